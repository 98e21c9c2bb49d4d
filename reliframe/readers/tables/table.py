"""Named columns of cells, which remember the rows that they came from."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Container, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, time, timedelta, tzinfo
from functools import cached_property
from numbers import Real
from typing import Any, TypeAlias, cast

import numpy as np

from reliframe.core.wording import counted
from reliframe.data.columns import Array, Floats, row_name
from reliframe.errors import DataError

Cell: TypeAlias = str | float
Row: TypeAlias = tuple[int, Sequence[Cell]]

MISSING = frozenset({"", "*", "-", "--", "–", "—", ".", "na", "n/a", "nan", "null"})
MISSING_AS_WRITTEN = frozenset({"NaN", "N/a", *MISSING, *map(str.upper, MISSING), *map(str.title, MISSING)})
_MOST_WORDS = 200
UNCALCULATED = "#FORMULA!"
_UNREADABLE = re.compile("\ufffd|^#(FORMULA!|DIV/0!|VALUE!|REF!|NAME\\?|NUM!|NULL!|ERROR!)")
_INVISIBLE = re.compile("\x1b\\[[0-9;]*m|[\x00\u200b\u200e\u200f\ufeff]")


def as_cell(value: Any) -> Cell:
    """A spreadsheet's or a frame's value as text or a number. A duration is written h:mm:ss."""
    if isinstance(value, str):
        return value
    if value is None or type(value).__name__ in ("NAType", "NaTType"):
        return ""
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, timedelta | np.timedelta64):
        second: Any = timedelta(seconds=1) if isinstance(value, timedelta) else np.timedelta64(1, "s")
        seconds = float(value / second)
        minutes, rest = divmod(abs(seconds), 60)
        sign = "-" if seconds < 0 else ""
        return "" if np.isnan(seconds) else f"{sign}{minutes // 60:.0f}:{minutes % 60:02.0f}:{rest:09.6f}"
    if isinstance(value, Real) or type(value).__name__ == "Decimal":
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
    return unicodedata.normalize("NFC", _INVISIBLE.sub("", cell)).replace("\xa0", " ").strip()


def filled(cells: Iterable[Cell]) -> list[Cell]:
    return [cell for cell in map(tidy, cells) if cell != ""]


def is_filled(cells: Sequence[Cell]) -> bool:
    # As a rule the first cell shows it, and this is asked of every row.
    return (len(cells) > 0 and tidy(cells[0]) != "") or bool(filled(cells))


def line_of(cells: Iterable[Cell]) -> str:
    return " ".join(map(text, filled(cells)))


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


def names_of(columns: Iterable[Column]) -> str:
    return listed(column.name for column in columns)


def combined_codes(*codes: Array) -> Array:
    """For each row, the number of its combination of these columns."""
    return np.unique(np.column_stack(codes), axis=0, return_inverse=True)[1].ravel()


class Column:
    """Cells stored once for each distinct value, so that each is parsed once."""

    parts: tuple[str, ...] = ()
    """The heading's rows, from the top, if it has several."""
    unit = ""
    """From a row of units under the header."""
    label = ""
    """The title of a column that the file does not have as such."""
    zone: tzinfo | None = None
    has_merged_cells = False

    def __init__(self, name: str, values: list[Cell], codes: Array, rows: Array | None) -> None:
        self.name, self._coded = name, (values, codes)
        self.rows = rows
        """Each cell's row in the file, or None in a frame."""

    @staticmethod
    def of(name: str, cells: Iterable[Cell], rows: Array | None) -> Column:
        known: dict[Cell, int] = {}
        codes = np.array([known.setdefault(tidy(cell), len(known)) for cell in cells], np.intp)
        return Column(name, list(known), codes, rows)

    @staticmethod
    def coded(values: list[Cell], codes: Array, rows: Array | None) -> Column:
        """From distinct cells as written, some of which may be the same once tidied."""
        with suppress(TypeError):
            joined = f"|{'|'.join(values)}|"  # type: ignore[arg-type]
            is_tidy = joined.isascii() and joined.isprintable() and "| " not in joined and " |" not in joined
            if is_tidy and values[-1] != "":
                column = Column("", values, codes, rows)
                column.labels = cast(list[str], values)
                return column
        tidied = Column.of("", values, None)
        return Column("", tidied.values, tidied.codes[codes], rows)

    @property
    def values(self) -> list[Cell]:
        return self._coded[0]

    @property
    def codes(self) -> Array:
        """Each row's position in `values`."""
        return self._coded[1]

    @property
    def distinct(self) -> int:
        return len(self.values)

    @property
    def has_heading(self) -> bool:
        return not re.fullmatch(r"(column )?\d+", self.name)

    @property
    def title(self) -> str:
        return self.label or (f"{self.name} ({self.unit})" if self.unit else self.name)

    def spread(self, results: Sequence[Any] | Array) -> Array:
        """From one result for each distinct value to one for each row."""
        return np.asarray(results).take(self.codes)

    def where(self, test: Callable[[Cell], object]) -> Array:
        return self.spread(np.fromiter(map(test, self.values), bool, len(self.values)))

    def cell(self, index: int) -> Cell:
        return self.values[int(self.codes[index])]

    def row_name(self, index: int) -> str:
        return row_name(index) if self.rows is None else f"row {self.rows[index]}"

    def take(self, index: Array) -> Column:
        rows = None if self.rows is None else self.rows[index]
        column = Column.of(self.name, map(self.values.__getitem__, self.codes[index]), rows)
        column.unit = self.unit
        return column

    def first(self, length: int) -> Column:
        column = self.take(np.arange(length))
        column.parts, column.zone, column.has_merged_cells = self.parts, self.zone, self.has_merged_cells
        return column

    @cached_property
    def forms(self) -> list[str]:
        """The first label of each form, digits aside. It lets a test of words see all of a million serial numbers."""
        joined = "\0".join(self.labels).encode(errors="replace")
        forms = joined.translate(None, b"0123456789").split(b"\0")
        if forms.count(forms[0]) == len(forms):
            return self.labels[:1]
        first: dict[bytes, str] = {}
        return list(dict.fromkeys(map(first.setdefault, forms, self.labels)))

    @cached_property
    def labels(self) -> list[str]:
        """The distinct cells as text."""
        has_numbers = float in map(type, self.values)
        return list(map(text, self.values)) if has_numbers else cast(list[str], self.values)

    @cached_property
    def missing(self) -> Array:
        if MISSING_AS_WRITTEN.isdisjoint(self.values):
            return np.zeros(len(self.codes), bool)
        return self.where(MISSING_AS_WRITTEN.__contains__)

    @cached_property
    def value_words(self) -> list[str]:
        """Each of `values`, in the form in which labels are compared."""
        return list(map(word, self.values))

    @cached_property
    def words(self) -> frozenset[str]:
        """The distinct labels that are not missing; none if there are too many for a set of codes."""
        return frozenset() if self.distinct > _MOST_WORDS else frozenset(self.value_words) - MISSING

    @property
    def is_readable(self) -> bool:
        """Lost letters, errors and formulas with no result are no labels."""
        may_not_be = "\ufffd" in (joined := "".join(self.labels)) or "#" in joined
        return not (may_not_be and any(map(_UNREADABLE.search, self.labels)))

    def refuse_unreadable(self) -> None:
        if not self.is_readable:
            self.refuse(self.where(lambda cell: _UNREADABLE.search(text(cell))), "{} is an error")

    def refuse_others(self, known: Container[str], problem: str) -> None:
        """Raise for the first row whose word is not a known one."""
        if any(unknown := [each not in known for each in self.value_words]):
            self.refuse(self.spread(unknown), problem)

    def refuse_infinite(self, values: Floats) -> None:
        self.refuse(np.isinf(values), "{} is not a finite number")

    def refuse(self, bad: Array, problem: str) -> None:
        """Raise for the first row where `bad` holds. `{}` in `problem` stands for its cell."""
        if not bad.any():
            return
        index, others = int(bad.argmax()), int(bad.sum()) - 1
        cell = self.cell(index)
        if cell == UNCALCULATED:
            problem = "a formula was never calculated; recalculate the workbook in a spreadsheet, and save it"
        elif "\ufffd" in text(cell):
            problem = "{} is in an unknown encoding; set encoding="
        problem = problem.replace("{}", "an empty cell" if cell == "" else quoted(cell), 1)
        more = f" (and {counted(others, 'more row')})" if others else ""
        raise DataError(f"{self.row_name(index)}, column {quoted(self.name)}{more}: {problem}")


class NumberColumn(Column):
    """Numbers that need no parsing. Durations are held in seconds."""

    is_duration = False
    mark: str | None = None
    """The decimal mark that its text showed."""
    written: Callable[[int], Cell] | None = None
    """A row's cell as the file has it, for messages."""

    def __init__(self, name: str, floats: Floats, rows: Array | None = None) -> None:
        self.name, self.rows, self.floats = name, rows, floats

    @cached_property
    def _sorted(self) -> Floats:
        first = np.unique(self.floats[:1000])
        # Flags are known from their first rows, with no need of a sort.
        return first if len(first) <= 2 and np.isin(self.floats, first).all() else np.unique(self.floats)

    @cached_property
    def _coded(self) -> tuple[list[Cell], Array]:  # type: ignore[override]
        values = ["" if value != value else value for value in self._sorted.tolist()]
        if len(values) == 2 and values[1] != "":
            return values, (self.floats == values[1]).view(np.uint8)
        return values, np.searchsorted(self._sorted, self.floats)

    @property
    def distinct(self) -> int:
        return len(self._sorted)

    @cached_property
    def words(self) -> frozenset[str]:
        # The first rows usually show that there are too many, with no need of a sort.
        return frozenset() if len(np.unique(self.floats[:1000])) > _MOST_WORDS else super().words

    def first(self, length: int) -> Column:
        rows = None if self.rows is None else self.rows[:length]
        column = NumberColumn(self.name, self.floats[:length], rows)
        column.parts, column.unit, column.mark = self.parts, self.unit, self.mark
        column.is_duration, column.written = self.is_duration, self.written
        return column

    def cell(self, index: int) -> Cell:
        return self.written(index) if self.written else as_cell(self.floats[index])

    @cached_property
    def missing(self) -> Array:
        return np.isnan(self.floats)


@dataclass
class Table:
    columns: list[Column] = field(default_factory=list)
    length: int = 0
    notes: list[str] = field(default_factory=list)
    """What was done with each row and column."""
    doubts: list[str] = field(default_factory=list)
    """What is likely but not sure, each with the option that settles it. They make up the warning."""
    asides: list[str] = field(default_factory=list)
    """Text around the table that may speak of units that it does not list."""
    title: str = ""
    file_name: str = ""
    separator: str | None = None
    is_frame: bool = False
    is_turned: bool = False
    parsed: dict[Column, Any] = field(default_factory=dict)
    """Each column's numbers, so that all stages together parse it once."""

    def names(self) -> str:
        return names_of(self.columns)

    def note_once(self, note: str) -> None:
        if note not in self.notes:
            self.notes.append(note)

    def note_unused(self, columns: Sequence[Column]) -> None:
        if columns:
            self.notes.append(f"not used: {names_of(columns)}")
