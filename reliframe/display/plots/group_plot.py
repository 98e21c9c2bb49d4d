"""The separate fits of groups, on one probability paper."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from matplotlib.axes import Axes

from reliframe.display.names import in_words
from reliframe.display.plots.bands import Bands
from reliframe.display.plots.marks import marked, place_of
from reliframe.display.plots.probability_plot import on_paper
from reliframe.display.plots.subjects import Subject
from reliframe.errors import UnsupportedError
from reliframe.groups.separate import Separate, level_text
from reliframe.targets import Target, as_target

_MOST_GROUPS = 10


def separate_fits(
    separate: Separate, target: Target | str | None, label: str | None, ax: Axes | None, **limits: Any
) -> Axes:
    if len(separate.fits) > _MOST_GROUPS:
        raise UnsupportedError(
            f"one plot can tell {_MOST_GROUPS} groups apart, and there are {len(separate.fits)}: "
            "plot some of the fits one by one"
        )
    # The regression that joins the fits is only a means to draw them.
    bands = Bands(Subject.of(separate.joint), **limits)
    if separate.left_out:
        bands.notes.append(f"With no fit, and not shown: {'; '.join(map(level_text, separate.left_out))}.")
    estimates = "; ".join(
        f"{level_text(key)}: {Subject.of(each).values}" for key, each in separate.fits.items()
    )
    facts = [f"{separate.data.describe_counts()}.", f"Estimates for {estimates}."]
    if target is not None and place_of(as_target(target)) is None:
        # Such as a parameter, which the regression has under other names.
        own = {
            key: marked(replace(bands, subject=Subject.of(each)), target)[1]
            for key, each in separate.fits.items()
        }
        facts, target = [*(f"{level_text(key)}: {answer}." for key, (answer,) in own.items()), *facts], None
    return on_paper(
        bands, target, None, label, ax, "Separate fits", in_words(separate.model, bands.subject.words), facts
    )
