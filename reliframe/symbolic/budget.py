"""Cuts off symbolic work that may never end."""

import inspect
import sys
import threading
from collections.abc import Callable
from types import FrameType
from typing import Any, TypeVar

Result = TypeVar("Result")


class _OutOfTime(BaseException):
    """Not an Exception, so that SymPy's own handlers let it through."""


def _in_sympy(frame: FrameType) -> bool:
    return str(frame.f_globals.get("__name__")).startswith("sympy.")


def attempt(work: Callable[[], Result], seconds: float) -> Result | None:
    """The result of `work`, or None if SymPy gives up or takes too long.

    A trace function does the timing because, unlike a signal, it works in any thread and on any system.
    """
    expired, thread = threading.Event(), threading.get_ident()

    def watch(frame: FrameType, event: str, argument: Any) -> None:
        # Raised anywhere else, as in a generator being closed, the exception could be lost.
        if expired.is_set() and _in_sympy(frame) and not frame.f_code.co_flags & inspect.CO_GENERATOR:
            raise _OutOfTime

    def expire() -> None:
        expired.set()
        # A loop that calls nothing is seen only by a trace of its own lines.
        frame = sys._current_frames().get(thread)
        while frame is not None:
            if _in_sympy(frame):
                frame.f_trace = watch
            frame = frame.f_back

    timer, previous = threading.Timer(seconds, expire), sys.gettrace()
    timer.daemon = True
    timer.start()
    sys.settrace(watch)
    try:
        return work()
    except (_OutOfTime, Exception):
        return None
    finally:
        sys.settrace(previous)
        timer.cancel()
