"""A forecast in a report."""

import inspect
from collections.abc import Iterator, Mapping
from typing import Any

from reliframe.errors import DataError
from reliframe.methods.base import Interval, as_method
from reliframe.methods.forecasting.periods import Forecast, in_words, subtitle
from reliframe.reports.blocks import Block, Table, Text, notes
from reliframe.reports.findings import Findings
from reliframe.reports.pictures import drawn
from reliframe.targets import FutureFailures

_EACH_ALONE = "Each interval holds by itself, so the periods' limits do not add up to the limits so far."


def run(found: Findings, asked: Mapping[str, Any]) -> Forecast:
    """The report works it out itself, as a finished forecast does not know the seed that would repeat it."""
    known = [name for name in inspect.signature(found.fit.forecast).parameters if name != "rng"]
    if not (isinstance(asked, Mapping) and "period" in asked and set(asked) <= set(known)):
        raise DataError(
            "forecast= takes the arguments of fit.forecast, as in {'period': 1000, 'periods': 3}: "
            f"period, and any of {', '.join(known[1:])}. Its seed is the report's rng="
        )
    method = found.limits["method"]
    can_forecast = method is not None and as_method(method).applies_to(FutureFailures(1))
    options = {**asked, **found.limits, "method": method if can_forecast else None} | {**asked}
    forecast = found.fit.forecast(**options)
    found.program.add(f"forecast = {found.program.call('fit.forecast', **options)}", "print(forecast)")
    return forecast


def in_all(forecast: Forecast) -> Interval:
    total, lower, upper = forecast.table.iloc[-1][["cumulative", "cumulative_lower", "cumulative_upper"]]
    how = forecast.level, forecast.side, forecast.target, forecast.method
    return Interval(total, lower, upper, *how, words=forecast.words)


def blocks(forecast: Forecast) -> Iterator[Block]:
    yield Text(f"{forecast.words.title(forecast.target)}. {subtitle(forecast)}.")
    sides = ["lower", "upper"] if forecast.side == "two-sided" else [forecast.side]
    unit, (header, *cells) = forecast.words.unit, in_words(forecast)
    names = {"end": f"ends after ({unit})" if unit else "ends after", "estimate": "expected"}
    names |= {side: side for side in sides} | {"cumulative": "expected so far"}
    names |= {f"cumulative_{side}": f"{side} so far" for side in sides}
    rows = list(forecast.table[list(names)].itertuples(name=None))
    yield Table(["period", *names.values()], rows, Table(header, cells))
    yield from notes([_EACH_ALONE if len(rows) > 1 else "", *forecast.notes])
    yield from drawn(forecast.plot)
