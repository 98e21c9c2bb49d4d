"""Cuts off symbolic work that may never end.

A trace function does the cutting because, unlike a signal, it works in any thread and on any system.
"""

import inspect
import sys
import threading
import time
from collections.abc import Callable, Iterator
from functools import partial
from types import FrameType
from typing import Any, TypeVar

Result = TypeVar("Result")

_running = threading.local()


class OutOfTime(BaseException):
    """Not an Exception, so that SymPy's own handlers let it through."""


def _thread_clock() -> Callable[[], float]:
    """This thread's processor time, so that a busy machine derives the same formulas as an idle one."""
    if not hasattr(time, "pthread_getcpuclockid"):
        return time.monotonic
    return partial(time.clock_gettime, time.pthread_getcpuclockid(threading.get_ident()))


def _is_symbolic(frame: FrameType) -> bool:
    return str(frame.f_globals.get("__name__")).startswith(("sympy.", "mpmath."))


def _callers(frame: FrameType | None) -> Iterator[FrameType]:
    """The frames inside the innermost call of `within`."""
    while frame is not None and frame.f_code is not within.__code__:
        yield frame
        frame = frame.f_back


class _Budget:
    def __init__(self, seconds: float) -> None:
        self.clock, self.thread = _thread_clock(), threading.get_ident()
        self.started = self.clock()
        self.deadline = self.started + seconds
        self.expired, self.finished = False, threading.Event()

    def trace(self, frame: FrameType, event: str, argument: Any) -> None:
        if self.expired and _running.budget is self and self.clock() >= self.deadline and _may_stop(frame):
            raise OutOfTime

    def watch(self) -> None:
        while not self.finished.wait(max(self.deadline - self.clock(), 0.05)):
            self.expired = self.clock() >= self.deadline
            if self.expired:
                # A loop that calls nothing is seen only by a trace of its own lines.
                for frame in filter(_is_symbolic, _callers(sys._current_frames().get(self.thread))):
                    frame.f_trace = frame.f_trace or self.trace


def _may_stop(frame: FrameType) -> bool:
    """In a generator being closed the exception could be lost, and an import would be left half done."""
    if not _is_symbolic(frame) or frame.f_code.co_flags & inspect.CO_GENERATOR:
        return False
    return all(caller.f_code.co_name != "<module>" for caller in _callers(frame))


def within(work: Callable[[], Result], seconds: float) -> Result:
    """The result of `work`, or OutOfTime. Work with a budget of its own is not charged to this one."""
    budget, outer, previous = _Budget(seconds), getattr(_running, "budget", None), sys.gettrace()
    watcher = threading.Thread(target=budget.watch, daemon=True)
    watcher.start()
    _running.budget = budget
    sys.settrace(budget.trace)
    try:
        return work()
    finally:
        sys.settrace(previous)
        budget.finished.set()
        watcher.join()
        if outer is not None:
            outer.deadline += budget.clock() - budget.started
        _running.budget = outer


def attempt(work: Callable[[], Result], seconds: float) -> Result | None:
    """The result of `work`, or None if SymPy gives up or takes too long."""
    try:
        return within(work, seconds)
    except (OutOfTime, Exception):
        return None
