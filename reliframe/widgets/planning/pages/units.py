"""The fewest units that give a precision."""

from __future__ import annotations

from functools import partial

from reliframe.core.wording import counted
from reliframe.design import sample_size
from reliframe.design.description import chance_text
from reliframe.design.outlooks import LIKELY
from reliframe.errors import DataError
from reliframe.plans.outline import arms_of
from reliframe.specification.script import Code
from reliframe.widgets.bench import cards
from reliframe.widgets.planning import charts, findings
from reliframe.widgets.planning.aim import Aim, Figures
from reliframe.widgets.planning.family import SIZES, Family, units_in
from reliframe.widgets.planning.schedule import ask_plan
from reliframe.widgets.planning.sheet import MODEL, TARGET, Sheet


def show(sheet: Sheet) -> None:
    try:
        family = Family(ask_plan(sheet))
    finally:
        aim = Aim.ask(sheet).with_goal()
    if not family.units:
        raise DataError("This plan has no number of units to vary. Choose another under Plan.")
    if "failures" in sheet.test.shown:
        sheet.below.append(
            cards.aside("The failures keep their proportion to the units, as it is set under The test.")
        )
    elif "n" in sheet.test.shown or "groups" in sheet.test.shown:
        sheet.test.leave_out(*SIZES)
    make = family.maker()
    source = sheet.script.call(
        "rf.sample_size", Code(family.source(sheet.script)), MODEL, TARGET, **aim.options
    )
    work = partial(sample_size, make, sheet.model, sheet.script.values["target"], **aim.options)
    size, told = findings.found_by(sheet, "size", source, work) or (None, None)
    state = sheet.state
    if size is not None and told is not None:
        units, arms = units_in(size.plan) or size.units, len(list(arms_of(size.plan)))
        findings.answer(aim, size, told, aim.wanted, counted(units, "unit"), "in all" if arms > 1 else "")
        rows = [["units", "limits within", told.table[0][-1]]]
        nearby = {units_in(make(n)) or n: Figures(*row) for n, *row in size.table.itertuples()}
        for n, each in nearby.items():
            closeness = (
                aim.closeness(aim.width(each)) if each.too_few_failures < LIKELY else "no fit, as a rule"
            )
            rows.append([f"{n:,}", closeness, chance_text(each.too_few_failures)])
        sheet.beside += [cards.heading("With fewer or more"), findings.table(rows, f"{units:,}")]
        sheet.below.append(cards.aside(*told.notes))
        sheet.script.let("plan", size.plan, "size.plan")
        sheet.script.add("size.plot()")
        sheet.draw(charts.precision_curve, aim, nearby, units, "Units", [])
    findings.offer_check(aim, "size", size, state)
