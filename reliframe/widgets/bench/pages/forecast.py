"""How many of the units that are still running will fail, period by period."""

from __future__ import annotations

from functools import partial
from typing import Any

from reliframe.errors import DataError
from reliframe.estimation.result import Fit
from reliframe.laws.law import CAUSE
from reliframe.methods.forecasting.periods import in_words, subtitle
from reliframe.targets import FutureFailures
from reliframe.widgets.bench import cards
from reliframe.widgets.bench.analysis import Analysis
from reliframe.widgets.bench.pages import remaining
from reliframe.widgets.forms import Form
from reliframe.widgets.sliders import rounded

_CONTROLS = "forecast"
_SURVIVORS, _NEW = "the data's running units", "new units"
_CUMULATIVE = {"failures so far": True, "each period's failures": False}
_OWN_CONDITIONS = (
    "Each running unit is taken to go on under its own conditions in the data. For those of the question, "
    "choose “Fleet: new units”."
)
_ANY_CAUSE = "These are the failures from all causes. For one acting alone, choose “Fleet: new units”."
_FEWEST = (
    "A lower bound gives the fewest failures. For the most to allow for, choose “Bounds: Upper bound only”."
)

suits = remaining.suits


def _ask(analysis: Analysis, form: Form) -> tuple[float, int, dict[str, Any]]:
    """The period, how many, and the fleet. The Report page shows the same controls."""
    fleet: dict[str, Any] = {}
    has_survivors = analysis.data.samples.failures[0] < analysis.data.count.sum()
    with form.shared(_CONTROLS), form.within(analysis.time):
        period = form.box(analysis.in_unit("Period"), rounded(analysis.time / 10, 1))
        periods = form.box("Periods", 6)
        if form.choice("Fleet", [_SURVIVORS, _NEW] if has_survivors else [_NEW]) == _NEW:
            fleet = {"ages": [0], "count": [form.box("Units", 100)], "at": analysis.question.target.at}
        if form.flag("a warranty ends"):
            fleet["until_age"] = form.box(analysis.in_unit("At the age"), rounded(2 * analysis.time, 2))
    if not (period > 0 and periods > 0):
        raise DataError("“Period” and “Periods” must both be above 0.")
    return period, periods, fleet


def for_report(analysis: Analysis, form: Form, fit: Fit) -> dict[str, Any] | None:
    """The `forecast` of `Fit.report`, once this page has been opened."""
    if not (suits(analysis) and form.has_shared(_CONTROLS) and form.flag("with the forecast", True)):
        return None
    period, periods, fleet = _ask(analysis, form)
    method = analysis.question.method_for(fit, FutureFailures(period * periods, **fleet))
    return {"period": period, "periods": periods, **fleet, "method": method}


def show(analysis: Analysis, form: Form) -> None:
    period, periods, fleet = _ask(analysis, form)
    cumulative = _CUMULATIVE[form.choice("Plot", _CUMULATIVE)]
    if (fit := analysis.fit) is None:
        return
    target = FutureFailures(period * periods, **fleet)
    options = fleet | analysis.question.options(fit, target)
    source = analysis.script.call("fit.forecast", period, periods, **options)
    forecast = analysis.work("forecast", source, fit, partial(fit.forecast, period, periods, **options))
    analysis.beside.append(cards.heading(analysis.words.title(target)))
    if forecast is None:
        expected = analysis.words.amount(target, fit.estimate(target))
        analysis.beside += [cards.verdict(f"{expected} expected."), cards.working("Working out the limits")]
        return
    header, *rows = in_words(forecast)
    analysis.beside += [cards.aside(subtitle(forecast)), cards.table(header[1:], [row[1:] for row in rows])]
    analysis.remark(forecast.notes)
    if "ages" not in fleet and analysis.model.law.covariates:
        analysis.below.append(_OWN_CONDITIONS)
    if "ages" not in fleet and CAUSE in (analysis.question.target.at or {}):
        analysis.panel.note(_ANY_CAUSE)
    if analysis.question.side == "lower":
        analysis.panel.note(_FEWEST)
    inputs = id(forecast), forecast
    for caution in analysis.panel.later("cautions on forecast", inputs, lambda: forecast.cautions) or ():
        if caution not in analysis.warned:
            analysis.panel.note(f"Of the forecast: {caution}")
    source = analysis.script.call("forecast.plot", cumulative=cumulative)
    analysis.draw(source, forecast, partial(forecast.plot, cumulative=cumulative))
