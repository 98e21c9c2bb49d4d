"""Designing destructive tests, in which each unit's age is chosen as well as its stress."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from reliframe.data.columns import Floats
from reliframe.data.samples import EXACT, Samples
from reliframe.data.validation import number
from reliframe.design.criterion import Criterion
from reliframe.design.observed import Cell, Designing, share_of
from reliframe.design.question import Question
from reliframe.distributions.distribution import Distribution
from reliframe.errors import DataError
from reliframe.observations.degradation.destructive import Destructive
from reliframe.observations.degradation.path import Path
from reliframe.planning.expectation import Expectation
from reliframe.planning.simulation import Simulation
from reliframe.plans import Plan
from reliframe.plans.outline import arms_of, outline


def _readings(plan: Plan, tests: Simulation) -> Floats:
    """The exact readings in each of many tests; or in one, if none can be censored."""

    def exact(samples: Samples) -> Floats:
        return (samples.counts * (samples.kind == EXACT)).sum(axis=1)  # type: ignore[no-any-return]

    known = [outline(arm) for _, arm in arms_of(plan)]
    if all(each.kinds == (EXACT,) for each in known):
        return np.array([sum(each.units or 0 for each in known)], dtype=float)
    return tests.measured(plan, exact)


class DegradationDesigning(Designing):
    outcome, remedy = "reading", "test more units, or raise the ceiling"

    def outcomes(self, plan: Plan, question: Question, tests: Simulation) -> float:
        return float(_readings(plan, tests).mean())

    def too_few(self, plan: Plan, question: Question, criterion: Criterion, tests: Simulation) -> Expectation:
        short = (_readings(plan, tests) < len(question.free)).astype(float)
        return share_of(short) if len(short) > 1 else Expectation(short[0])

    def earliest(self, life: Distribution, end: float, given: float | None) -> float:
        age = 0.0 if given is None else number(given, "earliest")
        if not 0 <= age < end:
            raise DataError(f"earliest must be from 0 to below end={end:g}, not {age:g}")
        path = Path(life)
        try:
            is_measurable = np.isfinite(path.location(age)) and path.spread(age) > 1e-50 * path.spread(end)
        except DataError:
            is_measurable = False
        if not is_measurable:
            raise DataError(
                f"the model does not describe a reading at time {age:g}: give the least age at which a unit can be "
                "measured as earliest="
            )
        return age

    def ages(self, earliest: float, end: float) -> Mapping[float, float]:
        return {earliest: 0.1, (earliest + end) / 2: 0.45, end: 0.45}

    def plan(self, stresses: Sequence[str], counts: Mapping[Cell, int]) -> Plan:
        *levels, ages = map(list, zip(*counts, strict=True))
        return Destructive(ages, list(counts.values()), dict(zip(stresses, levels, strict=True)))

    def log_pace(self, life: Distribution, highest: Distribution, end: float) -> float:
        with np.errstate(divide="ignore"):
            return float(np.log(np.ptp(Path(life).location([end / 2, end]))))

    def forecast(self, life: Distribution, age: float, count: int) -> dict[str, float]:
        return {"median_reading": float(Path(life).quantile(age, 0.5))}


DESIGNING = DegradationDesigning()
