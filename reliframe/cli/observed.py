"""What the command line needs of an observation model."""

from abc import ABC, abstractmethod
from argparse import Namespace
from typing import Any

from reliframe.data.kinds import AnyData
from reliframe.models.base import Model
from reliframe.targets import Target


class Flags(ABC):
    """Interprets the flags for one kind of data, and refuses those that are for another."""

    for_targets: tuple[str, ...] = ("method", "use")
    """The options that mean nothing without a target."""

    def data(self, options: Namespace, data: AnyData) -> AnyData:
        """The data in the units that the model takes."""
        return data

    @abstractmethod
    def model(self, options: Namespace, data: AnyData) -> Model: ...

    def conditions(self, options: Namespace) -> dict[str, Any] | None:
        """The `at` of targets, unless the model holds them."""
        return None

    @abstractmethod
    def targets(self, options: Namespace, model: Model) -> list[Target | str]: ...

    def notes(self, model: Model) -> list[str]:
        """What to say under the intervals."""
        return []
