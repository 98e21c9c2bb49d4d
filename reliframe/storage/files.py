"""Reads a file within a limit, and replaces one all at once or not at all."""

from __future__ import annotations

import errno
import os
import secrets
import stat
from contextlib import suppress
from pathlib import Path

from reliframe.errors import DataError
from reliframe.storage import limits


def as_path(path: str | os.PathLike[str]) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise DataError(f"path must be the name of a file, not {type(path).__name__}")
    return Path(os.path.expanduser(os.fsdecode(path)))


def _status_of_file(path: Path) -> os.stat_result:
    # Opening a pipe could wait for ever, and a device must not be replaced.
    status = path.stat()
    if not stat.S_ISREG(status.st_mode):
        raise DataError("it is a folder" if stat.S_ISDIR(status.st_mode) else "it is not a regular file")
    return status


def read(path: Path) -> bytes:
    limits.check(_status_of_file(path).st_size, limits.FILE_BYTES, "bytes")
    return path.read_bytes()


def _mode_to_keep(path: Path) -> int | None:
    try:
        status = _status_of_file(path)
    except FileNotFoundError:
        return None
    # Renaming asks leave of the folder alone, so it would override a file's own protection.
    if not os.access(path, os.W_OK):
        raise PermissionError(errno.EACCES, "the file is read-only")
    return stat.S_IMODE(status.st_mode)


def write(path: Path, content: bytes) -> None:
    """The content reaches the disk under another name, which then replaces `path` in one step."""
    path = Path(os.path.realpath(path))
    mode, draft = _mode_to_keep(path), path.parent / f".reliframe-{secrets.token_hex(8)}.tmp"
    try:
        with draft.open("xb") as file:
            if mode is not None:
                # Some file systems have no modes.
                with suppress(OSError):
                    draft.chmod(mode)
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, path)
    except BaseException:
        with suppress(OSError):
            draft.unlink()
        raise
    # Makes the new name outlast a power cut, on the systems that can open a folder.
    with suppress(OSError):
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)
