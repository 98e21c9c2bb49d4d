"""How a law reads its covariates over time."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import sympy as sp

from reliframe.data.columns import Array, Floats
from reliframe.expressions.graph import Node
from reliframe.expressions.lowering import Lowering

if TYPE_CHECKING:
    from reliframe.laws.law import Law


class Stresses:
    """Each covariate is one column, and stays as it is. `laws/histories/` has those that change."""

    def constant(self, law: Law) -> Law:
        """The same law, for covariates that stay as they are."""
        return law

    def signs(self, law: Law) -> list[bool]:
        """For each column that the covariates take, whether it is never negative."""
        return [each.above >= 0 for each in law.covariates.values()]

    def encoded(self, law: Law, values: Mapping[str, Array]) -> list[Any]:
        """Those columns, from each covariate's values."""
        return [each.encoded(name, values[name]) for name, each in law.covariates.items()]

    def settings(self, columns: Sequence[Any]) -> tuple[Floats, Array] | None:
        """The different rows of those columns, and each row's place among them; if a law is so slow that this helps."""
        return None

    def lowering(self, law: Law, bindings: Mapping[sp.Symbol, Node]) -> Lowering:
        """`bindings` give each covariate its own column."""
        return Lowering(bindings)

    def breaks(self, law: Law) -> list[Node]:
        """The times, in order, at which the hazard may jump."""
        return []

    def within(self, piece: int, t: Node) -> Node:
        """A time that is known to follow just so many `breaks`, at which the law's functions are then short."""
        return t

    def written_out(self, law: Law, at: Mapping[str, Any], number: Callable[[float], sp.Expr]) -> Law:
        """The law with any history in `at` written into its formulas, for people. `number` makes a number exact."""
        return law


CONSTANT = Stresses()
