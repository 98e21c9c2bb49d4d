"""The plots of a report: the fit's own, and each of the others that does not refuse it."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any

import matplotlib.style
from matplotlib.figure import Figure

from reliframe.display import plots
from reliframe.display.plots import captions
from reliframe.errors import ReliframeError
from reliframe.reports.blocks import Block, Picture, Text
from reliframe.reports.findings import Findings
from reliframe.targets import Target

SIZE = (7.4, 4.6)
_MOST_COVARIATES = 2


@contextmanager
def plain_style() -> Iterator[None]:
    """A report looks the same whatever the user's style is."""
    settings: Any = {"svg.fonttype": "none", "svg.hashsalt": "reliframe"}
    with matplotlib.style.context(["default", settings]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def _marked(targets: list[Target]) -> Target | None:
    """Several are one target for each group, which a plot marks if it is given only what they share."""
    if len(targets) < 2:
        return next(iter(targets), None)
    first, *others = (each.at or {} for each in targets)
    return replace(
        targets[0],
        at={key: value for key, value in first.items() if all(each[key] == value for each in others)} or None,
    )


def _candidates(found: Findings) -> Iterator[Callable[..., Any]]:
    fit, law = found.fit, found.fit.batch.likelihood.law
    options = {**found.limits, "target": _marked([found.intervals[label].target for label in found.leading])}
    for plot in (plots.fitted, plots.life_stress, plots.survival):
        yield partial(plot, fit, **options)
    yield partial(plots.cumulative_incidence, fit, **found.limits)
    yield partial(plots.histories, fit)
    for against in [None, *list(law.covariates)[:_MOST_COVARIATES]]:
        yield partial(plots.residuals, fit, against)


def pictures(found: Findings) -> list[Block]:
    return drawn(*_candidates(found))


def drawn(*candidates: Callable[..., Any]) -> list[Block]:
    """Each takes `ax`. The first has a block even if it fails."""
    blocks: list[Block] = []
    for number, draw in enumerate(candidates):
        with plain_style():
            figure = Figure(SIZE, layout="constrained")
            try:
                ax = draw(ax=figure.subplots())
            except Exception as error:
                # A refusal means that the plot does not suit the model; anything else must be told.
                if number == 0 or not isinstance(error, ReliframeError):
                    blocks.append(Text(f"A plot could not be drawn: {error}", "note"))
                continue
        words = [ax.get_title(), *(each.get_text() for each in reversed(captions.on(ax)))]
        blocks.append(Picture(figure, " ".join(". ".join(words).split())))
    return blocks
