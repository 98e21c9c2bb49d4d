"""√det F where it has no formula. The plan computes it across the posterior, and a smooth surface joins the values."""

from __future__ import annotations

import itertools
import math
from dataclasses import replace
from functools import partial

import numpy as np
import sympy as sp

from reliframe.data.columns import Floats
from reliframe.data.samples import EXACT, RIGHT
from reliframe.distributions import Distribution
from reliframe.errors import NoEstimateError, ReliframeError
from reliframe.inference.bayes import stated
from reliframe.inference.bayes.density import Density, log_slope
from reliframe.inference.bayes.grid import Grid
from reliframe.inference.bayes.information import Test
from reliframe.inference.bayes.integration import MOST_PARAMETERS
from reliframe.inference.bayes.prior import Prior
from reliframe.inference.bayes.survey import Survey, survey

_DEGREES = {1: 10, 2: 7, 3: 5, 4: 3}
_RADIUS, _ROUNDS, _SIMULATED_ROWS = 5.0, 3, 150_000
# Root mean square errors in the log prior over the posterior.
_AIM, _AIM_IF_SIMULATED, _REFUSED = 3e-4, 0.03, 0.15


def _log_root_determinant(test: Test, point: Floats) -> float:
    """In the law's coordinates. Every point gets the same random numbers, which keeps the surface smooth."""
    law = test.model.law
    regular = [law.names.index(name) for name in test.regular]
    draws = int(np.clip(_SIMULATED_ROWS // test.likelihood.samples.weights.shape[1], 30, 5000))
    try:
        with np.errstate(all="ignore"):
            matrices = test.plan._information_draws(
                Distribution(law, list(point)), test.model, np.random.default_rng(0), draws
            )
            factor = np.linalg.cholesky(matrices.mean(axis=0)[np.ix_(regular, regular)])
    except (ReliframeError, ValueError):
        return math.nan
    return float(np.log(np.diagonal(factor)).sum())


class _Surface:
    """A polynomial near the centre that grows linearly far from it, as the logarithms of these priors do."""

    def __init__(self, density: Density, found: Survey) -> None:
        self._free, self._centre = density.free, density.points(found.mode[None])[0, density.free]
        self._whiten = np.linalg.inv(
            10 * (density.points(found.mode + found.frame.T / 10)[:, self._free] - self._centre)
        )
        size = len(self._free)
        degrees = range(1, _DEGREES.get(size, 2) + 1)
        self._terms = [
            term for each in degrees for term in itertools.combinations_with_replacement(range(size), each)
        ]
        self.size = len(self._features(density.start[None])[0])
        self._coefficients = np.zeros(self.size)

    def _features(self, points: Floats) -> Floats:
        offsets = (points[:, self._free] - self._centre) @ self._whiten / _RADIUS
        distance = np.sqrt(1 + (offsets**2).sum(axis=1))
        near, powers = offsets.T / distance, {(): np.ones(len(points))}
        for term in self._terms:
            powers[term] = powers[term[:-1]] * near[term[-1]]  # type: ignore[index]
        return np.array(
            [*powers.values(), *(each * distance for term, each in powers.items() if len(term) < 2)]
        ).T

    def fit(self, points: Floats, values: Floats, weights: Floats) -> None:
        self._coefficients = np.linalg.lstsq(
            self._features(points) * weights[:, None], values * weights, rcond=1e-9
        )[0]

    def __call__(self, points: Floats) -> Floats:
        return self._features(points) @ self._coefficients


def _natural_log_density(test: Test, surface: _Surface, points: Floats) -> Floats:
    law = test.model.law
    regular = map(law.names.index, test.regular)
    return surface(points) - sum(log_slope(law.scales[each], points[:, each]) for each in regular)  # type: ignore[no-any-return]


def _pilot(test: Test) -> tuple[Density, Survey]:
    """A posterior that lies about where the one wanted will."""
    prior, samples = stated.by_parameter(test.model, {}), test.likelihood.samples
    likelihood = test.likelihood
    if not samples.failures[0]:
        last = np.argmax(np.where(samples.weights[0] > 0, samples.last_seen[0], -np.inf))
        one = samples.take(0)
        rows = np.append(np.arange(len(one.time)), last)
        columns = {name: column[rows] for name, column in one._columns().items()}
        columns |= {
            "kind": np.append(np.full(len(one.time), RIGHT), EXACT),
            "count": np.append(one.weights[0], 1.0),
        }
        likelihood = likelihood.on(
            replace(one, covariates={name: each[rows] for name, each in one.covariates.items()}, **columns)
        )
    density = Density(likelihood, prior, test.start)
    return density, survey(density)


def _scattered(density: Density, found: Survey, count: int, rng: np.random.Generator) -> Floats:
    size = len(found.mode)
    if size > MOST_PARAMETERS:
        return found.mode + rng.standard_normal((count, size)) @ found.frame.T  # type: ignore[no-any-return]
    return Grid(density, found, list(range(size))[::-1], 0.5).draws(count, rng)


def tabulated(test: Test, name: str) -> Prior:
    law, rng, simulated = test.model.law, np.random.default_rng(0), not test.plan._is_exact
    density, found = _pilot(test)
    surface = _Surface(density, found)
    shown = sp.sqrt(sp.Function("det_F")(*(law.symbols[each] for each in test.model.parameters)))
    prior = Prior(name, law, sp.S.One, {shown: partial(_natural_log_density, test, surface)})

    def table(u: Floats) -> tuple[Floats, Floats]:
        points = density.points(u)
        return points, np.array([_log_root_determinant(test, point) for point in points])

    rows, error = [], math.inf
    for _ in range(_ROUNDS):
        # Points pushed out into the tails steady the surface there, and count for less.
        inflation = np.resize([1.0, 1.0, 1.5, 1.5, 2.0, 3.0, 5.0], 40 + 3 * surface.size)
        spread = found.mode + inflation[:, None] * (
            _scattered(density, found, len(inflation), rng) - found.mode
        )
        rows.append((*table(spread), inflation**-3))
        points, values, weights = map(np.concatenate, zip(*rows, strict=True))
        if (known := np.isfinite(values)).sum() < 2 * surface.size:
            break
        surface.fit(points[known], values[known], weights[known])
        density = Density(test.likelihood, prior, test.start)
        found = survey(density)
        points, values = table(_scattered(density, found, 40, rng))
        misses = (values - surface(points))[np.isfinite(values)]
        error = float(np.sqrt(np.mean(misses**2))) if len(misses) >= 38 else math.inf
        if error < (_AIM_IF_SIMULATED if simulated else _AIM):
            break
    if not error < _REFUSED:
        raise NoEstimateError(
            f"the prior {name} could not be computed across this posterior: under {test.plan!r} the information is "
            "singular or changes too sharply. State a prior instead"
        )
    how = "simulated" if simulated else "integrated"
    return replace(
        prior,
        notes=(
            f"The prior's information was {how} under {test.plan!r}, and interpolated to about {100 * error:.1g}%.",
        ),
    )
