"""What a given test will tell, and how that changes with one of its settings."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from reliframe.core.wording import percent, readable
from reliframe.design import Outlook
from reliframe.design.description import chance_text
from reliframe.design.outlooks import LIKELY
from reliframe.display import plots
from reliframe.errors import ReliframeError
from reliframe.planning.formulas import formulas_of
from reliframe.plans import Plan
from reliframe.plans.outline import arms_of
from reliframe.specification.script import Code
from reliframe.widgets.bench import cards
from reliframe.widgets.labels import plan_label
from reliframe.widgets.panel import numbers_table
from reliframe.widgets.planning import charts, findings
from reliframe.widgets.planning.aim import Aim
from reliframe.widgets.planning.family import LENGTHS, Family, changed, source_of, units_in
from reliframe.widgets.planning.schedule import ask_plan
from reliframe.widgets.planning.sheet import MODEL, SEED, TARGET, Sheet
from reliframe.widgets.sliders import Number

_POINTS, _MOST_UNITS_AT_ONCE = 10, 300
_ALL, _DIAGRAM, _NOTHING = "units in all", "one simulated test", "nothing"
_MEASURES = {
    "duration": ("expected_duration", MODEL),
    "ratio": ("duration_ratio", MODEL),
    "failures": ("expected_failures", MODEL),
    "standard_error": ("standard_error", MODEL, TARGET),
}
_PAIRS = "[(each.expected_duration, each.standard_error) for each in {}]"


def _is_quick(sheet: Sheet, plan: Plan) -> bool:
    """Whether its figures take a few milliseconds, and so can follow a slider."""
    law = sheet.model.law
    is_plain = law.built_in and not (law.causes or law.covariates) and formulas_of(plan) is not None
    return is_plain and (units_in(plan) or math.inf) <= _MOST_UNITS_AT_ONCE


def _measured(sheet: Sheet, plan: Plan, *names: str) -> dict[str, float]:
    """By the plan's own methods, each of which may refuse alone. Only those that are ready are given."""
    script, values = sheet.script, sheet.script.values
    for name in names:
        method, *arguments = _MEASURES[name]
        work = partial(getattr(plan, method), *map(values.get, arguments), rng=SEED)
        source = script.call(f"plan.{method}", *arguments, rng=SEED)
        with sheet.panel.guarded():
            sheet.let(name, source, work, now=_is_quick(sheet, plan))
    return {name: values[name] for name in names if name in values}


def _further_rows(aim: Aim, plan: Plan, *, has_limits: bool) -> list[tuple[str, str]]:
    sheet, rows = aim.sheet, {}
    names = list(_MEASURES) if sheet.model.law.implies_life else ["duration", "standard_error"]
    found = _measured(sheet, plan, *names)
    if "ratio" in found:
        rows["ratio"] = "Share of the time to fail every unit", percent(found["ratio"])
    if has_limits and "standard_error" in found and (target := aim.question.target) is not None:
        rows["standard_error"] = "Standard error", sheet.words.amount(target, found["standard_error"])
    if rows:
        sheet.script.add(f"print({', '.join(rows)})")
    return list(rows.values())


def _weighed(aim: Aim, plans: dict[float, Plan]) -> dict[float, Outlook]:
    """Those that can be, with their figures worked out."""
    found = {}
    for key, plan in plans.items():
        with suppress(ReliframeError):
            each = aim.outlook(plan)
            _ = aim.width(each), each.expected_duration
            found[key] = each
    return found


def _with(plan: Plan, name: str, setting: float) -> Plan:
    return changed(plan, lambda key, value: setting if key == name else value)  # type: ignore[no-any-return]


def _along(aim: Aim, plan: Plan, name: str, control: Number | None) -> tuple[float, dict[float, Plan], str]:
    """The present setting, the plans at others as far as they exist, and their Python."""
    family, script = Family(plan), aim.sheet.script
    make: Callable[[Any], Plan]
    settings: Sequence[Any]
    if control is None:
        present, make, source = family.units, family.maker(), family.source(script).partition(": ")[2]
        settings = [round(present * each) for each in np.geomspace(0.25, 4, _POINTS - 1)]
    else:
        present, settings, make = control.box.value, control.span(50), partial(_with, plan, name)
        source = source_of(plan, lambda key, value: Code("n") if key == name else value, script)
    plans: dict[float, Plan] = {}
    each: Any
    for each in settings:
        # A plan of the user's own refuses as it pleases.
        with suppress(Exception):
            plans[each] = make(each)
    keys = list(plans)
    chosen = [keys[round(k)] for k in np.linspace(0, len(keys) - 1, min(len(keys), _POINTS))]
    return present, {key: plans.get(key, plan) for key in sorted({*chosen, present})}, source


def _curve(aim: Aim, plan: Plan, name: str, control: Number | None, kept: list[Outlook]) -> None:
    sheet, script = aim.sheet, aim.sheet.script
    present, plans, source = _along(aim, plan, name, control)
    script.add(f"# Other values of {name}, with the expected duration and the standard error of each.")
    if (curve := sheet.later(f"curve along {name}", partial(_weighed, aim, plans))) is None:
        return
    script.let("others", [plans[each] for each in curve], f"[{source} for n in {script.of(list(curve))}]")
    pairs = [(each.expected_duration, each.standard_error) for each in curve.values()]
    script.let("curve", pairs, _PAIRS.format(f"[{aim.outlook_source('p')} for p in others]"))
    across = sheet.in_unit(plan_label(name)) if name in LENGTHS else plan_label(name)
    if control is not None and name not in LENGTHS and len(list(arms_of(plan))) > 1:
        across += ", at each stress"
    sheet.draw(charts.precision_curve, aim, curve, present, across, kept)


def _compared(aim: Aim) -> list[Outlook]:
    sheet, script, plans = aim.sheet, aim.sheet.script, aim.sheet.memory.kept
    if not plans:
        return []
    script.add("# The tests that are kept to compare.")
    script.let("kept", list(plans))
    if (found := sheet.later("kept", partial(_weighed, aim, dict(enumerate(plans, start=1))))) is None:
        return []
    for lost in set(range(1, len(plans) + 1)) - found.keys():
        sheet.panel.note(f"Kept test {lost} does not suit this model and target. Clear the kept tests.")
    if len(found) < len(plans):
        return []
    pairs = [(each.expected_duration, each.standard_error) for each in found.values()]
    script.let("compared", pairs, _PAIRS.format(f"[{aim.outlook_source('p')} for p in kept]"))
    rows = [["", "limits within", "lasts", "too few to fit"]]
    for number, each in found.items():
        figures = aim.closeness(aim.width(each)), sheet.words.time(each.expected_duration, 3)
        rows.append(
            [
                f"{number}. {findings.spelt_out(each.plan, sheet.words)}",
                *figures,
                chance_text(each.too_few_failures),
            ]
        )
    sheet.beside += [cards.heading("Kept to compare"), findings.table(rows)]
    return list(found.values())


def _weigh(sheet: Sheet, plan: Plan, aim: Aim) -> None:
    sliders = {name: each for name, each in sheet.test.shown.items() if isinstance(each, Number)}
    settings = [*([_ALL] if Family(plan).units and sliders.keys() - {"end"} != {"n"} else []), *sliders]
    with sheet.options.within(*settings):
        start = next(reversed(settings), _DIAGRAM)
        varied = sheet.options.choice("Vary", [*settings, _DIAGRAM, _NOTHING], start, words=plan_label)
    if sheet.is_pressed("Keep to compare") and plan not in sheet.memory.kept:
        sheet.memory.kept.append(plan)
    if sheet.memory.kept:
        sheet.options.button("Clear kept tests", sheet.memory.kept.clear)
    source, work = aim.outlook_source("plan"), partial(aim.outlook, plan)
    found, told = findings.found_by(sheet, "test", source, work, now=_is_quick(sheet, plan)) or (None, None)
    state = sheet.state
    if found is not None and told is not None:
        card = f"{aim.title}: {aim.limits_within}", aim.closeness(aim.width(found))
        if not (has_limits := found.too_few_failures < LIKELY):
            card = aim.title, "No precision"
        findings.answer(aim, found, told, *card, more=_further_rows(aim, plan, has_limits=has_limits))
        kept = _compared(aim)
        if varied == _DIAGRAM:
            sheet.script.add(f"rf.plots.plan(plan, model, rng={SEED})")
            sheet.draw(partial(plots.plan, rng=SEED), plan, sheet.model)
        elif varied != _NOTHING:
            _curve(aim, plan, varied, sliders.get(varied), kept)
    findings.offer_check(aim, "test", found, state)


def show(sheet: Sheet) -> None:
    plan = None
    with sheet.panel.guarded():
        plan = sheet.script.let("plan", ask_plan(sheet))
    with sheet.panel.guarded():
        aim = Aim.ask(sheet)
        if plan is not None:
            _weigh(sheet, plan, aim)
        return
    # A target may have no large-sample precision, but the test still has a length.
    if plan is not None:
        found = _measured(sheet, plan, "duration", "ratio", "failures")
        if {"duration", "failures"} <= found.keys():
            duration, failures = sheet.words.time(found["duration"], 3), readable(found["failures"])
            sheet.beside.append(
                numbers_table([("Expected duration", duration), ("Expected failures", failures)])
            )
