"""What plots need of an observation model."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from matplotlib.axes import Axes

from reliframe.data.columns import Floats
from reliframe.data.samples import Samples
from reliframe.display.plots.layers import Layer
from reliframe.display.plots.subjects import Subject
from reliframe.distributions.distribution import Distribution
from reliframe.estimation.result import Fit
from reliframe.plans import Plan


class Residuals(NamedTuple):
    """A kind of residual, which has one known distribution if the model is right."""

    name: str
    of: Callable[[Distribution, Samples], Samples]
    """The rows with residuals for times, so that they keep their censoring."""
    quantile: Callable[[Floats], Floats]
    cumulative_hazard: Callable[[Floats], Floats]
    are_positive: bool
    probability_titles: tuple[str, str]
    """The axes of their plot against `quantile`."""
    abscissae: Mapping[str, tuple[str, Callable[[Distribution, Samples], Floats]]] = {}
    """What else than covariates to plot them against, with its title. The first, if any, is the default."""


class Plotting(ABC):
    @abstractmethod
    def fitted(self, fit: Fit, **options: Any) -> Axes:
        """The plot that best sets a fit against its data, with the options of `plots.fitted`."""

    @abstractmethod
    def plan(self, plan: Plan, sample: Samples, subject: Subject | None, layer: Layer) -> Axes:
        """A diagram of a test, from one run of it or from the cells that it fixes."""

    @abstractmethod
    def residuals(self, subject: Subject) -> Residuals:
        """The kind of residual that suits the model."""

    @abstractmethod
    def lives(self, sample: Samples) -> Samples:
        """The lives that the rows show. Raises UnsupportedError, naming a better plot, if they show none."""
