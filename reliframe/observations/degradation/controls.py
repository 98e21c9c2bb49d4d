"""The widgets' controls for a degradation model, and the curves of its response."""

from __future__ import annotations

import inspect
import itertools
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from reliframe.core.description import Call, replaced
from reliframe.data.columns import Floats
from reliframe.data.degradation import DegradationData
from reliframe.data.kinds import AnyData
from reliframe.data.temperatures import UNITS, names_temperature, unit_of
from reliframe.distributions.distribution import Distribution
from reliframe.estimation.result import Fit
from reliframe.laws.law import Law
from reliframe.laws.parameters import Covariate
from reliframe.methods.base import normal_quantiles
from reliframe.models.base import Model
from reliframe.observations.degradation.destructive import Destructive
from reliframe.observations.degradation.first_passage import readings_of
from reliframe.observations.degradation.path import path
from reliframe.observations.degradation.readings import TIME_SCALES
from reliframe.plans import Plan
from reliframe.specification.models import models_for
from reliframe.specification.script import Code, Script
from reliframe.widgets.curves import Pane, Span
from reliframe.widgets.forms import Form
from reliframe.widgets.guesses import SHARES, stress_settings
from reliframe.widgets.observed import CURVES, Controls
from reliframe.widgets.panel import Panel
from reliframe.widgets.signatures import ask_for
from reliframe.widgets.sliders import rounded
from reliframe.widgets.temperatures import choose_unit

_AGEING = "temp_c"
_BANDS = {"median": 0.5, "5% of units below": 0.05, "95% of units below": 0.95}


def _covariates(law: Law, settings: list[tuple[Any, ...]]) -> dict[str, list[Any]]:
    return {name: [each[column] for each in settings] for column, name in enumerate(law.covariates)}


class DegradationControls(Controls):
    def prepared(self, form: Form, panel: Panel, script: Script, data: AnyData) -> AnyData:
        """Any column may be the temperature, which the built-in models read as `temp_c`, in Celsius."""
        labels = {
            name: data.labels.get(name, name)
            for name, each in data.covariates.items()
            if each.dtype.kind == "f"
        }
        if (
            not labels
            or data.plan is not None
            or (_AGEING in labels and unit_of(_AGEING, labels[_AGEING]) == "C")
        ):
            return data
        usual = next((name for name, label in labels.items() if names_temperature(f"{name} {label}")), None)
        name = form.choice("Temperature", ["", *labels], usual, words=lambda name: labels.get(name, "none"))
        if not name:
            return data
        with form.within(name):
            unit = choose_unit(form, name, labels[name], float(data.covariates[name].min()), tuple(UNITS))
        converted = panel.remembered("celsius", (data, name, unit), partial(data.in_celsius, name, unit=unit))
        return script.let("data", converted, script.call("data.in_celsius", name, unit=unit))  # type: ignore[no-any-return]

    def rivals(self, model: Model, data: AnyData) -> dict[str, Any]:
        """The scales of time and of the response shape the path as much as the model does."""
        scales = itertools.product(("log", "identity"), TIME_SCALES)
        return {
            "models": {
                f"{response} response, {time} time": replaced(model, response_scale=response, time_scale=time)
                for response, time in scales
            }
        }

    def plots(self, fit: Fit) -> dict[str, str]:
        return {"degradation": "Degradation paths", **(CURVES if fit.model.law.implies_life else {})}

    def model_for(self, form: Form, data: AnyData, time: float) -> Model:
        assert isinstance(data, DegradationData)
        classes: dict[str, Any] = models_for(data)
        cls, use = classes[form.named("Model", classes, "arrhenius-degradation")], {}
        # One test's threshold is not another's.
        with form.within(len(data), float(data.response.sum())):
            for name, each in inspect.getmembers(cls, lambda member: isinstance(member, Covariate)):
                start = cls.use.get(name, each.use)
                if start is not None and each.levels is None:
                    label = "Service temperature (°C)" if name == _AGEING else f"{name}: use"
                    use[name] = form.box(label, float(start))
            # The options belong to the data, so they stay when the model changes.
            return ask_for(form, cls, fixed={"use": use} if use else {}, shared=True)  # type: ignore[no-any-return]

    def usual_plan(self, law: Law, time: float) -> Call[Plan]:
        times = [rounded(time * each, 2) for each in (0.01, 0.05, 0.2)]
        settings, ages = map(list, zip(*itertools.product(stress_settings(law), times), strict=True))
        return Call(Destructive, {"time": ages, "count": 5, "covariates": _covariates(law, settings) or None})

    def typical_data(self, law: Law, like: Distribution | None) -> AnyData:
        """A response that nears the threshold in about 30 units of time, and sooner under stress."""
        readings, settings = readings_of(law), stress_settings(law)
        grid = np.meshgrid([1.0, 5, 15, 30], range(len(settings)), normal_quantiles(SHARES[2::5]))
        time, setting, residual = (each.ravel() for each in grid)
        size = 1.0 if readings.response_scale == "log" else abs(readings.level or 10) / 2
        lost = 0.5 * 2.0**setting * readings.tau_of(time) / readings.tau_of(np.array(30.0))
        margin = size * (1 - lost + 0.1 * residual)
        level = 3 * size if readings.level is None else readings.level
        response = readings.natural(level + margin if readings.fails == "below" else level - margin)
        return DegradationData(time, response, _covariates(law, [settings[k] for k in setting]))

    def span(self, model: Model, at: Mapping[str, Any] | None) -> Span:
        """Until the path has moved well clear of its first spread."""
        times = np.logspace(-6, 9, 151)
        location, spread = path(model, at).location_and_spread(times)
        clear = np.abs(location - location[0]) > 8 * spread[0]
        return 0.0, float(times[clear][0]) if clear.any() else 1.0

    def panes(self, script: Script, model: Model, at: Mapping[str, Any] | None, times: Floats) -> list[Pane]:
        response = script.let("path", path(model, at), script.call("rf.path", Code("model"), at=at))
        aged = np.maximum(times, times[1] / 10)
        curves = {label: response.quantile(aged, share) for label, share in _BANDS.items()}
        if (threshold := readings_of(model.law).threshold) is not None:
            curves["threshold"] = np.full(len(times), threshold)
        values = np.array(list(curves.values()))
        values = values[np.isfinite(values)]
        return [Pane("Response", curves, (values.min(initial=np.inf), values.max(initial=-np.inf)))]


CONTROLS = DegradationControls()
