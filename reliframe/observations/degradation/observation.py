"""How a reading enters the likelihood."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from reliframe.core.deferred import Deferred
from reliframe.data.columns import Floats, refuse
from reliframe.data.samples import EXACT, RIGHT, Samples
from reliframe.errors import DataError
from reliframe.expressions.arrays import ArrayProgram
from reliframe.expressions.graph import variable
from reliframe.expressions.stable import exp, log
from reliframe.laws.law import Law
from reliframe.laws.observation import Columns, Observation, Term
from reliframe.observations.degradation.first_passage import readings_of

if TYPE_CHECKING:
    from reliframe.distributions.distribution import Distribution

CELL = 16
"""The kind of row in `Cells`."""


@dataclass(frozen=True)
class Cells(Samples):
    """Normal readings, reduced for refitting: each row is `count` exact readings under one condition.

    `response` is their mean and `variance` their variance, both on the model's own scale.
    """

    variance: Floats | None = None

    @classmethod
    def of(cls, settings: Samples, count: Floats, mean: Floats, variance: Floats) -> Cells:
        """`settings` has a row for each cell, with its time and covariates."""
        kind = np.full(len(count), CELL, np.uint8)
        return cls(
            settings.time, kind, count, covariates=settings.covariates, response=mean, variance=variance
        )


@lru_cache(maxsize=256)
def _features(law: Law) -> ArrayProgram:
    return ArrayProgram(law.columns[1:-1], list(map(law.lower, readings_of(law).features.values())))


class Degradation(Observation):
    data_class = Deferred[Any]("reliframe.data.degradation:DegradationData")
    fitting = Deferred[Any]("reliframe.observations.degradation.fitting:FITTING")
    unit = Deferred[Any]("reliframe.observations.degradation.deriving:MeasuredUnit")
    case = Deferred[Any]("reliframe.observations.degradation.checking:ReadingCase")
    redrawing = Deferred[Any]("reliframe.observations.degradation.redrawing:REDRAWING")
    assessing = Deferred[Any]("reliframe.observations.degradation.assessing:ASSESSING")
    describing = Deferred[Any]("reliframe.observations.degradation.describing:DESCRIBING")
    plotting = Deferred[Any]("reliframe.observations.degradation.plots:PLOTTING")
    saving = Deferred[Any]("reliframe.observations.degradation.saving:SAVING")
    predicting = Deferred[Any]("reliframe.observations.degradation.predicting:PREDICTING")
    priors = Deferred[Any]("reliframe.observations.degradation.information:PRIORS")
    designing = Deferred[Any]("reliframe.observations.degradation.designing:DESIGNING")
    controls = Deferred[Any]("reliframe.observations.degradation.controls:CONTROLS")
    flags = Deferred[Any]("reliframe.observations.degradation.flags:FLAGS")
    doubting = Deferred[Any]("reliframe.observations.degradation.doubting:DOUBTING")

    name = "degradation"
    mismatch = (
        "describes degradation readings, and lives alone cannot identify its path; give it DegradationData "
        "or a Destructive plan, or use a lifetime model"
    )
    records = "degradation readings"
    plan_mismatch = "{plan} records lives, but these are readings; use Destructive"

    def terms(self, law: Law) -> list[Term]:
        readings = readings_of(law)
        # Tau's sign is left unknown, so that one kernel serves every time scale.
        positive = [False, *(each.is_positive for each in readings.features), False, False]
        *columns, variance = (variable("row", index, int(bool(each))) for index, each in enumerate(positive))
        tau, *features, response = columns
        lower = law.lower.binding(readings.tau, tau)
        for symbol, column in zip(readings.features, features, strict=True):
            lower = lower.binding(symbol, column)
        location, spread = map(lower, readings.in_features)
        log_spread = log(spread)
        precision = exp(-log_spread)
        z = (response - location) * precision
        exact = readings.family.log_density(z) - log_spread
        terms = [Term(EXACT, exact, columns), Term(RIGHT, readings.family.log_survival(z), columns)]
        if readings.noise == "normal":
            cell = exact - 0.5 * variance * (precision * precision)
            terms.append(Term(CELL, cell, [*columns, variance], reads_extra=True))
        return terms

    def columns(self, law: Law, samples: Samples, covariates: list[Floats]) -> Columns:
        readings, response = readings_of(law), samples.response
        assert response is not None
        features = [
            each if np.ndim(each) else np.full(samples.time.shape, each)
            for each in _features(law)(*covariates)
        ]
        for part, column in zip(readings.features.values(), features, strict=True):
            if not np.isfinite(column).all():
                refuse(~np.isfinite(column), f"the model's term {part} has no finite value")
        if isinstance(samples, Cells):
            return Columns(-math.inf, readings.tau_of(samples.time), [*features, response], samples.variance)
        if samples.kind.max(initial=EXACT) > RIGHT:
            raise DataError("a reading's kind must be Samples.EXACT or Samples.RIGHT")
        features.append(readings.transformed(response))
        return Columns(-math.inf, readings.tau_of(samples.time), features)

    def notes(self, life: Distribution) -> tuple[str, ...]:
        if not life.law.implies_life or np.ndim(life.never_failing):
            return ()
        notes, never, at_once = [], float(life.never_failing), float(life.cdf(0.0))
        if never > 0:
            notes.append(
                f"A share of {never:.3g} of units never reaches the threshold under these conditions: their "
                "life, and so the mean life, is infinite."
            )
        if life.law.may_stall:
            times = np.exp(np.arange(-14.0, 36.0, 0.25))
            stalled = times[np.isneginf(life.logpdf(times)) & (life.cdf(times) > at_once)]
            if len(stalled) and life.sf(stalled[0]) > 0:
                notes.append(
                    f"The chance of being beyond the threshold falls again from about time {stalled[0]:.2g}; "
                    "the life distribution is its running maximum."
                )
        if at_once > 5e-4:
            notes.append(
                f"A share of {at_once:.3g} of units is beyond the threshold from the start: their life is 0."
            )
        return tuple(notes)


DEGRADATION = Degradation()
