"""Lowers a law's formulas under stresses that change: `Exposure` is summed piece by piece.

In a formula, a stress's own symbol stands for its level at the present time, which is what a density needs.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from functools import partial
from typing import NamedTuple

import sympy as sp

from reliframe.errors import UnsupportedError
from reliframe.expressions.calculus import derivatives
from reliframe.expressions.exposure import AgeAt, Exposure
from reliframe.expressions.formulas import Age
from reliframe.expressions.graph import (
    ZERO,
    Node,
    call,
    constant,
    first_reached_at,
    integral,
    less,
    node,
    select,
    substitute,
    variable,
)
from reliframe.expressions.inverse import solve
from reliframe.expressions.lowering import Lowering
from reliframe.expressions.quadrature import fresh_bound
from reliframe.expressions.stable import assume_positive, exp, log, product
from reliframe.laws.histories.ramps import along_ramp

# Finished pieces are shared by integrals and searches that know nothing of them, so their variables are kept apart.
_FIRST_SEARCH, _FIRST_INTEGRAL = 8, 24
_ALWAYS = constant(-math.inf)


class Lines(NamedTuple):
    """One stress: its level at the start of each piece, and its rate in those that may slope."""

    levels: Sequence[Node]
    rates: Sequence[Node]


def within(piece: int, t: Node) -> Node:
    """`t`, marked as lying in that piece."""
    return node("positive", t, data=piece, sign=t.sign)


def _whole(value: Node, sign: int) -> Node:
    """Kept from being opened, by a longer sum or by a logarithm."""
    return node("positive", value, sign=sign)


def _choice(x: Node, edges: Sequence[Node], values: Sequence[Node]) -> Node:
    """The value for the interval (edge, next edge] in which x lies. There is one more value than edges."""
    if not edges:
        return values[0]
    half = len(edges) // 2
    later, earlier = (
        _choice(x, edges[half + 1 :], values[half + 1 :]),
        _choice(x, edges[:half], values[: half + 1]),
    )
    return select(less(edges[half], x), later, earlier)


def _at_least(value: Node, least: Node) -> Node:
    return value if least is ZERO and value.sign > 0 else select(less(least, value), value, least)


class Course:
    """The stresses of a row over time. `exposures` are all that the law has."""

    def __init__(
        self,
        t: sp.Symbol,
        bindings: Mapping[sp.Symbol, Node],
        starts: Sequence[Node],
        stresses: Mapping[sp.Symbol, Lines],
        exposures: frozenset[Exposure],
    ) -> None:
        self.t, self.starts, self.stresses, self._exposures = t, starts, stresses, exposures
        self.bindings = {symbol: each for symbol, each in bindings.items() if symbol not in stresses}
        self._totals: dict[Exposure, list[Node]] = {}
        self._beginnings: dict[Exposure, Node] = {}

    def rebound(self, symbol: sp.Symbol, value: Node) -> Course:
        return Course(self.t, {**self.bindings, symbol: value}, self.starts, self.stresses, self._exposures)

    def _level(self, lines: Lines, piece: int, t: Node) -> Node:
        level = lines.levels[piece]
        if piece >= len(lines.rates):
            return level
        moved = level + lines.rates[piece] * (t - self.starts[piece] if piece else _at_least(t, ZERO))
        return assume_positive(moved) if level.sign else moved

    def levels(self, t: Node, piece: int | None) -> dict[sp.Symbol, Node]:
        if piece is not None:
            return {symbol: self._level(lines, piece, t) for symbol, lines in self.stresses.items()}
        pieces = range(len(self.starts))
        return {
            symbol: _whole(
                _choice(t, self.starts[1:], [self._level(lines, each, t) for each in pieces]),
                lines.levels[0].sign,
            )
            for symbol, lines in self.stresses.items()
        }

    def _at(self, t: Node, piece: int | None) -> Lowering:
        return UnderStress(self, {**self.bindings, self.t: t, **self.levels(t, piece)}, piece)

    def _sloping(self, expression: sp.Expr, piece: int) -> list[sp.Symbol]:
        return [
            each for each, lines in self.stresses.items() if piece < len(lines.rates) and expression.has(each)
        ]

    def _beginning(self, exposure: Exposure) -> Node:
        """The time at which the age starts to grow."""
        if exposure not in self._beginnings:
            self._beginnings[exposure] = self._first_positive(exposure.args[2])
        return self._beginnings[exposure]

    def _first_positive(self, since: sp.Expr) -> Node:
        if isinstance(since, Age):
            return self._first_positive(since.args[0])
        if isinstance(since, Exposure):
            return self._beginning(since)
        if since.is_number:
            return _ALWAYS
        at_zero = since.xreplace({self.t: sp.S.Zero})
        if at_zero.is_zero and self.t.is_positive:
            return ZERO
        unknown = variable("unknown", 3)
        if (found := solve(self._at(unknown, None)(since), unknown, ZERO)) is None:
            raise UnsupportedError(
                "under a stress history, the time at which this model's units start to age cannot be found: put "
                "Accelerated outside the wrappers that change the clock"
            )
        return found

    def _age(self, exposure: Exposure, t: Node, piece: int | None) -> Node:
        age, begins = self._at(t, piece)(exposure.args[1]), self._beginning(exposure)
        return age if begins in (ZERO, _ALWAYS) else select(less(begins, t), age, 0)

    def _age_at_start(self, exposure: Exposure, piece: int) -> Node:
        return self._age(exposure, self.starts[piece], piece - 1) if piece else ZERO

    def _factor(self, exposure: Exposure, piece: int) -> Node:
        """At the start of a piece."""
        return self._at(self.starts[piece], piece)(exposure.args[0])

    def _gain(self, exposure: Exposure, piece: int, t: Node) -> Node:
        """What a piece has added by the time t. The first level also holds before time 0."""
        if not self._sloping(exposure.args[0], piece):
            aged = self._age(exposure, t, piece) - self._age_at_start(exposure, piece)
            return product([self._factor(exposure, piece), aged])
        start, begins = self.starts[piece], self._beginning(exposure)
        along = partial(self._along_ramp, exposure, piece, t)
        if begins is ZERO:
            return along(start)
        gain = along(start) if begins is _ALWAYS else select(less(start, begins), along(begins), along(start))
        if piece:
            return gain
        earlier = self._factor(exposure, 0) * self._age(exposure, select(less(t, 0), t, 0), 0)
        return _whole(gain + select(less(begins, 0), earlier, 0), 0)

    def _along_ramp(self, exposure: Exposure, piece: int, end: Node, start: Node) -> Node:
        speed = exposure.diff(self.t)
        if any(case.cond.has(self.t) for each in speed.atoms(sp.Piecewise) for case in each.args):
            raise UnsupportedError(
                "a RampStress cannot be integrated accurately across a jump, such as the relation Step makes, or a "
                "hazard in pieces with on='hazard'; a StepStress can"
            )
        duration, area = assume_positive(end - start), None
        sloping = self._sloping(speed, piece)
        if len(sloping) == 1 and not speed.has(self.t):
            stress, lower = sloping[0], self._at(start, piece)
            level = lower(stress) if start is not self.starts[piece] else self.stresses[stress].levels[piece]
            steady = {**self.bindings, **self.levels(start, piece)}
            area = along_ramp(
                lambda x: Lowering({**steady, stress: x})(speed),
                level,
                self.stresses[stress].rates[piece],
                duration,
            )
        if area is None:
            y = variable("bound", max(fresh_bound(start, end).data[1], _FIRST_INTEGRAL), sign=1)
            step = product([duration, exp(-y)])
            now = start + step
            levels = self.levels(now, piece) | ({} if start is not ZERO else self._from_zero(sloping, step))
            lower = UnderStress(self, {**self.bindings, self.t: now, **levels}, piece)
            area = integral(y, product([lower(speed), step]))
        area = assume_positive(area)
        return area if start is ZERO and end.sign > 0 else select(less(start, end), area, 0)

    def _from_zero(self, stresses: Sequence[sp.Symbol], t: Node) -> dict[sp.Symbol, Node]:
        """Positive stresses in the first piece, with logarithms that outlast an underflow of the time."""
        levels = {}
        for symbol in stresses:
            lines = self.stresses[symbol]
            if (first := lines.levels[0]).sign:
                rising = call("log", lines.rates[0]) + log(t)
                levels[symbol] = exp(select(less(0, first), log(self._level(lines, 0, t)), rising))
        return levels

    def _total(self, exposure: Exposure, piece: int) -> Node:
        """At the start of a piece."""
        totals = self._totals.setdefault(exposure, [ZERO])
        while (done := len(totals)) <= piece:
            totals.append(_whole(totals[-1] + self._gain(exposure, done - 1, self.starts[done]), 0))
        return totals[piece]

    def _clipped(self, exposure: Exposure, piece: int, t: Node) -> Node:
        """A ramp is not followed beyond its end, where the factor may have no value."""
        if piece + 1 == len(self.starts) or not self._sloping(exposure, piece):
            return t
        return select(less(t, self.starts[piece + 1]), t, self.starts[piece + 1])

    def exposure(self, exposure: Exposure, t: Node, piece: int | None) -> Node:
        sign = int(bool(exposure.is_positive))

        def by(piece: int, t: Node) -> Node:
            value = self._total(exposure, piece) + self._gain(exposure, piece, t)
            return _whole(value, sign) if piece or value.sign < sign else value

        if piece is not None:
            return by(piece, t)
        first, *later = (by(each, self._clipped(exposure, each, t)) for each in range(len(self.starts)))
        if not later:
            return first
        # The first piece stays open, so that its logarithm outlasts an underflow.
        return select(less(self.starts[1], t), _whole(_choice(t, self.starts[2:], later), sign), first)

    def age_at(self, factor: sp.Expr, value: Node) -> Node:
        exposure, *others = (each for each in self._exposures if each.args[0] == factor)
        if others:
            raise UnsupportedError(
                "under a stress history, parts of a model that share a relation and have limits to their lives "
                "must share their clock too"
            )
        pieces = range(len(self.starts))
        if self._sloping(factor, 0):
            return self._searched_age(exposure, value)
        totals = [self._total(exposure, each) for each in pieces]
        ages = [
            self._age_at_start(exposure, each) + (value - totals[each]) / self._factor(exposure, each)
            for each in pieces
        ]
        return _whole(_choice(value, totals[1:], ages), int(value.sign > 0))

    def _searched_age(self, exposure: Exposure, value: Node) -> Node:
        if not exposure.is_positive:
            raise UnsupportedError(
                "under a RampStress, a model that allows negative lives can have no limit to them"
            )
        log_t = variable("bound", _FIRST_SEARCH + len(exposure.atoms(Exposure)))
        gap = log(_whole(self.exposure(exposure, exp(log_t), None), 1)) - log(value)
        root = found = first_reached_at(log_t, gap)
        step = gap / derivatives([gap], log_t)[0]
        # Two Newton steps, which change no value, give the root its first and second derivatives.
        for _ in range(2):
            root -= substitute(step, log_t, root)
        age = select(less(found, math.inf), self._age(exposure, exp(root), None), math.inf)
        return _whole(select(less(-math.inf, found) * less(0, value), age, 0), 1)


class UnderStress(Lowering):
    """`piece` is the one in which the time lies, if that is known."""

    def __init__(self, course: Course, bindings: Mapping[sp.Symbol, Node], piece: int | None = None) -> None:
        super().__init__(bindings)
        self._course, self._piece = course, piece

    def binding(self, symbol: sp.Symbol, value: Node) -> Lowering:
        course, bindings = self._course, {**self._bindings, symbol: value}
        if symbol != course.t:
            return UnderStress(
                course.rebound(symbol, value) if symbol in course.bindings else course, bindings, self._piece
            )
        piece = value.data if value.op == "positive" else None
        return UnderStress(course, bindings | course.levels(value, piece), piece)

    def _lower(self, expression: sp.Basic) -> Node:
        course = self._course
        if isinstance(expression, AgeAt):
            return course.age_at(expression.args[0], self(expression.args[1]))
        if not (isinstance(expression, Exposure) or expression in course.stresses):
            return super()._lower(expression)
        # With a time, a stress is among the bindings.
        if (
            not isinstance(expression, Exposure)
            or course.t not in self._bindings
            or not expression.has(course.t)
        ):
            names = ", ".join(repr(each.name) for each in course.stresses if expression.has(each))
            raise UnsupportedError(f"this needs one value of {names}, which a stress history does not have")
        return course.exposure(expression, self._bindings[course.t], self._piece)
