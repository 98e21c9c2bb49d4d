"""Reads a Wilkinson formula as a list of terms."""

from __future__ import annotations

import itertools
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import lru_cache

import sympy as sp

from reliframe.models.predictors.tokens import Tokens, column_symbol

_MOST_TERMS = 200


@dataclass(frozen=True)
class Variable:
    """One factor of a term: a column or a function of columns, to some power."""

    value: sp.Expr
    is_category: bool = False
    """Whether it was written as C(column)."""
    power: sp.Expr = sp.S.One
    words: str = field(default="", compare=False)
    text: str = field(default="", compare=False)
    is_bare: bool = field(default=False, compare=False)
    """Whether it was written as a column's name alone, so that the column decides if it is a category."""
    is_raised: bool = field(default=False, compare=False)
    """Whether its power was written, and did not come from crossing it with itself."""

    @property
    def columns(self) -> list[str]:
        return sorted(each.name for each in self.value.free_symbols)


Term = tuple[Variable, ...]


@dataclass(frozen=True)
class Formula:
    terms: tuple[Term, ...]
    has_intercept: bool
    offsets: tuple[Variable, ...]
    """What is added with no coefficient."""

    @property
    def variables(self) -> list[Variable]:
        return [*itertools.chain(*self.terms), *self.offsets]


def _distinct(terms: Iterable[Term]) -> list[Term]:
    found: dict[frozenset[Variable], Term] = {}
    for term in terms:
        found.setdefault(frozenset(term), term)
    return list(found.values())


def _times(left: Term, right: Term) -> Term:
    """The product, in which a number that comes twice is squared."""
    found: dict[tuple[sp.Expr, bool], Variable] = {}
    for each in left + right:
        known = found.get(key := (each.value, each.is_category))
        found[key] = (
            each if known is None or each.is_category else replace(known, power=known.power + each.power)
        )
    return tuple(found.values())


class _Parser:
    """From the loosest to the tightest, the operators are + and -, then *, then :, then ^."""

    def __init__(self, text: str) -> None:
        self._tokens = Tokens(text)
        self._has_intercept = True
        self._offsets: list[Variable] = []

    def formula(self) -> Formula:
        tokens = self._tokens
        tokens.skip("~")
        terms = self._sum()
        if tokens.skip("~"):
            raise tokens.fault("leave out ~ and what is before it: the keyword names the parameter")
        if tokens.next.kind != "end":
            raise tokens.unexpected("an operator")
        if not (terms or self._has_intercept or self._offsets):
            raise tokens.fault("no term is left")
        # An interaction follows the terms that it builds on.
        return Formula(tuple(sorted(terms, key=len)), self._has_intercept, tuple(self._offsets))

    def _limited(self, terms: Iterable[Term]) -> list[Term]:
        if len(found := _distinct(terms)) > _MOST_TERMS:
            raise self._tokens.fault(f"there are more than {_MOST_TERMS} terms")
        return found

    def _sum(self) -> list[Term]:
        tokens, terms = self._tokens, list[Term]()
        sign = tokens.skip("+", "-") or "+"
        while sign:
            start, (kind, text, _) = tokens.position, tokens.next
            if not tokens.depth and kind == "number" and text in ("0", "1"):
                self._has_intercept = (tokens.take().text == "1") == (sign == "+")
            elif not tokens.depth and (sign, kind, text) == ("+", "function", "offset"):
                self._offsets.append(self._offset())
            elif sign == "+":
                terms = self._limited(terms + self._crossing())
            else:
                removed = set(map(frozenset, self._crossing()))
                if removed.isdisjoint(map(frozenset, terms)):
                    raise tokens.fault(
                        f"{tokens.text_since(start)!r} is not among the terms before it, so it cannot be "
                        "removed; for a difference, write I(a - b)"
                    )
                terms = [term for term in terms if frozenset(term) not in removed]
            sign = tokens.skip("+", "-")
        return terms

    def _offset(self) -> Variable:
        tokens = self._tokens
        start = tokens.position
        tokens.take()
        tokens.open()
        value = tokens.arithmetic()
        tokens.close()
        return Variable(value, text=tokens.text_since(start))

    def _crossing(self) -> list[Term]:
        terms = self._interaction()
        while self._tokens.skip("*"):
            other = self._interaction()
            terms = self._limited(
                [*terms, *other, *itertools.starmap(_times, itertools.product(terms, other))]
            )
        if self._tokens.skip("/"):
            raise self._tokens.fault("/ is ambiguous: write I(a / b) for a ratio, or a + a:b for b within a")
        return terms

    def _interaction(self) -> list[Term]:
        terms = self._power()
        while self._tokens.skip(":"):
            terms = self._limited(itertools.starmap(_times, itertools.product(terms, self._power())))
        return terms

    def _power(self) -> list[Term]:
        tokens, terms = self._tokens, self._atom()
        if not tokens.skip("^"):
            return terms
        power = tokens.as_exponent(tokens.signed())
        if not power.is_number or power.is_zero:
            raise tokens.fault("a power must be a number other than 0; for any other, use I(...)")
        if len(terms) == 1:
            if any(each.is_category for each in terms[0]):
                raise tokens.fault("a category has no powers")
            return [tuple(replace(each, power=each.power * power, is_raised=True) for each in terms[0])]
        if not (power.is_Integer and power > 0):
            raise tokens.fault("a sum's power is the order of its interactions; for arithmetic, use I(...)")
        crossed = terms
        for _ in range(min(int(power), len(terms)) - 1):
            pairs = itertools.product(crossed, terms)
            crossed = self._limited(
                [
                    *crossed,
                    *(
                        _times(left, tuple(each for each in right if each not in left))
                        for left, right in pairs
                    ),
                ]
            )
        return crossed

    def _atom(self) -> list[Term]:
        tokens = self._tokens
        start, (kind, text, _) = tokens.position, tokens.next
        if tokens.skip("("):
            tokens.open()
            terms = self._sum()
            tokens.close()
            return terms
        is_category = (kind, text) == ("function", "C")
        if is_category:
            tokens.take()
            tokens.open()
            value = column_symbol(tokens.column())
            tokens.close()
        else:
            value = tokens.value()
        if value.is_number:
            raise tokens.fault(
                f"{tokens.text_since(start)} is a number and not a term; for arithmetic use I(...), as in I(x - 5)"
            )
        is_bare = kind == "column" or text == "Q"
        words, written = tokens.words_since(start), tokens.text_since(start)
        return [(Variable(value, is_category, words=words, text=written, is_bare=is_bare),)]


@lru_cache(maxsize=512)
def parse(text: str) -> Formula:
    return _Parser(text).formula()
