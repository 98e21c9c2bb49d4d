"""Whether the time of a step is among what the fit estimates."""

from __future__ import annotations

from reliframe.estimation.result import Fit
from reliframe.models.base import moving_steps


def moving_step(fit: Fit) -> list[str]:
    if not (names := moving_steps(fit.batch.likelihood.model)):
        return []
    return [
        f"The time of the step moves with {' and '.join(names)}, as the Step is inside another Accelerated. So the "
        "likelihood jumps at each failure that the step passes, and neither the estimates nor their limits can "
        "be trusted. Give the Step and the other relations to the same Accelerated."
    ]
