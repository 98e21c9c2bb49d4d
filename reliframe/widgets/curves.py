"""Curves that follow a slider: their lines are reused, and their axes move only when they must."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from reliframe.data.columns import Floats
from reliframe.widgets.picture import Picture

Span = tuple[float, float]
# The least share of an axis that a curve may shrink to, and the room that it then gets to grow.
_LEAST, _ROOM = 0.3, 1.4
_STYLES = {"threshold": "--"}


@dataclass(frozen=True)
class Pane:
    title: str
    curves: Mapping[str, Floats]
    """By their labels in the legend."""
    span: Span
    """The values that must be in view."""
    rigid: bool = False
    """Whether the span is always the same, as a probability's is."""


def steady(shown: Span | None, needed: Span) -> Span:
    """The limits `shown`, if they still suit what is `needed`. Still axes show what a parameter does."""
    low, high = needed
    if not (np.isfinite(needed).all() and low < high):
        return shown or (0.0, 1.0)
    if shown and shown[0] <= low and high <= shown[1] and high - low > _LEAST * (shown[1] - shown[0]):
        return shown
    room = (high - low) * (_ROOM - 1)
    if low >= 0 and low < room:
        return 0.0, high + room
    return low - room / 2, high + room / 2


def style_axes(ax: Axes, ticks: int) -> None:
    ax.grid(alpha=0.25)
    ax.tick_params(labelsize=8)
    ax.locator_params(nbins=ticks)
    ax.ticklabel_format(scilimits=(-3, 5))
    for axis in (ax.xaxis, ax.yaxis):
        axis.get_offset_text().set_fontsize(8)


class Curves(Picture):
    def __init__(self) -> None:
        super().__init__(6.2, 4.5)
        self._shape: object = None
        self._panes: list[tuple[Axes, list[Line2D]]] = []
        self._times: Span | None = None
        self._spans: list[Span | None] = []

    def times(self, needed: Span) -> Floats:
        """The times at which `show` needs each curve."""
        self._times = steady(self._times, needed)
        return np.linspace(*self._times, 301)

    def _build(self, panes: list[Pane], across: str) -> None:
        self.figure.clear()
        # A fixed layout, as a computed one would shift with the tick labels and double the time to draw.
        margins = {"left": 0.085, "right": 0.975, "top": 0.94, "bottom": 0.1, "wspace": 0.25, "hspace": 0.3}
        rows, columns = 2 if len(panes) > 2 else 1, min(len(panes), 2)
        grid = self.figure.subplots(rows, columns, squeeze=False, gridspec_kw=margins)
        self._panes, self._spans = [], [None] * len(panes)
        for ax, pane in zip(grid.flat, panes, strict=True):
            ax.set_title(pane.title, fontsize=10, y=1.0)
            style_axes(ax, ticks=5)
            lines = [
                ax.plot([], [], _STYLES.get(label, "-"), label=label.replace("$", r"\$"), linewidth=1.6)[0]
                for label in pane.curves
            ]
            if len(lines) > 1 and not any(other.get_legend() for other, _ in self._panes):
                ax.legend(fontsize=8, loc="upper right", frameon=False)
            self._panes.append((ax, lines))
        for ax in grid[-1]:
            ax.set_xlabel(across, fontsize=9)

    def show(self, times: Floats, panes: list[Pane], across: str) -> None:
        shape = [(pane.title, tuple(pane.curves)) for pane in panes]
        changed = shape != self._shape
        if changed:
            self._build(panes, across)
            self._shape = shape
        spans = [
            pane.span if pane.rigid else steady(shown, pane.span)
            for pane, shown in zip(panes, self._spans, strict=True)
        ]
        changed = changed or spans != self._spans or self._panes[0][0].get_xlim() != (times[0], times[-1])
        if changed:
            # All get fresh room at once, or each pane would soon force another slow draw.
            spans = [pane.span if pane.rigid else steady(None, pane.span) for pane in panes]
        self._spans = list(spans)
        for (ax, lines), pane, span in zip(self._panes, panes, spans, strict=True):
            if changed:
                ax.set(xlim=(times[0], times[-1]), ylim=span)
            for line, values in zip(lines, pane.curves.values(), strict=True):
                line.set_data(times, values)
        self.animate([line for _, lines in self._panes for line in lines], backdrop_changed=changed)
