"""Limits of a target that is infinite for some parameters, as a quantile is beyond the share that can fail."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from reliframe.data.columns import Array, Floats
from reliframe.expressions.scales import IDENTITY
from reliframe.likelihood.engine import PRECISE
from reliframe.targets.quantity import Quantity

if TYPE_CHECKING:
    from reliframe.estimation.fits import Fits
    from reliframe.methods.signed_root import Crossings

# The logarithm of a time that stands for infinity.
_FAR = 600.0
# A logit at which a share is close to an end of its range, but not there to rounding.
NEAR_END = 30.0
_MOST_ENDS_AT_ONCE = 3


def widened(fits: Fits, quantity: Quantity, levels: Floats, limits: Floats) -> Floats:
    """An upper limit is infinite if the target is so at any parameter's own limit."""
    covariance, points = fits.solutions.covariance[:, fits.free], fits.solutions.point
    if quantity.parameter is not None or not (levels > 0).any():
        return limits
    with np.errstate(all="ignore"):
        leans = covariance / np.sqrt(np.diagonal(covariance[:, :, fits.free], axis1=1, axis2=2))[:, :, None]
        for column in np.flatnonzero(levels > 0):
            ends = points[:, None] + levels[column] * np.nan_to_num(np.hstack([leans, -leans]))
            endless = np.isposinf(quantity.natural(ends.reshape(-1, points.shape[1])))
            limits[endless.reshape(len(points), -1).any(axis=1), column] = np.inf
    return limits


def shares_of(fits: Fits) -> list[int]:
    """The free parameters whose range has two ends."""
    scales = fits.likelihood.law.scales
    return [each for each in fits.free if np.isfinite(scales[each].high - scales[each].low)]


def finite_ends(fits: Fits, quantity: Quantity, point: Floats) -> Iterator[dict[int, float]]:
    """Infinite coordinates, of shares or of their logits' coefficients, at which alone the target is finite."""
    law = fits.likelihood.law
    if law.trusted or quantity.jumps:
        return
    coefficients = [each for each in fits.free if law.scales[each] == IDENTITY]
    shares = [each for each in shares_of(fits) if quantity.depends_on[each]]
    choices: list[tuple[int, ...]] = [(each,) for each in coefficients if quantity.depends_on[each]]
    for count in range(1, _MOST_ENDS_AT_ONCE + 1):
        choices += itertools.combinations(shares, count)
    found: list[dict[int, float]] = []
    for moved in choices:
        for sides in itertools.product((-np.inf, np.inf), repeat=len(moved)):
            ends = dict(zip(moved, sides, strict=True))
            if any(each.items() <= ends.items() for each in found):
                continue
            points = np.tile(point, (2, 1))
            points[:, moved] = sides, np.copysign(NEAR_END, sides)
            with np.errstate(all="ignore"):
                at_end, near = quantity.working(points)
            if np.isfinite(at_end) and near == np.inf:
                found.append(ends)
                yield ends


def review(fits: Fits, quantity: Quantity, index: Array, levels: Floats, found: Crossings) -> None:
    """Where the estimate is infinite and every finite value is rejected, the lower limit is infinite too.

    The search then set out from the best fit with a finite value, and never came inside the level.
    """
    endless = np.isposinf(quantity.natural(fits.solutions.point[index])) & (levels < 0)
    for k in np.flatnonzero(endless & (found.values < np.inf) & quantity.scale.bounded):
        start, sample, allowed = found.points[k : k + 1], index[k : k + 1], levels[k] ** 2 / 2
        top = fits.solutions.loglik[index[k]]
        loss = top - fits.likelihood.evaluate(start, sample)[0][0]
        if not (loss > allowed + 1e-3 and np.isfinite(quantity.natural(start)[0])):
            continue
        # Between that fit and infinity, the likelihood is highest at the far end.
        climbs = (
            fits.fitter.climb_constrained(fits, quantity, start, sample, np.array([_FAR]), pivot, PRECISE)
            for pivot in quantity.pivots(start[0], fits.free)
        )
        heights = [each.loglik[0] for each in climbs if each.converged[0]]
        if top - max(heights) > allowed if heights else loss > 2 * allowed:
            found.values[k], found.lost[k] = np.inf, False
