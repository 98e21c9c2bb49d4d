"""Median-rank regression, for any model: least squares between the failures and the model's quantiles."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal, get_args

import numpy as np

from reliframe.data.columns import Array, Floats, refuse
from reliframe.data.kinds import AnyData
from reliframe.data.validation import choice
from reliframe.distributions.distribution import Distribution
from reliframe.estimation.blends.choice import fitter_with_starts
from reliframe.estimation.diagnosis import no_estimate
from reliframe.estimation.estimator import Estimator, without_theory
from reliframe.estimation.fitter import Fitter
from reliframe.estimation.fitting import fit
from reliframe.estimation.ordered import OrderedFitter, Ordering, exact_failures
from reliframe.estimation.spacings import spaced
from reliframe.expressions.arrays import ArrayProgram
from reliframe.expressions.calculus import gradient
from reliframe.laws.law import Law
from reliframe.likelihood.engine import PRECISE, Likelihood
from reliframe.likelihood.solutions import CONVERGED, INVALID, PLATEAU, STALLED, Solutions
from reliframe.models.base import Model
from reliframe.numerics.least_squares import minimise

Direction = Literal["time-on-rank", "rank-on-time"]
_MOST_FAILURES = 5_000_000
# Gauss–Newton steps do not square the error as Newton's do, so even a resample needs this much.
_LOOSEST = 1e-8
# The relative error of a computed quantile.
_NOISE = 1e-13


@dataclass(frozen=True, kw_only=True)
class RankRegression(Estimator):
    """The line that best fits the points of a probability plot, by the name "rank-regression".

    Each failure has Johnson's rank r, adjusted for suspensions, and Benard's position p = (r − 0.3) / (n + 0.4).
    The estimate minimises Σ (log t − log Q(p))², where Q is the model's quantile function. For the Weibull or the
    lognormal, that is the usual line. A model that allows negative times, such as the normal, takes no logarithms.
    Each level of the covariates has its own ranks.

    Parameters
    ----------
    direction : {"time-on-rank", "rank-on-time"}
        Whether the errors are measured in time (X on Y), or in rank (Y on X). For the second, each is divided
        by the model's spread, which makes it the error in rank on a family's own probability paper.

    Examples
    --------
    >>> data = rf.LifeData([10, 30, 45, 49, 82, 90, 96, 100], censored=[1, 0, 1, 0, 0, 0, 0, 1])
    >>> fit = rf.fit("weibull", data, estimator="rank-regression")
    >>> {name: round(value, 2) for name, value in fit.params.items()}
    {'scale': 95.0, 'shape': 2.02}
    """

    direction: Direction = "time-on-rank"

    def __post_init__(self) -> None:
        choice(self.direction, "direction", get_args(Direction))

    def estimate(self, model: Model, data: AnyData) -> Mapping[str, float]:
        return fit(model, data, estimator=RankRegression(direction=self.direction)).params

    def _fitter(self, likelihood: Likelihood) -> Fitter:
        unchanged = type(self).estimate is RankRegression.estimate
        return _RankFitter(self, self.direction) if unchanged else super()._fitter(likelihood)


@lru_cache(maxsize=256)
def _hazard_slopes(law: Law) -> ArrayProgram:
    """Those of the log cumulative hazard, in time and then in each coordinate."""
    time, *covariates = law.columns[:-1]
    slopes = gradient(law.at(time).cumulative_hazard, [time, *law.coordinates])
    return ArrayProgram([time, *law.coordinates, *covariates], slopes)


class _Plot:
    """Each sample's points, one for each failed unit. A sample with fewer repeats a point, which is not `used`."""

    def __init__(self, likelihood: Likelihood) -> None:
        self.likelihood, samples = likelihood, likelihood.samples
        failed = exact_failures(likelihood)
        order = Ordering(likelihood, (samples.time, ~failed))
        count: Array = np.round(order.of(samples.weights))
        failures, units = count * order.of(failed), order.over_level(np.add, count)
        # Johnson's increment, the same for tied failures, is (n + 1 − the last rank) / (1 + the units left).
        left = units + 1 - order.sum_before(count)
        passed = order.sum_before(np.log1p(-failures / left))
        last_rank, increment = -(units + 1) * np.expm1(passed), (units + 1) * np.exp(passed) / left

        repeats = failures.astype(np.intp).ravel()
        totals = failures.sum(axis=1, keepdims=True)
        self.used = np.arange(max(totals.max(), 1)) < totals
        rows = np.repeat(np.arange(len(repeats)), repeats)
        places = np.repeat(
            np.argmax(failures, axis=1) + np.arange(0, count.size, count.shape[1]), self.used.shape[1]
        )
        places = places.reshape(self.used.shape)
        places[self.used], among_ties = rows, np.ones(self.used.shape)
        among_ties[self.used] += np.arange(len(rows)) - (repeats.cumsum() - repeats)[rows]

        ranks = last_rank.take(places) + among_ties * increment.take(places)
        self.hazards = -np.log1p(-(ranks - 0.3) / (units.take(places) + 0.4))
        times = order.of(samples.time).take(places)
        with np.errstate(all="ignore"):
            self.times = np.log(times) if likelihood.law.t.is_positive else times
        self.covariates = [order.of(column).take(places) for column in likelihood.covariates()]

    def _quantiles(self, points: Floats, index: Array, hazards: Floats) -> tuple[Floats, Floats]:
        """On the plot's axis of time, with their slopes in the free coordinates."""
        law, coordinates = self.likelihood.law_of_rows, list(points.T[:, :, None])
        inputs = [*coordinates, *(column[index] for column in self.covariates)]
        life = Distribution(law, coordinates)
        # The covariates are encoded already, which for stress histories is slow.
        life.law, life.inputs = law, inputs
        times = life.inverse_cumulative_hazard(hazards)
        in_time, *others = np.broadcast_arrays(*_hazard_slopes(law)(times, *inputs), times)[:-1]
        slopes = np.stack(others, axis=1)[:, list(self.likelihood.free)]
        if law.t.is_positive:
            times, in_time = np.log(times), in_time * times
        return times, slopes / -in_time[:, None]

    def residuals(self, points: Floats, index: Array, direction: Direction) -> tuple[Floats, Floats]:
        hazards, used = self.hazards[index], self.used[index]
        fitted, slopes = self._quantiles(points, index, hazards)
        errors = fitted - self.times[index]
        if direction == "rank-on-time":
            # The spread is taken across the points, as a shape could stretch it elsewhere at no cost.
            low, low_slopes = self._quantiles(points, index, hazards.min(axis=1, keepdims=True) / 2)
            high, high_slopes = self._quantiles(points, index, hazards.max(axis=1, keepdims=True))
            errors /= high - low
            slopes = (slopes - errors[:, None] * (high_slopes - low_slopes)) / (high - low)[:, None]
        return errors * used, slopes * used[:, None]


@dataclass(frozen=True)
class _RankFitter(OrderedFitter):
    direction: Direction

    def check_rows(self, likelihood: Likelihood) -> None:
        super().check_rows(likelihood)
        samples = likelihood.samples
        if (
            samples.entry is not None
            and ((samples.entry > likelihood.law.earliest) & (samples.weights > 0)).any()
        ):
            raise self.refuse("late entry, as its ranks count every unit from age 0")
        if samples.failures.max() > _MOST_FAILURES:
            raise self.refuse(f"more than {_MOST_FAILURES:,} failures, as each is a point of its own")

    def _descend(self, plot: _Plot, starts: Floats, index: Array, tolerance: float) -> Solutions:
        """From starts[k] on sample index[k]. The log-likelihood is minus the sum of squares."""
        likelihood, free = plot.likelihood, np.array(plot.likelihood.free)
        low, high = np.full(starts.shape, -np.inf), np.full(starts.shape, np.inf)
        if thresholds := likelihood.ends.thresholds:
            low[:, thresholds], high[:, thresholds] = likelihood.ends.lowest, likelihood.ends.anchors[index]

        def residuals(values: Floats, problems: Array) -> tuple[Floats, Floats]:
            points = starts[problems]
            points[:, free] = values
            return plot.residuals(points, index[problems], self.direction)

        # What rounding is a share of: each time or its logarithm, or else a unit of spread.
        sizes = plot.times[index] ** 2 + bool(likelihood.law.t.is_positive)
        sizes = sizes if self.direction == "time-on-rank" else plot.used[index]
        least = minimise(
            residuals,
            starts[:, free],
            (low[:, free], high[:, free]),
            logarithmic=np.array([scale.bounded for scale in likelihood.law.scales])[free],
            tolerance=min(tolerance, _LOOSEST),
            noise=_NOISE**2 * sizes.sum(axis=1),
        )
        found = Solutions.invalid(*starts.shape)
        ends = least.converged, least.runs_away, np.isfinite(least.squares)
        found.status[:], found.loglik[:] = (
            np.select(ends, [CONVERGED, PLATEAU, STALLED], INVALID),
            -least.squares,
        )
        found.trail[:] = starts[:, None]
        found.trail[:, :, free] = least.trail
        found.point[:] = found.trail[:, 2]
        return found

    def _least(self, likelihood: Likelihood, starts: Floats, tolerance: float) -> Solutions:
        """Each sample's least sum, from `starts` of the shape (samples, starts, coordinates)."""
        plot, (count, _, size) = _Plot(likelihood), starts.shape
        found = Solutions.invalid(count, size)
        found.point[:] = starts[:, 0]
        index = np.flatnonzero(plot.used.sum(axis=1) >= max(sum(likelihood.free), 1))
        # A start can leave a position with no quantile, as when too few units ever fail. A nearby one need not.
        shifts = np.eye(size)[
            np.logical_and(likelihood.free, [each.bounded for each in likelihood.law.scales])
        ]
        for moves in np.zeros((1, size)), np.vstack([3 * shifts, -3 * shifts]):
            if len(index) and len(moves):
                tried = (starts[index, :, None] + moves).reshape(len(index), -1, size)
                ends = self._descend(plot, tried.reshape(-1, size), index.repeat(tried.shape[1]), tolerance)
                heights = (ends.loglik * np.where(ends.converged, 1 - 1e-7, 1)).reshape(len(index), -1)
                best = ends[heights.argmax(axis=1) + np.arange(0, heights.size, tried.shape[1])]
                better = best.loglik > found.loglik[index] * (1 + 1e-7)
                found[index[better]] = best[better]
                index = index[found.status[index] >= (STALLED if count == 1 else INVALID)]
        if len(done := np.flatnonzero(found.converged)):
            found.point[done] = fitter_with_starts(likelihood).in_order(likelihood, found.point[done])
        return found

    def fit(self, likelihood: Likelihood, data: AnyData) -> Solutions:
        self.check_rows(likelihood)
        samples = likelihood.samples
        if likelihood.law.t.is_positive:
            at_zero = exact_failures(likelihood)[0] & (samples.time == 0)
            refuse(at_zero, "rank regression takes the logarithm of each failure's time, but one is 0")
        climber = fitter_with_starts(likelihood)
        most_likely = climber.fit(likelihood, data)
        if not samples.failures[0]:
            raise no_estimate(climber, likelihood, most_likely)
        starts = np.stack([most_likely.point, climber.fit(spaced(likelihood, "split"), data).point], axis=1)
        found = self._least(likelihood, starts, PRECISE)
        if not found.converged[0]:
            raise self.no_estimate(likelihood, found, "the sum of squares keeps falling")
        return without_theory(likelihood, found)

    def refit(self, likelihood: Likelihood, start: Floats, tolerance: float) -> tuple[Likelihood, Solutions]:
        self.check_rows(likelihood)
        starts = np.broadcast_to(start, (len(likelihood.samples), len(likelihood.free)))[:, None]
        return likelihood, without_theory(likelihood, self._least(likelihood, starts, tolerance))
