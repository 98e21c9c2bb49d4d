"""`reliframe fit`: fits, reports, and writes the plot and the saved fit."""

import secrets
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from pathlib import Path
from typing import Any

from reliframe import registry
from reliframe.cli import arguments, reports
from reliframe.cli.analyses import ANALYSES
from reliframe.cli.analyses.base import Analysis, Finding, joined
from reliframe.cli.arguments import flag, in_flags
from reliframe.cli.calls import parse_instance
from reliframe.cli.choices import at_age, chosen_data, given, grouping, refuse
from reliframe.core.wording import as_cautions
from reliframe.data.kinds import AnyData
from reliframe.display.tables import as_text
from reliframe.display.text import pooling_notes
from reliframe.errors import DataError
from reliframe.estimation.fitting import fit
from reliframe.estimation.result import Fit
from reliframe.groups import compare_groups
from reliframe.groups.separate import level_text
from reliframe.methods.base import SIDES, Interval
from reliframe.methods.intervals import intervals
from reliframe.methods.table import titles, usual_targets
from reliframe.models.base import Model, completed
from reliframe.reports import report, require_suffix

SUMMARY = "fit a model to a file or an example data set"
_TARGETS = ("quantile", "reliability", "mean", "predict", "acceleration_factor", "target")


def add_arguments(command: ArgumentParser) -> None:
    command.usage = "%(prog)s FILE_OR_DATASET [options]"
    _add_results(command)
    add = command.add_argument_group("tests and further analyses").add_argument
    meaning = "fit each group on its own, and test what they share; repeatable"
    add("--by", action="append", default=[], metavar="COLUMN", help=meaning)
    for each in ANALYSES:
        each.add_arguments(add)
    add("--draws", type=int, help="simulate the p-values from this many reruns")
    arguments.add_classes(command)
    arguments.add_relations(command)
    arguments.add_degradation(command)
    arguments.add_roles(command)
    arguments.add_file_options(command)


def _add_results(command: ArgumentParser) -> None:
    add = command.add_argument
    add("data", metavar="FILE_OR_DATASET", help=arguments.SOURCES)
    add("--model", help=f"{arguments.MODELS} (default: weibull, or arrhenius-degradation)")
    add("--shifted", action="store_true", help="add a time before which no unit fails")
    arguments.add_targets(command)
    add("--table", action="store_true", help="the targets as one table; with none, the usual B-lives")
    add("--method", metavar="NAME[:ARGS]", help="for those intervals (default: profile, where it holds)")
    add("--level", type=float, default=0.95, help="of those intervals (default: 0.95)")
    add("--side", default="two-sided", choices=SIDES)
    add("--seed", type=int, help="for methods that simulate")
    add("--json", action="store_true", help="print JSON")
    add("--plot", metavar="FILE", help="draw the fit, as .png, .svg or .pdf")
    add("--report", metavar="FILE", help="write a report to hand on, as .html or .xlsx")
    add("--save", metavar="FILE", help="save the fit as JSON, for reliframe.load")


def run(options: Namespace) -> str:
    reports.check_outputs(
        options, "save", "plot", "report", *(name for each in ANALYSES for name in each.writes)
    )
    if options.report is not None:
        require_suffix(Path(options.report).suffix)
    if options.seed is None and (options.report or options.plot):
        # What is printed, drawn and reported must come from the same simulations.
        options.seed = secrets.randbelow(10**9)
    analyses = _chosen_analyses(options)
    data = chosen_data(options)
    flags = data.samples.observation.flags
    data = flags.data(options, data)
    model = flags.model(options, data)
    _check_covariates(model, data)
    whole = completed(model, data.covariates)
    targets = flags.targets(options, whole)
    if options.table and not given(options, *_TARGETS):
        targets = list(usual_targets(whole.law, flags.conditions(options)))
    targets = at_age(options, targets)
    if not (targets or options.report or options.plot):
        used = {name for each in analyses for name in each.uses}
        unused = [name for name in flags.for_targets if name not in used]
        refuse(options, unused, "applies to --quantile and --reliability, and neither is given")
    method = None if options.method is None else parse_instance(options.method, registry.methods)
    notes = reports.reading_notes(data) + (flags.notes(model) if targets else [])

    def analysed(result: Fit) -> Finding:
        found = intervals(result, targets, method, options.level, options.side, options.seed)
        bounds = Finding(_shown(found, options.table), reports.of_fit(result, found))
        return joined([bounds, *(each.run(options, result, method) for each in analyses)])

    def written(result: Any) -> None:
        limits = {"method": method, "level": options.level, "side": options.side, "rng": options.seed}
        if options.plot:
            reports.plot(
                result, Path(options.plot), target=targets[0] if given(options, *_TARGETS) else None, **limits
            )
        if options.report:
            _report(options, result, targets, analyses, limits)

    return (_by_group if options.by else _one_fit)(options, model, data, analysed, written, notes)


def _report(
    options: Namespace, result: Fit, targets: list[Any], analyses: list[Analysis], limits: dict[str, Any]
) -> None:
    """It has what was printed, by the same method. With no targets, it has the usual B-lives."""
    further, method = [target for each in analyses for target in each.targets(options)], limits["method"]
    asked = {key: value for each in analyses for key, value in each.reported(options, method).items()}
    if options.age is not None or given(options, *_TARGETS):
        asked["targets"] = [*targets, *further]
    elif further:
        asked["targets"] = [*further, *targets]
    else:
        is_for_forecast = asked and method is not None and not method.confidence
        asked |= {"targets": None, "at": result.data.samples.observation.flags.conditions(options)}
        limits = limits | {"method": None if is_for_forecast else method}
    report(result, options.report, **limits, **asked, as_printed=True)


def _shown(found: list[Interval], as_table: bool) -> str:
    if as_table:
        return as_text(dict(zip(titles(found[0].words, [each.target for each in found]), found, strict=True)))
    return "\n".join(map(str, found))


def _chosen_analyses(options: Namespace) -> list[Analysis]:
    chosen = [each for each in ANALYSES if given(options, *each.asked_by)]
    for each in ANALYSES:
        if each not in chosen:
            refuse(options, each.settings, f"is for {flag(each.asked_by[0])}")
    if options.by:
        alone = [name for each in chosen if not each.for_groups for name in each.asked_by]
        refuse(options, ("save", "report", "estimator", *alone), "cannot go with --by")
    elif not any("draws" in each.uses for each in chosen):
        tests = [flag(each.asked_by[0]) for each in ANALYSES if "draws" in each.uses]
        refuse(options, ("draws",), f"is for the tests of --by and {' and '.join(tests)}")
    return chosen


def _one_fit(
    options: Namespace,
    model: Model,
    data: AnyData,
    analysed: Callable[[Fit], Finding],
    written: Callable[[Any], None],
    notes: list[str],
) -> str:
    result = fit(
        model, data, estimator=parse_instance(options.estimator or "likelihood", registry.estimators)
    )
    found = analysed(result)
    if options.save:
        result.save(options.save)
    written(result)
    if not options.json:
        return reports.cautioning_once(reports.paragraphs(result.summary(), found.text, "\n".join(notes)))
    whole = found.json | {"notes": [*result.notes, *notes, *pooling_notes(result), *found.notes]}
    if options.estimator is not None:
        whole["estimator"] = repr(result.estimator)
    return reports.as_json(whole)


def _by_group(
    options: Namespace,
    model: Model,
    data: Any,
    analysed: Callable[[Fit], Finding],
    written: Callable[[Any], None],
    notes: list[str],
) -> str:
    result = compare_groups(model, data, by=grouping(options, data), draws=options.draws, rng=options.seed)
    found = {level: analysed(each) for level, each in result.fits.items()}
    written(result)
    if options.json:
        groups = [
            {"level": level} | each.json | {"notes": [*result.fits[level].notes, *each.notes]}
            for level, each in found.items()
        ]
        tests = reports.of_table(result.tests)
        return reports.as_json(
            {"by": result.by, "groups": groups, "tests": tests, "notes": [*result.notes, *notes]}
        )
    said = {
        level: each.text or "\n".join(as_cautions(result.fits[level].cautions))
        for level, each in found.items()
    }
    texts = [
        f"{', '.join(result.by)} = {level_text(level)}\n{reports.cautioning_once(text)}"
        for level, text in said.items()
        if text
    ]
    return reports.paragraphs(in_flags(repr(result)), *texts, "\n".join(notes))


def _check_covariates(model: Model, data: AnyData) -> None:
    if missing := model.law.covariates.keys() - data.covariates.keys():
        name, unread = (
            min(missing),
            "".join(f"; {note}" for note in data.notes if note.startswith("not used")),
        )
        raise DataError(
            f"the model needs the covariate {name!r}, but the data have {', '.join(data.covariates) or 'none'}; "
            f"name its column with --covariate {name}=COLUMN{unread}"
        )
