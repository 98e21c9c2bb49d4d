"""The signed likelihood root r(x) = sign(x − x̂) √(2 (ℓ̂ − ℓₓ)), where ℓₓ is the maximum with the target at x.

Profile and calibrated bounds are both places where it crosses a level.
"""

from __future__ import annotations

import itertools
from dataclasses import dataclass

import numpy as np

from reliframe.data.columns import Array, Floats
from reliframe.inference.fits import Fits
from reliframe.kernels.likelihood import PRECISE
from reliframe.kernels.solutions import PLATEAU, STALLED, UNBOUNDED, Solutions
from reliframe.targets.quantity import Quantity

_LARGEST_LOG = 700.0
_MOST_STEPS = 200
_OUTWARD = 1e-3 * 1.05 ** np.arange(300)


@dataclass(frozen=True)
class Crossings:
    """Working values, infinite where the level is never reached, and the last constrained fits on the way."""

    values: Floats
    points: Floats
    lost: Array
    """Where the profile could not be followed to the level, so that an infinite value is only the safe one."""


class Root:
    def __init__(self, fits: Fits, quantity: Quantity, *, tolerance: float = PRECISE, pivots: list[int] | None = None) -> None:
        self.fits, self.quantity, self._tolerance = fits, quantity, tolerance
        self.pivots = pivots or quantity.pivots(np.median(self._origins(np.arange(len(fits))), axis=0), fits.free)
        # A threshold at the first failure has no gap to search, and stays there.
        self._at_edge = np.zeros(len(fits), bool)
        if (likelihood := fits.likelihood).thresholds:
            self._at_edge = (fits.solutions.point[:, likelihood.thresholds] >= likelihood.anchors).any(axis=1)

    def _origins(self, index: Array) -> Floats:
        """Where searches set out from: the estimates, unless the target is infinite there on its working
        scale, as a mean can be, or the reliability before a threshold."""
        points = self.fits.solutions.point[index]
        for k in np.flatnonzero(np.isinf(self.quantity.working(points))):
            points[k] = self._nearest_finite(index[k])
        return points

    def _nearest_finite(self, k: int) -> Floats:
        """The best fit found at which the target is finite; the estimate if there is none."""
        likelihood, point, covariance = self.fits.likelihood, self.fits.solutions.point[k], self.fits.solutions.covariance[k]
        best, height = point, -np.inf
        for position, side in itertools.product(self.fits.free, (-1, 1)):
            spread = np.sqrt(covariance[position, position]) or 1e-3 * abs(point[position])
            path = np.tile(point, (len(_OUTWARD), 1))
            path[:, position] += side * spread * _OUTWARD
            path[:, likelihood.thresholds] = np.maximum(path[:, likelihood.thresholds], likelihood.lowest)
            for start in path[np.isfinite(self.quantity.working(path))][:1]:
                found = likelihood.climb(start, np.array([k]), hold=[position], penalty=self.fits.penalty)
                if found.loglik[0] > height:
                    best, height = found.point[0] if np.isfinite(self.quantity.working(found.point)) else start, found.loglik[0]
        return best  # type: ignore[no-any-return]

    def _climb(self, starts: Floats, index: Array, values: Floats, pivot: int) -> Solutions:
        likelihood, inputs = self.fits.likelihood, self.quantity.inputs(starts, values)

        def climb(chosen: Array | slice, hold: list[int]) -> Solutions:
            return likelihood.climb(
                starts[chosen],
                index[chosen],
                hold=hold,
                constraint=(self.quantity.tape, inputs[chosen], pivot),
                penalty=self.fits.penalty,
                tolerance=self._tolerance,
            )

        found = climb(slice(None), [])
        if self._at_edge.any() and len(held := np.flatnonzero(self._at_edge[index])):
            found[held] = climb(held, likelihood.thresholds)
        return found

    def constrained(self, index: Array, values: Floats, *starts: Floats) -> Solutions:
        """Fit sample index[k] with the target at values[k]. Later starts and pivots serve where earlier ones fail."""
        attempts = [(start, pivot) for pivot in self.pivots for start in starts]
        found = self._climb(starts[0], index, values, self.pivots[0])
        for number, (start, pivot) in enumerate(attempts[1:], start=1):
            again = np.flatnonzero(found.status >= (PLATEAU if number < len(starts) else STALLED))
            if len(again):
                other = self._climb(start[again], index[again], values[again], pivot)
                better = (other.loglik > found.loglik[again]) | (other.converged & (other.loglik > found.loglik[again] - 1e-7))
                found[again[better]] = other[better]
        return found

    def size(self, index: Array, found: Solutions) -> Floats:
        """|r| for constrained fits; NaN where one failed."""
        with np.errstate(invalid="ignore"):
            size = np.sqrt(np.maximum(2 * (self.fits.solutions.loglik[index] - found.loglik), 0))
        return np.where(found.status <= PLATEAU, size, np.where(found.status == UNBOUNDED, 0.0, np.nan))

    def crossings(self, index: Array, levels: Floats) -> Crossings:
        """For each k, where r of sample index[k] first reaches levels[k], going out from the estimate."""
        fits, count = self.fits, len(index)
        point = self._origins(index)
        centre, side, goal = self.quantity.working(point), np.sign(levels), np.abs(levels)
        slopes = np.nan_to_num(self.quantity.derivatives(point, centre)[0] * fits.likelihood.free)
        with np.errstate(all="ignore"):
            lean = np.einsum("bij,bj->bi", fits.solutions.covariance[index], slopes)
            variance = np.einsum("bi,bi->b", lean, slopes)
            usable = (variance > 0) & np.isfinite(variance)
            unit = np.where(usable, np.sqrt(variance), 1.0 if self.quantity.scale.bounded else np.abs(centre) + 1e-3)
            trend = np.where(usable[:, None], lean / variance[:, None], 0.0) * side[:, None]
        # Distances from the estimate: the farthest known to be inside the level, and the nearest outside it.
        inner, outer = np.zeros(count), np.full(count, np.inf)
        last_distance, last_size = np.zeros(count), np.zeros(count)
        bracketed, lost, retries = np.zeros(count, bool), np.zeros(count, bool), np.zeros(count, int)
        longest = _LARGEST_LOG - side * centre if self.quantity.scale.bounded else 1e15 * unit
        # With several nuisance parameters, short steps keep to the ridge that the estimate is on.
        stride = 1.0 if len(fits.free) > 2 else 4.0
        trial = np.minimum(np.minimum(goal, stride) * unit, longest)
        distances = np.where(goal == 0, 0.0, np.where(np.isnan(goal + centre), np.nan, np.inf))
        active = np.flatnonzero((goal > 0) & np.isfinite(goal + centre) & (longest > 0))
        for _ in range(_MOST_STEPS):
            if not len(active):
                break
            here, near = trial[active], inner[active]
            guess = point[active] + trend[active] * (here - near)[:, None]
            found = self.constrained(index[active], centre[active] + side[active] * here, guess, point[active])
            size, wanted = self.size(index[active], found), goal[active]
            with np.errstate(all="ignore"):
                climb = np.where(size > 0, -side[active] * found.slope / size, 0.0)
                # A fit that only approaches its height has a good height but a poor slope.
                secant = (size - last_size[active]) / (here - last_distance[active])
                climb = np.where(found.converged, climb, np.nan_to_num(secant))
                known = np.isfinite(size)
                last_size[active[known]], last_distance[active[known]] = size[known], here[known]
                newton = here + (wanted - size) / climb
                inside, moved = size < wanted, active[(size < wanted) & (found.status <= PLATEAU)]
                change = (found.point - point[active]) / (here - near)[:, None]
            trend[moved] = np.nan_to_num(change[np.isin(active, moved)])
            point[moved] = found.point[np.isin(active, moved)]
            inner[active[inside]] = here[inside]
            outer[active[~inside]], bracketed[active[~inside]] = here[~inside], np.isfinite(size[~inside])
            near, far = inner[active], outer[active]
            # A fit that failed says nothing of the level: once the search has crept up to it, try it again.
            reopen = ~bracketed[active] & inside & np.isfinite(far) & (far - near < 0.3 * near) & (retries[active] < 8)
            far[reopen] = outer[active[reopen]] = np.inf
            retries[active] += reopen

            settled = (np.abs(size - wanted) < np.where(found.converged, 1e-5, 1e-3)) & (climb > 0)
            point[active[settled]] = found.point[settled]
            closed = far - near <= 1e-10 * (near + 1e-3 * unit[active]) + 4e-16 * np.abs(centre[active])
            endless = inside & np.isinf(far) & ((near >= longest[active]) | ((np.abs(climb) * near < 1e-9) & (size > 0)))
            distances[active] = np.select([settled, closed & bracketed[active]], [newton, near], np.inf)
            lost[active] = closed & ~bracketed[active] & ~settled
            with np.errstate(all="ignore"):
                boldest = np.where(climb > 0, here + np.minimum(stride / climb, 3 * here), 4 * here)
                outward = np.minimum(np.where(climb > 0, np.minimum(newton, boldest), boldest), longest[active])
                halfway = np.where(near > 0, (near + far) / 2, far / 4)
            trial[active] = np.where(np.isinf(far), outward, np.where((newton > near) & (newton < far), newton, halfway))
            active = active[~(settled | closed | endless)]
        lost[active] = True
        # A threshold's profile ends where its range does.
        lost &= self.quantity.parameter not in fits.likelihood.thresholds
        estimates = self.quantity.working(fits.solutions.point[index])
        with np.errstate(invalid="ignore"):
            beyond = np.isinf(estimates) & (np.isinf(centre) | (side == np.sign(estimates)))
            return Crossings(np.where(beyond, estimates, centre + side * distances), point, lost & ~beyond)
