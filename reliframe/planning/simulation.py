"""Expectations by simulating many tests, for a plan that has no formulas."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from reliframe.core.cancellation import checkpoint
from reliframe.core.randomness import Seed, generator
from reliframe.data.columns import Floats
from reliframe.data.samples import Samples
from reliframe.data.validation import whole_number
from reliframe.distributions.distribution import Distribution
from reliframe.plans.base import Plan
from reliframe.plans.drawing import checked_draw

FEWEST_DRAWS = 30
_DRAWS, _MOST_DRAWS, _ROWS_IN_ALL, _ROWS_AT_ONCE = 20_000, 10_000_000, 2_000_000, 250_000


class Simulation:
    """Tests of units that follow `life`. By default large tests, which vary less, are drawn less often.

    `effort` multiplies the default number.
    """

    def __init__(self, life: Distribution, rng: Seed, draws: int | None = None, *, effort: float = 1) -> None:
        self.life, self.rng, self.effort = life, generator(rng), effort
        self.draws = None if draws is None else whole_number(draws, "draws", 2, _MOST_DRAWS)

    def draw(self, plan: Plan, size: int) -> Samples:
        checkpoint()
        return checked_draw(plan, self.life, size, self.rng)

    def measured(self, plan: Plan, measure: Callable[[Samples], Floats]) -> Floats:
        """A measure of each of many tests."""
        rows = self.draw(plan, 2).time.shape[-1]
        total = self.draws or max(FEWEST_DRAWS, int(self.effort * min(_DRAWS, _ROWS_IN_ALL // rows)))
        batch = max(1, _ROWS_AT_ONCE // rows)
        sizes = [min(batch, total - done) for done in range(0, total, batch)]
        return np.concatenate([measure(self.draw(plan, size)) for size in sizes])
