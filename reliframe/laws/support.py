"""Which parameters set the ends of a law's support, and the map from the whole line onto it."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import sympy as sp

from reliframe.data.columns import Floats
from reliframe.errors import UnsupportedError
from reliframe.expressions import stable
from reliframe.expressions.graph import Node, call, less, select
from reliframe.expressions.quadrature import by_ends, is_infinite, may_be_infinite
from reliframe.expressions.scales import IDENTITY, Clipped, Scale
from reliframe.laws.parameters import Share, Threshold

if TYPE_CHECKING:
    from reliframe.laws.law import Law


class Ends:
    """Parameters are given by their positions in the law."""

    def __init__(self, law: Law) -> None:
        self._law = law
        starts = [part.support[0] for part in law.components]
        self._declared = declared = list(law.parameters.values())
        self.are_plain = law.support in ((0, sp.oo), (-sp.oo, sp.oo))
        self.parameters = tuple(law.positions_in(sp.Tuple(*law.support)))
        """Those on which either end depends."""
        own = tuple(index for index, name in enumerate(law.names) if law.symbols[name] in starts)
        self.thresholds = own if law.thresholds_of_whole is None else law.thresholds_of_whole
        """Those that are the start of the support."""
        self.moving_thresholds = tuple(
            each
            for each in self.parameters
            if isinstance(declared[each], Threshold) and each not in self.thresholds
        )
        """Thresholds that start the support only together with other parameters."""
        self.inner = tuple(dict.fromkeys(end for part in law.components for end in part.inner_ends))
        """The times at which only some of the lives start or end."""
        moving = {*self.parameters, *law.positions_in(sp.Tuple(*self.inner))}
        self.regular = tuple(each for each in range(len(declared)) if each not in moving)
        """The others, whose scores have the mean 0."""

    def require_inner_held(self, held: Mapping[str, float]) -> None:
        """The fitters of thresholds know only the ends of the whole support."""
        law = self._law
        values = {law.symbols[name]: sp.Float(value) for name, value in held.items()}
        if free := law.positions_in(sp.Tuple(*(end.subs(values) for end in self.inner))):
            names = [law.names[each] for each in free]
            raise UnsupportedError(
                f"{' and '.join(names)} {'moves' if len(names) == 1 else 'move'} a threshold or an end that only "
                "some causes or units have, so the likelihood has a spike or a kink at each failure that it passes; "
                f"hold {'it' if len(names) == 1 else 'them'} fixed, or give all the units one threshold with "
                "Shifted(...) outermost"
                + (
                    ". With known causes, you can fit that cause by itself, with the other failures as censored"
                    if law.causes
                    else ""
                )
            )

    def coordinate_scale(self, position: int) -> Scale:
        """A threshold is its own coordinate."""
        return IDENTITY if position in self.thresholds else self._declared[position].scale

    def coordinate_sign(self, position: int) -> int:
        return int(position in self.thresholds and self._declared[position].low >= 0)

    def target_scale(self, position: int) -> Scale:
        """That of its interval. A threshold can sit exactly at the end of its range."""
        scale = self._declared[position].scale
        return Clipped(scale.low) if position in self.thresholds else scale

    def admissible(self, point: Floats) -> Floats:
        """Trial coordinates, with no threshold below 0."""
        return self.with_room_for_shares(np.abs(point) if self.thresholds else point, ())

    def with_room_for_shares(self, point: Floats, held: Collection[str]) -> Floats:
        """Trial coordinates, with the free shares of three or more populations leaving some for the last."""
        shares = {
            position: each
            for position, each in enumerate(self._declared)
            if isinstance(each, Share) and each.populations > 2
        }
        free = [position for position in shares if self._law.names[position] not in held]
        taken = sum(each.scale.natural(point[at]) for at, each in shares.items() if at not in free)
        point = point.copy()
        for position in free:
            scale, room = shares[position].scale, max(1 - taken, 1e-3) / shares[position].populations
            point[position] = scale.working(room * scale.natural(point[position]))
        return point

    def origin(self, given: Mapping[int, float]) -> float:
        """The time from which ages count, at these coordinates."""
        for each in self.thresholds:
            if each in given:
                return given[each]
        return 0.0

    @cached_property
    def may_be_infinite(self) -> bool:
        """Whether an end is finite for some parameters, and infinite for others."""
        return any(may_be_infinite(part.lower(end)) for part in self._law.components for end in part.support)


def inner_ends_of(parts: Sequence[Law]) -> tuple[sp.Expr, ...]:
    """For a law that joins these: the ends that they do not all share, and those inside each."""
    sides = [[part.support[side] for part in parts] for side in (0, 1)]
    own = [end for ends in sides if len(set(ends)) > 1 for end in ends if not end.is_infinite]
    # No life is before 0 unless one of them allows it.
    own = [end for end in own if end != 0 or not all(part.t.is_positive for part in parts)]
    return tuple(dict.fromkeys([*own, *(end for part in parts for end in part.inner_ends)]))


def earlier(first: Node, second: Node) -> Node:
    return select(less(first, second), first, second)


def later(first: Node, second: Node) -> Node:
    return select(less(first, second), second, first)


def in_rising_order(times: Iterable[Node]) -> list[Node]:
    ranked = list(times)
    for last in range(1, len(ranked)):
        for place in range(last, 0, -1):
            pair = ranked[place - 1 : place + 1]
            ranked[place - 1 : place + 1] = earlier(*pair), later(*pair)
    return ranked


def _time_between(low: Node, high: Node, working: Node) -> Node:
    if is_infinite(low) and is_infinite(high):
        return 0.5 * (call("expm1", working) - call("expm1", -working))
    if is_infinite(high) or is_infinite(low):
        return high - stable.exp(-working) if is_infinite(low) else low + stable.exp(working)
    return low + stable.assume_positive(high - low) * call("sigmoid", working)


def time_from(law: Law, working: Node) -> Node:
    """Maps the whole line onto the support, so that ±700 reaches as far as floats do."""

    def of(part: Law) -> Node:
        low, high = map(part.lower, part.support)
        if is_infinite(low) or may_be_infinite(low):
            return by_ends(lambda start, end: _time_between(start, end, working), low, high)
        # Outside any choice, the start cancels exactly in an age.
        return low + by_ends(lambda start, end: _time_between(start, end, working) - start, low, high)

    return law.by_component(of)
