"""The columns of a formula's design, with a named coefficient for each."""

from __future__ import annotations

import itertools
import math
import re
import unicodedata
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import sympy as sp

from reliframe import _runtime
from reliframe.errors import ModelError
from reliframe.expressions.formulas import Whole
from reliframe.expressions.scales import Scale
from reliframe.laws.coefficients import Coefficient
from reliframe.laws.parameters import Covariate, Parameter
from reliframe.models.predictors.wilkinson import Formula, Variable

Coding = dict[Variable, bool]
"""Some categories, each with whether its first level has a column too."""


class _Column(NamedTuple):
    words: str
    value: sp.Expr


class Predictor(NamedTuple):
    value: sp.Expr
    """The parameter, in the coefficients and covariates."""
    coefficients: dict[str, Coefficient]
    offset: sp.Expr

    @property
    def intercepts(self) -> list[str]:
        return [name for name, each in self.coefficients.items() if each.is_intercept]

    def known_part(self, held: Mapping[str, float]) -> sp.Expr:
        """What the offsets and the held slopes add to the intercepts."""
        slopes = {
            name: each for name, each in self.coefficients.items() if name in held and not each.is_intercept
        }
        return sum((held[name] * each.column for name, each in slopes.items()), self.offset)


def exact(number: float) -> sp.Expr:
    return sp.Integer(int(number)) if float(number).is_integer() and abs(number) < 1e15 else sp.Float(number)


def as_name(words: str) -> str:
    """Letters, digits and underscores, as Python reads them in a keyword."""
    return re.sub(r"[\W_]+", "_", unicodedata.normalize("NFKC", words)).strip("_")


def level_words(level: str | float) -> str:
    text = level if isinstance(level, str) else f"{level:.12g}".replace("e+", "e")
    return re.sub(r"^-|-$", " minus ", text).replace("+", " plus ")


def _number(variable: Variable) -> _Column:
    power = "" if variable.power == 1 else f" pow {level_words(float(variable.power))}"
    return _Column(variable.words + power, variable.value**variable.power)


def _indicators(variable: Variable, covariate: Covariate, order: tuple[str | float, ...]) -> list[_Column]:
    if not order:
        # A stand-in, so that wrappers can be built round a model that has yet to see its data.
        return [_Column(variable.words, variable.value)] * 2
    codes = order if covariate.levels is None else map(list(covariate.levels).index, order)
    return [
        _Column(
            f"{variable.words} {level_words(level)}", sp.KroneckerDelta(variable.value, exact(float(code)))
        )
        for level, code in zip(order, codes, strict=True)
    ]


def _codings(categories: list[Variable], spanned: set[frozenset[Variable]]) -> list[Coding]:
    """What a term adds to the effects that are `spanned` already, with no column to spare.

    Each set of its categories is an effect, coded against their first levels. Where an effect and one with a
    single category more are both new, that category's full set of levels spans the two.
    """
    codings = []
    for size in range(len(categories) + 1):
        for subset in itertools.combinations(categories, size):
            if frozenset(subset) not in spanned:
                spanned.add(frozenset(subset))
                codings.append(dict.fromkeys(subset, False))
    while pair := next(
        (
            (short, long)
            for short, long in itertools.combinations(codings, 2)
            if len(long) == len(short) + 1 and short.items() <= long.items()
        ),
        None,
    ):
        short, long = pair
        long.update(dict.fromkeys(long.keys() - short.keys(), True))
        codings.remove(short)
    return codings


def _too_many(levels: Mapping[str, tuple[str | float, ...]]) -> ModelError:
    most = max(levels, key=lambda name: len(levels[name]), default=None)
    cause = f" ({most!r} has {len(levels[most]):,} levels)" if most and len(levels[most]) > 5 else ""
    return ModelError(
        f"a model may have {_runtime.LIMITS['parameters']} parameters, and these formulas need more{cause}: "
        "leave out some terms, or merge some levels"
    )


def _columns(
    formula: Formula, covariates: Mapping[str, Covariate], levels: Mapping[str, tuple[str | float, ...]]
) -> Iterator[tuple[_Column, tuple[str, ...], bool]]:
    """Each column, with its categories and whether its coefficient is an intercept."""
    spanned: dict[frozenset[Variable], set[frozenset[Variable]]] = {}
    for term in [(), *formula.terms] if formula.has_intercept else formula.terms:
        categories = [each for each in term if each.is_category]
        if 2 ** len(categories) > _runtime.LIMITS["parameters"]:
            raise _too_many(levels)
        numbers = frozenset(term).difference(categories)
        for coding in _codings(categories, spanned.setdefault(numbers, set())):
            options = []
            for each in term:
                if each in coding:
                    name = each.value.name
                    options.append(
                        _indicators(each, covariates[name], levels[name])[0 if coding[each] else 1 :]
                    )
                elif each in numbers:
                    options.append([_number(each)])
            for parts in itertools.product(*options):
                words = " by ".join(each.words for each in parts) or "intercept"
                column = _Column(words, math.prod((each.value for each in parts), start=sp.S.One))
                yield column, tuple(each.value.name for each in coding), not numbers and all(coding.values())


def _natural(scale: Scale, linear: sp.Expr) -> sp.Expr:
    """As `Scale.natural`, with no factor of 1.0 in the formulas that users see."""
    if not scale.bounded:
        return linear
    if scale.high == math.inf:
        return exact(scale.low) + sp.exp(linear)
    if scale.low == -math.inf:
        return exact(scale.high) - sp.exp(-linear)
    return exact(scale.low) + exact(scale.high - scale.low) / (1 + sp.exp(-linear))


def predictor(
    parameter: str,
    declared: Parameter,
    formula: Formula,
    covariates: Mapping[str, Covariate],
    levels: Mapping[str, tuple[str | float, ...]],
    taken: set[str],
    room: int,
) -> Predictor:
    """`formula` has all its categories marked. Its coefficients avoid the names `taken`, and number `room` at most."""
    coefficients: dict[str, Coefficient] = {}
    scale = declared.scale
    start = None if declared.start is None else float(scale.working(declared.start))
    for column, categories, is_intercept in _columns(formula, covariates, levels):
        if len(coefficients) >= room:
            raise _too_many(levels)
        plain = as_name(column.words) or "term"
        suffixes = itertools.chain([plain], (f"{plain}_{copy}" for copy in itertools.count(2)))
        suffix = next(each for each in suffixes if f"{parameter}_{each}" not in {*taken, *coefficients})
        coefficients[f"{parameter}_{suffix}"] = Coefficient(
            column=column.value,
            suffix=suffix,
            categories=categories,
            is_intercept=is_intercept,
            has_link=scale.bounded,
            start=start if is_intercept else 0.0,
        )
    terms = [each.symbol(name) * each.column for name, each in coefficients.items()]
    offset = sp.Add(*(each.value for each in formula.offsets))
    # Kept whole, so that SymPy neither spreads the exponential over the terms nor works out their signs.
    return Predictor(_natural(scale, Whole(sp.Add(*terms, offset))), coefficients, offset)
