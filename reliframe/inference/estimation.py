"""`fit`: from a model and data to the maximum-likelihood estimate, or to the reason that there is none."""

from __future__ import annotations

import weakref
from collections.abc import Mapping
from typing import Any

import numpy as np

from reliframe.data.life import LifeData
from reliframe.errors import DataError, ModelError
from reliframe.inference import diagnosis, moving_thresholds, starts, thresholds
from reliframe.inference.fits import Fits
from reliframe.inference.result import Fit
from reliframe.kernels.likelihood import Likelihood
from reliframe.kernels.solutions import CONVERGED, Solutions
from reliframe.models.base import Model, as_model
from reliframe.soundness import faults
from reliframe.symbolic.law import Law

_found_sound: weakref.WeakSet[Law] = weakref.WeakSet()


def _coordinates(law: Law, values: Mapping[str, float]) -> dict[int, float]:
    return {
        position: float(law.scales[position].working(values[name]))
        for position, name in enumerate(law.names)
        if name in values
    }


def _hints(model: Model, data: LifeData) -> dict[int, float]:
    law = model.law
    hints = {name: each.start for name, each in law.parameters.items() if each.start is not None}
    if callable(getattr(type(model), "start", None)):
        given = model.start(data)  # type: ignore[attr-defined]
        if not isinstance(given, Mapping):
            raise ModelError(f"{type(model).__name__}.start must return a dict of parameter values")
        hints |= model._with({})._checked(given)
    return _coordinates(law, hints) if hints else {}


def _maximise(likelihood: Likelihood, data: LifeData) -> Solutions:
    model, law = likelihood.model, likelihood.law
    least, *summary = likelihood.rows.describe(0.0)
    if not (law.has_plain_support and least > likelihood.floor and data.samples.entry is None):
        diagnosis.check_support(likelihood)
    held = _coordinates(law, model._fixed) if model._fixed else {}
    if law.thresholds:
        held |= zip(likelihood.thresholds, thresholds.inner_start(likelihood)[0], strict=True)
        summary = list(likelihood.rows.describe(held[law.thresholds[0]])[1:])
    if law.moving_thresholds:
        held |= dict.fromkeys(likelihood.moving_thresholds, -np.inf)
    found = starts.search(likelihood, _hints(model, data), held, summary)
    if law.moving_thresholds and likelihood.moving_thresholds and found.converged[0]:
        return moving_thresholds.scan(likelihood, moving_thresholds.best_start(likelihood, found.point[0]))
    return thresholds.scan(likelihood, found.point) if law.thresholds and likelihood.thresholds else found


def _check_once(likelihood: Likelihood, found: Solutions) -> None:
    """A formula that is no distribution can still have a maximum, which would pass for an answer."""
    law = likelihood.law
    if law.built_in or law in _found_sound:
        return
    converged = found.status[0] == CONVERGED
    at = {name: likelihood.samples.covariates[name][0] for name in law.covariates}
    points = [found.point[0]] if converged else [np.where(likelihood.free, 0.3, found.point[0]), found.point[0]]
    problems = [[fault for part in law.components for fault in faults(part, point, at)] for point in points]
    if all(problems):
        raise ModelError(f"{likelihood.model!r} is not a distribution: {problems[0][0]}")
    if converged:
        _found_sound.add(law)


def fit(model: Model | type[Model] | str, data: LifeData | Any, *, backend: str = "auto") -> Fit:
    """Fit `model`, an instance or a registry name, to `data` by maximum likelihood.

    `backend` is "compiled", "numpy", or "auto" for the first of those that works. Where no maximum exists,
    NoEstimateError says why.
    """
    model = as_model(model)
    if not isinstance(data, LifeData):
        raise DataError(
            f"data must be a LifeData, not {type(data).__name__}: use LifeData(times, failed=...) for arrays, "
            "or read(...) for a file or a frame"
        )
    likelihood = Likelihood(model, data.samples, backend)
    found = _maximise(likelihood, data)
    _check_once(likelihood, found)
    if found.records[0, 0] != CONVERGED:
        raise diagnosis.no_estimate(likelihood, found)
    return Fit(Fits(likelihood, found, data.plan), data)
