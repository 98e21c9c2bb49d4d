"""Compares starts on a few of a large sample's rows, where the runtime cannot choose them.

It thins each kind of row by itself. That would part a truncated row from the row that conditions it, and leave a
sum that is no likelihood.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from reliframe.data.columns import Floats
from reliframe.data.samples import Samples
from reliframe.likelihood.solutions import INVALID, UNBOUNDED, Solutions

if TYPE_CHECKING:
    from reliframe.likelihood.engine import Likelihood

MOST_ROWS = 2048
"""With a row added for each, the runtime still takes so many whole."""
# Where the few rows have no maximum, the climbs on all the rows take about this many between them.
_CLIMBED_ROWS = 750_000


def thinned(sample: Samples) -> Samples:
    """Evenly spaced rows of each kind, with the weight of all."""
    kinds, weights = np.unique(sample.kind), sample.weights[0].copy()
    kept = []
    for kind in kinds:
        rows = np.flatnonzero(sample.kind == kind)
        kept.append(few := rows[:: 1 + len(rows) // (MOST_ROWS // len(kinds))])
        weights[few] *= weights[rows].sum() / weights[few].sum()
    return sample.reweighted(weights).rows(np.concatenate(kept))


def climb_from_best(
    likelihood: Likelihood, candidates: Floats, climbs: int, hold: Sequence[int]
) -> Solutions:
    """As `Likelihood.climb_from_best`."""
    starts = candidates
    if len(candidates) > 1:
        sample = likelihood.samples.take(0).counted()
        few = likelihood.on(thinned(sample))
        first = few.climb_from_best(candidates, climbs, hold)
        if first.converged[0]:
            found = likelihood.climb(first.point, np.zeros(1, np.intp), hold=hold)
            if found.converged[0]:
                return found
        heights = np.nan_to_num(few.evaluate(candidates)[0], nan=-np.inf, posinf=-np.inf)
        starts = candidates[np.argsort(-heights)[: min(climbs, 1 + _CLIMBED_ROWS // len(sample.time))]]
    found = likelihood.climb(starts, np.zeros(len(starts), np.intp), hold=hold)
    # The highest maximum wins, unless a bounded climb with no maximum went higher still.
    passed_over = (found.status == INVALID) | ((found.status == UNBOUNDED) & found.converged.any())
    margin = found.converged * (1e-7 + 1e-13 * np.abs(np.where(passed_over, 0.0, found.loglik)))
    return found[np.argmax(np.where(passed_over, -np.inf, found.loglik + margin), keepdims=True)]
