"""A diagram of a test plan."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from reliframe.core.randomness import Seed, generator
from reliframe.data.columns import Array
from reliframe.data.samples import EXACT, INTERVAL, LEFT, RIGHT, Samples
from reliframe.display.plots import canvas
from reliframe.display.plots.subjects import At, Subject, describe, grouped
from reliframe.errors import DataError, ReliframeError
from reliframe.estimation.result import Fit
from reliframe.laws.interference import ROLE
from reliframe.models.base import Model
from reliframe.models.distributions import Weibull
from reliframe.plans import Plan
from reliframe.plans.outline import Outline, arms_of, outline
from reliframe.plans.rows import joined, labelled

_MOST_LANES, _MOST_ARMS = 60, 16


def require_plan(given: object) -> Plan:
    if not isinstance(given, Plan):
        raise DataError(f"expected a plan such as TypeII(20, failures=5), not {type(given).__name__}")
    return given


def _outlines(plan: Plan) -> list[tuple[At, Outline]]:
    """Of each arm, with its conditions."""
    return [(held, outline(arm, inherited=True)) for held, arm in arms_of(plan, inherited=True)]


def _clock_times(plan: Plan) -> list[float]:
    return [time for _, each in _outlines(plan) for time in each.clock_times]


def _time_scale(plan: Plan) -> float | None:
    """A life at which the plan's clock matters. Units that all but never fail show when it stops them."""
    times = np.array(_clock_times(plan))
    if not len(times):
        with suppress(ReliframeError):
            times = plan.simulate(Weibull(scale=1e100, shape=2), rng=0).time
    times = times[(times > 0) & (times < 1e50)]
    return float(np.quantile(times, 0.9)) if len(times) else None


def _lanes(sample: Samples, room: int) -> Array:
    """The row of each unit to draw, the first to leave first. Every outcome keeps a few, however rare."""
    order = np.lexsort((sample.time, sample.kind == RIGHT, sample.last_seen[0]))
    count, chosen = sample.weights[0][order], []
    for outcome in (sample.kind[order] == RIGHT, sample.kind[order] != RIGHT):
        if units := int(count[outcome].sum()):
            lanes = min(units, max(round(room * units / count.sum()), 3))
            ranks = np.linspace(0, units - 1, lanes).round()
            chosen.append(np.searchsorted(np.cumsum(count * outcome), ranks, side="right"))
    return order[np.sort(np.concatenate(chosen))]


def plan(
    plan: Plan,
    model: Model | Fit | None = None,
    *,
    rng: Seed = None,
    at: At | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw one simulated run of a test plan.

    Each unit has a line until it fails or is withdrawn. Of a large test about 60 units are drawn, and the
    legend counts all. A destructive test shows instead how many units are measured at each time.

    Parameters
    ----------
    plan : Plan
        How the test is run.
    model : model or Fit, optional
        What the lives follow: a fit, or a model with a value for every parameter. With none they are made up,
        to show the plan's rules.
    rng : int or numpy.random.Generator, optional
        The seed or generator for the lives.
    at : dict, optional
        The values of the model's covariates that the plan does not set. The default is use conditions.
    ax : matplotlib.axes.Axes, optional
        Where to draw. The default is a new pyplot figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    See Also
    --------
    duration : How long such tests last on average.

    Examples
    --------
    >>> ax = rf.plots.plan(rf.Progressive([0, 2, 0, 3]), rng=1)
    >>> ax.get_legend_handles_labels()[1]
    ['failed (4)', 'withdrawn unfailed (5)']
    """
    plan, rng = require_plan(plan), generator(rng)
    subject = None if model is None else Subject.of(model)
    arms = _outlines(plan)
    fixed = [(labelled(each.cells, held), each.observation) for held, each in arms if each.cells is not None]
    if fixed and (observation := fixed[0][1]):
        return observation.plotting.plan(plan, joined([cells for cells, _ in fixed]), subject, ax)
    truth = subject.specified if subject else Weibull(scale=_time_scale(plan) or 1, shape=2)
    # The diagram is of the units on record, whatever their weights.
    sample = replace(plan.simulate(truth, at=at if subject else None, rng=rng).samples, weight=None)
    return sample.observation.plotting.plan(plan, sample, subject, ax)


def lifelines(plan: Plan, sample: Samples, subject: Subject | None, ax: Axes | None) -> Axes:
    """A line for each unit of a life test, until it fails or is withdrawn."""
    notes = [f"One simulated test of {subject.specified!r}." if subject else "One test, with made-up lives."]
    arms = grouped(sample, sample.covariates, _MOST_ARMS) or [({}, sample)]
    units = sample.weights.sum()
    lanes = [part.rows(_lanes(part, round(_MOST_LANES * part.weights.sum() / units))) for _, part in arms]
    if (shown := sum(len(each.time) for each in lanes)) < units:
        notes.append(f"{shown} of the {units:,.0f} units are drawn; the legend counts all.")

    ax = canvas.axes(ax)
    origin, top, middles = min(0.0, float(sample.time.min())), 0.0, []
    totals = {kind: sample.weights[0][sample.kind == kind].sum() for kind in (EXACT, RIGHT, LEFT, INTERVAL)}
    names: dict[str, Any] = {
        "failed": f"failed ({totals[EXACT]:,.0f})",
        "found": f"failed within this span ({totals[LEFT] + totals[INTERVAL]:,.0f})",
        "withdrawn": f"withdrawn unfailed ({totals[RIGHT]:,.0f})",
        "limit": "had to fail by then",
    }
    size = float(np.clip(220 / shown, 3, 6))
    for each in lanes:
        y = top + 1 + np.arange(len(each.time))
        entry = np.maximum(origin, -np.inf if each.entry is None else each.entry)
        alive = np.where(each.kind == LEFT, entry, each.time)
        ax.hlines(y, entry, alive, color=canvas.ink(), alpha=0.45, lw=0.9)
        if (found := np.isin(each.kind, (LEFT, INTERVAL))).any():
            span: Any = alive[found], each.last_seen[0][found]
            ax.hlines(y[found], *span, color="C3", lw=size / 2, label=names.pop("found", None))
        for kind, name, style in ((EXACT, "failed", "xC3"), (RIGHT, "withdrawn", ">C0")):
            if (rows := each.kind == kind).any():
                ax.plot(each.time[rows], y[rows], style, ms=size, mew=1.3, label=names.pop(name, None))
        if each.truncated_above is not None and (rows := each.truncated_above < np.inf).any():
            limits, label = each.truncated_above[rows], names.pop("limit", None)
            ax.plot(limits, y[rows], "|", color="C0", ms=size + 2, label=label)
        middles.append(y.mean())
        top = y[-1] + max(1, shown // 20)
    if 0 < len(clock := np.unique(_clock_times(plan))) <= 30:
        where: dict[str, Any] = {"transform": ax.get_xaxis_transform(), "zorder": 1}
        ax.vlines(clock, 0, 1, color=canvas.ink(), lw=0.8, ls=":", label="time set by the plan", **where)
    labels = subject.labels if subject else {}
    # With no model to say so, it is still known that a role needs no title.
    arm_names = [canvas.plain(describe(at, labels, [ROLE]), 30) for at, _ in arms if at]
    ax.set_yticks(middles if arm_names else [], arm_names)
    ax.set(ylim=(y[-1] + 1, 0), xlim=(origin, None))
    timed = subject is not None or _time_scale(plan) is not None
    if not timed:
        ax.set_xticks([])
    x_title = subject.time_title if subject else "Time" if timed else "Time (the plan sets no scale)"
    canvas.finish(ax, f"Plan: {plan!r}", x_title, "" if arm_names else "Units, in order of leaving", notes)
    ax.grid(False)
    return ax
