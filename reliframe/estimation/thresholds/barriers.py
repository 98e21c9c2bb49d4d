"""Extra censored rows that keep the ends of a support clear of the data.

A failure that is also entered as a survivor adds log S, which falls to −∞ as the upper end nears it. One
that is also entered as left-censored adds log F, which does the like at the start.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from reliframe.data.causes import UNKNOWN
from reliframe.data.columns import Array, Floats
from reliframe.data.samples import EXACT, LEFT, RIGHT, Samples
from reliframe.distributions.distribution import Distribution
from reliframe.laws.law import Law
from reliframe.likelihood.engine import Likelihood


def spreads(samples: Samples) -> Floats:
    """The range of each sample's times, or their size if they are all one."""
    seen = np.where(samples.weights > 0, samples.last_seen, np.nan)
    last = np.nanmax(seen, axis=1)
    spread = last - np.nanmin(seen, axis=1)
    return np.where(spread > 0, spread, np.abs(last) + (last == 0))  # type: ignore[no-any-return]


def clearances(law: Law, samples: Samples, points: Floats) -> Floats:
    """(2, points): how far the start and the upper end are from the nearest row that they cannot pass."""
    at = {name: samples.covariates[name] for name in law.covariates}
    low, high = Distribution(law, list(points.T[:, :, None]), at).support()
    counted = samples.weights > 0
    before = np.where(counted & (samples.kind != RIGHT), samples.last_seen - low, np.inf)
    after = np.where(counted & (samples.kind != LEFT), high - samples.time, np.inf)
    return np.array([before.min(axis=1), after.min(axis=1)])


def levels_of(likelihood: Likelihood) -> Array:
    """For each sample and row, a number for its combination of covariates."""
    samples = likelihood.samples
    if not (columns := likelihood.covariates()):
        return samples.full(0)
    stresses = np.array(np.broadcast_arrays(*columns))
    codes = np.unique(stresses.reshape(len(stresses), -1), axis=1, return_inverse=True)[1]
    return samples.full(codes.reshape(stresses.shape[1:]))


def _extreme_failures(samples: Samples, level: Array, kind: int) -> Floats:
    """Each level's last (RIGHT) or first (LEFT) exact failure, unless a censored row already bars the end
    from it. Tied rows share a weight of 1."""
    reach, silent = (samples.full(samples.time), LEFT) if kind == RIGHT else (-samples.last_seen, RIGHT)
    reach = np.where((samples.kind != silent) & (samples.weights > 0), reach, -np.inf)
    group = np.arange(len(samples))[:, None] * (level.max() + 1) + level
    farthest = np.full(group.max() + 1, -np.inf)
    np.maximum.at(farthest, group, reach)
    extreme = np.isfinite(reach) & (reach == farthest[group])
    ties, barred = (
        np.bincount(group[rows], minlength=len(farthest))
        for rows in (extreme, extreme & (samples.kind != EXACT))
    )
    return np.where(extreme & (barred[group] == 0), 1 / np.maximum(ties[group], 1), 0.0)


class Barrier:
    """Copies of the extreme failures as censored rows: RIGHT bars the upper end, and LEFT the start."""

    def __init__(self, likelihood: Likelihood) -> None:
        kinds = [
            kind for kind, moving in zip((LEFT, RIGHT), likelihood.ends.parameters, strict=True) if moving
        ]
        self._likelihood, samples, self.level = likelihood, likelihood.samples, levels_of(likelihood)
        self.shares = {kind: _extreme_failures(samples, self.level, kind) for kind in kinds}
        rows = {
            kind: np.argsort(shares == 0, axis=1, kind="stable")[:, : (shares > 0).sum(axis=1).max()]
            for kind, shares in self.shares.items()
        }

        def copies(column: Callable[[int], Array | float]) -> Array:
            return np.hstack(
                [np.take_along_axis(samples.full(column(kind)), rows[kind], 1) for kind in kinds]
            )

        def extended(column: Array, added: float | None = None) -> Array:
            return np.hstack([samples.full(column), copies(lambda _: column if added is None else added)])

        self._added, limits = copies(self.shares.__getitem__), samples.truncated_above
        self._samples = Samples(
            extended(samples.time),
            np.hstack([samples.full(samples.kind), copies(lambda kind: kind).astype(np.uint8)]),
            None,
            None if samples.upper is None else extended(samples.upper),
            None if samples.entry is None else extended(samples.entry, -np.inf),
            {name: extended(column) for name, column in samples.covariates.items()},
            truncated_above=None if limits is None else extended(limits, np.inf),
            cause=None if samples.cause is None else extended(samples.cause, UNKNOWN),
            cause_labels=samples.cause_labels,
        )

    def weighted(self, weight: float, removed: Floats | float = 0.0) -> Likelihood:
        own = np.maximum(self._likelihood.samples.weights - removed, 0.0)
        return self._likelihood.on(replace(self._samples, count=np.hstack([own, weight * self._added])))

    @property
    def needed(self) -> Array:
        return np.count_nonzero(self._added, axis=1) > 0  # type: ignore[no-any-return]


def penalised(likelihood: Likelihood, share: float) -> Likelihood:
    """A likelihood with no spike, in which the extreme failure at each moving end counts as censored.
    With a `share` below 1, only that much of it does.

    Where failures cannot be spared, as with several stress levels, the censored row is added beside it.
    """
    barrier = Barrier(likelihood)
    spare = likelihood.samples.failures >= sum(likelihood.free) + 1 + len(barrier.shares)
    spare &= not barrier.level.any()
    return barrier.weighted(share, share * np.sum(list(barrier.shares.values()), axis=0) * spare[:, None])
