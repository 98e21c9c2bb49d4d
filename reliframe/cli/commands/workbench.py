"""`reliframe workbench`: the workbench in a browser, with no notebook to write."""

import errno
import os
from argparse import ArgumentParser, Namespace
from importlib.util import find_spec

from reliframe.data import datasets
from reliframe.errors import DataError, ReliframeError

SUMMARY = "open the workbench in a browser"
_NEEDS = ("voila", "ipywidgets", "ipykernel")


def add_arguments(command: ArgumentParser) -> None:
    command.add_argument("file", nargs="?", metavar="FILE", help="a file to open, or an example's name")
    command.add_argument("--port", type=int, default=0, help="by default, any that is free")
    command.add_argument("--no-browser", action="store_true", help="only print the address")


def _announce(address: str) -> None:
    print(
        f"The workbench is at {address}\nOnly this computer can reach it. Press Ctrl+C to stop it.",
        flush=True,
    )


def _located(file: str | None) -> str | None:
    if file is None or (file in datasets.names() and not os.path.exists(file)):
        return file
    if not os.path.isfile(path := os.path.abspath(os.path.expanduser(file))):
        raise DataError(f"there is no file {file!r}; the examples are {', '.join(datasets.names())}")
    return path


def run(options: Namespace) -> str:
    if missing := [name for name in _NEEDS if find_spec(name) is None]:
        raise ReliframeError(
            f"the workbench needs {', '.join(missing)}, from the notebook extra, reliframe[notebook]: "
            "in reliframe's folder, run pip install '.[notebook]'"
        )
    if not 0 <= options.port <= 65535:
        raise DataError(f"--port must be from 1 to 65535, not {options.port}")
    file = _located(options.file)
    from reliframe.widgets.launcher.server import serve

    try:
        serve(file, port=options.port, browser=not options.no_browser, announce=_announce)
    except OSError as error:
        if error.errno not in (errno.EADDRINUSE, errno.EACCES) or error.filename:
            raise
        raise DataError(f"port {options.port} is not free: give another, or leave --port out") from None
    return "The workbench has stopped."
