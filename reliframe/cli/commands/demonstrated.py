"""`reliframe demonstrated`: the classical bound from a test with few failures or none."""

from argparse import ArgumentParser, Namespace

from reliframe.assurance import demonstrated
from reliframe.cli import arguments, held, reports
from reliframe.cli.choices import chosen_data, refuse
from reliframe.models.base import completed
from reliframe.targets import Quantile

SUMMARY = "bound a life from a test with few failures or none (Weibayes)"


def add_arguments(command: ArgumentParser) -> None:
    command.usage = "%(prog)s FILE_OR_DATASET --hold shape=2 [options]"
    add = command.add_argument
    add("data", metavar="FILE_OR_DATASET", help=arguments.SOURCES)
    add("--model", help=f"{arguments.MODELS} (default: weibull)")
    add("--quantile", type=float, action="append", default=[], metavar="P", help="0.1 gives B10, the default")
    add("--reliability", type=float, action="append", default=[], metavar="T", help="at this time")
    add("--mean", action="store_true", help="the mean life")
    add(
        "--use", "--at", action="append", default=[], metavar="NAME=VALUE", help="a condition for the targets"
    )
    add("--level", type=float, default=0.90, help="of the one-sided bounds (default: 0.90)")
    add("--stopped", choices=("time", "failure"), help="what ended the test (default: time)")
    add("--json", action="store_true", help="print JSON")
    add("--report", metavar="FILE", help="write a report to hand on, as .html or .xlsx")
    command.set_defaults(
        by=[], plot=None, predict=False, shifted=False, threshold=None, **dict.fromkeys(arguments.DEGRADATION)
    )
    held.add_arguments(command)
    arguments.add_classes(command)
    arguments.add_relations(command)
    arguments.add_roles(command)
    arguments.add_file_options(command)


def run(options: Namespace) -> str:
    refuse(options, ("estimator",), "is for `reliframe fit`: a classical bound needs no estimate")
    reports.check_outputs(options, "report")
    data = chosen_data(options)
    flags = data.samples.observation.flags
    model = held.holding(options, completed(flags.model(options, data), data.covariates))
    targets = flags.targets(options, model) or [Quantile(0.1, at=flags.conditions(options))]
    found = [
        demonstrated(model, data, each, level=options.level, stopped=options.stopped) for each in targets
    ]
    tables, notes = [held.varied(options, each) for each in found], reports.reading_notes(data)
    if options.report is not None:
        found[0].report(options.report, targets, vary=held.tried(options))
    if options.json:
        bounds = [
            reports.of_interval(each) | {"sensitivity": rows}
            for each, (_, rows) in zip(found, tables, strict=True)
        ]
        counts = {"units": data.units, "failures": float(data.samples.failures[0])}
        return reports.as_json({"model": repr(model), **counts, "intervals": bounds, "notes": notes})
    texts = [
        reports.paragraphs(arguments.in_flags(str(each)), text)
        for each, (text, _) in zip(found, tables, strict=True)
    ]
    return reports.paragraphs(f"{model!r}, from {data.describe_counts()}", *texts, "\n".join(notes))
