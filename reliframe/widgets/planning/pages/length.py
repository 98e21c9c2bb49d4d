"""The shortest test that gives a precision with the units at hand, and what other lengths would need."""

from __future__ import annotations

import math
from contextlib import suppress
from functools import partial

from reliframe.core.wording import counted
from reliframe.design import sample_size
from reliframe.errors import DataError, ReliframeError
from reliframe.widgets.bench import cards
from reliframe.widgets.guesses import typical_life
from reliframe.widgets.planning import charts, findings
from reliframe.widgets.planning.aim import Aim
from reliframe.widgets.planning.family import Family, numbers_in, units_in
from reliframe.widgets.planning.schedule import ask_plan
from reliframe.widgets.planning.sheet import MODEL, TARGET, Sheet
from reliframe.widgets.script import Code
from reliframe.widgets.sliders import rounded

# Powers of 2 about a typical life. A stress may shorten it far more than patience can lengthen it.
_DOUBLINGS = sorted(range(-20, 7), key=abs)
_MULTIPLES = 0.5, 0.7, 1, 1.4, 2, 3


def shortest(aim: Aim, family: Family, typical: float) -> tuple[float, float]:
    """The least length of three digits that will do, with its width. If none will, the best that was tried."""
    goal, widths = aim.goal or 0, dict[float, float]()

    def suffices(length: float) -> bool:
        widths[length] = math.inf
        with suppress(ReliframeError):
            widths[length] = aim.width(aim.outlook(family.lasting(length)))
        return widths[length] <= goal

    high = next(filter(suffices, (rounded(typical * 2.0**power) for power in _DOUBLINGS)), None)
    if high is None:
        return min(widths.items(), key=lambda each: each[1])
    while high > 1e-9 * typical and suffices(rounded(high / 2)):
        high = rounded(high / 2)
    low = high / 2
    while low < (middle := rounded((low + high) / 2)) < high:
        low, high = (low, middle) if suffices(middle) else (middle, high)
    return high, widths[high]


def _needed(aim: Aim, family: Family, lengths: list[float]) -> dict[float, tuple[int, int]]:
    """The n of `sample_size` and the units in all, for each length that has any."""
    found, question = {}, aim.question
    assert question.target is not None
    for length in lengths:
        with suppress(ReliframeError):
            size = sample_size(family.maker(length), question.model, question.target, **aim.options)
            found[length] = size.units, units_in(size.plan) or size.units
    return found


def _tradeoff(aim: Aim, family: Family, middle: float, present: tuple[float, int] | None) -> None:
    sheet, script = aim.sheet, aim.sheet.script
    lengths = [middle if each == 1 else rounded(middle * each, 2) for each in _MULTIPLES]
    script.add("# The units that other lengths would need.")
    if (needed := sheet.later("needed", partial(_needed, aim, family, lengths))) is None:
        sheet.beside.append(cards.working("Trying other lengths"))
    elif needed:
        script.let("lengths", list(needed))
        call = script.call(
            "rf.sample_size", Code(family.source(script, of_length=True)), MODEL, TARGET, **aim.options
        )
        script.let("needed", [n for n, _ in needed.values()], f"[{call}.units for length in lengths]")
        script.add("print(lengths, needed)")
        units = {length: count for length, (_, count) in needed.items()}
        rows = [[sheet.words.time(length), f"{count:,}"] for length, count in units.items()]
        chosen = sheet.words.time(middle) if present else None
        sheet.beside += [
            cards.heading("With less or more time"),
            cards.table(["Length", "Units"], rows, chosen=chosen),
        ]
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
    else:
        nearest = f"The nearest is {aim.closeness(width)}. Test more units." if width < math.inf else ""
        cautions = [nearest] if nearest else pair[1].cautions
        findings.headline(sheet, aim.wanted, "No length is enough", with_units, f"{sheet.basis}.", cautions)
    if family.units:
        _tradeoff(
            aim, family, length if suffices else min(length, typical), (length, units) if suffices else None
        )
    findings.offer_check(aim, "test", found, state)
