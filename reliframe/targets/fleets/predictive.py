"""The distribution of a fleet's failures, averaged over values of the parameters."""

from __future__ import annotations

import bisect
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from reliframe.data.columns import Floats
from reliframe.laws.law import Law
from reliframe.numerics.poisson_binomial import PoissonBinomial
from reliframe.numerics.roots import crossing
from reliframe.targets.fleets.fleet import Fleet, Hazards, chances

if TYPE_CHECKING:
    from reliframe.methods.base import Resampling

# In probability. The first is a tenth of the noise in 2,000 draws.
_TOLERANCE_OF_MANY, _TOLERANCE_OF_ONE = 3e-4, 1e-10


@dataclass(frozen=True, eq=False)
class Count:
    """The failures in one period: a mixture, with a part for each point."""

    parts: PoissonBinomial
    weights: Floats
    lost: float
    """The share of points that give no distribution. It counts on the safe side of each bound."""
    units: int

    def at_most(self, count: float, *, lost_are_few: bool = False) -> float:
        return (1 - self.lost) * float(self.weights @ self.parts.cdf(count)) + self.lost * lost_are_few

    def quantile(self, probability: float) -> float:
        """The least count with at least this chance of not being exceeded."""
        from scipy.special import ndtr

        if self.lost >= min(probability, 1 - probability):
            return 0.0 if probability < 0.5 else float(self.units)
        parts = self.parts

        def roughly(count: int) -> bool:
            return bool(self.weights @ ndtr((count + 0.5 - parts.mean) / (parts.sd + 1e-9)) >= probability)

        least, most = int(parts.least.min()), int(parts.most.max())
        guess = bisect.bisect_left(range(most), True, least, key=roughly)
        # The normal approximation is far quicker, and seldom out by more than 1.
        if self.reaches(guess, probability):
            least, most = (least, guess - 1) if self.reaches(guess - 1, probability) else (guess, guess)
        else:
            least, most = (guess + 1, guess + 1 if self.reaches(guess + 1, probability) else most)
        return self.first_to_reach(probability, least, most)

    def notes(self, probabilities: Floats) -> tuple[str, ...]:
        """What to know about its quantiles."""
        return ()

    def reaches(self, count: int, probability: float) -> bool:
        return self.at_most(count, lost_are_few=probability < 0.5) >= probability - 1e-12

    def first_to_reach(self, probability: float, least: int, most: int) -> float:
        """`most`, if none before it does."""
        reached = partial(self.reaches, probability=probability)
        return float(bisect.bisect_left(range(most), True, least, key=reached))


@dataclass(frozen=True, eq=False)
class Predictive:
    count: Floats
    hazards: Hazards
    time_scale: float
    """Where a search for a further time starts."""
    weigh: Callable[[Floats, float, float], Floats] | None = None
    """The points' weights, from their mean counts and the period's end and start. By default they are equal."""
    lost: float = 0.0
    notes: tuple[str, ...] = ()
    resamples: Resampling | None = None

    @classmethod
    def known(cls, fleet: Fleet, law: Law, point: Floats, notes: tuple[str, ...] = ()) -> Predictive:
        """With the parameters known."""
        time_scale = float(np.abs(fleet.ages).max()) or 1.0
        return cls(fleet.count, fleet.hazards(law, point[None]), time_scale, notes=notes)

    def failures(self, end: float, start: float = 0.0) -> Count:
        """The count between two further times."""
        each = chances(self.hazards, end, start)
        known = ~np.isnan(each).any(axis=1)
        tolerance = _TOLERANCE_OF_MANY if len(each) > 1 else _TOLERANCE_OF_ONE
        parts = PoissonBinomial(each[known], self.count, tolerance)
        weights = np.ones(known.sum()) / max(known.sum(), 1)
        if self.weigh and known.any():
            weights = self.weigh(parts.mean, end, start)
        return Count(parts, weights, 1 - (1 - self.lost) * float(known.mean()), int(self.count.sum()))

    def time_of(self, order: int, probability: float) -> float:
        """The further time by which so many units have failed, with this probability."""

        def chance(log_time: float) -> float:
            count = self.failures(math.exp(log_time))
            return 1 - count.at_most(order - 1, lost_are_few=probability >= 0.5)

        return math.exp(crossing(chance, probability, math.log(self.time_scale)))
