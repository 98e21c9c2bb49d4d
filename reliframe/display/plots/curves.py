"""Survival, hazard and density against time."""

from collections.abc import Sequence
from operator import methodcaller

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from numpy.typing import ArrayLike

from reliframe.data.columns import Floats, finite_numbers
from reliframe.display.plots import canvas
from reliframe.display.plots.bands import Bands
from reliframe.display.plots.empirical import Empirical, lives_at
from reliframe.display.plots.subjects import At, Subject
from reliframe.errors import DataError
from reliframe.estimation.result import Fit
from reliframe.expressions.scales import LOG
from reliframe.models.base import Model

Settings = At | Sequence[At] | None
_HEADINGS = {"sf": "Survival", "hazard": "Hazard", "pdf": "Density"}


def time_grid(
    bands: Bands, settings: Sequence[At], times: ArrayLike | None, linear: bool
) -> tuple[Floats, bool]:
    """The times to draw, and whether they need a log axis: as far as the data go, or else most lives."""
    if times is not None:
        given = np.unique(finite_numbers(times, "time"))
        if len(given) < 2:
            raise DataError("times= takes the first and last time to draw, or all of them")
        return (np.linspace(given[0], given[1], 300) if len(given) == 2 else given), False
    subject, marks, starts, middles = bands.subject, [], [], []
    for at in settings:
        life, rows = subject.life(at), lives_at(subject, at)
        # Shares of those that ever fail, which in some models is not all.
        early, middle, late = life.ppf(np.array([0.005, 0.5, 0.99]) * life.cdf(np.inf))
        marks += [early, late] if rows is None else [early, rows.time.min(), rows.last_seen.max()]
        median = methodcaller("curve", "ppf", at, np.array([0.5]))
        if rows is None and (limits := bands.around(at, median, life.law.time_scale)) is not None:
            marks += list(np.clip(limits.ravel(), 2 * early - late, 2 * late - early))
        starts.append(life.support()[0])
        middles.append(middle)
    low, high = canvas.padded([marks], share=0.03)
    if min(starts) >= 0 and high > 40 * min(middles) > 0:
        if linear:
            return np.linspace(0, min(high, 10 * max(middles)), 300), False
        return np.geomspace(*canvas.padded([marks], log=True, share=0.02), 300), True
    low = min(starts) if low - min(starts) < (high - low) / 2 else low
    return np.linspace(0.0 if 0 < low < high / 4 else low, high, 300), False


def _plot(
    function: str, bands: Bands, at: Settings, times: ArrayLike | None, label: str | None, ax: Axes | None
) -> Axes:
    subject, notes, settings = bands.subject, bands.notes, bands.subject.settings(at)
    single = len(settings) == 1
    # On a log axis, a density's area would no longer show where the lives are.
    grid, log = time_grid(bands, settings, times, linear=function == "pdf" and single)
    curves = [subject.curve(function, each, grid) for each in settings]
    ax = canvas.axes(ax)
    earlier = (ax.get_xlim(), ax.get_ylim()) if ax.lines else None
    if log and not earlier:
        canvas.logarithmic(ax, "x")
    extremes, unnamed = [], ""
    if subject.fit:
        unnamed = f"fitted {subject.name}" if len(subject.name) < 30 else "fitted"
    for each, values in zip(settings, curves, strict=True):
        name = ", ".join(filter(None, [label, subject.describe(each)])) or unnamed
        (line,) = ax.plot(grid, values, label=canvas.plain(name) or None)
        if function == "sf":
            extremes += [np.nanmin(values, initial=1.0), _add_band_and_steps(ax, line, bands, each, single)]
        else:
            extremes.append(_add_band(ax, line, bands, each, function))
    if function == "sf":
        bottom = max(1 - 1.6 * (1 - min(extremes)), 0.0) if subject.fit and min(extremes) < 1 else 0.0
        y = bottom - 0.02 * (1 - bottom), 1 + 0.02 * (1 - bottom)
    else:
        y = 0.0, 1.08 * max(extremes)
    spans = [(grid[0], grid[-1]), y]
    if earlier:
        spans = [(min(*old, *new), max(*old, *new)) for old, new in zip(earlier, spans, strict=True)]
    if ax.get_xscale() == "log" and spans[0][0] <= 0:
        spans[0] = ax.get_xlim()[0] if earlier else grid[grid > 0].min(initial=1.0), spans[0][1]
    ax.set(xlim=spans[0], ylim=spans[1])
    if single:
        notes += subject.life(settings[0]).notes
    if subject.law.without_steps:
        notes.append("At constant stress, without the test's steps.")
    heading, unit = _HEADINGS[function], canvas.unit_of(subject.time_title)
    y_title = "Share surviving" if function == "sf" else f"{heading} (1/{unit})" if unit else heading
    title = heading if earlier else f"{heading}: {subject.name}"
    return canvas.finish(ax, title, subject.time_title, y_title, [*canvas.notes_on(ax), *notes])


def _add_band(ax: Axes, line: Line2D, bands: Bands, at: At, function: str) -> float:
    """Adds the band of a hazard or density, and returns the height to show."""
    grid, values = np.transpose(line.get_xydata())
    top, limits = canvas.top_of(values), bands.around(at, methodcaller("curve", function, at, grid), LOG)
    if limits is None:
        return top
    # Where the curve all but vanishes, Wald's limits for its logarithm are meaningless spikes.
    limits = np.where(limits[1] < 1000 * values, limits, np.nan)
    ax.fill_between(grid, *limits, color=line.get_color(), **canvas.BAND)
    return float(np.clip(canvas.top_of(limits[1]), top, 1.6 * top))


def _add_band_and_steps(ax: Axes, line: Line2D, bands: Bands, at: At, single: bool) -> float:
    """Adds the band and the data's staircase, and returns the lowest step."""
    color, left = line.get_color(), np.min(line.get_xdata())
    if outline := bands.outline(at):
        ax.fill(outline[0], 1 - outline[1], color=color, **canvas.BAND)
    if (rows := lives_at(bands.subject, at)) is None:
        return 1.0
    estimate = Empirical.of(rows, bands.subject.life(at))
    steps, entered = estimate.steps, -np.inf if rows.entry is None else rows.entry.min()
    shown = canvas.thinned(steps.upper, np.exp(-estimate.after), 600)
    shown = np.union1d(shown, np.arange(len(steps.upper))[-1:])
    # Level between steps. Across an interval, where the estimate says nothing, it runs straight.
    x = np.column_stack([steps.lower, steps.upper])[shown].ravel()
    y = np.exp(-np.column_stack([estimate.before, estimate.after])[shown].ravel())
    x, y = np.r_[entered, x, estimate.last_seen], np.r_[y[:1], y, y[-1:]] if len(y) else np.ones(2)
    label = steps.name if single and steps.name not in ax.get_legend_handles_labels()[1] else None
    ax.plot(np.maximum(x, left), y, lw=0.9, color=canvas.ink() if single else color, label=label)
    if not single:
        bands.notes.append(f"Steps: {steps.name}.")
    bands.notes.extend(estimate.notes)
    return float(np.nanmin(y, initial=1.0))


def survival(
    fit_or_model: Fit | Model,
    at: Settings = None,
    *,
    level: float | None = 0.95,
    times: ArrayLike | None = None,
    label: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Plot the share surviving, S(t), against time.

    A fit has a band and, at conditions that were tested, the data's Kaplan–Meier or Turnbull estimate.

    Parameters
    ----------
    fit_or_model : Fit or model
        A fit, or a model with a value for every parameter.
    at : dict or list of dict, optional
        The covariates' values, with one curve for each dict. A covariate that is not given takes its use
        condition or, with none, its levels.
    level : float or None, default 0.95
        The confidence level of the pointwise Wald band; None leaves it out. Where there can be no band, as
        for a threshold that is not regular or a fit that is not by maximum likelihood, a note says why.
    times : array_like, optional
        The first and last time to draw, or all of them. By default they span the data, or else most lives.
    label : str, optional
        The curve's name in the legend, for drawing several on one `ax`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. The default is a new pyplot figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    See Also
    --------
    probability : The same, on a scale where the fit is a straight line.

    Examples
    --------
    Two models of the same data, on one axes:

    >>> fans = rf.datasets.load("genfan")
    >>> ax = rf.plots.survival(rf.fit("weibull", fans), label="Weibull")
    >>> ax = rf.plots.survival(rf.fit("lognormal", fans), label="lognormal", level=None, ax=ax)
    >>> ax.get_legend_handles_labels()[1]
    ['Weibull', 'Kaplan–Meier', 'lognormal']
    """
    return _plot("sf", Bands(Subject.of(fit_or_model), level), at, times, label, ax)


def hazard(
    fit_or_model: Fit | Model,
    at: Settings = None,
    *,
    level: float | None = 0.95,
    times: ArrayLike | None = None,
    label: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Plot the failure rate among survivors, h(t) = f(t) / S(t), against time.

    Parameters
    ----------
    fit_or_model : Fit or model
        A fit, or a model with a value for every parameter.
    at : dict or list of dict, optional
        The covariates' values, with one curve for each dict. A covariate that is not given takes its use
        condition or, with none, its levels.
    level : float or None, default 0.95
        The confidence level of the pointwise Wald band; None leaves it out. Where there can be no band, as
        for a threshold that is not regular or a fit that is not by maximum likelihood, a note says why.
    times : array_like, optional
        The first and last time to draw, or all of them. By default they span the data, or else most lives.
    label : str, optional
        The curve's name in the legend, for drawing several on one `ax`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. The default is a new pyplot figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> ax = rf.plots.hazard(rf.Weibull(scale=10, shape=2), times=[5, 10, 20])
    >>> ax.lines[0].get_ydata().round(3).tolist()
    [0.1, 0.2, 0.4]
    """
    return _plot("hazard", Bands(Subject.of(fit_or_model), level), at, times, label, ax)


def density(
    fit_or_model: Fit | Model,
    at: Settings = None,
    *,
    level: float | None = 0.95,
    times: ArrayLike | None = None,
    label: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Plot the probability density of life, f(t), against time.

    Parameters
    ----------
    fit_or_model : Fit or model
        A fit, or a model with a value for every parameter.
    at : dict or list of dict, optional
        The covariates' values, with one curve for each dict. A covariate that is not given takes its use
        condition or, with none, its levels.
    level : float or None, default 0.95
        The confidence level of the pointwise Wald band; None leaves it out. Where there can be no band, as
        for a threshold that is not regular or a fit that is not by maximum likelihood, a note says why.
    times : array_like, optional
        The first and last time to draw, or all of them. By default they span the data, or else most lives.
    label : str, optional
        The curve's name in the legend, for drawing several on one `ax`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. The default is a new pyplot figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> ax = rf.plots.density(rf.Exponential(scale=2), times=[1, 2, 4])
    >>> ax.lines[0].get_ydata().round(3).tolist()
    [0.303, 0.184, 0.068]
    """
    return _plot("pdf", Bands(Subject.of(fit_or_model), level), at, times, label, ax)
