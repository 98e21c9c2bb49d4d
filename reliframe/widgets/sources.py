"""Where the workbench's data come from: an example, an upload, or what it was given."""

from __future__ import annotations

import inspect
import io
import os
import re
import warnings
from html import escape
from typing import Any

import ipywidgets as w  # type: ignore[import-untyped]

from reliframe.data import datasets
from reliframe.data.base import Data
from reliframe.errors import DataError, ReliframeWarning
from reliframe.readers import doubts_of, read
from reliframe.readers.formats.frames import is_frame
from reliframe.specification.parsing import parse
from reliframe.widgets.forms import Form
from reliframe.widgets.panel import Panel
from reliframe.widgets.script import Code, Script, example_name

_GIVEN = "the data given"


def _first_lines(content: bytes) -> str:
    """So that the user can see the headings to name. A workbook has none to show."""
    text = content[:4000].decode(
        "utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig", "replace"
    )
    return "" if "\0" in text else "\n".join(line[:200] for line in text.splitlines()[:5])


class Sources:
    def __init__(self, form: Form, options: Form, given: Any, panel: Panel) -> None:
        self._form, self._options, self._panel = form, options, panel
        named = given if isinstance(given, str) else example_name(given) if isinstance(given, Data) else None
        is_example = isinstance(named, str) and named in datasets.names() and not os.path.exists(named)
        self._start = named if is_example else "genfan" if given is None else _GIVEN
        self._own: dict[str, Any] = {_GIVEN: given} if self._start == _GIVEN else {}
        self._given, self._uploads = given, 0
        if callable(getattr(given, "read", None)):
            # An open file can be read only once, and other options need it again.
            content = given.read()
            self._own[_GIVEN] = io.BytesIO(content.encode() if isinstance(content, str) else content)
        self._order = list(inspect.signature(read).parameters)[1:]
        self._versions: dict[str, int] = {}
        self.upload = w.FileUpload(description="Upload a file", tooltip="CSV, TSV, text, xlsx, xls or ods")
        self.upload.add_class("rf-wide").observe(self._uploaded, "value")
        self._preview = w.HTML()
        hint = w.HTML("Name a column, or write as in Python: <code>True</code>, <code>{'status': 2}</code>.")
        self._drawer = w.Accordion([w.VBox([self._preview, hint, options])], titles=["Reading options"])

    def _uploaded(self, change: Any) -> None:
        for file in change.new:
            self._start = f"uploaded: {file['name']}"
            self._own[self._start] = source = io.BytesIO(file["content"])
            source.name = file["name"]
            # What settled the last file's doubts could misread this one.
            self._versions[self._start] = self._uploads = self._uploads + 1
            self._drawer.selected_index = None
            self._panel.refresh()

    def ask(self, script: Script) -> Any:
        with self._form as form, form.within(self._uploads):
            name = form.choice("Data", [*self._own, *datasets.names()], self._start)
            form.place(self.upload)
            source = self._own.get(name)
            if is_file := source is not None and not isinstance(source, Data):
                form.place(self._drawer)
        if is_file:
            return self._read(script, name, source)
        return script.let("data", source or self._panel.remembered("data", name, lambda: datasets.load(name)))

    def _typed(self, name: str) -> dict[str, str]:
        with self._options as form, form.within(name, self._versions.get(name)):
            # A whole `failed='status'` may be pasted from a message.
            return {each: form.text(each).removeprefix(f"{each}=") for each in self._order}

    def _read(self, script: Script, name: str, source: Any) -> Data:
        options = {
            option: parse(text, option, words=True) for option, text in self._typed(name).items() if text
        }
        histories = options.get("histories")
        if isinstance(histories, dict) and any(isinstance(each, str) for each in histories.values()):
            # A served notebook must not open the files that its visitors name.
            raise DataError("histories: type the steps here, as in {volts: {A: StepStress({0: 2, 250: 3})}}")
        if name != _GIVEN:
            script.add("# The uploaded file: put it beside the notebook, or give its path.")
        written = self._given if name == _GIVEN else source.name
        written = os.fsdecode(written) if isinstance(written, os.PathLike) else written
        file = Code(script.of(written, "frame" if is_frame(source) else "file"))
        call = script.call("rf.read", file, **options)
        lines = _first_lines(source.getvalue()) if isinstance(source, io.BytesIO) else ""
        self._preview.value = f"<pre class='rf-code rf-file'>{escape(lines)}</pre>" if lines else ""

        def load() -> Data:
            if isinstance(source, io.BytesIO):
                source.seek(0)
            # The workbench shows the doubts itself.
            with warnings.catch_warnings(action="ignore", category=ReliframeWarning):
                return read(source, **options)

        try:
            data = self._panel.computed(script, "data", call, (name, self._versions.get(name)), load)
        except DataError as error:
            self._offer(name, str(error))
            raise
        if doubts := doubts_of(data):
            self._offer(name, " ".join(doubts))
        return data

    def _offer(self, name: str, message: str) -> None:
        """Open the options, with those that a message asks for at the top."""
        asked = re.findall(r"(\w+)=", message)
        self._order.sort(key=lambda option: option not in asked)
        self._typed(name)
        self._drawer.selected_index = 0
