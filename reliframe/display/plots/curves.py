"""Survival, hazard and density against time."""

from collections.abc import Sequence
from dataclasses import dataclass
from operator import methodcaller
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from reliframe.core.randomness import Seed
from reliframe.data.columns import Floats, finite_numbers
from reliframe.display.plots import canvas, marks, suspensions
from reliframe.display.plots.bands import Bands
from reliframe.display.plots.empirical import Empirical, lives_at
from reliframe.display.plots.layers import FITTED, Layer
from reliframe.display.plots.subjects import At, Subject
from reliframe.errors import DataError
from reliframe.estimation.result import Fit
from reliframe.expressions.scales import LOG
from reliframe.methods.base import Method
from reliframe.models.base import Model
from reliframe.targets import Hazard, Target

Settings = At | Sequence[At] | None
_HEADINGS = {"sf": "Survival", "hazard": "Hazard", "pdf": "Density"}


def time_grid(
    subject: Subject,
    settings: Sequence[At],
    times: ArrayLike | None,
    marked: Sequence[marks.Mark],
    log: bool | None = None,
) -> tuple[Floats, bool]:
    """The times to draw, as far as the data and the marks go or else most lives; and whether they need a log axis."""
    reached = [each.time for each in marked]
    if times is not None:
        given = np.unique(finite_numbers(times, "time"))
        if len(given) < 2:
            raise DataError("times= takes the first and last time to draw, or all of them")
        if len(given) == 2:
            given = np.linspace(min(given[0], *reached, np.inf), max(given[1], *reached, -np.inf), 300)
        return np.union1d(given, reached), False
    spanned, starts, middles = [time for each in marked for time in each.times_in_view], [], []
    for at in settings:
        life, rows = subject.life(at), lives_at(subject, at)
        # Shares of those that ever fail, which in some models is not all.
        early, middle, late = life.ppf(np.array([0.005, 0.5, 0.99]) * life.cdf(np.inf))
        spanned += [early, late] if rows is None else [early, rows.time.min(), rows.last_seen.max()]
        starts.append(life.support()[0])
        middles.append(middle)
    low, high = canvas.padded([spanned], share=0.03)
    is_wide = min(starts) >= 0 and high > 40 * min(middles) > 0
    if is_wide if log is None else log:
        return np.union1d(np.geomspace(*canvas.padded([spanned], log=True, share=0.02), 300), reached), True
    high = min(high, max(10 * max(middles), 1.05 * max(reached, default=0))) if is_wide else high
    low = min(starts) if low - min(starts) < (high - low) / 2 else low
    return np.union1d(np.linspace(0.0 if 0 < low < high / 4 else low, high, 300), reached), False


@dataclass(frozen=True, repr=False)
class _Density(Target, register=False):
    t: float
    range = (0, np.inf)

    def formula(self, life: Any) -> Any:
        return life.pdf(self.t)


def _plot(
    function: str,
    bands: Bands,
    at: Settings,
    target: Target | str | None,
    times: ArrayLike | None,
    label: str | None,
    ax: Axes | None,
) -> Axes:
    subject, notes = bands.subject, bands.notes
    marked, answers = marks.marked(bands, target)
    settings = subject.settings(at) if at is not None or not marked else []
    settings += [dict(each.at) for each in marked if each.at not in settings]
    single = len(settings) == 1
    # On a log axis, a density's area would no longer show where the lives are.
    grid, log = time_grid(subject, settings, times, marked, False if function == "pdf" and single else None)
    layer = Layer(ax, label, subject.name)
    if layer.logarithmic("x", log) and not log:
        grid = time_grid(subject, settings, times, marked, True)[0]
        grid = grid[grid > 0]
    curves, ax = [subject.curve(function, each, grid) for each in settings], layer.ax
    own = [[mark for mark in marked if mark.at == each] for each in settings]
    heights, limits = [height for each in marked for height in each.heights(function)], list[Any]()
    for number, (each, values) in enumerate(zip(settings, curves, strict=True)):
        name = subject.describe(each) or (FITTED if subject.fit else "")
        ax.plot(grid, values, color=layer.color(number), label=canvas.plain(name) or None)
        if function == "sf":
            heights += [
                np.nanmin(values, initial=1.0),
                _add_steps(layer, number, subject, each, grid[0], single, notes),
            ]
        else:
            limits.append(_limits(bands, each, function, grid, own[number]))
            top = canvas.top_of(values)
            heights.append(
                top if limits[-1] is None else np.clip(canvas.top_of(limits[-1][1]), top, 1.6 * top)
            )
            heights += [float(subject.curve(function, each, mark.time)) for mark in own[number]]
    if function == "sf":
        bottom = max(1 - 1.6 * (1 - min(heights)), 0.0) if subject.fit and min(heights) < 1 else 0.0
        layer.show(x=(grid[0], grid[-1]), y=(bottom - 0.02 * (1 - bottom), 1 + 0.02 * (1 - bottom)))
        shares = -np.expm1(-np.geomspace(1e-3 * (1 - bottom), -np.log(max(ax.get_ylim()[0], 1e-3)), 120))
    else:
        layer.show(x=(grid[0], grid[-1]), y=(0.0, 1.08 * canvas.padded([heights], share=0)[1]))
    for number, each in enumerate(settings):
        color = layer.color(number)
        if function != "sf" and limits[number] is not None:
            layer.shade_between(grid, limits[number], color)
        elif function == "sf" and (outline := marks.outline(bands, each, grid, shares, own[number])):
            layer.shade(outline[0], 1 - outline[1], color)
        for mark in own[number]:
            y = mark.heights(function) or subject.curve(function, each, mark.time)
            marks.draw(layer, mark.times, y, color, mark.text, below=function != "sf")
    if single:
        notes += subject.life(settings[0]).notes
    if subject.law.without_steps:
        notes.append("At constant stress, without the test's steps.")
    heading, unit = _HEADINGS[function], subject.words.unit_of(Hazard(1))
    y_title = f"{heading} ({unit})" if unit else heading
    if function == "sf":
        y_title = "Share surviving" if subject.law.outcome_name == "failed" else "Share above"
        ax.yaxis.set_major_formatter(canvas.Percents())
    return layer.finish(heading, subject.time_title, y_title, notes, subject.facts, answers)


def _limits(bands: Bands, at: At, function: str, grid: Floats, marked: Sequence[marks.Mark]) -> Floats | None:
    """Of a hazard or a density."""
    kind: Any = Hazard if function == "hazard" else _Density
    curve, through = methodcaller("curve", function, at, grid), [each.time for each in marked]
    return bands.around(grid, curve, lambda t: kind(t, at=at or None), LOG, through=through)


def _add_steps(
    layer: Layer, number: int, subject: Subject, at: At, left: float, single: bool, notes: list[str]
) -> float:
    """Adds the data's staircase with its suspensions, and returns the lowest step."""
    if (rows := lives_at(subject, at)) is None:
        return 1.0
    estimate = Empirical.of(rows, subject.life(at))
    steps, entered = estimate.steps, -np.inf if rows.entry is None else rows.entry.min()
    shown = canvas.thinned(steps.upper, np.exp(-estimate.after), 600)
    shown = np.union1d(shown, np.arange(len(steps.upper))[-1:])
    # Level between steps. Across an interval, where the estimate says nothing, it runs straight.
    x = np.column_stack([steps.lower, steps.upper])[shown].ravel()
    y = np.exp(-np.column_stack([estimate.before, estimate.after])[shown].ravel())
    x, y = np.r_[entered, x, estimate.last_seen], np.r_[y[:1], y, y[-1:]] if len(y) else np.ones(2)
    x, color = np.maximum(x, left), layer.color(number)
    if not layer.has(x, y):
        (stairs,) = layer.ax.plot(x, y, lw=0.9, color=color, label=steps.name if single else None)
        layer.keys[stairs] = f"Steps: {steps.name}."
        if len(times := suspensions.of(rows)[0]):
            times = times[canvas.thinned(times, times, 100)]
            layer.ax.plot(times, np.interp(times, x, y), "|", ms=6, color=color, gid="suspensions")
            notes.append(f"Ticks: {suspensions.named(subject)}.")
    notes += ["" if single else f"Steps: {steps.name}.", *estimate.notes]
    return float(np.nanmin(y, initial=1.0))


def survival(
    fit_or_model: Fit | Model,
    at: Settings = None,
    *,
    target: Target | str | None = None,
    method: Method | str | None = None,
    level: float | None = 0.95,
    side: str = "two-sided",
    rng: Seed = None,
    label: str | None = None,
    times: ArrayLike | None = None,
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
    target : Target or str, optional
        An answer to give under the title, and to mark with its bounds, such as ``Quantile(0.1)``.
    method, side, rng : optional
        For the band and the target, as in `Fit.interval`. The default method is the same as there.
    level : float or None, default 0.95
        Their confidence level; None leaves them out. Where the method gives none, a note says why.
    label : str, optional
        This plot's name in the legend, for drawing several on one `ax`.
    times : array_like, optional
        The first and last time to draw, or all of them. By default they span the data, or else most lives.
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
    ['Weibull', 'lognormal']
    """
    return _plot(
        "sf", Bands(Subject.of(fit_or_model), level, method, side, rng), at, target, times, label, ax
    )


def hazard(
    fit_or_model: Fit | Model,
    at: Settings = None,
    *,
    target: Target | str | None = None,
    method: Method | str | None = None,
    level: float | None = 0.95,
    side: str = "two-sided",
    rng: Seed = None,
    label: str | None = None,
    times: ArrayLike | None = None,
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
    target : Target or str, optional
        An answer to give under the title, and to mark with its bounds, such as ``Quantile(0.1)``.
    method, side, rng : optional
        For the band and the target, as in `Fit.interval`. The default method is the same as there.
    level : float or None, default 0.95
        Their confidence level; None leaves them out. Where the method gives none, a note says why.
    label : str, optional
        This plot's name in the legend, for drawing several on one `ax`.
    times : array_like, optional
        The first and last time to draw, or all of them. By default they span the data, or else most lives.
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
    return _plot(
        "hazard", Bands(Subject.of(fit_or_model), level, method, side, rng), at, target, times, label, ax
    )


def density(
    fit_or_model: Fit | Model,
    at: Settings = None,
    *,
    target: Target | str | None = None,
    method: Method | str | None = None,
    level: float | None = 0.95,
    side: str = "two-sided",
    rng: Seed = None,
    label: str | None = None,
    times: ArrayLike | None = None,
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
    target : Target or str, optional
        An answer to give under the title, and to mark with its bounds, such as ``Quantile(0.1)``.
    method, side, rng : optional
        For the band and the target, as in `Fit.interval`. The default method is the same as there.
    level : float or None, default 0.95
        Their confidence level; None leaves them out. Where the method gives none, a note says why.
    label : str, optional
        This plot's name in the legend, for drawing several on one `ax`.
    times : array_like, optional
        The first and last time to draw, or all of them. By default they span the data, or else most lives.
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
    return _plot(
        "pdf", Bands(Subject.of(fit_or_model), level, method, side, rng), at, target, times, label, ax
    )
