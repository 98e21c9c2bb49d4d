"""Maxima where a threshold meets a censoring time or the start of an interval.

If the density jumps at the threshold, the likelihood has a corner there, on which Newton's method stalls.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from reliframe.data.columns import Array, Floats
from reliframe.kernels.likelihood import Likelihood
from reliframe.kernels.solutions import STALLED, Solutions

# As shares of the gap from the corner to the first failure.
_NEAR, _ASIDE = 0.02, 1e-3


def settle(
    likelihood: Likelihood,
    found: Solutions,
    index: Array,
    climb: Callable[[Floats, Array, list[int]], Solutions],
) -> None:
    """Finish the climbs in `found`, on the samples `index`, that stalled at a corner.

    `climb` takes starts, which of the problems they are for, and the coordinates to hold.
    """
    for column, position in enumerate(likelihood.thresholds):
        if not len(stuck := np.flatnonzero(found.status == STALLED)):
            return
        times = likelihood.samples.full(likelihood.samples.time)[index[stuck]]
        nearest = np.abs(times - found.point[stuck, position, None]).argmin(axis=1)
        corners = times[np.arange(len(stuck)), nearest]
        gaps = likelihood.anchors[index[stuck], column] - corners
        near = np.abs(found.point[stuck, position] - corners) < _NEAR * gaps
        if not near.any():
            continue
        stuck, starts = stuck[near], found.point[stuck[near]]
        starts[:, position] = corners[near]
        best = climb(starts, stuck, [position])
        for side in (-1, 1):
            starts = best.point.copy()
            starts[:, position] = corners[near] + side * _ASIDE * gaps[near]
            beside = climb(starts, stuck, [])
            # A higher place beside the corner shows that it is no maximum, even if that climb stalls too.
            higher = beside.loglik > best.loglik + np.where(beside.converged, 0.0, 1e-3)
            best[higher] = beside[higher]
        gained = best.loglik > found.loglik[stuck] - 1e-3
        found[stuck[gained]] = best[gained]
