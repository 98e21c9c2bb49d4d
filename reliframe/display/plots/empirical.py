"""The data, made ready to set against a fitted distribution."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from reliframe.data.columns import Floats
from reliframe.data.samples import EXACT, INTERVAL, LEFT, RIGHT, Samples
from reliframe.display.plots import canvas
from reliframe.display.plots.causes import one_cause
from reliframe.display.plots.layers import Layer
from reliframe.display.plots.subjects import At, Groups, Subject, grouped
from reliframe.distributions.distribution import Distribution
from reliframe.errors import UnsupportedError
from reliframe.estimation import nonparametric
from reliframe.plans.rows import distinct, is_right_truncated

_LATE_ENTRY = "Units entered late, so the data's estimate starts from the fitted value at first entry."
_TRUNCATED = "The data are right-truncated, so their estimate is scaled to the fit, and shows only its shape."
_APART = "Where the units' windows do not link up, each stretch of age is scaled by itself."


@dataclass(frozen=True, eq=False)
class Empirical:
    """The cumulative hazard `before` and `after` each step of Kaplan–Meier's or Turnbull's estimate."""

    steps: nonparametric.Steps
    before: Floats
    after: Floats
    last_seen: float
    notes: list[str]

    @classmethod
    def of(cls, sample: Samples, life: Distribution) -> Empirical:
        """The data say nothing of ages at which no unit was watched, so `life` fills in for those."""
        if is_right_truncated(sample):
            return cls._of_truncated(sample, life)
        steps = nonparametric.estimate(sample)
        endless = np.isinf(steps.rise)
        starts = np.sort(np.append(_resumptions(sample), steps.upper[endless]))
        spell = np.searchsorted(starts, steps.upper) - 1
        total = np.append(0.0, np.cumsum(np.where(endless, 0.0, steps.rise)))
        anchors = life.cumulative_hazard(starts[spell])
        before = anchors + total[:-1] - total[np.searchsorted(spell, spell)]
        notes = [_LATE_ENTRY] if (anchors > 0).any() else []
        return cls(steps, before, before + steps.rise, sample.last_seen.max(), notes)

    @classmethod
    def _of_truncated(cls, sample: Samples, life: Distribution) -> Empirical:
        """The data say how failures spread over a stretch of age, and `life` what share of all fail in it."""
        stretches, columns, names = nonparametric.stretches(sample), [], set()
        spans = np.array([each[:2] for each in stretches])
        hazards = np.where(spans == np.inf, np.inf, life.cumulative_hazard(spans))
        for (start, end), (*_, part) in zip(hazards, stretches, strict=True):
            steps = nonparametric.estimate(part)
            shares = -np.expm1(-np.append(0.0, np.cumsum(steps.rise)))
            with np.errstate(divide="ignore"):
                levels = np.minimum(start - np.log1p(np.expm1(start - end) * shares), end)
            columns.append([steps.lower, steps.upper, levels[:-1], levels[1:]])
            names.add(steps.name)
        lower, upper, before, after = np.hstack(columns)
        steps = nonparametric.Steps(
            names.pop() if len(names) == 1 else "Turnbull", lower, upper, after - before
        )
        notes = [_LATE_ENTRY] if hazards[0, 0] > 0 else []
        if spans[0, 1] < np.inf:
            notes.append(_TRUNCATED)
        if len(spans) > 1:
            notes.append(_APART)
        return cls(steps, before, after, sample.last_seen.max(), notes)

    @property
    def positions(self) -> Floats:
        """The share failed at each step's end: half way up the jump, if its time is exact."""
        before, after = -np.expm1(-self.before), -np.expm1(-self.after)
        return np.where(self.steps.lower == self.steps.upper, (before + after) / 2, after)

    def labelled(self, label: str) -> str:
        return label if len(self.after) else f"{label} (no failures)"


def _resumptions(sample: Samples) -> Floats:
    """The entry times at which no other unit was under observation."""
    if sample.entry is None:
        return np.array([-np.inf])
    entry, seen = nonparametric.entries(sample), sample.last_seen[0]
    order = np.argsort(entry)
    watched = np.maximum.accumulate(np.where(sample.kind == RIGHT, np.nextafter(seen, np.inf), seen)[order])
    return entry[order][entry[order] >= np.append(-np.inf, watched[:-1])]


def retimed(sample: Samples, clock: Callable[[Floats], Floats]) -> Samples:
    """The same rows with every finite time read on another clock."""
    time, upper, entry, limits = (
        None if each is None else np.where(np.isfinite(each), clock(each), each)
        for each in (sample.time, sample.upper, sample.entry, sample.truncated_above)
    )
    return replace(sample, time=time, upper=upper, entry=entry, truncated_above=limits)  # type: ignore[arg-type]


def _carried(subject: Subject, sample: Samples, at: At) -> Samples:
    own = {**subject.conditions_of(sample), **subject.law.acting(at).selected_by}
    tested, other = subject.life(own, on_test=True), subject.life({**own, **at})
    return retimed(sample, lambda times: other.inverse_cumulative_hazard(tested.cumulative_hazard(times)))


def carried(subject: Subject, sample: Samples, at: dict[str, Any]) -> Groups:
    """For each component, the times that the fit gives its units at constant stress and the conditions `at`."""
    components = grouped(sample, at.keys() & subject.law.selectors)
    return [(at | own, _carried(subject, part, at | own)) for own, part in components]


def lives_of(subject: Subject) -> Samples | None:
    """The lives in a fit's data, if they show any."""
    with suppress(UnsupportedError):
        if subject.fit:
            return subject.law.observation.plotting.lives(subject.fit.data.samples.counted())
    return None


def lives_at(subject: Subject, at: At) -> Samples | None:
    """The lives that were observed under just these conditions, if any were."""
    if subject.law.without_steps or (sample := lives_of(subject)) is None:
        return None
    matches = [sample.covariates[name] == at[name] for name in at if name in subject.law.covariates]
    same = np.all([sample.weights[0] > 0, *matches], axis=0)
    return lives_under(subject, sample.rows(same), at, []) if same.any() else None


def lives_under(subject: Subject, sample: Samples, at: At, notes: list[str]) -> Samples | None:
    """The rows as they are or, where `at` names a cause, as far as they show that cause alone."""
    if not (label := subject.law.acting(at).label):
        return sample
    return one_cause(sample, subject.life({}, on_test=True), label, notes)


_MOST_DISCS = 200
_MARKS = {
    EXACT: ("o", ""),
    RIGHT: ("^", "△: censored, so higher."),
    LEFT: ("v", "▽: failed earlier."),
    INTERVAL: ("_", "Bars: failed in that span."),
}


def mark_rows(
    layer: Layer, x: Floats, sample: Samples, color: str, notes: list[str], label: str = ""
) -> None:
    """Each row's time against its `x`, with a marker that shows how it is censored, and a disc for its count."""
    ax, upper, units = layer.ax, sample.last_seen[0], sample.counts[0]
    log = ax.get_yscale() == "log"
    possible = (upper > 0) | (not log)
    if not possible.all():
        notes.append("Values of 0 are off the log scale.")
    if is_right_truncated(sample):
        notes.append("The data are right-truncated, so they leave out the longer lives.")
    if sample.weight is not None:
        notes.append("The marks do not show the rows' weights.")
    for kind, (marker, words) in _MARKS.items():
        if not len(rows := np.flatnonzero((sample.kind == kind) & possible)):
            continue
        # Rows that coincide are one counted row, however the file had them.
        firsts, codes = distinct([x[rows], sample.time[rows], upper[rows]], len(rows))
        several, totals = rows[firsts], np.bincount(codes, units[rows])
        largest = np.argsort(-totals)[: min(np.count_nonzero(totals > 2), _MOST_DISCS)]
        if len(largest):
            several, totals = several[largest], totals[largest]
            ax.scatter(x[several], upper[several], canvas.size_of(totals) ** 2, color=color, alpha=0.25, lw=0)
            layer.count(x[several], upper[several], totals, color)
            notes.append("Discs: three or more units.")
        rows = rows[canvas.thinned(x[rows], np.log(upper[rows]) if log else upper[rows], 60)]
        style = {"ms": 5, "mew": 0, "alpha": 0.8} if kind == EXACT else {"ms": 7, "mfc": "none"}
        ax.plot(
            x[rows], upper[rows], marker, color=color, label=canvas.plain(label) or None, zorder=3, **style
        )
        if kind == INTERVAL:
            ax.vlines(x[rows], sample.time[rows], upper[rows], color=color, lw=2.5, alpha=0.5)
        notes.append(words)
        label = ""
