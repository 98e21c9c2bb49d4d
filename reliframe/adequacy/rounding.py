"""Allows for ties, which a continuous model never gives, and which would otherwise count against it."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from reliframe.data.columns import Floats
from reliframe.data.samples import EXACT, Samples
from reliframe.plans.rows import distinct

# The grid's step is sought among these fractions of the smallest gap between values.
_FRACTIONS, _OFF_GRID = 200, 0.01


def _step(values: Floats) -> float:
    """That of the coarsest even grid that holds these distinct, sorted values; or 0."""
    gaps = np.diff(values)
    gaps = np.unique(gaps[gaps > 1e-9 * np.abs(values[1:])])
    if len(gaps) == 0:
        return 0.0
    for step in gaps[0] / np.arange(1, _FRACTIONS + 1):
        if np.abs((steps := gaps / step) - steps.round()).max() < _OFF_GRID:
            return float(gaps.sum() / steps.round().sum())
    return 0.0


@dataclass(frozen=True, eq=False)
class Rounding:
    """How one sample's exact outcomes were rounded, as far as its ties show it."""

    outcome: str
    tied: float
    """The units that share their outcome with another."""
    step: float
    """Of the grid that the outcomes lie on, or 0."""
    origin: float
    """A point of the grid: the first above 0, if the outcomes are `positive`."""
    positive: bool
    gaps: tuple[Floats, Floats]
    """For a row that is tied, half way to the next values under its conditions; for any other, its own value."""

    @classmethod
    def of(cls, sample: Samples, outcome: str) -> Rounding | None:
        """None if there are no ties."""
        exact, values = sample.kind == EXACT, getattr(sample, outcome)
        rows = sample.rows(exact)
        levels, level = np.unique(values[exact], return_inverse=True)
        units = np.bincount(level, rows.weights[0])
        if not (tied := units[units > 1 + 1e-9].sum()):
            return None
        step, positive = _step(levels), bool(levels[0] > 0)
        origin = levels[0] - step * np.floor(levels[0] / step - _OFF_GRID) if step else 0.0

        settings = [*rows.covariates.values(), *([] if outcome == "time" else [rows.time])]
        setting = distinct(settings, len(level))[1]
        first, group = distinct([setting, level], len(level))
        value = levels[level[first]]
        halves = np.r_[np.nan, np.where(np.diff(setting[first]) == 0, np.diff(value) / 2, np.nan), np.nan]
        shared = np.bincount(group, rows.weights[0]) > 1 + 1e-9
        # The first and last of a setting have one neighbour, which serves for both sides.
        below, above = (
            np.nan_to_num(np.where(np.isnan(own), other, own)) * shared
            for own, other in [(halves[:-1], halves[1:]), (halves[1:], halves[:-1])]
        )
        low, high = values.copy(), values.copy()
        low[exact] -= (np.minimum(below, value / 2) if positive else below)[group]
        high[exact] += above[group]
        return cls(outcome, float(tied), step, float(origin), positive, (low, high))

    def rounded(self, samples: Samples) -> Samples:
        """Reruns as they would have been recorded."""
        if not self.step:
            return samples
        values = getattr(samples, self.outcome)
        places = np.round((values - self.origin) / self.step)
        if self.positive:
            places = np.where(values > 0, np.maximum(places, 0), places)
        points = self.origin + self.step * places
        if samples.entry is not None or samples.truncated_above is not None:
            points = np.clip(points, samples.entry, samples.truncated_above)
        return replace(samples, **{self.outcome: np.where(samples.kind == EXACT, points, values)})

    def cells(self, samples: Samples) -> tuple[Floats, Floats]:
        """The values that would round to each row's."""
        values = getattr(samples, self.outcome)
        low, high = values - self.step / 2, values + self.step / 2
        if self.positive:
            low = np.where((values > 0) & (values < self.origin + self.step / 2), 1e-300, low)
        return low, high

    def own_cells(self, sample: Samples) -> tuple[Floats, Floats]:
        """For the data themselves, whose ties may be coarser than any grid shows."""
        low, high = self.cells(sample)
        return np.minimum(low, self.gaps[0]), np.maximum(high, self.gaps[1])
