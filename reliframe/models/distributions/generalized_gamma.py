import sympy as sp

from reliframe.models.lifetime import LifetimeModel
from reliframe.symbolic.parameters import Positive


class GeneralizedGamma(LifetimeModel):
    """F(t) = P(shape, (t/scale)^power), Stacy's form: Weibull at shape 1, and gamma at power 1."""

    scale = Positive()
    shape = Positive()
    power = Positive()

    def cdf(self, t: sp.Expr) -> sp.Expr:
        return sp.lowergamma(self.shape, (t / self.scale) ** self.power) / sp.gamma(self.shape)

    def mean(self) -> sp.Expr:
        return self.scale * sp.gamma(self.shape + 1 / self.power) / sp.gamma(self.shape)
