"""Evaluates fully specified models on arrays."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from reliframe.core.randomness import Seed, generator
from reliframe.data.causes import cause_label
from reliframe.data.columns import Floats
from reliframe.data.conditions import as_conditions, condition_values
from reliframe.data.durations import plain_floats
from reliframe.data.series import require_same_rows
from reliframe.distributions.programs import program_of, times_at
from reliframe.errors import DataError, ModelError
from reliframe.laws.law import Law
from reliframe.laws.moments import closed_mean
from reliframe.models.base import Model
from reliframe.models.temperature import warn_of_other_units

MOST_RANDOM_VALUES = 100_000_000


def as_shape(size: Any) -> tuple[int, ...]:
    """The shape of an array of random values."""
    shape = tuple(size) if isinstance(size, tuple | list) else (size,)
    if not all(isinstance(each, int | np.integer) and each >= 0 for each in shape):
        raise DataError(f"size must be a whole number of at least 0, or a tuple of them, not {size!r}")
    if math.prod(map(int, shape)) > MOST_RANDOM_VALUES:
        raise DataError(f"size={size!r} is above the limit of {MOST_RANDOM_VALUES:,} random values at once")
    return shape


class Distribution:
    """A distribution of life, with functions on arrays that are named as in SciPy.

    It is made by `distribution` or `Fit.distribution`, and a plan's `draw` is handed one. Its covariates may
    be arrays too, which broadcast against the argument.

    Examples
    --------
    >>> life = rf.distribution(rf.Weibull(scale=1000, shape=2))
    >>> life.sf([500, 1000]).round(4)
    array([0.7788, 0.3679])
    >>> float(life.ppf(0.1).round(1))
    324.6
    """

    def __init__(
        self, law: Law, coordinates: Sequence[Any], covariates: Mapping[str, Any] | None = None
    ) -> None:
        self.covariates = as_conditions(covariates, law.covariates)
        self.law, self.coordinates = law.following(self.covariates), coordinates

    def at(self, covariates: Mapping[str, Any]) -> Distribution:
        """The same model under other conditions.

        Parameters
        ----------
        covariates : dict
            Values or arrays. A covariate that the model does not read makes no difference.

        Returns
        -------
        Distribution
            Covariates that are not given keep their values.
        """
        given = as_conditions(covariates, self.law.covariates) or {}
        read = {name: value for name, value in given.items() if name in self.law.covariates}
        law = self.law.general.acting(covariates)
        read |= {name: given[name] for name in law.selected_by if name in given}
        return Distribution(law, self.coordinates, {**(self.covariates or {}), **read})

    @cached_property
    def inputs(self) -> list[Any]:
        """The coordinates and then the encoded covariates, as the law's programs take them."""
        return [*self.coordinates, *conditions(self.law, self.covariates)]

    @cached_property
    def _shape(self) -> tuple[int, ...]:
        return np.broadcast_shapes(*map(np.shape, self.inputs))

    def _run(self, name: str, argument: Any) -> list[Any]:
        program = program_of(self.law, name)
        assert program is not None
        return program(argument, *self.inputs)

    def _shaped(self, values: Any, argument: Any) -> Any:
        shape = np.broadcast_shapes(np.shape(argument), self._shape) if self._shape else np.shape(argument)
        fresh = (
            np.shape(values) == shape
            and values is not argument
            and isinstance(values, np.ndarray | np.float64)
        )
        return (values if fresh else np.broadcast_to(values, shape).astype(float))[()]

    def _log(self, name: str, t: ArrayLike, before: float, after: float) -> Any:
        t = as_argument(self, t, "t")
        values = self._log_by_formula(name, t, before, after)
        if self.law.ends.are_plain or name not in ("pdf", "hazard") or not np.isnan(values).any():
            return values
        return self._with_limits_at_ends(name, t, values)

    def _with_limits_at_ends(self, name: str, t: Floats, values: Any) -> Any:
        """At an end of the support a formula can be 0 · ∞, so its limit from inside stands in."""
        low, high = self.support()
        with np.errstate(invalid="ignore"):
            for end, inwards in ((low, 1.0), (high, -1.0)):
                reach = np.maximum(np.abs(end), np.minimum(np.abs(self.median() - end), high - low))
                at_end = np.isnan(values) & np.isfinite(end) & (np.abs(t - end) <= 1e-15 * reach)
                if at_end.any():
                    near, nearest = (self._run(name, end + inwards * reach * gap)[0] for gap in (1e-9, 1e-12))
                    limit = np.where(
                        np.abs(nearest - near) > 1e-2, np.copysign(np.inf, nearest - near), nearest
                    )
                    values = np.where(at_end, limit, values)[()]
        return values

    def _log_by_formula(self, name: str, t: Floats, before: float, after: float) -> Any:
        positive = self.law.t.is_positive
        if t.size and t.min() > (0 if positive else -np.inf) and t.max() < np.inf:
            return self._shaped(self._run(name, t)[0], t)
        with np.errstate(invalid="ignore"):
            return self._log_at_ends(name, t, before, after)

    def _log_at_ends(self, name: str, t: Floats, before: float, after: float) -> Any:
        positive = self.law.t.is_positive
        values = self._run(name, np.maximum(t, 1e-300) if positive else t)[0]
        if name in ("pdf", "hazard") and positive and (t == 0).any():
            # The limit at 0, from how the logarithm still moves on the way there.
            trend = values - self._run(name, 1e-150)[0] if np.isfinite(values).any() else 0.0
            values = np.where((t == 0) & (np.abs(trend) > 1e-9), np.copysign(np.inf, trend), values)
        closed = name in ("pdf", "hazard") or self.law.has_atoms
        start = (t < 0 if closed else t <= 0) if positive else t == -np.inf
        values = np.where(start, before, np.where(np.isnan(t), np.nan, values))
        if (t == np.inf).any():
            # Some models leave a share of units alive for ever.
            far = self._run(name, 1e300)[0]
            lasting = self._run("sf", 1e300)[0] - self._run("sf", 1e150)[0] > -1e-12
            if name == "hazard" and not self.law.trusted:
                far = self._log_hazard_at_infinity()
            values = np.where(t == np.inf, np.where(lasting | np.isnan(after), far, after), values)
        return self._shaped(values, t)

    def _log_hazard_at_infinity(self) -> Any:
        """The limit, from how the logarithm still moves at the latest times at which it has a value."""
        limit: Any = np.nan
        for time in (1e300, 1e100, 1e30, 1e15):
            far, nearer = (self._run("hazard", each)[0] for each in (time, time ** (2 / 3)))
            found = np.where(np.abs(far - nearer) > 1e-6, np.copysign(np.inf, far - nearer), far)
            limit = np.where(np.isnan(limit), found, limit)
        return limit

    def logsf(self, t: ArrayLike) -> Any:
        """log S(t), accurate where S(t) would round to 0 or 1.

        Parameters
        ----------
        t : array_like
            Ages, in the model's units of time.

        Returns
        -------
        float or ndarray
            At most 0.
        """
        return self._log("sf", t, 0.0, -np.inf)

    def logcdf(self, t: ArrayLike) -> Any:
        """log F(t), accurate where F(t) would round to 0 or 1.

        Parameters
        ----------
        t : array_like
            Ages, in the model's units of time.

        Returns
        -------
        float or ndarray
            At most 0.
        """
        return self._log("cdf", t, -np.inf, 0.0)

    def logpdf(self, t: ArrayLike) -> Any:
        """log f(t).

        Parameters
        ----------
        t : array_like
            Ages, in the model's units of time.

        Returns
        -------
        float or ndarray
            Minus infinity outside the support.
        """
        return self._log("pdf", t, -np.inf, -np.inf)

    def sf(self, t: ArrayLike) -> Any:
        """The reliability S(t): the chance of surviving past t.

        Parameters
        ----------
        t : array_like
            Ages, in the model's units of time.

        Returns
        -------
        float or ndarray
            From 1 down to 0.
        """
        return np.exp(self.logsf(t))

    def cdf(self, t: ArrayLike) -> Any:
        """The chance F(t) of failing by t.

        Parameters
        ----------
        t : array_like
            Ages, in the model's units of time.

        Returns
        -------
        float or ndarray
            From 0 up to 1.
        """
        return np.exp(self.logcdf(t))

    def pdf(self, t: ArrayLike) -> Any:
        """The density f(t).

        Parameters
        ----------
        t : array_like
            Ages, in the model's units of time.

        Returns
        -------
        float or ndarray
            The share of units that fail in each unit of time.
        """
        with np.errstate(over="ignore"):
            return np.exp(self.logpdf(t))

    def hazard(self, t: ArrayLike) -> Any:
        """The failure rate f(t)/S(t) among units that have lasted until t.

        Parameters
        ----------
        t : array_like
            Ages, in the model's units of time.

        Returns
        -------
        float or ndarray
            Failures for each unit of time at risk.
        """
        with np.errstate(over="ignore"):
            return np.exp(self._log("hazard", t, -np.inf, np.nan))

    def cumulative_hazard(self, t: ArrayLike) -> Any:
        """H(t) = −log S(t).

        Parameters
        ----------
        t : array_like
            Ages, in the model's units of time.

        Returns
        -------
        float or ndarray
            At least 0.
        """
        return 0.0 - self.logsf(t)

    def support(self) -> tuple[Any, Any]:
        """The range of possible lives.

        Returns
        -------
        tuple
            The earliest and the latest time, either of which may be infinite.
        """
        low, high = self._run("support", 0.0)
        return self._shaped(low, 0.0), self._shaped(high, 0.0)

    def inverse_cumulative_hazard(self, hazard: ArrayLike) -> Any:
        """The time by which the cumulative hazard reaches each value.

        Parameters
        ----------
        hazard : array_like
            Values of at least 0. Standard exponential draws give random lives.

        Returns
        -------
        float or ndarray
            Infinite for a value that is never reached.
        """
        hazard = as_argument(self, hazard, "the cumulative hazard")
        closed = program_of(self.law, "inverse") is not None
        times = self._run("inverse", hazard)[0] if closed else times_at(self.law, self.inputs, hazard)
        if hazard.size and not (
            hazard.min() > 0 and hazard.max() < np.inf and not np.isnan(np.min(times, initial=0.0))
        ):
            low, high = self.support()
            # A closed form gives NaN for a level above all that the cumulative hazard reaches.
            times = np.where(np.isnan(times) & (hazard > self.cumulative_hazard(high)), np.inf, times)
            times = np.select([hazard == 0, hazard == np.inf, hazard > 0], [low, high, times], np.nan)
        return self._shaped(times, hazard)

    def ppf(self, p: ArrayLike) -> Any:
        """The time by which a share p has failed: ``ppf(0.1)`` is the B10 life.

        Parameters
        ----------
        p : array_like
            Shares from 0 to 1.

        Returns
        -------
        float or ndarray
            Infinite if so many never fail.
        """
        with np.errstate(divide="ignore", invalid="ignore"):
            return self.inverse_cumulative_hazard(-np.log1p(-as_argument(self, p, "p")))

    def isf(self, p: ArrayLike) -> Any:
        """The time that a share p survives.

        Parameters
        ----------
        p : array_like
            Shares from 0 to 1.

        Returns
        -------
        float or ndarray
            As ``ppf(1 - p)``, but accurate for a small p.
        """
        with np.errstate(divide="ignore", invalid="ignore"):
            return self.inverse_cumulative_hazard(0.0 - np.log(as_argument(self, p, "p")))

    def median(self) -> Any:
        """The time by which half have failed.

        Returns
        -------
        float or ndarray
            An array if the covariates are.
        """
        return self.ppf(0.5)

    def centre(self) -> Any:
        """The median of the lives that are above 0, or of all on the whole line."""
        return self.isf(self.sf(0.0) / 2) if self.law.has_atoms else self.median()

    def mean(self) -> Any:
        """The mean life, or MTTF.

        Returns
        -------
        float or ndarray
            Infinite if the tail is too heavy, or some units never fail.
        """
        if closed_mean(self.law) is not None:
            return self._shaped(self._run("mean", 0.0)[0], 0.0)
        if self.law.has_atoms and (never := np.asarray(self.never_failing > 0)).any():
            # Integrals that cannot converge are slow to give up.
            rest = [np.broadcast_to(each, never.shape)[~never] for each in self.inputs]
            means, count = np.full(never.shape, np.inf), len(self.coordinates)
            finite = Distribution(self.law, rest[:count], self.covariates)
            finite.inputs = rest
            means[~never] = finite.mean()
            return means[()]
        median = self.centre()
        mean = self._run("mean", median)[0]
        endless = np.isinf(median) | (np.isnan(mean) & (self.logsf(1e300) + math.log(1e300) > -20))
        return self._shaped(np.where(endless, np.inf, mean), 0.0)

    def rvs(self, size: int | tuple[int, ...] | None = None, *, rng: Seed = None) -> Any:
        """Random lives.

        Parameters
        ----------
        size : int or tuple, optional
            The shape of the result. By default, that of the covariates.
        rng : int or numpy.random.Generator, optional
            A seed, which makes a simulated result repeatable.

        Returns
        -------
        float or ndarray
            Independent lives.
        """
        shape = self._shape if size is None else as_shape(size)
        return self.inverse_cumulative_hazard(generator(rng).standard_exponential(shape))

    @property
    def never_failing(self) -> Any:
        """The share of units whose life is infinite."""
        return self.sf(np.inf)

    @property
    def notes(self) -> tuple[str, ...]:
        """What is unusual about a life that degradation implies."""
        return self.law.observation.notes(Distribution(self.law, self.coordinates, self.covariates))

    def __repr__(self) -> str:
        if any(map(np.ndim, self.coordinates)):
            return "Distribution(with array parameters)"
        return "\n  ".join([f"Distribution({self._values()})", *self.notes])

    def _values(self) -> str:
        pairs = zip(self.law.names, self.law.scales, self.coordinates, strict=True)
        return ", ".join(f"{name}={scale.natural(value):.6g}" for name, scale, value in pairs)


def as_argument(life: Distribution, values: ArrayLike, name: str) -> Floats:
    """Times or chances as floats, if they are for the same rows as the distribution's covariates."""
    if life.covariates:
        require_same_rows({f"the argument {name}": values, **life.covariates})
    return plain_floats(values, name)


def breaks_of(life: Distribution) -> Floats:
    """The times at which a change of stress, or an inner end, may make the hazard jump."""
    if not (life.law.breaks or life.law.inner_ends):
        return np.zeros(0)
    return np.unique(np.broadcast_arrays(*life._run("breaks", 0.0)))


def inner_ends_at(life: Distribution) -> list[Floats]:
    """The values of its law's `inner_ends`."""
    return list(life._run("breaks", 0.0))[len(life.law.breaks) :]


def coordinates_of(model: Model) -> Floats:
    """A fully specified model's parameters, as the coordinates that its law takes."""
    if model.parameters:
        raise ModelError(
            f"{model!r} leaves {', '.join(model.parameters)} free; give every parameter a value, or fit the model"
        )
    law, fixed = model.law, model.fixed
    warn_of_other_units(law, {})
    return np.array([scale.working(fixed[name]) for name, scale in zip(law.names, law.scales, strict=True)])


def conditions(law: Law, at: Mapping[str, Any] | None) -> list[Any]:
    """The covariates' values as the law reads them: from `at`, or else the use conditions."""
    at = as_conditions(at, law.covariates) or {}
    for name in sorted(at.keys() - law.covariates.keys(), key=str):
        if name in law.selected_by:
            if cause_label(at[name]) == law.selected_by[name]:
                continue
            raise DataError(f"this is the distribution of {law.label!r} alone, not of {at[name]!r}")
        if law.acting({name: at[name]}) is not law:
            raise DataError(f"all the causes act here, so at= cannot take {name!r}")
        known = f"it has {', '.join(law.covariates)}" if law.covariates else "it has none"
        raise DataError(f"the model has no covariate {name!r}; {known}")
    values = {}
    for name, covariate in law.covariates.items():
        value = at.get(name, covariate.use)
        if value is None:
            raise DataError(f"the model needs a value of {name!r}: pass at={{{name!r}: ...}}")
        values[name] = condition_values(value, name)
    return law.stresses.encoded(law, values)
