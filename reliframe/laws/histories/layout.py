"""Stress histories as columns of numbers, so that all histories of one shape share their derivatives.

A row's time is cut into pieces wherever any of its stresses changes course. In each piece every stress is a line.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from reliframe.data.columns import Array, Floats
from reliframe.data.histories import StressHistory, as_level, pieces_of
from reliframe.errors import DataError
from reliframe.laws.parameters import Covariate

Setting = tuple[float | StressHistory, ...]
"""A level or a history for each of the stresses that change in some row."""


class Parts(NamedTuple):
    """What follows the covariates' own columns, which hold the first piece's levels."""

    starts: Sequence[Any]
    """Of the later pieces."""
    levels: dict[str, Sequence[Any]]
    """At those starts."""
    rates: dict[str, Sequence[Any]]
    """In each piece that may slope."""


@dataclass(frozen=True)
class Layout:
    names: tuple[str, ...]
    pieces: int
    sloping: tuple[int, ...]
    """For each stress, the number of pieces, from the first, in which it may slope."""

    @classmethod
    def of(cls, values: Mapping[str, Array]) -> Layout:
        """The least that holds every row."""
        settings = _settings(values)[0]
        pieces = max(len(_starts(each)) for each in settings)
        rates = np.array([_lines(each, pieces)[2] for each in settings])
        return cls(tuple(values), pieces, tuple(np.count_nonzero(rates.any(axis=0), axis=1).tolist()))

    def parts(self, columns: Sequence[Any]) -> Parts:
        rest, later = iter(columns), self.pieces - 1

        def taken(count: int) -> list[Any]:
            return [next(rest) for _ in range(count)]

        return Parts(
            taken(later),
            {name: taken(later) for name in self.names},
            {name: taken(count) for name, count in zip(self.names, self.sloping, strict=True)},
        )

    def signs(self, covariates: Mapping[str, Covariate]) -> list[bool]:
        """Which of the columns of `parts` are never negative."""
        later = [True, *(covariates[name].above >= 0 for name in self.names)]
        return [sign for sign in later for _ in range(self.pieces - 1)] + [False] * sum(self.sloping)

    def columns(
        self, covariates: Mapping[str, Covariate], values: Mapping[str, Array]
    ) -> tuple[dict[str, Any], list[Any]]:
        """Each stress's first level, and the columns of `parts`."""
        settings, codes = _settings({name: values[name] for name in self.names})
        declared = tuple(covariates[name] for name in self.names)
        table = np.array([_row(self, declared, each) for each in settings]).T
        if len(settings) == 1:
            columns = (
                [np.broadcast_to(each, codes.shape) for each in table[:, 0]] if codes.ndim else [*table[:, 0]]
            )
        else:
            columns = list(np.take(table, codes, axis=1))
        return dict(zip(self.names, columns, strict=False)), columns[len(self.names) :]


def _settings(values: Mapping[str, Array]) -> tuple[list[Setting], Array]:
    """The different combinations of histories, and each row's place among them."""
    spread = np.broadcast_arrays(*values.values())
    columns = [each.ravel() for each in spread]
    firsts, codes = np.zeros(1, np.intp), np.zeros(len(columns[0]), np.intp)
    # Resamples repeat a few objects many times, and telling those apart by identity is far quicker.
    for column in columns if len(codes) > 1 else ():
        keys = np.fromiter(map(id, column), np.intp, len(column)) if column.dtype.kind == "O" else column
        known, own = np.unique(keys, return_inverse=True)
        _, firsts, codes = np.unique(codes * len(known) + own, return_index=True, return_inverse=True)
    places: dict[tuple[Any, ...], int] = {}
    rows = zip(*(each[firsts].tolist() for each in columns), strict=True)
    numbers = np.array([places.setdefault(row, len(places)) for row in rows])[codes]
    labels = [f"among stress histories, any other value of {name!r}" for name in values]
    return [tuple(map(as_level, row, labels)) for row in places], numbers.reshape(spread[0].shape)


def _starts(setting: Setting) -> list[float]:
    return sorted({piece.start for each in setting for piece in pieces_of(each)})


@lru_cache(maxsize=4096)
def _lines(setting: Setting, pieces: int) -> tuple[Floats, Floats, Floats]:
    """The pieces' starts and, for each stress, its levels and rates. The last is cut up to make their number."""
    own = _starts(setting)
    starts = np.append(own, (own[-1] or 1.0) * np.arange(2, 2 + pieces - len(own)))
    levels, rates = [], []
    for each in setting:
        table = np.array(pieces_of(each))
        since, level, rate = table[np.searchsorted(table[:, 0], starts, side="right") - 1].T
        levels.append(level + rate * (starts - since))
        rates.append(rate)
    return starts, np.array(levels), np.array(rates)


def _check(name: str, covariate: Covariate, stress: float | StressHistory) -> None:
    pieces, described = pieces_of(stress), f"{stress:g}"
    if covariate.levels is not None:
        if any(each.rate or each.level not in covariate.levels for each in pieces):
            raise DataError(f"covariate {name!r} must be one of {list(covariate.levels)}, but is {described}")
        return
    # A ramp may rise from the limit itself, as it spends no time there.
    if any((each.level, max(each.rate, 0)) <= (covariate.above, 0) for each in pieces):
        raise DataError(f"covariate {name!r} must stay above {covariate.above:g}, but is {described}")
    if pieces[-1].rate < 0 and covariate.above > -math.inf:
        raise DataError(
            f"covariate {name!r} must stay above {covariate.above:g}, but {stress!r} falls for ever: give it a limit"
        )


@lru_cache(maxsize=4096)
def _row(layout: Layout, covariates: tuple[Covariate, ...], setting: Setting) -> Floats:
    starts, levels, rates = _lines(setting, layout.pieces)
    seen = []
    for name, covariate, stress, own in zip(layout.names, covariates, setting, levels, strict=True):
        _check(name, covariate, stress)
        seen.append(own if covariate.levels is None else covariate.encoded(name, own))
    sloping = (own[:count] for own, count in zip(rates, layout.sloping, strict=True))
    return np.concatenate([[own[0] for own in seen], starts[1:], *(own[1:] for own in seen), *sloping])
