from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from reliframe.data.columns import Floats
from reliframe.data.validation import choice
from reliframe.estimation.fits import Fits
from reliframe.methods.base import BatchMethod, Bounds, Method
from reliframe.methods.prediction.refits import Refits, calibrated
from reliframe.methods.resampling import SCHEMES, SchemeName, check_draws
from reliframe.targets import FutureOutcome, Target

if TYPE_CHECKING:
    from reliframe.estimation.result import Fit


@dataclass(frozen=True)
class PlugIn(BatchMethod):
    """Prediction bounds that are quantiles of the fitted distribution.

    They ignore the error in the estimates, so they are too narrow.

    Examples
    --------
    >>> fit = rf.fit("weibull", rf.datasets.load("genfan"))
    >>> life = fit.interval(rf.FutureLife(), rf.PlugIn())
    >>> round(life.lower), round(life.upper)
    (816, 90260)
    """

    confidence = False
    prediction = True

    def _enough_failures(self) -> int:
        return 20

    def batch_bounds(self, fits: Fits, target: Target, probabilities: Floats) -> Floats:
        assert isinstance(target, FutureOutcome)
        return target.known_quantiles(fits.likelihood.law, fits.solutions.point, probabilities)


@dataclass(frozen=True, kw_only=True)
class CalibratedPlugIn(Method):
    """Plug-in prediction bounds, at the level that resampling shows to give the stated coverage.

    Parameters
    ----------
    resample : {"auto", "parametric", "residuals", "weights"}
        Rerun the test at the fit, give each unit another's residual, or weight the rows at random. "auto"
        reruns the data's own plan. With none it reruns the plan that they imply or, from 100 failures on,
        uses weights.
    draws : int
        How many resamples to refit: at least 19.

    Examples
    --------
    >>> fit = rf.fit("weibull", rf.datasets.load("genfan"))
    >>> found = fit.interval(rf.FutureLife(), rf.CalibratedPlugIn(draws=199), side="lower", rng=1)
    >>> round(found.lower, -1)
    1370.0
    """

    resample: SchemeName = "auto"
    draws: int = 1999
    confidence = False
    prediction = True

    def __post_init__(self) -> None:
        choice(self.resample, "resample", SCHEMES)
        check_draws(self.draws)

    def prediction_bounds(
        self, fit: Fit, target: FutureOutcome, probabilities: Floats, rng: np.random.Generator
    ) -> Bounds:
        return calibrated(Refits.of(fit, target, self.resample, self.draws, rng), probabilities)
