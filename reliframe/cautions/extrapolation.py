"""Whether a target lies far beyond the data: in age, in the share failed, or in stress."""

from __future__ import annotations

import math
from numbers import Real
from typing import Any

import numpy as np

from reliframe.cautions.observed import Gap
from reliframe.cautions.parts import conditions_read, evidence
from reliframe.core.wording import DIGITS, as_given, readable
from reliframe.data.histories import has_history, levels_met
from reliframe.distributions.distribution import Distribution
from reliframe.estimation.result import Fit
from reliframe.laws.composite import rows_of
from reliframe.methods.intervals import words_for
from reliframe.targets.base import Target, rests_on

# In widths of the tested range. A test is meant to reach its use conditions, so they may lie further out.
_BEYOND, _USE_BEYOND = 0.5, 3.0
_MOST_ACCELERATION = 1e4
_ONLY_THE_MODEL = "The limits hold only if the model does out there, which the data cannot show."


def far_in_age(fit: Fit, target: Target) -> list[str]:
    if not (reach := rests_on(target, fit.batch)):
        return []
    (life, age), sample, words = reach, evidence(fit), words_for(fit)
    whole = fit.batch.likelihood.law
    law = whole.component(life.covariates if whole.selectors else target.at)
    sample = sample.rows(rows_of(law, sample)[0]) if whole.selectors else sample
    tested = Distribution(law, life.coordinates, conditions_read(law, sample))
    if not (gap := law.observation.doubting.gap(life, age, tested, sample, words)):
        return []
    if whole.event_name:
        gap = Gap(
            f"the {whole.event_name}s say little of that", "Ask about a value that they reach, or take more"
        )
    where = f"what happens near {words.time(age, DIGITS)}" if math.isfinite(age) else "units that never fail"
    return [
        f"The answer is far beyond the data: it rests on {where}, but {gap.text}. "
        f"{_ONLY_THE_MODEL} {gap.advice}; failing that, compare what other models say."
    ]


def _acceleration(life: Distribution, name: str, asked: float, tested: float) -> float:
    """The ratio of the B10 lives at two levels, the longer to the shorter. It is 1 where there is no such ratio."""
    short, long = np.sort(life.at({name: np.array([asked, tested])}).ppf(0.1))
    return float(long / short) if 0 < short <= long < math.inf and life.law.earliest == 0 else 1.0


def far_in_stress(fit: Fit, target: Target) -> list[str]:
    if not target.is_about_life:
        return []
    sample, words, law = fit.data.samples, words_for(fit), fit.batch.likelihood.law
    life = Distribution(law.in_use.acting(target.at), list(fit.batch.solutions.point[0]), target.at)
    found = []
    for name, covariate in law.covariates.items():
        given: Any = (target.at or {}).get(name, covariate.use)
        if covariate.choices is not None or not (isinstance(given, Real) or has_history(given)):
            continue
        low, high = levels_met(sample.covariates[name], sample.last_seen[0])[[0, -1]]
        reach = rests_on(target, fit.batch) if has_history(given) else None
        levels = levels_met(np.array([given]), np.array([reach[1] if reach else math.inf]))
        # A history is judged by its harshest level, as that does the damage.
        asked, use = float(levels[-1]), low if covariate.use is None else covariate.use
        if low == high or low <= asked <= high:
            continue
        nearest, width = min(max(asked, low), high), high - low
        is_far = abs(asked - nearest) > _USE_BEYOND * width
        is_far |= not min(low, use) - _BEYOND * width <= asked <= max(high, use) + _BEYOND * width
        factor = _acceleration(life, name, asked, nearest)
        if is_far or factor > _MOST_ACCELERATION:
            change = ""
            if factor > 10:
                change = f", and life differs from the nearest by a factor of {readable(factor, 2)}"
            found.append(
                f"The answer is far beyond the data: {words.condition(name, asked)} is well outside "
                f"the tested levels, {as_given(low)} to {as_given(high)}{change}. {_ONLY_THE_MODEL} "
                "Test a level nearer to it, or compare what another relation says."
            )
    return found
