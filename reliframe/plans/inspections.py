"""Tests whose units are looked at only now and then."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from reliframe.data import columns
from reliframe.data.causes import cause_codes
from reliframe.data.columns import Floats
from reliframe.data.samples import EXACT, INTERVAL, LEFT, RIGHT, Samples
from reliframe.data.series import is_a
from reliframe.distributions.distribution import Distribution
from reliframe.errors import DataError
from reliframe.plans.arguments import as_integers, removed_at, unit_count, unit_counts
from reliframe.plans.causes import with_recorded_causes
from reliframe.plans.cohort import Cohort
from reliframe.plans.inspection_counts import in_inspection_order
from reliframe.plans.outline import InspectionRule, Outline
from reliframe.plans.rows import inspection_tallies, position_among


def hazard_rises(life: Distribution, times: Floats) -> Floats:
    """The rise of the cumulative hazard up to each inspection from the one before."""
    with np.errstate(invalid="ignore"):
        rises = np.diff(life.cumulative_hazard(times), prepend=0.0)
    return np.where(np.isnan(rises), np.inf, np.maximum(rises, 0.0))


class Inspections(Cohort):
    """`n` units are looked at only at `times`. The last inspection ends the test.

    A failure is known only to lie between two inspections. `observe` takes the number of units found failed
    at each.

    Parameters
    ----------
    n : int
        The number of units on test.
    times : array_like
        The inspection times, in rising order.
    removals : array_like of int, optional
        The number of survivors to withdraw at each inspection, or all of them if there are fewer. The value
        for the last may be left out. By default none are withdrawn early.

    Examples
    --------
    >>> plan = rf.Inspections(50, times=[25, 50, 100])
    >>> round(plan.expected_failures(rf.Weibull(scale=100, shape=2)), 1)
    31.6
    >>> print(plan.observe([3, 8, 20]).describe_counts())
    50 units: 28 failed in an interval, 3 failed before first seen, 19 right-censored
    """

    _row_labels: Any = None

    def __init__(self, n: int, *, times: ArrayLike, removals: ArrayLike | None = None) -> None:
        self.n = unit_count(n, "n")
        self._row_labels = getattr(times, "index", None) if is_a(times, "pandas", "Series") else None
        moments = columns.finite_numbers(times, "inspection time")
        if not len(moments) or (np.diff(moments) <= 0).any():
            raise DataError("times must hold at least one inspection time, each later than the one before")
        removals = in_inspection_order(removals, moments, self._row_labels, "removals")
        counts = np.zeros(len(moments)) if removals is None else unit_counts(removals, "removals")
        if len(moments) - len(counts) not in (0, 1):
            raise DataError(
                f"removals has {len(counts)} values for {len(moments)} inspections: give one for each"
            )
        if counts.sum() > self.n:
            raise DataError(f"a test of {self.n} units cannot remove {counts.sum():.0f}")
        early = counts[: len(moments) - 1]
        self.times: tuple[float, ...] = tuple(moments.tolist())
        self.removals = as_integers(early) if early.any() else None

    def _outline(self) -> Outline:
        rule = InspectionRule(self.times, self.removals)
        return replace(super()._outline(), clock_times=self.times, rule=rule)

    @property
    def _clock_times(self) -> Floats:
        return np.array(self.times)

    @cached_property
    def _quotas(self) -> tuple[int, ...]:
        return (*(self.removals or [0] * (len(self.times) - 1)), self.n)

    def _rows(self, failed: Floats, removed: Floats) -> Samples:
        times, used = self._clock_times, np.flatnonzero(self._quotas)
        return Samples(
            time=np.concatenate([times[:1], times[:-1], times[used]]),
            kind=np.repeat([LEFT, INTERVAL, RIGHT], [1, len(times) - 1, len(used)]),
            count=np.concatenate([failed, removed[..., used]], axis=-1),
            upper=np.concatenate([times, np.full(len(used), np.inf)]),
        )

    def draw(self, life: Distribution, size: int, rng: np.random.Generator) -> Samples:
        chances = -np.expm1(-hazard_rises(life, self._clock_times))
        failed, removed = np.zeros((2, size, len(self.times)))
        alive = np.full(size, self.n)
        for look, quota in enumerate(self._quotas):
            failed[:, look] = found = rng.binomial(alive, chances[..., look])
            removed[:, look] = taken = np.minimum(alive - found, quota)
            alive -= found + taken
        return self._rows(failed, removed)

    def _record(self, times: Any, removed: Any) -> Samples:
        times = in_inspection_order(times, self._clock_times, self._row_labels, "the number found failed")
        removed = in_inspection_order(removed, self._clock_times, self._row_labels, "removed")
        failed = unit_counts(times, "the numbers found failed at the inspections")
        if len(failed) != len(self.times):
            raise self._refusal(
                f"it needs the number found failed at each of {len(self.times)} inspections, "
                f"not {len(failed)} values"
            )
        stated = None if removed is None else removed_at(failed, removed)
        alive, taken = float(self.n), np.zeros(len(failed))
        for look, (time, quota) in enumerate(zip(self.times, self._quotas, strict=True)):
            if failed[look] > alive:
                raise self._refusal(
                    f"{failed[look]:.0f} failures are found at {time:g}, among only {alive:.0f} units"
                )
            taken[look] = min(alive - failed[look], quota)
            if stated is not None and stated[look] != taken[look]:
                raise self._refusal(
                    f"it removes {taken[look]:.0f} units at time {time:g}, not {stated[look]:.0f}"
                )
            alive -= failed[look] + taken[look]
        return self._rows(failed, taken)

    def _with_causes(self, record: Samples, times: Any, removed: Any, cause: Any) -> Samples:
        if not isinstance(cause, Mapping):
            raise DataError(
                f"{self!r} takes cause= as a dict from each cause to the number that it had failed at each "
                "inspection, as in {'wear': [0, 2, 5]}"
            )
        looks, tallies = self._clock_times, []
        for label, counts in cause.items():
            name = f"the number failed by {label!r}"
            tallies.append(unit_counts(in_inspection_order(counts, looks, self._row_labels, name), name))
            if len(tallies[-1]) != len(looks):
                raise DataError(f"{name} has {len(tallies[-1])} values for {len(looks)} inspections")
        unknown = inspection_tallies(record, looks)[0] - sum(tallies)
        if (unknown < 0).any():
            raise DataError(
                f"the causes add up to more failures than were found at {looks[unknown < 0][0]:g}"
            )
        count, labels = np.concatenate([*tallies, unknown]), [each for each in (*cause, None) for _ in looks]
        codes, known = cause_codes(np.array(labels, object), count > 0)
        seen = np.tile(looks, len(tallies) + 1)
        return with_recorded_causes(
            record, Samples(seen, np.full(len(seen), LEFT), count, cause=codes, cause_labels=known)
        )

    def _as_recorded(self, sample: Samples) -> Samples:
        if (sample.kind == EXACT).any():
            raise self._refusal("it finds failures only at inspections, but some have exact times")
        seen, failed = sample.last_seen[0], sample.kind != RIGHT
        look = position_among(seen, self._clock_times)
        if len(stray := seen[look < 0]):
            raise self._refusal(f"it has no inspection at time {stray[0]:g}")
        before = np.where(sample.kind == INTERVAL, position_among(sample.time, self._clock_times), -1)
        skipping = (look != before + 1) | ((sample.kind == INTERVAL) & (before < 0))
        if len(undated := seen[failed & skipping]):
            raise self._refusal(f"a failure found at {undated[0]:g} is not dated from the inspection before")
        return self._record(*inspection_tallies(sample, self._clock_times))
