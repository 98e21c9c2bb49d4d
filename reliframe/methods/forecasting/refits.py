"""The parameters' estimates in resamples, for a forecast."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from reliframe.data.columns import Array, Floats
from reliframe.estimation.fits import Fits
from reliframe.estimation.result import Fit
from reliframe.likelihood.engine import PRECISE
from reliframe.likelihood.solutions import UNBOUNDED
from reliframe.methods.base import Resampling
from reliframe.methods.forecasting.groups import FEW_SETTINGS, condensed
from reliframe.methods.resampling import refitted, replayed_rows, resolve_scheme
from reliframe.plans.rows import distinct

_MOST_ROWS, _FAILURES_KEPT, _SURVIVORS_KEPT = 4000, 1000, 500


@dataclass(frozen=True, eq=False)
class Estimates:
    """Of every resample that has a maximum, tends to a limit, or has no failures. The rest are lost."""

    points: Floats
    passed: Array
    """Which have no failures, and so no point."""
    ends: Floats
    """The last time seen in each."""
    scores: Floats | None
    """Each one's score at the fit, if they are reruns and the likelihood is smooth."""
    report: Resampling
    notes: tuple[str, ...] = ()


def estimates(fit: Fit, resample: str, draws: int, root: int, *, usual: str = "auto") -> Estimates:
    """`usual` is what resample="auto" means, unless the data are large."""

    def make() -> Estimates:
        fitter = fit.batch.fitter
        is_large = replayed_rows(fit) > _MOST_ROWS and fitter.is_smooth and not fitter.needs_whole_samples
        if resample == "auto" and is_large and (found := _from_fewer_rows(fit, draws, root)):
            return found
        return _resampled(fit, usual if resample == "auto" else resample, draws, root)

    return fit.batch.shared((Estimates, resample, usual, draws, root), make)


def _resampled(fit: Fit, resample: str, draws: int, root: int) -> Estimates:
    centre, fitter = fit.batch.solutions.point[0], fit.batch.fitter
    scored = resolve_scheme(fit, resample) == "parametric" and fitter.is_smooth and fitter.estimator is None

    def read(refits: Fits) -> tuple[Array, ...]:
        found, samples = refits.solutions, refits.likelihood.samples
        # A climb that runs away ends where its distribution is at its limit.
        known = refits.passed | ((found.status <= UNBOUNDED) & np.isfinite(found.point).all(axis=1))
        ends = np.where(samples.weights > 0, samples.last_seen, -np.inf).max(axis=1)
        scores = refits.likelihood.evaluate(centre)[1] if scored else found.point
        return known, found.converged, refits.passed, found.point, ends, scores

    scheme, (known, converged, passed, points, ends, scores) = refitted(fit, resample, draws, root, read)
    report = scheme.report(np.where(known, 0.0, np.nan), converged, passed)
    points = np.where(passed[:, None], centre, points)
    return Estimates(points[known], passed[known], ends[known], scores if scored else None, report)


def _from_fewer_rows(fit: Fit, draws: int, root: int) -> Estimates | None:
    """From resamples of condensed data, with the centre and covariance of the whole. None if those have no fit."""
    whole, law = fit.batch, fit.batch.likelihood.law
    sample = fit.data.samples
    sample = replace(sample, covariates={name: sample.covariates[name] for name in law.covariates})
    centre, free = whole.solutions.point[0], np.ix_(whole.free, whole.free)
    sample = condensed(sample, law, centre, _FAILURES_KEPT, _SURVIVORS_KEPT)
    small = Fits(*whole.fitter.refit(whole.likelihood.on(sample), centre, PRECISE), whole.fitter)
    if not small.solutions.converged[0]:
        return None
    try:
        own, wanted = (np.linalg.cholesky(each.solutions.covariance[0][free]) for each in (small, whole))
    except np.linalg.LinAlgError:
        return None
    # A rerun draws each failure, and under late entry or many settings each unit.
    settings = len(distinct(list(sample.covariates.values()), len(sample.time))[0])
    reruns = sample.failures[0] <= _FAILURES_KEPT and sample.entry is None and settings <= FEW_SETTINGS
    found = _resampled(Fit(small), "parametric" if reruns else "weights", draws, root)
    points = np.tile(centre, (len(found.points), 1))
    moves = (found.points - small.solutions.point)[:, whole.free]
    points[:, whole.free] += (wanted @ np.linalg.solve(own, moves.T)).T
    note = f"For resampling, {len(sample.time):,} weighted rows stand for the data."
    return replace(found, points=points, notes=(note,))
