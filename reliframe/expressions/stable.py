"""Builds sums, products and logarithms in the form that keeps most digits.

Products and probabilities are carried as exp(log ...), so that a logarithm taken later undoes them
exactly, and 1 − p is recognised as the other tail.
"""

import math
from collections import Counter
from collections.abc import Iterable
from functools import cache, reduce

from reliframe.expressions.graph import (
    ONE,
    ZERO,
    Node,
    call,
    constant,
    depends_on,
    less,
    linear,
    multiply,
    node,
    reciprocal,
    select,
    split_scale,
    terms_of,
)
from reliframe.expressions.primitives import NEGLIGIBLE_LOG, gamma_tail

LOG_HALF = -math.log(2)


def assume_positive(value: Node) -> Node:
    return value if value.sign > 0 else node("positive", value, sign=1)


def exp(value: Node) -> Node:
    return assume_positive(value.args[0]) if value.op == "log" else call("exp", value)


def erfc(value: Node) -> Node:
    return 2 * exp(call("log_ndtr", -math.sqrt(2) * value))


def _factors(value: Node) -> tuple[float, list[Node]]:
    scale, rest = split_scale(value)
    if rest is ONE:
        return scale, []
    if rest.op != "multiply" or (rest.args[0] is rest.args[1] and not rest.args[0].sign):
        return scale, [rest]
    return scale, [factor for arg in rest.args for factor in _factors(arg)[1]]


def product(values: Iterable[Node]) -> Node:
    """The product, with its exponentials joined so that a huge one can meet a tiny one."""
    scale, factors = 1.0, []
    for value in values:
        number, parts = _factors(value)
        scale *= number
        factors += parts
    exponent = linear((1.0, factor.args[0]) for factor in factors if factor.op == "exp")
    factors = [factor for factor in factors if factor.op != "exp"] + [exp(exponent)]
    # Factors without data first: their product is computed once, outside the loop over rows.
    factors.sort(key=lambda factor: (depends_on(factor, "row", "bound"), factor.rank))
    return reduce(multiply, factors) * scale


def power(base: Node, exponent: Node) -> Node:
    if exponent.op == "constant" and abs(exponent.data) <= 8 and (2 * exponent.data).is_integer():
        if exponent.data < 0:
            scale, factors = _factors(power(base, -exponent))
            inverses = [exp(-each.args[0]) if each.op == "exp" else reciprocal(each) for each in factors]
            return product([reciprocal(constant(scale)), *inverses])
        whole = int(exponent.data)
        root = [call("sqrt", base)] if exponent.data > whole else []
        if base.sign:
            return product([base] * whole + root)
        return product([base * base] * (whole // 2) + [base] * (whole % 2) + root)
    if exponent.op == "constant" and exponent.data.is_integer() and base.sign <= 0:
        odd = int(exponent.data) % 2
        return product([exp((exponent - odd) * log(call("abs", base))), base if odd else ONE])
    return exp(product([exponent, log(base)]))


@cache
def _curved(value: Node) -> bool:
    """Whether the value can overflow, underflow or come within rounding of a constant in a tail."""
    if value.op == "exp":
        return not all(
            term.op == "variable" and not depends_on(term, "row") for _, term in terms_of(value.args[0])[1]
        )
    if value.op in ("reciprocal", "sqrt"):
        return value.args[0].op == "sum" or _curved(value.args[0])
    if value.op in ("sum", "multiply", "select"):
        return any(map(_curved, value.args))
    return value.op == "expm1" or (value.op == "sigmoid" and depends_on(value, "row", "bound"))


def _is_polynomial(value: Node) -> bool:
    """Whether a sum holds a square or higher power of the time, which overflows long before its logarithm."""
    factors = (_factors(term)[1] for _, term in terms_of(value)[1])
    return any(sum(depends_on(each, "row", "target") for each in term) > 1 for term in factors)


def _other_tail(log_p: Node) -> Node | None:
    """log(1 − p), where that has a primitive of its own."""
    scale, rest = split_scale(log_p)
    if scale == -1 and rest.op == "softplus":
        return -call("softplus", -rest.args[0])
    if scale != 1:
        return None
    if rest.op == "log_ndtr":
        return call("log_ndtr", -rest.args[0])
    if rest.op == "gamma_tail":
        return gamma_tail(*rest.args, upper=not rest.data[0])
    if rest.op == "compound":
        return rest.data.other_tail(*rest.args)  # type: ignore[no-any-return]
    if rest.op == "log_sev_cdf":
        return -exp(rest.args[0])
    if rest.op == "log1mexp":
        return rest.args[0]
    if rest.op == "select":
        return select(rest.args[0], log1mexp(rest.args[1]), log1mexp(rest.args[2]))
    return None


def log1mexp(log_p: Node) -> Node:
    """log(1 − p) from log p."""
    if log_p is ZERO:
        return constant(-math.inf)
    if (other := _other_tail(log_p)) is not None:
        return other
    if log_p.sign < 0 and split_scale(log_p)[1].op not in ("sum", "constant"):
        return call("log_sev_cdf", log(-log_p))
    return call("log1mexp", log_p)


def _is_log_probability(value: Node) -> bool:
    if value.op == "select":
        return all(map(_is_log_probability, value.args[1:]))
    return value is ZERO or value.sign < 0 or _other_tail(value) is not None


def expm1(value: Node) -> Node:
    other = _other_tail(value) if _is_log_probability(value) else None
    return call("expm1", value) if other is None else -exp(other)


def _absorb(offset: float, coefficient: float, term: Node, *, alone: bool) -> Node | None:
    """offset + coefficient · term without the subtraction, where there is a way."""
    ratio = coefficient / offset
    if term.op == "erf" and abs(ratio) == 1:
        return offset * erfc(-ratio * term.args[0])
    if term.op == "atan" and term.sign > 0 and math.isclose(ratio, -2 / math.pi, rel_tol=1e-15):
        return -coefficient * call("atan", power(term.args[0], -ONE))
    if term.op == "sigmoid" and ratio == -1:
        return offset * call("sigmoid", -term.args[0])
    if ratio < 0 and term.sign > 0 and _curved(term):
        logged = log(term) + math.log(-ratio)
        if alone or _other_tail(logged) is not None:
            return -offset * expm1(logged)
    return None


def total(values: Iterable[Node]) -> Node:
    """The sum, with 1 − p and e^x − 1 rewritten."""
    plain = linear((1.0, value) for value in values)
    offset, terms = terms_of(plain)
    for index, (coefficient, term) in enumerate(terms if offset else []):
        absorbed = _absorb(offset, coefficient, term, alone=len(terms) == 1)
        if absorbed is not None:
            return linear([(1.0, absorbed), *terms[:index], *terms[index + 1 :]])
    return plain


def log_add(left: Node, right: Node) -> Node:
    """log(e^left + e^right)."""
    if left.op == "constant" or right.op == "constant":
        fixed, other = (left, right) if left.op == "constant" else (right, left)
        return fixed + call("softplus", other - fixed)
    swap = less(left, right)
    high, low = select(swap, right, left), select(swap, left, right)
    return node("log_of_sum", high + select(less(-math.inf, low), call("softplus", low - high), 0))


def is_log_of_sum(value: Node) -> bool:
    return any(term.op == "log_of_sum" for _, term in terms_of(value)[1])


def _log_subtract(gain: Node, loss: Node) -> Node:
    gap = loss - gain
    if gap.op == "sum" and not gap.sign and depends_on(gain, "row", "target", "bound") and len(gap.args) > 1:
        # Two huge logarithms can differ by rounding alone, and with either sign.
        blur = 4e-15 * call("abs", gain)
        gap = select(less(call("abs", gap), blur), -blur, gap)
    return gain + log1mexp(gap)


def _log_of_sum(value: Node) -> Node:
    offset, terms = terms_of(value)
    parts = [coefficient * term for coefficient, term in terms] + ([constant(offset)] if offset else [])
    # A threshold can be exactly 0, where its own logarithm has no derivative.
    may_vanish = any(term.op == "variable" and depends_on(term, "coordinate") for _, term in terms)
    if (
        not may_vanish
        and all(part.sign for part in parts)
        and (_curved(value) or (value.sign and (depends_on(value, "bound") or _is_polynomial(value))))
    ):
        gains = [log(part) for part in parts if part.sign > 0]
        losses = [log(-part) for part in parts if part.sign < 0]
        if gains:
            gain = reduce(log_add, gains)
            return _log_subtract(gain, reduce(log_add, losses)) if losses else gain
    if offset > 0:
        return call("log1p", linear(terms) / offset) + math.log(offset)
    return call("log", value)


def _log_magnitude(value: Node, sign: int) -> Node:
    """log(sign · value), for a value that is not a product."""
    op, argument = value.op, value.args[0] if value.args else ZERO
    if op == "sum":
        return _log_of_sum(value * sign)
    if op == "reciprocal":
        return -log(argument * sign)
    if op == "expm1":
        return argument + log1mexp(-argument) if sign > 0 else log1mexp(argument)
    if sign < 0 and (other := _other_tail(value)) is not None and op != "select":
        # −log p is 1 − p, where that is too small to hold.
        return select(less(other, NEGLIGIBLE_LOG), other, call("log", -value))
    if op == "select":
        return select(argument, log(value.args[1] * sign), log(value.args[2] * sign))
    if sign > 0:
        if op == "exp":
            return argument
        if op == "sqrt":
            return 0.5 * log(argument)
        if op == "sigmoid":
            return -call("softplus", -argument)
        if op == "softplus":
            return select(less(argument, NEGLIGIBLE_LOG), argument, call("log", value))
    return call("log", value * sign)


def _log_of_share(factors: list[Node]) -> Node | None:
    """The logarithm of x/(x + y), or of a whole power of it, as that of 1/(1 + y/x), which keeps its digits near 1."""
    counts = Counter(factors)
    for divisor, times in counts.items():
        if (
            divisor.op != "reciprocal"
            or divisor.sign <= 0
            or not depends_on(divisor, "row", "target", "bound")
        ):
            continue
        offset, terms = terms_of(divisor.args[0])
        for index, (coefficient, term) in enumerate(terms):
            if coefficient > 0 and Counter([*_factors(term)[1], divisor] * times) == counts:
                others = [
                    constant(offset),
                    *(each * part for each, part in terms[:index] + terms[index + 1 :]),
                ]
                inverse = power(coefficient * term, -ONE)
                odds = linear((1.0, product([other, inverse])) for other in others)
                return -times * (log(1 + odds) + math.log(coefficient))
    return None


@cache
def log(value: Node) -> Node:
    """The logarithm of a value that must be positive, taken factor by factor."""
    scale, factors = _factors(value)
    if scale == 0:
        return constant(-math.inf)
    if scale > 0 and (share := _log_of_share(factors)) is not None:
        return share + math.log(scale)
    known = [factor for factor in factors if factor.sign]
    unknown = [factor for factor in factors if not factor.sign]
    # What the factors of unknown sign must multiply to, for the whole to be positive.
    needed = math.prod((factor.sign for factor in known), start=1 if scale > 0 else -1)
    logs = [_log_magnitude(factor, factor.sign) for factor in known]
    if len(unknown) == 1:
        logs.append(_log_magnitude(unknown[0], needed))
    elif unknown:
        logs.append(call("log", reduce(multiply, unknown) * needed))
    elif needed < 0:
        return constant(math.nan)
    logged = linear(((1.0, each) for each in logs), math.log(abs(scale)))
    for coefficient, term in terms_of(logged)[1]:
        # The log of e^z/(1 + e^z).
        if term.op == "softplus" and logged is coefficient * (term - term.args[0]):
            return coefficient * call("softplus", -term.args[0])
    return logged
