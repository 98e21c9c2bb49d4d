"""Orders a graph's nodes for evaluation, with the calls that give several results at once."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from reliframe.expressions.graph import BINDERS, Node, ordered


@dataclass(frozen=True)
class Integrals:
    """Integrals that share their nodes. `steps` compute `bodies`, of which the first judges convergence."""

    bound: Node
    results: list[Node | None]
    bodies: list[Node]
    steps: list[Step]
    inputs: list[Node]


@dataclass(frozen=True)
class Tails:
    """One call gives the log of a lower tail with its derivatives, then the upper's. Unwanted results are None."""

    routine: str
    """The runtime's name for it."""
    inputs: tuple[Node, ...]
    results: list[Node | None]


@dataclass(frozen=True)
class Scan:
    """A search along a variable. `steps` compute its body."""

    result: Node
    steps: list[Step]
    inputs: list[Node]

    @property
    def results(self) -> list[Node | None]:
        return [self.result]


Step = Node | Integrals | Tails | Scan
# How many results the incomplete gamma and beta functions give for each tail.
_TAIL_RESULTS = {"gamma_tail": 4, "beta_tail": 7}


def _family(value: Node) -> tuple[object, ...] | None:
    if value.op == "integral":
        return (value.op, value.args[0], value.args[2])
    if value.op == "scan":
        return (value,)
    return (value.op, *value.args) if value.op in _TAIL_RESULTS else None


def _outside(bodies: Sequence[Node], bound: Node) -> list[Node]:
    """The largest parts of the integrands that do not vary along the integral."""

    def varies(value: Node) -> bool:
        # The variable of a nested integral has a higher number.
        return any(each.data[0] == "bound" and each.data[1] >= bound.data[1] for each in value.variables)

    return [
        each
        for each in ordered(bodies, lambda value: value.args if varies(value) else ())
        if not varies(each)
    ]


def largest_parts(outputs: Sequence[Node], role: str) -> list[Node]:
    """The largest parts of the outputs that depend on variables of one role alone."""

    def qualifies(value: Node) -> bool:
        return bool(value.variables) and all(each.data[0] == role for each in value.variables)

    return [
        each
        for each in ordered(outputs, lambda value: () if qualifies(value) else value.args)
        if qualifies(each)
    ]


def schedule(outputs: Sequence[Node], known: Collection[Node] = ()) -> list[Step]:
    """The steps that compute `outputs` from variables, constants and the nodes in `known`."""
    families: dict[tuple[object, ...], list[Node]] = {}

    def operands(value: Node) -> Sequence[Node]:
        if value in known:
            return ()
        return _outside(value.args[1:], value.args[0]) if value.op in BINDERS else value.args

    for value in ordered(outputs, operands):
        if value not in known and (family := _family(value)):
            families.setdefault(family, []).append(value)
    groups = {family: _group(members) for family, members in families.items()}

    def needs(value: Node) -> Sequence[Node]:
        family = None if value in known else _family(value)
        return operands(value) if family is None else groups[family].inputs

    steps: list[Step] = []
    waiting = dict(groups)
    for value in ordered(outputs, needs):
        if value in known or not value.args:
            continue
        if not (family := _family(value)):
            steps.append(value)
        elif family in waiting:
            steps.append(waiting.pop(family))
    return steps


def _group(members: list[Node]) -> Integrals | Tails | Scan:
    if members[0].op == "scan":
        bound, body, limit = members[0].args
        inputs = _outside([body, limit], bound)
        return Scan(members[0], schedule([body], set(inputs)), inputs)
    if size := _TAIL_RESULTS.get(members[0].op):
        wanted = {size * member.data[0] + member.data[1]: member for member in members}
        return Tails(f"{members[0].op}s", members[0].args, [wanted.get(slot) for slot in range(2 * size)])
    bound, _, leader = members[0].args
    results: dict[Node, Node | None] = {leader: None} | {member.args[1]: member for member in members}
    bodies = list(results)
    inputs = _outside(bodies, bound)
    return Integrals(bound, list(results.values()), bodies, schedule(bodies, set(inputs)), inputs)
