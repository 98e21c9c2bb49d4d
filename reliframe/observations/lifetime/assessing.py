"""Lives, as the outcomes of a test of fit."""

from __future__ import annotations

import numpy as np

from reliframe.adequacy.observed import Assessing
from reliframe.data.columns import Array, Floats
from reliframe.distributions.distribution import Distribution


class LifetimeAssessing(Assessing):
    outcome, outcomes = "time", "failure times"
    advice_on_ties = (
        "If times were rounded up or down, or failures were found at inspections, the p-values can be too "
        "small: give the data as intervals."
    )

    def at_an_end(self, life: Distribution, values: Floats) -> Array | bool:
        if life.law.ends.are_plain:
            return False
        low, high = (np.isclose(values, end, rtol=1e-9, atol=0) for end in life.support())
        return np.asarray(low | high)


ASSESSING = LifetimeAssessing()
