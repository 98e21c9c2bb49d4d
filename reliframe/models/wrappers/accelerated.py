from __future__ import annotations

import copy
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal, Self

import sympy as sp

from reliframe.errors import ModelError, UnsupportedError
from reliframe.expressions.exposure import AgeAt, Exposure
from reliframe.expressions.formulas import Age, Formulas
from reliframe.laws.law import Law
from reliframe.laws.parameters import Covariate, Parameter, in_common
from reliframe.models.base import Model, Template
from reliframe.models.relations.base import Relation, acceleration_factor
from reliframe.models.relations.step import Step
from reliframe.models.wrappers.base import STEP, Wrapper, as_lifetime_model, law_from_time
from reliframe.models.wrappers.changes import in_common_coordinates

Steps = Sequence[tuple[sp.Expr, sp.Symbol]]
_templates: dict[Hashable, Law] = {}


def _symbol(relation: Relation) -> sp.Symbol:
    return relation.parameter.symbol(relation.parameter_name)


def _are_ours(*parts: object) -> bool:
    """False for a user's class, and for the stand-in that a saved file gives for one."""
    return all(type(each).__module__.startswith("reliframe.models.") for each in parts)


def _in_symbols(relations: Sequence[Relation]) -> tuple[tuple[Relation, ...], dict[sp.Symbol, float]]:
    """Built-in relations with a symbol for each use condition and step's time; and the symbols' values."""
    general, numbers = tuple(map(copy.copy, relations)), {}
    for index, each in enumerate(general):
        if isinstance(each, Step) or each.stress.levels is None:
            field, above = ("at", 0.0) if isinstance(each, Step) else ("use", each.stress.above)
            symbol = sp.Dummy(field, index + 1, **{"positive" if above >= 0 else "real": True})
            numbers[symbol] = float(getattr(each, field))
            object.__setattr__(each, field, symbol)
    return general, numbers


def _stepped(value: sp.Expr, t: sp.Symbol, steps: Steps, start: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """`value`, which is 0 up to `start`, when each step multiplies its growth; and the product of the steps so far."""

    def by(expression: sp.Expr, at: sp.Expr) -> sp.Expr:
        if start.is_infinite:
            return expression.xreplace({t: at})
        return sp.Piecewise((expression.xreplace({t: Age(at)}), at > start), (0, True))

    pieces, speeds, current, speed = [], [], value, sp.S.One
    for at, factor in steps:
        pieces.append((current, t <= at))
        speeds.append((speed, t <= at))
        speed *= factor
        current = by(current, at) + speed * Age(value - by(value, at))
    return sp.Piecewise(*pieces, (current, True)), sp.Piecewise(*speeds, (speed, True))


def _clock(t: sp.Symbol, steps: Steps) -> tuple[sp.Expr, sp.Expr]:
    return _stepped(t, t, steps, sp.S.Zero if t.is_positive else -sp.oo)


def _time_of(age: sp.Expr, steps: Steps) -> sp.Expr:
    """The inverse of the stepped clock."""
    for at, factor in [] if age.is_zero or age.is_infinite else steps:
        since = at if at.is_number else sp.Piecewise((at, at > 0), (0, True))
        age = sp.Piecewise((age, age <= at), (since + (age - since) / factor, True))
    return age


def _on_time(law: Law, factor: sp.Expr, steps: Steps, changing: sp.Expr) -> Law:
    """`changing` is a further factor, of stresses that change with time."""
    clock, speed = _clock(law.t, steps)
    if changing != 1:
        exposure = Exposure(changing, clock, law.t if law.t.is_positive else 1)
        low, high = (
            end if end.is_infinite else _time_of(AgeAt(changing, end / factor), steps) for end in law.support
        )
        formulas = law.formulas.on_clock(law.t, factor * exposure, factor * changing * speed)
        return replace(law, formulas=formulas, support=(low, high), ppf=None, mean=None)
    low, high = (end if end.is_infinite else _time_of(end / factor, steps) for end in law.support)
    return replace(
        law,
        formulas=law.formulas.on_clock(law.t, factor * clock, factor * speed),
        support=(low, high),
        ppf=None if law.ppf is None else sp.Lambda(law.ppf.variables, _time_of(law.ppf.expr / factor, steps)),
        mean=None if law.mean is None or steps else law.mean / factor,
    )


def _on_hazard(law: Law, factor: sp.Expr, steps: Steps, changing: sp.Expr) -> Law:
    cumulative, speed = _stepped(law.formulas.cumulative_hazard, law.t, steps, law.support[0])
    if changing != 1:
        start = law.support[0]
        cumulative = Exposure(changing, Age(cumulative), 1 if start.is_infinite else law.t - start)
    cumulative, hazard = factor * cumulative, factor * changing * speed * law.formulas.hazard
    sf = sp.exp(-cumulative)
    formulas = Formulas(cumulative, sf, 1 - sf, hazard, hazard * sf, law.formulas.relative_hazards)
    return replace(law, formulas=formulas, ppf=None, mean=None)


class Accelerated(Wrapper):
    """A model whose life depends on stress, through the acceleration factors of its relations.

    ::

        S(t) = S₀(factor · t),  or with on="hazard"  S(t) = S₀(t)^factor

    The relations' factors multiply, and are 1 at use conditions. So the inner model's parameters are those
    in service, and so is any target without ``at=``.

    Parameters
    ----------
    model : model, class or str
        Any lifetime model. The values that it holds stay held.
    *relations : Relation
        One or more, such as ``Arrhenius("temp_c", use=25)``. Each adds a parameter.
    on : {"time", "hazard"}, default "time"
        What the factor multiplies: accelerated failure time, or proportional hazards.
    **fixed : float, optional
        Parameters to hold at these values: the relations', or the inner model's.

    See Also
    --------
    Arrhenius, Eyring, InversePower, LogLinear, Factor, Step : The built-in relations.

    Examples
    --------
    >>> data = rf.LifeData([700, 900, 80, 120], covariates={"kv": [10, 10, 20, 20]})
    >>> model = rf.Accelerated(rf.Exponential(), rf.InversePower("kv", use=5))
    >>> {name: round(value, 2) for name, value in rf.fit(model, data, backend="numpy").params.items()}
    {'scale': 6400.0, 'exponent': 3.0}
    """

    _changing: tuple[str, ...] = ()
    """The stresses that may change with time, in the copy that `_exposed` makes."""

    def __init__(
        self,
        model: Model | type[Model] | str,
        /,
        *relations: Relation,
        on: Literal["time", "hazard"] = "time",
        **fixed: float | None,
    ) -> None:
        model = as_lifetime_model(model)
        if on not in ("time", "hazard"):
            raise ModelError(f"on must be 'time' or 'hazard', not {on!r}")
        if not relations or not all(isinstance(each, Relation) for each in relations):
            raise ModelError(
                "Accelerated takes a model and then relations, such as Arrhenius('temp_c', use=25)"
            )
        # Copies, as a user's relation may be changed later, and laws are kept by their relations.
        self.__dict__.update(model=model._with({}), relations=tuple(map(copy.copy, relations)), on=on)
        super().__init__(model, **fixed)

    def _stresses(self) -> list[Relation]:
        return [each for each in self.relations if not isinstance(each, Step)]

    def _factors(self, relations: Sequence[Relation]) -> list[sp.Expr]:
        return [
            acceleration_factor(each, _symbol(each), own.stress.symbol(own.covariate))
            for own, each in zip(self.relations, relations, strict=True)
            if not isinstance(own, Step)
        ]

    def _exposed(self, stresses: tuple[str, ...]) -> Self:
        exposed = super()._exposed(stresses)
        exposed.__dict__["_changing"] = stresses
        return exposed

    def _harmful(self) -> set[str]:
        return {*self.model._harmful(), *(each.covariate for each in self._stresses() if each.harmful)}

    def _moving_steps(self) -> set[str]:
        inner, moving = self.model, super()._moving_steps()
        if self.on != "time" or inner.law.without_steps is None:
            return moving
        relations: Sequence[Relation] = self.relations
        if isinstance(inner, Accelerated) and not (self._stresses() or inner.model.law.without_steps):
            # Until the first of these steps, the inner ones are on the test's own clock.
            last = max(each.at for each in inner.relations if isinstance(each, Step))
            relations = [each for each in relations if isinstance(each, Step) and each.at < last]
        return moving | {each.parameter_name for each in relations}

    def _step_order(self) -> tuple[int, ...]:
        steps = [index for index, each in enumerate(self.relations) if isinstance(each, Step)]
        return tuple(sorted(steps, key=lambda index: self.relations[index].at))

    def _covariates(self) -> dict[str, Covariate]:
        covariates = dict(self.model.law.covariates)
        for relation in self._stresses():
            name, stress = relation.covariate, relation.stress
            covariates[name] = in_common(name, covariates.get(name, stress), stress)
        return covariates

    def _all_parameters(self) -> Mapping[str, Parameter]:
        parameters = dict(self.model.law.parameters)
        for relation in self.relations:
            if relation.parameter_name in parameters:
                raise ModelError(
                    f"two parameters are called {relation.parameter_name!r}: give {relation!r} another with name="
                )
            parameters[relation.parameter_name] = relation.parameter
        for name in self._covariates():
            if name in parameters:
                raise ModelError(f"{name!r} names both a parameter and a covariate: rename one of them")
        return parameters

    def _from_time(self, start: sp.Expr) -> Law:
        return self._law_with(self.relations, start)

    def _template(self) -> Template:
        law, order = self.law, self._step_order()
        # Between two steps at one time, an age that the formulas take to be positive is 0.
        apart = len({self.relations[index].at for index in order}) == len(order)
        # What a user wrote may compute with its numbers, and a formula is restated by its values.
        plain = _are_ours(self, *self.relations) and not law.selectors
        if not (apart and plain and law.keeps_digits):
            return super()._template()
        relations, numbers = _in_symbols(self.relations)
        if not numbers:
            return super()._template()
        key = self.model.law, self.on, relations, order
        if key not in _templates:
            _templates.setdefault(key, replace(self._law_with(relations, sp.S.Zero), numbers=tuple(numbers)))
        return _templates[key], tuple(numbers.values())

    def _law_with(self, relations: Sequence[Any], start: sp.Expr) -> Law:
        """`relations` are the model's own, perhaps with symbols for their numbers."""
        parameters, covariates = self._all_parameters(), self._covariates()
        factors = list(zip(self._stresses(), self._factors(relations), strict=True))
        factor = sp.Mul(*(each for own, each in factors if own.covariate not in self._changing))
        changing = sp.Mul(*(each for own, each in factors if own.covariate in self._changing))
        steps = [(sp.sympify(relations[index].at), _symbol(relations[index])) for index in self._step_order()]
        accelerate = _on_time if self.on == "time" else _on_hazard
        if start.has(STEP) and self.on == "time" and self.model.law.without_steps:
            raise UnsupportedError(
                "a wrapper cannot change the clock of steps that are themselves accelerated: give the steps "
                "to the outermost Accelerated"
            )
        t = self.model.law.t
        aged = factor * changing * _clock(t, steps)[0].xreplace({t: start}) if self.on == "time" else start
        inner = law_from_time(self.model, aged)
        steps = [(at - start.xreplace({STEP: at}), symbol) for at, symbol in steps]

        def wrapped(law: Law, steps: Steps) -> Law:
            return law.wrapped(
                lambda part: accelerate(
                    replace(part, parameters=parameters, covariates=covariates), factor, steps, changing
                ),
                # A user's factor may be negative, or depend on the time.
                clock_only=self.on == "time" and _are_ours(*self.relations),
            )

        in_use = wrapped(inner.in_use, [])
        if not (steps or inner.without_steps):
            return in_use
        on_test = wrapped(inner, steps)
        return replace(on_test, without_steps=in_common_coordinates(in_use, [on_test]))

    def _declaration(self) -> tuple[Any, ...]:
        return *super()._declaration(), *self._factors(self.relations)

    def _arguments(self) -> list[str]:
        shown = [repr(self.model), *map(repr, self.relations)]
        return shown if self.on == "time" else [*shown, f"on={self.on!r}"]
