"""`explore`: what each parameter does to a model."""

from __future__ import annotations

from collections.abc import Mapping

import ipywidgets as w  # type: ignore[import-untyped]
import numpy as np

from reliframe.data.columns import Floats
from reliframe.distributions.distribution import Distribution
from reliframe.distributions.specified import distribution
from reliframe.errors import ModelError
from reliframe.laws.law import CAUSE
from reliframe.models.base import Model
from reliframe.specification.script import Code, Script
from reliframe.specification.targets import component_conditions, joint_targets, true_value
from reliframe.widgets.choosers import TruthChooser, choose_conditions
from reliframe.widgets.curves import Curves, Pane, Span
from reliframe.widgets.labels import model_label
from reliframe.widgets.panel import Panel, number_text, numbers_table

_FUNCTIONS = {
    "sf": "Survival",
    "pdf": "Density",
    "hazard": "Hazard",
    "cumulative_hazard": "Cumulative hazard",
}
_MODEL = Code("model")


def _bulk(life: Distribution) -> Span:
    """The times by which nearly all of those that ever fail have failed, short of a very long tail."""
    first, last = life.cdf([life.support()[0], np.inf])
    low, lower, upper, high = life.ppf(first + (last - first) * np.array([0.002, 0.25, 0.75, 0.99]))
    high = min(high, upper + 6 * (upper - lower))
    return (0.0 if life.law.t.is_positive else float(low)), float(high)


def _pane(function: str, lives: Mapping[str, Distribution], times: Floats) -> Pane:
    curves = {name: getattr(life, function)(times) for name, life in lives.items()}
    if function == "sf":
        return Pane(_FUNCTIONS[function], curves, (0.0, 1.03), rigid=True)
    # Neither a spike at the start nor the far tail may flatten the rest.
    heights = []
    for name, life in lives.items():
        inside = (life.sf(times) > 0.01) & (times > times[0] + (times[-1] - times[0]) / 100)
        heights += curves[name][inside & np.isfinite(curves[name])].tolist()
    return Pane(_FUNCTIONS[function], curves, (0.0, max(heights, default=1.0)))


class Explorer(Panel):
    def __init__(self, model: Model | type[Model] | str) -> None:
        super().__init__()
        self._truth = TruthChooser(self.form("Model", model_label), model, holds=False)
        self._conditions = self.form("Conditions", model_label)
        self.picture, self._numbers = self.output(Curves()), self.output(w.HTML())
        self.lay_out(list(self._forms), [self.picture, self._numbers])

    def update(self, script: Script) -> None:
        model = self._truth.ask(script)
        law, controls = model.law, model.law.observation.controls
        with self._conditions as form:
            at = choose_conditions(form, law, self._truth.time, selectors=False, sliders=True)
        lives: dict[str, Distribution] = {}
        rows: dict[str, str] = {}
        if law.implies_life:
            for label, own in component_conditions(law, at).items():
                name, source = label or "life", script.call("rf.distribution", _MODEL, at=own)
                lives[name] = script.let(name, distribution(model, own), source)
                rows |= self._summaries(script, name, lives[name])
            for label in law.causes:
                own = {**(at or {}), CAUSE: label}
                source = script.call("rf.distribution", _MODEL, at=own)
                name = f"cause_{law.cause_code(label)}"
                lives[f"{label} alone"] = script.let(name, distribution(model, own), source)
            for label, cls in joint_targets(law).items():
                source = "quad(lambda p: {}.sf({}.ppf(p)), 0, 1)[0]".format(*lives)
                script.add(needs="from scipy.integrate import quad")
                rows[label] = number_text(script.let("reliability", true_value(model, cls(at=at)), source))
            script.add(script.call("rf.plots.survival", _MODEL, at=at) + "  # or density, or hazard")
        else:
            self.note("Give a threshold to see the distribution of life.")
        # A cause that seldom strikes first must not stretch the axis.
        whole = list(lives.values())[: len(law.components)]
        spans = np.array([_bulk(life) for life in whole] or [controls.span(model, at)])
        times = self.picture.times((spans[:, 0].min(), spans[:, 1].max()))
        of_life = [_pane(function, lives, times) for function in _FUNCTIONS] if lives else []
        panes = [*controls.panes(script, model, at, times), *of_life]
        self.picture.show(times, panes[: len(_FUNCTIONS)], law.variable_name)
        self.fill(self.picture)
        self.fill(self._numbers, numbers_table(rows.items()))

    def _summaries(self, script: Script, name: str, life: Distribution) -> dict[str, str]:
        b10, median = life.ppf([0.1, 0.5])
        if np.isnan(median):
            raise ModelError("the model is not a distribution at these values; rf.check(model) says why")
        prefix = "" if name == "life" else f"{name}_"
        mean = script.let(f"{prefix}mean", life.mean(), f"{name}.mean()")
        script.let(f"{prefix}b10", b10, f"{name}.ppf(0.1)")
        script.let(f"{prefix}median", median, f"{name}.median()")
        tenth = "B10 life" if name == "life" else f"10% point of {name}"
        return {
            tenth: number_text(b10),
            f"Median {name}": number_text(median),
            f"Mean {name}": number_text(mean),
        }
