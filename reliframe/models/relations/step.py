from __future__ import annotations

from dataclasses import dataclass

from reliframe.models.relations.base import PlainFactor, check_number


@dataclass(frozen=True, repr=False)
class Step(PlainFactor):
    """Step-stress partial acceleration: `factor` after the time `at`, on top of any earlier steps.

    It acts on the test alone. Targets and distributions are for constant use stress.
    """

    at: float

    def __post_init__(self) -> None:
        check_number(self.at, "at", above=0)
