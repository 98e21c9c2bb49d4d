from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import sympy as sp

from reliframe.errors import ModelError, UnsupportedError
from reliframe.models.base import Model
from reliframe.models.wrapper import Wrapper, as_lifetime_model
from reliframe.symbolic.formulas import Age
from reliframe.symbolic.law import Law
from reliframe.symbolic.parameters import Parameter, Threshold


class Shifted(Wrapper):
    """S(t) = S₀(t − location): no unit fails before the threshold `location`.

    The threshold lies between 0 and the first failure.
    """

    def __init__(self, model: Model | type[Model] | str, /, **fixed: float | None) -> None:
        model = as_lifetime_model(model)
        if "location" in model.law.symbols:
            raise ModelError(f"{model!r} already has a location, so it cannot be shifted")
        if not model.law.t.is_positive:
            raise UnsupportedError(
                f"{model!r} allows negative values, so it has no start to shift; fit it as it is"
            )
        if model.law.without_steps:
            raise UnsupportedError(
                "shifting would move the time of the step as well; use Accelerated(Shifted(...), Step(...))"
            )
        super().__init__({"model": model._with({})}, {**model.fixed, **fixed})

    def _all_parameters(self) -> Mapping[str, Parameter]:
        return {**self.model.law.parameters, "location": Threshold()}

    def _shift(self, inner: Law) -> Law:
        location = Threshold().symbol("location")
        return replace(
            inner,
            formulas=inner.formulas.on_clock(inner.t, Age(inner.t - location)),
            support=(inner.support[0] + location, inner.support[1] + location),
            parameters=self._all_parameters(),
            ppf=inner.ppf and sp.Lambda(inner.ppf.variables, inner.ppf.expr + location),
            mean=None if inner.mean is None else inner.mean + location,
        )

    def _derive(self) -> Law:
        inner: Law = self.model.law
        return inner.wrapped(self._shift)

    def _arguments(self) -> list[str]:
        return [repr(self.model)]
