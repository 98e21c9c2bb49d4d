"""What the widgets need of an observation model."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any

from reliframe.core.description import Call
from reliframe.data.columns import Floats
from reliframe.data.kinds import AnyData
from reliframe.distributions.distribution import Distribution
from reliframe.estimation.result import Fit
from reliframe.laws.law import Law
from reliframe.models.base import Model
from reliframe.plans import Plan
from reliframe.specification.script import Script
from reliframe.widgets.curves import Pane, Span
from reliframe.widgets.forms import Form
from reliframe.widgets.panel import Panel

CURVES = {"survival": "Reliability", "hazard": "Failure rate", "density": "Density"}
"""The plots that any life has."""


class Controls(ABC):
    """Where a method takes `time`, that is a typical one, at which a control for a time may start."""

    takes_histories = False
    """Whether a target's stresses may change with time."""

    @abstractmethod
    def model_for(self, form: Form, data: AnyData, time: float) -> Model:
        """Ask for a model of these data."""

    def prepared(self, form: Form, panel: Panel, script: Script, data: AnyData) -> AnyData:
        """Ask for what the data need before a model can read them."""
        return data

    def notes(self, model: Model, data: AnyData) -> list[str]:
        """What the model leaves out of these data."""
        return []

    @abstractmethod
    def rivals(self, model: Model, data: AnyData) -> dict[str, Any]:
        """The options of `compare` that set this model against those like it."""

    @abstractmethod
    def plots(self, fit: Fit) -> dict[str, str]:
        """The titles of those in `plots` that suit this fit, by their names. The first is the best."""

    def groupings(self, data: AnyData) -> list[str]:
        """The covariates by which these data could be fitted group by group."""
        return []

    def extended(self, form: Form, model: Model, time: float) -> Model:
        """Ask what to build on a model when there are no data."""
        return model

    @abstractmethod
    def usual_plan(self, law: Law, time: float) -> Call[Plan]:
        """The plan to start with, and those of its arguments that their names do not suggest."""

    @abstractmethod
    def typical_data(self, law: Law, like: Distribution | None) -> AnyData | None:
        """Data whose fit gives a model's sliders a sensible start, near the life `like` if there is one."""

    def span(self, model: Model, at: Mapping[str, Any] | None) -> Span:
        """The times to draw for a model that implies no life."""
        raise NotImplementedError

    def panes(self, script: Script, model: Model, at: Mapping[str, Any] | None, times: Floats) -> list[Pane]:
        """Curves of what is observed, to go before those of life."""
        return []
