"""Functions whose textbook formulas lose their digits in a tail.

Each has a derivative in terms of other primitives, used first, and then an expansion into branch-free
arithmetic, so that loops over it vectorise and every evaluator computes it in the same way.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence

from reliframe.expressions.graph import ONE, Node, call, less, node, ordered, rebuild, select

LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)
# Below this, exp(x) vanishes beside 1.
NEGLIGIBLE_LOG = -37.0
# Beyond this many standard deviations the asymptotic series is exact to rounding.
_FAR_NORMAL_TAIL = 30.0
IN_LOG_X = 3


def gamma_tail(shape: Node, log_x: Node, *, upper: bool, order: int = 0) -> Node:
    """log P(shape, x) or log Q(shape, x); `order` 1 or 2 differentiates in the shape, and IN_LOG_X in log x."""
    return node("gamma_tail", shape, log_x, data=(upper, order), sign=0 if order else -1)


class Compound(ABC):
    """A primitive of any number of arguments. It is its nodes' `data`, so its repr must tell it from all others."""

    @property
    def sign(self) -> int:
        return 0

    def __call__(self, *args: Node) -> Node:
        return node("compound", *args, data=self, sign=self.sign)

    @abstractmethod
    def slope(self, position: int) -> "Compound":
        """Its derivative in one argument."""

    @abstractmethod
    def written_out(self, *args: Node) -> Node:
        """Its value, with no primitives."""

    def other_tail(self, *args: Node) -> Node | None:
        """log(1 − p), if this is log p."""
        return None


def _softplus(x: Node) -> Node:
    return select(less(0, x), x, 0) + call("log1p", call("exp", -call("abs", x)))


def _sigmoid(x: Node) -> Node:
    small = call("exp", -call("abs", x))
    return select(less(0, x), 1, small) / (1 + small)


def _log1mexp(x: Node) -> Node:
    return select(less(-math.log(2), x), call("log", -call("expm1", x)), call("log1p", -call("exp", x)))


def _odds(x: Node) -> Node:
    return call("exp", x) / -call("expm1", x)


def _sev_hazard(z: Node) -> Node:
    return call("exp", select(less(700, z), 700, z))


def _log_sev_cdf(z: Node) -> Node:
    return select(less(z, NEGLIGIBLE_LOG), z, _log1mexp(-_sev_hazard(z)))


def _sev_ratio(z: Node) -> Node:
    return select(less(z, NEGLIGIBLE_LOG), 1, _sev_hazard(z) * _odds(-_sev_hazard(z)))


def _normal_tail(z: Node) -> Node:
    distance = call("abs", z)
    return 0.5 * call("erfc", select(less(38, distance), 38, distance) * math.sqrt(0.5))


def _far_mills_gap(z: Node) -> Node:
    inverse = -1 / z
    series = ONE * 110410
    for coefficient in (-8162, 706, -74, 10, -2, 1):
        series = series * (inverse * inverse) + coefficient
    return series * inverse


def _mills(z: Node) -> Node:
    tail = _normal_tail(z)
    near = call("exp", -0.5 * (z * z) - LOG_ROOT_TWO_PI) / select(less(0, z), 1 - tail, tail)
    return select(less(z, -_FAR_NORMAL_TAIL), _far_mills_gap(z) - z, near)


def _mills_gap(z: Node) -> Node:
    return select(less(z, -_FAR_NORMAL_TAIL), _far_mills_gap(z), z + _mills(z))


def _log_ndtr(z: Node) -> Node:
    far, tail = less(z, -_FAR_NORMAL_TAIL), _normal_tail(z)
    logged = call("log", select(far, _far_mills_gap(z) - z, tail))
    below = select(far, -0.5 * (z * z) - LOG_ROOT_TWO_PI - logged, logged)
    return select(less(0, z), call("log1p", -tail), below)


Rule = Callable[[Node], Node]

# name: (expansion, derivative)
PRIMITIVES: dict[str, tuple[Rule, Rule]] = {
    # log(1 + e^x)
    "softplus": (_softplus, lambda x: call("sigmoid", x)),
    "sigmoid": (_sigmoid, lambda x: call("sigmoid", x) * call("sigmoid", -x)),
    # log(1 − e^x), and e^x/(1 − e^x)
    "log1mexp": (_log1mexp, lambda x: -call("odds", x)),
    "odds": (_odds, lambda x: call("odds", x) * (1 + call("odds", x))),
    # log(1 − exp(−e^z)), and its derivative
    "log_sev_cdf": (_log_sev_cdf, lambda z: call("sev_ratio", z)),
    "sev_ratio": (_sev_ratio, lambda z: call("sev_ratio", z) * (1 - _sev_hazard(z) - call("sev_ratio", z))),
    # log Φ(z), φ/Φ, and z + φ/Φ
    "log_ndtr": (_log_ndtr, lambda z: call("mills", z)),
    "mills": (_mills, lambda z: -call("mills", z) * call("mills_gap", z)),
    "mills_gap": (_mills_gap, lambda z: 1 - call("mills", z) * call("mills_gap", z)),
    # Marks a value as positive, and keeps it from being merged into a longer sum.
    "positive": (lambda x: x, lambda x: ONE),
    # Marks a logarithm that is accurate to an absolute error, not a relative one.
    "log_of_sum": (lambda x: x, lambda x: ONE),
}


def expand(outputs: Sequence[Node]) -> list[Node]:
    """The outputs with every primitive written out."""
    plain: dict[Node, Node] = {}
    for current in ordered(outputs):
        args = [plain[arg] for arg in current.args]
        if current.op == "compound":
            plain[current] = current.data.written_out(*args)
        elif current.op in PRIMITIVES:
            plain[current] = PRIMITIVES[current.op][0](*args)
        else:
            plain[current] = rebuild(current, args)
    return [plain[output] for output in outputs]
