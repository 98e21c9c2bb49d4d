from __future__ import annotations

from dataclasses import dataclass, field

import sympy as sp

from reliframe.models.relations.base import Relation
from reliframe.models.temperature import names_harmful_stress


@dataclass(frozen=True, repr=False)
class LogLinear(Relation):
    """The logarithm of life is linear in the covariate x.

    ::

        factor = exp(x_effect · (x − use))

    Parameters
    ----------
    covariate : str
        The column that holds x.
    name : str, optional
        Another name for the parameter, which is otherwise the covariate's with ``_effect`` after it.
    use : float, default 0
        The value in service.

    Examples
    --------
    >>> model = rf.Accelerated(rf.Exponential(scale=1000), rf.LogLinear("load", use=2), load_effect=0.5)
    >>> print(f"{rf.distribution(model, at={'load': 4}).mean():.1f}")
    367.9
    """

    use: float = field(default=0, kw_only=True)

    @property
    def harmful(self) -> bool:  # type: ignore[override]
        """The covariate may be anything, so this is so only if it is named as a temperature or a voltage."""
        return names_harmful_stress(self.covariate)

    def factor(self, parameter: sp.Symbol, stress: sp.Symbol) -> sp.Expr:
        return sp.exp(parameter * (stress - self.use))
