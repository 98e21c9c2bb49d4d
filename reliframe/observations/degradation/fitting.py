"""Fitting readings: those that a model cannot give, and the data that leave it no maximum."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import sympy as sp

from reliframe.data.columns import refuse
from reliframe.data.degradation import DegradationData
from reliframe.data.kinds import AnyData
from reliframe.data.samples import EXACT
from reliframe.distributions.distribution import Distribution
from reliframe.errors import NoEstimateError, UnsupportedError
from reliframe.estimation.observed import Cause, Fitting
from reliframe.likelihood.engine import Likelihood
from reliframe.likelihood.solutions import Solutions
from reliframe.models.base import Model
from reliframe.observations.degradation import starts
from reliframe.observations.degradation.destructive import repeated_test
from reliframe.observations.degradation.first_passage import readings_of
from reliframe.observations.degradation.path import Path
from reliframe.plans import Plan


def _cause(likelihood: Likelihood) -> Cause | None:
    sample = likelihood.samples
    assert sample.response is not None
    exact, aged = sample.kind == EXACT, sample.time > 0
    if not exact.any():
        return Cause("every reading is censored")
    if np.ptp(sample.response) == 0:
        return Cause("all the readings are equal")
    if not aged.any():
        return Cause("no unit was aged")
    for name, values in zip(likelihood.law.covariates, likelihood.covariates(), strict=True):
        if np.ptp(values[aged]) == 0:
            return Cause(
                f"units were aged at only one level of {name!r}, so its effect cannot be identified",
                has_direction=False,
            )
    if np.ptp(sample.time) == 0:
        return Cause("every unit was measured at the same single time", has_direction=False)
    if exact.sum() < sum(likelihood.free):
        return Cause(f"{exact.sum()} exact readings cannot fix {sum(likelihood.free)} parameters")
    wrong_way = _wrong_way(likelihood, 2.0)
    return Cause(wrong_way) if wrong_way else None


def _wrong_way(likelihood: Likelihood, evidence: float) -> str | None:
    """If the readings move away from failure, by so many standard errors."""
    sample, readings = likelihood.samples, readings_of(likelihood.law)
    assert sample.response is not None
    tau, y = (
        each - each.mean() for each in (readings.tau_of(sample.time), readings.transformed(sample.response))
    )
    away = tau @ y * (1 if readings.fails == "below" else -1)
    if not away * np.sqrt(len(y)) > evidence * np.sqrt((tau @ tau) * (y @ y)):
        return None
    moves, other = ("rise", "above") if readings.fails == "below" else ("fall", "below")
    return f"the readings {moves} with time, but the model has fails={readings.fails!r} (try {other!r})"


class DegradationFitting(Fitting):
    def check_data(self, likelihood: Likelihood) -> None:
        """Refuse unaged units where the model gives them no spread, which would make the likelihood infinite."""
        readings = readings_of(likelihood.law)
        if readings.tau.is_positive and readings.spread.xreplace({readings.tau: sp.S.Zero}) == 0:
            refuse(
                likelihood.samples.time == 0,
                f"the spread of {type(likelihood.model).__name__} is 0 for an unaged unit, but there is one at time 0",
            )

    def require_lives(self, user: str) -> None:
        raise UnsupportedError(
            f"{user} needs the times of failures, but these are degradation readings; fit by maximum likelihood"
        )

    def search(
        self, likelihood: Likelihood, hints: Mapping[int, float], held: Mapping[int, float]
    ) -> Solutions:
        return starts.search(likelihood, hints, held)

    def check_maximum(self, likelihood: Likelihood, found: Solutions) -> None:
        """A path that can only lead to failure may still find a maximum in readings that plainly lead away."""
        if cause := _wrong_way(likelihood, 4.0):
            sample = likelihood.samples
            path = Path(Distribution(likelihood.law, list(found.point[0]))).at(sample.covariates)
            change = path.location(sample.time) - path.location(sample.time.min())
            if (change <= 0 if path.readings.fails == "below" else change >= 0).all():
                raise NoEstimateError(f"{likelihood.model!r} has no meaningful estimate: {cause}")

    def cause(self, likelihood: Likelihood) -> Cause | None:
        return _cause(likelihood)

    def implied_plan(self, data: AnyData) -> Plan:
        return repeated_test(data)

    def suited_model(self, cls: type[Model], data: AnyData) -> Model:
        assert isinstance(data, DegradationData)
        options: dict[str, Any] = {}
        if data.response.min() <= 0:
            options["response_scale"] = "identity"
        if (data.time - data.time.mean()) @ data.response > 0:
            options["fails"] = "above"
        return cls(**options)

    def log_jacobian(self, likelihood: Likelihood) -> float:
        sample = likelihood.samples
        if sample.response is None or readings_of(likelihood.law).response_scale != "log":
            return 0.0
        # A density of log y is y times that of y; a censored reading's probability is the same on both scales.
        return -float(np.log(sample.response) @ (sample.weights[0] * (sample.kind == EXACT)))

    def require_same_scale(self, first: Likelihood, second: Likelihood) -> None:
        if readings_of(first.law).response_scale != readings_of(second.law).response_scale:
            raise UnsupportedError(
                "the fits have different response scales, so they are not nested; use compare()"
            )


FITTING = DegradationFitting()
