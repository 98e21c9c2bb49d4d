"""The highest local maximum of a likelihood with a threshold.

Such a likelihood is often unbounded at the first failure, so climbing would run past the answer. Instead
the profile is traced over the log of the gap to the first failure, for a whole batch in step.
"""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from reliframe.data.columns import Array, Floats
from reliframe.data.samples import RIGHT
from reliframe.distributions.ends import onset_power
from reliframe.estimation.thresholds.moving_ends import start_power
from reliframe.expressions.arrays import ArrayProgram
from reliframe.expressions.calculus import derivatives
from reliframe.laws.law import Law
from reliframe.laws.probes import typical_values
from reliframe.likelihood.engine import Likelihood
from reliframe.likelihood.solutions import INVALID, PLATEAU, STALLED, UNBOUNDED, Solutions

# Log gaps, relative to the spread of the failures. Above _FAR the profile is flat to within rounding.
_FINE, _FAR = 0.25, 9.0
_MOST_CYCLES = 8


@lru_cache(maxsize=256)
def _needs_positive(law: Law, position: int) -> bool:
    """Whether the law has no density with that threshold at the lowest end of its range, as for Pareto's."""
    lowest = law.parameters[law.names[position]].low
    part = next(each for each in law.components if position in each.ends.thresholds)
    point, t = typical_values(len(law.names)), part.columns[0]
    point[position] = lowest
    at = [each.encoded(name, np.asarray(each.example(0))) for name, each in law.covariates.items()]
    density = ArrayProgram([t, *law.coordinates, *law.columns[1:-1]], [part.at(t).pdf])
    return bool(np.isfinite(lowest) and not np.isfinite(density(lowest + 0.5, *point, *at)[0]))


def _open_below(likelihood: Likelihood) -> list[bool]:
    return [_needs_positive(likelihood.law, position) for position in likelihood.ends.thresholds]


def spreads(likelihood: Likelihood) -> Floats:
    """For each sample and threshold, how far the typical failure lies beyond the first."""
    samples, anchors = likelihood.samples, likelihood.ends.anchors
    weights = likelihood.ends.weights * samples.full(samples.kind != RIGHT)[:, None]
    beyond = np.where(likelihood.ends.weights > 0, samples.last_seen[:, None, :] - anchors[:, :, None], 0.0)
    typical = (weights * np.abs(beyond)).sum(axis=2) / np.maximum(weights.sum(axis=2), 1)
    typical = np.where(typical > 0, typical, np.maximum(beyond.max(axis=2), 0))
    typical = np.where(typical > 0, typical, np.abs(anchors) + (anchors == 0))
    # A power law's failures can spread over many times its threshold, which must still stay clear of 0.
    room = np.where(_open_below(likelihood), (anchors - likelihood.ends.lowest) / 2, np.inf)
    return np.where(room > 0, np.minimum(typical, room), typical)  # type: ignore[no-any-return]


def mark_vanishing(likelihood: Likelihood, found: Solutions, index: Array) -> None:
    """A climb that stalls within rounding of a 0 that its threshold cannot reach is on a plateau."""
    if any(_open_below(likelihood)) and (stalled := found.status == STALLED).any():
        left = found.point[:, likelihood.ends.thresholds] - likelihood.ends.lowest
        vanishing = (left < 1e-6 * (likelihood.ends.anchors[index] - likelihood.ends.lowest)) & _open_below(
            likelihood
        )
        found.status[stalled & vanishing.any(axis=1)] = PLATEAU


def inner_start(likelihood: Likelihood) -> Floats:
    """Thresholds at which the other parameters are easy to fit."""
    return np.maximum(likelihood.ends.anchors - spreads(likelihood), likelihood.ends.lowest)


def inside(likelihood: Likelihood, start: Floats) -> Floats:
    """`start` for each sample, with its thresholds moved back from the first failure where they are close."""
    start = np.array(np.broadcast_to(start, (len(likelihood.ends.anchors), len(likelihood.free))))
    latest = likelihood.ends.anchors - spreads(likelihood) / (1 + 10 * likelihood.samples.failures[:, None])
    start[:, likelihood.ends.thresholds] = np.maximum(
        np.minimum(start[:, likelihood.ends.thresholds], latest), likelihood.ends.lowest
    )
    return start


@lru_cache(maxsize=256)
def _always_rises(law: Law, position: int) -> bool:
    """Whether no exact or right-censored row can lose by a later threshold, as for the exponential."""
    logs = law.at(law.columns[0])
    return all(slope.sign > 0 for slope in derivatives([logs.pdf, logs.sf], law.coordinates[position]))


class _Profile:
    """The profile over one threshold, with the other thresholds held."""

    def __init__(self, likelihood: Likelihood, column: int, start: Floats) -> None:
        self.likelihood, self.position, self.start = (
            likelihood,
            likelihood.ends.thresholds[column],
            start.copy(),
        )
        self.anchor, self.spread = likelihood.ends.anchors[:, column], spreads(likelihood)[:, column]
        self.lowest = likelihood.ends.lowest[column]
        with np.errstate(divide="ignore"):
            self.top = np.log(np.minimum((self.anchor - self.lowest) / self.spread, 1e15))

    def place(self, index: Array, gap: Floats) -> Floats:
        inside = self.anchor[index] - self.spread[index] * np.exp(gap)
        return np.where(gap >= self.top[index], np.maximum(self.lowest, -1e15 * self.spread[index]), inside)

    def solve(self, index: Array, threshold: Floats, guess: Floats) -> Solutions:
        def climb(chosen: Array | slice, starts: Floats) -> Solutions:
            starts = starts.copy()
            starts[:, self.position] = threshold[chosen]
            return self.likelihood.climb(starts, index[chosen], hold=self.likelihood.ends.thresholds)

        found = climb(slice(None), guess)
        if len(again := np.flatnonzero(~found.converged)):
            other = climb(again, self.start[index[again]])
            better = other.converged | (other.loglik > found.loglik[again])
            found[again[better]] = other[better]
        return found

    def rise(self, index: Array, found: Solutions) -> Floats:
        """The profile's slope in the log gap."""
        gap = self.anchor[index] - found.point[:, self.position]
        return np.where(found.status <= PLATEAU, -gap * found.gradient[:, self.position], np.nan)

    def trace(self, outward: bool) -> list[Floats]:
        """Tables of log gap, height, slope and point, with one row for each step away from the start."""
        count, size = self.start.shape
        gap = np.minimum(self.top, 0.0)
        near = gap - np.log(100 * self.likelihood.samples.failures + 1)
        floor = np.maximum(near - 10, np.log(1e-13 * np.abs(self.anchor) / self.spread + 1e-300))
        index = np.flatnonzero(np.isfinite(self.top))
        point, trend, stride, rows = self.start.copy(), np.zeros((count, size)), np.zeros(count), []
        while len(index):
            found = self.solve(index, self.place(index, gap[index]), (point + trend * stride[:, None])[index])
            row = np.full((count, 3 + size), np.nan)
            row[index] = np.column_stack([gap[index], found.loglik, self.rise(index, found), found.point])
            rows.append(row)
            steady = (found.converged & (stride[index] != 0))[:, None]
            trend[index] = np.where(steady, found.point - point[index], 0.0) / np.where(
                steady, stride[index, None], 1
            )
            point[index] = np.where(found.status[:, None] <= PLATEAU, found.point, self.start[index])
            step = np.where((gap > near) & (gap < 4), _FINE, 1.0)
            after = np.minimum(gap + step, self.top) if outward else gap - step
            index = index[(gap < self.top if outward else after >= floor)[index]]
            with np.errstate(invalid="ignore"):
                stride, gap = after - gap, after
        return rows or [np.full((count, 3 + size), np.nan)]

    def table(self) -> Floats:
        """(samples, steps, columns), in order of rising gap, with each sample's unused steps last."""
        table = np.stack(self.trace(outward=False)[:0:-1] + self.trace(outward=True), axis=1)
        return np.take_along_axis(table, np.argsort(table[:, :, :1], axis=1), axis=1)

    def refine(self, index: Array, low: Floats, high: Floats, bracketed: Array) -> Solutions:
        """The maximum between two rows of the table."""
        others = [each for each in self.likelihood.ends.thresholds if each != self.position]
        starts = np.where((low[:, 1] > high[:, 1])[:, None] & bracketed[:, None], low[:, 3:], high[:, 3:])
        found = self.likelihood.climb(starts, index, hold=others)
        threshold = found.point[:, self.position]
        inside = (threshold <= low[:, 3 + self.position]) & (threshold >= high[:, 3 + self.position])
        found.status[~found.converged] = INVALID
        # A censoring time or an interval's end can put a kink at the maximum, which only bisection finds.
        if len(again := np.flatnonzero(bracketed & ~(found.converged & inside))):
            left, right, guess = low[again, 0], high[again, 0], starts[again]
            for _ in range(45):
                middle = (left + right) / 2
                found[again] = halved = self.solve(index[again], self.place(index[again], middle), guess)
                rising = self.rise(index[again], halved) > 0
                left, right = np.where(rising, middle, left), np.where(rising, right, middle)
        return found

    def at_first_failure(self, index: Array, guess: Floats) -> Solutions:
        found = self.solve(index, self.anchor[index], guess)
        # A formula such as 0 · log 0 has its limit only just short of the edge.
        if len(again := np.flatnonzero(found.status == INVALID)):
            found[again] = self.solve(
                index[again], np.nextafter(self.anchor[index[again]], -np.inf), guess[again]
            )
            found.point[again, self.position] = self.anchor[index[again]]
        return found

    def maximum(self) -> Solutions:
        samples, everyone = self.likelihood.samples, np.arange(len(self.start))
        plain_rows = samples.entry is None and samples.truncated_above is None and samples.kind.max() <= RIGHT
        if plain_rows and _always_rises(self.likelihood.law, self.position):
            return self.at_first_failure(everyone, self.start)
        table = self.table()
        gap, rise = table[:, :, 0], table[:, :, 2].copy()
        last = np.maximum(np.isfinite(gap).sum(axis=1) - 1, 0)
        rise[gap > _FAR] = np.nan
        final_rise = rise[everyone, np.maximum((gap <= _FAR).sum(axis=1) - 1, 0)]
        best = Solutions.invalid(*self.start.shape)

        def offer(index: Array, found: Solutions) -> None:
            margin = np.where(found.converged, 0.0, 1e-7)
            wins = np.flatnonzero((found.status <= PLATEAU) & (found.loglik > best.loglik[index] + margin))
            wins = wins[np.argsort(-found.loglik[wins])]
            wins = wins[np.unique(index[wins], return_index=True)[1]]
            best[index[wins]] = found[wins]

        crossing = (rise[:, :-1] > 0) & (rise[:, 1:] <= 0)
        # Where the slope comes up towards 0 and turns back, it may have crossed twice between two steps.
        grazing = np.zeros_like(crossing)
        bend = 2 * rise[:, 1:-1] - rise[:, :-2] - rise[:, 2:]
        grazing[:, 1:] = (
            (rise[:, 1:-1] <= 0)
            & (rise[:, 1:-1] >= np.maximum(rise[:, :-2], rise[:, 2:]))
            & (bend > -rise[:, 1:-1])
        )
        index, step = np.nonzero(crossing | grazing)
        offer(index, self.refine(index, table[index, step], table[index, step + 1], crossing[index, step]))
        index = np.flatnonzero((final_rise >= 0) & np.isfinite(self.lowest))
        offer(index, self.solve(index, np.full(len(index), self.lowest), table[index, last[index], 3:]))
        # Towards a finite edge the slope in the log gap dies away; towards a spike it does not.
        second = rise[:, min(1, rise.shape[1] - 1)]
        index = np.flatnonzero(((rise[:, 0] < 0) & (rise[:, 0] > 0.5 * second)) | ~np.isfinite(self.top))
        guess = np.where(np.isnan(table[index, 0, 3:]), self.start[index], table[index, 0, 3:])
        offer(index, self.at_first_failure(index, guess))

        index = np.flatnonzero((best.status == INVALID) & np.isfinite(table[:, 0, 1]))
        best.status[index] = np.where(rise[index, 0] < 0, UNBOUNDED, PLATEAU)
        best.loglik[index], best.point[index] = table[index, 0, 1], table[index, 0, 3:]
        return best


def scan(likelihood: Likelihood, start: Floats) -> Solutions:
    """Each sample's estimate, from coordinates that suit the thresholds of `inner_start`.

    With no local maximum the status is UNBOUNDED, and the trail is NaN: no target has a limit there.
    """
    start = np.array(np.broadcast_to(start, (len(likelihood.ends.anchors), len(likelihood.free))))
    start[:, likelihood.ends.thresholds] = inner_start(likelihood)
    if len(likelihood.ends.thresholds) == 1:
        return _Profile(likelihood, 0, start).maximum()
    # Several thresholds belong to different rows, and meet only through shared parameters.
    found, lost = Solutions.invalid(*start.shape), Solutions.invalid(*start.shape)
    point, given_up = start.copy(), np.zeros(len(start), bool)
    for _ in range(_MOST_CYCLES):
        before = found.loglik.copy()
        for column in range(len(likelihood.ends.thresholds)):
            others = [
                each for each in likelihood.ends.thresholds if each != likelihood.ends.thresholds[column]
            ]
            begin = start.copy()
            begin[:, others] = point[:, others]
            found = _Profile(likelihood, column, begin).maximum()
            lost[~found.converged & ~given_up] = found[~found.converged & ~given_up]
            given_up |= ~found.converged
            point[~given_up] = found.point[~given_up]
        if not (found.loglik[~given_up] > before[~given_up] + 1e-9).any():
            break
    found[given_up] = lost[given_up]
    on_edge = (point[:, likelihood.ends.thresholds] == likelihood.ends.anchors) | (
        point[:, likelihood.ends.thresholds] == likelihood.ends.lowest
    )
    for pattern in np.unique(on_edge[~given_up], axis=0):
        index = np.flatnonzero((on_edge == pattern).all(axis=1) & ~given_up)
        joint = likelihood.climb(
            point[index], index, hold=np.array(likelihood.ends.thresholds)[pattern].tolist()
        )
        found[index[joint.converged]] = joint[joint.converged]
    return found


def irregular(likelihood: Likelihood, solutions: Solutions) -> Array:
    """(samples, coordinates): the parameters for which the usual large-sample theory fails.

    It holds for a threshold inside its range if the cdf starts as a power of the age above 2 (Smith 1985).
    """
    flags = np.zeros(solutions.point.shape, bool)
    if not (likelihood.ends.thresholds or likelihood.ends.moving_thresholds):
        return flags
    covariates = [column.reshape(-1, column.shape[-1])[:, 0] for column in likelihood.covariates()]
    log_age = np.log(np.abs(likelihood.samples.last_seen).max(axis=1)) - 70
    for part in likelihood.law_of_rows.components:
        power = onset_power(part)(log_age, *solutions.point.T, *covariates)[0]
        steep = ~(power > 2)
        # Where the start does not cancel exactly, as in log t − location, so small an age is lost in rounding.
        if (lost := ~((power > 1e-3) & (power < np.inf))).any():
            coarse = start_power(part, likelihood.samples, solutions.point)
            steep = np.where(lost & ~np.isnan(coarse), coarse < 2.001, steep)
        for position in {*likelihood.ends.thresholds, *likelihood.ends.moving_thresholds} & set(
            part.ends.parameters
        ):
            flags[:, position] |= steep | (solutions.covariance[:, position, position] == 0)
    # A threshold whose limit moves with other parameters passes its trouble on to them.
    return flags | flags[:, likelihood.ends.moving_thresholds].any(axis=1, keepdims=True) & np.array(  # type: ignore[no-any-return]
        likelihood.free
    )
