"""A model: its class's definition, and the values that it holds."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cache, partial
from typing import Any

from reliframe import registry
from reliframe.core.deferred import Deferred
from reliframe.core.description import Call
from reliframe.data.base import Data
from reliframe.errors import UnsupportedError
from reliframe.laws.observation import Observation
from reliframe.methods.bayes.priors.explicit import model_defaults
from reliframe.models.base import Model, checked_values, freed
from reliframe.storage import limits
from reliframe.storage.calls import class_named, write_name
from reliframe.storage.expressions import Reader, require_version, write_expression
from reliframe.storage.families import ANY_WRAPPER, WRAPPERS, Family, needs_whole_law
from reliframe.storage.fields import Field, Record, canonical
from reliframe.storage.stand_ins import SavedWrapper, stand_in, wrapper_blueprint

_OF_CLASS = ("type", "name", "built_in", "description", "definition", "default_prior")
_OBSERVATIONS = (
    Deferred[Observation]("reliframe.observations.lifetime.observation:LIFETIME"),
    Deferred[Observation]("reliframe.observations.degradation.observation:DEGRADATION"),
)


@cache
def _families() -> dict[str, Family]:
    """The wrappers come before the lifetime models, which they are as well."""
    observed = {each.value.name: each.value.saving.family for each in _OBSERVATIONS}
    return {**WRAPPERS, "wrapper": ANY_WRAPPER, **observed}


def _type_of(model: Model) -> str:
    if needs_whole_law(model):
        return "wrapper"
    for name, family in _families().items():
        if isinstance(model, family.base):
            return name
    raise UnsupportedError(f"{type(model).__name__} is neither a lifetime nor a degradation model")


def _family(field: Field) -> Family:
    return _families()[field["type"].choice(_families())]


def _write_class(model: Model) -> Record:
    if isinstance(model, SavedWrapper):
        record = json.loads(model._text)
        return {key: record[key] for key in _OF_CLASS}
    kind, free, law = _type_of(model), freed(model), model.law
    priors = model_defaults(free, {name: law.symbols[name] for name in law.names})
    return {
        "type": kind,
        **write_name(free),
        "definition": _families()[kind].write(free, write_model),
        "default_prior": {name: write_expression(density) for name, density in priors},
    }


def write_model(model: Model, data: Data | None = None) -> Record:
    """A class's `start` is code, so what is kept is its guesses for these `data`."""
    guesses = None
    if data is not None and callable(getattr(type(model), "start", None)):
        guesses = checked_values(model, model.start(data))  # type: ignore[attr-defined]
    return {
        **_write_class(model),
        "start": guesses,
        "held": model.fixed,
        "held_at_origin": model.unconstrained().fixed,
    }


def from_definition(field: Field, wrapper: Model | None = None) -> Model:
    """A model of a class that is made for the purpose."""
    family, definition = _family(field), field["definition"]
    if family.blueprint is not None:
        blueprint = family.blueprint(definition)
    else:
        if wrapper is None:
            wrapper = Call(
                family.base, family.arguments(definition, partial(read_model, own=False)) or {}
            ).make()
        blueprint = wrapper_blueprint(wrapper)
    attributes: dict[str, Any] = {"_description": field["description"].text(), **blueprint.attributes}
    if priors := field["default_prior"].mapped(Reader(blueprint.symbols).expression):
        attributes["default_prior"] = lambda self: dict(priors)
    if not field["start"].is_null:
        guesses = field["start"].mapped(Field.number)
        attributes["start"] = lambda self, data: dict(guesses)
    text = canonical({key: field[key].value for key in (*_OF_CLASS, "start")})
    model = field.called(stand_in, text, field["name"].text(), blueprint.bases, attributes)
    law = field.called(lambda: model.law)
    if unknown := priors.keys() - law.parameters.keys():
        raise field["default_prior"].fault(f"names {min(unknown)!r}, which is no parameter")
    return model


def _saved_or_own(field: Field, make: Callable[[], Model] | None, compared: Iterable[str]) -> Model:
    """What `make` gives, if it is the model that was saved; and otherwise a stand-in."""
    saved = from_definition(field)
    if make is not None:
        # The class may need other arguments, or be half written: then it is not the one that was saved.
        with suppress(Exception):
            record = _write_class(model := make())
            if all(canonical(record[key]) == canonical(field[key].value) for key in compared):
                return freed(model)
    return saved


def _read_class(field: Field, own: bool, depth: int) -> Model:
    family, built_in = _family(field), field["built_in"].flag()
    field["name"].text()
    arguments = family.arguments(field["definition"], partial(read_model, own=own, depth=depth + 1))
    if arguments is None:
        return from_definition(field)
    if family.blueprint is None:
        wrapper = field.called(Call(family.base, arguments).make)
        return wrapper if built_in else from_definition(field, wrapper)
    if family is ANY_WRAPPER:
        cls = class_named(field, registry.wrappers, own=own)
        # A file gives a tuple back as a list, which may show in the description.
        return _saved_or_own(
            field, Call(cls, arguments).make if cls else None, {*_OF_CLASS} - {"description"}
        )
    cls = class_named(field, registry.models, own=own)
    if built_in:
        # One that a later release added is not known here, but its definition serves.
        known = cls and issubclass(cls, family.base)
        require_version(field["definition"])
        return field.called(cls, **arguments) if known else from_definition(field)
    return _saved_or_own(field, partial(cls, **arguments) if cls else None, _OF_CLASS)


def read_model(field: Field, *, own: bool, depth: int = 0) -> Model:
    """With `own`, a user's class is used if it is registered and has just the saved definition."""
    field.having(*_OF_CLASS, "start", "held", "held_at_origin")
    limits.check(depth, limits.NESTING, "models inside each other")
    field.allowance.spend(1, limits.ITEMS, "models and plans")
    free = _read_class(field, own, depth)
    field.called(lambda: free.law)
    held, origin = (
        field[key].called(checked_values, free, field[key].mapped(Field.number))
        for key in ("held", "held_at_origin")
    )
    # None frees what only the origin holds.
    values: dict[str, Any] = dict.fromkeys(origin) | held
    return freed(free).given(**origin).given(**values)
