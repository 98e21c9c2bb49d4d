"""Causes of failure: the first of several lives, and each cause's part in a law's failures.

A `cause` in a graph is a code, as in the data: 1 for the law's first cause, and 0 for one that is not known.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import lru_cache

import sympy as sp

from reliframe.expressions import stable
from reliframe.expressions.formulas import Age, Formulas, Whole
from reliframe.expressions.graph import (
    ZERO,
    Node,
    call,
    constant,
    integral,
    less,
    linear,
    ordered,
    select,
    terms_of,
    variable,
)
from reliframe.expressions.quadrature import by_ends, fresh_bound, is_infinite, moved, vanishing_exp
from reliframe.laws.law import Law
from reliframe.laws.support import earlier, in_rising_order, inner_ends_of, later


def _joint_support(parts: Sequence[Law]) -> tuple[sp.Expr, sp.Expr]:
    """The first of the lives starts, and ends, with the earliest."""
    lows, highs = ({part.support[side] for part in parts} for side in (0, 1))
    if 0 in lows and all(part.t.is_positive for part in parts):
        lows = {sp.S.Zero}
    return _first(lows), _first(highs - {sp.oo} or highs)


def _first(ends: set[sp.Expr]) -> sp.Expr:
    if -sp.oo in ends:
        return -sp.oo
    return next(iter(ends)) if len(ends) == 1 else sp.Min(*ends)


def _from_start(part: Law, t: sp.Symbol, start: sp.Expr) -> Formulas:
    """A cause's formulas in the system's time, which may start before the cause can act."""
    formulas, low = part.formulas, part.support[0]
    if low == start:
        return formulas
    inside = formulas.map(lambda each: each.xreplace({part.t: t if part.t == t else Age(t)}))

    def guarded(formula: sp.Expr, before: int) -> sp.Expr:
        return Whole(sp.Piecewise((formula, t - low > 0), (before, True)))

    hazard, cumulative = guarded(inside.hazard, 0), guarded(inside.cumulative_hazard, 0)
    sf = sp.exp(-Age(cumulative))
    return Formulas(Age(cumulative), sf, 1 - sf, Age(hazard), Age(hazard) * sf)


def in_series(parts: Mapping[str, Law]) -> Law:
    """The first of independent lives, whose hazards add. The parts share their parameters and covariates."""
    laws = list(parts.values())
    support = _joint_support(laws)
    t = next((law.t for law in laws if not law.t.is_positive), laws[0].t)
    each = [_from_start(law, t, support[0]) for law in laws]
    sf, hazards = sp.Mul(*(one.sf for one in each)), tuple(one.hazard for one in each)
    cumulative, hazard = sp.Add(*(one.cumulative_hazard for one in each)), sp.Add(*hazards)
    formulas = Formulas(cumulative, sf, 1 - sf, hazard, hazard * sf, hazards)
    law = Law(t, formulas, support, laws[0].parameters, laws[0].covariates, inner_ends=inner_ends_of(laws))
    # A cause that has causes of its own counts as one.
    alone = {
        label: replace(part, formulas=replace(part.formulas, relative_hazards=()), causes={})
        for label, part in parts.items()
    }
    return law.with_causes(alone)


def cause_shares(formulas: Formulas) -> list[sp.Expr]:
    """For each cause, the chance that a failure at the time t is due to it."""
    return [each / sp.Add(*formulas.relative_hazards) for each in formulas.relative_hazards]


def by_cause(cause: Node, values: Sequence[Node], unknown: Node | None = None) -> Node:
    """The value for that cause. With no `unknown`, the first cause's serves for it."""
    *others, chosen = values
    for code in range(len(others), 0, -1):
        chosen = select(less(cause, code + 0.5), others[code - 1], chosen)
    return chosen if unknown is None else select(less(cause, 0.5), unknown, chosen)


def _log_relative_hazards(law: Law, t: Node) -> tuple[list[Node], Node]:
    """Each cause's, and their sum."""
    lower = law.lower.binding(law.t, stable.assume_positive(t) if law.t.is_positive else t)
    hazards = law.formulas.relative_hazards
    *each, total = (law.smoothed(stable.log(lower(one))) for one in (*hazards, sp.Add(*hazards)))
    return each, total


def log_share(law: Law, cause: Node, t: Node) -> Node:
    """The log of the chance that a failure at the time `t` is due to a known `cause`."""
    each, total = _log_relative_hazards(law, t)
    return by_cause(cause, each) - total


def log_density(law: Law, cause: Node, t: Node) -> Node:
    """The log density of a failure from that cause, h_j S; of any failure, if the cause is not known."""
    each, total = _log_relative_hazards(law, t)
    # As a rule the sum of the hazards is a factor of the density, and cancels here.
    return (law.at(t).pdf - total) + by_cause(cause, each, total)


@lru_cache(maxsize=256)
def _jumps(law: Law) -> list[Node]:
    """The fixed times at which the density changes its formula, as at a step in stress; in rising order."""
    t, found = variable("target", 0, sign=int(law.earliest == 0)), dict[Node, None]()
    for test in ordered([law.at(t).pdf]):
        gap = test.args[0] - test.args[1] if test.op == "less" else ZERO
        timed = [(slope, term) for slope, term in terms_of(gap)[1] if t in term.variables]
        if len(timed) == 1 and timed[0][1] in (t, stable.assume_positive(t)):
            time = timed[0][1] - gap / timed[0][0]
            if time.variables <= {*law.columns, *law.inputs} - {*law.coordinates} and not is_infinite(time):
                found[time] = None
    # Those on a curved clock are not found above.
    found |= dict.fromkeys(map(law.lower, law.inner_ends))
    if law.breaks and found.keys() <= {ZERO, *law.breaks}:
        return law.breaks
    return in_rising_order(found)


def incidence(law: Law, cause: Node, lower: Node | None, upper: Node, log_unit: Node = ZERO) -> Node:
    """The chance of failing from a known `cause` between two times, or by `upper`, over exp(log_unit).

    It is 0, at little cost, for a cause that is not known.
    """
    high = law.lower(law.support[1])
    upper = upper if is_infinite(high) else earlier(upper, high)
    # No rule integrates across a jump.
    jumps = _jumps(law)
    cuts = [earlier(each if lower is None else later(each, lower), upper) for each in jumps]
    pieces = enumerate(zip([lower, *cuts], [*cuts, upper], strict=True))
    areas = (_piece(law, cause, *ends, log_unit, k if jumps is law.breaks else None) for k, ends in pieces)
    return linear((1.0, each) for each in areas)


def _piece(
    law: Law, cause: Node, lower: Node | None, upper: Node, log_unit: Node, breaks: int | None
) -> Node:
    """The integral runs back from `upper`, over the log of the age if the cause has a start.

    So neither the time scale nor a pole at that start matters. It follows so many `breaks`, if that is known.
    """
    y, start = (
        fresh_bound(upper),
        by_cause(cause, [law.lower(each.support[0]) for each in law.causes.values()]),
    )

    def inverse_span(low: Node, _: Node) -> Node:
        if lower is None:
            return ZERO
        width = stable.assume_positive(upper - lower)
        if is_infinite(low):
            return 1 / width
        return select(less(low, lower), 1 / call("log1p", width / (lower - low)), 0)

    narrowness = stable.assume_positive(by_ends(inverse_span, start, constant(math.inf)))
    # The distance back is y where the span has no end, and else span · y/(1 + y), which makes the rule tanh-sinh.
    divisor = 1 + narrowness + narrowness * y
    time, log_jacobian = moved(upper, start, constant(math.inf), -(y / divisor))
    log_jacobian += call("log1p", narrowness) - 2 * call("log", divisor)
    time = time if breaks is None else law.stresses.within(breaks, time)
    wanted = less(0.5, cause) * less(start if lower is None else later(start, lower), upper)
    return integral(y, select(wanted, _height(law, cause, time, log_jacobian - log_unit), 0))


def incidence_after(law: Law, cause: Node, t: Node) -> Node:
    """The chance of failing from a known `cause` at any time after `t`."""
    y, (low, high), last = fresh_bound(t), map(law.lower, law.support), t
    for each in _jumps(law):
        last = select(less(each, high), later(last, each), last)
    time, log_jacobian = moved(last, low, high, y)
    rest = integral(y, _height(law, cause, time, log_jacobian))
    return rest if last is t else rest + incidence(law, cause, t, last)


def _height(law: Law, cause: Node, t: Node, log_factor: Node) -> Node:
    """Where the density has all but vanished, a ratio of hazards may have no value, and is not needed."""
    density = law.at(t).pdf + log_factor
    return select(less(density, -745.0), 0, vanishing_exp(density + log_share(law, cause, t)))
