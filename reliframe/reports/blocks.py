"""What a report is made of, whichever kind of file it becomes."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from matplotlib.figure import Figure

from reliframe.display.observed import Column


class Text(NamedTuple):
    words: str
    kind: Literal["plain", "answer", "heading", "note", "caution", "formula"] = "plain"


@dataclass(frozen=True)
class Table:
    """Its first column holds names."""

    header: Sequence[str]
    rows: Sequence[Sequence[Any]]
    worded: "Table | None" = None
    """The same for a page, where a number and its unit can share a cell."""


class Rows(NamedTuple):
    """The data, which may be too many to hold as cells."""

    size: int
    first: Callable[[int], list[Column]]


class Picture(NamedTuple):
    figure: Figure
    description: str


class Listing(NamedTuple):
    """Python. A report's listings, in order, are one program."""

    code: str
    is_folded: bool = False


Block = Text | Table | Rows | Picture | Listing


class Section(NamedTuple):
    title: str
    blocks: list[Block]


class Document(NamedTuple):
    title: str
    subtitle: str
    sections: list[Section]


def notes(lines: Iterable[str]) -> list[Block]:
    return [Text(each, "note") for each in dict.fromkeys(lines) if each]


def clean(text: object) -> str:
    """With the characters that neither HTML nor a workbook can hold replaced."""
    return "".join(
        each
        if each.isprintable() or (each.isspace() and each not in "\x0b\x0c\x1c\x1d\x1e\x1f")
        else "\ufffd"
        for each in str(text)
    )
