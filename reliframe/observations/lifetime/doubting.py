"""How far lives reach, in age and in the share failed."""

from __future__ import annotations

import numpy as np

from reliframe.cautions.observed import Doubting, Gap
from reliframe.core.wording import DIGITS, percent, readable
from reliframe.data.columns import Floats
from reliframe.data.samples import EXACT, RIGHT, Samples
from reliframe.distributions.distribution import Distribution
from reliframe.targets.words import Words

# An age is far out if it is this many times the oldest, or if failure there is this many times as likely or as rare.
_OLDER, _RARER = 3, 12


def _expected_failures(hazard: float, reached: Floats, tested: Distribution, sample: Samples) -> float:
    """How many of the units would be seen to fail before their cumulative hazard is `hazard`."""
    entered = 0.0 if sample.entry is None else tested.cumulative_hazard(sample.entry)
    closed = np.inf if sample.truncated_above is None else tested.cumulative_hazard(sample.truncated_above)
    exposed = np.maximum(np.minimum(hazard, reached) - entered, 0) / -np.expm1(entered - closed)
    return float(np.nansum(sample.weights[0] * exposed))


class LifetimeDoubting(Doubting):
    event = "failure"
    misfit = (
        "Look at the probability plot, and compare other distributions, with mixtures and limited-failure "
        "models among them."
    )
    misplaced = (
        "Look at the life–stress plot: try another relation, or leave out a level that fails in another way."
    )
    uneven = (
        "Look at the probability plot of each level: leave out one that fails in another way, or let the "
        "shape vary, with Regression."
    )

    def cumulative_hazard(self, life: Distribution, outcomes: Samples) -> Floats:
        return self.wear(life, outcomes.time)

    def wear(self, life: Distribution, time: Floats) -> Floats:
        return life.cumulative_hazard(time)  # type: ignore[no-any-return]

    def gap(
        self, life: Distribution, age: float, tested: Distribution, sample: Samples, words: Words
    ) -> Gap | None:
        reached, hazard = tested.cumulative_hazard(sample.last_seen[0]), float(life.cumulative_hazard(age))
        most, oldest = float(reached.max()), float(sample.last_seen.max())
        # Under other conditions, a unit counts as being of the age at which as many have failed.
        is_as_tested = np.isclose(life.cumulative_hazard(oldest), most, rtol=1e-9, atol=0)
        oldest = oldest if is_as_tested else float(life.inverse_cumulative_hazard(most))
        if age > _OLDER * oldest > 0 or np.expm1(hazard) > _RARER * np.expm1(most):
            reach = f"{'' if is_as_tested else 'the equivalent of '}{words.time(oldest, DIGITS)}"
            return Gap(
                f"the data end at {reach}, where the model has {percent(-np.expm1(-most), 2)} failed",
                "Ask about an age that the data reach, or test for longer",
            )
        if not hazard > 0:
            return None
        if (expected := _expected_failures(hazard, reached, tested, sample)) < 1 / _RARER:
            return Gap(
                f"these data would hold only {readable(expected, 1)} failures so early",
                "Ask about a later age, or watch more units from new",
            )
        if not (sample.kind == EXACT).any() and _RARER * hazard < reached[sample.kind != RIGHT].min():
            return Gap("no failure was dated nearly so early", "Ask about a later age, or inspect sooner")
        return None


DOUBTING = LifetimeDoubting()
