"""How a life enters the likelihood, for each way of being observed."""

from __future__ import annotations

import math
from typing import Any

from reliframe.core.deferred import Deferred
from reliframe.data.columns import Floats
from reliframe.data.samples import EXACT, INTERVAL, LEFT, RIGHT, Samples
from reliframe.expressions.calculus import derivatives
from reliframe.expressions.graph import BINDERS, Node, call, less, ordered, select, variable
from reliframe.expressions.primitives import NEGLIGIBLE_LOG
from reliframe.expressions.stable import LOG_HALF, assume_positive, log
from reliframe.laws.law import Law
from reliframe.laws.observation import Columns, Observation, Term
from reliframe.observations.lifetime.causes import cause_columns, terms_with_causes, with_kinds_by_cause
from reliframe.observations.lifetime.truncation import conditioned

_GAUSS_NODE = 0.5 - math.sqrt(3) / 6


def _power_of_time(law: Law) -> Node | None:
    """The power of time to which the cumulative hazard is proportional, as the Weibull's is, if there is one."""
    if law.support[0] != 0 or not law.support[1].is_infinite:
        return None
    log_t = variable("target", 0)
    logged = law.at(call("exp", log_t)).cumulative_hazard
    if any(each.op in ("less", *BINDERS) and log_t in each.variables for each in ordered([logged])):
        return None
    power = derivatives([logged], log_t)[0]
    return None if log_t in power.variables else power


def _power_law_interval(law: Law, lower: Node, upper: Node, power: Node) -> Node:
    """The hazard between the ends is a share of that up to the later one, so nothing cancels."""
    width, logged = assume_positive(upper - lower), law.at(upper).cumulative_hazard
    span = select(less(width, lower), call("log1p", width / lower), log(upper) - log(lower))
    # A tiny hazard is itself the chance of failing, and a huge one makes failure certain.
    raised = select(less(logged, NEGLIGIBLE_LOG), NEGLIGIBLE_LOG, logged)
    hazard = call("exp", select(less(200, raised), 200, raised)) * -call("expm1", -power * span)
    failing = -call("log1p", 1 / call("expm1", select(less(200, hazard), 200, hazard)))
    return law.at(lower).sf + failing + select(less(logged, NEGLIGIBLE_LOG), logged - raised, 0)


def _interval(law: Law, lower: Node, upper: Node) -> Node:
    if (power := _power_of_time(law)) is not None:
        return _power_law_interval(law, lower, upper, power)
    start, end = law.at(lower), law.at(upper)
    # Subtract within whichever tail is the smaller.
    early = less(end.cdf, LOG_HALF)
    larger, smaller = select(early, end.cdf, start.sf), select(early, start.cdf, end.sf)
    difference = larger + call("log1mexp", smaller - larger)
    # Where even that cancels, the density is nearly constant, and two Gauss nodes integrate it exactly.
    width = assume_positive(upper - lower)
    first, second = (law.at(lower + width * share).pdf for share in (_GAUSS_NODE, 1 - _GAUSS_NODE))
    summed = log(width) + LOG_HALF + first + call("softplus", second - first)
    narrow = less(larger - smaller, 2e-3) * less(call("abs", second - first), 2e-3)
    return select(narrow, summed, difference)


class Lifetime(Observation):
    data_class = Deferred[Any]("reliframe.data.life:LifeData")
    fitting = Deferred[Any]("reliframe.observations.lifetime.fitting:FITTING")
    unit = Deferred[Any]("reliframe.observations.lifetime.deriving:LifeUnit")
    case = Deferred[Any]("reliframe.observations.lifetime.checking:LifeCase")
    redrawing = Deferred[Any]("reliframe.observations.lifetime.redrawing:REDRAWING")
    assessing = Deferred[Any]("reliframe.observations.lifetime.assessing:ASSESSING")
    describing = Deferred[Any]("reliframe.observations.lifetime.describing:DESCRIBING")
    plotting = Deferred[Any]("reliframe.observations.lifetime.plots:PLOTTING")
    saving = Deferred[Any]("reliframe.observations.lifetime.saving:SAVING")
    predicting = Deferred[Any]("reliframe.observations.lifetime.predicting:PREDICTING")
    priors = Deferred[Any]("reliframe.observations.lifetime.priors:PRIORS")
    designing = Deferred[Any]("reliframe.observations.lifetime.designing:DESIGNING")
    controls = Deferred[Any]("reliframe.observations.lifetime.controls:CONTROLS")
    flags = Deferred[Any]("reliframe.observations.lifetime.flags:FLAGS")
    doubting = Deferred[Any]("reliframe.observations.lifetime.doubting:DOUBTING")

    name = "lifetime"
    mismatch = (
        "describes lives, but these are degradation readings; use a degradation model, such as "
        "ArrheniusDegradation"
    )
    records = "lives"
    plan_mismatch = "a destructive test gives readings, not lives: use DegradationData"

    def terms(self, law: Law) -> list[Term]:
        *columns, upper = law.columns
        logs = law.at(columns[0])
        terms = [
            Term(EXACT, logs.pdf, columns),
            Term(RIGHT, logs.censored, columns, conditions=True),
            Term(LEFT, logs.cdf, columns),
            Term(INTERVAL, _interval(law, columns[0], upper), law.columns, reads_extra=True),
        ]
        return terms_with_causes(law, terms)

    def summed_rows(self, law: Law, samples: Samples) -> Samples:
        samples = samples.as_frequencies()
        samples = samples if samples.truncated_above is None else conditioned(samples)
        return samples if samples.cause is None else with_kinds_by_cause(law, samples)

    def columns(self, law: Law, samples: Samples, covariates: list[Floats]) -> Columns:
        others = covariates + cause_columns(law, samples)
        return Columns(law.earliest, samples.time, others, samples.upper, samples.entry)


LIFETIME = Lifetime()
