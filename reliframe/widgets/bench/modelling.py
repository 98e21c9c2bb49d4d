"""The model that the workbench fits: the one chosen, with any values that are assumed."""

from __future__ import annotations

from collections.abc import Iterator

from reliframe.assurance.sweep import sets_life
from reliframe.core.wording import as_given
from reliframe.data.kinds import AnyData
from reliframe.data.temperatures import unit_of
from reliframe.models.base import Model
from reliframe.targets.words import Words
from reliframe.widgets.forms import Form
from reliframe.widgets.guesses import plain_value


def _assumed(form: Form, model: Model, has_failures: bool) -> Iterator[str]:
    names = list(model.parameters)
    if len(names) < 2:
        return
    if not has_failures:
        free = sets_life(names)
        yield from (each for each in names if each != free)
        return
    with form.within(*names):
        yield from dict.fromkeys(name for _, name in form.choices("Assume", names))


def _start(model: Model, name: str) -> float:
    """A shape of 1 is a constant failure rate, which claims no ageing."""
    parameter = model.law.parameters[name]
    return 1.0 if parameter.low == 0 < 1 < parameter.high else plain_value(parameter)


def with_assumptions(form: Form, model: Model, *, has_failures: bool) -> Model:
    """With no failures, the data can bound only one parameter, so the others must be assumed."""
    values = {}
    for name in _assumed(form, model, has_failures):
        with form.within(type(model)):
            values[name] = form.box(f"assumed {name}", _start(model, name))
    return model.given(**values)


def unit_labels(model: Model, data: AnyData) -> dict[str, str]:
    """For the temperatures whose headings give no unit, so that every answer states the one that was chosen."""
    return {
        name: f"{data.labels.get(name, name)} ({unit})"
        for name, each in model.law.covariates.items()
        if name in data.covariates
        and (unit := getattr(each, "unit", None))
        and not unit_of(name, data.labels.get(name))
    }


def model_notes(model: Model, data: AnyData) -> Iterator[str]:
    for name, each in model.law.covariates.items():
        if each.levels is None and each.use in data.covariates.get(name, ()):
            use = Words(data.labels).condition(name, each.use)
            yield f"Life is given at {use}, a level in the test. Change that if service differs."
    for name, value in model.fixed.items():
        if value == _start(model, name):
            yield (
                f"The assumed {name.replace('_', ' ')}, {as_given(value)}, is only a starting value, and is not from "
                "these data. Set it from what you know before you quote the bound."
            )
    if not model.law.implies_life:
        yield "Give the reading at which a unit has failed, to ask about its life."
