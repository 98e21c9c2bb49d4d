"""Plug-in limits for a count, at the level at which the resamples' own would cover as stated under the fit."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from reliframe.data.columns import Floats
from reliframe.targets.fleets.predictive import Count, Predictive

# Beyond this, a tail of the count's distribution is rounding error.
_LEAST_TAIL = 1e-9


@dataclass(frozen=True, eq=False)
class _CalibratedCount(Count):
    fitted: Count

    def at_most(self, count: float, *, lost_are_few: bool = False) -> float:
        level = self.fitted.at_most(count)
        # A lower limit that is the count itself is not wrong.
        limits, place = np.unique(self.parts.quantiles(level) - lost_are_few, return_inverse=True)
        below = np.array(list(map(self.fitted.at_most, limits)))[place]
        return (1 - self.lost) * float(below.mean()) + self.lost * lost_are_few

    @cached_property
    def _reach(self) -> list[int]:
        """The plug-in's limits at the most extreme levels."""
        return [int(self.fitted.quantile(each)) for each in (_LEAST_TAIL, 1 - _LEAST_TAIL)]

    def notes(self, probabilities: Floats) -> tuple[str, ...]:
        least, most = self._reach
        beyond = (
            least > 0 and self.reaches(least, each)
            if each < 0.5
            else 0 < most < self.units and not self.reaches(most - 1, each)
            for each in probabilities
        )
        note = "No level of the plug-in covers often enough, so a limit is the end of the range: use 'calibrated'."
        return (note,) if any(beyond) else ()

    def quantile(self, probability: float) -> float:
        lower, (least, most) = probability < 0.5, self._reach
        found = self.first_to_reach(probability, least, most)
        # A limit that no level reaches is the end of the range.
        return (0.0 if lower else float(self.units)) if found == (least if lower else most) else found


@dataclass(frozen=True, eq=False)
class CalibratedLevels(Predictive):
    fitted: Predictive = field(kw_only=True)

    def failures(self, end: float, start: float = 0.0) -> Count:
        return _CalibratedCount(**vars(super().failures(end, start)), fitted=self.fitted.failures(end, start))
