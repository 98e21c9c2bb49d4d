"""A result of planning in words, from which its text and its HTML are both made."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from reliframe.core.wording import as_cautions, percent


def chance_text(chance: float) -> str:
    return "under 0.01%" if 0 < chance < 1e-4 else percent(chance, 2)


class Description(NamedTuple):
    title: str
    facts: Sequence[tuple[str, str]]
    table: Sequence[Sequence[str]] = ()
    """The header, and then the rows."""
    notes: Sequence[str] = ()
    cautions: Sequence[str] = ()

    def __str__(self) -> str:
        widths = [max(map(len, column)) for column in zip(*self.table, strict=True)]
        rows = [[row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])] for row in self.table]
        blocks = (
            [self.title, *(f"  {label}: {value}" for label, value in self.facts)],
            ["  ".join(row) for row in rows],
            [*self.notes, *as_cautions(self.cautions)],
        )
        return "\n\n".join("\n".join(block) for block in blocks if block)
