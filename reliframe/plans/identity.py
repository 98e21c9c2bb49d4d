"""Makes an object with a plain `__init__` immutable, and known by the call that made it."""

from __future__ import annotations

import copy
import inspect
from abc import ABCMeta
from collections.abc import Mapping
from functools import cached_property
from typing import Any, Self

from reliframe.models.base import Model
from reliframe.registry import is_built_in


def _source(value: Any) -> str:
    """Like repr, but with every digit and every element."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Model) and any(float(f"{each:.6g}") != each for each in value.fixed.values()):
        fixed = ", ".join(f"{name}={each!r}" for name, each in value.fixed.items())
        return f"{value._with({})!r}.given({fixed})"
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key!r}: {_source(each)}" for key, each in value.items()) + "}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_source, value))}]"
    return f"{value.__module__}.{value.__qualname__}" if inspect.isfunction(value) else repr(value)


class _Sealing(ABCMeta):
    def __call__(cls, *args: Any, **options: Any) -> Any:
        made = super().__call__(*args, **options)
        # A built-in keeps its arguments, checked and tidied, under their own names.
        made.__dict__["_given"] = None if is_built_in(cls) else copy.deepcopy((args, options))
        return made

    @property
    def __signature__(cls) -> inspect.Signature:
        signature = inspect.signature(cls.__init__)  # type: ignore[misc]
        return signature.replace(parameters=list(signature.parameters.values())[1:])


class Value(metaclass=_Sealing):
    _given: tuple[tuple[Any, ...], dict[str, Any]] | None

    def _call(self) -> inspect.BoundArguments:
        signature = inspect.signature(type(self))
        if self._given is None:
            call = signature.bind_partial()
            call.arguments.update({name: getattr(self, name) for name in signature.parameters})
        else:
            call = signature.bind(*self._given[0], **self._given[1])
            call.apply_defaults()
        return call

    def _replaced(self, **changes: Any) -> Self:
        call = self._call()
        call.arguments.update(changes)
        return type(self)(*call.args, **call.kwargs)

    @cached_property
    def _text(self) -> str:
        call = self._call()
        defaults = {name: _source(each.default) for name, each in call.signature.parameters.items()}
        options = {name: _source(value) for name, value in call.kwargs.items()}
        shown = [f"{name}={value}" for name, value in options.items() if value != defaults.get(name)]
        return f"{type(self).__name__}({', '.join([*map(_source, call.args), *shown])})"

    def _identity(self) -> object:
        call = self._call()
        # Two functions of one name may still differ.
        return self._text, *filter(inspect.isfunction, (*call.args, *call.kwargs.values()))

    def __repr__(self) -> str:
        return self._text

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Value) and type(other) is type(self) and self._identity() == other._identity()
        )

    def __hash__(self) -> int:
        return hash(self._identity())

    def __setattr__(self, name: str, value: object) -> None:
        self._require_unsealed()
        super().__setattr__(name, value)

    def __delattr__(self, name: str) -> None:
        self._require_unsealed()
        super().__delattr__(name)

    def _require_unsealed(self) -> None:
        if "_given" in self.__dict__:
            raise AttributeError("plans are immutable: build a new one")
