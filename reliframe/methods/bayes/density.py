"""The log posterior density of one sample, in coordinates that each range over the whole line."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import sympy as sp

from reliframe.data.columns import Array, Floats
from reliframe.likelihood.engine import Likelihood
from reliframe.methods.bayes.coordinates import Coordinates
from reliframe.methods.bayes.priors.base import Prior

LogFactor = Callable[[Floats], Floats]
"""The logarithm of a positive function, at rows of the law's coordinates."""
_POINTS_AT_ONCE = 20_000


class Density(Coordinates):
    def __init__(
        self,
        likelihood: Likelihood,
        prior: Prior,
        start: Floats,
        excluded: Callable[[Floats], Array] | None = None,
    ) -> None:
        """`excluded` says which points the prior is cut off from."""
        super().__init__(likelihood, prior.ranges, start)
        self.prior, self._excluded = prior, excluded

    @property
    def is_cut(self) -> bool:
        """Whether it ends at an edge that no coordinate follows, which a grid cannot integrate."""
        return self._excluded is not None

    def tilted(self, log_factor: LogFactor) -> Density:
        """The density with one more factor in its prior. A target can be too slow to probe for plateaus."""
        factors = {**self.prior.numerical, sp.Dummy(): log_factor}
        prior = replace(self.prior, numerical=factors, holds_far_out=False)
        return Density(self.likelihood, prior, self.start, self._excluded)

    def uncut(self) -> Density:
        return Density(self.likelihood, self.prior, self.start)

    def _evaluate(self, u: Floats) -> Floats:
        points, jacobian, gaps = self.place(u)
        total: Floats = self.loglik(points, gaps) + jacobian + self.prior.log_density(points)
        if self._excluded:
            total[self._excluded(points)] = -np.inf
        return np.where(total == np.inf, np.nan, total)

    def log_prior(self, u: Floats) -> Floats:
        """The prior's part of the density."""
        flat = u.reshape(-1, u.shape[-1])
        with np.errstate(all="ignore"):
            points, jacobian, _ = self.place(flat)
            total = jacobian + self.prior.log_density(points)
        return np.broadcast_to(total, len(flat)).reshape(u.shape[:-1])

    def __call__(self, u: Floats) -> Floats:
        """NaN where it cannot be computed. The last axis of `u` runs over the free parameters."""
        flat = u.reshape(-1, u.shape[-1])
        with np.errstate(all="ignore"):
            starts = range(0, len(flat), _POINTS_AT_ONCE)
            parts = [self._evaluate(flat[at : at + _POINTS_AT_ONCE]) for at in starts]
        return np.concatenate(parts or [np.zeros(0)]).reshape(u.shape[:-1])
