"""A still copy of a panel's results, which a saved or exported notebook keeps when the kernel has gone."""

from __future__ import annotations

import base64
import secrets
from typing import Any

import ipywidgets as w  # type: ignore[import-untyped]
from IPython.display import DisplayHandle, display

from reliframe.widgets.picture import Picture

_VIEW = "application/vnd.jupyter.widget-view+json"


def _still(widget: Any) -> str:
    if isinstance(widget, Picture):
        image = f"data:image/png;base64,{base64.b64encode(widget.value).decode()}"
        return f"<img alt='The plot' width='{widget.width}' src='{image}'>" if widget.is_shown else ""
    return str(widget.value)


class Snapshot:
    """It is an output of its own, as to update the widget's would draw the widget afresh."""

    def __init__(self, parts: list[Any]) -> None:
        self._parts, self._html = parts, ""
        self._name = f"rf-still-{secrets.token_hex(6)}"
        self._handle: Any = None
        self.cover = w.HTML(f"<style>.{self._name} {{ display: none; }}</style>")
        """Goes in the panel, so that the copy is hidden just while the panel is there."""

    def _bundle(self) -> dict[str, str]:
        html = f"<div class='{self._name} mathjax_ignore tex2jax_ignore'>{self._html}</div>"
        return {"text/html": html, "text/plain": "The panel's last results."}

    def show(self, panel: Any) -> None:
        view = {"model_id": panel.model_id, "version_major": 2, "version_minor": 0}
        display({_VIEW: view, "text/plain": "Run this cell for the live panel."}, raw=True)  # type: ignore[no-untyped-call]
        self._handle = self._handle or DisplayHandle()  # type: ignore[no-untyped-call]
        self._html = "".join(map(_still, self._parts))
        self._handle.display(self._bundle(), raw=True)

    def take(self) -> None:
        if self._handle is not None and (html := "".join(map(_still, self._parts))) != self._html:
            self._html = html
            self._handle.update(self._bundle(), raw=True)
