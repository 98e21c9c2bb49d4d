"""The data's own estimate of a distribution, made ready to set against a fitted one."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from reliframe.data.columns import Floats
from reliframe.data.samples import RIGHT, Samples
from reliframe.distributions import Distribution
from reliframe.inference import nonparametric

LATE_ENTRY = "Units entered late, so the data's estimate starts from the fitted value at first entry."


@dataclass(frozen=True, eq=False)
class Observed:
    """The cumulative hazard `before` and `after` each step of Kaplan–Meier's or Turnbull's estimate."""

    steps: nonparametric.Steps
    before: Floats
    after: Floats
    notes: list[str]

    @classmethod
    def of(cls, sample: Samples, life: Distribution) -> Observed:
        """The data say nothing of ages at which no unit was watched, so `life` fills in for those."""
        steps = nonparametric.estimate(sample)
        endless = np.isinf(steps.rise)
        starts = np.sort(np.append(_resumptions(sample), steps.upper[endless]))
        spell = np.searchsorted(starts, steps.upper) - 1
        total = np.append(0.0, np.cumsum(np.where(endless, 0.0, steps.rise)))
        anchors = life.cumulative_hazard(starts[spell])
        before = anchors + total[:-1] - total[np.searchsorted(spell, spell)]
        return cls(steps, before, before + steps.rise, [LATE_ENTRY] * bool((anchors > 0).any()))

    @property
    def positions(self) -> Floats:
        """The share failed at each step's end: half way up the jump, if its time is exact."""
        before, after = -np.expm1(-self.before), -np.expm1(-self.after)
        return np.where(self.steps.lower == self.steps.upper, (before + after) / 2, after)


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
    columns = {name: getattr(sample, name) for name in ("time", "upper", "entry")}
    changed = {
        name: np.where(np.isfinite(each), clock(each), each)
        for name, each in columns.items()
        if each is not None
    }
    return replace(sample, covariates={}, **changed)  # type: ignore[arg-type]
