"""Runs a study's chunks: here, in other processes too, or on a Dask cluster. Results come in any order."""

from __future__ import annotations

import itertools
import math
import os
import queue
import signal
import threading
import time
import uuid
import warnings
from collections import deque
from collections.abc import Callable, Generator
from contextlib import nullcontext
from functools import lru_cache
from typing import Any

import cloudpickle

from reliframe.data.columns import Floats
from reliframe.errors import ReliframeWarning
from reliframe.studies.relay import Caught, raise_here, recording
from reliframe.studies.series import Work

Results = Generator[tuple[int, Floats], None, None]
# A shorter study would be over before another process had started.
_WORTH_A_PROCESS = 1.0
_IDLE_SECONDS = 60
_PULSE_SECONDS = 0.1
# The processes fill the cores already, so threads in their numerical libraries would only compete.
_ONE_THREAD = {
    f"{library}_THREADS": "1"
    for library in ("OMP_NUM", "OPENBLAS_NUM", "MKL_NUM", "BLIS_NUM", "NUMEXPR_NUM", "VECLIB_MAXIMUM")
}
# A cluster scales by the tasks that it can see, and a worker that joins needs some waiting. Each carries the design.
_BACKLOG, _BACKLOG_BYTES, _RECOUNT_SECONDS = 256, 64_000_000, 1.0
_spare_pools: dict[int, Any] = {}
_IMPORT = uuid.uuid4().hex


def _this_process() -> str:
    """Unique across machines, and across a fork."""
    return f"{_IMPORT}-{os.getpid()}"


@lru_cache(maxsize=2)
def _unpack(payload: bytes) -> Work:
    return cloudpickle.loads(payload)  # type: ignore[no-any-return]


def _run_chunk(payload: bytes, chunk: int, sender: str) -> tuple[int, Floats, list[Caught]]:
    # A Dask worker may be a thread of the sender, whose own filters then apply.
    with nullcontext(()) if sender == _this_process() else recording() as caught:
        rows = _unpack(payload).run(chunk)
    return chunk, rows, list(caught)


def _get_ready(payload: bytes) -> list[Caught]:
    with recording() as caught:
        _unpack(payload).prepare()
    return list(caught)


def _leave_interrupts_to_parent() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)


class _Helpers:
    """Processes that take chunks from the same queue as this one, as soon as they are ready.

    A chunk that fails in a helper goes back on the queue. If its error is real, this process raises it.
    `private` processes serve no other study meanwhile, so killing them harms none.
    """

    def __init__(self, design: Work, waiting: deque[int], count: int, *, private: bool) -> None:
        import loky

        self.finished: queue.SimpleQueue[tuple[int, Floats] | Exception] = queue.SimpleQueue()
        self._caught: deque[Caught] = deque()
        self._payload, self._waiting = cloudpickle.dumps(design), waiting
        make = loky.ProcessPoolExecutor if private else loky.get_reusable_executor
        spare, self._count = _spare_pools.pop(count, None) if private else None, count
        self._pool = spare or make(
            count, timeout=_IDLE_SECONDS, initializer=_leave_interrupts_to_parent, env=_ONE_THREAD
        )
        # Two feeders for each process, so that none waits for its next chunk.
        for _ in range(2 * count):
            threading.Thread(target=self._feed, daemon=True).start()

    def _feed(self) -> None:
        chunk = None
        try:
            self._caught.extend(self._pool.submit(_get_ready, self._payload).result())
            while (chunk := _next(self._waiting)) is not None:
                task = self._pool.submit(_run_chunk, self._payload, chunk, _this_process())
                _, rows, caught = task.result()
                self._caught.extend(caught)
                self.finished.put((chunk, rows))
        except Exception as error:
            if chunk is not None:
                self._waiting.append(chunk)
            self.finished.put(error)

    def outcome(self, pulse: Callable[[], object] | None) -> tuple[int, Floats] | Exception:
        while True:
            try:
                return self.finished.get(timeout=None if pulse is None else _PULSE_SECONDS)
            except queue.Empty:
                assert pulse is not None
                pulse()

    def raise_warnings(self) -> None:
        while self._caught:
            raise_here([self._caught.popleft()])

    def release(self) -> None:
        """Leave private processes for the next study, which saves it their start."""
        if _spare_pools.setdefault(self._count, self._pool) is not self._pool:
            self.kill()

    def kill(self) -> None:
        self._pool.shutdown(wait=False, kill_workers=True)


def _next(waiting: deque[int]) -> int | None:
    try:
        return waiting.popleft()
    except IndexError:
        return None


def run_locally(
    design: Work, chunks: list[int], workers: int, pulse: Callable[[], object] | None = None
) -> Results:
    """With a `pulse` and several workers, this process only waits and calls it, so that it can stop at once."""
    apart = pulse is not None and workers > 1
    waiting, left, began = deque(chunks), len(chunks), time.monotonic()
    helpers: _Helpers | None = None
    errors: list[Exception] = []

    def start(count: int) -> _Helpers | None:
        try:
            return _Helpers(design, waiting, count, private=apart)
        except Exception as error:
            errors.append(error)
            return None

    try:
        if apart and left:
            helpers = start(min(workers, left))
        while left:
            if helpers is not None and ((apart and not errors) or not (helpers.finished.empty() and waiting)):
                outcome = helpers.outcome(pulse)
                helpers.raise_warnings()
            elif (chunk := _next(waiting)) is not None:
                outcome = chunk, design.run(chunk)
            else:
                continue
            if isinstance(outcome, Exception):
                errors.append(outcome)
                continue
            left -= 1
            yield outcome
            remaining = (time.monotonic() - began) * left / (len(chunks) - left)
            if helpers is None and workers > 1 and left > 1 and remaining > _WORTH_A_PROCESS and not errors:
                helpers = start(workers - 1)
    finally:
        waiting.clear()
        if helpers is not None and (left or (apart and errors)):
            helpers.kill()
        elif helpers is not None and apart:
            helpers.release()
    if errors:
        lost = f"the study lost its other processes ({errors[0]!r}) and went on in this one"
        warnings.warn(lost, ReliframeWarning, stacklevel=4)


def run_on_dask(design: Work, chunks: list[int], client: Any) -> Results:
    """Dask runs a dead worker's chunks again by itself."""
    from distributed import as_completed

    payload, waiting = cloudpickle.dumps(design), iter(chunks)
    running = as_completed(loop=client.loop)
    open_futures: set[Any] = set()
    backlog = max(4, min(_BACKLOG, _BACKLOG_BYTES // len(payload)))
    threads, counted = 0, -math.inf

    def top_up() -> None:
        nonlocal threads, counted
        if time.monotonic() - counted > _RECOUNT_SECONDS:
            threads, counted = sum(client.nthreads().values()), time.monotonic()
        for chunk in itertools.islice(waiting, max(0, 4 * threads + backlog - len(open_futures))):
            future = client.submit(_run_chunk, payload, chunk, _this_process(), pure=False)
            open_futures.add(future)
            running.add(future)

    try:
        top_up()
        for future in running:
            chunk, rows, caught = future.result()
            raise_here(caught)
            yield chunk, rows
            open_futures.discard(future)
            top_up()
    finally:
        client.cancel(list(open_futures))
