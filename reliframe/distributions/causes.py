"""How a distribution's failures divide among its causes, on arrays. Each result has a first axis of causes."""

from __future__ import annotations

from functools import lru_cache
from typing import Any

import numpy as np

from reliframe.data.columns import Floats
from reliframe.data.samples import EXACT, INTERVAL, LEFT
from reliframe.distributions.distribution import Distribution
from reliframe.expressions.arrays import ArrayProgram
from reliframe.expressions.calculus import gradient
from reliframe.expressions.graph import call, constant, less, select
from reliframe.laws.causes import incidence, log_share
from reliframe.laws.law import Law


@lru_cache(maxsize=256)
def _program(law: Law, kind: int, slopes: bool) -> ArrayProgram:
    """Each cause's log chance for that kind of row, up to a common term; or the gradients of those."""
    time, *covariates, upper = law.columns
    codes = [constant(code) for code in range(1, len(law.causes) + 1)]
    if kind == EXACT:
        logs = [log_share(law, code, time) for code in codes]
    else:
        lower, end = (None, time) if kind == LEFT else (time, upper)
        # Relative to the smaller tail that holds the span, so that a far one does not underflow.
        unit = law.at(end).cdf
        if lower is not None:
            unit = select(less(unit, law.at(lower).sf), unit, law.at(lower).sf)
        logs = [call("log", incidence(law, code, lower, end, unit)) for code in codes]
    outputs = [slope for each in logs for slope in gradient(each, law.coordinates)] if slopes else logs
    return ArrayProgram([time, upper, *law.coordinates, *covariates], outputs)


def _run(life: Distribution, kind: int, slopes: bool, time: Floats, upper: Any) -> Floats:
    found = _program(life.law, kind, slopes)(time, time if upper is None else upper, *life.inputs)
    return np.array([np.broadcast_to(each, time.shape) for each in found])


def shares_of_causes(life: Distribution, kind: int, time: Floats, upper: Floats | None = None) -> Floats:
    """The chance of each cause, for failures that are recorded as rows of this kind. NaN if they cannot occur."""
    logs = _run(life, kind, False, time, upper)
    with np.errstate(invalid="ignore"):
        chances = np.exp(logs - logs.max(axis=0, initial=-np.inf))
        return chances / chances.sum(axis=0)  # type: ignore[no-any-return]


def information_in_cause(life: Distribution, kind: int, time: Floats, upper: Floats | None = None) -> Floats:
    """(causes, coordinates, coordinates, rows): what learning a failure's cause adds to the expected information."""
    size = len(life.law.names)
    if not (life.law.causes and len(time)):
        return np.zeros((0, size, size, len(time)))
    shares = shares_of_causes(life, kind, time, upper)[:, None]
    slopes = np.where(shares > 0, _run(life, kind, True, time, upper).reshape(len(shares), size, -1), 0.0)
    slopes -= (shares * slopes).sum(axis=0)
    return np.einsum("jar,jbr->jabr", shares * slopes, slopes)  # type: ignore[no-any-return]


def information_at_inspections(life: Distribution, times: Floats, looks: Any) -> Floats:
    """Its sum over the causes, for a failure that is found at each of the inspections that `looks` flags."""
    first, later = times[:1][looks[:1]], np.flatnonzero(looks[1:])
    spans = (LEFT, first, None), (INTERVAL, times[later], times[later + 1])
    return np.concatenate([information_in_cause(life, *each).sum(axis=0) for each in spans], axis=2)


def incidence_curves(life: Distribution, times: Floats) -> Floats:
    """Each cause's cumulative incidence at rising times."""
    first = shares_of_causes(life, LEFT, times[:1])
    shares = np.hstack([first, shares_of_causes(life, INTERVAL, times[:-1], times[1:])])
    failing = np.diff(life.cdf(times), prepend=0.0)
    return np.cumsum(np.where(failing > 0, shares * failing, 0.0), axis=1)
