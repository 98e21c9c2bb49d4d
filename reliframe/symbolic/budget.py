"""Cuts off symbolic work that may never end."""

import inspect
import sys
import time
from collections.abc import Callable
from typing import Any, TypeVar

Result = TypeVar("Result")


class _OutOfTime(BaseException):
    """Not an Exception, so that SymPy's own handlers let it through."""


def attempt(work: Callable[[], Result], seconds: float) -> Result | None:
    """The result of `work`, or None if SymPy gives up or takes too long.

    A trace function does the timing because, unlike a signal, it works in any thread and on any system.
    """
    deadline = time.monotonic() + seconds

    def watch(frame: Any, event: str, argument: Any) -> None:
        # Raised anywhere else, as in a generator being closed, the exception could be lost.
        if (
            time.monotonic() > deadline
            and frame.f_globals.get("__name__", "").startswith("sympy.")
            and not frame.f_code.co_flags & inspect.CO_GENERATOR
        ):
            raise _OutOfTime

    previous = sys.gettrace()
    sys.settrace(watch)
    try:
        return work()
    except (_OutOfTime, Exception):
        return None
    finally:
        sys.settrace(previous)
