"""The best stresses for an accelerated test, and the units at each."""

from __future__ import annotations

from contextlib import suppress
from functools import partial
from typing import Any

from reliframe.core.wording import counted
from reliframe.design import optimal_levels
from reliframe.distributions.specified import distribution
from reliframe.errors import ReliframeError
from reliframe.laws.parameters import Covariate
from reliframe.widgets.bench import cards
from reliframe.widgets.forms import Form, holder
from reliframe.widgets.guesses import stress_levels, typical_life
from reliframe.widgets.panel import Panel
from reliframe.widgets.planning import findings
from reliframe.widgets.planning.aim import Aim
from reliframe.widgets.planning.sheet import MODEL, TARGET, Sheet
from reliframe.widgets.sliders import rounded

_DESIGNS = {
    "compromise": "Three levels, 20% in the middle",
    "4:2:1": "Three levels, units as 4:2:1",
    "optimum": "Fewest levels, most precise",
}
# Each button's relation, its stress's name, and a usual effect.
_RELATIONS = {
    "Temperature (Arrhenius)": ("arrhenius", "temp_c", {"activation_energy": 0.5}),
    "Voltage or load (inverse power)": ("inverse-power", "load", {"exponent": 3.0}),
}


def _add_stress(panel: Panel, relation: str, name: str, effect: dict[str, float]) -> None:
    for label, value in {"Relation": relation, f"{relation}: covariate": name, **effect}.items():
        holder(panel.control(label)).value = value


def _offer_stresses(sheet: Sheet) -> None:
    advice = "Choose it here or under Effect of stress, and then set its level in use and your guess at its effect."
    findings.headline(sheet, "An accelerated test", "Which stress shortens life?", "", advice)
    if "Relation" in sheet.panel.controls():
        for label, settings in _RELATIONS.items():
            sheet.options.button(label, partial(_add_stress, sheet.panel, *settings))


def _limits(form: Form, name: str, covariate: Covariate) -> tuple[Any, Any]:
    """The lowest and the highest level."""
    if covariate.choices is not None:
        levels = {str(each): each for each in covariate.choices}
        low = form.choice(f"Lowest {name}", levels, str(covariate.use))
        return levels[low], levels[form.choice(f"Highest {name}", levels, list(levels)[-1])]
    use = covariate.example(0)
    high = rounded(2 * stress_levels(covariate)[-1] - use)
    number = partial(form.number, low=covariate.above, reach=high - use)
    return number(f"Lowest {name}", use), number(f"Highest {name}", high)


def _first_length(sheet: Sheet, highest: dict[str, Any]) -> float:
    """One in which nearly all fail at the highest stress."""
    with suppress(ReliframeError):
        life = distribution(sheet.model, highest)
        return abs(rounded(2 * float(life.ppf(0.9 * life.cdf(float("inf")))), 1)) or 1.0
    return abs(typical_life(sheet.model))


def show(sheet: Sheet) -> None:
    form, law, options = sheet.test, sheet.model.law, dict[str, Any]()
    if not law.covariates:
        return _offer_stresses(sheet)
    with form.within("levels", law.observation, *((name, each.use) for name, each in law.covariates.items())):
        limits = {name: _limits(form, name, each) for name, each in law.covariates.items()}
        lowest = {name: low for name, (low, _) in limits.items() if low != law.covariates[name].use}
        highest = {name: high for name, (_, high) in limits.items()}
        n, end = form.number("n", 100, 1, whole=True), form.number("end", _first_length(sheet, highest), 0)
        has_middle = len(limits) == 1 and all(each.choices is None for each in law.covariates.values())
        design = form.choice("Design", _DESIGNS if has_middle else ["optimum"], words=_DESIGNS.__getitem__)
        # Where the usual plan sets each unit's age, so does this one.
        if "time" in law.observation.controls.usual_plan(law, end).arguments:
            options["earliest"] = form.box("First measured at", 0.0) or None
    aim = Aim.ask(sheet, optional=True)
    options |= {
        "end": end,
        "highest": highest,
        "lowest": lowest or None,
        "design": design,
        "level": aim.question.level,
    }
    source = sheet.script.call("rf.optimal_levels", MODEL, n, target=TARGET, **options)
    work = partial(optimal_levels, sheet.model, n, target=aim.question.target, **options)
    best, told = findings.found_by(sheet, "best", source, work) or (None, None)
    state = sheet.state
    if best is not None and told is not None:
        header, *rows = told.table
        levels = list(dict.fromkeys(row[0] for row in rows))
        rest = f"for {sheet.words.time(end)}, with {counted(n, 'unit')}"
        sheet.beside += [
            cards.heading("The plan"),
            findings.table([[header[0], sheet.in_unit(header[1]), *header[2:]], *rows]),
        ]
        value = ", ".join(levels) if len(limits) == 1 else counted(len(levels), "combination")
        findings.answer(aim, best, told, f"{aim.title}: the best stresses", value, rest, is_told=True)
        sheet.below.append(cards.aside(*told.notes))
        sheet.script.let("plan", best.plan, "best.plan")
        sheet.script.add("best.plot()")
        sheet.draw(best.plot)
    return findings.offer_check(aim, "best", best, state)
