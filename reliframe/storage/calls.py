"""An object as the call that made it. A user's class is code, so a file can only recognise it."""

from __future__ import annotations

import json
from collections.abc import Callable, Collection
from contextlib import suppress
from itertools import chain
from typing import Any, Self

from reliframe import registry
from reliframe.core.description import call_of
from reliframe.errors import UnsupportedError
from reliframe.storage.fields import Field, Record, canonical
from reliframe.storage.values import read_value, write_value


def registered(classes: registry.Registry, name: str, *, built_in: bool) -> Any:
    """The class of this name that is the package's, or else that is a user's. None if there is none."""
    key = registry.kebab_case(name)
    if built_in:
        found = chain(map(classes.get, (key, f"built-in-{key}")))
    else:
        found = chain(map(classes.get, (key, f"user-{key}")), classes.values())
    return next(
        (cls for cls in found if cls and cls.__name__ == name and registry.is_built_in(cls) == built_in), None
    )


def class_named(field: Field, classes: registry.Registry, *, own: bool) -> Any:
    """The class that a record names, or None. A user's is looked for only with `own`."""
    name, built_in = field["name"].text(), field["built_in"].flag()
    return registered(classes, name, built_in=built_in) if built_in or own else None


def write_name(made: object) -> Record:
    cls = type(made)
    return {"name": cls.__name__, "built_in": registry.is_built_in(cls), "description": repr(made)}


def write_arguments(
    made: object, write: Callable[[Any], Any] = write_value, omit: Collection[str] = ()
) -> Record | None:
    """None if the call cannot be made again, as with a function for an argument."""
    with suppress(UnsupportedError):
        return {name: write(each) for name, each in call_of(made).arguments.items() if name not in omit}
    return None


def read_arguments(field: Field, read: Callable[[Field], Any] = read_value) -> Record | None:
    return field["arguments"].optional(lambda arguments: arguments.mapped(read))


class Described:
    """What was loaded without its class. It is saved again just as it was."""

    _saved: str

    def __init__(self, description: str) -> None:
        self.description = description

    @classmethod
    def of(cls, field: Field) -> Self:
        described = cls(field["description"].text())
        described.__dict__["_saved"] = canonical(field.value)
        return described

    @property
    def record(self) -> Record:
        return json.loads(self._saved)  # type: ignore[no-any-return]

    def __repr__(self) -> str:
        return f"{self.description} (description only: its class is missing or has changed)"
