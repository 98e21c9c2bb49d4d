"""Writes the Python that rebuilds a widget's models, plans, targets, methods and data."""

from __future__ import annotations

import math
import sys
from collections.abc import Mapping
from keyword import iskeyword
from typing import Any

import reliframe
from reliframe import registry
from reliframe.core.description import Call, Parameter, UnknownCall, checked_call_of, describe, same
from reliframe.data import datasets
from reliframe.data.base import Data
from reliframe.data.kinds import AnyData
from reliframe.errors import ReliframeError
from reliframe.models.base import Model, freed
from reliframe.targets.base import Named

_MOST_ROWS_WRITTEN, _WIDTH = 200, 90
# Their objects' attributes do not show all that they hold.
_OPAQUE = {*sys.stdlib_module_names, "pandas", "polars", "scipy", "sympy"}


class Code(str):
    """Text that is already Python, such as a variable's name."""


def options_call(made: Any) -> Call[Any]:
    """The call that gives an equal object; for a model, without its parameters' values."""
    return checked_call_of(freed(made) if isinstance(made, Model) else made)


def inherited_options(cls: type) -> dict[str, Any]:
    """A model's option whose default is None takes its class's attribute of that name."""
    optional = [name for name, each in describe(cls).arguments.items() if each.default is None]
    values = {name: getattr(cls, name, None) for name in optional if issubclass(cls, Model)}
    return {name: each for name, each in values.items() if isinstance(each, str | float | int)}


def held_in(model: Model) -> dict[str, float]:
    """The parameters that a fit would hold, as against those given as a guess at the truth."""
    return (model if model.parameters else model.unconstrained()).fixed


def _variables() -> list[tuple[str, Any]]:
    """The notebook's, without IPython's own."""
    return [each for each in list(vars(sys.modules["__main__"]).items()) if not each[0].startswith("_")]


def _variable_holding(value: object) -> str | None:
    return next((name for name, each in _variables() if each is value), None)


def _tidied(value: float) -> float:
    return int(value) if value.is_integer() and abs(value) < 1e9 else value


def same_data(first: Data, second: Data) -> bool:
    return first.plan == second.plan and first.to_frame().equals(second.to_frame())


def is_observed(data: Data) -> bool:
    """Whether the data's plan takes their rows as they stand."""
    try:
        return same_data(data, data.plan.observe(data.with_plan(None)))
    except ReliframeError:
        return False


def example_name(data: Data) -> str | None:
    """The example data set that these data are, if any."""
    noted = data.notes[0].partition(":")[0] if data.notes else ""
    return noted if noted in datasets.names() and same_data(data, datasets.load(noted)) else None


class Script:
    """Lines of code, and the value that each variable in them takes."""

    def __init__(self) -> None:
        self._imports = {"import reliframe as rf": None}
        self._lines: list[str] = []
        self.values: dict[str, Any] = {}

    def __str__(self) -> str:
        return "\n".join([*self._imports, "", *self._lines, ""])

    def add(self, *lines: str, needs: str | None = None) -> None:
        self._lines += lines
        if needs:
            self._imports[needs] = None

    def let(self, name: str, value: Any, source: str | None = None) -> Any:
        self.values[name] = value
        if (source := source or self.of(value, name)) != name:
            self.add(f"{name} = {source}")
        return value

    def call(self, function: str, /, *arguments: Any, **options: Any) -> str:
        """A call, with the options that are None left out. `Code` stands for itself."""
        parts = [self.of(each) for each in arguments]
        parts += [f"{name}={self.of(each, name)}" for name, each in options.items() if each is not None]
        line = f"{function}({', '.join(parts)})"
        if len(line) < _WIDTH:
            return line
        return "\n    ".join([f"{function}(", *(f"{each}," for each in parts)]) + "\n)"

    def of(self, value: Any, name: str = "given") -> str:
        """An expression for `value`: failing that, the user's own variable, or else `name` with a comment."""
        try:
            return self.written(value)
        except UnknownCall:
            return _variable_holding(value) or self._placeholder(name, value)

    def written(self, value: Any) -> str:
        if isinstance(value, Code):
            return str(value)
        if isinstance(value, Named):
            return repr(value.name)
        if type(value).__module__ == "numpy":
            value = value.tolist()
        if isinstance(value, float):
            return repr(float(value)) if math.isfinite(value) else f"float('{value}')"
        if value is None or isinstance(value, str | int):
            return repr(value)
        if isinstance(value, Mapping):
            pairs = (f"{self.written(key)}: {self.written(each)}" for key, each in value.items())
            return f"{{{', '.join(pairs)}}}"
        if isinstance(value, list | tuple):
            items = ", ".join(map(self.written, value))
            if isinstance(value, list):
                return f"[{items}]"
            return f"({items},)" if len(value) == 1 else f"({items})"
        if isinstance(value, AnyData):
            return self._data(value)
        if isinstance(value, Model):
            return self._model(value)
        if type(value).__module__.partition(".")[0] in _OPAQUE:
            raise UnknownCall
        return self.construction(options_call(value))

    def _model(self, model: Model) -> str:
        held = held_in(model) if not model.parameters and model.unconstrained().parameters else {}
        guessed = {name: each for name, each in model.fixed.items() if name not in held}
        takes_values = Parameter.VAR_KEYWORD in (
            each.kind for each in describe(type(model)).arguments.values()
        )
        steps = [{name: _tidied(each) for name, each in step.items()} for step in (held, guessed) if step]
        try:
            source = self.construction(options_call(model), steps.pop(0) if steps and takes_values else {})
        except UnknownCall:
            source, steps = self._stand_in(model), [model.fixed] if model.fixed else []
        return source + "".join(f".given({', '.join(self._keywords(each))})" for each in steps)

    def _stand_in(self, model: Model) -> str:
        """The user's variable for a model whose options cannot be read back."""
        for name, each in _variables():
            if isinstance(each, Model) and freed(each) == freed(model):
                return name
        return self._placeholder("model", model)

    def _placeholder(self, name: str, value: object) -> str:
        self.add(f"# {name} is the {type(value).__name__} that you gave to the widget.")
        return name

    def _keywords(self, options: Mapping[str, Any]) -> list[str]:
        # A parameter may be named after a column, and a column anything.
        if all(name.isidentifier() and name.isascii() and not iskeyword(name) for name in options):
            return [f"{name}={self.written(each)}" for name, each in options.items()]
        return [f"**{self.written(options)}"]

    def construction(self, call: Call[Any], values: Mapping[str, float] = {}) -> str:
        """The call, without its defaults, and with a model's held `values` at the end."""
        inherited, described = inherited_options(call.cls), describe(call.cls).arguments
        unchanged = {name: None for name, each in inherited.items() if same(call.arguments[name], each)}
        call = call.replace(**unchanged).without_defaults()
        single = {name: each for name, each in call.arguments.items() if not described[name].variadic}
        call = call.replace(**{name: Code(self.of(each, name)) for name, each in single.items()})
        parts = [*map(self.written, call.args), *self._keywords({**call.kwargs, **values})]
        return f"{self._class(call.cls)}({', '.join(parts)})"

    def _class(self, cls: type) -> str:
        name = cls.__name__
        if vars(reliframe).get(name) is cls:
            return f"rf.{name}"
        if getattr(sys.modules["__main__"], name, None) is cls:
            return name
        if cls.__module__ != "__main__" and getattr(sys.modules.get(cls.__module__), name, None) is cls:
            self.add(needs=f"from {cls.__module__} import {name}")
            return name
        for kind in registry.__all__:
            for key, each in getattr(registry, kind).items():
                if each is cls:
                    return f"rf.registry.{kind}[{key!r}]"
        raise UnknownCall

    def _data(self, data: AnyData) -> str:
        if name := example_name(data):
            return self.call("rf.datasets.load", name)
        if len(data) > _MOST_ROWS_WRITTEN or _variable_holding(data):
            raise UnknownCall
        function, columns = data.samples.observation.describing.construction(data)
        source = self.call(function, **columns)
        if data.plan is not None:
            if not is_observed(data):
                raise UnknownCall
            source = f"{self.written(data.plan)}.observe({source})"
        return f"{source}.with_labels({self.written(data.labels)})" if data.labels else source
