"""The fast path: quantiles for a whole batch of samples, from a marginal density that the model supplies.

A model's `log_marginal(target, prior, samples)` gets the target as text, such as "scale" or "Reliability()",
and the prior as a formula. It returns None if it has no closed form for them. Otherwise it returns a rough
centre and spread for each sample, and a function from (samples, nodes) of values to their log density, up
to a constant. All are on the target's unbounded scale: its logarithm if positive, its logit if a probability.
A centre of NaN leaves that sample to the general route.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from reliframe.data.columns import Floats
from reliframe.estimation.fits import Fits
from reliframe.methods.base import BatchMethod
from reliframe.methods.bayes.integration import AIM
from reliframe.methods.bayes.priors.base import Prior
from reliframe.numerics import lines
from reliframe.targets import Target

Marginal = tuple[Floats, Floats, Callable[[Floats], Floats]]
# The step and reach of the first try, and of the second.
_RULES = (0.2, 6.0), (0.05, 12.0)
# Samples whose nodes fit in the CPU's cache together.
_AT_ONCE = 500


def _invert(weights: Floats, probabilities: Floats) -> tuple[Floats, Floats]:
    """For each line and probability: the place, in nodes, and its error as a share of the nearer tail."""
    running = lines.running_totals(weights)
    coarse = weights[:, ::2] / weights[:, ::2].sum(axis=1, keepdims=True)
    line, level = np.repeat(np.arange(len(weights)), len(probabilities)), np.tile(probabilities, len(weights))
    passed = (running[:, None] <= probabilities[:, None]).sum(axis=2).ravel()
    cell = np.clip(passed - 1, 0, weights.shape[1] - 2)
    start, end = running[line, cell], running[line, cell + 1]
    curves = lines.integrated(lines.polynomials(weights, line, cell))
    x = lines.crossings(curves, level - start, 0 * start, end - start)
    curves = lines.integrated(lines.polynomials(coarse, line, cell // 2))
    below = (
        lines.running_totals(coarse)[line, cell // 2] + lines.value_and_slope(curves, (cell % 2 + x) / 2)[0]
    )
    miss = np.abs(below - level) + 100 * weights[line][:, [0, -1]].sum(axis=1)
    shape = len(weights), len(probabilities)
    return (cell + x).reshape(shape), (miss / np.minimum(level, 1 - level)).reshape(shape)


def _quantiles(marginal: Marginal, probabilities: Floats, step: float, reach: float) -> Floats:
    centre, spread, log_density = marginal
    z = lines.spaced(-reach, reach, step)
    logs = log_density(centre[:, None] + spread[:, None] * lines.stretched(z)) + lines.log_stretch(z)
    weights = np.exp(logs - logs.max(axis=1, keepdims=True))
    places, errors = _invert(weights / weights.sum(axis=1, keepdims=True), probabilities)
    values = centre[:, None] + spread[:, None] * lines.stretched(z[0] + step * places)
    return np.where(errors < AIM, values, np.nan)


@dataclass(frozen=True)
class ClosedMarginal(BatchMethod, register=False):
    prior: Prior

    def batch_bounds(self, fits: Fits, target: Target, probabilities: Floats) -> Floats:
        """NaN wherever the general route has to decide."""
        model, samples, prior = fits.likelihood.model, fits.likelihood.samples, self.prior
        found, pending = np.full((len(samples), len(probabilities)), np.nan), np.arange(len(samples))
        log_marginal = getattr(model, "log_marginal", None)
        if not (callable(log_marginal) and self.applies_to(target)) or prior.numerical or prior.ranges:
            return found
        # Whoever wrote a closed form need not have known of right truncation, or of weights beside the counts.
        if samples.truncated_above is not None:
            return found
        samples = samples.as_frequencies()
        with np.errstate(all="ignore"):
            for rule in _RULES:
                for first in range(0, len(pending), _AT_ONCE):
                    some = pending[first : first + _AT_ONCE]
                    marginal = log_marginal(repr(target), prior.formula, samples.take(some))
                    if marginal is not None:
                        found[some] = _quantiles(marginal, probabilities, *rule)
                pending = np.flatnonzero(np.isnan(found).any(axis=1))
        return target.quantity(model.law).scale.natural(found)  # type: ignore[no-any-return]
