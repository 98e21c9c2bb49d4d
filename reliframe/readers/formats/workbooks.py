"""From one sheet of a workbook to a table.

python-calamine reads the values of xlsx and ods files. It gives a blank for an error or for a formula with no
result, knows nothing of hidden rows, and allots memory for the whole used range, so the XML is surveyed
first. xlrd reads xls files, and reports all of that itself.
"""

import html
import io
import re
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from functools import cache, partial
from itertools import product
from typing import Any

import numpy as np

from reliframe.errors import DataError
from reliframe.readers import limits
from reliframe.readers.options import Options, column_position
from reliframe.readers.tables import outline
from reliframe.readers.tables.numbers import looks_numeric
from reliframe.readers.tables.table import UNCALCULATED, Cell, Table, as_cell, listed, quoted, word
from reliframe.readers.vocabulary import units

ZIP, XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_XLSX_CELL = re.compile(r"<(?:\w+:)?c\b([^<>]*)(?<!/)>(.*?)(?:</(?:\w+:)?c>|\Z)", re.DOTALL)
_ODS_DURATION = re.compile(r"PT(\d+)H(\d\d)M(\d\d(?:\.\d+)?)S")
_ODS_TEXT = re.compile(r"\s*<text:p>([^<]*)")
_ODS_TAG = re.compile(r"<table:(table|table-row|table-cell|covered-table-cell)(\s[^<>]*|/)?>")


@dataclass
class _Sheet:
    """Rows and columns count from 0."""

    rows: list[list[Cell]] = field(default_factory=list)
    merged: list[tuple[range, range]] = field(default_factory=list)
    hidden: set[int] = field(default_factory=set)
    faults: dict[tuple[int, int], str] = field(default_factory=dict)
    """Errors and formulas with no result. Neither may pass for a blank, which can mean "still running"."""
    affixes: dict[tuple[int, int], tuple[str, str]] = field(default_factory=dict)
    """What a cell's format adds to its number: a mark, such as "{}+", and a unit."""


_Sheets = dict[str, Callable[[], _Sheet]]


def read(content: bytes, options: Options) -> Table:
    try:
        sheets = _xls(content) if content.startswith(XLS) else _zipped(content)
        name, sheet = _choose({name: cache(load) for name, load in sheets.items()}, options.sheet)
    except (DataError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # Each parser has errors of its own, and a Rust panic is no Exception.
        cause = " ".join(str(error).split())[:200]
        raise DataError(
            f"the file is damaged, has a password, or is no xlsx, xls or ods workbook: {cause}"
        ) from error
    _show_affixes(sheet)
    merged = _unmerge(sheet)
    skipped = sheet.hidden if options.hidden_rows == "skip" else set()
    rows = [(number + 1, cells) for number, cells in enumerate(sheet.rows) if number not in skipped]
    table = outline.to_table(lambda: rows, options)
    table.notes.insert(0, f"sheet {quoted(name)}")
    numbers = table.columns[0].rows
    assert numbers is not None
    for row, value in merged[:100]:
        for column, index in product(table.columns, np.flatnonzero(numbers == row + 1)):
            column.has_merged_cells |= column.cell(int(index)) == value
    if skipped:
        table.notes.append(f"hidden rows were skipped: {len(skipped):,}")
    elif not options.hidden_rows and (hidden := sheet.hidden.intersection((numbers - 1).tolist())):
        table.doubts.append(
            f"rows that are hidden, as by a filter, were read with the rest: {len(hidden):,}, from row "
            f"{min(hidden) + 1}; give hidden_rows='keep' or hidden_rows='skip'"
        )
    return table


def sheet_names(content: bytes) -> list[str]:
    """None, unless it is a workbook that opens. `read` says why one does not."""
    if not content.startswith((ZIP, XLS)):
        return []
    try:
        return list(_xls(content) if content.startswith(XLS) else _zipped(content))
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException:
        return []


def _choose(sheets: _Sheets, wanted: str | int | None) -> tuple[str, _Sheet]:
    if wanted is None:
        found = [
            name for name, load in sheets.items() if any(any(map(looks_numeric, row)) for row in load().rows)
        ]
        if len(found) > 1:
            raise DataError(f"the workbook has several sheets, {listed(found)}; choose one with sheet=")
        found = found or list(sheets)
    else:
        found = [name for name in sheets if isinstance(wanted, str) and word(wanted) == word(name)]
        # The command line can give a position only as text.
        found = found or [name for position, name in enumerate(sheets) if wanted in (position, str(position))]
    if not found:
        raise DataError(f"there is no sheet {wanted!r}; the sheets are {listed(sheets)}")
    return found[0], sheets[found[0]]()


def _affixes(style: str) -> tuple[str, str] | None:
    """The mark or the unit that a number format adds, as 0"+" does. A cell as shown will do for its format."""
    shown = re.sub(r'\[[^]]*]|[_*].|["\\]', "", style.partition(";")[0])
    found = re.fullmatch(r"\s*([<>≤≥]=?)?\s*(?:General|[\d#?][\d#?.,\s]*)([^\d#?]*)", shown[:100])
    before, after = (found[1] or "", found[2].strip()) if found else ("", "")
    unit = after.strip("+ ") if units.of_life(after.strip("+ ")) else ""
    marked = before + ("{}+" if "+" in after else "{}")
    return (marked, unit) if unit or marked != "{}" else None


def _show_affixes(sheet: _Sheet) -> None:
    """Write out the marks that only formats show, and their units where a column has several."""
    shown: dict[int, set[str]] = {}
    for (_, column), (_, unit) in sheet.affixes.items():
        shown.setdefault(column, set()).add(unit)
    for (row, column), (marked, unit) in sheet.affixes.items():
        cells = sheet.rows[row] if row < len(sheet.rows) else []
        if column < len(cells) and isinstance(cells[column], float):
            suffix = f" {unit}" if len(shown[column] - {""}) > 1 else ""
            if suffix or marked != "{}":
                cells[column] = marked.format(repr(cells[column]).removesuffix(".0")) + suffix


def _xlsx_affixes(xml: str) -> dict[str, tuple[str, str]]:
    """By the number of the style."""
    formats = {
        number[1]: _affixes(html.unescape(code[2]))
        for tag in re.findall(r"""<(?:\w+:)?numFmt\s(?:"[^"<]*"|'[^'<]*'|[^<>"'])*+>""", xml)
        if (number := re.search(r"numFmtId=.(\d+)", tag))
        and (code := re.search(r"formatCode=(.)(.*?)\1", tag))
    }
    styles = re.findall(r"<(?:\w+:)?xf\b[^<>]*>", "".join(xml.split("cellXfs")[1:2]))
    found = (formats.get(_attributes(tag).get("numFmtId", "")) for tag in styles)
    return {str(position): each for position, each in enumerate(found) if each}


def _unmerge(sheet: _Sheet) -> list[tuple[int, Cell]]:
    """Give each merged cell its value, and list the numbers so repeated. Text is a title, so only goes down."""
    repeated, size, grid = [], 0, sheet.rows
    for rows, columns in sheet.merged:
        if rows.start < len(grid) and columns.start < len(grid[0]):
            value = grid[rows.start][columns.start]
            is_number = looks_numeric(value) and bool(re.fullmatch(r"[\d.e:T+-]+", str(value)))
            span = range(columns.start, min(columns.stop if is_number else columns.start + 1, len(grid[0])))
            for cells in grid[rows.start : rows.stop]:
                limits.check(size := size + len(span), limits.CELLS, "cells")
                cells[span.start : span.stop] = [value] * len(span)
            if is_number:
                repeated.append((rows.start, value))
    return repeated


def _check_size(rows: int, columns: int) -> None:
    limits.check(rows, limits.ROWS, "rows")
    limits.check(columns, limits.COLUMNS, "columns")
    limits.check(rows * columns, limits.CELLS, "cells")


def _attributes(tag: str) -> dict[str, str]:
    return dict(re.findall(r"""\b([\w-]{1,40})\s*=\s*["']([^"']*)""", tag))


def _zipped(content: bytes) -> _Sheets:
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    archive = zipfile.ZipFile(io.BytesIO(content))
    # zipfile unpacks no more than a member declares.
    limits.check(
        sum(member.file_size for member in archive.infolist()), limits.UNPACKED_BYTES, "bytes when unpacked"
    )
    if archive.testzip():
        raise ValueError("a checksum is wrong")
    parts = {name.lower().replace("\\", "/"): name for name in archive.namelist()}

    def part(name: str) -> str:
        return archive.read(parts[name.lower()]).decode(errors="replace") if name.lower() in parts else ""

    surveys = list(_survey_ods(part("content.xml")))
    index = part("xl/workbook.xml")
    if not surveys and not index:
        raise DataError("the file is an archive, but no xlsx or ods workbook; unpack it, or save it as one")
    for declared in re.findall(r"""ount\s*=\s*["'](\d+)""", part("xl/sharedStrings.xml")[:2000]):
        limits.check(int(declared), limits.CELLS, "cells")
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    links = map(_attributes, re.findall(r"<[\w:]*Relationship\s[^<>]*>", part("xl/_rels/workbook.xml.rels")))
    paths = {link["Id"]: "xl/" + link["Target"].removeprefix("/").removeprefix("xl/") for link in links}
    listing = [paths[_attributes(tag)["id"]] for tag in re.findall(r"<(?:\w+:)?sheet\s[^<>]*>", index)]
    is_stale = bool(re.search(r'fullCalcOnLoad="(1|true)"', index))
    styles = _xlsx_affixes(part("xl/styles.xml"))

    def load(position: int) -> _Sheet:
        sheet = surveys[position] if surveys else _survey_xlsx(part(listing[position]), is_stale, styles)
        found = book.get_sheet_by_index(position)
        for (top, left), (bottom, right) in found.merged_cell_ranges or ():
            sheet.merged.append((range(top, bottom + 1), range(left, right + 1)))
        values = found.to_python(skip_empty_area=False)
        width = max([len(row) for row in values[:1]] + [column + 1 for _, column in sheet.faults], default=0)
        values += [[]] * (max((row + 1 for row, _ in sheet.faults), default=0) - len(values))
        sheet.rows = [[*map(_cell, row), *[""] * (width - len(row))] for row in values]
        for (row, column), fault in sheet.faults.items():
            sheet.rows[row][column] = fault
        return sheet

    described = enumerate(book.sheets_metadata)
    return {each.name: partial(load, at) for at, each in described if each.typ == SheetTypeEnum.WorkSheet}


def _cell(value: Any) -> Cell:
    if isinstance(value, str) and (found := _ODS_DURATION.fullmatch(value)):
        return f"{found[1]}:{found[2]}:{found[3]}"
    # A duration of a day or more, formatted as a time of day, comes as a date soon after 1900.
    if isinstance(value, date) and value.year <= (1930 if isinstance(value, datetime) else 1900):
        moment = datetime.fromisoformat(value.isoformat())
        value = moment - datetime(1899, 12, 31 if moment < datetime(1900, 3, 1) else 30)
    return value if type(value) is float else as_cell(value)


def _survey_xlsx(xml: str, is_stale: bool, styles: dict[str, tuple[str, str]]) -> _Sheet:
    sheet, zeros, has_results = _Sheet(), {}, False
    row, height, width = -1, 0, 0
    for found in re.finditer(r"<(?:\w+:)?row\b([^<>]*)(?<!/)>(.*?)(?:</(?:\w+:)?row>|\Z)", xml, re.DOTALL):
        attributes = _attributes(found[1])
        row = int(attributes.get("r", row + 2)) - 1
        if attributes.get("hidden") in ("1", "true"):
            sheet.hidden.add(row)
        column = -1
        for tag, inner in _XLSX_CELL.findall(found[2]):
            place = re.search(r"""\br=["']([A-Za-z]+)(\d+)""", tag)
            row, column = (
                (int(place[2]) - 1, column_position(place[1].upper())) if place else (row, column + 1)
            )
            if inner and (row >= height or column >= width):
                _check_size(height := max(height, row + 1), width := max(width, column + 1))
            if styles and inner and (affixes := styles.get(_attributes(tag).get("s", "0"))):
                sheet.affixes[row, column] = affixes
            if 't="e"' in tag or re.match(r"\s*<(\w+:)?f\b", inner):
                result = "".join(re.findall(r"<(?:\w+:)?v>([^<]*)", inner))
                if 't="e"' in tag or (not result and 't="str"' not in tag):
                    sheet.faults[row, column] = result or UNCALCULATED
                zeros[row, column] = UNCALCULATED
                has_results = has_results or result not in ("", "0")
    # A writer that cannot calculate stores 0 for every formula, and asks the spreadsheet to do it.
    if is_stale and not has_results:
        sheet.faults |= zeros
    return sheet


def _survey_ods(xml: str) -> Iterator[_Sheet]:
    sheet, rows, column, height, width, cells = _Sheet(), range(0), 0, 0, 0, 0
    for found in _ODS_TAG.finditer(xml):
        tag, attributes = found[1], _attributes(found[2] or "")
        if tag == "table":
            sheet, rows, cells, height, width = _Sheet(), range(0), cells + height * width, 0, 0
            yield sheet
        elif tag == "table-row":
            rows, column = range(rows.stop, rows.stop + int(attributes.get("number-rows-repeated", 1))), 0
            if attributes.get("visibility") in ("collapse", "filter"):
                sheet.hidden.update(rows[:10_000])
        else:
            first, column = column, column + int(attributes.get("number-columns-repeated", 1))
            if "value-type" in attributes or "formula" in attributes:
                _check_size(height := rows.stop, width := max(width, column))
                limits.check(cells + height * width, limits.CELLS, "cells")
                shown = _ODS_TEXT.match(xml, found.end())
                if shown and (affixes := _affixes(html.unescape(shown[1]))):
                    sheet.affixes |= dict.fromkeys(product(rows, range(first, column)), affixes)
            down, across = (int(attributes.get(f"number-{each}-spanned", 1)) for each in ("rows", "columns"))
            if down * across > 1:
                sheet.merged.append((range(rows.start, rows.start + down), range(first, first + across)))
            has_result = "value-type" in attributes or xml.startswith("<text:p", found.end())
            if attributes.get("value-type") == "error" or ("formula" in attributes and not has_result):
                sheet.faults[rows.start, first] = "#ERROR!" if has_result else UNCALCULATED


def _xls(content: bytes) -> _Sheets:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=content, formatting_info=True, on_demand=True, ragged_rows=True, logfile=io.StringIO()
    )

    def style(cell: Any) -> str:
        found = book.format_map.get(book.xf_list[cell.xf_index].format_key)
        return str(found.format_str) if found else ""

    def value(cell: Any) -> Cell:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code.get(cell.value, "#ERROR!"))
        if cell.ctype != xlrd.XL_CELL_DATE:
            return as_cell(bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value)
        if re.search("[dy]", re.sub(r'"[^"]*"|\[[^]]*]', "", style(cell).lower())):
            return as_cell(xlrd.xldate_as_datetime(cell.value, book.datemode))
        return as_cell(timedelta(seconds=round(cell.value * 86400, 3)))

    def load(name: str) -> _Sheet:
        found = book.sheet_by_name(name)
        _check_size(found.nrows, found.ncols)
        return _Sheet(
            [[*map(value, row), *[""] * (found.ncols - len(row))] for row in found.get_rows()],
            [(range(top, bottom), range(left, right)) for top, bottom, left, right in found.merged_cells],
            {row for row, info in found.rowinfo_map.items() if info.hidden},
            affixes={
                (row, column): affixes
                for row, cells in enumerate(found.get_rows())
                for column, cell in enumerate(cells)
                if cell.ctype == xlrd.XL_CELL_NUMBER and (affixes := _affixes(style(cell)))
            },
        )

    return {name: partial(load, name) for name in book.sheet_names()}
