from __future__ import annotations

from dataclasses import dataclass

import sympy as sp

from reliframe.models.relations.base import StressRelation
from reliframe.symbolic.parameters import Covariate, Parameter, Positive


@dataclass(frozen=True, repr=False)
class Factor(StressRelation):
    """Constant-stress partial acceleration: `factor` where the 0/1 covariate is 1. It may be below 1."""

    @property
    def default_name(self) -> str:
        return "factor"

    @property
    def parameter(self) -> Parameter:
        return Positive(start=1.0)

    @property
    def stress(self) -> Covariate:
        return Covariate(use=0, levels=(0, 1))

    def factor(self, parameter: sp.Symbol, stress: sp.Symbol) -> sp.Expr:
        return parameter**stress
