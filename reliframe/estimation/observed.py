"""What fitting needs of an observation model."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import NamedTuple

from reliframe.data.columns import Floats
from reliframe.data.kinds import AnyData
from reliframe.data.samples import Samples
from reliframe.laws.law import Law
from reliframe.likelihood.engine import Likelihood
from reliframe.likelihood.solutions import Solutions
from reliframe.models.base import Model
from reliframe.plans import Plan


class Cause(NamedTuple):
    """What it is about the data that leaves no maximum."""

    text: str
    has_direction: bool = True
    """False if the likelihood is flat, so that the way in which a climb drifted means nothing."""
    consequence: str | None = None
    """What follows, if that is known without a look at the climb."""
    advice: str | None = None


class Fitting(ABC):
    @abstractmethod
    def check_data(self, likelihood: Likelihood) -> None:
        """Refuse rows that no value of the free parameters could produce."""

    @abstractmethod
    def search(
        self, likelihood: Likelihood, hints: Mapping[int, float], held: Mapping[int, float]
    ) -> Solutions:
        """The first sample's highest maximum, or else the highest place that a climb reached.

        `hints` and `held` map positions to coordinates.
        """

    @abstractmethod
    def check_maximum(self, likelihood: Likelihood, found: Solutions) -> None:
        """Refuse a maximum that means nothing, or change its status."""

    @abstractmethod
    def cause(self, likelihood: Likelihood) -> Cause | None:
        """Why there is no maximum, as far as the data alone show it."""

    def cause_in_climb(self, likelihood: Likelihood, found: Solutions) -> Cause | None:
        """Failing that, what shows in where the search ended."""
        return None

    @abstractmethod
    def implied_plan(self, data: AnyData) -> Plan:
        """A plan that could have given these data, for methods that must simulate."""

    def implied_plan_for(self, law: Law, data: AnyData) -> Plan:
        """The same, for reruns that will be fitted by this law."""
        return self.implied_plan(data)

    @abstractmethod
    def suited_model(self, cls: type[Model], data: AnyData) -> Model:
        """The class, with the options that the data leave no choice about."""

    def proposals(self, likelihood: Likelihood, around: Floats | None) -> Floats | None:
        """(samples, candidates, coordinates): the starts that the model proposes, if any.

        `around` has a rough fit for each sample. It gives the coordinates that are not proposed, which are
        otherwise NaN.
        """
        return None

    def times_at_risk(self, sample: Samples) -> tuple[Floats, Floats] | None:
        """From when until when each row's units are known to have survived. None if the rows do not show that."""
        return None

    def thinned(self, samples: Samples) -> Samples:
        """Few enough rows to climb on from many starts, with nearly the same likelihood."""
        return samples

    def require_lives(self, user: str) -> None:  # noqa: B027
        """Refuse `user`, which reads the times of failures, if the data hold none."""

    def log_jacobian(self, likelihood: Likelihood) -> float:
        """What the log-likelihood lacks of being that of the data in their own units."""
        return 0.0

    def require_same_outcomes(self, first: Likelihood, second: Likelihood) -> None:  # noqa: B027
        """Refuse two models of which one explains more of what was recorded."""

    def require_same_scale(self, first: Likelihood, second: Likelihood) -> None:  # noqa: B027
        """Refuse two models whose likelihoods are of different transformations of the data."""
