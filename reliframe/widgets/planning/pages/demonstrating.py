"""A pass/fail test that shows a required reliability, and the chance that a good product passes it."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

from reliframe.assurance.design import Demonstration, demonstration
from reliframe.core.cancellation import checkpoint
from reliframe.core.wording import percent
from reliframe.errors import DataError, NoEstimateError
from reliframe.specification.script import Code
from reliframe.widgets.bench import cards
from reliframe.widgets.choosers import choose_conditions
from reliframe.widgets.forms import Form
from reliframe.widgets.panel import numbers_table
from reliframe.widgets.planning import findings
from reliframe.widgets.planning.sheet import MODEL, Sheet
from reliframe.widgets.sliders import rounded

_UNITS, _LENGTH = "the number of units", "the length"
_EVEN_CHANCE = 0.5


def _percent(form: Form, label: str, start: float) -> tuple[str, float]:
    """It is checked later, so that a mistake does not take the controls below it away."""
    return label, form.number(f"{label} (%)", start, 50, 99.9)


def _share(label: str, value: float) -> float:
    if not 0 < value < 100:
        raise DataError(f"{label} is a percentage between 0 and 100, such as 99, not {value:g}.")
    return rounded(value / 100, 14)


def _weighed(plan: Callable[..., Demonstration], failures: int, truth: float) -> tuple[Demonstration, float]:
    checkpoint()
    test = plan(failures=failures)
    # The values that are assumed may rule out so good a product.
    with suppress(NoEstimateError):
        return test, test.pass_probability(truth)
    return test, math.nan


def _with_notes(*arguments: Any) -> tuple[Demonstration, float, tuple[str, ...]]:
    test, chance = _weighed(*arguments)
    return test, chance, test.notes


def _size(test: Demonstration) -> str:
    """From its headline, which rounds a length up."""
    return test.headline.removeprefix("Test ").rpartition(", ")[0]


def _allowing_more(sheet: Sheet, options: dict[str, Any], failures: int, truth: float) -> None:
    script, plan = sheet.script, partial(demonstration, sheet.model, **options)
    counts = [each for each in sorted({0, 1, 2, 3, 5, failures}) if each < options.get("units", each + 1)]
    call = script.call("rf.demonstration", MODEL, **options, failures=Code("failures")).replace(
        "\n", "\n    "
    )
    script.add(
        f"for failures in {counts}:",
        f"    other = {call}",
        f"    print(other.headline, other.pass_probability({truth}))",
    )
    if (others := sheet.later("others", lambda: [_weighed(plan, each, truth) for each in counts])) is None:
        sheet.beside.append(cards.working("Allowing for more failures"))
        return
    rows = [[f"{each.failures:,}", _size(each), percent(chance)] for each, chance in others]
    header = ["Failures allowed", "Test", "Chance of passing"]
    sheet.beside += [
        cards.heading("Allowing failures is fairer to a good product"),
        cards.table(header, rows, chosen=f"{failures:,}"),
    ]


def show(sheet: Sheet) -> None:
    form, goal, script, time = sheet.test, sheet.goal, sheet.script, rounded(sheet.time, 1)
    with form.within("demonstration"):
        is_units = form.choice("Work out", [_UNITS, _LENGTH]) == _UNITS
        size = (
            {"duration": form.number("end", time, 0)}
            if is_units
            else {"units": form.number("n", 20, 1, whole=True)}
        )
        failures = form.number("Failures allowed", 0, 0, whole=True)
        at = choose_conditions(form, sheet.model.law, time, selectors=False, sliders=True)
    with goal.within("demonstration"):
        shown, mission = _percent(goal, "Reliability to show", 90), goal.number("At the time", time / 2, 0)
        shares = shown, _percent(goal, "Confidence", 90), _percent(goal, "Reliability you expect", 98)
        covariates, use = sheet.model.law.covariates, None
        if any(each.use is None for each in covariates.values()):
            use = choose_conditions(goal, sheet.model.law, time, selectors=False, sliders=True)
            at = {name: each.use for name, each in covariates.items()} | (at or {})
    reliability, level, truth = (_share(*each) for each in shares)
    options = {
        "reliability": reliability,
        "time": mission,
        "level": level,
        **size,
        "at": at,
        "use": use,
        "unit": sheet.words.unit,
    }
    script.add(
        f"test = {script.call('rf.demonstration', MODEL, **options, failures=failures)}",
        f"chance = test.pass_probability({truth})",
        "print(test, chance)",
    )
    work = partial(_with_notes, partial(demonstration, sheet.model, **options), failures, truth)
    if (found := sheet.later("demonstration", work)) is None:
        return
    test, chance, (claim, *notes) = found
    script.values |= {"test": test, "chance": chance}
    passing = f"Chance of passing, if reliability is {percent(truth, 12)}"
    cautions = []
    if math.isnan(chance):
        sheet.panel.note("With these planning values, no product is as reliable as you expect. Lower it.")
    elif truth <= reliability:
        cautions.append(
            "The reliability that you expect is no better than the one to show, so a pass is unlikely."
        )
    elif chance < _EVEN_CHANCE:
        cautions.append(
            "A product as good as you expect would most likely fail this test. Allow more failures."
        )
    value, _, rest = test.headline.rpartition(", ")
    findings.headline(sheet, "The demonstration", value, rest, claim, cautions)
    rows = [("Confidence that a pass gives", percent(test.confidence)), (passing, percent(chance))]
    sheet.beside += [cards.heading("What to expect"), numbers_table(rows)]
    sheet.below.append(cards.aside(*notes))
    _allowing_more(sheet, options, failures, truth)
    script.add("test.plot()")
    sheet.draw(test.plot)
