"""The many-start fitters for a support that moves, and the choice of a fitter for any likelihood."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from reliframe.data.columns import Array, Floats
from reliframe.data.kinds import AnyData
from reliframe.estimation.blends.fitters import ManyStarts
from reliframe.estimation.blends.parts import Parts
from reliframe.estimation.fitter import Fitter, PlainLikelihood, coordinates, hints_of
from reliframe.estimation.thresholds.fitters import (
    MovingEndLikelihood,
    MovingThresholdLikelihood,
    ThresholdLikelihood,
    likelihood_fitter,
)
from reliframe.likelihood.engine import PRECISE, Likelihood
from reliframe.likelihood.solutions import PLATEAU, UNBOUNDED, Solutions
from reliframe.models.starts import blends_of

if TYPE_CHECKING:
    from reliframe.estimation.fits import Fits


class _WithEnds(ThresholdLikelihood, ManyStarts):
    """For a blend whose parts all share an end that moves. The many starts are tried with that end held."""

    def _kept_apart(self, likelihood: Likelihood, found: Solutions) -> Solutions:
        parts, index = Parts(likelihood), np.arange(len(found))
        if len(switched := np.flatnonzero(parts.out_of_order(found.point, index) & found.converged)):
            starts = parts.in_order(found.point[switched], switched)
            found[switched] = super().refit(
                likelihood.on(likelihood.samples.take(switched)), starts, PRECISE
            )[1]
        found.status[parts.spikes(found)] = UNBOUNDED
        return found

    def fit(self, likelihood: Likelihood, data: AnyData) -> Solutions:
        return self._kept_apart(likelihood, super().fit(likelihood, data))

    def highest(self, likelihood: Likelihood, data: AnyData) -> Solutions:
        return self.fit(likelihood, data)

    def refit(self, likelihood: Likelihood, start: Floats, tolerance: float) -> tuple[Likelihood, Solutions]:
        likelihood, found = super().refit(likelihood, start, tolerance)
        return likelihood, self._kept_apart(likelihood, found)

    def search_each(
        self, likelihood: Likelihood, start: Floats | None, tolerance: float
    ) -> tuple[Likelihood, Solutions]:
        found = Solutions.invalid(len(likelihood.samples), len(likelihood.free))
        for k in np.flatnonzero(likelihood.samples.failures > 0).tolist():
            one = likelihood.on(likelihood.samples.take(k).counted())
            held = coordinates(one.law, one.held)
            found[k : k + 1] = self._kept_apart(one, self.search(one, hints_of(one), held))
        return likelihood, found

    def other_maxima(self, fits: Fits) -> tuple[Solutions, Array]:
        return Fitter.other_maxima(self, fits)

    def explain(self, likelihood: Likelihood, found: Solutions) -> str | None:
        is_ours = found.status[0] == PLATEAU or Parts(likelihood).any_narrow(found.point)[0]
        return super().explain(likelihood, found) if is_ours else None

    def has_chi_square_theory(self, large: Fits, small: Fits) -> bool:
        return super().has_chi_square_theory(large, small) and ManyStarts.has_chi_square_theory(
            self, large, small
        )


class _WithMovingThreshold(_WithEnds, MovingThresholdLikelihood):
    pass


class _WithMovingEnd(_WithEnds, MovingEndLikelihood):
    pass


_WITH_MANY_STARTS: dict[type[Fitter], type[Fitter]] = {
    PlainLikelihood: ManyStarts,
    ThresholdLikelihood: _WithEnds,
    MovingThresholdLikelihood: _WithMovingThreshold,
    MovingEndLikelihood: _WithMovingEnd,
}


def fitter_with_starts(likelihood: Likelihood) -> Fitter:
    """Maximum likelihood, from as many starts as the model needs on these data."""
    fitter = likelihood_fitter(likelihood)
    if not blends_of(likelihood.model, likelihood.samples):
        return fitter
    return _WITH_MANY_STARTS[type(fitter)]()
