"""`demonstrated`: the classical bound for a model with one free parameter."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from reliframe.assurance import assumptions
from reliframe.assurance.exposure import Exposure
from reliframe.assurance.sweep import Stretch, Sweep
from reliframe.core.deferred import Deferred
from reliframe.core.wording import as_given
from reliframe.data.columns import Floats
from reliframe.data.kinds import AnyData, checked_data
from reliframe.data.validation import choice
from reliframe.errors import NoEstimateError
from reliframe.estimation.diagnosis import unread_covariates
from reliframe.estimation.estimator import fitter_for
from reliframe.estimation.fits import Fits
from reliframe.estimation.fitting import highest_point
from reliframe.estimation.weights import frequency_notes
from reliframe.likelihood.engine import Likelihood
from reliframe.methods.base import Interval, Method, probabilities_for, require_uncertain
from reliframe.methods.wording import digits_of, limits_of
from reliframe.models.base import Model, as_model, completed
from reliframe.models.temperature import require_same_units
from reliframe.targets import Target, as_target
from reliframe.targets.words import Words

if TYPE_CHECKING:
    import pandas as pd

    from reliframe.methods.table import Targets

_report = Deferred[Callable[..., None]]("reliframe.reports:report_bound")


@dataclass(frozen=True)
class Classical(Method, register=False):
    """Names the source of a `Demonstrated` bound."""


class _Limits(NamedTuple):
    by_side: dict[str, float]
    place: float
    """Of the free parameter, at the first limit."""
    stretch: Stretch


@dataclass(frozen=True)
class _Question:
    data: AnyData
    target: Target
    level: float
    stopped: str | None

    def limits(self, model: Model) -> _Limits:
        """The target's extremes over the parameter's values that the test does not rule out."""
        sweep, exposure = Sweep(model), Exposure(model, self.data, self.stopped)
        quantity, most = self.target.quantity(model.law), exposure.most(self.level)

        def excess(points: Floats) -> Floats:
            logs = np.log(exposure.expected(points))
            # Where nothing is ruled out, it still shows at which end life is short.
            return logs - np.log(most) if most < np.inf else np.tanh(logs) - 2

        with np.errstate(all="ignore"):
            stretch = sweep.where_negative(excess)
            if not stretch.inside.any():
                raise self._contradiction(model)
            values = quantity.working(sweep.points(stretch.places))
            found = {
                side: sweep.least(lambda points, sign=sign: sign * quantity.working(points), stretch)  # type: ignore[misc]
                for side, sign in _limited_sides(values, stretch).items()
            }
            if np.isnan(list(found.values())).any():
                raise NoEstimateError(f"{self.target!r} has no value under {model!r} at the bound")
            points = sweep.points([place for _, place in found.values()])
            if len(found) == 1 and not exposure.allows(points):
                raise self._contradiction(model)
            limits = dict(zip(found, quantity.natural(points).tolist(), strict=True))
            side, (_, place) = next(iter(found.items()))
            if _runs_off(values, stretch, place):
                limits[side] = quantity.scale.low if side == "lower" else quantity.scale.high
        return _Limits(limits, place, stretch)

    def _contradiction(self, model: Model) -> NoEstimateError:
        return NoEstimateError(
            f"the data rule out every value of {model.parameters[0]} in {model!r} at this level: too few units "
            "failed for the values that are held. Check those, or raise the level"
        )

    def ends(self, limits: _Limits, model: Model) -> list[float]:
        scale = self.target.quantity(model.law).scale
        return [limits.by_side.get("lower", scale.low), limits.by_side.get("upper", scale.high)]


def _runs_off(values: Floats, stretch: Stretch, place: float) -> bool:
    """Whether a place is the last at which the target has a value, and the target is still moving there."""
    known = ~np.isnan(values)
    places, values = stretch.places[known], values[known]
    ends = {places[0]: values[:2], places[-1]: values[-2:]}
    return place in ends and bool(np.ptp(ends[place]) > 1e-6)


def _limited_sides(values: Floats, stretch: Stretch) -> dict[str, float]:
    """Those on which the test rules out some of the target's values; or else that on which life is short."""
    signs, inside = {"lower": 1.0, "upper": -1.0}, stretch.inside
    open_ends = values[[0, -1]][inside[[0, -1]]]

    def least(some: Floats) -> float:
        return float(np.fmin.reduce(some, initial=np.inf))

    limited = {
        side: sign
        for side, sign in signs.items()
        if least(sign * values[~inside]) < least(sign * values[inside]) < least(sign * open_ends)
    }
    excess = np.where(np.isnan(values), np.median(stretch.excess), stretch.excess)
    side = "upper" if values[np.argmax(excess)] > values[np.argmin(excess)] else "lower"
    return limited or {side: signs[side]}


@dataclass(frozen=True, repr=False)
class Demonstrated(Interval):
    """The bound that `demonstrated` gives: an `Interval`, which also knows what it assumes.

    Attributes
    ----------
    model : Model
        The model, with the values that are assumed.
    limiting_model : Model or None
        The model with its free parameter at the bound, which is the Weibayes line of a probability plot. It is
        None if the test rules out no value of the parameter.

    Examples
    --------
    >>> shown = rf.demonstrated(rf.Weibull(shape=2), rf.TypeI(30, end=1000).observe([]), "scale")
    >>> shown.limiting_model
    Weibull(scale=3609.55, shape=2)
    """

    model: Model = field(kw_only=True)
    limiting_model: Model | None = field(kw_only=True)
    _question: _Question = field(kw_only=True, compare=False)

    def sensitivity(self, **values: ArrayLike) -> pd.DataFrame:
        """The bound under other values of the held parameters, changed one at a time.

        Parameters
        ----------
        **values : array_like
            The values to try, by parameter. By default each is tried a fifth lower, as it is, and a fifth higher.

        Returns
        -------
        DataFrame
            With the columns `parameter`, `value`, `lower` and `upper`.

        Examples
        --------
        >>> quiet = rf.TypeI(30, end=1000).observe([])
        >>> shown = rf.demonstrated(rf.Weibull(shape=2), quiet, rf.Reliability(2000))
        >>> shown.sensitivity(shape=[1, 2, 3])["lower"].round(3).tolist()
        [0.858, 0.736, 0.541]
        """
        asked = self._question
        return assumptions.table(
            self.model, values, ["lower", "upper"], lambda each: asked.ends(asked.limits(each), each)
        )

    def report(
        self,
        path: str | os.PathLike[str],
        targets: Targets | None = None,
        *,
        vary: Mapping[str, ArrayLike] | None = None,
        title: str | None = None,
    ) -> None:
        """Write a report to hand on: the bound, what it assumes, cautions, the data, and code that repeats it.

        Parameters
        ----------
        path : str or path-like
            Ends in ".html" for one self-contained page, or ".xlsx" for a workbook, as for `Fit.report`.
        targets : list or dict of targets, optional
            Others to bound from the same test and at the same level, in a table after this one.
        vary : dict, optional
            The held values to try, by parameter, as for `sensitivity`.
        title : str, optional
            The report's heading.

        Examples
        --------
        >>> quiet = rf.TypeI(30, end=1000).observe([])
        >>> shown = rf.demonstrated(rf.Weibull(shape=2), quiet, rf.Reliability(2000))
        >>> shown.report("valves.html", vary={"shape": [1.5, 2, 3]}, title="Valves")
        """
        asked = self._question
        _report.value(self, asked.data, path, stopped=asked.stopped, targets=targets, vary=vary, title=title)

    @property
    def headline(self) -> str:
        return f"{self.words.title(self.target)}: {claim_of(self)}, with {as_given(100 * self.level)}% confidence"

    def __str__(self) -> str:
        return "\n  ".join([self.headline, *self.notes])


def _claim(words: Words, target: Target, limits: dict[str, float], digits: int = 3) -> str:
    bounds = {"lower": "at least", "upper": "at most"}
    return " and ".join(
        f"{bounds[side]} {words.amount(target, each, digits)}" for side, each in limits.items()
    )


def claim_of(shown: Demonstrated) -> str:
    """As in "at least 1,170 hours"."""
    return _claim(shown.words, shown.target, limits_of(shown), digits_of(shown))


def demonstrated(
    model: Model | type[Model] | str,
    data: AnyData,
    target: Target | str,
    level: float = 0.90,
    *,
    stopped: Literal["time", "failure"] | None = None,
) -> Demonstrated:
    """The classical one-sided bound that a test shows, with or without failures: Weibayes, for any model.

    With r failures, the free parameter is ruled out where 2 Σ H(tᵢ), the units' summed cumulative hazard, is
    above the `level` quantile of chi-square with 2r + 2 degrees of freedom; or with 2r, if the test stopped at a
    failure. For a Weibull, scale = (2 Σ tᵢ^shape / χ²)^(1/shape). The bound is the worst value that is left.

    Parameters
    ----------
    model : model, class or str
        With one free parameter, such as ``Weibull(shape=2)``. The result rests on the values that are held.
    data : LifeData
        The test's results, which need have no failures.
    target : Target or str
        A parameter's name or a target.
    level : float
        The confidence level.
    stopped : {"time", "failure"}, optional
        What ended the test. By default the data's plan says; with no plan it is "time", which is the safer.

    Returns
    -------
    Demonstrated
        An `Interval`. Its `lower` is the bound, or its `upper` for a target that falls as life grows, such as a
        `Hazard`. With no failures its `estimate` is only the end of the target's range.

    See Also
    --------
    demonstration : Plans a test that shows a requirement.

    Examples
    --------
    >>> quiet = rf.TypeI(30, end=1000).observe([])
    >>> print(rf.demonstrated(rf.Weibull(shape=2), quiet, rf.Quantile(0.10)))
    B10 life: at least 1,170, with 90% confidence
      No unit failed, so there is a bound but no estimate.
      It rests on the assumed shape, 2: with 1.6, at least 1,220; with 2.4, at least 1,140.
    """
    model, data, target = as_model(model), checked_data(data), as_target(target)
    probabilities_for(level)
    if stopped is not None:
        choice(stopped, "stopped", ("time", "failure"))
    target.require_estimable(
        "a demonstration bounds a property of the lives, such as Quantile(0.1), and predicts none"
    )
    sweep = Sweep(model := completed(model, data.covariates))
    require_same_units(model.law, data)
    likelihood = Likelihood(model, data.samples)
    exposure, question = Exposure(model, data, stopped), _Question(data, target, level, stopped)
    fits = Fits(likelihood, highest_point(likelihood, data), fitter_for(likelihood))
    limits, words = question.limits(model), Words.of(data.labels, model.law)
    if is_limited := not limits.stretch.inside.all():
        require_uncertain(target, likelihood, sweep.points(limits.place)[0])
    (lower, upper), (side, *other) = question.ends(limits, model), limits.by_side
    estimate, notes = upper if side == "lower" else lower, exposure.notes()
    if exposure.failures:
        estimate = float(fits.natural_estimates(target.quantity(model.law))[0])
        notes.insert(0, f"The estimate is {words.amount(target, estimate)}.")
    if not is_limited:
        notes.append(
            f"The test is too small to rule out any value of {sweep.name}: the bound is the model's own."
        )
    if other:
        notes.append(
            f"Life does not only rise or only fall with {sweep.name}, so the test limits both sides."
        )
    if pooled := ", ".join(unread_covariates(model.law, data.samples)):
        notes.append(f"The model does not use {pooled}: rows that differ only there are pooled.")
    notes += assumptions.notes(model, lambda each: _claim(words, target, question.limits(each).by_side))
    return Demonstrated(
        estimate,
        lower,
        upper,
        level,
        "two-sided" if other else side,
        target,
        Classical(),
        (*notes, *frequency_notes(fits)),
        words=words,
        model=model,
        limiting_model=sweep.model_at(limits.place) if is_limited else None,
        _question=question,
    )
