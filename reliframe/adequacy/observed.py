"""What tests of fit need of an observation model, beyond the residuals that its `Doubting` gives."""

from __future__ import annotations

from reliframe.data.columns import Array, Floats
from reliframe.distributions.distribution import Distribution


class Assessing:
    outcome: str
    """The column of `Samples` that was observed, as against chosen."""
    outcomes: str
    """What a person calls its exact values."""
    advice_on_ties: str

    def at_an_end(self, life: Distribution, values: Floats) -> Array | bool:
        """Which outcomes an estimated end of the model's range rests on."""
        return False
