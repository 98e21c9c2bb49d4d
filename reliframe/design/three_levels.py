"""Plans that give up some precision for a middle level, which can show that the relation is wrong."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable
from functools import cache
from operator import itemgetter

import numpy as np

from reliframe.data.columns import Array, Floats
from reliframe.design.observed import Cell
from reliframe.design.optimum import apportioned, total
from reliframe.design.region import Region
from reliframe.errors import DataError, UnsupportedError

_MIDDLE_SHARE = 0.2


def _least(function: Callable[[float], float], low: float, high: float, points: int) -> float:
    """Where a function is least, from the best point of a grid."""
    from scipy.optimize import minimize_scalar

    grid = np.linspace(low, high, points)
    best = int(np.argmin([function(each) for each in grid]))
    bounds = grid[max(best - 1, 0)], grid[min(best + 1, points - 1)]
    found = minimize_scalar(lambda x: min(function(x), 1e3), bounds=bounds, options={"xatol": 1e-4})
    return float(min(found.x, grid[best], key=function))


class _ThreeLevels:
    """A low level's place fixes all three."""

    def __init__(self, region: Region) -> None:
        self.region, self.designing = region, region.question.designing
        self.ages = self.designing.ages(region.earliest, region.end)
        self.age_shares = np.array(list(self.ages.values()))
        self.highest = region.life(self._levels(1.0))
        self.middle = cache(self._middle)

    def _levels(self, place: float, *, rounded: bool = False) -> list[float]:
        return [axis.rounded(place) if rounded else axis.value(place) for axis in self.region.axes[:-1]]

    def _pace(self, place: float) -> float:
        return self.designing.log_pace(self.region.life(self._levels(place)), self.highest, self.region.end)

    def _middle(self, low: float) -> float:
        from scipy.optimize import brentq

        ends = self._pace(low), self._pace(1.0)
        if not 1e-9 < abs(ends[0] - ends[1]) < math.inf:
            return (low + 1) / 2
        return float(brentq(lambda place: self._pace(place) - sum(ends) / 2, low, 1.0, xtol=1e-7))

    def cells(self, low: float, *, rounded: bool = False) -> list[Cell]:
        levels = (self._levels(place, rounded=rounded) for place in (low, self.middle(low), 1.0))
        return [self.region.cell_at(each, age) for each in levels for age in self.ages]

    def cost(self, low: float, shares: Floats) -> float:
        """`shares` has a row for each level, and a column for each age."""
        return float(
            self.region.criterion.cost(total(shares.ravel(), self.region.information(self.cells(low))))
        )

    def compromise(self, low: float) -> Floats:
        def shares(first: float) -> Floats:
            return np.array([first, _MIDDLE_SHARE, 1 - _MIDDLE_SHARE - first])

        by_level = np.split(self.region.information(self.cells(low)), 3)
        matrices = np.array([total(self.age_shares, each) for each in by_level])
        cost = self.region.criterion.cost
        return shares(
            _least(lambda first: float(cost(total(shares(first), matrices))), 0, 1 - _MIDDLE_SHARE, 3)
        )

    def in_whole_units(self, near: float, by_level: Array) -> tuple[float, float, Array]:
        """The least cost of these counts, with its low level's place, and the counts by level and age."""
        counts = np.array([apportioned(self.age_shares, each) for each in by_level])
        low = _least(lambda each: self.cost(each, counts), max(near - 0.1, 0), min(near + 0.1, 1), 3)
        return self.cost(low, counts), low, counts


def three_levels(region: Region, n: int, design: str) -> Counter[Cell]:
    varied = [each for each in region.axes[:-1] if each.low != each.high]
    if len(varied) > 1 or varied[0].is_category:
        raise UnsupportedError(
            f"design={design!r} needs one stress that can take any level; design='optimum' takes several, or categories"
        )
    if n < 3:
        raise DataError(f"three levels need at least 3 units, not {n}")
    plans = _ThreeLevels(region)

    def shares(low: float) -> Floats:
        return plans.compromise(low) if design == "compromise" else np.array([4, 2, 1]) / 7

    low = _least(lambda each: plans.cost(each, np.outer(shares(each), plans.age_shares)), 0, 1, 17)
    rounded = apportioned(shares(low), n, least=1)
    # In a small test, the best whole numbers need not be the nearest.
    trials = [
        rounded + np.array([1, 0, -1]) * move for move in ((0, 1, -1) if design == "compromise" else (0,))
    ]
    _, low, counts = min(
        (plans.in_whole_units(low, each) for each in trials if each.all()), key=itemgetter(0)
    )
    cells: Counter[Cell] = Counter()
    for cell, count in zip(plans.cells(low, rounded=True), counts.ravel().tolist(), strict=True):
        cells[cell] += count
    return +cells
