"""A report as a workbook. Numbers are numbers, and text is never read as a formula or a link."""

import io
import math
import textwrap
from collections.abc import Iterable, Sequence
from functools import singledispatchmethod
from numbers import Real
from typing import Any

import xlsxwriter  # type: ignore[import-untyped]

from reliframe.core.wording import digits_below_one, readable
from reliframe.reports.blocks import Document, Listing, Picture, Rows, Table, Text, clean
from reliframe.reports.pictures import SIZE, plain_style

MOST_ROWS, _LONGEST_TEXT = 1_048_575, 32_000
_WIDTHS = (30, 12, 12, 12, 12, 24, 13, 13)
_LINE, _DPI, _DIGITS = 15, 150, 4
_STYLES: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 16},
    "section": {"bold": True, "font_size": 13, "bottom": 1},
    "answer": {"bold": True, "font_size": 12, "bg_color": "#E8F1F8"},
    "heading": {"bold": True},
    "note": {"font_color": "#57606A"},
    "caution": {"bg_color": "#FFF4D6"},
    "formula": {"font_name": "Consolas"},
    "plain": {},
}


def _number_format(value: float) -> str:
    """Sensible digits to look at. The cell holds them all."""
    if value == round(value) and abs(value) < 1e9:
        return "#,##0"
    if not 1e-4 <= abs(value) < 1e9:
        return "0.000E+00"
    decimals = digits_below_one(value, _DIGITS) - 1 - math.floor(math.log10(abs(value)))
    return "#,##0" + (f".{'0' * decimals}" if decimals > 0 else "")


def _height(texts: Iterable[tuple[str, float]], size: float = 1) -> float:
    """Of a row whose texts wrap at these widths. Not every program fits a row to its text."""
    lines = max(len(textwrap.wrap(text[:_LONGEST_TEXT], int(width / size))) for text, width in texts)
    return min(_LINE * size * max(lines, 1) + 2, 409)


class _Book:
    """Writes each sheet from the top down, so that a million rows need not be kept in memory."""

    def __init__(self, file: io.BytesIO) -> None:
        self.book = xlsxwriter.Workbook(file, {"constant_memory": True})
        self.report, self.plots, self.data, self.code = map(
            self.book.add_worksheet, ["Report", "Plots", "Data", "Code"]
        )
        self._formats: dict[Any, Any] = {}
        self.row = self._pictures = self._lines = 0
        for column, width in enumerate(_WIDTHS):
            self.report.set_column(column, column, width)
        self.plots.set_column_pixels(0, 0, 96 * SIZE[0] + 8)
        self.code.set_column(0, 0, 120)
        for sheet in (self.report, self.plots, self.code):
            sheet.hide_gridlines(2)
        for sheet in self.book.worksheets():
            sheet.fit_to_pages(1, 0)
            sheet.set_margins(0.5, 0.5)

    def cell(self, sheet: Any, row: int, column: int, value: Any, **style: Any) -> None:
        if value is None or value != value:
            return
        is_number = isinstance(value, Real) and not isinstance(value, bool)
        if is_number and math.isfinite(value):
            sheet.write_number(row, column, value, self._format(style))
            return
        text = readable(value) if is_number else clean(value)
        text = text if len(text) <= _LONGEST_TEXT else text[:_LONGEST_TEXT] + "…"
        # The prefix keeps it text even when it is edited. XlsxWriter takes <r>…</r> for its own markup.
        style |= {"quote_prefix": True} if text[:1] in "=+-@" else {}
        if text.endswith("</r>"):
            text += " "
        sheet.write_string(row, column, text, self._format(style))

    def _format(self, style: dict[str, Any]) -> Any:
        if (key := tuple(style.items())) not in self._formats:
            self._formats[key] = self.book.add_format(style)
        return self._formats[key]

    def paragraph(self, words: str, kind: str) -> None:
        style = {"text_wrap": True, "valign": "top", **_STYLES[kind]}
        width = sum(_WIDTHS) / (1.15 if "bold" in style or kind == "formula" else 1)
        self.report.set_row(self.row, _height([(words, width)], style.get("font_size", 11) / 11))
        self.report.merge_range(self.row, 0, self.row, len(_WIDTHS) - 1, "", self._format(style))
        self.cell(self.report, self.row, 0, words, **style)
        self.row += 1

    @singledispatchmethod
    def add(self, block: Any) -> None:
        self.paragraph(block.words, block.kind)

    @add.register
    def _table(self, block: Table) -> None:
        self._table_row(block.header, bold=True, bottom=1)
        for cells in block.rows:
            self._table_row(cells)
        self.row += 1

    def _table_row(self, cells: Sequence[Any], **style: Any) -> None:
        texts = [each if isinstance(each, str) else "" for each in cells]
        self.report.set_row(self.row, _height(zip(texts, _WIDTHS, strict=False)))
        for column, value in enumerate(cells):
            is_finite = isinstance(value, Real) and math.isfinite(value)
            own: dict[str, Any] = {"align": "right" if column else "left"}
            # A number that is too wide, such as 0.999999999912, would show as ####.
            own |= {"num_format": _number_format(value), "shrink": True} if is_finite else {"text_wrap": True}
            self.cell(self.report, self.row, column, value, **own, **style)
        self.row += 1

    @add.register
    def _rows(self, block: Rows) -> None:
        header, columns = zip(*block.first(min(block.size, MOST_ROWS)), strict=True)
        columns = tuple(map(list, columns))
        for column, name in enumerate(header):
            texts = [name, *(each for each in columns[column][:1000] if isinstance(each, str))]
            self.data.set_column(column, column, min(max(*map(len, texts), 9) + 3, 60))
            self.cell(self.data, 0, column, name, bold=True, bottom=1, align="right")
        self.data.freeze_panes(1, 0)
        self.data.repeat_rows(0)
        for row, cells in enumerate(zip(*columns, strict=True), 1):
            for column, value in enumerate(cells):
                self.cell(self.data, row, column, value, align="right")
        if block.size > MOST_ROWS:
            cut = f"The sheet Data can hold only the first {MOST_ROWS:,} of the {block.size:,} rows. All were analysed."
            self.add(Text(cut, "caution"))
        else:
            self.add(Text("The rows are on the sheet Data.", "note"))

    @add.register
    def _picture(self, block: Picture) -> None:
        with plain_style():
            block.figure.savefig(image := io.BytesIO(), format="png", dpi=_DPI)
        # One row to a plot, so that no page break cuts it. A row with no cell would lose its height.
        self.plots.set_row(self._pictures, 72 * SIZE[1] + _LINE)
        self.plots.write_blank(self._pictures, 0, None, self._format({}))
        options = {"image_data": image, "description": clean(block.description), "object_position": 3}
        self.plots.insert_image(self._pictures, 0, "plot.png", options)
        self._pictures += 1
        self.add(
            Text(f"Plot {self._pictures} on the sheet Plots: {block.description.partition('. ')[0]}.", "note")
        )

    @add.register
    def _listing(self, block: Listing) -> None:
        if not self._lines:
            self.add(Text("It is on the sheet Code: copy the whole column.", "note"))
        for line in block.code.split("\n"):
            self.cell(self.code, self._lines, 0, line or None, font_name="Consolas")
            self._lines += 1


def workbook(document: Document) -> bytes:
    book = _Book(file := io.BytesIO())
    with book.book:
        book.book.set_properties({"title": clean(document.title)[:255]})
        book.paragraph(document.title, "title")
        book.paragraph(document.subtitle, "note")
        for section in document.sections:
            book.row += 1
            book.paragraph(section.title, "section")
            for block in section.blocks:
                book.add(block)
    return file.getvalue()
