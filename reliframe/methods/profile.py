from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from reliframe.data.columns import Floats
from reliframe.estimation.fits import Fits
from reliframe.methods.base import (
    BatchMethod,
    Bounds,
    LikelihoodBounds,
    normal_quantiles,
    require_regular,
)
from reliframe.methods.signed_root import Root
from reliframe.targets import Target

if TYPE_CHECKING:
    from reliframe.estimation.result import Fit

LOST = "The likelihood could not be followed as far as one limit, so that limit is the end of the target's range."


@dataclass(frozen=True)
class Profile(BatchMethod):
    """The profile likelihood: the values of the target that a likelihood-ratio test would not reject.

    The limits are where 2 (ℓ̂ − ℓₓ) reaches the chi-square cut-off, and ℓₓ is the highest log-likelihood with the
    target held at x. They do not depend on the parameterisation. This is the default method; with few
    failures, `Calibrated` covers more exactly.

    Examples
    --------
    >>> fit = rf.fit("weibull", rf.datasets.load("genfan"))
    >>> fit.interval(rf.Quantile(0.1), rf.Profile())
    Quantile(0.1) = 3137.24, 95% confidence interval 1420.25 to 5662.48 (profile)
    """

    def _enough_failures(self) -> int:
        return 10

    def _limits(self, fits: Fits, target: Target, probabilities: Floats) -> tuple[Floats, bool]:
        quantity = target.quantity(fits.likelihood.law)
        regular = np.flatnonzero(require_regular(fits, quantity, "the profile likelihood"))
        levels = np.tile(normal_quantiles(probabilities), len(regular))
        found = Root(fits, quantity).crossings(np.repeat(regular, len(probabilities)), levels)
        values = np.full((len(fits), len(probabilities)), np.nan)
        values[regular] = quantity.scale.natural(found.values).reshape(len(regular), -1)
        return fits.fitter.within_reach(fits, quantity, values), bool(found.lost.any())

    def batch_bounds(self, fits: Fits, target: Target, probabilities: Floats) -> Floats:
        return self._limits(fits, target, probabilities)[0]

    def confidence_bounds(
        self, fit: Fit, target: Target, probabilities: Floats, rng: np.random.Generator
    ) -> Bounds:
        values, lost = self._limits(fit.batch, target, probabilities)
        return Bounds(values[0], (LOST,)) if lost else LikelihoodBounds(values[0])
