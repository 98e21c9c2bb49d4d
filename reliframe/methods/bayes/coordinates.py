"""Coordinates of a posterior that each range over the whole line, however far the data let a threshold go."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from reliframe.data.columns import Floats
from reliframe.data.samples import EXACT, LEFT, RIGHT
from reliframe.distributions.distribution import Distribution
from reliframe.errors import NoEstimateError
from reliframe.expressions.scales import Scale
from reliframe.laws.law import Law
from reliframe.likelihood.engine import Likelihood
from reliframe.plans.rows import distinct

Gaps = dict[int, tuple[Floats, Floats]]
"""By position: each threshold's log gap to its limit, and that gap as rounded."""


def thresholds_of(law: Law) -> tuple[int, ...]:
    """The positions of the parameters that start the support, alone or with others."""
    return law.ends.thresholds + law.ends.moving_thresholds


def log_slope(scale: Scale, u: Floats) -> Any:
    if not scale.bounded:
        return 0.0
    if math.isinf(scale.high - scale.low):
        return u if scale.high == math.inf else -u
    return math.log(scale.high - scale.low) - np.logaddexp(0, u) - np.logaddexp(0, -u)


def _spike_gain(beyond: Floats, slope: Floats, bend: Floats, ties: float) -> Floats:
    """What the log-likelihood gains as the log gap to the first failure falls by `beyond`.

    A spike holds mass nearer to that failure than floats can get. There the cumulative hazard is a power of
    the gap, which the slope and bend at the nearest float give.
    """
    excess = ties - slope
    power = (excess + np.sqrt(excess**2 - 4 * ties * np.minimum(bend, 0))) / (2 * ties)
    final = ties * (1 - power)
    gain = final * beyond - (slope - final) * np.expm1(-power * beyond) / power
    # No density can keep rising faster than 1/gap, so one that still does here is no such power, and is unknown.
    unknown = (beyond > 1) & (excess < -0.1 * ties) & (power < 0.01)
    return np.select([unknown, (beyond > 0) & (power > 0)], [np.nan, gain], slope * beyond)


class _MovingLimit:
    """How far a threshold can go when covariates scale it: until some failure comes before it."""

    def __init__(self, likelihood: Likelihood, position: int) -> None:
        samples, self._law, self.position = likelihood.samples.take(0).counted(), likelihood.law, position
        failed = np.flatnonzero(samples.kind != RIGHT)
        failed = failed[np.argsort(samples.last_seen[0, failed])]
        settings = [
            np.broadcast_to(each, samples.time.shape)[failed] for each in likelihood.on(samples).covariates()
        ]
        first = failed[distinct(settings, len(failed))[0]]
        self._times = samples.last_seen[0, first]
        self._covariates = {name: samples.covariates[name][first] for name in self._law.covariates}

    def __call__(self, points: Floats) -> Floats:
        """The threshold's greatest coordinate, which is its logarithm."""
        coordinates = [
            0.0 if each == self.position else column[:, None] for each, column in enumerate(points.T)
        ]
        starts = Distribution(self._law, coordinates, self._covariates).support()[0]
        return np.log(self._times / starts).min(axis=-1)  # type: ignore[no-any-return]


class Coordinates:
    """One for each free parameter. One that the prior or the first failure confines is a logit of its range."""

    def __init__(
        self, likelihood: Likelihood, ranges: Mapping[str, tuple[float, float]], start: Floats
    ) -> None:
        self.likelihood, self._ranges, self.start = likelihood, ranges, start
        law, samples = likelihood.law, likelihood.samples
        self.free = [position for position, each in enumerate(likelihood.free) if each]
        self.names = [law.names[position] for position in self.free]
        self.thresholds = [self.free.index(each) for each in thresholds_of(law) if each in self.free]
        self._anchors: dict[int, float] = {}
        self.ties = np.zeros(len(self.free))
        """For each coordinate, the number of failures seen at its limit."""
        for column, position in enumerate(likelihood.ends.thresholds):
            weights = likelihood.ends.weights[0, column]
            if weights[samples.full(samples.kind != RIGHT)[0]].any():
                self._anchors[position] = anchor = float(likelihood.ends.anchors[0, column])
                tied = samples.full((samples.kind == EXACT) & (samples.time == anchor))[0]
                self.ties[self.free.index(position)] = weights[tied].sum()
        self.scales = [self._range(position) for position in self.free]
        self._limit = self._moving_limit()

    def _moving_limit(self) -> _MovingLimit | None:
        """For the only threshold that covariates scale, unless the prior gives it a range."""
        law, moving = self.likelihood.law, self.likelihood.ends.moving_thresholds
        if len(moving) != 1 or law.in_use is not law or not law.covariates:
            return None
        unconfined = self.scales[self.free.index(moving[0])] == law.scales[moving[0]]
        failed = self.likelihood.samples.failures[0] > 0
        return _MovingLimit(self.likelihood, moving[0]) if unconfined and failed else None

    def _range(self, position: int) -> Scale:
        name = self.likelihood.law.names[position]
        declared = self.likelihood.law.parameters[name]
        low, high = self._ranges.get(name, (-math.inf, math.inf))
        low, high = max(low, declared.low), min(high, declared.high, self._anchors.get(position, math.inf))
        law, samples = self.likelihood.law, self.likelihood.samples.take(0).counted()
        if law.symbols[name] == law.support[1]:
            low = max(low, samples.time[samples.kind != LEFT].max(initial=low))
        if not low < high:
            raise NoEstimateError(
                f"the prior gives no weight to any value of {name!r} that the model and the data allow"
            )
        return Scale(float(low), float(high))

    def place(self, u: Floats) -> tuple[Floats, Any, Gaps]:
        """The law's coordinates, the log Jacobian, and the thresholds' gaps."""
        points, gaps = np.tile(self.start, (len(u), 1)), {}
        jacobian: Any = 0.0
        for position, scale, column in zip(self.free, self.scales, u.T, strict=True):
            own = self.likelihood.law.scales[position]
            points[:, position] = column if scale == own else own.working(scale.natural(column))
            jacobian = jacobian + log_slope(scale, column)
            if scale.high == self._anchors.get(position):
                width = scale.high - scale.low
                log_gap = -column if width == math.inf else math.log(width) - np.logaddexp(0, column)
                nearest = max(4 * np.spacing(abs(scale.high)), 1e-100)
                inside = scale.high - np.maximum(np.exp(log_gap), nearest)
                # Counted down from the limit, a threshold near 0 would have no digits left.
                is_low = (column < 0) & (width < math.inf)
                points[:, position] = np.where(is_low, points[:, position], np.maximum(inside, scale.low))
                gaps[position] = log_gap, scale.high - points[:, position]
        if self._limit:
            position = self._limit.position
            column, limit = points[:, position].copy(), self._limit(points)
            log_share, log_rest = -np.logaddexp(0, -column), -np.logaddexp(0, column)
            points[:, position] = limit + np.minimum(log_share, -1e-9)
            jacobian = jacobian - column + limit + log_share + log_rest
            gaps[position] = np.where(log_share > -1e-9, log_rest, math.log(1e-9)), np.full(len(u), 1e-9)
        return points, jacobian, gaps

    def points(self, u: Floats) -> Floats:
        """The law's coordinates, held ones included."""
        with np.errstate(all="ignore"):
            return self.place(u)[0]

    def unbounded(self, point: Floats) -> Floats:
        """A place near the law's `point` and well inside every range, to search from."""
        u = point[self.free]
        for column, (position, scale) in enumerate(zip(self.free, self.scales, strict=True)):
            if scale != (own := self.likelihood.law.scales[position]):
                u[column] = scale.working(np.clip(own.natural(u[column]), scale.low, scale.high))
                if math.isfinite(scale.high - scale.low):
                    u[column] = np.clip(u[column], -3, 3 + np.log1p(self.likelihood.samples.failures[0]))
        if self._limit:
            u[self.free.index(self._limit.position)] = 1.0
        return np.where(np.isfinite(u), u, 0.0)

    def loglik(self, points: Floats, gaps: Gaps) -> Floats:
        """The log-likelihood at a place, carried on into any spike at a first failure."""
        loglik, gradient, hessian = self.likelihood.evaluate(points)
        for position, (log_gap, rounded) in gaps.items():
            beyond, slope = np.log(rounded) - log_gap, rounded * gradient[:, position]
            bend = rounded**2 * hessian[:, position, position] - slope
            gain = _spike_gain(beyond, slope, bend, max(self.ties[self.free.index(position)], 1.0))
            loglik = loglik + np.where((np.abs(beyond) > 1e-12) & np.isfinite(loglik), gain, 0.0)
        return loglik
