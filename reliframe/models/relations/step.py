from __future__ import annotations

from dataclasses import dataclass

from reliframe.models.relations.base import Relation, check_number
from reliframe.symbolic.parameters import Parameter, Positive


@dataclass(frozen=True, repr=False)
class Step(Relation):
    """Step-stress partial acceleration: `factor` after the time `at`, on top of any earlier steps.

    It acts on the test alone. Targets and distributions are for constant use stress.
    """

    at: float

    def __post_init__(self) -> None:
        check_number(self.at, "at", above=0)

    @property
    def default_name(self) -> str:
        return "factor"

    @property
    def parameter(self) -> Parameter:
        return Positive(start=1.0)
