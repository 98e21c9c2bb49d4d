"""Several intervals as one table, in words."""

from collections.abc import Callable, Iterable, Mapping
from operator import attrgetter
from typing import Any, NamedTuple

from reliframe.core.wording import as_cautions
from reliframe.display.text import aligned
from reliframe.methods.base import Interval
from reliframe.methods.wording import digits_of, kind_of, limits_of


class Worded(NamedTuple):
    title: str
    header: list[str]
    rows: list[list[str]]


def worded(intervals: Mapping[Any, Interval]) -> Worded:
    """What all the rows have in common is in the title. They have one level and side."""
    kinds = [f"{kind_of(each)}s ({each.method.label})" for each in intervals.values()]
    rows = []
    for label, each in intervals.items():
        values = [each.estimate, *limits_of(each).values()]
        rows.append(
            [str(label), *(each.words.amount(each.target, value, digits_of(each)) for value in values)]
        )
    header = ["", "estimate", *limits_of(next(iter(intervals.values())))]
    if len(set(kinds)) == 1:
        return Worded(f"Estimates, with {kinds[0]}", header, rows)
    limits = [f"{kind_of(each)} ({each.method.label})" for each in intervals.values()]
    return Worded(
        "Estimates", [*header, "limits"], [[*row, kind] for row, kind in zip(rows, limits, strict=True)]
    )


def gathered(intervals: Mapping[Any, Interval], remarks: Callable[[Interval], Iterable[str]]) -> list[str]:
    """Each remark once, after the rows that it is about, unless that is all. Advice is not repeated."""
    rows: dict[str, list[str]] = {}
    for label, each in intervals.items():
        for remark in remarks(each):
            rows.setdefault(remark, []).append(str(label))
    found, advised = [], set()
    for remark, labels in rows.items():
        finding, _, advice = remark.partition(". ")
        brief = f"{finding}." if advice and advice in advised else remark
        advised.add(advice)
        found.append(brief if len(labels) == len(intervals) else f"{'; '.join(labels)}: {brief}")
    return found


def as_text(intervals: Mapping[Any, Interval]) -> str:
    title, header, rows = worded(intervals)
    notes, cautions = (gathered(intervals, attrgetter(name)) for name in ("notes", "cautions"))
    return "\n".join([title, *aligned([header, *rows]), *notes, *as_cautions(cautions)])
