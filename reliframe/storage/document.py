"""The JSON around a saved result: its version, its checksum and its layout."""

from __future__ import annotations

import hashlib
import json
import reprlib
from collections.abc import Callable
from importlib import import_module
from typing import Any

from reliframe.errors import DataError
from reliframe.storage import limits
from reliframe.storage.fields import Field, Record, canonical

FORMAT, VERSION = "reliframe", 3
MIGRATIONS: dict[int, Callable[[Record], Record]] = dict.fromkeys((1, 2), lambda document: document)
"""For each earlier version, what turns its parsed document into one of the next. Readers know only the last."""


def checksum(content: Any) -> str:
    return hashlib.sha256(canonical(content).encode()).hexdigest()


def _laid_out(value: Any, margin: str = "") -> str:
    """A line for each key, but one line for a whole column or formula."""
    inner = margin + " "
    if isinstance(value, dict) and value:
        lines = [f"{inner}{json.dumps(key)}: {_laid_out(each, inner)}" for key, each in value.items()]
        return "{\n" + ",\n".join(lines) + f"\n{margin}}}"
    if isinstance(value, list) and value and isinstance(value[0], dict):
        return "[\n" + ",\n".join(inner + _laid_out(each, inner) for each in value) + f"\n{margin}]"
    return json.dumps(value, allow_nan=False)


def serialise(kind: str, content: Record) -> bytes:
    document = {
        "format": FORMAT,
        "version": VERSION,
        "release": import_module("reliframe").__version__,
        "checksum": checksum(content),
        "kind": kind,
        "content": content,
    }
    return (_laid_out(document) + "\n").encode()


def as_version(raw: bytes, version: int) -> bytes:
    """A document that uses nothing newer, marked so that older releases open it."""
    return raw.replace(b'"version": %d' % VERSION, b'"version": %d' % version, 1)


def _object(pairs: list[tuple[str, Any]]) -> Record:
    found = dict(pairs)
    if len(found) < len(pairs):
        raise ValueError("an object has a key twice")
    return found


def _refuse_constant(word: str) -> None:
    raise ValueError(f"{word} is not JSON")


def _matches(stated: Any, content: Any) -> bool:
    try:
        return bool(stated == checksum(content))
    except (ValueError, RecursionError):
        # A number such as 1e999 parses as infinity, which was never written.
        return False


def _json(raw: bytes) -> Any:
    # Parsed values take many times the room of their text, so they are counted first.
    limits.check(len(raw), limits.FILE_BYTES, "bytes")
    limits.check(raw.count(b","), limits.VALUES, "values")
    limits.check(sum(map(raw.count, (b"[", b"{", b'":'))), limits.CONTAINERS, "lists, objects and keys")
    try:
        return json.loads(raw, object_pairs_hook=_object, parse_constant=_refuse_constant)
    except (ValueError, RecursionError) as error:
        if f'"{FORMAT}"'.encode() not in raw[:200]:
            return None
        cause = "it is nested too deeply" if isinstance(error, RecursionError) else error
        raise DataError(f"it is damaged or cut short: {cause}") from None


def parse(raw: bytes) -> Field:
    """The document, in the current version."""
    if not raw.strip():
        raise DataError("it is empty")
    document = _json(raw)
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise DataError("it is not a fit or a study that reliframe saved; for a table of data, use read()")
    version = Field(document, "the file")["version"].whole(1)
    if version > VERSION:
        raise DataError(
            f"it is in version {version} of the format, from the newer release {reprlib.repr(document.get('release'))}, "
            f"and this one reads up to version {VERSION}: upgrade reliframe"
        )
    if "checksum" in document and not _matches(document.pop("checksum"), document.get("content")):
        raise DataError(
            "it is damaged or was edited: its checksum does not match. "
            'If the change was meant, delete the "checksum" line'
        )
    for earlier in range(version, VERSION):
        document = MIGRATIONS[earlier](document)
    Field(document, "the file").having("format", "version", "release", "kind", "content")["release"].text()
    return Field(document, "file", limits.Allowance(version))
