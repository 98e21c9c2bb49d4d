"""Takes the 0/0 out of log(1 + ξ z)/ξ and (exp(ξ z) − 1)/ξ, so that ξ can pass through 0 with all its digits."""

import math

from reliframe.expressions.graph import (
    ONE,
    Node,
    call,
    less,
    linear,
    ordered,
    rebuild,
    reciprocal,
    select,
    split_scale,
    terms_of,
)

# Below this the series is exact to rounding, and above it the quotient's second derivative keeps 12 digits.
_SMALL = 0.02
_undivided: dict[Node, set[Node]] = {}
_SERIES = {
    "log1p": [(-1) ** power / (power + 1) for power in range(13)],
    "expm1": [1 / math.factorial(power + 1) for power in range(10)],
}


def _over_argument(op: str, x: Node) -> Node:
    series = linear([])
    for coefficient in reversed(_SERIES[op]):
        series = series * x + coefficient
    return select(less(call("abs", x), _SMALL), series, call(op, x) / x)


def _without(value: Node, factor: Node) -> Node | None:
    """value/factor, if it is a factor of every term."""
    if value is factor:
        return ONE
    if value.op == "sum" and not value.data[0]:
        parts = [(scale, _without(term, factor)) for scale, term in terms_of(value)[1]]
        whole = [(scale, part) for scale, part in parts if part is not None]
        return linear(whole) if len(whole) == len(parts) else None
    if value.op == "multiply":
        for one, other in (value.args, value.args[::-1]):
            if (rest := _without(one, factor)) is not None:
                return rest * other
    return None


def _divided(value: Node, shape: Node) -> Node | None:
    """value/shape, if the value vanishes with the shape in one of the two ways."""
    scale, rest = split_scale(value)
    if rest.op in _SERIES and (z := _without(rest.args[0], shape)) is not None:
        return scale * z * _over_argument(rest.op, rest.args[0])
    if rest.op == "multiply":
        for one, other in (rest.args, rest.args[::-1]):
            if (part := _divided(one, shape)) is not None:
                return scale * part * other
    return None


def _product(left: Node, right: Node, shape: Node) -> Node | None:
    """left · right, where some terms of `left` are divided by the shape."""
    offset, terms = terms_of(left)
    shares = [_without(term, reciprocal(shape)) for _, term in terms]
    if not any(shares) or (quotient := _divided(right, shape)) is None:
        return None
    pairs = list(zip(terms, shares, strict=True))
    divided = linear((scale, share) for (scale, _), share in pairs if share)
    return divided * quotient + linear((term for term, share in pairs if not share), offset) * right


def _divides_by(value: Node, shape: Node) -> bool:
    """Each part is searched once, however many values share it."""
    known = _undivided.setdefault(shape, set())
    nodes = ordered([value], lambda each: () if each in known or shape not in each.variables else each.args)
    if reciprocal(shape) in nodes:
        return True
    known.update(nodes)
    return False


def through_zero(value: Node, shapes: list[Node]) -> Node:
    """The same value, defined and smooth where one of the variables `shapes` is 0."""
    for shape in shapes:
        if not _divides_by(value, shape):
            continue
        changed: dict[Node, Node] = {}
        for current in ordered([value]):
            args = [changed[arg] for arg in current.args]
            if current.op == "multiply":
                left, right = args
                changed[current] = (
                    _product(left, right, shape) or _product(right, left, shape) or left * right
                )
            else:
                changed[current] = rebuild(current, args)
        value = changed[value]
    return value
