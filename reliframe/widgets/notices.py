"""Collects the warnings of a panel's own work, to show them in place.

`warnings.catch_warnings` alone will not do: two threads that overlap in it leave each other's filters for good.
"""

from __future__ import annotations

import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

from reliframe.errors import ReliframeWarning

Result = TypeVar("Result")

_heard: ContextVar[list[str] | None] = ContextVar("heard", default=None)
_lock, _diversion = threading.Lock(), ExitStack()
_listeners = 0


def _divert() -> None:
    usual = warnings.showwarning

    def show(message: Any, category: type[Warning], *where: Any) -> None:
        if (heard := _heard.get()) is not None and issubclass(category, ReliframeWarning):
            heard.append(str(message))
        else:
            usual(message, category, *where)

    _diversion.enter_context(warnings.catch_warnings(action="always", category=ReliframeWarning))
    warnings.showwarning = show  # type: ignore[assignment]


@contextmanager
def collected() -> Iterator[list[str]]:
    """This thread's warnings from reliframe. The first thread in diverts them, and the last one out restores."""
    global _listeners
    with _lock:
        if not _listeners:
            _divert()
        _listeners += 1
    heard: list[str] = []
    token = _heard.set(heard)
    try:
        yield heard
    finally:
        _heard.reset(token)
        with _lock:
            _listeners -= 1
            if not _listeners:
                _diversion.close()


def quietly(work: Callable[..., Result], *arguments: Any, **options: Any) -> Result:
    """For results whose own notes repeat their warnings."""
    with collected():
        return work(*arguments, **options)
