"""A regression's formulas, tied to a law: which columns are categories, and what stands for each parameter."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cached_property, lru_cache
from numbers import Real
from typing import Any

import numpy as np
import sympy as sp

from reliframe import _runtime
from reliframe.data.columns import Array, refuse
from reliframe.data.histories import has_history
from reliframe.errors import DataError, ModelError, UnsupportedError
from reliframe.expressions.arrays import ArrayProgram
from reliframe.expressions.graph import variable
from reliframe.expressions.lowering import Lowering
from reliframe.laws.law import Law
from reliframe.laws.parameters import Covariate, Parameter, in_common
from reliframe.models.predictors.columns import Predictor, predictor
from reliframe.models.predictors.wilkinson import Formula, Variable, parse

Levels = tuple[str | float, ...]


def checked_levels(name: str, given: Any) -> Levels:
    is_list = isinstance(given, Iterable) and not isinstance(given, str | Mapping | set | frozenset)
    values = [each.item() if isinstance(each, np.generic) else each for each in given] if is_list else []
    are_numbers = all(isinstance(each, Real) and np.isfinite(float(each)) for each in values)
    if not (are_numbers or all(isinstance(each, str) for each in values)) or not 1 < len(values) == len(
        {*values}
    ):
        raise ModelError(
            f"the levels of {name!r} must be a list of two or more different labels or numbers, the first of "
            f"which is the reference, not {given!r}"
        )
    return tuple(map(_plain, values))


def _plain(level: str | float) -> str | float:
    """Whole numbers as users write them."""
    if isinstance(level, str):
        return level
    return int(level) if float(level).is_integer() and abs(level) < 1e15 else float(level)


class Design:
    """A column that is named bare is a number until `levels` say otherwise."""

    def __init__(self, inner: Law, texts: Mapping[str, str], levels: Mapping[str, Levels]) -> None:
        written = {name: parse(text) for name, text in texts.items()}
        self._inner, self._given = inner, levels
        self._variables = [each for formula in written.values() for each in formula.variables]
        self._marked = {each.value.name for each in self._variables if each.is_category}
        self.columns = list(dict.fromkeys(name for each in self._variables for name in each.columns))
        self._check_names(texts)
        self._levels = {name: found for name in self.columns if (found := self._levels_of(name)) is not None}
        formulas = {name: self._with_categories(each) for name, each in written.items()}
        self._numbers = list(
            dict.fromkeys(
                each for formula in formulas.values() for each in formula.variables if not each.is_category
            )
        )
        self.covariates = dict(inner.covariates) | {name: self._covariate(name) for name in self.columns}
        self.parameters: dict[str, Parameter] = {}
        self.predictors: dict[str, Predictor] = {}
        kept = inner.parameters.keys() - formulas.keys()
        for name, declared in inner.parameters.items():
            if name in kept:
                self.parameters[name] = declared
                continue
            taken = {*inner.names, *self.parameters, *self.covariates}
            room = _runtime.LIMITS["parameters"] - len({*kept, *self.parameters})
            self.predictors[name] = predictor(
                name, declared, formulas[name], self.covariates, self._levels, taken, room
            )
            self.parameters |= self.predictors[name].coefficients
        self.values = {name: each.value for name, each in self.predictors.items()}
        """What stands for each parameter that has a formula."""

    def _check_names(self, texts: Mapping[str, str]) -> None:
        for name in texts:
            if name not in self._inner.parameters:
                raise ModelError(
                    f"there is no parameter {name!r} to take a formula; the model has {', '.join(self._inner.names)}"
                )
        for name in self.columns:
            if name == "t" or name in self._inner.parameters:
                what = "the time" if name == "t" else "a parameter"
                raise ModelError(
                    f"{name!r} names {what}, so a formula cannot read it as a column: rename the column"
                )
        usable = {each.value.name for each in self._variables if each.is_category or each.is_bare}
        if spare := [name for name in self._given if name not in usable]:
            raise ModelError(f"levels= names {spare[0]!r}, which no formula has as a category")

    def _levels_of(self, name: str) -> Levels | None:
        """Empty for a category whose levels are not yet known, and None for a number."""
        inner = self._inner.covariates.get(name, Covariate())
        if inner.levels is None:
            return self._given.get(name, () if name in self._marked else None)
        if set(levels := self._given.get(name, tuple(inner.levels))) != set(inner.levels):
            raise ModelError(
                f"the inner model gives {name!r} the levels {list(inner.levels)}, and levels= others"
            )
        return levels

    def _is_coded(self, name: str) -> bool:
        """Whether formulas see a level's position in the column's place."""
        inner = self._inner.covariates.get(name, Covariate())
        return inner.levels is not None or any(isinstance(each, str) for each in self._levels.get(name, ()))

    def _resolved(self, written: Variable) -> Variable:
        if written.is_category:
            return written
        if written.is_bare and not written.is_raised:
            name = written.value.name
            # Where C() has a number's levels, the bare name is still the number.
            if self._is_coded(name) or (name in self._levels and name not in self._marked):
                return replace(written, is_category=True, power=sp.S.One)
        for name in filter(self._is_coded, written.columns):
            raise ModelError(
                f"{name!r} is a category, with the levels {list(self._levels[name][:8])}, so a formula cannot "
                "take its power or do other arithmetic with it"
            )
        return written

    def _with_categories(self, formula: Formula) -> Formula:
        terms = [tuple(dict.fromkeys(map(self._resolved, term))) for term in formula.terms]
        return replace(formula, terms=tuple(terms), offsets=tuple(map(self._resolved, formula.offsets)))

    def _covariate(self, name: str) -> Covariate:
        inner, levels = self._inner.covariates.get(name), self._levels.get(name)
        if inner is not None and inner.levels is not None:
            return inner
        if self._is_coded(name):
            own = Covariate(levels=levels)
        else:
            logged = {call.args[0] for each in self._numbers for call in each.value.atoms(sp.log)}
            is_positive = any(each.is_Symbol and each.name == name for each in logged)
            own = Covariate(among=levels, above=0.0 if is_positive else -np.inf)  # type: ignore[arg-type]
        return own if inner is None else in_common(name, inner, own)

    def levels_in(self, data: Mapping[str, Array]) -> dict[str, Levels]:
        """Those that the data give to the categories that have none yet."""
        found = {}
        for name in self.columns:
            column, known = data.get(name), self._levels.get(name)
            if has_history(column):
                raise UnsupportedError(
                    f"{name!r} changes with time, and a regression takes one value for each unit; only the "
                    "relations of Accelerated follow a stress history"
                )
            if column is None or known or not (name in self._marked or column.dtype.kind == "U"):
                continue
            uses = [each for each in self._variables if name in each.columns]
            if column.dtype.kind == "U" and not all(each.is_category or each.is_bare for each in uses):
                raise DataError(
                    f"covariate {name!r} holds text, such as {str(column.flat[0])!r}, but a formula does "
                    "arithmetic with it"
                )
            found[name] = tuple(map(_plain, np.unique(column).tolist()))
            if len(found[name]) < 2:
                raise DataError(
                    f"the data have only one level of {name!r}, {found[name][0]!r}, so its effect cannot be "
                    "estimated: leave it out of the formula"
                )
        return found

    @cached_property
    def _functions(self) -> list[tuple[Variable, ArrayProgram]]:
        programs = []
        for each in self._numbers:
            if not (value := each.value**each.power).is_polynomial():
                symbols = sorted(value.free_symbols, key=str)
                inputs = [variable("row", index) for index in range(len(symbols))]
                lowered = Lowering(dict(zip(symbols, inputs, strict=True)))(value)
                programs.append((each, ArrayProgram(inputs, [lowered])))
        return programs

    def check_values(self, data: Mapping[str, Array]) -> None:
        """Refuse rows in which a function of the columns has no value."""
        for each, program in self._functions:
            columns = [data.get(name, np.array("")) for name in each.columns]
            if all(column.dtype.kind == "f" for column in columns):
                with np.errstate(all="ignore"):
                    undefined = ~np.isfinite(program(*columns)[0])
                if undefined.any():
                    text = each.text if each.power == 1 else f"{each.text}^{float(each.power):g}"
                    refuse(undefined, f"the formula's {text} has no finite value")


def mean_in(value: sp.Expr, law: Law, data: Mapping[str, Array]) -> float:
    """The mean over the rows of a formula in the law's covariates."""
    if value.is_number:
        return float(value)
    columns = [each.encoded(name, data[name]) for name, each in law.covariates.items()]
    return float(np.mean(ArrayProgram(law.columns[1 : 1 + len(columns)], [law.lower(value)])(*columns)[0]))


@lru_cache(maxsize=256)
def design_of(
    inner: Law, texts: tuple[tuple[str, str], ...], levels: tuple[tuple[str, Levels], ...]
) -> Design:
    return Design(inner, dict(texts), dict(levels))
