"""Exact derivatives on the expression graph."""

import math
from collections.abc import Callable, Sequence

from reliframe.errors import ModelError
from reliframe.expressions.graph import (
    ONE,
    ZERO,
    Node,
    call,
    constant,
    integral,
    less,
    linear,
    node,
    ordered,
    select,
)
from reliframe.expressions.primitives import IN_LOG_X, PRIMITIVES, gamma_tail


def _gaussian(x: Node) -> Node:
    return 2 / math.sqrt(math.pi) * call("exp", -(x * x))


# Each takes the argument x and the function's own value y.
_SLOPES: dict[str, Callable[[Node, Node], Node]] = {
    "exp": lambda x, y: y,
    "expm1": lambda x, y: call("exp", x),
    "log": lambda x, y: 1 / x,
    "log1p": lambda x, y: 1 / (1 + x),
    "reciprocal": lambda x, y: -(y * y),
    "sqrt": lambda x, y: 0.5 / y,
    "abs": lambda x, y: select(less(x, 0), -1, 1),
    "erf": lambda x, y: _gaussian(x),
    "erfc": lambda x, y: -_gaussian(x),
    "sin": lambda x, y: call("cos", x),
    "cos": lambda x, y: -call("sin", x),
    "tan": lambda x, y: 1 + y * y,
    "asin": lambda x, y: 1 / call("sqrt", 1 - x * x),
    "acos": lambda x, y: -1 / call("sqrt", 1 - x * x),
    "atan": lambda x, y: 1 / (1 + x * x),
    "asinh": lambda x, y: 1 / call("sqrt", 1 + x * x),
    "atanh": lambda x, y: 1 / (1 - x * x),
    "lgamma": lambda x, y: call("digamma", x),
    "digamma": lambda x, y: call("trigamma", x),
    "trigamma": lambda x, y: call("tetragamma", x),
}

# Functions that only SciPy evaluates; the last argument is the one that may vary.
_SCIPY_SLOPES: dict[str, Callable[..., Node]] = {
    "iv": lambda y, n, x: 0.5 * (scipy_call("iv", n - 1, x) + scipy_call("iv", n + 1, x)),
    "kv": lambda y, n, x: -0.5 * (scipy_call("kv", n - 1, x) + scipy_call("kv", n + 1, x)),
    "expi": lambda y, x: call("exp", x) / x,
    "erfi": lambda y, x: 2 / math.sqrt(math.pi) * call("exp", x * x),
    "erfinv": lambda y, x: 1 / _gaussian(y),
    "lambertw": lambda y, x: call("exp", -y) / (1 + y),
}


def scipy_call(name: str, *args: Node) -> Node:
    if all(arg.op == "constant" for arg in args):
        from scipy import special

        return constant(getattr(special, name)(*(arg.data for arg in args)).real)
    return node("scipy", *args, data=name)


def _gamma_tail_slopes(value: Node) -> list[Node]:
    (shape, log_x), (upper, order) = value.args, value.data
    if order == 2:
        raise ModelError("third derivatives of the incomplete gamma function are not available")
    in_shape, in_x = (gamma_tail(shape, log_x, upper=upper, order=each) for each in (1, IN_LOG_X))
    if order == 0:
        return [in_shape, in_x]
    mixed = in_x * (log_x - call("digamma", shape) - in_shape)
    if order == 1:
        return [gamma_tail(shape, log_x, upper=upper, order=2), mixed]
    return [mixed, in_x * (shape - call("exp", log_x) - in_x)]


def _chain(value: Node, inner: list[Node]) -> Node:
    """The derivative of a node, from those of its arguments."""
    op, args = value.op, value.args
    if op == "sum":
        return linear(zip(value.data[1:], inner, strict=True))
    if op == "multiply":
        return inner[0] * args[1] + args[0] * inner[1]
    if op == "less":
        return ZERO
    if op == "select":
        return select(args[0], inner[1], inner[2])
    if op == "integral":
        return integral(args[0], inner[1], args[2])
    if op == "gamma_tail":
        in_shape, in_x = _gamma_tail_slopes(value)
        return in_shape * inner[0] + in_x * inner[1]
    if op == "compound":
        moving = [(index, each) for index, each in enumerate(inner) if each is not ZERO]
        return linear((1.0, value.data.slope(index)(*args) * each) for index, each in moving)
    if op == "scipy":
        if any(slope is not ZERO for slope in inner[:-1]):
            raise ModelError("the order of a Bessel function cannot be a parameter: write it as a number")
        return _SCIPY_SLOPES[value.data](value, *args) * inner[-1]
    if op in PRIMITIVES:
        return PRIMITIVES[op][1](args[0]) * inner[0]
    return _SLOPES[op](args[0], value) * inner[0]


def derivatives(outputs: Sequence[Node], wrt: Node) -> list[Node]:
    def varying(value: Node) -> tuple[Node, ...]:
        if wrt not in value.variables or value.op in ("less", "scan"):
            return ()
        return value.args[1:2] if value.op == "integral" else value.args

    slopes: dict[Node, Node] = {wrt: ONE}
    for value in ordered(outputs, varying):
        if varying(value):
            slopes[value] = _chain(value, [slopes.get(arg, ZERO) for arg in value.args])
    return [slopes.get(output, ZERO) for output in outputs]


def gradient(value: Node, variables: Sequence[Node]) -> list[Node]:
    return [derivatives([value], each)[0] for each in variables]


def jet(value: Node, variables: Sequence[Node]) -> list[Node]:
    """The value, its gradient, and the lower triangle of its Hessian by rows."""
    first = gradient(value, variables)
    second = [entry for row, each in enumerate(variables) for entry in derivatives(first[: row + 1], each)]
    return [value, *first, *second]
