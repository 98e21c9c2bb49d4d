"""Maxima when a threshold's limit moves with other parameters, as when a shifted life is accelerated.

There is then no fixed first failure to measure a gap from. Instead each stress level's first failure is
also entered as left-censored, with a small weight: log F is a barrier that falls to −∞ at the limit. As
the weight shrinks, the maxima lead to a local maximum, to a finite edge, or up a spike.
"""

from __future__ import annotations

import numpy as np

from reliframe.data.causes import UNKNOWN
from reliframe.data.columns import Floats
from reliframe.data.samples import LEFT, RIGHT, Samples
from reliframe.likelihood.engine import Likelihood
from reliframe.likelihood.solutions import CONVERGED, PLATEAU, UNBOUNDED, Solutions

_WEIGHTS = 10.0 ** -np.arange(0, 9.1, 0.5)


def with_barrier(likelihood: Likelihood, weight: float) -> Likelihood:
    samples, limits = likelihood.samples, likelihood.samples.truncated_above
    stresses = np.array([samples.full(column) for column in likelihood.covariates()] or [samples.full(0.0)])
    level = np.unique(stresses.reshape(len(stresses), -1), axis=1, return_inverse=True)[1].reshape(
        stresses.shape[1:]
    )
    failed_by = np.where((samples.kind != RIGHT) & (samples.weights > 0), samples.last_seen, np.inf)
    first = np.full((len(samples), level.max() + 1), np.inf)
    np.minimum.at(first, (np.arange(len(samples))[:, None], level), failed_by)
    is_first = np.isfinite(failed_by) & (failed_by == np.take_along_axis(first, level, axis=1))

    def doubled(column: Floats, added: Floats | float) -> Floats:
        return np.hstack([samples.full(column), samples.full(added)])

    return likelihood.on(
        Samples(
            doubled(samples.time, samples.last_seen),
            doubled(samples.kind, LEFT),
            doubled(samples.weights, weight * is_first),
            None if samples.upper is None else doubled(samples.upper, samples.upper),
            None if samples.entry is None else doubled(samples.entry, -np.inf),
            {name: doubled(column, column) for name, column in samples.covariates.items()},
            truncated_above=None if limits is None else doubled(limits, np.inf),
            cause=None if samples.cause is None else doubled(samples.cause, UNKNOWN),
            cause_labels=samples.cause_labels,
        )
    )


def best_start(likelihood: Likelihood, point: Floats) -> Floats:
    """From a fit with the thresholds at 0, a point inside their range for the first barrier."""
    barrier = with_barrier(likelihood, 1.0)
    trials = np.tile(point, (2800, 1))
    trials[:, likelihood.ends.moving_thresholds] = np.arange(-700.0, 700.0, 0.5)[:, None]
    feasible = np.flatnonzero(np.isfinite(barrier.evaluate(trials)[0]))
    return trials[max(feasible.max(initial=0) - 2, 0)]  # type: ignore[no-any-return]


def scan(likelihood: Likelihood, start: Floats) -> Solutions:
    """Each sample's estimate. At a finite edge, the parameters that set the edge get no variance."""
    moving = likelihood.ends.moving_thresholds
    found = with_barrier(likelihood, _WEIGHTS[0]).climb(start)
    for weight in _WEIGHTS[1:]:
        # One that ran to 0 under a heavier barrier may come back under a lighter one.
        points = np.where(found.converged[:, None], found.point, start)
        found = with_barrier(likelihood, weight).climb(points)
    at_edge, inside = found.converged, likelihood.climb(found.point)
    found.status[found.status > PLATEAU] = UNBOUNDED
    found.loglik[at_edge] = likelihood.evaluate(found.point[at_edge], np.flatnonzero(at_edge))[0]
    for position in likelihood.law.ends.parameters:
        found.covariance[at_edge, position] = found.covariance[at_edge, :, position] = 0.0
    found[inside.converged] = inside[inside.converged]
    found.trail[:] = np.nan

    points = np.array(np.broadcast_to(start, found.point.shape))
    points[:, moving] = -np.inf
    at_zero = likelihood.climb(points, hold=moving)
    nudged = at_zero.point.copy()
    nudged[:, moving] = np.maximum(np.asarray(start)[..., moving], -680) - 20
    falls = (likelihood.evaluate(nudged)[1][:, moving] <= 0).all(axis=1)
    wins = at_zero.converged & falls & ((found.status != CONVERGED) | (at_zero.loglik > found.loglik))
    found[wins] = at_zero[wins]
    return found
