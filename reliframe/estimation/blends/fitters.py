"""Maximum likelihood from many starts, for a model whose parts the data do not label."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from reliframe.data.columns import Array, Floats
from reliframe.data.kinds import AnyData
from reliframe.errors import ReliframeWarning
from reliframe.estimation import infinite_limits
from reliframe.estimation.blends import wording
from reliframe.estimation.blends.maxima import Maxima, polished, rough_maxima
from reliframe.estimation.blends.parts import Parts
from reliframe.estimation.finishing import finished
from reliframe.estimation.fitter import PlainLikelihood, coordinates, hints_of
from reliframe.likelihood.engine import PRECISE, Likelihood
from reliframe.likelihood.solutions import STALLED, UNBOUNDED, Solutions
from reliframe.likelihood.workload import repeated
from reliframe.models.starts import blends_of
from reliframe.targets.quantity import Quantity

if TYPE_CHECKING:
    from reliframe.estimation.fits import Fits

# Samples × rows that are searched at once, each from some tens of starts.
_CELLS_AT_ONCE, _USUAL_STARTS = 30_000, 30
# The variance of every logarithm, below which a resample has no rival maximum worth seeking.
_WELL_KNOWN = 0.05
# A change in a logarithm that takes a constrained climb off its ridge.
_LEAP = 1.0


class RivalMaximumWarning(ReliframeWarning):
    """Another place is about as likely as the estimate."""


class _Estimate(Solutions):
    """One sample's, with the other places where its search ended."""

    maxima: Maxima


class ManyStarts(PlainLikelihood):
    """The estimate is the highest maximum that is no spike, with interchangeable parts in order of median."""

    batch_size = 100
    has_one_peak = False

    def maxima(
        self,
        likelihood: Likelihood,
        around: Floats | None,
        tolerance: float,
        hints: Mapping[int, float] = {},
        held: Mapping[int, float] = {},
    ) -> Maxima:
        """Of each sample. `around` is a point near which they were drawn, if one is known."""
        fitting, parts = likelihood.observation.fitting, Parts(likelihood)
        samples = fitting.thinned(likelihood.samples)
        few = likelihood if samples is likelihood.samples else likelihood.on(samples)
        held = {**coordinates(likelihood.law, likelihood.held), **held}
        hold, shape = tuple(each for each in held if likelihood.free[each]), (len(samples), len(few.free))

        def climbed(starts: Floats | None, *others: Floats) -> Maxima:
            lists = [np.broadcast_to(each, shape)[:, None] for each in others]
            starts = np.concatenate(lists if starts is None else [starts, *lists], axis=1)
            starts[..., list(held)] = list(held.values())
            return rough_maxima(parts, few, starts, hold)

        if around is not None:
            rough = climbed(fitting.proposals(few, np.broadcast_to(around, shape)), around)
        elif not parts.blends or parts.blends[0].whole.model is likelihood.model:
            rough = climbed(starts := fitting.proposals(few, None))
            if starts is None or hints or (len(samples) == 1 and not rough.best.converged[0]):
                rough = climbed(starts, fitting.search(few, hints, held).point)
        else:
            # Only once a wrapper's own parameters are roughly known can the failures be told into early and late.
            around = np.broadcast_to(fitting.search(few, hints, held).point, shape)
            better = climbed(fitting.proposals(few, around), around).best.point
            rough = climbed(fitting.proposals(few, better), better, around)
        return polished(parts, likelihood, rough, hold, tolerance)

    def search(
        self, likelihood: Likelihood, hints: Mapping[int, float], held: Mapping[int, float]
    ) -> Solutions:
        maxima = self.maxima(likelihood, None, PRECISE, hints, held)
        if (best := maxima.best).converged[0]:
            best = finished(likelihood, best, tuple(held))
        estimate = _Estimate(best.records, len(likelihood.free))
        estimate.maxima = maxima
        return estimate

    def highest(self, likelihood: Likelihood, data: AnyData) -> Solutions:
        maxima = self.maxima(likelihood, None, PRECISE, hints_of(likelihood, data))
        heights = np.where(maxima.spikes & ~maxima.found.converged, -np.inf, maxima.found.loglik)
        return maxima.found[np.argmax(heights + 1e-9 * maxima.found.converged, keepdims=True)]

    def check_maximum(self, likelihood: Likelihood, found: Solutions) -> None:
        super().check_maximum(likelihood, found)
        if isinstance(found, _Estimate) and found.converged[0] and len(found.maxima.found) > 1:
            for note in wording.rivals(likelihood, found.maxima, found.loglik[0], serious=True):
                warnings.warn(note, RivalMaximumWarning, stacklevel=4)

    def _maxima_of(self, fits: Fits) -> Maxima:
        def search() -> Maxima:
            if len(fits) > 1:
                return self.maxima(fits.likelihood, np.nan_to_num(fits.solutions.point), PRECISE)
            return self.maxima(fits.likelihood, None, PRECISE, hints_of(fits.likelihood))

        return fits.remembered("maxima", search)

    def other_maxima(self, fits: Fits) -> tuple[Solutions, Array]:
        maxima = self._maxima_of(fits)
        apart = np.abs(maxima.found.loglik - fits.solutions.loglik[maxima.index]) > 1e-6
        others = apart & maxima.found.converged & ~maxima.spikes
        return maxima.found[others], maxima.index[others]

    def higher_ground(self, fits: Fits) -> list[str]:
        return wording.rivals(fits.likelihood, self._maxima_of(fits), fits.solutions.loglik[0])

    def notes(self, fits: Fits) -> list[str]:
        return [*super().notes(fits), *wording.doubtful_parts(fits.likelihood, fits.solutions)]

    def explain(self, likelihood: Likelihood, found: Solutions) -> str | None:
        return wording.without_maximum(likelihood, found)

    def has_chi_square_theory(self, large: Fits, small: Fits) -> bool:
        """Not if the special case has fewer parts: it then has no one place in the large model."""
        return _outline(large.likelihood) == _outline(small.likelihood)

    def relabellings(self, likelihood: Likelihood, point: Floats) -> Floats:
        return Parts(likelihood).relabellings(point)

    def in_order(self, likelihood: Likelihood, points: Floats) -> Floats:
        return Parts(likelihood).in_order(points, np.zeros(len(points), np.intp))

    def widened(self, fits: Fits, quantity: Quantity, levels: Floats, limits: Floats) -> Floats:
        return infinite_limits.widened(fits, quantity, levels, limits)

    def climb_constrained(
        self,
        fits: Fits,
        quantity: Quantity,
        starts: Floats,
        index: Array,
        values: Floats,
        pivot: int,
        tolerance: float,
    ) -> Solutions:
        """A climb that leaps into a spike, or to the same parts under each other's labels, has failed.

        One that gets there by small steps stands, as that can only widen an interval.
        """
        found = super().climb_constrained(fits, quantity, starts, index, values, pivot, tolerance)
        parts, failed = Parts(fits.likelihood), np.equal(found.status, UNBOUNDED)
        if not parts.rivals:
            return found
        watched = [scale.bounded and at != pivot for at, scale in enumerate(fits.likelihood.law.scales)]
        with np.errstate(invalid="ignore"):
            leapt = (np.abs(found.point - starts)[:, watched] > _LEAP).any(axis=1) | ~found.converged
        if len(far := np.flatnonzero(leapt & (found.status <= STALLED))):
            points = found.point[far]
            failed[far] |= parts.any_narrow(points) & ~parts.any_narrow(fits.solutions.point[index[far]])
            ordered = parts.in_order(points, index[far])
            if len(switched := np.flatnonzero((ordered != points).any(axis=1))):
                same = np.isclose(quantity.working(ordered[switched]), quantity.working(points[switched]))
                failed[far[switched]] |= ~same
        found.status[failed], found.loglik[failed] = STALLED, -np.inf
        if len(lost := np.flatnonzero(failed)):
            # A start that meets the constraint, as the truth of a rerun does, is at least no higher than the maximum.
            lost = lost[np.isclose(quantity.working(starts[lost]), values[lost], rtol=1e-9, atol=1e-9)]
            if len(lost := lost[~parts.out_of_order(starts[lost], index[lost])]):
                found.loglik[lost] = fits.likelihood.evaluate(starts[lost], index[lost])[0]
        return found

    def search_each(
        self, likelihood: Likelihood, start: Floats | None, tolerance: float
    ) -> tuple[Likelihood, Solutions]:
        samples, hints = likelihood.samples, {} if start is not None else hints_of(likelihood)
        found = Solutions.invalid(len(samples), len(likelihood.free))
        size = max(1, _CELLS_AT_ONCE // samples.time.shape[-1])
        with repeated(_USUAL_STARTS * -(-len(samples) // size)):
            for first in range(0, len(samples), size):
                some = slice(first, first + size)
                around = start[some] if start is not None and start.ndim == 2 else start
                found[some] = self.maxima(likelihood.on(samples.take(some)), around, tolerance, hints).best
        return likelihood, found

    def refit(self, likelihood: Likelihood, start: Floats, tolerance: float) -> tuple[Likelihood, Solutions]:
        found, parts = likelihood.climb(start, tolerance=tolerance), Parts(likelihood)
        is_plain = found.converged
        if parts.rivals:
            bounded = [scale.bounded for scale in likelihood.law.scales]
            is_plain &= (np.diagonal(found.covariance, axis1=1, axis2=2)[:, bounded] < _WELL_KNOWN).all(
                axis=1
            )
            index = np.flatnonzero(is_plain)
            is_plain[index] = ~parts.spikes(found[index]) & ~parts.out_of_order(found.point[index], index)
        if len(again := np.flatnonzero(~is_plain & (likelihood.samples.failures > 0))):
            others = likelihood.on(likelihood.samples.take(again))
            found[again] = self.search_each(others, start[again] if start.ndim == 2 else start, tolerance)[1]
        return likelihood, found


def _outline(likelihood: Likelihood) -> list[int]:
    """How many parts of each blend have any units. A share that never fails counts as one."""
    held, outline = likelihood.held, []
    for blend in blends_of(likelihood.model, likelihood.samples):
        at_edge = sum(held.get(str(part.share)) in (0.0, 1.0) for part in blend.parts)
        outline.append(len(blend.parts) - at_edge)
    return sorted(outline)
