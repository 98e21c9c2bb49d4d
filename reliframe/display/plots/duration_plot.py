"""How long tests are expected to last."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from reliframe.core.randomness import Seed, generator
from reliframe.display.names import in_words
from reliframe.display.plots import canvas
from reliframe.display.plots.layers import Layer
from reliframe.display.plots.plan_diagram import require_plan
from reliframe.display.plots.subjects import At, Subject
from reliframe.errors import DataError
from reliframe.estimation.result import Fit
from reliframe.models.base import Model
from reliframe.plans import Plan

_MOST_BARS = 40


def duration(
    plans: Mapping[Any, Plan] | Iterable[Plan] | Plan,
    model: Model | Fit,
    *,
    at: At | None = None,
    rng: Seed = None,
    label: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Plot a bar for each plan's expected duration, with its expected number of failures.

    A duration that had to be simulated has 95% limits for its Monte Carlo error.

    Parameters
    ----------
    plans : Plan, list of Plan or dict
        Up to 40 plans. A dict's keys label them.
    model : model or Fit
        What the lives follow: a fit, or a model with a value for every parameter.
    at : dict, optional
        The values of the model's covariates that the plans do not set. The default is use conditions.
    rng : int or numpy.random.Generator, optional
        The seed or generator for any simulation.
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
    >>> plans = {f"{r} of 10": rf.TypeII(10, failures=r) for r in (1, 2)}
    >>> ax = rf.plots.duration(plans, rf.Exponential(scale=90))
    >>> [round(float(bar.get_width()), 2) for bar in ax.patches]
    [9.0, 19.0]
    """
    subject, rng = Subject.of(model), generator(rng)
    if isinstance(plans, Mapping):
        named = list(plans.items())
    else:
        named = [
            (in_words(require_plan(each)), each)
            for each in (plans if isinstance(plans, Iterable) else [plans])
        ]
    if not 0 < len(named) <= _MOST_BARS:
        raise DataError(f"duration draws from 1 to {_MOST_BARS} plans, but there are {len(named)}")
    truth = subject.specified
    means = [require_plan(plan).expected_duration(truth, at=at, rng=rng) for _, plan in named]
    failures = [plan.expected_failures(truth, at=at, rng=rng) for _, plan in named]
    lengths = np.where(np.isfinite(means), means, 0.0)
    errors = np.array([1.96 * each.error for each in means])

    layer = Layer(ax, label, height=1.5 + 0.3 * len(named))
    ax, y = layer.ax, layer.rows([canvas.folded(name, 24) for name, _ in named])
    layer.main = ax.barh(y, lengths, 0.6, color=layer.color(), alpha=0.8)
    notes, facts = [], [f"Lives follow {subject.name}: {subject.values}."]
    if (simulated := errors > 0).any():
        notes.append("Whiskers: 95% Monte Carlo limits.")
        ax.errorbar(lengths[simulated], y[simulated], xerr=errors[simulated], fmt="none", color=canvas.ink())
    for place, end, mean, failed in zip(y, np.maximum(lengths + errors, 0), means, failures, strict=True):
        text = f"{canvas.figure_of(mean, 3)} ({canvas.figure_of(failed, 3)} failed)"
        ax.annotate(text, (end, place), (4, 0), textcoords="offset points", va="center", fontsize="small")
    low, high = min(lengths.min(), 0), max((lengths + errors).max(), 0)
    layer.show(x=(low, high + 0.45 * (high - low or 1)))
    layer.finish("Expected duration", subject.time_title, "", notes, facts)
    ax.grid(False, axis="y")
    return ax
