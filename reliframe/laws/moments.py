"""The mean of a law."""

import math
from collections.abc import Callable
from functools import lru_cache, partial
from itertools import pairwise

import numpy as np
import sympy as sp

from reliframe.core.time_limit import attempt
from reliframe.data.columns import Floats
from reliframe.expressions.arrays import ArrayProgram
from reliframe.expressions.formulas import plain
from reliframe.expressions.graph import (
    Node,
    call,
    constant,
    integral,
    less,
    linear,
    select,
    substitute,
    variable,
)
from reliframe.expressions.quadrature import (
    clipped,
    fresh_bound,
    is_infinite,
    may_be_infinite,
    moved,
    vanishing_exp,
)
from reliframe.expressions.stable import assume_positive, exp
from reliframe.laws.law import Law
from reliframe.laws.probes import typical_values
from reliframe.laws.support import in_rising_order, time_from

# A tail is tested for a power law over the last steps before e^300 times the centre, whose square still fits a float.
_FAR, _STEP = 300.0, 50.0
# A power of time this close to −1 cannot be told from it.
_SLOWEST_DECAY = 1e-12
# A tail that is the complement of the other can level off below this, and would pass for one that never ends.
_LOG_SUBNORMAL = -709.0
_SECONDS = 2.0
_WORKING = variable("target", 0)
_WORKING_TIMES = np.array([-4.1, -2.3, -1.1, -0.3, 0.7, 1.3, 2.6])


def _at_typical_values(law: Law, outputs: list[Node]) -> list[Floats]:
    """The outputs at `_WORKING_TIMES`."""
    inputs = [*law.coordinates, *law.columns[1:-1]]
    values = ArrayProgram([_WORKING, *inputs], outputs)(_WORKING_TIMES, *typical_values(len(inputs)))
    return [np.broadcast_to(each, _WORKING_TIMES.shape) for each in values]


def _pareto_mean(law: Law) -> sp.Expr | None:
    """Where 1/hazard is a line σ + ξ (t − low), as for each kind of Pareto law, the mean is low + σ/(1 − ξ)."""
    t, low = law.t, law.support[0]
    time = time_from(law, _WORKING)
    times, found = _at_typical_values(law, [time, exp(-law.at(time).hazard)])
    with np.errstate(all="ignore"):
        slopes = np.diff(found) / np.diff(times)
    # This spares every other law the algebra.
    if not np.allclose(slopes, slopes[0], rtol=1e-7, atol=1e-9):
        return None

    def line() -> tuple[sp.Expr, sp.Expr]:
        ratio = sp.cancel(sp.simplify(plain(law.formulas.sf / law.formulas.pdf)))
        return sp.cancel(ratio.subs(t, low)), sp.cancel(ratio.diff(t))

    scale, slope = attempt(line, _SECONDS) or (t, t)
    if sp.Tuple(scale, slope).has(t, sp.nan, sp.zoo, sp.Piecewise):
        return None
    derived = _at_typical_values(law, [law.lower(scale) + law.lower(slope) * (time - law.lower(low))])[0]
    if not np.allclose(derived, found, rtol=1e-8, atol=0):
        return None
    return sp.Piecewise((low + scale / (1 - slope), slope < 1), (sp.oo, True))


@lru_cache(maxsize=256)
def closed_mean(law: Law) -> sp.Expr | None:
    """The mean as declared, or as derived if that is simple."""
    if law.mean is not None or law.trusted or law.selectors or law.support[0].has(-sp.oo):
        return law.mean
    if law.breaks or law.inner_ends:
        return law.mean
    return _pareto_mean(law)


def _tail_area(log_height: Callable[[Node], Node], y: Node, *, whole_line: bool) -> Node:
    """The integral of exp(log_height). A power tail is extrapolated, as it can still count where time overflows."""
    direct = log_height(y)
    # In log time a power tail is a straight line. Only on the whole line is y not a log time already.
    logged = log_height(call("expm1", y)) + y if whole_line else direct
    first, middle, last = (substitute(logged, y, constant(_FAR - steps * _STEP)) for steps in (2, 1, 0))
    decay, earlier_decay = (middle - last) / _STEP, (first - middle) / _STEP
    is_power = less(call("abs", decay - earlier_decay), 1e-7 * call("abs", decay) + 1e-13)
    diverges = is_power * less(decay, _SLOWEST_DECAY)
    extended = select(less(y, _FAR), logged, last - decay * (y - _FAR))
    # An integrand of 0 spares the quadrature its finest steps.
    area = integral(y, select(diverges, 0, exp(select(is_power, extended, direct))))
    return select(diverges, math.inf, area)


def mean_of(law: Law, centre: Node) -> Node:
    """The closed form, or centre + ∫S above it − ∫F below it.

    Any centre gives the same value; the median makes both integrands fall away smoothly.
    """
    return law.by_component(partial(_component_mean, centre=centre))


def _component_mean(law: Law, centre: Node) -> Node:
    if (closed := closed_mean(law)) is not None:
        return law.lower(closed)
    y = fresh_bound(centre)
    low, high = map(law.lower, law.support)

    def area(side: int, start: Node) -> Node:
        """From a time that no break lies beyond, to the end of the support on that side."""

        def log_height(distance: Node) -> Node:
            time, log_jacobian = moved(start, low, high, side * distance)
            logs = law.at(law.stresses.within(len(law.breaks) if side > 0 else 0, time))
            tail = logs.sf if side > 0 else logs.cdf
            if is_infinite(low) and not law.trusted:
                tail = select(less(tail, _LOG_SUBNORMAL), -math.inf, tail)
            return tail + log_jacobian

        end = high if side > 0 else low
        if law.trusted or not (is_infinite(end) or may_be_infinite(end)):
            return integral(y, exp(log_height(y)))
        return _tail_area(log_height, y, whole_line=is_infinite(low) and is_infinite(high))

    if not (breaks := law.breaks) and not law.inner_ends:
        return centre + area(1, centre) - area(-1, centre)
    if law.inner_ends:
        ends = (
            select(less(call("abs", end), math.inf), end, centre) for end in map(law.lower, law.inner_ends)
        )
        breaks = in_rising_order([*breaks, *ends])
    breaks = [clipped(each, low, high) for each in breaks]
    first = select(less(centre, breaks[0]), centre, breaks[0])
    last = select(less(breaks[-1], centre), centre, breaks[-1])
    tails = select(less(last, high), area(1, last), 0) - select(less(low, first), area(-1, first), 0)
    return first + tails + _area_between(law, [first, *breaks, last], y)


def _area_between(law: Law, times: list[Node], y: Node) -> Node:
    """∫S from the first time to the last, piece by piece: quadrature cannot cross a kink."""
    heights = []
    for piece, (start, end) in enumerate(pairwise(times)):
        step = assume_positive(end - start) * exp(-y)
        time = assume_positive(start + step) if law.t.is_positive else start + step
        time = time if law.inner_ends else law.stresses.within(piece, time)
        heights.append((1.0, select(less(start, end), step * vanishing_exp(law.at(time).sf), 0)))
    return integral(y, linear(heights))
