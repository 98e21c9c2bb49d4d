"""Demonstrated bounds, and demonstration tests."""

from __future__ import annotations

from collections.abc import Iterator

from reliframe.assurance import Demonstrated, Demonstration
from reliframe.display.markup import line, notes, shows


@shows(Demonstrated)
@shows(Demonstration)
def _in_words(result: Demonstrated | Demonstration) -> Iterator[str]:
    yield result.headline
    yield line(f"Model: {result.words.name(result.model)}")
    yield notes(result.notes)
