"""The probability plot."""

from dataclasses import dataclass
from functools import singledispatch
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from reliframe.data.histories import at_constant_stress
from reliframe.data.samples import Samples
from reliframe.display.plots import canvas, populations
from reliframe.display.plots.bands import Bands
from reliframe.display.plots.empirical import Empirical, carried, lives_under
from reliframe.display.plots.probability_paper import Paper
from reliframe.display.plots.subjects import At, Subject, by_category, grouped, require_fit
from reliframe.distributions.distribution import Distribution
from reliframe.errors import UnsupportedError
from reliframe.estimation.result import Fit
from reliframe.laws.law import CAUSE, Law

# The least top of the plot, as a small population alone fails far sooner than the whole.
_ROOM_FOR_POPULATIONS = 0.9


@dataclass(frozen=True, eq=False)
class _Line:
    at: At
    label: str
    on_test: bool
    life: Distribution
    estimate: Empirical | None = None


def _lines_of_data(subject: Subject, sample: Samples, chosen: At, notes: list[str]) -> list[_Line]:
    """One for each group of the data. `chosen` may name a cause."""
    law, lines = subject.law, []
    if (lives := lives_under(subject, sample, chosen, notes)) is None:
        return []
    groups, on_test = grouped(lives, law.covariates), law.without_steps is not None
    common: list[str] = []
    if not groups:
        notes.append("There are too many settings to show, so the fit carries each unit's time to one.")
        typical = {name: subject.typical(name) for name in law.covariates} | {**chosen}
        parts = by_category(lives, law)
        groups = [each for own, part in parts for each in carried(subject, part, typical | own)]
        if len(parts) > 1:
            common = [name for name in law.covariates if name not in parts[0][0]]
            notes.append(f"That is {subject.describe({name: typical[name] for name in common})}.")
        on_test = False
    for setting, part in groups:
        at = {**setting, **chosen}
        life = subject.life(at, on_test=on_test)
        estimate = Empirical.of(part, life)
        notes += estimate.notes
        own = {name: each for name, each in at.items() if name not in common}
        label = estimate.labelled(subject.describe(own) or ("any cause" if law.causes else ""))
        lines.append(_Line(at, label, on_test, life, estimate))
    return lines


def _lines(subject: Subject, sample: Samples, cause: str | None, notes: list[str]) -> list[_Line]:
    """Those of the data, one for use conditions, and one for each cause of failure."""
    law, chosen = subject.law, {} if cause is None else {CAUSE: cause}
    settings = subject.settings(chosen) if chosen else None
    lines = _lines_of_data(subject, sample, chosen, notes)
    if not lines:
        raise UnsupportedError(
            f"these data do not show {cause!r} by itself, as they have no known causes or are right-truncated; "
            "leave out cause="
        )
    others = [] if chosen else [{CAUSE: label} for label in law.causes]
    if len(lines) == 1:
        (whole,) = lines
        for each in others:
            at = {**whole.at, **each}
            bare = _Line(at, subject.describe(at), whole.on_test, subject.life(at, on_test=whole.on_test))
            lines += _lines_of_data(subject, sample, each, notes) or [bare]
    if {*subject.use, *law.selectors} >= law.covariates.keys():
        for at in settings or subject.settings([{}, *others]):
            if not any(line.at == at and not line.on_test for line in lines):
                label = f"use: {subject.describe(at)}" if at else "use, without the step"
                lines.append(_Line(at, label, False, subject.life(at)))
    return lines


@singledispatch
def against_lives(law: Law, fit: Fit, ax: Axes | None) -> Axes:
    """A lifetime fit's default plot. A class of law that has a better one registers it."""
    return probability(fit, ax=ax)


def _paper_of(life: Distribution) -> Distribution:
    """On a cause's paper, causes of its family are straight lines, and the whole is seen to bend between them."""
    alone = (life.at({CAUSE: label}) for label in life.law.causes)
    return next((each for each in alone if each.never_failing == 0), life)


def probability(
    fit: Fit, *, level: float | None = 0.95, cause: str | None = None, ax: Axes | None = None
) -> Axes:
    """Plot the data on the model's own probability paper, where the fit is a straight line.

    Points that curve away from the line are evidence against the model. They are Kaplan–Meier's or Turnbull's
    estimate, for each setting of the covariates. Use conditions get a dashed line, with the band. The y axis
    holds shares, so ``ax.axhline(0.1)`` marks 10% failed. A model with causes has a line and points for each
    cause alone, too. A mixture or limited failure is on its largest population's paper, with a dotted line
    for each population alone.

    Parameters
    ----------
    fit : Fit
        The result of `fit`.
    level : float or None, default 0.95
        The confidence level of the pointwise Wald band; None leaves it out. Where there can be no band, as
        for a threshold that is not regular or a fit that is not by maximum likelihood, a note says why.
    cause : str, optional
        Shows only this cause, acting alone, on its own paper and at every setting of the covariates.
    ax : matplotlib.axes.Axes, optional
        Where to draw. The default is a new pyplot figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Raises
    ------
    UnsupportedError
        If the data are degradation readings.

    See Also
    --------
    residuals : One check for all settings together.

    Examples
    --------
    >>> fit = rf.fit("weibull", rf.datasets.load("genfan"))
    >>> ax = rf.plots.probability(fit, level=0.9)
    >>> ax.get_xlabel(), ax.get_xscale(), ax.get_ylabel()
    ('Time (hours)', 'log', 'Share failed')
    """
    subject, notes = require_fit(fit, "probability"), list[str]()
    sample = subject.law.observation.plotting.lives(fit.data.samples.counted())
    bands, lines = Bands(subject, level, notes), _lines(subject, sample, cause, notes)
    points = {line: line.estimate for line in lines if line.estimate}
    starts = {line: float(line.life.support()[0]) for line in lines}
    if cause is None and subject.law.causes and subject.law.inner_ends:
        # A cause that counted from a threshold of its own would seem to fail more units than all causes do.
        starts = dict.fromkeys(lines, min(starts.values()))
    # A log axis has no place for a failure at the threshold itself.
    inside = all((each.steps.upper > starts[line]).all() for line, each in points.items())
    log = inside and all(map(np.isfinite, starts.values()))
    starts = starts if log else dict.fromkeys(lines, 0.0)
    first = _paper_of(subject.life(at_constant_stress(lines[0].at)))
    straight, inner = first, populations.populations_of(subject)
    if inner:
        straight, note = populations.paper_of(inner, at_constant_stress(lines[0].at))
        notes.append(note)
    paper = Paper(straight, float(first.support()[0]) if log else None)
    shares = np.concatenate([each.positions for each in points.values()])
    shares = shares[shares < 1] if (shares < 1).any() else np.array([0.01, 0.9])
    low, high = canvas.padded([paper.height(np.append(shares, shares.min() / 1.5))], share=0.07)
    low, high = np.clip(paper.share(np.array([low, high])), shares.min() / 4, 1 - (1 - shares.max()) / 4)
    high = max(high, min(1.5 * shares.max(), (1 + shares.max()) / 2), _ROOM_FOR_POPULATIONS if inner else 0.0)
    spanned = [np.append(each.steps.upper, each.last_seen) - starts[line] for line, each in points.items()]
    spanned += [
        subject.life(line.at).ppf([shares.min(), np.median(shares), shares.max()]) - starts[line]
        for line in lines
        if len(lines) > 1 and not (line.estimate and len(line.estimate.after))
    ]
    left, right = canvas.padded(spanned, log=log, share=0.07)

    ax = canvas.axes(ax)
    if log:
        canvas.logarithmic(ax, "x")
    paper.lay_on(ax)
    ax.set(xlim=(left, right), ylim=(low, high))
    across = (np.geomspace if log else np.linspace)(left, right, 300)
    in_use = [line for line in lines if subject.use.items() <= line.at.items() and not line.on_test]
    # More bands would hide each other, and the points.
    is_crowded = sum(CAUSE not in line.at or cause is not None for line in in_use or lines) > 4
    for number, line in enumerate(lines):
        is_part = line.life.law.label and subject.law.causes and cause is None
        color, dashes = (
            f"C{number}" if line.estimate or is_part else canvas.ink(),
            None if line.estimate else "--",
        )
        failed = line.life.cdf(across + starts[line])
        failed = np.where((failed > 0) & (failed < 1), failed, np.nan)
        (drawn,) = ax.plot(across, failed, lw=1.4, color=color, ls=dashes)
        banded = (line in (in_use or lines) and not is_crowded) or (len(lines) <= 3 and not line.on_test)
        if banded and not is_part and (outline := bands.outline(line.at, on_test=line.on_test)):
            ages = np.maximum(outline[0] - starts[line], left / 10) if log else outline[0]
            ax.fill(ages, outline[1], color=color, **canvas.BAND)
        drawn.set_label(canvas.plain(line.label or ("fitted, on test" if line.on_test else "fitted")))
        if line.estimate and len(line.estimate.after):
            marks = _mark(ax, line.estimate, starts[line], paper, number, notes)
            marks.set_label(canvas.plain(line.label or line.estimate.steps.name))
            if line.label:
                drawn.set_label("_fitted")
    if inner and len(chosen := in_use or lines) == 1 and not chosen[0].on_test:
        populations.draw(ax, inner, chosen[0].at, across, starts[chosen[0]], len(lines))
    if len(points) > 1 or subject.law.covariates:
        names = sorted({each.steps.name for each in points.values() if len(each.after)})
        notes.insert(0, f"Points: {' or '.join(names)}.")
    if (most := float(first.cdf(np.inf))) < high:
        notes.append(f"Under the fit only {canvas.percent(most, 3)} ever fail, so the line levels off.")
    if first.law.label:
        notes.append(f"The paper is that of the {'cause ' if subject.law.causes else ''}{first.law.label}.")
    x_title, shifts = subject.time_title, set(starts.values())
    if len(shifts) > 1:
        x_title += " − threshold"
    elif any(shifts):
        x_title += f" − {canvas.figure_of(max(shifts))} (the threshold)"
    return canvas.finish(ax, f"Probability plot: {subject.name}", x_title, subject.law.share_name, notes)


def _mark(ax: Axes, estimate: Empirical, start: float, paper: Paper, number: int, notes: list[str]) -> Any:
    ages, shares = estimate.steps.upper - start, estimate.positions
    style: dict[str, Any] = {"color": f"C{number}", "ls": ""}
    if (certain := shares >= 1).any():
        notes.append("▲ on the top edge: all had failed, which is off the paper.")
        edge, top = ages[certain][:100], ax.get_xaxis_transform()
        ax.plot(edge, np.ones(len(edge)), marker="^", ms=5, transform=top, clip_on=False, **style)
    ages, shares = ages[~certain], shares[~certain]
    shown = canvas.thinned(np.log(ages) if ax.get_xscale() == "log" else ages, paper.height(shares))
    size = 4.5 if len(shown) < 100 else 2.5
    return ax.plot(ages[shown], shares[shown], marker=canvas.MARKERS[number], ms=size, **style)[0]
