"""The top of a file, with the part that each column plays."""

from __future__ import annotations

from html import escape
from typing import Any

from reliframe.readers.tables.table import Column, text
from reliframe.widgets.bench.options import COLUMNS, STATUS, STATUSES
from reliframe.widgets.bench.reading import Reading

_ROWS, _MOST_COLUMNS, _LONGEST = 10, 40, 40
_ROLES = COLUMNS | dict.fromkeys(STATUSES, STATUS) | {"end": COLUMNS["time"]}


def _cell(value: str) -> str:
    return escape(value if len(value) <= _LONGEST else f"{value[: _LONGEST - 1]}…")


def _role(reading: Reading, column: Column) -> str:
    roles = [role for role, name in reading.roles.items() if name == column.name]
    words = [_ROLES.get(role, role.replace("_", " ").capitalize()) for role in roles]
    if not words and (data := reading.data) is not None:
        kept = {each for name in data.covariates for each in (name, data.labels.get(name))}
        words = ["Stress or group"] if column.title in kept else []
    return "".join(f"<span class='rf-role'>{escape(each)}</span>" for each in words)


def _first_lines(content: bytes) -> str:
    """For a file in which no table was found. A workbook has none to show."""
    encoding = "utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
    start = content[:4000].decode(encoding, "replace")
    lines = "\n".join(line[:200] for line in start.splitlines()[:_ROWS])
    return "" if "\0" in start or not lines else f"<pre class='rf-code rf-file'>{escape(lines)}</pre>"


def preview(reading: Reading, source: Any) -> str:
    if not (columns := list(reading.columns.values())[:_MOST_COLUMNS]):
        return _first_lines(source) if isinstance(source, bytes) else ""
    length = len(columns[0].missing)
    lines = [
        "".join(f"<td>{_role(reading, each)}</td>" for each in columns),
        "".join(f"<th>{_cell(each.title)}</th>" for each in columns),
    ]
    for row in range(min(length, _ROWS)):
        lines.append("".join(f"<td>{_cell(text(each.cell(row)))}</td>" for each in columns))
    rest = f"<div class='rf-aside'>… and {length - _ROWS:,} more</div>" if length > _ROWS else ""
    return f"<table class='rf-preview'>{''.join(f'<tr>{each}</tr>' for each in lines)}</table>{rest}"
