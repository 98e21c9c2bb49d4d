"""Comparisons of groups."""

from __future__ import annotations

from collections.abc import Iterator

from reliframe.display.markup import notes, shows, table
from reliframe.groups import GroupComparison
from reliframe.groups.result import HEADINGS
from reliframe.groups.separate import level_text


@shows(GroupComparison)
def _comparison(result: GroupComparison) -> Iterator[str]:
    yield result.title
    estimates = result.estimates
    rows = [
        [level_text(key), *row] for key, row in zip(result.fits, estimates.to_numpy().tolist(), strict=True)
    ]
    yield table([", ".join(result.by), *estimates.rename(columns=HEADINGS).columns], rows, digits=5)
    header = ["hypothesis", "statistic", "degrees of freedom", "p-value"]
    yield table(header, list(result.tests.astype(float).itertuples(name=None)), digits=4)
    yield notes(["A small p-value is evidence against the hypothesis.", *result.notes])
