"""Residuals: what the fitted model leaves unexplained."""

from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from reliframe.data.histories import levels_at
from reliframe.data.samples import INTERVAL, RIGHT, Samples
from reliframe.display.plots import canvas
from reliframe.display.plots.empirical import Empirical, mark_rows, retimed
from reliframe.display.plots.observed import Residuals
from reliframe.display.plots.subjects import by_category, grouped, require_fit
from reliframe.distributions.specified import distribution
from reliframe.errors import DataError
from reliframe.estimation.result import Fit
from reliframe.models.distributions import Exponential

_MOST_CATEGORIES = 30


def _against_theory(ax: Axes, kind: Residuals, parts: list[tuple[str, Samples]]) -> list[str]:
    notes, unit = ["If the model is right, the points follow the line."], distribution(Exponential(scale=1))
    spanned: list[Any] = [0] if kind.are_positive else []
    for number, (label, rows) in enumerate(parts):
        estimate = Empirical.of(rows, unit)
        known = estimate.positions < 1
        x, y = estimate.steps.upper[known], kind.quantile(estimate.positions[known])
        shown, name = canvas.thinned(x, y), canvas.plain(estimate.labelled(label)) or None
        ax.plot(x[shown], y[shown], canvas.MARKERS[number], ms=4, color=f"C{number}", label=name)
        notes += estimate.notes
        if not known.all():
            notes.append("A last step to 100% failed is off the scale.")
        spanned += [x, y]
    ends = canvas.padded(spanned)
    ax.plot(ends, ends, color=canvas.ink(), lw=1, ls="--", zorder=1)
    ax.set(xlim=ends, ylim=ends)
    return notes


def _since_entry(rows: Samples) -> Samples:
    """The hazard met since entry is a unit exponential, as a whole life's is."""
    entry = rows.entry
    return rows if entry is None else retimed(rows, lambda each: each - np.maximum(entry, 0))


def _given_window(rows: Samples, notes: list[str]) -> Samples:
    """So is the hazard of a life that is known to end by its limit."""
    if rows.truncated_above is None:
        return rows
    chance = -np.expm1(-rows.truncated_above)
    with np.errstate(divide="ignore", invalid="ignore"):
        moved = retimed(rows, lambda each: -np.log1p(np.maximum(np.expm1(-each) / chance, -1.0)))
    kind = np.where((moved.kind == INTERVAL) & (moved.last_seen[0] == np.inf), RIGHT, moved.kind)
    notes.append("Each residual allows for its unit's truncation.")
    if not (shown := np.isfinite(moved.time)).all():
        notes.append("A failure at its very limit is off the scale.")
    return replace(moved, kind=kind, truncated_above=None).rows(shown)


def residuals(fit: Fit, against: str | None = None, *, ax: Axes | None = None) -> Axes:
    """Plot a fit's residuals, to see what the model leaves unexplained.

    A life's residual is Cox and Snell's: the fitted cumulative hazard at its time, which is a unit
    exponential if the model is right. A degradation reading's is standardised: (response − location) /
    spread, on the model's scale. A censored row has a censored residual.

    Parameters
    ----------
    fit : Fit
        The result of `fit`.
    against : str, optional
        "probability" sets them against their distribution under the model. The other choices are any
        covariate of the data, whether the model uses it or not, and for readings "time" and "fitted". The
        default is "probability" for lives and "time" for readings.
    ax : matplotlib.axes.Axes, optional
        Where to draw. The default is a new pyplot figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> model = rf.Accelerated("lognormal", rf.Arrhenius("temp_c", use=130))
    >>> fit = rf.fit(model, rf.datasets.load("imotor"))
    >>> rf.plots.residuals(fit, "temp_c").get_ylabel()
    'Cox–Snell residual'
    """
    subject, sample = require_fit(fit, "residuals"), fit.data.samples.counted()
    kind = subject.law.observation.plotting.residuals(subject)
    choices = ["probability", *kind.abscissae, *sample.covariates]
    against = next(iter(kind.abscissae), "probability") if against is None else against
    if not isinstance(against, str) or against not in choices:
        raise DataError(f"against must be one of {', '.join(map(repr, choices))}, not {against!r}")
    groups = grouped(sample, subject.law.covariates) or by_category(sample, subject.law)
    lives = [subject.life(subject.conditions_of(part), on_test=True) for _, part in groups]
    parts = [
        (subject.describe(at), kind.of(life, part)) for (at, part), life in zip(groups, lives, strict=True)
    ]
    ax, title = canvas.axes(ax), f"Residuals: {subject.name}"
    if against == "probability":
        return canvas.finish(ax, title, *kind.probability_titles, _against_theory(ax, kind, parts))

    if against in sample.covariates:
        x_title = canvas.title_of(subject.labels, against)
        places = [levels_at(part.covariates[against], part.last_seen[0]) for _, part in groups]
    else:
        x_title, place = kind.abscissae[against]
        places = [place(life, part) for (_, part), life in zip(groups, lives, strict=True)]
    if places[0].dtype.kind == "U":
        categories = np.unique(sample.covariates[against])
        places = [np.searchsorted(categories, each).astype(float) for each in places]
        if len(categories) <= _MOST_CATEGORIES:
            names = [canvas.plain(each, 16) for each in categories]
            ax.set_xticks(range(len(names)), names, rotation=90 if len(names) > 5 else 0)
    if kind.are_positive:
        canvas.logarithmic(ax, "y")
    notes = ["Dashed: the median under the model."]
    for number, (x, (label, rows)) in enumerate(zip(places, parts, strict=True)):
        placed = _given_window(_since_entry(replace(rows, covariates={"x": x})), notes)
        mark_rows(ax, placed.covariates["x"], placed, f"C{number}", notes, label)
    ax.axhline(float(kind.quantile(np.array(0.5))), color=canvas.ink(), lw=1, ls="--")
    return canvas.finish(ax, title, x_title, kind.name, notes)
