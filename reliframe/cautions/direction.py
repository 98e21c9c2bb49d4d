"""Whether the fit has life rising with a stress that should shorten it."""

from __future__ import annotations

import numpy as np

from reliframe.cautions.parts import conditions_read
from reliframe.data.columns import Floats
from reliframe.data.histories import at_constant_stress, levels_met
from reliframe.distributions.distribution import Distribution
from reliframe.estimation.result import Fit
from reliframe.methods.intervals import words_for
from reliframe.models.base import harmful_stresses

_ADVICE = (
    "Check the levels' values and units, and which units had which. If they are right, the test shows no "
    "acceleration: do not extrapolate from it."
)


def _is_less(first: Floats, second: Floats) -> bool:
    return bool(first < second - 1e-9 * abs(second))


def wrong_direction(fit: Fit) -> list[str]:
    likelihood, point = fit.batch.likelihood, list(fit.batch.solutions.point[0])
    law, sample, words = likelihood.law, fit.data.samples, words_for(fit)
    # Neither a strength nor a stress is a life.
    if law.selectors or not (law.covariates or law.without_steps):
        return []
    wear, times = law.observation.doubting.wear, np.unique(sample.last_seen)
    usual = at_constant_stress({name: each[0] for name, each in conditions_read(law, sample).items()})
    in_use, found = Distribution(law.in_use, point, usual), []
    for name in harmful_stresses(likelihood.model):
        covariate = law.covariates[name]
        levels = covariate.choices or levels_met(sample.covariates[name], sample.last_seen[0]).tolist()
        # A ramp can start from a level, such as 0 volts, at which nothing ages.
        levels = [each for each in levels if covariate.choices or each > covariate.above]
        low, high = (
            wear(in_use.at({name: each}), times[len(times) // 2]) for each in (levels[0], levels[-1])
        )
        if _is_less(high, low):
            found.append(
                f"The acceleration is in the wrong direction: by this fit, units last longer at "
                f"{words.condition(name, levels[-1])} than at {words.condition(name, levels[0])}. {_ADVICE}"
            )
    if law.without_steps and _is_less(
        wear(Distribution(law, point, usual), times[-1]), wear(in_use, times[-1])
    ):
        found.append(
            "The acceleration is in the wrong direction: by this fit, units age more slowly once the stress is "
            "raised. Check the time of the step. If it is right, the test shows no acceleration: do not "
            "extrapolate from it."
        )
    return found
