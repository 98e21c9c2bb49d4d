"""What the design of tests needs of an observation model."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any

from reliframe.data.columns import Floats
from reliframe.design.criterion import Criterion
from reliframe.design.question import Question
from reliframe.distributions.distribution import Distribution
from reliframe.planning.expectation import Expectation
from reliframe.planning.simulation import Simulation
from reliframe.plans import Plan

Cell = tuple[Any, ...]
"""A level of each stress, and then the age until which units are kept at them."""


def share_of(flags: Floats) -> Expectation:
    """Of simulated tests. It has an error even if all or none are flagged."""
    found = Expectation.mean_of(flags)
    return Expectation(found, max(found.error, 1 / len(flags)))


class Designing(ABC):
    outcome: str
    """What a test must see enough of."""
    remedy: str
    """What makes it see more."""

    @abstractmethod
    def outcomes(self, plan: Plan, question: Question, tests: Simulation) -> float:
        """The number that the test is expected to see."""

    @abstractmethod
    def too_few(self, plan: Plan, question: Question, criterion: Criterion, tests: Simulation) -> Expectation:
        """The chance that they cannot tell the parameters apart, for a plan whose information is regular."""

    @abstractmethod
    def earliest(self, life: Distribution, end: float, given: float | None) -> float:
        """The least age that a cell may have."""

    @abstractmethod
    def ages(self, earliest: float, end: float) -> Mapping[float, float]:
        """The share of a level's units at each age, in a plan of three levels."""

    @abstractmethod
    def plan(self, stresses: Sequence[str], counts: Mapping[Cell, int]) -> Plan:
        """The test with so many units in each cell."""

    @abstractmethod
    def log_pace(self, life: Distribution, highest: Distribution, end: float) -> float:
        """The log of how fast units age, up to a linear function. The middle level is halfway in it."""

    @abstractmethod
    def forecast(self, life: Distribution, age: float, count: int) -> dict[str, float]:
        """What a cell is expected to show, by the names of a table's columns."""
