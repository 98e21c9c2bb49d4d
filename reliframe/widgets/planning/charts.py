"""The planner's own pictures: precision along one setting, and units against length."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from reliframe.core.wording import as_given
from reliframe.design import Outlook
from reliframe.design.outlooks import MATERIAL
from reliframe.display.plots import canvas
from reliframe.widgets.planning.aim import Aim, Figures

Curve = Mapping[float, Outlook | Figures]
_PRESENT: dict[str, Any] = {"marker": "o", "linestyle": "", "color": "C3", "markersize": 9, "zorder": 3}
# A plan whose limits are this many times as wide as the present one's may lie off the picture.
_FARTHEST = 3


def _precision(aim: Aim, curve: Curve, present: float, kept: Sequence[Outlook], ax: Axes) -> str:
    """Gives the title of the vertical axis."""
    question, least = aim.question, 0 if aim.question.by_margin else 1
    assert question.target is not None
    size = 100 if question.by_margin and aim.closeness(1).endswith("%") else 1
    x, y = np.array(list(curve)), canvas.finite(size * np.array([aim.width(each) for each in curve.values()]))
    ax.plot(x, y, "o-", color="C0", markersize=4)
    risky = np.array([each.too_few_failures >= MATERIAL for each in curve.values()]) & np.isfinite(y)
    if risky.any():
        label = f"1% or more have too few {question.designing.outcome}s"
        ax.plot(x[risky], y[risky], "x", color="C1", markersize=10, markeredgewidth=2, label=label)
    if (lost := np.isnan(y)).any():
        ax.plot(
            x[lost],
            [0.97] * lost.sum(),
            "^",
            color="0.5",
            label="no limits",
            transform=ax.get_xaxis_transform(),
        )
    own, others = size * aim.width(curve[present]), [size * aim.width(each) for each in kept]
    if math.isfinite(own):
        ax.plot(present, own, label="this test", **_PRESENT)
    else:
        ax.axvline(present, color="C3", label="this test")
    for number, each in enumerate(others, start=1):
        if math.isfinite(each):
            ax.axhline(each, color=f"C{number + 3}", linestyle="--", linewidth=1, label=f"kept test {number}")
    if aim.goal is not None:
        ax.axhline(size * aim.goal, color=canvas.ink(), linestyle="--", linewidth=1, label="the aim")
    if shown := [each - least for each in (*y, *others) if math.isfinite(each)]:
        usual = own - least if math.isfinite(own) else min(shown)
        ax.set_ylim(least, least + 1.15 * min(max(shown), _FARTHEST * usual))
    unit = "%" if size > 1 else aim.sheet.words.unit_of(question.target)
    return f"{aim.limits_within} " + (
        f"± {f'({unit})' if unit else ''}" if question.by_margin else "a factor of"
    )


def _risk(aim: Aim, curve: Curve, present: float, across: str, ax: Axes) -> None:
    ax.plot(list(curve), [each.too_few_failures for each in curve.values()], "o-", color="C1", markersize=4)
    ax.plot(present, curve[present].too_few_failures, label="this test", clip_on=False, **_PRESENT)
    ax.set_ylim(0, 1.02)
    ax.yaxis.set_major_formatter(canvas.Percents())
    up = f"Chance of too few {aim.question.designing.outcome}s to fit"
    canvas.finish(ax, "None of these tests is likely to give limits", across, up)


def precision_curve(
    aim: Aim, curve: Curve, present: float, across: str, kept: Sequence[Outlook], ax: Axes
) -> None:
    """With the expected duration on a second axis, where that is neither constant nor the setting itself."""
    if not any(math.isfinite(aim.width(each)) for each in curve.values()):
        _risk(aim, curve, present, across, ax)
        return
    up = _precision(aim, curve, present, kept, ax)
    durations = np.array([each.expected_duration for each in curve.values()])
    if all(isinstance(each, int) for each in curve):
        ax.locator_params("x", integer=True)
    elif max(curve) > 20 * min(curve) > 0:
        canvas.logarithmic(ax, "x")
    if np.ptp(durations) > 0.01 * abs(durations.max()) and not math.isclose(
        durations[0], min(curve), rel_tol=0.01
    ):
        second = ax.twinx()
        second.plot(list(curve), durations, "C2:")
        second.set(ylim=(min(0, durations.min()), 1.4 * durations.max()), zorder=-1)
        ax.patch.set_visible(False)
        second.set_ylabel(aim.sheet.in_unit("Expected duration"), color="C2")
        ax.plot([], [], "C2:", label="expected duration")
    canvas.finish(ax, f"Precision: {aim.title}", across, up)


def tradeoff(aim: Aim, units: Mapping[float, int], present: tuple[float, int] | None, ax: Axes) -> None:
    ax.plot(
        list(units), list(units.values()), "o-", color="C0", markersize=4, label="the fewest units that do"
    )
    for length, count in units.items():
        ax.annotate(as_given(count), (length, count), (5, 6), textcoords="offset points", fontsize="small")
    if present:
        ax.plot(*present, label="this test", **_PRESENT)
    ax.margins(0.08, 0.12)
    ax.set_ylim(bottom=0)
    canvas.finish(
        ax,
        "More units, or more time",
        aim.sheet.in_unit("Length of the test"),
        "Units",
        facts=[f"{aim.wanted}."],
    )
