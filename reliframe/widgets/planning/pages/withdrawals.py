"""When to take the spare units off a test that waits for a number of failures."""

from __future__ import annotations

from functools import partial

from reliframe.core.wording import counted
from reliframe.design import optimal_removals
from reliframe.design.removals import scheme_text
from reliframe.widgets.bench import cards
from reliframe.widgets.choosers import choose_conditions
from reliframe.widgets.guesses import typical_life
from reliframe.widgets.planning import findings
from reliframe.widgets.planning.aim import Aim
from reliframe.widgets.planning.sheet import MODEL, TARGET, Sheet


def show(sheet: Sheet) -> None:
    form, time = sheet.test, abs(typical_life(sheet.model))
    with form.within("withdrawals"):
        n, failures = form.number("n", 20, 1, whole=True), form.number("failures", 6, 1, whole=True)
        longest = form.number("Expected to end by", time, 0) if form.flag("time is limited") else None
        at = choose_conditions(form, sheet.model.law, time, selectors=False, sliders=True)
    aim = Aim.ask(sheet, optional=True)
    options = {"failures": failures, "max_duration": longest, "level": aim.question.level, "at": at}
    source = sheet.script.call("rf.optimal_removals", MODEL, n, target=TARGET, **options)
    work = partial(optimal_removals, sheet.model, n, target=aim.question.target, **options)
    best, told = findings.found_by(sheet, "best", source, work) or (None, None)
    state = sheet.state
    if best is not None and told is not None:
        scheme = scheme_text(best.plan.removals)
        rest = f"of {counted(n, 'unit')}, in a test that ends at failure {failures:,}"
        findings.answer(
            aim, best, told, f"{aim.title}: the best withdrawals", f"Withdraw {scheme}", rest, is_told=True
        )
        header, *rows = told.table
        schemes = findings.table([[*header[:2], sheet.in_unit(header[2])], *rows], scheme)
        sheet.beside += [cards.heading("The best schemes"), schemes]
        sheet.below.insert(0, cards.aside(*told.notes))
        sheet.script.let("plan", best.plan, "best.plan")
        sheet.script.add("best.plot()")
        sheet.draw(best.plot)
    findings.offer_check(aim, "best", best, state)
