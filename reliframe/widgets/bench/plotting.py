"""Draws a plot for the workbench's question, so that its band agrees with the table."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from functools import partial

from reliframe.display import plots
from reliframe.estimation.result import Fit
from reliframe.specification.script import Code
from reliframe.targets import Target
from reliframe.widgets.bench.analysis import Analysis, on_axes


def draw_with(
    analysis: Analysis,
    function: Callable[..., object],
    call: Callable[..., str],
    fit: Fit,
    target: Target,
    *,
    marked: bool = True,
) -> None:
    """`call` writes the function's call, and `fit` decides the method. A slow band is left off a first picture."""
    takes, question = inspect.signature(function).parameters, analysis.question
    mark = {"target": target} if marked else {}
    options = {key: each for key, each in (mark | question.options(fit, target)).items() if key in takes}
    analysis.script.add(source := call(**options))
    name = source.partition("(")[0]
    drafts = [(name, (fit, source), on_axes(partial(function, **options)))]
    if "method" in takes and not question.is_quick(fit, target):
        drafts.insert(
            0, (f"{name}, bare", (fit, call(**mark)), on_axes(partial(function, **mark, level=None)))
        )
    analysis.panel.draw(analysis.picture, *drafts)


def draw(analysis: Analysis, name: str, fit: Fit, of: str = "fit") -> None:
    """One of `plots`. `of` is the fit in the script."""
    call = partial(analysis.script.call, f"rf.plots.{name}", Code(of))
    draw_with(analysis, partial(getattr(plots, name), fit), call, fit, analysis.question.target)
