"""Follows a likelihood's ridges, by stepping one coordinate and maximising over the others.

Newton's method crawls along a curved ridge, and never crosses a dip in one. A profile does both in few steps.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from reliframe.data.columns import Floats
from reliframe.estimation.finishing import finished
from reliframe.likelihood.engine import Likelihood
from reliframe.likelihood.solutions import CONVERGED, PLATEAU, Solutions

_LARGEST_LOG = 700.0
_MOST_STEPS, _MOST_FAILURES = 40, 5
FIRST_STEP, _GROWTH = 0.25, 1.5
# A fall in the log-likelihood that rounding cannot explain.
_REAL_FALL = 1e-7


def _tangent(found: Solutions, position: int) -> Floats:
    """How the maximum moves with the coordinate that was held."""
    with np.errstate(invalid="ignore", over="ignore"):
        tangent: Floats = np.nan_to_num(found.covariance[0] @ found.hessian[0, position])
    tangent[position] = 1.0
    return tangent


def _stepped(
    likelihood: Likelihood, found: Solutions, position: int, step: float, hold: tuple[int, ...]
) -> Solutions:
    starts = np.tile(found.point, (2, 1))
    starts[0] += step * _tangent(found, position)
    starts[1, position] += step
    return likelihood.climb_from_best(starts, 1, (*hold, position))


def profile(
    likelihood: Likelihood, start: Floats, position: int, step: float, hold: tuple[int, ...] = ()
) -> Iterator[Solutions]:
    """The profile of one coordinate, from `start` outwards in growing steps, for as long as it can be followed."""
    here, failures = likelihood.climb(start, hold=(*hold, position)), 0
    logarithmic = [scale.bounded for scale in likelihood.law.scales]
    yield here
    for _ in range(_MOST_STEPS):
        ahead = _stepped(likelihood, here, position, step, hold)
        if ahead.status[0] <= PLATEAU and np.abs(ahead.point[0, logarithmic]).max(initial=0) < _LARGEST_LOG:
            here, step = ahead, step * _GROWTH
            yield here
        elif (failures := failures + 1) < _MOST_FAILURES:
            step /= 4
        else:
            return


def _summit(
    likelihood: Likelihood, rising: Solutions, falling: Solutions, position: int, hold: tuple[int, ...]
) -> Solutions | None:
    """The maximum between two points of a profile, by bisection on its slope."""
    for _ in range(30):
        gap = falling.point[0, position] - rising.point[0, position]
        middle = _stepped(likelihood, rising, position, gap / 2, hold)
        if not middle.converged[0]:
            return None
        rising, falling = (middle, falling) if middle.gradient[0, position] * gap > 0 else (rising, middle)
    # So flat a peak can fail Newton's own test by rounding, but the profile has been seen to fall.
    free = [each for each, is_free in enumerate(likelihood.free) if is_free and each not in hold]
    information = -middle.hessian[0][np.ix_(free, free)]
    try:
        root = np.linalg.inv(np.linalg.cholesky(information))
    except np.linalg.LinAlgError:
        return None
    middle.status[0], middle.covariance[0][np.ix_(free, free)] = CONVERGED, root.T @ root
    return middle


def _peak_on(likelihood: Likelihood, start: Floats, position: int, hold: tuple[int, ...]) -> Solutions | None:
    first = likelihood.climb(start, hold=(*hold, position))
    side = 1.0 if first.gradient[0, position] > 0 else -1.0
    # A step back makes room for a peak that the start is already on.
    behind = _stepped(likelihood, first, position, -side * FIRST_STEP, hold)
    seen: list[Solutions] = []
    for here in profile(likelihood, behind.point[0], position, side * FIRST_STEP, hold):
        if not here.converged[0]:
            return None
        seen.append(here)
        heights = np.array([each.loglik[0] for each in seen])
        top = int(np.argmax(heights))
        if heights[top] - max(heights[0], heights[-1]) > _REAL_FALL + 1e-11 * abs(heights[top]):
            return _summit(likelihood, seen[top - 1], seen[top + 1], position, hold)
    return None


def peak_along_ridge(likelihood: Likelihood, found: Solutions, hold: tuple[int, ...]) -> Solutions:
    """A maximum on the ridge where a climb gave up; or `found`, if the ridge shows none."""
    for position, scale in enumerate(likelihood.law.scales):
        if likelihood.free[position] and scale.bounded and position not in hold:
            peak = _peak_on(likelihood, found.point[0], position, hold)
            if peak is not None and peak.loglik[0] > found.loglik[0] - _REAL_FALL:
                # Far along an endless ridge the coordinates run out of digits, which also makes the profile fall.
                peak = finished(likelihood, peak, hold)
                if peak.converged[0]:
                    return peak
    return found
