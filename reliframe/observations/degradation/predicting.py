"""The predictive likelihood of a future reading, and the life that follows from it."""

from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np

from reliframe import _runtime
from reliframe.data.columns import Floats
from reliframe.data.samples import EXACT
from reliframe.distributions.distribution import Distribution, conditions
from reliframe.errors import UnsupportedError
from reliframe.estimation.fits import Fits
from reliframe.expressions import stable
from reliframe.laws.law import Law
from reliframe.methods.prediction.observed import Predicting
from reliframe.methods.prediction.predictive_density import MARKS, VALUE, cumulated, future_tape, log_heights
from reliframe.numerics.roots import crossing
from reliframe.observations.degradation.first_passage import readings_of
from reliframe.observations.degradation.path import Path, path_nodes
from reliframe.observations.degradation.student import student_bounds
from reliframe.targets import FutureLife


@lru_cache(maxsize=256)
def _term(law: Law, order: int, of: int) -> _runtime.Tape:
    readings, (tau, location, log_spread) = readings_of(law), path_nodes(law)
    noise, z = readings.family, (VALUE - location) * stable.exp(-log_spread)
    # Failure number `order` has come when the reading of that rank is beyond the threshold.
    below, above = (order - 1, of - order) if readings.fails == "below" else (of - order, order - 1)
    ranked = below * stable.log1mexp(noise.log_survival(z)) + above * noise.log_survival(z)
    return future_tape(law, noise.log_density(z) - log_spread + ranked, tau)


class DegradationPredicting(Predicting):
    def profiled_bounds(self, fits: Fits, target: FutureLife, probabilities: Floats) -> Floats:
        """The times at which the future reading has each chance of being beyond the threshold."""
        if target.age is not None:
            raise UnsupportedError(
                "the predictive likelihood of a reading says nothing of a unit that has survived to an age; "
                "use method='calibrated'"
            )
        law, point = fits.likelihood.law, fits.solutions.point[0]
        path, term = Path(Distribution(law, list(point), target.at)), _term(law, target.order, target.of)
        readings, starts = path.readings, np.tile(point, (len(MARKS), 1))
        longest = float(fits.likelihood.samples.time.max())

        def beyond(log_time: float) -> float:
            # So long after the test, a further wait changes nothing but the rounding.
            time = longest * np.exp(np.clip(log_time, -40, 30))
            (centre, spread), slopes = path.location_and_spread(time), path.slopes(time)[0]
            unit = np.sqrt(spread**2 + slopes @ fits.solutions.covariance[0] @ slopes)
            columns = [centre + unit * np.sinh(MARKS), readings.tau_of(time), *conditions(law, target.at)]
            marks, below = cumulated(log_heights(fits, term, columns, starts))
            chance = float(np.interp(np.arcsinh((readings.level - centre) / unit), marks, below))
            return chance if readings.fails == "below" else 1 - chance

        with np.errstate(all="ignore"):
            return longest * np.exp([crossing(beyond, each, 0.0) for each in probabilities])

    def closed_form(self, fits: Fits, target: FutureLife) -> Callable[[Floats, str, str], Floats] | None:
        """For one unit, from single exact normal readings whose times and conditions the samples share."""
        samples = fits.likelihood.samples
        if target.of > 1 or target.age is not None:
            return None
        if readings_of(fits.likelihood.law).noise != "normal" or samples.count is not None:
            return None
        shared = all(each.ndim == 1 for each in (samples.time, *samples.covariates.values()))
        return partial(student_bounds, fits, target) if shared and (samples.kind == EXACT).all() else None


PREDICTING = DegradationPredicting()
