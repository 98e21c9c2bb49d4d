"""Formulas for tests whose failures are found at inspections."""

from __future__ import annotations

import numpy as np

from reliframe.data.columns import Floats
from reliframe.distributions.causes import information_at_inspections
from reliframe.distributions.distribution import Distribution
from reliframe.planning.formulas import Formulas, cohort_landmarks, formulas_for, log_gradient
from reliframe.planning.latent import any_left
from reliframe.plans.inspections import Inspections, hazard_rises

_MOST_UNITS = 2000


@formulas_for.register(Inspections)
class _Inspected(Formulas):
    def __init__(self, plan: Inspections) -> None:
        self.n, self.times, self.removals = plan.n, np.array(plan.times), plan.removals
        self.is_tractable = plan.removals is None or plan.n <= _MOST_UNITS

    def landmarks(self, life: Distribution) -> Floats:
        return cohort_landmarks(life, self.n, self.times)

    def _starting(self, life: Distribution) -> tuple[Floats, Floats]:
        """The mean number of units that start each interval, and the chance that any do."""
        rises = hazard_rises(life, self.times)
        if self.removals is None:
            survival = np.exp(-np.append(0.0, np.cumsum(rises[:-1])))
            return self.n * survival, any_left(self.n, survival)
        states = np.zeros((len(rises), self.n + 1))
        states[0, -1] = 1.0
        for look, quota in enumerate(self.removals):
            stay, go, survivors = np.exp(-rises[look]), -np.expm1(-rises[look]), np.zeros(self.n + 1)
            # Horner's rule on the generating function, which thins every count at once.
            for chance in states[look, ::-1]:
                survivors = go * survivors + np.append(chance, stay * survivors[:-1])
            states[look + 1] = np.bincount(
                np.maximum(np.arange(self.n + 1) - quota, 0), survivors, self.n + 1
            )
        return states @ np.arange(self.n + 1), states[:, 1:].sum(axis=1)

    def running(self, life: Distribution, t: Floats) -> Floats:
        return np.append(self._starting(life)[1], 0.0)[np.searchsorted(self.times, t, side="right")]

    def failures(self, life: Distribution) -> float:
        return float(self._starting(life)[0] @ -np.expm1(-hazard_rises(life, self.times)))

    def information(self, life: Distribution) -> Floats:
        rises, times = hazard_rises(life, self.times), self.times
        telling = (rises > 0) & (rises < 700)
        with np.errstate(invalid="ignore"):
            slopes = np.diff(
                np.where(times > life.support()[0], log_gradient(life, "sf", times), 0.0), prepend=0.0
            )
        starting = self._starting(life)[0]
        weights, found = starting[telling] / np.expm1(rises[telling]), starting * -np.expm1(-rises)
        in_causes = information_at_inspections(life, times, found > 0) @ found[found > 0]
        return slopes[:, telling] * weights @ slopes[:, telling].T + in_causes
