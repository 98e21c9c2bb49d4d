"""`reliframe compare`: ranks models."""

from argparse import ArgumentParser, Namespace
from typing import Any

from reliframe.cli import arguments, reports
from reliframe.cli.choices import chosen_data, chosen_relations, given, refuse
from reliframe.cli.models import named_model
from reliframe.comparison import Comparison, compare
from reliframe.targets import Quantile, Reliability, Target

SUMMARY = "fit several models, and rank them"


def add_arguments(command: ArgumentParser) -> None:
    command.usage = "%(prog)s FILE_OR_DATASET [options]"
    add = command.add_argument
    add("data", metavar="FILE_OR_DATASET", help=arguments.SOURCES)
    add("--model", action="append", default=[], help=f"{arguments.MODELS}; repeatable (default: all)")
    add(
        "--relation",
        action="append",
        default=[],
        metavar="NAME[:ARGS]",
        help="accelerate each model; repeatable",
    )
    add("--mixtures", action="store_true", help="also fit a mixture of two of each")
    add("--limited-failure", action="store_true", help="also fit each with a share that never fails")
    add("--rank-by", default="aic", choices=("aic", "aicc", "bic"))
    answer = command.add_mutually_exclusive_group().add_argument
    answer(
        "--quantile",
        type=float,
        metavar="P",
        help="the answer to hold the leaders to (default: 0.1, for B10)",
    )
    answer("--reliability", type=float, metavar="T", help="or else the reliability at this time")
    add("--json", action="store_true", help="print JSON")
    command.set_defaults(by=[])
    arguments.add_relations(command)
    arguments.add_file_options(command)


def _target(options: Namespace) -> Target | None:
    if options.reliability is not None:
        return Reliability(options.reliability)
    return None if options.quantile is None else Quantile(options.quantile)


def _leaders(table: Comparison) -> dict[str, Any]:
    leaders = table.leaders if table.fits else table[:0]
    safest = table.safest if leaders.notna().any(axis=None) else None
    label = next((str(label) for label, fit in table.fits.items() if fit is safest), None)
    return {"leaders": reports.of_table(leaders), "safest": label}


def run(options: Namespace) -> str:
    data, relations = chosen_data(options), chosen_relations(options)
    if not relations:
        refuse(options, arguments.TEMPERATURES, "needs a relation, such as --arrhenius")
    # A plain name leaves the data to settle a class's options.
    models = [named_model(text) if {"(", ":"} & set(text) else text for text in options.model]
    wrapped = given(options, "mixtures", "limited_failure")
    table = compare(
        data, models or None, relations=relations, by=options.rank_by, target=_target(options), **wrapped
    )
    notes = reports.reading_notes(data)
    if options.json:
        rows = reports.of_table(table)
        for label, fit in table.fits.items():
            rows[str(label)]["params"] = fit.params
        return reports.as_json({"models": rows, "notes": notes, "cautions": table.cautions} | _leaders(table))
    return reports.paragraphs(data.describe_counts(), repr(table), "\n".join(notes))
