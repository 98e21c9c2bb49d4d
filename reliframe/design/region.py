"""The stresses and ages that an accelerated test may use, and what one unit tells at each."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from reliframe.core.cancellation import checkpoint
from reliframe.data.columns import Floats
from reliframe.data.conditions import condition_values, one_setting
from reliframe.design.observed import Cell
from reliframe.design.question import Question
from reliframe.distributions.distribution import Distribution
from reliframe.errors import DataError, UnsupportedError
from reliframe.laws.parameters import Covariate
from reliframe.planning.information import coordinate_information
from reliframe.plans import Plan

_MOST_STRESSES = 3
# Points along each axis of the first grid, by the number of axes.
_GRID = {0: 1, 1: 25, 2: 11, 3: 7, 4: 5}
# A level is rounded to about this share of its range.
_RESOLUTION = 5e-4


class Axis(NamedTuple):
    """Maps a place from 0 to 1 to a value from `low` to `high`."""

    low: Any
    high: Any
    floor: float = -math.inf
    """Steps are even in the log of the distance from it, if it is finite."""
    power: int = 1
    is_category: bool = False

    @property
    def is_continuous(self) -> bool:
        return not self.is_category and self.low != self.high

    def value(self, place: float) -> Any:
        if not (self.is_continuous and 0 < place < 1):
            return self.high if place > 0.5 else self.low
        if self.floor == -math.inf:
            return self.low + (self.high - self.low) * place**self.power
        return (
            self.floor
            + (self.low - self.floor) * ((self.high - self.floor) / (self.low - self.floor)) ** place
        )

    def rounded(self, place: float) -> Any:
        if not (self.is_continuous and _RESOLUTION < place < 1 - _RESOLUTION):
            return self.value(round(place))
        step = abs(self.value(place + _RESOLUTION) - self.value(place))
        return round(self.value(place), math.ceil(-math.log10(step)))


def _axis(name: str, covariate: Covariate, low: Any, high: Any) -> Axis:
    if low is None:
        raise DataError(f"the model has no use condition for {name!r}: give its least level in lowest=")
    for each in (low, high):
        covariate.encoded(name, condition_values(each, name))
    if covariate.choices is not None:
        return Axis(low, high, is_category=True)
    return Axis(float(low), float(high), covariate.above)


def stress_axes(covariates: Mapping[str, Covariate], highest: Any, lowest: Any) -> dict[str, Axis]:
    if not covariates:
        raise UnsupportedError(
            "the model has no stress: wrap it, as in Accelerated(Weibull(), Arrhenius('temp_c', use=25))"
        )
    lowest = {} if lowest is None else lowest
    if not (isinstance(highest, Mapping) and highest and isinstance(lowest, Mapping)):
        example = f"{{{next(iter(covariates))!r}: 80}}"
        raise DataError(f"highest= and lowest= map each stress to a level, as in highest={example}")
    if unknown := [name for name in (*highest, *lowest) if name not in covariates]:
        raise DataError(f"the model has no covariate {unknown[0]!r}; it has {', '.join(covariates)}")
    if unbounded := [name for name in lowest if name not in highest]:
        raise DataError(f"lowest= names {unbounded[0]!r}, so highest= must too")
    if unset := [name for name, each in covariates.items() if each.use is None and name not in highest]:
        raise DataError(
            f"the model has no use condition for {unset[0]!r}: give its levels in lowest= and highest="
        )
    lows = {name: each.use for name, each in covariates.items()} | one_setting(lowest)
    axes = {
        name: _axis(name, covariates[name], lows[name], high) for name, high in one_setting(highest).items()
    }
    varied = sum(each.low != each.high for each in axes.values())
    if not varied:
        raise DataError(f"highest={dict(highest)} is also the lowest level, by default the use condition")
    if varied > _MOST_STRESSES:
        raise UnsupportedError(
            f"at most {_MOST_STRESSES} stresses can vary: hold another by giving it one level in lowest= and highest="
        )
    return axes


class Region:
    """A row of places has one for each stress, and then one for the age."""

    def __init__(self, question: Question, stresses: Mapping[str, Axis], earliest: float, end: float) -> None:
        self.question, self.stresses, self.earliest, self.end = question, tuple(stresses), earliest, end
        # Degradation is often linear in the root of time.
        self.axes = [*stresses.values(), Axis(earliest, end, power=2)]
        self.top = np.ones(len(self.axes))
        self._life, self._known = question.life, dict[Cell, Floats]()
        self.criterion = question.criterion(self._of_one(self.cell(self.top)))

    def cell_at(self, levels: Sequence[Any], age: float) -> Cell:
        """A unit that is not aged meets no stress."""
        return (*(levels if age else (each.low for each in self.axes[:-1])), age)

    def cell(self, places: Floats, *, rounded: bool = False) -> Cell:
        pairs = zip(self.axes, places.tolist(), strict=True)
        *levels, age = (axis.rounded(place) if rounded else axis.value(place) for axis, place in pairs)
        return self.cell_at(levels, age)

    def grid(self) -> Floats:
        """Places for different cells all over the region, starting with the top."""
        points = _GRID[sum(each.is_continuous for each in self.axes)]
        ticks = [np.linspace(1, 0, points if each.is_continuous else 2) for each in self.axes]
        cells: dict[Cell, Any] = {}
        for places in itertools.product(*ticks):
            cells.setdefault(self.cell(np.array(places)), places)
        return np.array(list(cells.values()))

    def life(self, levels: Sequence[Any]) -> Distribution:
        return self._life.at(dict(zip(self.stresses, levels, strict=True)))

    def plan(self, counts: Mapping[Cell, int]) -> Plan:
        return self.question.designing.plan(self.stresses, counts)

    def _of_one(self, cell: Cell) -> Floats:
        if cell not in self._known:
            checkpoint()
            self._known[cell] = coordinate_information(
                self.plan({cell: 1}), self._life, self.question.model, 0
            )
        return self._known[cell]

    def information(self, cells: Iterable[Cell]) -> Floats:
        """Of one unit in each cell, about the criterion's coordinates."""
        cells = list(cells)
        matrices = self.criterion.among(np.array([self._of_one(each) for each in cells]))
        if not (is_finite := np.isfinite(matrices).all(axis=(1, 2))).all():
            *levels, age = cells[int(np.argmin(is_finite))]
            raise UnsupportedError(
                f"the model has no finite information at {dict(zip(self.stresses, levels, strict=True))} and time "
                f"{age:g}: narrow the range with lowest= or highest="
            )
        return matrices

    def information_at(self, places: Floats) -> Floats:
        return self.information(map(self.cell, places))
