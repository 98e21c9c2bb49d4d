"""Observed lifetimes, with any censoring, truncation, counts and covariates."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike

from reliframe.core.wording import counted
from reliframe.data import columns
from reliframe.data.base import Data
from reliframe.data.causes import repeats_causes
from reliframe.data.columns import Array, Floats, refuse
from reliframe.data.labels import joined_labels, series_labels
from reliframe.data.life_rows import checked_sample
from reliframe.data.roles import describe_measurements, has_roles
from reliframe.data.samples import EXACT, INTERVAL, KIND_NAMES, LEFT, RIGHT, Samples, joined_extras
from reliframe.data.series import aligned_with_covariates
from reliframe.errors import DataError

if TYPE_CHECKING:
    import pandas as pd


class LifeData(Data):
    """Times at which units failed or were last seen running.

    The data are immutable. Columns may be lists, arrays, or pandas or polars Series, and pandas Series are
    aligned by their indexes.

    Parameters
    ----------
    time : array_like
        The age of each row at its failure, or when it was last seen running. Plain numbers, in any one unit.
    failed : array_like of bool, optional
        True or 1 for a failure, and false or 0 for a unit still running (right-censored, or suspended).
    censored : array_like of bool, optional
        The opposite of `failed`. Give at most one of the two; with neither, every unit failed.
    count : array_like of int, optional
        The number of units in each row. By default 1.
    entry : array_like, optional
        The age at which each row came under observation, if units that failed sooner would never have
        been seen (left truncation). By default all were watched from the start.
    covariates : dict, DataFrame or named Series, optional
        Stresses or labels by name, each a column or one value for all rows.
    cause : array_like, optional
        The cause of each failure, as text or a number. A missing one (None, NaN or "") could be any.
        What a row that is still running says is ignored.
    truncated_above : array_like, optional
        The age by which each row had to fail in order to be in the data at all (right truncation).
        Infinity means no such limit. A row last seen running then failed before its limit.
    weight : array_like, optional
        A real weight on the log-likelihood of each of a row's units. By default 1.

    Attributes
    ----------
    plan : Plan or None
        The plan that produced the data, if they came from its `observe` or `simulate`.
    notes : tuple of str
        Where the data came from, and how their file was interpreted.

    Raises
    ------
    DataError
        If a value is missing or impossible, or the columns differ in length. The message names the row.

    See Also
    --------
    LifeData.intervals : For failures that are known only to lie between two times.
    read : For data in a file or a frame.

    Examples
    --------
    Three failures, and seven units still running at 1,000 hours:

    >>> data = rf.LifeData([410, 780, 905, 1000], failed=[1, 1, 1, 0], count=[1, 1, 1, 7])
    >>> data
    LifeData, 10 units: 3 failed, 7 right-censored
    >>> round(rf.fit(rf.Exponential(), data).params["scale"])
    3032
    """

    def __init__(
        self,
        time: ArrayLike,
        *,
        failed: ArrayLike | None = None,
        censored: ArrayLike | None = None,
        count: ArrayLike | None = None,
        entry: ArrayLike | None = None,
        covariates: Mapping[str, ArrayLike] | None = None,
        cause: ArrayLike | None = None,
        truncated_above: ArrayLike | None = None,
        weight: ArrayLike | None = None,
    ) -> None:
        time, failed, censored, *others = aligned_with_covariates(
            covariates,
            time=time,
            failed=failed,
            censored=censored,
            count=count,
            entry=entry,
            cause=cause,
            truncated_above=truncated_above,
            weight=weight,
        )
        times = columns.finite_numbers(time, "time")
        if failed is not None and censored is not None:
            raise DataError("give failed= or censored=, not both")
        if failed is not None:
            kind = RIGHT - columns.flags(failed, "failed", len(times)).view(np.uint8)
        elif censored is not None:
            kind = EXACT + columns.flags(censored, "censored", len(times)).view(np.uint8)
        else:
            kind = np.full(len(times), EXACT, np.uint8)
        self.__dict__["samples"] = checked_sample(times, kind, None, *others)
        if covariates := others[-1]:
            self.__dict__["_labels"] = series_labels(covariates, self.samples.covariates)

    @classmethod
    def intervals(
        cls,
        lower: ArrayLike,
        upper: ArrayLike,
        count: ArrayLike | None = None,
        entry: ArrayLike | None = None,
        covariates: Mapping[str, ArrayLike] | None = None,
        *,
        cause: ArrayLike | None = None,
        truncated_above: ArrayLike | None = None,
        weight: ArrayLike | None = None,
    ) -> Self:
        """Units that failed between two times, as when they are found at inspections.

        Parameters
        ----------
        lower : array_like
            When each row was last seen running. 0 or -inf means that it had failed when first seen
            (left-censored). Among data with negative values, 0 is an ordinary end.
        upper : array_like
            When it was found failed. Infinity, NaN or None means that it is still running, and a value
            equal to `lower` is an exact time.
        count : array_like of int, optional
            The number of units in each row. By default 1.
        entry : array_like, optional
            The age at which each row came under observation, if units that failed sooner would never have
            been seen (left truncation). By default all were watched from the start.
        covariates : dict, DataFrame or named Series, optional
            Stresses or labels by name, each a column or one value for all rows.
        cause : array_like, optional
            The cause of each failure, as text or a number. A missing one (None, NaN or "") could be any.
            What a row that is still running says is ignored.
        truncated_above : array_like, optional
            The age by which each row had to fail in order to be in the data at all (right truncation).
            Infinity means no such limit. A row last seen running then failed before its limit.
        weight : array_like, optional
            A real weight on the log-likelihood of each of a row's units. By default 1.

        Returns
        -------
        LifeData
            The rows in the order given.

        Examples
        --------
        >>> rf.LifeData.intervals([0, 100, 200], [100, 200, None], count=[2, 5, 13])
        LifeData, 20 units: 5 failed in an interval, 2 failed before first seen, 13 right-censored
        """
        lower, upper, *others = aligned_with_covariates(
            covariates,
            lower=lower,
            upper=upper,
            count=count,
            entry=entry,
            cause=cause,
            truncated_above=truncated_above,
            weight=weight,
        )
        low = columns.numbers(lower, "lower end")
        high = columns.numbers(upper, "upper end", len(low))
        refuse(np.isnan(low), "missing (NaN) time")
        high[np.isnan(high)] = np.inf
        refuse(low == np.inf, "infinite lower end")
        refuse((low == -np.inf) & np.isinf(high), "an interval with no finite end")
        refuse(high < low, "reversed interval: the upper end {} is below the lower end", high)
        signed = ((low < 0) & np.isfinite(low)).any() or (high < 0).any()
        from_start = (low == -np.inf) | ((low == 0) & (not signed))
        kind = np.full(len(low), INTERVAL, np.uint8)
        # Arithmetic, as assigning through masks that follow random censoring takes several times as long.
        for rows, own in (from_start, LEFT), (high == np.inf, RIGHT), (low == high, EXACT):
            kind -= rows * (kind - np.uint8(own))
        time = np.where(kind == LEFT, high, low) if from_start.any() else low
        data = cls.from_samples(checked_sample(time, kind, high, *others))
        return data.with_labels(series_labels(others[-1], data.covariates)) if others[-1] else data

    @classmethod
    def stack(cls, name: str, groups: Mapping[Any, LifeData | ArrayLike]) -> Self:
        """Join groups into one data set, with a covariate that tells them apart.

        Parameters
        ----------
        name : str
            The name of the new covariate.
        groups : dict
            From each group's value of that covariate to its `LifeData`, or to its failure times.

        Returns
        -------
        LifeData
            The groups' rows, one group after another.

        Raises
        ------
        DataError
            If the groups have different covariates, or state different units for a temperature.

        Examples
        --------
        >>> data = rf.LifeData.stack("temp_c", {80: [950, 1400], 120: rf.LifeData([210, 500], failed=[1, 0])})
        >>> data.covariates["temp_c"].tolist()
        [80.0, 80.0, 120.0, 120.0]
        """
        if not isinstance(groups, Mapping):
            raise DataError("groups must be a dict from each group's key to its times or its LifeData")
        if not groups:
            raise DataError("there are no groups to stack")
        parts = [_as_group(key, group) for key, group in groups.items()]
        names = set(parts[0].covariates)
        for key, part in zip(groups, parts, strict=True):
            if name in part.covariates:
                raise DataError(f"group {key!r} already has a covariate {name!r}")
            if different := names ^ set(part.covariates):
                raise DataError(f"covariate {min(different)!r} is in some groups but not in all")
        labels = joined_labels(dict(zip(groups, parts, strict=True)))
        joined = {
            key: np.concatenate([part.covariates[key] for part in parts]) for key in parts[0].covariates
        }
        joined[name] = np.repeat(list(groups), [len(part) for part in parts])
        has_entry = any(part.samples.entry is not None for part in parts)
        return cls.from_samples(
            Samples(
                time=np.concatenate([part.time for part in parts]),
                kind=np.concatenate([part.samples.kind for part in parts]),
                count=np.concatenate([part.count for part in parts]),
                upper=np.concatenate([part.upper for part in parts]),
                entry=np.concatenate([part._entry_or(-np.inf) for part in parts]) if has_entry else None,
                covariates=columns.covariate_columns(joined, len(joined[name])),
                **joined_extras([part.samples for part in parts]),
            )
        ).with_labels(labels)

    @property
    def lower(self) -> Floats:
        """The earliest possible failure time: for a left-censored row 0, or -inf among negative values."""
        return np.where(self.samples.kind == LEFT, self._start(), self.time)

    def _start(self) -> float:
        return 0.0 if self.time.min() >= 0 else -np.inf

    @property
    def upper(self) -> Floats:
        """The latest possible failure time, infinite for units still running."""
        return np.where(self.failed, self.samples.last_seen[0], np.inf)

    @property
    def failed(self) -> Array:
        """Whether each row failed, at a known time or not."""
        return np.not_equal(self.samples.kind, RIGHT)

    @property
    def censored(self) -> Array:
        """Whether each row was still running when last seen: the opposite of `failed`."""
        return ~self.failed

    @property
    def entry(self) -> Floats | None:
        """The age at which each row came under observation, or None if all were watched from the start."""
        return None if self.samples.entry is None else self._entry_or(self._start())

    def _entry_or(self, start: float) -> Floats:
        entry = self.samples.entry
        return np.full(len(self), start) if entry is None else np.where(entry == -np.inf, start, entry)

    @property
    def truncated_above(self) -> Floats | None:
        """The age by which each row had to fail in order to be seen, or None if no row has such a limit."""
        return self.samples.truncated_above

    @property
    def weight(self) -> Floats | None:
        """The real weight of each of a row's units, or None if none were given."""
        return self.samples.weight

    @property
    def cause(self) -> Array | None:
        """Each row's cause of failure, with None where it is unknown or has not failed; or None if not given."""
        if (codes := self.samples.cause) is None:
            return None
        return np.array([None, *self.samples.cause_labels], dtype=object)[codes.astype(np.intp)]

    @property
    def failures(self) -> int:
        """The number of units that failed, at a known time or not."""
        return int(self.count[self.failed].sum())

    def to_frame(self) -> pd.DataFrame:
        """The data as a table.

        Returns
        -------
        pandas.DataFrame
            The columns `lower`, `upper`, `kind`, `count`, any `entry`, `truncated_above`, `weight` and
            `cause`, and the covariates.

        Examples
        --------
        >>> rf.LifeData([410, 1000], failed=[1, 0], count=[1, 7]).to_frame()
            lower  upper   kind  count
        0   410.0  410.0  exact      1
        1  1000.0    inf  right      7
        """
        import pandas as pd

        kinds = [KIND_NAMES[kind] for kind in self.samples.kind.tolist()]
        counts = self.count.astype(np.int64)
        table = {"lower": self.lower, "upper": self.upper, "kind": kinds, "count": counts}
        for name in ("entry", "truncated_above", "weight", "cause"):
            if (column := getattr(self, name)) is not None:
                table[name] = column
        if "cause" in self.covariates and repeats_causes(self.covariates["cause"], self.samples):
            del table["cause"]
        return pd.concat([pd.DataFrame(table), pd.DataFrame(dict(self.covariates))], axis=1)

    def describe_counts(self) -> str:
        """How many units there are, and what became of them.

        Returns
        -------
        str
            Such as "70 units: 12 failed, 58 right-censored".
        """
        wording = {
            EXACT: "failed",
            INTERVAL: "failed in an interval",
            LEFT: "failed before first seen",
            RIGHT: "right-censored",
        }
        totals = {kind: int(self.count[self.samples.kind == kind].sum()) for kind in wording}
        shown = [f"{totals[kind]:,} {word}" for kind, word in wording.items() if totals[kind]]
        noun = "unit"
        if has_roles(self.samples):
            noun, shown = "measurement", describe_measurements(self.samples)
        if self.samples.entry is not None:
            shown.append(f"{int(self.count[self.samples.entry > -np.inf].sum()):,} entered late")
        if (limits := self.truncated_above) is not None:
            shown.append(f"{int(self.count[limits < np.inf].sum()):,} right-truncated")
        if self.weight is not None:
            shown.append(f"total weight {self.count @ self.weight:,.6g}")
        return f"{counted(self.units, noun)}: {', '.join(shown)}{self._describe_causes()}"

    def _describe_causes(self) -> str:
        if (codes := self.samples.cause) is None or not self.failures:
            return ""
        labels = ("not known", *self.samples.cause_labels)
        totals = np.bincount(codes.astype(np.intp), self.count * self.failed, len(labels))
        shown = [
            f"{labels[code]} {totals[code]:,.0f}" for code in np.roll(range(len(labels)), -1) if totals[code]
        ]
        return f"; by cause: {', '.join(shown)}"


def _as_group(key: object, group: LifeData | ArrayLike) -> LifeData:
    try:
        return group if isinstance(group, LifeData) else LifeData(group)
    except DataError as error:
        raise DataError(f"group {key!r}: {error}") from None
