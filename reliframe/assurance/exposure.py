"""The failures that a model expects of the units on test, and the most that it may expect of those seen.

Each unit's cumulative hazard over its time at risk, summed, is the clock on which failures are a Poisson process
of rate 1, under any model. So at the r-th failure it is gamma(r), and until the next it is below a gamma(r + 1).
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from reliframe.core.wording import as_given, plural
from reliframe.data.columns import Floats
from reliframe.data.kinds import AnyData
from reliframe.data.samples import EXACT, LEFT, RIGHT, Samples
from reliframe.distributions.distribution import Distribution
from reliframe.errors import DataError, UnsupportedError
from reliframe.laws.composite import rows_of
from reliframe.models.base import Model
from reliframe.plans.base import Plan
from reliframe.plans.outline import FailureRule, arms_of, outline

_VALUES_AT_ONCE = 500_000
_CANCELLED = 1e-13


def _informative_rows(model: Model, samples: Samples) -> Samples:
    """Those of the components that the free parameter is in."""
    law, symbol = model.law, model.law.symbols[model.parameters[0]]
    parts = [each for each in law.components if each.formulas.sf.has(symbol)] or law.components
    rows = np.any([samples.full(rows_of(each, samples))[0] for each in parts], axis=0)
    read = {name: samples.covariates[name] for name in law.covariates}
    return replace(samples, covariates=read).rows(rows).counted().as_frequencies()


def _waited_for_failure(plan: Plan | None, sample: Samples) -> bool:
    rules = [outline(arm).rule for _, arm in arms_of(plan)] if plan else [None]
    counting = [each for each in rules if isinstance(each, FailureRule) and each.failures]
    if len(counting) < len(rules):
        return False
    if all(each.end == math.inf for each in counting):
        return True
    return len(rules) == 1 and counting[0].failures == sample.failures[0] and _ends_at_failure(sample)


def _ends_at_failure(sample: Samples) -> bool:
    return bool((sample.kind[sample.last_seen[0] == sample.last_seen.max()] == EXACT).any())


class Exposure:
    """A test's record, as the classical bound reads it."""

    def __init__(self, model: Model, data: AnyData, stopped: str | None) -> None:
        self.sample = sample = _informative_rows(model, data.samples)
        if (spans := sample.observation.fitting.times_at_risk(sample)) is None:
            raise UnsupportedError(
                "a classical bound weighs failures against the time that units survived, which right-truncated "
                "lives and degradation readings do not show; fit the model, and use its intervals"
            )
        self._law, (self._start, self._end), self._counts = model.law, spans, sample.weights[0]
        self.failures = float(sample.failures[0])
        if stopped == "failure" and not (sample.kind == EXACT).any():
            raise DataError("the test cannot have stopped at a failure, as no failure has an exact time")
        self._is_stated = stopped is not None or data.plan is not None
        self._at_failure = stopped == "failure" if stopped else _waited_for_failure(data.plan, sample)
        columns = sample.time, self._start, *sample.covariates.values()
        alike = all((each == each[0]).all() for each in columns if len(each))
        self._pass_fail = alike and self.failures > 0 and np.isin(sample.kind, (LEFT, RIGHT)).all()
        if self._pass_fail:
            self._end = sample.time

    def _life(self, points: Floats) -> Distribution:
        return Distribution(self._law, list(points.T[:, :, None]), self.sample.covariates)

    def _expected(self, points: Floats) -> Floats:
        life = self._life(points)
        hazards, at_risk = life.cumulative_hazard(self._end), self._end > self._start
        before = life.cumulative_hazard(self._start) if (self._start > -np.inf).any() else 0.0
        hazards = np.where(hazards == np.inf, np.inf, np.maximum(hazards - before, 0))
        total, taken = (np.where(at_risk, each, 0.0) @ self._counts for each in (hazards, before))
        # Where life is far shorter than the entries, the difference is only rounding, and would rule out nothing.
        return np.where(_CANCELLED * taken > np.maximum(total, 1e-3), np.nan, total)

    def expected(self, points: Floats) -> Floats:
        """The summed cumulative hazard, at each row of coordinates; NaN where it is lost to rounding."""
        pieces = min(len(points), 1 + len(points) * len(self._end) // _VALUES_AT_ONCE)
        return np.concatenate([self._expected(each) for each in np.array_split(points, pieces)])

    def most(self, level: float) -> float:
        """The greatest `expected` that the failures do not rule out."""
        from scipy.special import betaincinv, gammaincinv

        if not self._pass_fail:
            return float(gammaincinv(self.failures + (not self._at_failure), level))
        units = self._counts.sum()
        if self.failures == units:
            return math.inf
        return float(-units * np.log1p(-betaincinv(self.failures + 1, units - self.failures, level)))

    def allows(self, point: Floats) -> bool:
        """Whether a unit can fail as early as one did."""
        chances = self._life(point).logcdf(self.sample.last_seen[0])[0]
        return not (chances[self.sample.kind != RIGHT] == -np.inf).any()

    def notes(self) -> list[str]:
        kind, failures = self.sample.kind, f"{as_given(self.failures)} {plural(self.failures, 'failure')}"
        if not self.failures:
            return ["No unit failed, so there is a bound but no estimate."]
        if self._pass_fail:
            return [f"{failures} at one inspection: the bound is the exact binomial one."]
        freedom = as_given(2 * (self.failures + (not self._at_failure)))
        stop = "at a failure" if self._at_failure else "by the clock"
        notes = [f"{failures}, and a test stopped {stop}: chi-square with {freedom} degrees of freedom."]
        if not self._is_stated and _ends_at_failure(self.sample):
            notes.append(
                "If the test was planned to stop at its last failure, stopped='failure' gives a closer bound."
            )
        if not np.isin(kind, (EXACT, RIGHT)).all():
            notes.append(
                "A unit found failed counts only until it was last seen working, which is on the safe side."
            )
        if self._law.causes:
            notes.append("Failures of every cause count alike.")
        return notes
