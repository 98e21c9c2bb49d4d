"""`reliframe fit`: fits, reports, and writes the plot and the saved fit."""

import os
from argparse import Namespace
from collections.abc import Callable
from pathlib import Path
from typing import Any

from reliframe import registry
from reliframe.cli import reports
from reliframe.cli.arguments import in_flags
from reliframe.cli.calls import parse_instance
from reliframe.cli.choices import chosen_data, refuse
from reliframe.data.kinds import AnyData
from reliframe.display.text import pooling_notes
from reliframe.errors import DataError
from reliframe.estimation.fitting import fit
from reliframe.estimation.result import Fit
from reliframe.groups import compare_groups, lack_of_fit
from reliframe.groups.separate import level_text
from reliframe.methods.base import Interval
from reliframe.methods.intervals import intervals
from reliframe.models.base import Model, completed

_PICTURES = (".png", ".svg", ".pdf", ".jpg", ".jpeg", ".tif", ".tiff", ".eps")


def run(options: Namespace) -> str:
    _check_outputs(options)
    if options.by:
        refuse(options, ("save", "estimator", "lack_of_fit"), "cannot go with --by")
    elif not options.lack_of_fit:
        refuse(options, ("draws",), "is for the tests of --by and --lack-of-fit")
    data = chosen_data(options)
    flags = data.samples.observation.flags
    data = flags.data(options, data)
    model = flags.model(options, data)
    _check_covariates(model, data)
    targets = flags.targets(options, completed(model, data.covariates))
    method = None if options.method is None else parse_instance(options.method, registry.methods)
    notes = reports.reading_notes(data) + (flags.notes(model) if targets else [])

    def bound(result: Fit) -> list[Interval]:
        return (
            intervals(result, targets, method, options.level, options.side, options.seed) if targets else []
        )

    return (_by_group if options.by else _one_fit)(options, model, data, bound, notes)


def _one_fit(
    options: Namespace, model: Model, data: AnyData, bound: Callable[[Fit], list[Interval]], notes: list[str]
) -> str:
    result = fit(
        model, data, estimator=parse_instance(options.estimator or "likelihood", registry.estimators)
    )
    found = bound(result)
    tested = lack_of_fit(result, draws=options.draws, rng=options.seed) if options.lack_of_fit else None
    if options.save:
        result.save(options.save)
    if options.plot:
        reports.plot(result, Path(options.plot))
    if not options.json:
        bounds = "\n".join(map(repr, found))
        return reports.paragraphs(
            result.summary(), bounds, in_flags(repr(tested)) if tested else "", "\n".join(notes)
        )
    report = reports.of_fit(
        result, found, [*notes, *pooling_notes(result), *(tested.notes if tested else ())]
    )
    if options.estimator is not None:
        report["estimator"] = repr(result.estimator)
    if tested:
        report["tests"] = reports.of_table(tested.tests)
    return reports.as_json(report)


def _by_group(
    options: Namespace, model: Model, data: Any, bound: Callable[[Fit], list[Interval]], notes: list[str]
) -> str:
    headed = {label: name for name, label in data.labels.items()}
    by = [each if each in data.covariates else headed.get(each, each) for each in options.by]
    result = compare_groups(model, data, by=by, draws=options.draws, rng=options.seed)
    found = {level: bound(each) for level, each in result.fits.items()}
    if options.plot:
        reports.plot(result, Path(options.plot))
    if options.json:
        groups = [
            {"level": level} | reports.of_fit(each, found[level], []) for level, each in result.fits.items()
        ]
        tests = reports.of_table(result.tests)
        return reports.as_json(
            {"by": result.by, "groups": groups, "tests": tests, "notes": [*result.notes, *notes]}
        )
    bounds = [
        "\n".join([f"{', '.join(result.by)} = {level_text(level)}", *map(repr, each)])
        for level, each in found.items()
        if each
    ]
    return reports.paragraphs(in_flags(repr(result)), *bounds, "\n".join(notes))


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


def _check_outputs(options: Namespace) -> None:
    """Before the work, which may be long."""
    if options.plot is not None and Path(options.plot).suffix.lower() not in _PICTURES:
        raise DataError(f"--plot takes a file that ends in one of {', '.join(_PICTURES)}")
    taken = {os.path.realpath(options.data): "the data"}
    for name in ("save", "plot"):
        if (path := getattr(options, name)) is None:
            continue
        real = os.path.realpath(path)
        if os.path.isdir(real) or not os.path.isdir(os.path.dirname(real)):
            raise DataError(f"--{name} needs a file in a folder that exists, not {path!r}")
        if real in taken:
            raise DataError(f"--{name} would overwrite {taken[real]}")
        taken[real] = "the saved fit"
