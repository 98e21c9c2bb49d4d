"""The lines between a plot's title and its axes, where they cover no data: answers, facts and notes."""

import textwrap
from collections.abc import Sequence
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.text import Annotation

_LEADING = 1.3


class Caption(Annotation):
    """It also keeps what a later plot on the same axes must know, which so goes when they are cleared."""

    notes: Sequence[str] = ()
    layers: Sequence[Any] = ()
    room: tuple[float, float] = (0.0, 0.0)
    """The points that the axes have given up, at their right and their top."""


def on(ax: Axes) -> list[Caption]:
    return [each for each in ax.texts if isinstance(each, Caption)]


def layers_on(ax: Axes) -> list[Any]:
    return [layer for each in on(ax) for layer in each.layers]


def escaped(text: str) -> str:
    return text.replace("$", r"\$") if mpl.rcParams["text.parse_math"] else text


def printable(text: object) -> str:
    return " ".join("".join(each if each.isprintable() else " " for each in str(text)).split())


def points_of(shown: Any) -> tuple[float, float]:
    """The width and height of an axes or a figure."""
    return shown.bbox.width * 72 / shown.figure.dpi, shown.bbox.height * 72 / shown.figure.dpi


def _width(ax: Axes) -> float:
    """In points, from the axes' left edge. A layout engine has yet to move them, so that edge is an estimate."""
    cell, size = ax.get_subplotspec(), mpl.rcParams["font.size"]
    if ax.figure.figure.get_layout_engine() is None or cell is None or cell != cell.get_topmost_subplotspec():
        return float(points_of(ax)[0] + sum(each.room[0] for each in on(ax)))
    ratios = np.asarray(cell.get_gridspec().get_width_ratios(), dtype=float)
    share = ratios[list(cell.colspan)].sum() / ratios.sum()
    names = (
        [line for each in ax.get_yticklabels() for line in each.get_text().splitlines()]
        if ax.yaxis_inverted()
        else []
    )
    margin = size * max([8.5, *(3 + 0.55 * len(each) for each in names)])
    # A neighbour's legend narrows every column.
    return float(share * points_of(ax.figure)[0] - margin - (6 * size if share < 1 else 0))


def wrapped(ax: Axes, text: str, size: float, most: int) -> list[str]:
    width = max(int(_width(ax) / (0.53 * size)), 20)
    return textwrap.wrap(printable(text), width, max_lines=most, placeholder=" …", break_on_hyphens=False)


def write(ax: Axes, answers: Sequence[str], facts: Sequence[str], notes: Sequence[str]) -> float:
    """In place of any earlier caption. Returns its height in points."""
    earlier, usual = on(ax), mpl.rcParams["font.size"]
    most = 0.45 * points_of(ax)[1]
    for size in (0.8 * usual, 0.72 * usual, 0.64 * usual):
        lines = [line for each in facts for line in wrapped(ax, each, size, 3)]
        lines += wrapped(ax, " ".join(dict.fromkeys(notes)), size, 8)
        # Bold letters are wider.
        bold = [line for each in answers for line in wrapped(ax, each, 1.12 * size, 5)]
        if _LEADING * size * (len(lines) + len(bold)) < most:
            break
    # The title's padding keeps its room, so the layout need measure it only beside other axes.
    height, is_shared = 0.0, len(ax.figure.axes) > 1
    for block, style in [(lines, {"alpha": 0.85})] + ([(bold, {"weight": "bold"})] if bold else []):
        where: Any = (0, 1), (0, 4 + height), "axes fraction", "offset points"
        text = escaped("\n".join(block))
        ax.add_artist(
            Caption(text, *where, fontsize=size, va="bottom", clip_on=False, in_layout=is_shared, **style)
        )
        height += _LEADING * size * len(block)
    for each in earlier:
        each.remove()
    on(ax)[0].notes, on(ax)[0].room = notes, earlier[0].room if earlier else (0.0, 0.0)
    return height


def make_room(ax: Axes, right: float, top: float) -> None:
    """Shrinks axes that no layout engine looks after, so that a legend and a caption stay in the figure."""
    caption, box = on(ax)[0], ax.get_position(original=True)
    width, height = points_of(ax.figure)
    across, up = (right - caption.room[0]) / width, (top - caption.room[1]) / height
    if ax.figure.figure.get_layout_engine() is None and across < box.width / 2 and up < box.height * 0.6:
        caption.room = right, top
        ax.set_position((box.x0, box.y0, box.width - across, box.height - up))
        # So that a later tight_layout still moves them.
        ax.set_in_layout(True)
