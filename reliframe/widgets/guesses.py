"""Where controls start when the user has not said."""

from __future__ import annotations

import itertools
import math
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from reliframe.core.description import replaced
from reliframe.data.kinds import AnyData
from reliframe.distributions.distribution import Distribution
from reliframe.distributions.specified import distribution
from reliframe.errors import ModelError, NoEstimateError, ReliframeError
from reliframe.estimation.fitting import fit
from reliframe.laws.law import Law
from reliframe.laws.parameters import Covariate, Parameter
from reliframe.models.base import Model, freed, inner_models
from reliframe.models.distributions import Exponential
from reliframe.plans import Complete
from reliframe.specification.models import joins, wrapping
from reliframe.widgets.sliders import rounded

SHARES = (np.arange(40) + 0.5) / 40


def plain_value(parameter: Parameter) -> float:
    low, high = parameter.low, parameter.high
    if parameter.start is not None:
        # A relation starts a fit at no effect, at which its covariate's slider would seem broken.
        return parameter.start or min(0.5, high / 2)
    if math.isfinite(high - low):
        return (low + high) / 2
    return low + 2.0 if math.isfinite(low) else high - 2.0 if math.isfinite(high) else 0.0


def stress_levels(covariate: Covariate) -> list[Any]:
    """Values at which a test might be run."""
    if covariate.choices is not None:
        return list(covariate.choices)
    use = covariate.example(0)
    step = max(abs(use) / 4, 20.0 if -math.inf < covariate.above < 0 else 0.0) or 1.0
    if getattr(covariate, "unit", None) == "K":
        step = 20.0
    return [rounded(use + step * k) for k in (1, 2)]


def stress_settings(law: Law) -> list[tuple[Any, ...]]:
    return list(itertools.islice(itertools.product(*map(stress_levels, law.covariates.values())), 16))


def _imitation(model: Model, data: AnyData, plain: dict[str, float]) -> dict[str, float]:
    """The fit or, where that has no maximum, the best with one parameter held at its plain value."""
    backend = "auto" if model.law.built_in else "numpy"
    with suppress(NoEstimateError):
        return fit(model, data, backend=backend).params
    # A rate that runs to 0 is far from plain, unless lives are near 1.
    slow = {name: 0.05 / float(np.median(data.time)) for name in plain}
    for held in (plain, slow):
        fits = []
        for name in model.parameters:
            with suppress(NoEstimateError, ModelError):
                fits.append(fit(model.given(**{name: held[name]}), data, backend=backend))
        if fits:
            return max(fits, key=lambda each: each.loglik).model.fixed
    return {}


def _spread_apart(model: Model, like: Distribution | None) -> dict[str, float]:
    """For joined models, each outliving the one before. A fit to one life could not tell them apart."""
    parts, shared = {}, getattr(model, "shared", ())
    for place, (label, part) in enumerate(inner_models(model).items()):
        values = first_values(part, like, stretch=2.0**place)
        parts[label] = part.given(
            **{name: each for name, each in values.items() if not place or name not in shared}
        )
    held = replaced(freed(model), **wrapping(type(model), parts))
    # What is left, such as the populations' shares, must leave room for each other.
    rest = {name: model.law.parameters[name] for name in held.parameters}
    return held.fixed | {
        name: 1 / len(parts) for name, each in rest.items() if (each.low, each.high) == (0, 1)
    }


def first_values(model: Model, like: Distribution | None, stretch: float = 1.0) -> dict[str, float]:
    """A value for each parameter: the model's own, or else one that keeps life near `like`, times `stretch`."""
    law = model.law
    values = {name: plain_value(each) for name, each in law.parameters.items()}
    with suppress(ReliframeError):
        if model.parameters and joins(type(model)):
            values |= _spread_apart(model, like)
        elif model.parameters and (data := law.observation.controls.typical_data(law, like)) is not None:
            stretched = replace(data.samples, time=stretch * data.time)
            values |= _imitation(model, type(data).from_samples(stretched), values)
    for name, each in law.parameters.items():
        # Rounding must not reach the end of a range.
        tidy = rounded(values[name] if each.scale.bounded else round(values[name], 9))
        values[name] = tidy if each.low < tidy < each.high else values[name]
    return values | model.fixed


def typical_life(model: Model) -> float:
    """A round time near the median life in use, or 1 if there is none."""
    law = model.law.in_use
    at = {name: each.example(0) for name, each in law.covariates.items()}
    with suppress(ReliframeError):
        life = distribution(model, at)
        median = float(life.ppf(0.5 * life.cdf(np.inf)))
        if math.isfinite(median) and median:
            return rounded(median, 2)
    return 1.0


def plan_arguments(law: Law, time: float) -> dict[str, Any]:
    """By the names that plans give their arguments."""
    names, settings = tuple(law.covariates), stress_settings(law)
    if not names:
        names, settings = ("arm",), [(0,), (1,)]
    several = len(names) > 1
    return {
        "failures": 10,
        "p": 0.1,
        "removals": [1] * 10,
        "times": [rounded(time * each, 2) for each in (0.5, 1, 1.5)],
        "truncated_above": rounded(2 * abs(time), 2),
        "censoring": Exponential(scale=rounded(2 * abs(time))),
        "covariate": names if several else names[0],
        "plans": {each if several else each[0]: Complete(10) for each in settings},
    }
