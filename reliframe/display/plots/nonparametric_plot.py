"""A nonparametric estimate of the share failed, with its limits and band."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from reliframe.adequacy.curve import Curve
from reliframe.adequacy.estimate import Nonparametric
from reliframe.core.wording import percent
from reliframe.data.columns import Floats
from reliframe.data.samples import RIGHT
from reliframe.display.plots import canvas
from reliframe.display.plots.layers import Layer
from reliframe.display.plots.subjects import Subject, require_fit
from reliframe.errors import DataError
from reliframe.estimation.result import Fit

_MOST_GROUPS, _MOST_WITH_LIMITS, _MOST_CORNERS, _MOST_TICKS = 12, 4, 1500, 150


def _spread(values: Floats, most: int) -> Floats:
    return values[:: 1 + len(values) // most]


def _times(curve: Curve) -> Floats:
    """Each corner, and the moment before it, so that lines between them are the steps."""
    first = curve.window[0] if np.isfinite(curve.window[0]) else curve.sample.time.min()
    corners = np.r_[
        _spread(curve.knots, _MOST_CORNERS), _spread(curve.ends, _MOST_CORNERS), first, curve.last_seen
    ]
    corners = corners[np.isfinite(corners)]
    return np.unique(np.clip(np.r_[corners, np.nextafter(corners, -np.inf)], first, curve.last_seen))


def _fitted(subject: Subject, curve: Curve, times: Floats) -> Floats:
    """The model's share failed, within the same window of ages as the estimate."""
    at = (
        subject.conditions_of(curve.sample)
        if subject.law.covariates.keys() <= curve.sample.covariates.keys()
        else None
    )
    if at is None or any((column != column[0]).any() for column in at.values()):
        names = list(subject.law.covariates)
        raise DataError(
            f"this fit has a curve for each value of {', '.join(names)}: estimate with by={names}"
        )
    life = subject.life({name: column.item(0) for name, column in at.items()}, on_test=True)
    opens, closes = curve.window
    start = life.logsf(opens) if opens > curve.earliest else 0.0
    within = -np.expm1(life.logsf(closes) - start) if closes < np.inf else 1.0
    return -np.expm1(life.logsf(times) - start) / within  # type: ignore[no-any-return]


def staircases(result: Nonparametric, fit: Fit | None, label: str | None, ax: Axes | None) -> Axes:
    subject, groups = None if fit is None else require_fit(fit, "fit="), len(result.curves)
    if groups > _MOST_GROUPS:
        raise DataError(f"{groups} groups are too many for one plot: choose fewer with by=")
    grids = [_times(curve) for curve in result.curves.values()]
    smooth = [np.linspace(times[0], times[-1], 300) for times in grids]
    fitted = [
        _fitted(subject, *each) if subject else None
        for each in zip(result.curves.values(), smooth, strict=True)
    ]
    layer = Layer(ax, label)
    ax, level, notes, heights = layer.ax, percent(result.level), list[str](), list[Any]()
    for number, (key, curve) in enumerate(result.curves.items()):
        times, ages, model, color = grids[number], smooth[number], fitted[number], layer.color(number)
        failed = {name: 1 - column for name, column in curve.reliability(times).items()}
        name = result.describe(key) if result.by else "all causes" if curve.causes else result.name
        ax.plot(times, failed["estimate"], lw=1.8, color=color, label=canvas.plain(name))
        heights.append(failed["estimate"])
        if groups <= _MOST_WITH_LIMITS:
            ax.fill_between(times, failed["upper"], failed["lower"], color=color, alpha=0.18, lw=0)
            notes.append(f"Shaded: {level} pointwise limits.")
            heights.append(failed["lower"])
        if groups == 1:
            for side in "band_lower", "band_upper":
                ax.plot(times, failed[side], color=color, lw=0.9, ls=":")
            notes.append(f"Dotted: a {level} band for all times together.")
            heights.append(np.minimum(failed["band_lower"], 1.5 * failed["lower"].max()))
            for code, cause in enumerate(curve.causes, 1):
                shares = curve.incidence(times, cause)["estimate"]
                ax.plot(times, shares, lw=1.2, color=layer.color(code), label=canvas.plain(cause))
        if len(left := _spread(np.unique(curve.sample.time[curve.sample.kind == RIGHT]), _MOST_TICKS)):
            ax.plot(left, 1 - curve.reliability(left)["estimate"], "|", color=color, ms=7, mew=0.8)
            notes.append("Ticks: suspensions.")
        if subject and model is not None:
            style = (
                {"color": color} if result.by else {"color": layer.ink(), "label": canvas.plain(subject.name)}
            )
            ax.plot(ages, model, ls="--", lw=1.2, **style)
            notes.append(f"Dashed: {subject.name}." if result.by else "")
            heights.append(model)
    top = min(1.05 * np.nanmax(np.concatenate(heights)), 1.01) or 1.0
    layer.show(y=(-0.015 * top, top))
    ax.yaxis.set_major_formatter(canvas.Percents())
    time = canvas.title_of(result.data.labels, "time")
    notes, facts = [*notes, *result.notes[:3]], [f"{result.data.describe_counts()}."]
    return layer.finish(f"{result.name} estimate", time, "Share failed", notes, facts)
