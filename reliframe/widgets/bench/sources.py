"""Where the workbench's data come from: an example, an upload, or what it was given."""

from __future__ import annotations

import os
from functools import cached_property, partial
from typing import Any

from reliframe.data import datasets
from reliframe.data.base import Data
from reliframe.data.kinds import AnyData
from reliframe.errors import DataError
from reliframe.readers import WARNING
from reliframe.readers.formats.frames import is_frame
from reliframe.readers.formats.sources import content_of
from reliframe.specification.script import Code, Script, example_name
from reliframe.widgets.bench import cards
from reliframe.widgets.bench.columns import Columns
from reliframe.widgets.bench.preview import preview
from reliframe.widgets.panel import Panel
from reliframe.widgets.transfer import Upload

_GIVEN, _UPLOADED = "the data given", "uploaded: "


class File:
    """Anything that `read` takes. `written` is what the code calls it."""

    def __init__(self, source: Any, written: Any) -> None:
        self._source = source
        self.written = os.fsdecode(written) if isinstance(written, os.PathLike) else written

    @cached_property
    def content(self) -> Any:
        """Its bytes, as an open file can be read only once; or a frame."""
        content = self._source if is_frame(self._source) else content_of(self._source)
        return content.encode() if isinstance(content, str) else content

    @cached_property
    def columns(self) -> Columns:
        return Columns(self.content)


class Sources:
    def __init__(self, panel: Panel, given: Any, most_bytes: int) -> None:
        self._panel, self.form = panel, panel.form("").add_class("rf-source")
        self.columns, self.answers = panel.form("Columns"), panel.form("").add_class("rf-answers")
        named = given if isinstance(given, str) else example_name(given) if isinstance(given, Data) else None
        is_example = isinstance(named, str) and named in datasets.names() and not os.path.exists(named)
        self._start = named if is_example else "genfan" if given is None else _GIVEN
        self._own: dict[str, Any] = {}
        if self._start == _GIVEN:
            self._own[_GIVEN] = given if isinstance(given, Data) else File(given, given)
        self._uploads, self.upload = 0, Upload(self._take, most_bytes)
        self.chosen: Any = None
        """A `File`, data, or an example's name."""

    def _take(self, name: str, content: bytes) -> None:
        self._start, self._uploads = _UPLOADED + name, self._uploads + 1
        # A new version takes the old one's place, as the menu could not tell them apart.
        self._own = {key: each for key, each in self._own.items() if self._in_words(key) != name}
        self._own[self._start] = File(content, name)
        self._panel.refresh()

    def _in_words(self, name: str) -> str:
        if name not in self._own:
            return f"Example: {name}"
        written = getattr(self._own[name], "written", None)
        return os.path.basename(written) if isinstance(written, str) else name.capitalize()

    def choose(self) -> None:
        with self.form as form, form.within(self._uploads):
            self._name = form.choice(
                "Data", [*self._own, *datasets.names()], self._start, words=self._in_words
            )
            form.place(self.upload)
        if (chosen := self._own.get(self._name, self._name)) is not self.chosen:
            self.chosen, self.columns.children, self.answers.children = chosen, (), ()

    @property
    def stem(self) -> str:
        """For the names of files that are made from these data."""
        return os.path.splitext(self._in_words(self._name))[0] if self._name in self._own else self._name

    @property
    def _columns(self) -> Columns | None:
        """None unless a file is chosen, and has been opened."""
        return vars(self.chosen).get("columns") if isinstance(self.chosen, File) else None

    @property
    def subject(self) -> object:
        """What tells one table from another."""
        return self.chosen, self._columns and self._columns.reading.options.get("sheet")

    @property
    def is_in_doubt(self) -> bool:
        return bool(self._columns and self._columns.advice)

    def listing(self, data: AnyData | None) -> str:
        """The top of the file, and how it was read."""
        top = preview(self._columns.reading, self.chosen.content) if self._columns else ""
        if data is None:
            return top
        if not top:
            return self._panel.remembered("listing", data, data._repr_html_)
        notes = [each for each in data.notes if not each.startswith(WARNING)]
        return (
            top
            + cards.heading("How it was read")
            + cards.aside(*(each[:1].upper() + each[1:] for each in notes))
        )

    def load(self, script: Script) -> AnyData:
        if isinstance(data := self.chosen, File):
            return self._read(script, data)
        if isinstance(data, str):
            data = self._panel.remembered("example", data, partial(datasets.load, data))
        return script.let("data", data)  # type: ignore[no-any-return]

    def _read(self, script: Script, file: File) -> AnyData:
        reading = file.columns.ask(self.columns, self.answers)
        if self._name != _GIVEN:
            script.add("# The uploaded file: put it beside the notebook, or give its path.")
        source = Code(script.of(file.written, "frame" if is_frame(file.content) else "file"))
        call = script.call("rf.read", source, **reading.options)
        if reading.data is None:
            script.add(f"data = {call}")
            raise DataError(file.columns.advice[0].words)
        for each in file.columns.advice:
            self._panel.note(f"Check the reading. {each.words}")
        return script.let("data", reading.data, call)  # type: ignore[no-any-return]
