"""The predictive likelihood of a future failure time."""

from functools import lru_cache

import numpy as np

from reliframe import _runtime
from reliframe.data.columns import Floats
from reliframe.distributions.distribution import Distribution, conditions
from reliframe.errors import NoEstimateError
from reliframe.estimation.fits import Fits
from reliframe.expressions.graph import variable
from reliframe.expressions.scales import Scale
from reliframe.laws.law import Law
from reliframe.methods.prediction.observed import Predicting
from reliframe.methods.prediction.predictive_density import MARKS, VALUE, cumulated, future_tape, log_heights
from reliframe.observations.lifetime.survivors import survivors
from reliframe.targets import FutureLife

_NEGLIGIBLE = 1e-5


@lru_cache(maxsize=256)
def _term(law: Law, scale: Scale, order: int, of: int) -> _runtime.Tape:
    logs = law.at(scale.natural_node(VALUE))
    return future_tape(law, logs.pdf + (order - 1) * logs.cdf + (of - order) * logs.sf, variable("target", 0))


def _future_scale(life: Distribution, free: list[int]) -> Scale:
    """It stretches to infinity any end of the support that no free parameter moves."""
    law, scale = life.law, life.law.time_scale
    ends = zip(law.support, life.support(), (scale.low, scale.high), strict=True)
    return Scale(*(usual if set(law.positions_in(end)) & set(free) else float(at) for end, at, usual in ends))


class LifetimePredicting(Predicting):
    survivors = staticmethod(survivors)

    def profiled_bounds(self, fits: Fits, target: FutureLife, probabilities: Floats) -> Floats:
        law, point = target.life_law(fits.likelihood.law), fits.solutions.point[0]
        life = Distribution(law, list(point), target.at)
        with np.errstate(divide="ignore"):
            never = 1 - target.probability(-np.log(life.never_failing))
        if never > _NEGLIGIBLE:
            raise NoEstimateError(
                f"under this fit the failure has a chance of {never:.2g} of never coming, which the predictive "
                "likelihood, a density of failure times, would leave out; use method='calibrated'"
            )
        scale = _future_scale(life, fits.free)
        term = _term(law, scale, target.order, target.of)
        times = life.inverse_cumulative_hazard(target.hazard(np.array([0.3, 0.5, 0.7])))
        low, centre, high = scale.working(times)
        values, starts = centre + (high - low) * np.sinh(MARKS), np.tile(point, (len(MARKS), 1))
        with np.errstate(all="ignore"):
            for position, lowest in zip(
                fits.likelihood.ends.thresholds, fits.likelihood.ends.lowest, strict=True
            ):
                starts[:, position] = np.minimum(
                    point[position], lowest + 0.9 * (scale.natural(values) - lowest)
                )
            columns = [values, 0.0, *conditions(law, target.at)]
            marks, below = cumulated(log_heights(fits, term, columns, starts, np.log(scale.slope(values))))
        return scale.natural(centre + (high - low) * np.sinh(np.interp(probabilities, below, marks)))  # type: ignore[no-any-return]


PREDICTING = LifetimePredicting()
