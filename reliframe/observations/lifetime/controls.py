"""The widgets' controls for a model of lives."""

from __future__ import annotations

import re
from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np

from reliframe import registry
from reliframe.core.description import Call, describe, replaced
from reliframe.data.causes import repeats_causes
from reliframe.data.columns import Array
from reliframe.data.histories import has_history, pieces_of
from reliframe.data.kinds import AnyData
from reliframe.data.life import LifeData
from reliframe.data.temperatures import names_temperature
from reliframe.distributions.distribution import Distribution
from reliframe.estimation.diagnosis import unread_covariates
from reliframe.estimation.result import Fit
from reliframe.laws.law import Law
from reliframe.models.base import Model, inner_models
from reliframe.models.relations import Relation, Step
from reliframe.models.temperature import RELATION_UNITS
from reliframe.plans import Arms, Plan, TypeII
from reliframe.specification.models import (
    UNLABELLED,
    accelerated,
    composite_for,
    joins,
    labels_from_data,
    models_for,
    wrappers,
    wrapping,
)
from reliframe.specification.script import Script
from reliframe.targets.words import Words
from reliframe.widgets.forms import Form
from reliframe.widgets.guesses import SHARES
from reliframe.widgets.observed import CURVES, Controls
from reliframe.widgets.panel import Panel
from reliframe.widgets.signatures import ask_for
from reliframe.widgets.temperatures import choose_unit

_IGNORED = "not used"
_AS_ABOVE = "as above"
_UNITS = ("hours", "days", "weeks", "months", "years", "minutes", "seconds", "cycles", "km", "miles")
_ANY_LIVES = LifeData([1.0])
_MOST_COVARIATES = _MOST_GROUPS = 12
# The relation that a column's name suggests, if it is no temperature. Any other column starts unused.
_USUAL = {
    r"(.*_)?(kv|volts?|voltage|load)(_.*)?": "inverse-power",
    r"accelerated": "factor",
}


def _shared(form: Form, models: Iterable[Model], owner: str = "") -> list[str]:
    first, *others = (each.parameters for each in models)
    common = [name for name in first if all(name in each for each in others)]
    return [name for name in common if form.flag(f"{owner}same {name}")]


def _joined(form: Form, name: str, model: Model, time: float, data: AnyData | None) -> dict[str, Any]:
    """The arguments of a wrapper that joins models by label."""
    cls, classes = wrappers()[name], models_for(data or _ANY_LIVES)
    if not (labels := labels_from_data(cls, data)):
        typed = form.text(f"{name}: labels", ", ".join(UNLABELLED))
        labels = tuple(filter(None, map(str.strip, typed.split(","))))
    models = {}
    for label in labels:
        with form.within(cls, label):
            chosen = form.named(f"{label} model", [_AS_ABOVE, *classes])
            models[label] = (
                model if chosen == _AS_ABOVE else ask_for(form, classes[chosen], time=time, owner=label)
            )
    return wrapping(cls, models) | {"shared": _shared(form, models.values() or [model], f"{name}: ")}


def _wrapped(form: Form, model: Model, label: str, time: float, data: AnyData | None = None) -> Model:
    classes = wrappers()
    columns = [each for each in _varying(data) if each.isidentifier()] if data else ["x"]
    for title, name in form.choices(label, classes):
        with form.within(title):
            cls = classes[name]
            fixed = _joined(form, name, model, time, data) if joins(cls) else wrapping(cls, model)
            # Where a wrapper takes formulas, the first parameter starts with one.
            formulas = dict.fromkeys(model.parameters, "") | dict(
                zip(model.parameters, columns[:1], strict=False)
            )
            model = ask_for(form, cls, fixed=fixed, time=time, owner=name, keywords=formulas)
    return model


def _varying(data: AnyData) -> dict[str, Array]:
    """The first few covariates that differ between rows or, as a stress history does, with time."""
    columns = list(data.covariates.items())[:_MOST_COVARIATES]
    varying = {name: each for name, each in columns if has_history(each) or (each != each[0]).any()}
    return {name: each for name, each in varying.items() if not repeats_causes(each, data.samples)}


def _usual(name: str, label: str) -> str | None:
    if names_temperature(name) or names_temperature(label):
        return "arrhenius"
    return next((each for pattern, each in _USUAL.items() if re.fullmatch(pattern, name.lower())), None)


def _steady(data: AnyData) -> dict[str, Array]:
    """The stresses of a test at one level, from which an assumed effect can carry life to another."""
    return {
        name: each
        for name, each in list(data.covariates.items())[:_MOST_COVARIATES]
        if each.dtype.kind == "f" and (each == each[0]).all() and _usual(name, data.labels.get(name, name))
    }


def _lowest(values: Array) -> float:
    """A ramp may start at 0, which is no use condition."""
    if not has_history(values):
        return float(values.min())
    levels = {piece.level for each in set(values) for piece in pieces_of(each)}
    return min(levels - {0}, default=1.0)


def _component(form: Form, data: AnyData, label: str, time: float) -> Model:
    classes = models_for(data)
    cls = classes[form.named(label, classes, "weibull")]
    with form.within(label):
        model = ask_for(form, cls, time=time)
    return _wrapped(form, model, "Wrapper" if label == "Model" else f"{label} wrapper", time, data)


def _relation(form: Form, data: AnyData, name: str, *, is_steady: bool) -> Relation | None:
    classes = {key: cls for key, cls in registry.relations.items() if "covariate" in describe(cls).arguments}
    label, lowest = data.labels.get(name, name), _lowest(data.covariates[name])
    usual = None if is_steady else _usual(name, label)
    with form.within("covariate", name, label, lowest):
        chosen = form.named(name, [_IGNORED, *classes], usual)
        if chosen == _IGNORED:
            return None
        fixed = {"covariate": name, "name": None}
        if (unit := describe(classes[chosen]).arguments.get("unit")) and unit.choices == RELATION_UNITS:
            fixed["unit"] = choose_unit(form, name, label, lowest, RELATION_UNITS)
        # The level in service stays when the relation changes.
        return ask_for(form, classes[chosen], given={"use": lowest}, fixed=fixed, owner=name, shared=True)  # type: ignore[no-any-return]


def _named_for_unit(relation: Any) -> Relation:
    """Levels are worded by the covariate's name, so `temp_c` must not stand for kelvins."""
    unit = getattr(relation, "unit", None)
    if unit in RELATION_UNITS and relation.covariate == "temp_c":
        return replaced(relation, covariate=f"temp_{unit.lower()}")  # type: ignore[no-any-return]
    return relation  # type: ignore[no-any-return]


def _accelerated(form: Form, model: Model, relations: list[Relation]) -> Model:
    if not relations:
        return model
    on = form.choice("stress acts on", ["time", "hazard"])
    if joins(type(model)) and not form.flag("same acceleration"):
        models = {label: accelerated(each, relations, on) for label, each in inner_models(model).items()}
        return replaced(model, **wrapping(type(model), models))
    return accelerated(model, relations, on)


class LifetimeControls(Controls):
    takes_histories = True

    def prepared(self, form: Form, panel: Panel, script: Script, data: AnyData) -> AnyData:
        """Where the heading of the times gives no unit, the user may."""
        if Words(data.labels).unit or composite_for(data)[1]:
            return data
        if not (unit := form.choice("Times are in", ["", *_UNITS], words=lambda unit: unit or "not stated")):
            return data
        labels = {"time": f"Time ({unit})"}
        named = panel.remembered("unit", (data, unit), partial(data.with_labels, labels))
        return script.let("data", named, script.call("data.with_labels", labels))  # type: ignore[no-any-return]

    def model_for(self, form: Form, data: AnyData, time: float) -> Model:
        joining, labels = composite_for(data)
        if labels:
            models = {each: _component(form, data, each.capitalize(), time) for each in labels}
            model = joining(**models, shared=_shared(form, models.values()))  # type: ignore[arg-type]
        else:
            model = _component(form, data, "Model", time)
        steady = _steady(data)
        relations = [
            _relation(form, data, name, is_steady=name in steady)
            for name, values in (_varying(data) | steady).items()
            if values.dtype.kind in "fiubO" and name not in model.law.covariates
        ]
        with form.within(time):
            if not labels and form.flag("stress was stepped up"):
                relations.append(Step(form.box("stepped at time", time)))
        return _accelerated(form, model, [each for each in relations if each is not None])

    def notes(self, model: Model, data: AnyData) -> list[str]:
        notes = []
        if unread := unread_covariates(model.law, data.samples):
            columns = ", ".join(data.labels.get(each, each) for each in unread)
            hint = " Compare them under Groups." if set(unread) & set(self.groupings(data)) else ""
            notes.append(f"The model does not use {columns}: rows that differ only there are pooled.{hint}")
        for name, values in _steady(data).items():
            if name not in model.law.covariates or not model.fixed:
                notes.append(
                    f"Every unit was at {Words(data.labels).condition(name, values[0])}. For life at another "
                    "level, choose its effect under Model, and assume the size of that effect."
                )
        if len(data.samples.cause_labels) > 1 and not model.law.causes:
            notes.append(
                "The causes of failure are pooled. Compare them under Groups, or extend the model with one for each."
            )
        return notes

    def rivals(self, model: Model, data: AnyData) -> dict[str, Any]:
        relations = (getattr(each, "relations", ()) for each in (model, *inner_models(model).values()))
        # Rivals assume nothing, and one level cannot show its own effect.
        steady, own = _steady(data), next(filter(None, relations), ())
        found = [each for each in own if getattr(each, "covariate", "") not in steady]
        return {"relations": found} if found else {}

    def plots(self, fit: Fit) -> dict[str, str]:
        law = fit.model.law
        if law.selectors:
            return {"overlap": "Stress and strength", "probability": "Probability plot"}
        titles = {"probability": "Probability plot", **CURVES}
        if law.causes:
            titles["cumulative_incidence"] = "Share failed from each cause"
        if any(each.choices is None for each in law.covariates.values()):
            titles["life_stress"] = "Life against stress"
        if any(map(has_history, fit.data.covariates.values())):
            titles["histories"] = "Stress histories"
        return titles

    def groupings(self, data: AnyData) -> list[str]:
        return [name for name, each in _varying(data).items() if 1 < len(np.unique(each)) <= _MOST_GROUPS]

    def extended(self, form: Form, model: Model, time: float) -> Model:
        model, relations = _wrapped(form, model, "Wrapper", time), list[Relation]()
        for title, name in form.choices("Relation", registry.relations):
            covariate = f"stress_{len(relations) + 1}" if relations else "stress"
            guesses = {"covariate": covariate, "use": 25.0, "at": time}
            with form.within(title):
                cls = registry.relations[name]
                relation = ask_for(form, cls, guesses=guesses, fixed={"name": None}, owner=name)
            relations.append(_named_for_unit(relation))
        return _accelerated(form, model, relations)

    def usual_plan(self, law: Law, time: float) -> Call[Plan]:
        return Call(Arms if law.covariates else TypeII, {})

    def typical_data(self, law: Law, like: Distribution | None) -> AnyData | None:
        return None if like is None or law.covariates else LifeData(like.ppf(SHARES * like.cdf(np.inf)))


CONTROLS = LifetimeControls()
