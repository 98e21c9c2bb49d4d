"""What tests of fit need of an observation model."""

from __future__ import annotations

from abc import ABC, abstractmethod

from reliframe.data.columns import Array, Floats
from reliframe.data.samples import Samples
from reliframe.distributions.distribution import Distribution


class Assessing(ABC):
    outcome: str
    """The column of `Samples` that was observed, as against chosen."""
    outcomes: str
    """What a person calls its exact values."""
    events: str
    """What the rows that are not censored are called."""
    advice_on_ties: str

    @abstractmethod
    def cumulative_hazard(self, life: Distribution, samples: Samples, values: Floats) -> Floats:
        """Minus the log of the chance that each row's outcome exceeds its value. `life` has the rows' covariates."""

    def at_an_end(self, life: Distribution, values: Floats) -> Array | bool:
        """Which outcomes an estimated end of the model's range rests on."""
        return False
