"""How long a test lasts, and how many failures it sees."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from reliframe.core.randomness import Seed
from reliframe.data.columns import Floats
from reliframe.data.samples import Samples
from reliframe.errors import UnsupportedError
from reliframe.models.base import Model
from reliframe.planning.expectation import Expectation
from reliframe.planning.formulas import formulas_of
from reliframe.planning.simulation import FEWEST_DRAWS, Simulation
from reliframe.plans import Arms, Complete, Plan
from reliframe.plans.cohort import Cohort
from reliframe.plans.drawing import Conditions, life_on_test
from reliframe.plans.outline import draws_as_built_in


def expected_failures(plan: Plan, model: Model, at: Conditions, rng: Seed, draws: int | None) -> Expectation:
    tests = Simulation(life_on_test(model, at), rng, draws)
    if formulas := formulas_of(plan):
        return Expectation.integrated(formulas.failures(tests.life))
    return Expectation.mean_of(tests.measured(plan, lambda each: replace(each, weight=None).failures))


def expected_duration(plan: Plan, model: Model, at: Conditions, rng: Seed, draws: int | None) -> Expectation:
    return _duration(plan, Simulation(life_on_test(model, at), rng, draws))


def duration_ratio(plan: Plan, model: Model, at: Conditions, rng: Seed, draws: int | None) -> Expectation:
    tests = Simulation(life_on_test(model, at), rng, draws)
    own, full = _duration(plan, tests), _full_duration(plan, tests)
    if own == full == math.inf:
        raise UnsupportedError("the durations have no ratio: under this model both are infinite")
    if full <= 0 or own < 0:
        raise UnsupportedError("the durations have no ratio: under this model one is negative")
    return Expectation(own / full, math.hypot(own.error, own / full * full.error) / full)


def _latest(samples: Samples, times: Floats) -> Floats:
    return np.where(samples.weights > 0, times, -np.inf).max(axis=1)  # type: ignore[no-any-return]


def _duration(plan: Plan, tests: Simulation) -> Expectation:
    if formulas := formulas_of(plan):
        return Expectation.integrated(formulas.duration(tests.life))
    return Expectation.mean_of(tests.measured(plan, lambda each: _latest(each, each.last_seen)))


def _uncensored(plan: Plan) -> Plan | None:
    """The plan that runs the same units to failure, if it is known without drawing."""
    if not draws_as_built_in(plan):
        return None
    if isinstance(plan, Arms):
        known = {key: full for key, arm in plan.plans.items() if (full := _uncensored(arm))}
        return Arms(plan.covariate, known) if len(known) == len(plan.plans) else None
    return Complete(plan.n) if isinstance(plan, Cohort) else None


def _full_duration(plan: Plan, tests: Simulation) -> Expectation:
    if uncensored := _uncensored(plan):
        return _duration(uncensored, tests)
    pilot = tests.draw(plan, FEWEST_DRAWS)
    units = pilot.counts.sum(axis=1)
    if not pilot.covariates and pilot.entry is None and (units == units[0]).all():
        return _duration(Complete(units[0]), tests)

    def last_failure(samples: Samples) -> Floats:
        lives = tests.life.at(samples.covariates)
        count = np.maximum(samples.counts, 1)
        hazard = -np.log(-np.expm1(-tests.rng.standard_exponential(count.shape) / count))
        start = 0.0 if samples.entry is None else lives.cumulative_hazard(samples.entry)
        return _latest(samples, lives.inverse_cumulative_hazard(start + hazard))

    return Expectation.mean_of(tests.measured(plan, last_failure))
