"""Whether one fitted model is another with some parameters assumed. It goes by numbers, so it serves any model."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from reliframe.estimation.result import Fit
from reliframe.methods.likelihood_ratio import imitation


def _moved(fit: Fit) -> Fit:
    """By unequal steps, so that no ratio of its parameters stays the same by chance."""
    solutions = fit.batch.solutions[np.zeros(1, np.intp)]
    errors = np.nan_to_num(np.sqrt(np.diagonal(solutions.covariance[0])))
    solutions.point[0] += errors / np.arange(2, 2 + len(errors))
    return Fit(replace(fit.batch, solutions=solutions), fit.data)


def assumed_values(small: Fit, large: Fit) -> dict[str, float]:
    """The large model's parameters that stay where they are while the small one's move. Empty if it is no such case."""
    if len(small.params) >= len(large.params) or (first := imitation(large, small)) is None:
        return {}
    if (second := imitation(large, _moved(small))) is None:
        return {}
    law, errors = large.batch.likelihood.law, np.sqrt(np.diagonal(large.batch.solutions.covariance[0]))
    return {
        law.names[each]: round(float(law.scales[each].natural(first[each])), 4)
        for each in large.batch.free
        if abs(first[each] - second[each]) < 1e-3 * errors[each]
    }
