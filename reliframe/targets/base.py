from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import TYPE_CHECKING, Any, ClassVar, Literal, Self

import numpy as np
import sympy as sp

from reliframe import registry
from reliframe.core.description import call_text
from reliframe.core.subclassing import known_by_attributes, shortest_call
from reliframe.core.wording import as_given
from reliframe.data.columns import Floats
from reliframe.data.conditions import one_setting
from reliframe.data.validation import number
from reliframe.distributions.distribution import Distribution
from reliframe.errors import UnsupportedError
from reliframe.expressions.scales import IDENTITY, LOG, Scale
from reliframe.laws.declaration import call_declared
from reliframe.laws.law import Law
from reliframe.laws.remaining import remaining_life
from reliframe.targets.formula import Life, lowered, scale_of
from reliframe.targets.quantity import Quantity
from reliframe.targets.words import Words

if TYPE_CHECKING:
    from reliframe.estimation.fits import Fits
    from reliframe.estimation.result import Fit
    from reliframe.methods.base import Method


@dataclass(frozen=True, repr=False)
class Target:
    """The base class of what an estimate or an interval is about: a function of the model's parameters.

    A subclass defines `formula`, and its `range` if that is limited. Every model and every confidence method
    then serves it, and it is known by its kebab-case name to the command line and the widgets. To give it
    arguments, make it a frozen dataclass; or write an ``__init__`` that keeps each under its own name, and
    passes ``at`` on to ``super().__init__``.

    Parameters
    ----------
    at : dict, optional
        The covariates' values, or a row of a table that holds them. By default, use conditions.

    Attributes
    ----------
    range : (float, float)
        The least and the greatest value that it could have. Intervals are found on a log or logit scale, so
        they stay inside. By default it is (0, ∞) if the formula is plainly positive, and else the whole line.

    See Also
    --------
    Quantile, Reliability, Hazard, Mean, FutureLife : The built-in targets.
    Function : A formula in the parameters alone, with no class.

    Examples
    --------
    >>> from dataclasses import dataclass
    >>> @dataclass(frozen=True)
    ... class Mission(rf.Target):
    ...     length: float
    ...     age: float = 0
    ...     range = (0, 1)
    ...
    ...     def formula(self, life):
    ...         return life.sf(self.age + self.length) / life.sf(self.age)
    >>> fit = rf.fit(rf.Weibull(), rf.datasets.load("genfan"))
    >>> round(fit.estimate(Mission(1000, age=5000)), 4)
    0.9639
    """

    at: Mapping[str, Any] | None = field(default=None, kw_only=True)
    range: ClassVar[tuple[float, float] | None] = None
    is_about_life: ClassVar[bool] = True
    """False for a function of the parameters alone."""
    _measure: ClassVar[Literal["time", "chance", "rate", "count", "number"]] = "number"
    """How its values are put in words."""
    _more_is_worse: ClassVar[bool] = False

    def __init_subclass__(cls, name: str | None = None, register: bool = True) -> None:
        known_by_attributes(cls)
        has_formula, has_own_rule = cls.formula is not Target.formula, cls._bind is not Target._bind
        if has_formula and has_own_rule:
            raise UnsupportedError(
                f"{cls.__name__} cannot change a built-in target's formula: subclass Target"
            )
        if register and (has_formula or has_own_rule):
            registry.targets.add(cls, name)

    def __post_init__(self) -> None:
        if self.at is not None:
            self.__dict__["at"] = one_setting(self.at)

    def formula(self, life: Life) -> sp.Expr:
        """The target, as a formula.

        Parameters
        ----------
        life : object
            The distribution under the conditions `at`, in symbols. It has the methods ``sf``, ``cdf``,
            ``pdf``, ``hazard`` and ``cumulative_hazard`` of a time, and ``ppf`` of a probability. Their
            arguments may be formulas too. ``life.params["scale"]`` is a parameter or a covariate.

        Returns
        -------
        sympy.Expr
            A smooth function of those.
        """
        raise UnsupportedError(f"{type(self).__name__} must define formula(self, life)")

    def _formula_label(self) -> str:
        return f"{type(self).__name__}.formula"

    def quantity(self, law: Law) -> Quantity:
        if type(self)._bind is Target._bind:
            # Called afresh, and kept by its result: it may read anything, and that may have changed.
            expression = call_declared(self._formula_label(), self.formula, Life(law))
            return _Expression(expression, scale_of(type(self).__name__, self.range), at=self.at).quantity(
                law
            )
        # Equal conditions need not be equally valid: a duration equals its count, and a row may have spare columns.
        types = (type(self.at), *((name, type(each)) for name, each in self.at.items())) if self.at else ()
        return _quantity(self, self.life_law(law), types)

    def with_survivors(self, fits: Fits) -> Self:
        """With the survivors in a single fit's data, if it is about them."""
        return self

    def life_law(self, law: Law) -> Law:
        """The law of the lives that it is about, from the model's."""
        return law.under(self.at)

    def _bind(self, law: Law) -> Quantity:
        raise NotImplementedError

    def suits(self, method: Method | type[Method]) -> bool:
        return method.confidence

    def bounds_by(self, method: Method, fit: Fit, probabilities: Floats, rng: np.random.Generator) -> Any:
        """Calls the method's hook for this kind of target."""
        return method.confidence_bounds(fit, self, probabilities, rng)

    def interval_name(self, otherwise: str = "confidence") -> str:
        """What its interval is called. `otherwise` is the method's word for a function of the parameters."""
        return otherwise

    def require_estimable(self, refusal: str) -> None:
        """Refuses, in these words, a target that is random and so has no true value."""

    def just_below(self) -> Target | None:
        """A neighbour that is no greater under any parameters, as a reliability at a later time is."""
        return None

    def _age_behind(self, life: Distribution) -> float | None:
        """The age around which a whole life must be known, to know this. None if there is no one such age."""
        return None

    def _rests_on(self, law: Law, point: Floats) -> tuple[Distribution, float] | None:
        """That life and that age, under the model's law."""
        if not self.is_about_life:
            return None
        life = Distribution(law.under(self.at), list(point), self.at)
        return None if (age := self._age_behind(life)) is None else (life, age)

    def _title(self, words: Words) -> str:
        """Its name for a person, without its conditions: by default, that of its class, and its arguments."""
        name = registry.kebab_case(type(self).__name__).replace("-", " ").capitalize()
        arguments = [
            f"{key.replace('_', ' ')} {as_given(float(value)) if type(value) in (int, float) else value}"
            for key, value in vars(self).items()
            if key != "at" and not key.startswith("_") and isinstance(value, int | float | str)
        ]
        return f"{name} ({', '.join(arguments)})" if arguments else name

    def _title_in_role(self, words: Words, role: str) -> str:
        """For a strength or a stress, which is no life."""
        return f"{self._title(words)} of the {role}"

    def _shown(self) -> list[str] | None:
        """A built-in's arguments, apart from `at`."""
        return None

    def __repr__(self) -> str:
        if (shown := self._shown()) is None:
            return shortest_call(self)
        return call_text(type(self).__name__, shown, {"at": str(dict(self.at))} if self.at else {})


@dataclass(frozen=True, repr=False)
class AtAge(Target):
    """A target that can be about the further life of a unit that has survived to an age."""

    age: float | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.age is not None:
            self.__dict__["age"] = number(self.age, "age")

    def life_law(self, law: Law) -> Law:
        whole = law.under(self.at)
        return whole if self.age is None else remaining_life(whole, self.age)

    def _age_after(self, life: Distribution, hazard: Any) -> Any:
        """The age by which its unit has met this much more cumulative hazard."""
        spent = 0.0 if self.age is None else life.cumulative_hazard(self.age)
        return life.inverse_cumulative_hazard(spent + hazard)

    def _shown_age(self) -> list[str]:
        return [] if self.age is None else [f"age={self.age:.12g}"]

    def _after_age(self, words: Words) -> str:
        return "" if self.age is None else f" after {words.moment(self.age)}"


@dataclass(frozen=True, repr=False)
class _Expression(Target):
    expression: sp.Expr
    scale: Scale | None

    def _bind(self, law: Law) -> Quantity:
        value = lowered(self.expression, law)
        scale = self.scale or (LOG if value.sign > 0 else IDENTITY)
        return Quantity(law, scale, self.at, formula=scale.working_node(value))


@dataclass(frozen=True, repr=False)
class FutureOutcome(Target):
    """The other kind of target: something yet to be observed. Its quantity is its point prediction."""

    def suits(self, method: Method | type[Method]) -> bool:
        return method.prediction

    def bounds_by(self, method: Method, fit: Fit, probabilities: Floats, rng: np.random.Generator) -> Any:
        return method.prediction_bounds(fit, self, probabilities, rng)

    def interval_name(self, otherwise: str = "confidence") -> str:
        return "prediction"

    def require_estimable(self, refusal: str) -> None:
        raise UnsupportedError(refusal)

    if TYPE_CHECKING:
        # Of an outcome among like units, which is all that `prediction_bounds` is given.

        def probability(self, hazard: Any) -> Any:
            """The chance that it has come by the time that one unit's cumulative hazard is `hazard`."""

        def hazard(self, probability: Any) -> Any:
            """The inverse of `probability`."""

    def known_quantiles(self, law: Law, points: Floats, probabilities: Floats) -> Floats:
        """(points, probabilities), if the parameters were known to be at each point."""
        life = Distribution(self.life_law(law), list(points.T[:, :, None]), self.at)
        times = life.inverse_cumulative_hazard(self.hazard(probabilities))
        return np.broadcast_to(times, (len(points), len(probabilities)))

    def simulated(self, law: Law, points: Floats, rng: np.random.Generator) -> Floats:
        """One random outcome at each point."""
        lives = Distribution(self.life_law(law), list(points.T), self.at)
        return lives.inverse_cumulative_hazard(self.hazard(rng.random(len(points))))  # type: ignore[no-any-return]

    def chances_below(self, law: Law, point: Floats, bounds: Floats, probabilities: Floats) -> Floats:
        """The chance that it is below each bound, or at an upper one. Each column is for one probability."""
        life = Distribution(self.life_law(law), list(point), self.at)
        return self.probability(life.cumulative_hazard(bounds))  # type: ignore[no-any-return]

    def joint_root(self, law: Law) -> Quantity:
        """The outcome as an unknown that the likelihood can test."""
        raise NotImplementedError


@lru_cache(maxsize=1024)
def _quantity(target: Target, law: Law, _types: tuple[Any, ...]) -> Quantity:
    return target._bind(law)


@dataclass(frozen=True, repr=False)
class Named(Target, register=False):
    """A parameter, which users give as its name alone."""

    name: str
    is_about_life = False

    def _bind(self, law: Law) -> Quantity:
        if self.name not in law.parameters:
            raise UnsupportedError(
                f"the model has no parameter {self.name!r}; it has {', '.join(law.names)}. "
                "Other targets are objects, such as Quantile(0.1)"
            )
        position = law.names.index(self.name)
        scale = law.ends.target_scale(position)
        return Quantity(law, scale, None, formula=law.coordinates[position], parameter=position)

    def _title(self, words: Words) -> str:
        return self.name

    def __repr__(self) -> str:
        return self.name


def rests_on(target: Target, fits: Fits) -> tuple[Distribution, float] | None:
    """For a single fit: the life, and the age in it, that the target depends on most."""
    return target.with_survivors(fits)._rests_on(fits.likelihood.law, fits.solutions.point[0])


def safe_side(target: Target) -> str:
    """The bound that a cautious user quotes."""
    return "upper" if target._more_is_worse else "lower"


def as_target(target: Target | str) -> Target:
    if isinstance(target, str):
        return Named(target)
    if not isinstance(target, Target):
        raise UnsupportedError(
            f"a target is a parameter's name or an object such as Quantile(0.1), not {target!r}"
        )
    return target


registry.targets.base = Target
