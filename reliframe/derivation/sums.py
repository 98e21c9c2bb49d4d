"""Writes sums over a sample as a paper would, and in a normal form in which they cancel."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import sympy as sp

from reliframe.derivation.terms import derivative


@dataclass(frozen=True)
class Term:
    """`weight` units that each add `loglik`, with its variables put `at` the sample's symbols."""

    loglik: sp.Expr
    at: Mapping[sp.Symbol, sp.Expr] = field(default_factory=dict)
    weight: sp.Expr = sp.S.One
    limits: tuple[sp.Symbol, int, sp.Expr] | None = None
    """Those of the sum that it stands in, if any."""


def _summed(body: sp.Expr, limits: tuple[sp.Symbol, sp.Expr, sp.Expr]) -> tuple[sp.Expr, sp.Expr]:
    """The sum, as the factor that can stand outside it and the rest."""
    index, first, last = limits
    outside, inside = body.as_independent(index, as_Add=False)
    return outside, last - first + 1 if inside == 1 else sp.Sum(inside, limits)


def total(terms: Iterable[Term], *symbols: sp.Symbol, sign: int = 1) -> sp.Expr:
    """The terms' derivative in `symbols`, with like parts gathered and constants outside the sums."""
    weights: dict[tuple[sp.Expr, Any], list[tuple[sp.Expr, sp.Expr]]] = defaultdict(list)
    for term in terms:
        for part in sp.Add.make_args(derivative(term.loglik, *symbols)):
            number, rest = part.xreplace(term.at).as_coeff_Mul(rational=True)
            if number:
                weights[rest, term.limits].append((sign * number, term.weight))
    factors: dict[sp.Expr, sp.Expr] = defaultdict(int)
    loose = []
    for (part, limits), pairs in weights.items():
        number = pairs[0][0]
        weight = sp.Add(*(own / number * each for own, each in pairs))
        weight = min(weight, sp.factor(weight), key=sp.count_ops)
        if limits is None:
            loose.append(sp.Mul(number, weight, part))
        else:
            outside, inside = _summed(weight * part, limits)
            factors[inside] += number * outside
    gathered = [
        sp.factor_terms(factor) * inside if inside.has(sp.Sum) else sp.expand_mul(factor * inside, deep=False)
        for inside, factor in factors.items()
    ]
    return sp.Add(*gathered, *loose)


def normal_form(formula: sp.Expr, index: sp.Symbol) -> sp.Expr:
    """Expanded, with each sum over one product and `index` as its index. Only true rewrites are used."""
    masks: dict[sp.Expr, sp.Dummy] = {}

    def masked(each: sp.Expr) -> sp.Expr:
        positive = each.function.is_positive and each.limits[0][2].is_positive and each.limits[0][1] == 1
        return masks.setdefault(each, sp.Dummy(positive=True) if positive else sp.Dummy())

    def split(each: sp.Sum) -> sp.Expr:
        (own, first, last), *outer = each.limits
        # A sum that depends on an outer index is left for the numerical comparison.
        if outer or each.free_symbols & indices or each.function.has(sp.Sum):
            return each
        body = sp.expand(
            each.function.xreplace({own: index + min(first, 1) - 1 if first.is_Integer else index})
        )
        limits = (index, 1, last + 1 - first) if first.is_Integer and first < 1 else (index, first, last)
        parts = (_summed(part, limits) for part in sp.Add.make_args(body))
        return sp.Add(
            *(outside * inside.replace(lambda s: isinstance(s, sp.Sum), masked) for outside, inside in parts)
        )

    indices = {limits[0] for each in formula.atoms(sp.Sum, sp.Product) for limits in each.limits}
    expanded = sp.expand(formula.replace(lambda each: isinstance(each, sp.Sum), split))
    unmask = {mask: each for each, mask in masks.items()}
    while expanded.has(*unmask):
        expanded = expanded.xreplace(unmask)
    return expanded
