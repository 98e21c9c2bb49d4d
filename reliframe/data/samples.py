"""A batch of samples of one shape: what plans draw and what the optimiser fits."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from reliframe.data.columns import Array, Floats

# One bit each, so that a likelihood term can apply to several kinds of row.
EXACT, RIGHT, LEFT, INTERVAL = 1, 2, 4, 8
# Readings are never intervals, which leaves that term to a cell of them.
CELL = INTERVAL
FAILED = EXACT | LEFT | INTERVAL
KIND_NAMES = {EXACT: "exact", RIGHT: "right", LEFT: "left", INTERVAL: "interval"}


@dataclass(frozen=True)
class Samples:
    """Columns of shape (samples, rows), or (rows,) where all samples share the column.

    `kind` is EXACT (failed at `time`), RIGHT (running at `time`), LEFT (failed by `time`) or INTERVAL
    (failed between `time` and `upper`). A row with `count` 0 is ignored, which lets samples differ in
    size. `entry` is -inf for a unit watched from the start.

    With `response` the rows are degradation readings, taken at `time`: EXACT, or RIGHT where the true
    response is above the reading.
    """

    time: Floats
    kind: Array
    count: Floats | None = None
    upper: Floats | None = None
    entry: Floats | None = None
    covariates: Mapping[str, Array] = field(default_factory=dict)
    response: Floats | None = None

    def __post_init__(self) -> None:
        if self.kind.dtype != np.uint8:
            object.__setattr__(self, "kind", self.kind.astype(np.uint8))

    def _columns(self) -> dict[str, Array]:
        names = ("time", "kind", "count", "upper", "entry", "response")
        return {name: column for name in names if (column := getattr(self, name)) is not None}

    def __len__(self) -> int:
        columns = (*self._columns().values(), *self.covariates.values())
        return next((len(column) for column in columns if column.ndim == 2), 1)

    def take(self, index: int | slice | Array) -> Self:
        """Some of the samples; one sample's columns if `index` is an integer."""

        def pick(columns: Mapping[str, Array]) -> dict[str, Array]:
            return {name: column[index] if column.ndim == 2 else column for name, column in columns.items()}

        return replace(self, covariates=pick(self.covariates), **pick(self._columns()))

    def rows(self, rows: Array) -> Self:
        """Some rows of one sample, in the order given."""
        columns = {name: column[rows] for name, column in self._columns().items()}
        return replace(
            self, covariates={name: column[rows] for name, column in self.covariates.items()}, **columns
        )

    def counted(self) -> Self:
        """One sample without its rows of count 0."""
        return self.rows(self.weights[0] > 0)

    def row_by_row(self) -> Self:
        """One sample's rows, each as a sample of one unit."""
        columns: dict[str, Any] = {name: column[:, None] for name, column in self._columns().items()}
        columns["count"] = None
        return replace(
            self, covariates={name: column[:, None] for name, column in self.covariates.items()}, **columns
        )

    def full(self, column: Array | float) -> Array:
        """`column` spread to the shape (samples, rows)."""
        return np.broadcast_to(column, (len(self), self.time.shape[-1]))

    @property
    def weights(self) -> Floats:
        return self.full(1.0 if self.count is None else self.count)

    @property
    def last_seen(self) -> Floats:
        """When each row was observed: an interval's upper end, and otherwise `time`."""
        if self.upper is None:
            return self.full(self.time)
        return self.full(np.where(self.kind == INTERVAL, self.upper, self.time))

    @property
    def failures(self) -> Floats:
        """The number of failures in each sample."""
        total: Floats = np.where(self.kind != RIGHT, self.weights, 0.0).sum(axis=1)
        return total


class Cells(Samples):
    """Normal readings, reduced for refitting: each row is `count` exact readings under one condition.

    `response` is their mean and `upper` their variance, both on the model's own scale.
    """
