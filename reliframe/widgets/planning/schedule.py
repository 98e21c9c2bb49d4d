"""The controls of the test itself: its plan, and the stresses at which that is run."""

from __future__ import annotations

import itertools
from typing import Any

from reliframe import registry
from reliframe.core.description import Call, describe
from reliframe.errors import DataError
from reliframe.laws.parameters import Covariate
from reliframe.plans import Arms, Complete, Plan, TypeI
from reliframe.specification.parsing import parse
from reliframe.widgets.choosers import choose
from reliframe.widgets.forms import Form
from reliframe.widgets.guesses import plan_arguments, stress_levels, typical_life
from reliframe.widgets.labels import model_label, plan_in_words
from reliframe.widgets.planning.family import Family
from reliframe.widgets.planning.sheet import Sheet
from reliframe.widgets.sliders import rounded

_SEVERAL = "run it at each of several stresses"


def _levels(form: Form, name: str, covariate: Covariate) -> list[Any]:
    if covariate.choices is not None:
        return list(covariate.choices)
    label = f"Levels of {name}"
    with form.within(covariate.use):
        text = form.text(label, ", ".join(f"{each:g}" for each in stress_levels(covariate)))
    if not (levels := parse(f"[{text}]", model_label(label))):
        raise DataError(f"{model_label(label)}: give them with commas between, as in 60, 80.")
    return list(levels)


def _usual(sheet: Sheet, time: float, *, timed: bool) -> tuple[Call[Plan], dict[str, Any] | None]:
    """The plan to start with. If one set of controls serves every stress, also the arguments that have none."""
    law = sheet.model.law
    usual = law.observation.controls.usual_plan(law, time)
    if ages := usual.arguments.get("time"):
        if sheet.memory.is_blank and law.covariates:
            return usual.replace(time=sorted(set(ages))), {"covariates": None}
        return usual, None
    has_arms = "plans" in describe(usual.cls).arguments
    if timed or sheet.memory.is_blank:
        return Call(TypeI, {"n": 50, "end": rounded(time / (1 + has_arms), 2)}), {} if has_arms else None
    return (Call(Complete, {"n": 10}), {}) if has_arms else (usual, None)


def ask_plan(sheet: Sheet, *, timed: bool = False) -> Plan:
    """If it is to be `timed`, it starts as a plan that stops by the clock."""
    form, law, given, time = sheet.test, sheet.model.law, sheet.memory.given, typical_life(sheet.model)
    usual, fixed = _usual(sheet, time, timed=timed)
    if given is not None and timed and not Family(given).length:
        given = None
    # A plan for other stresses, or for another kind of data, is no start for this model.
    with form.within(law.observation, *law.covariates, usual.cls if given is None else None):
        hints = {"guesses": plan_arguments(law, time), "time": time, "sliders": True, "fixed": fixed or {}}
        plan: Plan = choose(form, "Plan", registry.plans, given, usual, plan_in_words, **hints)
        if fixed is None or describe(type(plan)).arguments.keys() & (
            {"covariate", "covariates"} - fixed.keys()
        ):
            return plan
        if not form.flag(_SEVERAL, given is None):
            return plan
        settings = itertools.product(*(_levels(form, *each) for each in law.covariates.items()))
        if len(names := tuple(law.covariates)) > 1:
            return Arms(names, dict.fromkeys(settings, plan))
        return Arms(names[0], {level: plan for (level,) in settings})
