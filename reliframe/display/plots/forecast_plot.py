"""A fleet's failures to come."""

from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes

from reliframe.display.plots import canvas
from reliframe.display.plots.layers import Layer
from reliframe.methods.forecasting.periods import Forecast, limits_name, limits_text, subtitle


def forecast(found: Forecast, ax: Axes | None, cumulative: bool, label: str | None) -> Axes:
    layer = Layer(ax, label)
    ax, table, words = layer.ax, found.table, found.words
    names = (
        ["cumulative", "cumulative_lower", "cumulative_upper"]
        if cumulative
        else ["estimate", "lower", "upper"]
    )
    times = np.append(0.0, table["end"])
    # A period's own count is drawn as a step across that period.
    mean, lower, upper = (np.append(0 if cumulative else table[each].iloc[0], table[each]) for each in names)
    style = {"marker": "o", "markersize": 3} if cumulative else {"drawstyle": "steps-pre"}
    ax.plot(times, mean, color=layer.color(), label="expected", **style)
    # The open side of a single bound is not shaded.
    band = mean if found.side == "upper" else lower, mean if found.side == "lower" else upper
    step: Any = None if cumulative else "pre"
    ax.fill_between(times, *band, step=step, color=layer.color(), label=limits_name(found), **canvas.BAND)
    layer.show(x=(0, 1.02 * times[-1]), y=(0, 1.05 * max(*mean, *band[1], 1)))
    ax.yaxis.set_major_locator(ticker.MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    last = table.iloc[-1]
    total = words.number(found.target, last["cumulative"])
    limits = limits_text(found.side, last["cumulative_lower"], last["cumulative_upper"])
    facts, answers = [f"{subtitle(found)}."], [f"In all, {total} expected: {limits}."]
    x = f"Further time ({words.unit})" if words.unit else "Further time"
    y = "Failures so far" if cumulative else "Failures in each period"
    return layer.finish(words.title(found.target), x, y, facts=facts, answers=answers)
