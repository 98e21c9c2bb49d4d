"""What one row adds to the log-likelihood, for each way of being observed."""

import math

from reliframe.data.samples import EXACT, INTERVAL, LEFT, RIGHT
from reliframe.symbolic.graph import Node, call, less, select
from reliframe.symbolic.law import Law
from reliframe.symbolic.stable import LOG_HALF, assume_positive, log

_GAUSS_NODE = 0.5 - math.sqrt(3) / 6


def _interval(law: Law, lower: Node, upper: Node) -> Node:
    start, end = law.at(lower), law.at(upper)
    # Subtract within whichever tail is the smaller.
    early = less(end.cdf, LOG_HALF)
    larger, smaller = select(early, end.cdf, start.sf), select(early, start.cdf, end.sf)
    difference = larger + call("log1mexp", smaller - larger)

    # Where even that cancels, the density is nearly constant, and two Gauss nodes integrate it exactly.
    width = assume_positive(upper - lower)
    first, second = (law.at(lower + width * share).pdf for share in (_GAUSS_NODE, 1 - _GAUSS_NODE))
    summed = log(width) + LOG_HALF + first + call("softplus", second - first)
    narrow = less(larger - smaller, 2e-3) * less(call("abs", second - first), 2e-3)
    return select(narrow, summed, difference)


def likelihood_terms(law: Law) -> dict[int, Node]:
    """The term for each kind of row. Left truncation subtracts the right-censored term at the entry time."""
    time = law.columns[0]
    logs = law.at(time)
    return {
        EXACT: logs.pdf,
        RIGHT: logs.sf,
        LEFT: logs.cdf,
        INTERVAL: _interval(law, time, law.columns[-1]),
    }


def columns_of(law: Law, kind: int) -> list[Node]:
    return law.columns if kind == INTERVAL else law.columns[:-1]
