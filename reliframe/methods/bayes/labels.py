"""Finds the peaks of a posterior whose likelihood has several, and keeps interchangeable parts in one order."""

from __future__ import annotations

import numpy as np

from reliframe.data.columns import Array, Floats
from reliframe.errors import NoEstimateError
from reliframe.methods.bayes.density import Density
from reliframe.methods.bayes.priors.base import Prior
from reliframe.methods.bayes.priors.information import Experiment
from reliframe.methods.bayes.propriety import Survey, climb_from, survey
from reliframe.numerics.peaks import Peaks

# In log density: a prior that favours other labels by this much was written for them.
_CLEARLY_FAVOURED = 3.0
# In log mass: how far below the heaviest a peak is left out.
_NEGLIGIBLE = 12.0


def _others(test: Experiment) -> Floats:
    return test.fits.fitter.relabellings(test.likelihood, test.start)


def surveyed(test: Experiment, prior: Prior) -> tuple[Density, Survey]:
    """The posterior's density and its peaks."""
    whole, fitter = Density(test.likelihood, prior, test.start), test.fits.fitter
    if len(others := _others(test)):
        _require_same_order(prior, test.start, others)
    # Its tails are followed where no order cuts them short.
    found = survey(whole)
    if fitter.has_one_peak:
        return whole, found

    def out_of_order(points: Floats) -> Array:
        return ((fitter.in_order(test.likelihood, points) != points) & ~np.isnan(points)).any(axis=1)  # type: ignore[no-any-return]

    seen = whole.points(np.vstack([found.mode, found.other_modes.points]))
    starts = np.vstack([seen, test.start, fitter.other_maxima(test.fits)[0].point])
    peaks = climb_from(
        whole, np.array([whole.unbounded(each) for each in fitter.in_order(test.likelihood, starts)])
    )
    peaks = peaks[peaks.settled & ~out_of_order(whole.points(peaks.points))]
    density = Density(test.likelihood, prior, test.start, out_of_order if len(others) else None)
    return density, _heaviest_first(peaks) if len(peaks.points) else found


def _heaviest_first(peaks: Peaks) -> Survey:
    """Each distinct peak that holds a share of the mass."""
    kept: list[int] = []
    for each in np.argsort(-peaks.log_masses).tolist():
        offsets = (np.linalg.solve(peaks.frames[at], peaks.points[each] - peaks.points[at]) for at in kept)
        is_heavy = peaks.log_masses[each] > peaks.log_masses.max() - _NEGLIGIBLE
        if is_heavy and all(np.linalg.norm(offset) > 0.5 for offset in offsets):
            kept.append(each)
    first, others = kept[0], peaks[np.array(kept[1:], np.intp)]
    return Survey(peaks.points[first], peaks.frames[first], float(peaks.log_masses[first]), others)


def _require_same_order(prior: Prior, start: Floats, others: Floats) -> None:
    with np.errstate(all="ignore"):
        own, *rest = np.broadcast_to(_log_prior(prior, np.vstack([start, others])), len(others) + 1)
    if np.max(rest) > own + _CLEARLY_FAVOURED:
        raise NoEstimateError(
            f"interchangeable parts come in order of median, but the prior {prior.name} expects another order: "
            "name the shortest-lived first"
        )


def _log_prior(prior: Prior, points: Floats) -> Floats:
    law, logs = prior.law, prior.log_density(points)
    for name, (low, high) in prior.ranges.items():
        position = law.names.index(name)
        values = law.scales[position].natural(points[:, position])
        logs = np.where((values < low) | (values > high), -np.inf, logs)
    return logs  # type: ignore[no-any-return]


def notes(test: Experiment) -> tuple[str, ...]:
    if not len(_others(test)):
        return ()
    return ("Interchangeable parts are kept in order of median: the prior is cut to that order.",)
