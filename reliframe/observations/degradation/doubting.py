"""Readings as outcomes to test, and how far along the path they reach."""

from __future__ import annotations

from dataclasses import replace
from functools import cache

import numpy as np

from reliframe.cautions.observed import Doubting, Gap
from reliframe.core.wording import percent
from reliframe.data.columns import Floats
from reliframe.data.samples import Samples
from reliframe.distributions.distribution import Distribution
from reliframe.expressions.arrays import ArrayProgram
from reliframe.expressions.graph import variable
from reliframe.observations.degradation.noises import Noise
from reliframe.observations.degradation.path import Path
from reliframe.targets.words import Words

_AGE = "time"
# An age is far out if the path has gone this many times as far by then, or a unit fails by then this rarely.
_FURTHER, _RARER = 2, 12


@cache
def _log_survival(noise: Noise) -> ArrayProgram:
    residual = variable("target", 0)
    return ArrayProgram([residual], [noise.log_survival(residual)])


class DegradationDoubting(Doubting):
    event = "reading"
    misfit = "Look at the residual plots for stray readings, and try another noise or response scale."
    misplaced = (
        "Look at the plot of the paths: try another time scale or response scale, or leave out a level that "
        "degrades in another way."
    )
    uneven = "Try another response scale, or a model whose spread changes, such as HeteroscedasticArrhenius."

    def outcomes(self, sample: Samples) -> Samples:
        assert sample.response is not None
        settings = {**sample.covariates, _AGE: sample.time}
        return replace(sample, time=sample.response, response=None, covariates=settings)

    def cumulative_hazard(self, life: Distribution, outcomes: Samples) -> Floats:
        path = Path(life)
        residuals = path.residuals(outcomes.covariates[_AGE], outcomes.time)
        return -_log_survival(path.readings.family)(residuals)[0]  # type: ignore[no-any-return]

    def wear(self, life: Distribution, time: Floats) -> Floats:
        path = Path(life)
        return path.location(time) * (-1 if path.readings.fails == "below" else 1)  # type: ignore[no-any-return]

    def gap(
        self, life: Distribution, age: float, tested: Distribution, sample: Samples, words: Words
    ) -> Gap | None:
        reached = self.wear(tested, sample.time)
        seen, needed = np.ptp(reached), self.wear(life, np.array(age)) - reached.min()
        if needed > _FURTHER * seen:
            return Gap(
                f"the readings cover only {percent(seen / needed, 2)} of the degradation up to then",
                "Ask about an earlier age, or age some units further",
            )
        if 0 < (share := float(life.cdf(age))) * sample.counts.sum() < 1 / _RARER:
            return Gap(
                f"only {percent(share, 2)} of units fail by then, and the readings are too few to show so rare a unit",
                "Ask about a later age, or measure more units",
            )
        return None


DOUBTING = DegradationDoubting()
