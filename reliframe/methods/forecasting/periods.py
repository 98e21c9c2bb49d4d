"""`Fit.forecast`: a fleet's failures, period by period."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from reliframe.core.deferred import Deferred
from reliframe.core.randomness import Seed, generator
from reliframe.core.wording import as_cautions, as_given, counted, readable
from reliframe.data.columns import Floats, frozen
from reliframe.data.validation import number, whole_number
from reliframe.errors import DataError
from reliframe.estimation.result import Fit
from reliframe.estimation.weights import frequency_notes
from reliframe.methods.base import Cautioned, Method, Resampling, from_fit, probabilities_for
from reliframe.methods.forecasting.by_method import notes_of, predictive
from reliframe.methods.intervals import choose_method, estimate, words_for
from reliframe.targets import FutureFailures
from reliframe.targets.fleets.fleet import chances
from reliframe.targets.words import Words

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_MOST_PERIODS = 1000
_COLUMNS = ["end", "estimate", "lower", "upper", "cumulative", "cumulative_lower", "cumulative_upper"]
_plot = Deferred[Callable[..., "Axes"]]("reliframe.display.plots.forecast_plot:forecast")


@dataclass(frozen=True, eq=False)
class Forecast(Cautioned):
    """The result of `Fit.forecast`: the failures to expect in each period, and in all.

    Attributes
    ----------
    target : FutureFailures
        The failures in all the periods together.
    units : int
        How many units are at risk at the start.
    level : float
        The probability of each interval by itself.
    side : str
        "two-sided", "lower" or "upper".
    method : Method
        What gave the limits.
    notes : tuple of str
        What to know before relying on it.
    resamples : Resampling or None
        For a method that resamples: the `scheme`, the `draws`, and how many had no estimate.

    Examples
    --------
    >>> fit = rf.fit("weibull", rf.datasets.load("genfan"))
    >>> forecast = fit.forecast(1000, 3, level=0.9, rng=1)
    >>> forecast.units, forecast.table["cumulative_upper"].tolist()
    (58, [5, 9, 12])
    """

    target: FutureFailures
    units: int
    level: float
    side: str
    method: Method
    notes: tuple[str, ...]
    resamples: Resampling | None
    _rows: Floats
    words: Words = field(kw_only=True)

    @property
    def table(self) -> pd.DataFrame:
        """For each period: its `end`, its mean count and limits, and the same for the cumulative count."""
        import pandas as pd

        table = pd.DataFrame(
            self._rows, pd.RangeIndex(1, len(self._rows) + 1, name="period"), _COLUMNS, copy=True
        )
        return table.astype({name: int for name in _COLUMNS if name.endswith(("lower", "upper"))})

    def plot(self, ax: Axes | None = None, *, cumulative: bool = True, label: str | None = None) -> Axes:
        """Plot the mean count, with its limits.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. The default is a new pyplot figure.
        cumulative : bool, default True
            Whether to draw the count so far, or each period's own.
        label : str, optional
            Its name in the legend, beside other forecasts on the same axes.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.

        Examples
        --------
        >>> fit = rf.fit("weibull", rf.datasets.load("genfan"))
        >>> fit.forecast(1000, 3, method="plug-in").plot().get_ylabel()
        'Failures so far'
        """
        return _plot.value(self, ax, cumulative, label)

    def __repr__(self) -> str:
        rows = in_words(self)
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = ["  ".join(map(str.rjust, row, widths)) for row in rows]
        return "\n".join(
            [self.words.title(self.target), subtitle(self), *lines, *self.notes, *as_cautions(self.cautions)]
        )


def limits_name(forecast: Forecast) -> str:
    shape = "prediction limits" if forecast.side == "two-sided" else f"{forecast.side} prediction bounds"
    return f"{as_given(100 * forecast.level)}% {shape}"


def subtitle(forecast: Forecast) -> str:
    return f"{counted(forecast.units, 'unit')} at risk; {limits_name(forecast)} ({forecast.method.label})"


def limits_text(side: str, lower: float, upper: float) -> str:
    one_sided = {"lower": f"at least {lower:,.0f}", "upper": f"at most {upper:,.0f}"}
    return one_sided.get(side, f"{lower:,.0f} to {upper:,.0f}")


def in_words(forecast: Forecast) -> list[list[str]]:
    """The table for a person, under its header."""
    words = forecast.words

    def count(mean: float, *limits: float) -> list[str]:
        return [words.number(forecast.target, mean), limits_text(forecast.side, *limits)]

    rows = [
        [str(period), f"{readable(end, 6)} {words.unit or ''}".strip(), *count(*row[:3]), *count(*row[3:])]
        for period, (end, *row) in enumerate(forecast._rows.tolist(), 1)
    ]
    return [["period", "ends after", "expected", "limits", "expected so far", "limits so far"], *rows]


def forecast(
    fit: Fit,
    period: float,
    periods: int,
    method: Method | str | None,
    level: float,
    side: str,
    rng: Seed,
    **fleet_options: Any,
) -> Forecast:
    if (period := number(period, "period")) <= 0:
        raise DataError(f"period must be a time above 0, not {period:g}")
    ends = (period * np.arange(1 + whole_number(periods, "periods", 1, _MOST_PERIODS))).tolist()
    target, probabilities = (
        FutureFailures(ends[-1], **fleet_options).with_survivors(fit.batch),
        probabilities_for(level, side),
    )
    # This refuses a fleet that the model gives no answer for.
    estimate(fit, target)
    method, law = choose_method(fit, target, method), fit.batch.likelihood.law
    fleet, found = target.fleet(law), predictive(method, fit, target, generator(rng))
    fitted = fleet.hazards(law, fit.batch.solutions.point)

    def count(end: float, start: float = 0.0) -> list[float]:
        limits = list(map(found.failures(end, start).quantile, probabilities))
        limits = {"lower": [*limits, fleet.units], "upper": [0, *limits]}.get(side, limits)
        return [chances(fitted, end, start)[0] @ fleet.count, *limits]

    rows = [[end, *count(end, start), *count(end)] for start, end in pairwise(ends)]
    notes = (
        *fit.batch.local_maximum_notes,
        *frequency_notes(fit.batch, predicting=True),
        *notes_of(found, fit, target, probabilities),
    )
    notes += (f"{found.resamples}.",) if found.resamples else ()
    made = target, fleet.units, level, side, method, tuple(dict.fromkeys(notes)), found.resamples
    return from_fit(Forecast(*made, frozen(np.array(rows)), words=words_for(fit)), fit)
