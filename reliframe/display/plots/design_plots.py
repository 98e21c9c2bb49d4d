"""Pictures of a sample size, of what a progressive test's time buys, and of an accelerated plan."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from reliframe.core.wording import counted, percent
from reliframe.data.columns import Floats
from reliframe.design import OptimalLevels, OptimalRemovals, SampleSize
from reliframe.design.outlooks import MATERIAL
from reliframe.design.question import Question
from reliframe.design.removals import scheme_text
from reliframe.display.names import in_words
from reliframe.display.plots import canvas
from reliframe.display.plots.layers import Layer

_GUIDE: dict[str, Any] = {"linestyle": "--", "linewidth": 1, "alpha": 0.6}
_CHOSEN: dict[str, Any] = {"marker": "o", "linestyle": "", "markersize": 11, "fillstyle": "none", "mew": 2}


def sample_size(
    result: SampleSize, question: Question, goal: float, label: str | None, ax: Axes | None
) -> Axes:
    layer = Layer(ax, label)
    ax, table = layer.ax, result.table
    widths = table["margin" if question.by_margin else "precision"].replace(np.inf, np.nan)
    ax.plot(widths, "o-", color=layer.color())
    if (risky := table["too_few_failures"] >= MATERIAL).any():
        risk = f"a risk of too few {question.designing.outcome}s to fit"
        ax.plot(widths[risky], "x", color=layer.color(1), markersize=13, markeredgewidth=2, label=risk)
    ax.axhline(goal, color=canvas.ink(), label=canvas.plain(question.closeness(goal, goal)), **_GUIDE)
    ax.plot(result.units, widths[result.units], label=f"n = {result.units:,}", color=layer.color(), **_CHOSEN)
    layer.logarithmic("x", True)
    layer.show(y=(0 if question.by_margin else 1, canvas.padded([widths, goal])[1]))
    y = f"{percent(question.level)} limits within " + (
        "plus or minus" if question.by_margin else "a factor of"
    )
    return layer.finish(
        f"Precision of {question.subject}", "Units, n", y, facts=[f"{in_words(result.plan)} is enough."]
    )


def removals(
    result: OptimalRemovals, question: Question, frontier: Floats, label: str | None, ax: Axes | None
) -> Axes:
    layer = Layer(ax, label)
    ax, (durations, efficiencies) = layer.ax, canvas.finite(frontier)
    ax.step(
        durations, efficiencies, where="post", color=layer.color(), label="the best found that ends by then"
    )
    ax.plot(durations[0], efficiencies[0], "s", color=layer.color(2), markersize=8, label="Type-II")
    ax.plot(result.expected_duration, 1, label="the best plan", color=layer.color(), **_CHOSEN)
    ax.yaxis.set_major_formatter(canvas.Percents())
    note = f"The best plan withdraws {scheme_text(result.plan.removals)}."
    return layer.finish(
        f"Removal schemes for {question.subject}", "Expected duration", "Efficiency", facts=[note]
    )


def levels(
    result: OptimalLevels, question: Question, stresses: Sequence[str], label: str | None, ax: Axes | None
) -> Axes:
    layer = Layer(ax, label)
    ax, table = layer.ax, result.table
    varied = [name for name in (*stresses, "time") if table[name].nunique() > 1] or [stresses[0]]
    across, up, *others = [*varied, "units"]
    ax.plot([], [], "o", color=layer.color())
    ax.scatter(
        table[across],
        table[up],
        40 + 900 * table["units"] / table["units"].sum(),
        color=layer.color(),
        alpha=0.7,
    )
    if up == "units":
        ax.vlines(table[across], 0, table[up], color=layer.color(), alpha=0.7)
    # Cells that differ only off the picture share a label.
    for (x, y), cells in table.groupby([across, up]):
        lines = [
            ", ".join(
                [
                    counted(row["units"], "unit"),
                    *(question.words.condition(key, row[key]) for key in others[:-1]),
                ]
            )
            for row in cells.to_dict("records")
        ]
        text = "\n".join(map(canvas.plain, lines))
        ax.annotate(
            text,
            (x, y),
            (0, 16 + 11 * len(layer.earlier)),
            textcoords="offset points",
            ha="center",
            fontsize="small",
            color=layer.ink(),
        )
    if across in (use := question.words.use):
        ax.axvline(use[across], color=canvas.ink(), **_GUIDE)
    low, high = canvas.padded([table[up], *([0] if up == "units" else [])], share=0.2)
    spanned = [table[across], *([use[across]] if across in use else [])]
    layer.show(x=canvas.padded(spanned, share=0.15), y=(0 if up == "units" else low, high))
    notes = ["The dashed line is the use condition." if across in use else ""]
    x_title, y_title = (canvas.title_of({"units": "Units"}, each) for each in (across, up))
    return layer.finish(f"The {result.design} plan for {question.subject}", x_title, y_title, notes)
