"""Each cause's cumulative incidence against time."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from reliframe.data.columns import Floats
from reliframe.data.samples import Samples
from reliframe.display.plots import canvas
from reliframe.display.plots.bands import Bands
from reliframe.display.plots.causes import failures_by_cause, shares_at_steps
from reliframe.display.plots.curves import time_grid
from reliframe.display.plots.empirical import Empirical, lives_at
from reliframe.display.plots.subjects import At, Subject
from reliframe.distributions.causes import incidence_curves
from reliframe.distributions.distribution import Distribution
from reliframe.errors import DataError, UnsupportedError
from reliframe.estimation.result import Fit
from reliframe.expressions.scales import LOGIT
from reliframe.models.base import Model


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
    rises = shares_at_steps(sample, failures, steps.lower, steps.upper, jumps) * jumps
    heights = np.cumsum(np.hstack([start, rises]), axis=1)
    notes += ["Steps: Aalen–Johansen.", *estimate.notes]
    shown = np.union1d(canvas.thinned(steps.upper, failed[1:], 600), [len(jumps) - 1])
    entered = -np.inf if sample.entry is None else sample.entry.min()
    times = np.r_[entered, np.column_stack([steps.lower, steps.upper])[shown].ravel(), estimate.last_seen]
    corners = np.r_[0, np.column_stack([shown, shown + 1]).ravel(), len(jumps)]
    return times, heights[:, corners]


def cumulative_incidence(
    fit_or_model: Fit | Model,
    at: At | None = None,
    *,
    level: float | None = 0.95,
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
    level : float or None, default 0.95
        The confidence level of the pointwise Wald bands; None leaves them out.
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
    subject, notes = Subject.of(fit_or_model), list[str]()
    bands, (setting, *others) = Bands(subject, level, notes), subject.settings(at)
    if others:
        raise DataError("this plot is for one set of conditions: give each covariate's value in at=")
    life = subject.life(setting)
    if not life.law.causes:
        raise UnsupportedError("a cumulative incidence needs a model with causes, all of them acting")
    grid, log = time_grid(Bands(subject, None), [setting], times, linear=False)
    curves = incidence_curves(life, grid)
    limits = bands.around(setting, lambda each: incidence_curves(each.life(setting), grid), LOGIT)
    rows = lives_at(subject, setting)
    stairs = None if rows is None else _aalen_johansen(rows, life, notes)

    ax = canvas.axes(ax)
    if log:
        canvas.logarithmic(ax, "x")
    for number, label in enumerate(life.law.causes):
        (line,) = ax.plot(grid, curves[number], label=canvas.plain(label))
        if limits is not None:
            ax.fill_between(grid, *limits[:, number], color=line.get_color(), **canvas.BAND)
        if stairs is not None:
            ax.plot(np.maximum(stairs[0], grid[0]), stairs[1][number], lw=0.9, color=line.get_color())
    top = max(np.nanmax(each) for each in (curves, curves if stairs is None else stairs[1]))
    if limits is not None:
        top = max(top, min(np.nanmax(limits[1, :, -1], initial=0.0), 2 * top))
    ax.set(xlim=(grid[0], grid[-1]), ylim=(0, min(1.08 * top, 1.0) or 1.0))
    if described := subject.describe(setting):
        notes.insert(0, f"At {described}.")
    title = f"Cumulative incidence: {subject.name}"
    return canvas.finish(ax, title, subject.time_title, "Share failed from each cause", notes)
