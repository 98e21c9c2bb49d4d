"""A strength and a stress, and R = P(strength > stress) as the logarithms of R and of 1 − R."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache, partial

import numpy as np
import sympy as sp

from reliframe.core.time_limit import attempt
from reliframe.data.roles import ROLE
from reliframe.expressions.arrays import ArrayProgram
from reliframe.expressions.formulas import INTEGRATION_SECONDS, Age, TailMass, Whole, plain
from reliframe.expressions.graph import ONE, ZERO, Node, call, constant, integral, less, select
from reliframe.expressions.quadrature import by_ends, fresh_bound, is_infinite, moved, vanishing_exp
from reliframe.expressions.stable import assume_positive, exp, log
from reliframe.laws.composite import ByLabel
from reliframe.laws.law import Law
from reliframe.laws.probes import typical_values


class StressStrengthLaw(ByLabel):
    variable_name = "Strength or stress"
    share_name = "Share at or below"
    outcome_name = "measured"
    event_name = "measurement"


def _in_own_roles(law: Law) -> list[Law]:
    """The strength and the stress. A wrapper's formulas can read the role, and one integral holds both."""

    def in_role(part: Law, code: int) -> Law:
        value = {law.symbols[ROLE]: sp.Integer(code)}
        if not sp.Tuple(part.formulas.sf, *part.support).has(*value):
            return part
        start, end = (each.xreplace(value) for each in part.support)
        if start.is_Symbol and not part.support[0].is_Symbol:
            # As a threshold, the parameter would have another coordinate.
            start = Whole(start)
        return replace(
            part, formulas=part.formulas.map(lambda each: each.xreplace(value)), support=(start, end)
        )

    return [in_role(part, code) for code, part in enumerate(law.components)]


def _share_at_infinity(law: Law) -> Node:
    """S(∞), as of a cure model: the share that the density leaves out."""
    if law.support[1] != sp.oo and not law.ends.may_be_infinite:
        return ZERO
    if law.support[1] == sp.oo and not law.formulas.sf.has(sp.Integral, TailMass):
        limit = attempt(lambda: plain(law.formulas.sf).xreplace({law.t: sp.oo}), INTEGRATION_SECONDS)
        if limit is not None and not limit.has(sp.oo, -sp.oo, sp.zoo, sp.nan, sp.I, sp.AccumBounds):
            return law.lower(limit)
    far, farther = (law.at(constant(t)).sf for t in (1e150, 1e300))
    return select(less(far - farther, 1e-12), exp(far), 0)


def _chance(winner: Law, loser: Law, centre: Node, by_winner: Node, at_infinity: Node) -> Node:
    """P(winner > loser). The integral is over the narrower density, against which the other is smooth.

    It starts where both supports have begun, as the integrand has a kink there. `centre` is a time near
    that density's mode, counted from that start if there is one. `at_infinity` is the chance that the
    winner alone is infinite, which an integral over its density misses.
    """
    y = fresh_bound(centre)

    def log_integrand(t: Node) -> Node:
        return select(by_winner, winner.at(t).pdf + loser.at(t).cdf, loser.at(t).pdf + winner.at(t).sf)

    def beyond(start: Node) -> Node:
        ages = [assume_positive(centre) * exp(shift) for shift in (y, -y)]
        return sum((vanishing_exp(log_integrand(start + age) + log(age)) for age in ages), constant(0))

    if any(each.support[1] != sp.oo or each.ends.may_be_infinite for each in (winner, loser)):
        return _chance_within(winner, loser, centre, by_winner, at_infinity, log_integrand)
    missed = select(by_winner, at_infinity, 0)
    wins_from, loses_from = (each.lower(each.support[0]) for each in (winner, loser))
    if is_infinite(wins_from) and is_infinite(loses_from):
        body = vanishing_exp(log_integrand(centre + y)) + vanishing_exp(log_integrand(centre - y))
        return integral(y, body) + missed
    if is_infinite(wins_from) or wins_from is loses_from:
        return integral(y, beyond(loses_from)) + missed
    later = ONE if is_infinite(loses_from) else less(loses_from, wins_from)
    body = beyond(wins_from) if later is ONE else select(later, beyond(wins_from), beyond(loses_from))
    # Over the loser's density, its share below the winner's start is a sure win outside the integral.
    sure = select(later * (1 - by_winner), exp(loser.at(wins_from).cdf), 0)
    return integral(y, body) + sure + missed


def _chance_within(
    winner: Law,
    loser: Law,
    centre: Node,
    by_winner: Node,
    at_infinity: Node,
    log_integrand: Callable[[Node], Node],
) -> Node:
    """As `_chance`, where a support can have an upper end. The integral is over the supports' overlap."""
    (wins_from, wins_to), (loses_from, loses_to) = (map(each.lower, each.support) for each in (winner, loser))
    starts_later, ends_later, y = less(loses_from, wins_from), less(loses_to, wins_to), fresh_bound(centre)
    start, end = select(starts_later, wins_from, loses_from), select(ends_later, loses_to, wins_to)

    def body(low: Node, high: Node) -> Node:
        if is_infinite(low):
            middle = centre if is_infinite(high) else high - call("abs", high - centre)
        else:
            middle = low + (centre if is_infinite(high) else centre * (high - low) / (centre + high - low))
        places = [moved(middle, low, high, shift) for shift in (y, -y)]
        return sum((vanishing_exp(log_integrand(t) + log_slope) for t, log_slope in places), constant(0))

    overlap = integral(y, select(less(start, end), by_ends(body, start, end), 0))
    above = select(ends_later, exp(winner.at(loses_to).sf), at_infinity)
    below = select(starts_later, exp(loser.at(wins_from).cdf), 0)
    return overlap + select(by_winner, above, below)


def by_quadrature(law: Law, centre: Node, by_strength: Node) -> tuple[Node, Node]:
    strength, stress = _in_own_roles(law)
    unbreakable, unbearable = map(_share_at_infinity, (strength, stress))
    holds = _chance(strength, stress, centre, by_strength, unbreakable * (1 - unbearable))
    fails = _chance(stress, strength, centre, 1 - by_strength, unbearable * (1 - unbreakable))
    # No strength is above an infinite stress, so a tie is a failure.
    return call("log", holds), call("log", fails + unbreakable * unbearable)


def by_formula(law: Law, formula: sp.Expr) -> tuple[Node, Node]:
    return log(law.lower(formula)), log(law.lower(sp.factor(1 - formula)))


def _between_normals(strength: Law, stress: Law) -> sp.Expr | None:
    """For two that are normal on one scale, such as two lognormals, whose integral SymPy does not find."""
    scores = []
    for each in (strength, stress):
        sf = plain(each.formulas.sf).xreplace({each.t: stress.t}).rewrite(sp.erf)
        if len(found := sf.atoms(sp.erf)) != 1:
            return None
        (term,) = found
        if (sign := sp.expand((1 - 2 * sf) / term)) not in (1, -1):
            return None
        scores.append(sign * term.args[0])
    slope = sp.simplify(scores[0].diff(stress.t) / scores[1].diff(stress.t))
    gap = sp.simplify(scores[0] - slope * scores[1])
    return (
        None if sp.Tuple(slope, gap).has(stress.t) else sp.erfc(sp.simplify(gap / sp.sqrt(1 + slope**2))) / 2
    )


def _integrate(law: Law) -> sp.Expr:
    strength, stress = _in_own_roles(law)
    if (formula := _between_normals(strength, stress)) is not None:
        return formula
    start = stress.support[0]
    s = sp.Dummy("s", real=True) if start.is_infinite else sp.Dummy("s", positive=True)
    t = s if start.is_infinite else start + s
    integrand = stress.formulas.pdf.xreplace({stress.t: t}) * strength.formulas.sf.xreplace({strength.t: t})
    limits = (s, -sp.oo if start.is_infinite else 0, sp.oo)
    return sp.simplify(
        sp.integrate(sp.powsimp(integrand.replace(Age, lambda age: age)), limits, meijerg=True)
    )


def _matches_quadrature(law: Law, formula: sp.Expr) -> bool:
    """Also far into both tails, where a true formula can still have lost its digits."""
    inputs = [*law.coordinates, *law.columns[1:-1]]
    points = np.tile(typical_values(len(inputs)), (1 + 2 * len(law.names), 1))
    steps = np.where([scale.bounded for scale in law.scales], 7, 40)
    steps[list(law.ends.thresholds)] = 0
    for position, step in enumerate(steps):
        points[1 + 2 * position : 3 + 2 * position, position] += [-step, step]
    found = np.broadcast_arrays(points[:, 0], *ArrayProgram(inputs, by_formula(law, formula))(*points.T))[1:]
    expected = np.array(ArrayProgram(inputs, by_quadrature(law, ONE, constant(0)))(*points.T))
    known = np.isfinite(expected) & (np.abs(np.exp(expected).sum(axis=0) - 1) < 1e-9)
    return bool(known[:, 0].all() and np.allclose(np.array(found)[known], expected[known], rtol=0, atol=1e-9))


@lru_cache(maxsize=256)
def closed_form(law: Law) -> sp.Expr | None:
    strength, stress = _in_own_roles(law)
    if (
        strength.support != stress.support
        or stress.support[1].is_finite
        or law.formulas.sf.has(sp.Integral, TailMass)
    ):
        return None
    formula = attempt(partial(_integrate, law), INTEGRATION_SECONDS)
    if formula is None or formula.has(sp.Integral):
        return None
    return formula if attempt(partial(_matches_quadrature, law, formula), 60) else None
