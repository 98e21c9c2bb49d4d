import sympy as sp

from reliframe.models.lifetime import LifetimeModel
from reliframe.symbolic.parameters import Positive


class Gompertz(LifetimeModel):
    """H(t) = theta (e^(rate t) − 1): a hazard that rises exponentially."""

    theta = Positive()
    rate = Positive()

    def cumulative_hazard(self, t: sp.Expr) -> sp.Expr:
        return self.theta * (sp.exp(self.rate * t) - 1)
