"""The axes of a probability plot: their scales, which an earlier plot may have chosen, and their limits."""

import numpy as np
from matplotlib.lines import Line2D
from matplotlib.patches import Polygon

from reliframe.data.columns import Floats
from reliframe.data.histories import at_constant_stress
from reliframe.display.plots import canvas, marks, populations
from reliframe.display.plots.layers import ROW, Layer
from reliframe.display.plots.probability_lines import Line
from reliframe.display.plots.probability_paper import Paper
from reliframe.display.plots.subjects import Subject
from reliframe.distributions.distribution import Distribution
from reliframe.laws.law import CAUSE

# The least top of the plot, as a small population alone fails far sooner than the whole.
_ROOM_FOR_POPULATIONS = 0.9


def _paper_of(life: Distribution) -> Distribution:
    """On a cause's paper, causes of its family are straight lines, and the whole is seen to bend between them."""
    alone = (life.at({CAUSE: label}) for label in life.law.causes)
    return next((each for each in alone if each.never_failing == 0), life)


def first_life(subject: Subject, line: Line) -> Distribution:
    return _paper_of(subject.life(at_constant_stress(line.at)))


def lay_time(layer: Layer, subject: Subject, lines: list[Line], cause: str | None) -> dict[Line, float]:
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


def lay_paper(
    layer: Layer, subject: Subject, line: Line, inner: list[populations.Population], notes: list[str]
) -> Paper:
    if "paper" in layer.shared:
        if (first_layer := layer.earlier[0]).subject != layer.subject:
            notes.append(f"The paper is that of {first_layer.name}.")
        return layer.shared["paper"]  # type: ignore[no-any-return]
    straight = first = first_life(subject, line)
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


def set_limits(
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
    least, most = -np.log1p(-np.array(layer.ax.get_ylim()))
    return ages, -np.expm1(-np.geomspace(least, most, 120))
