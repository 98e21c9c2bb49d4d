from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from reliframe.data.columns import Array, Floats
from reliframe.data.validation import number
from reliframe.errors import DataError
from reliframe.expressions.scales import Scale
from reliframe.laws.law import Law
from reliframe.targets.fleets.fleet import Fleet, chances
from reliframe.targets.fleets.outcome import FleetOutcome, FleetQuantity
from reliframe.targets.fleets.predictive import Predictive
from reliframe.targets.quantity import Quantity
from reliframe.targets.words import Words


class _MeanCount(FleetQuantity):
    is_discrete = True

    def __init__(self, law: Law, fleet: Fleet, within: float) -> None:
        super().__init__(law, Scale(0.0, float(fleet.units)), fleet, self._mean)
        self._within = within

    def _mean(self, points: Floats) -> Floats:
        fleet = self._fleet
        blocks = np.array_split(points, min(1 + len(points) * len(fleet.ages) // 1_000_000, len(points)))
        means = [chances(fleet.hazards(self.law, each), self._within) @ fleet.count for each in blocks]
        return np.concatenate(means)

    def derivatives(self, points: Floats, working: Floats) -> tuple[Floats, Floats]:
        slopes = np.array([self._fleet.slopes(self.law, each, self._within) for each in points])
        # Only a profile reads the Hessian.
        unknown = np.full((*slopes.shape, slopes.shape[1]), np.nan)
        return slopes / np.maximum(self.scale.slope(working), 1e-300)[:, None], unknown


@dataclass(frozen=True, repr=False, eq=False)
class FutureFailures(FleetOutcome):
    """How many running units fail in a further time. Its estimate is the mean, and its interval a prediction.

    A unit of age a fails with the chance 1 − S(a + within) / S(a), and is not replaced. The units are the data's
    survivors, each at its own age and under its own conditions, unless `ages` or `count` states a fleet.

    Parameters
    ----------
    within : float
        How much longer every unit runs.
    ages : float or array_like, optional
        The ages of a stated fleet.
    count : int or array_like, optional
        The units at each of those ages: by default, one. With no `ages`, it is a number of new units.
    until_age : float, optional
        The age after which a failure does not count, such as the end of a warranty.
    at : dict, optional
        For a stated fleet, the covariates' values; by default, use conditions. For the data's survivors, it chooses
        those that have these values. ``{"cause": ...}`` counts the failures if that cause acted alone.

    See Also
    --------
    Fit.forecast : The same, period by period.
    NextFailure : When the failures come.

    Examples
    --------
    >>> fit = rf.fit("weibull", rf.datasets.load("genfan"))
    >>> round(fit.estimate(rf.FutureFailures(2000)), 2)
    4.11
    >>> found = fit.interval(rf.FutureFailures(2000, ages=[0, 5000], count=[300, 200]), level=0.9, rng=1)
    >>> found.lower, found.upper
    (18.0, 55.0)
    """

    within: float
    ages: Sequence[float] | float | None = None
    count: Sequence[int] | int | None = None
    until_age: float | None = field(default=None, kw_only=True)
    _measure = "count"
    _more_is_worse = True

    def __post_init__(self) -> None:
        super().__post_init__()
        self.__dict__["within"] = number(self.within, "within")
        if self.within <= 0:
            raise DataError(f"within must be a further time above 0, not {self.within:g}")
        if self.until_age is not None:
            self.__dict__["until_age"] = number(self.until_age, "until_age")

    def fleet(self, law: Law) -> Fleet:
        fleet = super().fleet(law)
        if self.until_age is None:
            return fleet
        if not (covered := fleet.ages < self.until_age).any():
            raise DataError(f"every unit has reached until_age={self.until_age:g}, so no failure can count")
        return replace(fleet.rows(covered), until_age=self.until_age)

    def _bind(self, law: Law) -> Quantity:
        return _MeanCount(law, self.fleet(law), self.within)

    def require_estimable(self, refusal: str) -> None:
        """Its estimate is its mean, which is a function of the parameters."""

    def horizon(self, law: Law, point: Floats) -> float:
        return self.within

    def bounds_from(self, predictive: Predictive, probabilities: Floats) -> Floats:
        return np.array(list(map(predictive.failures(self.within).quantile, probabilities)))

    def _below(self, known: Predictive, bounds: Floats, lower: Array) -> Floats:
        # A lower bound that is the count itself is not wrong.
        values, place = np.unique(bounds - lower, return_inverse=True)
        return np.array(list(map(known.failures(self.within).at_most, values)))[place]

    def _title(self, words: Words) -> str:
        limit = "" if self.until_age is None else f", up to the age of {words.time(self.until_age)}"
        return f"Failures among {self._among_whom()} in a further {words.time(self.within)}{limit}"

    def _shown(self) -> list[str]:
        limit = [] if self.until_age is None else [f"until_age={self.until_age:.12g}"]
        return [f"{self.within:.12g}", *self._fleet_shown(), *limit]
