import sympy as sp

from reliframe.laws.parameters import Positive
from reliframe.models.distributions.priors import log_normal
from reliframe.models.lifetime import LifetimeModel


class GompertzMakeham(LifetimeModel):
    """The Gompertz–Makeham distribution: a constant hazard, plus one that rises exponentially.

    ::

        S(t) = exp(−constant t − theta (exp(rate t) − 1))

    It suits units that fail both from chance shocks and from ageing. As `constant` goes to 0 it becomes the
    `Gompertz`. Where the data favour that, the likelihood has no maximum, and a fit says so.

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
