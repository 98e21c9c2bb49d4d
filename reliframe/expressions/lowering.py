"""Turns SymPy expressions into the stable expression graph."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from functools import reduce

import sympy as sp

from reliframe.errors import ModelError
from reliframe.expressions import quadrature, running_maximum, stable
from reliframe.expressions.beta import BetaTail, log_beta
from reliframe.expressions.calculus import scipy_call
from reliframe.expressions.formulas import Abbreviation, Age, AtHighest, Highest, InRange, TailMass, Whole
from reliframe.expressions.graph import ONE, ZERO, Node, call, constant, integral, less, select
from reliframe.expressions.log_gamma_functions import LogGammaFunction
from reliframe.expressions.primitives import gamma_tail
from reliframe.expressions.quadrature import fresh_bound
from reliframe.expressions.stable import exp, log, product


def _beta_between(a: Node, b: Node, start: Node, end: Node) -> Node:
    def below(x: Node) -> Node:
        if x in (ZERO, ONE):
            return x
        return exp(BetaTail(upper=False)(a, b, log(x) - log(stable.total([ONE, -x]))))

    return stable.total([below(end), -below(start)])


def _incomplete_gamma(shape: Node, x: Node, *, upper: bool) -> Node:
    return exp(gamma_tail(shape, log(x), upper=upper) + call("lgamma", shape))


def _exponential_integral(order: Node, x: Node) -> Node:
    y = fresh_bound(order, x)
    return product([exp(-x), integral(y, exp((1 - order) * y - x * call("expm1", y)))])


def _gamma(x: Node) -> Node:
    magnitude = exp(call("lgamma", x))
    return magnitude if x.sign > 0 else select(less(0, x), magnitude, math.nan)


def _polygamma(order: Node, x: Node) -> Node:
    if order is not ZERO:
        raise ModelError("of the polygamma functions only digamma can be used in a model")
    return call("digamma", x)


def _in_proportion(value: Node, x: Node, bend: float) -> Node:
    """`value`, which is x + bend · x² near 0, with x as a factor: its logarithm then outlasts an underflow."""
    ratio = select(less(call("abs", x), 1e-9), 1 + bend * x, value / x)
    return product([x, stable.assume_positive(ratio)])


def _expm1(x: Node) -> Node:
    return stable.expm1(x) if x.sign else _in_proportion(call("expm1", x), x, 0.5)


def _log1p(x: Node) -> Node:
    return log(1 + x) if x.sign > 0 else _in_proportion(call("log1p", x), x, -0.5)


def _equal(left: Node, right: Node) -> Node:
    return (1 - less(left, right)) * (1 - less(right, left))


def _plain_call(op: str) -> Callable[[Node], Node]:
    return lambda x: call(op, x)


def _scipy(name: str) -> Callable[..., Node]:
    return lambda *args: scipy_call(name, *args)


_RULES: dict[str, Callable[..., Node]] = {
    "Add": lambda *args: stable.total(args),
    "Mul": lambda *args: product(args),
    "Pow": stable.power,
    "exp": exp,
    "log": log,
    "expm1": _expm1,
    "log1p": _log1p,
    "erfc": stable.erfc,
    "gamma": _gamma,
    "factorial": lambda x: _gamma(x + 1),
    "loggamma": _plain_call("lgamma"),
    "polygamma": _polygamma,
    "lowergamma": lambda a, x: _incomplete_gamma(a, x, upper=False),
    "uppergamma": lambda a, x: _incomplete_gamma(a, x, upper=True),
    "expint": _exponential_integral,
    "beta": lambda a, b: exp(log_beta(a, b)),
    "betainc_regularized": _beta_between,
    "betainc": lambda a, b, start, end: product([exp(log_beta(a, b)), _beta_between(a, b, start, end)]),
    "sinh": lambda x: product([0.5 * exp(-x), stable.expm1(2 * x)]),
    "cosh": lambda x: 0.5 * (exp(x) + exp(-x)),
    "tanh": lambda x: stable.total([ONE, -2 * call("sigmoid", -2 * x)]),
    "Abs": _plain_call("abs"),
    "sign": lambda x: less(0, x) - less(x, 0),
    # One node, so that a product cannot split it, and it is computed when the rows are packed.
    "KroneckerDelta": lambda a, b: less(call("abs", a - b), 1e-300),
    "Heaviside": lambda x, at_zero=0.5: select(less(0, x), 1, select(less(x, 0), 0, at_zero)),
    "Max": lambda *args: reduce(lambda a, b: select(less(a, b), b, a), args),
    "Min": lambda *args: reduce(lambda a, b: select(less(a, b), a, b), args),
    "StrictLessThan": less,
    "StrictGreaterThan": lambda a, b: less(b, a),
    "LessThan": lambda a, b: 1 - less(b, a),
    "GreaterThan": lambda a, b: 1 - less(a, b),
    "Equality": _equal,
    "Unequality": lambda a, b: 1 - _equal(a, b),
    "And": lambda *args: reduce(lambda a, b: a * b, args),
    "Or": lambda *args: less(0, sum(args, ZERO)),
    "Not": lambda a: 1 - a,
    "ITE": select,
    "BooleanTrue": lambda: ONE,
    "BooleanFalse": lambda: ZERO,
    **{op: _plain_call(op) for op in ("erf", "sin", "cos", "tan", "asin", "acos", "atan", "asinh", "atanh")},
    "besseli": _scipy("iv"),
    "besselk": _scipy("kv"),
    "Ei": _scipy("expi"),
    "erfi": _scipy("erfi"),
    "erfinv": _scipy("erfinv"),
    "LambertW": lambda x: scipy_call("lambertw", x),
}


class Lowering:
    """Lowers expressions, with each symbol standing for a given node."""

    def __init__(self, bindings: Mapping[sp.Symbol, Node]) -> None:
        self._bindings = bindings
        self._done: dict[sp.Basic, Node] = dict(bindings)

    def binding(self, symbol: sp.Symbol, value: Node) -> Lowering:
        return Lowering({**self._bindings, symbol: value})

    def __call__(self, expression: sp.Basic) -> Node:
        if expression not in self._done:
            self._done[expression] = self._lower(expression)
        return self._done[expression]

    def _lower(self, expression: sp.Basic) -> Node:
        if isinstance(expression, sp.Symbol):
            raise ModelError(
                f"the formula uses the symbol {expression.name!r}, which is not the time, a declared "
                f"parameter or a covariate; declare it in the class, and write self.{expression.name}"
            )
        if isinstance(expression, sp.Expr) and expression.is_number and not expression.has(sp.Integral):
            return self._number(expression)
        if isinstance(expression, Age):
            return stable.assume_positive(self(expression.args[0]))
        if isinstance(expression, Whole):
            return self(expression.args[0])
        if isinstance(expression, Abbreviation):
            return self(expression.written_out())
        if isinstance(expression, InRange):
            inner, low, high = map(self, expression.args)
            return select(less(inner, low) + less(high, inner), math.nan, inner)
        if isinstance(expression, sp.Piecewise):
            result = constant(math.nan)
            for value, condition in reversed(expression.args):
                result = select(self(condition), self(value), result)
            return result
        if isinstance(expression, sp.Integral):
            return self._integral(expression)
        if isinstance(expression, TailMass):
            density, low, high, t, upper = expression.args
            function = self._function_of(density.variables[0], density.expr)
            tails = quadrature.log_tails(function, self(low), self(high), self(t), self._fresh())
            return exp(tails[int(upper)])
        if isinstance(expression, Highest | AtHighest):
            path, t = expression.args
            function = self._function_of(path.variables[0], path.expr)
            return running_maximum.so_far(function, self(t), self._fresh())[isinstance(expression, AtHighest)]
        if isinstance(expression, LogGammaFunction):
            return exp(expression.logarithm(*map(self, expression.args)))
        rule = _RULES.get(type(expression).__name__)
        if rule is None or not type(expression).__module__.startswith("sympy."):
            raise ModelError(
                f"the formula uses {type(expression).__name__}, which reliframe cannot differentiate"
            )
        return rule(*map(self, expression.args))

    @staticmethod
    def _number(expression: sp.Expr) -> Node:
        try:
            return constant(float(expression))
        except TypeError:
            raise ModelError(f"the formula contains {expression}, which is not a real number") from None

    def _function_of(self, dummy: sp.Symbol, body: sp.Expr) -> Callable[[Node], Node]:
        return lambda s: self.binding(dummy, stable.assume_positive(s) if dummy.is_positive else s)(body)

    def _integral(self, expression: sp.Integral) -> Node:
        *inner, limits = expression.limits
        if len(limits) != 3:
            raise ModelError("an Integral in a formula needs limits, as in Integral(f, (s, 0, t))")
        body = sp.Integral(expression.function, *inner) if inner else expression.function
        dummy, start, end = limits
        return quadrature.between(self._function_of(dummy, body), self(start), self(end), self._fresh())

    def _fresh(self) -> Node:
        return fresh_bound(*self._bindings.values())
