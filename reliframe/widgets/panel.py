"""What the widgets share: controls beside results, errors in place, and the code underneath."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from html import escape
from importlib.resources import files
from typing import Any, TypeVar

import ipywidgets as w  # type: ignore[import-untyped]
from matplotlib.figure import Figure

from reliframe.core.wording import digits_below_one, readable
from reliframe.errors import ReliframeError
from reliframe.specification.script import Script
from reliframe.widgets import frontend
from reliframe.widgets.background import FITS, NUMBERS, PICTURES, Background
from reliframe.widgets.forms import Form
from reliframe.widgets.picture import Picture
from reliframe.widgets.sliders import close

Result = TypeVar("Result")


def style(file: str) -> str:
    return f"<style>{files('reliframe.widgets').joinpath(file).read_text(encoding='utf-8')}</style>"


def number_text(value: float) -> str:
    """Four digits, with the Monte Carlo error of one that was simulated."""
    text = "infinite" if math.isinf(value) else readable(value, digits_below_one(value, 4))
    return f"{text} ± {error:.2g}" if (error := getattr(value, "error", 0)) else text


def numbers_table(rows: Iterable[Sequence[str]], headings: Sequence[str] = ()) -> str:
    """Each row is a label and then numbers."""

    def cells(tag: str, texts: Sequence[str]) -> str:
        return "".join(f"<{tag}>{escape(text)}</{tag}>" for text in texts)

    lines = [cells("th", headings), *(cells("th", row[:1]) + cells("td", row[1:]) for row in rows)]
    return f"<table class='rf-numbers'>{''.join(f'<tr>{line}</tr>' for line in lines if line)}</table>"


def message(error: BaseException) -> str:
    return str(error) if isinstance(error, ReliframeError) else f"{type(error).__name__}: {error}"


def boxes(kind: str, texts: Iterable[str]) -> str:
    return "".join(f"<div class='{kind}' role='alert'>{escape(text)}</div>" for text in dict.fromkeys(texts))


def mark(widget: Any, name: str, wanted: bool) -> None:
    """Give a widget a CSS class, or take it away."""
    (widget.add_class if wanted else widget.remove_class)(name)


class Panel(w.VBox):  # type: ignore[misc]
    """A subclass defines `update`, which reads its forms and shows the results.

    It runs on any change, and again whenever work that it left for `later` has ended.
    """

    def __init__(self) -> None:
        super().__init__()
        self.add_class("rf-panel")
        self._lock, self._background = threading.RLock(), Background(self._redraw)
        self._updater: threading.Thread | None = None
        self._forms: list[Form] = []
        self._messages, self._listing = w.HTML(), w.HTML()
        self._outputs: list[Any] = []
        self._filled: set[Any] = set()
        self._notes: list[str] = []
        self._errors: list[str] = []
        self._script, self._is_busy = Script(), False

    @property
    def code(self) -> str:
        """The Python that reproduces what is shown. Like `values` and `errors`, it waits for any slow work."""
        self.settle()
        return str(self._script)

    @property
    def values(self) -> dict[str, Any]:
        """The variables of `code`, such as "fit", as the widget computed them."""
        self.settle()
        return self._script.values

    @property
    def errors(self) -> list[str]:
        """The messages on show."""
        self.settle()
        return self._errors

    def settle(self) -> None:
        if self._updater is not threading.current_thread():
            self._background.finish()

    def form(self, title: str, words: Callable[[str], str] = str) -> Form:
        self._forms.append(Form(title, self.refresh, words))
        return self._forms[-1]

    def output(self, widget: Any) -> Any:
        """Mark a picture or an HTML widget as a result, to be emptied by any update that does not fill it."""
        self._outputs.append(widget)
        return widget

    def lay_out(
        self,
        controls: list[Any],
        results: list[Any],
        *,
        top: Sequence[Any] = (),
        above: Sequence[Any] = (),
    ) -> None:
        """`top` stays put above any messages, and `above` spans both columns."""
        self.results = w.VBox([*top, self._messages, *results]).add_class("rf-results")
        columns = [w.VBox(controls).add_class("rf-controls"), self.results]
        self.children = [
            w.HTML(style("panel.css")),
            *above,
            w.HBox(columns).add_class("rf-body"),
            self._listing,
        ]
        self.refresh()

    def control(self, label: str, form: str | None = None) -> Any:
        """The control on show with this label; if several have it, under the heading `form`."""
        controls = self.controls(form)
        shown = {getattr(each, "description", None): each for each in controls.values()}
        return (shown | controls)[label]

    def controls(self, form: str | None = None) -> dict[str, Any]:
        forms = [each for each in self._forms if form in (None, each.title)]
        return {name: control for each in reversed(forms) for name, control in each.shown.items()}

    def update(self, script: Script) -> None:
        raise NotImplementedError

    def updated(self) -> None:
        """Called once an update is on show."""

    def refresh(self) -> None:
        self._redraw()
        if frontend.ignores_threads():
            self.settle()

    def _redraw(self) -> None:
        with self._lock:
            if self._updater is None and self.comm is not None:
                self._updater = threading.current_thread()
                try:
                    self._show_update()
                finally:
                    self._updater = None
                # With no front end, slow work waits until its results are wanted.
                if frontend.has_threads():
                    self._background.start()

    def _show_update(self) -> None:
        script, self._errors, self._notes, self._filled = Script(), [], [], set()
        self._is_busy = False
        try:
            with self.guarded():
                self.update(script)
        except KeyboardInterrupt:
            self._errors.append("Interrupted. Change a control to go on.")
        self._background.drop_unasked()
        # Numbers from before an error would look as if they answered the new question.
        for each in set(self._outputs) - self._filled:
            if isinstance(each, Picture):
                each.hide()
            else:
                each.value = ""
        self._messages.value = boxes("rf-error", self._errors) + boxes("rf-note", self._notes)
        self._script = script
        self._listing.value = f"<pre class='rf-code' aria-label='Python'>{escape(str(script))}</pre>"
        mark(self, "rf-busy", self._is_busy)
        self.updated()

    @contextmanager
    def guarded(self, prefix: str = "") -> Iterator[None]:
        """Show an error from this step, and go on to the next. A user's own class may raise anything."""
        try:
            yield
        except Exception as error:
            text = self.worded(message(error))
            if not any(each.endswith(text) for each in self._errors):
                self._errors.append(prefix + text)

    def worded(self, text: str) -> str:
        """An error or a note, as this panel's user is to read it."""
        return text

    def note(self, text: str) -> None:
        self._notes.append(self.worded(text))

    def fill(self, output: Any, html: str | None = None) -> None:
        self._filled.add(output)
        if html is not None:
            output.value = html

    def remembered(self, name: str, inputs: object, work: Callable[[], Result]) -> Result:
        """`work()`, done again only if its inputs have changed since last time."""
        return self.later(name, inputs, work, now=True)  # type: ignore[return-value]

    def later(
        self, name: str, inputs: object, work: Callable[[], Result], *, now: bool = False, lane: str = NUMBERS
    ) -> Result | None:
        """As `remembered`, but None until the work has been done in the background, unless it is done `now`."""
        job = self._background.ask(name, inputs, work, None if now else lane)
        if lane == FITS:
            self._background.hurry(job)
        if not job.done:
            self._is_busy = True
            return None
        for warning in job.warnings:
            self.note(f"{warning[:1].upper()}{warning[1:].removesuffix('.')}.")
        if job.error is not None:
            raise job.error.with_traceback(None)
        return job.value  # type: ignore[no-any-return]

    def draw(self, picture: Picture, *drafts: tuple[str, object, Callable[[Figure], object]]) -> None:
        """Show the last that is ready of these: each a name, inputs, and what draws it. Until then, fade the old."""
        ready = None
        for name, inputs, draw in drafts:
            with self.guarded("The plot: "):
                ready = self.later(name, inputs, partial(picture.rendered, draw), lane=PICTURES) or ready
                self.fill(picture)
        picture.value = ready or picture.value
        picture.layout.display = None if picture.value else "none"
        mark(picture, "rf-stale", not ready)

    def close(self) -> None:
        if self.comm is not None and hasattr(self, "_forms"):
            with self._lock:
                self._background.drop_unasked()
                for form in self._forms:
                    form.forget()
                close(self)
