"""What the plans for one batch of like units share."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from reliframe.data import columns
from reliframe.data.columns import Floats
from reliframe.data.samples import INTERVAL, LEFT, LIFETIME, RIGHT, Samples
from reliframe.data.series import aligned
from reliframe.errors import DataError
from reliframe.plans.arguments import removed_at
from reliframe.plans.base import Plan
from reliframe.plans.outline import FailureRule, Outline
from reliframe.plans.rows import (
    failure_times,
    is_right_truncated,
    joined,
    position_among,
    same_time,
    survivors_at,
    with_withdrawals,
)
from reliframe.plans.survivors import unweighted


class Cohort(Plan, register=False):
    """`n` new units start together, under one condition."""

    n: int

    def _outline(self) -> Outline:
        return Outline(LIFETIME.value, self.n)

    def _refusal(self, reason: str) -> DataError:
        return DataError(f"{self!r} could not have produced these data: {reason}")

    def _recognise(self, sample: Samples) -> tuple[Samples, dict[str, Any]]:
        sample = unweighted(self, sample)
        for name, column in sample.covariates.items():
            if (column != column[0]).any():
                raise self._refusal(f"it tests under one condition, but {name!r} varies; use Arms")
        if (units := sample.weights.sum()) != self.n:
            raise self._refusal(f"it tests {self.n} units, but the data hold {units:.0f}")
        sample = self._with_own_windows(sample)
        held = {name: column.item(0) for name, column in sample.covariates.items()}
        return self._as_recorded(replace(sample, covariates={})), held

    def _with_own_windows(self, sample: Samples) -> Samples:
        """The sample, if its units are truncated just as this plan's are."""
        if sample.entry is not None and (sample.entry > -np.inf).any():
            raise self._refusal("it watches every unit from the start, but some entered late")
        if is_right_truncated(sample):
            raise self._refusal("it knows of every unit, but some are right-truncated; use RightTruncated")
        return replace(sample, entry=None, truncated_above=None)

    def _as_recorded(self, sample: Samples) -> Samples:
        """A sample of the right number of units in this plan's own rows, if the plan could have given it."""
        raise NotImplementedError

    def _require_exact_times(self, sample: Samples) -> None:
        if (sample.kind & (LEFT | INTERVAL)).any():
            raise self._refusal("it sees each failure as it happens, but some are known only by inspection")


class Ruled(Cohort, register=False):
    """Units leave only at failures, or at the time `end`."""

    end: float = np.inf
    group_size: int = 1

    def _outline(self) -> Outline:
        clock_times = (self.end,) if self.end < np.inf else ()
        return replace(super()._outline(), clock_times=clock_times, rule=self._rule())

    def _rule(self) -> FailureRule:
        raise NotImplementedError

    def _withdrawals(self, times: Floats, removed: Floats | None) -> Floats:
        """The groups withdrawn at each of these sorted failure times, which are refused if impossible."""
        raise NotImplementedError

    def _require_failures(self, times: Floats, failures: int) -> None:
        if len(times) != failures:
            raise self._refusal(f"it ends at failure number {failures}, but there are {len(times)} failures")

    def _late(self, times: Floats) -> int:
        return int(np.count_nonzero((times > self.end) & ~same_time(times, self.end)))

    def _require_in_time(self, times: Floats, most: int) -> None:
        if len(times) > most:
            raise self._refusal(f"it sees at most {most} failures, but there are {len(times)}")
        if self._late(times):
            raise self._refusal(f"it stops at time {self.end:g}, but there is a failure at {times[-1]:g}")

    def _record(self, times: Any, removed: Any) -> Samples:
        times, removed = aligned({"times": times, "removed": removed}).values()
        times = columns.finite_numbers(times, "failure time")
        order = np.argsort(times, kind="stable")
        stated = None if removed is None else removed_at(times, removed)[order]
        times = times[order]
        groups = self._withdrawals(times, stated)
        if stated is not None and len(wrong := np.flatnonzero(stated != groups)):
            at = wrong[0]
            raise self._refusal(
                f"it removes {groups[at]:.0f} at the failure at {times[at]:g}, not {stated[at]:.0f}"
            )
        return self._rows(times, groups)

    def _rows(self, times: Floats, groups: Floats) -> Samples:
        record = with_withdrawals(times, self.group_size * (groups + 1) - 1)
        left = self.n - record.weights.sum()
        return joined([record, survivors_at(self.end, left)]) if left else record

    def _as_recorded(self, sample: Samples) -> Samples:
        self._require_exact_times(sample)
        times, seen = failure_times(sample)
        record = self._rows(times, self._withdrawals(times, seen))
        left, due = (each.rows(each.kind == RIGHT) for each in (sample, record))
        moments = np.unique(due.time)
        if len(stray := left.time[position_among(left.time, moments) < 0]):
            raise self._refusal(f"it removes no units at time {stray[0]:g}, but the data do")
        found, planned = (
            np.bincount(position_among(each.time, moments), each.weights[0], len(moments))
            for each in (left, due)
        )
        if len(wrong := np.flatnonzero(found != planned)):
            at = wrong[0]
            raise self._refusal(
                f"it removes {planned[at]:.0f} units at time {moments[at]:g}, not {found[at]:.0f}"
            )
        return record
