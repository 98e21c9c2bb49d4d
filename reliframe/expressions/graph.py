"""The expression graph that kernels are generated from.

SymPy holds what the user wrote; this graph holds what the machine computes. Equal subexpressions are one
node, so derivatives stay small, and nothing here reorders a form that `stable` chose for its accuracy.
"""

from __future__ import annotations

import math
import zlib
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from reliframe.errors import ModelError

MAX_NODES = 200_000
_MANY_VARIABLES = 32
# The operations whose first argument is a variable of their own.
BINDERS = ("integral", "scan")


class Node:
    """One operation. `sign` is 1 or -1 where the value is known never to have the opposite sign, else 0."""

    __slots__ = ("args", "data", "op", "rank", "sign", "variables")

    def __init__(self, op: str, args: tuple[Node, ...], data: Any, sign: int) -> None:
        self.op, self.args, self.data, self.sign = op, args, data, sign
        # The same in every process, so that equal models generate equal source.
        self.rank: int = hash((zlib.crc32(f"{op}{data!r}".encode()), *(arg.rank for arg in args)))
        variables = frozenset([self]) if op == "variable" else frozenset().union(*(a.variables for a in args))
        if len(variables) > _MANY_VARIABLES:
            # A long stress history has thousands, and a copy in each node would fill the memory.
            variables = next((a.variables for a in args if len(a.variables) == len(variables)), variables)
        self.variables: frozenset[Node] = variables - {args[0]} if op in BINDERS else variables

    def __repr__(self) -> str:
        if not self.args:
            return str(self.data)
        return f"{self.op}{'' if self.data is None else [self.data]}({', '.join(map(repr, self.args))})"

    def __add__(self, other: Node | float) -> Node:
        return linear([(1.0, self), (1.0, as_node(other))])

    __radd__ = __add__

    def __sub__(self, other: Node | float) -> Node:
        return linear([(1.0, self), (-1.0, as_node(other))])

    def __rsub__(self, other: float) -> Node:
        return linear([(-1.0, self)], other)

    def __neg__(self) -> Node:
        return linear([(-1.0, self)])

    def __mul__(self, other: Node | float) -> Node:
        return multiply(self, as_node(other))

    __rmul__ = __mul__

    def __truediv__(self, other: Node | float) -> Node:
        return multiply(self, reciprocal(as_node(other)))

    def __rtruediv__(self, other: float) -> Node:
        return other * reciprocal(self)


_NODES: dict[tuple[Any, ...], Node] = {}


def node(op: str, *args: Node, data: Any = None, sign: int = 0) -> Node:
    key = (op, args, data, sign)
    return _NODES.get(key) or _NODES.setdefault(key, Node(op, args, data, sign))


def constant(value: float) -> Node:
    value = math.nan if value != value else float(value) + 0.0
    return node("constant", data=value, sign=-1 if value < 0 else 1)


def as_node(value: Node | float) -> Node:
    return value if isinstance(value, Node) else constant(value)


def variable(role: str, index: int, sign: int = 0) -> Node:
    return node("variable", data=(role, index), sign=sign)


ZERO, ONE = constant(0.0), constant(1.0)


def depends_on(value: Node, *roles: str) -> bool:
    return any(each.data[0] in roles for each in value.variables)


def terms_of(value: Node) -> tuple[float, list[tuple[float, Node]]]:
    """A node as offset + Σ coefficient · term."""
    if value.op == "constant":
        return value.data, []
    if value.op == "sum":
        return value.data[0], list(zip(value.data[1:], value.args, strict=True))
    return 0.0, [(1.0, value)]


def split_scale(value: Node) -> tuple[float, Node]:
    """A node as number · rest."""
    offset, terms = terms_of(value)
    if not terms:
        return offset, ONE
    return terms[0] if offset == 0 and len(terms) == 1 else (1.0, value)


def linear(terms: Iterable[tuple[float, Node]], offset: float = 0.0) -> Node:
    """offset + Σ coefficient · term, with nested sums opened so that like terms cancel exactly."""
    merged: dict[Node, float] = {}
    for outer, term in terms:
        inner_offset, inner = terms_of(term)
        offset += outer * inner_offset if outer else 0.0
        for coefficient, part in inner:
            merged[part] = merged.get(part, 0.0) + outer * coefficient
    parts = sorted((part for part in merged if merged[part]), key=lambda part: part.rank)
    if not parts:
        return constant(offset)
    coefficients = [merged[part] for part in parts]
    if offset == 0 and coefficients == [1.0]:
        return parts[0]
    signs = {part.sign * (1 if merged[part] > 0 else -1) for part in parts}
    signs |= {1 if offset > 0 else -1} if offset else set()
    return node("sum", *parts, data=(offset + 0.0, *coefficients), sign=signs.pop() if len(signs) == 1 else 0)


def multiply(left: Node, right: Node) -> Node:
    (left_scale, left), (right_scale, right) = split_scale(left), split_scale(right)
    scale = left_scale * right_scale
    if scale == 0:
        return ZERO
    if left is ONE or right is ONE:
        return linear([(scale, right if left is ONE else left)])
    left, right = sorted((left, right), key=lambda part: part.rank)
    return linear(
        [(scale, node("multiply", left, right, sign=1 if left is right else left.sign * right.sign))]
    )


def reciprocal(value: Node) -> Node:
    scale, rest = split_scale(value)
    if scale == 0:
        return constant(math.inf)
    if rest is ONE or rest.op == "reciprocal":
        return linear([(1 / scale, ONE if rest is ONE else rest.args[0])])
    return linear([(1 / scale, node("reciprocal", rest, sign=rest.sign))])


_POSITIVE = {"exp", "sqrt", "abs", "cosh", "erfc", "softplus", "sigmoid", "odds", "mills", "sev_ratio"}
_NEGATIVE = {"log1mexp", "log_ndtr", "log_sev_cdf"}
_SIGN_KEEPING = {"expm1", "log1p", "erf", "sinh", "tanh", "atan", "asin", "asinh", "atanh"}


def call(op: str, argument: Node) -> Node:
    """A function of one argument: one from the C library, or one that `primitives` defines."""
    if op == "abs":
        if argument.sign:
            return argument * argument.sign
        if argument.op == "sum" and argument.data[1] < 0:
            argument = -argument
    if argument.op == "constant" and hasattr(math, op):
        try:
            return constant(getattr(math, op)(argument.data))
        except (ValueError, OverflowError):
            pass
    sign = argument.sign if op in _SIGN_KEEPING else (op in _POSITIVE) - (op in _NEGATIVE)
    return node(op, argument, sign=sign)


def less(left: Node | float, right: Node | float) -> Node:
    """1 where left < right, and otherwise (NaN included) 0."""
    left, right = as_node(left), as_node(right)
    if left.op == right.op == "constant":
        return constant(left.data < right.data)
    return node("less", left, right, sign=1)


def select(condition: Node, chosen: Node | float, otherwise: Node | float) -> Node:
    """`chosen` where the condition is 1. A NaN in the other branch does no harm."""
    chosen, otherwise = as_node(chosen), as_node(otherwise)
    if condition.op == "constant" or chosen is otherwise:
        return otherwise if condition is ZERO else chosen
    signs = {branch.sign for branch in (chosen, otherwise) if branch is not ZERO}
    return node("select", condition, chosen, otherwise, sign=signs.pop() if len(signs) == 1 else 0)


def integral(bound: Node, body: Node, leader: Node | None = None) -> Node:
    """The integral of `body` as `bound` runs from 0 to infinity.

    An integral and its derivatives share a `leader`, the original integrand. They are computed together,
    at the nodes that the leader needs.
    """
    if body is ZERO:
        return ZERO
    return node("integral", bound, body, leader or body, sign=body.sign)


def highest_at(bound: Node, body: Node, limit: Node) -> Node:
    """The log time `bound`, up to `limit`, at which `body` is highest. It counts as a constant in derivatives."""
    return node("scan", bound, body, limit, data=0)


def first_reached_at(bound: Node, body: Node) -> Node:
    """The log time `bound` at which `body` first reaches 0; it may be infinite. Likewise a constant."""
    return node("scan", bound, body, constant(math.inf), data=1)


def rebuild(original: Node, args: list[Node]) -> Node:
    """The same operation on other arguments."""
    if all(new is old for new, old in zip(args, original.args, strict=True)):
        return original
    return node(original.op, *args, data=original.data, sign=original.sign)


def substitute(value: Node, old: Node, new: Node) -> Node:
    return substitute_all(value, {old: new})


def substitute_all(value: Node, replacements: Mapping[Node, Node]) -> Node:
    changed = dict(replacements)
    for current in ordered([value]):
        changed.setdefault(current, rebuild(current, [changed[arg] for arg in current.args]))
    return changed[value]


def ordered(outputs: Iterable[Node], children: Callable[[Node], Iterable[Node]] | None = None) -> list[Node]:
    """Every node that the outputs need, arguments first."""
    done: dict[Node, None] = {}
    stack = [(output, False) for output in reversed(list(outputs))]
    while stack:
        current, ready = stack.pop()
        if ready:
            done[current] = None
        elif current not in done:
            stack.append((current, True))
            needed = current.args if children is None else children(current)
            stack.extend((child, False) for child in reversed(list(needed)))
        if len(done) > MAX_NODES:
            raise ModelError(f"the model's derivatives need more than {MAX_NODES:,} operations: simplify it")
    return list(done)
