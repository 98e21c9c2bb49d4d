"""The beta function, and the tails of the incomplete one, which ext/beta.pxi evaluates."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial

from reliframe.errors import ModelError
from reliframe.expressions.compounds import Formula
from reliframe.expressions.graph import Node, call, less, node, select
from reliframe.expressions.primitives import Compound

# The derivatives in (a, b, logit x) that the runtime gives, in its order.
_NATIVE = ((0, 0, 0), (1, 0, 0), (0, 1, 0), (2, 0, 0), (1, 1, 0), (0, 2, 0), (0, 0, 1))
_LOGIT = 2


def log_beta(a: Node, b: Node) -> Node:
    """Where one argument dwarfs the other, the difference of their log gammas is all rounding: use its series."""
    ordered = less(a, b)
    small, large = select(ordered, a, b), select(ordered, b, a)
    series = call("lgamma", small) - small * call("log", large) - 0.5 * small * (small - 1) / large
    plain = call("lgamma", a) + call("lgamma", b) - call("lgamma", a + b)
    return select(less(1e5 * (1 + small), large), series, plain)


@dataclass(frozen=True)
class BetaTail(Compound):
    """log I_x(a, b) or log(1 − I_x(a, b)), of (a, b, logit x), differentiated in each as often as `orders` says."""

    upper: bool
    orders: tuple[int, ...] = (0, 0, 0)

    @property
    def sign(self) -> int:
        return 0 if any(self.orders) else -1

    def other_tail(self, *args: Node) -> Node | None:
        return None if any(self.orders) else BetaTail(not self.upper)(*args)

    def written_out(self, *args: Node) -> Node:
        return node("beta_tail", *args, data=(self.upper, _NATIVE.index(self.orders)), sign=self.sign)

    def slope(self, position: int) -> Compound:
        orders = tuple(order + (index == position) for index, order in enumerate(self.orders))
        if orders in _NATIVE:
            return replace(self, orders=orders)
        if not orders[_LOGIT]:
            raise ModelError("third derivatives of the incomplete beta function are not available")
        # The rest follow from a derivative of the slope in the logit.
        rest = [*orders[:_LOGIT], orders[_LOGIT] - 1]
        first = next(index for index, order in enumerate(rest) if order)
        rest[first] -= 1
        return Formula(f"beta_bend{self.upper:d}{first}", partial(_bend, self.upper, first), tuple(rest))


def _bend(upper: bool, position: int, a: Node, b: Node, logit: Node) -> Node:
    """The derivative in one argument of a log tail's slope in the logit, which is ± its density over the tail."""
    tail = BetaTail(upper)
    if position == _LOGIT:
        of_density = a * call("sigmoid", -logit) - b * call("sigmoid", logit)
    else:
        of_beta = Formula("log_beta", log_beta, (0, 0)).slope(position)(a, b)
        of_density = -call("softplus", logit if position else -logit) - of_beta
    return tail.slope(_LOGIT)(a, b, logit) * (of_density - tail.slope(position)(a, b, logit))
