import sympy as sp

from reliframe.models.distributions.weibull import Weibull
from reliframe.symbolic.parameters import Positive


class ExponentiatedWeibull(Weibull):
    """F(t) = (1 − exp(−(t/scale)^shape))^power. Its hazard can be bathtub-shaped."""

    power = Positive()

    def cdf(self, t: sp.Expr) -> sp.Expr:
        return super().cdf(t) ** self.power
