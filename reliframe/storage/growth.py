"""Bounds the exact numbers that SymPy could make of a formula, before it is let near one.

SymPy works out 9**9**9, (2 t)**(10**18), exp(10**18 log 2) and gamma(10**9) in full, and integer arithmetic
cannot be interrupted. Floats need no bound inside a formula, as arithmetic on them keeps its precision.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import sympy as sp

from reliframe.errors import DataError
from reliframe.storage import limits

# At whole numbers these unroll into as many terms. Each has the count of its leading arguments that do so.
_UNROLLED = dict.fromkeys(("gamma", "factorial", "loggamma", "lowergamma", "uppergamma", "expint"), 1)
_UNROLLED |= {"besseli": 1, "besselk": 1, "polygamma": 2, "beta": 2, "betainc": 2, "betainc_regularized": 2}
_SMALLEST, _LARGEST = sp.Float("1e-5000"), sp.Float("1.8e308")


class Growth(NamedTuple):
    top: float
    """The bits of a numerator."""
    bottom: float
    """The bits of a denominator."""
    logs: float
    """The bits that exp would bring out of the logarithms."""
    constant: bool

    @classmethod
    def of_leaf(cls, leaf: sp.Basic) -> Growth:
        ends = (abs(leaf.p), leaf.q) if isinstance(leaf, sp.Rational) else (1, 1)
        top, bottom = (max(each - 1, 0).bit_length() for each in ends)
        limits.check(max(top, bottom), limits.NUMBER_BITS, "bits in a formula's whole number")
        return cls(top, bottom, 0, not isinstance(leaf, sp.Symbol))

    def checked(self, built: sp.Basic) -> sp.Basic:
        """A constant must fit a float, so that the next operation on it is quick as well."""
        if self.constant and isinstance(built, sp.Expr):
            value = built.evalf(5)
            if not value.is_Number or (value.is_finite and value and not _SMALLEST < abs(value) < _LARGEST):
                raise DataError("a constant in a formula is not a real number that a float can hold")
        return built


def _times(bits: float, multiplier_bits: float) -> float:
    return bits * math.exp2(min(multiplier_bits, 100))


def _check_special(arguments: Sequence[tuple[sp.Basic, Growth]], constant: bool) -> None:
    for value, growth in arguments:
        if growth.constant and (constant or not value.is_Float):
            size = abs(float(value.evalf(5)))
            what = "for a constant argument of a special function"
            limits.check(math.inf if math.isnan(size) else size, limits.SPECIAL_ARGUMENT, what)


def growth_of(name: str, parts: Sequence[tuple[sp.Basic, Growth]]) -> Growth:
    tops, bottoms, logs, constants = zip(*(growth for _, growth in parts), strict=True)
    top, bottom, log, constant = max(tops), max(bottoms), sum(logs), all(constants)
    either = max(top, bottom)
    if name == "add":
        top += (len(parts) - 1).bit_length()
    elif name == "multiply":
        top, bottom = sum(tops), sum(bottoms)
        log = sum(_times(each, top - own) for each, own in zip(logs, tops, strict=True))
    elif name == "power":
        exponent = parts[1][0]
        ends = tops[0], bottoms[0]
        if not (exponent.is_Number and exponent.is_nonnegative):
            ends = ends[::-1] if exponent.is_Number else (max(ends), max(ends))
        top, bottom = (_times(each, tops[1]) for each in ends)
        if exponent.is_Rational:
            top, bottom = (each * abs(exponent.p) / exponent.q for each in ends)
            limits.check(_times(max(ends), tops[1]), 100 * limits.POWER_BITS, "bits in an exact root")
        elif not exponent.is_Float:
            # Only a symbol that cancels can make this exact, so it is bounded here but not handed on.
            limits.check(max(top, bottom, log), limits.POWER_BITS, "bits in an exact power")
            top, bottom = (top, bottom) if constant else (max(ends), max(ends))
    elif name in ("log", "log1p"):
        log = either + (name == "log1p")
    elif name in ("exp", "expm1"):
        limits.check(log, limits.POWER_BITS, "bits in an exact power")
        top, bottom, log = 0, 0, either
    elif name in _UNROLLED:
        _check_special(parts if constant else parts[: _UNROLLED[name]], constant)
    limits.check(max(top, bottom), limits.POWER_BITS, "bits in an exact power")
    return Growth(top, bottom, log, constant)
