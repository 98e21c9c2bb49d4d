"""The five functions that describe a lifetime, derived from any one of them."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import sympy as sp

from reliframe.core.time_limit import attempt

FUNCTIONS = ("cumulative_hazard", "sf", "cdf", "hazard", "pdf")
INTEGRATION_SECONDS = 2.0


class Age(sp.Function):  # type: ignore[misc]
    """Its argument, known to be positive and kept whole: a clock such as t − location, or a temperature in kelvins."""

    is_positive = True

    @classmethod
    def eval(cls, age: sp.Expr) -> sp.Expr | None:
        return age if age.is_number else None

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return sp.S.One


class Whole(sp.Function):  # type: ignore[misc]
    """Its argument, known to be real and kept whole, so that SymPy does not spread signs and powers through it."""

    is_real = True

    @classmethod
    def eval(cls, value: sp.Expr) -> sp.Expr | None:
        return value if value.is_number else None

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return sp.S.One


class Abbreviation(sp.Function):  # type: ignore[misc]
    """A formula that is kept whole, as it can be given a wider meaning."""

    def written_out(self) -> sp.Expr:
        raise NotImplementedError


class InRange(sp.Function):  # type: ignore[misc]
    """InRange(value, low, high): the value, or NaN outside those limits.

    A Piecewise with no default cannot stand in the condition of another, and this can.
    """

    is_real = True

    @classmethod
    def eval(cls, value: sp.Expr, low: sp.Expr, high: sp.Expr) -> sp.Expr | None:
        if value is sp.nan:
            return value
        inside = sp.And(low.is_infinite or value >= low, high.is_infinite or value <= high)
        return {sp.true: value, sp.false: sp.nan}.get(inside)

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return sp.S.One


class TailMass(sp.Function):  # type: ignore[misc]
    """TailMass(density, low, high, t, upper): the density's integral from low to t, or from t to high.

    Unlike an Integral it says that the tails sum to 1, so either can be computed from the easier one.
    """

    is_positive = True
    is_commutative = True

    def _eval_derivative(self, t: sp.Symbol) -> sp.Expr:
        density, _, _, end, upper = self.args
        return (-1) ** upper * density(end) * end.diff(t)


class Highest(sp.Function):  # type: ignore[misc]
    """Highest(path, t): the greatest value that a function of time has had by t."""

    is_real = True
    is_commutative = True


class AtHighest(sp.Function):  # type: ignore[misc]
    """AtHighest(path, t): 1 where the function is at its greatest so far, and otherwise 0."""

    is_nonnegative = True
    is_commutative = True


def _as_integral(density: sp.Lambda, low: sp.Expr, high: sp.Expr, t: sp.Expr, upper: sp.Expr) -> sp.Expr:
    return sp.Integral(density.expr, (density.variables[0], *((t, high) if upper else (low, t))))


def plain(expression: sp.Expr) -> sp.Expr:
    """The expression in SymPy's own functions, for people and for mpmath."""
    expression = expression.replace(InRange, lambda value, low, high: value)
    return expression.replace(TailMass, _as_integral).replace(Age, sp.Id).replace(Whole, sp.Id)


@dataclass(frozen=True)
class Formulas:
    """SymPy expressions in the time symbol, valid inside the support."""

    cumulative_hazard: sp.Expr
    sf: sp.Expr
    cdf: sp.Expr
    hazard: sp.Expr
    pdf: sp.Expr
    relative_hazards: tuple[sp.Expr, ...] = ()
    """For each cause of failure, if there are several: its hazard, up to a factor that all have in common."""

    def map(self, change: Callable[[sp.Expr], sp.Expr]) -> Formulas:
        functions = {name: change(getattr(self, name)) for name in FUNCTIONS}
        return Formulas(**functions, relative_hazards=tuple(map(change, self.relative_hazards)))

    def on_clock(self, t: sp.Symbol, clock: sp.Expr, speed: sp.Expr = sp.S.One) -> Formulas:
        """The lifetime of a unit that has aged `clock` by time `t`; `speed` is the clock's derivative."""
        aged = self.map(lambda formula: formula.xreplace({t: clock}))
        return replace(aged, hazard=speed * aged.hazard, pdf=speed * aged.pdf)


def _tidy_complement(probability: sp.Expr, t: sp.Symbol) -> sp.Expr:
    """1 − probability; for a mixture, the mixture of complements, which keeps the small tail's digits."""
    pairs = [term.as_independent(t, as_Add=False) for term in sp.Add.make_args(probability)]
    weighted = len(pairs) > 1 and all(part != 1 and not weight.is_negative for weight, part in pairs)
    if weighted and sp.cancel(sp.Add(*(weight for weight, _ in pairs)) - 1) == 0:
        return sp.Add(*(weight * (1 - part) for weight, part in pairs))
    numerator, denominator = sp.fraction(probability)
    if denominator.is_Add:
        rest = sp.expand_mul(denominator - numerator)
        if not any(term.could_extract_minus_sign() for term in sp.Add.make_args(rest)):
            return rest / denominator
    return 1 - probability


def _complement(probability: sp.Expr, t: sp.Symbol) -> sp.Expr:
    tidy = attempt(partial(_tidy_complement, probability, t), INTEGRATION_SECONDS)
    return 1 - probability if tidy is None else tidy


def _tidy(expression: sp.Expr) -> sp.Expr:
    return sp.factor_terms(expression) if not expression.has(sp.Integral, TailMass) else expression


def _slope(expression: sp.Expr, t: sp.Symbol) -> sp.Expr:
    kinks = (sp.Max, sp.Min, sp.Abs, sp.Heaviside)
    smooth = expression.replace(lambda part: isinstance(part, kinks), lambda part: part.rewrite(sp.Piecewise))
    return _tidy(smooth.diff(t))


def _about_one(expression: sp.Expr, t: sp.Symbol) -> sp.Expr:
    """(σ + ξ t)^(1/ξ) as σ^(1/ξ) (1 + ξ t/σ)^(1/ξ), which has a limit as a real ξ passes through 0."""

    def rescaled(power: sp.Pow) -> sp.Expr:
        fixed, rest = power.base.as_independent(t, as_Add=True)
        divisor = sp.denom(sp.together(power.exp))
        if fixed.is_positive and rest != 0 and divisor.is_Symbol and divisor.is_nonzero is None:
            return fixed**power.exp * (1 + rest / fixed) ** power.exp
        return power

    return expression.replace(lambda part: part.is_Pow and part.base.is_Add, rescaled)


def _closed_integral(integrand: sp.Expr, t: sp.Symbol, start: sp.Expr, meijerg: bool) -> sp.Expr | None:
    if integrand.has(sp.Integral, TailMass):
        return None
    s = sp.Dummy("s", **t.assumptions0)
    # Term by term, so that each keeps its own e^x − 1.
    pieces = [
        sp.integrate(term.xreplace({t: s}), (s, start, t), meijerg=meijerg)
        for term in sp.Add.make_args(integrand)
    ]
    result = sp.Add(*(_tidy(sp.gammasimp(piece) if piece.has(sp.gamma) else piece) for piece in pieces))
    result = _about_one(result, t)
    return None if result.has(sp.Integral, sp.I, sp.nan, sp.zoo, sp.oo, -sp.oo, sp.exp_polar) else result


def _integrated(name: str, formula: sp.Expr, t: sp.Symbol, support: tuple[Any, Any]) -> dict[str, sp.Expr]:
    s = sp.Dummy("s", **t.assumptions0)
    body = formula.xreplace({t: s})
    if name == "hazard":
        return {"cumulative_hazard": sp.Integral(body, (s, support[0], t))}
    return {
        tail: TailMass(sp.Lambda(s, body), *support, t, upper) for upper, tail in enumerate(("cdf", "sf"))
    }


def _complete(known: dict[str, sp.Expr], t: sp.Symbol) -> Formulas:
    """Fill in the rest, given at least one of the three cumulative functions."""
    if "sf" not in known:
        from_hazard = "cumulative_hazard" in known
        known["sf"] = sp.exp(-known["cumulative_hazard"]) if from_hazard else _complement(known["cdf"], t)
    if "hazard" not in known and "pdf" not in known:
        if "cumulative_hazard" in known:
            known["hazard"] = _slope(known["cumulative_hazard"], t)
        else:
            known["pdf"] = _slope(known.get("cdf", -known["sf"]), t)
    sf = known["sf"]
    if "cdf" not in known:
        known["cdf"] = _complement(sf, t)
    known.setdefault("cumulative_hazard", -sf.exp if isinstance(sf, sp.exp) else -sp.log(sf))
    if "pdf" not in known:
        known["pdf"] = known["hazard"] * sf
    known.setdefault("hazard", known["pdf"] / sf)
    return Formulas(**known)


def derive_formulas(
    declared: Mapping[str, sp.Expr],
    t: sp.Symbol,
    support: tuple[Any, Any],
    trust: Callable[[Formulas, Formulas], bool],
) -> Formulas:
    """All five functions.

    Where an integral is needed, SymPy's closed form is used only if `trust(closed, numerical)` finds that
    it agrees with quadrature.
    """
    if declared.keys() & {"cumulative_hazard", "sf", "cdf"}:
        return _complete(dict(declared), t)
    name = "hazard" if "hazard" in declared else "pdf"
    numerical = _complete({**declared, **_integrated(name, declared[name], t, support)}, t)
    # Meijer G-functions are quick on powers and gamma-like densities; SymPy's other methods, on the rest.
    for meijerg in (True, False):
        integral = attempt(
            partial(_closed_integral, declared[name], t, support[0], meijerg), INTEGRATION_SECONDS
        )
        if integral is not None:
            closed = _complete({**declared, "cumulative_hazard" if name == "hazard" else "cdf": integral}, t)
            if trust(closed, numerical):
                return closed
    return numerical
