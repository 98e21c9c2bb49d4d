import sympy as sp

from reliframe.laws.parameters import Positive, Real
from reliframe.models.lifetime import LifetimeModel


class Logistic(LifetimeModel):
    """The logistic distribution, on the whole line.

    ::

        S(t) = 1/(1 + exp((t − mu)/sigma))

    It is the distribution of the logarithm of a loglogistic life. It serves where the normal does, but has
    heavier tails, and its hazard rises only to 1/sigma. It gives some probability to negative values.

    A parameter that is given is held at that value; a fit estimates the rest.
    In SciPy it is ``scipy.stats.logistic(mu, sigma)``.

    Parameters
    ----------
    mu : float, optional
        The mean and median, of any sign.
    sigma : float, optional
        The scale, above 0. The standard deviation is sigma π/√3.

    Examples
    --------
    The reliability at time 800, and the B10 life:

    >>> life = rf.distribution(rf.Logistic(mu=1000, sigma=200))
    >>> print(f"{life.sf(800):.4f} {life.ppf(0.1):.4g}")
    0.7311 560.6
    """

    mu = Real()
    sigma = Positive()
    support = (-sp.oo, sp.oo)

    def sf(self, t: sp.Expr) -> sp.Expr:
        return 1 / (1 + sp.exp((t - self.mu) / self.sigma))

    def cdf(self, t: sp.Expr) -> sp.Expr:
        # Derived from the sf, its logarithm would be a difference that rounds to 0 late in life.
        return 1 / (1 + sp.exp((self.mu - t) / self.sigma))

    def mean(self) -> sp.Expr:
        """The mean life, as a formula.

        Returns
        -------
        sympy.Expr
            mu.
        """
        return self.mu
