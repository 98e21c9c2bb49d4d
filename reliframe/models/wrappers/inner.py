"""The inner model, as a wrapper's formulas see it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import sympy as sp

from reliframe.errors import ModelError, UnsupportedError
from reliframe.expressions.formulas import FUNCTIONS, Age, Whole
from reliframe.laws.law import Law

_BEFORE = {"cumulative_hazard": 0, "sf": 1, "cdf": 0, "hazard": 0, "pdf": 0}
_AFTER = {"cumulative_hazard": sp.oo, "sf": 0, "cdf": 1, "hazard": sp.oo, "pdf": 0}


@dataclass(frozen=True, eq=False)
class Inner:
    """One component of it, with its five functions, its `support`, its parameters and its covariates."""

    _wrapper: str
    _law: Law
    _values: Mapping[str, sp.Expr]
    _has_steps: bool
    _outer_support: tuple[sp.Expr, sp.Expr] | None = None
    """The wrapper's own, if it declares one."""

    @property
    def support(self) -> tuple[sp.Expr, sp.Expr]:
        return self._law.support

    def __getattr__(self, name: str) -> Any:
        if name in FUNCTIONS:
            return partial(self._at, name)
        if name.startswith("_") or name not in self._values:
            raise AttributeError(
                f"the inner model has no {name!r}; a wrapper can read {', '.join([*self._values, *FUNCTIONS])} "
                "and support"
            )
        return self._values[name]

    def _at(self, function: str, time: sp.Expr) -> sp.Expr:
        law, time = self._law, sp.sympify(time, strict=True)
        is_t = time.is_Symbol and time.name == "t"
        if self._has_steps and not is_t:
            raise UnsupportedError(
                f"{self._wrapper} reads its model at the time {time}, but a Step acts on the test's own clock: "
                f"put the step outside, as in Accelerated({self._wrapper}(model), Step(...))"
            )
        (low, high), (start, end) = law.support, self._outer_support or law.support
        outside = []
        if not (low == -sp.oo or (is_t and start == low) or (time - low).is_positive):
            outside.append((_BEFORE[function], time <= low))
        if not (high == sp.oo or (is_t and end == high) or (high - time).is_positive):
            outside.append((_AFTER[function], time >= high))
        moves = any(each.name == "t" for each in time.free_symbols)
        if law.causes and moves and not is_t:
            raise UnsupportedError(
                f"{self._wrapper} reads its model at the time {time}, so it cannot tell which cause a failure at "
                "the time t has: define clock(self, t) instead, or wrap each cause's own model"
            )
        if outside and moves and self._outer_support is None:
            raise ModelError(
                f"{self._wrapper} reads its model at the time {time}, which moves the ends of its support, "
                f"({low}, {high}): define clock(self, t) instead, or declare the wrapper's own support"
            )
        age = Age(time) if law.t.is_positive and not time.is_positive else time
        value = sp.Piecewise(*outside, (getattr(law.formulas, function).xreplace({law.t: age}), True))
        # Kept whole, or a division by it would reach the 0 outside the support. SymPy integrates only open pieces.
        is_integrand = function in ("hazard", "pdf") and moves
        return Whole(value) if outside and value.is_Piecewise and not is_integrand else value
