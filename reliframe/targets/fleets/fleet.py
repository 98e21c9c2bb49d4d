"""Units in service, and the hazard that each will meet in a further time."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from reliframe.data.columns import Array, Floats
from reliframe.distributions.distribution import Distribution
from reliframe.errors import DataError
from reliframe.expressions.arrays import ArrayProgram
from reliframe.expressions.calculus import gradient
from reliframe.laws.law import Law

MOST_ROWS = 400
"""In work that is repeated for every resample."""
Hazards = Callable[[float], Floats]
"""From a further time, to the cumulative hazard that it adds: (points, rows)."""


@dataclass(frozen=True, eq=False)
class Fleet:
    """Each row is `count` running units of one age."""

    ages: Floats
    count: Floats
    at: Mapping[str, Any] | None = None
    covariates: Mapping[str, Array] | None = None
    """For the data's survivors, which go on under their own conditions: `at` then chooses only a cause."""
    until_age: float = math.inf
    notes: tuple[str, ...] = ()

    @property
    def units(self) -> int:
        return int(self.count.sum())

    def rows(self, rows: Array) -> Fleet:
        own = self.covariates and {name: column[rows] for name, column in self.covariates.items()}
        return replace(self, ages=self.ages[rows], count=self.count[rows], covariates=own)

    def thinned(self) -> Fleet:
        """A few of its rows with all its units, for what need only be rough."""
        if len(self.ages) <= MOST_ROWS:
            return self
        starts, middles = runs(self.count, MOST_ROWS)
        return replace(self.rows(middles), count=np.add.reduceat(self.count, starts))

    def lives(self, law: Law, points: Floats) -> Distribution:
        """Its functions have the shape (points, rows), or (rows,) for one point."""
        coordinates = list(np.ascontiguousarray(points.T)[:, :, None] if len(points) > 1 else points.ravel())
        if self.covariates is None:
            return Distribution(law.under(self.at), coordinates, self.at)
        law = law.acting(self.at)
        return Distribution(law, coordinates, {name: self.covariates[name] for name in law.covariates})

    def ages_after(self, window: float) -> Floats:
        return np.minimum(self.ages + window, self.until_age)

    def hazards(self, law: Law, points: Floats) -> Hazards:
        lives = self.lives(law, points)
        so_far = np.atleast_2d(lives.cumulative_hazard(self.ages))
        return lambda window: added(so_far, lives.cumulative_hazard(self.ages_after(window)))

    def require_possible(self, law: Law, point: Floats) -> None:
        beyond = self.lives(law, point[None]).cumulative_hazard(self.ages) == np.inf
        if beyond.any():
            raise DataError(f"under this model no unit lasts to the age {self.ages[beyond][0]:g}")

    def slopes(self, law: Law, point: Floats, window: float) -> Floats:
        """The gradient of the mean number of failures, in the coordinates."""
        lives, lasting = self.lives(law, point[None]), np.exp(-self.hazards(law, point[None])(window)[0])
        before, after = (
            np.vstack(np.broadcast_arrays(ages, *_survival_slopes(lives.law)(ages, *lives.inputs))[1:])
            for ages in (self.ages, self.ages_after(window))
        )
        # At an end of the support, where nothing moves, a formula can be 0 · ∞.
        return (np.nan_to_num(before) - np.nan_to_num(after)) @ (self.count * lasting)  # type: ignore[no-any-return]


@lru_cache(maxsize=256)
def _survival_slopes(law: Law) -> ArrayProgram:
    time = law.columns[0]
    return ArrayProgram(
        [time, *law.coordinates, *law.columns[1:-1]], gradient(law.at(time).sf, law.coordinates)
    )


def runs(sizes: Floats, most: int) -> tuple[Array, Array]:
    """The first row and the middle row of each run of rows, for runs of about equal size."""
    totals = np.cumsum(sizes)
    before = totals - sizes
    starts = np.unique(np.floor((before + sizes / 2) * most / totals[-1]), return_index=True)[1]
    middles = np.searchsorted(totals, before[starts] + np.add.reduceat(sizes, starts) / 2)
    return starts, np.clip(middles, starts, np.append(starts[1:], len(sizes)) - 1)


def added(before: Floats, after: Floats) -> Floats:
    """The rise in a cumulative hazard. A unit that cannot have lasted so long fails at once."""
    with np.errstate(invalid="ignore"):
        return np.where(before == np.inf, np.inf, np.maximum(after - before, 0.0))


def chances(hazards: Hazards, end: float, start: float = 0.0) -> Floats:
    """Each unit's chance of failing between two further times."""
    if not start:
        return -np.expm1(-hazards(end))
    before = hazards(start)
    return np.exp(-before) * -np.expm1(-added(before, hazards(end)))
