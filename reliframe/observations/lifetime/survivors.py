"""The units that were still running when the data ended."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from reliframe.core.wording import counted
from reliframe.data.columns import Array
from reliframe.data.conditions import as_conditions
from reliframe.data.samples import RIGHT, Samples
from reliframe.errors import DataError, UnsupportedError
from reliframe.estimation.fits import Fits
from reliframe.laws.law import CAUSE
from reliframe.plans import Plan
from reliframe.plans.outline import arms_of, outline
from reliframe.plans.rows import distinct, is_right_truncated, is_whole, same_time
from reliframe.targets.fleets.fleet import Fleet

_ADVICE = "state the fleet with ages= and count="


def _withdrawn(sample: Samples, plan: Plan | None) -> Array:
    """The rows that left before their own arm ended, in a test whose units all start together."""
    if plan is None or not all(outline(arm).rule for _, arm in arms_of(plan)):
        return np.zeros(len(sample.time), bool)
    first, arm = distinct(list(sample.covariates.values()), len(sample.time))
    ends = np.full(len(first), -np.inf)
    np.maximum.at(ends, arm, sample.last_seen[0])
    return ~same_time(sample.time, ends[arm])


def _chosen(sample: Samples, settings: Mapping[str, Any]) -> Array:
    chosen = np.ones(len(sample.time), bool)
    for name, value in settings.items():
        if (column := sample.covariates.get(name)) is None:
            known = ", ".join(map(repr, sample.covariates)) or "none"
            raise DataError(f"at= chooses survivors by {name!r}, but the data's covariates are {known}")
        chosen &= column == (str(value) if column.dtype.kind == "U" else value)
    return chosen


def survivors(fits: Fits, at: Mapping[str, Any] | None, on_test: bool) -> Fleet:
    law, sample = fits.likelihood.law, fits.likelihood.samples.take(0).counted()
    law.acting(at)
    settings = dict(as_conditions(at, law.covariates) or {})
    cause = {CAUSE: settings.pop(CAUSE)} if law.causes and CAUSE in settings else None
    if not (running := sample.kind == RIGHT).any():
        raise DataError(f"the data hold no unit that is still running; {_ADVICE}")
    if not (running := running & _chosen(sample, settings)).any():
        raise DataError(f"at= chooses among the survivors, and none has {settings}; for others, {_ADVICE}")
    withdrawn, notes = running & _withdrawn(sample, fits.plan), []
    if withdrawn.any():
        units = counted(round(sample.weights[0, withdrawn].sum()), "unit")
        notes.append(
            f"This leaves out the {units} that the test withdrew."
            if on_test
            else f"This includes the {units} that the test withdrew, run on from the age of withdrawal."
        )
    if on_test and not (running := running & ~withdrawn).any():
        raise DataError(f"the test withdrew all its survivors, and none was running at its end; {_ADVICE}")
    rows = sample.rows(running)
    if is_right_truncated(rows):
        raise UnsupportedError(f"these survivors are in the data only because they fail later; {_ADVICE}")
    if not is_whole(rows.weights[0]):
        raise UnsupportedError(f"these weights are not whole numbers of running units; {_ADVICE}")
    first, row = distinct([*(rows.covariates[name] for name in law.covariates), rows.time], len(rows.time))
    covariates = {name: rows.covariates[name][first] for name in law.covariates}
    count = np.round(np.bincount(row, rows.weights[0])).astype(float)
    return Fleet(rows.time[first], count, cause, covariates, notes=tuple(notes))
