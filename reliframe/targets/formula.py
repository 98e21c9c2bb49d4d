"""A target's formula: the symbols that it is written in, and its translation to a law's stable logarithms."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from numbers import Real
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from reliframe.errors import DataError, ModelError, UnsupportedError
from reliframe.expressions import stable
from reliframe.expressions.calculus import derivatives
from reliframe.expressions.formulas import FUNCTIONS
from reliframe.expressions.graph import (
    Node,
    call,
    constant,
    first_reached_at,
    less,
    ordered,
    select,
    substitute,
    variable,
)
from reliframe.expressions.scales import Scale
from reliframe.laws.hazards import at_extreme_time, limit_at_zero
from reliframe.laws.law import Law
from reliframe.laws.support import time_from

_OF_LIFE = {f"life.{name}": name for name in (*FUNCTIONS, "ppf")}
_AT_ZERO = {"sf": 1.0, "cdf": 0.0, "cumulative_hazard": 0.0}


class Symbols:
    """A law's parameters and covariates, as `p.scale` or `p["scale"]`."""

    def __init__(self, law: Law) -> None:
        self._symbols = law.symbols

    def __getitem__(self, name: str) -> sp.Symbol:
        if name not in self._symbols:
            raise ModelError(f"the model has no parameter {name!r}; it has {', '.join(self._symbols)}")
        return self._symbols[name]

    __getattr__ = __getitem__


class Life:
    """A distribution whose functions stay unevaluated, so that each can be given its most accurate form."""

    def __init__(self, law: Law) -> None:
        self.params, self._is_positive = Symbols(law), law.t.is_positive

    def __getattr__(self, name: str) -> Any:
        if name not in _OF_LIFE.values():
            raise ModelError(
                f"a target's formula can use life.params and {', '.join(_OF_LIFE)}, but not life.{name}"
            )
        sign = {"real": True} if name == "ppf" and not self._is_positive else {"positive": True}
        return lambda argument: sp.Function(f"life.{name}", **sign)(sp.sympify(argument, strict=True))


def scale_of(label: str, ends: Any) -> Scale | None:
    """The scale on which a target with this `range` is unbounded."""
    if ends is None:
        return None
    is_pair = (
        isinstance(ends, tuple | list) and len(ends) == 2 and all(isinstance(each, Real) for each in ends)
    )
    if not (is_pair and ends[0] < ends[1]):
        raise ModelError(f"{label}.range must be two numbers (low, high), not {ends!r}")
    return Scale(float(ends[0]), float(ends[1]))


def at_time(law: Law, t: float, value: Callable[[Any], Node]) -> Node:
    """`value` of the law's logarithms at that time."""
    if law.t.is_positive and t < 0:
        raise DataError(f"the time {t:g} is negative, and this model's lives are not")
    if law.t.is_positive and not 1e-30 < t < 1e30:
        return at_extreme_time(lambda time: value(law.at(time)), max(t, 1e-300))
    return value(law.at(constant(t)))


def _function(law: Law, name: str, time: Node) -> Node:
    if time.op != "constant":
        return stable.exp(getattr(law.at(time), name))
    if not math.isfinite(time.data):
        raise DataError(f"the time in life.{name} must be finite, not {time.data}")
    if time.data == 0 and law.t.is_positive:
        if name not in _AT_ZERO:
            return stable.exp(limit_at_zero(lambda t: getattr(law.at(t), name)))
        if not law.has_atoms:
            return constant(_AT_ZERO[name])
    return stable.exp(at_time(law, time.data, lambda logs: getattr(logs, name)))


def _searched_time(hazard: Node, law: Law) -> Node:
    """The time at which the cumulative hazard has this value; infinite if it never has."""
    working = variable("bound", 0)
    gap = law.at(time_from(law, working)).cumulative_hazard - stable.log(hazard)
    if any(each.op == "scipy" and working in each.variables for each in ordered([gap])):
        raise UnsupportedError("life.ppf cannot be used with a model whose functions only SciPy has")
    root = found = first_reached_at(working, gap)
    step = gap / derivatives([gap], working)[0]
    # Two Newton steps, which change no value, give the root its first and second derivatives.
    for _ in range(2):
        root -= substitute(step, working, root)
    return time_from(law, select(less(call("abs", found), math.inf), root, found))


def _quantile(law: Law, p: Node) -> Node:
    if p.op == "constant" and not 0 < p.data < 1:
        raise DataError(f"the probability in life.ppf must be between 0 and 1, not {p.data:g}")
    if law.may_stall:
        raise UnsupportedError("life.ppf cannot be used with a model whose quantiles can jump; use Quantile")
    return time_at_share(law, p)


def time_at_share(law: Law, p: Node) -> Node:
    """The quantile, for a share that may depend on the parameters."""
    hazard = stable.assume_positive(-call("log1p", -p))
    if (time := law.time_at(hazard)) is None:
        time = law.by_component(partial(_searched_time, hazard))
    else:
        # A closed form has no value for a share that never fails.
        never = less(at_time(law, 1e300, lambda logs: logs.cumulative_hazard), stable.log(hazard))
        time = select(never, math.inf, time)
    return stable.assume_positive(time) if law.t.is_positive else time


def lowered(expression: sp.Expr, law: Law) -> Node:
    """A formula that was written about `Life`."""
    lower = law.lower
    for part in dict.fromkeys(sp.postorder_traversal(expression)):
        if isinstance(part, AppliedUndef) and (name := _OF_LIFE.get(part.name)):
            if not part.free_symbols <= set(law.symbols.values()):
                raise ModelError(f"in {part}, the argument must be a number or a formula in life.params")
            argument = lower(part.args[0])
            lower = lower.binding(
                part, _quantile(law, argument) if name == "ppf" else _function(law, name, argument)
            )
    return lower(expression)
