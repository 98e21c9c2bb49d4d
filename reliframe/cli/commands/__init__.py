"""The subcommands. Each is a module with a `SUMMARY`, `add_arguments(command)`, and `run(options)`, which gives text."""

import argparse
from importlib import import_module
from typing import NoReturn

# In the order of the help.
_MODULES = {
    "fit": "fit",
    "compare": "compare",
    "nonparametric": "nonparametric",
    "evaluate": "evaluate",
    "demonstrated": "demonstrated",
    "demonstration": "demonstration",
    "sample-size": "sample_size",
    "optimal-removals": "optimal_removals",
    "optimal-levels": "optimal_levels",
    "study": "study",
    "workbench": "workbench",
    "list": "listing",
    "cache": "cache",
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {' '.join(message.split())} (see --help)\n")


def parser() -> argparse.ArgumentParser:
    top = _Parser(prog="reliframe", description="Reliability and life-test analysis.")
    commands = top.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, file in _MODULES.items():
        module = import_module(f"{__name__}.{file}")
        command = commands.add_parser(name, help=module.SUMMARY, description=module.SUMMARY)
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    return top
