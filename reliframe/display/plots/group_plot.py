"""The separate fits of groups, on one probability paper."""

from __future__ import annotations

from matplotlib.axes import Axes

from reliframe.display.plots import canvas
from reliframe.display.plots.probability_plot import probability
from reliframe.errors import UnsupportedError
from reliframe.groups.separate import Separate, level_text

_MOST_GROUPS = 10


def separate_fits(separate: Separate, level: float | None, ax: Axes | None) -> Axes:
    if len(separate.fits) > _MOST_GROUPS:
        raise UnsupportedError(
            f"one plot can tell {_MOST_GROUPS} groups apart, and there are {len(separate.fits)}: "
            "plot some of the fits one by one"
        )
    ax = probability(separate.joint, level=level, ax=ax)
    # The regression that joins the fits is only a means to draw them.
    notes = [note for note in canvas.notes_on(ax) if not note.startswith("Regression(")]
    if separate.left_out:
        notes.append(f"With no fit, and not shown: {'; '.join(map(level_text, separate.left_out))}.")
    title = f"Separate fits: {separate.model!r}".replace("()", "")
    return canvas.finish(ax, title, ax.get_xlabel(), ax.get_ylabel(), notes)
