"""A lifetime distribution in symbols: all that the rest of reliframe knows of a model."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar

import sympy as sp

from reliframe.core.deferred import Deferred
from reliframe.data.causes import cause_label
from reliframe.data.conditions import TableConditions, as_conditions
from reliframe.errors import DataError, ModelError, UnsupportedError
from reliframe.expressions import stable
from reliframe.expressions.formulas import Formulas, Highest
from reliframe.expressions.graph import Node, variable
from reliframe.expressions.inverse import solve
from reliframe.expressions.lowering import Lowering
from reliframe.expressions.removable import through_zero
from reliframe.expressions.scales import IDENTITY, LOG, Scale
from reliframe.laws.logs import Logs
from reliframe.laws.observation import Observation
from reliframe.laws.parameters import Covariate, Parameter
from reliframe.laws.stresses import CONSTANT, Stresses
from reliframe.laws.support import Ends
from reliframe.laws.tails import without_cancellation

CAUSE = "cause"
"""The condition that asks for one cause of failure, acting alone."""


@dataclass(frozen=True, eq=False)
class Law:
    """Every parameter is a symbol here, fixed or not, so all models of a class share one kernel.

    The graph's variables are a row's columns and the parameters' coordinates. A coordinate is the
    parameter on its unbounded scale, except that a threshold is its own coordinate.
    """

    t: sp.Symbol
    formulas: Formulas
    support: tuple[sp.Expr, sp.Expr]
    parameters: Mapping[str, Parameter]
    covariates: Mapping[str, Covariate] = field(default_factory=dict)
    ppf: sp.Lambda | None = None
    mean: sp.Expr | None = None
    built_in: bool = False
    """Whether a kernel for it was compiled at install."""
    without_steps: Law | None = None
    """The law at constant stress, if this is the law of a test in which the stress is raised."""
    on_own_clock: Law | None = None
    """The law that this one is on another clock. It is a distribution if that is, and keeps its digits if that does."""
    made_of: tuple[Law, ...] = field(default=(), kw_only=True)
    """The laws that it mixes. It is a distribution if they all are, and keeps its digits if they all do."""
    numbers: tuple[sp.Symbol, ...] = ()
    """Stand for numbers, such as a use condition, in a template: a law that is only for evaluating likelihoods."""
    label: str = ""
    """Its name, if it is a component of another law."""
    selected_by: Mapping[str, Any] = field(default_factory=dict)
    """The conditions that choose it: for a component, the covariates' values in the rows that follow it."""
    causes: Mapping[str, Law] = field(default_factory=dict, kw_only=True)
    """Each cause of failure acting alone, in the order of the formulas' `relative_hazards`."""
    thresholds_of_whole: tuple[int, ...] | None = field(default=None, kw_only=True)
    """For one cause alone, which takes the coordinates of the whole law, wherever its own support starts."""
    inner_ends: tuple[sp.Expr, ...] = field(default=(), kw_only=True)
    """The times at which only some of the lives that it is made of start or end, so that it is not smooth there."""
    stresses: Stresses = field(default=CONSTANT, kw_only=True)
    """How it reads its covariates over time."""

    _following = Deferred[Callable[..., "Law"]]("reliframe.laws.histories.following:following")
    observation = Deferred[Observation]("reliframe.observations.lifetime.observation:LIFETIME")
    has_atoms: ClassVar[bool] = False
    """Whether a share of lives can be exactly 0."""
    variable_name: ClassVar[str] = "Time"
    share_name: ClassVar[str] = "Share failed"
    outcome_name: ClassVar[str] = "failed"
    event_name: ClassVar[str] = ""
    """What one outcome is called, where the observation's own word, such as "failure", would be untrue."""

    @property
    def trusted(self) -> bool:
        """Whether the library wrote the formulas, so that they are a distribution and keep their digits."""
        return self.built_in

    @property
    def implies_life(self) -> bool:
        """False while an option that defines failure is missing."""
        return True

    @property
    def in_use(self) -> Law:
        """The law that targets are about."""
        return self.without_steps or self

    @property
    def general(self) -> Law:
        """The law for any covariates, where `under` gave one for some only."""
        return self.stresses.constant(self)

    def following(self, at: Mapping[str, Any] | None) -> Law:
        """The law that can read these values or columns of its covariates, among which may be stress histories."""
        return self._following(self, at) if at and self.covariates else self.stresses.constant(self)

    def under(self, at: Mapping[str, Any] | None) -> Law:
        """The law in use, as simple as these conditions let it be."""
        return self.in_use.component(at).following(as_conditions(at))

    @property
    def components(self) -> list[Law]:
        return [self]

    @property
    def selectors(self) -> tuple[str, ...]:
        """The covariates that choose a component."""
        return ()

    def component(self, at: Mapping[str, Any] | None) -> Law:
        """The one that these conditions choose, or the cause that they name; with none, the whole law."""
        return self.acting(at)

    def acting(self, at: Mapping[str, Any] | None) -> Law:
        """The law of the cause that these conditions name, acting alone; with none, the whole law."""
        if not self.causes or (at := as_conditions(at)) is None or CAUSE not in at:
            return self
        if isinstance(at, TableConditions):
            raise DataError(
                f"at= is from a table that has the column {CAUSE!r}, which may only record how a unit failed: "
                "drop it, or give a dict to ask for that cause alone"
            )
        return list(self.causes.values())[self.cause_code(at[CAUSE]) - 1]

    def cause_code(self, label: object) -> int:
        """A cause's place among the law's, counting from 1."""
        if (text := cause_label(label)) not in self.causes:
            raise DataError(f"the model has no cause {label!r}; it has {', '.join(map(repr, self.causes))}")
        return 1 + list(self.causes).index(text)

    def with_causes(self, alone: Mapping[str, Law]) -> Law:
        """With these laws for the causes whose relative hazards its formulas have."""
        if len(alone) != len(self.formulas.relative_hazards):
            raise UnsupportedError(
                "this wrapper cannot tell how its failures divide among the causes of the model inside it: "
                "wrap each cause's own model instead"
            )
        if alone and CAUSE in self.symbols:
            raise ModelError(f"a model with causes cannot have a parameter or a covariate called {CAUSE!r}")
        named = {
            key: replace(law, label=key, selected_by={CAUSE: key}, thresholds_of_whole=self.ends.thresholds)
            for key, law in alone.items()
        }
        return replace(self, causes=named) if named or self.causes else self

    def by_component(self, value: Callable[[Law], Node]) -> Node:
        """`value` of the component that a row follows."""
        return value(self)

    def wrapped(self, change: Callable[[Law], Law], *, clock_only: bool = False) -> Law:
        """A wrapper's law: `change` applied to each component, and to each cause acting alone.

        `clock_only` vouches that it only puts a rising function of the time in the time's place.
        """
        inner = self.on_own_clock or self
        # The times of its steps may be written in an outer wrapper's parameters, and then it cannot be judged alone.
        known = clock_only and inner.formulas.sf.free_symbols <= {inner.t, *inner.symbols.values()}
        law = replace(
            change(replace(self, inner_ends=()) if self.inner_ends else self),
            built_in=False,
            made_of=(),
            without_steps=None,
            on_own_clock=inner if known else None,
        )
        if self.inner_ends:
            moved = (self._moved_end(each, change, law) for each in self.inner_ends)
            law = replace(law, inner_ends=(*moved, *law.inner_ends))
        return law.with_causes(
            {label: each.wrapped(change, clock_only=clock_only) for label, each in self.causes.items()}
        )

    def _moved_end(self, end: sp.Expr, change: Callable[[Law], Law], changed: Law) -> sp.Expr:
        """An inner end goes where a start at that time would go."""
        moved = change(replace(self, support=(end, sp.oo), inner_ends=())).support[0]
        # A wrapper that declares its own support does not say.
        is_lost = moved == changed.support[0] and end != self.support[0]
        return end if is_lost and end.free_symbols <= {*changed.symbols.values()} else moved

    @cached_property
    def symbols(self) -> dict[str, sp.Symbol]:
        declared: dict[str, Parameter | Covariate] = {**self.parameters, **self.covariates}
        return {name: each.symbol(name) for name, each in declared.items()}

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(self.parameters)

    def positions_in(self, expression: sp.Basic) -> list[int]:
        """The positions of the parameters that an expression uses."""
        used = expression.free_symbols
        return [index for index, name in enumerate(self.names) if self.symbols[name] in used]

    @cached_property
    def ends(self) -> Ends:
        return Ends(self)

    @cached_property
    def earliest(self) -> float:
        """The time before which no life ends, whatever the parameters."""
        return 0.0 if self.t.is_positive else -math.inf

    @cached_property
    def time_scale(self) -> Scale:
        """The scale on which times are unbounded, whatever the parameters."""
        low, high = self.support
        if low.is_number and high.is_number:
            return Scale(float(low), float(high))
        return LOG if self.t.is_positive else IDENTITY

    @cached_property
    def may_stall(self) -> bool:
        """Whether the cdf is a running maximum, so that a quantile can jump as the parameters change."""
        return bool(self.formulas.cdf.has(Highest))

    @cached_property
    def scales(self) -> tuple[Scale, ...]:
        """From each parameter to its coordinate."""
        return tuple(map(self.ends.coordinate_scale, range(len(self.names))))

    @cached_property
    def coordinates(self) -> list[Node]:
        return [
            variable("coordinate", each, self.ends.coordinate_sign(each)) for each in range(len(self.names))
        ]

    @cached_property
    def inputs(self) -> list[Node]:
        """What is the same in every row: the coordinates, and then the `numbers`."""
        numbered = enumerate(self.numbers, len(self.names))
        return self.coordinates + [
            variable("coordinate", index, int(bool(each.is_positive))) for index, each in numbered
        ]

    @cached_property
    def columns(self) -> list[Node]:
        """A row's time, its covariates, and its interval's upper end."""
        positive = [self.earliest == 0, *self.stresses.signs(self)]
        return [variable("row", index, int(sign)) for index, sign in enumerate([*positive, positive[0]])]

    @cached_property
    def lower(self) -> Lowering:
        """Lowers any expression in the parameters and covariates."""
        nodes = [scale.natural_node(each) for scale, each in zip(self.scales, self.coordinates, strict=True)]
        nodes += self.columns[1 : 1 + len(self.covariates)] + self.inputs[len(self.names) :]
        symbols = [*self.symbols.values(), *self.numbers]
        return self.stresses.lowering(self, dict(zip(symbols, nodes, strict=True)))

    @cached_property
    def breaks(self) -> list[Node]:
        """The times, in order, at which a change of stress may make the hazard jump."""
        return self.stresses.breaks(self)

    def smoothed(self, value: Node) -> Node:
        """`value`, with its limit where a formula divides 0 by a parameter that is 0."""
        return through_zero(value, [each for each in self.coordinates if not each.sign])

    @cached_property
    def accurate_formulas(self) -> Formulas:
        """The formulas in forms that keep their digits in the tails."""
        # A template is made only for laws that keep their digits.
        if self.trusted or self.numbers or (self.on_own_clock and self.on_own_clock.keeps_digits):
            return self.formulas
        if self.made_of and all(each.keeps_digits for each in self.made_of):
            return self.formulas
        return without_cancellation(self)

    @property
    def keeps_digits(self) -> bool:
        """Whether the formulas need no restating."""
        return self.accurate_formulas is self.formulas

    def at(self, t: Node) -> Logs:
        return Logs(self, t)

    def formula(self, name: str, t: Node) -> Node:
        """One of the five functions as it stands, with no regard to the support."""
        return self.by_component(
            lambda part: part.smoothed(part.lower.binding(part.t, t)(getattr(part.formulas, name)))
        )

    def time_at(self, cumulative_hazard: Node) -> Node | None:
        """The time at which the cumulative hazard has this value, if there is a closed form."""
        t = self.columns[0]
        solved = solve(stable.log(self.lower.binding(self.t, t)(self.formulas.sf)), t, -cumulative_hazard)
        if solved is None and self.ppf is not None:
            probability = -stable.expm1(-cumulative_hazard)
            solved = self.lower.binding(self.ppf.variables[0], probability)(self.ppf.expr)
        return None if solved is None else self.smoothed(solved)
