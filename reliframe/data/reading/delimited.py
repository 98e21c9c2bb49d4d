"""From text to a table: finds the separator and splits the lines."""

import csv
import re
from collections.abc import Iterator
from itertools import islice

from reliframe.data.reading import grid, limits
from reliframe.data.reading.grid import IsHeading, Row
from reliframe.data.reading.table import Table
from reliframe.errors import DataError

# In order of preference: a comma may also be a decimal mark, and a space part of a heading.
_DELIMITERS = ("\t", ";", "|", ",")
_ALIGNED = {
    "tabs": re.compile(r"[^\t]+"),
    "gaps": re.compile(r"\S+(?: \S+)*"),
    "spaces": re.compile(r'"[^"]*"|\S+(?: [(\[][^()\[\]]*[)\]])?'),
}
_ONE_COLUMN = "\x1f"
_CONTROL = re.compile("[\x01-\x08\x0e-\x19]")


def read(text: str, is_heading: IsHeading) -> Table:
    text = (
        text.lstrip("\ufeff").rstrip("\x1a").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    )
    if _CONTROL.search(text, 0, 4096):
        raise DataError("the file is neither text nor an xlsx workbook; if it is text, set encoding=")
    limits.check(text.count("\n") - 1, limits.ROWS, "rows")
    if declared := re.match(r'"?sep=([^\w\n"])"?\n', text, re.IGNORECASE):
        separator, text = declared[1], text[declared.end() - 1 :]
    else:
        separator = _find_separator(text, is_heading)
    if separator not in _ALIGNED:
        limits.check(text.count(separator), limits.CELLS, "cells")
    table = grid.to_table(_rows(text, separator), is_heading, aligned=separator in _ALIGNED)
    table.separator = separator
    return table


def _lines(text: str) -> Iterator[str]:
    start = 0
    while start < len(text):
        end = text.find("\n", start) + 1 or len(text)
        if end - start > limits.LINE_CHARACTERS:
            limits.check(end - start, limits.LINE_CHARACTERS, "characters in a line")
        yield "\n" if text.startswith("```", start) else text[start:end]
        start = end


def _rows(text: str, separator: str, *, strict: bool = True) -> Iterator[Row]:
    if pattern := _ALIGNED.get(separator):
        for number, line in enumerate(_lines(text), 1):
            yield number, [cell.strip().strip('"') for cell in pattern.findall(line) if not cell.isspace()]
        return
    reader = csv.reader(_lines(text), delimiter=separator, skipinitialspace=separator != " ", strict=strict)
    number = 1
    try:
        for cells in reader:
            if strict and reader.line_num > number:
                _refuse_swallowed_rows(number, cells, separator)
            yield number, cells
            number = reader.line_num + 1
    except csv.Error:
        if strict:
            raise DataError(f"row {number}: a quotation mark is not closed at the end of its cell") from None


def _refuse_swallowed_rows(number: int, cells: list[str], separator: str) -> None:
    """Two stray quotation marks, such as ditto marks, would turn the rows between them into one cell."""
    for cell in cells:
        for line in cell.split("\n")[1:]:
            parts = line.split(separator)
            if len(parts) >= len(cells) and any(map(grid.looks_numeric, parts)):
                raise DataError(f"row {number}: a quotation mark here encloses the rows below it; remove it")


def _head(text: str, separator: str) -> list[Row]:
    rows = (row for row in _rows(text, separator, strict=False) if not grid.is_empty(row[1]))
    return list(islice(rows, grid.HEAD_ROWS))


def _find_separator(text: str, is_heading: IsHeading) -> str:
    start = text[: 4 * limits.LINE_CHARACTERS]
    best, best_share = _ONE_COLUMN, 0.0
    for separator in (*(mark for mark in _DELIMITERS if mark in start), "gaps", "spaces"):
        if separator in _ALIGNED and best != _ONE_COLUMN:
            break
        head = _head(start, separator)
        position = grid.find_header(head, is_heading)
        body = [cells for _, cells in (head if position is None else head[position + 1 :])]
        if not body:
            continue
        header = body[0] if position is None else head[position][1]
        if len(header) < 2 or 2 * sum(len(cells) > 1 for cells in body) < len(body):
            # Two lists of unequal length leave most lines with one cell.
            known = sum(is_heading(str(cell)) for cell in header)
            if separator in _ALIGNED or known < 2 or all(len(cells) < 2 for cells in body):
                continue
        if separator == "gaps" and any(len(cells) != len(header) for cells in body):
            continue
        if separator == "\t" and len({len(cells) for cells in (header, *body)}) > 1:
            filled = {sum(bool(str(cell).strip()) for cell in cells) for cells in (header, *body)}
            separator = "tabs" if len(filled) == 1 else separator
        share = sum(any(map(grid.looks_numeric, cells)) for cells in body) / len(body)
        if best == _ONE_COLUMN or share > best_share + 0.25:
            best, best_share = separator, share
    return best
