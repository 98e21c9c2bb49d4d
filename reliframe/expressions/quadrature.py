"""Integrals with no closed form, restated over (0, ∞) so that one rule serves at any time scale.

The limits move into the integrand, so differentiating under the integral sign is all that a score needs.
"""

import math
from collections.abc import Callable

from reliframe.expressions.calculus import derivatives
from reliframe.expressions.graph import (
    ZERO,
    Node,
    call,
    constant,
    integral,
    less,
    ordered,
    select,
    substitute,
    variable,
)
from reliframe.expressions.stable import assume_positive, exp, log, product

Function = Callable[[Node], Node]


def fresh_bound(*around: Node) -> Node:
    """A variable of integration that none of `around` uses."""
    used = [each.data[1] for value in around for each in value.variables if each.data[0] == "bound"]
    return variable("bound", max(used, default=-1) + 1, sign=1)


def is_infinite(end: Node) -> bool:
    return end.op == "constant" and math.isinf(end.data)


def may_be_infinite(end: Node) -> bool:
    """Whether an end is infinite for some parameters only, as the generalised Pareto's is."""
    return end.op != "constant" and any(map(is_infinite, ordered([end])))


def by_ends(value: Callable[[Node, Node], Node], low: Node, high: Node) -> Node:
    """`value`, which treats an infinite end as a case of its own, for ends that may or may not be infinite."""

    def from_start(start: Node) -> Node:
        if may_be_infinite(high):
            return select(less(high, math.inf), value(start, high), value(start, constant(math.inf)))
        return value(start, high)

    if may_be_infinite(low):
        return select(less(-math.inf, low), from_start(low), from_start(constant(-math.inf)))
    return from_start(low)


def clipped(value: Node, low: Node, high: Node) -> Node:
    raised = (
        value
        if is_infinite(low) or (low is ZERO and value.sign > 0)
        else select(less(value, low), low, value)
    )
    return raised if is_infinite(high) else select(less(high, value), high, raised)


def vanishing_exp(logged: Node) -> Node:
    """For one of several terms of an integrand: where it underflows, its derivatives are 0 and not 0 · ∞."""
    return select(less(logged, -745.0), 0, exp(logged))


def between(function: Function, start: Node, end: Node, y: Node) -> Node:
    return by_ends(lambda low, high: _between(function, low, high, y), start, end)


def _between(function: Function, start: Node, end: Node, y: Node) -> Node:
    if is_infinite(start) and is_infinite(end):
        return integral(y, function(y) + function(-y))
    if is_infinite(start) or is_infinite(end):
        return integral(y, function(end - y if is_infinite(start) else start + y))
    step = product([end - start, exp(-y)])
    return integral(y, product([function(start + step), step]))


def moved(t: Node, low: Node, high: Node, shift: Node) -> tuple[Node, Node]:
    """`t` moved by `shift` on the scale where the support is the whole line, and the log of the Jacobian."""
    return (
        by_ends(lambda start, end: _moved(t, start, end, shift)[0], low, high),
        by_ends(lambda start, end: _moved(t, start, end, shift)[1], low, high),
    )


def _moved(t: Node, low: Node, high: Node, shift: Node) -> tuple[Node, Node]:
    if is_infinite(low) and is_infinite(high):
        return t + shift, ZERO
    if is_infinite(high):
        gap = product([assume_positive(t - low), exp(shift)])
        # An end on its way to infinity is too far off to measure from.
        far = may_be_infinite(low)
        return t + (t - low) * call("expm1", shift) if far else low + gap, log(gap)
    if is_infinite(low):
        gap = product([assume_positive(high - t), exp(-shift)])
        far = may_be_infinite(high)
        return t - (high - t) * call("expm1", -shift) if far else high - gap, log(gap)
    logit = log(assume_positive(t - low)) - log(assume_positive(high - t)) + shift
    gap = product([assume_positive(high - low), call("sigmoid", logit)])
    return low + gap, log(gap) - call("softplus", logit)


def log_tails(density: Function, low: Node, high: Node, t: Node, y: Node) -> tuple[Node, Node]:
    """log P(T < t) and log P(T > t).

    Only the tail that leads away from the mode is integrated, as the other may hide a narrow peak. It is
    taken relative to the density at t, so a far tail does not underflow.
    """

    def log_density(shift: Node) -> Node:
        point, log_jacobian = moved(t, low, high, shift)
        return log(density(point)) + log_jacobian

    slope = substitute(derivatives([log_density(y)], y)[0], y, ZERO)
    # A slope that overflows to NaN is at one extreme of time or the other.
    falling = select(
        less(0, slope), 0, select(less(slope, 0), 1, less(1, t if is_infinite(low) else t - low))
    )
    here = log_density(ZERO)
    # So far out the ratio is lost in rounding, and the density's own logarithm is all but the answer.
    near = less(-1e5, here)
    ratio = exp(select(near, log_density(select(falling, 1, -1) * y) - here, -y))
    outer = here + select(near, call("log", integral(y, ratio)), -call("log", -here))
    inner = call("log1mexp", outer)
    return select(falling, inner, outer), select(falling, outer, inner)
