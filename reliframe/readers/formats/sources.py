"""From a path, an open file or a frame to a table."""

import os
from typing import Any

from reliframe.errors import DataError
from reliframe.readers import limits
from reliframe.readers.formats import delimited, frames, workbooks
from reliframe.readers.formats.decoding import decode
from reliframe.readers.options import Options
from reliframe.readers.tables.table import Table


def load(source: Any, options: Options) -> Table:
    content = None if frames.is_frame(source) else content_of(source)
    if isinstance(content, bytes) and content.startswith((workbooks.ZIP, workbooks.XLS)):
        table = workbooks.read(content, options)
    elif options.sheet is not None:
        raise DataError("sheet= applies to workbooks, and this is not one")
    elif content is None:
        return frames.read(source, options)
    else:
        decoded, notes = (content, []) if isinstance(content, str) else decode(content, options.encoding)
        del content
        table = delimited.read(decoded, options)
        table.notes += notes
    name = source if isinstance(source, str | os.PathLike) else getattr(source, "name", None)
    if isinstance(name, str | os.PathLike):
        table.file_name = os.path.basename(os.fsdecode(name))
        table.notes.insert(0, f"read from {table.file_name!r}")
    return table


def content_of(source: Any) -> bytes | str:
    if isinstance(source, bytes | bytearray | memoryview):
        limits.check(len(source), limits.FILE_BYTES, "bytes")
        return bytes(source)
    if isinstance(source, str | os.PathLike):
        return _file_content(os.fsdecode(source))
    if not callable(getattr(source, "read", None)):
        raise DataError(
            f"read takes a path, an open file or a data frame, not {type(source).__name__}; "
            "for arrays, use LifeData"
        )
    return _drain(source)


def _file_content(path: str) -> bytes | str:
    try:
        file = open(os.path.expanduser(path), "rb")  # noqa: SIM115
    except (OSError, ValueError) as error:
        hint = "; to read text, wrap it in io.StringIO" if "\n" in path else ""
        hint = "; download the file first" if "://" in path else hint
        cause = getattr(error, "strerror", None) or error
        raise DataError(f"cannot open {path[:300]!r}: {cause}{hint}") from None
    with file:
        size = os.fstat(file.fileno()).st_size
        limits.check(size, limits.FILE_BYTES, "bytes")
        return _drain(file, size + 1)


def _drain(file: Any, expected: int = 0) -> bytes | str:
    chunks, size = [], 0
    while chunk := _next_chunk(file, max(expected - size, 2**20)):
        chunks.append(chunk)
        size += len(chunk)
        limits.check(size, limits.FILE_BYTES, "bytes")
    if not chunks:
        raise DataError("the file is empty, or was already read to its end")
    return "".join(chunks) if isinstance(chunks[0], str) else b"".join(chunks)


def _next_chunk(file: Any, size: int) -> Any:
    try:
        return file.read(size)
    except UnicodeError:
        raise DataError("the file is not in the encoding it was opened with; open it with 'rb'") from None
    except (OSError, ValueError, EOFError) as error:
        raise DataError(f"cannot read the file: {error}") from None
