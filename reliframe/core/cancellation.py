"""Lets one thread stop another's long work, at points where that leaves nothing half done."""

from contextvars import ContextVar
from threading import Event

stop_signal: ContextVar[Event | None] = ContextVar("stop_signal", default=None)
"""Set by the thread that does the work."""


class Cancelled(BaseException):
    """Not an Exception, so that no handler takes it for a failed fit."""


def checkpoint() -> None:
    if (signal := stop_signal.get()) is not None and signal.is_set():
        raise Cancelled
