"""Weights that turn a bootstrap distribution into the BCa confidence distribution of a fleet's mean count."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from reliframe.data.columns import Floats
from reliframe.estimation.fits import Fits
from reliframe.targets.fleets.fleet import Fleet, chances


def bca_weights(fits: Fits, fleet: Fleet, scores: Floats | None) -> Callable[[Floats, float, float], Floats]:
    """From the resamples' mean counts between two times, to their weights. With no `scores`, only bias is corrected."""
    law, point, free = fits.likelihood.law, fits.solutions.point[0], fits.free
    fitted, covariance = fleet.hazards(law, point[None]), fits.solutions.covariance[0][np.ix_(free, free)]

    few = fleet.thinned()

    def acceleration(end: float, start: float) -> float:
        """A sixth of the skewness of the score, in the direction that moves the mean most."""
        if scores is None:
            return 0.0
        slopes = few.slopes(law, point, end) - (few.slopes(law, point, start) if start else 0)
        with np.errstate(all="ignore"):
            influence = scores[:, free] @ (covariance @ slopes[free])
            centred = (influence - influence.mean()) / np.ptp(influence)
            return float(np.nan_to_num(np.mean(centred**3) / (6 * np.mean(centred**2) ** 1.5)))

    def weigh(means: Floats, end: float, start: float) -> Floats:
        return _weights(means, float(chances(fitted, end, start)[0] @ fleet.count), acceleration(end, start))

    return weigh


def _weights(values: Floats, estimate: float, acceleration: float) -> Floats:
    """A value's weight is the span of the confidence levels at which it is the BCa limit."""
    from scipy.special import ndtr, ndtri

    size = len(values)
    below = np.sum(values < estimate) + np.sum(values == estimate) / 2
    bias = ndtri(np.clip(below, 0.5, size - 0.5) / size)
    gaps = ndtri(np.arange(1, size) / size) - bias
    levels = ndtr(gaps / np.maximum(1 + acceleration * gaps, 1e-9) - bias)
    weights = np.empty(size)
    weights[np.argsort(values)] = np.diff(levels, prepend=0.0, append=1.0)
    return weights
