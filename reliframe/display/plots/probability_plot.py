"""The probability plot."""

from collections.abc import Sequence
from functools import singledispatch
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Polygon

from reliframe.core.randomness import Seed
from reliframe.data.columns import Floats
from reliframe.data.histories import at_constant_stress
from reliframe.display.plots import canvas, marks, populations, suspensions
from reliframe.display.plots.bands import Bands
from reliframe.display.plots.empirical import Empirical
from reliframe.display.plots.layers import FITTED, ROW, Layer
from reliframe.display.plots.probability_lines import Line, lines_of
from reliframe.display.plots.probability_paper import Paper
from reliframe.display.plots.subjects import Subject, require_fit
from reliframe.distributions.distribution import Distribution
from reliframe.estimation.result import Fit
from reliframe.laws.law import CAUSE, Law
from reliframe.methods.base import Method
from reliframe.targets import Target

# The least top of the plot, as a small population alone fails far sooner than the whole.
_ROOM_FOR_POPULATIONS = 0.9


@singledispatch
def against_lives(law: Law, fit: Fit, **options: Any) -> Axes:
    """A lifetime fit's default plot. A class of law that has a better one registers it."""
    return probability(fit, **options)


def _paper_of(life: Distribution) -> Distribution:
    """On a cause's paper, causes of its family are straight lines, and the whole is seen to bend between them."""
    alone = (life.at({CAUSE: label}) for label in life.law.causes)
    return next((each for each in alone if each.never_failing == 0), life)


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
    ax, starts = layer.ax, _starts(layer, subject, lines, cause)
    paper = _lay_paper(layer, subject, lines[0], inner, notes)
    is_part = {line: CAUSE in line.at and cause is None for line in lines}
    own = {line: [each for each in marked if each.at == line.at and not line.on_test] for line in lines}
    ticked = {
        line: suspensions.of(line.rows) for line in lines if line.rows is not None and not is_part[line]
    }
    ticked = {line: (times - starts[line], units) for line, (times, units) in ticked.items() if len(times)}
    ages, shares = _set_limits(layer, paper, starts, own, [each[0] for each in ticked.values()], bool(inner))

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
    if (most := float(_first(subject, lines[0]).cdf(np.inf))) < shares[-1]:
        notes.append(f"Under the fit only {canvas.percent(most, 3)} ever fail, so the line levels off.")
    return layer.finish(heading, x_title, subject.law.share_name, notes, facts, answers)


def _first(subject: Subject, line: Line) -> Distribution:
    return _paper_of(subject.life(at_constant_stress(line.at)))


def _starts(layer: Layer, subject: Subject, lines: list[Line], cause: str | None) -> dict[Line, float]:
    """Chooses the time axis, and returns the time that each line is counted from."""
    starts = {line: float(line.life.support()[0]) for line in lines}
    if cause is None and subject.law.causes and subject.law.inner_ends:
        # A cause that counted from a threshold of its own would seem to fail more units than all causes do.
        starts = dict.fromkeys(lines, min(starts.values()))
    if layer.earlier:
        _from_zero(layer)
        starts = dict.fromkeys(lines, 0.0)
    # A log axis has no place for a failure at the threshold itself.
    inside = all((line.estimate.steps.upper > starts[line]).all() for line in lines if line.estimate)
    if layer.logarithmic("x", inside and all(map(np.isfinite, starts.values()))) and inside:
        return starts
    if layer.ax.get_xscale() == "log":
        layer.ax.set_xscale("linear")
    return dict.fromkeys(lines, 0.0)


def _from_zero(layer: Layer) -> None:
    """Moves an earlier plot from ages past its threshold to times, which are all that two fits have in common."""
    if not (shifted := layer.shared.pop("shifted", {})):
        return
    for artist, start in shifted.items():
        if isinstance(artist, Line2D):
            artist.set_xdata(np.add(artist.get_xdata(), start))
        elif isinstance(artist, Polygon):
            artist.set_xy(artist.get_xy() + np.array([start, 0]))
    for text in layer.ax.texts:
        if text.get_gid() == "beside":
            text.remove()
    left, right = layer.held["x"]
    layer.held["x"] = 0.95 * (left + min(shifted.values())), right + max(shifted.values())
    layer.earlier[0].titles = layer.shared["time"], *layer.earlier[0].titles[1:]


def _lay_paper(
    layer: Layer, subject: Subject, line: Line, inner: list[populations.Population], notes: list[str]
) -> Paper:
    if "paper" in layer.shared:
        if (first_layer := layer.earlier[0]).subject != layer.subject:
            notes.append(f"The paper is that of {first_layer.name}.")
        return layer.shared["paper"]  # type: ignore[no-any-return]
    straight = first = _first(subject, line)
    if inner:
        straight, note = populations.paper_of(inner, at_constant_stress(line.at))
        notes.append(note)
    if first.law.label:
        notes.append(f"The paper is that of the {'cause ' if subject.law.causes else ''}{first.law.label}.")
    start = float(first.support()[0])
    paper = layer.shared["paper"] = Paper(
        straight, start if layer.ax.get_xscale() == "log" and np.isfinite(start) else None
    )
    paper.lay_on(layer.ax)
    if not 0 < layer.held.get("y", (0, 1))[0] < layer.held.get("y", (0, 1))[1] < 1:
        layer.held.pop("y", None)
    return paper


def _set_limits(
    layer: Layer,
    paper: Paper,
    starts: dict[Line, float],
    marked: dict[Line, list[marks.Mark]],
    ticks: list[Floats],
    has_populations: bool,
) -> tuple[Floats, Floats]:
    """To hold the points and the marks, with room for rows of ticks. Returns ages and shares that span them."""
    points = {line: line.estimate for line in starts if line.estimate}
    log = layer.ax.get_xscale() == "log"
    shares = np.concatenate([each.positions for each in points.values()])
    shares = shares[shares < 1] if (shares < 1).any() else np.array([0.01, 0.9])
    spanned = [np.append(each.steps.upper, each.last_seen) - starts[line] for line, each in points.items()]
    spanned += [
        line.life.ppf([shares.min(), np.median(shares), shares.max()]) - start
        for line, start in starts.items()
        if len(starts) > 1 and not (line.estimate and len(line.estimate.after))
    ]
    for line, own in marked.items():
        for mark in own:
            reached = np.append(mark.share(line.life), 1 - np.array(mark.heights("sf")))
            shares = np.append(
                shares, reached[(reached > max(reached[0] / 1e3, 1e-12)) & (reached < 1 - 1e-9)]
            )
            spanned.append(mark.times_in_view - starts[line])
    low, high = canvas.padded([paper.height(np.append(shares, shares.min() / 1.5))], share=0.07)
    low, high = np.clip(paper.share(np.array([low, high])), shares.min() / 4, 1 - (1 - shares.max()) / 4)
    high = max(
        high, min(1.5 * shares.max(), (1 + shares.max()) / 2), _ROOM_FOR_POPULATIONS if has_populations else 0
    )
    # Early suspensions may take a part of the axis, but say too little to squeeze the failures.
    farthest = canvas.padded(spanned, log=log, share=0.5)[0]
    left, right = canvas.padded([*spanned, *(each[each > farthest] for each in ticks)], log=log, share=0.07)
    layer.show(x=(left, right), y=(low, high))
    lowest = layer.shared["lowest"] = min(layer.shared.get("lowest", 1.0), shares.min())
    if layer.floor or ticks:
        room = min(layer.floor + ROW * (len(ticks) + 1), 0.45)
        first, top = paper.height(np.array([lowest, layer.ax.get_ylim()[1]]))
        below = max(float(paper.share(first - room / (1 - room) * (top - first))), lowest / 1e3)
        layer.ax.set_ylim(bottom=min(below, layer.ax.get_ylim()[0]))
    ages = (np.geomspace if log else np.linspace)(*layer.ax.get_xlim(), 300)
    return ages, -np.expm1(-np.geomspace(*-np.log1p(-np.array(layer.ax.get_ylim())), 120))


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
