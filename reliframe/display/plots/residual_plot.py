"""Residuals: what the fitted model leaves unexplained."""

from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.transforms import offset_copy

from reliframe.data.columns import Floats
from reliframe.data.histories import levels_at
from reliframe.data.samples import EXACT, INTERVAL, LEFT, RIGHT, Samples
from reliframe.display.plots import canvas
from reliframe.display.plots.empirical import Empirical, mark_rows, retimed
from reliframe.display.plots.layers import Layer
from reliframe.display.plots.observed import Residuals
from reliframe.display.plots.subjects import by_category, grouped, require_fit
from reliframe.distributions.specified import distribution
from reliframe.errors import DataError
from reliframe.estimation.result import Fit
from reliframe.models.distributions import Exponential

_MOST_LEVELS = 12
_AT_MEDIAN = "△: censored, drawn at the median that it could yet reach."


def _against_theory(layer: Layer, kind: Residuals, parts: list[tuple[str, Samples]]) -> list[str]:
    notes, unit = ["If the model is right, the points follow the line."], distribution(Exponential(scale=1))
    spanned: list[Any] = [0] if kind.are_positive else []
    for number, (label, rows) in enumerate(parts):
        estimate = Empirical.of(rows, unit)
        known = estimate.positions < 1
        x, y = estimate.steps.upper[known], kind.quantile(estimate.positions[known])
        shown, name = canvas.thinned(x, y), canvas.plain(estimate.labelled(label)) or None
        layer.ax.plot(x[shown], y[shown], layer.marker(number), ms=4, color=layer.color(number), label=name)
        notes += estimate.notes
        if not known.all():
            notes.append("A last step to 100% failed is off the scale.")
        spanned += [x, y]
    ends = canvas.padded(spanned)
    layer.show(x=ends, y=ends)
    if not layer.earlier:
        layer.ax.axline((0, 0), slope=1, color=canvas.ink(), lw=1, ls="--", zorder=1)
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


def _at_median(kind: Residuals, rows: Samples) -> Samples:
    """With each censored residual at the median of those beyond it."""
    with np.errstate(divide="ignore"):
        beyond = kind.quantile(-np.expm1(-kind.cumulative_hazard(rows.time) - np.log(2)))
    return replace(rows, time=np.where((rows.kind == RIGHT) & np.isfinite(beyond), beyond, rows.time))


def _exposures(kind: Residuals, rows: Samples) -> Floats:
    """The cumulative hazard that each unit met; in an interval, its mean there."""
    first = np.where(rows.kind == LEFT, 0.0, kind.cumulative_hazard(rows.time))
    width = np.where(
        np.isin(rows.kind, (LEFT, INTERVAL)), kind.cumulative_hazard(rows.last_seen[0]) - first, 0.0
    )
    with np.errstate(all="ignore"):
        return np.asarray(first + np.where(width > 0, 1 - np.nan_to_num(width / np.expm1(width)), 0.0))


def _add_medians(layer: Layer, kind: Residuals, parts: list[Samples], is_category: bool) -> list[Floats]:
    """At each level, from the failures there and those that the fit expects, with the Poisson's 95% limits."""
    from scipy.special import gammaincinv

    columns = [
        (each.covariates["x"], each.weights[0], each.kind != RIGHT, _exposures(kind, each)) for each in parts
    ]
    x, weights, failed, exposures = map(np.concatenate, zip(*columns, strict=True))
    levels, codes = np.unique(x, return_inverse=True)
    if len(levels) > _MOST_LEVELS and not is_category:
        codes = np.unique(np.searchsorted(np.quantile(x, np.arange(1, 8) / 8), x), return_inverse=True)[1]
        levels = np.bincount(codes, x) / np.bincount(codes)
    seen, expected = np.bincount(codes, weights * failed), np.bincount(codes, weights * exposures)
    rates = np.array([seen, gammaincinv(seen + 1, 0.975), np.nan_to_num(gammaincinv(seen, 0.025))])
    with np.errstate(all="ignore"):
        middle, low, high = kind.quantile(-np.expm1(-np.minimum(np.log(2) * expected / rates, 30)))
    ax, ink = layer.ax, layer.ink()
    beside = offset_copy(ax.transData, ax.figure.figure, -11 - 5 * len(layer.earlier), 0, "points")
    ax.vlines(
        levels, np.maximum(low, 1e-300) if kind.are_positive else low, high, color=ink, lw=1.2, gid="limits"
    ).set_transform(beside)
    ax.scatter(
        levels[seen > 0], middle[seen > 0], 22, color=ink, marker="s", zorder=4, gid="medians"
    ).set_offset_transform(beside)
    return [each[seen > 0] for each in (middle, low)]


def residuals(
    fit: Fit, against: str | None = None, *, label: str | None = None, ax: Axes | None = None
) -> Axes:
    """Plot a fit's residuals, to see what the model leaves unexplained.

    A life's residual is Cox and Snell's: the fitted cumulative hazard at its time, which is a unit
    exponential if the model is right. A degradation reading's is standardised: (response − location) /
    spread, on the model's scale. A censored row has a censored residual.

    Against a covariate, a unit that was still running is drawn at the median of the residuals that it could
    yet have had. Where it stopped would show only how the test was run, and would look like a trend. Squares
    give the median at each level, which allows for counts and censoring.

    Parameters
    ----------
    fit : Fit
        The result of `fit`.
    against : str, optional
        "probability" sets them against their distribution under the model. The other choices are any
        covariate of the data, whether the model uses it or not, and for readings "time" and "fitted". The
        default is "probability" for lives and "time" for readings.
    label : str, optional
        This plot's name in the legend, for drawing several on one `ax`.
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
    layer = Layer(ax, label, subject.name)
    if against == "probability":
        return layer.finish(
            "Residuals", *kind.probability_titles, _against_theory(layer, kind, parts), subject.facts
        )

    if against in sample.covariates:
        x_title = canvas.title_of(subject.labels, against)
        places = [levels_at(part.covariates[against], part.last_seen[0]) for _, part in groups]
    else:
        x_title, place = kind.abscissae[against]
        places = [place(life, part) for (_, part), life in zip(groups, lives, strict=True)]
    if is_category := places[0].dtype.kind == "U":
        categories = np.unique(sample.covariates[against])
        known = layer.places(categories.tolist())
        places = [
            np.array([known[each] for each in categories], float)[np.searchsorted(categories, part)]
            for part in places
        ]
        layer.name_places()
    log, notes = layer.logarithmic("y", kind.are_positive), ["Dashed: the median under the model."]
    placed = [
        _given_window(_since_entry(replace(rows, covariates={"x": x})), notes)
        for x, (_, rows) in zip(places, parts, strict=True)
    ]
    # The axis names groups that differ only along it.
    is_named = list(subject.law.covariates) != [against]
    median, said = float(kind.quantile(np.array(0.5))), list[str]()
    shown: list[Any] = [median]
    for number, ((name, _), rows) in enumerate(zip(parts, placed, strict=True)):
        rows = _at_median(kind, rows)
        mark_rows(layer, rows.covariates["x"], rows, layer.color(number), said, name if is_named else "")
        shown += [rows.time, rows.last_seen]
    notes += [_AT_MEDIAN if each.startswith("△") else each for each in said]
    if any((each.kind != EXACT).any() or (each.weights != 1).any() for each in placed):
        shown += _add_medians(layer, kind, placed, is_category)
        notes.append("Squares: the median of all units there, with 95% limits. Judge a trend by those.")
    layer.show(x=canvas.padded(places, share=0.1), y=canvas.padded(shown, log=log, share=0.08))
    layer.ax.axhline(median, color=canvas.ink(), lw=1, ls="--")
    return layer.finish("Residuals", x_title, kind.name, notes, subject.facts)
