"""Chooses a form for each arm of a test, and names the symbols of them all."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import numpy as np
import sympy as sp

from reliframe.data.base import Data
from reliframe.data.histories import has_history
from reliframe.data.kinds import checked_data
from reliframe.data.samples import KIND_NAMES, RIGHT, Samples
from reliframe.derivation.examples import Example
from reliframe.derivation.forms import Form, Rows, Values, truncations_in
from reliframe.derivation.observed import unit_of
from reliframe.derivation.schemes import AtFailures, AtInspections
from reliframe.derivation.sums import total
from reliframe.distributions.distribution import Distribution
from reliframe.errors import DataError, ReliframeError, UnsupportedError
from reliframe.laws.probes import typical_values
from reliframe.models.base import Model
from reliframe.plans import Plan
from reliframe.plans.drawing import checked_draw
from reliframe.plans.outline import FailureRule, Setting, arms_of, draws_as_built_in, outline
from reliframe.plans.rows import distinct

Maker = Callable[..., Form]
_MOST_HISTORIES = 12


def _rows_like(samples: Sequence[Samples], rows: int | None = None) -> Maker:
    kinds = {int(kind) for each in samples for kind in np.unique(each.kind)}
    counted = any((each.weights > 1).any() or each.weight is not None for each in samples)
    windows = set().union(*map(truncations_in, samples))
    truncated = RIGHT in windows or any(
        each.entry is not None and each.truncated_above is None for each in samples
    )
    return partial(Rows, kinds=kinds, counted=counted, truncated=truncated, rows=rows, windows=windows)


def _pilots(model: Model, plan: Plan, setting: Setting) -> list[Samples]:
    """Tests of short, middling and long lives, which show the kinds of row that a plan can record."""
    law, rng, pilots = model.law, np.random.default_rng(0), []
    at = {name: setting.get(name, each.example(0)) for name, each in law.covariates.items()}
    shifts = itertools.product(range(len(law.names)), (-6, -2, 2, 6, 10))
    for position, shift in [(0, 0), *shifts]:
        point = typical_values(len(law.names))
        point[position : position + 1] += shift
        with np.errstate(all="ignore"), suppress(ReliframeError, ValueError):
            life = Distribution(law, list(law.ends.admissible(point)), at)
            pilots.append(checked_draw(plan, life, 8, rng))
    return pilots


def _maker(model: Model, plan: Plan, setting: Setting) -> Maker:
    known = outline(plan)
    if known.rule:
        form: Maker = AtFailures if isinstance(known.rule, FailureRule) else AtInspections
        return partial(form, units=known.units, rule=known.rule)
    if known.kinds:
        return partial(Rows, kinds=known.kinds, rows=known.units)
    if not (pilots := _pilots(model, plan, setting)):
        terms = [each for each in model.law.observation.terms(model.law) if each.kind in KIND_NAMES]
        truncated = any(each.conditions for each in terms)
        return partial(Rows, kinds=[each.kind for each in terms], counted=True, truncated=truncated)
    units = {float(each) for pilot in pilots for each in pilot.weights.sum(axis=1)}
    tallied = unit_of(model, setting).tallies and any((each.weights != 1).any() for each in pilots)
    return _rows_like(pilots, int(units.pop()) if len(units) == 1 and not tallied else None)


@dataclass(frozen=True, eq=False)
class Layout:
    """With several arms, the symbols of each end in its number, as in x1 and m2."""

    model: Model
    forms: tuple[Form, ...]
    plan: Plan | None = None
    _derivatives: dict[tuple[str, ...], sp.Expr] = field(default_factory=dict)

    @classmethod
    def of(cls, model: Model, arms: Sequence[tuple[Setting, Maker]], plan: Plan | None = None) -> Layout:
        rules = [outline(arm).rule for _, arm in arms_of(plan)] if plan else []
        sizes = {each.group_size if isinstance(each, FailureRule) else 1 for each in rules}
        shared = ("i",) if len(sizes) > 1 else ("i", "k")

        def naming(number: int, letter: str) -> str:
            name = letter if len(arms) == 1 or letter in shared else f"{letter}{number}"
            while name in model.law.symbols:
                name += "_time" if letter in ("lower", "upper", "entry") else "_"
            return name

        forms = [
            make(unit_of(model, at), partial(naming, number)) for number, (at, make) in enumerate(arms, 1)
        ]
        return cls(model, tuple(forms), plan)

    @classmethod
    def of_plan(cls, model: Model, plan: Plan) -> Layout:
        return cls.of(model, [(held, _maker(model, each, held)) for held, each in arms_of(plan)], plan)

    @classmethod
    def of_rows(cls, model: Model, data: Data) -> Layout:
        sample = data.samples.counted()
        # A history cannot be a symbol in a sum, so each makes an arm.
        columns = {
            name: column for name in model.law.covariates if has_history(column := sample.covariates[name])
        }
        firsts, codes = distinct(list(columns.values()), len(sample.time))
        if len(firsts) > _MOST_HISTORIES:
            raise UnsupportedError(
                f"formulas are written out for up to {_MOST_HISTORIES} different stress histories"
            )
        settings = [{name: column.item(row) for name, column in columns.items()} for row in firsts]
        parts = [sample.rows(codes == code) for code in range(len(firsts))]
        return cls.of(
            model,
            [(at, _rows_like([part], len(part.time))) for at, part in zip(settings, parts, strict=True)],
        )

    @property
    def index(self) -> sp.Symbol:
        return self.forms[0].index

    @cached_property
    def meanings(self) -> dict[sp.Basic, str]:
        found = {}
        for form in self.forms:
            arm = ", ".join(f"{name} = {level}" for name, level in form.unit.setting.items())
            for symbol, meaning in form.meanings.items():
                found[symbol] = f"{meaning} ({arm})" if arm and symbol not in found else meaning
        return found

    @cached_property
    def symbols(self) -> dict[str, Any]:
        law, forms = self.model.law, self.forms
        unset = {name: each for form in forms for name, each in form.unit.unset.items()}
        own = {each.name: each for each in self.meanings}
        index = {self.index.name: self.index} if any(form.count != 1 for form in forms) else {}
        free = {name: law.symbols[name] for name in self.model.parameters}
        return {"t": law.t, **free, **unset, **own, **index}

    @cached_property
    def implied(self) -> dict[sp.Basic, sp.Expr]:
        return {key: each for form in self.forms for key, each in form.implied.items()}

    @cached_property
    def planned(self) -> Values:
        return {key: each for form in self.forms for key, each in form.planned.items()}

    def derivative(self, *names: str) -> sp.Expr:
        """Of the log-likelihood; a second one has its sign changed, as in the information."""
        key, symbols = tuple(sorted(names, key=self.model.parameters.index)), self.model.law.symbols
        if key not in self._derivatives:
            terms = [term for form in self.forms for term in form.terms]
            wrt, sign = [symbols[name] for name in key], -1 if len(key) == 2 else 1
            self._derivatives[key] = total(terms, *wrt, sign=sign)
        return self._derivatives[key]

    def values(self, data: Data) -> Values:
        # Only a built-in plan has rows of its own to put the data in.
        if self.plan is not None and draws_as_built_in(self.plan) and data.plan != self.plan:
            data = self.plan.observe(checked_data(data))
        sample, found = data.samples.counted(), {}
        taken = np.zeros(len(sample.time), bool)
        for form in self.forms:
            rows = np.ones(len(sample.time), bool)
            for name, level in form.unit.setting.items():
                rows &= sample.covariates.get(name) == level
            found.update(form.values(sample.rows(rows)))
            taken |= rows
        if not taken.all():
            raise DataError("the data have units under conditions where the plan has no arm")
        return found

    def example(self, draw: Example) -> Values:
        known: Values = {self.model.law.symbols[name]: each for name, each in draw.parameters.items()}
        for form in self.forms:
            known.update(form.example(draw, known))
        return known
