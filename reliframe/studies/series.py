"""One study under several plans, as one queue of chunks for the workers and the checkpoint."""

from __future__ import annotations

import bisect
import itertools
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from reliframe.data.columns import Floats
from reliframe.studies.design import Design
from reliframe.studies.fingerprint import digest


@dataclass(frozen=True)
class Series:
    """The designs differ only in their plans, and their rows follow one another.

    They share a seed, so each plan's results are those of a study of that plan alone.
    """

    designs: Mapping[Any, Design]

    @cached_property
    def _parts(self) -> list[Design]:
        return list(self.designs.values())

    @cached_property
    def _first_chunks(self) -> list[int]:
        return [0, *itertools.accumulate(each.chunks for each in self._parts)]

    def _located(self, chunk: int) -> tuple[int, int]:
        part = bisect.bisect_right(self._first_chunks, chunk) - 1
        return part, chunk - self._first_chunks[part]

    @property
    def chunks(self) -> int:
        return self._first_chunks[-1]

    @property
    def replicates(self) -> int:
        return sum(each.replicates for each in self._parts)

    @property
    def width(self) -> int:
        return self._parts[0].width

    def rows_of(self, chunk: int) -> slice:
        part, own = self._located(chunk)
        rows, before = self._parts[part].rows_of(own), part * self._parts[0].replicates
        return slice(before + rows.start, before + rows.stop)

    def prepare(self) -> None:
        for each in self._parts:
            each.prepare()

    def run(self, chunk: int) -> Floats:
        part, own = self._located(chunk)
        return self._parts[part].run(own)

    def fingerprint(self) -> dict[str, str]:
        prints = [each.fingerprint() for each in self._parts]
        plans = [
            (label, each["plan"], each["replicates"])
            for label, each in zip(self.designs, prints, strict=True)
        ]
        return prints[0] | {"plan": digest(plans)}

    def figures(self) -> dict[str, list[float]]:
        found = [each.figures() for each in self._parts]
        return {name: [value for each in found for value in each[name]] for name in found[0]}


Work = Design | Series
