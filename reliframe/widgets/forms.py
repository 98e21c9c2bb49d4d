"""Groups of controls that are asked for afresh on every update, and made only the first time.

A panel reads as a script, `form.choice("Model", names)` and so on, whose later questions may depend on
the earlier answers. A control keeps its value for as long as its label and scope are the same.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import contextmanager
from html import escape
from typing import Any, Self

import ipywidgets as w  # type: ignore[import-untyped]

from reliframe.widgets.frontend import as_label
from reliframe.widgets.sliders import Number, close
from reliframe.widgets.words import name_in_words

_NONE, _SHARED = "none", object()


def holder(control: Any) -> Any:
    """The widget whose `value` is the control's."""
    return control.box if isinstance(control, Number) else control


class Form(w.VBox):  # type: ignore[misc]
    def __init__(self, title: str, changed: Callable[[], None], words: Callable[[str], str] = str) -> None:
        """`words` gives the text that is shown for a label."""
        super().__init__()
        self._words = words
        self.add_class("rf-form")
        self.title, self._changed = title, changed
        self._heading = [w.HTML(f"<div class='rf-heading'>{escape(title)}</div>")] if title else []
        self._made: dict[tuple[object, ...], Any] = {}
        self._scope: tuple[object, ...] = ()
        self.shown: dict[str, Any] = {}
        """The controls on show, by label."""
        self._rows: list[Any] = []

    def __enter__(self) -> Self:
        self.shown, self._rows = {}, []
        return self

    def __exit__(self, *_: object) -> None:
        self.children = (*self._heading, *self._rows) if self._rows else ()

    @contextmanager
    def within(self, *scope: object) -> Iterator[None]:
        """Controls asked for in here are apart from those of the same label in another scope."""
        outer, self._scope = self._scope, (*self._scope, *scope)
        try:
            yield
        finally:
            self._scope = outer

    @contextmanager
    def shared(self, name: str) -> Iterator[None]:
        """Controls asked for in here are the same ones, whatever scope this is in."""
        outer, self._scope = self._scope, (_SHARED, name)
        try:
            yield
        finally:
            self._scope = outer

    def has_shared(self, name: str) -> bool:
        """Whether any have been asked for since the controls started afresh."""
        return any(key[:2] == (_SHARED, name) for key in self._made)

    def forget(self) -> None:
        """Start all the controls afresh."""
        self.children, self.shown = (), {}
        for control in self._made.values():
            close(control)
        self._made.clear()

    def is_ticked(self, label: str) -> bool:
        """For a flag that bears on the controls above it, and so is wanted before it is placed."""
        return (flag := self._made.get((*self._scope, label, "flag"))) is not None and bool(flag.value)

    def place(self, row: Any) -> None:
        self._rows.append(row)

    def leave_out(self, *labels: str) -> None:
        """Take away controls that this update has asked for, whose values turn out not to matter."""
        gone = [self.shown.pop(label) for label in labels if label in self.shown]
        self._rows = [row for row in self._rows if row not in gone]

    def _control(self, label: str, make: Callable[[], Any], kind: Hashable) -> Any:
        key = (*self._scope, label, kind)
        if key not in self._made:
            control = self._made[key] = make()
            labelled = control.slider if isinstance(control, Number) else control
            labelled.description = as_label(self._words(label))
            holder(control).observe(lambda _: self._changed(), "value")
        self.shown[label] = self._made[key]
        self.place(self._made[key])
        return self._made[key]

    def choice(
        self,
        label: str,
        options: Iterable[str],
        start: str | None = None,
        *,
        words: Callable[[str], str] = str,
        kind: Any = w.Dropdown,
    ) -> str:
        """`words` gives the text that is shown for an option."""
        values = list(options)
        first = start if start in values else values[0]
        entries = tuple((words(each), each) for each in values)
        menu = self._control(label, lambda: kind(options=entries, value=first), "choice")
        if menu.options != entries:
            kept = menu.value if menu.value in values else first
            with menu.hold_sync():
                menu.options = entries
                menu.value = kept
        return str(menu.value)

    def named(self, label: str, names: Iterable[str], start: str | None = None) -> str:
        """A choice among the names of classes, which are shown in words."""
        return self.choice(label, names, start, words=name_in_words)

    def choices(self, label: str, options: Iterable[str]) -> Iterator[tuple[str, str]]:
        """Any number of choices, each with its menu's label: a further menu follows each that is not "none"."""
        for number in itertools.count(1):
            title = label if number == 1 else f"{label} {number}"
            if (chosen := self.named(title, [_NONE, *options])) == _NONE:
                return
            yield title, chosen

    def button(self, label: str, action: Callable[[], None]) -> None:
        """The action is that of the first update to ask, and an update follows it."""

        def press(_: object) -> None:
            action()
            self._changed()

        if (key := (*self._scope, label, "button")) not in self._made:
            self._made[key] = w.Button(description=label)
            self._made[key].on_click(press)
        self.shown[label] = self._made[key]
        self.place(self._made[key])

    def flag(self, label: str, start: bool = False) -> bool:
        return bool(self._control(label, lambda: w.Checkbox(start, indent=False), "flag").value)

    def text(self, label: str, start: str = "", hint: str = "") -> str:
        def make() -> Any:
            if len(start) > 30:
                return w.Textarea(start, rows=min(8, len(start) // 22 + 2), continuous_update=False)
            return w.Text(start, placeholder=hint or " ", continuous_update=False)

        return str(self._control(label, make, "text").value).strip()

    def box(self, label: str, start: float) -> Any:
        """A number with no slider, for one that is slow to change."""
        kind = w.IntText if isinstance(start, int) else w.FloatText
        return self._control(label, lambda: kind(start), "box").value

    def number(
        self,
        label: str,
        start: float,
        low: float = -math.inf,
        high: float = math.inf,
        *,
        whole: bool = False,
        reach: float | None = None,
    ) -> Any:
        """`reach` is how far the slider goes to either side of `start`."""
        control = self._control(label, lambda: Number(start, low, high, whole=whole, reach=reach), "number")
        return control.box.value
