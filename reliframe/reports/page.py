"""A report as one HTML page, which asks for no other file and runs no script."""

import io
import re
from collections.abc import Iterable, Sequence
from functools import singledispatch
from html import escape
from importlib.resources import files
from numbers import Real
from typing import Any

from reliframe.core.wording import as_given, digits_below_one, readable
from reliframe.reports.blocks import Document, Listing, Picture, Rows, Table, Text, clean
from reliframe.reports.pictures import plain_style

MOST_ROWS = 1000
_DIGITS, _LETTERS_ACROSS = 4, 120
_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"
_THEMED = {"#000000": "currentColor", "#ffffff": "var(--ground)", "#cccccc": "var(--rule)"}


def _text(value: object) -> str:
    return escape(clean(value))


def _row(cells: Iterable[Any], tag: str, exact: bool = False) -> str:
    def shown(cell: Any) -> str:
        if cell is None or cell != cell:
            return "–"
        if not isinstance(cell, Real) or isinstance(cell, bool):
            return _text(cell)
        value = float(cell)
        return as_given(value) if exact else readable(value, digits_below_one(value, _DIGITS))

    return f"<tr>{''.join(f'<{tag}>{shown(each)}</{tag}>' for each in cells)}</tr>"


def _grid(header: Sequence[str], rows: Iterable[Sequence[Any]], exact: bool = False) -> str:
    body = "\n".join(_row(each, "td", exact) for each in rows)
    return f"<table><thead>{_row(header, 'th')}</thead><tbody>\n{body}</tbody></table>"


@singledispatch
def _markup(block: Any) -> str:
    tag = "h3" if block.kind == "heading" else "p"
    return f'<{tag} class="{block.kind}">{_text(block.words)}</{tag}>'


@_markup.register
def _table(block: Table) -> str:
    shown = block.worded or block
    return f'<div class="table">{_grid(shown.header, shown.rows)}</div>'


@_markup.register
def _rows(block: Rows) -> str:
    header, columns = zip(*block.first(min(block.size, MOST_ROWS)), strict=True)
    cut = f"Only the first {MOST_ROWS:,} of the {block.size:,} rows are shown. All were analysed, and a workbook holds more."
    rows = list(zip(*columns, strict=True))
    # On paper, a long and narrow table runs in several columns.
    letters = sum(2 + max(len(str(each)) for each in cells) for cells in zip(header, *rows, strict=True))
    grid, across = (
        _grid(header, rows, exact=True),
        max(min(_LETTERS_ACROSS // letters, len(rows) // 10, 3), 1),
    )
    warning = _markup(Text(cut, "caution")) if block.size > MOST_ROWS else ""
    return f'{warning}<div class="rows" style="--across:{across}">{grid}</div>'


@_markup.register
def _picture(block: Picture) -> str:
    """Black and white become the page's own colours, so that one drawing serves light and dark."""
    with plain_style():
        block.figure.savefig(
            drawn := io.StringIO(),
            format="svg",
            metadata=dict.fromkeys(["Creator", "Date", "Format", "Type"]),
        )

    def themed(tag: re.Match[str]) -> str:
        bare = re.sub(r' xmlns(:xlink)?="[^"]*"|(?<=<g) id="[^"]*"', "", tag[0])
        return re.sub("|".join(_THEMED), lambda color: _THEMED[color[0]], bare)

    svg = re.sub(r"<[^<>]*>", themed, drawn.getvalue()[drawn.getvalue().index("<svg") :])
    return f'<figure role="img" aria-label="{_text(block.description)}">{clean(svg)}</figure>'


@_markup.register
def _listing(block: Listing) -> str:
    code, lines = f"<pre><code>{_text(block.code.strip())}\n</code></pre>", block.code.count("\n")
    if not block.is_folded:
        return code
    summary = f"First the data, in {lines:,} lines, which are folded away and not printed"
    return f"<details><summary>{summary}</summary>{code}</details>"


def page(document: Document) -> bytes:
    style, title = (files(__package__) / "page.css").read_text(encoding="utf-8"), _text(document.title)
    sections = [
        f"<section><h2>{_text(each.title)}</h2>\n" + "\n".join(map(_markup, each.blocks)) + "</section>"
        for each in document.sections
    ]
    lines = [
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        f'<title>{title}</title><link rel="icon" href="data:,"><style>\n{style}</style></head><body>',
        f'<header><h1>{title}</h1><p class="note">{_text(document.subtitle)}</p></header>',
        *sections,
        "</body></html>\n",
    ]
    return "\n".join(lines).encode()
