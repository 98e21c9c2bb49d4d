"""Restates formulas whose terms cancel in a tail, as (a^F − 1)/(a − 1) cancels against 1 when F nears 1.

Each part of a formula is split into its limit and its difference from that limit, by the rules of divided
differences. The limits then cancel in symbols. The split is an identity, so a part that is wrongly thought
to have a limit costs only digits.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial, reduce
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import sympy as sp
from sympy.codegen.cfunctions import expm1, log1p

from reliframe.core.time_limit import attempt
from reliframe.data.columns import Floats
from reliframe.expressions import stable
from reliframe.expressions.arrays import ArrayProgram
from reliframe.expressions.formulas import Formulas, TailMass
from reliframe.expressions.graph import variable
from reliframe.laws.probes import typical_values

if TYPE_CHECKING:
    from reliframe.laws.law import Law
from reliframe.laws.support import time_from

LogValues = Callable[[sp.Expr, Floats], Floats]
"""An expression's logarithm for typical parameters, at working times that cover the support by ±700."""

_WORKING = variable("target", 0)
_BULK = np.array([-3.2, -1.1, -0.3, 0.2, 0.7, 1.3])
_TAIL = np.array([2.6, 3.4, 4.6, 7.3, 14.1, 30.7, 60.0, 100.0])
_FARTHEST = np.append(_TAIL, [300.0, 690.0])
_LOG_VANISHING = -28.0
_MOST_POWERS = 6
_NEGLIGIBLE = 1e-40
_SECONDS = 2.0


class _Split(NamedTuple):
    limit: sp.Expr
    rest: sp.Expr
    whole: sp.Expr
    """Their sum in the form that was written, with any vanishing parts restated."""


def _unsplit(expression: sp.Expr) -> _Split:
    return _Split(sp.S.Zero, expression, expression)


def _times(left: _Split, right: _Split) -> _Split:
    whole = left.whole * right.whole
    if left.limit == 0 or right.limit == 0:
        return _unsplit(whole)
    return _Split(left.limit * right.limit, left.rest * right.whole + left.limit * right.rest, whole)


def _exp(power: _Split, whole: sp.Expr) -> _Split:
    return _Split(sp.exp(power.limit), sp.exp(power.limit) * expm1(power.rest), whole)


def _log(inner: _Split) -> _Split:
    if not inner.limit.is_positive:
        return _unsplit(sp.log(inner.whole))
    return _Split(sp.log(inner.limit), log1p(inner.rest / inner.limit), sp.log(inner.whole))


def _power(base: _Split, exponent: _Split) -> _Split:
    whole = base.whole**exponent.whole
    if base.limit != 0 and exponent.whole == -1:
        return _Split(1 / base.limit, -base.rest / (base.limit * base.whole), whole)
    if not base.limit.is_positive:
        return _unsplit(whole)
    limit, logged = base.limit**exponent.limit, _log(base)
    rest = exponent.rest * logged.limit + exponent.whole * logged.rest
    return _Split(limit, limit * expm1(rest), whole)


def _splits_of_call(function: type, inner: _Split) -> list[_Split]:
    """The splits that may apply."""
    limit, rest, whole = inner.limit, inner.rest, function(inner.whole)
    if function is sp.exp:
        return [_exp(inner, whole)]
    if function is sp.log:
        return [_log(inner)]
    if function is sp.sin:
        return [_Split(sp.sin(limit), 2 * sp.cos(limit + rest / 2) * sp.sin(rest / 2), whole)]
    if function is sp.cos:
        return [_Split(sp.cos(limit), -2 * sp.sin(limit + rest / 2) * sp.sin(rest / 2), whole)]
    if function is sp.erf:
        return [_Split(side, -side * sp.erfc(side * inner.whole), whole) for side in (sp.S.One, -sp.S.One)]
    return []


class _Splitter:
    """Splits expressions at one end of the support: `side` is -1 for its start and 1 for its end."""

    def __init__(self, t: sp.Symbol, log_values: LogValues, side: int) -> None:
        self._t, self._log_values, self._far = t, log_values, side * _TAIL[-1:]
        self._done: dict[sp.Expr, _Split] = {}

    def _vanishes(self, expression: sp.Expr) -> bool:
        size = sp.Abs(expression, evaluate=False)
        return expression == 0 or bool(self._log_values(size, self._far)[0] < _LOG_VANISHING)

    def _is_zero(self, limit: sp.Expr) -> bool:
        """It takes algebra to tell 0 from a term that is only small at typical values, as exp(−E/kT) is."""
        return limit == 0 or (self._vanishes(limit) and attempt(partial(sp.cancel, limit), _SECONDS) == 0)

    def _candidates(self, expression: sp.Expr) -> list[_Split]:
        parts = list(map(self, expression.args))
        if expression.is_Add:
            limit, rest, whole = (sp.Add(*column) for column in zip(*parts, strict=True))
            cancels = any(part.limit != 0 for part in parts) and self._is_zero(limit)
            return [_unsplit(sp.factor_terms(rest)) if cancels else _Split(limit, rest, whole)]
        if expression.is_Mul:
            return [reduce(_times, parts)]
        if expression.is_Pow:
            return [_power(*parts)]
        return _splits_of_call(expression.func, parts[0])

    def _split(self, expression: sp.Expr) -> _Split:
        if not expression.has(self._t):
            return _Split(expression, sp.S.Zero, expression)
        if not isinstance(expression, sp.Add | sp.Mul | sp.Pow | sp.exp | sp.log | sp.sin | sp.cos | sp.erf):
            return _unsplit(expression)
        candidates = self._candidates(expression)
        for each in candidates:
            if each.rest != each.whole and self._vanishes(each.rest):
                return _unsplit(each.rest) if each.limit == 0 else each
        return _unsplit(candidates[0].whole)

    def __call__(self, expression: sp.Expr) -> _Split:
        if expression not in self._done:
            self._done[expression] = self._split(expression)
        return self._done[expression]


def _restated(formula: sp.Expr, t: sp.Symbol, log_values: LogValues, side: int) -> sp.Expr:
    """A form that keeps its digits at one end of the support, if the formula loses them there."""
    candidate = _Splitter(t, log_values, side)(formula).whole
    if candidate == formula:
        return formula
    times = np.concatenate([_BULK, side * _TAIL])
    found, plain = log_values(candidate, times), log_values(formula, times)
    same = np.isclose(found, plain, rtol=1e-9, atol=1e-9, equal_nan=True)
    safe = same[plain > -10].all() and np.isnan(found).sum() <= np.isnan(plain).sum()
    # Near underflow, it may be the candidate that has lost digits.
    differs = np.isfinite(found) & ~same & ~((found > -746) & (found < -700))
    return candidate if safe and differs.any() else formula


def _in_powers(formula: sp.Expr, t: sp.Symbol, log_values: LogValues) -> sp.Expr | None:
    """A polynomial in one vanishing exponential, multiplied out late in life: no order of it is left to cancel."""
    power = sp.Dummy(positive=True)
    for small in sorted((each for each in formula.atoms(sp.exp) if each.has(t)), key=sp.default_sort_key):
        if not log_values(small, _TAIL[-1:])[0] < _LOG_VANISHING:
            continue
        polynomial = formula.subs(small, power)
        if any(each.has(t) for each in polynomial.atoms(sp.exp)) or not polynomial.is_polynomial(power):
            continue
        # The other parts stay whole, as SymPy would spread their powers.
        parts = {each: sp.Dummy() for each in polynomial.atoms(sp.Pow, sp.Function) if not each.has(power)}
        coefficients = sp.Poly(polynomial.xreplace(parts), power).all_coeffs()[::-1]
        if 2 < len(coefficients) <= _MOST_POWERS + 1 and coefficients[0] == 0:
            late = sp.factor_terms(
                sp.Add(*(sp.factor(each) * power**k for k, each in enumerate(coefficients)))
            )
            late = late.xreplace({power: small, **{dummy: part for part, dummy in parts.items()}})
            return sp.Piecewise((late, small < 1e-3), (formula, True))
    return None


def _to_first_order(tail: sp.Expr, t: sp.Symbol, log_values: LogValues) -> sp.Expr:
    """A sum of vanishing terms has no logarithm once they underflow, but its first-order form has a factor that does."""
    small: list[sp.Expr] = []

    def first_order(call: sp.Expr) -> sp.Expr:
        size = sp.Abs(call.args[0], evaluate=False)
        if not log_values(size, _TAIL[-1:])[0] < _LOG_VANISHING:
            return call
        small.append(call.args[0])
        return call.args[0]

    exact = log_values(tail, _FARTHEST)
    split = _Splitter(t, log_values, 1)(tail).whole
    leading = sp.factor_terms(split.replace(lambda part: isinstance(part, expm1 | log1p), first_order))
    if not small or not (np.isfinite(log_values(leading, _FARTHEST)) & ~np.isfinite(exact)).any():
        return tail
    size = sp.Add(*(each**2 for each in dict.fromkeys(small)))
    candidate = sp.Piecewise((leading, sp.Lt(size, _NEGLIGIBLE**2, evaluate=False)), (tail, True))
    times = np.arange(0.0, 100.0, 0.25)
    found, exact = log_values(candidate, times), log_values(tail, times)
    return candidate if np.isclose(found, exact, rtol=1e-9, atol=1e-9)[exact > -700].all() else tail


def _without_underflow(
    sf: sp.Expr, formulas: Formulas, t: sp.Symbol, log_values: LogValues
) -> tuple[sp.Expr, sp.Expr]:
    """The survival function and the density, in forms whose logarithms last to the end of the support."""
    found = log_values(sf, _FARTHEST)
    powers = attempt(partial(_in_powers, formulas.sf, t, log_values), _SECONDS)
    if powers is not None and not np.allclose(log_values(powers, _FARTHEST), found, rtol=1e-9, atol=1e-9):
        density = attempt(partial(_in_powers, formulas.pdf, t, log_values), _SECONDS)
        return powers, formulas.pdf if density is None else density
    return sf if np.isfinite(found).all() else _to_first_order(sf, t, log_values), formulas.pdf


def _restated_density(pdf: sp.Expr, t: sp.Symbol, log_values: LogValues, side: int) -> sp.Expr:
    """Unlike a tail's probability, a density must serve at the other end too."""
    if (candidate := _restated(pdf, t, log_values, side)) == pdf:
        return pdf
    found, plain = log_values(candidate, -side * _TAIL), log_values(pdf, -side * _TAIL)
    return candidate if np.isclose(found, plain, rtol=1e-9, atol=1e-9)[np.isfinite(plain)].all() else pdf


def _log_values(law: Law, expression: sp.Expr, working: Floats) -> Floats:
    time = time_from(law, _WORKING)
    lower = law.lower.binding(law.t, stable.assume_positive(time) if law.t.is_positive else time)
    if law.ends.thresholds and law.support[1] == sp.oo:
        # An age can be smaller than a time's distance from its threshold.
        lower = lower.binding(law.t - law.support[0], stable.exp(_WORKING))
    inputs = [*law.coordinates, *law.columns[1:-1]]
    program = ArrayProgram([_WORKING, *inputs], [stable.log(lower(expression))])
    values = law.ends.with_room_for_shares(typical_values(len(inputs)), ())
    return np.broadcast_to(program(working, *values)[0], working.shape)


def without_cancellation(law: Law) -> Formulas:
    """The law's functions in forms that are for computing only; or its own, if they need no change."""
    formulas, t, log_values = law.formulas, law.t, partial(_log_values, law)
    if formulas.cdf.has(sp.Integral, TailMass):
        return formulas
    cdf, sf = _restated(formulas.cdf, t, log_values, -1), _restated(formulas.sf, t, log_values, 1)
    sf, pdf = _without_underflow(sf, formulas, t, log_values)
    if (cdf, sf) == (formulas.cdf, formulas.sf):
        return formulas
    pdf = _restated_density(_restated_density(pdf, t, log_values, -1), t, log_values, 1)
    hazard = formulas.hazard if (pdf, sf) == (formulas.pdf, formulas.sf) else pdf / sf
    return replace(formulas, cdf=cdf, sf=sf, pdf=pdf, hazard=hazard)
