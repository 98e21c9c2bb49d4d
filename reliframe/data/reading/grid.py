"""From rows of cells to a table: finds the header, and accounts for every row that holds no data."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, islice, zip_longest
from typing import TypeAlias

import numpy as np

from reliframe.data.reading import limits
from reliframe.data.reading.table import MISSING, Cell, ColumnBuilder, Table, listed, text, tidy, word
from reliframe.errors import DataError

Row: TypeAlias = tuple[int, Sequence[Cell]]
IsHeading: TypeAlias = Callable[[str], bool]

HEAD_ROWS = 100
_CHUNK_ROWS = 500
_UNIT = re.compile(
    r"[(\[].*[)\]]|°.|deg ?[cfk]|h|hrs?|hours?|s|secs?|seconds?|mins?|minutes?|d|days?|weeks?|months?|years?"
    r"|cycles|km|mi|miles|[km]?[vanw]|volts|k|c|[kmg]?pa|hz|mm|kg|%|pcs|units?|#|-|"
)
_SUMMARIES = frozenset({"total", "totals", "grand total", "sum", "mean", "average"})


def is_empty(cells: Sequence[Cell]) -> bool:
    return all(tidy(cell) == "" for cell in cells)


def looks_numeric(cell: Cell) -> bool:
    """Generous, so that a mistyped number is reported as one and not taken for a heading."""
    if not isinstance(cell, str):
        return True
    starts_with_digit = re.match(r"\s*[<>~+−-]?\s?[.,]?\d", cell)
    return bool(starts_with_digit) and not re.search(r"[^\W\d]{3}(?![ -]\d)", cell)


def _filled(cells: Sequence[Cell]) -> list[Cell]:
    return [cell for cell in map(tidy, cells) if cell != ""]


def find_header(head: Sequence[Row], is_heading: IsHeading) -> int | None:
    """The position of the likeliest header above the first row that is surely data."""
    best, best_score = None, (False, 0, 0)
    for _, cells in head:
        limits.check(len(cells), limits.COLUMNS, "columns")
    rows = [_filled(cells) for _, cells in head]
    has_columns = 2 * sum(len(cells) > 1 for cells in rows) > len(rows)
    below_numbers = False
    for position, cells in enumerate(rows):
        numeric = [looks_numeric(cell) for cell in cells]
        known = sum(is_heading(text(cell)) for cell in cells)
        if any(numeric):
            is_title = has_columns and len(cells) == 1 and not best_score[0]
            if (numeric[0] or sum(numeric) > 1) and not is_title:
                break
            below_numbers = True
            continue
        if all(word(cell) in MISSING for cell in cells) or (below_numbers and not known):
            continue
        score = (len(cells) > 1 and has_columns, known, len(cells))
        if score > best_score:
            best, best_score = position, score
    return best


def _is_annotation(cells: Sequence[Cell]) -> bool:
    """A row of units, or the rule under a header."""
    words = [word(cell) for cell in cells]
    if all(re.fullmatch(r"[-=:+ ]*", item) for item in words):
        return len(words) > 1 or len(words[0]) > 2
    # A lone S or C is a status whose time is missing.
    return all(map(_UNIT.fullmatch, words)) and not set(words) <= {"", "-", "s", "c", "n"}


def to_table(rows: Iterable[Row], is_heading: IsHeading, *, aligned: bool = False) -> Table:
    """`aligned` rows cannot show an empty cell, so each must be complete."""
    empty_rows: list[int] = []
    filled_rows = _without_empty(rows, empty_rows)
    head = list(islice(filled_rows, HEAD_ROWS))
    if not head:
        raise DataError("the file is empty")
    notes, units = [], {}
    position = find_header(head, is_heading)
    if position is None:
        names = [""] * max(len(cells) for _, cells in head)
        notes.append("there is no header, so the columns are numbered from 1")
    else:
        names = [" ".join(text(tidy(cell)).split()) for cell in head[position][1]]
        if position:
            notes.append(f"the header is row {head[position][0]}; the rows above it were skipped")
        head = head[position + 1 :]
        if head and _is_annotation(head[0][1]):
            notes.append(f"row {head[0][0]} was skipped as part of the header: {listed(_filled(head[0][1]))}")
            cells = (text(tidy(cell)).strip("()[]-=:+# ") for cell in head[0][1])
            units, head = dict(zip(names, cells, strict=False)), head[1:]
    if not head:
        raise DataError(f"the file has no rows of data below its header, {listed(names)}")
    table = _collect(chain(head, filled_rows), names, aligned)
    row_numbers = table.columns[0].rows
    assert row_numbers is not None
    if gaps := [number for number in empty_rows if row_numbers[0] < number < row_numbers[-1]]:
        notes.append(f"empty rows were skipped: {len(gaps):,}, from row {gaps[0]}")
    table.notes[:0], table.units = notes, units
    return table


def _without_empty(rows: Iterable[Row], empty_rows: list[int]) -> Iterator[Row]:
    for row in rows:
        cells = row[1]
        if (cells and tidy(cells[0]) != "") or not is_empty(cells):
            yield row
        else:
            empty_rows.append(row[0])


def _collect(rows: Iterator[Row], names: list[str], aligned: bool) -> Table:
    width = len(names)
    builders = [ColumnBuilder() for _ in names]
    number_chunks, length, first_short = [], 0, 0
    while chunk := list(islice(rows, _CHUNK_ROWS)):
        length += len(chunk)
        limits.check(length * width, limits.CELLS, "cells")
        for number, cells in chunk:
            if len(cells) != width:
                _check_width(number, cells, width, aligned)
                first_short = first_short or number * (len(cells) < width)
        number_chunks.append(np.array([number for number, _ in chunk]))
        by_column = zip_longest(*(cells[:width] for _, cells in chunk), fillvalue="")
        for builder in builders:
            builder.extend(next(by_column, [""] * len(chunk)))
    numbers = np.concatenate(number_chunks)
    columns = [
        column
        for position, (name, builder) in enumerate(zip(names, builders, strict=True), 1)
        if not is_empty((column := builder.build(name or f"column {position}", numbers)).values) or name
    ]
    for column in columns:
        last = word(column.cell(-1)).rstrip(":")
        if (
            last in _SUMMARIES
            and (summary := column.spread([value == column.cell(-1) for value in column.values])).sum() == 1
        ):
            column.refuse(summary, "{} marks a summary row, which is not a unit; remove it")
    notes = [f"rows that end early, from row {first_short}, were filled with blanks"] if first_short else []
    return Table(columns, length, notes)


def _check_width(number: int, cells: Sequence[Cell], width: int, aligned: bool) -> None:
    if len(cells) > width and not is_empty(cells[width:]):
        raise DataError(
            f"row {number} has {len(cells)} cells but the header has {width}: {listed(cells)}; "
            "name every column, and put quotes around a cell that holds the separator"
        )
    if aligned:
        raise DataError(
            f"row {number} has {len(cells)} cells but the header has {width}, and spacing does not show "
            "which is blank; write * for a blank, and put quotes around a heading with spaces"
        )
