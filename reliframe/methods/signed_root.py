"""The signed likelihood root r(x) = sign(x − x̂) √(2 (ℓ̂ − ℓₓ)), where ℓₓ is the maximum with the target at x.

Profile and calibrated bounds are both places where it crosses a level.
"""

from __future__ import annotations

import itertools
from dataclasses import dataclass

import numpy as np

from reliframe.data.columns import Array, Floats
from reliframe.errors import UnsupportedError
from reliframe.estimation import infinite_limits
from reliframe.estimation.fits import Fits
from reliframe.estimation.infinite_limits import NEAR_END
from reliframe.likelihood.engine import PRECISE, Likelihood
from reliframe.likelihood.solutions import PLATEAU, STALLED, Solutions
from reliframe.methods.root_search import RootSearch, or_zero
from reliframe.targets.quantity import Quantity

_LARGEST_LOG, _LONGEST_UNIT = 700.0, 2.0
_MOST_STEPS = 200
# The variance of a parameter's logarithm above which other ridges are sought, and how many errors away.
_POORLY_KNOWN, _FAR = 0.25, 5.0
_OUTWARD = 1e-3 * 1.05 ** np.arange(300)


@dataclass(frozen=True)
class Crossings:
    """Working values, infinite where the level is never reached, and the last constrained fits on the way."""

    values: Floats
    points: Floats
    lost: Array
    """Where the profile could not be followed to the level, so that an infinite value is only the safe one."""


class Root:
    def __init__(
        self, fits: Fits, quantity: Quantity, *, tolerance: float = PRECISE, pivots: list[int] | None = None
    ) -> None:
        self.fits, self.quantity, self._tolerance = fits, quantity, tolerance
        self.pivots = pivots or quantity.pivots(_middle(self._origins(np.arange(len(fits)))), fits.free)

    def _origins(self, index: Array) -> Floats:
        """Where searches set out from: the estimates, unless the target is infinite there on its working
        scale, as a mean can be, or the reliability before a threshold."""
        points = self.fits.solutions.point[index]
        for k in np.flatnonzero(np.isinf(self.quantity.working(points))):
            if self.quantity.jumps and len(self.fits) == 1:
                raise UnsupportedError(
                    "the target jumps to infinity once any share of units never fails, as here, so the "
                    "likelihood cannot bound it; ask about a Quantile or a Reliability"
                )
            if not self.quantity.jumps:
                points[k] = self._nearest_finite(index[k])
        return points

    def _nearest_finite(self, k: int) -> Floats:
        """The best fit found at which the target is finite; the estimate if there is none."""
        likelihood, point, covariance = (
            self.fits.likelihood,
            self.fits.solutions.point[k],
            self.fits.solutions.covariance[k],
        )
        best, height = point, -np.inf
        for position, side in itertools.product(self.fits.free, (-1, 1)):
            spread = np.sqrt(covariance[position, position]) or 1e-3 * abs(point[position])
            path = np.tile(point, (len(_OUTWARD), 1))
            path[:, position] += side * spread * _OUTWARD
            path[:, likelihood.ends.thresholds] = np.maximum(
                path[:, likelihood.ends.thresholds], likelihood.ends.lowest
            )
            if position in infinite_limits.shares_of(self.fits):
                # There a target is finite only by rounding, and no search can follow it.
                path[:, position] = path[:, position].clip(-NEAR_END, NEAR_END)
            for start in path[np.isfinite(self.quantity.working(path))][:1]:
                found = self.fits.fitter.climb(likelihood, start, np.array([k]), hold=[position])
                if found.loglik[0] > height:
                    best, height = (
                        found.point[0] if np.isfinite(self.quantity.working(found.point)) else start,
                        found.loglik[0],
                    )
        return best  # type: ignore[no-any-return]

    def _climb(self, starts: Floats, index: Array, values: Floats, pivot: int) -> Solutions:
        return self.fits.fitter.climb_constrained(
            self.fits, self.quantity, starts, index, values, pivot, self._tolerance
        )

    def constrained(self, index: Array, values: Floats, *starts: Floats) -> Solutions:
        """Fit sample index[k] with the target at values[k]. Later starts and pivots serve where earlier ones fail."""
        attempts = [(start, pivot) for pivot in self.pivots for start in starts]
        found = self._climb(starts[0], index, values, self.pivots[0])
        for number, (start, pivot) in enumerate(attempts[1:], start=1):
            again = np.flatnonzero(found.status >= (PLATEAU if number < len(starts) else STALLED))
            if not len(again):
                break
            other = self._climb(start[again], index[again], values[again], pivot)
            better = (other.loglik > found.loglik[again]) | (
                other.converged & (other.loglik > found.loglik[again] - 1e-7)
            )
            found[again[better]] = other[better]
        return found

    def _size(self, index: Array, found: Solutions, goal: Floats) -> Floats:
        """|r| for constrained fits; NaN where one failed, unless it is already high enough to be inside `goal`."""
        with np.errstate(invalid="ignore"):
            size = np.sqrt(np.maximum(2 * (self.fits.solutions.loglik[index] - found.loglik), 0))
        size[self.fits.fitter.in_spike(found)] = 0.0
        return np.where((found.status <= PLATEAU) | (size < goal - 0.01), size, np.nan)

    def crossings(self, index: Array, levels: Floats) -> Crossings:
        """For each k, where r of sample index[k] first reaches levels[k], going out from the estimate."""

        def of_other(quantity: Quantity, index: Array, levels: Floats) -> Crossings:
            return Root(self.fits, quantity).crossings(index, levels)

        origins, estimates = self._origins(index), self.fits.solutions.point[index]
        any_infinite = (origins != estimates).any()
        found = self._followed(index, levels, origins)
        if not self.fits.fitter.has_one_peak:
            self._try_other_maxima(index, levels, found)
        self._try_other_ridges(index, levels, found)
        if any_infinite and (not self.fits.fitter.has_one_peak or self.quantity.has_endless_lives(estimates)):
            infinite_limits.review(self.fits, self.quantity, index, levels, found)
        self._try_ends_of_shares(index, levels, found)
        self.fits.fitter.review_limits(self.fits, self.quantity, index, levels, found, of_other)
        return found

    def _try_ends_of_shares(self, index: Array, levels: Floats, found: Crossings) -> None:
        """Before every finite value is rejected: a mean, for one, is finite at the very end of a share's range."""
        for k in np.flatnonzero(np.isposinf(found.values) & (levels < 0)):
            point = self.fits.solutions.point[index[k]]
            for ends in infinite_limits.finite_ends(self.fits, self.quantity, point):
                crossed = self._along_ends(index[k], levels[k], ends)
                if crossed.values[0] < found.values[k]:
                    found.values[k], found.points[k] = crossed.values[0], crossed.points[0]
                    found.lost[k] = crossed.lost[0]

    def _along_ends(self, sample: int, level: float, ends: dict[int, float]) -> Crossings:
        """The lower crossing with these coordinates held at infinity."""
        fits, law = self.fits, self.fits.likelihood.law
        start = fits.solutions.point[[sample]]
        # A coefficient of a share's logit cannot be held at infinity, so its end is only tested.
        can_follow = set(ends) <= set(infinite_limits.shares_of(fits))
        for position, end in ends.items():
            start[0, position] = end if can_follow else np.copysign(NEAR_END, end)
        held = {law.names[each]: float(law.scales[each].natural(start[0, each])) for each in ends}
        samples = fits.likelihood.samples.take(np.array([sample]))
        likelihood = Likelihood(fits.likelihood.model.given(**held), samples)
        best = fits.fitter.climb(likelihood, start, None)
        room = level**2 - 2 * (fits.solutions.loglik[sample] - best.loglik[0])
        if best.status[0] <= PLATEAU and room <= 0:
            return Crossings(np.array([np.inf]), best.point, np.array([False]))
        if not (can_follow and best.converged[0] and np.isfinite(self.quantity.working(best.point)[0])):
            return Crossings(np.array([-np.inf]), best.point, np.array([True]))
        along = Root(Fits(likelihood, best, fits.fitter), self.quantity)
        return along.crossings(np.zeros(1, np.intp), -np.sqrt([room]))

    def _try_other_maxima(self, index: Array, levels: Floats, found: Crossings) -> None:
        """Each maximum that is inside the level has a ridge of its own, and the farthest crossing is the limit."""
        others, samples = self.fits.fitter.other_maxima(self.fits)
        lowest = self.fits.solutions.loglik[index] - levels**2 / 2
        wanted, rival = np.nonzero((index[:, None] == samples) & (lowest[:, None] < others.loglik))
        if not len(wanted):
            return
        starts, sides = others.point[rival], np.sign(levels[wanted])
        crossed = self._followed(index[wanted], levels[wanted], starts.copy())
        # Such a ridge often ends, in a spike or on another, before it falls to the level.
        ends_there = crossed.lost | np.isnan(crossed.values)
        values = np.where(ends_there, self.quantity.working(crossed.points), crossed.values)
        for k, side, value, point in zip(wanted, sides, values, crossed.points, strict=True):
            if side * value > side * found.values[k]:
                found.values[k], found.points[k] = value, point

    def _try_other_ridges(self, index: Array, levels: Floats, found: Crossings) -> None:
        """Where a parameter is poorly known, a far ridge can be higher at a limit than the one that was followed."""
        solutions, free = self.fits.solutions, self.fits.free
        covariance = solutions.covariance[index]
        variances = np.diagonal(covariance, axis1=1, axis2=2)
        bounded = [scale.bounded for scale in self.fits.likelihood.law.scales]
        weak = (variances[:, bounded] > _POORLY_KNOWN).any(axis=1) & np.isfinite(found.values)
        if len(free) < 2 or self.quantity.has_hints or not len(chosen := np.flatnonzero(weak)):
            return
        with np.errstate(all="ignore"):
            moves = or_zero(_FAR * covariance[chosen][:, free] / np.sqrt(variances[chosen][:, free, None]))
        starts = solutions.point[index[chosen], None] + np.concatenate([moves, -moves], axis=1)
        each = np.repeat(chosen, starts.shape[1])
        held = self._climb(starts.reshape(len(each), -1), index[each], found.values[each], self.pivots[0])
        heights = np.where(held.converged, held.loglik, -np.inf).reshape(len(chosen), -1)
        best = np.arange(len(chosen)) * heights.shape[1] + heights.argmax(axis=1)
        higher = heights.max(axis=1) > solutions.loglik[index[chosen]] - levels[chosen] ** 2 / 2 + 0.01
        if len(again := chosen[higher]):
            other = self._followed(index[again], levels[again], held.point[best[higher]])
            found.values[again], found.points[again], found.lost[again] = (
                other.values,
                other.points,
                other.lost,
            )

    def _followed(self, index: Array, levels: Floats, point: Floats) -> Crossings:
        """The crossings on the ridges that pass through `point`."""
        fits, scale = self.fits, self.quantity.scale
        centre, side, goal = self.quantity.working(point), np.sign(levels), np.abs(levels)
        distances = np.where(goal == 0, 0.0, np.where(np.isnan(goal + centre), np.nan, np.inf))
        lost = np.zeros(len(index), bool)
        with np.errstate(all="ignore"):
            slopes = or_zero(self.quantity.derivatives(point, centre)[0] * fits.likelihood.free)
            lean = np.einsum("bij,bj->bi", fits.solutions.covariance[index], slopes)
            variance = np.einsum("bi,bi->b", lean, slopes)
            unit = np.where(
                (variance > 0) & (variance < np.inf),
                np.sqrt(variance),
                1.0 if scale.bounded else np.abs(centre) + 1e-3,
            )
            if scale.bounded:
                # Where the target is about to become infinite, its standard error says nothing of the way back.
                unit = np.minimum(unit, _LONGEST_UNIT + np.abs(centre) / 4)
            longest = _LARGEST_LOG - side * centre if scale.bounded else 1e15 * unit
            # With several nuisance parameters, short steps keep to the ridge that the estimate is on.
            stride = 1.0 if len(fits.free) > 2 else 4.0
            trend = or_zero(lean * (side / variance)[:, None])
            wanted = (goal > 0) & np.isfinite(goal + centre) & (longest > 0)
            if fits.fitter.is_smooth and fits.fitter.has_one_peak and not self.quantity.has_hints:
                searches = np.array([fits.solutions.loglik[index], centre, levels, unit, longest]).T
                constraint = self.quantity.tape, self.pivots[0]
                plain, ends = fits.likelihood.follow_profiles(
                    point, index, constraint, trend, searches, stride
                )
                done = wanted & ~np.isnan(plain)
                if done.all() and (point == fits.solutions.point[index]).all():
                    return Crossings(centre + side * plain, ends, lost)
                distances[done], point[done], wanted = plain[done], ends[done], wanted & ~done
            may_jump = not fits.fitter.is_smooth or self.quantity.law.may_stall
            search = RootSearch(centre, side, goal, unit, longest, point.copy(), trend, stride, may_jump)
            search.keep(wanted)
            for _ in range(_MOST_STEPS):
                if not len(search.number):
                    break
                sample = index[search.number]
                found = self.constrained(
                    sample, search.centre + search.side * search.trial, search.guess(), search.point
                )
                done, distances[search.number], lost[search.number] = search.learn(
                    found, self._size(sample, found, search.goal)
                )
                point[search.number] = search.point
                if done.any():
                    search.keep(~done)
            lost[search.number] = True
            estimates = self.quantity.working(fits.solutions.point[index])
            beyond = np.isinf(estimates) & (np.isinf(centre) | (side == np.sign(estimates)))
            return Crossings(np.where(beyond, estimates, centre + side * distances), point, lost & ~beyond)


def _middle(points: Floats) -> Floats:
    return points[0] if len(points) == 1 else np.median(points, axis=0)
