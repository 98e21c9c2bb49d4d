"""Takes a fit, a target and a method to an interval."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from reliframe import registry
from reliframe.core.randomness import Seed, generator
from reliframe.data.columns import Floats
from reliframe.distributions.checked import undefined
from reliframe.distributions.distribution import Distribution
from reliframe.errors import NoEstimateError, UnsupportedError
from reliframe.estimation.proportions import restated
from reliframe.estimation.weights import frequency_notes
from reliframe.methods.base import (
    Bounds,
    Interval,
    LikelihoodBounds,
    Method,
    as_method,
    from_fit,
    probabilities_for,
    require_regular,
    require_uncertain,
)
from reliframe.methods.narrowness import narrowness_notes
from reliframe.methods.pivots import MANY_TARGETS
from reliframe.methods.resampling import replayed_rows
from reliframe.methods.wald import covariance_by
from reliframe.targets import FutureOutcome, Target, as_target
from reliframe.targets.words import Words

if TYPE_CHECKING:
    from reliframe.estimation.result import Fit

# Refits hold their resamples, which for more rows take too much memory to keep.
_MOST_ROWS_TO_KEEP = 2000


def _restated(fit: Fit, target: Target | str) -> tuple[Fit, Target]:
    batch, seen = restated(fit.batch, as_target(target).with_survivors(fit.batch))
    if batch is fit.batch:
        return fit, seen
    if not batch.solutions.converged[0]:
        raise NoEstimateError(f"the data hold no information on {target}: no unit could have been withdrawn")
    return type(fit)(batch), seen


def words_for(fit: Fit) -> Words:
    return Words.of(fit.data.labels, fit.batch.likelihood.law)


def estimate(fit: Fit, target: Target | str) -> float:
    fit, target = _restated(fit, target)
    quantity, point = target.quantity(fit.batch.likelihood.law), fit.batch.solutions.point
    if math.isnan(value := float(quantity.natural(point)[0])):
        raise undefined(Distribution(quantity.law, list(point[0]), target.at), repr(target))
    return value


def standard_error(fit: Fit, target: Target | str, information: str) -> float:
    fit, target = _restated(fit, target)
    fits = fit.batch
    target.require_estimable(
        "a future life is random, not estimated, so it has no standard error; use interval()"
    )
    quantity = target.quantity(fits.likelihood.law)
    require_regular(fits, quantity, "a standard error")
    estimates = fits.estimates(quantity)
    if np.isnan(estimates[0]):
        estimate(fit, target)
    errors = fits.standard_errors(quantity, estimates, covariance_by(information, fits))
    with np.errstate(invalid="ignore"):
        return float((errors * quantity.scale.slope(estimates))[0])


def choose_method(fit: Fit, target: Target, method: Method | str | None) -> Method:
    predicting = isinstance(target, FutureOutcome)
    if method is None:
        fit, target = _restated(fit, target)
        method = fit.batch.fitter.default_method(fit.batch, target.quantity(fit.batch.likelihood.law))
        # The profile likelihood does not predict, and its calibrated form does.
        method = "calibrated" if predicting and method == "profile" else method
    method = as_method(method)
    if not method.applies_to(target):
        able = [name for name, cls in registry.methods.items() if target.suits(cls)]
        does, asked = (
            ("bounds parameters", "a prediction") if predicting else ("predicts a FutureLife", repr(target))
        )
        if predicting and method.prediction:
            raise UnsupportedError(
                f"{type(method).__name__} cannot predict {target!r}; use one of {', '.join(able)}"
            )
        advice = f"for {asked} use one of {', '.join(able)}"
        if not registry.is_built_in(type(method)):
            advice += f", or set {'prediction' if predicting else 'confidence'} = True in its class if it can"
        raise UnsupportedError(f"{type(method).__name__} only {does}; {advice}")
    return method


def run_method(
    method: Method, fit: Fit, target: Target, probabilities: Floats, rng: np.random.Generator
) -> Bounds:
    found = method.bounds(fit, target, probabilities, rng)
    found = found if isinstance(found, Bounds) else Bounds(found)
    if np.shape(found.values) != probabilities.shape:
        raise UnsupportedError(f"{type(method).__name__}.bounds must return one value for each probability")
    return found


def interval(
    fit: Fit, target: Target | str, method: Method | str | None, level: float, side: str, rng: Seed
) -> Interval:
    return interval_and_bounds(fit, target, method, level, side, rng)[0]


def interval_and_bounds(
    fit: Fit, target: Target | str, method: Method | str | None, level: float, side: str, rng: Seed
) -> tuple[Interval, Bounds]:
    """Also what the method returned, which may hold more."""
    asked, probabilities = as_target(target).with_survivors(fit.batch), probabilities_for(level, side)
    whole, words = fit, words_for(fit)
    fit, target = _restated(fit, asked)
    quantity = target.quantity(fit.batch.likelihood.law)
    method = choose_method(fit, target, method)
    require_uncertain(target, fit.batch.likelihood, fit.batch.solutions.point[0])
    found = run_method(method, fit, target, probabilities, generator(rng))
    values = np.asarray(found.values, dtype=float).tolist()
    value = estimate(fit, target) if found.estimate is None else found.estimate
    if np.isnan(values).any():
        causes = [*found.notes, *([str(found.resamples)] if found.resamples else [])] or [
            f"its estimate is {value:g}"
        ]
        raise NoEstimateError(f"{method!r} gives no limit for {asked!r}: {'; '.join(causes)}")
    ends = quantity.scale.low, quantity.scale.high
    lower, upper = {"lower": (values[0], ends[1]), "upper": (ends[0], values[0])}.get(side, values)
    notes = [
        f"No {name} limit exists at this level: the data do not rule out values as far as {end:g}."
        if isinstance(found, LikelihoodBounds)
        else f"This method gives no {name} limit at this level, so it is the end of the range, {end:g}."
        for name, limit, end in (("lower", lower, ends[0]), ("upper", upper, ends[1]))
        if limit == end != value and side in (name, "two-sided") and not quantity.is_discrete
    ]
    if side == "two-sided" and lower > upper and not math.isclose(lower, upper, rel_tol=1e-9):
        notes.append("The limits are in the wrong order: a method's bound must rise with its probability.")
    if lower < ends[0] or upper > ends[1]:
        notes.append("A limit is outside the target's range, as this method allows: prefer another.")
    if target.is_about_life:
        notes += Distribution(quantity.law, list(fit.batch.solutions.point[0]), target.at).notes
    if method.needs_maximum:
        notes += fit.batch.local_maximum_notes
    if method.compared_with_profile:
        notes += narrowness_notes(fit, target, probabilities, np.array(values))
    # A plan that draws weights gives them their meaning in its own reruns.
    if method._takes_weights_as_frequencies() and not (found.resamples and fit.batch.plan):
        notes += frequency_notes(fit.batch, predicting=isinstance(target, FutureOutcome))
    notes += [*found.notes, *([f"{found.resamples}."] if found.resamples else [])]
    said = tuple(dict.fromkeys(notes))
    result = Interval(value, lower, upper, level, side, asked, method, said, found.resamples, words=words)
    return from_fit(result, whole), found


def intervals(
    fit: Fit, targets: Sequence[Target | str], method: Method | str | None, level: float, side: str, rng: Seed
) -> list[Interval]:
    """Each target's interval, as `interval` gives it from this `rng`. They share their refits, where they can."""
    sharing = fit
    if targets and replayed_rows(fit) <= _MOST_ROWS_TO_KEEP:
        sharing = type(fit)(
            replace(fit.batch, shared_work={MANY_TARGETS: None} if len(targets) > 1 else {}), fit.data
        )
    source = generator(rng)
    found, fresh = [], source.bit_generator.state
    for target in targets:
        source.bit_generator.state = fresh
        found.append(from_fit(interval(sharing, target, method, level, side, source), fit))
    return found
