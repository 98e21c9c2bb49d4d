"""From a law for constant stresses to the same law under stress histories.

A model is derived once more for the names of the stresses that change, with `Exposure` in place of each
acceleration. That law is then given the columns of a `Layout`, which needs no further algebra.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import lru_cache
from typing import Any

import numpy as np
import sympy as sp

from reliframe.data.columns import Array, Floats
from reliframe.data.conditions import condition_values
from reliframe.data.histories import has_history
from reliframe.errors import UnsupportedError
from reliframe.expressions.exposure import AgeAt, Exposure
from reliframe.expressions.graph import ZERO, Node
from reliframe.expressions.lowering import Lowering
from reliframe.laws.histories.accumulation import Course, Lines, UnderStress, within
from reliframe.laws.histories.layout import Layout
from reliframe.laws.histories.written import written_out
from reliframe.laws.law import Law
from reliframe.laws.stresses import Stresses

Exposed = Callable[[tuple[str, ...]], Law]
"""Derives a model's law with `Exposure` to the stresses of these names."""
Path = tuple[tuple[str, str | None], ...]
_origins: dict[Law, tuple[Exposed, Path]] = {}


@dataclass(frozen=True, eq=False)
class Histories(Stresses):
    layout: Layout
    for_constant_stress: Law

    def constant(self, law: Law) -> Law:
        return self.for_constant_stress

    def signs(self, law: Law) -> list[bool]:
        return super().signs(law) + self.layout.signs(law.covariates)

    def encoded(self, law: Law, values: Mapping[str, Array]) -> list[Any]:
        first, rest = self.layout.columns(law.covariates, values)
        own = (
            first[name] if name in first else each.encoded(name, values[name])
            for name, each in law.covariates.items()
        )
        return [*own, *rest]

    def settings(self, columns: Sequence[Any]) -> tuple[Floats, Array]:
        table = np.stack(np.broadcast_arrays(*columns), axis=-1)
        settings, codes = np.unique(table.reshape(-1, len(columns)), axis=0, return_inverse=True)
        return settings, codes.reshape(table.shape[:-1])

    def _columns(self, law: Law) -> list[Node]:
        return law.columns[1 + len(law.covariates) : -1]

    def lowering(self, law: Law, bindings: Mapping[sp.Symbol, Node]) -> Lowering:
        parts, symbols = self.layout.parts(self._columns(law)), law.symbols
        stresses = {
            symbols[name]: Lines([bindings[symbols[name]], *parts.levels[name]], parts.rates[name])
            for name in self.layout.names
        }
        exposures = frozenset(law.formulas.sf.atoms(Exposure))
        course = Course(law.t, bindings, [ZERO, *parts.starts], stresses, exposures)
        return UnderStress(course, course.bindings)

    def breaks(self, law: Law) -> list[Node]:
        return list(self.layout.parts(self._columns(law)).starts)

    def within(self, piece: int, t: Node) -> Node:
        return within(piece, t)

    def written_out(self, law: Law, at: Mapping[str, Any], number: Callable[[float], sp.Expr]) -> Law:
        return written_out(law, {name: at[name] for name in self.layout.names}, number)


def _inner_laws(law: Law) -> Iterator[tuple[str, str | None, Law]]:
    """The laws in its fields, each with its key there if the field holds several."""
    for each in fields(law):
        value = getattr(law, each.name)
        for key, inner in value.items() if isinstance(value, Mapping) else [(None, value)]:
            # That one only vouches for the formulas.
            if isinstance(inner, Law) and each.name != "on_own_clock":
                yield each.name, key, inner


def _inner_law(law: Law, field: str, key: str | None) -> Law:
    return getattr(law, field) if key is None else getattr(law, field)[key]  # type: ignore[no-any-return]


def allow_histories(law: Law, exposed: Exposed, path: Path = ()) -> None:
    """Say how a model's law, and each law in it, is derived for stresses that change."""
    _origins.setdefault(law, (exposed, path))
    for field, key, inner in _inner_laws(law):
        allow_histories(inner, exposed, (*path, (field, key)))


def _refusal(name: str, reason: str) -> UnsupportedError:
    return UnsupportedError(
        f"{name!r} cannot be a stress history here, as {reason}. Exposure accumulates only where the stress acts "
        f"through a relation alone, as in Accelerated(model, InversePower({name!r}, use=...))"
    )


def _require_exposure(law: Law, names: tuple[str, ...]) -> None:
    hidden = sp.Function("hidden")
    rest = law.formulas.sf.replace(Exposure, lambda _, age, since: hidden(age, since))
    rest = rest.replace(AgeAt, lambda _, exposure: hidden(exposure))
    for name in names:
        own = [each for each in law.formulas.sf.atoms(Exposure) if each.has(law.symbols[name])]
        if rest.has(law.symbols[name]) or not own:
            raise _refusal(
                name, "the model reads it in a formula of its own, which holds at a constant stress only"
            )
        if not all(each.has(law.t) for each in own):
            raise _refusal(name, "a wrapper reads the accelerated model at a fixed time, or integrates it")


def _laid_out(exposed: Law, constant: Law, layout: Layout) -> Law:
    changes: dict[str, Any] = {}
    for field, key, inner in _inner_laws(exposed):
        changed = _laid_out(inner, _inner_law(constant, field, key), layout)
        changes[field] = changed if key is None else {**changes.get(field, {}), key: changed}
    law = replace(exposed, stresses=Histories(layout, constant), **changes)
    # Probed at constant stress, where any numbers serve for the columns.
    law.__dict__["accurate_formulas"] = exposed.accurate_formulas
    return law


@lru_cache(maxsize=256)
def _under_layout(law: Law, layout: Layout) -> Law:
    if law not in _origins:
        raise _refusal(
            layout.names[0], "this distribution no longer knows its model: give at= where it is made"
        )
    derive, path = _origins[law]
    exposed = derive(layout.names)
    _require_exposure(exposed, layout.names)
    for field, key in path:
        exposed = _inner_law(exposed, field, key)
    return _laid_out(exposed, law, layout)


def following(law: Law, at: Mapping[str, Any]) -> Law:
    """The law, made for any histories among these values or columns."""
    changing = {
        name: condition_values(at[name], name) for name in law.covariates if has_history(at.get(name, 0))
    }
    if not changing:
        return law.stresses.constant(law)
    layout = Layout.of(changing)
    if isinstance(law.stresses, Histories) and law.stresses.layout == layout:
        return law
    return _under_layout(law.stresses.constant(law), layout)
