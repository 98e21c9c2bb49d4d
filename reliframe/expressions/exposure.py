"""An acceleration factor's effect over time, in symbols that wrappers can carry through their own formulas.

At a constant stress each is a plain product or quotient. `laws/histories/` lowers them for a stress that changes.
"""

from __future__ import annotations

import sympy as sp

from reliframe.expressions.formulas import Abbreviation


class Exposure(Abbreviation):
    """Exposure(factor, age, since): the integral of the factor with respect to the age, up to the present time.

    The age is a time or a cumulative hazard. A wrapper that changes the clock changes the age, and the stress
    keeps to the test's own clock. The age is 0 until `since` is positive.
    """

    is_real = True

    @classmethod
    def eval(cls, factor: sp.Expr, age: sp.Expr, since: sp.Expr) -> sp.Expr | None:
        return age if age.is_number and (age.is_zero or age.is_infinite) else None

    def _eval_is_positive(self) -> bool | None:
        return self.args[1].is_positive or None

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        return (
            self.written_out().diff(symbol)
            if self.args[0].has(symbol)
            else self.args[0] * self.args[1].diff(symbol)
        )

    def written_out(self) -> sp.Expr:
        return self.args[0] * self.args[1]


class AgeAt(Abbreviation):
    """AgeAt(factor, exposure): the age at which the `Exposure` of that factor has this value."""

    is_extended_real = True

    @classmethod
    def eval(cls, factor: sp.Expr, exposure: sp.Expr) -> sp.Expr | None:
        return exposure if exposure.is_number and (exposure.is_zero or exposure.is_infinite) else None

    def _eval_is_positive(self) -> bool | None:
        return self.args[1].is_positive or None

    def written_out(self) -> sp.Expr:
        return self.args[1] / self.args[0]
