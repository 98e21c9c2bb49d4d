"""How likely a demonstration test is to be passed."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FixedLocator

from reliframe.assurance import Demonstration
from reliframe.core.wording import percent
from reliframe.display.names import in_words
from reliframe.display.plots import canvas
from reliframe.display.plots.layers import Layer
from reliframe.errors import NoEstimateError

# In logits of the reliability, from the required one.
_SHIFTS = np.linspace(-1.5, 4.8, 64)


def _chance(test: Demonstration, reliability: float) -> float:
    """NaN for a reliability that the assumed model cannot have."""
    try:
        return float(test.pass_probability(reliability)) if reliability < 1 else math.nan
    except NoEstimateError:
        return math.nan


def operating_characteristic(test: Demonstration, label: str | None, ax: Axes | None) -> Axes:
    layer = Layer(ax, label)
    ax, required = layer.ax, test.reliability
    shares = required / (required + (1 - required) * np.exp(-_SHIFTS))
    ax.plot(
        shares,
        [_chance(test, each) for each in shares],
        color=layer.color(),
        label=canvas.folded(test.headline, 42),
    )
    ax.plot(required, 1 - test.confidence, "o", color=layer.color())
    ax.axvline(required, color=canvas.ink(), linewidth=0.8, linestyle=":")
    ax.set(xscale="logit", ylim=(0, 1))
    round_shares = [1 - step * 10.0**-power for step in (1, 3) for power in range(1, 13)]
    canvas.set_ticks(ax.xaxis, canvas.SpacedTicks([required, *round_shares]), canvas.Percents)
    canvas.set_ticks(ax.yaxis, FixedLocator(np.linspace(0, 1, 6).tolist()), canvas.Percents)
    notes = [
        f"The dotted line is the requirement, {percent(required, 12)}. A product that only just misses it "
        f"passes with a chance of at most {percent(1 - test.level, 12)}.",
    ]
    title = f"True {test.title[0].lower()}{test.title[1:]}"
    return layer.finish(
        "Chance of passing the demonstration",
        title,
        "Chance of passing",
        notes,
        [f"Lives follow {in_words(test.model)}."],
    )
