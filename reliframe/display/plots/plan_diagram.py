"""A diagram of a test plan."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from reliframe.core.randomness import Seed, generator
from reliframe.data.columns import Array
from reliframe.data.roles import ROLE
from reliframe.data.samples import EXACT, INTERVAL, LEFT, RIGHT, Samples
from reliframe.display.names import in_words
from reliframe.display.plots import canvas
from reliframe.display.plots.layers import Layer
from reliframe.display.plots.subjects import At, Subject, describe, grouped
from reliframe.errors import DataError, ReliframeError
from reliframe.estimation.result import Fit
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
    label: str | None = None,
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
    label : str, optional
        This plot's name in the legend, for drawing several on one `ax`.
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
        return observation.plotting.plan(
            plan, joined([cells for cells, _ in fixed]), subject, Layer(ax, label)
        )
    truth = subject.specified if subject else Weibull(scale=_time_scale(plan) or 1, shape=2)
    # The diagram is of the units on record, whatever their weights.
    sample = replace(plan.simulate(truth, at=at if subject else None, rng=rng).samples, weight=None)
    return sample.observation.plotting.plan(plan, sample, subject, Layer(ax, label, in_words(plan)))


def lifelines(plan: Plan, sample: Samples, subject: Subject | None, layer: Layer) -> Axes:
    """A line for each unit of a life test, until it fails or is withdrawn."""
    lives = subject and f"lives that follow {subject.name}: {subject.values}"
    facts = [f"One simulated test, with {lives or 'made-up lives'}."]
    arms = grouped(sample, sample.covariates, _MOST_ARMS) or [({}, sample)]
    units = sample.weights.sum()
    lanes = [part.rows(_lanes(part, round(_MOST_LANES * part.weights.sum() / units))) for _, part in arms]
    if (shown := sum(len(each.time) for each in lanes)) < units:
        facts[0] += f" {shown} of the {units:,.0f} units are drawn; the legend counts all."

    ax, ticks = layer.ax, layer.shared.setdefault("arms", {})
    failed, running = layer.color(3), layer.color()
    origin, top, middles = min(0.0, float(sample.time.min())), layer.shared.get("top", 0.0), []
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
            ax.hlines(y[found], *span, color=failed, lw=size / 2, label=names.pop("found", None))
        for kind, name, style in ((EXACT, "failed", f"x{failed}"), (RIGHT, "withdrawn", f">{running}")):
            if (rows := each.kind == kind).any():
                ax.plot(each.time[rows], y[rows], style, ms=size, mew=1.3, label=names.pop(name, None))
        if each.truncated_above is not None and (rows := each.truncated_above < np.inf).any():
            limits, label = each.truncated_above[rows], names.pop("limit", None)
            ax.plot(limits, y[rows], "|", color=running, ms=size + 2, label=label)
        middles.append(y.mean())
        top = y[-1] + max(1, shown // 20)
    if 0 < len(clock := np.unique(_clock_times(plan))) <= 30:
        where = layer.shared.get("top", 0.0), y[-1] + 1
        ax.vlines(clock, *where, color=canvas.ink(), lw=0.8, ls=":", label="time set by the plan", zorder=1)
    layer.shared["top"] = top + 1
    labels = subject.labels if subject else {}
    # With no model to say so, it is still known that a role needs no title.
    arm_names = [canvas.plain(describe(at, labels, [ROLE]), 30) for at, _ in arms if at]
    ticks.update(zip(middles, arm_names, strict=False))
    ax.set_yticks(list(ticks), list(ticks.values()))
    ax.set_ylim(y[-1] + 1, 0)
    layer.show(x=(origin, canvas.padded([origin, ax.dataLim.x1])[1]))
    timed = subject is not None or _time_scale(plan) is not None
    timed = layer.shared["timed"] = timed or layer.shared.get("timed", False)
    ax.tick_params(bottom=timed, labelbottom=timed)
    x_title = subject.time_title if subject else "Time" if timed else "Time (the plan sets no scale)"
    layer.finish("Plan", x_title, "" if arm_names else "Units, in order of leaving", facts=facts)
    ax.grid(False)
    return ax
