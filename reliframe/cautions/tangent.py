"""Likelihood-ratio tests of a fit against more flexible curves, for rows of every kind.

Near the estimates, the model's log cumulative hazard z is linear in its parameters. Each alternative adds more
columns to that line, as Royston and Parmar's splines do, so one Newton's method serves every model.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from reliframe.data.columns import Floats
from reliframe.data.samples import EXACT, LEFT, RIGHT, Samples

# An exact outcome is taken as an interval this narrow, for its size or the outcomes' spread.
_NARROW = 1e-3
# A direction of which the model can imitate all but this share is no test of it.
_LEAST_NEW_SHARE = 0.05
# Below this Bartlett's factor there is no test, but for so few parameters, whose statistic it more than corrects.
_LEAST_FACTOR, _FEW_PARAMETERS = 0.5, 3
_MOST_STEPS, _MOST_HALVINGS, _SETTLED = 25, 12, 1e-3
_NUDGE, _LARGEST_LOG = 1e-5, 200.0


class Test(NamedTuple):
    statistic: float
    df: int


def _ends(sample: Samples) -> Floats:
    """(4, rows): the span in which each outcome lies, and then the window in which it could be seen."""
    time, kind = sample.time, sample.kind
    entry = sample.full(-np.inf if sample.entry is None else sample.entry)[0]
    limit = sample.full(np.inf if sample.truncated_above is None else sample.truncated_above)[0]
    width = _NARROW * np.minimum(np.abs(time), time[kind != RIGHT].std() or np.inf)
    lower = np.select([kind == EXACT, kind == LEFT], [time - width, entry], time)
    return np.array(
        [np.maximum(lower, entry), np.where(kind == RIGHT, limit, sample.last_seen[0]), entry, limit]
    )


def _basis(columns: Floats) -> Floats:
    """The combinations of the columns that are orthonormal, and span what they do."""
    sizes = np.linalg.norm(columns, axis=0)
    sizes[sizes == 0] = np.inf
    _, values, axes = np.linalg.svd(columns / sizes, full_matrices=False)
    kept = values > 1e-3
    return axes[kept].T / values[kept] / sizes[:, None]  # type: ignore[no-any-return]


class Tangent:
    """Columns are (4, rows, columns), with a value at each of a row's `_ends`.

    `hazard` gives the cumulative hazard of some outcomes at a point. `points` are the estimate, and then a
    neighbour for each free parameter.
    """

    def __init__(self, sample: Samples, hazard: Callable[[Floats, Samples], Floats], points: Floats) -> None:
        ends = _ends(sample)
        seen = np.isfinite(ends)
        outcomes = replace(sample.rows(np.nonzero(seen)[1]), time=ends[seen])
        size = outcomes.time if outcomes.time.min() >= 0 else outcomes.time.std()
        later = replace(outcomes, time=outcomes.time + _NUDGE * size)
        logs = np.repeat(ends[..., None], len(points) + 1, axis=-1)
        logs[seen] = np.log([*(hazard(point, outcomes) for point in points), hazard(points[0], later)]).T
        z = logs[..., 0]
        slopes = np.where(np.isfinite(z)[..., None], logs[..., 1:] - z[..., None], 0.0)
        # A failure on the very edge of a fitted support has no chance to compare.
        kept = (z[0] < z[1]) & np.isfinite(slopes).all(axis=(0, 2)) & ~np.isnan(z).any(axis=0)
        self.sample, self.z, self._slopes = sample.rows(kept), z[:, kept], slopes[:, kept, :-1]
        self.shift = slopes[:, kept, -1:]
        """The column that moves all the outcomes together: in proportion, if they are positive."""
        self._weights = self.sample.weights[0]

    def _terms(self, z: Floats) -> tuple[float, Floats, Floats]:
        """The log-likelihood; its slope in each end's z; and the odds against each span and window."""
        hazard = np.exp(np.minimum(z, _LARGEST_LOG))
        rise = hazard[1::2] - hazard[::2]
        own, window = np.log(-np.expm1(-rise)) - hazard[::2]
        in_window = (z[0] >= z[2]).all() and (z[1] <= z[3]).all()
        odds = 1 / np.expm1(rise)
        pulls = hazard * np.array([-1 - odds[0], odds[0], 1 + odds[1], -odds[1]])
        return float(self._weights @ (own - window)) if in_window else -np.inf, pulls, odds

    def _scores(self, columns: Floats) -> Floats:
        """Each row's at the estimate, scaled so that their products add up to the information."""
        scores = np.einsum("er,erc->rc", self._terms(self.z)[1], columns)
        return np.sqrt(self._weights)[:, None] * scores  # type: ignore[no-any-return]

    def _newton_step(self, z: Floats, columns: Floats) -> tuple[Floats, float]:
        _, pulls, odds = self._terms(z)
        flat, pulled = columns.reshape(-1, columns.shape[-1]), (self._weights * pulls).reshape(-1, 1)
        slope, hessian = (pulled * flat).sum(axis=0), (pulled * flat).T @ flat
        hazard = np.exp(np.minimum(z, _LARGEST_LOG))[..., None] * columns
        for sign, odd, rise in zip((-1, 1), odds, hazard[1::2] - hazard[::2], strict=True):
            bent = np.sqrt(self._weights * odd * (1 + odd))[:, None] * rise
            hessian += sign * bent.T @ bent
        # Truncation can bend the likelihood the other way.
        values, axes = np.linalg.eigh(hessian)
        step = axes @ (axes.T @ slope / np.maximum(np.abs(values), 1e-6))
        return columns @ step, float(step @ slope)

    def _climb(self, z: Floats, columns: Floats) -> tuple[Floats, float]:
        height = self._terms(z)[0]
        for _ in range(_MOST_STEPS if columns.shape[-1] else 0):
            step, promise = self._newton_step(z, columns)
            trials = (z + step / 2**halvings for halvings in range(_MOST_HALVINGS))
            heights = ((each, self._terms(each)[0]) for each in trials if promise > _SETTLED)
            if not (better := next((each for each in heights if each[1] > height), None)):
                break
            z, height = better
        return z, height

    @cached_property
    def _own(self) -> Floats:
        return self._slopes @ _basis(self._scores(self._slopes)) if self._slopes.size else self._slopes

    @cached_property
    def _summit(self) -> tuple[Floats, float]:
        """The model's own maximum, which another estimator, or a part of the rows, does not start at."""
        return self._climb(self.z, self._own)

    def test(self, columns: Floats) -> Test:
        """Against the model with these columns added. It has no degrees of freedom if they add nothing."""
        columns = np.where(np.isfinite(self.z)[..., None], columns, 0.0)
        columns = columns @ _basis(self._scores(columns))
        columns = columns - self._own @ (self._scores(self._own).T @ self._scores(columns))
        scores, sines, axes = np.linalg.svd(self._scores(columns), full_matrices=False)
        new = sines**2 > _LEAST_NEW_SHARE
        failures, df = float(self.sample.counts[0][self.sample.kind != RIGHT].sum()), int(new.sum())
        # Bartlett's factor for a normal regression, with failures for its units.
        factor = 1 - (self._own.shape[-1] + df / 2 + 1) / failures
        if self._own.shape[-1] + df <= _FEW_PARAMETERS <= failures:
            factor = max(factor, _LEAST_FACTOR)
        if not df or factor < _LEAST_FACTOR:
            return Test(0.0, 0)
        if self.sample.weight is not None:
            # Rao and Scott's design effect, as the weights may be those of a sampling scheme.
            factor /= self.sample.weight @ (scores[:, new] ** 2).sum(axis=1) / df
        z, height = self._summit
        added = np.concatenate([self._own, columns @ axes[new].T / sines[new]], axis=-1)
        return Test(2 * factor * (self._climb(z, added)[1] - height), df)
