"""Whether one fitted model is another with some parameters assumed. It goes by numbers, so it serves any model."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from reliframe.cautions.parts import conditions_read
from reliframe.data.columns import Floats
from reliframe.distributions.distribution import Distribution

if TYPE_CHECKING:
    from reliframe.estimation.result import Fit

_HAZARDS = np.geomspace(0.003, 3, 24)
_MOST_STEPS, _SAME = 30, 1e-7


def _imitation(small: Fit, point: Floats, large: Fit) -> Floats | None:
    """The point at which the large model is the small one at `point`, if Gauss and Newton's method finds one."""
    sample = small.data.samples
    sample = sample.rows(np.arange(len(_HAZARDS)) * 7919 % len(sample.time))

    def life(fit: Fit, at: Floats) -> Distribution:
        law = fit.batch.likelihood.law
        return Distribution(law, list(at), conditions_read(law, sample))

    times, free = life(small, point).inverse_cumulative_hazard(_HAZARDS), large.batch.free
    reached = np.isfinite(times) & (times != 0)

    def misses(at: Floats) -> Floats:
        return np.log(life(large, at).cumulative_hazard(times) / _HAZARDS)[reached]  # type: ignore[no-any-return]

    at = large.batch.solutions.point[0].copy()
    for _ in range(_MOST_STEPS if reached.sum() > 2 * len(free) else 0):
        miss, steps = misses(at), 1e-7 * np.diag(np.maximum(np.abs(at), 1))[free]
        if np.abs(miss).max() < _SAME:
            return at  # type: ignore[no-any-return]
        slopes = np.array([misses(at + step) - miss for step in steps])
        if not np.isfinite(slopes).all():
            return None
        move = np.linalg.lstsq(slopes.T, -miss, rcond=None)[0] @ steps
        trials = (at + move / 2**halvings for halvings in range(8))
        if (at := next((each for each in trials if (misses(each) ** 2).sum() < miss @ miss), None)) is None:
            return None
    return None


def assumed_values(small: Fit, large: Fit) -> dict[str, float]:
    """The large model's parameters that stay where they are while the small one's move. Empty if it is no such case."""
    point, law = small.batch.solutions.point[0], large.batch.likelihood.law
    if len(small.params) >= len(large.params) or (first := _imitation(small, point, large)) is None:
        return {}
    errors = np.nan_to_num(np.sqrt(np.diagonal(small.batch.solutions.covariance[0])))
    # Unequal steps, so that no ratio of the parameters stays the same by chance.
    second = _imitation(small, point + errors / np.arange(2, 2 + len(point)), large)
    if second is None:
        return {}
    return {
        law.names[each]: round(float(law.scales[each].natural(first[each])), 4)
        for each in large.batch.free
        if abs(first[each] - second[each]) < 1e-5
    }
