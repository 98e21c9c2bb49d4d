"""The plan that data with none imply, for methods that must simulate."""

from __future__ import annotations

import html
from dataclasses import replace
from typing import Any

import numpy as np

from reliframe.core.wording import counted
from reliframe.data.columns import Array, Floats
from reliframe.data.kinds import AnyData
from reliframe.data.samples import EXACT, INTERVAL, LEFT, RIGHT, Samples
from reliframe.distributions.distribution import Distribution
from reliframe.errors import UnsupportedError
from reliframe.estimation.nonparametric import product_limit
from reliframe.observations.lifetime.reporting import (
    Reporting,
    found_at_first_look,
    inspection_table,
    reporting_of,
)
from reliframe.plans.arguments import row_count
from reliframe.plans.base import Plan
from reliframe.plans.outline import Outline
from reliframe.plans.right_truncated import lives_in_windows
from reliframe.plans.rows import (
    all_ending,
    distinct,
    entry_times,
    is_whole,
    joined,
    require_units,
    whole_units,
)

# A step in cumulative hazard that no exponential draw passes.
_CERTAIN = 60.0
_MOST_FAILURES = 30_000_000
_UNITS_IN_A_GROUP = 10


def _reverse_kaplan_meier(sample: Samples, last: float) -> tuple[Floats, Floats]:
    """The censoring times, ending with `last`, and the step in cumulative hazard at each."""
    seen, entry, censored = sample.last_seen[0], entry_times(sample), sample.kind == RIGHT
    # A unit that fails at a time was not there to be censored at it.
    gone = np.where(censored, seen, np.nextafter(seen, -np.inf))
    times, steps = product_limit(gone, entry, np.where(seen > entry, sample.weights[0], 0.0), censored)
    return np.append(times, last), np.append(np.minimum(steps, _CERTAIN), _CERTAIN)


def _dated(units: Samples, lower: Floats, upper: Floats, failed: Any, life: Distribution) -> Samples:
    """Failures between `lower` and `upper`, and the other units as they stand."""
    if units.entry is not None:
        lower = np.maximum(lower, units.entry)
    from_start = lower <= (0.0 if life.law.t.is_positive else -np.inf)
    kind = np.select([np.logical_not(failed), lower >= upper, from_start], [RIGHT, EXACT, LEFT], INTERVAL)
    time = np.where(failed, np.where(kind == INTERVAL, lower, upper), units.time)
    return replace(units, time=time, kind=kind, upper=upper)


def _exposure(units: Samples, life: Distribution) -> tuple[Any, Floats]:
    """The cumulative hazard at entry, and the chance of failing from then to `units.time`."""
    lives = life.at(units.covariates)
    start = 0.0 if units.entry is None else lives.cumulative_hazard(units.entry)
    return start, -np.expm1(np.minimum(start - lives.cumulative_hazard(units.time), 0.0))


class _Implied(Plan):
    def __init__(self, sample: Samples, wording: list[str]) -> None:
        kept = ["covariates"] if sample.covariates else []
        if sample.entry is not None:
            kept.append("entry times")
        same = [f"the same {' and '.join(kept)}"] if kept else []
        rounded = [] if is_whole(sample.weights[0]) else ["weights rounded to whole units"]
        self._sample, self.manner, self._wording = sample, wording, ", ".join(rounded + same + wording)

    def _outline(self) -> Outline:
        return Outline(self._sample.observation)

    def _identity(self) -> object:
        columns = {**self._sample.columns(), **self._sample.covariates}
        return tuple((name, each.tobytes()) for name, each in columns.items())

    def __repr__(self) -> str:
        units = counted(round(self._sample.weights.sum()), "unit")
        return f"the plan implied by the data ({units}, {self._wording})"

    def _repr_html_(self) -> str:
        # It has no settings that a user chose, to put in a table.
        return html.escape(repr(self))


class _SeenOnce(_Implied):
    """Current-status data: each unit's one inspection time is known, whatever was found."""

    def __init__(self, sample: Samples) -> None:
        super().__init__(sample, ["each inspected once at its own time"])
        seen = sample.last_seen[0]
        first, cell = distinct([seen, entry_times(sample), *sample.covariates.values()], len(seen))
        self._cells = replace(
            sample.rows(first),
            time=seen[first],
            kind=np.full(len(first), RIGHT),
            count=whole_units(np.bincount(cell, sample.weights[0])).astype(float),
            upper=None,
        )

    def draw(self, life: Distribution, size: int, rng: np.random.Generator) -> Samples:
        cells, count = self._cells, self._cells.weights[0]
        failed = rng.binomial(count.astype(np.int64), _exposure(cells, life)[1], (size, len(count)))
        found = _dated(cells, np.full(len(count), -np.inf), cells.time, True, life)
        return joined([replace(found, count=failed.astype(float)), replace(cells, count=count - failed)])


class _Dating(_Implied):
    """Dates failures as the data's were. A cell is a row of like units, with the `time` when watching ends."""

    _cells: Samples
    _cell_setting: Array
    _reporting: Reporting | None

    def _counted_failures(
        self, failed: Array, edges: Floats, life: Distribution, rng: np.random.Generator
    ) -> Samples:
        """One row for each cell and span between inspections."""
        spans = self._cells.rows(np.repeat(np.arange(len(edges)), edges.shape[1] - 1))
        spans = replace(spans, time=np.clip(edges[:, 1:].ravel(), entry_times(spans), spans.time))
        reached = _exposure(spans, life)[1]
        reached = reached.reshape(*reached.shape[:-1], len(edges), -1)
        shares = np.maximum(np.diff(reached, prepend=0.0), 0.0)
        shares /= np.maximum(shares.sum(axis=-1, keepdims=True), 1e-300)
        count = rng.multinomial(failed, shares).reshape(len(failed), -1).astype(float)
        found = _dated(spans, edges[:, :-1].ravel(), spans.time, True, life)
        possible = found.kind != EXACT
        return replace(found.rows(possible), count=count[:, possible])

    def _listed_failures(
        self, failed: Array, start: Floats, chance: Floats, life: Distribution, rng: np.random.Generator
    ) -> Samples:
        """One row for each failure."""
        totals = failed.sum(axis=1)
        size, width = len(failed), int(totals.max(initial=1))
        if size * width > _MOST_FAILURES:
            raise UnsupportedError(
                f"simulating {size:,} data sets of {width:,} failures each needs too much memory; with so "
                "many failures, use method='profile' or Bootstrap(resample='weights')"
            )
        real = np.arange(width) < totals[:, None]
        cell = np.zeros(real.shape, np.intp)
        cell[real] = np.repeat(np.tile(np.arange(failed.shape[1]), size), failed.ravel())
        units = replace(self._cells.rows(cell), count=real.astype(float))
        start, chance = (np.take_along_axis(each, cell, axis=1) for each in (start, chance))
        hazard = start - np.log1p(-chance * rng.random(cell.shape))
        times = np.minimum(life.at(units.covariates).inverse_cumulative_hazard(hazard), units.time)
        return self._reported(units, times, np.ones(cell.shape, bool), self._cell_setting[cell], life, rng)

    def _reported(
        self,
        units: Samples,
        times: Floats,
        failed: Array,
        setting: Array,
        life: Distribution,
        rng: np.random.Generator,
    ) -> Samples:
        """The rows of units that leave at `times`, and were to be followed until `units.time`."""
        if units.entry is not None:
            times = np.maximum(times, units.entry)
        seen = replace(units, time=times, kind=RIGHT - failed.view(np.uint8))
        if self._reporting is None:
            return seen
        bracket = self._reporting.bracket(times.ravel(), np.broadcast_to(setting, times.shape).ravel(), rng)
        lower, upper = (each.reshape(times.shape) for each in bracket)
        # A unit is looked at when it leaves, too.
        return _dated(seen, lower, np.minimum(upper, units.time), failed, life)


class _Followed(_Dating):
    """Units are followed to a censoring time that is drawn from the reverse Kaplan–Meier estimate.

    Where settings are not replicated, no estimate can follow how censoring depends on them. With `given_fates`,
    each unit's time is then drawn given what was seen of it: a survivor keeps its own, and a failure takes a
    later one.
    """

    def __init__(self, sample: Samples, given_fates: bool) -> None:
        rows, count = len(sample.time), sample.weights[0]
        first, combination = distinct(list(sample.covariates.values()), rows)
        replicated = 1 < len(first) <= float(count.sum()) / 2
        scattered = given_fates and len(first) > 1 and not replicated
        pooled = _labelled_groups(sample) if scattered else np.zeros(rows, np.intp)
        setting = combination if replicated else pooled
        self._reporting = reporting_of(sample, setting)
        where = " within each setting" if replicated else ""
        censoring = (
            f"censoring by reverse Kaplan–Meier{where}" if (sample.kind == RIGHT).any() else "no censoring"
        )
        if scattered and (sample.kind == RIGHT).any():
            censoring = "survivors censored at their own times, and the others by reverse Kaplan–Meier"
        wording = [self._reporting.wording] if self._reporting else []
        super().__init__(sample, [*wording, censoring])

        fates = [sample.last_seen[0], sample.kind == RIGHT] if scattered else []
        first, cohort = distinct([combination, entry_times(sample), *fates], rows)
        cohorts = replace(sample.rows(first), count=np.bincount(cohort, count).astype(float), upper=None)
        begin, finish = self._estimate_censoring(sample, setting, first, scattered)
        # A cohort with fewer units than possible censoring times takes fewer rows unit by unit.
        sizes = whole_units(cohorts.weights[0])
        crowded = sizes > 4 * (finish - begin)
        singles = np.repeat(np.flatnonzero(~crowded), sizes[~crowded])
        self._singles = replace(cohorts.rows(singles), count=None)
        self._single_setting, self._single_start = setting[first][singles], self._levels[begin[singles]]
        self._single_last = finish[singles] - 1

        spans = [np.arange(begin[each], finish[each]) for each in np.flatnonzero(crowded)]
        spans = [span[: 1 + np.argmax(self._steps[span] == _CERTAIN)] for span in spans]
        self._crowds = [(int(n), self._shares(span)) for n, span in zip(sizes[crowded], spans, strict=True)]
        cells = np.repeat(np.flatnonzero(crowded), [len(span) for span in spans])
        ends = self._ends[np.concatenate([np.zeros(0, np.intp), *spans])]
        self._cells = replace(cohorts.rows(cells), time=ends, kind=np.full(len(cells), RIGHT), count=None)
        self._cell_setting = setting[first][cells]

    def _estimate_censoring(
        self, sample: Samples, setting: Array, cohorts: Array, given_fates: bool
    ) -> tuple[Array, Array]:
        """Lays the settings' estimates end to end, and returns the stretch of them open to each cohort."""
        settings, entry, own = setting.max() + 1, entry_times(sample)[cohorts], setting[cohorts]
        # With inspections alone, nothing can be learnt after the last of them.
        inspected = self._reporting is not None and not (sample.kind == EXACT).any()
        last = sample.last_seen.max() if inspected else np.inf
        begin, finish = np.zeros((2, len(cohorts)), np.intp)
        curves, offset = [], 0
        for rows, members in zip(_split(setting, settings), _split(own, settings), strict=True):
            times, steps = _reverse_kaplan_meier(sample.rows(rows), last)
            begin[members] = offset + np.searchsorted(times[:-1], entry[members], side="right")
            finish[members] = offset + len(times)
            if given_fates:
                seen = sample.last_seen[0, cohorts[members]]
                begin[members] = np.maximum(begin[members], offset + np.searchsorted(times[:-1], seen))
                kept = members[(sample.kind[cohorts[members]] == RIGHT) & (seen > entry[members])]
                finish[kept] = begin[kept] + 1
            offset += len(times)
            curves.append((times, steps))
            # Units censored on entry, after all others have gone, stay so.
            if (sample.kind[rows] == RIGHT).any() and times[-2] == sample.last_seen[0, rows].max():
                times[-1] = times[-2]
        self._ends, self._steps = map(np.concatenate, zip(*curves, strict=True))
        self._levels = np.append(0.0, np.cumsum(self._steps))
        return begin, finish

    def _shares(self, span: Array) -> Floats:
        steps = self._steps[span]
        shares = np.exp(steps - np.cumsum(steps)) * -np.expm1(-steps)
        return shares / shares.sum()  # type: ignore[no-any-return]

    def draw(self, life: Distribution, size: int, rng: np.random.Generator) -> Samples:
        parts = [self._draw_singles(life, size, rng)] if len(self._singles.time) else []
        return joined(parts + (self._draw_crowds(life, size, rng) if self._crowds else []))

    def _draw_singles(self, life: Distribution, size: int, rng: np.random.Generator) -> Samples:
        units, shape = self._singles, (size, len(self._singles.time))
        lives = life.at(units.covariates)
        start = 0.0 if units.entry is None else lives.cumulative_hazard(units.entry)
        times = lives.inverse_cumulative_hazard(start + rng.standard_exponential(shape))
        reached = self._single_start + rng.standard_exponential(shape)
        ends = self._ends[
            np.minimum(np.searchsorted(self._levels, reached, side="right") - 1, self._single_last)
        ]
        left = all_ending(np.minimum(times, ends))
        return self._reported(replace(units, time=ends), left, times <= ends, self._single_setting, life, rng)

    def _draw_crowds(self, life: Distribution, size: int, rng: np.random.Generator) -> list[Samples]:
        """Counts the survivors at each censoring time, and dates only the failures."""
        cells = self._cells
        count = np.concatenate([rng.multinomial(n, shares, size) for n, shares in self._crowds], axis=1)
        start, chance = (np.broadcast_to(each, count.shape) for each in _exposure(cells, life))
        failed = rng.binomial(count, chance)
        left = (count - failed).astype(float)
        all_ending(cells.time[left.any(axis=0)])
        ending = cells.time < np.inf
        survivors = replace(cells.rows(ending), count=left[:, ending])
        edges = inspection_table(self._reporting, self._cell_setting)
        if edges is not None and edges.size < failed.sum(axis=1).max():
            return [self._counted_failures(failed, edges, life, rng), survivors]
        return [self._listed_failures(failed, start, chance, life, rng), survivors]


class _WithinWindows(_Dating):
    """Right-truncated units: each fails again, somewhere between its own entry and its own limit."""

    def __init__(self, sample: Samples) -> None:
        assert sample.truncated_above is not None
        rows, limits = len(sample.time), sample.truncated_above
        self._reporting = reporting_of(sample, np.zeros(rows, np.intp))
        wording = [self._reporting.wording] if self._reporting else []
        super().__init__(sample, [*wording, "each failing by its own truncation limit"])
        first, cell = distinct([limits, entry_times(sample), *sample.covariates.values()], rows)
        self._sizes = whole_units(np.bincount(cell, sample.weights[0]))
        self._cells = replace(sample.rows(first), time=limits[first], count=None, upper=None, cause=None)
        self._cell_setting = np.zeros(len(first), np.intp)

    def draw(self, life: Distribution, size: int, rng: np.random.Generator) -> Samples:
        edges = inspection_table(self._reporting, self._cell_setting)
        if edges is not None and edges.size < self._sizes.sum():
            return self._counted_failures(np.tile(self._sizes, (size, 1)), edges, life, rng)
        row_count(int(self._sizes.sum()))
        cell = np.repeat(np.arange(len(self._sizes)), self._sizes)
        units = self._cells.rows(cell)
        times = lives_in_windows(units, life, size, rng)
        return self._reported(units, times, np.ones(times.shape, bool), self._cell_setting[cell], life, rng)


class _PartlyTruncated(_Implied):
    """Some units are right-truncated, and the others have a plan of their own."""

    def __init__(self, sample: Samples, limited: Array, given_fates: bool) -> None:
        others = _untruncated(replace(sample.rows(~limited), truncated_above=None), given_fates)
        self._parts = _WithinWindows(sample.rows(limited)), others
        wording = "the right-truncated ones failing by their own limits, and for the others"
        super().__init__(sample, [f"{wording} {', '.join(others.manner)}"])

    def draw(self, life: Distribution, size: int, rng: np.random.Generator) -> Samples:
        return joined([part.draw(life, size, rng) for part in self._parts])


def _labelled_groups(sample: Samples) -> Array:
    """Each row's combination of the covariates that hold text, if those groups are large enough to stand alone."""
    labels = [column for column in sample.covariates.values() if column.dtype.kind == "U"]
    first, group = distinct(labels, len(sample.time))
    return group if sample.weights[0].sum() >= _UNITS_IN_A_GROUP * len(first) else np.zeros_like(group)


def _split(codes: Array, groups: int) -> list[Array]:
    return np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes, minlength=groups))[:-1])


def _is_current_status(sample: Samples) -> bool:
    found, seen = found_at_first_look(sample), sample.last_seen[0]
    if not found.any() or (found != (sample.kind != RIGHT)).any():
        return False
    # Failures at the earliest time alone also fit a schedule whose later inspections found none.
    return bool(seen[found].max() > seen.min() or seen.max() == seen.min())


def _untruncated(sample: Samples, given_fates: bool) -> _Implied:
    return _SeenOnce(sample) if _is_current_status(sample) else _Followed(sample, given_fates)


def implied_plan(data: AnyData, *, given_fates: bool = False) -> Plan:
    """A plan with the data's own covariates, truncation and inspections, and censoring like theirs.

    Weights are frequencies: its tests have that many units, and no weights.
    """
    sample = data.samples.counted().as_frequencies()
    require_units(sample.weights[0])
    if sample.truncated_above is None or not (limited := sample.truncated_above < np.inf).any():
        return _untruncated(replace(sample, truncated_above=None), given_fates)
    return _WithinWindows(sample) if limited.all() else _PartlyTruncated(sample, limited, given_fates)
