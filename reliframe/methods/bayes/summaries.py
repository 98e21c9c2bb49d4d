"""What every route to a posterior's quantiles shares."""

from __future__ import annotations

import bisect
import math
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from reliframe.data.columns import Floats
from reliframe.distributions.distribution import Distribution
from reliframe.errors import NoEstimateError
from reliframe.laws.law import Law
from reliframe.methods.base import Method
from reliframe.methods.bayes.density import Density, LogFactor
from reliframe.methods.bayes.propriety import Survey
from reliframe.numerics.roots import crossing
from reliframe.targets import FutureOutcome

_BRACKET = 2e-7
_RUNGS = np.sinh(np.linspace(-7.2, 7.2, 145)).tolist()


class Route(Method, register=False):
    """A way to the quantiles of one posterior, whose bounds they are."""

    prediction = True
    notes: tuple[str, ...]
    diagnostics: dict[str, Any]
    density: Density
    survey: Survey

    def down_to(self, tail: float) -> Route:
        """The same route, for quantiles whose error matters only beside a probability of `tail`."""
        return self

    def weighted_points(self) -> tuple[Floats, Floats]:
        """Points that stand for the posterior, in the law's coordinates, and their weights."""
        raise NotImplementedError

    def log_mean(self, log_factor: LogFactor, tilted: Survey | None) -> float:
        """log E[exp(log_factor)], which must exist. `tilted` has the integrand's peaks, if they are known."""
        raise NotImplementedError

    def draws(self, size: int, rng: np.random.Generator) -> Floats:
        """In the law's coordinates."""
        raise NotImplementedError


def require_known(values: Floats, weights: Floats) -> None:
    if weights[np.isnan(values)].sum() > 1e-6 * weights.sum():
        raise NoEstimateError(
            "the target cannot be computed over part of the posterior, so it has no quantiles"
        )


def log_average(logs: Floats, weights: Floats) -> float:
    """The log of the mean of exp(logs), with all its digits also where they hardly vary."""
    top = logs.max()
    if (near_one := weights @ np.expm1(logs - top)) > -0.5:
        return float(top + np.log1p(near_one))
    return float(top + np.log(weights @ np.exp(logs - top)))


class Ruler:
    """A rising map of a target's working values, to marks with a spread near 1 and short tails."""

    def __init__(self, values: Floats, weights: Floats) -> None:
        require_known(values, weights)
        finite = np.flatnonzero(np.isfinite(values) & (weights > 1e-6 * weights.max()))
        finite = finite[:: 1 + len(finite) // 5000]
        finite = finite[np.argsort(values[finite])]
        low = self.centre = high = 0.0
        if len(finite):
            shares = np.cumsum(weights[finite]) / weights[finite].sum()
            low, self.centre, high = np.interp([0.1, 0.5, 0.9], shares, values[finite])
        self.unit = (
            2 * min(high - self.centre, self.centre - low) or high - low or 1e-9 * abs(self.centre) or 1e-9
        )

    def mark(self, values: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return np.arcsinh((values - self.centre) / self.unit)

    def value(self, marks: Floats | float) -> Floats:
        with np.errstate(over="ignore"):
            return self.centre + self.unit * np.sinh(marks)


def solved(share_below: Callable[[float], float], probabilities: Floats) -> Floats:
    """The marks with these shares below them."""
    from scipy.optimize import brentq

    def solve(probability: float) -> float:
        def miss(mark: float) -> float:
            return share_below(mark) - probability

        mark = crossing(share_below, probability, 0.0)
        # Beside a spike, much probability lies within the first search's tolerance.
        if np.isfinite(mark) and abs(miss(mark)) > 1e-7 and miss(mark - _BRACKET) * miss(mark + _BRACKET) < 0:
            return float(brentq(miss, mark - _BRACKET, mark + _BRACKET, xtol=1e-15))
        return mark

    return np.array([solve(each) for each in probabilities])


def solved_closely(share_below: Callable[[float], float], probabilities: Floats) -> Floats:
    """As `solved`, to more digits. It is also quicker for many probabilities, which share their brackets."""
    from scipy.optimize import brentq

    def logit(share: float) -> float:
        return math.log(max(share, 1e-16) / max(1 - share, 1e-16))

    at = cache(lambda mark: logit(share_below(mark)))

    def solve(level: float) -> float:
        if not 0 < (above := bisect.bisect(_RUNGS, level, key=at)) < len(_RUNGS):
            return np.inf if above else -np.inf
        return float(brentq(lambda mark: at(mark) - level, *_RUNGS[above - 1 : above + 1], xtol=1e-10))

    return np.array([solve(logit(each)) for each in probabilities])


class Forecast:
    """The chance that a future failure has come by a time, at each of many points."""

    def __init__(self, law: Law, target: FutureOutcome, points: Floats, weights: Floats) -> None:
        self._target, self._scale, law = target, target.quantity(law).scale, target.life_law(law)
        self._life = Distribution(law, list(np.ascontiguousarray(points.T)), target.at)
        some = slice(None, None, 1 + len(points) // 2000)
        lives = Distribution(law, list(points[some].T), target.at)
        times = lives.inverse_cumulative_hazard(target.hazard(np.array([[0.1], [0.5], [0.9]])))
        times = np.broadcast_to(self._scale.working(times), (3, len(weights[some])))
        self._ruler = Ruler(times.ravel(), np.tile(weights[some], 3))
        self._weights = weights

    def time(self, marks: Floats | float) -> Floats:
        return self._scale.natural(self._ruler.value(marks))  # type: ignore[no-any-return]

    def chances(self, mark: float) -> Floats:
        with np.errstate(all="ignore"):
            chances = self._target.probability(self._life.cumulative_hazard(self.time(mark)))
        chances = np.broadcast_to(chances, self._weights.shape)
        require_known(chances, self._weights)
        return np.nan_to_num(chances)  # type: ignore[no-any-return]

    def marks(self, probabilities: Floats) -> Floats:
        return solved(lambda mark: float(self._weights @ self.chances(mark)), probabilities)
