"""`reliframe demonstration`: plans a test that shows a required reliability."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from reliframe.assurance import demonstration
from reliframe.cli import arguments, held, reports
from reliframe.cli.choices import chosen_relations, conditions_in, given, refuse, use_conditions
from reliframe.cli.models import named_model
from reliframe.core.wording import percent
from reliframe.specification.models import accelerated
from reliframe.specification.parsing import parse

SUMMARY = "plan a test that shows a reliability: how many units, or for how long"
_FIELDS = ("reliability", "time", "level", "failures", "units", "duration", "confidence", "notes")


def add_arguments(command: ArgumentParser) -> None:
    command.usage = "%(prog)s --reliability R --time T (--units N | --duration D) --hold shape=2 [options]"
    add = command.add_argument
    add("--model", default="weibull", help=f"{arguments.MODELS} (default: weibull)")
    add(
        "--reliability",
        type=float,
        required=True,
        metavar="R",
        help="the share that must survive, such as 0.99",
    )
    add("--time", type=float, required=True, metavar="T", help="the time that it must survive")
    size = command.add_mutually_exclusive_group(required=True).add_argument
    size("--units", type=int, metavar="N", help="how many go on test; the duration is found")
    size("--duration", type=float, metavar="D", help="how long each runs; the units are found")
    add("--level", type=float, default=0.90, help="the confidence that a pass gives (default: 0.90)")
    add("--failures", type=int, default=0, help="the most with which the test is passed (default: 0)")
    add("--at", action="append", default=[], metavar="NAME=VALUE", help="a condition of the test: temp_c=120")
    add("--use", action="append", default=[], metavar="NAME=VALUE", help="a condition of the requirement")
    add("--unit", help="the unit of time, such as hours")
    truth = (
        "give the chance of passing at this true reliability, or model such as 'Weibull(scale=9000, shape=2)'"
    )
    add("--truth", action="append", default=[], help=f"{truth}; repeatable")
    add("--json", action="store_true", help="print JSON")
    add("--plot", metavar="FILE", help="draw the chance of passing, as .png, .svg or .pdf")
    command.set_defaults(relation=[])
    held.add_arguments(command)
    arguments.add_relations(command)


def run(options: Namespace) -> str:
    reports.check_picture(options.plot)
    model, relations = named_model(options.model), chosen_relations(options)
    if not relations:
        refuse(options, arguments.TEMPERATURES, "needs a relation, such as --arrhenius")
    test = demonstration(
        held.holding(options, accelerated(model, relations, "time") if relations else model),
        at=conditions_in(options.at, "--at") or None,
        use=use_conditions(options) or None,
        **given(options, "reliability", "time", "level", "failures", "units", "duration", "unit"),
    )
    chances = {text: test.pass_probability(parse(text, "--truth")) for text in options.truth}
    table, rows = held.varied(options, test)
    if options.plot:
        reports.plot(test, Path(options.plot))
    if options.json:
        report = {"model": repr(test.model), "plan": repr(test.plan)} | {
            name: getattr(test, name) for name in _FIELDS
        }
        return reports.as_json(report | {"pass_probability": chances, "sensitivity": rows})
    lines = [
        f"If the truth is {text}, the chance of passing is {percent(each)}." for text, each in chances.items()
    ]
    return reports.paragraphs(str(test), "\n".join(lines), table)
