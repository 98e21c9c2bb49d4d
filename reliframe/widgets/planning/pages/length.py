"""The shortest test that gives a precision with the units at hand, and what other lengths would need."""

from __future__ import annotations

import math
from contextlib import suppress
from functools import partial

from reliframe.core.wording import counted, percent
from reliframe.design import SampleSize, sample_size
from reliframe.design.description import chance_text
from reliframe.design.outlooks import LIKELY
from reliframe.errors import DataError, ReliframeError
from reliframe.specification.script import Code
from reliframe.widgets.bench import cards
from reliframe.widgets.guesses import typical_life
from reliframe.widgets.planning import charts, findings
from reliframe.widgets.planning.aim import Aim
from reliframe.widgets.planning.family import Family, numbers_in, units_in
from reliframe.widgets.planning.schedule import ask_plan
from reliframe.widgets.planning.sheet import MODEL, TARGET, Sheet
from reliframe.widgets.sliders import rounded

# Powers of 2 about a typical life. A stress may shorten it far more than patience can lengthen it.
_DOUBLINGS = sorted(range(-20, 7), key=abs)
_MOST_RISK = 0.05
_MULTIPLES = 0.5, 0.7, 1, 1.4, 2, 3


def shortest(aim: Aim, family: Family, typical: float) -> tuple[float, float]:
    """The least length of three digits that will do, with its width. If none will, the best that was tried."""
    goal, widths = aim.goal or 0, dict[float, float]()

    def suffices(length: float) -> bool:
        widths[length] = math.inf
        with suppress(ReliframeError):
            if (found := aim.outlook(family.lasting(length))).too_few_failures <= _MOST_RISK:
                widths[length] = aim.width(found)
        return widths[length] <= goal

    high = next(filter(suffices, (rounded(typical * 2.0**power) for power in _DOUBLINGS)), None)
    if high is None:
        return min(sorted(widths.items(), reverse=True), key=lambda each: each[1])
    while high > 1e-6 * typical and suffices(rounded(high / 2)):
        high = rounded(high / 2)
    low = high / 2
    while low < (middle := rounded((low + high) / 2)) < high:
        low, high = (low, middle) if suffices(middle) else (middle, high)
    return high, widths[high]


def _sizes(aim: Aim, family: Family, lengths: list[float]) -> dict[float, SampleSize]:
    """For each length at which some number of units gives a test that can be fitted."""
    found, question = {}, aim.question
    assert question.target is not None
    for length in lengths:
        with suppress(ReliframeError):
            size = sample_size(family.maker(length), question.model, question.target, **aim.options)
            if size.too_few_failures < LIKELY:
                found[length] = size
    return found


def _tradeoff(aim: Aim, family: Family, middle: float, present: tuple[float, int] | None) -> None:
    sheet, script = aim.sheet, aim.sheet.script
    lengths = [middle if each == 1 else rounded(middle * each, 2) for each in _MULTIPLES]
    script.add("# The units that other lengths would need.")
    if (sizes := sheet.later("sizes", partial(_sizes, aim, family, lengths))) is None:
        sheet.beside.append(cards.working("Trying other lengths"))
    if not sizes:
        return
    maker = Code(family.source(script, of_length=True))
    call = script.call("rf.sample_size", maker, MODEL, TARGET, **aim.options)
    script.let("lengths", list(sizes))
    script.let("sizes", tuple(sizes.values()), f"[{call} for length in lengths]")
    script.add("print([(each.units, each.too_few_failures) for each in sizes])")
    units = {length: units_in(size.plan) or size.units for length, size in sizes.items()}
    rows = [
        [sheet.words.time(length), f"{units[length]:,}", chance_text(size.too_few_failures)]
        for length, size in sizes.items()
    ]
    chosen = sheet.words.time(middle) if present else None
    table = cards.table(["Length", "Units", "Too few to fit"], rows, chosen=chosen)
    sheet.beside += [cards.heading("With less or more time"), table]
    sheet.draw(charts.tradeoff, aim, units, present)


def show(sheet: Sheet) -> None:
    try:
        family = Family(ask_plan(sheet, timed=True))
    finally:
        aim = Aim.ask(sheet).with_goal()
    if not family.length > 0:
        raise DataError("This plan has no set length. Under Plan, choose one that stops at a set time.")
    if numbers_in(family.plan, ("end",)):
        sheet.test.leave_out("end")
    else:
        sheet.below.append(cards.aside("The times keep their proportions, as they are set under The test."))
    typical, script, found, state = abs(typical_life(sheet.model)), sheet.script, None, None
    inputs = sheet.state, family, aim.options
    if (best := sheet.panel.later("length", inputs, partial(shortest, aim, family, typical))) is None:
        sheet.is_waiting = True
        sheet.is_pressed(findings.CHECK)
        return
    (length, width), units = best, units_in(family.plan) or family.units
    with_units = f"with {counted(units, 'unit')}" if units else ""
    script.add(f"# For {aim.limits_within} {aim.closeness(aim.goal or 0)}.")
    plan = script.let("plan", family.lasting(length))
    pair = findings.found_by(sheet, "test", aim.outlook_source("plan"), partial(aim.outlook, plan), now=True)
    assert pair is not None and aim.goal is not None
    if suffices := width <= aim.goal:
        found, state = pair[0], sheet.state
        findings.answer(aim, *pair, aim.wanted, sheet.words.time(length), with_units)
        risk = f"at most {percent(_MOST_RISK)} of tests have too few {aim.question.designing.outcome}s to fit"
        sheet.below.append(cards.aside(f"It is the shortest length with that precision at which {risk}."))
    else:
        nearest = f"The nearest is {aim.closeness(width)}. Test more units." if width < math.inf else ""
        cautions = [nearest] if nearest else pair[1].cautions
        findings.headline(sheet, aim.wanted, "No length is enough", with_units, f"{sheet.basis}.", cautions)
    if family.units:
        _tradeoff(
            aim, family, length if suffices else min(length, typical), (length, units) if suffices else None
        )
    findings.offer_check(aim, "test", found, state)
