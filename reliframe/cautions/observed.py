"""What cautions need of an observation model."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import NamedTuple

from reliframe.data.columns import Floats
from reliframe.data.samples import Samples
from reliframe.distributions.distribution import Distribution
from reliframe.laws.law import Law
from reliframe.targets.words import Words


class Gap(NamedTuple):
    """How an age lies outside what the data show."""

    text: str
    """To follow "it rests on the age of 9,000 hours, but"."""
    advice: str


class Doubting(ABC):
    event: str
    """What an uncensored row is called."""
    misfit: str
    """What to do about outcomes that do not follow the model's distribution."""
    misplaced: str
    """What to do about outcomes that do not move with the conditions as the model has it."""
    uneven: str
    """What to do about outcomes whose scatter changes with the conditions."""

    def outcomes(self, sample: Samples) -> Samples:
        """The rows with what was observed as their `time`, and all that the tester chose as their covariates."""
        return sample

    @abstractmethod
    def cumulative_hazard(self, life: Distribution, outcomes: Samples) -> Floats:
        """Minus the log of the chance of an outcome above each of these, under its row's conditions."""

    @abstractmethod
    def wear(self, life: Distribution, time: Floats) -> Floats:
        """A number that is greater where units are nearer to failing."""

    @abstractmethod
    def gap(
        self, life: Distribution, age: float, tested: Distribution, sample: Samples, words: Words
    ) -> Gap | None:
        """None if the data reach near this age of `life`. `tested` is the same law under each row's conditions."""


def event_of(law: Law) -> str:
    """What its data count: "failure", "reading" or "measurement"."""
    return law.event_name or law.observation.doubting.event
