"""A file from which a killed study resumes.

It is JSON lines: a header with the study's fingerprint, then one line for each finished chunk, with a
checksum. Lines are only ever added, so a kill can damage the last one alone, and that chunk is run again.
"""

from __future__ import annotations

import base64
import json
import os
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from reliframe.data.columns import Floats
from reliframe.errors import DataError
from reliframe.studies.series import Work

_FORMAT, _VERSION = "reliframe study checkpoint", 1


def _figures(design: Work) -> dict[str, list[str]]:
    # As text, since JSON has no infinity.
    return {name: [repr(float(each)) for each in values] for name, values in design.figures().items()}


def _agree(header: dict[str, Any], name: str, figures: list[str]) -> bool:
    try:
        saved, found = np.array([header["figures"][name], figures], dtype=float)
    except (KeyError, TypeError, ValueError):
        return False
    return bool(np.allclose(saved, found, rtol=1e-7, atol=0, equal_nan=True))


class Checkpoint:
    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path)
        self._header = self._read_header()

    def _read_header(self) -> dict[str, Any] | None:
        try:
            with self.path.open("rb") as file:
                line = file.readline(1_000_000)
        except FileNotFoundError:
            return None
        except OSError as error:
            raise DataError(f"the checkpoint {self.path} cannot be read: {error.strerror}") from None
        if not line:
            return None
        try:
            header: dict[str, Any] = json.loads(line)
            if header["format"] != _FORMAT or not header["study"]["rng"].isdecimal():
                raise ValueError
        except (ValueError, KeyError, TypeError, AttributeError):
            raise DataError(
                f"{self.path} is not a study's checkpoint, so it was left alone; name another file"
            ) from None
        if header.get("version") != _VERSION:
            raise DataError(f"the checkpoint {self.path} is from a newer reliframe; upgrade to resume it")
        return header

    @property
    def seed(self) -> int | None:
        return None if self._header is None else int(self._header["study"]["rng"])

    def resume(self, design: Work) -> Iterator[tuple[int, Floats]]:
        """The chunks that are done. Starts the file if it is new, and refuses another study's."""
        study, figures = design.fingerprint(), _figures(design)
        if self._header is None:
            header = {"format": _FORMAT, "version": _VERSION, "study": study, "figures": figures}
            self._add(header, first=True)
            return
        saved = self._header["study"]
        different = [name for name in study | saved if saved.get(name) != study.get(name)]
        if not different:
            different = [name for name in figures if not _agree(self._header, name, figures[name])]
        if different:
            raise DataError(
                f"the checkpoint {self.path} belongs to a different study (it differs in {', '.join(different)}); "
                "name another file, or delete this one"
            )
        with self.path.open("rb") as file:
            for line in file:
                try:
                    record = json.loads(line)
                    chunk, raw = record["chunk"], base64.b64decode(record["rows"])
                    whole = zlib.crc32(raw, chunk) == record["checksum"] and 0 <= chunk < design.chunks
                except (ValueError, KeyError, TypeError):
                    continue
                if whole:
                    yield chunk, np.frombuffer(raw, "<f8").reshape(-1, design.width)

    def save(self, chunk: int, rows: Floats) -> None:
        raw = rows.astype("<f8").tobytes()
        self._add(
            {"chunk": chunk, "checksum": zlib.crc32(raw, chunk), "rows": base64.b64encode(raw).decode()}
        )

    def _add(self, record: dict[str, Any], *, first: bool = False) -> None:
        try:
            with self.path.open("ab") as file:
                # The line break comes first, to end a line that a kill left unfinished.
                file.write((b"" if first else b"\n") + json.dumps(record).encode())
        except OSError as error:
            raise DataError(f"the checkpoint {self.path} cannot be written: {error.strerror}") from None
