"""What a model class declares: parameters with their ranges, and covariates."""

from __future__ import annotations

import copy
import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from numbers import Real as RealNumber
from typing import Any

import numpy as np
import sympy as sp

from reliframe.data.columns import Array, refuse
from reliframe.data.durations import refuse_durations
from reliframe.data.histories import has_history
from reliframe.errors import DataError, ModelError, UnsupportedError
from reliframe.expressions.scales import Scale


class Declared:
    """A class attribute that reads, on a model, as its fixed value or else as a SymPy symbol."""

    name: str

    def __set_name__(self, owner: type, name: str) -> None:
        # A copy, as in `a = b = Positive()` one object is given two names.
        named = copy.copy(self)
        named.__dict__["name"] = name
        setattr(owner, name, named)

    def symbol(self, name: str) -> sp.Symbol:
        raise NotImplementedError

    def __get__(self, model: Any, owner: type | None = None) -> Any:
        return self if model is None else model.fixed.get(self.name, self.symbol(self.name))


@dataclass(frozen=True, eq=False)
class Parameter(Declared):
    """A parameter between `low` and `high`. `start` is an optional first guess for the fit."""

    low: float
    high: float
    start: float | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        for each in (self.low, self.high, self.start):
            refuse_durations(each, "a parameter's range or start", ModelError)
        if not all(isinstance(end, RealNumber) for end in (self.low, self.high)) or not self.low < self.high:
            raise ModelError(
                f"a parameter's range needs numbers low < high, not {self.low!r} and {self.high!r}"
            )
        if self.start is not None and not self.low < self.start < self.high:
            raise ModelError(f"start={self.start!r} is outside the range from {self.low} to {self.high}")

    @property
    def scale(self) -> Scale:
        """The map between the parameter's range and the whole line, on which fits work."""
        return Scale(float(self.low), float(self.high))

    def symbol(self, name: str) -> sp.Symbol:
        return sp.Symbol(name, positive=True) if self.low >= 0 else sp.Symbol(name, real=True)

    def checked(self, name: str, value: object) -> float:
        """`value` as a float, if the parameter can be held there."""
        refuse_durations(value, name, ModelError)
        try:
            if isinstance(value, str | bytes):
                raise TypeError
            number = float(value)  # type: ignore[arg-type]
        except (TypeError, ValueError):
            raise ModelError(f"{name} must be a number, not {value!r}") from None
        if not self._allows(number):
            raise ModelError(f"{name} must be {self.scale.describe()}, not {number!r}")
        return number

    def _allows(self, value: float) -> bool:
        closed = math.isfinite(self.high - self.low)
        return self.low <= value <= self.high if closed else self.low < value < self.high


class Positive(Parameter):
    """A parameter above 0, such as a scale, a rate or a shape.

    Declare it in a model's class. In the model's formulas it is a SymPy symbol. Fits work on
    its logarithm.

    Parameters
    ----------
    start : float, optional
        A first guess for the fit, inside the range. By default one is found from the data.

    Examples
    --------
    >>> class ConstantRate(rf.LifetimeModel):
    ...     rate = rf.Positive()
    ...
    ...     def cumulative_hazard(self, t):
    ...         return self.rate * t
    >>> round(rf.fit(ConstantRate(), rf.LifeData([1, 3]), backend="numpy").params["rate"], 4)
    0.5
    """

    def __init__(self, *, start: float | None = None) -> None:
        super().__init__(0.0, math.inf, start=start)


class Real(Parameter):
    """A parameter that may have any value, such as a location or a coefficient.

    Declare it in a model's class. In the model's formulas it is a SymPy symbol.

    Parameters
    ----------
    start : float, optional
        A first guess for the fit, inside the range. By default one is found from the data.

    Examples
    --------
    >>> class LogRate(rf.LifetimeModel):
    ...     log_rate = rf.Real()
    ...
    ...     def cumulative_hazard(self, t):
    ...         return sp.exp(self.log_rate) * t
    >>> round(rf.fit(LogRate(), rf.LifeData([1, 3]), backend="numpy").params["log_rate"], 4)
    -0.6931
    """

    def __init__(self, *, start: float | None = None) -> None:
        super().__init__(-math.inf, math.inf, start=start)


class Probability(Parameter):
    """A parameter between 0 and 1, such as a share of the population.

    Declare it in a model's class. In the model's formulas it is a SymPy symbol. Fits work on
    its logit. It can be held at 0 or 1.

    Parameters
    ----------
    start : float, optional
        A first guess for the fit, inside the range. By default one is found from the data.

    Examples
    --------
    >>> class SomeWeak(rf.LifetimeModel):
    ...     weak = rf.Probability(start=0.1)
    ...
    ...     def sf(self, t):
    ...         return self.weak * sp.exp(-t / 10) + (1 - self.weak) * sp.exp(-t / 1000)
    >>> print(f"{rf.distribution(SomeWeak(weak=0.2)).sf(100):.4f}")
    0.7239
    """

    def __init__(self, *, start: float | None = None) -> None:
        super().__init__(0.0, 1.0, start=start)


class Share(Probability):
    """The share of one of so many `populations`. With the others' it must add up to less than 1."""

    populations: int

    def __init__(self, populations: int) -> None:
        super().__init__()
        self.__dict__["populations"] = populations


class Bounded(Parameter):
    """A parameter between two limits.

    Declare it in a model's class. In the model's formulas it is a SymPy symbol. If both limits
    are finite, it can be held at either.

    Parameters
    ----------
    low, high : float
        The limits, with ``low < high``. Either may be infinite.
    start : float, optional
        A first guess for the fit, inside the range. By default one is found from the data.

    Examples
    --------
    >>> class WearOut(rf.LifetimeModel):
    ...     scale = rf.Positive()
    ...     shape = rf.Bounded(1, np.inf)
    ...
    ...     def cumulative_hazard(self, t):
    ...         return (t / self.scale) ** self.shape
    >>> WearOut(shape=0.5)
    Traceback (most recent call last):
        ...
    reliframe.errors.ModelError: shape must be above 1, not 0.5
    """


class Threshold(Positive):
    """The start of a model's support, which may be 0."""

    def _allows(self, value: float) -> bool:
        return 0 <= value < math.inf


@dataclass(frozen=True, eq=False, kw_only=True)
class Covariate(Declared):
    """A column of the data that a model reads, such as a stress or a supplier.

    Declare it in a model's class, under the column's name. In the model's formulas it is a SymPy symbol.

    Parameters
    ----------
    use : float or str, optional
        The value in service, for targets that give no ``at=``.
    levels : sequence, optional
        The labels that the column holds, if it is not a measurement. The formulas see each label's
        position: 0, 1 and so on.
    above : float, default -inf
        A limit that every value must exceed.
    among : sequence of float, optional
        The only numbers that it can take. Unlike `levels`, the formulas see the numbers themselves.

    See Also
    --------
    Accelerated : Adds a standard life–stress relation to any model.

    Examples
    --------
    >>> class Loaded(rf.LifetimeModel):
    ...     scale = rf.Positive()
    ...     load = rf.Covariate(use=1, above=0)
    ...
    ...     def cumulative_hazard(self, t):
    ...         return self.load**3 * t / self.scale
    >>> model = Loaded(scale=800)
    >>> print(f"{rf.distribution(model).mean():.0f} {rf.distribution(model, at={'load': 2}).mean():.0f}")
    800 100
    """

    use: Any = None
    levels: Sequence[Any] | None = None
    above: float = -math.inf
    among: Sequence[float] | None = None

    def symbol(self, name: str) -> sp.Symbol:
        return sp.Symbol(name, real=True)

    @property
    def choices(self) -> Sequence[Any] | None:
        """All the values that it can take, if it is a category."""
        return self.among if self.levels is None else self.levels

    def example(self, variant: int) -> Any:
        """A value that the covariate can take."""
        if self.choices is not None and len(self.choices):
            return self.choices[variant % len(self.choices)]
        return (max(self.above, 0.0) + 0.8 if self.use is None else self.use) + 0.3 * variant

    def encoded(self, name: str, values: Array) -> Array:
        """The column as the numbers that the model sees."""
        quoted = repr(name).replace("{}", "{ }")
        if values.dtype.kind == "O":
            if has_history(values):
                raise UnsupportedError(f"this needs a constant value of {quoted}, not a stress history")
            # Some rows of a column in which others have histories.
            values = np.array(values.tolist())
        if self.levels is not None:
            codes = np.full(values.shape, -1.0)
            for code, level in enumerate(self.levels):
                if isinstance(level, str) == (values.dtype.kind == "U"):
                    codes[values == level] = code
            if (unknown := codes < 0).any():
                known = str(list(self.levels)).replace("{}", "{ }")
                refuse(unknown, f"covariate {quoted} must be one of {known}, but is {{}}", values.ravel())
            return codes
        if self.among is not None and not len(self.among):
            raise ModelError(
                f"the levels of {quoted} are not known yet: fit the model to data, or give them as in "
                f"levels={{{quoted}: [...]}}"
            )
        if values.dtype.kind not in "fiub":
            raise DataError(f"covariate {quoted} must hold numbers, but holds {str(values.flat[0])!r}")
        values = np.asarray(values, dtype=float)
        refuse(~np.isfinite(values), f"covariate {quoted} must be finite, but is {{}}", values.ravel())
        refuse(
            values <= self.above,
            f"covariate {quoted} must be above {self.above:g}, but is {{}}",
            values.ravel(),
        )
        if self.among is not None:
            refuse(
                ~np.isin(values, self.among),
                f"covariate {quoted} must be one of {list(self.among)}, but is {{}}",
                values.ravel(),
            )
        return values


def in_common(name: str, first: Covariate, second: Covariate) -> Covariate:
    """One covariate for two parts of a model that read the same column."""
    uses = {first.use, second.use} - {None}
    if len(uses) > 1 or first.levels != second.levels:
        hint = "" if len(uses) > 1 else "; as a category, it needs the same levels= in each place"
        raise ModelError(f"the covariate {name!r} is given two different use conditions or ranges{hint}")
    use, among = next(iter(uses), None), second.among if first.among is None else first.among
    if first.among is not None and second.among is not None:
        among = tuple(each for each in first.among if each in second.among)
    if among is not None and use not in among:
        # The model says nothing of a level that it has no coefficient for.
        use = None
    # A plain covariate must not displace one that knows its unit.
    kept = first if type(second) is Covariate else second
    return replace(kept, use=use, above=max(first.above, second.above), among=among)
