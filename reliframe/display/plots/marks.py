"""A target on a plot: its answer in words, and its place on a curve, with its bounds."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import singledispatch
from typing import Any, NamedTuple

import matplotlib as mpl
import numpy as np
from matplotlib.lines import Line2D
from numpy.typing import ArrayLike

from reliframe.core.wording import as_cautions
from reliframe.data.columns import Floats
from reliframe.display.plots import canvas
from reliframe.display.plots.bands import Bands
from reliframe.display.plots.layers import Layer
from reliframe.display.plots.populations import populations_of
from reliframe.display.plots.subjects import At
from reliframe.distributions.distribution import Distribution
from reliframe.methods.base import Interval
from reliframe.methods.wording import digits_of, headline, kind_of, limits_of
from reliframe.targets import (
    CumulativeIncidence,
    FutureLife,
    Hazard,
    Mean,
    Quantile,
    Reliability,
    Target,
    as_target,
)

TIME, INCIDENCE = "time", "incidence"
_SHORT_TEXT = 20
_MOST_SENTENCES = 3


class Place(NamedTuple):
    """A target is a `function` of life at `time`; or, for TIME, is itself a time, counted from `time`."""

    function: str
    time: float
    share: float | None = None
    """Of a quantile."""
    cause: str | None = None


@singledispatch
def place_of(target: Target) -> Place | None:
    """None for one that lies on no curve, such as a parameter."""
    return None


def _age(target: Target) -> float:
    return getattr(target, "age", None) or 0.0


place_of.register(Quantile, lambda target: Place(TIME, _age(target), None if _age(target) else target.p))
place_of.register(Mean | FutureLife, lambda target: Place(TIME, _age(target)))
place_of.register(Hazard, lambda target: Place("hazard", target.t))
place_of.register(CumulativeIncidence, lambda target: Place(INCIDENCE, target.t, cause=target.cause))


@place_of.register
def _reliability(target: Reliability) -> Place | None:
    # A survivor's reliability is no height of the curve, which is for new units.
    return None if target.t is None else Place("" if _age(target) else "sf", _age(target) + target.t)


@dataclass(frozen=True, eq=False)
class Mark:
    place: Place
    at: At
    estimate: float
    limits: tuple[float, ...]
    """Those that were asked for and found."""
    text: str
    """To write beside it."""

    @property
    def time(self) -> float:
        return self.place.time + (self.estimate if self.place.function == TIME else 0.0)

    @property
    def times(self) -> list[float]:
        """Its time, and any bounds on that."""
        return [self.time, *(self.place.time + each for each in self.limits if self.place.function == TIME)]

    @property
    def times_in_view(self) -> Floats:
        """Less any bound so far off that it would squeeze the rest."""
        times = np.array(self.times)
        is_far = (times > 1e3 * self.time) | ((times >= 0) & (1e3 * times < self.time))
        return np.asarray(times[~is_far]) if self.time > 0 else times

    def share(self, life: Distribution) -> float:
        """That has failed by its time."""
        return self.place.share or float(life.cdf(self.time))

    def heights(self, function: str) -> list[float]:
        """Its value and bounds, if they are heights of that curve."""
        return [self.estimate, *self.limits] if self.place.function == function else []


def _briefly(bands: Bands, found: Sequence[Interval], settings: Sequence[At], target: Target) -> str:
    """For many groups, in one sentence."""
    words, parts = replace(found[0].words, use={}), []
    for each, at in zip(found, settings, strict=True):
        limits = " to ".join(
            words.number(target, limit, digits_of(each)) for limit in limits_of(each).values()
        )
        parts.append(
            f"{bands.subject.describe(at)}: {words.amount(target, each.estimate, digits_of(each))} ({limits})"
        )
    methods = " or ".join(dict.fromkeys(each.method.label for each in found))
    return f"{words.title(target)}, with its {kind_of(found[0])} ({methods}). {'; '.join(parts)}"


def marked(bands: Bands, target: Target | str | None) -> tuple[list[Mark], list[str]]:
    """The marks, and the answers in words. A target that leaves a group open has one for each group."""
    if target is None:
        return [], []
    subject, asked = bands.subject, as_target(target)
    place, words = place_of(asked), subject.words
    settings = subject.settings(asked.at) if place else [{}]
    is_open = any(name not in {**subject.use, **(asked.at or {})} for name in settings[0])
    targets = [replace(asked, at=each) for each in settings] if is_open else [asked]
    values = [subject.estimate(each) for each in targets]
    found, marks, answers = bands.intervals(targets, "limits"), [], []
    for each, at, value, interval in zip(targets, settings, values, found, strict=True):
        value = interval.estimate if interval else value
        text = words.amount(each, value, digits_of(interval)) if interval else words.amount(each, value)
        answers.append(headline(interval) if interval else f"{words.title(each)}: {text}")
        if interval:
            # A slide travels without the printed result. The first sentence is the finding, and the rest advice.
            bands.notes.extend(as_cautions(f"{text.partition('. ')[0]}." for text in interval.cautions))
            bands.notes.extend(note for note in interval.notes if note != f"{interval.resamples}.")
        limits = tuple(limits_of(interval).values()) if interval else ()
        if place and _age(each):
            # The mark is on the curve of new units, so the bare number is not what the axes show there.
            text += f" {'more, from' if place.function == TIME else 'of those that reach'} {words.moment(_age(each))}"
        if place and np.isfinite((mark := Mark(place, at, value, limits, "" if is_open else text)).time):
            marks.append(mark)
    if len(found) > _MOST_SENTENCES and all(found):
        answers = [_briefly(bands, list(filter(None, found)), settings, asked)]
    return marks, answers


def outline(
    bands: Bands, at: At, times: Floats, shares: Floats, marks: Sequence[Mark]
) -> tuple[Floats, Floats] | None:
    """Round the band of a cdf over these times or shares failed. It passes through the bounds of the marks."""
    if not bands.wanted:
        return None
    places = [each.place for each in marks if each.at == at]
    if reliabilities := [each.time for each in places if each.function == "sf"]:
        return bands.of_reliabilities(at, times, reliabilities)
    # Where the cdf levels off, for a time or for ever, quantiles have no good limits, but the share failed has.
    if populations_of(bands.subject) or not np.isfinite(bands.subject.life(at).ppf(0.999)):
        return bands.of_reliabilities(at, times)
    return bands.of_quantiles(at, shares, [each.share for each in places if each.share])


def draw(layer: Layer, x: ArrayLike, y: ArrayLike, color: Any, text: str = "", *, below: bool = True) -> None:
    """A diamond at the first of `x` and `y`, with a bar to the others, which are bounds. The limits must be set.

    `text` goes beside it, `below` or above, whichever is off the curve.
    """
    ax = layer.ax
    across, up = canvas.within_reach(ax, *np.broadcast_arrays(x, y))
    (left, bottom), ink = canvas.within_reach(ax, np.array(-np.inf), np.array(-np.inf)), canvas.ink()
    diamond: dict[str, Any] = {"marker": "D", "ms": 7, "mfc": color, "mec": ink, "mew": 1.2, "zorder": 5}
    lines = [
        Line2D(
            [left, across[0], across[0]], [up[0], up[0], bottom], color=color, lw=0.8, ls=":", gid="guide"
        ),
        Line2D(
            across, up, color=color, lw=2.2, marker="|" if np.size(x) > 1 else "_", ms=10, mew=2, gid="bounds"
        ),
        Line2D(across[:1], up[:1], color=color, ls="", gid="target", **diamond),
    ]
    for each in lines:
        # Not by `plot`, which would count the far ends of the lines as data.
        ax.add_artist(each)
    if text and not layer.earlier:
        place = ax.transAxes.inverted().transform(ax.transData.transform((across[0], up[0])))
        has_room = place[0] < (0.78 if len(text) < _SHORT_TEXT else 0.5)
        side, rise = 1 if has_room else -1, -1 if below == has_room else 1
        rise = 1 if place[1] < 0.1 else -1 if place[1] > 0.9 else rise
        box = {"fc": ax.get_facecolor(), "ec": "none", "alpha": 0.75, "pad": 1}
        style: dict[str, Any] = {"ha": "left" if side > 0 else "right", "va": "top" if rise < 0 else "bottom"}
        style |= {"fontsize": 0.8 * mpl.rcParams["font.size"], "weight": "bold", "in_layout": False}
        where: Any = (across[0], up[0]), (8 * side, 8 * rise), "data", "offset points"
        ax.annotate(canvas.plain(text), *where, color=color, bbox=box, zorder=2.5, gid="beside", **style)
