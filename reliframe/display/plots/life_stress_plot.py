"""Life against stress."""

from functools import partial
from operator import methodcaller
from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from reliframe.data.columns import Floats, finite_numbers
from reliframe.data.histories import levels_at
from reliframe.data.samples import Samples
from reliframe.display.plots import canvas
from reliframe.display.plots.bands import Bands
from reliframe.display.plots.empirical import carried, lives_of, mark_rows
from reliframe.display.plots.history_plot import at_last_levels
from reliframe.display.plots.subjects import Subject, grouped, require_fit
from reliframe.errors import DataError, UnsupportedError
from reliframe.estimation.result import Fit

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


def life_stress(
    fit: Fit,
    covariate: str | None = None,
    *,
    p: ArrayLike = (0.1, 0.5, 0.9),
    level: float | None = 0.95,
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
        The shares failed, with a line for each. The lowest has the band.
    level : float or None, default 0.95
        The confidence level of the pointwise Wald band; None leaves it out. Where there can be no band, as
        for a threshold that is not regular or a fit that is not by maximum likelihood, a note says why.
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
    subject, notes = require_fit(fit, "life_stress"), list[str]()
    name, bands = _stress(subject, fit.data.samples, covariate), Bands(subject, level, notes)
    shares = np.unique(finite_numbers(np.ravel(p), "p"))
    if not (len(shares) and shares[0] > 0 and shares[-1] < 1):
        raise DataError(f"p must be between 0 and 1, such as (0.1, 0.5), not {p!r}")
    declared, sample = subject.law.covariates[name], fit.data.samples.counted()
    others = {other: subject.typical(other) for other in subject.law.covariates if other != name}
    if declared.choices is None:
        spanned = np.append(
            levels_at(sample.covariates[name], sample.last_seen[0]),
            [] if declared.use is None else declared.use,
        )
        low, ends = spanned.min(), canvas.padded([spanned], share=0.04)
        stresses: Any = np.linspace(max(ends[0], low - 0.1 * (low - declared.above)), ends[1], 80)
    else:
        stresses = np.array(declared.choices)
    across, log = declared.encoded(name, stresses), bool(subject.law.t.is_positive)

    lives = None if (seen := lives_of(subject)) is None else at_last_levels(subject, seen, notes)
    groups = [] if lives is None else grouped(lives, others, _MOST_OTHERS)
    if lives is not None and (not groups or subject.law.without_steps):
        groups = carried(subject, lives, others)
        notes.append("The fit carries each unit's time to constant stress and the conditions named.")
    main = {**others, name: stresses}
    lines = [subject.curve("ppf", main, share) for share in shares]
    ax = canvas.axes(ax)
    if log:
        canvas.logarithmic(ax, "y")
    with np.errstate(divide="ignore"):
        heights = np.log(lines[len(lines) // 2]) if log else lines[len(lines) // 2]
    scale = "" if declared.choices else _straighten(ax, across, heights, declared.above)
    marker = "_" if declared.choices else ""
    where = f" at {subject.describe(others)}" if others else ""
    for number, (share, line) in reversed(list(enumerate(zip(shares, lines, strict=True)))):
        dashes = "-" if number == len(shares) // 2 else "--" if number < len(shares) // 2 else "-."
        label = canvas.plain(f"{canvas.percent(share)} failed{where}")
        ax.plot(across, line, dashes, color=canvas.ink(), lw=1.2, label=label, marker=marker)
    typical = {**others, name: subject.typical(name)}
    lowest, words = methodcaller("curve", "ppf", main, shares[0]), f" for {canvas.percent(shares[0])} failed"
    if (limits := bands.around(typical, lowest, subject.law.time_scale, words)) is not None:
        ax.fill_between(across, *canvas.finite(limits), color=canvas.ink(), **canvas.BAND)
        lines += list(np.clip(limits, lines[0] / 30, lines[0] * 30) if log else limits)
    for number, (at, part) in enumerate(groups):
        mark_rows(ax, declared.encoded(name, part.covariates[name]), part, f"C{number}", notes)
        lines += [part.time, part.last_seen]
        if at != others or len(groups) > 1:
            lines.append(subject.curve("ppf", {**at, name: stresses}, 0.5))
            label = canvas.plain(f"median at {subject.describe(at)}")
            ax.plot(across, lines[-1], color=f"C{number}", lw=1.2, label=label)
    if declared.use is not None:
        use = float(declared.encoded(name, np.asarray(declared.use)))
        label = canvas.plain(f"use: {subject.describe({name: declared.use})}")
        ax.axvline(use, color=canvas.ink(), ls=":", lw=1, label=label)
    if declared.choices:
        ax.set_xticks(across, [canvas.plain(each, 20) for each in declared.choices])
    ax.set_xlim(canvas.padded([across], share=0.15) if declared.choices else (across[0], across[-1]))
    ax.set_ylim(canvas.padded(lines, log=log))
    x_title = canvas.title_of(subject.labels, name) + scale
    return canvas.finish(ax, f"Life against stress: {subject.name}", x_title, subject.time_title, notes)
