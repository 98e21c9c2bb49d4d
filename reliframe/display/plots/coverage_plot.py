"""A study's coverage against the nominal level."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes

from reliframe.data.validation import choice
from reliframe.display.names import calls_in_words
from reliframe.display.plots import canvas
from reliframe.display.plots.layers import Layer
from reliframe.errors import DataError, UnsupportedError
from reliframe.methods.base import SIDES
from reliframe.studies.tables import Study

if TYPE_CHECKING:
    import pandas as pd

_MOST_LEVELS, _Z = 3, 1.959964
_PROPER = {"wald": "Wald", "bayes": "Bayes"}


def _table(study: Study, side: str) -> pd.DataFrame:
    """With each row's `level`, and the `coverage` of its interval or one-sided bound."""
    if side == "two-sided":
        return study.intervals
    bounds = study.bounds
    if side == "upper":
        return bounds[bounds["nominal"] > 0.5].rename(columns={"nominal": "level"})
    lower = bounds[bounds["nominal"] < 0.5]
    return lower.assign(level=(1 - lower["nominal"]).round(12), coverage=1 - lower["coverage"])


def _in_words(label: object) -> str:
    """A study keeps only the labels of its targets and methods, which by default are their calls."""
    return _PROPER.get(str(label)) or calls_in_words(str(label)).removesuffix("()")


def coverage(
    study: Study, *, side: str = "two-sided", label: str | None = None, ax: Axes | None = None
) -> Axes:
    """Plot how often each method's interval covered each target, against the nominal level.

    Bars are 95% limits for the Monte Carlo error. With more than three levels, each method has a curve of its
    coverage less the nominal level.

    Parameters
    ----------
    study : Study
        The result of `study`.
    side : {"two-sided", "lower", "upper"}, default "two-sided"
        Whether to show the intervals, or that one-sided bound alone.
    label : str, optional
        This plot's name in the legend, for drawing several on one `ax`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. The default is a new pyplot figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Raises
    ------
    UnsupportedError
        If the study ran no method.

    Examples
    --------
    >>> truth, plan = rf.Weibull(scale=10, shape=2), rf.Complete(8)
    >>> study = rf.study(truth, plan, ["shape"], "wald", replicates=200, rng=1, workers=1, progress=False)
    >>> rf.plots.coverage(study, side="lower").get_title()
    'Coverage of lower bounds'
    """
    if not isinstance(study, Study):
        raise DataError(f"coverage takes the result of study(), not {type(study).__name__}")
    choice(side, "side", SIDES)
    table = _table(study, side)
    if table.empty:
        raise UnsupportedError("the study ran no method, so it has no coverage: give study() methods=")
    keys = [key for key in ("target", "plan", "estimator", "method") if key in table]
    levels, pairs = sorted(set(table["level"])), list(table.groupby(keys, sort=False))
    names = []
    for (target, *how), rows in pairs:
        name = canvas.plain(f"{_in_words(target)}: {', '.join(map(_in_words, how))}", 20 + 20 * len(how))
        failed = int(rows["failed"].max())
        names.append(f"{name}\n({failed:,} failed)" if failed else name)
    layer = Layer(ax, label, height=2 + 0.32 * len(pairs))
    plan = "each plan" if study.setting.plans else calls_in_words(study.setting.plan)
    ax, facts = layer.ax, [f"{study.replicates:,} replicates of {plan}."]
    what = "intervals" if side == "two-sided" else f"{side} bounds"
    notes = ["Bars: 95% limits of the Monte Carlo error."]
    if table["failed"].any():
        notes.append("Failed replicates are left out.")
    bars: dict[str, Any] = {"ms": 5, "capsize": 2.5, "lw": 1.2}
    ax.xaxis.set_major_formatter(canvas.Percents())
    if len(levels) > _MOST_LEVELS:
        for number, (name, (_, rows)) in enumerate(zip(names, pairs, strict=True)):
            rows, marker = rows.sort_values("level"), layer.marker(number)
            excess, errors = 100 * (rows["coverage"] - rows["level"]), 100 * _Z * rows["coverage_se"]
            style: dict[str, Any] = {
                "marker": marker,
                "color": layer.color(number),
                "label": name.replace("\n", " "),
            }
            ax.errorbar(rows["level"], excess, errors, **style, **bars)
        ax.axhline(0, color=canvas.ink(), ls="--", lw=1)
        y_title = "Coverage − nominal (percentage points)"
        return layer.finish(f"Coverage of {what}", "Nominal level", y_title, notes, facts)
    heights, spanned = layer.rows(names), [levels[0] - 0.02, levels[-1] + 0.02]
    for number, level in enumerate(levels):
        found = [rows[rows["level"] == level].iloc[0] for _, rows in pairs]
        covered, errors = np.array([[row["coverage"], _Z * row["coverage_se"]] for row in found]).T
        y = heights + 0.2 * (number - (len(levels) - 1) / 2)
        ax.errorbar(covered, y, xerr=errors, fmt=layer.marker(number), color=layer.color(number), **bars)
        spanned += [*(covered - errors), *(covered + errors)]
        ax.axvline(level, color=layer.color(number), ls="--", lw=1, label=f"nominal {canvas.percent(level)}")
    left, right = canvas.padded([spanned])
    layer.show(x=(max(left, -0.005), min(right, 1.005)))
    return layer.finish(f"Coverage of {what}", "Coverage", "", notes, facts)
