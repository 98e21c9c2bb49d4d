"""A panel's slow work, done behind its controls, and dropped once the question has changed."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from reliframe.core.cancellation import Cancelled, stop_signal
from reliframe.widgets.notices import collected

FITS, NUMBERS, PICTURES = "fits", "numbers", "pictures"
"""The lanes, each with one thread. So a slow bound holds up no picture, and no two threads use matplotlib."""
# The page first redraws what has just changed, which a busy thread would slow. And a slider may still be moving.
_PAUSE = 0.12
# Most fits end sooner, and then the page need not be drawn twice.
_PATIENCE = 0.08


@dataclass(eq=False)
class Job:
    inputs: object
    work: Callable[[], Any]
    lane: str
    done: bool = False
    value: Any = None
    error: Exception | None = None
    warnings: list[str] = field(default_factory=list)
    dropped: threading.Event = field(default_factory=threading.Event)
    waiter: threading.Event | None = None
    """Of an update that is waiting for it, and so needs no report."""

    def run(self) -> None:
        token = stop_signal.set(self.dropped)
        try:
            with suppress(Cancelled), collected() as self.warnings:
                try:
                    self.value = self.work()
                except Exception as error:
                    self.error = error
                self.done = True
        finally:
            stop_signal.reset(token)


class Background:
    """Each update asks for its jobs by name, in the order of their need. `report` is called as each one ends."""

    def __init__(self, report: Callable[[], None]) -> None:
        self._report, self._lock = report, threading.Lock()
        self._jobs: dict[str, Job] = {}
        self._asked: list[Job] = []
        self._wanted: list[Job] = []
        self._threads: dict[str, threading.Thread] = {}
        self._start_at = 0.0

    def ask(self, name: str, inputs: object, work: Callable[[], Any], lane: str | None) -> Job:
        """The last job of this name, if its inputs stand. With no lane, it is done at once."""
        job = self._jobs.get(name)
        if job is None or job.inputs != inputs or (job.dropped.is_set() and not job.done):
            job = self._jobs[name] = Job(inputs, work, lane or NUMBERS)
        if lane is not None:
            self._asked.append(job)
        elif not job.done:
            job.run()
        return job

    def hurry(self, job: Job) -> None:
        """Start a job at once, in place of the others of its lane, and wait a moment for it."""
        with self._lock:
            if job.done or job in self._wanted:
                return
            for each in self.waiting(job.lane):
                each.dropped.set()
            self._wanted = [*(each for each in self._wanted if each.lane != job.lane), job]
            job.waiter = ended = threading.Event()
            self._open(job.lane)
        ended.wait(_PATIENCE)
        job.waiter = None

    def drop_unasked(self) -> None:
        """At the end of an update."""
        with self._lock:
            for job in set(self._wanted) - set(self._asked):
                job.dropped.set()
            if set(self._asked) - set(self._wanted):
                self._start_at = time.monotonic() + _PAUSE
            self._wanted, self._asked = self._asked, []

    def waiting(self, lane: str | None = None) -> list[Job]:
        return [job for job in self._wanted if not job.done and lane in (None, job.lane)]

    def start(self) -> None:
        with self._lock:
            for lane in {job.lane for job in self.waiting()}:
                self._open(lane)

    def _open(self, lane: str) -> None:
        if lane not in self._threads:
            self._threads[lane] = threading.Thread(
                None, self._serve, f"reliframe-{lane}", (lane,), daemon=True
            )
            self._threads[lane].start()

    def _serve(self, lane: str) -> None:
        while True:
            with self._lock:
                if not (jobs := self.waiting(lane)):
                    del self._threads[lane]
                    return
            if lane != FITS and (pause := self._start_at - time.monotonic()) > 0:
                time.sleep(pause)
            else:
                self._do(jobs[0])

    def _do(self, job: Job) -> None:
        job.run()
        if waiter := job.waiter:
            waiter.set()
        elif not job.dropped.is_set():
            self._report()

    def finish(self) -> None:
        """Wait for the threads or, if there are none, do the work here."""
        while True:
            with self._lock:
                threads, jobs = list(self._threads.values()), self.waiting()
            if threads:
                threads[0].join()
            elif jobs:
                self._do(jobs[0])
            else:
                return
