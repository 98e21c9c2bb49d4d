"""What real weights mean to a fit: they are frequencies, of any size."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

from reliframe.estimation.fits import Fits
from reliframe.likelihood.engine import Likelihood
from reliframe.likelihood.solutions import Solutions

_SMALL = 0.125


def at_unit_weight(estimate: Callable[[Likelihood], Solutions], likelihood: Likelihood) -> Solutions:
    """`estimate` for weights however small. A search judges heights as if a unit weighed about 1."""
    samples = likelihood.samples
    mean = float(samples.weights.sum() / samples.counts[samples.weights > 0].sum())
    if samples.weight is None or mean >= _SMALL:
        return estimate(likelihood)
    # A power of 2 changes no digit.
    factor = 2.0 ** round(math.log2(mean))
    found = estimate(likelihood.on(replace(samples, weight=samples.weight / factor)))
    for part in found.loglik, found.gradient, found.hessian:
        part *= factor
    found.covariance[:] /= factor
    return found


def frequency_notes(fits: Fits, *, predicting: bool = False) -> tuple[str, ...]:
    """For a single fit, or a result of one, whose uncertainty takes any weights as frequencies."""
    sample = fits.likelihood.samples
    if sample.weight is None or (sample.weight == 1).all():
        return ()
    where = "" if fits.fitter.estimator is None else " on a fit by maximum likelihood"
    note = (
        f"The weights are taken as frequencies, as if there were {sample.weights.sum():,.6g} units. "
        f"For sampling weights, use Wald(information='sandwich'){where}."
    )
    if not predicting:
        return (note,)
    return note, "The sandwich does not predict: on sampling weights above 1, any prediction is too narrow."
