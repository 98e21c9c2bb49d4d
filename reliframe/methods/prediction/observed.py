"""What predictions need of an observation model."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import Any

from reliframe.data.columns import Floats
from reliframe.errors import UnsupportedError
from reliframe.estimation.fits import Fits
from reliframe.targets import FutureLife
from reliframe.targets.fleets.fleet import Fleet


class Predicting(ABC):
    @abstractmethod
    def profiled_bounds(self, fits: Fits, target: FutureLife, probabilities: Floats) -> Floats:
        """For a single fit, from the likelihood maximised with each value of the future observation."""

    def survivors(self, fits: Fits, at: Mapping[str, Any] | None, on_test: bool) -> Fleet:
        """For a single fit: the units still running under these conditions; if `on_test`, less any withdrawn."""
        raise UnsupportedError("these data follow no running units; state the fleet with ages= and count=")

    def closed_form(self, fits: Fits, target: FutureLife) -> Callable[[Floats, str, str], Floats] | None:
        """Any function that bounds all these fits at once, from the probabilities, `estimates` and `df`."""
        return None
