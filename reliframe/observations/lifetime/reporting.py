"""How the failures of data with no plan came to be dated, as far as the data show it.

Every rule here picks a unit's inspections with no regard to where between them it fails, so the usual
likelihood holds for the simulated data.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from reliframe.data.columns import Array, Floats
from reliframe.data.samples import EXACT, INTERVAL, LEFT, RIGHT, Samples


def found_at_first_look(sample: Samples) -> Array:
    """Rows that were never seen running after their entry."""
    from_entry = False if sample.entry is None else sample.time == sample.entry
    return (sample.kind == LEFT) | ((sample.kind == INTERVAL) & from_entry)  # type: ignore[no-any-return]


@dataclass(frozen=True)
class Schedule:
    """Shared inspections. A failure in span i goes unseen until `edges[i + 1]` with chance `unseen[i]`."""

    edges: Floats
    unseen: Floats
    wording = "the same inspection times"

    @classmethod
    def shared_by(cls, sample: Samples) -> Schedule | None:
        """None if some intervals overlap."""
        count, exact, found = sample.weights[0], sample.kind == EXACT, (sample.kind & (LEFT | INTERVAL)) > 0
        first, upper = found_at_first_look(sample), sample.last_seen[0]
        edges = np.unique(np.concatenate([[-np.inf, np.inf], upper[found], sample.time[found & ~first]]))
        span = np.searchsorted(edges, upper) - 1
        lower = np.where(sample.kind == LEFT, -np.inf, sample.time)
        if (lower < edges[span])[found].any():
            return None
        late, timely = (np.bincount(span[rows], count[rows], len(edges) - 1) for rows in (found, exact))
        return cls(edges, late / np.maximum(late + timely, 1e-300) if exact.any() else np.ones(len(late)))

    def bracket(self, lives: Floats, setting: Array, rng: np.random.Generator) -> tuple[Floats, Floats]:
        span = np.maximum(np.searchsorted(self.edges, lives) - 1, 0)
        unseen = rng.random(len(lives)) < self.unseen[span]
        return np.where(unseen, self.edges[span], lives), np.where(unseen, self.edges[span + 1], lives)


@dataclass(frozen=True)
class SchedulesBySetting:
    schedules: list[Schedule]
    wording = "each setting's inspection times"

    def bracket(self, lives: Floats, setting: Array, rng: np.random.Generator) -> tuple[Floats, Floats]:
        lower, upper = np.empty((2, len(lives)))
        for index, schedule in enumerate(self.schedules):
            own = setting == index
            lower[own], upper[own] = schedule.bracket(lives[own], setting[own], rng)
        return lower, upper


@dataclass(frozen=True)
class BorrowedSpacing:
    """Each unit is looked at like a random failed one: at its `anchor`, and at every `spacing` from there.

    A spacing of 0 is constant watch. Nothing is seen before the anchor where `first` holds.
    """

    anchor: Floats
    spacing: Floats
    first: Array
    shares: Floats
    wording = "inspections spaced like those of the observed failures"

    @classmethod
    def like(cls, sample: Samples) -> BorrowedSpacing:
        failed = sample.rows(sample.kind != RIGHT)
        anchor, count = failed.last_seen[0], failed.weights[0]
        spacing = anchor - failed.time
        if (bounded := failed.kind == INTERVAL).any():
            spacing[failed.kind == LEFT] = np.median(spacing[bounded])
        return cls(anchor, spacing, failed.kind == LEFT, count / count.sum())

    def bracket(self, lives: Floats, setting: Array, rng: np.random.Generator) -> tuple[Floats, Floats]:
        lender = rng.choice(len(self.shares), len(lives), p=self.shares)
        anchor, spacing = self.anchor[lender], self.spacing[lender]
        steps = np.ceil((lives - anchor) / np.where(spacing > 0, spacing, 1.0))
        upper = np.where(spacing > 0, anchor + steps * spacing, lives)
        early = self.first[lender] & (lives <= anchor)
        return np.where(early, -np.inf, upper - spacing), np.where(early, anchor, upper)


Reporting: TypeAlias = Schedule | SchedulesBySetting | BorrowedSpacing
_MOST_SCHEDULES = 200


def inspection_table(reporting: Reporting | None, setting: Array) -> Floats | None:
    """A row of edges for each of `setting`, padded with inf, if schedules alone find the failures."""
    if reporting is None or isinstance(reporting, BorrowedSpacing):
        return None
    schedules = [reporting] if isinstance(reporting, Schedule) else reporting.schedules
    if not all((each.unseen == 1).all() for each in schedules):
        return None
    table = np.full((len(schedules), max(len(each.edges) for each in schedules)), np.inf)
    for row, each in zip(table, schedules, strict=True):
        row[: len(each.edges)] = each.edges
    return table.take(setting % len(schedules), axis=0)


def reporting_of(sample: Samples, setting: Array) -> Reporting | None:
    """None if every failure has an exact time."""
    if not (sample.kind & (LEFT | INTERVAL)).any():
        return None
    if shared := Schedule.shared_by(sample):
        return shared
    if 1 < (settings := setting.max() + 1) <= _MOST_SCHEDULES:
        own = [Schedule.shared_by(sample.rows(setting == index)) for index in range(settings)]
        if all(own):
            return SchedulesBySetting([each for each in own if each])
    return BorrowedSpacing.like(sample)
