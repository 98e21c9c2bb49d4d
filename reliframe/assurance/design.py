"""`demonstration`: the units or the time on test that show a required reliability."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from reliframe.assurance import assumptions
from reliframe.assurance.requirement import Requirement, chance_of_passing
from reliframe.core.deferred import Deferred
from reliframe.core.rich_repr import Shown
from reliframe.core.wording import as_given, counted, percent
from reliframe.data.columns import finite_numbers
from reliframe.data.conditions import one_setting
from reliframe.data.validation import number, whole_number
from reliframe.errors import DataError, NoEstimateError
from reliframe.estimation.result import Fit
from reliframe.methods.base import probabilities_for
from reliframe.models.base import Model, as_model
from reliframe.plans import Arms, Plan, TypeI
from reliframe.plans.drawing import life_on_test
from reliframe.targets import Reliability
from reliframe.targets.words import Words

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_PLOT = Deferred[Callable[..., "Axes"]]("reliframe.display.plots.operating_plot:operating_characteristic")
_DIGITS = 4


@dataclass(frozen=True, repr=False)
class Demonstration(Shown):
    """A pass/fail test that shows a required reliability, as `demonstration` gives it.

    Attributes
    ----------
    model : Model
        The model, with the values that are assumed.
    reliability, time, level : float
        The requirement: this reliability at this time, with this confidence.
    units : int
        How many go on test.
    duration : float
        How long each runs.
    failures : int
        The most failures with which the test is passed.
    confidence : float
        What a pass gives. Whole units make it a little more than `level`.

    Examples
    --------
    >>> test = rf.demonstration(rf.Weibull(shape=2), reliability=0.9, time=1000, duration=1500)
    >>> test.units, round(test.confidence, 4), test.plan
    (10, 0.9066, TypeI(10, end=1500.0))
    """

    model: Model
    reliability: float
    time: float
    level: float
    units: int
    duration: float
    failures: int
    confidence: float
    words: Words = field(compare=False)
    _requirement: Requirement
    _units_are_given: bool

    @property
    def plan(self) -> Plan:
        """The test as a plan, to simulate it or to `observe` its results."""
        plan, at = TypeI(self.units, end=self.duration), self._requirement.at
        return Arms.single(plan, at) if at else plan

    def pass_probability(self, truth: Model | Fit | ArrayLike) -> Any:
        """The chance that a product passes: the test's operating characteristic.

        Parameters
        ----------
        truth : Model, Fit, float or array_like
            A fully specified model of any family, or a fit. Or else the true reliability at `time`, under the
            model that is assumed.

        Returns
        -------
        float or ndarray
            One minus this is the producer's risk, for a product that meets the requirement.

        Examples
        --------
        >>> test = rf.demonstration(rf.Weibull(shape=2), reliability=0.9, time=1000, duration=1500)
        >>> round(test.pass_probability(rf.Weibull(scale=10_000, shape=2)), 3), round(test.pass_probability(0.99), 3)
        (0.799, 0.798)
        """
        if isinstance(truth, Fit | Model):
            life = life_on_test(truth.model if isinstance(truth, Fit) else truth, self._requirement.at)
            return float(chance_of_passing(self.failures, self.units, life.cdf(self.duration)))
        shares = finite_numbers(np.ravel(truth), "a true reliability")
        if not ((shares > 0) & (shares < 1)).all():
            raise DataError(f"a true reliability must be between 0 and 1, not {truth!r}")
        failing = [
            replace(self._requirement, reliability=each).failing(self.duration) for each in shares.tolist()
        ]
        chances = chance_of_passing(self.failures, self.units, np.reshape(failing, np.shape(truth)))
        return chances if np.ndim(truth) else float(chances)

    def _assuming(self, model: Model) -> tuple[int, float, float]:
        """The units and duration that would be needed, and the confidence that this test would give."""
        needed = self._requirement.assuming(model)
        confidence = 1 - float(chance_of_passing(self.failures, self.units, needed.failing(self.duration)))
        if self._units_are_given:
            return self.units, needed.duration(self.units), confidence
        return needed.units(self.duration), self.duration, confidence

    def sensitivity(self, **values: ArrayLike) -> pd.DataFrame:
        """The test under other values of the held parameters, changed one at a time.

        Parameters
        ----------
        **values : array_like
            The values to try, by parameter. By default each is tried a fifth lower, as it is, and a fifth higher.

        Returns
        -------
        DataFrame
            For each `parameter` and `value`: the `units` and `duration` that would be needed, and the
            `confidence` that this test gives if that value is the true one.

        Examples
        --------
        >>> test = rf.demonstration(rf.Weibull(shape=2), reliability=0.9, time=1000, duration=1500)
        >>> test.sensitivity(shape=[1, 2, 3])["units"].tolist()
        [15, 10, 7]
        """
        columns = ["units", "duration", "confidence"]
        return assumptions.table(self.model, values, columns, lambda each: list(self._assuming(each)))

    def plot(self, ax: Axes | None = None, *, label: str | None = None) -> Axes:
        """Plot the chance of passing against the true reliability.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default, a new figure.
        label : str, optional
            This plot's name in the legend, for drawing several on one `ax`.

        Returns
        -------
        matplotlib.axes.Axes

        Examples
        --------
        >>> ax = rf.demonstration(rf.Weibull(shape=2), reliability=0.9, time=1000, units=20).plot()
        """
        return _PLOT.value(self, label, ax)

    def _length(self, duration: float) -> str:
        """Rounded up, since a shorter test would not do."""
        if self._units_are_given and duration:
            step = 10.0 ** (math.floor(math.log10(abs(duration))) + 1 - _DIGITS)
            duration = math.ceil(duration / step - 1e-6) * step
        return self.words.time(duration) if self.words.unit else f"a time of {as_given(duration)}"

    @property
    def headline(self) -> str:
        at = " and ".join(self.words.condition(*each) for each in (self._requirement.at or {}).items())
        allowed = f"at most {counted(self.failures, 'failure')}" if self.failures else "no failures"
        test = f"Test {counted(self.units, 'unit')} for {self._length(self.duration)}"
        return f"{test}{at and f' at {at}'}, and pass with {allowed}"

    @property
    def title(self) -> str:
        return self.words.title(self._requirement.target)

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """What a pass shows, how likely one is, and what the test assumes."""

        def outcome(model: Model) -> str:
            units, duration, _ = self._assuming(model)
            return f"it takes {self._length(duration) if self._units_are_given else counted(units, 'unit')}"

        claim = f"{self.title[0].lower()}{self.title[1:]} is at least {percent(self.reliability, 12)}"
        notes = [f"A pass shows that {claim}, with {percent(self.confidence)} confidence."]
        better = [1 - (1 - self.reliability) / factor for factor in (2, 10)]
        with suppress(NoEstimateError):
            half, tenth = (
                f"{percent(self.pass_probability(each), 2)} if it is {percent(each, 12)}" for each in better
            )
            notes.append(f"The chance of passing is {half}, and {tenth}.")
        if self._requirement.is_tested_as_stated(self.duration):
            return *notes, "The test is the mission itself, so it rests on no model."
        return *notes, *assumptions.notes(self.model, outcome)

    def __repr__(self) -> str:
        return "\n  ".join([self.headline, *self.notes])


def demonstration(
    model: Model | type[Model] | str,
    *,
    reliability: float,
    time: float,
    level: float = 0.90,
    failures: int = 0,
    units: int | None = None,
    duration: float | None = None,
    at: Mapping[str, Any] | None = None,
    use: Mapping[str, Any] | None = None,
    unit: str | None = None,
) -> Demonstration:
    """Plan a test that shows a reliability: how many units, or for how long.

    The free parameter is set so that the product just meets the requirement, and a unit then fails on test
    with the chance p. The test is the least with BinomialCDF(failures; units, p) ≤ 1 − level.

    Parameters
    ----------
    model : model, class or str
        With one free parameter, such as ``Weibull(shape=2)``. The plan rests on the values that are held,
        unless the test is the mission itself, when any model serves.
    reliability, time : float
        The requirement: at least this share survives this time.
    level : float
        The confidence that a pass is to give.
    failures : int
        The most failures with which the test is passed. More make it larger, and fairer to a good product.
    units : int, optional
        How many go on test. Give this or `duration`.
    duration : float, optional
        How long each unit runs.
    at : dict, optional
        The test's conditions, such as ``{"temp_c": 120}``. By default they are those of use.
    use : dict, optional
        The requirement's conditions, where they are not the model's own use conditions.
    unit : str, optional
        The unit of time, such as "hours", for the text and the plot.

    Returns
    -------
    Demonstration
        With `units`, `duration`, `plan` and `pass_probability`.

    See Also
    --------
    demonstrated : What a test has shown, once it is run.

    Examples
    --------
    >>> rf.demonstration(rf.Weibull(shape=2), reliability=0.9, time=1000, units=20, unit="hours")
    Test 20 units for 1,046 hours, and pass with no failures
      A pass shows that reliability at 1,000 hours is at least 90%, with 90% confidence.
      The chance of passing is 33% if it is 95%, and 80% if it is 99%.
      It rests on the assumed shape, 2: with 1.6, it takes 1,057 hours; with 2.4, it takes 1,038 hours.
    """
    model, reliability = as_model(model), number(reliability, "reliability")
    if not 0 < reliability < 1:
        raise DataError(f"reliability must be between 0 and 1, such as 0.99, not {reliability:g}")
    probabilities_for(level)
    if (units is None) == (duration is None):
        raise DataError("give one of units= and duration=, and the other is found")
    law, failures = model.law, whole_number(failures, "failures", 0, 10**6)
    target = Reliability(_a_time(time, "time", law.earliest), at=use)
    target.quantity(law)
    conditions = {name: each for name, each in (target.at or {}).items() if name in law.covariates}
    conditions |= {} if at is None else one_setting(at)
    needed = Requirement(model, target, reliability, float(level), failures, conditions or None)
    if given := duration is None:
        units = whole_number(units, "units", 1, 10**9)
        if units <= failures:
            raise DataError(
                f"a test that allows {counted(failures, 'failure')} needs more units than that, not {units}"
            )
        length = needed.duration(units)
    else:
        units = needed.units(length := _a_time(duration, "duration", law.earliest))
    confidence = 1 - float(chance_of_passing(failures, units, needed.failing(length)))
    words = Words.of({} if unit is None else {"time": str(unit)}, law)
    return Demonstration(
        model,
        reliability,
        float(time),
        float(level),
        units,
        length,
        failures,
        confidence,
        words,
        needed,
        given,
    )


def _a_time(value: Any, name: str, earliest: float) -> float:
    if (checked := number(value, name)) <= earliest:
        raise DataError(f"{name} must be above {earliest:g}, not {checked:g}")
    return checked
