from collections.abc import Mapping

import sympy as sp

from reliframe.laws.parameters import Positive
from reliframe.models.distributions.priors import log_normal
from reliframe.models.lifetime import LifetimeModel


class GeneralizedGamma(LifetimeModel):
    """The generalised gamma distribution, in Stacy's form.

    ::

        F(t) = P(shape, (t/scale)^power)

    P is the regularised lower incomplete gamma function. The family holds the Weibull and the gamma, and
    tends to the lognormal as `shape` grows, so it helps to choose among them. It needs many failures.
    `PrenticeGamma` is the same family, carried on through the lognormal.

    A parameter that is given is held at that value; a fit estimates the rest.
    In SciPy it is ``scipy.stats.gengamma(shape, power, scale=scale)``.

    Parameters
    ----------
    scale : float, optional
        Above 0, in units of time.
    shape : float, optional
        Above 0. At 1 the distribution is the Weibull whose shape is `power`.
    power : float, optional
        Above 0. At 1 the distribution is the gamma.

    Examples
    --------
    The reliability at time 500, and the B10 life:

    >>> life = rf.distribution(rf.GeneralizedGamma(scale=1000, shape=2, power=1.5))
    >>> print(f"{life.sf(500):.4f} {life.ppf(0.1):.4g}")
    0.9504 656.4
    """

    scale = Positive()
    shape = Positive()
    power = Positive()

    def cdf(self, t: sp.Expr) -> sp.Expr:
        return sp.lowergamma(self.shape, (t / self.scale) ** self.power) / sp.gamma(self.shape)

    def mean(self) -> sp.Expr:
        """The mean life, as a formula.

        Returns
        -------
        sympy.Expr
            scale Γ(shape + 1/power)/Γ(shape).
        """
        return self.scale * sp.gamma(self.shape + 1 / self.power) / sp.gamma(self.shape)

    def _limit_reached(self, values: Mapping[str, float], ends: Mapping[str, float]) -> str | None:
        # The scale underflows long before the shape is seen to run off.
        if values.get("shape", 0) > 20 and {"scale", "power"} <= values.keys():
            return (
                "the likelihood keeps rising as shape grows and scale goes to 0, which is towards the lognormal; "
                "use PrenticeGamma, the same family in a form that goes on through the lognormal"
            )
        return None

    def default_prior(self) -> dict[str, sp.Expr]:
        """The weak prior that `Bayes` uses by default, where a flat one would leave the posterior improper.

        Returns
        -------
        dict of str to sympy.Expr
            The density of `shape`, under which log shape is normal with mean 0 and standard deviation 2.
        """
        # The likelihood levels off towards the lognormal and a power law, at the two ends of the shape.
        return {"shape": log_normal(self.shape, 2)}
