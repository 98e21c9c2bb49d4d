"""Laws that are joined from components. Each subclass is one rule for joining them."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self, cast

import sympy as sp

from reliframe.data.columns import Array
from reliframe.data.samples import Samples
from reliframe.errors import UnsupportedError
from reliframe.expressions.formulas import FUNCTIONS, Age, Formulas
from reliframe.expressions.graph import Node, less, select
from reliframe.laws.law import Law
from reliframe.laws.logs import Logs


@dataclass(frozen=True, eq=False)
class CompositeLaw(Law):
    """The components share its parameters and covariates."""

    parts: Mapping[str, Law] = field(kw_only=True)

    def joined(self, parts: Mapping[str, Law]) -> Self:
        """Other components, under the same rule."""
        raise NotImplementedError

    @property
    def components(self) -> list[Law]:
        return list(self.parts.values())

    def wrapped(self, change: Callable[[Law], Law], *, clock_only: bool = False) -> Law:
        return self.joined(
            {label: part.wrapped(change, clock_only=clock_only) for label, part in self.parts.items()}
        )


@dataclass(frozen=True, eq=False)
class ByLabel(CompositeLaw):
    """Each row follows the component that its value of the covariate `selector` names."""

    selector: str = field(kw_only=True)

    @classmethod
    def of(cls, selector: str, parts: Mapping[str, Law]) -> Self:
        """`parts` are in the order of the selector's levels."""
        laws = list(parts.values())
        if caused := [label for label, law in parts.items() if law.causes]:
            raise UnsupportedError(f"the {caused[0]} model cannot have causes of failure: give it one life")
        first = laws[0]
        t = next((law.t for law in laws if not law.t.is_positive), laws[-1].t)
        chosen = [first.symbols[selector] < code + sp.S.Half for code in range(len(laws) - 1)]

        def either(*values: sp.Expr) -> sp.Expr:
            pairs = zip(values, laws, strict=True)
            on_clock = [value.xreplace({law.t: t if law.t == t else Age(t)}) for value, law in pairs]
            return sp.Piecewise(*zip(on_clock, [*chosen, True], strict=True))

        formulas = Formulas(*(either(*(getattr(law.formulas, name) for law in laws)) for name in FUNCTIONS))
        low, high = map(either, *(law.support for law in laws))
        named = {
            label: replace(law, label=label, selected_by={selector: label}) for label, law in parts.items()
        }
        return cls(
            t, formulas, (low, high), first.parameters, first.covariates, parts=named, selector=selector
        )

    def joined(self, parts: Mapping[str, Law]) -> Self:
        return self.of(self.selector, parts)

    @property
    def selectors(self) -> tuple[str, ...]:
        return (self.selector,)

    def component(self, at: Mapping[str, Any] | None) -> Law:
        label = (at or {}).get(self.selector)
        return self.parts.get(label, self) if isinstance(label, str) else self

    def by_component(self, value: Callable[[Law], Node]) -> Node:
        # Chosen in the graph, so that each component keeps its own stable forms and support.
        column = self.columns[1 + list(self.covariates).index(self.selector)]
        *earlier, chosen = map(value, self.components)
        for code in reversed(range(len(earlier))):
            chosen = select(less(column, code + 0.5), earlier[code], chosen)
        return chosen

    def at(self, t: Node) -> Logs:
        return cast(Logs, _LogsByLabel(self, t))

    def time_at(self, cumulative_hazard: Node) -> Node | None:
        times = {part: time for part in self.components if (time := part.time_at(cumulative_hazard))}
        return self.by_component(times.__getitem__) if len(times) == len(self.parts) else None


class _LogsByLabel:
    def __init__(self, law: Law, t: Node) -> None:
        self._law, self._logs = law, {part: part.at(t) for part in law.components}

    def __getattr__(self, name: str) -> Node:
        return self._law.by_component(lambda part: getattr(self._logs[part], name))


def rows_of(component: Law, samples: Samples) -> Array:
    """Which rows follow one of a law's components."""
    rows = samples.full(True)
    for name, value in component.selected_by.items():
        rows = rows & (samples.covariates[name] == value)
    return rows
