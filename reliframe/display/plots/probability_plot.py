"""The probability plot."""

from collections.abc import Sequence
from functools import singledispatch
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from reliframe.core.randomness import Seed
from reliframe.display.plots import canvas, marks, populations, suspensions
from reliframe.display.plots.bands import Bands
from reliframe.display.plots.empirical import Empirical
from reliframe.display.plots.layers import FITTED, Layer
from reliframe.display.plots.probability_axes import first_life, lay_paper, lay_time, set_limits
from reliframe.display.plots.probability_lines import lines_of
from reliframe.display.plots.probability_paper import Paper
from reliframe.display.plots.subjects import require_fit
from reliframe.estimation.result import Fit
from reliframe.laws.law import CAUSE, Law
from reliframe.methods.base import Method
from reliframe.targets import Target


@singledispatch
def against_lives(law: Law, fit: Fit, **options: Any) -> Axes:
    """A lifetime fit's default plot. A class of law that has a better one registers it."""
    return probability(fit, **options)


def probability(
    fit: Fit,
    *,
    target: Target | str | None = None,
    method: Method | str | None = None,
    level: float | None = 0.95,
    side: str = "two-sided",
    rng: Seed = None,
    label: str | None = None,
    cause: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Plot the data on the model's own probability paper, where the fit is a straight line.

    Points that curve away from the line are evidence against the model. They are Kaplan–Meier's or Turnbull's
    estimate, for each setting of the covariates, and ticks along the bottom mark suspensions. Use conditions
    get a dashed line, with the band. A later plot on the same axes keeps the first one's paper. The y axis
    holds shares, so ``ax.axhline(0.1)`` marks 10% failed. A model with causes has a line and points for each
    cause alone, too. A mixture or limited failure is on its largest population's paper, with a dotted line
    for each population alone.

    Parameters
    ----------
    fit : Fit
        The result of `fit`.
    target : Target or str, optional
        An answer to give under the title, and to mark with its bounds, such as ``Quantile(0.1)``.
    method, side, rng : optional
        For the band and the target, as in `Fit.interval`. The default method is the same as there.
    level : float or None, default 0.95
        Their confidence level; None leaves them out. Where the method gives none, a note says why.
    label : str, optional
        This plot's name in the legend, for drawing several on one `ax`.
    cause : str, optional
        Shows only this cause, acting alone, on its own paper and at every setting of the covariates.
    ax : matplotlib.axes.Axes, optional
        Where to draw. The default is a new pyplot figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Raises
    ------
    UnsupportedError
        If the data are degradation readings.

    See Also
    --------
    residuals : One check for all settings together.

    Examples
    --------
    >>> fit = rf.fit("weibull", rf.datasets.load("genfan"))
    >>> ax = rf.plots.probability(fit, level=0.9)
    >>> ax.get_xlabel(), ax.get_xscale(), ax.get_ylabel()
    ('Time (hours)', 'log', 'Share failed')
    """
    bands = Bands(require_fit(fit, "probability"), level, method, side, rng)
    return on_paper(
        bands, target, cause, label, ax, "Probability plot", bands.subject.name, bands.subject.facts
    )


def on_paper(
    bands: Bands,
    target: Target | str | None,
    cause: str | None,
    label: str | None,
    ax: Axes | None,
    heading: str,
    name: str,
    facts: Sequence[str],
) -> Axes:
    """What `probability` draws, with its caption to choose."""
    subject, notes = bands.subject, bands.notes
    assert subject.fit
    sample = subject.law.observation.plotting.lives(subject.fit.data.samples.counted())
    marked, answers = marks.marked(bands, target)
    lines = lines_of(subject, sample, cause, [each.at for each in marked], notes)
    inner, layer = populations.populations_of(subject), Layer(ax, label, name)
    ax, starts = layer.ax, lay_time(layer, subject, lines, cause)
    paper = lay_paper(layer, subject, lines[0], inner, notes)
    is_part = {line: CAUSE in line.at and cause is None for line in lines}
    own = {line: [each for each in marked if each.at == line.at and not line.on_test] for line in lines}
    ticked = {
        line: suspensions.of(line.rows) for line in lines if line.rows is not None and not is_part[line]
    }
    ticked = {line: (times - starts[line], units) for line, (times, units) in ticked.items() if len(times)}
    ages, shares = set_limits(layer, paper, starts, own, [each[0] for each in ticked.values()], bool(inner))

    in_use = [line for line in lines if subject.use.items() <= line.at.items() and not line.on_test]
    banded = [line for line in lines if own[line]]
    banded = banded or [line for line in (lines if len(lines) <= 3 else in_use or lines) if not is_part[line]]
    # More bands would hide each other, and the points.
    banded = [line for line in banded if not line.on_test] if len(banded) <= 4 else []
    for number, line in enumerate(lines):
        color, start = (
            layer.color(number) if line.estimate or is_part[line] else layer.ink(number),
            starts[line],
        )
        before, failed = set(ax.get_children()), line.life.cdf(ages + start)
        failed = np.where((failed > 0) & (failed < 1), failed, np.nan)
        (entry,) = ax.plot(ages, failed, lw=1.4, color=color, ls=None if line.estimate else "--")
        if line in banded and (outline := marks.outline(bands, line.at, ages + start, shares, own[line])):
            layer.shade(outline[0] - start, outline[1], color)
        entry.set_label(canvas.plain(line.label or ("fitted, on test" if line.on_test else FITTED)))
        if points := line.estimate and _mark(layer, line.estimate, start, paper, number, notes):
            assert line.estimate
            points.set_label(canvas.plain(line.label or line.estimate.steps.name))
            if line.label:
                entry.set_label("_fitted")
                entry = points
            else:
                layer.keys[points] = f"Points: {line.estimate.steps.name}."
        layer.details[entry] = line.counts(subject.law.outcome_name) if len(lines) > 1 else ""
        if line in ticked and (points or not (line.estimate and len(line.estimate.after))):
            suspensions.along_bottom(layer, *ticked[line], color)
            notes.append(f"Ticks: {suspensions.named(subject)}.")
            if (early := ticked[line][0] < ages[0]).any():
                notes.append(
                    f"The axis may omit those up to {subject.words.time(ticked[line][0][early][-1] + start, 3)}."
                )
        for mark in own[line]:
            heights = 1 - np.array(mark.heights("sf") or [1 - mark.share(line.life)])
            text = f"{mark.text} survive" if mark.text and mark.heights("sf") else mark.text
            marks.draw(layer, np.array(mark.times) - start, heights, color, text)
        if inner and [line] == (in_use or lines) and not line.on_test:
            populations.draw(layer, inner, line.at, ages, start, len(lines))
        if start:
            layer.shared.setdefault("shifted", {}).update(
                dict.fromkeys(set(ax.get_children()) - before, start)
            )
    if any(line.label for line in lines):
        names = sorted(
            {each.estimate.steps.name for each in lines if each.estimate and len(each.estimate.after)}
        )
        notes.insert(0, f"Points: {' or '.join(names)}." if names else "")
    x_title, shifts = subject.time_title, set(starts.values())
    if len(shifts) > 1:
        x_title += " − threshold"
    elif any(shifts):
        x_title += f" − {canvas.figure_of(max(shifts))} (the threshold)"
    layer.shared["time"] = subject.time_title
    if (most := float(first_life(subject, lines[0]).cdf(np.inf))) < shares[-1]:
        notes.append(f"Under the fit only {canvas.percent(most, 3)} ever fail, so the line levels off.")
    return layer.finish(heading, x_title, subject.law.share_name, notes, facts, answers)


def _mark(
    layer: Layer, estimate: Empirical, start: float, paper: Paper, number: int, notes: list[str]
) -> Line2D | None:
    """The points, unless there are none, or an earlier plot has just the same."""
    ax, ages, shares = layer.ax, estimate.steps.upper - start, estimate.positions
    style: dict[str, Any] = {"color": layer.color(number), "ls": "", "zorder": 3}
    if not len(ages):
        return None
    if (certain := shares >= 1).any():
        notes.append("▲ on the top edge: the estimate reaches 100%, which is off the paper.")
        edge, top = ages[certain][:100], ax.get_xaxis_transform()
        ax.plot(edge, np.ones(len(edge)), marker="^", ms=5, transform=top, clip_on=False, **style)
    ages, shares = ages[~certain], shares[~certain]
    shown = canvas.thinned(np.log(ages) if ax.get_xscale() == "log" else ages, paper.height(shares))
    if layer.has(ages[shown], shares[shown]):
        return None
    size = 4.5 if len(shown) < 100 else 2.5
    return ax.plot(ages[shown], shares[shown], marker=layer.marker(number), ms=size, **style)[0]
