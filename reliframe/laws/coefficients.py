"""The coefficients of a linear predictor, which keep their meaning under any name that a wrapper gives them."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import sympy as sp

from reliframe.laws.law import Law
from reliframe.laws.parameters import Parameter


@dataclass(frozen=True, eq=False, kw_only=True)
class Coefficient(Parameter):
    low: float = field(default=-math.inf, init=False)
    high: float = field(default=math.inf, init=False)
    column: sp.Expr
    """What it multiplies, in the covariates' symbols."""
    suffix: str
    """The end of its name. Those of one predictor have the rest in common."""
    categories: tuple[str, ...] = ()
    """The covariates whose levels choose the rows in which it acts."""
    is_intercept: bool = False
    """For all rows, or for one group where each has its own."""
    has_link: bool = False
    """Whether its predictor is a log or a logit, in which a step of 1 is a large one."""


def predictors(law: Law) -> list[dict[str, Coefficient]]:
    """The law's coefficients by name, in a dict for each linear predictor."""
    found: dict[str, dict[str, Coefficient]] = {}
    for name, each in law.parameters.items():
        if isinstance(each, Coefficient):
            found.setdefault(name.removesuffix(each.suffix), {})[name] = each
    return list(found.values())
