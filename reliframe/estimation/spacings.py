"""Maximum product of spacings. A spacing is the chance of an interval, so the likelihood's engine climbs it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np

from reliframe.data.columns import Array, Floats
from reliframe.data.kinds import AnyData
from reliframe.data.samples import EXACT, INTERVAL, LEFT, RIGHT, Samples
from reliframe.data.validation import choice
from reliframe.errors import NoEstimateError
from reliframe.estimation.blends.choice import fitter_with_starts
from reliframe.estimation.diagnosis import no_estimate
from reliframe.estimation.estimator import Estimator, without_theory
from reliframe.estimation.fitter import Fitter
from reliframe.estimation.fitting import fit
from reliframe.estimation.ordered import OrderedFitter, Ordering, exact_failures, latest
from reliframe.likelihood.engine import Likelihood
from reliframe.likelihood.solutions import INVALID, UNBOUNDED, Solutions
from reliframe.models.base import Model

Ties = Literal["density", "split"]


@dataclass(frozen=True, kw_only=True)
class Spacings(Estimator):
    """Maximum product of spacings, by the name "spacings". It has an estimate where a likelihood is unbounded.

    With failures t₁ ≤ … ≤ tₘ, it maximises Σ log(F(tᵢ) − F(tᵢ₋₁)) over the m + 1 gaps from the start of life
    to infinity, plus log S(c) for each unit that was suspended or withdrawn at c. A unit that entered late
    takes away log S(entry), and the gaps start at the earliest entry. Each level of the covariates has its own gaps.

    Parameters
    ----------
    ties : {"density", "split"}
        What stands for the empty gap between tied failures: the density there, as Cheng and Amin propose, or an
        equal share of the gap before them, as in SciPy.

    Examples
    --------
    >>> lives = rf.LifeData([105, 112, 130, 171, 260, 480])
    >>> fit = rf.fit(rf.Shifted("weibull"), lives, estimator="spacings")
    >>> round(fit.params["location"], 1)
    103.3
    """

    ties: Ties = "density"

    def __post_init__(self) -> None:
        choice(self.ties, "ties", get_args(Ties))

    def estimate(self, model: Model, data: AnyData) -> Mapping[str, float]:
        return fit(model, data, estimator=Spacings(ties=self.ties)).params

    def _fitter(self, likelihood: Likelihood) -> Fitter:
        unchanged = type(self).estimate is Spacings.estimate
        return _SpacingsFitter(self, self.ties) if unchanged else super()._fitter(likelihood)


def spaced(likelihood: Likelihood, ties: Ties) -> Likelihood:
    """The likelihood of rows whose terms are the spacings."""
    samples, earliest = likelihood.samples, likelihood.law.earliest
    failed = exact_failures(likelihood)
    order = Ordering(likelihood, (~failed, samples.time))
    time, count, failed = order.of(samples.time), order.of(samples.weights), order.of(failed)
    entry, origin = None, np.full(time.shape, earliest)
    if samples.entry is not None:
        entry = order.of(samples.entry)
        origin = np.maximum(order.over_level(np.minimum, np.where(count > 0, entry, np.inf)), earliest)
    before = np.where(order.opens_level, origin, np.roll(time, 1, axis=1))
    is_new = failed & (before < time)
    lower = latest(before, is_new | order.opens_level)
    in_gap = is_new.astype(float) if ties == "density" else count * (failed & (lower < time))
    is_last = failed & np.roll(order.opens_level | ~failed, -1, axis=1)

    # Three rows for each: the units in its gap, its other units, and the gap that follows the last failure.
    counts = np.hstack([in_gap, count - in_gap, is_last])
    used = np.argsort(counts == 0, axis=1, kind="stable")[:, : max(np.count_nonzero(counts, axis=1).max(), 1)]

    def rows(*parts: Array) -> Array:
        joined = np.hstack(parts if len(parts) == 3 else parts * 3)
        return np.take_along_axis(joined, used, axis=1)

    is_first = lower == earliest
    kinds = np.where(is_first, LEFT, INTERVAL), np.where(failed, EXACT, RIGHT), np.full(time.shape, RIGHT)
    gaps = Samples(
        rows(np.where(is_first, time, lower), time, time),
        rows(*kinds).astype(np.uint8),
        np.take_along_axis(counts, used, axis=1),
        rows(time),
        None if entry is None else rows(entry, entry, origin),
        {name: rows(order.of(samples.covariates[name])) for name in likelihood.law.covariates},
    )
    return likelihood.on(gaps.take(0) if samples.time.ndim == 1 and len(samples) == 1 else gaps)


@dataclass(frozen=True)
class _SpacingsFitter(OrderedFitter):
    ties: Ties

    def _gaps(self, likelihood: Likelihood) -> tuple[Fitter, Likelihood]:
        self.check_rows(likelihood)
        gaps = spaced(likelihood, self.ties)
        return fitter_with_starts(gaps), gaps

    def fit(self, likelihood: Likelihood, data: AnyData) -> Solutions:
        climber, gaps = self._gaps(likelihood)
        likelihood.observation.fitting.check_data(likelihood)
        found = climber.fit(gaps, data)
        if found.converged[0]:
            climber.check_maximum(gaps, found)
        if found.converged[0]:
            return without_theory(likelihood, found)
        if not likelihood.samples.failures[0]:
            raise no_estimate(climber, likelihood, found)
        error = self.no_estimate(likelihood, found, "the product of spacings keeps rising")
        if found.status[0] == UNBOUNDED and (gaps.samples.kind == EXACT).any():
            raise NoEstimateError(f"{error}. The density at a tie has no bound: try Spacings(ties='split')")
        raise error

    def refit(self, likelihood: Likelihood, start: Floats, tolerance: float) -> tuple[Likelihood, Solutions]:
        climber, gaps = self._gaps(likelihood)
        return likelihood, _estimates(likelihood, climber.refit(gaps, start, tolerance)[1])

    def search_each(
        self, likelihood: Likelihood, start: Floats | None, tolerance: float
    ) -> tuple[Likelihood, Solutions]:
        climber, gaps = self._gaps(likelihood)
        return likelihood, _estimates(likelihood, climber.search_each(gaps, start, tolerance)[1])


def _estimates(likelihood: Likelihood, found: Solutions) -> Solutions:
    """With fewer failures than parameters, where a climb was heading is no estimate, even as a limit."""
    found.status[~found.converged & (likelihood.samples.failures < sum(likelihood.free))] = INVALID
    return without_theory(likelihood, found)
