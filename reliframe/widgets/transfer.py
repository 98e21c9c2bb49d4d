"""Files from the browser, and to it."""

from __future__ import annotations

import base64
import secrets
from collections.abc import Callable
from functools import partial
from html import escape

import ipywidgets as w  # type: ignore[import-untyped]

from reliframe.widgets.background import PICTURES
from reliframe.widgets.frontend import on_show, uploaded
from reliframe.widgets.panel import Panel

JUPYTER_LIMIT = 10_000_000
"""Bytes. Jupyter drops the connection at a message of over 10 MiB, and the kernel never hears of it."""

# So only the page can refuse a file. The button's <input> is in no document, and is caught as it is opened.
_SIZE_CHECK = """
const box = this.closest('.rf-upload'), said = this.nextElementSibling, inputs = HTMLInputElement.prototype;
const check = event => {
    const file = event.target.files[0], large = file && file.size > LIMIT;
    said.textContent = large ? `${file.name} was not loaded: it has ${Math.ceil(file.size / 1e5) / 10} MB, ADVICE` : '';
    if (large) { event.stopImmediatePropagation(); event.target.value = ''; }
};
box.addEventListener('click', () => {
    inputs.click = function () { this.addEventListener('change', check, true); HTMLElement.prototype.click.call(this); };
    setTimeout(() => delete inputs.click);
}, true);
"""
# Once only, though the link may be drawn again.
_FOLLOW = "if (!window.KEY) { window.KEY = true; this.previousElementSibling.click(); }"


class Upload(w.VBox):  # type: ignore[misc]
    def __init__(self, take: Callable[[str, bytes], object], limit: int) -> None:
        self.button = w.FileUpload(description="Upload a file", icon="", button_style="primary")
        self.button.observe(lambda change: [take(*each) for each in uploaded(change.new)], "value")
        advice = (
            f"and an upload can have {limit / 1e6:.0f} MB. Open it by its path: run reliframe workbench FILE, "
            "or in a notebook rf.widgets.workbench(FILE)."
        )
        script = _SIZE_CHECK.replace("LIMIT", str(limit)).replace("ADVICE", advice)
        refusal = w.HTML(f"{on_show(script)}<div class='rf-error' role='alert'></div>")
        super().__init__([self.button, refusal])
        self.add_class("rf-upload")


def _link(name: str, make: Callable[[], bytes]) -> str:
    """It holds the file, and follows itself. It needs nothing of the server, so any front end has it."""
    address = f"data:application/octet-stream;base64,{base64.b64encode(make()).decode()}"
    link = f'If it has not been saved, click <a download="{escape(name)}" href="{address}">{escape(name)}</a>'
    return link + on_show(_FOLLOW.replace("KEY", f"reliframe_{secrets.token_hex(8)}"))


class Download(w.HTML):  # type: ignore[misc]
    """A file that is made in the background once it is asked for."""

    _kind: str | None = None
    _subject: object = None
    _requests = 0

    def ask_for(self, kind: str) -> None:
        self._kind, self._requests = kind, self._requests + 1

    def asked(self, subject: object) -> str | None:
        """The kind of file that is wanted. A request lapses when what the file would be about changes."""
        if subject != self._subject:
            self._subject, self._kind = subject, None
        return self._kind

    def offer(self, panel: Panel, name: str, make: Callable[[], bytes]) -> None:
        link = panel.later("download", self._requests, partial(_link, name, make), lane=PICTURES)
        panel.fill(self, link or f"<i role='status'>Writing {escape(name)}…</i>")
