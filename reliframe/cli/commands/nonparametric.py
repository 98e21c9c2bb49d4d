"""`reliframe nonparametric`: estimates with no model."""

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

from reliframe.adequacy.limits import SCALES
from reliframe.adequacy.model_free import nonparametric
from reliframe.cli import arguments, reports
from reliframe.cli.choices import chosen_data, grouping

SUMMARY = "estimate reliability with no model: Kaplan-Meier, Turnbull or Aalen-Johansen"


def add_arguments(command: ArgumentParser) -> None:
    command.usage = "%(prog)s FILE_OR_DATASET [options]"
    add = command.add_argument
    add("data", metavar="FILE_OR_DATASET", help=arguments.SOURCES)
    add("--quantile", type=float, action="append", default=[], metavar="P", help="0.1 gives B10")
    add("--reliability", type=float, action="append", default=[], metavar="T", help="at this time")
    groups = command.add_mutually_exclusive_group().add_argument
    meaning = "estimate each group on its own; repeatable (default: all covariates, if that makes few groups)"
    groups("--by", action="append", default=[], metavar="COLUMN", help=meaning)
    groups("--pooled", action="store_true", help="make one estimate of all the groups")
    add("--start", type=float, metavar="AGE", help="for the units that reach this age")
    add("--level", type=float, default=0.95, help="of the limits and the band (default: 0.95)")
    add("--scale", default="log-log", choices=SCALES, help="of the pointwise limits (default: log-log)")
    add("--json", action="store_true", help="print JSON")
    add("--plot", metavar="FILE", help="draw the estimate, as .png, .svg or .pdf")
    arguments.add_file_options(command)


def run(options: Namespace) -> str:
    reports.check_outputs(options, "plot")
    data: Any = chosen_data(options)
    by = [] if options.pooled else grouping(options, data) or None
    result = nonparametric(data, by=by, level=options.level, scale=options.scale, start=options.start)
    notes = reports.reading_notes(data)
    if not options.json:
        answers = "\n".join(result.sentences(options.quantile, options.reliability))
        text = reports.paragraphs(arguments.in_flags(repr(result)), answers, "\n".join(notes))
    else:
        tables = {
            "table": result.table,
            "quantiles": result.quantile(options.quantile) if options.quantile else None,
            "reliability": result.reliability(options.reliability) if options.reliability else None,
            "cumulative_incidence": result.cumulative_incidence() if result.causes else None,
        }
        rows = {name: [] if each is None else each.to_dict("records") for name, each in tables.items()}
        about = {"estimator": result.name, "by": result.by, "level": result.level, "scale": result.scale}
        text = reports.as_json(about | rows | {"notes": [*result.notes, *notes]})
    if options.plot:
        reports.plot(result, Path(options.plot))
    return text
