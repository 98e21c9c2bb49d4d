"""Each cause's cumulative incidence against time."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from reliframe.core.randomness import Seed
from reliframe.data.columns import Floats
from reliframe.data.samples import Samples
from reliframe.display.plots import canvas, marks
from reliframe.display.plots.bands import Bands
from reliframe.display.plots.causes import failures_by_cause
from reliframe.display.plots.curves import time_grid
from reliframe.display.plots.empirical import Empirical, lives_at
from reliframe.display.plots.layers import Layer
from reliframe.display.plots.subjects import At, Subject
from reliframe.distributions.causes import incidence_curves
from reliframe.distributions.distribution import Distribution
from reliframe.errors import DataError, UnsupportedError
from reliframe.estimation.result import Fit
from reliframe.expressions.scales import LOGIT
from reliframe.methods.base import Method
from reliframe.models.base import Model
from reliframe.targets import CumulativeIncidence, Target


def _aalen_johansen(sample: Samples, life: Distribution, notes: list[str]) -> tuple[Floats, Floats] | None:
    """The corners of the staircases: their times, and each cause's heights."""
    if (failures := failures_by_cause(sample, life, notes)) is None:
        return None
    estimate = Empirical.of(sample, life)
    if not len(estimate.after):
        return None
    steps, failed = estimate.steps, -np.expm1(-np.append(estimate.before[:1], estimate.after))
    jumps = np.diff(failed)
    start = np.zeros((len(failures), 1))
    if failed[0] > 0 and sample.entry is not None:
        start = incidence_curves(life, sample.entry.min(keepdims=True))
    found = np.array([steps.failures(sample, each, 1 - failed) for each in failures])
    rises = found / np.maximum(found.sum(axis=0), 1e-300) * jumps
    heights = np.cumsum(np.hstack([start, rises]), axis=1)
    notes += ["Steps: Aalen–Johansen.", *estimate.notes]
    shown = np.union1d(canvas.thinned(steps.upper, failed[1:], 600), [len(jumps) - 1])
    entered = -np.inf if sample.entry is None else sample.entry.min()
    times = np.r_[entered, np.column_stack([steps.lower, steps.upper])[shown].ravel(), estimate.last_seen]
    corners = np.r_[0, np.column_stack([shown, shown + 1]).ravel(), len(jumps)]
    return times, heights[:, corners]


def _limits(bands: Bands, at: At, grid: Floats, cause: str, marked: list[marks.Mark]) -> Floats | None:
    row = bands.subject.law.cause_code(cause) - 1
    return bands.around(
        grid,
        lambda each: incidence_curves(each.life(at), grid)[row],
        lambda t: CumulativeIncidence(t, cause=cause, at=at or None),
        LOGIT,
        through=[each.time for each in marked],
    )


def cumulative_incidence(
    fit_or_model: Fit | Model,
    at: At | None = None,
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
    """Plot the share that has failed from each cause, with all the causes acting, against time.

    A fit has bands and, at conditions that were tested, the data's Aalen–Johansen estimates.

    Parameters
    ----------
    fit_or_model : Fit or model
        A fit, or a model with a value for every parameter. It must have causes, as `CompetingRisks` has.
    at : dict, optional
        The covariates' values. A covariate that is not given takes its use condition.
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
    probability : Each cause as it would be alone.

    Examples
    --------
    >>> truth = rf.CompetingRisks({"surge": rf.Exponential(scale=400), "wear": rf.Weibull(scale=300, shape=4)})
    >>> fit = rf.fit(truth.unconstrained(), rf.TypeI(40, end=300).simulate(truth, rng=0))
    >>> rf.plots.cumulative_incidence(fit).get_legend_handles_labels()[1]
    ['surge', 'wear']
    """
    bands = Bands(Subject.of(fit_or_model), level, method, side, rng)
    subject, notes = bands.subject, bands.notes
    marked, answers = marks.marked(bands, target)
    setting, *others = subject.settings(marked[0].at if at is None and len(marked) == 1 else at)
    if others:
        raise DataError("this plot is for one set of conditions: give each covariate's value in at=")
    life, rows = subject.life(setting), lives_at(subject, setting)
    if not life.law.causes:
        raise UnsupportedError("a cumulative incidence needs a model with causes, all of them acting")
    marked = [each for each in marked if each.at == setting and each.place.cause]
    grid, log = time_grid(subject, [setting], times, marked)
    layer = Layer(ax, label, subject.name)
    if layer.logarithmic("x", log) and not log:
        grid = time_grid(subject, [setting], times, marked, True)[0]
    curves = incidence_curves(life, grid)
    stairs = None if rows is None else _aalen_johansen(rows, life, notes)
    limits = [_limits(bands, setting, grid, cause, marked) for cause in life.law.causes]
    top = max(np.nanmax(each) for each in (curves, curves if stairs is None else stairs[1]))
    tops = [min(each[1, -1], 2 * top) for each in limits if each is not None]
    top = np.nanmax([top, *tops, *(height for each in marked for height in each.heights(marks.INCIDENCE))])
    layer.show(x=(grid[0], grid[-1]), y=(0, min(1.08 * top, 1.0) or 1.0))
    layer.ax.yaxis.set_major_formatter(canvas.Percents())
    for number, (cause, band) in enumerate(zip(life.law.causes, limits, strict=True)):
        color = layer.color(number)
        layer.ax.plot(grid, curves[number], color=color, label=canvas.plain(cause))
        if band is not None:
            layer.shade_between(grid, band, color)
        if stairs is not None and not layer.has(np.maximum(stairs[0], grid[0]), stairs[1][number]):
            layer.ax.plot(np.maximum(stairs[0], grid[0]), stairs[1][number], lw=0.9, color=color)
        for mark in marked:
            if mark.place.cause == cause:
                marks.draw(layer, mark.times, mark.heights(marks.INCIDENCE), color, mark.text)
    if described := subject.describe(setting):
        notes.insert(0, f"At {described}.")
    y_title = "Share failed from each cause"
    return layer.finish("Cumulative incidence", subject.time_title, y_title, notes, subject.facts, answers)
