"""Named columns of cells, which remember the rows that they came from."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from numbers import Real
from typing import Any, TypeAlias

import numpy as np

from reliframe.data.columns import Array, Floats, row_name
from reliframe.errors import DataError

Cell: TypeAlias = str | float

MISSING = frozenset({"", "*", "-", "--", "–", "—", ".", "na", "n/a", "nan", "null"})
_INVISIBLE = re.compile("\x1b\\[[0-9;]*m|[\x00\u200b\u200e\u200f\ufeff]")


def as_cell(value: Any) -> Cell:
    """A spreadsheet's or a frame's value as text or a number."""
    if isinstance(value, str):
        return value
    if value is None or type(value).__name__ in ("NAType", "NaTType"):
        return ""
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, Real | np.timedelta64) or type(value).__name__ == "Decimal":
        try:
            number = float(value)
        except (OverflowError, TypeError, ValueError):
            return "a number out of range"
        return "" if number != number else number
    return str(value)


def tidy(cell: Cell) -> Cell:
    """Without stray spaces and invisible characters, and with one spelling of each accent."""
    if not isinstance(cell, str):
        return cell
    if cell.isascii() and cell.isprintable():
        return cell.strip()
    return unicodedata.normalize("NFC", _INVISIBLE.sub("", cell)).strip()


def text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def word(cell: Cell) -> str:
    """The form in which labels are compared: "Failed." is "failed", and "1.0" is "1"."""
    folded = unicodedata.normalize("NFKC", text(cell)).casefold().strip()
    if re.fullmatch(r"[+-]?\d{1,15}([.,]\d{0,15})?(e[+-]?\d{1,2})?", folded):
        number = float(folded.replace(",", "."))
        # Codes such as 1.1 and 1.10 stay apart.
        return text(number) if number.is_integer() else folded
    return " ".join(re.sub(r"(?<=[^\W\d])[-_](?=\w)", " ", folded).removesuffix(".").split())


def quoted(cell: Cell) -> str:
    shown = text(cell)
    return repr(shown if len(shown) <= 60 else shown[:57] + "...")


def listed(cells: Iterable[Cell]) -> str:
    items = list(cells)
    more = f" and {len(items) - 12} more" if len(items) > 12 else ""
    return ", ".join(map(quoted, items[:12])) + more


class Column:
    """Cells stored once for each distinct value, so that each is parsed once."""

    is_duration = False

    def __init__(self, name: str, values: list[Cell], codes: Array, rows: Array | None) -> None:
        self.name = name
        self.rows = rows
        """Each cell's row in the file, or None in a frame."""
        self._coded = values, codes

    @property
    def values(self) -> list[Cell]:
        return self._coded[0]

    def spread(self, results: Sequence[Any] | Array) -> Array:
        """From one result for each distinct value to one for each row."""
        return np.asarray(results)[self._coded[1]]

    def where(self, test: Callable[[Cell], bool]) -> Array:
        return self.spread([test(value) for value in self.values])

    def cell(self, index: int) -> Cell:
        return self.values[int(self._coded[1][index])]

    @cached_property
    def missing(self) -> Array:
        return self.spread([isinstance(value, str) and value.lower() in MISSING for value in self.values])

    @cached_property
    def words(self) -> frozenset[str]:
        """The distinct labels that are not missing; none if there are too many for a set of codes."""
        return frozenset() if len(self.values) > 200 else frozenset(map(word, self.values)) - MISSING

    def refuse_undecoded(self) -> None:
        """Labels whose letters were lost in decoding cannot be told apart."""
        self.refuse(
            self.where(lambda cell: "\ufffd" in text(cell)), "{} is in an unknown encoding; set encoding="
        )

    def refuse(self, bad: Array, problem: str) -> None:
        """Raise for the first row where `bad` holds. `{}` in `problem` stands for its cell."""
        if not bad.any():
            return
        index, others = int(bad.argmax()), int(bad.sum()) - 1
        row = row_name(index) if self.rows is None else f"row {self.rows[index]}"
        cell = self.cell(index)
        problem = problem.replace("{}", "an empty cell" if cell == "" else quoted(cell), 1)
        more = f" (and {others:,} more row{'s' * (others > 1)})" if others else ""
        raise DataError(f"{row}, column {quoted(self.name)}{more}: {problem}")


class NumberColumn(Column):
    """A frame's numbers, which need no parsing. Durations are held in seconds."""

    def __init__(self, name: str, floats: Floats, *, is_duration: bool = False) -> None:
        self.name, self.rows, self.floats, self.is_duration = name, None, floats, is_duration

    @cached_property
    def _coded(self) -> tuple[list[Cell], Array]:  # type: ignore[override]
        values, codes = np.unique(self.floats, return_inverse=True)
        return ["" if value != value else value for value in values.tolist()], codes

    @cached_property
    def missing(self) -> Array:
        return np.isnan(self.floats)


class ColumnBuilder:
    def __init__(self) -> None:
        self._codes: dict[Cell, int] = {}
        self._chunks: list[Array] = []

    def extend(self, cells: Iterable[Cell]) -> None:
        codes = self._codes
        self._chunks.append(np.array([codes.setdefault(cell, len(codes)) for cell in cells], np.int32))

    def build(self, name: str, rows: Array | None) -> Column:
        return Column(name, [tidy(cell) for cell in self._codes], np.concatenate(self._chunks), rows)


@dataclass
class Table:
    columns: list[Column]
    length: int
    notes: list[str] = field(default_factory=list)
    separator: str | None = None
    is_frame: bool = False
    units: dict[str, str] = field(default_factory=dict)
    """By heading, from a row of units under the header."""

    def title(self, column: Column) -> str:
        unit = self.units.get(column.name)
        return f"{column.name} ({unit})" if unit else column.name

    def label(self, key: str, column: Column) -> dict[str, str]:
        """The column's axis title under `key`, unless it has no heading."""
        return {} if re.fullmatch(r"(column )?\d+", column.name) else {key: self.title(column)}

    def names(self) -> str:
        return listed(column.name for column in self.columns)
