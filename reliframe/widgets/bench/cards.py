"""The workbench's answers, as HTML."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from typing import Any

from reliframe.core.wording import as_given, readable
from reliframe.display.tables import worded
from reliframe.display.text import fit_measures, parameter_table
from reliframe.estimation.result import Fit
from reliframe.methods.base import SIDES, Interval
from reliframe.methods.wording import kind_of, limits_in_words
from reliframe.targets import Target
from reliframe.targets.words import Words
from reliframe.widgets.bench.question import Question

WORKING = "…"


def heading(text: str) -> str:
    return f"<div class='rf-title'>{escape(text)}</div>"


def aside(*texts: str) -> str:
    return "".join(f"<div class='rf-aside'>{escape(text)}</div>" for text in dict.fromkeys(texts))


def verdict(text: str) -> str:
    return f"<div class='rf-verdict'>{escape(text)}</div>"


def working(doing: str) -> str:
    return f"<div class='rf-aside rf-pending' role='status'>{escape(doing)}{WORKING}</div>"


def table(header: Sequence[str], rows: Iterable[Sequence[str]], *, chosen: str | None = None) -> str:
    """Each row starts with its label. That of the `chosen` one stands out."""
    lines = ["<tr>" + "".join(f"<th scope='col'>{escape(each)}</th>" for each in header)]
    for label, *cells in rows:
        start = "<tr class='rf-chosen'>" if label == chosen else "<tr>"
        lines.append(
            f"{start}<th>{escape(label)}</th>" + "".join(f"<td>{escape(each)}</td>" for each in cells)
        )
    return f"<table class='rf-table'>{'</tr>'.join(lines)}</tr></table>"


def p_value(value: float) -> str:
    return "–" if math.isnan(value) else "under 0.0001" if value < 1e-4 else readable(value)


def card(title: str, value: str, limits: str, basis: str) -> str:
    """The main answer. `limits` is HTML."""
    answer = f"<span class='rf-value'>{escape(value)}</span> {limits}"
    return f"<div class='rf-card'>{heading(title)}<div class='rf-answer'>{answer}</div>{aside(basis)}</div>"


def limits(interval: Interval) -> str:
    return f"<span>{escape(kind_of(interval))}: <b>{escape(limits_in_words(interval))}</b></span>"


def _in_unit(header: list[str], rows: list[list[str]], units: set[str | None]) -> str:
    """A unit that every row has is given once, in the corner."""
    if len(units) == 1 and (unit := units.pop()):
        header = [unit, *header[1:]]
        # The singular too, as in "1 hour".
        written = re.compile(" " + re.escape(unit).replace("s", "s?") + "$")
        rows = [[label, *(written.sub("", each) for each in cells)] for label, *cells in rows]
    return table(header, rows)


def estimates(rows: Mapping[str, tuple[Target, float]], words: Words, question: Question) -> str:
    """In the shape of `bounds`, which takes its place."""
    sides = ["lower", "upper"] if question.side == SIDES[0] else [question.side]
    cells = [[label, words.amount(*each), *[WORKING] * len(sides)] for label, each in rows.items()]
    title = heading(f"Estimates, with {as_given(100 * question.level)}% limits to come")
    return title + _in_unit(
        ["", "estimate", *sides], cells, {words.unit_of(each) for each, _ in rows.values()}
    )


def bounds(intervals: Mapping[Any, Interval]) -> str:
    title, header, rows = worded(intervals)
    return heading(title) + _in_unit(
        header, rows, {each.words.unit_of(each.target) for each in intervals.values()}
    )


def parameters(fit: Fit) -> str:
    header, rows = parameter_table(fit, limits=False)
    cells = [
        [name.replace("_", " "), *("–" if math.isnan(each) else readable(each, 4) for each in values)]
        for name, *values in rows
    ]
    return heading("Parameters") + table(["", *header[1:]], cells) + aside(f"L{fit_measures(fit)[1:]}")


def warnings_of(interval: Interval) -> list[str]:
    """Its cautions, which may be slow to find, and its notes other than the count of resamples."""
    return [each for each in (*interval.cautions, *interval.notes) if each != f"{interval.resamples}."]


def resamples_of(interval: Interval) -> list[str]:
    return [f"{interval.resamples}."] if interval.resamples else []


def folded(title: str, texts: Sequence[str]) -> str:
    return f"<details><summary>{escape(title)}</summary>{aside(*texts)}</details>" if texts else ""
