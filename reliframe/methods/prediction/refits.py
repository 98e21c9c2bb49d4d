"""Bounds on a future failure, from refits of resamples."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from reliframe.core.randomness import entropy
from reliframe.data.columns import Array, Floats
from reliframe.distributions.distribution import Distribution
from reliframe.estimation.fits import Fits
from reliframe.methods.base import Bounds, Resampling
from reliframe.methods.resampling import refitted
from reliframe.numerics.roots import crossing
from reliframe.targets import FutureOutcome

if TYPE_CHECKING:
    from reliframe.estimation.result import Fit


@dataclass(frozen=True, eq=False)
class Refits:
    """The fitted distribution, and those of the resamples, at the target's conditions."""

    target: FutureOutcome
    fitted: Distribution
    resampled: Distribution
    count: int
    """Of the resamples in `resampled`."""
    immortal: int
    """Resamples whose life tends to infinity."""
    instant: int
    """Resamples whose life tends to the start of the support."""
    report: Resampling

    @classmethod
    def of(
        cls, fit: Fit, target: FutureOutcome, resample: str, draws: int, rng: np.random.Generator
    ) -> Refits:
        root = entropy(rng)
        return fit.batch.shared(
            (target, resample, draws, root), lambda: cls._of(fit, target, resample, draws, root)
        )

    @classmethod
    def _of(cls, fit: Fit, target: FutureOutcome, resample: str, draws: int, root: int) -> Refits:
        median = target.quantity(fit.batch.likelihood.law)
        law = median.law

        def read(refits: Fits) -> tuple[Array, ...]:
            return refits.solutions.point, refits.limits(median), refits.solutions.converged, refits.passed

        scheme, (points, limits, converged, passed) = refitted(fit, resample, draws, root, read)
        usable = np.isfinite(limits)
        resampled = Distribution(law, list(np.ascontiguousarray(points[usable].T)), target.at)
        immortal, instant = (int(np.sum(limits == end)) for end in (np.inf, -np.inf))
        return cls(
            target,
            Distribution(law, list(fit.batch.solutions.point[0]), target.at),
            resampled,
            int(usable.sum()),
            immortal,
            instant,
            scheme.report(limits, converged, passed),
        )

    def mean(self, chances: Any, certain: int, probability: float) -> float:
        """Lost resamples take the chance that moves the bound at `probability` outward."""
        lost = self.report.lost
        total = np.add.reduce(chances, None) + certain + (lost if probability < 0.5 else 0)
        return float(total / max(self.count + self.immortal + self.instant + lost, 1))

    def bounds(self, values: list[float]) -> Bounds:
        return Bounds(np.where(self.report.failed < self.report.draws, values, np.nan), resamples=self.report)


def _by_scores(
    chance_at: Callable[[float], float], probability: float, target: FutureOutcome
) -> float | None:
    """As `crossing`, in a few steps; None if they do not settle.

    The normal score of the chance is nearly linear in that of the level, which suits the secant method.
    """
    from scipy.special import log_ndtr, ndtri, ndtri_exp

    def level(score: float) -> float:
        return float(np.log(-log_ndtr(-score)))

    goal = ndtri(probability)
    last, score = -ndtri_exp(-target.hazard(np.array([0.5, probability])))
    last_miss = -goal
    for number in range(8):
        miss = ndtri(chance_at(level(score))) - goal
        slope = (miss - last_miss) / (score - last)
        if not (np.isfinite(miss) and 0 < slope < np.inf):
            break
        last, last_miss, score = score, miss, score - miss / slope
        if number and abs(miss) < 2e-4:
            return level(score)
    return None


def _time_at_level(life: Distribution, level: float) -> Any:
    return life.inverse_cumulative_hazard(np.exp(level))


def _time_before_start(life: Distribution, level: float) -> Any:
    """Carries the quantiles on below a threshold, as a future life can come before an estimated one."""
    start = life.support()[0]
    return start - np.exp(-level) * (life.median() - start)


def _time_after_end(life: Distribution, level: float) -> Any:
    """Likewise beyond an upper end."""
    end = life.support()[1]
    return end + np.exp(level) * (end - life.median())


def _solve(
    refits: Refits, probability: float, chance: Callable[[Callable[[Distribution], Any], float], float]
) -> float:
    """The fitted distribution's time at the level where `chance` of that level's times is `probability`."""
    rule, start = _time_at_level, float(np.log(refits.target.hazard(probability)))
    if (
        refits.fitted.law.ends.parameters
        and chance(lambda life: life.support()[0], probability) > probability
    ):
        rule, start = _time_before_start, 2.0
    elif (
        refits.fitted.law.support[1].free_symbols
        and chance(lambda life: life.support()[1], probability) < probability
    ):
        rule, start = _time_after_end, -2.0

    def chance_at(level: float) -> float:
        return chance(lambda life: rule(life, level), probability)

    with np.errstate(all="ignore"):
        level = _by_scores(chance_at, probability, refits.target) if rule is _time_at_level else None
        level = crossing(chance_at, probability, start) if level is None else level
        return float(np.maximum(rule(refits.fitted, level), refits.fitted.law.time_scale.low))


def averaged(refits: Refits, probabilities: Floats) -> Bounds:
    """Quantiles of a life drawn from a random refit, without the noise of drawing it."""

    def chance(time_of: Callable[[Distribution], Any], probability: float) -> float:
        hazards = refits.resampled.cumulative_hazard(time_of(refits.fitted))
        return refits.mean(refits.target.probability(hazards), refits.instant, probability)

    return refits.bounds([_solve(refits, probability, chance) for probability in probabilities])


def calibrated(refits: Refits, probabilities: Floats) -> Bounds:
    """Plug-in bounds, at the level whose bounds from the refits cover as stated under the fitted model."""

    def chance(time_of: Callable[[Distribution], Any], probability: float) -> float:
        hazards = refits.fitted.cumulative_hazard(time_of(refits.resampled))
        return refits.mean(refits.target.probability(hazards), refits.immortal, probability)

    return refits.bounds([_solve(refits, probability, chance) for probability in probabilities])
