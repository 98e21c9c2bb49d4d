"""Formulas for tests that see each failure as it happens. All follows from the mean number of units at risk."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, Generic, TypeVar

import numpy as np

from reliframe.data.columns import Floats
from reliframe.data.samples import EXACT
from reliframe.distributions.causes import information_in_cause
from reliframe.distributions.distribution import Distribution, breaks_of
from reliframe.distributions.specified import distribution
from reliframe.numerics.quadrature import beyond, integrate
from reliframe.planning.formulas import Formulas, cohort_landmarks, formulas_for, formulas_of, log_gradient
from reliframe.planning.latent import (
    any_left,
    at_risk_until,
    binomial_mixture,
    fewer_than,
    seen_failures,
    under_random_removals,
)
from reliframe.plans import (
    AdaptiveProgressive,
    Complete,
    Hybrid,
    Plan,
    Progressive,
    ProgressiveHybrid,
    RandomCensoring,
    TypeI,
    TypeII,
)
from reliframe.plans.cohort import Cohort
from reliframe.plans.hybrid import stopping_first
from reliframe.plans.outline import outline
from reliframe.plans.progressive import on_test
from reliframe.plans.random_removals import RandomRemovals

_MOST_GROUPS, _MOST_STATES = 20_000, 5_000_000
_MOST_WORK, _MOST_UNITS = 5e9, 3000
Test = TypeVar("Test", bound=Cohort)


def hazard_by(life: Distribution, t: Floats) -> Floats:
    """The cumulative hazard, for times so far out that some formulas overflow."""
    hazard: Floats = life.cumulative_hazard(t)
    if (lost := np.isnan(hazard)).any():
        hazard[lost & (t > life.inverse_cumulative_hazard(100.0))] = np.inf
    return hazard


def over_failures(
    life: Distribution,
    at_risk: Callable[[Floats, Floats], Floats],
    terms: Callable[[Floats], Floats],
    units: float,
    clock_times: Floats,
) -> Floats:
    """The expected sum of `terms(t)` over a test's failures: ∫ terms · E[units at risk] dH."""
    low, high = life.support()
    jumps = life.cumulative_hazard(np.append(clock_times, breaks_of(life)))
    jumps = jumps[jumps > 0]
    last = min(float(life.cumulative_hazard(np.inf)), np.log(units) + 60)
    first = 1e-22 * jumps.min(initial=min(1 / units, last))
    # Nearer to a threshold than this, the age is lost in rounding.
    blurred = float(life.cumulative_hazard(low + 1e-7 * abs(low))) if np.isfinite(low) else 0.0

    def integrand(log_hazard: Floats) -> Floats:
        hazard = np.exp(log_hazard)
        t = life.inverse_cumulative_hazard(hazard)
        weight = hazard * at_risk(t, hazard)
        with np.errstate(invalid="ignore", over="ignore"):
            return np.where((weight > 0) & (t > low) & (t < high), weight * terms(t), 0.0)

    start, end = np.log([max(first, blurred), last])
    marks = np.concatenate(
        [np.arange(end, -np.log(units) - 4, -1.0), np.arange(start, end, 6.0), np.log(jumps)]
    )
    total = integrate(integrand, np.unique(np.clip(np.append(marks, [start, end]), start, end)))
    if blurred > first:
        edge, inside = integrand(np.array([start, start + 1])).T
        rest = beyond(edge, inside, 1.0)
        total += np.where(np.isfinite(rest), rest, 0.0)
    return total


def information_terms(life: Distribution, t: Floats) -> Floats:
    """(parts, coordinates, coordinates, times): what a failure adds to the information, in its time and its cause."""
    slopes = log_gradient(life, "hazard", t)
    # Integrated apart, as the two can cancel to a rounding error that no rule would settle on.
    return np.concatenate([[slopes[:, None] * slopes], information_in_cause(life, EXACT, t)])


@dataclass(frozen=True)
class Watched(Formulas, Generic[Test]):
    plan: Test

    @property
    def clock_times(self) -> Floats:
        return np.array(outline(self.plan).clock_times)

    @property
    def heeds_clock(self) -> bool:
        return len(self.clock_times) > 0

    @property
    def is_complete(self) -> bool:
        return self.plan == Complete(self.plan.n)

    @abstractmethod
    def at_risk(self, life: Distribution, t: Floats, hazard: Floats) -> Floats:
        """The mean number of units on test at each time, where the cumulative hazard is `hazard`."""

    def sum_over_failures(self, life: Distribution, terms: Callable[[Floats], Floats]) -> Floats:
        """The expected sum of `terms(t)` over the test's failures."""
        return over_failures(life, partial(self.at_risk, life), terms, self.plan.n, self.clock_times)

    def landmarks(self, life: Distribution) -> Floats:
        return cohort_landmarks(life, self.plan.n, self.clock_times)

    def failures(self, life: Distribution) -> float:
        return float(self.sum_over_failures(life, lambda t: np.ones((1, len(t))))[0])

    def information(self, life: Distribution) -> Floats:
        def products(t: Floats) -> Floats:
            return information_terms(life, t).reshape(-1, len(t))

        size = len(life.law.names)
        return self.sum_over_failures(life, products).reshape(-1, size, size).sum(axis=0)  # type: ignore[no-any-return]


def watched(plan: Plan) -> Watched[Any] | None:
    """The formulas of a plan that simply watches its units, if it has them."""
    formulas = formulas_of(plan)
    return formulas if isinstance(formulas, Watched) else None


@formulas_for.register(TypeI)
class _TypeI(Watched[TypeI]):
    def at_risk(self, life: Distribution, t: Floats, hazard: Floats) -> Floats:
        return self.plan.n * np.exp(-hazard) * (t < self.plan.end)  # type: ignore[no-any-return]

    def running(self, life: Distribution, t: Floats) -> Floats:
        return any_left(self.plan.n, np.exp(-hazard_by(life, t))) * (t < self.plan.end)


@formulas_for.register(TypeII)
class _TypeII(Watched[TypeII | Hybrid]):
    def awaited(self, t: Floats) -> Any:
        """The number of failures that would end the test at each time."""
        return self.plan.failures

    def at_risk(self, life: Distribution, t: Floats, hazard: Floats) -> Floats:
        return at_risk_until(self.awaited(t), self.plan.n, hazard)

    def running(self, life: Distribution, t: Floats) -> Floats:
        return fewer_than(self.awaited(t), self.plan.n, hazard_by(life, t))


@formulas_for.register(Progressive)
class _Progressive(Watched[Progressive]):
    def __init__(self, plan: Progressive) -> None:
        super().__init__(plan)
        self.removes_early = any(plan.removals[:-1])
        self.on_test = on_test(np.array(plan.removals, dtype=float))
        small = plan.groups <= _MOST_GROUPS and plan.groups * plan.failures <= _MOST_STATES
        self.is_tractable = small or not self.removes_early

    def at_risk(self, life: Distribution, t: Floats, hazard: Floats) -> Floats:
        plan, size = self.plan, self.plan.group_size
        if not self.removes_early:
            return size * at_risk_until(plan.failures, plan.groups, size * hazard)
        return size * binomial_mixture(
            seen_failures(plan.removals) @ self.on_test, plan.groups, size * hazard
        )

    def running(self, life: Distribution, t: Floats) -> Floats:
        plan = self.plan
        hazard = plan.group_size * np.minimum(hazard_by(life, t), 1e4)
        if not self.removes_early:
            return fewer_than(plan.failures, plan.groups, hazard)
        return binomial_mixture(seen_failures(plan.removals).sum(axis=1), plan.groups, hazard)


@formulas_for.register(ProgressiveHybrid)
class _ProgressiveHybrid(_Progressive):
    def at_risk(self, life: Distribution, t: Floats, hazard: Floats) -> Floats:
        return super().at_risk(life, t, hazard) * (t < self.plan.end)

    def running(self, life: Distribution, t: Floats) -> Floats:
        return super().running(life, t) * (t < self.plan.end)


@formulas_for.register(AdaptiveProgressive)
class _AdaptiveProgressive(_Progressive):
    def _hurried(self, life: Distribution, hazard: Floats, type_two: Callable[..., Floats]) -> Floats:
        """After `end` it is a Type-II test of whatever was left then."""
        plan, reached = self.plan, np.atleast_1d(life.cumulative_hazard(self.plan.end))
        chances = binomial_mixture(seen_failures(plan.removals), plan.n, reached)[0]
        seen = np.flatnonzero(chances > 1e-18 * chances.max())
        since = np.maximum(hazard - min(reached[0], 1e4), 0)[:, None]
        return type_two(plan.failures - seen, self.on_test[seen], since) @ chances[seen]  # type: ignore[no-any-return]

    def at_risk(self, life: Distribution, t: Floats, hazard: Floats) -> Floats:
        values, late = super().at_risk(life, t, hazard), t > self.plan.end
        if self.removes_early:
            values[late] = self._hurried(life, hazard[late], at_risk_until)
        return values

    def running(self, life: Distribution, t: Floats) -> Floats:
        values, late = super().running(life, t), t > self.plan.end
        if self.removes_early:
            values[late] = self._hurried(life, hazard_by(life, t[late]), fewer_than)
        return values


class _LastToCome(_TypeII):
    def awaited(self, t: Floats) -> Any:
        return np.where(t < self.plan.end, self.plan.n, self.plan.failures)


@formulas_for.register(Hybrid)
def _hybrid(plan: Hybrid) -> Formulas:
    return _ProgressiveHybrid(stopping_first(plan)) if plan.stop == "first" else _LastToCome(plan)


@formulas_for.register(RandomRemovals)
class _RandomRemovals(Watched[RandomRemovals]):
    def __init__(self, plan: RandomRemovals) -> None:
        super().__init__(plan)
        work = plan.n * plan.failures * (plan.n - plan.failures) ** 2
        self.is_tractable = plan.n <= _MOST_UNITS and work <= _MOST_WORK

    def at_risk(self, life: Distribution, t: Floats, hazard: Floats) -> Floats:
        return binomial_mixture(under_random_removals(self.plan)[1], self.plan.n, hazard)

    def running(self, life: Distribution, t: Floats) -> Floats:
        return binomial_mixture(under_random_removals(self.plan)[0], self.plan.n, hazard_by(life, t))


@formulas_for.register(RandomCensoring)
class _RandomCensoring(Watched[RandomCensoring]):
    def __init__(self, plan: RandomCensoring) -> None:
        super().__init__(plan)
        self.loss = distribution(plan.censoring)

    def landmarks(self, life: Distribution) -> Floats:
        return np.concatenate([super().landmarks(life), super().landmarks(self.loss)])

    def at_risk(self, life: Distribution, t: Floats, hazard: Floats) -> Floats:
        return self.plan.n * np.exp(-hazard_by(self.loss, t) - hazard)

    def running(self, life: Distribution, t: Floats) -> Floats:
        return any_left(self.plan.n, np.exp(-hazard_by(life, t)) * np.exp(-hazard_by(self.loss, t)))
