import math
from collections.abc import Mapping

import sympy as sp

from reliframe.expressions.log_gamma_functions import LogGammaCdf, LogGammaMoment, LogGammaPdf, LogGammaSf
from reliframe.laws.parameters import Positive, Real
from reliframe.models.lifetime import LifetimeModel
from reliframe.models.proposals import TimeSummary


class PrenticeGamma(LifetimeModel):
    """The generalised gamma distribution, in Prentice's form, which passes smoothly through the lognormal.

    ::

        F(t) = P(1/q², exp(q w)/q²) if q > 0,    Φ(w) if q = 0,    1 − P(1/q², exp(q w)/q²) if q < 0

    Here w = (log t − mu)/sigma, P is the regularised lower incomplete gamma function, and Φ is the standard
    normal cdf. The family holds the Weibull, the lognormal and the gamma, and `likelihood_ratio_test` tests
    each against it. It needs many failures.

    A parameter that is given is held at that value; a fit estimates the rest.
    In R's flexsurv it is ``dgengamma(x, mu, sigma, Q)``.

    Parameters
    ----------
    mu : float, optional
        The location of the natural logarithm of life, of any sign: its most likely value.
    sigma : float, optional
        The scale of that logarithm, above 0.
    q : float, optional
        The shape, of any sign. At 1 the distribution is the Weibull, at 0 the lognormal, at −1 the inverse
        Weibull, and at `sigma` the gamma. Above 0 it is a `GeneralizedGamma`.

    Examples
    --------
    The reliability at time 500, and the B10 life:

    >>> life = rf.distribution(rf.PrenticeGamma(mu=7, sigma=0.5, q=0))
    >>> print(f"{life.sf(500):.4f} {life.ppf(0.1):.4g}")
    0.9419 577.8

    With `q` held at 1, a fit to the lives of 70 fans is the Weibull's:

    >>> fans = rf.datasets.load("genfan")
    >>> print(*(f"{rf.fit(model, fans).loglik:.4f}" for model in (rf.PrenticeGamma(q=1), rf.Weibull())))
    -135.1527 -135.1527
    """

    mu = Real()
    sigma = Positive()
    q = Real()

    def _standardised(self, t: sp.Expr) -> sp.Expr:
        return (sp.log(t) - self.mu) / self.sigma

    def cdf(self, t: sp.Expr) -> sp.Expr:
        return LogGammaCdf(self.q, self._standardised(t))

    def sf(self, t: sp.Expr) -> sp.Expr:
        return LogGammaSf(self.q, self._standardised(t))

    def pdf(self, t: sp.Expr) -> sp.Expr:
        return LogGammaPdf(self.q, self._standardised(t)) / (self.sigma * t)

    def mean(self) -> sp.Expr:
        """The mean life, as a formula.

        Returns
        -------
        sympy.Expr
            exp(mu) (q²)^(sigma/q) Γ(1/q² + sigma/q)/Γ(1/q²), or its limit at q = 0; infinite unless
            q sigma > −1.
        """
        return sp.exp(self.mu) * LogGammaMoment(self.q, self.sigma)

    def _family_starts(self, sample: TimeSummary) -> list[dict[str, float]]:
        greatest, log_mean, spread, far = sample.greatest, sample.log_mean, sample.log_spread or 1.0, 16.0
        if sample.has_many_rows:
            # With few failures among many units, the centre lies many spreads beyond the data.
            return [
                {"mu": log_mean + shift * spread, "sigma": factor * spread, "q": q}
                for shift, factor in ((0, 1), (2, 1), (2, 2), (7, 1), (7, 3))
                for q in (-1.0, 0.0, 1.0)
            ]
        if not greatest > 0:
            return []
        return [
            {"mu": log_mean, "sigma": spread, "q": 0.0},
            {"mu": log_mean + 2 * spread, "sigma": 2 * spread, "q": 1.0},
            {"mu": log_mean, "sigma": spread, "q": -1.0},
            # Nearly the power laws that end just after the data, and that start just before them.
            {"mu": math.log(greatest) + 0.1 * spread, "sigma": 2 * spread / far, "q": far},
            {"mu": log_mean - 3 * spread, "sigma": 3 * spread / far, "q": -far},
        ]

    def _limit_reached(self, values: Mapping[str, float], ends: Mapping[str, float]) -> str | None:
        q = values.get("q", 0.0)
        # Under censoring the likelihood is already level at a modest q. Only sigma · q matters from there on.
        if abs(q) < 3 or values.get("sigma", math.inf) * abs(q) > 1e3:
            return None
        end, limit = ("infinity", "ends at a greatest") if q > 0 else ("minus infinity", "starts at a least")
        return (
            f"the likelihood rises or stays level as q goes to {end}, where the distribution becomes a power law "
            f"that {limit} life; hold q, or fit the Weibull (q = 1) or the lognormal (q = 0)"
        )

    def default_prior(self) -> dict[str, sp.Expr]:
        """The weak prior that `Bayes` uses by default, where a flat one would leave the posterior improper.

        Returns
        -------
        dict of str to sympy.Expr
            The density of `q`, which is normal with mean 0 and standard deviation 2.
        """
        # The likelihood levels off towards a power law, at either end of q.
        return {"q": sp.exp(-(self.q**2) / 8)}
