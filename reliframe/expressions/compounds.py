"""Functions that stand as one node while derivatives are taken, and are written out only to be evaluated.

A long formula is then differentiated once in its own few arguments, and not again in each parameter.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cache, lru_cache

from reliframe.expressions.calculus import derivatives
from reliframe.expressions.graph import ONE, Node, linear, ordered, rebuild, variable
from reliframe.expressions.primitives import Compound, expand


@dataclass(frozen=True)
class Polynomial(Compound):
    """The coefficients rise from the constant. Polynomials in one argument share its powers."""

    coefficients: tuple[float, ...]

    def slope(self, position: int) -> Compound:
        return Polynomial(tuple(power * each for power, each in enumerate(self.coefficients))[1:])

    def written_out(self, *args: Node) -> Node:
        powers = [ONE, *args]
        for power in range(2, len(self.coefficients)):
            powers.append(powers[power // 2] * powers[power - power // 2])
        return linear(zip(self.coefficients, powers, strict=False))


@dataclass(frozen=True)
class Formula(Compound):
    """The function that `body` builds, differentiated in each argument as often as `orders` says."""

    name: str
    body: Callable[..., Node] = field(repr=False, compare=False)
    orders: tuple[int, ...]
    complement: Callable[..., Node] | None = field(default=None, repr=False, compare=False)
    """If the function is a log probability, it builds the node of log(1 − p)."""

    @property
    def sign(self) -> int:
        return -1 if self.complement else 0

    def other_tail(self, *args: Node) -> Node | None:
        return self.complement(*args) if self.complement else None

    def slope(self, position: int) -> Compound:
        orders = tuple(order + (index == position) for index, order in enumerate(self.orders))
        return replace(self, orders=orders, complement=None)

    def written_out(self, *args: Node) -> Node:
        template, done = _expanded(self), _instance(args)
        for current in ordered([template], lambda each: () if each in done else each.args):
            if current not in done:
                done[current] = rebuild(current, [done[arg] for arg in current.args])
        return done[template]


def _arguments(count: int) -> list[Node]:
    return [variable("argument", index) for index in range(count)]


@cache
def _template(formula: Formula) -> Node:
    arguments = _arguments(len(formula.orders))
    for position, order in enumerate(formula.orders):
        if order:
            lower = (*formula.orders[:position], order - 1, *formula.orders[position + 1 :])
            return derivatives([_template(replace(formula, orders=lower))], arguments[position])[0]
    return formula.body(*arguments)


@cache
def _expanded(formula: Formula) -> Node:
    return expand([_template(formula)])[0]


@lru_cache(maxsize=64)
def _instance(args: tuple[Node, ...]) -> dict[Node, Node]:
    """What the templates' nodes are at these arguments. A formula and its derivatives have most in common."""
    return dict(zip(_arguments(len(args)), args, strict=True))
