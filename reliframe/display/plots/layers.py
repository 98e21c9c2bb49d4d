"""One plot's share of an axes, so that a later plot takes new colours and hides nothing of an earlier one."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, Literal

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_hex
from matplotlib.patches import Polygon

from reliframe.data.columns import Array, Floats
from reliframe.display.plots import canvas, captions

Span = tuple[float, float]
FITTED = "fitted"
"""A legend entry that gives way to the plot's name, when it has one."""
ROW = 0.034
"""The height of a row of ticks, as a share of the axes'."""
_MOST_COUNTS, _MOST_NAMES = 12, 30


def _colors_on(ax: Axes) -> set[str]:
    filled: list[Any] = [each.get_facecolor() for each in ax.patches]
    dotted: list[Any] = [color for each in ax.collections for color in each.get_facecolor()[:1]]
    return {to_hex(each) for each in [*(line.get_color() for line in ax.lines), *filled, *dotted]}


def _joined(titles: list[str]) -> str:
    """Plots in different units say so."""
    fullest = (
        each for each in titles if not any(other != each and other.startswith(each) for other in titles)
    )
    return " / ".join(dict.fromkeys(fullest))


class Layer:
    """Made before anything is drawn, and finished after. `subject` names what is plotted, such as a model."""

    def __init__(
        self, ax: Axes | None, label: object = None, subject: str = "", height: float | None = None
    ) -> None:
        self.ax = ax = canvas.axes(ax, height)
        self.subject, self._is_labelled = subject, label is not None
        self.earlier: list[Layer] = captions.layers_on(ax)
        self.shared: dict[str, Any] = self.earlier[0].shared if self.earlier else {}
        """What the layers of one axes agree on, such as the paper."""
        self.name = self._own_name() if label is None else str(label)
        self.main: Any = None
        """What stands for the plot in the legend, if nothing else does. By default, its first line."""
        self.keys: dict[Any, str] = {}
        """Legend entries that say only what kind of mark something is, and the notes that do so for several plots."""
        self.details: dict[Any, str] = {}
        """What follows an artist's label in the legend."""
        self.held: dict[str, Span] = {"x": ax.get_xlim(), "y": ax.get_ylim()} if ax.has_data() else {}
        """The limits that must stay in view."""
        self._counts: list[tuple[float, float, float, Any, Any]] = []
        self._others, self._entries = ax.get_legend_handles_labels()[0], dict[Any, str]()
        self._facts, self._answers, self.titles = list[str](), list[str](), ("", "", "")
        self._first_line, used = len(ax.lines), _colors_on(ax)
        cycle = range(len(mpl.rcParams["axes.prop_cycle"]))
        self._order = sorted(cycle, key=lambda each: to_hex(f"C{each}") in used)
        if self.earlier and all(to_hex(f"C{each}") in used for each in cycle):
            self._order = list(np.roll(self._order, -len(self.earlier)))

    def _own_name(self) -> str:
        short = self.subject if len(self.subject) <= 24 else self.subject.partition(" (")[0]
        is_new = short and all(each.name != short for each in self.earlier)
        return short if is_new else f"{short or 'Plot'} {len(self.earlier) + 1}"

    def color(self, number: int = 0) -> str:
        return f"C{self._order[number % len(self._order)]}"

    def marker(self, number: int = 0) -> str:
        return canvas.MARKERS[self._order[number % len(self._order)] % len(canvas.MARKERS)]

    def ink(self, number: int = 0) -> Any:
        """The colour of text for the first plot; a later one would look the same in that."""
        return self.color(number) if self.earlier else canvas.ink()

    def logarithmic(self, which: Literal["x", "y"], wanted: object) -> bool:
        """Lays on a log scale, unless an earlier plot chose the scale. Returns whether the axis has one."""
        if wanted and not self.earlier and self.held.get(which, (1, 1))[1] > 0:
            canvas.logarithmic(self.ax, which)
        return getattr(self.ax, f"get_{which}scale")() == "log"  # type: ignore[no-any-return]

    def show(self, **spans: Span) -> None:
        """Sets the limits of `x` and `y`, and widens them to keep what was there in view."""
        for which, span in spans.items():
            ends = np.array([*span, *self.held.get(which, ())])
            ends = ends[ends > 0] if getattr(self.ax, f"get_{which}scale")() == "log" else ends
            self.ax.set(**{f"{which}lim": (ends.min(), ends.max())})

    def has(self, x: Array, y: Array) -> bool:
        """Whether an earlier plot drew just this, which a second drawing would hide."""
        own = np.column_stack([x, y])
        earlier = (np.asarray(each.get_xydata()) for each in self.ax.lines[: self._first_line])
        return any(each.shape == own.shape and np.allclose(each, own, rtol=1e-9, atol=0) for each in earlier)

    def shade(self, x: Floats, y: Floats, color: Any) -> None:
        """A band inside this outline, which may run to infinity. The limits must be set."""
        corners = np.column_stack(canvas.within_reach(self.ax, x, y))
        self.ax.add_artist(Polygon(corners, color=color, gid="band", **canvas.BAND))

    def shade_between(self, x: Floats, limits: Floats, color: Any) -> None:
        self.ax.fill_between(
            x, *canvas.within_reach(self.ax, x, limits)[1], color=color, gid="band", **canvas.BAND
        )

    def places(self, categories: Iterable[str]) -> dict[str, int]:
        """Each category's place on an axis, with those of earlier plots."""
        known = self.shared.setdefault("categories", {})
        for each in categories:
            known.setdefault(each, len(known))
        return known  # type: ignore[no-any-return]

    def name_places(self) -> None:
        """Labels the x axis with the categories, if they are few enough to read."""
        names, size = list(self.places([])), mpl.rcParams["font.size"]
        letters = int(captions.points_of(self.ax)[0] / (0.6 * size * len(names)))
        if max(map(len, names)) <= letters or letters >= 12:
            labels = [canvas.folded(each, letters) for each in canvas.told_apart(names, 2 * letters)]
            self.ax.set_xticks(range(len(names)), labels)
        elif len(names) <= _MOST_NAMES:
            labels = list(map(canvas.plain, canvas.told_apart(names, 14)))
            slanted: dict[str, Any] = {"rotation": 45, "ha": "right", "rotation_mode": "anchor"}
            self.ax.set_xticks(range(len(names)), labels, fontsize="small", **slanted)

    def tick_row(self) -> float:
        """The height, as a share of the axes', of a new row of ticks along the bottom."""
        self.shared["ticks"] = self.shared.get("ticks", 0) + 1
        return self.floor - 0.3 * ROW

    @property
    def floor(self) -> float:
        """The top of the rows of ticks."""
        return ROW * self.shared.get("ticks", 0)  # type: ignore[no-any-return]

    def rows(self, names: Sequence[str]) -> Floats:
        """The heights of named rows, which go down the y axis from below those of earlier plots."""
        known = self.shared.setdefault("rows", [])
        known += names
        self.ax.set_yticks(range(len(known)), known, fontsize="small")
        self.ax.set_ylim(len(known) - 0.4, -0.6)
        return np.arange(len(known) - len(names), len(known), dtype=float)

    def count(self, x: Floats, y: Floats, units: Array, color: Any, transform: Any = None) -> None:
        """Writes "×90" beside the marks that stand for most units, where there is room once the limits are set."""
        for row in np.argsort(-units)[:_MOST_COUNTS]:
            if units[row] > 1:
                self._counts.append((units[row], x[row], y[row], color, transform or self.ax.transData))

    def _write_counts(self) -> None:
        ax, size = self.ax, 0.7 * mpl.rcParams["font.size"]
        taken, points = self.shared.setdefault("counts", []), 72 / ax.figure.dpi
        ax.get_xlim(), ax.get_ylim()  # This settles any limits that were left to matplotlib.
        for units, x, y, color, transform in sorted(self._counts, key=lambda each: -each[0])[:_MOST_COUNTS]:
            text, (across, up) = f"×{units:,.0f}", transform.transform((x, y)) * points
            gap, width = (
                (canvas.size_of(units) / 2 if transform is ax.transData else 1) + 2,
                0.65 * size * len(text),
            )
            side = 1 if across + gap + width < ax.bbox.x1 * points else -1
            middle = across + side * (gap + width / 2)
            if all(abs(middle - left) > width or abs(up - level) > size for left, level in taken):
                taken.append((middle, up))
                place: dict[str, Any] = {"ha": "left" if side > 0 else "right", "va": "center"}
                where = (x, y), (side * gap, 0), transform, "offset points"
                ax.annotate(text, *where, color=color, fontsize=size, in_layout=False, gid="beside", **place)
        self._counts = []

    def _relabel(self, is_alone: bool) -> None:
        name = canvas.plain(self.name, 40)
        for artist, text in self._entries.items():
            if artist not in self.keys:
                artist.set_label(name if text == FITTED else f"{name}: {text}")
            elif not is_alone:
                artist.set_label("_key")
        if self.main is not None and self._entries.keys() <= self.keys.keys():
            self.main.set_label(name)

    def finish(
        self,
        heading: str,
        x: str,
        y: str,
        notes: Iterable[str] = (),
        facts: Iterable[str] = (),
        answers: Iterable[str] = (),
    ) -> Axes:
        """As `canvas.finish`, for this plot and the earlier ones. Above the notes go `answers`, then `facts`."""
        ax, layers = self.ax, [*self.earlier, self]
        self._facts, self._answers, self.titles = list(filter(None, facts)), list(answers), (x, y, heading)
        entries = zip(*ax.get_legend_handles_labels(), strict=True)
        self._entries = {
            each: text for each, text in entries if not any(each is other for other in self._others)
        }
        self._others = []
        self.main = self.main or next(iter(ax.lines[self._first_line :]), None)
        self._write_counts()
        is_named, subjects = len(layers) > 1 or self._is_labelled, {each.subject for each in layers}
        facts, answers = [], []
        for each in layers:
            if is_named:
                each._relabel(len(layers) == 1)
            name = f"{each.name}: " if is_named else ""
            model = f"{each.subject}. " if len(subjects) > 1 and not name.startswith(each.subject) else ""
            facts += [name + model + fact for fact in each._facts]
            answers += [name + answer for answer in each._answers]
        x, y, heading = (_joined([each.titles[k] for each in layers]) for k in range(3))
        title = f"{heading}: {self.subject}" if self.subject and len(subjects) == 1 else heading
        details = {artist: text for each in layers for artist, text in each.details.items()}
        keys = [note for each in layers for note in each.keys.values()] if self.earlier else []
        notes = [*canvas.notes_on(ax), *notes, *keys]
        canvas.finish(
            ax, title, x, y, notes, facts=facts, answers=answers, details=details, floor=min(self.floor, 0.4)
        )
        captions.on(ax)[0].layers = layers
        return ax
