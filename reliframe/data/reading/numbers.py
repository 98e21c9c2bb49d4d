"""Numbers as people write them: either decimal mark, with or without thousands separators."""

import re
import unicodedata
from dataclasses import dataclass

import numpy as np

from reliframe.data.columns import Array, Floats
from reliframe.data.reading.table import MISSING, Cell, Column, NumberColumn, Table, quoted

_PLAIN = re.compile(r"-?[0-9]+(\.[0-9]+)?")
_INFINITE = re.compile(r"[+-]?(inf|infinity|∞)")
_SURVIVOR = re.compile(r">\s*(.+)|(.*\S)\s*\+")


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?P<mark>[{thousands} '’])\d{{3}}(?:(?P=mark)\d{{3}})*"
    fraction = rf"(?:[{decimal}]\d*)?"
    return re.compile(
        rf"[+-]?(?:(?:{grouped}){fraction}|(?:\d+{fraction}|[{decimal}]\d+)(?:e[+-]?\d+)?)", re.ASCII
    )


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_TO_PLAIN = {".": str.maketrans("", "", ", '’"), ",": str.maketrans(",", ".", ". '’")}


def _both_ways(cell: Cell) -> tuple[float, float, bool]:
    """The value with a decimal point and with a decimal comma (NaN if none), and whether it reads 120+."""
    if not isinstance(cell, str):
        return cell, cell, False
    if plain := _PLAIN.fullmatch(cell):
        value = float(cell)
        if not plain[1]:
            return value, value, False
        if len(plain[1]) != 4:
            return value, np.nan, False
    # A superscript would be folded into a digit, and 10³ into 103.
    if len(cell) > 100 or any(letter.isdigit() and not letter.isdecimal() for letter in cell):
        return np.nan, np.nan, False
    cell = unicodedata.normalize("NFKC", cell).lower().replace("−", "-")
    if _INFINITE.fullmatch(cell):
        value = -np.inf if cell[0] == "-" else np.inf
        return value, value, False
    if survivor := _SURVIVOR.fullmatch(cell):
        cell = survivor[1] or survivor[2]
    point, comma = (
        float(cell.translate(_TO_PLAIN[mark])) if _PATTERNS[mark].fullmatch(cell) else np.nan for mark in ".,"
    )
    return point, comma, bool(survivor)


@dataclass(frozen=True)
class _Readings:
    """One entry for each distinct value of a column."""

    point: Floats
    comma: Floats
    survivor: Array

    @property
    def numeric(self) -> Array:
        return ~(np.isnan(self.point) & np.isnan(self.comma))

    @property
    def twofold(self) -> Array:
        return (self.point < self.comma) | (self.point > self.comma)

    def proves(self, mark: str) -> Array:
        return self.numeric & np.isnan(self.comma if mark == "." else self.point)


class NumberReader:
    """Reads a table's columns, settling the decimal mark from the cells that allow only one."""

    def __init__(self, table: Table, decimal: str | None) -> None:
        self._table, self._decimal = table, decimal
        self._cache: dict[Column, _Readings] = {}

    def _readings(self, column: Column) -> _Readings:
        if column not in self._cache:
            parsed = np.fromiter(map(_both_ways, column.values), "f8,f8,?", len(column.values))
            self._cache[column] = _Readings(parsed["f0"], parsed["f1"], parsed["f2"])
        return self._cache[column]

    def is_numeric(self, column: Column) -> bool:
        """Whether at least half of the filled cells are numbers, so that the others are mistakes."""
        if isinstance(column, NumberColumn):
            return True
        found = np.count_nonzero(column.spread(self._readings(column).numeric))
        return bool(found and 2 * found >= np.count_nonzero(~column.missing))

    def survivors(self, column: Column) -> Array:
        """The rows written as 120+ or >120."""
        if isinstance(column, NumberColumn):
            return np.zeros(self._table.length, bool)
        return column.spread(self._readings(column).survivor)

    def read(self, column: Column, *, blanks: bool = False, survivors: bool = False) -> Floats:
        """The column's numbers. Only with `blanks` may a cell be missing (NaN) or infinite."""
        values = column.floats if isinstance(column, NumberColumn) else self._parse(column)
        if not survivors:
            column.refuse(self.survivors(column), "{} is not a plain number")
        if not blanks:
            column.refuse(np.isnan(values), "a number is needed, but there is {}")
            column.refuse(np.isinf(values), "{} is not a finite number")
        return values

    def counts(self, column: Column, *, blank_is_zero: bool = False) -> Floats:
        values = self.read(column, blanks=blank_is_zero)
        values = np.where(np.isnan(values), 0.0, values)
        column.refuse((values < 0) | (values != np.floor(values)), "{} is not a whole number of units")
        column.refuse(values > 2.0**53, "{} is too many units")
        return values

    def _parse(self, column: Column) -> Floats:
        readings = self._readings(column)
        column.refuse(column.spread(~readings.numeric) & ~column.missing, "{} is not a number")
        mark = self._decimal or self._find_mark(column, readings)
        values = column.spread(readings.point if mark == "." else readings.comma)
        reason = f"decimal={mark!r}" if self._decimal else f"the decimal mark {mark!r} of the other rows"
        column.refuse(np.isnan(values) & ~column.missing, f"{{}} does not agree with {reason}")
        if readings.twofold.any() and not self._decimal and (mark == "," or self._table.separator != ","):
            position = int(readings.twofold.argmax())
            value = (readings.point if mark == "." else readings.comma)[position]
            note = f"in {quoted(column.name)}, {quoted(column.values[position])} was read as {value:.15g}"
            if (note := f"{note} (decimal={mark!r})") not in self._table.notes:
                self._table.notes.append(note)
        return values

    def _find_mark(self, column: Column, readings: _Readings) -> str:
        points, commas = (column.spread(readings.proves(mark)).sum() for mark in ".,")
        if points or commas or not readings.twofold.any():
            return "," if commas > points else "."
        proved = {
            mark
            for other in self._table.columns
            if not isinstance(other, NumberColumn) and self.is_numeric(other)
            for mark in ".,"
            if self._readings(other).proves(mark).any()
        }
        if len(proved) == 1:
            return proved.pop()
        if proved or self._may_be_grouped(column):
            column.refuse(
                column.spread(readings.twofold),
                "{} may have a decimal mark or a thousands separator; "
                "say which mark is the decimal one with decimal='.' or decimal=','",
            )
        return "."

    def _may_be_grouped(self, column: Column) -> bool:
        """Whether there is reason to doubt that 1.234 is a little over one."""
        cells = [cell for cell in column.values if isinstance(cell, str) and cell.lower() not in MISSING]
        if self._table.separator == ";" or any("," in cell for cell in cells):
            return True
        # Whatever writes 950 with no decimals would write 1.25, not 1.250.
        return any("." not in cell for cell in cells) and any(
            "." in cell and cell[-1] == "0" for cell in cells
        )
