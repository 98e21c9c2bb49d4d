"""Climbs from many starts on each sample of a batch, and chooses among the maxima."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from reliframe.data.columns import Array, Floats
from reliframe.estimation.blends.parts import Parts
from reliframe.likelihood.engine import QUICK, Likelihood
from reliframe.likelihood.solutions import PLATEAU, UNBOUNDED, Solutions

# How many of a sample's places are climbed to the end, and the difference in height that tells two apart.
_MOST_PLACES, _APART = 6, 1e-4
# A maximum is no estimate if the likelihood levels off so much higher that a test at 5% would reject it.
_CLEARLY_HIGHER = 1.92


@dataclass(frozen=True)
class Maxima:
    """The places where climbs ended, by sample, and each sample's best first."""

    found: Solutions
    index: Array
    spikes: Array

    @property
    def best(self) -> Solutions:
        """Each sample's highest maximum that is no spike; with none, the place that best shows why."""
        first = np.flatnonzero(np.diff(self.index, prepend=-1))
        best = self.found[first]
        best.status[self.spikes[first]] = UNBOUNDED
        return best


def _ranked(parts: Parts, found: Solutions, index: Array, most: int) -> Maxima:
    """The `most` best places of each sample, and its highest spike."""
    spikes = parts.spikes(found)
    heights = np.fmax(found.loglik, -1e300)
    merit = heights + found.converged * (_CLEARLY_HIGHER if parts.rivals else 1e-7 + 1e-13 * np.abs(heights))
    # A climb that is stuck against an edge shows less than one that levels off at the same height.
    merit -= 1e-3 * (found.status > PLATEAU)
    # Models that differ can still give one population in two ways.
    merit -= _APART / 5 * parts.disorder(found.point)
    order = np.lexsort((-merit, ~found.converged & spikes, spikes, index))
    group = 2 * index[order] + spikes[order]
    is_new = np.diff(group, prepend=-1) != 0
    differs = is_new | (np.abs(np.diff(merit[order], prepend=0.0)) > _APART)
    counted = np.cumsum(differs)
    place = counted - np.maximum.accumulate(np.where(is_new, counted, 0))
    kept = order[differs & (place < np.where(spikes[order], 1, most))]
    return Maxima(found[kept], index[kept], spikes[kept])


def rough_maxima(parts: Parts, likelihood: Likelihood, starts: Floats, hold: tuple[int, ...]) -> Maxima:
    """From `starts` of the shape (samples, candidates, coordinates)."""
    index = np.repeat(np.arange(len(starts)), starts.shape[1])
    found = likelihood.climb(starts.reshape(len(index), -1), index, hold=hold, tolerance=QUICK)
    return _ranked(parts, found, index, _MOST_PLACES)


def polished(
    parts: Parts, likelihood: Likelihood, rough: Maxima, hold: tuple[int, ...], tolerance: float
) -> Maxima:
    """The same places, with their parts in order, on all the rows and to the tolerance."""
    starts = np.where(rough.found.converged[:, None], rough.found.point, rough.found.trail[:, 0])
    found = likelihood.climb(parts.in_order(starts, rough.index), rough.index, hold=hold, tolerance=tolerance)
    # A long way from its start, a climb may have taken the parts past each other.
    if len(
        far := np.flatnonzero(
            ~(found.converged & rough.found.converged) | (np.abs(found.loglik - rough.found.loglik) > 1e-3)
        )
    ):
        ordered = parts.in_order(found.point[far], rough.index[far])
        if (moved := (ordered != found.point[far]).any(axis=1) & found.converged[far]).any():
            found[far[moved]] = likelihood.climb(
                ordered[moved], rough.index[far[moved]], hold=hold, tolerance=tolerance
            )
    return _ranked(parts, found, rough.index, _MOST_PLACES)
