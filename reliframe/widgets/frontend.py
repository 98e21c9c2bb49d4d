"""What differs between front ends, and between ipywidgets 7, which Colab has, and 8."""

from __future__ import annotations

import sys
from html import escape
from typing import Any

import ipywidgets as w  # type: ignore[import-untyped]
from IPython.core.getipython import get_ipython

_IS_OLD = w.__version__.startswith("7.")


def kernel() -> Any:
    """None in a plain program, whose widgets no one sees."""
    return getattr(get_ipython(), "kernel", None)


def ignores_threads() -> bool:
    """Whether there is a page that hears nothing of what a thread changes while no cell is running."""
    return kernel() is not None and "google.colab" in sys.modules


def has_threads() -> bool:
    """Whether there is a page, and slow work can go on behind it."""
    return kernel() is not None and not ignores_threads()


def is_unattended() -> bool:
    """Whether a program, such as nbconvert, is running the notebook. It will not wait for a thread."""
    return kernel().get_parent().get("content", {}).get("allow_stdin") is False


def as_label(text: str) -> str:
    """Jupyter typesets labels, and would take a column's dollar signs for mathematics. Version 7 takes HTML too."""
    return (escape(text) if _IS_OLD else text).replace("$", "＄")


def uploaded(value: Any) -> list[tuple[str, bytes]]:
    """The names and contents in a `FileUpload`'s value."""
    if isinstance(value, dict):
        return [(name, bytes(each["content"])) for name, each in value.items()]
    return [(each["name"], bytes(each["content"])) for each in value]


def on_show(script: str) -> str:
    """HTML that runs our own script when it is shown, with `this` in its place. A <script> would not run."""
    return f'<img hidden alt="" src="data:," onerror="{escape(script)}">'
