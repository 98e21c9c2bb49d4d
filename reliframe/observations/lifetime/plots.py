"""How lives are plotted."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from reliframe.data.samples import Samples
from reliframe.display.plots.empirical import retimed
from reliframe.display.plots.observed import Plotting, Residuals
from reliframe.display.plots.plan_diagram import lifelines
from reliframe.display.plots.probability_plot import against_lives
from reliframe.display.plots.subjects import Subject
from reliframe.estimation.result import Fit

_COX_SNELL = Residuals(
    "Cox–Snell residual",
    of=lambda life, sample: retimed(sample, life.cumulative_hazard),
    quantile=lambda shares: -np.log1p(-shares),
    cumulative_hazard=lambda residuals: residuals,
    are_positive=True,
    probability_titles=(
        "Cox–Snell residual (fitted cumulative hazard)",
        "Cumulative hazard of the residuals",
    ),
)


class _Lives(Plotting):
    plan = staticmethod(lifelines)

    def fitted(self, fit: Fit, **options: Any) -> Axes:
        return against_lives(fit.batch.likelihood.law, fit, **options)

    def residuals(self, subject: Subject) -> Residuals:
        return _COX_SNELL

    def lives(self, sample: Samples) -> Samples:
        return sample


PLOTTING = _Lives()
