"""The overlap of stress with strength."""

import numpy as np
from matplotlib.axes import Axes

from reliframe.data.conditions import one_setting
from reliframe.data.samples import EXACT, RIGHT
from reliframe.display.plots import canvas
from reliframe.display.plots.empirical import lives_at
from reliframe.display.plots.probability_plot import against_lives
from reliframe.display.plots.subjects import At, Subject
from reliframe.display.text import by_likelihood
from reliframe.errors import NoEstimateError, UnsupportedError
from reliframe.estimation.result import Fit
from reliframe.laws.interference import StressStrengthLaw
from reliframe.models.base import Model
from reliframe.targets import Reliability


def _limits(fit: Fit, target: Reliability, level: float) -> str:
    if not by_likelihood(fit):
        return f"No limits are shown, as a fit by {fit.estimator.label!r} has no profile likelihood."
    try:
        found = fit.interval(target, "profile", level=level)
    except (UnsupportedError, NoEstimateError):
        return "No limits are shown, as the profile likelihood gives none here."
    limits = " to ".join(map(canvas.chance, (found.lower, found.upper)))
    return f"{canvas.percent(level)} confidence: {limits} (profile)."


@against_lives.register(StressStrengthLaw)
def _default_plot(law: StressStrengthLaw, fit: Fit, ax: Axes | None) -> Axes:
    return overlap(fit, ax=ax)


def overlap(
    fit_or_model: Fit | Model, at: At | None = None, *, level: float | None = 0.95, ax: Axes | None = None
) -> Axes:
    """Plot the densities of stress and strength, with P(strength > stress).

    The dark area, the stress's density times the chance of a lower strength, is the probability of failure. A
    fit also shows its data, as ticks.

    Parameters
    ----------
    fit_or_model : Fit or model
        A fit of a `StressStrength` model, or such a model with a value for every parameter.
    at : dict, optional
        The values of any other covariates. The default is use conditions.
    level : float or None, default 0.95
        The confidence level of a fit's profile limits for that probability; None leaves them out. Where there
        are none, a note says so.
    ax : matplotlib.axes.Axes, optional
        Where to draw. The default is a new pyplot figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Raises
    ------
    UnsupportedError
        If the model has no stress and strength.

    Examples
    --------
    >>> model = rf.StressStrength(strength=rf.Normal(mu=10, sigma=1), stress=rf.Normal(mu=7, sigma=2))
    >>> rf.plots.overlap(model).get_title()
    'P(strength > stress) = 0.9101'
    """
    subject, notes = Subject.of(fit_or_model), list[str]()
    if not isinstance(subject.law, StressStrengthLaw):
        raise UnsupportedError(
            f"{subject.name} has no stress and strength; use plots.density, or StressStrength"
        )
    at, components = one_setting(at) or {}, subject.law.components
    settings = [subject.settings({**at, **each.selected_by})[0] for each in components]
    others = {name: value for name, value in settings[0].items() if name not in subject.law.selectors}
    target = Reliability(at={**others, **at} or None)
    reliability = float(target.quantity(subject.law).natural(subject.point[None])[0])
    title = f"P(strength > stress) = {canvas.chance(reliability)}"
    if subject.fit and level is not None:
        notes.append(_limits(subject.fit, target, level))
    notes.append(subject.name + (f", at {subject.describe(others)}." if others else "."))
    lives, samples = [subject.life(each) for each in settings], [lives_at(subject, each) for each in settings]
    seen = [each.time for each in samples if each is not None]
    low, high = canvas.padded([*(life.ppf([0.002, 0.995]) for life in lives), *seen])
    # Each gets its own points as well, in case it is far the narrower.
    own = [np.linspace(*canvas.padded([life.ppf([1e-4, 0.999])]), 200) for life in lives]
    grid = np.unique(np.concatenate([np.linspace(low, high, 300), *own]))
    densities = [subject.curve("pdf", each, grid) for each in settings]

    ax = canvas.axes(ax)
    for number, (component, values, rows) in enumerate(zip(components, densities, samples, strict=True)):
        color, height = f"C{number}", 0.025 + 0.04 * number
        ax.plot(grid, values, color=color, label=component.label)
        ax.fill_between(grid, values, color=color, **canvas.BAND)
        for kind, marker, words in ((EXACT, "|", "Ticks: the data."), (RIGHT, "4", "Arrowheads: censored.")):
            if rows is not None and len(times := rows.time[rows.kind == kind]):
                times, place = times[canvas.thinned(times, times, 400)], ax.get_xaxis_transform()
                ax.plot(times, np.full(len(times), height), marker, color=color, transform=place)
                notes.append(words)
        if rows is not None and (rows.truncated_above is not None or rows.weight is not None):
            notes.append("The ticks do not allow for truncation or weights.")
    failing = densities[1] * lives[0].cdf(grid)
    label = f"failures: area {canvas.figure_of(1 - reliability, 3)}"
    ax.fill_between(grid, failing, color="C3", alpha=0.7, lw=0, label=label)
    top = 1.1 * max(canvas.top_of(life.pdf(each)) for life, each in zip(lives, own, strict=True))
    ax.set_xlim(max(low, 0) if subject.law.t.is_positive else low, high)
    ax.set_ylim(-0.1 * top if seen else 0, top)
    return canvas.finish(ax, title, subject.time_title, "Probability density", notes)
