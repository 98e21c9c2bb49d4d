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


def ask_plan(sheet: Sheet, *, timed: bool = False) -> Plan:
    """If it is to be `timed`, it starts as a plan that stops by the clock."""
    form, law, given, time = sheet.test, sheet.model.law, sheet.memory.given, typical_life(sheet.model)
    usual, guesses = law.observation.controls.usual_plan(law, time), plan_arguments(law, time)
    if given is not None and timed and not Family(given).length:
        given = None
    # Where the usual plan has a plan for each stress, one set of controls serves them all.
    has_arms = "plans" in describe(usual.cls).arguments
    if has_arms:
        usual, time = Call(Complete, {"n": 10}), rounded(time / 2, 2)
    if (timed or sheet.memory.prefers_clock) and not describe(usual.cls).arguments.keys() & {"time", "times"}:
        usual = Call(TypeI, {"n": 30})
    # A plan for other stresses, or for another kind of data, is no start for this model.
    with form.within(law.observation, *law.covariates, usual.cls if given is None else None):
        hints = {"guesses": guesses, "time": time, "sliders": True}
        plan: Plan = choose(form, "Plan", registry.plans, given, usual, plan_in_words, **hints)
        sets_stresses = describe(type(plan)).arguments.keys() & {"covariate", "covariates"}
        if not has_arms or sets_stresses or not form.flag(_SEVERAL, given is None):
            return plan
        settings = itertools.product(*(_levels(form, *each) for each in law.covariates.items()))
        if len(names := tuple(law.covariates)) > 1:
            return Arms(names, dict.fromkeys(settings, plan))
        return Arms(names[0], {level: plan for (level,) in settings})
