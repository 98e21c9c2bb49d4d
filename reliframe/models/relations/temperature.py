from __future__ import annotations

from dataclasses import dataclass, field

import sympy as sp

from reliframe.errors import ModelError
from reliframe.models.relations.base import StressRelation
from reliframe.symbolic.formulas import Age
from reliframe.symbolic.parameters import Covariate

KELVIN_PER_ELECTRONVOLT = 11604.518
_ZERO_IN_KELVIN = {"C": 273.15, "K": 0.0}


@dataclass(frozen=True, repr=False)
class Arrhenius(StressRelation):
    """exp(activation_energy · 11604.518 · (1/K_use − 1/K)), with the energy in eV.

    Temperatures, `use` included, are in Celsius unless `unit="K"`.
    """

    use: float = field(kw_only=True)
    unit: str = field(default="C", kw_only=True)

    def __post_init__(self) -> None:
        if self.unit not in tuple(_ZERO_IN_KELVIN):
            raise ModelError(f"unit must be 'C' or 'K', not {self.unit!r}")
        super().__post_init__()

    @property
    def default_name(self) -> str:
        return "activation_energy"

    @property
    def stress(self) -> Covariate:
        return Covariate(use=self.use, above=0.0 - _ZERO_IN_KELVIN[self.unit])

    def _kelvins(self, stress: sp.Symbol) -> tuple[sp.Expr, float]:
        zero = _ZERO_IN_KELVIN[self.unit]
        return Age(stress + zero if zero else stress), self.use + zero

    def factor(self, parameter: sp.Symbol, stress: sp.Symbol) -> sp.Expr:
        kelvin, use = self._kelvins(stress)
        return sp.exp(parameter * (KELVIN_PER_ELECTRONVOLT / use - KELVIN_PER_ELECTRONVOLT / kelvin))


@dataclass(frozen=True, repr=False)
class Eyring(Arrhenius):
    """The Arrhenius factor times K/K_use."""

    def factor(self, parameter: sp.Symbol, stress: sp.Symbol) -> sp.Expr:
        kelvin, use = self._kelvins(stress)
        return Age(kelvin / use) * super().factor(parameter, stress)
