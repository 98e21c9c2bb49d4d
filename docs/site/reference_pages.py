"""Writes the reference: a page for each public name, from its docstring.

The names are those in `__all__`. The members of classes, the classes of results and the commands are
those in tests/reference/api.txt, which the tests keep complete.
"""

import inspect
import os
import pkgutil
import re
import subprocess
import sys
import textwrap
from collections import defaultdict
from collections.abc import Mapping
from functools import cached_property
from importlib import import_module
from pathlib import Path

import reliframe as rf

LISTED = (Path(__file__).resolve().parents[2] / "tests/reference/api.txt").read_text(encoding="utf-8")

# A name goes under the longest module prefix here that fits it, or else under "Other names".
TOPICS = {
    "Data": ("data", "readers"),
    "Distributions": ("models.distributions", "distributions"),
    "Declaring models": ("models", "laws"),
    "Wrappers and relations": ("models.wrappers", "models.relations"),
    "Degradation": ("observations.degradation", "data.degradation"),
    "Fits": ("estimation", "adequacy", "comparison", "storage"),
    "Targets": ("targets",),
    "Methods": ("methods",),
    "Plans": ("plans", "planning", "design"),
    "Studies": ("studies",),
    "Checks and derivations": ("checks", "derivation"),
    "Errors": ("errors", "core.errors"),
    "Other names": ("",),
}


def topic_of(value: object) -> str:
    module = value.__module__.removeprefix("reliframe.")
    fitting = {
        each: topic for topic, prefixes in TOPICS.items() for each in prefixes if module.startswith(each)
    }
    return fitting[max(fitting, key=len)]


def members_of(name: str) -> list[str]:
    # A method that has gained arguments has a line for each released signature.
    return list(dict.fromkeys(re.findall(rf"^{name}\.(\w+)", LISTED, re.MULTILINE)))


def result_classes() -> list[type]:
    """The classes whose members are public, although only the library constructs them."""
    names = set(re.findall(r"^([A-Z]\w*)\.", LISTED, re.MULTILINE)) - {*rf.__all__, *rf.testing.__all__}
    found = defaultdict(set)
    for module in pkgutil.walk_packages(rf.__path__, "reliframe."):
        if not module.name.rpartition(".")[2].startswith("_") and ".prebuilt" not in module.name:
            for name, value in inspect.getmembers(import_module(module.name), inspect.isclass):
                if name in names and value.__module__.startswith("reliframe."):
                    found[name].add(value)
    # Of namesakes, the public one is that which has the listed members.
    return [
        max(found[name], key=lambda cls: len({*members_of(name)} & {*dir(cls)})) for name in sorted(names)
    ]


def heading(title: str) -> str:
    return f"{title}\n{'=' * len(title)}\n\n"


def class_entry(cls: type, module: str) -> str:
    """The class and its own members, with a link to the public class from which it has the rest."""
    name = cls.__name__
    lines = [f".. autoclass:: {name}" if module in public_modules() else f".. autoclass:: {name}()", ""]
    undescribed = []
    for member in members_of(name):
        value = inspect.getattr_static(cls, member, None)
        if isinstance(value, property | cached_property):
            lines += [f"   .. autoproperty:: {member}", ""]
        elif inspect.isfunction(value) or isinstance(value, classmethod | staticmethod):
            lines += [f"   .. automethod:: {member}", ""]
        elif not re.search(rf"\b{member}\b", cls.__doc__ or ""):
            undescribed.append(f"``{member}``")
    if undescribed:
        lines += [f"Other attributes: {', '.join(undescribed)}.", ""]
    if bases := [each.__name__ for each in cls.__mro__[1:] if getattr(rf, each.__name__, None) is each]:
        lines += [f"It inherits the rest from {' and '.join(f'``rf.{each}``' for each in bases)}.", ""]
    return "\n".join(lines)


def public_modules() -> list[str]:
    return ["reliframe", *(f"reliframe.{name}" for name in rf.__all__ if inspect.ismodule(getattr(rf, name)))]


def entry(module: str, name: str, value: object) -> str:
    if inspect.isclass(value) and issubclass(value, BaseException):
        return f".. autoexception:: {name}\n   :show-inheritance:\n"
    if inspect.isclass(value):
        return class_entry(value, module)
    if inspect.isroutine(value):
        return f".. autofunction:: {name}\n"
    return f".. py:data:: {name}\n\n{textwrap.indent(summary(value), '   ')}\n"


def summary(value: object) -> str:
    if isinstance(value, Mapping):
        return f"A mapping, with the built-in keys {', '.join(f'``{key}``' for key in value)}."
    return " ".join((inspect.getdoc(value) or "").partition("\n\n")[0].split())


def write_topic(folder: Path, title: str, introduction: str, names: list[tuple[str, str, object]]) -> str:
    """Writes a topic's page, and one for each (module, name, value) in it. Returns the first's name."""
    rows, pages = [], []
    for module, name, value in sorted(names, key=lambda each: each[1].lower()):
        # Some file systems cannot tell Fit from fit.
        page = f"{module}.{name}-class" if inspect.isclass(value) else f"{module}.{name}"
        text = f"{heading(name)}.. currentmodule:: {module}\n\n{entry(module, name, value)}"
        (folder / f"{page}.rst").write_text(text, encoding="utf-8")
        rows.append(f"   * - :doc:`{page}`\n     - {summary(value)}\n")
        pages.append(f"   {page}\n")
    table = f".. list-table::\n   :class: names\n\n{''.join(rows)}"
    text = f"{heading(title)}{introduction}\n\n{table}\n.. toctree::\n   :hidden:\n\n{''.join(pages)}"
    slug = title.lower().replace(" ", "-").replace(".", "-")
    (folder / f"{slug}.rst").write_text(text, encoding="utf-8")
    return slug


def write_command_line(folder: Path) -> str:
    text = heading("The command line")
    for command in sorted(set(re.findall(r"^reliframe (\w[\w-]*)", LISTED, re.MULTILINE))):
        arguments = [sys.executable, "-m", "reliframe", command, "--help"]
        usage = subprocess.check_output(arguments, text=True, env=os.environ | {"COLUMNS": "90"})
        title = f"reliframe {command}"
        text += f"{title}\n{'-' * len(title)}\n\n.. code-block:: text\n\n{textwrap.indent(usage, '   ')}\n"
    (folder / "command-line.rst").write_text(text, encoding="utf-8")
    return "command-line"


def write(source: Path) -> None:
    """Writes the pages in `source`/reference, and lists them at the end of `source`/reference.md."""
    folder = source / "reference"
    folder.mkdir()
    exported = {name: getattr(rf, name) for name in rf.__all__}
    modules = {name: value for name, value in exported.items() if inspect.ismodule(value)}

    topics = {topic: [] for topic in TOPICS}
    for name, value in exported.items():
        if name not in modules:
            topics[topic_of(value)].append(("reliframe", name, value))
    for cls in result_classes():
        topics[topic_of(cls)].append((cls.__module__, cls.__name__, cls))
    pages = [write_topic(folder, topic, "", names) for topic, names in topics.items() if names]

    for name, module in modules.items():
        # Autodoc imports by name, and some of these modules live deeper in the package.
        sys.modules.setdefault(f"reliframe.{name}", module)
        names = [(f"reliframe.{name}", each, getattr(module, each)) for each in module.__all__]
        introduction = f".. automodule:: reliframe.{name}"
        pages.append(write_topic(folder, f"rf.{name}", introduction, names))
    pages.append(write_command_line(folder))

    with (source / "reference.md").open("a", encoding="utf-8") as index:
        entries = "".join(f"reference/{page}\n" for page in pages)
        index.write(f"\n```{{toctree}}\n:maxdepth: 1\n\n{entries}```\n")
