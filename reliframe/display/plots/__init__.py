"""Plots. Each takes `ax=`, returns the axes and changes no global style; given an `ax`, it leaves pyplot alone."""

from collections.abc import Callable

from matplotlib.axes import Axes

from reliframe.core.deferred import Deferred
from reliframe.core.randomness import Seed
from reliframe.display.plots.bands import Bands
from reliframe.display.plots.coverage_plot import coverage
from reliframe.display.plots.curves import density, hazard, survival
from reliframe.display.plots.duration_plot import duration
from reliframe.display.plots.history_plot import histories
from reliframe.display.plots.incidence_plot import cumulative_incidence
from reliframe.display.plots.life_stress_plot import life_stress
from reliframe.display.plots.overlap_plot import overlap
from reliframe.display.plots.plan_diagram import plan
from reliframe.display.plots.probability_plot import probability
from reliframe.display.plots.residual_plot import residuals
from reliframe.display.plots.subjects import At, Subject, require_fit
from reliframe.display.plots.uncertainty import bootstrap, posterior, profile
from reliframe.estimation.result import Fit
from reliframe.methods.base import Method
from reliframe.models.base import Model
from reliframe.targets import Target

__all__ = [
    "bootstrap",
    "coverage",
    "cumulative_incidence",
    "degradation",
    "density",
    "duration",
    "fitted",
    "hazard",
    "histories",
    "life_stress",
    "overlap",
    "plan",
    "posterior",
    "probability",
    "profile",
    "residuals",
    "survival",
]

_degradation = Deferred[Callable[..., Axes]]("reliframe.observations.degradation.plots:paths")


def fitted(
    fit: Fit,
    *,
    target: Target | str | None = None,
    method: Method | str | None = None,
    level: float | None = 0.95,
    side: str = "two-sided",
    rng: Seed = None,
    label: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Plot a fit against its data, in the way that suits its model.

    That is `degradation` for readings, `overlap` for stress and strength, and otherwise `probability`.
    ``fit.plot()`` does the same.

    Parameters
    ----------
    fit : Fit
        The result of `fit`.
    target : Target or str, optional
        An answer to give under the title, and to mark with its bounds, such as ``Quantile(0.1)``.
    method, side, rng : optional
        For the band and the target, as in `Fit.interval`. The default method is the same as there.
    level : float or None, default 0.95
        Their confidence level; None leaves them out. Where the method gives none, a note says why.
    label : str, optional
        This plot's name in the legend, for drawing several on one `ax`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. The default is a new pyplot figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> fit = rf.fit("weibull", rf.datasets.load("genfan"))
    >>> rf.plots.fitted(fit).get_title()
    'Probability plot: Weibull'
    """
    options = {"target": target, "method": method, "level": level, "side": side, "rng": rng, "label": label}
    return require_fit(fit, "fitted").law.observation.plotting.fitted(fit, ax=ax, **options)


def degradation(
    fit: Fit | Model,
    at: At | None = None,
    *,
    until: float | None = None,
    target: Target | str | None = None,
    method: Method | str | None = None,
    level: float | None = 0.95,
    side: str = "two-sided",
    rng: Seed = None,
    label: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Plot degradation readings, with their median paths and the threshold.

    Each setting of the covariates has its own colour. The dashed path is the median at use conditions or
    `at`; it has the band, and dotted lines for 10% and 90% of units. A `target` that is a time is marked on the
    threshold, and the path that reaches it has the band instead. The axes have the model's scales, but time
    turns logarithmic for a far extrapolation.

    Parameters
    ----------
    fit : Fit or model
        A fit of a degradation model, or such a model with a value for every parameter.
    at : dict, optional
        The covariates' values for the dashed path. The default is use conditions.
    until : float, optional
        The last time to draw. The default is past both the test and the dashed path's median life.
    target : Target or str, optional
        An answer to give under the title, and to mark with its bounds, such as ``Quantile(0.1)``.
    method, side, rng : optional
        For the band and the target, as in `Fit.interval`. The default method is the same as there.
    level : float or None, default 0.95
        Their confidence level; None leaves them out. Where the method gives none, a note says why.
    label : str, optional
        This plot's name in the legend, for drawing several on one `ax`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. The default is a new pyplot figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Raises
    ------
    UnsupportedError
        If the model describes lives, not readings.

    See Also
    --------
    residuals : What the paths leave unexplained.

    Examples
    --------
    >>> data = rf.datasets.load("simulated-adhesive")
    >>> ax = rf.plots.degradation(rf.fit(rf.ArrheniusDegradation(threshold=40), data))
    >>> ax.get_legend_handles_labels()[1]
    ['50 °C', '60 °C', '70 °C', 'unaged', 'use: 25 °C']
    """
    return _degradation.value(Bands(Subject.of(fit), level, method, side, rng), at, until, target, label, ax)
