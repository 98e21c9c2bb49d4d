"""Life against stress."""

from functools import partial
from numbers import Real
from operator import methodcaller
from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from reliframe.core.randomness import Seed
from reliframe.data.columns import Floats, finite_numbers
from reliframe.data.histories import levels_at
from reliframe.data.samples import Samples
from reliframe.display.plots import canvas, marks
from reliframe.display.plots.bands import Bands
from reliframe.display.plots.empirical import carried, lives_of, lives_under, mark_rows
from reliframe.display.plots.history_plot import at_last_levels
from reliframe.display.plots.layers import Layer
from reliframe.display.plots.subjects import At, Subject, grouped, require_fit
from reliframe.errors import DataError, UnsupportedError
from reliframe.estimation.result import Fit
from reliframe.methods.base import Method
from reliframe.targets import Quantile, Target

_MOST_OTHERS = 5


def _stress(subject: Subject, sample: Samples, covariate: str | None) -> str:
    """By default, the covariate that takes the most values."""
    names = [name for name in subject.law.covariates if name not in subject.law.selectors]
    if not names:
        raise UnsupportedError(f"{subject.name} has no covariate to plot life against; use plots.probability")
    if covariate is not None and covariate not in names:
        raise DataError(f"the model has no covariate {covariate!r}; it has {', '.join(names)}")
    return covariate or max(names, key=lambda name: len(np.unique(sample.covariates[name])))


def _logged(origin: float, x: Floats) -> Floats:
    return np.log(np.maximum(x - origin, 1e-300))


def _unlogged(origin: float, x: Floats) -> Floats:
    return origin + np.exp(np.minimum(x, 700))


def _inverted(origin: float, x: Floats) -> Floats:
    return -1 / np.maximum(x - origin, 1e-300)


def _uninverted(origin: float, x: Floats) -> Floats:
    return origin - 1 / np.minimum(x, -1e-300)


def _straighten(ax: Axes, stresses: Floats, heights: Floats, origin: float) -> str:
    """Gives the stress axis the scale on which the relation is straightest, and returns words for it."""
    known = np.isfinite(heights)
    if not np.isfinite(origin) or known.sum() < 3 or np.ptp(heights[known]) == 0:
        return ""
    scales = {", log scale": (_logged, _unlogged), ", reciprocal scale": (_inverted, _uninverted)}
    options = {"": stresses} | {name: pair[0](origin, stresses) for name, pair in scales.items()}
    best = max(options, key=lambda name: abs(np.corrcoef(options[name][known], heights[known])[0, 1]))
    if best:
        ax.set_xscale("function", functions=tuple(partial(each, origin) for each in scales[best]))
        if origin == 0 and stresses[-1] > 10 * stresses[0]:
            ax.xaxis.set_major_locator(canvas.LogTicks())
        ax.xaxis.set_minor_locator(ticker.NullLocator())
    return best


def _limits(bands: Bands, at: At, name: str, share: float, through: list[Any]) -> Floats | None:
    """Of a quantile, over the values that `at` has for the covariate `name`."""
    levels = at[name].tolist()
    is_category = bands.subject.law.covariates[name].choices is not None
    return bands.around(
        np.arange(len(levels), dtype=float),
        methodcaller("curve", "ppf", at, share),
        lambda place: Quantile(share, at={**at, name: levels[int(place)]}),
        bands.subject.law.time_scale,
        through=[place for place, each in enumerate(levels) if is_category or each in through],
        of=f" for B{canvas.figure_of(100 * share, 3)}",
    )


def life_stress(
    fit: Fit,
    covariate: str | None = None,
    *,
    p: ArrayLike = (0.1, 0.5, 0.9),
    target: Target | str | None = None,
    method: Method | str | None = None,
    level: float | None = 0.95,
    side: str = "two-sided",
    rng: Seed = None,
    label: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Plot quantiles of life against one covariate, from the tested levels to use conditions.

    The stress axis is linear, logarithmic or reciprocal, whichever makes the relation straightest. Other
    covariates are held at their use conditions, or else at a middle value; where they vary in the data, each
    of their settings has its own median line.

    Parameters
    ----------
    fit : Fit
        A fit of a model with covariates.
    covariate : str, optional
        The stress. The default is the covariate that takes the most values.
    p : float or array_like, default (0.1, 0.5, 0.9)
        The shares failed, with a line for each. The lowest has the band, unless the target is a quantile.
    target : Target or str, optional
        An answer to give under the title, and to mark with its bounds, such as ``Quantile(0.1)``.
    method, side, rng : optional
        For the band and the target, as in `Fit.interval`. The default method is the same as there.
    level : float or None, default 0.95
        Their confidence level; None leaves them out. Where the method gives none, a note says why.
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
        If the model has no covariate.

    Examples
    --------
    >>> model = rf.Accelerated("lognormal", rf.Arrhenius("temp_c", use=130))
    >>> ax = rf.plots.life_stress(rf.fit(model, rf.datasets.load("imotor")), p=[0.01, 0.5])
    >>> ax.get_legend_handles_labels()[1]
    ['50% failed', '1% failed', 'use: 130 °C']
    """
    bands = Bands(require_fit(fit, "life_stress"), level, method, side, rng)
    subject, notes, sample = bands.subject, bands.notes, fit.data.samples.counted()
    name, shares = _stress(subject, sample, covariate), np.unique(finite_numbers(np.ravel(p), "p"))
    if not (len(shares) and shares[0] > 0 and shares[-1] < 1):
        raise DataError(f"p must be between 0 and 1, such as (0.1, 0.5), not {p!r}")
    marked, answers = marks.marked(bands, target)
    declared, others = (
        subject.law.covariates[name],
        {each: subject.typical(each) for each in subject.law.covariates},
    )
    # A stress history has no place on the axis.
    marked = [each for each in marked if isinstance(each.at[name], Real | str)]
    others = {key: value for key, value in (marked[0].at if marked else others).items() if key != name}
    marked = [
        each for each in marked if others.items() <= each.at.items() and each.place.function != "hazard"
    ]
    # The line that reaches a target is that of the share failed by its time.
    reaching = [each.share(subject.life(each.at)) for each in marked[:1]]
    reaching = [each for each in reaching if 0 < each < 1]
    shares, banded = np.union1d(shares, reaching), [*reaching, shares[0]][0]
    chosen = [each.at[name] for each in marked] + ([] if declared.use is None else [declared.use])
    if declared.choices is None:
        spanned = np.append(levels_at(sample.covariates[name], sample.last_seen[0]), chosen)
        low, ends = spanned.min(), canvas.padded([spanned], share=0.04)
        stresses: Any = np.linspace(max(ends[0], low - 0.1 * (low - declared.above)), ends[1], 80)
        stresses = np.union1d(stresses, chosen)
    else:
        stresses = np.array(declared.choices)
    main, conditions = (
        {**others, name: stresses},
        {key: others[key] for key in others if key in subject.law.covariates},
    )
    lives = None if (seen := lives_of(subject)) is None else at_last_levels(subject, seen, notes)
    lives = None if lives is None else lives_under(subject, lives, others, notes)
    groups = [] if lives is None else grouped(lives, conditions, _MOST_OTHERS)
    if lives is not None and (not groups or subject.law.without_steps):
        groups = carried(subject, lives, conditions)
        notes.append("The fit carries each unit's time to constant stress and the conditions named.")
    lines, layer = [subject.curve("ppf", main, share) for share in shares], Layer(ax, label, subject.name)
    ax, log, ink = layer.ax, layer.logarithmic("y", bool(subject.law.t.is_positive)), layer.ink()

    def placed(levels: Any) -> Floats:
        if declared.choices is None:
            return np.asarray(levels, dtype=float)
        places = np.array([layer.places(map(str, declared.choices))[str(each)] for each in declared.choices])
        return places[declared.encoded(name, np.asarray(levels)).astype(int)].astype(float)  # type: ignore[no-any-return]

    across = placed(stresses)
    if not (declared.choices or layer.earlier):
        with np.errstate(divide="ignore"):
            heights = np.log(lines[len(lines) // 2]) if log else lines[len(lines) // 2]
        layer.shared["scale"] = _straighten(ax, across, heights, declared.above)
    where = f" at {subject.describe(others)}" if others else ""
    for share, line in zip(shares[::-1], lines[::-1], strict=True):
        dashes = (
            "-"
            if share == 0.5
            else "-."
            if share > 0.5
            else "--"
            if share == shares[shares < 0.5][-1]
            else ":"
        )
        text = canvas.plain(
            f"{canvas.percent(share, 3)} {subject.law.share_name.removeprefix('Share ')}{where}"
        )
        ax.plot(
            across, line, ls=dashes, color=ink, lw=1.2, label=text, marker="_" if declared.choices else ""
        )
    limits = _limits(bands, main, name, banded, chosen)
    if limits is not None:
        centre = lines[int(np.searchsorted(shares, banded))]
        lines += list(np.clip(limits, centre / 30, centre * 30) if log else limits)
    for number, (at, part) in enumerate(groups):
        mark_rows(layer, placed(part.covariates[name]), part, layer.color(number), notes)
        lines += [part.time, part.last_seen]
        if at != conditions or len(groups) > 1:
            lines.append(subject.curve("ppf", {**main, **at}, 0.5))
            text = canvas.plain(f"median at {subject.describe(at)}")
            ax.plot(across, lines[-1], color=layer.color(number), lw=1.2, label=text)
    if declared.use is not None and not layer.has(
        np.full(2, use := float(placed(declared.use))), np.arange(2)
    ):
        text = canvas.plain(f"use: {subject.describe({name: declared.use})}")
        ax.axvline(use, color=ink, alpha=0.5, lw=0.8, label=text)
    if declared.choices:
        layer.name_places()
    x = canvas.padded([across], share=0.15) if declared.choices else (across[0], across[-1])
    layer.show(x=x, y=canvas.padded([*lines, *(each.times_in_view for each in marked)], log=log))
    if limits is not None:
        layer.shade_between(across, limits, ink)
    for mark in marked:
        marks.draw(layer, placed(mark.at[name]), mark.times, ink, mark.text, below=False)
    x_title = canvas.title_of(subject.labels, name) + layer.shared.get("scale", "")
    return layer.finish("Life against stress", x_title, subject.time_title, notes, subject.facts, answers)
