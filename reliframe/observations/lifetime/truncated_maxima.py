"""The maximum of a right-truncated likelihood, and why there is often none.

As life grows, the chance of each window and the density in it fall together, and the likelihood levels off. That
plateau can hold a climb far from a real maximum, or be the highest place there is.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from reliframe.data.columns import Floats
from reliframe.distributions.distribution import Distribution
from reliframe.estimation.finishing import finished
from reliframe.estimation.fitter import coordinates
from reliframe.estimation.observed import Cause
from reliframe.estimation.ridges import peak_along_ridge
from reliframe.likelihood.engine import Likelihood
from reliframe.likelihood.solutions import INVALID, PLATEAU, STALLED, UNBOUNDED, Solutions
from reliframe.likelihood.thinning import MOST_ROWS, thinned
from reliframe.observations.lifetime import starts
from reliframe.plans.rows import entry_times

# Logarithms of a window's chance: one that is on its way to 0, and one beside which a row's own term is lost.
_VANISHING, _SWAMPING = -9.0, -1e7
# In standard errors.
_STEP = 0.01
# Variances for one unit: of a peak that needs no checking, and of one that may owe its curvature to rounding.
_FIRM, _SUSPECT = 1e3, 1e8


def _log_chances(likelihood: Likelihood, point: Floats) -> Floats:
    """Of failing in each row's window."""
    sample = likelihood.samples.take(0).counted()
    life = Distribution(likelihood.law, list(point)).at(sample.covariates)
    assert sample.truncated_above is not None
    with np.errstate(all="ignore"):
        # Neither tail's chance is below the window's, and the smaller is near enough to it.
        return np.fmin(life.logcdf(sample.truncated_above), life.logsf(entry_times(sample)))  # type: ignore[no-any-return]


def _level_if_no_peak(likelihood: Likelihood, found: Solutions) -> None:
    """Far out on the plateau, rounding can pass for a maximum. A real one falls as its curvature says."""
    point, covariance = found.point[0], found.covariance[0]
    if not found.converged[0] or _log_chances(likelihood, point).min() > _VANISHING:
        return
    moving = np.diagonal(covariance) > 0
    steps = _STEP * covariance[moving] / np.sqrt(np.diagonal(covariance)[moving])[:, None]
    heights = likelihood.evaluate(np.vstack([point, point + steps, point - steps]))[0]
    falls, rounding = heights[0] - heights[1:], 1e-13 * abs(heights[0])
    if not (np.isfinite(falls) & (falls > _STEP**2 / 100 - rounding)).all():
        found.status[0] = PLATEAU


def _untruncated(likelihood: Likelihood) -> Likelihood:
    return likelihood.on(replace(likelihood.samples, truncated_above=None, entry=None))


def _is_sound(likelihood: Likelihood, found: Solutions) -> bool:
    """Whether its height is more than rounding, as in a cdf whose terms cancel where it is tiny."""
    if found.status[0] == INVALID:
        return False
    least = _log_chances(likelihood, found.point[0]).min()
    return bool(least > (_VANISHING if found.status[0] == UNBOUNDED else _SWAMPING))


def _first_search(
    likelihood: Likelihood, hints: Mapping[int, float], held: Mapping[int, float], hold: tuple[int, ...]
) -> Solutions:
    """Climbs along a plateau are long, so a large sample's many starts are tried on a few of its rows."""
    if likelihood.samples.time.shape[-1] > MOST_ROWS:
        rough = search(likelihood.on(thinned(likelihood.samples.take(0).counted())), hints, held)
        found = likelihood.climb_from_best(rough.point.copy(), 1, hold)
        if found.status[0] != INVALID:
            return finished(likelihood, found, hold) if found.converged[0] else found
    return starts.search(likelihood, hints, held)


def search(likelihood: Likelihood, hints: Mapping[int, float], held: Mapping[int, float]) -> Solutions:
    """The usual search and, unless that finds a sound maximum, a climb from the fit that ignores truncation."""
    hold = tuple(position for position in held if likelihood.free[position])
    found = _first_search(likelihood, hints, held, hold)
    if found.converged[0] and found.covariance.max(initial=0) * likelihood.samples.weights.sum() < _FIRM:
        return found
    _level_if_no_peak(likelihood, found)
    if (sound := _is_sound(likelihood, found)) and found.converged[0]:
        return found
    start = starts.search(_untruncated(likelihood), hints, held).point.copy()
    again = finished(likelihood, likelihood.climb_from_best(start, 1, hold), hold)
    if again.status[0] in (PLATEAU, STALLED) and sum(likelihood.free) - len(hold) > 1:
        again = peak_along_ridge(likelihood, again, hold)
    _level_if_no_peak(likelihood, again)
    if again.status[0] == UNBOUNDED and not _is_sound(likelihood, again):
        again.status[0] = PLATEAU
    # Of two climbs along one endless ridge, this one shows better where it leads.
    margin = 1e-7 if again.converged[0] else 1e-2
    is_lower = again.status[0] == INVALID or (sound and found.loglik[0] > again.loglik[0] + margin)
    return found if is_lower else again


def _cancelling(likelihood: Likelihood) -> list[str]:
    """The free parameters that matter to the likelihood only if the truncation is ignored."""
    law, plain = likelihood.law, _untruncated(likelihood)
    # On the plateau the scale would seem to cancel too, so it is judged away from there.
    held = coordinates(law, likelihood.held) | dict.fromkeys(likelihood.ends.thresholds, 0.0)
    point, names = starts.search(plain, {}, held).point, []
    rounding = 1e-9 * likelihood.samples.weights.sum()
    for position in np.flatnonzero(likelihood.free):
        points = np.tile(point, (4, 1))
        points[1:, position] = -2.0, 0.0, 2.0
        with np.errstate(invalid="ignore"):
            own, other = (np.ptp(each.evaluate(points)[0]) for each in (likelihood, plain))
        if own < rounding and other > 1e3 * rounding:
            names.append(law.names[position])
    return names


def is_made_of_rounding(likelihood: Likelihood, found: Solutions) -> bool:
    """Whether a maximum is none, as some parameter cancels."""
    variance = found.covariance.max(initial=0) * likelihood.samples.weights.sum()
    return bool(variance > _SUSPECT and _cancelling(likelihood))


def cause(likelihood: Likelihood, found: Solutions) -> Cause | None:
    remedy = "or add the units that have not failed as censored rows, in place of the truncation"
    if names := _cancelling(likelihood):
        listed, one = " and ".join(map(repr, names)), len(names) == 1
        return Cause(
            "the data are right-truncated, and say nothing of how many units did not fail by their limits",
            consequence=f"{listed} {'is' if one else 'are'} not identifiable, and cancel{'s' * one} from the "
            f"likelihood; hold {'it' if one else 'them'} fixed, {remedy}",
        )
    if found.status[0] not in (PLATEAU, STALLED):
        return None
    vanishing = _log_chances(likelihood, found.point[0]) < _VANISHING
    if not (vanishing.all() or (likelihood.law.covariates and vanishing.any())):
        return None
    units = "all the units" if vanishing.all() else "the units under some conditions"
    return Cause(
        f"the data are right-truncated, and do not show what share of {units} fail in time to be seen; "
        "the smaller that share, the better they fit",
        advice=f"hold a parameter fixed, {remedy}",
    )
