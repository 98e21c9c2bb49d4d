"""How far a batch of samples' residuals are from their distribution under the model.

Each unit adds the distribution of its residual given what was seen of it, and takes away that given only its
window of truncation. The sum has mean 0 under any censoring, and needs no iteration as Turnbull's estimate does.
On the scale u = 1 − exp(−residual) it is piecewise linear, so the integrals are exact. For complete data it is
the empirical distribution less u.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from reliframe.data.columns import Array, Floats

# Narrower spans of u count as points, as their slopes would swamp the others in a running sum.
_NARROW = 1e-9
# Beyond these a residual's exponential, or its logarithm, is out of range.
_SMALLEST, _LARGEST = 1e-300, 600.0


class Residuals(NamedTuple):
    """Cumulative hazards, of shape (samples, rows). A row lies from `low` to `high`, or above `low` if censored."""

    weight: Floats
    censored: Array
    low: Floats
    high: Floats | None = None
    entry: Floats | None = None
    limit: Floats | None = None


class Distances(NamedTuple):
    """(samples, 3): Kolmogorov and Smirnov's, Cramér and von Mises's, and Anderson and Darling's."""

    statistics: Floats
    standardised: Floats
    """Less their dependence on how much of the distribution was seen, which varies between reruns."""


def _within_windows(rows: Residuals) -> Residuals:
    """Given a life between the first entry and the last limit, as the data say nothing of the rest."""
    used = rows.weight > 0
    first = 0.0 if rows.entry is None else np.where(used, rows.entry, np.inf).min(axis=1, keepdims=True)
    last = np.inf if rows.limit is None else np.where(used, rows.limit, 0.0).max(axis=1, keepdims=True)

    def given(hazard: Floats | None) -> Floats | None:
        if hazard is None:
            return None
        hazard = np.clip(hazard, first, last)
        if rows.limit is None:
            return hazard - first
        left = np.where(hazard < last, np.log(np.expm1(hazard - last) / np.expm1(first - last)), -np.inf)
        return np.maximum(hazard - first - left, 0.0)  # type: ignore[no-any-return]

    return Residuals(rows.weight, rows.censored, *map(given, rows[2:]))  # type: ignore[arg-type]


def _chance(low: Floats, high: Floats | float) -> Floats:
    return np.exp(-low) * -np.expm1(low - high)


def _knots(weight: Floats, low: Floats, high: Floats | None, endless: Array) -> list[tuple[Floats, ...]]:
    """Where the sum jumps or bends, with the jump and the change of slope, for weights spread over spans."""
    low = np.minimum(low, _LARGEST)
    if high is None:
        return [(low, weight * ~endless, weight * endless * np.exp(low))]
    high = np.where(endless, np.inf, np.maximum(high, low))
    width, ends = _chance(low, high), high < np.inf
    point = ends & (width < _NARROW)
    slope = np.where(point, 0.0, weight / width)
    high = np.where(ends, np.minimum(high, _LARGEST), low)
    start = np.where(point, (low + high) / 2, low)
    return [(start, weight * point, slope), (high, np.zeros(low.shape), -slope * ends)]


def _over_x(near: Floats, change: Floats, ratio: Floats, log: Floats) -> Floats:
    """∫ z²/x dx, where x grows by `ratio` of itself and z is linear from `near`. `log` is log(1 + ratio)."""
    first = 1 - log / ratio
    small = ~(ratio > 1e-5)
    second = np.where(small, ratio / 3, 0.5 - first / ratio)
    first = np.where(small, ratio / 2, first)
    return (near * near * log + change * (2 * near * first + change * second)).sum(axis=1)  # type: ignore[no-any-return]


def _complete(hazard: Floats) -> Floats:
    """The textbook sums, which take a tenth of the time."""
    hazard, size = np.maximum(np.sort(hazard, axis=1), _SMALLEST), hazard.shape[1]
    share, middle = -np.expm1(-hazard), (np.arange(size) + 0.5) / size
    gap = share - middle
    return np.column_stack(
        [
            np.abs(gap).max(axis=1) + 0.5 / size,
            np.einsum("ij,ij->i", gap, gap) + 1 / (12 * size),
            2 * (np.einsum("ij,j->i", hazard, 1 - middle) - np.einsum("ij,j->i", np.log(share), middle))
            - size,
        ]
    )


@np.errstate(all="ignore")
def distances(rows: Residuals) -> Distances:
    """Where some units are censored, the integrals stop at the last residual that was seen."""
    if all(each is None for each in rows[3:]) and (rows.weight == 1).all() and not rows.censored.any():
        return Distances(*[_complete(rows.low)] * 2)
    if truncated := rows.entry is not None or rows.limit is not None:
        rows = _within_windows(rows)
    used, units = rows.weight > 0, rows.weight.sum(axis=1, keepdims=True)
    weight = rows.weight / units
    low, high, entry, limit = (None if each is None else np.where(used, each, 0.0) for each in rows[2:])
    assert low is not None
    endless = np.broadcast_to(rows.censored, low.shape)
    if limit is not None:
        high, endless = np.where(endless, limit, low if high is None else high), np.zeros(low.shape, bool)
    knots = _knots(weight, low, high, endless)
    if truncated:
        entry = np.zeros(low.shape) if entry is None else entry
        knots += _knots(-weight, entry, limit, np.full(low.shape, limit is None))
    hazard, jump, bend = (np.concatenate(each, axis=1) for each in zip(*knots, strict=True))
    order = np.argsort(hazard, axis=1) + np.arange(0, hazard.size, hazard.shape[1])[:, None]
    hazard, jump, bend = (each.take(order) for each in (hazard, jump, bend))

    # Segment k runs from knot k to the next, and the last to u = 1 if it counts.
    failed = np.maximum(1 - (weight * rows.censored).sum(axis=1), 0.5 / units[:, 0])
    hazard, open_ended = np.maximum(hazard, _SMALLEST), ~(used & rows.censored).any(axis=1, keepdims=True)
    rise = np.diff(hazard, append=np.where(open_ended, _LARGEST, hazard[:, -1:]))
    growth, share = np.expm1(rise), -np.expm1(-hazard)
    width = np.exp(-hazard) * (growth / (1 + growth))
    slope = 0.0 if truncated else -1.0
    change = (np.cumsum(bend, axis=1) + slope) * width
    before = slope * share[:, 0]
    stop = np.cumsum(jump + change, axis=1) + before[:, None]
    start = stop - change

    # Tied knots leave sums that hold at no time.
    largest = np.maximum(np.abs(start), np.abs(stop))
    largest = np.maximum(largest * (rise > 0), np.abs(before)[:, None]).max(axis=1)
    largest = np.maximum(largest, np.abs(stop[:, -1]))
    squared = (width * (start * stop + change * change / 3)).sum(axis=1) + before**2 * share[:, 0] / 3
    ratio = width / share
    weighted = _over_x(start, change, ratio, np.log1p(ratio)) + _over_x(stop, -change, growth, rise)
    weighted += slope**2 * (hazard[:, 0] - share[:, 0])

    statistics = np.column_stack([largest, units[:, 0] * squared, units[:, 0] * weighted])
    reach = np.where(open_ended, 1.0, share[:, -1:])[:, 0]
    scales = np.column_stack([np.sqrt(failed), failed * reach, failed])
    return Distances(statistics, statistics / scales)
