"""What a method of stating uncertainty is, and what it returns."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, TypeGuard, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from reliframe import registry
from reliframe.core.deferred import Deferred
from reliframe.core.description import attributes_repr
from reliframe.core.rich_repr import Shown
from reliframe.core.wording import as_cautions, plural
from reliframe.data.columns import Floats
from reliframe.data.validation import choice, number
from reliframe.errors import DataError, UnsupportedError
from reliframe.estimation.fits import Fits
from reliframe.likelihood.engine import Likelihood
from reliframe.methods.wording import headline
from reliframe.targets import FutureOutcome, Target
from reliframe.targets.quantity import Quantity
from reliframe.targets.words import BARE, Words

if TYPE_CHECKING:
    from reliframe.estimation.result import Fit

SIDES = ("two-sided", "lower", "upper")
Limits = TypeVar("Limits", bound="Cautioned")
_cautions = Deferred[Callable[..., tuple[str, ...]]]("reliframe.cautions:of_interval")


@dataclass(frozen=True)
class Bounds:
    """What a method's `bounds` returns when it has more to say than the numbers.

    Parameters
    ----------
    values : array_like
        One bound for each probability.
    notes : tuple of str
        Sentences to show with the interval.
    resamples : Resampling, optional
        How resamples were drawn, and what became of those with no estimate.
    estimate : float, optional
        The method's own estimate, to show in place of the fit's.

    Examples
    --------
    >>> rf.Bounds([410.0, 980.0], notes=("The shape is assumed known.",)).notes
    ('The shape is assumed known.',)
    """

    values: ArrayLike
    notes: tuple[str, ...] = ()
    resamples: Resampling | None = None
    estimate: float | None = field(default=None, kw_only=True)


class LikelihoodBounds(Bounds):
    """Bounds up to which every value was tested against the data, so that a missing limit is the data's doing."""


@dataclass(frozen=True)
class Resampling:
    """How resamples were drawn, and what became of those with no maximum."""

    scheme: str
    draws: int
    at_limit: int
    """Resamples with no maximum that were taken as the limit they tend to."""
    failed: int
    """Resamples with no maximum and no limit."""
    lost: int = 0
    """Those of the `failed` that were counted on the safe side. The others have no failures, and were left out."""

    def __str__(self) -> str:
        text = f"{self.draws:,} resamples, {self.scheme}"
        if self.at_limit:
            taken = plural(self.at_limit, "was taken as its", "were taken as their")
            text += f"; {self.at_limit:,} had no maximum and {taken} limit"
        if self.failed > self.lost:
            text += f"; {self.failed - self.lost:,} had no failures, so no maximum and no limit, and were left out"
        if self.lost:
            text += f"; {self.lost:,} had no maximum and no limit, and were counted on the safe side"
        return text


class Method:
    """A way from a fit to bounds on a target.

    A subclass defines `bounds`, or one hook for each kind of target that it serves: `confidence_bounds` and
    `prediction_bounds`. It is then known by its kebab-case name to `Fit.interval`, `study`, the command line and
    the widgets. `testing.check_method` tries it out.

    Attributes
    ----------
    confidence : bool
        Whether it bounds a function of the parameters. True unless a subclass says otherwise.
    prediction : bool
        Whether it bounds a `FutureLife`. False unless a subclass says otherwise.

    Examples
    --------
    >>> from scipy.stats import norm
    >>> class PlainNormal(rf.Method):
    ...     def confidence_bounds(self, fit, target, probabilities, rng):
    ...         return fit.estimate(target) + fit.standard_error(target) * norm.ppf(probabilities)
    >>> fit = rf.fit("weibull", rf.datasets.load("genfan"))
    >>> fit.interval("shape", "plain-normal")
    shape = 1.05845, 95% confidence interval 0.532684 to 1.58421 (plain-normal)
    """

    confidence: ClassVar[bool] = True
    """Whether it bounds a property of the distribution."""
    prediction: ClassVar[bool] = False
    """Whether it bounds a FutureLife."""
    interval_name: ClassVar[str] = "confidence"
    needs_maximum: ClassVar[bool] = True
    """If not, a study also runs it on the replicates that have no maximum."""
    compared_with_profile: ClassVar[bool] = False
    """Whether an interval that is far narrower than the profile likelihood's gets a note."""

    def __init_subclass__(cls, name: str | None = None, register: bool = True) -> None:
        if register:
            registry.methods.add(cls, name)

    def bounds(
        self, fit: Fit, target: Target, probabilities: Floats, rng: np.random.Generator
    ) -> Bounds | ArrayLike:
        """Bounds on any target. Unless it is overridden, it calls the hook for the target's kind.

        Parameters
        ----------
        fit : Fit
            The fit.
        target : Target
            What to bound.
        probabilities : ndarray
            Such as 0.025 and 0.975: an interval's two ends come together, so they can share work.
        rng : numpy.random.Generator
            The only source of randomness to use.

        Returns
        -------
        array_like or Bounds
            For each probability, a value that the truth is at or below with that probability.
        """
        return target.bounds_by(self, fit, probabilities, rng)  # type: ignore[no-any-return]

    def confidence_bounds(
        self, fit: Fit, target: Target, probabilities: Floats, rng: np.random.Generator
    ) -> Bounds | ArrayLike:
        """Bounds on a function of the parameters, such as a quantile.

        Parameters
        ----------
        fit : Fit
            The fit.
        target : Target
            What to bound.
        probabilities : ndarray
            Such as 0.025 and 0.975: an interval's two ends come together, so they can share work.
        rng : numpy.random.Generator
            The only source of randomness to use.

        Returns
        -------
        array_like or Bounds
            For each probability, a value that the truth is at or below with that probability.
        """
        hook = target.interval_name()
        raise UnsupportedError(
            f"{type(self).__name__} must define bounds(self, fit, target, probabilities, rng), or {hook}_bounds"
        )

    def prediction_bounds(
        self, fit: Fit, target: FutureOutcome, probabilities: Floats, rng: np.random.Generator
    ) -> Bounds | ArrayLike:
        """Bounds on a future outcome, such as a `FutureLife`. A class that has them sets `prediction`.

        Parameters
        ----------
        fit : Fit
            The fit.
        target : Target
            What to bound.
        probabilities : ndarray
            Such as 0.025 and 0.975: an interval's two ends come together, so they can share work.
        rng : numpy.random.Generator
            The only source of randomness to use.

        Returns
        -------
        array_like or Bounds
            For each probability, a value that the truth is at or below with that probability.
        """
        return Method.confidence_bounds(self, fit, target, probabilities, rng)

    @property
    def label(self) -> str:
        """Its name in results."""
        return registry.kebab_case(type(self).__name__)

    def batch_size(self, pilot: Fits, target: Target) -> int:
        """How many replicates like these are a fraction of a second's work, for a study's chunks."""
        return 8

    def applies_to(self, target: Target) -> bool:
        """Whether it serves this kind of target.

        Parameters
        ----------
        target : Target
            What is to be bounded.

        Returns
        -------
        bool
            By default, `prediction` for a future outcome and `confidence` for any other target.
        """
        return target.suits(self)

    def _takes_weights_as_frequencies(self) -> bool:
        """Whether it is known to. A user's own method may do anything with them."""
        return registry.is_built_in(type(self))

    def _enough_failures(self) -> int:
        """With fewer, for two parameters, its bounds are wrong about twice as often as they claim."""
        return 0

    def __repr__(self) -> str:
        return attributes_repr(self)


class BatchMethod(Method, register=False):
    """A method with no randomness, which treats all the fits of a study at once."""

    def batch_size(self, pilot: Fits, target: Target) -> int:
        return pilot.fitter.batch_size

    def batch_bounds(self, fits: Fits, target: Target, probabilities: Floats) -> Floats:
        """(fits, probabilities), with NaN where the method fails."""
        raise NotImplementedError

    def confidence_bounds(
        self, fit: Fit, target: Target, probabilities: Floats, rng: np.random.Generator
    ) -> Bounds | ArrayLike:
        return self.batch_bounds(fit.batch, target, probabilities)[0]  # type: ignore[no-any-return]

    prediction_bounds = confidence_bounds


def runs_in_batches(method: Method) -> TypeGuard[BatchMethod]:
    """False for a user's subclass with bounds of its own, which the batch route would pass by."""
    hooks = (getattr(type(method), name) for name in ("bounds", "confidence_bounds", "prediction_bounds"))
    return isinstance(method, BatchMethod) and all(each.__module__.startswith("reliframe.") for each in hooks)


def enough_failures(method: Method) -> int:
    return method._enough_failures()


def as_method(method: Method | type[Method] | str) -> Method:
    if isinstance(method, Method):
        return method
    cls = registry.methods.find(method) if isinstance(method, str) else method
    if not (isinstance(cls, type) and issubclass(cls, Method)):
        raise UnsupportedError(
            f"a method is a name such as 'profile' or an object such as Wald(), not {method!r}"
        )
    return cls()


def probabilities_for(level: float, side: str = "two-sided") -> Floats:
    choice(side, "side", SIDES)
    if not 0 < number(level, "level") < 1:
        raise DataError(f"level must be between 0 and 1, such as 0.95, not {level!r}")
    return np.array({"lower": [1 - level], "upper": [level]}.get(side, [(1 - level) / 2, (1 + level) / 2]))


def normal_quantiles(probabilities: Floats) -> Floats:
    from statistics import NormalDist

    return np.array([NormalDist().inv_cdf(each) for each in probabilities])


def normal_probabilities(levels: Floats) -> Floats:
    return np.array([math.erfc(-each / math.sqrt(2)) / 2 for each in levels])


def require_uncertain(target: Target, likelihood: Likelihood, point: Floats) -> None:
    quantity = target.quantity(likelihood.law)
    if isinstance(target, FutureOutcome):
        return
    moves: Any = quantity.depends_on
    if likelihood.law.covariates and not all(likelihood.free) and quantity.scale.bounded:
        # At use conditions, a relation's parameter is in the formula but has no effect on it.
        # An infinite value has no slope to tell that by.
        value = quantity.working(point[None])
        is_flat = np.abs(quantity.derivatives(point[None], value)[0][0]) < 1e-13
        moves = moves & ~(is_flat & np.isfinite(value))
    if not np.logical_and(moves, likelihood.free).any():
        raise UnsupportedError(
            f"{target!r} depends only on parameters that are held fixed in {likelihood.model!r}, so it has no uncertainty"
        )


def require_regular(fits: Fits, quantity: Quantity, method: str) -> Any:
    """Which fits large-sample theory applies to. Refuses if it applies to none."""
    fits.fitter.require_likelihood(method)
    regular = fits.is_regular_for(quantity)
    if not regular.any():
        likelihood = fits.likelihood
        name = next(
            likelihood.law.names[each] for each in likelihood.ends.every_kind if fits.irregular[0, each]
        )
        raise UnsupportedError(
            f"{method} does not hold here: the target depends on the threshold {name!r}, which is not regular "
            "(it is on the edge of its range, or the density starts or ends too steeply); use method='calibrated'"
        )
    return regular


class Cautioned(Shown):
    """Limits on a `target` by a `method`. `from_fit` tells them what their cautions are about."""

    target: Target
    method: Method

    @cached_property
    def cautions(self) -> tuple[str, ...]:
        """Why not to trust these limits, each with what to do. They are worked out when first asked for.

        They tell of too few failures for the method, a target far beyond the data, a model that the data
        contradict, and acceleration in the wrong direction.
        """
        fit = vars(self).get("_fit")
        return () if fit is None else _cautions.value(fit, self.target, self.method)

    def __getstate__(self) -> dict[str, Any]:
        # The fit stays behind, as its data may be large, and its model may not pickle.
        return vars(self) | {"cautions": self.cautions, "_fit": None}


@dataclass(frozen=True)
class Interval(Cautioned):
    """A confidence or prediction interval, as `Fit.interval` gives it.

    It prints in words, with the data's units and a few digits. Its ``repr`` has the target's call, and six digits.

    Attributes
    ----------
    estimate : float
        The target's value at the fit.
    lower, upper : float
        The limits. The open end of a one-sided interval, and a limit that the data do not set, is the end of
        the target's range, such as 0 or infinity.
    level : float
        The confidence level.
    side : str
        "two-sided", "lower" or "upper".
    target : Target
        What it is about.
    method : Method
        What gave it.
    notes : tuple of str
        What to know before relying on it.
    resamples : Resampling or None
        For a method that simulates: the `scheme`, the `draws`, and how many had no estimate.

    Examples
    --------
    >>> fit = rf.fit("weibull", rf.datasets.load("genfan"))
    >>> shape = fit.interval("shape")
    >>> shape
    shape = 1.05845, 95% confidence interval 0.605974 to 1.65794 (profile)
    >>> print(fit.interval(rf.Quantile(0.10)))
    B10 life: 3,140 hours, 95% confidence interval 1,420 to 5,660 hours (profile)
    >>> shape.lower < 1 < shape.upper
    True
    """

    estimate: float
    lower: float
    upper: float
    level: float
    side: str
    target: Target
    method: Method
    notes: tuple[str, ...] = ()
    resamples: Resampling | None = None
    words: Words = field(default=BARE, compare=False, kw_only=True)

    def __str__(self) -> str:
        return "\n  ".join([headline(self), *self.notes, *as_cautions(self.cautions)])

    def __repr__(self) -> str:
        kind = self.target.interval_name(self.method.interval_name)
        shown = {
            "lower": f"lower {kind} bound {self.lower:.6g}",
            "upper": f"upper {kind} bound {self.upper:.6g}",
        }.get(self.side, f"{kind} interval {self.lower:.6g} to {self.upper:.6g}")
        first = (
            f"{self.target!r} = {self.estimate:.6g}, {100 * self.level:.10g}% {shown} ({self.method.label})"
        )
        return "\n  ".join([first, *self.notes, *as_cautions(self.cautions)])


def from_fit(limits: Limits, fit: Fit) -> Limits:
    """The same limits, which now know the fit that their cautions are about."""
    vars(limits)["_fit"] = fit
    return limits


registry.methods.base = Method
