"""A required reliability, and the pass/fail tests that a product which just misses it is unlikely to pass."""

from __future__ import annotations

import bisect
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from reliframe.assurance.sweep import Sweep
from reliframe.data.columns import Floats
from reliframe.distributions.distribution import Distribution
from reliframe.distributions.specified import require_distribution
from reliframe.errors import NoEstimateError
from reliframe.models.base import Model
from reliframe.targets import Reliability

_MOST_UNITS = 10**9
# A risk this much above the one allowed is rounding.
_SLACK = 1 + 1e-10


def chance_of_passing(failures: int, units: int, failing: Any) -> Any:
    from scipy.stats import binom

    return binom.cdf(failures, units, failing)


@dataclass(frozen=True)
class Requirement:
    model: Model
    target: Reliability
    reliability: float
    level: float
    failures: int
    at: Mapping[str, Any] | None
    """The test's conditions."""

    def assuming(self, model: Model) -> Requirement:
        return replace(self, model=model)

    def is_tested_as_stated(self, duration: float) -> bool:
        """Whether the test is the mission itself, so that no model is needed."""
        law = self.model.law
        return duration == self.target.t and (self.at or {}) == (self.target.at or {}) and law.in_use is law

    def _least(self, measure: Callable[[Distribution], Floats]) -> float:
        """The least that a measure of life on test can be, among the products that miss the requirement."""
        sweep, quantity = Sweep(self.model), self.target.quantity(self.model.law)
        required = quantity.scale.working(self.reliability)
        with np.errstate(all="ignore"):
            # The arcsinh of a logit is a logarithm in both tails.
            missing = sweep.where_negative(lambda points: np.arcsinh(quantity.working(points) - required))
            if missing.inside.all() or not missing.inside.any():
                raise NoEstimateError(
                    f"under {self.model!r} the reliability at time {self.target.t:g} is "
                    f"{'below' if missing.inside.any() else 'above'} {self.reliability:.12g} whatever {sweep.name} "
                    "is, so a test has nothing to decide; check the values that are held"
                )
            value, place = sweep.least(lambda points: measure(sweep.life(points, self.at)), missing)
        if not math.isnan(place) and (specified := sweep.model_at(place)):
            require_distribution(specified, self.at)
        return value

    def failing(self, duration: float) -> float:
        """The least chance that a unit fails on test, if the requirement is missed."""
        if self.is_tested_as_stated(duration):
            return 1 - self.reliability
        return self._least(lambda life: life.cdf(duration))

    def units(self, duration: float) -> int:
        failing, risk = self.failing(duration), (1 - self.level) * _SLACK
        counts = range(self.failures + 1, _MOST_UNITS + 1)
        first = bisect.bisect(
            counts, False, key=lambda n: chance_of_passing(self.failures, n, failing) <= risk
        )
        if first == len(counts):
            raise NoEstimateError(
                f"a product that misses the requirement may hardly fail in a test of length {duration:g}, so "
                f"even {_MOST_UNITS:,} units would not show it; test for longer, or at a higher stress"
            )
        return counts[first]

    def duration(self, units: int) -> float:
        from scipy.special import betaincinv

        failing = betaincinv(self.failures + 1, units - self.failures, self.level)
        if not math.isfinite(duration := -self._least(lambda life: -life.ppf(failing))):
            raise NoEstimateError(
                f"no test is long enough with so few units: under {self.model!r} too many of them may never "
                "fail, even if the requirement is missed; test more units"
            )
        if duration <= 0 < (self.target.t or 0):
            raise NoEstimateError(
                f"{self.model!r} puts so many lives below 0 that these units would need no time on test; "
                "use a model of positive lives, or fewer units"
            )
        return duration
