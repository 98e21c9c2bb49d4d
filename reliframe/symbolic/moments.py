"""The mean of a law."""

from reliframe.symbolic.graph import Node, integral
from reliframe.symbolic.law import Law
from reliframe.symbolic.quadrature import fresh_bound, moved
from reliframe.symbolic.stable import exp


def mean_of(law: Law, centre: Node) -> Node:
    """The declared closed form, or centre + ∫S above it − ∫F below it.

    Any centre gives the same value; the median makes both integrands fall away smoothly.
    """
    if law.parts:
        return law.by_role(lambda part: mean_of(part, centre))
    if law.mean is not None:
        return law.lower(law.mean)
    y = fresh_bound(centre)
    low, high = map(law.lower, law.support)
    (later, log_rise), (earlier, log_fall) = (moved(centre, low, high, shift) for shift in (y, -y))
    return (
        centre
        + integral(y, exp(law.at(later).sf + log_rise))
        - integral(y, exp(law.at(earlier).cdf + log_fall))
    )
