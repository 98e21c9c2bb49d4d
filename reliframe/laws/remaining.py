"""The further life of a unit that has survived to an age: S(age + t) / S(age)."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any

import sympy as sp

from reliframe.data.columns import Array
from reliframe.errors import DataError
from reliframe.expressions import stable
from reliframe.expressions.formulas import Formulas
from reliframe.expressions.graph import Node, call, constant, less, select
from reliframe.expressions.lowering import Lowering
from reliframe.laws.law import Law
from reliframe.laws.logs import Logs
from reliframe.laws.stresses import Stresses
from reliframe.laws.support import Ends

# A step this short, against both the age and the hazard so far, is lost in a difference, and is taken at its midpoint.
_SHORT = 1e-5


@dataclass(frozen=True)
class _SinceAge(Stresses):
    """The whole life's stresses, with time counted from the age."""

    whole: Law
    age: float

    def signs(self, law: Law) -> list[bool]:
        return self.whole.stresses.signs(self.whole)

    def encoded(self, law: Law, values: Mapping[str, Array]) -> list[Any]:
        return self.whole.stresses.encoded(self.whole, values)

    def breaks(self, law: Law) -> list[Node]:
        return [each - self.age for each in self.whole.breaks]


@dataclass(frozen=True, eq=False)
class RemainingLife(Law):
    """It has the whole law's coordinates, and is evaluated through that law's logarithms."""

    whole: Law = field(kw_only=True)
    age: float = field(kw_only=True)

    def following(self, at: Mapping[str, Any] | None) -> Law:
        return remaining_life(self.whole.following(at), self.age)

    @cached_property
    def ends(self) -> Ends:
        return self.whole.ends

    @cached_property
    def lower(self) -> Lowering:
        return self.whole.lower

    @cached_property
    def may_stall(self) -> bool:
        return self.whole.may_stall

    @cached_property
    def spent(self) -> Node:
        """The cumulative hazard at the age."""
        return -self.whole.at(constant(self.age)).sf

    def is_short(self, t: Node, hazard: Node) -> Node:
        """Whether a further time, which adds this much to the cumulative hazard, is lost in a difference."""
        if self.may_stall:
            return constant(0.0)
        return less(t, _SHORT * abs(self.age)) * less(hazard, _SHORT * self.spent)

    def after(self, t: Node) -> Logs:
        """The whole law's logarithms, that much later."""
        later = t + self.age
        return self.whole.at(stable.assume_positive(later) if self.whole.t.is_positive else later)

    def at(self, t: Node) -> Logs:
        return _RemainingLogs(self, t)

    def time_at(self, cumulative_hazard: Node) -> Node | None:
        total = stable.assume_positive(self.spent + cumulative_hazard)
        if (end := self.whole.time_at(total)) is None:
            return None
        rough = cumulative_hazard * stable.exp(-self.after(constant(0.0)).hazard)
        short = cumulative_hazard * stable.exp(-self.after(0.5 * rough).hazard)
        return select(self.is_short(rough, cumulative_hazard), short, end - self.age)


class _RemainingLogs(Logs):
    def __init__(self, law: RemainingLife, t: Node) -> None:
        self._later, self._spent = law.after(t), law.spent
        added = -self._later.sf - law.spent
        # Rounding can leave a difference just below 0.
        added = select(less(added, 0), 0, added)
        short = t * stable.exp(law.after(0.5 * t).hazard)
        self._added = select(law.is_short(t, added), short, added)

    @property
    def sf(self) -> Node:
        return -self._added

    censored = sf

    @property
    def cdf(self) -> Node:
        return call("log1mexp", self.sf)

    @property
    def pdf(self) -> Node:
        return self._later.pdf + self._spent

    @property
    def hazard(self) -> Node:
        return self._later.hazard

    @property
    def cumulative_hazard(self) -> Node:
        return call("log", self._added)


def _further_support(law: Law, age: float) -> tuple[sp.Expr, sp.Expr]:
    low, high = (end - age for end in law.support)
    if high.is_nonpositive:
        raise DataError(
            f"no unit lives to the age {age:g}: this model's lives end by {float(law.support[1]):g}"
        )
    return sp.S.Zero if low.is_extended_nonpositive else sp.Piecewise((low, low > 0), (0, True)), high


@lru_cache(maxsize=256)
def remaining_life(law: Law, age: float) -> Law:
    if age < law.earliest:
        raise DataError(f"the age {age:g} is negative, and this model's lives are not")
    if age == 0 and law.t.is_positive:
        if not law.has_atoms:
            return law
        # Those that fail at 0 have not survived to it.
        age = 1e-100
    t, exact = sp.Symbol("t", positive=True), sp.Float(age)
    later, so_far = (law.formulas.on_clock(law.t, each) for each in (t + exact, exact))
    sf = later.sf / so_far.sf
    added = later.cumulative_hazard - so_far.cumulative_hazard
    return RemainingLife(
        t,
        Formulas(added, sf, 1 - sf, later.hazard, later.pdf / so_far.sf),
        _further_support(law, age),
        law.parameters,
        law.covariates,
        label=law.label,
        selected_by=law.selected_by,
        inner_ends=tuple(end - exact for end in law.inner_ends),
        stresses=_SinceAge(law, age),
        whole=law,
        age=age,
    )
