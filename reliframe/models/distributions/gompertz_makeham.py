import itertools
import math
from collections.abc import Mapping

import sympy as sp

from reliframe.laws.parameters import Positive
from reliframe.models.distributions.priors import log_normal
from reliframe.models.lifetime import LifetimeModel
from reliframe.models.proposals import TimeSummary


class GompertzMakeham(LifetimeModel):
    """The Gompertz–Makeham distribution: a constant hazard, plus one that rises exponentially.

    ::

        S(t) = exp(−constant t − theta (exp(rate t) − 1))

    It suits units that fail both from chance shocks and from ageing. As `constant` goes to 0 it becomes the
    `Gompertz`. Where the data favour that, the likelihood has no maximum, and a fit says so. With few late
    failures, the ageing can fit the last one or two alone: a tiny `theta` is the sign of that.

    A parameter that is given is held at that value; a fit estimates the rest.

    Parameters
    ----------
    theta : float, optional
        Above 0. The hazard of ageing at age 0 is theta · rate.
    rate : float, optional
        That hazard's rate of growth for each unit of time, above 0.
    constant : float, optional
        Makeham's term: the hazard that does not depend on age, above 0.

    Examples
    --------
    The reliability at time 500, and the B10 life:

    >>> life = rf.distribution(rf.GompertzMakeham(theta=0.1, rate=0.002, constant=0.0001))
    >>> print(f"{life.sf(500):.4f} {life.ppf(0.1):.4g}")
    0.8011 285.1
    """

    theta = Positive()
    rate = Positive()
    constant = Positive()

    def cumulative_hazard(self, t: sp.Expr) -> sp.Expr:
        return self.constant * t + self.theta * (sp.exp(self.rate * t) - 1)

    def _family_starts(self, sample: TimeSummary) -> list[dict[str, float]]:
        if not sample.has_many_rows:
            return []
        greatest = sample.greatest
        # By the greatest time, each part has this cumulative hazard, and ageing has grown by e to this power.
        hazards, growths = (1e-3, 0.03, 1.0, 5.0), (1.0, 3.0, 8.0, 20.0)
        return [
            {"theta": ageing / math.expm1(growth), "rate": growth / greatest, "constant": chance / greatest}
            for ageing, chance, growth in itertools.product(hazards, hazards, growths)
        ]

    def _limit_reached(self, values: Mapping[str, float], ends: Mapping[str, float]) -> str | None:
        if ends == {"constant": 0}:
            return (
                "the likelihood keeps rising as constant goes to 0: the data show no hazard apart from ageing, "
                "so fit the Gompertz"
            )
        if ends == {"theta": 0} and "constant" in values:
            return "the likelihood keeps rising as theta goes to 0: the data show no ageing, so fit the exponential"
        return None

    def default_prior(self) -> dict[str, sp.Expr]:
        """The weak prior that `Bayes` uses by default, where a flat one would leave the posterior improper.

        Returns
        -------
        dict of str to sympy.Expr
            The densities of `theta` and `constant`, under which log theta and log(constant/rate) are normal
            with mean 0 and standard deviation 5.
        """
        # The likelihood levels off as either part of the hazard vanishes.
        return {"theta": log_normal(self.theta, 5), "constant": log_normal(self.constant, 5, self.rate)}
