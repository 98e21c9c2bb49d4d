"""What every page says of its plan: the figures, the cautions, and a check by simulation."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from html import escape
from typing import TypeVar

from reliframe.core.wording import counted, percent
from reliframe.design import Outlook, PlanCheck
from reliframe.design.description import Description, chance_text
from reliframe.design.outlooks import LIKELY
from reliframe.display.names import in_words
from reliframe.plans import Plan
from reliframe.plans.outline import arms_of
from reliframe.targets.words import Words
from reliframe.widgets.bench import cards
from reliframe.widgets.panel import boxes, numbers_table
from reliframe.widgets.planning.advice import in_controls
from reliframe.widgets.planning.aim import Aim
from reliframe.widgets.planning.sheet import SEED, Sheet

Found = TypeVar("Found", bound=Outlook)
CHECK = "Check by simulation"


def found_by(
    sheet: Sheet, name: str, source: str, work: Callable[[], Found], *, now: bool = False
) -> tuple[Found, Description] | None:
    """With its description, to which most of its work is left."""
    sheet.script.add(f"{name} = {source}", f"print({name})")
    pair = sheet.later(name, lambda: ((found := work()), found.described()), now=now)
    if pair is not None:
        sheet.script.values[name] = pair[0]
    return pair


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def spelt_out(plan: Plan, words: Words) -> str:
    """A plan that several stresses share is given once."""
    stresses: dict[Plan, list[str]] = {}
    for setting, arm in arms_of(plan):
        stresses.setdefault(arm, []).append(words.conditions(setting))
    return "; ".join(
        in_words(arm, words) + (f" at {', and at '.join(each)}" if any(each) else "")
        for arm, each in stresses.items()
    )


def table(rows: Sequence[Sequence[str]], chosen: str | None = None) -> str:
    return cards.table([capitalised(each) for each in rows[0]], rows[1:], chosen=chosen)


def headline(
    sheet: Sheet, title: str, value: str, rest: str, basis: str, cautions: Iterable[str] = ()
) -> None:
    cautions = [in_controls(each, sheet.model) for each in cautions]
    sheet.headline += [cards.card(title, value, escape(rest), basis), boxes("rf-note", cautions)]


def answer(
    aim: Aim,
    found: Outlook,
    told: Description,
    title: str,
    value: str,
    rest: str = "",
    *,
    more: Iterable[tuple[str, str]] = (),
    is_told: bool = False,
) -> None:
    """`rest` follows the `value`. A plan that `is_told` in a table is not spelt out."""
    sheet = aim.sheet
    basis = f"{sheet.basis}." if is_told else f"{sheet.basis}. {spelt_out(found.plan, sheet.words)}."
    if found.too_few_failures >= LIKELY:
        rest = "Most likely, this test could not be fitted."
    headline(sheet, title, value, rest, basis, told.cautions)
    facts = {label: text for label, text in told.facts if label.startswith(("Expected", "Chance"))}
    facts["Expected duration"] = sheet.words.time(found.expected_duration, 3)
    sheet.beside += [
        cards.heading("What to expect"),
        numbers_table([*aim.typical(found), *facts.items(), *more]),
    ]
    if math.isfinite(aim.width(found)):
        sheet.below.append(
            cards.aside("These are large-sample limits. About half of real tests give wider ones.")
        )


def _check_in_words(aim: Aim, check: PlanCheck) -> str:
    told = check.described()
    rows = [[capitalised(label), *cells] for label, *cells in told.table]
    if aim.question.target is not None:
        row = check.table.iloc[0]
        kind = "margin" if aim.question.by_margin else "precision"
        rows[1][:3] = aim.title, aim.closeness(row[kind]), aim.closeness(row[f"simulated_{kind}"])
    tests, share = counted(check.replicates, "simulated test"), percent(aim.question.level)
    title = f"In {tests}, {share} of the estimates were this close"
    lost = cards.verdict(f"Tests with no estimate: {chance_text(check.no_estimate)}.")
    return cards.heading(title) + table(rows) + lost + boxes("rf-note", told.cautions)


def offer_check(aim: Aim, name: str, found: Outlook | None, state: object) -> None:
    """A check stays on show for as long as the `state` in which the plan was found."""
    sheet, memory = aim.sheet, aim.sheet.memory
    if sheet.is_pressed(CHECK):
        memory.checked = state
    if found is None or memory.checked != state:
        return
    sheet.script.add(f"check = {name}.check(rng={SEED})", "print(check)")
    with sheet.panel.guarded("The simulation: "):
        if (check := sheet.panel.later("check", state, partial(found.check, rng=SEED))) is None:
            sheet.headline.append(cards.working("Simulating the test"))
        else:
            sheet.script.values["check"] = check
            sheet.headline.append(_check_in_words(aim, check))
