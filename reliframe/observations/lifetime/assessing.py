"""The residuals of lives, for tests of fit."""

from __future__ import annotations

import numpy as np

from reliframe.adequacy.observed import Assessing
from reliframe.data.columns import Array, Floats
from reliframe.data.samples import Samples
from reliframe.distributions.distribution import Distribution


class LifetimeAssessing(Assessing):
    outcome, outcomes, events = "time", "failure times", "failures"
    advice_on_ties = (
        "If times were rounded up or down, or failures were found at inspections, the p-values can be too "
        "small: give the data as intervals."
    )

    def cumulative_hazard(self, life: Distribution, samples: Samples, values: Floats) -> Floats:
        return life.cumulative_hazard(values)  # type: ignore[no-any-return]

    def at_an_end(self, life: Distribution, values: Floats) -> Array | bool:
        if life.law.ends.are_plain:
            return False
        low, high = (np.isclose(values, end, rtol=1e-9, atol=0) for end in life.support())
        return np.asarray(low | high)


ASSESSING = LifetimeAssessing()
