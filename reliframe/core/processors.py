"""How many cores this process may keep busy."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache
from pathlib import Path

_QUOTA_FILES = ("/sys/fs/cgroup/cpu.max", "/sys/fs/cgroup/cpu/cpu.cfs_quota_us")
_one_core: ContextVar[bool] = ContextVar("one_core", default=False)


@contextmanager
def one_core() -> Iterator[None]:
    """For work that runs beside other workers, which already fill the cores."""
    token = _one_core.set(True)
    try:
        yield
    finally:
        _one_core.reset(token)


def usable_cores() -> int:
    """How many cores this thread may spread its work over."""
    return 1 if _one_core.get() else cores()


def cores() -> int:
    """The least of the machine's cores, the affinity mask, a container's quota and LOKY_MAX_CPU_COUNT."""
    # Importing loky takes longer than a small bootstrap, so that is done only where there can be a limit.
    limited = "LOKY_MAX_CPU_COUNT" in os.environ or sys.platform == "win32" or _has_quota(_QUOTA_FILES)
    if limited or "loky" in sys.modules:
        import loky

        return int(loky.cpu_count())
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@cache
def _has_quota(files: tuple[str, ...]) -> bool:
    for file in files:
        with suppress(OSError):
            if not Path(file).read_bytes().startswith((b"max", b"-1")):
                return True
    return False
