"""What lies behind each step of a nonparametric estimate: its failures, and its variance."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from reliframe.data.columns import Array, Floats
from reliframe.data.samples import EXACT, Samples
from reliframe.estimation.nonparametric import Steps, covering, estimate, spans_of
from reliframe.plans.rows import is_right_truncated, truncation_limits


class Staircase:
    """A sample's steps, up to any that reaches 0. Arrays of levels start with that before the first step."""

    def __init__(self, sample: Samples) -> None:
        steps = estimate(sample)
        kept = slice(1 + np.argmax(np.append(steps.rise, np.inf) == np.inf))
        self.sample, self.cut_short = sample, len(steps.rise[kept]) < len(steps.rise)
        self.steps = Steps(steps.name, steps.lower[kept], steps.upper[kept], steps.rise[kept])
        self.survival = np.append(1.0, self.steps.survival)
        self.hazard = -np.expm1(-self.steps.rise)
        self.mass = self.survival[:-1] * self.hazard
        self.entry, self.alive, self.dead = spans_of(sample)

    def _chance(self, first: Array, stop: Array) -> Floats:
        levels = np.append(self.survival, 0.0)
        return levels[first] - levels[stop]  # type: ignore[no-any-return]

    @cached_property
    def failed(self) -> Floats:
        return self.steps.failures(self.sample, self.sample.weights[0], self.survival)

    @cached_property
    def is_dated(self) -> bool:
        """Whether each failure belongs to one step, as at exact times or at common inspections."""
        failed = self.dead < np.inf
        first, stop = self.steps.places(self.alive[failed], self.dead[failed])
        return bool((stop - first <= 1).all())

    @property
    def is_product(self) -> bool:
        """Whether the steps' hazards are independent binomial shares."""
        return self.is_dated and not is_right_truncated(self.sample)

    def loose_shares(self, times: Floats, over: Array, begun: Array) -> tuple[Floats, Floats]:
        """At sorted times, the share of the next step that may have come already, and of the last that may not have.

        `over` and `begun` count the steps by each time. One exact time or withdrawal within an interval draws all
        the interval's failures to itself, though it says next to nothing of them.
        """
        failed = self.dead < np.inf
        alive, dead, weights = self.alive[failed], self.dead[failed], self.sample.weights[0][failed]
        first, stop = self.steps.places(alive, dead)
        chance, spans = (
            self._chance(first, stop),
            np.append(0, np.cumsum(self.steps.lower < self.steps.upper)),
        )
        # The variance allows for a failure that is shared among several intervals.
        is_drawn = (chance > 0) & ((stop - first == 1) | (spans[stop] == spans[first]))
        pull = np.divide(weights, chance, out=np.zeros(len(chance)), where=is_drawn)
        worth = np.r_[0.0, self.mass / np.where(self.failed > 0, self.failed, np.inf), 0.0]

        def share(since: Array, until: Array, step: Array) -> Floats:
            found = covering(since, until, pull * (since < until), len(times)) * worth[step]
            return np.clip(found.round(9), 0.0, 1.0)  # type: ignore[no-any-return]

        return (
            share(np.searchsorted(times, alive, side="right"), np.searchsorted(begun, stop), begun + 1),
            share(np.searchsorted(over, first, side="right"), np.searchsorted(times, dead), over),
        )

    def watched(self, times: Floats) -> Floats:
        """The units that have entered by each of these sorted times, and are known to be running then."""
        first, stop = np.searchsorted(times, self.entry), np.searchsorted(times, self.alive, side="right")
        weights = self.sample.weights[0]
        found = covering(first, np.maximum(first, stop), weights, len(times))
        return np.where(found > weights.min() / 2, found, 0.0)

    @cached_property
    def variance(self) -> Floats:
        """Of `survival`, by the observed information. Greenwood's formula is that in closed form."""
        if self.is_product:
            return np.asarray(
                self.survival**2 * np.append(0.0, np.cumsum(_greenwood(self.hazard, self.failed)))
            )
        if (self.sample.kind == EXACT).all() and self.entry.max() < self.sample.time.min():
            share = np.cumsum(self.mass)
            backwards = np.cumsum(_greenwood(self.mass / share, self.failed)[::-1])[::-1]
            return np.append(0.0, share**2 * np.append(backwards[1:], 0.0))
        return self._from_information()

    def _from_information(self) -> Floats:
        """Each row adds the log of a difference of two levels, and its window takes one away."""
        size, limits = len(self.survival) + 1, truncation_limits(self.sample)
        information = np.zeros((size, size))
        for sign, after, by in (1, self.alive, np.minimum(self.dead, limits)), (-1, self.entry, limits):
            first, stop = self.steps.places(after, by)
            chance = self._chance(first, stop)
            bend = sign * self.sample.weights[0] / np.where(chance > 0, chance**2, np.inf)
            np.add.at(information, (first, stop), -bend)
        information += information.T
        information[np.diag_indices(size)] -= information.sum(axis=1)
        free = np.flatnonzero((self.survival > 0) & (self.survival < 1))
        variance = np.zeros(size - 1)
        try:
            variance[free] = np.diag(np.linalg.inv(information[np.ix_(free, free)]))
        except np.linalg.LinAlgError:
            variance[free] = np.inf
        return np.where(variance < 0, np.inf, variance)

    def incidence(self, weights: Floats) -> tuple[Floats, Floats]:
        """The levels of the share failed by the cause that has these weights, and their delta-method variances."""
        own = self.hazard * self.steps.failures(self.sample, weights, self.survival) / self.failed
        before, at_risk = self.survival[:-1], self.failed / self.hazard
        share = np.minimum(np.cumsum(before * own), 1.0)
        if not self.is_product:
            return np.append(0.0, share), np.full(len(share) + 1, np.nan)
        spread, both = _greenwood(self.hazard, self.failed), before * own / at_risk
        variance = (
            share**2 * np.cumsum(spread)
            - 2 * share * np.cumsum(share * spread + both)
            + np.cumsum(share**2 * spread + 2 * share * both + before * both * (1 - own))
        )
        return np.append(0.0, share), np.append(0.0, np.maximum(variance, 0.0))


def _greenwood(hazard: Floats, failed: Floats) -> Floats:
    """d / (n (n − d)) for d = `failed` of n, and 0 where all fail."""
    return hazard**2 / np.where(hazard < 1, failed * (1 - hazard), np.inf)
