"""The base class of life–stress relations."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from numbers import Real as Number
from typing import ClassVar

import numpy as np
import sympy as sp

from reliframe import registry
from reliframe.core.subclassing import known_by_attributes, shortest_call
from reliframe.data.durations import refuse_durations
from reliframe.errors import ModelError
from reliframe.laws.declaration import call_declared
from reliframe.laws.parameters import Covariate, Parameter, Positive, Real
from reliframe.models.base import declared_in, kept_in_range

_RESERVED = ("covariate", "use", "name", "above", "factor", "stress", "parameter", "parameter_name")


def check_number(value: object, name: str, above: float = -math.inf) -> None:
    refuse_durations(value, name, ModelError)
    if isinstance(value, bool) or not isinstance(value, Number) or not above < float(value) < math.inf:
        limit = f" above {above:g}" if above > -math.inf else ""
        raise ModelError(f"{name} must be a finite number{limit}, not {value!r}")


@dataclass(frozen=True, repr=False)
class Relation:
    """An acceleration factor: how many times faster a unit ages at a stress than in service.

    A subclass declares one parameter, as a model does, and defines `factor`. It is then known by its
    kebab-case name to the command line and the widgets. `Accelerated` divides the factor by its value at
    `use`, so the model's own parameters are always those in service.

    Parameters
    ----------
    covariate : str
        The column that holds the stress.
    name : str, optional
        Another name for the parameter.
    use : float
        The stress in service.

    Attributes
    ----------
    above : float
        A limit that every stress must exceed. A subclass may set it; by default there is none.
    harmful : bool
        Whether more of the stress should shorten life, so that a fit which says otherwise gets a caution. A
        subclass for a covariate that may protect, such as a thickness, sets it to False.

    See Also
    --------
    Accelerated : Joins relations to a model.
    Arrhenius, Eyring, InversePower, LogLinear, Factor, Step : The built-in relations.

    Examples
    --------
    >>> class Humidity(rf.Relation):
    ...     effect = rf.Real()
    ...
    ...     def factor(self, effect, humidity):
    ...         return sp.exp(effect * humidity**2)
    >>> model = rf.Accelerated(rf.Exponential(scale=1000), Humidity("rh", use=0.5), effect=4)
    >>> print(f"{rf.distribution(model).mean():.0f} {rf.distribution(model, at={'rh': 0.9}).mean():.0f}")
    1000 106
    """

    covariate: str
    name: str | None = field(default=None, kw_only=True)
    use: float = field(kw_only=True)
    above: ClassVar[float] = -math.inf
    harmful: ClassVar[bool] = True
    _declared: ClassVar[tuple[str | None, Parameter]] = None, Real(start=0.0)
    """The parameter, after the name under which a subclass declared it."""

    def __init_subclass__(cls, name: str | None = None, register: bool = True) -> None:
        known_by_attributes(cls)
        declared = declared_in(cls, _RESERVED, "relation")
        names = {cls._declared[0], *declared} - {None}
        if len(names) > 1 or any(isinstance(each, Covariate) for each in declared.values()):
            raise ModelError(
                f"{cls.__name__} declares {', '.join(declared)}, but a relation declares one parameter and "
                "is given its covariate; for more, list several relations, or write a Wrapper"
            )
        for key, parameter in declared.items():
            cls._declared = key, parameter
            setattr(cls, key, property(lambda self: self.parameter.symbol(self.parameter_name)))
        if register:
            registry.relations.add(cls, name)

    def __post_init__(self) -> None:
        if not isinstance(self.covariate, str):
            raise ModelError(
                f"{type(self).__name__} takes the name of a covariate first, not {self.covariate!r}"
            )
        check_number(self.stress.use, "use", self.stress.above)

    def factor(self, parameter: sp.Symbol, stress: sp.Symbol) -> sp.Expr:
        """The acceleration factor, as a formula. It need not be 1 at use conditions.

        Parameters
        ----------
        parameter : sympy.Symbol
            The relation's parameter.
        stress : sympy.Symbol
            The covariate.

        Returns
        -------
        sympy.Expr
            A positive formula in those two.
        """
        raise ModelError(f"{type(self).__name__} must define factor(self, parameter, stress)")

    @property
    def default_name(self) -> str:
        return f"{self.covariate}_effect"

    @property
    def parameter_name(self) -> str:
        return (self._declared[0] or self.default_name) if self.name is None else self.name

    @property
    def parameter(self) -> Parameter:
        return self._declared[1]

    @property
    def stress(self) -> Covariate:
        return Covariate(use=self.use, above=self.above)

    def __repr__(self) -> str:
        return shortest_call(self, unnamed=("covariate",))


class PlainFactor(Relation, register=False):
    """A relation whose parameter is the factor itself, as in a partially accelerated test."""

    default_name = "factor"
    _declared = None, Positive(start=1.0)


def acceleration_factor(relation: Relation, parameter: sp.Symbol, stress: sp.Symbol) -> sp.Expr:
    """The relation's factor, divided by its value at use conditions."""
    if type(relation).factor.__module__.startswith("reliframe."):
        return relation.factor(parameter, stress)
    label = f"{type(relation).__name__}.factor"
    own = relation.parameter.symbol(relation.parameter_name)
    factor = call_declared(label, relation.factor, own, stress)
    if factor.free_symbols != {own, stress}:
        raise ModelError(f"{label} must be a formula in its parameter and its stress alone, not {factor}")
    use = float(relation.stress.encoded(relation.covariate, np.asarray(relation.stress.use)))
    at_use = factor.xreplace({stress: sp.Integer(use) if use.is_integer() else sp.Float(use)})
    if at_use.is_nonpositive or at_use.has(sp.nan, sp.zoo, sp.oo, sp.I):
        raise ModelError(f"{label} must be positive and finite at use={use:g}, but is {at_use}")
    ratio = factor if (at_use - 1).is_zero else factor / at_use
    if not ratio.has(own):
        raise ModelError(f"the parameter of {label} cancels against its value at use conditions")
    return kept_in_range(ratio, Positive()).xreplace({own: parameter})


registry.relations.base = Relation
