"""Tests of fit, and the estimates that assume no model."""

from __future__ import annotations

from collections.abc import Iterator

from reliframe.adequacy.estimate import Nonparametric
from reliframe.adequacy.goodness import NAMES, GoodnessOfFit
from reliframe.display.markup import heading, line, notes, shows, table


@shows(GoodnessOfFit)
def _goodness(result: GoodnessOfFit) -> Iterator[str]:
    yield result.attrs["title"]
    rows = [(NAMES.get(name, name), *values) for name, *values in result.itertuples(name=None)]
    yield table(
        ["test", *("p-value" if each == "p_value" else each for each in result.columns)], rows, digits=3
    )
    yield line(result.attrs["verdict"])
    yield notes(result.attrs["notes"])


@shows(Nonparametric)
def _nonparametric(result: Nonparametric) -> Iterator[str]:
    title, tables, remarks = result.in_words()
    yield title
    for group, steps in tables:
        yield heading(group) if group else ""
        yield table(list(steps.columns), steps.to_numpy().tolist(), labels=0)
    yield notes(remarks)
