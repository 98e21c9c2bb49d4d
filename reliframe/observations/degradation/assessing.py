"""The residuals of readings, for tests of fit."""

from __future__ import annotations

from functools import cache

from reliframe.adequacy.observed import Assessing
from reliframe.data.columns import Floats
from reliframe.data.samples import Samples
from reliframe.distributions.distribution import Distribution
from reliframe.expressions.arrays import ArrayProgram
from reliframe.expressions.graph import variable
from reliframe.observations.degradation.noises import NOISES
from reliframe.observations.degradation.path import Path


@cache
def _log_survival(noise: str) -> ArrayProgram:
    residual = variable("target", 0)
    return ArrayProgram([residual], [NOISES[noise].log_survival(residual)])


class DegradationAssessing(Assessing):
    outcome, outcomes, events = "response", "readings", "readings"
    advice_on_ties = "If readings were cut off at a limit, give those as censored."

    def cumulative_hazard(self, life: Distribution, samples: Samples, values: Floats) -> Floats:
        path = Path(life)
        return -_log_survival(path.readings.noise)(path.residuals(samples.time, values))[0]  # type: ignore[no-any-return]


ASSESSING = DegradationAssessing()
