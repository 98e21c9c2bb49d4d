"""The menus of models, plans, targets, methods and estimators, with the controls of whichever is chosen."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

from reliframe import registry
from reliframe.assurance.sweep import sets_life
from reliframe.core.description import Call, describe, same
from reliframe.data.columns import Array
from reliframe.data.histories import StepStress
from reliframe.distributions.distribution import Distribution
from reliframe.distributions.specified import distribution, require_distribution
from reliframe.errors import DataError, ReliframeError
from reliframe.laws.law import CAUSE, Law
from reliframe.laws.observation import Observation
from reliframe.methods.base import Method
from reliframe.models.base import Model, as_model, freed, observation_of
from reliframe.plans import Plan
from reliframe.specification.parsing import parse
from reliframe.specification.script import Script, held_in
from reliframe.specification.targets import joint_targets, target_classes
from reliframe.targets import Target, as_target
from reliframe.widgets.forms import Form
from reliframe.widgets.guesses import first_values, plan_arguments, typical_life
from reliframe.widgets.labels import plan_in_words
from reliframe.widgets.signatures import ask_for, editable
from reliframe.widgets.sliders import rounded
from reliframe.widgets.words import name_in_words

LIKELIHOOD = "likelihood"
_ALL_CAUSES = "all together"
# The built-in targets and their arguments, in plainer words. Others follow them under their own names.
_TARGETS = {
    "quantile": "quantile of life",
    "reliability": "reliability at a time",
    "hazard": "hazard at a time",
    "mean": "mean life",
    "future-life": "future life",
}
_ARGUMENTS = {"p": "share failed", "t": "time", "order": "failure number", "of": "among units"}


def choose(
    form: Form,
    label: str,
    classes: Mapping[str, type],
    given: Any,
    usual: Call[Any] | None = None,
    words: Callable[[str], str] = name_in_words,
    **hints: Any,
) -> Any:
    """A registered class's instance, starting from the one `given`, or else the `usual` one.

    If controls cannot rebuild the one given, it is an entry of its own.
    """
    names = {cls: name for name, cls in reversed(list(classes.items()))}
    starts = {usual.cls: usual.arguments} if usual else {}
    options, start = list(classes), names.get(usual.cls) if usual else None
    if type(given) in names and (arguments := editable(given)) is not None:
        starts[type(given)], start = arguments, names[type(given)]
    elif given is not None:
        start = f"{registry.kebab_case(type(given).__name__)} (as given)"
        options.insert(0, start)
    cls = classes.get(form.choice(label, options, start, words=words))
    return given if cls is None else ask_for(form, cls, given=starts.get(cls, {}), **hints)


def _choose_open(form: Form, names: list[str], held: Mapping[str, float]) -> str:
    """It starts as the one that sets the length of life."""
    start = sets_life([name for name in names if name not in held] or names)
    with form.within(*names):
        return form.named("Not assumed", names, start) if len(names) > 1 else start


class TruthChooser:
    """A fully specified model, from a menu and a slider for each parameter."""

    def __init__(self, form: Form, given: Model | type[Model] | str, *, holds: bool) -> None:
        self._form, self._given, self._holds = form, as_model(given), holds
        self._starts: dict[type, dict[str, float]] = {}
        self._lives: dict[Observation, Distribution] = {}
        self.time = 1.0
        """A typical life under the model's first values."""

    def ask(self, script: Script, *, one_open: bool = False) -> Model:
        """With `one_open`, one parameter is left without a value, and the others are held."""
        with self._form as form:
            chosen = freed(choose(form, "Model", registry.models, self._given))
            cls, observation = type(chosen), observation_of(chosen)
            bare = observation.controls.extended(form, chosen, self.time)
            law, like = bare.law, self._lives.get(observation)
            given = self._given.fixed if cls is type(self._given) else {}
            if self._starts.get(cls, {}).keys() != law.parameters.keys():
                known = {name: each for name, each in given.items() if name in law.parameters}
                self._starts[cls] = first_values(bare.given(**known), like)
                self.time = abs(typical_life(bare.given(**self._starts[cls])))
            held = held_in(self._given) if given and self._holds else {}
            values, opened = {}, _choose_open(form, list(law.parameters), held) if one_open else None
            for position, (name, each) in enumerate(law.parameters.items()):
                if name == opened:
                    continue
                start = self._starts[cls][name]
                # A threshold may be 0, which a logarithmic slider cannot reach.
                reach = max(start, self.time) if position in law.ends.parameters and each.low == 0 else None
                with form.within(cls, "parameters", each.low, each.high):
                    values[name] = form.number(name, start, each.low, each.high, reach=reach)
            if one_open:
                return script.let("model", bare.given(**values))  # type: ignore[no-any-return]
            with form.within(cls):
                may_hold = list(values) if self._holds and len(values) > 1 else []
                ticked = [name for name in may_hold if form.flag(f"{name} is known", name in held)]
        if len(ticked) == len(values):
            raise DataError("With every parameter known, a test has nothing to estimate. Untick one.")
        # The next model starts near the last that the user set, not near another model's imitation of it.
        is_users = like is None or bool(given) or values != self._starts[cls]
        known = {name: values.pop(name) for name in ticked}
        model: Model = script.let("model", bare.given(**known).given(**values))
        require_distribution(model)
        if is_users:
            with suppress(ReliframeError):
                self._lives[observation] = distribution(model)
        return model


def choose_plan(form: Form, model: Model, given: Plan | None) -> Plan:
    law, time = model.law, typical_life(model)
    usual, guesses = law.observation.controls.usual_plan(law, time), plan_arguments(law, time)
    # A plan for other stresses, or for another kind of data, is no start for this model.
    with form.within(law.observation, *law.covariates):
        hints = {"guesses": guesses, "time": time, "sliders": True}
        return choose(form, "Plan", registry.plans, given, usual, plan_in_words, **hints)  # type: ignore[no-any-return]


def _choose_history(form: Form, name: str, level: float, time: float) -> Any:
    start = StepStress({0: level, abs(time) or 1: rounded(1.25 * level or 1)})
    return parse(form.text(f"at {name}", repr(start)), name)


def choose_conditions(
    form: Form, law: Law, time: float, *, selectors: bool, sliders: bool, tested: Mapping[str, Array] = {}
) -> dict[str, Any] | None:
    """The covariates whose values are not those of use. `selectors` includes those that choose a component.

    One with no value in use starts at the lowest that was `tested`.
    """
    at = {}
    for name, each in law.covariates.items():
        if name in law.selectors and not selectors:
            continue
        label, start = f"at {name}", each.example(0)
        if each.use is None and name in tested and tested[name].dtype.kind == "f":
            start = tested[name].min()
        with form.within("at", each.use):
            if each.choices is not None:
                if not len(each.choices):
                    raise DataError(f"give the levels of {name!r}, as in {{{name!r}: ['A', 'B']}}")
                levels = {str(level): level for level in each.choices}
                value = levels[form.choice(label, levels, str(each.use))]
            elif law.observation.controls.takes_histories and form.flag(f"{name} changes"):
                value = _choose_history(form, name, float(start), time)
            elif sliders:
                reach = max(abs(start), 100 if -1e3 < each.above < 0 else 1)
                value = form.number(label, start, each.above, reach=reach)
            else:
                value = form.box(label, float(start))
        if value != each.use:
            at[name] = value
    return at or None


def choose_target(
    form: Form, model: Model, time: float, *, without: type | tuple[()] = (), tested: Mapping[str, Array] = {}
) -> Target | str:
    """`model` is the one that gets fitted. The menu leaves out the kind of target `without`."""
    law, classes = model.law, target_classes()
    kinds = {
        _TARGETS.get(name, name): cls
        for name, cls in ({name: classes[name] for name in _TARGETS} | classes).items()
        if (law.implies_life or not cls.is_about_life)
        and not issubclass(cls, without)
        and (law.causes or CAUSE not in describe(cls).arguments)
    }
    joint, parameters = joint_targets(law), {f"parameter {name}": name for name in model.parameters}
    # With no life, a parameter is the first choice.
    options = [*joint, *kinds, *parameters] if law.implies_life else [*parameters, *kinds]
    with form.within(*joint, law.implies_life):
        chosen = form.named("Target", options)
    if chosen in parameters:
        return parameters[chosen]
    at = choose_conditions(form, law, time, selectors=chosen not in joint, sliders=False, tested=tested)
    if chosen in joint:
        return joint[chosen](at=at)
    fixed: dict[str, Any] = {"at": at}
    if CAUSE in describe(kinds[chosen]).arguments:
        fixed[CAUSE] = form.choice("from the cause", law.causes)
    elif law.causes and (cause := form.choice("causes acting", [_ALL_CAUSES, *law.causes])) != _ALL_CAUSES:
        fixed["at"] = {**(at or {}), CAUSE: cause}
    labels = _ARGUMENTS if chosen in _TARGETS.values() else {}
    guesses = {"t": time, "within": time}
    return ask_for(form, kinds[chosen], fixed=fixed, guesses=guesses, time=time, labels=labels)


def methods_for(target: Target | str) -> dict[str, type[Method]]:
    return {name: cls for name, cls in registry.methods.items() if as_target(target).suits(cls)}


def configured(form: Form, classes: Mapping[str, type], name: str) -> Any:
    """The method or estimator with this name, or just its name if its options are as they start."""
    made: Any = ask_for(form, classes[name], owner=name)
    with suppress(TypeError):
        if same(made, classes[name]()):
            return name
    return made


def choose_level(form: Form, start: float) -> float:
    return float(form.number("Level", start, 0.5, 0.999))
