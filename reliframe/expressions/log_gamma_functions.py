"""The standard log-gamma distribution's functions in SymPy, each of (q, x).

A formula holds them whole, so that inside any wrapper they are still evaluated by `log_gamma`, which keeps its digits
through q = 0. People are shown their textbook forms.
"""

from __future__ import annotations

import math
from typing import Any, ClassVar

import mpmath
import sympy as sp
from sympy.codegen.cfunctions import expm1

from reliframe.expressions import log_gamma
from reliframe.expressions.compounds import Formula
from reliframe.expressions.formulas import Age

# With a number for q below this, a textbook form's constants are so large that their rounding would show.
_LEAST_WRITTEN_Q = 0.01


def _precision_for(q: Any) -> Any:
    """Makes up for the digits that cancel in the textbook forms."""
    return mpmath.extraprec(30 + (3 * max(0, -mpmath.mag(q)) if q else 0))


def _precise_pdf(q: Any, w: Any) -> Any:
    q = mpmath.mpf(q)
    if not q:
        return mpmath.npdf(w)
    with _precision_for(q):
        a = q**-2
        return mpmath.exp((a - 0.5) * mpmath.log(a) + a * (q * w - mpmath.exp(q * w)) - mpmath.loggamma(a))


def _precise_sf(q: Any, w: Any) -> Any:
    q, w = mpmath.mpf(q), mpmath.mpf(w)
    if not q:
        return mpmath.ncdf(-w)
    if w < 0 and abs(q) <= 0.1:
        return 1 - _precise_sf(-q, -w)
    with _precision_for(q):
        a = q**-2
        if abs(q) > 0.1:
            x = a * mpmath.exp(q * w)
            return mpmath.gammainc(a, *((x, mpmath.inf) if q > 0 else (0, x)), regularized=True)
        # mpmath's series are too long for such a shape. The density falls by about e in each unit of s.
        x, unit = a * mpmath.exp(q * w), 1 / (1 + mpmath.expm1(q * w) / q)
        step, precision = q * unit, mpmath.mp.prec + max(0, mpmath.mag(x))

    def ratio(s: Any) -> Any:
        with mpmath.workprec(precision):
            return mpmath.exp(a * step * s - x * (mpmath.exp(step * s) - 1))

    return _precise_pdf(q, w) * unit * mpmath.quad(ratio, [0, 8, 2 * mpmath.mp.prec])


def _precise_moment(q: Any, power: Any) -> Any:
    q, power = mpmath.mpf(q), mpmath.mpf(power)
    if not q:
        return mpmath.exp(power**2 / 2)
    with _precision_for(q):
        return (q * q) ** (power / q) * mpmath.rf(q**-2, power / q) if q * power > -1 else mpmath.inf


class LogGammaFunction(sp.Function):  # type: ignore[misc]
    nargs = 2
    is_positive = True
    logarithm: ClassVar[Formula]
    _imp_: ClassVar[Any]
    """The function in mpmath, under the name by which `lambdify` finds it."""

    @staticmethod
    def at_zero(x: sp.Expr) -> sp.Expr:
        raise NotImplementedError

    @staticmethod
    def elsewhere(q: sp.Expr, x: sp.Expr) -> sp.Expr:
        raise NotImplementedError

    @classmethod
    def eval(cls, q: sp.Expr, x: sp.Expr) -> sp.Expr | None:
        return cls.at_zero(x) if q.is_zero else None

    def _eval_evalf(self, precision: int) -> sp.Expr | None:
        values = [each.evalf(math.ceil(precision / 3)) for each in self.args]
        if not all(each.is_Number and each.is_finite for each in values):
            return None
        with mpmath.workprec(precision):
            return sp.sympify(+self._imp_(*values))


class LogGammaPdf(LogGammaFunction):
    logarithm = log_gamma.log_pdf
    _imp_ = staticmethod(_precise_pdf)

    @staticmethod
    def at_zero(x: sp.Expr) -> sp.Expr:
        return sp.exp(-(x**2) / 2) / sp.sqrt(2 * sp.pi)

    @staticmethod
    def elsewhere(q: sp.Expr, x: sp.Expr) -> sp.Expr:
        # Kept whole, as SymPy would bring |q| out of its logarithm, and then branch in each derivative.
        a = Age(q**-2)
        return a ** (a - sp.S.Half) * sp.exp(x / q - a * sp.exp(q * x)) / sp.gamma(a)

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        q, w = self.args
        return -self * expm1(q * w) / q if argindex == 2 else super().fdiff(argindex)


class _Tail(LogGammaFunction):
    side: ClassVar[int]
    """1 for the upper tail, and −1 for the lower."""

    @classmethod
    def eval(cls, q: sp.Expr, x: sp.Expr) -> sp.Expr | None:
        if x in (sp.oo, -sp.oo):
            return sp.S.Zero if cls.side * x > 0 else sp.S.One
        return super().eval(q, x)

    @classmethod
    def at_zero(cls, x: sp.Expr) -> sp.Expr:
        return sp.erfc(cls.side * x / sp.sqrt(2)) / 2

    @classmethod
    def elsewhere(cls, q: sp.Expr, x: sp.Expr) -> sp.Expr:
        a = q**-2
        positive, negative = (
            each(a, a * sp.exp(q * x)) / sp.gamma(a) for each in (sp.uppergamma, sp.lowergamma)[:: cls.side]
        )
        return sp.Piecewise((positive, q > 0), (negative, True))

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return -self.side * LogGammaPdf(*self.args) if argindex == 2 else super().fdiff(argindex)


class LogGammaSf(_Tail):
    side, logarithm = 1, log_gamma.log_sf
    _imp_ = staticmethod(_precise_sf)


class LogGammaCdf(_Tail):
    side, logarithm = -1, log_gamma.log_cdf
    _imp_ = staticmethod(lambda q, w: _precise_sf(-q, -w))


class LogGammaMoment(LogGammaFunction):
    """E[exp(x W)], which is infinite unless q x > −1."""

    is_positive, is_extended_positive = None, True  # type: ignore[assignment]
    logarithm = log_gamma.log_moment
    _imp_ = staticmethod(_precise_moment)

    @staticmethod
    def at_zero(x: sp.Expr) -> sp.Expr:
        return sp.exp(x**2 / 2)

    @staticmethod
    def elsewhere(q: sp.Expr, x: sp.Expr) -> sp.Expr:
        finite = (q**2) ** (x / q) * sp.gamma(q**-2 + x / q) / sp.gamma(q**-2)
        return sp.Piecewise((finite, q * x > -1), (sp.oo, True))


def textbook(expression: sp.Expr) -> sp.Expr:
    """The expression with gamma functions in place of these. It is undefined where q is 0."""

    def written(call: LogGammaFunction) -> sp.Expr:
        q = call.args[0]
        return call if q.is_number and abs(q) < _LEAST_WRITTEN_Q else call.elsewhere(*call.args)

    return expression.replace(lambda part: isinstance(part, LogGammaFunction), written)
