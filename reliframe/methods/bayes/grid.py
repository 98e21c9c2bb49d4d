"""A nested grid over a posterior: each line of nodes is centred and scaled for the values outside it.

So the grid follows curved ridges and funnels, and on it the density is close to a standard normal one. The
trapezoid rule then converges faster than any power of the step.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from reliframe.data.columns import Array, Floats
from reliframe.methods.bayes.density import Density
from reliframe.methods.bayes.propriety import FARTHEST, Survey
from reliframe.numerics.lines import log_stretch, spaced, stretched
from reliframe.numerics.peaks import Ridge, climb, led_by, log_volumes

# Falls in log mass: at which an axis ends, and at which a line is not worth placing.
_END, _DEAD = 21.0, 32.0
_STRIDE, _LEAST_REACH = 0.5, 4


@dataclass(frozen=True)
class _Layer:
    """The lines that one more axis is laid on. Each has its peak, its frame, and the log Jacobian so far."""

    points: Floats
    frames: Floats
    jacobians: Floats
    alive: Array
    shape: tuple[int, ...]

    @property
    def log_widths(self) -> Floats:
        return self.jacobians + log_volumes(self.frames) - log_volumes(self.frames[:, :, 1:])


def _trace(density: Density, layer: _Layer, side: float, peak: float) -> list[tuple[Floats, Floats, Floats]]:
    """Peaks, frames and log masses of the inner coordinates, at strides out to where the mass ends."""
    frames = layer.frames.copy()
    frames[:, :, 0] *= side
    ridge, active, rows = Ridge(density, layer.points, frames), np.flatnonzero(layer.alive), []
    widths = layer.log_widths
    for z in np.arange(1, FARTHEST / _STRIDE + 1) * _STRIDE:
        masses = np.full(len(frames), -np.inf)
        found = ridge.advance(active, float(stretched(z) - stretched(z - _STRIDE)))
        masses[active] = found.log_masses + widths[active] + log_stretch(z)
        rows.append((ridge.points.copy(), ridge.frames.copy(), masses))
        active = active[masses[active] > peak - 2 * _DEAD]
        if z >= _LEAST_REACH and z.is_integer() and not (masses > peak - _END).any():
            break
    return rows


def _next_layer(density: Density, layer: _Layer, step: float, peak: float) -> _Layer:
    before, after = (_trace(density, layer, side, peak) for side in (-1.0, 1.0))
    centre = layer.points, layer.frames[:, :, 1:], np.where(layer.alive, peak, -np.inf)
    points, frames, masses = (
        np.stack(each, axis=1) for each in zip(*before[::-1], centre, *after, strict=True)
    )
    coarse = spaced(-len(before) * _STRIDE, len(after) * _STRIDE, _STRIDE)
    z = spaced(coarse[0], coarse[-1], step)
    cell = np.minimum(np.searchsorted(coarse, z, side="right") - 1, len(coarse) - 2)
    share = ((stretched(z) - stretched(coarse[cell])) / np.diff(stretched(coarse))[cell])[:, None]
    points = (points[:, cell] * (1 - share) + points[:, cell + 1] * share).reshape(-1, points.shape[2])
    frames = frames[:, cell] * (1 - share[..., None]) + frames[:, cell + 1] * share[..., None]
    frames = frames.reshape(-1, *frames.shape[2:])
    alive = (np.maximum(masses[:, cell], masses[:, cell + 1]) > peak - _DEAD).ravel()
    found = climb(density, points[alive], frames[alive], tolerance=1e-5, steps=12)
    placed = np.flatnonzero(alive)[found.settled]
    points[placed], frames[placed] = found.points[found.settled], found.frames[found.settled]
    jacobians = (layer.log_widths[:, None] + log_stretch(z)).ravel()
    return _Layer(points, frames, jacobians, alive, (*layer.shape, len(z)))


class Grid:
    """`weights` sums to 1 and has an axis for each free parameter, in `order`; `nodes` has one more."""

    def __init__(self, density: Density, found: Survey, order: list[int], step: float) -> None:
        self.density, self.order, self.step = density, order, step
        layer = _Layer(found.mode[None], led_by(found.frame, order)[None], np.zeros(1), np.ones(1, bool), ())
        for _ in order[1:]:
            layer = _next_layer(density, layer, step, found.log_mass)
        z, logs = self._innermost(layer, found.log_mass)
        self.nodes: Floats = self._along(layer, z).reshape(*layer.shape, len(z), -1)
        logs = logs.reshape(*layer.shape, -1)
        self._unknown = np.isnan(logs)
        weights = np.exp(np.where(self._unknown, -np.inf, logs) - np.nanmax(logs))
        self.weights: Floats = weights / weights.sum()
        self.log_mass = float(np.nanmax(logs) + np.log(weights.sum() * step**weights.ndim))

    @staticmethod
    def _along(layer: _Layer, z: Floats) -> Floats:
        return layer.points[:, None] + stretched(z)[:, None] * layer.frames[:, None, :, 0]

    def _innermost(self, layer: _Layer, peak: float) -> tuple[Floats, Floats]:
        def block(z: Floats, wanted: Array) -> Floats:
            logs = np.full((len(wanted), len(z)), -np.inf)
            heights = self.density(self._along(layer, z)[wanted])
            logs[wanted] = heights + layer.log_widths[wanted, None] + log_stretch(z)
            return logs

        z = spaced(-_LEAST_REACH, _LEAST_REACH, self.step)
        logs = block(z, layer.alive)
        for side in (1, -1):
            while abs(z[-1]) < FARTHEST and (logs[:, -1] > peak - _END).any():
                more = z[-1] + side * spaced(self.step, 1, self.step)
                z, logs = np.append(z, more), np.hstack([logs, block(more, logs[:, -1] > peak - 2 * _DEAD)])
            z, logs = z[::-1], logs[:, ::-1]
        return z, logs

    @cached_property
    def counted(self) -> Array:
        """The nodes that are near enough to the mass for a target's value there to matter."""
        from scipy.ndimage import maximum_filter

        return maximum_filter(self.weights > 1e-11 / self.weights.size**0.5, size=9)  # type: ignore[no-any-return]

    @cached_property
    def points(self) -> Floats:
        """The law's coordinates at the counted nodes."""
        return self.density.points(self.nodes[self.counted])

    @cached_property
    def lost(self) -> float:
        """The weight on the rim and beside nodes that could not be computed: a sign of mass left out."""
        from scipy.ndimage import maximum_filter

        rim = maximum_filter(self._unknown, size=3, mode="constant", cval=True)
        return float(self.weights[rim].sum() / self.step)

    def reaches(self, point: Floats, frame: Floats) -> bool:
        """Whether some node is within a standard deviation of another peak."""
        offsets = (self.nodes[self.weights > 0] - point) @ np.linalg.inv(frame).T
        return bool((offsets**2).sum(axis=1).min() < 1)

    def draws(self, size: int, rng: np.random.Generator, widening: float = 1.0) -> Floats:
        """Independent draws, by rejection, from the log density as interpolated between the nodes."""
        from scipy.ndimage import map_coordinates, maximum_filter

        interpolated = partial(map_coordinates, order=1, mode="nearest")
        logs = np.log(np.maximum(self.weights, 1e-300)) / widening**2
        ceiling = maximum_filter(logs, size=3)
        chances, kept = np.exp(ceiling).ravel(), np.zeros((logs.ndim, 0))
        while kept.shape[1] < size:
            cells = rng.choice(chances.size, 2 * size + 100, p=chances / chances.sum())
            within = rng.uniform(-0.5, 0.5, (logs.ndim, len(cells)))
            places = np.array(np.unravel_index(cells, logs.shape)) + within
            falls = ceiling.flat[cells] - interpolated(logs, places)
            kept = np.hstack([kept, places[:, falls < rng.standard_exponential(len(cells))]])
        return np.column_stack(
            [interpolated(each, kept[:, :size]) for each in np.moveaxis(self.nodes, -1, 0)]
        )
