"""The shapes that one arm's log-likelihood takes: its symbols, its terms, and their values in given data."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection
from typing import Any

import numpy as np
import sympy as sp

from reliframe.data.causes import recoded
from reliframe.data.samples import EXACT, INTERVAL, KIND_NAMES, LEFT, RIGHT, Samples
from reliframe.derivation.examples import Example, Unusable
from reliframe.derivation.observed import UPPER, Unit
from reliframe.derivation.sums import Term
from reliframe.errors import DataError
from reliframe.plans.rows import entry_times, is_whole, truncation_limits

Values = dict[sp.Basic, Any]
Naming = Callable[[str], str]
COUNT = {"integer": True, "positive": True}
TALLY = {"integer": True, "nonnegative": True}
_FAILED_BY = {EXACT: "d", LEFT: "L", INTERVAL: "D"}


def from_one(column: Any, zeroth: float = np.nan) -> Any:
    """Formulas count from 1."""
    return np.append(zeroth, column)


def _truncations(entry: Any, limit: Any) -> tuple[Any, Any, Any]:
    """Which rows are truncated only below, only above, and on both sides."""
    late, limited = entry > -np.inf, limit < np.inf
    return late & ~limited, limited & ~late, late & limited


def truncations_in(samples: Samples) -> set[int]:
    """The kinds of the terms that their likelihood is divided by."""
    ways = _truncations(entry_times(samples), truncation_limits(samples))
    return {kind for kind, rows in zip((RIGHT, LEFT, INTERVAL), ways, strict=True) if rows.any()}


def _filled(column: Any, used: Any, otherwise: Any) -> Any:
    """A term that counts for no unit must still be finite, so its row borrows the ages of one that counts."""
    return np.where(used, column, column[np.argmax(used)]) if used.any() else otherwise


class Form:
    """A subclass declares its symbols by letter, and fills `terms`."""

    def __init__(self, unit: Unit, naming: Naming) -> None:
        self.unit, self.naming, self.index = unit, naming, sp.Symbol(naming("i"), **COUNT)
        self.terms: list[Term] = []
        self.symbols: dict[str, Any] = {}
        self.meanings: dict[sp.Basic, str] = {}
        self.implied: dict[sp.Basic, sp.Expr] = {}
        """Symbols that the terms do not need, but that someone's own formula may use."""
        self.planned: Values = {}
        """The values that the plan alone fixes."""
        self.count: sp.Expr = sp.S.One
        """The upper limit of its sums."""
        self.by_cause: dict[str, list[Any]] = {}
        """For the letter of a count of failures, the symbols of those that are known to be due to each cause."""

    def declare(self, letter: str, meaning: str, *, indexed: bool = False, **assumptions: bool) -> Any:
        kind = sp.IndexedBase if indexed else sp.Symbol
        assumptions = assumptions or self.unit.variable.assumptions0
        self.symbols[letter] = symbol = kind(self.naming(letter), **assumptions)
        self.meanings[symbol] = meaning
        return symbol

    def add(
        self,
        kind: int,
        at: sp.Expr,
        weight: Any = 1,
        *,
        anywhere: bool = False,
        upper: sp.Expr = UPPER,
        first: int = 1,
    ) -> None:
        """A term for `weight` units seen at `at`; it is summed if either depends on the index."""
        self._add(self.unit.loglik(kind, anywhere=anywhere), at, weight, upper, first)

    def _add(self, loglik: sp.Expr, at: sp.Expr, weight: Any, upper: sp.Expr, first: int) -> None:
        where = {self.unit.variable: at, UPPER: upper, **self.conditions()}
        summed = sp.Tuple(at, weight).free_symbols & {self.index}
        limits = (self.index, first, self.count) if summed else None
        self.terms.append(Term(loglik, where, sp.S(weight), limits))

    def add_causes(
        self,
        kind: int,
        at: sp.Expr,
        index: Any = None,
        letter: str = "d",
        *,
        upper: sp.Expr = UPPER,
        first: int = 1,
    ) -> None:
        """A term for those of the failures at `at` that are known to be due to each of the model's causes."""
        for place, (label, share) in enumerate(self.unit.log_shares(kind).items()):
            if place == len(symbols := self.by_cause.setdefault(letter, [])):
                name = self.naming(f"{letter}_" + re.sub(r"\W+", "_", label).strip("_"))
                symbols.append((sp.Symbol if index is None else sp.IndexedBase)(name, **TALLY))
                self.meanings[symbols[place]] = f"how many of those failures are known to be due to {label}"
            self._add(share, at, symbols[place] if index is None else symbols[place][index], upper, first)

    def cause_codes(self, sample: Samples) -> Any:
        """Each row's cause, by its place among the model's from 1; 0 where none is known."""
        if sample.cause is None or not self.by_cause:
            return np.zeros(len(sample.time))
        return recoded(sample.cause, sample.cause_labels, list(self.unit.law.causes))

    def drawn_codes(self, draw: Example, size: int) -> Any:
        return (
            draw.rng.integers(1 + len(self.unit.law.causes), size=size) if self.by_cause else np.zeros(size)
        )

    def cause_tallies(self, tally: Callable[[int], Any], letter: str = "d") -> Values:
        """The values of `by_cause`, from a function of the cause's code."""
        return {symbol: tally(code) for code, symbol in enumerate(self.by_cause.get(letter, ()), 1)}

    def conditions(self) -> dict[sp.Symbol, sp.Expr]:
        """What the symbols that its unit leaves unset become, where they differ from row to row."""
        return {}

    def values(self, sample: Samples) -> Values:
        """Those of the symbols, in this arm's rows of the data."""
        raise NotImplementedError

    def example(self, draw: Example, known: Values) -> Values:
        """Random values of the symbols, which keep any that an earlier arm has drawn."""
        raise NotImplementedError

    def _constant_conditions(self, sample: Samples) -> Values:
        return {self.unit.unset[name]: column[0] for name, column in self.unit.columns(sample).items()}

    def _drawn_conditions(self, draw: Example, known: Values) -> dict[str, Any]:
        drawn = draw.conditions(self.unit)
        return {name: known.setdefault(self.unit.unset[name], each) for name, each in drawn.items()}


class Single(Form):
    """One unit."""

    def __init__(self, unit: Unit, naming: Naming, kind: int, truncated: bool) -> None:
        super().__init__(unit, naming)
        self._order = []
        if truncated:
            self._order.append(self.declare("entry", "the age at which it was first seen"))
            self.add(RIGHT, self.symbols["entry"], -1)
        if kind == INTERVAL:
            self._order.append(lower := self.declare("lower", "when it was last seen running"))
            self._order.append(upper := self.declare("upper", "when it was found failed"))
            self.add(kind, lower, upper=upper)
            self.add_causes(kind, lower, upper=upper)
        else:
            self._order.append(unit.variable)
            self.meanings[unit.variable] = f"the {unit.noun}"
            self.add(kind, unit.variable)
            self.add_causes(kind, unit.variable)
        unit.describe_in(self)

    def example(self, draw: Example, known: Values) -> Values:
        seen = np.unique(draw.observed(self.unit, self._drawn_conditions(draw, known), len(self._order)))
        if len(seen) < len(self._order):
            raise Unusable
        (cause,) = self.drawn_codes(draw, 1)
        return dict(zip(self._order, seen, strict=True)) | self.cause_tallies(lambda code: int(cause == code))


class Rows(Form):
    """Any sample, row by row. Unless it is `counted`, each row is one unit."""

    def __init__(
        self,
        unit: Unit,
        naming: Naming,
        kinds: Collection[int],
        truncated: bool = False,
        counted: bool = False,
        rows: int | None = None,
        windows: Collection[int] = (),
    ) -> None:
        super().__init__(unit, naming)
        i = self.index
        self._kinds, self._rows = sorted(kinds), rows
        self._counted = bool(unit.tallies) and (counted or (len(kinds) > 1 and self._kinds != [EXACT, RIGHT]))
        self.count = self.declare(
            "n", "the number of rows" if self._counted else "the number of units", **COUNT
        )
        self._seen = self.declare(unit.letter, f"the {unit.noun}", indexed=True)
        number = self.count.name.strip("n_")
        self._bases = {
            name: sp.IndexedBase(name + number, **each.assumptions0) for name, each in unit.unset.items()
        }
        self.meanings.update(dict.fromkeys(self._bases.values(), "the covariate"))
        unit.describe_in(self)
        weights: dict[int, Any] = dict.fromkeys(kinds, 1)
        if self._counted:
            for kind in self._kinds:
                letter, meaning = unit.tallies[kind]
                weights[kind] = self.declare(letter, f"{meaning} that time", indexed=True, **TALLY)[i]
        elif len(kinds) > 1:
            exact = self.declare(
                "delta", "1 if that is exact, and 0 if the truth is above it", indexed=True, **TALLY
            )
            weights = {EXACT: exact[i], RIGHT: 1 - exact[i]}
        upper = self.declare("u", "the interval's end", indexed=True)[i] if INTERVAL in kinds else UPPER
        for kind in self._kinds:
            self.add(kind, self._seen[i], weights[kind], anywhere=True, upper=upper)
            self.add_causes(kind, self._seen[i], i, _FAILED_BY.get(kind, ""), upper=upper)
        if truncated:
            entry = self.declare("e", "the age at which any late units entered", indexed=True)
            late = self.declare("E", "units that entered late", indexed=True, **TALLY)
            self.add(RIGHT, entry[i], -late[i], anywhere=True)
        if LEFT in windows:
            limit = self.declare("v", "the age by which any right-truncated units had to fail", indexed=True)
            limited = self.declare("V", "units seen only because they failed by then", indexed=True, **TALLY)
            self.add(LEFT, limit[i], -limited[i], anywhere=True)
        if INTERVAL in windows:
            start = self.declare("a", "the age at which any doubly truncated units entered", indexed=True)
            end = self.declare("b", "the age by which they had to fail", indexed=True)
            within = self.declare("W", "units seen only because they failed between", indexed=True, **TALLY)
            self.add(INTERVAL, start[i], -within[i], anywhere=True, upper=end[i])
        if rows is not None:
            self.planned[self.count] = rows

    def conditions(self) -> dict[sp.Symbol, sp.Expr]:
        return {symbol: self._bases[name][self.index] for name, symbol in self.unit.unset.items()}

    def _in_columns(
        self,
        seen: Any,
        kind: Any,
        count: Any,
        upper: Any,
        entry: Any,
        limit: Any,
        conditions: Any,
        cause: Any,
    ) -> Values:
        symbols, each_row = self.symbols, count if self._counted else 1
        late, limited, within = _truncations(entry, limit)
        columns = {
            self.unit.tallies[each][0]: np.where(kind == each, count, 0)
            for each in self._kinds
            if self._counted
        }
        columns |= {"delta": (kind == EXACT).astype(int), "u": np.where(kind == INTERVAL, upper, seen + 1)}
        columns |= {"e": np.where(late, entry, seen), "E": np.where(late, each_row, 0)}
        columns |= {"v": _filled(limit, limited, seen), "V": np.where(limited, each_row, 0)}
        columns |= {"a": _filled(entry, within, seen), "b": _filled(limit, within, seen + 1)}
        columns["W"] = np.where(within, each_row, 0)
        known = {symbols[key]: each for key, each in columns.items() if key in symbols}
        known |= {self._bases[name]: each for name, each in conditions.items()}
        for each, letter in _FAILED_BY.items():
            failed = (kind == each) * (count if self._counted else 1)
            known |= self.cause_tallies(lambda code, failed=failed: failed * (cause == code), letter)  # type: ignore[misc]
        times = 1 if self._counted else np.round(count).astype(int)
        known = {key: from_one(np.repeat(each, times)) for key, each in {self._seen: seen, **known}.items()}
        return {self.count: len(known[self._seen]) - 1, **known}

    def values(self, sample: Samples) -> Values:
        entry = entry_times(sample)
        strange = [f"{KIND_NAMES[each]} rows" for each in np.unique(sample.kind) if each not in self._kinds]
        limit = truncation_limits(sample)
        needs = {"e": "late entries", "v": "right truncation", "a": "double truncation"}
        for (letter, words), rows in zip(needs.items(), _truncations(entry, limit), strict=True):
            if rows.any() and letter not in self.symbols:
                strange.append(words)
        if not (self._counted or is_whole(sample.weights[0])):
            strange.append("weights")
        if strange:
            raise DataError(
                f"these formulas have no term for the data's {' and '.join(strange)}; use derive(model, data)"
            )
        upper = np.inf if sample.upper is None else sample.upper
        others = upper, entry, limit, self.unit.columns(sample), self.cause_codes(sample)
        return self._in_columns(self.unit.seen(sample), sample.kind, sample.weights[0], *others)

    def example(self, draw: Example, known: Values) -> Values:
        rows = draw.whole("n", self._rows, 2, 4)
        conditions = draw.conditions(self.unit, rows)
        ends = 1 + (INTERVAL in self._kinds) + ("e" in self.symbols)
        drawn = np.sort([draw.observed(self.unit, conditions, rows) for _ in range(ends)], axis=0)
        entry = np.where(draw.rng.random(rows) < 0.7, drawn[0], -np.inf)
        count = draw.rng.integers(1, 4 if self._counted else 2, rows)
        kind = draw.rng.choice(self._kinds, rows)
        entry, limit = (entry if "e" in self.symbols else np.full(rows, -np.inf)), np.full(rows, np.inf)
        if letters := sorted({"v", "a"} & self.symbols.keys()):
            more = [draw.observed(self.unit, conditions, rows) for _ in range(2)]
            ages = np.sort([*drawn, *more], axis=0)
            first, drawn, last = ages[0], ages[1:-1], ages[-1]
            way = draw.rng.choice(letters + ["e"] * ("e" in self.symbols), rows)
            entry, limit = np.where(way == "v", -np.inf, first), np.where(way == "e", np.inf, last)
        seen, cause = drawn[int("e" in self.symbols)], self.drawn_codes(draw, rows)
        return self._in_columns(seen, kind, count, drawn[-1], entry, limit, conditions, cause)
