"""Pictures of a sample size, of what a progressive test's time buys, and of an accelerated plan."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from reliframe.core.wording import counted, percent
from reliframe.data.columns import Floats
from reliframe.design import OptimalLevels, OptimalRemovals, SampleSize
from reliframe.design.outlook import MATERIAL
from reliframe.design.question import Question
from reliframe.design.removals import scheme_text
from reliframe.display.plots import canvas

_GUIDE: dict[str, Any] = {"linestyle": "--", "linewidth": 1, "alpha": 0.6}
_CHOSEN: dict[str, Any] = {"marker": "o", "linestyle": "", "color": "C3", "markersize": 9}


def sample_size(result: SampleSize, question: Question, goal: float, ax: Axes | None) -> Axes:
    ax, table = canvas.axes(ax), result.table
    widths = table["margin" if question.by_margin else "precision"].replace(np.inf, np.nan)
    ax.plot(widths, "o-", color="C0")
    if (risky := table["too_few_failures"] >= MATERIAL).any():
        label = f"a risk of too few {question.designing.outcome}s to fit"
        ax.plot(widths[risky], "x", color="C1", markersize=13, markeredgewidth=2, label=label)
    ax.axhline(goal, color=canvas.ink(), label=canvas.plain(question.closeness(goal, goal)), **_GUIDE)
    ax.plot(result.units, widths[result.units], label=f"n = {result.units:,}", **_CHOSEN)
    canvas.logarithmic(ax, "x")
    ax.set_ylim(bottom=0 if question.by_margin else 1)
    y = f"{percent(question.level)} limits within " + (
        "plus or minus" if question.by_margin else "a factor of"
    )
    return canvas.finish(
        ax, f"Precision of {question.subject}", "Units, n", y, [f"{result.plan!r} is enough."]
    )


def removals(result: OptimalRemovals, question: Question, frontier: Floats, ax: Axes | None) -> Axes:
    ax, (durations, efficiencies) = canvas.axes(ax), canvas.finite(frontier)
    ax.step(durations, efficiencies, where="post", color="C0", label="the best found that ends by then")
    ax.plot(durations[0], efficiencies[0], "s", color="C2", markersize=8, label="Type-II")
    ax.plot(result.expected_duration, 1, label="the best plan", **_CHOSEN)
    ax.yaxis.set_major_formatter(canvas.Percents())
    note = f"The best plan withdraws {scheme_text(result.plan.removals)}."
    return canvas.finish(
        ax, f"Removal schemes for {question.subject}", "Expected duration", "Efficiency", [note]
    )


def levels(result: OptimalLevels, question: Question, stresses: Sequence[str], ax: Axes | None) -> Axes:
    ax, table = canvas.axes(ax), result.table
    varied = [name for name in (*stresses, "time") if table[name].nunique() > 1] or [stresses[0]]
    across, up, *others = [*varied, "units"]
    ax.scatter(
        table[across], table[up], 40 + 900 * table["units"] / table["units"].sum(), color="C0", alpha=0.7
    )
    if up == "units":
        ax.vlines(table[across], 0, table[up], color="C0", alpha=0.7)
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
        ax.annotate(text, (x, y), (0, 16), textcoords="offset points", ha="center", fontsize="small")
    if across in (use := question.words.use):
        ax.axvline(use[across], color=canvas.ink(), **_GUIDE)
    ax.margins(0.15, 0.2)
    if up == "units":
        ax.set_ylim(bottom=0)
    notes = ["The dashed line is the use condition." if across in use else ""]
    x_title, y_title = (canvas.title_of({"units": "Units"}, each) for each in (across, up))
    return canvas.finish(ax, f"The {result.design} plan for {question.subject}", x_title, y_title, notes)
