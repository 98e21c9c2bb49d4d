"""√det F where it has no formula: a smooth surface through the plan's values across the posterior."""

from __future__ import annotations

import itertools
import math
from dataclasses import replace
from functools import partial

import numpy as np
import sympy as sp

from reliframe.data.columns import Array, Floats
from reliframe.data.samples import EXACT
from reliframe.distributions.distribution import Distribution
from reliframe.errors import NoEstimateError, ReliframeError
from reliframe.likelihood.engine import Likelihood
from reliframe.methods.bayes.coordinates import log_slope
from reliframe.methods.bayes.density import Density
from reliframe.methods.bayes.grid import Grid
from reliframe.methods.bayes.integration import MOST_PARAMETERS
from reliframe.methods.bayes.priors.base import Prior, shown_determinant
from reliframe.methods.bayes.priors.explicit import by_parameter
from reliframe.methods.bayes.priors.information import Experiment
from reliframe.methods.bayes.propriety import Survey, survey
from reliframe.planning.formulas import formulas_of
from reliframe.planning.information import coordinate_information

_DEGREES = {1: 10, 2: 7, 3: 5, 4: 3}
_RADIUS, _ROUNDS, _SIMULATED_ROWS = 5.0, 3, 150_000
_WIDENINGS, _CHECKS = (1.0, 1.5, 2.5), 60
# Root mean square errors in the log prior over the posterior.
_AIM, _AIM_IF_SIMULATED, _REFUSED = 3e-4, 0.03, 0.15


def _log_root_determinant(test: Experiment, point: Floats) -> float:
    """In the law's coordinates. Every point gets the same random numbers, which keeps the surface smooth."""
    law = test.model.law
    regular = [law.names.index(name) for name in test.regular]
    draws = int(np.clip(_SIMULATED_ROWS // test.likelihood.samples.weights.shape[1], 30, 5000))
    try:
        with np.errstate(all="ignore"):
            information = coordinate_information(
                test.plan, Distribution(law, list(point)), test.model, np.random.default_rng(0), draws
            )
            factor = np.linalg.cholesky(information[np.ix_(regular, regular)])
    except (ReliframeError, ValueError):
        return math.nan
    return float(np.log(np.diagonal(factor)).sum())


class _Surface:
    """A polynomial near the centre that grows linearly far from it, as the logarithms of these priors do."""

    def __init__(self, density: Density, found: Survey) -> None:
        self._free, self._centre = density.free, density.points(found.mode[None])[0, density.free]
        steps = density.points(found.mode + found.frame.T / 10)[:, self._free] - self._centre
        self._whiten = np.linalg.inv(10 * steps)
        size = len(self._free)
        degrees = range(1, _DEGREES.get(size, 2) + 1)
        self._terms = [
            term for each in degrees for term in itertools.combinations_with_replacement(range(size), each)
        ]
        self.size = len(self._features(density.start[None])[0])
        self._coefficients: Array = np.zeros(self.size)

    def _features(self, points: Floats) -> Floats:
        offsets = (points[:, self._free] - self._centre) @ self._whiten / _RADIUS
        distance = np.sqrt(1 + (offsets**2).sum(axis=1))
        near, powers = offsets.T / distance, {(): np.ones(len(points))}
        for term in self._terms:
            powers[term] = powers[term[:-1]] * near[term[-1]]  # type: ignore[index]
        growing = [each * distance for term, each in powers.items() if len(term) < 2]
        return np.array([*powers.values(), *growing]).T

    def fit(self, points: Floats, values: Floats, weights: Floats, *, growing: bool) -> None:
        features = self._features(points) * weights[:, None]
        if not growing:
            features[:, 1 + len(self._terms) :] = 0.0
        self._coefficients = np.linalg.lstsq(features, values * weights, rcond=1e-9)[0]

    def __call__(self, points: Floats) -> Floats:
        return self._features(points) @ self._coefficients


def _natural_log_density(test: Experiment, surface: _Surface, points: Floats) -> Floats:
    law = test.model.law
    regular = map(law.names.index, test.regular)
    return surface(points) - sum(log_slope(law.scales[each], points[:, each]) for each in regular)


def _with_failures(likelihood: Likelihood, count: float) -> Likelihood:
    """The sample with further failures, when its last unit was seen."""
    one = likelihood.samples.take(0).counted().as_frequencies()
    rows = np.append(np.arange(len(one.time)), np.argmax(one.last_seen[0]))
    more = one.rows(rows)
    time, kind = np.append(one.time, one.last_seen.max()), np.append(one.kind, EXACT)
    if one.truncated_above is not None:
        more = replace(more, truncated_above=np.append(one.truncated_above, np.inf))
    return likelihood.on(replace(more, time=time, kind=kind, count=np.append(one.weights[0], count)))


def _pilot(test: Experiment) -> tuple[Density, Survey]:
    """A posterior that lies about where the one wanted will. With too few failures it borrows some.

    Right-truncated ones do not count, as they cannot show where the lives end.
    """
    samples = test.likelihood.samples
    if samples.truncated_above is not None:
        samples = samples.reweighted(samples.weights * (samples.truncated_above == np.inf))
    lacking = len(test.regular) - samples.failures[0]
    likelihood = _with_failures(test.likelihood, lacking) if lacking > 0 else test.likelihood
    density = Density(likelihood, by_parameter(test.model, {}), test.start)
    return density, survey(density)


def _scattered(
    density: Density, found: Survey, widenings: tuple[float, ...], count: int, rng: np.random.Generator
) -> Floats:
    """`count` points from the posterior widened by each factor."""
    size = len(found.mode)
    if size > MOST_PARAMETERS:
        steps = np.vstack([each * rng.standard_normal((count, size)) for each in widenings])
        return found.mode + steps @ found.frame.T
    grid = Grid(density, found, list(range(size))[::-1], 0.5)
    return np.vstack([grid.draws(count, rng, each) for each in widenings])


def _table(test: Experiment, density: Density, u: Floats) -> tuple[Floats, Floats, Floats]:
    """Where it can be computed: the points, log √det F, and the log posterior under that prior."""
    points = density.points(u)
    values = np.array([_log_root_determinant(test, point) for point in points])
    heights = test.likelihood.evaluate(points)[0] + values
    known = np.isfinite(heights)
    return points[known], values[known], heights[known]


def tabulated(test: Experiment, name: str) -> Prior:
    law, rng, simulated = test.model.law, np.random.default_rng(0), formulas_of(test.plan) is None
    density, found = _pilot(test)
    surface = _Surface(density, found)
    factors = {shown_determinant(law, test.model.parameters): partial(_natural_log_density, test, surface)}
    prior = Prior(name, law, sp.S.One, factors, holds_far_out=False)
    rows, error = [], math.inf
    for _ in range(_ROUNDS):
        rows.append(_table(test, density, _scattered(density, found, _WIDENINGS, 10 + surface.size, rng)))
        points, values, heights = map(np.concatenate, zip(*rows, strict=True))
        if len(points) < 2 * surface.size:
            break
        # Points far out steady the surface there, but must not bend it where the mass is.
        weights = np.maximum(heights.max() - heights - len(found.mode), 1.0) ** -1.5
        density = Density(test.likelihood, prior, test.start)
        surface.fit(points, values, weights, growing=True)
        try:
            found = survey(density)
        except NoEstimateError:
            # Growth that was fitted near the mass can be wrong far beyond it.
            surface.fit(points, values, weights, growing=False)
            found = survey(density)
        rows.append(check := _table(test, density, _scattered(density, found, (1.0,), _CHECKS, rng)))
        known = len(check[0]) >= 0.95 * _CHECKS
        error = float(np.sqrt(np.mean((check[1] - surface(check[0])) ** 2))) if known else math.inf
        if error < (_AIM_IF_SIMULATED if simulated else _AIM):
            break
    if not error < _REFUSED:
        raise NoEstimateError(
            f"the prior {name} could not be computed across this posterior: under {test.plan!r} the "
            "information is singular or changes too sharply. State a prior instead"
        )
    how, percent = "simulated" if simulated else "integrated", float(f"{max(100 * error, 0.01):.1g}")
    note = f"The prior's information was {how} under {test.plan!r}, and interpolated to about {percent:g}%."
    if test.likelihood.samples.truncated_above is not None:
        note += " Under right truncation a far limit rests on its tail, which is rougher."
    return replace(prior, notes=(note,))
