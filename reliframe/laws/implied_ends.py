"""Finds the ends of a support that a formula implies, as (1 + ξ t/σ)^(−1/ξ) does, where none was declared."""

from __future__ import annotations

import itertools
from collections.abc import Collection, Iterator
from dataclasses import replace

import numpy as np
import sympy as sp

from reliframe.data.columns import Array, Floats
from reliframe.errors import ModelError
from reliframe.expressions import stable
from reliframe.expressions.arrays import ArrayProgram
from reliframe.expressions.formulas import TailMass, plain
from reliframe.laws.law import Law

_PROBES = 256
GAPS = np.array([1e-4, 1e-7, 1e-10])


def falls_to_zero(logs: Floats) -> Array:
    """Whether a chance vanishes at an end, from its logarithms at `GAPS` from there."""
    far, near, nearest = logs
    # Towards 0 the logarithm keeps falling by as much again; towards a share that is left over, it settles.
    return (near < -20) | ((near < far) & (near - nearest > 0.7 * (far - near)))  # type: ignore[no-any-return]


def _must_be_positive(formula: sp.Expr) -> Iterator[sp.Expr]:
    """The parts of a formula that have no real power or logarithm below 0, or that it clips at 0."""
    for part in sp.preorder_traversal(formula):
        if (part.is_Pow and not part.exp.is_integer) or isinstance(part, sp.log):
            yield part.args[0]
        elif isinstance(part, sp.Max) and len(part.args) == 2 and 0 in part.args:
            yield sum(part.args)


def _root(expression: sp.Expr, t: sp.Symbol) -> tuple[sp.Expr, sp.Expr] | None:
    """Where a function that is built up from t in monotone steps is 0, and a number with the sign of its slope."""
    value, slope = sp.S.Zero, sp.S.One
    while expression != t:
        if expression.is_Add or expression.is_Mul:
            fixed, rest = expression.as_independent(t, as_Add=expression.is_Add)
            if rest == expression:
                if (rate := expression.diff(t)).has(t) or rate == 0:
                    return None
                return (value - expression.xreplace({t: sp.S.Zero})) / rate, slope * rate
            value, slope = (value - fixed, slope) if expression.is_Add else (value / fixed, slope * fixed)
            expression = rest
        elif expression.is_Pow and not expression.exp.has(t):
            value, slope, expression = value ** (1 / expression.exp), slope * expression.exp, expression.base
        elif isinstance(expression, sp.exp | sp.log):
            value = sp.log(value) if isinstance(expression, sp.exp) else sp.exp(value)
            expression = expression.args[0]
        else:
            return None
    return value, slope


def _candidates(law: Law) -> Iterator[tuple[sp.Expr, sp.Expr]]:
    known, formula = set(law.symbols.values()), law.formulas.sf
    formula = law.formulas.pdf if formula.has(TailMass) else plain(formula)
    for part in dict.fromkeys(_must_be_positive(formula)):
        if part.has(law.t) and not part.is_nonnegative and (found := _root(part, law.t)):
            root, slope = found
            if (
                root.free_symbols
                and (root + slope).free_symbols <= known
                and not root.has(sp.I, sp.zoo, sp.nan)
            ):
                yield root, sp.Mul(*(each for each in sp.Mul.make_args(slope) if not each.is_positive))


def _with_support(law: Law, low: sp.Expr, high: sp.Expr) -> Law:
    def retail(density: sp.Lambda, _low: sp.Expr, _high: sp.Expr, t: sp.Expr, upper: sp.Expr) -> sp.Expr:
        return TailMass(density, low, high, t, upper)

    formulas = law.formulas.map(lambda each: each.replace(TailMass, retail) if each.has(TailMass) else each)
    return replace(law, formulas=formulas, support=(low, high))


def _runs_out(law: Law, side: int) -> bool:
    """Whether the chance beyond that end falls to 0 there, at trial parameters for which the end is finite."""
    t, inputs = law.columns[0], [*law.coordinates, *law.columns[1:-1]]
    values = np.random.default_rng(0).uniform(-1, 1, (len(inputs), _PROBES))
    values = np.where([[each.sign > 0] for each in inputs], np.abs(values), values)
    ends = np.broadcast_arrays(values[0], *ArrayProgram(inputs, list(map(law.lower, law.support)))(*values))[
        1:
    ]
    inner = np.flatnonzero(np.isfinite(ends[side]) & (ends[side] != 0) & (ends[0] < ends[1]))
    if not len(inner):
        return False
    reach = np.minimum(ends[1] - ends[0], 1 + np.abs(ends[side]))[inner]
    times = ends[side][inner] + (1 - 2 * side) * reach * GAPS[:, None]
    tail = ArrayProgram([t, *inputs], [stable.log(law.formula(("cdf", "sf")[side], t))])
    return bool(falls_to_zero(tail(times, *values[:, inner])[0]).mean() > 0.9)


def with_room(law: Law, point: Floats, held: Collection[str]) -> Floats:
    """Trial coordinates, with the free ends moved apart if they have crossed, as a uniform's two can."""
    point = law.ends.with_room_for_shares(point, held)
    for part in law.components if law.ends.parameters else ():
        lower, upper = (
            [each for each in part.positions_in(end) if law.names[each] not in held] for end in part.support
        )
        ends = ArrayProgram([*law.coordinates, *law.columns[1:-1]], list(map(part.lower, part.support)))
        at = [each.encoded(name, np.asarray(each.example(0))) for name, each in law.covariates.items()]
        moves = [(each, 1) for each in upper] + [(each, -1) for each in lower + upper]
        for step, (position, sign) in itertools.product([0.0, *1.3 ** np.arange(150)], moves):
            trial = point.copy()
            positive = sign < 0 and law.coordinates[position].sign > 0
            trial[position] = point[position] / (1 + step) if positive else point[position] + sign * step
            if np.less(*ends(*trial, *at)):
                point = trial
                break
    return point


def with_implied_ends(law: Law) -> Law:
    """The law, with its support cut short wherever its formula ends and the last unit has failed, or none has."""
    open_start, open_end = law.support[0] in (0, -sp.oo), law.support[1] == sp.oo
    for root, slope in {sp.expand_mul(each[0]): each for each in _candidates(law)}.values():
        for side in (side for side, is_open in enumerate((open_start, open_end)) if is_open):
            ends = list(law.support)
            try:
                binds = slope < 0 if side else sp.And(slope > 0, root > 0 if law.t.is_positive else True)
                end = sp.Piecewise(
                    (root, binds), (sp.oo if side else 0 if law.t.is_positive else -sp.oo, True)
                )
                if not end.free_symbols:
                    continue
                tighter = sp.Min if side else sp.Max
                ends[side] = tighter(ends[side], end) if ends[side].free_symbols else end
                trial = _with_support(law, *ends)
                with np.errstate(all="ignore"):
                    law = trial if _runs_out(trial, side) else law
            except (ModelError, TypeError, ValueError):
                # SymPy refuses to compare a root that is not real, and such a root is no end.
                continue
    return law
