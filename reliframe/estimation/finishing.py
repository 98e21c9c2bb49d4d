"""The last steps of a search for a first maximum."""

from __future__ import annotations

import numpy as np

from reliframe.likelihood.engine import Likelihood
from reliframe.likelihood.solutions import CONVERGED, PLATEAU, STALLED, Solutions

# The variance of a logarithm at which a peak is too flat to be taken on trust.
_VAGUE = 1e3
# A fall by less than this share of the log-likelihood is no sign of a peak.
_ROUNDING = 1e-13
_MOST_RESTARTS = 10


def finished(likelihood: Likelihood, found: Solutions, hold: tuple[int, ...]) -> Solutions:
    """The best climb, carried on if it stalled, and confirmed if its peak is very flat."""
    for _ in range(_MOST_RESTARTS):
        # A long curved ridge can take more steps than one climb is allowed.
        if found.records[0, 0] != STALLED:
            break
        further = likelihood.climb_from_best(found.point.copy(), 1, hold)
        if not (further.converged[0] or further.loglik[0] > found.loglik[0] + 1e-3):
            break
        found = further
    if found.records[0, 0] == CONVERGED and found.covariance.max(initial=0) > _VAGUE:
        _confirm_peak(likelihood, found, hold)
    return found


def _confirm_peak(likelihood: Likelihood, found: Solutions, hold: tuple[int, ...]) -> None:
    """Where a parameter is barely determined, see that the likelihood does fall on both sides of it."""
    for position, scale in enumerate(likelihood.law.scales):
        if scale.bounded and found.covariance[0, position, position] > _VAGUE:
            lean = found.covariance[0, position] / found.covariance[0, position, position]
            beside = likelihood.climb(found.point + np.outer([-1, 1], lean), hold=(*hold, position))
            if beside.loglik.max() >= found.loglik[0] - _ROUNDING * max(abs(found.loglik[0]), 1):
                step = beside.point[np.argmax(beside.loglik)] - found.point[0]
                found.status[0], found.trail[0] = PLATEAU, found.point + np.outer([0, 1, 2], step)
                return
