"""Classes made from a saved definition, for models whose own class is not defined in this process."""

from __future__ import annotations

import json
from collections.abc import Mapping
from typing import Any, ClassVar, NamedTuple, NoReturn

import sympy as sp

from reliframe.errors import ModelError, UnsupportedError
from reliframe.laws.declaration import check_law
from reliframe.laws.law import Law
from reliframe.laws.parameters import Covariate, Parameter
from reliframe.models.base import Model, options_of
from reliframe.models.lifetime import LifetimeModel
from reliframe.models.wrappers.base import Wrapper
from reliframe.storage.fields import Field

_classes: dict[str, type[StandIn]] = {}


class Blueprint(NamedTuple):
    """What a stand-in's class is made of."""

    bases: tuple[type, ...]
    attributes: dict[str, Any]
    symbols: dict[str, Any]


class StandIn(Model):
    """The options that it was saved with are part of its formulas, so it takes only values to hold."""

    _text: ClassVar[str]
    """Its definition as JSON, which is all that a pickle needs."""
    _description: ClassVar[str]
    _settings: ClassVar[Mapping[str, Any]] = {}

    def __init_subclass__(cls, **options: Any) -> None:
        if any("_text" in vars(base) for base in cls.__mro__[1:]):
            raise ModelError("a loaded model's class cannot be built on: define the original class instead")
        super().__init_subclass__(**options)

    def __init__(self, /, **fixed: float | None) -> None:
        self.__dict__.update(self._settings)
        Model.__init__(self, **fixed)

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickled, (self._text,), self.__getstate__()

    def __repr__(self) -> str:
        values = ", ".join(f"{name}={value:.6g}" for name, value in self._fixed.items())
        if not values:
            return self._description
        if not self._description.endswith(")"):
            return f"{self._description}.given({values})"
        separator = "" if self._description.endswith("()") else ", "
        return f"{self._description[:-1]}{separator}{values})"


class Declaring(StandIn):
    """Keeps a file's names out of the class's own attributes, where they could replace a method."""

    _declarations: ClassVar[Mapping[str, Parameter | Covariate]]

    def _declared(self) -> dict[str, Any]:
        return dict(self._declarations)

    def __getattr__(self, name: str) -> float | sp.Symbol:
        if name.startswith("__") or name not in self._declarations:
            raise AttributeError(f"{type(self).__name__} has no attribute {name!r}")
        return self._fixed.get(name, self._declarations[name].symbol(name))


class _SavedLaw(Declaring, LifetimeModel):
    _saved_law: ClassVar[Law]

    def _derive(self) -> Law:
        check_law(type(self).__name__, self._saved_law)
        return self._saved_law


class SavedWrapper(_SavedLaw, Wrapper, register=False):
    """It has the whole law, but neither the models inside nor the rule that made it from them."""

    def _declaration(self) -> tuple[Any, ...]:
        return (self._text,)

    def _exposed(self, stresses: tuple[str, ...]) -> NoReturn:
        raise UnsupportedError(
            f"a file holds {self!r} as its formulas at constant stress, which cannot follow a history of "
            f"{stresses[0]!r} without the wrapper's class; put Accelerated outside it, or use pickle"
        )

    def _from_time(self, start: sp.Expr) -> Law:
        raise UnsupportedError(
            f"{self!r} has steps and was loaded without its class, so it cannot be wrapped; "
            "define its class as it was when it was saved, and load again"
        )


def law_blueprint(law: Law, base: type[_SavedLaw] = _SavedLaw) -> Blueprint:
    declarations = {**law.parameters, **law.covariates}
    attributes = {"_saved_law": law, "_declarations": declarations, "support": law.support}
    return Blueprint((base,), attributes, law.symbols)


def wrapper_blueprint(wrapper: Model) -> Blueprint:
    return Blueprint((StandIn, type(wrapper)), {"_settings": options_of(wrapper)}, wrapper.law.symbols)


def stand_in(text: str, name: str, bases: tuple[type, ...], attributes: Mapping[str, Any]) -> StandIn:
    """One class for each definition, so that two loads give equal models. It is in no registry."""
    if text not in _classes:
        # A module outside the package, or the class would pass for a built-in.
        namespace = {**attributes, "_text": text, "__module__": "saved"}
        _classes.setdefault(text, type(name, bases, namespace, register=False))
    return _classes[text]()


def _unpickled(text: str) -> StandIn:
    from reliframe.storage.models import from_definition

    cls: Any = _classes.get(text) or type(from_definition(Field(json.loads(text), "the model")))
    return cls.__new__(cls)  # type: ignore[no-any-return]
