import sympy as sp

from reliframe.laws.parameters import Positive, Real
from reliframe.models.lifetime import LifetimeModel


class LargestExtremeValue(LifetimeModel):
    """The largest extreme value (Gumbel maximum) distribution, on the whole line.

    ::

        F(t) = exp(−exp(−(t − mu)/sigma))

    It is the distribution of the logarithm of an inverse Weibull life. It suits the greatest of many values,
    such as a peak load or the deepest pit. Its hazard rises to 1/sigma.

    A parameter that is given is held at that value; a fit estimates the rest.
    In SciPy it is ``scipy.stats.gumbel_r(mu, sigma)``.

    Parameters
    ----------
    mu : float, optional
        The location, of any sign: the value below which 36.8% lie.
    sigma : float, optional
        The scale, above 0.

    Examples
    --------
    The reliability at time 800, and the B10 life:

    >>> life = rf.distribution(rf.LargestExtremeValue(mu=1000, sigma=200))
    >>> print(f"{life.sf(800):.4f} {life.ppf(0.1):.4g}")
    0.9340 833.2
    """

    mu = Real()
    sigma = Positive()
    support = (-sp.oo, sp.oo)

    def cdf(self, t: sp.Expr) -> sp.Expr:
        return sp.exp(-sp.exp(-(t - self.mu) / self.sigma))

    def mean(self) -> sp.Expr:
        """The mean life, as a formula.

        Returns
        -------
        sympy.Expr
            mu + 0.5772 sigma.
        """
        return self.mu + sp.EulerGamma * self.sigma
