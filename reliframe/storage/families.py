"""How each type of model is defined in a file."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from itertools import count
from typing import Any, NamedTuple

from reliframe.models.base import Model, inner_models
from reliframe.models.relations.base import Relation
from reliframe.models.wrappers.accelerated import Accelerated
from reliframe.models.wrappers.base import Wrapper
from reliframe.models.wrappers.regression import Regression
from reliframe.models.wrappers.shifted import Shifted
from reliframe.models.wrappers.stress_strength import StressStrength
from reliframe.storage import limits
from reliframe.storage.calls import read_arguments, write_arguments
from reliframe.storage.declarations import read_law, write_law
from reliframe.storage.fields import Field, Record
from reliframe.storage.relations import read_relation, write_relation
from reliframe.storage.stand_ins import Blueprint, SavedWrapper, law_blueprint
from reliframe.storage.values import read_value, write_value

Write = Callable[[Model], Record]
Read = Callable[[Field], Model]


class Family(NamedTuple):
    base: type[Model]
    write: Callable[[Any, Write], Record]
    arguments: Callable[[Field, Read], Record | None]
    """Those of its class's constructor, by name. None if they could not be saved."""
    blueprint: Callable[[Field], Blueprint] | None = None
    """None for a wrapper that its arguments define."""


def _write_accelerated(model: Accelerated, write: Write) -> Record:
    return {
        "model": write(model.model),
        "relations": list(map(write_relation, model.relations)),
        "on": model.on,
    }


def _read_accelerated(definition: Field, read: Read) -> Record:
    relations = definition.having("model", "relations", "on")["relations"].items()
    limits.check(len(relations), limits.NESTING, "relations in a model")
    return {
        "model": read(definition["model"]),
        "relations": list(map(read_relation, relations)),
        "on": definition["on"].text(),
    }


def _write_regression(model: Regression, write: Write) -> Record:
    return {
        "model": write(model.model),
        "formulas": [{"name": name, "formula": text} for name, text in model.formulas.items()],
        "levels": [{"name": name, "levels": list(each)} for name, each in model.levels.items()],
    }


def _read_regression(definition: Field, read: Read) -> Record:
    definition.since(2).having("model", "formulas", "levels")
    formulas, levels = definition["formulas"].named(), definition["levels"].named()
    return {
        "model": read(definition["model"]),
        "levels": {
            name: read_value(each.having("name", "levels")["levels"]) for name, each in levels.items()
        },
        "formulas": {
            name: each.having("name", "formula")["formula"].text() for name, each in formulas.items()
        },
    }


def _write_stress_strength(model: StressStrength, write: Write) -> Record:
    return {"strength": write(model.strength), "stress": write(model.stress), "shared": list(model.shared)}


def _read_stress_strength(definition: Field, read: Read) -> Record:
    shared = definition.having("strength", "stress", "shared")["shared"].texts()
    return {"strength": read(definition["strength"]), "stress": read(definition["stress"]), "shared": shared}


def _write_wrapper(model: Wrapper, write: Write) -> Record:
    def other(value: Any) -> Record:
        if isinstance(value, Relation):
            return {"relation": write_relation(value)}
        return {"model": write(value)} if isinstance(value, Model) else write_value(value)

    # Values to hold are saved apart.
    arguments = write_arguments(model, partial(write_value, other=other), omit=("fixed", *model.law.names))
    return {"arguments": arguments, "law": write_law(model.law)}


def _read_wrapper(definition: Field, read: Read) -> Record | None:
    relations = count(1)

    def other(field: Field) -> Model | Relation:
        if "model" in field:
            return read(field.having("model")["model"])
        limits.check(next(relations), limits.NESTING, "relations in a model")
        return read_relation(field.having("relation")["relation"])

    return read_arguments(definition.since(2).having("arguments", "law"), partial(read_value, other=other))


def needs_whole_law(model: Model) -> bool:
    """Whether it is a wrapper that could not be rebuilt from the models inside it, were they stand-ins."""
    if not any(isinstance(model, each.base) for each in WRAPPERS.values()):
        return isinstance(model, Wrapper)
    return any(each.law.without_steps and needs_whole_law(each) for each in inner_models(model).values())


ANY_WRAPPER = Family(
    Wrapper,
    _write_wrapper,
    _read_wrapper,
    lambda definition: law_blueprint(read_law(definition["law"]), SavedWrapper),
)
WRAPPERS = {
    "shifted": Family(
        Shifted,
        lambda model, write: {"model": write(model.model)},
        lambda definition, read: {"model": read(definition.having("model")["model"])},
    ),
    "accelerated": Family(Accelerated, _write_accelerated, _read_accelerated),
    "regression": Family(Regression, _write_regression, _read_regression),
    "stress-strength": Family(StressStrength, _write_stress_strength, _read_stress_strength),
}
