"""The base class of models that are made from other models."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import wraps
from inspect import isfunction
from typing import Any, Self

import sympy as sp

from reliframe import registry
from reliframe.data.columns import Array
from reliframe.errors import ModelError, UnsupportedError
from reliframe.expressions.formulas import FUNCTIONS, Age, Formulas
from reliframe.laws.declaration import call_declared, check_law, read_support
from reliframe.laws.law import Law
from reliframe.laws.parameters import Declared, Parameter, Positive, Real
from reliframe.models.base import Model, as_model, declared_in, inner_models, kept_in_range, of_kind
from reliframe.models.lifetime import LifetimeModel, declared_by, declarer, law_declared_by
from reliframe.models.wrappers.changes import (
    Support,
    changed_throughout,
    on_clock,
    substituted,
    with_same_shares,
)
from reliframe.models.wrappers.inner import Inner

STEP = sp.Symbol("step time", positive=True)
"""In the `start` of `law_from_time`, each step's own time."""
_HOOKS = ("substitutions", "clock")


def as_lifetime_model(model: Model | type[Model] | str) -> Model:
    model = as_model(model)
    if model.law.observation is not Law.observation:
        raise UnsupportedError(
            f"{type(model).__name__} describes readings, and only a lifetime model can be wrapped; "
            "write the effect into its location()"
        )
    return model


def law_from_time(model: Model, start: sp.Expr) -> Law:
    """The law of the age of units that begin to age at the time `start`. Steps keep their times on the clock.

    So a step at the time s comes at the age s − start. Under an uneven clock, `start` depends on `STEP`.
    """
    stepped = start != 0 and model.law.without_steps is not None
    return model._from_time(start) if stepped and isinstance(model, Wrapper) else model.law


def _defines(cls: type, hook: str) -> bool:
    return callable(getattr(cls, hook, None))


def _for_any_caller(name: str, written: Callable[..., sp.Expr]) -> Callable[..., sp.Expr]:
    """A formula holds as written only about an `Inner`. Other callers get the law's, with its held values."""

    @wraps(written)
    def function(self: Wrapper, t: sp.Expr) -> sp.Expr:
        return written(self, t) if self._inner() else self._evaluate(None, name, t)

    return function


class Wrapper(LifetimeModel):
    """The base class of models that are made from any other lifetime model.

    A subclass declares its own parameters and covariates, as a model does, and defines one of:

    - `cumulative_hazard`, `sf`, `cdf`, `hazard` or `pdf`, as a method of `t`. The support stays.
    - ``clock(self, t)``: the age that a unit has by the time t, which must rise. The support moves with it.
    - ``substitutions(self)``: a dict from the inner model's parameters to formulas that stand for them. It
      may be defined beside either of the others, and acts first.

    In these, ``self.model`` has the inner model's five functions, its `support`, and its parameters and
    covariates by name. The wrapper's parameters are the inner ones that are still used, and then its own.
    It may also declare `support`, ``start`` and ``default_prior``, as a model does. An ``__init__`` of its own
    sets any options as attributes, and then calls ``super().__init__(model, **fixed)``. The class is known by
    its kebab-case name to the command line and the widgets.

    Parameters
    ----------
    model : model, class or str
        Any lifetime model, which may be a wrapper too. The values that it holds stay held.
    **fixed : float, optional
        Parameters to hold at these values: the wrapper's own, or the inner model's.

    See Also
    --------
    Shifted, Accelerated, StressStrength : The built-in wrappers.

    Examples
    --------
    >>> class Exponentiated(rf.Wrapper):
    ...     power = rf.Positive()
    ...
    ...     def cdf(self, t):
    ...         return self.model.cdf(t) ** self.power
    >>> Exponentiated(rf.Weibull(shape=2)).parameters
    ('scale', 'power')
    >>> print(f"{rf.distribution(Exponentiated(rf.Exponential(scale=1), power=2)).mean():.4f}")
    1.5000

    >>> class ByRate(rf.Wrapper):
    ...     rate = rf.Positive()
    ...
    ...     def substitutions(self):
    ...         return {"scale": 1 / self.rate}
    >>> ByRate(rf.Weibull()).parameters
    ('shape', 'rate')
    """

    model: Any
    _holds_inner_values = True

    def __init_subclass__(cls, name: str | None = None, register: bool = True) -> None:
        for function in FUNCTIONS:
            if isfunction(written := vars(cls).get(function)):
                setattr(cls, function, _for_any_caller(function, written))
        super().__init_subclass__(register=False)
        has_formula, has_hook = declarer(cls) is not None, any(_defines(cls, each) for each in _HOOKS)
        has_own_rule = cls._from_time is not Wrapper._from_time
        if has_own_rule and (has_formula or has_hook):
            raise ModelError(
                f"{cls.__name__} cannot change the formulas of a built-in wrapper: subclass Wrapper, and nest the two"
            )
        if has_formula and _defines(cls, "clock"):
            raise ModelError(
                f"{cls.__name__} defines both a clock and a formula: write two wrappers, and nest them"
            )
        if register and (has_own_rule or has_formula or has_hook):
            registry.wrappers.add(cls, name)

    def __init__(self, model: Model | type[Model] | str, /, **fixed: float | None) -> None:
        model = as_lifetime_model(model)
        self.__dict__["model"] = model._with({})
        self.__dict__["_fixed"] = self._checked({**self._carried(model.fixed), **fixed})

    def _carried(self, held: Mapping[str, float]) -> dict[str, float]:
        """The inner model's held values, under the names that they now have."""
        if not (held and (values := self._substitutions())):
            return dict(held)
        own = of_kind(self._declared(), Parameter)
        carried = {}
        for name, value in held.items():
            stands_for = values.get(name)
            if stands_for is not None and stands_for.is_Symbol and stands_for.name in own:
                carried[stands_for.name] = value
            elif stands_for is None or (name in self._all_parameters() and name not in own):
                carried[name] = value
            else:
                raise ModelError(
                    f"{type(self).__name__} replaces {name!r}, so the inner model cannot hold it"
                )
        return carried

    def _completed(self, covariates: Mapping[str, Array]) -> Self:
        changes: dict[str, Any] = {}
        for name, option in self._options().items():
            if isinstance(option, Model):
                if (model := option._completed(covariates)) is not option:
                    changes[name] = model
            elif isinstance(option, dict):
                models = {
                    label: each._completed(covariates) if isinstance(each, Model) else each
                    for label, each in option.items()
                }
                if any(models[label] is not each for label, each in option.items()):
                    changes[name] = models
        return self._changed(covariates, **changes) if changes else self

    def _changed(self, covariates: Mapping[str, Array], /, **options: Any) -> Self:
        """The completed model, which has these options in place of its own."""
        changed = self._with({}, self._origin and self._origin._completed(covariates))
        changed.__dict__.update(options, _law=None)
        if self._fixed:
            changed.__dict__["_fixed"] = changed._checked(self._fixed)
        return changed

    def __getattr__(self, name: str) -> Any:
        # While unpickling there are no options yet to read parameters from.
        if not name.startswith("_") and inner_models(self) and name in (declared := self._all_parameters()):
            return self._fixed.get(name, declared[name].symbol(name))
        if not name.startswith("_") and (inner := self._inner()):
            return getattr(inner, name)
        raise AttributeError(f"{type(self).__name__} has no attribute {name!r}")

    @property
    def support(self) -> Any:
        """The least and the greatest life, as formulas."""
        return (self._inner() or self.law).support

    def _inner(self) -> Inner | None:
        """What `model` is, in the copies on which a subclass's formulas are called."""
        model = vars(self).get("model")
        return model if isinstance(model, Inner) else None

    def _around(self, law: Law, values: Mapping[str, sp.Expr] = {}, support: Support | None = None) -> Self:
        """Such a copy, for one component of the inner law."""
        inner, copy = self.model.law, self._with({})
        view = Inner(
            type(self).__name__, law, {**inner.symbols, **values}, inner.in_use is not inner, support
        )
        copy.__dict__.update(model=view, _law=None)
        return copy

    def _substitutions(self) -> dict[str, sp.Expr]:
        if not _defines(type(self), "substitutions"):
            return {}
        label, inner, values = f"{type(self).__name__}.substitutions", self.model.law, dict[str, sp.Expr]()

        def collected() -> sp.Expr:
            given = self._around(inner).substitutions()
            if not isinstance(given, Mapping):
                raise ModelError(f"{label} must return a dict from the inner model's parameters to formulas")
            values.update({name: sp.sympify(each, strict=True) for name, each in given.items()})
            return sp.Add(*values.values(), evaluate=False)

        call_declared(label, collected)
        for name, value in values.items():
            if name not in inner.parameters:
                raise ModelError(f"{label} names {name!r}, but {self.model!r} has {', '.join(inner.names)}")
            if value.is_number:
                inner.parameters[name].checked(name, value)
        return values

    def _replaced(self) -> Mapping[str, sp.Expr]:
        return self._substitutions()

    def _all_declared(self) -> dict[str, Declared]:
        """The inner parameters that are still used, the inner covariates, and the wrapper's own."""
        declared_in(type(self), ("model", *_HOOKS, *FUNCTIONS), "wrapper")
        inner, own, values = self.model.law, self._declared(), self._substitutions()
        used = {symbol.name for value in values.values() for symbol in value.free_symbols} - own.keys()
        kept = {name: each for name, each in inner.parameters.items() if name not in values or name in used}
        for name in own:
            if name in kept or name in inner.covariates:
                raise ModelError(
                    f"both {type(self).__name__} and {self.model!r} declare {name!r}: give the wrapper's "
                    "another name"
                )
        return {**kept, **inner.covariates, **own}

    def _all_parameters(self) -> Mapping[str, Parameter]:
        if self._law is None and isinstance(vars(self).get("model"), Model):
            return of_kind(self._all_declared(), Parameter)
        return super()._all_parameters()

    def _own_support(self) -> Support | None:
        is_declared = type(self).support is not Wrapper.support
        return read_support(type(self).__name__, self.support) if is_declared else None

    def _setting(self) -> tuple[sp.Symbol, Support, Mapping[str, Declared]]:
        law, (t, support, _) = self.model._law, super()._setting()
        return law.t if support[0] == law.support[0] else t, support, {**law.parameters, **law.covariates}

    def _evaluate(self, owner: type | None, function: str, t: sp.Expr) -> sp.Expr:
        if owner is None and self._inner():
            raise ModelError(
                f"{type(self).__name__} calls self.{function}; it may mean self.model.{function}"
            )
        return super()._evaluate(owner if self._inner() else None, function, t)

    def _derive(self) -> Law:
        law = self._from_time(sp.S.Zero)
        if not law.causes and any(each.law.causes for each in inner_models(self).values()):
            raise UnsupportedError(f"{type(self).__name__} cannot take a model that has causes of failure")
        if type(self)._from_time is Wrapper._from_time:
            check_law(type(self).__name__, law)
        return law

    def _from_time(self, start: sp.Expr) -> Law:
        """As `law_from_time`."""
        label, owner, has_clock = type(self).__name__, declarer(type(self)), _defines(type(self), "clock")
        if not (owner or has_clock or _defines(type(self), "substitutions")):
            raise ModelError(f"{label} must define clock, substitutions or one of {', '.join(FUNCTIONS)}")
        inner, declared = self.model.law, self._all_declared()
        if owner and inner.without_steps and set(declared_by(owner)) <= {"hazard", "pdf"}:
            raise UnsupportedError(
                f"{label} gives only a hazard or a density, which cannot be integrated accurately across the "
                "jump at a Step: define cumulative_hazard, sf or cdf instead"
            )
        values = {
            name: kept_in_range(each, inner.parameters[name]) for name, each in self._substitutions().items()
        }
        # The symbols of outer wrappers are no parameters here, but the formulas must be evaluated with them.
        declared |= {
            each.name: Positive() if each.is_positive else Real()
            for each in start.free_symbols - {STEP}
            if each.name not in declared
        }
        if has_clock and inner.without_steps:
            start = self._start_on_clock(start, values)
        # Under other names on their way through, so that none is taken for an inner parameter.
        passing = {
            each: sp.Symbol(f"outer {each}", **each.assumptions0) for each in start.free_symbols - {STEP}
        }
        symbols = {inner.symbols[name]: each for name, each in values.items()}
        symbols |= {alias: each for each, alias in passing.items()}

        def changed(part: Law) -> Law:
            part = substituted(part, symbols, declared)
            support = self._around(part, values)._own_support()
            copy = self._around(part, values, support)
            if has_clock:
                return on_clock(f"{label}.clock", copy.clock, part, support)
            if owner:
                return with_same_shares(law_declared_by(copy, owner), part)
            return replace(part, support=support or part.support)

        return changed_throughout(law_from_time(self.model, start.xreplace(passing)), changed)

    def _start_on_clock(self, start: sp.Expr, values: Mapping[str, sp.Expr]) -> sp.Expr:
        """The inner model's `start`, by which a step at the time s comes at the age clock(s − start)."""
        inner, time = self.model.law, STEP - start
        age = call_declared(f"{type(self).__name__}.clock", self._around(inner, values).clock, inner.t)
        if inner.t.is_positive and not time.is_positive:
            return STEP - sp.Piecewise((age.xreplace({inner.t: Age(time)}), time > 0), (0, True))
        return STEP - age.xreplace({inner.t: time})

    def _declaration(self) -> tuple[Any, ...]:
        written: list[Any] = [each._declaration() for each in inner_models(self).values()]
        if type(self)._from_time is Wrapper._from_time:
            part, t = self.model.law.components[0], self.law.t
            named = Formulas(*(sp.Function(f"inner_{name}")(part.t) for name in FUNCTIONS))
            copy = self._around(replace(part, formulas=named), support=self.law.components[0].support)
            copy.__dict__["_law"] = self.law
            written += [sp.Function(name)(each) for name, each in self._substitutions().items()]
            if _defines(type(self), "clock"):
                written += [copy.clock(t), *self.law.support]
            elif declarer(type(self)):
                written += LifetimeModel._declaration(copy)
        return tuple(written)

    def _arguments(self) -> list[str]:
        options = self._options()
        return [repr(options.pop("model")), *(f"{name}={value!r}" for name, value in options.items())]


registry.wrappers.base = Wrapper
