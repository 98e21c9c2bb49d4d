"""The base class of wrappers that join several labelled models."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import lru_cache

import sympy as sp

from reliframe.data.causes import cause_label
from reliframe.errors import ModelError
from reliframe.laws.law import Law
from reliframe.laws.parameters import Covariate, Parameter, in_common
from reliframe.models.base import Model, inner_models
from reliframe.models.wrappers.base import Wrapper, as_lifetime_model, law_from_time
from reliframe.models.wrappers.changes import in_common_coordinates, substituted


@lru_cache(maxsize=1024)
def _prefix(label: str) -> str:
    """A label as the start of a name, so that the parameter can be a keyword."""
    return re.sub(r"\W+", "_", label).strip("_")


class Joined(Wrapper, register=False):
    """Each model's parameters are named `<label>_<name>`, apart from those in `shared`.

    A subclass joins the laws in `_joined`, after `_renamed`.
    """

    models: dict[str, Model]
    shared: tuple[str, ...]

    def __init__(
        self,
        models: Mapping[str, Model | type[Model] | str],
        /,
        *,
        shared: Iterable[str] | str = (),
        **fixed: float | None,
    ) -> None:
        if not isinstance(models, Mapping) or len(models) < 2:
            raise ModelError(
                f"{type(self).__name__} takes a dict of two or more models by label, such as "
                "{'early': Weibull(), 'late': Lognormal()}"
            )
        labelled = {cause_label(label): as_lifetime_model(each) for label, each in models.items()}
        prefixes = {_prefix(label) for label in labelled} - {""}
        if len(prefixes) < len(models):
            raise ModelError(
                f"the labels {list(models)} must differ in their letters or digits, and have some"
            )
        self.__dict__["models"] = {label: model._with({}) for label, model in labelled.items()}
        self._hold(labelled, shared, fixed)

    def _hold(
        self, models: Mapping[str, Model], shared: Iterable[str] | str, fixed: Mapping[str, float | None]
    ) -> None:
        """Set `shared`, and hold what `models` hold and then `fixed`."""
        self.__dict__["shared"] = (shared,) if isinstance(shared, str) else tuple(dict.fromkeys(shared))
        held: dict[str, float] = {}
        for label, model in models.items():
            if missing := [name for name in self.shared if name not in model.law.parameters]:
                raise ModelError(
                    f"{missing[0]!r} cannot be shared: the {label} model has {', '.join(model.law.names)}"
                )
            for name, value in model.fixed.items():
                if held.setdefault(self._name(label, name), value) != value:
                    raise ModelError(f"{name!r} is shared, but is held at two different values")
        self.__dict__["_fixed"] = self._checked({**held, **fixed})

    def _name(self, label: str, name: str) -> str:
        """What an inner model's parameter is called here."""
        return name if name in self.shared else f"{_prefix(label)}_{name}"

    def _outer_name(self, label: str, name: str) -> str:
        return self._name(label, name)

    def _all_parameters(self) -> Mapping[str, Parameter]:
        own: dict[str, Parameter] = {}
        shared: dict[str, Parameter] = {}
        for label, model in inner_models(self).items():
            for name, parameter in model.law.parameters.items():
                if name in self.shared:
                    if shared.setdefault(name, parameter).scale != parameter.scale:
                        raise ModelError(
                            f"{name!r} cannot be shared: its range differs between the two models"
                        )
                elif (public := self._name(label, name)) in own or public in self.shared:
                    raise ModelError(f"two parameters would be called {public!r}: choose other labels")
                else:
                    own[public] = parameter
        if lost := [name for name in self.shared if name not in shared]:
            raise ModelError(
                f"{lost[0]!r} cannot be shared, as it has become a coefficient for each level: give the "
                "levels with levels=, and share those"
            )
        return own | {name: shared[name] for name in self.shared}

    def _covariates(self) -> dict[str, Covariate]:
        """Those of all the models, which must agree on any that they have in common."""
        found: dict[str, Covariate] = {}
        for model in inner_models(self).values():
            for name, each in model.law.covariates.items():
                found[name] = in_common(name, found.get(name, each), each)
        return found

    def _renamed(self, label: str, law: Law) -> Law:
        """An inner model's law, in this model's parameters and covariates."""
        names = {
            law.symbols[name]: each.symbol(self._name(label, name)) for name, each in law.parameters.items()
        }
        return substituted(law, names, {**self._all_parameters(), **self._covariates()})

    def _joined(self, laws: Mapping[str, Law]) -> Law:
        """The law of the whole, from the inner laws by label."""
        raise NotImplementedError

    def _from_time(self, start: sp.Expr) -> Law:
        laws = {label: law_from_time(model, start) for label, model in self.models.items()}
        on_test = self._joined(laws)
        if not any(law.without_steps for law in laws.values()):
            return on_test
        in_use = self._joined({label: law.in_use for label, law in laws.items()})
        return replace(on_test, without_steps=in_common_coordinates(in_use, [on_test]))

    def _arguments(self) -> list[str]:
        return [repr(self.models), f"shared={self.shared!r}"] if self.shared else [repr(self.models)]
