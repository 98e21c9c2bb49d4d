"""Marks for the units that were last seen unfailed."""

import numpy as np

from reliframe.data.columns import Floats
from reliframe.data.samples import RIGHT, Samples
from reliframe.display.plots import canvas
from reliframe.display.plots.layers import Layer
from reliframe.display.plots.subjects import Subject

_MOST_COUNTED = 6


def of(sample: Samples) -> tuple[Floats, Floats]:
    """Their distinct times, and the units at each."""
    rows = sample.kind == RIGHT
    times, which = np.unique(sample.time[rows], return_inverse=True)
    return times, np.bincount(which, sample.counts[0][rows], len(times)).astype(float)


def named(subject: Subject) -> str:
    return "suspensions" if subject.law.outcome_name == "failed" else "values known only to be higher"


def along_bottom(layer: Layer, times: Floats, units: Floats, color: str) -> None:
    """A row of ticks, above those of earlier groups. The limits must be set."""
    ax = layer.ax
    places = ax.transAxes.inverted().transform(ax.transData.transform(np.column_stack([times, times])))[:, 0]
    shown, heights = canvas.thinned(places, places, 300), np.full(len(times), layer.tick_row())
    where = ax.get_xaxis_transform()
    ax.plot(times[shown], heights[shown], "|", ms=6, color=color, transform=where, gid="suspensions")
    if len(times) <= _MOST_COUNTED:
        clear = np.diff(places, append=np.inf) > 0.09
        layer.count(times[clear], heights[clear], units[clear], color, where)
