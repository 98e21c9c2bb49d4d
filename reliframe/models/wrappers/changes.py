"""What a wrapper can do to a law: substitute for its parameters, or change its clock."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace

import sympy as sp

from reliframe.core.time_limit import attempt
from reliframe.errors import ModelError
from reliframe.expressions.formulas import INTEGRATION_SECONDS, Age, Whole
from reliframe.laws.declaration import call_declared
from reliframe.laws.law import Law
from reliframe.laws.parameters import Covariate, Declared, Parameter
from reliframe.models.base import of_kind
from reliframe.models.lifetime import time_symbol

Support = tuple[sp.Expr, sp.Expr]


def changed_throughout(law: Law, change: Callable[[Law], Law], *, clock_only: bool = False) -> Law:
    """`change`, applied to each component, both on test and in use."""
    changed = law.wrapped(change, clock_only=clock_only)
    if law.without_steps is None:
        return changed
    return replace(changed, without_steps=law.in_use.wrapped(change, clock_only=clock_only))


def in_common_coordinates(law: Law, others: Iterable[Law]) -> Law:
    """The law, for the same points as `others`.

    A parameter that is the start of a support has its own kind of coordinate. So where another law uses it
    differently, the start must pass for a formula.
    """
    parts = [part for other in others for part in other.components]

    def aligned(part: Law) -> Law:
        start, end = part.support
        if start.is_Symbol and any(
            each.support[0] != start and each.formulas.sf.has(start) for each in parts
        ):
            return replace(part, support=(Whole(start), end))
        return part

    return law.wrapped(aligned, clock_only=True)


def substituted(law: Law, values: Mapping[sp.Symbol, sp.Expr], declared: Mapping[str, Declared]) -> Law:
    """The law with `values` for some of its symbols, in the parameters and covariates now `declared`."""
    return Law(
        law.t,
        law.formulas.map(lambda formula: formula.xreplace(values)),
        (law.support[0].xreplace(values), law.support[1].xreplace(values)),
        of_kind(declared, Parameter),
        of_kind(declared, Covariate),
        None if law.ppf is None else law.ppf.xreplace(values),
        None if law.mean is None else law.mean.xreplace(values),
        inner_ends=tuple(each.xreplace(values) for each in law.inner_ends),
    ).with_causes({label: substituted(each, values, declared) for label, each in law.causes.items()})


def with_same_shares(law: Law, inner: Law) -> Law:
    """`law`, whose failures at each time divide among the causes as those of `inner` do then."""
    time = law.t if law.t == inner.t or not inner.t.is_positive else Age(law.t)
    hazards = tuple(each.xreplace({inner.t: time}) for each in inner.formulas.relative_hazards)
    return replace(law, formulas=replace(law.formulas, relative_hazards=hazards)) if hazards else law


def _inverse(clock: sp.Expr, t: sp.Symbol, age: sp.Symbol) -> sp.Expr | None:
    """The time at which the clock shows `age`, if just one rising solution is found."""
    roots = attempt(lambda: sp.solve(clock - age, t), INTEGRATION_SECONDS) or []
    rising = [each for each in roots if not (each.has(sp.I, sp.nan) or each.diff(age).is_nonpositive)]
    return rising[0] if len(rising) == 1 else None


def _moved_support(label: str, clock: Callable[[sp.Expr], sp.Expr], law: Law) -> Support:
    t, age = sp.Dummy("t", real=True), sp.Dummy("age", **law.t.assumptions0)
    shown = call_declared(label, clock, t)
    inverse = _inverse(shown, t, age)

    def time_at(end: sp.Expr) -> sp.Expr:
        if end.is_Piecewise:
            return sp.Piecewise(*((time_at(value), condition) for value, condition in end.args))
        if end == 0 and shown.xreplace({t: sp.S.Zero}).is_zero:
            return end
        time = None if inverse is None else inverse.xreplace({age: end})
        if inverse is not None and (end.is_infinite or end == 0):
            time = attempt(lambda: sp.limit(inverse, age, end), INTEGRATION_SECONDS)
        if end.is_infinite:
            # It stays infinite unless the clock gets there in a finite time.
            return end if time is None or time.has(sp.oo, -sp.oo, sp.zoo, sp.I, sp.nan) else time
        if time is None or time.has(sp.zoo, sp.I, sp.nan):
            raise ModelError(
                f"{label} cannot be solved for the time at which it reaches {end}, where the inner model's "
                "support ends: declare the wrapper's support"
            )
        return -sp.oo if end == 0 and time.has(sp.oo, -sp.oo) else time

    return time_at(law.support[0]), time_at(law.support[1])


def on_clock(label: str, clock: Callable[[sp.Expr], sp.Expr], law: Law, support: Support | None) -> Law:
    """The law of a unit whose age at the time t is `clock(t)`. Its `support` is worked out, unless given."""
    age = call_declared(label, clock, law.t)
    if age.diff(law.t).is_nonpositive:
        raise ModelError(f"{label} must rise with t, but is {age}")
    support = support or _moved_support(label, clock, law)
    from_zero = law.t.is_positive and age.xreplace({law.t: sp.S.Zero}).is_zero
    t = law.t if from_zero else time_symbol(support[0])
    age = call_declared(label, clock, t)
    speed = age.diff(t)
    if law.t.is_positive and not age.is_positive:
        age = Age(age)
    formulas = law.formulas.on_clock(law.t, age, speed if speed.is_positive else Age(speed))
    return replace(law, t=t, formulas=formulas, support=support, ppf=None, mean=None)
