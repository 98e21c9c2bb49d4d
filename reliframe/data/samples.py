"""A batch of samples of one shape: what plans draw and what the optimiser fits."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from reliframe.core.deferred import Deferred
from reliframe.data.causes import UNKNOWN, recoded
from reliframe.data.columns import Array, Floats
from reliframe.data.durations import plain_floats
from reliframe.data.series import require_same_rows
from reliframe.errors import DataError

if TYPE_CHECKING:
    from reliframe.laws.observation import Observation

# One bit each, so that a likelihood term can apply to several kinds of row.
EXACT, RIGHT, LEFT, INTERVAL = 1, 2, 4, 8
FAILED = EXACT | LEFT | INTERVAL
KIND_NAMES = {EXACT: "exact", RIGHT: "right", LEFT: "left", INTERVAL: "interval"}
_FLOAT = np.dtype(float)
_FLOAT_COLUMNS = ("time", "count", "upper", "entry", "response", "truncated_above", "weight", "cause")
_NOT_COLUMNS = ("covariates", "cause_labels")
LIFETIME: Deferred[Observation] = Deferred("reliframe.observations.lifetime.observation:LIFETIME")
_DEGRADATION: Deferred[Observation] = Deferred("reliframe.observations.degradation.observation:DEGRADATION")


@dataclass(frozen=True)
class Samples:
    """The records of a batch of simulated tests: what a plan's `draw` returns.

    Each column has the shape (samples, rows), or (rows,) where all samples share it.

    Parameters
    ----------
    time : array_like
        When each row failed, was last seen running or was measured.
    kind : array_like
        ``Samples.EXACT`` (failed at `time`), ``RIGHT`` (running at `time`), ``LEFT`` (failed by `time`) or
        ``INTERVAL`` (failed between `time` and `upper`).
    count : array_like, optional
        The units in each row. A row with 0 is ignored, which lets samples differ in size.
    upper : array_like, optional
        The upper end of each interval.
    entry : array_like, optional
        The age at which each row came under observation; -inf if it was watched from the start.
    covariates : dict, optional
        A column for each covariate that the plan sets.
    response : array_like, optional
        Makes the rows degradation readings, taken at `time`: ``EXACT``, or ``RIGHT`` where the true response
        is above the reading.
    truncated_above : array_like, optional
        The age by which each row had to fail in order to be seen at all; inf if there is none.
    weight : array_like, optional
        A real weight on the log-likelihood of each of a row's units.
    cause : array_like, optional
        The cause of each failure, as its place in `cause_labels`, counting from 1. It is 0 where the cause is
        not known, and where the row has not failed.
    cause_labels : tuple of str, optional
        The names of the causes.

    Examples
    --------
    >>> lives = np.array([[2.0, 9.0, 4.0], [7.0, 8.0, 1.0]])
    >>> samples = rf.Samples.censored(lives, at=5)
    >>> samples.time
    array([[2., 5., 4.],
           [5., 5., 1.]])
    >>> samples.failures
    array([2., 1.])
    """

    time: Floats
    kind: Array
    count: Floats | None = None
    upper: Floats | None = None
    entry: Floats | None = None
    covariates: Mapping[str, Array] = field(default_factory=dict)
    response: Floats | None = None
    _: KW_ONLY
    truncated_above: Floats | None = None
    weight: Floats | None = None
    cause: Floats | None = None
    cause_labels: tuple[str, ...] = ()

    EXACT: ClassVar[int] = EXACT
    RIGHT: ClassVar[int] = RIGHT
    LEFT: ClassVar[int] = LEFT
    INTERVAL: ClassVar[int] = INTERVAL

    def __post_init__(self) -> None:
        # The runtime reads only these types, and a plan's author may well give whole numbers or lists.
        for name in _FLOAT_COLUMNS:
            if (column := getattr(self, name)) is not None and getattr(column, "dtype", None) is not _FLOAT:
                object.__setattr__(self, name, plain_floats(column, name))
        if self.covariates:
            object.__setattr__(
                self, "covariates", {key: np.asarray(each) for key, each in self.covariates.items()}
            )
        if getattr(self.kind, "dtype", None) != np.uint8:
            kind = np.asarray(self.kind)
            # Flags for failure would pass for kinds, and the rows flagged 0 would be lost.
            if kind.dtype.kind not in "iuf" or not kind.all():
                raise DataError(
                    "each row's kind must be Samples.EXACT, RIGHT, LEFT or INTERVAL; from flags, use "
                    "np.where(failed, Samples.EXACT, Samples.RIGHT)"
                )
            kind = kind.astype(np.uint8) if kind.ndim else np.full(self.time.shape[-1:], kind, np.uint8)
            object.__setattr__(self, "kind", kind)

    @classmethod
    def censored(cls, lives: ArrayLike, *, at: ArrayLike, **columns: Any) -> Self:
        """Units that are watched until given ages: each has failed by then, or is still running.

        Parameters
        ----------
        lives : array_like
            The true lives, of shape (samples, rows).
        at : array_like
            The ages at which watching stops.
        **columns : array_like
            Any of `count`, `entry` and `covariates`.

        Returns
        -------
        Samples
            With exact and right-censored rows.
        """
        require_same_rows({"lives": lives, "at": at, **columns})
        lives, at = plain_floats(lives, "lives"), plain_floats(at, "at")
        return cls(np.minimum(lives, at), np.where(lives <= at, np.uint8(EXACT), np.uint8(RIGHT)), **columns)

    def columns(self) -> dict[str, Array]:
        """Those that are given, by name, apart from the covariates."""
        return {
            name: each for name, each in vars(self).items() if each is not None and name not in _NOT_COLUMNS
        }

    @property
    def observation(self) -> Observation:
        return (LIFETIME if self.response is None else _DEGRADATION).value

    def __len__(self) -> int:
        columns = (*self.columns().values(), *self.covariates.values())
        return next((len(column) for column in columns if column.ndim == 2), 1)

    def take(self, index: int | slice | Array) -> Self:
        """Some of the samples; one sample's columns if `index` is an integer."""

        def pick(columns: Mapping[str, Array]) -> dict[str, Any]:
            return {name: column[index] if column.ndim == 2 else column for name, column in columns.items()}

        return replace(self, covariates=pick(self.covariates), **pick(self.columns()))

    def rows(self, rows: Array) -> Self:
        """Some rows of one sample, in the order given."""
        columns: dict[str, Any] = {name: column[rows] for name, column in self.columns().items()}
        return replace(
            self, covariates={name: column[rows] for name, column in self.covariates.items()}, **columns
        )

    def counted(self) -> Self:
        """One sample without its rows of count 0 or weight 0."""
        return self.rows(self.weights[0] > 0)

    def row_by_row(self) -> Self:
        """One sample's rows, each as a sample of one unit of weight 1."""
        columns: dict[str, Any] = {name: column[:, None] for name, column in self.columns().items()}
        columns["count"] = columns["weight"] = None
        return replace(
            self, covariates={name: column[:, None] for name, column in self.covariates.items()}, **columns
        )

    def full(self, column: Array | float) -> Array:
        """`column` spread to the shape (samples, rows)."""
        return np.broadcast_to(column, (len(self), self.time.shape[-1]))

    @property
    def counts(self) -> Floats:
        """The units in each row, whatever their weight."""
        return self.full(1.0 if self.count is None else self.count)

    @property
    def weights(self) -> Floats:
        """What multiplies each row's log-likelihood: its count times any weight. Set them by `reweighted`."""
        if self.weight is None:
            return self.full(1.0 if self.count is None else self.count)
        return self.full(self.weight if self.count is None else self.count * self.weight)

    def reweighted(self, weights: Floats) -> Self:
        """The same rows with these `weights`, as counts."""
        return replace(self, count=weights, weight=None)

    def as_frequencies(self) -> Self:
        """The same likelihood with any weights taken into the counts, which need not then be whole."""
        if self.weight is None:
            return self
        return self.reweighted(self.weight if self.count is None else self.count * self.weight)

    @property
    def last_seen(self) -> Floats:
        """When each row was observed: an interval's upper end, and otherwise `time`."""
        if self.upper is None:
            return self.full(self.time)
        return self.full(np.where(self.kind == INTERVAL, self.upper, self.time))

    @property
    def failures(self) -> Floats:
        """The number of failures in each sample, each counted by any weight that it has."""
        total: Floats = np.where(self.kind != RIGHT, self.weights, 0.0).sum(axis=1)
        return total


def joined_column(parts: Sequence[Samples], columns: Sequence[Array | None], default: float = 0.0) -> Any:
    """One column of each part, end to end, or None if none has it. It stays shared if it is in every part."""
    if all(each is None for each in columns):
        return None
    size = next((each.shape[:1] for each in columns if each is not None and each.ndim == 2), ())
    pieces = [
        np.broadcast_to(default if each is None else each, (*size, part.time.shape[-1]))
        for each, part in zip(columns, parts, strict=True)
    ]
    return np.concatenate(pieces, axis=-1)


def joined_extras(parts: Sequence[Samples]) -> dict[str, Any]:
    """The parts' upper truncation, weights and causes, end to end, as arguments of `Samples`."""
    labels = tuple(dict.fromkeys(label for part in parts for label in part.cause_labels))
    causes = [
        None if part.cause is None else recoded(part.cause, part.cause_labels, labels) for part in parts
    ]
    return {
        "truncated_above": joined_column(parts, [part.truncated_above for part in parts], np.inf),
        "weight": joined_column(parts, [part.weight for part in parts], 1.0),
        "cause": joined_column(parts, causes, UNKNOWN),
        "cause_labels": labels,
    }
