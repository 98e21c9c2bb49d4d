"""Sets a fit's distances from its data among those of reruns of the test, each fitted afresh."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from reliframe.adequacy.distances import Residuals, distances
from reliframe.adequacy.rounding import Rounding
from reliframe.core.randomness import Seed, entropy
from reliframe.data.columns import Floats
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
        if not len(self.reruns):
            return np.full(len(TESTS), np.nan)
        as_far = self.reruns >= self.observed * (1 - _EQUAL) - _EQUAL**2
        return np.ones(len(TESTS)) if self.is_exact_fit else (1 + as_far.sum(axis=0)) / (1 + len(self.reruns))

    @property
    def is_exact_fit(self) -> bool:
        """Whether the model matches the data, as one does that has a parameter for each inspection."""
        return bool(self.observed[-1] < _EQUAL**2)


def residuals(law: Law, points: Floats, samples: Samples, cells: tuple[Floats, Floats] | None) -> Residuals:
    """Each sample's under its own point. With `cells`, an exact outcome is only known to lie between those."""
    assessing, kind = law.observation.assessing, samples.kind
    read = {name: column for name, column in samples.covariates.items() if name in law.covariates}
    life = Distribution(law, list(points.T[:, :, None])).at(read)
    values, weight = getattr(samples, assessing.outcome), samples.weights

    def hazard(column: Floats) -> Floats:
        return samples.full(assessing.cumulative_hazard(life, samples, column))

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
    if entry is not None:
        at_end = at_end | ((low if high is None else high) <= entry.min(axis=1, keepdims=True)) & (
            samples.entry > -np.inf
        )
    if limit is not None:
        at_end = at_end | (low >= limit.max(axis=1, keepdims=True))
    if at_end is not False:
        weight = np.where(at_end & (kind == EXACT), 0.0, weight)
    return Residuals(weight, kind == RIGHT, low, high, entry, limit)


def assess(fit: Fit, draws: int, rng: Seed) -> Assessment:
    check_draws(draws)
    law, point, root = fit.batch.likelihood.law, fit.batch.solutions.point[:1], entropy(rng)
    sample = fit.data.samples.counted().as_frequencies()
    sample = replace(sample, covariates={name: sample.covariates[name] for name in law.covariates})
    rounding = Rounding.of(sample, law.observation.assessing.outcome)
    own = residuals(law, point, sample, None)
    recorded = distances(own)
    allowed = distances(residuals(law, point, sample, rounding.own_cells(sample))) if rounding else recorded

    def rerun(samples: Samples) -> Floats:
        samples = rounding.rounded(samples) if rounding else samples
        found = fit.batch.refit(samples, point[0]).solutions
        points = np.where(found.converged[:, None], found.point, point)
        cells = rounding.cells(samples) if rounding and rounding.step else None
        standardised = distances(residuals(law, points, samples, cells)).standardised
        return standardised[found.converged & ~np.isnan(standardised).any(axis=1)]  # type: ignore[no-any-return]

    # Residuals need each unit, where a refit may do with less.
    draw = partial(drawn, fit.replayed_plan, Distribution(law, list(point[0])))
    scheme = replace(replaying(fit, point[0]), draw=draw)
    reruns = np.concatenate(scheme.map(rerun, draws, root))
    at_ends = float((sample.weights - own.weight).sum())
    return Assessment(
        recorded.statistics[0], allowed.standardised[0], reruns, int(draws), scheme.name, rounding, at_ends
    )
