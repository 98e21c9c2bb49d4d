"""The classes from which a model for some data can be put together."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from reliframe import registry
from reliframe.core.description import Call, Parameter, describe, replaced
from reliframe.data.kinds import AnyData
from reliframe.models.base import Model, inner_models, observation_of
from reliframe.models.distributions import Weibull
from reliframe.models.relations import Relation
from reliframe.models.wrappers.accelerated import Accelerated

UNLABELLED = ("first", "second")
"""The labels of joined models, until the user or the data give others."""


def models_for(data: AnyData) -> dict[str, type[Model]]:
    """The registered models that describe this kind of data."""
    observation = data.samples.observation
    return {name: cls for name, cls in registry.models.items() if observation_of(cls) is observation}


def wrappers() -> dict[str, type[Model]]:
    """The registered wrappers that take a model or a dict of them, as their first argument, and no list of relations."""
    found = {}
    for name, cls in registry.wrappers.items():
        description = describe(cls)
        if (first := next(iter(description.arguments.values()), None)) is None:
            continue
        by_position = first.kind in (Parameter.POSITIONAL_ONLY, Parameter.POSITIONAL_OR_KEYWORD)
        others = [child for key, child in description.children.items() if key != first.name or not joins(cls)]
        if by_position and not any(child.container for child in others):
            found[name] = cls
    return found


def joins(cls: type[Model]) -> bool:
    """Whether its first argument is a dict of models by label."""
    first = next(iter(describe(cls).arguments.values()), None)
    return bool(first and not first.variadic and first.child and first.child.container == "mapping")


def labels_from_data(cls: type[Model], data: AnyData | None) -> tuple[str, ...]:
    """The data's causes, if the labels of the models that this wrapper joins are causes."""
    if data is None or not data.samples.cause_labels:
        return ()
    trial = dict.fromkeys(("a", "b"), Weibull())
    return data.samples.cause_labels if Call(cls, wrapping(cls, trial)).make().law.causes else ()


def wrapping(cls: type[Model], model: Model | Mapping[str, Model]) -> dict[str, Any]:
    """The argument that gives `model` to one of the `wrappers`."""
    return {next(iter(describe(cls).arguments)): model}


def composite_for(data: AnyData) -> tuple[type[Model], list[str]]:
    """The class that joins a model for each label in these lives, and those labels; none if one model serves."""
    suited = data.samples.observation.fitting.suited_model(Weibull, data)
    labels = list(inner_models(suited))
    complete = all(set(data.covariates[name]) == set(labels) for name in suited.law.selectors)
    return type(suited), labels if complete else []


def accelerated(model: Model, relations: Sequence[Relation], on: Any) -> Model:
    """Parameters that would share a name are numbered by their relation's place."""
    names = [each.parameter_name for each in relations]
    numbered = [
        replaced(each, name=f"{name}_{number}") if names.count(name) > 1 else each
        for number, (each, name) in enumerate(zip(relations, names, strict=True), start=1)
    ]
    return Accelerated(model, *numbered, on=on)
