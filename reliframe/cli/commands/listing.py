"""`reliframe list`: the names that flags take."""

from argparse import ArgumentParser, Namespace

from reliframe import registry
from reliframe.cli import arguments
from reliframe.data import datasets

SUMMARY = "list the classes that flags can name, and the data sets"
_LISTED = ("models", "plans", "methods", "wrappers", "relations", "targets", "estimators")


def add_arguments(command: ArgumentParser) -> None:
    """It takes none."""


def run(options: Namespace) -> str:
    sections = {
        kind.capitalize(): {name: cls.__doc__ for name, cls in getattr(registry, kind).items()}
        for kind in _LISTED
    }
    sections["Data sets"] = {name: datasets.describe(name) for name in datasets.names()}
    width, blocks = max(len(name) for section in sections.values() for name in section), []
    for title, section in sections.items():
        rows = [f"  {name:{width}}  {arguments.first_line(text)}".rstrip() for name, text in section.items()]
        blocks.append("\n".join([title, *rows]))
    return "\n\n".join(blocks)
