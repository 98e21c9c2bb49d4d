"""Tests of fit, and the estimates that assume no model."""

from __future__ import annotations

from collections.abc import Iterator

from reliframe.adequacy.goodness import NAMES, GoodnessOfFit
from reliframe.display.markup import line, notes, shows, table


@shows(GoodnessOfFit)
def _goodness(result: GoodnessOfFit) -> Iterator[str]:
    yield result.attrs["title"]
    rows = [(NAMES.get(name, name), *values) for name, *values in result.itertuples(name=None)]
    yield table(
        ["test", *("p-value" if each == "p_value" else each for each in result.columns)], rows, digits=3
    )
    yield line(result.attrs["verdict"])
    yield notes(result.attrs["notes"])
