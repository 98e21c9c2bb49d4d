"""What every kind of model shares: declared parameters, some of them held fixed."""

from __future__ import annotations

import copy
import inspect
from collections.abc import Collection, Hashable, Mapping
from functools import cache, partial
from keyword import iskeyword
from typing import Any, ClassVar, Self, TypeVar

import sympy as sp

from reliframe import registry
from reliframe.core.deferred import Deferred
from reliframe.core.description import call_text, describe
from reliframe.core.rich_repr import Shown
from reliframe.core.subclassing import keep_own_help
from reliframe.data.columns import Array
from reliframe.data.samples import Samples
from reliframe.errors import ModelError
from reliframe.expressions.formulas import Age, InRange
from reliframe.laws.histories.following import allow_histories
from reliframe.laws.law import Law
from reliframe.laws.observation import Observation
from reliframe.laws.parameters import Declared, Parameter
from reliframe.models.constants import constants_of
from reliframe.models.proposals import Blend, Part, Pilot, Proposals, TimeSummary, side_by_side
from reliframe.models.temperature import names_harmful_stress

Kind = TypeVar("Kind")
_RESERVED = ("t", "self", "given", "law", "parameters", "fixed", "support", "unconstrained")
_DERIVED = ("_law", "_derived_with")
_laws: dict[Hashable, Law] = {}
Template = tuple[Law, tuple[float, ...]]
_templates: dict[Law, Template] = {}


def declared_in(cls: type, reserved: Collection[str] = (), kind: str = "model") -> dict[str, Any]:
    """A class's parameters and covariates, inherited ones first."""
    names = {name: None for each in reversed(cls.__mro__) for name in vars(each) if name != "__signature__"}
    found = {name: getattr(cls, name, None) for name in names}
    for name, value in found.items():
        if isinstance(value, type) and issubclass(value, Declared):
            raise ModelError(f"{cls.__name__}.{name} lacks its parentheses: write {value.__name__}()")
        if isinstance(value, Declared) and name in reserved:
            raise ModelError(f"{name!r} is in use by every {kind}: give that parameter another name")
    return {name: value for name, value in found.items() if isinstance(value, Declared)}


def of_kind(declared: Mapping[str, Declared], kind: type[Kind]) -> dict[str, Kind]:
    """The parameters, or the covariates."""
    return {name: each for name, each in declared.items() if isinstance(each, kind)}


def kept_in_range(value: sp.Expr, parameter: Parameter) -> sp.Expr:
    """`value` where the parameter could have it, and otherwise NaN: formulas are simplified for that range."""
    kept = InRange(value, parameter.low, parameter.high)
    return Age(kept) if parameter.low >= 0 and not kept.is_positive else kept


class _Signature:
    """A class's signature, with its parameters spelt out. It is worked out only when asked for."""

    def __get__(self, model: object, cls: type[Model]) -> inspect.Signature:
        signature = describe(cls).signature
        arguments = list(signature.parameters.values())
        if not arguments or (rest := arguments.pop()).kind is not rest.VAR_KEYWORD:
            return signature
        declared = of_kind(declared_in(cls), Parameter)
        names = [name for name in declared if name not in signature.parameters and not iskeyword(name)]
        arguments += [
            inspect.Parameter(name, rest.KEYWORD_ONLY, default=None, annotation=float | None)
            for name in names
        ]
        if not names or rest.name != "fixed" or cls._holds_inner_values:
            arguments.append(rest)
        return signature.replace(parameters=arguments)


class Model(Shown):
    """Immutable. Attributes that a subclass sets in its `__init__` are options: part of its identity."""

    _fixed: Mapping[str, float] = {}
    _origin: Model | None = None
    _law: Law | None = None
    _derived_with: Hashable = None
    """The constants that its formulas read when the law was derived."""
    _observation = Deferred[Observation]("reliframe.observations.lifetime.observation:LIFETIME")
    _holds_inner_values: ClassVar[bool] = False
    """Whether `**fixed` takes more names than the class declares."""
    __signature__ = _Signature()

    def __init_subclass__(cls) -> None:
        keep_own_help(cls)

    def __init__(self, /, **fixed: float | None) -> None:
        if fixed:
            self.__dict__["_fixed"] = self._checked(fixed)

    def _declared(self) -> dict[str, Declared]:
        return declared_in(type(self), _RESERVED)

    def _all_parameters(self) -> Mapping[str, Parameter]:
        if law := self._law or _laws.get(self._structure()):
            return law.parameters
        return of_kind(self._declared(), Parameter)

    def _checked(self, values: Mapping[str, float | None]) -> dict[str, float]:
        declared = self._all_parameters()
        for name in values:
            if name not in declared:
                raise ModelError(
                    f"{type(self).__name__} has no parameter {name!r}; it has {', '.join(declared)}"
                )
        merged = {**self._fixed, **values}
        return {
            name: each.checked(name, merged[name])
            for name, each in declared.items()
            if merged.get(name) is not None
        }

    def _options(self) -> dict[str, Any]:
        own = ("_fixed", "_origin", *_DERIVED)
        return {name: value for name, value in vars(self).items() if name not in own}

    def _constants(self) -> Hashable:
        if self._derived_with is not None:
            return self._derived_with
        return (*constants_of(type(self)), *map(_constants_in, self._options().values()))

    def _structure(self) -> tuple[Any, ...]:
        """Equal for models that differ only in their fixed values."""
        options = [(name, _hashable(value)) for name, value in self._options().items()]
        return (type(self), *options, self._constants())

    def _with(self, fixed: Mapping[str, float], origin: Model | None = None) -> Self:
        changed = copy.copy(self)
        changed.__dict__.update(_fixed=fixed, _origin=origin, _law=self._law)
        return changed

    def _completed(self, covariates: Mapping[str, Array]) -> Self:
        """As `completed`."""
        return self

    def _exposed(self, stresses: tuple[str, ...]) -> Self:
        """A copy whose law is written in its exposure to these stresses, which may then change with time."""

        def exposed(option: Any) -> Any:
            if isinstance(option, dict):
                return {label: exposed(each) for label, each in option.items()}
            reads = isinstance(option, Model) and not option.law.covariates.keys().isdisjoint(stresses)
            return option._exposed(stresses) if reads else option

        changed = self._with({})
        if inner_models(self):
            changed.__dict__.update(
                {name: exposed(each) for name, each in self._options().items()}, _law=None
            )
        return changed

    def _derive(self) -> Law:
        """The law, from a copy of the model in which nothing is fixed."""
        raise NotImplementedError

    def _template(self) -> Template:
        return self.law, ()

    def _outer_name(self, label: str, name: str) -> str:
        """What a parameter of the inner model with this label is called here.

        For one that is replaced, the name of any parameter that stands for it on its `Parameter.scale`.
        """
        return name

    def _replaced(self) -> Mapping[str, sp.Expr]:
        """The formulas that take the place of some of the inner model's parameters."""
        return {}

    def _parts(self) -> list[Part]:
        """The inner models, each with the values that this one holds of it."""
        parts = []
        for label, inner in inner_models(self).items():
            names = {name: self._outer_name(label, name) for name in inner.law.names}
            held = {name: self._fixed[outer] for name, outer in names.items() if outer in self._fixed}
            if held and (replaced := self._replaced()):
                held = {name: value for name, value in held.items() if name not in replaced}
            prefix, path = self._outer_name(label, ""), ((self, label),)
            parts.append(Part(label, inner._with(held) if held else inner, names, prefix, path))
        return parts

    def _proposals(self, pilot: Pilot) -> Proposals:
        """Candidates to start a fit from. By default, those of the inner models."""
        return side_by_side(part.passed_on(part.model._proposals(pilot)) for part in self._parts())

    def _family_starts(self, sample: TimeSummary) -> list[dict[str, float]]:
        """Values of all its parameters that suffice to climb from.

        With many rows, only the likeliest few are climbed from. With few, all are, so they should include one at
        each edge that can be highest.
        """
        return []

    def _limit_reached(self, values: Mapping[str, float], ends: Mapping[str, float]) -> str | None:
        """Why a search that ended at these free `values` has no maximum, if the family is known for that.

        `ends` has those that were running to an end of their range. A wrapper of one model asks that model.
        """
        parts = self._parts()
        if len(parts) != 1:
            return None
        kept = {name for name, outer in parts[0].names.items() if name == outer}
        inner = ({name: each[name] for name in kept & each.keys()} for each in (values, ends))
        return parts[0].model._limit_reached(*inner) if ends.keys() <= kept else None

    def _blends(self, samples: Samples) -> list[Blend]:
        """The models in it whose parts these data do not label, outermost first."""
        return [
            blend.within(self, part.label) for part in self._parts() for blend in part.model._blends(samples)
        ]

    def _harmful(self) -> set[str]:
        """The covariates that should shorten life as they rise. Those that no inner model reads go by their names."""
        inner = inner_models(self).values()
        own = set(self.law.covariates).difference(*(each.law.covariates for each in inner))
        return set(filter(names_harmful_stress, own)).union(*(each._harmful() for each in inner))

    def _moving_steps(self) -> set[str]:
        """The parameters that move the time of a step."""
        found: set[str] = set()
        for label, inner in inner_models(self).items():
            for name in inner._moving_steps():
                formula = self._replaced().get(name)
                found |= (
                    {self._outer_name(label, name)}
                    if formula is None
                    else set(map(str, formula.free_symbols))
                )
        return found

    def _declaration(self) -> tuple[Any, ...]:
        """The formulas as they were written. Those derived from them vary with SymPy's version and the time it has."""
        return (self.law.formulas.sf,)

    @property
    def law(self) -> Law:
        """The model in symbols. It is derived on first use, once for all models of this structure."""
        law = self._law
        if law is None:
            structure = self._structure()
            if (law := _laws.get(structure)) is None:
                law = _laws.setdefault(structure, self._with({})._derive())
                if law.covariates:
                    allow_histories(law, partial(_exposed_law, self._with({}), structure[-1]))
            self.__dict__.update(_law=law, _derived_with=structure[-1])
        return law

    @property
    def parameters(self) -> tuple[str, ...]:
        """The names of the free parameters."""
        return tuple(name for name in self._all_parameters() if name not in self._fixed)

    @property
    def fixed(self) -> dict[str, float]:
        """The parameters that are held, with their values."""
        return dict(self._fixed)

    def given(self, /, **values: float) -> Self:
        """This model with more parameters held.

        Parameters
        ----------
        **values : float
            The value at which to hold each parameter. None frees one.

        Returns
        -------
        model
            A new model; this one is unchanged.

        Examples
        --------
        >>> rf.Weibull(shape=2).given(scale=100)
        Weibull(scale=100, shape=2)
        """
        return self._with(self._checked(values), self if self.parameters else self._origin)

    def unconstrained(self) -> Model:
        """The model that this one came from, through `given` or a fit.

        Returns
        -------
        model
            With the values that were held then. If it came from neither, this model with nothing held.

        Examples
        --------
        >>> rf.fit(rf.Weibull(shape=2), rf.LifeData([3, 4])).model.unconstrained()
        Weibull(shape=2)
        """
        return self._origin or self._with({})

    def __setattr__(self, name: str, value: object) -> None:
        if self._law is not None or name in vars(self) or name in self._all_parameters():
            raise AttributeError(f"models are immutable: use model.given({name}=...)")
        self.__dict__[name] = value

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name not in _DERIVED}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and (self._structure(), self._fixed) == (
            other._structure(),
            other._fixed,
        )

    def __hash__(self) -> int:
        return hash((self._structure(), tuple(self._fixed.items())))

    def _arguments(self) -> list[str]:
        """The constructor's arguments as text, without the held values."""
        return []

    def __repr__(self) -> str:
        held = {name: f"{value:.6g}" for name, value in self._fixed.items()}
        return call_text(type(self).__name__, self._arguments(), held)


def _exposed_law(model: Model, constants: Hashable, stresses: tuple[str, ...]) -> Law:
    if model._constants() != constants:
        raise ModelError(f"a constant that {model!r} reads has changed since it was made: make it again")
    return model._exposed(stresses).law


def _constants_in(option: Any) -> Hashable:
    if isinstance(option, Model):
        return option._constants()
    if isinstance(option, tuple | list | dict):
        return tuple(map(_constants_in, option.values() if isinstance(option, dict) else option))
    return constants_of(type(option)) if isinstance(option, registry.relations.base) else None


def _hashable(option: Any) -> Hashable:
    if isinstance(option, Mapping):
        return tuple((key, _hashable(value)) for key, value in option.items())
    if hasattr(option, "tolist"):
        option = option.tolist()
    return tuple(map(_hashable, option)) if isinstance(option, list | tuple | set) else option


# Functions, not methods, as any plain name on a model may be wanted for a parameter.
def freed(model: Model) -> Model:
    """The model with nothing held."""
    return model._with({})


def completed(model: Model, covariates: Mapping[str, Array]) -> Model:
    """The model with what it leaves to the data, such as a category's levels; or itself, if that is nothing."""
    return model._completed(covariates)


def checked_values(model: Model, values: Mapping[str, float | None]) -> dict[str, float]:
    """`values`, if the model's parameters can take them."""
    return freed(model)._checked(values)


def options_of(model: Model) -> dict[str, Any]:
    """All that was given to make it, apart from held values."""
    return model._options()


def inner_models(model: Model) -> dict[str, Model]:
    """The models that it is made from, by the arguments that gave them or by their labels in a dict."""
    found: dict[str, Model] = {}
    for name, option in model._options().items():
        named = option if isinstance(option, Mapping) else {name: option}
        found |= {label: each for label, each in named.items() if isinstance(each, Model)}
    return found


def parts_of(model: Model) -> list[Part]:
    """The inner models, with what this one calls their parameters."""
    return model._parts()


def replaced_in(model: Model) -> Mapping[str, sp.Expr]:
    """The formulas that it puts in place of some of its inner model's parameters."""
    return model._replaced()


def harmful_stresses(model: Model) -> list[str]:
    """The covariates that should shorten life as they rise."""
    return sorted(model._harmful() & model.law.covariates.keys())


def moving_steps(model: Model) -> list[str]:
    """The free parameters that move the time of a step, and with it a jump in the density."""
    moving = model._moving_steps()
    return [name for name in model.parameters if name in moving]


def declaration_of(model: Model) -> tuple[Any, ...]:
    """The formulas as they were written."""
    return model._declaration()


def template_of(model: Model) -> Template:
    """A law whose likelihood is the model's, with the values of its `numbers`.

    Models that differ only in such numbers share it, and so its derivatives, its tape and its kernel.
    """
    law = model.law
    return _templates.get(law) or _templates.setdefault(law, model._template())


def observation_of(model: Model | type[Model]) -> Observation:
    """What models of this class describe. Nothing is derived to tell."""
    return model._observation


def as_model(model: Model | type[Model] | str) -> Model:
    """A model from itself, its class or its registry name."""
    if isinstance(model, Model):
        return model
    cls = registry.models.find(model) if isinstance(model, str) else model
    if not (isinstance(cls, type) and issubclass(cls, Model)):
        hint = ": use its .model" if isinstance(getattr(model, "model", None), Model) else ""
        raise ModelError(
            f"expected a model such as Weibull(), or its name, but got {type(model).__name__}{hint}"
        )
    return _plain_built_in(cls) if registry.is_built_in(cls) else cls()  # type: ignore[arg-type]


@cache
def _plain_built_in(cls: type[Model]) -> Model:
    """One instance serves every fit by name, and keeps its law at hand."""
    return cls()


registry.models.base = Model
