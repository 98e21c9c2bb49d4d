"""The overlap of stress with strength."""

from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes

from reliframe.core.randomness import Seed
from reliframe.core.wording import percent
from reliframe.data.conditions import one_setting
from reliframe.data.samples import EXACT, RIGHT, Samples
from reliframe.display.plots import canvas, marks
from reliframe.display.plots.bands import Bands
from reliframe.display.plots.empirical import lives_at
from reliframe.display.plots.layers import ROW, Layer
from reliframe.display.plots.probability_plot import against_lives
from reliframe.display.plots.subjects import At, Subject
from reliframe.errors import UnsupportedError
from reliframe.estimation.result import Fit
from reliframe.laws.interference import StressStrengthLaw
from reliframe.methods.base import Method
from reliframe.models.base import Model
from reliframe.targets import Reliability, Target


@against_lives.register(StressStrengthLaw)
def _default_plot(law: StressStrengthLaw, fit: Fit, **options: Any) -> Axes:
    return overlap(fit, **options)


def _add_ticks(layer: Layer, rows: Samples, color: str, notes: list[str]) -> None:
    height = layer.tick_row()
    for kind, marker, words in ((EXACT, "|", "Ticks: the data."), (RIGHT, "4", "Arrowheads: censored.")):
        if len(times := rows.time[rows.kind == kind]):
            times, place = times[canvas.thinned(times, times, 400)], layer.ax.get_xaxis_transform()
            layer.ax.plot(times, np.full(len(times), height), marker, color=color, transform=place)
            notes.append(words)
    if rows.truncated_above is not None or rows.weight is not None:
        notes.append("The ticks do not allow for truncation or weights.")


def overlap(
    fit_or_model: Fit | Model,
    at: At | None = None,
    *,
    target: Target | str | None = None,
    method: Method | str | None = None,
    level: float | None = 0.95,
    side: str = "two-sided",
    rng: Seed = None,
    label: str | None = None,
    ax: Axes | None = None,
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
    target : Target or str, optional
        The answer to give under the title. The default is the chance that strength exceeds stress.
    method, side, rng : optional
        For its limits, as in `Fit.interval`. The default method is the same as there.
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
        If the model has no stress and strength.

    Examples
    --------
    >>> model = rf.StressStrength(strength=rf.Normal(mu=10, sigma=1), stress=rf.Normal(mu=7, sigma=2))
    >>> rf.plots.overlap(model).get_title()
    'P(strength > stress) = 0.9101'
    """
    bands = Bands(Subject.of(fit_or_model), level, method, side, rng)
    subject, notes = bands.subject, bands.notes
    if not isinstance(subject.law, StressStrengthLaw):
        raise UnsupportedError(
            f"{subject.name} has no stress and strength; use plots.density, or StressStrength"
        )
    at, components = one_setting(at) or {}, subject.law.components
    settings = [subject.settings({**at, **each.selected_by})[0] for each in components]
    others = {name: value for name, value in settings[0].items() if name not in subject.law.selectors}
    chance = Reliability(at={**others, **at} or None)
    reliability, (marked, answers) = (
        subject.estimate(chance),
        marks.marked(bands, chance if target is None else target),
    )
    notes.append(f"At {subject.describe(others)}." if others else "")
    lives, samples = [subject.life(each) for each in settings], [lives_at(subject, each) for each in settings]
    seen = [each.time for each in samples if each is not None]
    low, high = canvas.padded(
        [*(life.ppf([0.002, 0.995]) for life in lives), *seen, *(each.times_in_view for each in marked)]
    )
    # Each gets its own points as well, in case it is far the narrower.
    own = [np.linspace(*canvas.padded([life.ppf([1e-4, 0.999])]), 200) for life in lives]
    grid = np.unique(np.concatenate([np.linspace(low, high, 300), *own]))
    densities = [subject.curve("pdf", each, grid) for each in settings]

    layer, facts = Layer(ax, label), [f"{subject.name}. {each}" for each in subject.facts]
    ax, top = (
        layer.ax,
        1.1 * max(canvas.top_of(life.pdf(each)) for life, each in zip(lives, own, strict=True)),
    )
    room = layer.floor + ROW * len(seen)
    top = max(top, layer.held.get("y", (0, 0))[1])
    layer.show(x=(max(low, 0) if subject.law.t.is_positive else low, high), y=(-1.5 * room * top, top))
    for number, (component, values, rows) in enumerate(zip(components, densities, samples, strict=True)):
        color = layer.color(number)
        (line,) = ax.plot(grid, values, color=color, label=component.label)
        ax.fill_between(grid, values, color=color, **canvas.BAND)
        if rows is not None:
            layer.details[line] = f" ({rows.counts.sum():,.0f} values)"
            _add_ticks(layer, rows, color, notes)
        for mark in marked:
            if mark.at == settings[number]:
                marks.draw(layer, mark.times, subject.curve("pdf", mark.at, mark.time), color, mark.text)
    text = f"stress above strength: {percent(1 - reliability)}"
    ax.fill_between(
        grid, densities[1] * lives[0].cdf(grid), color=layer.color(3), alpha=0.7, lw=0, label=text
    )
    ax.set_yticks(
        [each for each in ticker.MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(0, top) if each <= top]
    )
    heading = (
        "Stress and strength" if layer.earlier else f"P(strength > stress) = {canvas.chance(reliability)}"
    )
    return layer.finish(heading, subject.time_title, "Probability density", notes, facts, answers)
