"""Formulas as nested lists. They are rebuilt node by node from the tables here, and no text is parsed."""

from __future__ import annotations

import math
from collections.abc import Mapping
from itertools import chain
from typing import Any

import sympy as sp
from sympy.codegen.cfunctions import expm1, log1p

from reliframe.errors import ModelError
from reliframe.expressions.formulas import Age, InRange, TailMass, Whole
from reliframe.expressions.log_gamma_functions import LogGammaCdf, LogGammaMoment, LogGammaPdf, LogGammaSf
from reliframe.storage import limits
from reliframe.storage.fields import Field
from reliframe.storage.growth import Growth, growth_of

CONSTANTS = {"pi": sp.pi, "e": sp.E, "inf": sp.oo, "-inf": -sp.oo, "nan": sp.nan}
_SIGNS: dict[str, dict[str, bool]] = {"positive": {"positive": True}, "real": {"real": True}, "any": {}}
# name: (class, the kinds of its arguments). N is a number, C a condition and F a function; + means two or more.
OPERATIONS: dict[str, tuple[Any, str]] = {
    "add": (sp.Add, "N+"),
    "multiply": (sp.Mul, "N+"),
    "power": (sp.Pow, "NN"),
    "max": (sp.Max, "N+"),
    "min": (sp.Min, "N+"),
    "abs": (sp.Abs, "N"),
    "sign": (sp.sign, "N"),
    "heaviside": (sp.Heaviside, "NN"),
    "indicator": (sp.KroneckerDelta, "NN"),
    "positive": (Age, "N"),
    "whole": (Whole, "N"),
    "in_range": (InRange, "NNN"),
    "exp": (sp.exp, "N"),
    "log": (sp.log, "N"),
    "expm1": (expm1, "N"),
    "log1p": (log1p, "N"),
    "sin": (sp.sin, "N"),
    "cos": (sp.cos, "N"),
    "tan": (sp.tan, "N"),
    "asin": (sp.asin, "N"),
    "acos": (sp.acos, "N"),
    "atan": (sp.atan, "N"),
    "sinh": (sp.sinh, "N"),
    "cosh": (sp.cosh, "N"),
    "tanh": (sp.tanh, "N"),
    "asinh": (sp.asinh, "N"),
    "atanh": (sp.atanh, "N"),
    "erf": (sp.erf, "N"),
    "erfc": (sp.erfc, "N"),
    "erfi": (sp.erfi, "N"),
    "erfinv": (sp.erfinv, "N"),
    "gamma": (sp.gamma, "N"),
    "factorial": (sp.factorial, "N"),
    "loggamma": (sp.loggamma, "N"),
    "polygamma": (sp.polygamma, "NN"),
    "lowergamma": (sp.lowergamma, "NN"),
    "uppergamma": (sp.uppergamma, "NN"),
    "beta": (sp.beta, "NN"),
    "betainc": (sp.betainc, "NNNN"),
    "betainc_regularized": (sp.betainc_regularized, "NNNN"),
    "expint": (sp.expint, "NN"),
    "ei": (sp.Ei, "N"),
    "besseli": (sp.besseli, "NN"),
    "besselk": (sp.besselk, "NN"),
    "lambertw": (sp.LambertW, "N"),
    "log_gamma_pdf": (LogGammaPdf, "NN"),
    "log_gamma_cdf": (LogGammaCdf, "NN"),
    "log_gamma_sf": (LogGammaSf, "NN"),
    "log_gamma_moment": (LogGammaMoment, "NN"),
    "tail": (TailMass, "FNNNN"),
    "integral": (sp.Integral, "FNN"),
    "piecewise": (sp.Piecewise, "NC+"),
    "<": (sp.StrictLessThan, "NN"),
    "<=": (sp.LessThan, "NN"),
    ">": (sp.StrictGreaterThan, "NN"),
    ">=": (sp.GreaterThan, "NN"),
    "==": (sp.Equality, "NN"),
    "!=": (sp.Unequality, "NN"),
    "and": (sp.And, "C+"),
    "or": (sp.Or, "C+"),
    "not": (sp.Not, "C"),
    "if": (sp.ITE, "CCC"),
}
_SINCE = dict.fromkeys(
    ("whole", "in_range", "indicator", "log_gamma_pdf", "log_gamma_cdf", "log_gamma_sf", "log_gamma_moment"),
    2,
)
"""The version of the format in which a later operation came."""
_NAMES = {cls: name for name, (cls, _) in OPERATIONS.items()}
_CONSTANT_NAMES = {value: name for name, value in CONSTANTS.items()}
_KINDS = {"N": "a number", "C": "a condition", "F": "a function"}


def write_expression(expression: sp.Basic, bound: tuple[sp.Symbol, ...] = ()) -> Any:
    """`bound` holds the variables of the functions around it, outermost first."""
    if expression in bound:
        return ["variable", max(level for level, each in enumerate(bound) if each == expression)]
    if isinstance(expression, sp.Symbol):
        return expression.name
    if expression is sp.true or expression is sp.false:
        return bool(expression)
    if expression in _CONSTANT_NAMES:
        return ["constant", _CONSTANT_NAMES[expression]]
    if isinstance(expression, sp.Rational):
        return int(expression) if expression.q == 1 else ["fraction", int(expression.p), int(expression.q)]
    if isinstance(expression, sp.Lambda):
        variable = expression.variables[0]
        sign = "positive" if variable.is_positive else "real" if variable.is_real else "any"
        return ["function", sign, write_expression(expression.expr, (*bound, variable))]
    try:
        name = _name_of(expression)
        return [name, *(write_expression(each, bound) for each in _arguments(expression))]
    except ModelError:
        # A kernel takes any constant, such as zeta(3), as the nearest float.
        if expression.is_number and (value := expression.evalf(30)).is_real and math.isfinite(value):
            return float(expression)
        raise


def _name_of(expression: sp.Basic) -> str:
    if type(expression) not in _NAMES:
        raise ModelError(f"the formula uses {type(expression).__name__}, which the format does not have")
    return _NAMES[type(expression)]


def _arguments(expression: sp.Basic) -> list[sp.Basic]:
    if isinstance(expression, sp.Piecewise):
        return [each for piece in expression.args for each in piece.args]
    if isinstance(expression, sp.Integral):
        *inner, (variable, *ends) = expression.limits
        body = sp.Integral(expression.function, *inner) if inner else expression.function
        return [sp.Lambda(variable, body), *ends]
    return list(expression.args)


def _kind(expression: sp.Basic) -> str:
    return "F" if isinstance(expression, sp.Lambda) else "N" if isinstance(expression, sp.Expr) else "C"


def _built(cls: Any, args: list[sp.Basic]) -> sp.Basic:
    """Unevaluated: SymPy then keeps the form that was saved, and does no arithmetic that a file asks for."""
    if cls is sp.Integral:
        function, *ends = args
        return cls(function.expr, (function.variables[0], *ends))
    if cls is sp.Piecewise:
        return cls(*zip(args[::2], args[1::2], strict=True), evaluate=False)
    if cls in (sp.betainc, sp.betainc_regularized):
        return cls(*args)
    return cls(*args, evaluate=False)


def _check_size(field: Field) -> None:
    level, depth = [field.value], 0
    while level:
        limits.check(depth := depth + 1, limits.FORMULA_DEPTH, "levels in a formula")
        field.allowance.spend(len(level), limits.FORMULA_NODES, "operations and values in formulas")
        level = [each for node in level if isinstance(node, list) for each in node[1:]]


def require_version(field: Field) -> None:
    """Ask for the version that the formulas in a definition need, though they are not read."""
    level = [field.value]
    while level:
        lists = [each for each in level if isinstance(each, list)]
        field.since(
            max((_SINCE.get(each[0], 1) for each in lists if each and isinstance(each[0], str)), default=1)
        )
        level = list(chain(*lists, *(each.values() for each in level if isinstance(each, dict))))


class Reader:
    """Reads the formulas of one model."""

    def __init__(self, symbols: Mapping[str, sp.Symbol]) -> None:
        self._symbols = symbols
        self._variables: dict[tuple[int, str], sp.Dummy] = {}

    def expression(self, field: Field) -> sp.Expr:
        return self._whole(field, "N")

    def function(self, field: Field) -> sp.Lambda:
        return self._whole(field, "F")

    def _whole(self, field: Field, kind: str) -> sp.Basic:
        _check_size(field)
        found, _ = self._read(field, field.value, ())
        if _kind(found) != kind:
            raise field.expected(_KINDS[kind])
        return found

    def _read(self, field: Field, node: Any, bound: tuple[sp.Dummy, ...]) -> tuple[sp.Basic, Growth]:
        match node:
            case ["function", str(sign), body] if sign in _SIGNS:
                limits.check(len(bound) + 1, limits.NESTED_INTEGRALS, "integrals inside each other")
                variable = self._variables.setdefault((len(bound), sign), sp.Dummy("s", **_SIGNS[sign]))
                inner, growth = self._read(field, body, (*bound, variable))
                if _kind(inner) == "N":
                    return sp.Lambda(variable, inner), growth._replace(constant=False)
            case [str(name), *rest] if name in OPERATIONS and rest:
                field.since(_SINCE.get(name, 1))
                parts = [self._read(field, each, bound) for each in rest]
                args, (cls, wanted) = [each for each, _ in parts], OPERATIONS[name]
                kinds, unit = "".join(map(_kind, args)), wanted.removesuffix("+")
                if kinds == (unit if unit == wanted else unit * (max(len(kinds), 2) // len(unit))):
                    growth = growth_of(name, parts)
                    return growth.checked(_built(cls, args)), growth
            case _:
                if (leaf := self._leaf(node, bound)) is not None:
                    return leaf, Growth.of_leaf(leaf)
        raise Field(node, f"a part of {field.place}").expected(
            "a number, a declared name or a known operation"
        )

    def _leaf(self, node: Any, bound: tuple[sp.Dummy, ...]) -> sp.Basic | None:
        match node:
            case bool():
                return sp.true if node else sp.false
            case str():
                return self._symbols.get(node)
            case float() if math.isfinite(node):
                return sp.Float(node)
            case int():
                return sp.Integer(node)
            case ["fraction", int(top), int(bottom)] if bottom > 0:
                return sp.Rational(top, bottom)
            case ["constant", str(name)]:
                return CONSTANTS.get(name)
            case ["variable", int(level)] if 0 <= level < len(bound):
                return bound[level]
        return None
