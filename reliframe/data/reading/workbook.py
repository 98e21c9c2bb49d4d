"""From one sheet of an xlsx workbook to a table."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, closing
from itertools import repeat
from typing import Any

import openpyxl

from reliframe.data.reading import grid, limits
from reliframe.data.reading.grid import IsHeading, Row
from reliframe.data.reading.table import Cell, Table, as_cell, listed, quoted, word
from reliframe.errors import DataError

_FORMULA = re.compile(rb"[<:]f[ >]")


def read(content: bytes, sheet: str | int | None, is_heading: IsHeading) -> Table:
    try:
        with warnings.catch_warnings(), ExitStack() as stack:
            # openpyxl warns of styles and extensions that it drops, none of which holds data.
            warnings.filterwarnings("ignore", module="openpyxl")
            has_formulas = _inspect(content)
            chosen = _choose(_open(content, stack, results=True), sheet)
            formulas = _open(content, stack, results=False)[chosen.title] if has_formulas else None
            table = grid.to_table(_rows(chosen, formulas), is_heading)
    except (DataError, MemoryError):
        raise
    except Exception as error:  # a damaged archive fails in zipfile, zlib, the XML parser or openpyxl
        cause = " ".join(str(error).split())[:200]
        raise DataError(f"the file is damaged, or is an archive but no xlsx workbook: {cause}") from error
    table.notes.insert(0, f"sheet {quoted(chosen.title)}")
    return table


def _inspect(content: bytes) -> bool:
    """Check the unpacked size, and say whether any sheet may hold a formula."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        # zipfile unpacks no more than a member declares.
        size = sum(member.file_size for member in archive.infolist())
        limits.check(size, limits.UNPACKED_BYTES, "bytes when unpacked")
        return any(_FORMULA.search(archive.read(name)) for name in archive.namelist() if "sheet" in name)


def _open(content: bytes, stack: ExitStack, *, results: bool) -> Any:
    book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=results, keep_links=False)
    return stack.enter_context(closing(book))


def _choose(book: Any, sheet: str | int | None) -> Any:
    sheets = book.worksheets
    if sheet is None:
        filled = [each for each in sheets if _holds_numbers(each)]
        if len(filled) > 1:
            titles = listed(each.title for each in filled)
            raise DataError(f"the workbook has several sheets, {titles}; choose one with sheet=")
        return (filled or sheets)[0]
    titled = [each for each in sheets if isinstance(sheet, str) and word(sheet) == word(each.title)]
    # The command line can give a position only as text.
    if found := titled or [
        each for position, each in enumerate(sheets) if sheet in (position, str(position))
    ]:
        return found[0]
    raise DataError(f"there is no sheet {sheet!r}; the sheets are {listed(each.title for each in sheets)}")


def _holds_numbers(sheet: Any) -> bool:
    return any(any(map(grid.looks_numeric, cells)) for _, cells in _rows(sheet, None))


def _rows(sheet: Any, formulas: Any) -> Iterator[Row]:
    # Some writers declare too small a range, which would cut rows off.
    sheet.reset_dimensions()
    if formulas is not None:
        formulas.reset_dimensions()
    formula_rows = repeat(()) if formulas is None else formulas.iter_rows(values_only=True)
    total = width = 0
    for number, (row, written) in enumerate(zip(sheet.iter_rows(), formula_rows, strict=False), 1):
        total += len(row)
        limits.check(number, limits.ROWS, "rows")
        limits.check(total, limits.CELLS, "cells")
        cells: list[Cell] = [as_cell(cell.value) for cell in row]
        for position, formula in enumerate(written):
            # A formula that was never calculated must not pass for a blank, which can mean "still running".
            if formula is not None and row[position].value is None and row[position].data_type != "str":
                cells[position] = f"{formula} (never calculated)"
        while cells and cells[-1] == "":
            cells.pop()
        width = max(width, len(cells))
        yield number, cells and cells + [""] * (width - len(cells))
