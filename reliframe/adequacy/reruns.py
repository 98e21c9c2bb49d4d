"""Sets a fit's distances from its data among those of reruns of the test, each fitted afresh."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from reliframe.adequacy.distances import Residuals, distances
from reliframe.adequacy.rounding import Rounding
from reliframe.core.randomness import Seed, entropy, generator
from reliframe.data.columns import Array, Floats
from reliframe.data.samples import EXACT, INTERVAL, LEFT, RIGHT, Samples
from reliframe.distributions.distribution import Distribution
from reliframe.laws.law import Law
from reliframe.methods.resampling import check_draws, replaying
from reliframe.plans.drawing import drawn

if TYPE_CHECKING:
    from reliframe.estimation.result import Fit

TESTS = ("kolmogorov-smirnov", "cramer-von-mises", "anderson-darling")
# Counts give equal distances in many reruns, which the precision of a refit must not tell apart.
_EQUAL = 1e-4
_FINE = 0.03
SIZE, USUAL_DRAWS = 0.05, 1999
# A rerun of so many rows is slow, so they are made in stages, and only until the verdict is settled.
_MANY_ROWS, _STAGE = 10_000, 250


@dataclass(frozen=True, eq=False)
class Assessment:
    """Each array has a column for each of `TESTS`."""

    statistics: Floats
    observed: Floats
    """The data's standardised distances, with ties allowed for."""
    reruns: Floats
    """The same for each rerun that has an estimate."""
    draws: int
    source: str
    rounding: Rounding | None
    at_ends: float
    """The data's units that are in no distance, as an estimated end rests on them."""

    @property
    def p_values(self) -> Floats:
        """Given that a test has an estimate, as the observed one has. NaN if no rerun has."""
        if not len(self.reruns) or np.isnan(self.observed).any():
            return np.full(len(TESTS), np.nan)
        as_far = self.reruns >= self.observed * (1 - _EQUAL) - _EQUAL**2
        return np.ones(len(TESTS)) if self.is_exact_fit else (1 + as_far.sum(axis=0)) / (1 + len(self.reruns))

    @property
    def is_exact_fit(self) -> bool:
        """Whether the model matches the data, as one does that has a parameter for each inspection."""
        return bool(self.observed[-1] < _EQUAL**2)


def residuals(law: Law, points: Floats, samples: Samples, cells: tuple[Floats, Floats] | None) -> Residuals:
    """Each sample's under its own point. With `cells`, an exact outcome is only known to lie between those."""
    assessing, doubting, kind = law.observation.assessing, law.observation.doubting, samples.kind
    read = {name: column for name, column in samples.covariates.items() if name in law.covariates}
    life = Distribution(law, list(points.T[:, :, None])).at(read)
    outcomes = doubting.outcomes(samples)
    values, weight = outcomes.time, samples.weights

    def hazard(column: Floats) -> Floats:
        return samples.full(doubting.cumulative_hazard(life, replace(outcomes, time=column)))

    entry = None if samples.entry is None else hazard(samples.entry)
    limit = samples.truncated_above
    limit = None if limit is None else np.where(limit < np.inf, hazard(limit), np.inf)
    if cells is None and not (kind & (LEFT | INTERVAL)).any():
        low, high = hazard(values), None
    else:
        lower, upper = values, values if samples.upper is None else samples.last_seen
        if cells is not None:
            lower, upper = (
                np.where(kind == EXACT, *pair) for pair in zip(cells, (lower, upper), strict=True)
            )
        low = np.maximum(np.where(kind == LEFT, 0.0, hazard(lower)), 0.0 if entry is None else entry)
        high = np.minimum(hazard(upper), np.inf if limit is None else limit)

    # A unit at the very end of the range would make Anderson and Darling's distance infinite.
    at_end = assessing.at_an_end(life, values)
    if entry is not None and samples.entry is not None:
        at_end = at_end | ((low if high is None else high) <= entry.min(axis=1, keepdims=True)) & (
            samples.entry > -np.inf
        )
    if limit is not None:
        at_end = at_end | (low >= limit.max(axis=1, keepdims=True))
    if at_end is not False:
        weight = np.where(at_end & (kind == EXACT), 0.0, weight)
    return Residuals(weight, kind == RIGHT, low, high, entry, limit)


def _is_coarse(rows: Residuals, exact: Array) -> bool:
    """Whether rounding to these cells can be felt beside the chance variation in the number of failures."""
    assert rows.high is not None
    entry, limit = 0.0 if rows.entry is None else rows.entry, np.inf if rows.limit is None else rows.limit
    with np.errstate(invalid="ignore"):
        chances = (np.exp(entry - rows.low) - np.exp(entry - rows.high)) / -np.expm1(entry - limit)
    in_a_cell = np.nan_to_num(chances[0, exact]).max() * rows.weight.sum()
    return bool(in_a_cell > _FINE * np.sqrt(rows.weight[0, exact].sum()))


def _is_settled(found: Assessment) -> bool:
    """Whether more reruns could hardly change the verdict."""
    return bool((found.p_values[-1] - SIZE) ** 2 * len(found.reruns) > 9 * SIZE * (1 - SIZE))


def assess(fit: Fit, draws: int, rng: Seed) -> Assessment:
    check_draws(draws)
    law, point, seeds = fit.batch.likelihood.law, fit.batch.solutions.point[:1], generator(rng)
    sample = fit.data.samples.counted().as_frequencies()
    sample = replace(sample, covariates={name: sample.covariates[name] for name in law.covariates})
    own = residuals(law, point, sample, None)
    recorded = allowed = distances(own)
    if rounding := Rounding.of(sample, law.observation.assessing.outcome):
        allowed = distances(residuals(law, point, sample, rounding.own_cells(sample)))
        if not _is_coarse(residuals(law, point, sample, rounding.cells(sample)), sample.kind == EXACT):
            rounding = replace(rounding, step=0.0)
    grid = rounding if rounding and rounding.step else None

    def rerun(samples: Samples) -> Floats:
        samples = grid.rounded(samples) if grid else samples
        found = fit.batch.refit(samples, point[0]).solutions
        points = np.where(found.converged[:, None], found.point, point)
        far = distances(residuals(law, points, samples, grid.cells(samples) if grid else None)).standardised
        return far[found.converged & ~np.isnan(far).any(axis=1)]

    # Residuals need each unit, where a refit may do with less.
    draw = partial(drawn, fit.replayed_plan, Distribution(law, list(point[0])))
    scheme = replace(replaying(fit, point[0]), draw=draw)
    at_ends, none = float((sample.weights - own.weight).sum()), np.zeros((0, len(TESTS)))
    found = Assessment(
        recorded.statistics[0], allowed.standardised[0], none, 0, scheme.name, rounding, at_ends
    )
    stage = _STAGE if scheme.rows > _MANY_ROWS and draws <= USUAL_DRAWS else draws
    while found.draws < draws and not _is_settled(found):
        more = int(min(stage, draws - found.draws))
        reruns = np.concatenate([found.reruns, *scheme.map(rerun, more, entropy(seeds))])
        found = replace(found, reruns=reruns, draws=found.draws + more)
    return found
