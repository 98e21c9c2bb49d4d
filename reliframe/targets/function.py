from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import sympy as sp

from reliframe.targets.base import Target
from reliframe.targets.formula import Life
from reliframe.targets.words import Words


@dataclass(frozen=True, repr=False)
class Function(Target):
    """Any formula in the model's parameters.

    Parameters
    ----------
    function : callable
        It is given the parameters and covariates as SymPy symbols, to read as ``p.scale`` or ``p["scale"]``,
        and returns a SymPy expression.
    at : dict, optional
        The covariates' values, or a row of a table that holds them. By default, use conditions.

    See Also
    --------
    Target : For a formula that uses the distribution's functions, or has a limited range.

    Examples
    --------
    The Weibull's slope as the scale of log life:

    >>> fit = rf.fit(rf.Weibull(), rf.datasets.load("genfan"))
    >>> round(fit.estimate(rf.Function(lambda p: 1 / p.shape)), 4)
    0.9448
    """

    function: Callable[[Any], sp.Expr]
    is_about_life = False

    def formula(self, life: Life) -> sp.Expr:
        return self.function(life.params)

    def _formula_label(self) -> str:
        return "the target's function"

    def _title(self, words: Words) -> str:
        name = getattr(self.function, "__name__", "")
        return name.replace("_", " ") if name.isidentifier() else "Function of the parameters"

    def _shown(self) -> list[str]:
        return [getattr(self.function, "__name__", "...")]
