"""The standard log-gamma distribution: that of W = log(q² G)/q, where G is gamma with the shape 1/q².

It is the normal at q = 0, where its textbook formulas are ∞ − ∞. These forms are smooth through there, so their
derivatives keep their digits too.
"""

import math
from functools import partial

from reliframe.expressions.compounds import Formula, Polynomial
from reliframe.expressions.graph import ZERO, Node, call, less, select
from reliframe.expressions.primitives import LOG_ROOT_TWO_PI, gamma_tail
from reliframe.expressions.uniform_expansion import deviate_series

# The uniform expansion serves within these bounds on |q| and |q w|. Second derivatives in q keep ten digits on
# either side of them.
_SMALL_Q, _SMALL_U = 0.2, 1.0
_ORDERS, _TERMS = 8, 23
# Below this log density, the first correction to Mills' ratio leaves only rounding.
_FAR_LOG = -1e5
_BERNOULLI = (1 / 6, -1 / 30, 1 / 42, -1 / 30, 5 / 66, -691 / 2730, 7 / 6, -3617 / 510)
_STIRLING = Polynomial(tuple(each / (2 * n * (2 * n - 1)) for n, each in enumerate(_BERNOULLI, 1)))
# (e^x − 1 − x)/x², and ((1 + x) log(1 + x) − x)/x².
_EXP_REMAINDER = Polynomial(tuple(1 / math.factorial(n + 2) for n in range(15)))
_LOG_REMAINDER = Polynomial(tuple((-1) ** n / ((n + 1) * (n + 2)) for n in range(18)))


def _stirling_remainder(inverse: Node) -> Node:
    """log Γ(a) − (a − ½) log a + a − log √(2π), for a = 1/inverse."""
    shape = 1 / inverse
    exact = call("lgamma", shape) + (shape - 0.5) * call("log", inverse) + shape - LOG_ROOT_TWO_PI
    return select(less(inverse, 0.08), inverse * _STIRLING(inverse * inverse), exact)


def _log_density(q: Node, w: Node) -> Node:
    u = q * w
    drop = select(less(call("abs", u), 0.5), w * w * _EXP_REMAINDER(u), (call("expm1", u) - u) / (q * q))
    return -drop - _stirling_remainder(q * q) - LOG_ROOT_TWO_PI


def _normal_deviate(q: Node, w: Node) -> Node:
    """The value at which the normal distribution has the same tails."""
    leading, *others = (Polynomial(tuple(each))(q * w) for each in deviate_series(_ORDERS, _TERMS))
    correction = ZERO
    for each in reversed(others):
        correction = correction * (q * q) + each
    return w * leading + q * correction


def _far_tail(q: Node, w: Node) -> Node:
    """The log of the smaller tail, from the density's own slope and bend."""
    u = q * w
    log_slope = select(less(0, u), u, 0) + call("log1mexp", -call("abs", u)) - call("log", call("abs", q))
    return _log_density(q, w) - log_slope - call("exp", u - 2 * log_slope)


def _log_tail(q: Node, w: Node, *, upper: bool) -> Node:
    u, side = q * w, 1 if upper else -1
    near = less(call("abs", q), _SMALL_Q) * less(call("abs", u), _SMALL_U)
    # Where q w is far below 0 and q is not small, the incomplete gamma function's series is exact.
    far = less(_log_density(q, w), _FAR_LOG) * less(0, less(0, u) + less(call("abs", q), _SMALL_Q))
    # A row that has no use for the incomplete gamma function gives it an argument that takes no work.
    log_x = select(less(0, near + far), -math.inf, u - call("log", q * q))
    above, below = (gamma_tail(1 / (q * q), log_x, upper=each) for each in (upper, not upper))
    outer = select(far, select(less(0, side * w), _far_tail(q, w), 0), select(less(0, q), above, below))
    return select(near, call("log_ndtr", -side * _normal_deviate(q, w)), outer)


def _log_moment(q: Node, power: Node) -> Node:
    x = q * power
    logged = call("log1p", x)
    leading = select(
        less(call("abs", x), 0.1), power * power * _LOG_REMAINDER(x), ((1 + x) * logged - x) / (q * q)
    )
    value = leading - 0.5 * logged + _stirling_remainder(q * q / (1 + x)) - _stirling_remainder(q * q)
    return select(less(-1, x), value, math.inf)


log_pdf = Formula("log-gamma log pdf", _log_density, (0, 0))
log_cdf: Formula = Formula(
    "log-gamma log cdf", partial(_log_tail, upper=False), (0, 0), lambda *args: log_sf(*args)
)
log_sf: Formula = Formula("log-gamma log sf", partial(_log_tail, upper=True), (0, 0), log_cdf)
log_moment = Formula("log-gamma log moment", _log_moment, (0, 0))
"""log E[exp(power · W)]. Like the others, it takes q first."""
