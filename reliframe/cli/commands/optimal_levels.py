"""`reliframe optimal-levels`: the best accelerated plan."""

from argparse import ArgumentParser, Namespace

import reliframe
from reliframe.cli import designs
from reliframe.cli.choices import conditions_in

SUMMARY = "find the best stress levels for an accelerated life or degradation test"


def add_arguments(command: ArgumentParser) -> None:
    add = command.add_argument
    add("--units", "-n", type=int, required=True, help="the number on test")
    add("--end", type=float, required=True, metavar="TIME", help="when the test stops")
    add(
        "--highest", action="append", required=True, metavar="NAME=VALUE", help="a stress's limit; repeatable"
    )
    add("--lowest", action="append", default=[], metavar="NAME=VALUE", help="(default: the use condition)")
    add("--earliest", type=float, metavar="TIME", help="the least age of a degradation reading (default: 0)")
    add("--design", default="optimum", choices=("optimum", "4:2:1", "compromise"))
    designs.add_arguments(command, tested_at=False)


def run(options: Namespace) -> str:
    model, target, _ = designs.chosen(options)
    settings = {name: getattr(options, name) for name in ("end", "earliest", "design", "level")}
    settings |= {name: conditions_in(getattr(options, name), f"--{name}") for name in ("highest", "lowest")}
    result = reliframe.optimal_levels(model, options.units, target=target, **settings)
    return designs.report(options, result, design=result.design)
