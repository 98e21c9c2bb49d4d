"""Sample sizes, optimal plans, and their checks."""

from __future__ import annotations

from collections.abc import Iterator

from reliframe.design import Outlook, PlanCheck
from reliframe.display.markup import cautions, line, notes, shows, table, tag


@shows(Outlook)
@shows(PlanCheck)
def _design(result: Outlook | PlanCheck) -> Iterator[str]:
    described = result.described()
    yield described.title
    yield from (line(tag("span", "opacity:0.8", f"{label}: "), value) for label, value in described.facts)
    if described.table:
        yield table(described.table[0], described.table[1:])
    yield notes(described.notes)
    yield cautions(described.cautions)
