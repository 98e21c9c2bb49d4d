"""The integral of an acceleration factor along a ramp, where it has a closed form."""

from __future__ import annotations

import math
from collections.abc import Callable

from reliframe.expressions.calculus import derivatives
from reliframe.expressions.graph import ONE, Node, call, less, ordered, select, variable
from reliframe.expressions.stable import assume_positive, exp, log

_UNKNOWN = variable("unknown", 2)
# log(sinh(z/2) / (z/2)), in powers of z².
_SERIES = (1 / 24, -1 / 2880, 1 / 181440, -1 / 9676800, 1 / 479001600)


def _log_mean_exp(start: Node, end: Node, change: Node) -> Node:
    """The log of the mean of e^u, as u runs from `start` to `end`, which differ by `change`."""
    size, square, series = call("abs", change), change * change, 0 * ONE
    for coefficient in reversed(_SERIES):
        series = (series + coefficient) * square
    far = select(less(0, change), end, start) + call("log1mexp", -size) - call("log", size)
    return select(less(size, 0.2), start + 0.5 * change + series, far)


def _constant_slope(logged: Node) -> Node | None:
    if any(each.op == "less" and _UNKNOWN in each.variables for each in ordered([logged])):
        return None
    slope = derivatives([logged], _UNKNOWN)[0]
    return None if _UNKNOWN in slope.variables else slope


def along_ramp(factor: Callable[[Node], Node], level: Node, rate: Node, duration: Node) -> Node | None:
    """∫ factor(level + rate · s) ds up to `duration`, if the factor is an exponential or a power of the stress."""
    rise, log_duration = rate * duration, log(assume_positive(duration))
    if (slope := _constant_slope(log(factor(_UNKNOWN)))) is not None:
        return exp(log_duration + _log_mean_exp(log(factor(level)), log(factor(level + rise)), slope * rise))
    if not level.sign or (power := _constant_slope(log(factor(call("exp", _UNKNOWN))))) is None:
        return None
    # In u = log stress, the integrand is an exponential.
    share = rise / level
    span = call("log1p", share)
    first = log(factor(level))
    mean = _log_mean_exp(first, log(factor(assume_positive(level + rise))) + span, (power + 1) * span)
    stretch = select(
        less(call("abs", share), 1e-5), share * (share * (5 / 24) - 0.5), call("log", span / share)
    )
    log_stress = call("log", rate) + log_duration
    from_zero = log(factor(call("exp", log_stress))) - select(less(-1, power), call("log1p", power), math.nan)
    return exp(log_duration + select(less(0, level), mean + stretch, from_zero))
