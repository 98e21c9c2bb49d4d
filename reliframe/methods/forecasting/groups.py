"""Lets a few hundred rows stand for a large fleet, or for large data, in the work that is done for every resample."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache

import numpy as np

from reliframe.data.columns import Floats
from reliframe.data.samples import RIGHT, Samples
from reliframe.laws.law import Law
from reliframe.plans.rows import distinct, entry_times
from reliframe.targets.fleets.fleet import MOST_ROWS, Fleet, Hazards, chances, runs

FEW_SETTINGS = 20


def grouped(
    fleet: Fleet, law: Law, point: Floats, horizon: float, hazards_of: Callable[[Fleet], Hazards]
) -> tuple[Floats, Hazards]:
    """The units in each group of like rows, and their hazards.

    At `point`, a group has its rows' mean chance of failing. Elsewhere its hazard changes as its middle row's does.
    """
    fitted = fleet.hazards(law, point[None])
    risks = chances(fitted, horizon)[0]
    first, setting = distinct(list((fleet.covariates or {}).values()), len(risks))
    order = np.lexsort((fleet.ages, setting if len(first) <= FEW_SETTINGS else risks))
    count, risks = fleet.count[order], risks[order]
    # Groups are small where the failures are, and where the doubt is.
    shares = [each / (each.sum() or 1) for each in (count, count * risks, count * risks * (1 - risks))]
    starts, middles = runs(np.sum(shares, axis=0), MOST_ROWS)
    units, middle_rows = np.add.reduceat(count, starts), fleet.rows(order[middles])
    resampled = hazards_of(middle_rows)

    @lru_cache(maxsize=2)
    def hazards(window: float) -> Floats:
        own, others = fitted(window)[0, order], resampled(window)
        with np.errstate(all="ignore"):
            whole = -np.log1p(np.add.reduceat(count * np.expm1(-own), starts) / units)
            factor = whole / own[middles]
            return np.where((factor > 0) & (factor < np.inf), others * factor, np.maximum(others, whole))

    return units, hazards


def condensed(sample: Samples, law: Law, point: Floats, failures: int, survivors: int) -> Samples:
    """With about so many rows of each, at most. A row has the weight of the like rows that it stands for."""
    sample = sample.counted().as_frequencies()
    setting = distinct(list(sample.covariates.values()), len(sample.time))[1]
    causes = [] if sample.cause is None else [sample.cause]
    order = np.lexsort((entry_times(sample), sample.time, setting, sample.kind, *causes))
    rows, weights = [], []
    for running, most in ((False, failures), (True, survivors)):
        part = order[(sample.kind[order] == RIGHT) == running]
        own = sample.weights[0, part]
        starts = middles = np.arange(len(part))
        if len(part) > most:
            starts, middles = runs(_importance(sample.rows(part), law, point) if running else own, most)
        rows.append(part[middles])
        weights.append(np.add.reduceat(own, starts))
    return replace(sample.rows(np.concatenate(rows)), count=np.concatenate(weights))


def _importance(survivors: Samples, law: Law, point: Floats) -> Floats:
    """Each row's share of the units, plus that of a rerun's failures, which a few old or hot units can hold."""
    count = survivors.weights[0]
    lives = Fleet(survivors.time, count, covariates=survivors.covariates).lives(law, point[None])
    failures = count * np.nan_to_num(lives.cdf(survivors.time))
    return count / count.sum() + failures / (failures.sum() or 1)  # type: ignore[no-any-return]
