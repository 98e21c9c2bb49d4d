"""`reliframe optimal-removals`: the best progressive scheme."""

from argparse import ArgumentParser, Namespace

import reliframe
from reliframe.cli import designs

SUMMARY = "find the best times to withdraw units from a progressive test"


def add_arguments(command: ArgumentParser) -> None:
    add = command.add_argument
    add("--units", "-n", type=int, required=True, help="the number on test")
    add("--failures", type=int, required=True, help="the number that ends the test")
    add("--max-duration", type=float, metavar="TIME", help="the greatest expected duration")
    designs.add_arguments(command)


def run(options: Namespace) -> str:
    model, target, at = designs.chosen(options)
    settings = {name: getattr(options, name) for name in ("failures", "max_duration", "level")}
    result = reliframe.optimal_removals(model, options.units, target=target, at=at, **settings)
    return designs.report(options, result, removals=result.plan.removals, exhaustive=result.exhaustive)
