"""The `reliframe` command."""

import argparse
import sys
import warnings
from collections.abc import Sequence

from reliframe import registry
from reliframe.cli import arguments, comparing, fitting
from reliframe.data import datasets
from reliframe.errors import ReliframeError
from reliframe.likelihood import cache

_LISTED = ("models", "plans", "methods", "wrappers", "relations", "targets", "estimators")


def _list(options: argparse.Namespace) -> str:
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


def _cache(options: argparse.Namespace) -> str:
    if options.clear:
        return f"Removed {cache.clear()} compiled models from {cache.directory()}"
    if cache.private_directory() is None:
        return f"{cache.directory()} is not used: it cannot be made, or another user can write to it"
    sizes = [each.stat().st_size for each in cache.entries()]
    return f"{cache.directory()}: {len(sizes)} compiled models, {sum(sizes) / 1e6:.1f} MB"


_COMMANDS = {"fit": fitting.run, "compare": comparing.run, "list": _list, "cache": _cache}


def _complain(message: object) -> None:
    print(f"reliframe: {arguments.in_flags(' '.join(str(message).split()))}", file=sys.stderr)


def main(argv: Sequence[str] | None = None) -> int:
    options = arguments.parser().parse_args(argv)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *where: _complain(f"warning: {message}")
            text = _COMMANDS[options.command](options)
        encoding = sys.stdout.encoding or "utf-8"
        print(text.encode(encoding, "replace").decode(encoding))
    except (ReliframeError, OSError) as error:
        _complain(error)
        return 1
    except MemoryError:
        _complain("there is not enough memory")
        return 1
    except KeyboardInterrupt:
        return 130
    return 0
