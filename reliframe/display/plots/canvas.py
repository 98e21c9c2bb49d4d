"""What all plots share: the axes, text that stays text, legends and readable ticks."""

import math
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal

import matplotlib as mpl
import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis, XAxis

from reliframe.data.columns import Array, Floats
from reliframe.display.plots import captions
from reliframe.errors import DataError

_USUAL_TITLES = {"time": "Time", "response": "Response", "temp_c": "Temperature (°C)"}
MARKERS = "osD^vPX<>p*h"
BAND: dict[str, Any] = {"alpha": 0.16, "linewidth": 0}


def axes(ax: Axes | None, height: float | None = None) -> Axes:
    """The user's axes, or else those of a new pyplot figure, at least `height` inches high."""
    if ax is None:
        from matplotlib import pyplot

        width, usual = mpl.rcParams["figure.figsize"]
        return pyplot.subplots(figsize=(width, min(max(usual, height or 0), 12)), layout="constrained")[1]
    if not isinstance(ax, Axes):
        raise DataError(f"ax must be one matplotlib Axes, not {type(ax).__name__}")
    return ax


def ink() -> Any:
    """The style's colour for text, which shows on a light or a dark ground."""
    return mpl.rcParams["text.color"]


def plain(text: object, most: int = 60) -> str:
    """One line that matplotlib shows as it stands: `$` starts no formula, and `_` hides no legend entry."""
    line = captions.printable(text)
    line = line if len(line) <= most else line[: most - 1] + "…"
    return captions.escaped(f" {line}" if line.startswith("_") else line)


def folded(text: object, width: int) -> str:
    """As `plain`, on up to three lines."""
    lines = textwrap.wrap(str(text), width, max_lines=3, placeholder="…")
    return "\n".join(plain(each, width) for each in lines)


def told_apart(names: Sequence[str], most: int) -> list[str]:
    """Names of at most so many letters. Long ones first lose the words that all of them start with."""
    words = [each.split() for each in names]
    if len(names) > 1 and max(map(len, names)) > most:
        differ = (place for place, column in enumerate(zip(*words, strict=False)) if len(set(column)) > 1)
        shared = min(next(differ, math.inf), max(min(map(len, words)) - 1, 0))
        names = ["…" * (shared > 0) + " ".join(each[int(shared) :]) for each in words]
    return [each if len(each) <= most else each[: most - 1] + "…" for each in names]


def figure_of(value: float, digits: int = 4) -> str:
    """A number as an engineer would write it: 26,300 and 0.0012, but 1.2e9."""
    if value == 0 or not math.isfinite(value):
        return f"{value + 0:g}".replace("-", "−").replace("inf", "∞")
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    if -5 < int(exponent) < 7:
        text = f"{float(f'{mantissa}e{exponent}'):,.{digits}g}"
        text = f"{float(text.replace(',', '')):,.0f}" if "e" in text else text
    else:
        text = f"{float(mantissa):.{digits}g}e{int(exponent)}"
    return text.replace("-", "−")


def percent(share: float, digits: int = 8) -> str:
    return f"{figure_of(100 * share, digits)}%"


def chance(share: float) -> str:
    """With digits enough to tell it from 1."""
    return figure_of(share, 3 + min(int(-math.log10(max(1 - share, 1e-12))), 9))


def title_of(labels: Mapping[str, str], name: str) -> str:
    """A column's heading; where that is only one of the usual names, the words for it."""
    heading = labels.get(name, name)
    return _USUAL_TITLES.get(heading, heading)


def unit_of(title: str) -> str:
    """ "°C" from "Temperature (°C)"."""
    return title[title.rindex("(") + 1 : -1] if title.endswith(")") and "(" in title else ""


class _Numbers(ticker.Formatter):
    """Whole labels, with no shared factor in a corner. They are far quicker to draw than typeset powers."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        return figure_of(x, 12)

    def format_data_short(self, value: float) -> str:
        return figure_of(value)


class Percents(ticker.Formatter):
    def __call__(self, x: float, pos: int | None = None) -> str:
        return percent(x)


class LogTicks(ticker.Locator):
    def __call__(self) -> Sequence[float]:
        assert isinstance(self.axis, Axis)
        low, high = sorted(self.axis.get_view_interval())
        decades = math.log10(high / low) if low > 0 else math.inf
        room = _room(self.axis)
        if decades < 0.7:
            return ticker.MaxNLocator(room - 1, steps=[1, 2, 5, 10]).tick_values(low, high)
        densities = {7: (1, 2, 3, 5, 7), 3.3: (1, 2, 5), 2.1: (1, 3)}
        subs = next((each for need, each in densities.items() if need * decades <= room), (1,))
        powers = np.arange(math.floor(math.log10(max(low, 1e-300))), min(math.log10(high), 307) + 0.01)
        powers = powers[powers % max(math.ceil(min(decades, 600) / room), 1) == 0]
        return [float(f"{sub}e{power:.0f}") for power in powers for sub in subs]

    def nonsingular(self, v0: float, v1: float) -> tuple[float, float]:
        return (v0, v1) if 0 < v0 < v1 else (v1 / 10, v1 * 10) if 0 < v1 < math.inf else (1.0, 10.0)


class SpacedTicks(ticker.Locator):
    """For an axis on any scale: each of the `wanted` values in turn, if it still has room."""

    def __init__(self, wanted: Iterable[float]) -> None:
        self._wanted = list(wanted)

    def __call__(self) -> Sequence[float]:
        assert isinstance(self.axis, Axis)
        low, high = sorted(self.axis.get_view_interval())
        values = [each for each in self._wanted if low <= each <= high]
        if len(values) < 3:
            values += [each for each in ticker.MaxNLocator(5).tick_values(low, high) if low <= each <= high]
        first, last, *places = self.axis.get_transform().transform(np.array([low, high, *values])).ravel()
        gap, placed = (last - first) / (1.2 * _room(self.axis)), dict[float, float]()
        for value, place in zip(values, places, strict=True):
            if all(abs(place - other) >= gap for other in placed.values()):
                placed[value] = place
        return sorted(placed)


def _room(axis: Axis) -> int:
    """How many labels fit. matplotlib allows for four characters across, and 175,000 needs more."""
    low, high = sorted(axis.get_view_interval())
    widest = low, high, float(np.clip(1e6, low, high))
    across = max(len(figure_of(each, 1)) for each in widest) if isinstance(axis, XAxis) else 0
    return int(np.clip(axis.get_tick_space() * 4.5 / max(across, 4.5), 3, 11))


def set_ticks(axis: Axis, locator: ticker.Locator, formatter: type[ticker.Formatter] = _Numbers) -> None:
    axis.set(major_locator=locator, major_formatter=formatter(), minor_locator=ticker.NullLocator())


def logarithmic(ax: Axes, which: Literal["x", "y"]) -> None:
    ax.set(**{f"{which}scale": "log"})
    set_ticks(ax.xaxis if which == "x" else ax.yaxis, LogTicks())


def padded(values: Iterable[Any], *, log: bool = False, share: float = 0.05) -> tuple[float, float]:
    """Limits a little beyond the values that the axis can show."""
    joined = np.concatenate([np.ravel(each) for each in values]).astype(float)
    joined = joined[np.isfinite(joined)]
    joined = np.log(joined[joined > 0]) if log else joined
    low, high = (joined.min(), joined.max()) if len(joined) else (0.0, 1.0)
    margin = share * (high - low) or (0.5 if log else 0.1 * abs(high) or 1.0)
    ends = np.array([low - margin, high + margin])
    return tuple(np.exp(np.clip(ends, -690, 690)) if log else ends)


def finite(values: Floats) -> Floats:
    """With gaps where there is nothing to draw."""
    return np.where(np.isfinite(values), values, np.nan)


def top_of(values: Floats) -> float:
    """The height of a curve, but not of a pole at its start."""
    known = values[np.isfinite(values)]
    return float(min(known.max(), 3 * np.quantile(known, 0.97) or np.inf)) if known.any() else 1.0


def thinned(x: Floats, y: Floats, cells: int = 150) -> Array:
    """One point from each occupied cell of a grid, so that outliers stay and a figure stays small."""
    if len(x) <= 500:
        return np.arange(len(x))
    spans = (padded([each], share=0) for each in (x, y))
    across, up = (
        np.nan_to_num(np.clip((each - low) / (high - low), -0.1, 1.1) * cells).astype(int)
        for each, (low, high) in zip((x, y), spans, strict=True)
    )
    return np.sort(np.unique(across * 2 * cells + up, return_index=True)[1])


def size_of(units: Any) -> Any:
    """The width, in points, of a mark that stands for so many units."""
    return np.minimum(5 + 6 * np.log10(units), 26)


def within_reach(ax: Axes, x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """With infinite values brought in to well beyond the limits, where matplotlib can draw them."""
    found = []
    for axis, values in ((ax.xaxis, x), (ax.yaxis, y)):
        scale = axis.get_transform()
        low, high = scale.transform(np.sort(axis.get_view_interval()))
        with np.errstate(all="ignore"):
            ends = scale.inverted().transform(np.array([low - 10 * (high - low), high + 10 * (high - low)]))
        found.append(np.clip(values, *np.nan_to_num(ends, posinf=1e300, neginf=-1e300)))
    return found[0], found[1]


def notes_on(ax: Axes) -> list[str]:
    """Those that an earlier plot left on the axes."""
    return [note for each in captions.on(ax) for note in each.notes]


def _legend(ax: Axes, details: Mapping[Any, str], floor: float, above: float) -> float:
    """Of whatever has a label, under a caption `above` points high. Returns its width beside the axes."""
    handles, labels = ax.get_legend_handles_labels()
    if not handles:
        return 0.0
    more = [details.get(each, "") for each in handles]
    size, (width, height) = 0.8 * float(mpl.rcParams["font.size"]), captions.points_of(ax.figure)
    if len(labels) <= 4 or ax.bbox.width < 3 * ax.figure.dpi:
        labels = [label + detail for label, detail in zip(labels, more, strict=True)]
        legend = ax.legend(
            handles, labels, fontsize=size, loc="best", bbox_to_anchor=(0, floor, 1, 1 - floor)
        )
        # Its place is slow to find, and inside the axes it is nothing to their layout.
        legend.set_in_layout(False)
        return 0.0
    # A long legend would cover data. Its labels are cut and folded as text, and escaped afresh.
    texts = [each.replace(r"\$", "$") if mpl.rcParams["text.parse_math"] else each for each in labels]
    texts = told_apart(texts, 56 if len(texts) < 8 else 30)
    labels = [folded(text + detail, 28) for text, detail in zip(texts, more, strict=True)]
    lines = [line for each in labels for line in each.splitlines()]
    size = float(np.clip(0.6 * (height - above - 4 * size) / len(lines), 0.5 * size, size))
    where: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1, 1), "frameon": False}
    ax.legend(handles, labels, fontsize=size, handlelength=1.6, handletextpad=0.5, **where)
    return max(size * (3.5 + 0.56 * max(map(len, lines))) - 0.08 * width, 0.0)


def finish(
    ax: Axes,
    title: str,
    x: str,
    y: str,
    notes: Iterable[str] = (),
    *,
    facts: Sequence[str] = (),
    answers: Sequence[str] = (),
    details: Mapping[Any, str] = {},
    floor: float = 0.0,
) -> Axes:
    """Titles, a grid, a caption of the notes that are not empty, and a legend that keeps above `floor`."""
    size = mpl.rcParams["font.size"]
    if len(captions.wrapped(ax, title, 1.1 * size, 2)) > 1 and ": " in title:
        title, subject = title.split(": ", 1)
        facts = [textwrap.shorten(subject, 150, placeholder=" …") + ".", *facts]
    height = captions.write(ax, answers, facts, [note for note in notes if note])
    heading = captions.wrapped(ax, title, 1.1 * size, 2)
    ax.set_title(
        captions.escaped("\n".join(heading)), fontsize=1.1 * size, pad=8 + height, x=0, y=1, ha="left"
    )
    captions.make_room(ax, _legend(ax, details, floor, height), height + 1.3 * size * (len(heading) - 1))
    for axis in (ax.xaxis, ax.yaxis):
        if isinstance(axis.get_major_formatter(), ticker.ScalarFormatter):
            axis.set_major_formatter(_Numbers())
    if isinstance(ax.xaxis.get_major_locator(), ticker.AutoLocator):
        ax.locator_params("x", nbins=min(_room(ax.xaxis), 9))
    across, up = (int(each / (0.58 * size)) for each in captions.points_of(ax))
    ax.set(xlabel=folded(x, max(across, 30)), ylabel=folded(y, max(up - 4, 24)), axisbelow=True)
    ax.grid(True, alpha=0.3, linewidth=0.6)
    return ax
