"""What a page of the planner is given, and where it leaves its answer."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any, TypeVar

from reliframe.design import Outlook
from reliframe.display.names import in_words
from reliframe.models.base import Model
from reliframe.plans import Plan
from reliframe.specification.script import Code, Script
from reliframe.targets.words import Words
from reliframe.widgets.bench.analysis import on_axes
from reliframe.widgets.forms import Form
from reliframe.widgets.panel import Panel
from reliframe.widgets.picture import Picture

Result = TypeVar("Result")
MODEL, TARGET, SEED = Code("model"), Code("target"), 1


@dataclass
class Memory:
    """What lasts from one update to the next, apart from the controls."""

    given: Plan | None
    is_blank: bool
    """Whether the planner was opened with no model."""
    weighed: Callable[..., Outlook]
    kept: list[Plan] = field(default_factory=list)
    pressed: set[str] = field(default_factory=set)
    checked: object = None


@dataclass
class Sheet:
    panel: Panel
    picture: Picture
    script: Script
    model: Model
    time: float
    """A round time that is typical of the model's first values."""
    words: Words
    memory: Memory
    test: Form
    goal: Form
    options: Form
    headline: list[str] = field(default_factory=list)
    beside: list[str] = field(default_factory=list)
    below: list[str] = field(default_factory=list)
    is_waiting: bool = False
    is_drawn: bool = False

    @property
    def state(self) -> object:
        """All that the next line of the script may depend on. A class that is declared anew keeps its name."""
        values = self.script.values
        return str(self.script), self.model, type(values.get("target")), values.get("plan")

    @property
    def basis(self) -> str:
        return in_words(self.model.unconstrained(), self.words)

    def later(self, name: str, work: Callable[[], Result], *, now: bool = False) -> Result | None:
        """None until it has been done in the background, for the script as it stands."""
        found = self.panel.later(name, self.state, work, now=now)
        self.is_waiting |= found is None
        return found

    def let(self, name: str, source: str, work: Callable[[], Result], *, now: bool = False) -> Result | None:
        """As `later`, for a variable of the script."""
        self.script.add(f"{name} = {source}")
        if (found := self.later(name, work, now=now)) is not None:
            self.script.values[name] = found
        return found

    def draw(self, function: Callable[..., object], *arguments: Any) -> None:
        self.is_drawn, inputs = True, (self.state, self.words)
        self.panel.draw(self.picture, ("picture", inputs, on_axes(partial(function, *arguments))))

    def is_pressed(self, label: str) -> bool:
        """Show a button. True in the one update that follows a press."""
        self.options.button(label, partial(self.memory.pressed.add, label))
        was_pressed = label in self.memory.pressed
        self.memory.pressed.discard(label)
        return was_pressed

    def in_unit(self, title: str) -> str:
        return f"{title} ({self.words.unit})" if self.words.unit else title
