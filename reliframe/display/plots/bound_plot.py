"""The survival curve that a test demonstrates, under each value that is assumed."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes

from reliframe.assurance import Demonstrated
from reliframe.data.kinds import AnyData
from reliframe.display.names import in_words
from reliframe.display.plots import canvas, marks
from reliframe.display.plots.layers import Layer
from reliframe.display.plots.subjects import Subject
from reliframe.errors import UnsupportedError
from reliframe.methods.wording import limits_of


def time_of(shown: Demonstrated) -> float | None:
    """The age that the bound is about, if it is about one."""
    if (place := marks.place_of(shown.target)) is None:
        return None
    time = place.time + (next(iter(limits_of(shown).values())) if place.function == marks.TIME else 0)
    return time if np.isfinite(time) else None


def limiting_survival(
    shown: Demonstrated, data: AnyData, others: Mapping[str, Demonstrated], ax: Axes
) -> Axes:
    """`others` are the same bound under other assumptions, by name."""
    is_finite = np.isfinite(list(limits_of(shown).values())).all()
    if shown.limiting_model is None or shown.model.law.selectors or not is_finite:
        raise UnsupportedError("this bound lies on no one survival curve")
    layer, subject = Layer(ax, None, in_words(shown.model, shown.words)), Subject.of(shown.limiting_model)
    at, time = subject.settings(shown.target.at)[0], time_of(shown)
    life, longest = subject.life(at), float(data.samples.last_seen.max())
    # Time at another stress is not time on this axis.
    ends = [longest] if not subject.law.covariates else []
    last = max([*ends, time or float(life.ppf(0.1 * life.cdf(np.inf)))])
    grid = np.linspace(min(0.0, float(life.ppf(1e-3)), last), last + 0.5 * abs(last), 300)
    curves = [subject.curve("sf", at, grid)]
    ax.plot(grid, curves[0], color=layer.color(), lw=2.2, label="as assumed" if others else None)
    for number, (name, each) in enumerate(others.items(), 1):
        if each.limiting_model is not None:
            curves.append(Subject.of(each.limiting_model).curve("sf", at, grid))
            ax.plot(grid, curves[-1], "--", color=layer.color(number), lw=1.1, label=canvas.plain(name))
    for end in ends:
        ax.axvline(end, color=canvas.ink(), lw=0.8, ls="-.", label="longest time on test")
    layer.show(x=(grid[0], grid[-1]), y=canvas.padded([*curves, 1.0]))
    # The height of the curve is not a hazard, nor the chance for a unit of some age.
    if (
        time is not None
        and (place := marks.place_of(shown.target))
        and (place.share or place.function == "sf")
    ):
        marks.draw(layer, [time], subject.curve("sf", at, time), layer.color())
    ax.yaxis.set_major_formatter(canvas.Percents())
    x = canvas.title_of(data.labels, "time")
    facts = [f"{data.describe_counts()}. The model at the bound has {subject.values}."]
    return layer.finish("Survival at the bound", x, "Share surviving", (), facts, [shown.headline])
