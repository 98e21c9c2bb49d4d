"""Stress against time, and units that were tested under a stress that changed."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from reliframe.data.base import Data
from reliframe.data.columns import Array
from reliframe.data.histories import has_history, levels_at, pieces_of
from reliframe.data.samples import RIGHT, Samples
from reliframe.data.validation import number
from reliframe.display.plots import canvas
from reliframe.display.plots.empirical import retimed
from reliframe.display.plots.layers import Layer
from reliframe.display.plots.subjects import Subject
from reliframe.errors import DataError
from reliframe.estimation.result import Fit
from reliframe.plans import Plan
from reliframe.plans.outline import arms_of, outline
from reliframe.plans.rows import distinct

_MOST_NAMED, _MOST_DRAWN = 10, 200


def at_last_levels(subject: Subject, sample: Samples, notes: list[str]) -> Samples:
    """Each unit with the time that the fit gives it had its last stresses been constant."""
    own = subject.conditions_of(sample)
    if not any(map(has_history, own.values())):
        return sample
    notes.append(
        "Under a stress history, a unit is shown at its last level, with its equivalent time there; "
        "so early failures are at the early levels."
    )
    last = {name: levels_at(column, sample.last_seen[0]) for name, column in own.items()}
    tested, constant = subject.life(own, on_test=True), subject.life(last, on_test=True)
    moved = retimed(sample, lambda times: constant.inverse_cumulative_hazard(tested.cumulative_hazard(times)))
    return replace(moved, covariates={**sample.covariates, **last})


def _stresses(source: Any) -> tuple[Mapping[str, Array], list[float]]:
    """The columns, and the times at which the source says that something happens."""
    if isinstance(source, Data):
        sample = source.samples.counted()
        return sample.covariates, [sample.last_seen.max()]
    if isinstance(source, Plan):
        settings, plans = zip(*arms_of(source), strict=True)
        columns = {name: np.array([each[name] for each in settings if name in each]) for name in settings[0]}
        return columns, [time for each in plans for time in outline(each).clock_times]
    return {"Stress": np.array(list(source) if isinstance(source, list | tuple) else [source])}, []


def _mark(ax: Axes, part: Samples, name: str, color: str) -> None:
    times = part.last_seen[0]
    levels = levels_at(part.covariates[name], times)
    for marked, marker in ((part.kind != RIGHT, "x"), (part.kind == RIGHT, "o")):
        if len(rows := np.flatnonzero(marked)):
            rows = rows[canvas.thinned(times[rows], levels[rows])]
            ax.plot(times[rows], levels[rows], marker, ms=5, mfc="none", color=color)


def histories(
    source: Any,
    covariate: str | None = None,
    *,
    until: float | None = None,
    label: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Plot each stress history against time, with a mark where each unit failed or was last seen running.

    Parameters
    ----------
    source : Fit, LifeData, Arms, StepStress, RampStress or list
        What has the histories, or the histories themselves.
    covariate : str, optional
        The stress to draw. The default is the first that has a history.
    until : float, optional
        The end of the time axis. The default is a little past the end of the test, or the last change of stress.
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
    >>> ax = rf.plots.histories([rf.StepStress({0: 2, 250: 3}), rf.RampStress(0, 0.01, limit=4)])
    >>> ax.get_legend_handles_labels()[1]
    ['0 + 0.01 t up to 4', '2, 3 from 250']
    """
    source = source.data if isinstance(source, Fit) else source
    columns, ends = _stresses(source)
    changing = [name for name, column in columns.items() if has_history(column)]
    if not changing:
        raise DataError(
            "histories draws a StepStress or a RampStress, or the data, fit or Arms that have some"
        )
    if (name := changing[0] if covariate is None else covariate) not in changing:
        raise DataError(f"{covariate!r} has no stress history; those that have are {', '.join(changing)}")
    firsts, codes = distinct([columns[name]], len(columns[name]))
    stresses = columns[name][firsts[:_MOST_DRAWN]].tolist()
    last_change = max(pieces_of(each)[-1].start for each in stresses)
    until = (
        (1.04 * max(ends, default=0) or 1.25 * last_change or 1.0)
        if until is None
        else number(until, "until")
    )
    if until <= 0:
        raise DataError(f"until must be above 0, not {until:g}")

    layer, labels = Layer(ax, label), source.labels if isinstance(source, Data) else {}
    ax, facts = layer.ax, [f"{source.describe_counts()}."] if isinstance(source, Data) else []
    notes = ["×: failed, or found failed. ○: still running."] if isinstance(source, Data) else []
    if len(firsts) > _MOST_DRAWN:
        notes.append(f"{_MOST_DRAWN} of the {len(firsts):,} histories are drawn.")
    few = len(stresses) <= _MOST_NAMED
    for code, stress in enumerate(stresses):
        starts, levels, rates = np.array([each for each in pieces_of(stress) if each.start < until]).T
        stops, color = np.append(starts[1:], until), layer.color(code if few else 0)
        times, heights = (
            np.ravel([starts, stops], "F"),
            np.ravel([levels, levels + rates * (stops - starts)], "F"),
        )
        text = canvas.plain(f"{stress:g}") if few else None
        ax.plot(times, heights, color=color, lw=1.4 if few else 0.6, label=text)
        if isinstance(source, Data):
            _mark(ax, source.samples.counted().rows(codes == code), name, color)
    layer.show(x=(0, until))
    return layer.finish(
        "Stress histories", labels.get("time", "Time"), canvas.title_of(labels, name), notes, facts
    )
