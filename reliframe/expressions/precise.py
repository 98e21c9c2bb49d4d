"""Evaluates formulas with sums over indexed symbols, which SymPy would first write out term by term."""

from __future__ import annotations

import operator
from collections.abc import Callable, Mapping
from functools import lru_cache, reduce
from typing import Any

import mpmath
import numpy as np
import sympy as sp
from sympy.logic.boolalg import BooleanAtom

# SymPy's own translation leaves out the regularisation.
MPMATH = [{"betainc_regularized": lambda *args: mpmath.betainc(*args, regularized=True)}, "mpmath"]
Values = Mapping[sp.Basic, Any]
"""A number for each symbol. An indexed one has a sequence, whose first element is that of index 0."""
_LOGIC = {sp.And: np.logical_and, sp.Or: np.logical_or}


@lru_cache(maxsize=512)
def _function(head: type, count: int, precise: bool) -> Callable[..., Any]:
    arguments = sp.symbols(f"a:{count}")
    return sp.lambdify(arguments, head(*arguments), MPMATH if precise else ["scipy", "numpy"])  # type: ignore[no-any-return]


def _elementwise(function: Callable[..., Any], *arguments: Any) -> Any:
    def guarded(*values: Any) -> Any:
        try:
            return function(*values)
        except (ArithmeticError, ValueError, TypeError, mpmath.libmp.NoConvergence):
            return mpmath.nan

    return np.frompyfunc(guarded, len(arguments), 1)(*arguments)


class Precise:
    """In mpmath, at its working precision. What is undefined is NaN; an index out of range is an IndexError."""

    def __init__(self, values: Values) -> None:
        self.known: dict[sp.Basic, Any] = {key: self.number(each) for key, each in values.items()}

    def number(self, value: Any) -> Any:
        return _elementwise(lambda each: mpmath.mpf(str(each)), value)

    def constant(self, node: sp.Expr) -> Any:
        if node.is_Float or not node.is_finite:
            return self.number(np.nan if node is sp.zoo else float(node))
        return mpmath.mpmathify(node.evalf(mpmath.mp.dps + 5))

    def apply(self, head: type, *arguments: Any) -> Any:
        return _elementwise(_function(head, len(arguments), True), *arguments)

    def taken(self, node: sp.Piecewise, branch: int) -> None:
        """Called for each branch that is used."""

    def __call__(self, formula: sp.Basic) -> Any:
        with np.errstate(all="ignore"):
            return self._value(formula, self.known, {})

    def _value(self, node: Any, scope: Values, seen: dict[sp.Basic, Any]) -> Any:
        if node not in seen:
            seen[node] = scope[node] if node in scope else self._computed(node, scope, seen)
        return seen[node]

    def _computed(self, node: Any, scope: Values, seen: dict[sp.Basic, Any]) -> Any:
        def value(each: sp.Basic) -> Any:
            return self._value(each, scope, seen)

        if isinstance(node, BooleanAtom):
            return bool(node)
        if node.is_Atom and node.is_number:
            return self.constant(node)
        if isinstance(node, sp.Indexed):
            position = np.asarray(value(node.indices[0])).astype(int)
            if (position < 0).any():
                raise IndexError(node)
            return scope[node.base][position]
        if isinstance(node, sp.Piecewise):
            return self._piecewise(node, value)
        if isinstance(
            node, sp.Sum | sp.Product | sp.Integral | sp.Derivative | sp.Subs | sp.meijerg | sp.hyper
        ):
            return self._row_by_row(node, scope)
        arguments = list(map(value, node.args))
        if node.is_Add:
            return reduce(operator.add, arguments)
        if node.is_Mul:
            # No units times an undefined term is nothing.
            product = reduce(operator.mul, arguments)
            if np.all(abs(product) >= 0):
                return product
            return np.where(
                reduce(np.logical_or, [each == 0 for each in arguments]), 0 * self.number(1), product
            )[()]
        if node.func in _LOGIC:
            return reduce(_LOGIC[node.func], [np.asarray(each, dtype=bool) for each in arguments])
        return self.apply(node.func, *arguments)

    def _piecewise(self, node: sp.Piecewise, value: Callable[[sp.Basic], Any]) -> Any:
        result, left = self.number(np.nan), np.array(True)
        for branch, (formula, condition) in enumerate(node.args):
            if (here := left & np.asarray(value(condition), dtype=bool)).any():
                self.taken(node, branch)
                result, left = np.where(here, value(formula), result)[()], left & ~here
        return result

    def _row_by_row(self, node: Any, scope: Values) -> Any:
        """A node that binds a variable of its own, for each value of any index outside it."""
        outer = [each for each in node.free_symbols if np.ndim(scope.get(each, 0)) and each.is_Symbol]
        if not outer:
            return self._bound(node, scope)
        each_row = np.frompyfunc(
            lambda *at: self._bound(node, {**scope, **dict(zip(outer, at, strict=True))}), len(outer), 1
        )
        return each_row(*(scope[each] for each in outer))

    def _bound(self, node: Any, scope: Values) -> Any:
        def at(formula: sp.Basic, values: Values) -> Any:
            return self._value(formula, {**scope, **values}, {})

        if isinstance(node, sp.Subs):
            return at(
                node.expr, {key: at(each, {}) for key, each in zip(node.variables, node.point, strict=True)}
            )
        if isinstance(node, sp.Derivative):
            symbols, orders = zip(*node.variable_count, strict=True)
            point = [at(each, {}) for each in symbols]
            return mpmath.diff(
                lambda *x: at(node.expr, dict(zip(symbols, x, strict=True))), point, list(map(int, orders))
            )
        if isinstance(node, sp.meijerg | sp.hyper):
            lists = sp.Tuple(*node.args[:2]).xreplace({each: at(each, {}) for each in (*node.ap, *node.bq)})
            return _elementwise(
                sp.lambdify([z := sp.Dummy()], node.func(*lists, z), MPMATH), at(node.args[2], {})
            )
        *inner, (variable, first, last) = node.limits
        body, first, last = (
            node.func(node.function, *inner) if inner else node.function,
            at(first, {}),
            at(last, {}),
        )
        if isinstance(node, sp.Integral):
            area, error = mpmath.quad(lambda x: at(body, {variable: x}), [first, last], error=True)
            return area if error <= 1e-12 * abs(area) or error < mpmath.eps else mpmath.nan
        indices = np.arange(int(first), int(last) + 1)
        terms = (
            np.broadcast_to(at(body, {variable: self.number(indices)}), indices.shape)
            if len(indices)
            else indices
        )
        return (np.sum if isinstance(node, sp.Sum) else np.prod)(terms) * self.number(1)


class Quick(Precise):
    """In floats, for large samples."""

    def number(self, value: Any) -> Any:
        return np.asarray(value, dtype=float)[()]

    def constant(self, node: sp.Expr) -> Any:
        return np.float64(node)

    def apply(self, head: type, *arguments: Any) -> Any:
        if head is sp.KroneckerDelta:
            # SymPy writes it as an `if`, which takes no arrays.
            return 1.0 * np.equal(*arguments)
        return _function(head, len(arguments), False)(*arguments)


def is_slow(formula: sp.Basic) -> bool:
    """Whether it needs mpmath's quadrature, differences or series."""
    return bool(formula.has(sp.Integral, sp.Derivative, sp.meijerg, sp.hyper))


def as_float(value: Any) -> float:
    """NaN for a value that is not real."""
    return float(value.real) if abs(value.imag) <= 1e-20 * abs(value.real) else np.nan


def _cancelling_digits(formulas: list[sp.Expr], values: Values) -> int:
    """Terms in a large shape's gamma function cancel, and its second derivatives' by about the shape cubed."""
    numbers = {key: each for key, each in values.items() if not np.ndim(each)}
    shapes = {each.args[-1] for each in sp.Tuple(*formulas).atoms(sp.gamma, sp.loggamma, sp.polygamma)}
    sizes = [abs(Quick(numbers)(each)) for each in shapes if each.free_symbols <= numbers.keys()]
    return max((int(3 * np.log10(each)) for each in sizes if 100 < each < np.inf), default=0)


def evaluate(formulas: list[sp.Expr], values: Values) -> list[float]:
    """With 30 digits in hand, unless the sample is large and floats give finite answers."""
    lost, size = _cancelling_digits(formulas, values), max(map(np.size, values.values()), default=0)
    if size > 100 and not lost and not any(map(is_slow, formulas)):
        try:
            if np.isfinite(found := [float(each) for each in map(Quick(values), formulas)]).all():
                return found
        except (NameError, TypeError, NotImplementedError):
            pass  # A function that SciPy lacks.
    with mpmath.workdps(30 + lost):
        return [as_float(each) for each in map(Precise(values), formulas)]
