"""Plans like a given one, with other numbers of units or other lengths: as objects, and as Python."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from reliframe.core.description import Call, UnknownCall, call_of
from reliframe.plans import Plan
from reliframe.plans.outline import arms_of, outline
from reliframe.specification.script import Code, Script
from reliframe.widgets.sliders import rounded

# By the names that plans give their arguments.
SIZES = ("n", "units", "groups", "count")
LENGTHS = ("end", "time", "times", "period", "duration", "length", "truncated_above")
Change = Callable[[str, Any], Any]


def changed(plan: Plan, change: Change, finish: Callable[[Call[Plan]], Any] = Call.make) -> Any:
    """The plan with `change` applied to each number among its arguments, and among those of plans within it."""

    def argument(name: str, value: Any) -> Any:
        if isinstance(value, Plan):
            return changed(value, change, finish)
        if isinstance(value, Mapping):
            return {
                key: argument(name, each) if isinstance(each, Plan) else each for key, each in value.items()
            }
        if isinstance(value, list | tuple | np.ndarray):
            return [argument(name, each) for each in value]
        is_number = isinstance(value, int | float | np.number) and not isinstance(value, bool)
        return change(name, value) if is_number and math.isfinite(value) else value

    call = call_of(plan)
    return finish(call.replace(**{name: argument(name, each) for name, each in call.arguments.items()}))


def source_of(plan: Plan, change: Change, script: Script) -> str:
    return str(changed(plan, change, lambda call: Code(script.construction(call))))


def numbers_in(plan: Plan, names: tuple[str, ...]) -> list[float]:
    found: list[float] = []
    try:
        changed(plan, lambda name, value: found.append(value) if name in names else None, lambda call: None)
    except UnknownCall:
        return []
    return found


def units_in(plan: Plan) -> int | None:
    counts = [outline(arm).units or 0 for _, arm in arms_of(plan)]
    return sum(counts) if all(counts) else None


@dataclass(frozen=True)
class Family:
    """The counts of units and failures keep their proportions, and so do the times."""

    plan: Plan

    @property
    def units(self) -> int:
        """0 if no argument gives them."""
        sizes = numbers_in(self.plan, SIZES)
        return (units_in(self.plan) or int(sum(sizes))) if sizes else 0

    @property
    def length(self) -> float:
        """The last time at which it acts by the clock, or 0."""
        return float(max(numbers_in(self.plan, LENGTHS), default=0))

    def _change(self, count: Callable[[Fraction], Any] | None, time: Callable[[float], Any] | None) -> Change:
        units, length = self.units, self.length

        def change(name: str, value: Any) -> Any:
            if count and name in (*SIZES, "failures"):
                return count(Fraction(int(value), units))
            return time(rounded(value / length, 6)) if time and name in LENGTHS else value

        return change

    def maker(self, length: float | None = None) -> Callable[[int], Plan]:
        """As `sample_size` takes it."""
        plan = self.plan if length is None else self.lasting(length)
        return lambda n: changed(plan, self._change(lambda share: int(n * share), None))

    def lasting(self, length: float) -> Plan:
        return changed(self.plan, self._change(None, lambda share: length * share))  # type: ignore[no-any-return]

    def source(self, script: Script, *, of_length: bool = False) -> str:
        """Of `maker`, perhaps with a variable `length`."""

        def count(share: Fraction) -> Code:
            return Code(
                f"n * {share.numerator} // {share.denominator}".replace(" * 1 ", " ").removesuffix(" // 1")
            )

        def time(share: float) -> Code:
            return Code("length" if share == 1 else f"length * {share}")

        return f"lambda n: {source_of(self.plan, self._change(count, time if of_length else None), script)}"
