import sympy as sp

import reliframe as rf


class LogisticExponential(rf.LifetimeModel):
    """S = 1/(1 + (exp(t/scale) − 1)^shape)."""

    scale = rf.Positive()
    shape = rf.Positive()

    def sf(self, t):
        return 1 / (1 + (sp.exp(t / self.scale) - 1) ** self.shape)

    def ppf(self, p):
        return self.scale * sp.log(1 + (p / (1 - p)) ** (1 / self.shape))

    def default_prior(self):
        # The likelihood levels off as scale and shape go to 0 together.
        return {"shape": sp.exp(-self.shape / 100)}
