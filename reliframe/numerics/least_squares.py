"""Many small problems of nonlinear least squares at once, by Levenberg and Marquardt's method."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from reliframe.data.columns import Array, Floats

Residuals = Callable[[Floats, Array], tuple[Floats, Floats]]
"""From points and the problem of each, to residuals (points, rows) and their slopes (points, coordinates, rows)."""

_MOST_ROUNDS, _MOST_DAMPING = 150, 1e8
# The least eigenvalue of the slopes' correlations, where the rows determine only a combination of the coordinates.
_SINGULAR = 1e-13
# As shares of a sum of squares: its rounding, and a fall that shows only a level being approached.
_ROUNDING, _LEVEL = 1e-13, 1e-9
# A step in a logarithm: the longest that is taken, and the longest that can be the last.
_STRIDE, _SETTLED = 1.0, 1e-3
# A coordinate is damped by its recent slopes, so one that runs to its edge does not hold the others back.
_MEMORY = 0.8


class Minima(NamedTuple):
    squares: Floats
    """Infinite where the start has no residuals."""
    converged: Array
    runs_away: Array
    """Where the sum only approaches its least value."""
    trail: Floats
    """The last three points. Where it converged, the third is the minimum."""


class _Quadratics:
    """Each problem's linearised sum of squares, along its principal axes."""

    def __init__(self, count: int, size: int) -> None:
        self.sizes, self.pulls, self.curvatures = np.zeros((3, count, size))
        self.axes = np.zeros((count, size, size))

    def update(self, index: Array, residuals: Floats, slopes: Floats, at_low: Array, at_high: Array) -> None:
        pull, normal = -np.einsum("bir,br->bi", slopes, residuals), np.einsum("bir,bjr->bij", slopes, slopes)
        held = (at_low & (pull <= 0)) | (at_high & (pull >= 0))
        self.sizes[index] = sizes = np.maximum(
            np.einsum("bii->bi", normal) ** 0.5, _MEMORY * self.sizes[index]
        )
        units = np.where(held | (sizes == 0), 0.0, 1 / sizes)
        values, axes = np.linalg.eigh(
            normal * units[:, None] * units[..., None] + held[:, None] * np.eye(pull.shape[1])
        )
        self.curvatures[index], self.axes[index] = np.maximum(values, _SINGULAR), axes * units[..., None]
        self.pulls[index] = np.einsum("bij,bi->bj", self.axes[index], pull)

    def steps(self, index: Array, damping: Floats | float = 0.0) -> Floats:
        along = self.pulls[index] / (self.curvatures[index].T + damping).T
        return np.einsum("bij,bj->bi", self.axes[index], along)  # type: ignore[no-any-return]


@np.errstate(all="ignore")
def minimise(
    residuals_at: Residuals,
    starts: Floats,
    limits: tuple[Floats, Floats],
    *,
    logarithmic: Array,
    tolerance: float,
    noise: Floats,
) -> Minima:
    """Each problem's nearest minimum within `limits`, which have the shape of `starts`.

    A search ends when a step promises less than `tolerance` of the sum, or less than the problem's `noise`.
    """
    (low, high), count, model = limits, len(starts), _Quadratics(*starts.shape)
    trail = np.repeat(np.clip(starts, low, high)[:, None], 3, axis=1)
    squares, damping, index, trial = (
        np.full(count, np.inf),
        np.zeros(count),
        np.arange(count),
        trail[:, 2].copy(),
    )
    converged, runs_away = np.zeros((2, count), bool)

    def length(steps: Floats) -> Floats:
        return np.abs(steps[:, logarithmic]).max(axis=1, initial=0.0)  # type: ignore[no-any-return]

    def damp(index: Array) -> None:
        damping[index] = np.maximum(3 * damping[index], model.curvatures[index].min(axis=1, initial=1.0))

    def ahead(index: Array) -> Floats:
        long = index
        while len(long := long[length(model.steps(long, damping[long])) > _STRIDE]):
            damp(long)
        return np.clip(trail[index, 2] + model.steps(index, damping[index]), low[index], high[index])  # type: ignore[no-any-return]

    for _ in range(_MOST_ROUNDS):
        residuals, slopes = residuals_at(trial, index)
        found = np.einsum("br,br->b", residuals, residuals)
        helps = np.isfinite(found + np.einsum("bir,bir->b", slopes, slopes))
        helps &= found <= squares[index] * (1 + _ROUNDING) + noise[index]
        damp(index[~helps])
        moved, found, trial = index[helps], found[helps], trial[helps]
        fall, squares[moved] = squares[moved] - found, found
        trail[moved] = np.concatenate([trail[moved, 1:], trial[:, None]], axis=1)
        model.update(moved, residuals[helps], slopes[helps], trial <= low[moved], trial >= high[moved])
        damping[moved] /= 5
        promised = (model.pulls[moved] ** 2 / model.curvatures[moved]).sum(axis=1)
        is_firm, reach = (model.curvatures[moved] > _SINGULAR).all(axis=1), length(model.steps(moved))
        converged[moved] = is_firm & (reach < _SETTLED) & (promised <= tolerance * found + noise[moved])
        runs_away[moved] = (fall <= _LEVEL * found) & ((reach > _STRIDE) | ~is_firm)
        ended = converged | runs_away | np.isinf(squares) | (damping > _MOST_DAMPING)
        if not len(index := index[~ended[index]]):
            break
        trial = ahead(index)
    trail[converged, 2] = ahead(np.flatnonzero(converged))
    return Minima(squares, converged, runs_away, trail)
