"""Each method's predictive distribution of a fleet's failures."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial, singledispatch

import numpy as np

from reliframe.core.randomness import entropy, stream
from reliframe.data.columns import Floats
from reliframe.errors import UnsupportedError
from reliframe.estimation.result import Fit, penalised
from reliframe.methods.base import Bounds, Method
from reliframe.methods.bayes.method import Bayes
from reliframe.methods.bayes.summaries import Route
from reliframe.methods.bootstrap import Bootstrap
from reliframe.methods.calibrated import Calibrated
from reliframe.methods.forecasting.confidence import bca_weights
from reliframe.methods.forecasting.groups import grouped
from reliframe.methods.forecasting.levels import CalibratedLevels
from reliframe.methods.forecasting.refits import Estimates, estimates
from reliframe.methods.prediction.plug_in import CalibratedPlugIn, PlugIn
from reliframe.methods.resampling import thin_tail_notes
from reliframe.plans.outline import FailureRule, outline
from reliframe.plans.rows import same_time
from reliframe.targets.fleets.fleet import MOST_ROWS, Fleet, Hazards, added
from reliframe.targets.fleets.outcome import FleetOutcome
from reliframe.targets.fleets.predictive import Predictive

_POSTERIOR_CELLS, _FEWEST_POSTERIOR_DRAWS, _MOST_POSTERIOR_DRAWS = 500_000, 4000, 40_000


def serves(method: type[Method]) -> bool:
    return predictive.dispatch(method) is not predictive.dispatch(object)


def bounds(
    method: Method, fit: Fit, target: FleetOutcome, probabilities: Floats, rng: np.random.Generator
) -> Bounds:
    found = predictive(method, fit, target, rng)
    notes = notes_of(found, fit, target, probabilities)
    return Bounds(target.bounds_from(found, probabilities), notes, found.resamples)


def notes_of(found: Predictive, fit: Fit, target: FleetOutcome, probabilities: Floats) -> tuple[str, ...]:
    if found.resamples is None:
        return found.notes
    horizon = target.horizon(fit.batch.likelihood.law, fit.batch.solutions.point[0])
    count = found.failures(horizon)
    heaviest = count.weights.max(initial=1 / found.resamples.draws)
    return found.notes + count.notes(probabilities) + thin_tail_notes(probabilities, round(1 / heaviest))


@singledispatch
def predictive(method: Method, fit: Fit, target: FleetOutcome, rng: np.random.Generator) -> Predictive:
    raise UnsupportedError(f"{type(method).__name__} does not forecast a fleet's failures")


def _averaged(fit: Fit, target: FleetOutcome, hazards_of: Callable[[Fleet], Hazards]) -> Predictive:
    """Over the points at which `hazards_of` gives the hazards of any of the fleet's rows."""
    law, point = fit.batch.likelihood.law, fit.batch.solutions.point[0]
    fleet = target.fleet(law)
    found = Predictive.known(fleet, law, point, fleet.notes)
    if len(fleet.ages) <= MOST_ROWS:
        return replace(found, hazards=hazards_of(fleet))
    count, hazards = grouped(fleet, law, point, target.horizon(law, point), hazards_of)
    return replace(found, count=count, hazards=hazards)


def _from_refits(
    fit: Fit, target: FleetOutcome, refits: Estimates, hazards_of: Callable[..., Hazards]
) -> Predictive:
    found, report = _averaged(fit, target, partial(hazards_of, fit, refits)), refits.report
    notes = found.notes + refits.notes
    if fit.batch.irregular[0].any():
        notes += ("The model has a non-regular threshold, so these limits are approximate.",)
    return replace(found, lost=report.lost / report.draws, notes=notes, resamples=report)


def _direct(fit: Fit, refits: Estimates, fleet: Fleet) -> Hazards:
    """Each resample's own. Under one with no failures, none ever comes."""
    hazards = fleet.hazards(fit.batch.likelihood.law, refits.points)
    return lambda window: np.where(refits.passed[:, None], 0.0, hazards(window))


def _calibrating(fit: Fit, refits: Estimates, fleet: Fleet) -> Hazards:
    """What the fit adds in the time in which each resample adds as much as the fit does in the window."""
    law, point = fit.batch.likelihood.law, fit.batch.solutions.point
    fitted, resampled = fleet.lives(law, point), fleet.lives(law, refits.points)
    ages = refits.ends[:, None] if _ends_a_test(fit, fleet) else fleet.ages
    own, so_far = fleet.hazards(law, point), fitted.cumulative_hazard(ages)
    reached = resampled.cumulative_hazard(ages)

    def hazards(window: float) -> Floats:
        times = resampled.inverse_cumulative_hazard(reached + own(window))
        found = added(so_far, fitted.cumulative_hazard(np.where(refits.passed[:, None], np.inf, times)))
        return np.where(own(window) > 0, found, 0.0)

    return hazards


def _ends_a_test(fit: Fit, fleet: Fleet) -> bool:
    """Whether the units' age is that of the failure at which the data's test stopped, and so varies in reruns."""
    rule = fit.batch.plan and outline(fit.batch.plan).rule
    if not (isinstance(rule, FailureRule) and rule.failures and rule.end == np.inf):
        return False
    return bool(same_time(fleet.ages, fit.data.samples.last_seen.max()).all())


@predictive.register
def _plug_in(method: PlugIn, fit: Fit, target: FleetOutcome, rng: np.random.Generator) -> Predictive:
    law = fit.batch.likelihood.law
    fleet, note = (
        target.fleet(law),
        "These limits ignore the error in the parameters, so they are too narrow.",
    )
    return Predictive.known(fleet, law, fit.batch.solutions.point[0], (*fleet.notes, note))


@predictive.register
def _bootstrap(method: Bootstrap, fit: Fit, target: FleetOutcome, rng: np.random.Generator) -> Predictive:
    refits = estimates(fit, method.resample, method.draws, entropy(rng))
    found = _from_refits(fit, target, refits, _direct)
    if fit.batch.fitter.estimator is None:
        return found
    # Equal weights would add the estimator's bias to itself, and under heavy censoring that bias is large.
    weigh = bca_weights(fit.batch, target.fleet(fit.batch.likelihood.law), None)
    note = (
        "The refits are weighted to correct the estimator's bias. A lower bound on a count can still be too high: "
        "prefer 'calibrated' on a fit by maximum likelihood."
    )
    return replace(found, weigh=weigh, notes=(*found.notes, note))


@predictive.register
def _calibrated_plug_in(
    method: CalibratedPlugIn, fit: Fit, target: FleetOutcome, rng: np.random.Generator
) -> Predictive:
    refits = estimates(fit, method.resample, method.draws, entropy(rng))
    if target.is_a_time:
        return _from_refits(fit, target, refits, _calibrating)
    fitted = _plug_in(PlugIn(), fit, target, rng)
    return CalibratedLevels(**vars(_from_refits(fit, target, refits, _direct)), fitted=fitted)


@predictive.register
def _calibrated(method: Calibrated, fit: Fit, target: FleetOutcome, rng: np.random.Generator) -> Predictive:
    fit.batch.fitter.require_likelihood("the calibrated method")
    fit = penalised(fit)
    fits, law = fit.batch, fit.batch.likelihood.law
    refits = estimates(fit, "auto", method.draws, entropy(rng), usual="parametric")
    fleet = target.fleet(law)
    if target.is_a_time and _ends_a_test(fit, fleet) and not refits.notes:
        # For a location-scale family, this is then a pivot.
        return _from_refits(fit, target, refits, _calibrating)
    return replace(_from_refits(fit, target, refits, _direct), weigh=bca_weights(fits, fleet, refits.scores))


@predictive.register
def _posterior(route: Route, fit: Fit, target: FleetOutcome, rng: np.random.Generator) -> Predictive:
    law = fit.batch.likelihood.law
    rows = len(target.fleet(law).ages)
    points = route.draws(
        int(np.clip(_POSTERIOR_CELLS / rows, _FEWEST_POSTERIOR_DRAWS, _MOST_POSTERIOR_DRAWS)), rng
    )
    # A posterior needs no maximum.
    solutions = fit.batch.solutions[np.zeros(1, np.intp)]
    solutions.point[:] = np.median(points, axis=0)
    central = Fit(replace(fit.batch, solutions=solutions))
    found = _averaged(central, target, lambda fleet: fleet.hazards(law, points))
    return replace(found, notes=(*found.notes, f"Averaged over {len(points):,} draws from the posterior."))


@predictive.register
def _bayes(method: Bayes, fit: Fit, target: FleetOutcome, rng: np.random.Generator) -> Predictive:
    if method.kind != "equal-tailed" or method.loss is not None:
        raise UnsupportedError("a forecast has its mean or median and equal tails: leave out kind= and loss=")
    posterior = method._of_one(fit.batch, entropy(rng))
    found = predictive(posterior._route, fit, target, stream(posterior._seed))
    return replace(found, notes=(f"Prior: {posterior.prior.name}.", *posterior.notes, *found.notes))
