"""Targets and their values in words, with the data's units: "B10 life at 130 °C", "3,140 hours"."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from numbers import Real
from typing import TYPE_CHECKING, Any

from reliframe.core.deferred import Deferred
from reliframe.core.wording import DIGITS, as_given, digits_below_one, percent, readable
from reliframe.data.histories import StressHistory
from reliframe.data.roles import ROLE
from reliframe.data.temperatures import unit_of
from reliframe.laws.law import CAUSE, Law
from reliframe.readers.vocabulary import units

if TYPE_CHECKING:
    from reliframe.targets.base import Target

_in_words = Deferred[Callable[..., str]]("reliframe.display.names:in_words")
_BRACKETED = re.compile(r"(.*?) *[(\[]([^()\[\]]+)[)\]]")
_MULTIPLES = re.compile(r"(?i)(?:hundred|thousand|million)s of \w+|(?:kilo|mega)(?:miles|cycles)")
_DEGREES = {"C": "°C", "F": "°F", "K": "K", "R": "°R"}


def unit_in(label: str) -> str | None:
    """The unit that a column's heading states: "hours" for "Time (h)", and "kN" for "Load (kN)"."""
    spaced, bracketed = label.replace("_", " "), _BRACKETED.fullmatch(label.strip())
    if multiple := _MULTIPLES.search(spaced):
        return multiple[0].lower()
    if bracketed and units.is_of_stress(bracketed[2]):
        return bracketed[2]
    # A bracket that is no unit, as in "hours (x100)", may rescale the one outside it.
    return None if bracketed and not units.of_life(bracketed[2]) else units.in_heading(spaced)


@dataclass(frozen=True)
class Words:
    """What is known of the units and the use conditions. With neither, numbers are bare."""

    labels: Mapping[str, str] = field(default_factory=dict)
    use: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def of(cls, labels: Mapping[str, str], law: Law | None = None) -> Words:
        covariates = {} if law is None else law.covariates
        return cls(
            dict(labels), {name: each.use for name, each in covariates.items() if each.use is not None}
        )

    @property
    def unit(self) -> str | None:
        """Of time, or of whatever a life is measured in."""
        return unit_in(self.labels.get("time", ""))

    def time(self, value: float, digits: int | None = None) -> str:
        """As in "3,140 hours". With no `digits`, it is a time that the user chose, and is not rounded."""
        number = as_given(value) if digits is None else readable(value, digits)
        if self.unit is None or not number[-1].isdigit():
            return number
        return f"{number} {self._one_unit if number == '1' else self.unit}"

    @property
    def _one_unit(self) -> str:
        return re.sub(r"^([a-z]{3,})s\b", r"\1", self.unit or "")

    def moment(self, value: float) -> str:
        """A time after "at" or "by": "8,000 hours", or "time 8,000"."""
        return self.time(value) if self.unit else f"time {as_given(value)}"

    def name(self, thing: object) -> str:
        """Of a model or a plan, with its settings."""
        return _in_words.value(thing, self)

    def title(self, target: Target) -> str:
        """With the conditions that it is for."""
        at = dict(target.at or {})
        role, cause = at.pop(ROLE, None), at.pop(CAUSE, None)
        name = target._title(self) if role is None else target._title_in_role(self, str(role))
        at = {**self.use, **at} if target.is_about_life else at
        where = f" at {self.conditions(at)}" if at else ""
        return name + where + ("" if cause is None else f", {cause} acting alone")

    def conditions(self, at: Mapping[str, Any]) -> str:
        return " and ".join(self.condition(*each, alone=len(at) == 1) for each in at.items())

    def condition(self, name: str, value: Any, *, alone: bool = True) -> str:
        """As in "130 °C", "voltage 30 kV" and "supplier A"."""
        label = self.labels.get(name, name)
        if not isinstance(value, Real):
            return f"{label} {value:g}" if isinstance(value, StressHistory) else f"{label} {value}"
        number, bracketed = as_given(float(value)), _BRACKETED.fullmatch(label)
        noun, unit = bracketed.groups() if bracketed and units.is_of_stress(bracketed[2]) else (label, None)
        # A bracket keeps its capitals: an Mrad is no mrad.
        head = re.split(r"[(\[]", noun)[0]
        noun = head.lower() + noun[len(head) :] if head.istitle() and len(head.strip()) > 1 else noun
        if degrees := _DEGREES.get(unit_of(name, label) or ""):
            is_plain = alone or noun.startswith(("temp", "celsius", "fahrenheit", "kelvin"))
            return f"{number} {degrees}" if is_plain else f"{noun} {number} {degrees}"
        return " ".join(filter(None, [noun, number, unit]))

    def unit_of(self, target: Target) -> str | None:
        """What follows the `number` of a value."""
        if self.unit is None:
            return None
        return {"time": self.unit, "rate": f"per {self._one_unit}"}.get(target._measure)

    def number(self, target: Target, value: float, digits: int = DIGITS) -> str:
        """A value with no unit, but for a chance's percent sign."""
        if target._measure == "chance":
            return percent(value, digits)
        if target._measure == "count" and abs(value) >= 10**digits:
            return f"{value:,.0f}" if value < float("inf") else readable(value)
        return readable(value, digits_below_one(value, digits) if target.range == (0, 1) else digits)

    def amount(self, target: Target, value: float, digits: int = DIGITS) -> str:
        """A value with its unit."""
        if target._measure == "time":
            return self.time(value, digits)
        number, unit = self.number(target, value, digits), self.unit_of(target)
        return f"{number} {unit}" if unit and number[-1].isdigit() else number


BARE = Words()
