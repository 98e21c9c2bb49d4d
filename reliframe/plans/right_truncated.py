"""Studies that learn of a unit only when it fails."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from reliframe.data import columns
from reliframe.data.columns import Floats
from reliframe.data.samples import EXACT, Samples
from reliframe.distributions.distribution import Distribution
from reliframe.errors import DataError, UnsupportedError
from reliframe.plans.arguments import row_count, unit_count
from reliframe.plans.cohort import Cohort
from reliframe.plans.rows import entry_times, same_time


def lives_in_windows(units: Samples, life: Distribution, size: int, rng: np.random.Generator) -> Floats:
    """For each row a life, given that it ends after the entry and by the limit. NaN if that has no chance."""
    assert units.truncated_above is not None
    lives, entry = life.at(units.covariates), entry_times(units)
    start = 0.0 if units.entry is None else lives.cumulative_hazard(entry)
    with np.errstate(invalid="ignore"):
        chance = -np.expm1(start - lives.cumulative_hazard(units.truncated_above))
        hazard = start - np.log1p(-chance * rng.random((size, len(entry))))
    times = np.clip(lives.inverse_cumulative_hazard(hazard), entry, units.truncated_above)
    return np.where(chance > 0, times, np.nan)


def _for_each_unit(values: Any, name: str, n: int) -> Floats:
    ages = columns.finite_numbers(values if np.ndim(values) else [values], name)
    if np.ndim(values) and len(ages) != n:
        raise DataError(f"{name} has {len(ages)} values for {n} units: give one for each, or one for all")
    return np.broadcast_to(ages, n)


def _as_given(ages: Floats, given: Any) -> float | tuple[float, ...]:
    return tuple(ages.tolist()) if np.ndim(given) else float(ages[0])


class RightTruncated(Cohort):
    """Each of `n` units is known only because it failed by the age `truncated_above`.

    Nothing is known of the units that did not, not even their number. `observe` takes the failure times, in the
    order of the limits.

    Parameters
    ----------
    n : int
        The number of failures on record.
    truncated_above : array_like
        The age that each unit would have reached when the records closed, or one age for all.
    entry : array_like, optional
        The age of each unit when the records opened, if earlier failures are not known either.

    Examples
    --------
    >>> plan = rf.RightTruncated(3, truncated_above=[500, 400, 300])
    >>> print(plan.observe([120, 390, 45]).describe_counts())
    3 units: 3 failed, 3 right-truncated
    """

    def __init__(
        self,
        n: int,
        *,
        truncated_above: ArrayLike,
        entry: ArrayLike | None = None,
    ) -> None:
        self.n = row_count(unit_count(n, "n"))
        limits, entered = _for_each_unit(truncated_above, "truncated_above", self.n), None
        self.truncated_above, self.entry = _as_given(limits, truncated_above), None
        if entry is not None:
            entered = _for_each_unit(entry, "entry", self.n)
            self.entry = _as_given(entered, entry)
            columns.refuse(limits <= entered, "truncated_above must be after the entry, but is {}", limits)
            # As in `LifeData`, an entry at 0 is none, unless there are negative ages.
            entered = np.where((entered == 0) & (entered.min() >= 0), -np.inf, entered)
            entered = entered if (entered > -np.inf).any() else None
        self._units = Samples(limits, np.full(self.n, EXACT), entry=entered, truncated_above=limits)

    def draw(self, life: Distribution, size: int, rng: np.random.Generator) -> Samples:
        times = lives_in_windows(self._units, life, size, rng)
        if (barren := np.isnan(times).any(axis=0)).any():
            raise UnsupportedError(
                f"under this model a unit has no chance of failing in the window that ends at "
                f"{self._units.time[barren][0]:g}, so it could not be on record"
            )
        return replace(self._units, time=times)

    def _record(self, times: Any, removed: Any) -> Samples:
        times, units = columns.finite_numbers(times, "failure time"), self._units
        if removed is not None:
            raise self._refusal("it knows only of failures, so leave out removed=")
        if len(times) != self.n:
            raise self._refusal(f"it has {self.n} failures on record, but there are {len(times)} times")
        if len(outside := np.flatnonzero((times > units.time) | (times < entry_times(units)))):
            raise self._refusal(
                f"the time {times[outside[0]]:g} is outside the window of unit {outside[0] + 1}"
            )
        return replace(units, time=times)

    def _with_own_windows(self, sample: Samples) -> Samples:
        if sample.truncated_above is None:
            raise self._refusal("they have no truncated_above; give that, or the failure times alone")
        units = sample.rows(np.repeat(np.arange(len(sample.time)), sample.counts[0].astype(np.intp)))
        if not same_time(_sorted_windows(units), _sorted_windows(self._units)).all():
            raise self._refusal("their entry times or their truncated_above are not the plan's")
        return sample

    def _as_recorded(self, sample: Samples) -> Samples:
        self._require_exact_times(sample)
        return sample


def _sorted_windows(units: Samples) -> Floats:
    windows = np.array([entry_times(units), units.truncated_above])
    return windows[:, np.lexsort(windows)]
