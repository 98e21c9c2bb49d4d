"""The distributions in order of their fit, each with its answer to the question."""

from __future__ import annotations

import re
from contextlib import suppress
from functools import partial
from typing import Any

from reliframe import registry
from reliframe.comparison import Comparison, compare
from reliframe.core.description import replaced
from reliframe.core.wording import counted
from reliframe.display import plots
from reliframe.errors import ReliframeError
from reliframe.estimation.result import Fit
from reliframe.laws.law import CAUSE
from reliframe.methods.profile import Profile
from reliframe.specification.script import Code
from reliframe.targets import Quantile, Target
from reliframe.targets.words import Words
from reliframe.widgets.bench import cards
from reliframe.widgets.bench.analysis import Analysis
from reliframe.widgets.forms import Form
from reliframe.widgets.notices import quietly
from reliframe.widgets.panel import Panel
from reliframe.widgets.words import name_in_words

_LEADERS, _ROWS = 3, 12
_EXTRAS = {"limited_failure": "where only a share can fail", "mixtures": "with mixed populations"}
_HOW = "A lower AIC is a better fit. The data can hardly tell apart models that are less than 4 behind."
_PLAIN = (
    "No row is the fit of the answer above: each is by maximum likelihood, with nothing assumed and none of "
    "the choices under “Extend with”."
)


def suits(analysis: Analysis) -> bool:
    return bool(analysis.data.samples.failures[0])


def _target(analysis: Analysis, options: dict[str, Any]) -> Target:
    """The question, as far as the rivals can be asked it. They have no causes, and no formulas."""
    target = analysis.question.target
    if "models" in options:
        return target
    if CAUSE in vars(target):
        target = Quantile(0.1, at=target.at)
    read = {
        *analysis.model.law.selectors,
        *(getattr(each, "covariate", "") for each in options.get("relations", ())),
    }
    kept = {name: each for name, each in (target.at or {}).items() if name in read}
    return replaced(target, at=kept or None) if target.at else target


def _answer(analysis: Analysis, fit: Fit, target: Target) -> str:
    try:
        return analysis.words.amount(target, fit.estimate(target))
    except ReliframeError:
        return "–"


def _title(analysis: Analysis, ranking: Comparison, target: Target) -> str:
    law = next((each.model.law for each in ranking.fits.values()), analysis.model.law)
    title = Words.of(analysis.data.labels, law).title(target)
    return f"{title}, as tested" if analysis.model.law.covariates.keys() - law.covariates.keys() else title


def _in_words(label: Any) -> str:
    name, _, kind = str(label).partition(" ")
    return name_in_words(name) + (f", {kind}" if kind else "")


def _with_names(caution: str, ranking: Comparison) -> str:
    """With each model named as in the table."""
    names = {str(label).partition(" ")[0] for label in ranking.index}
    return re.sub(r"[\w-]+", lambda word: name_in_words(word[0]) if word[0] in names else word[0], caution)


def _cautions(ranking: Comparison) -> tuple[tuple[str, ...], str]:
    """With the label of the safest to quote, if there is one."""
    with suppress(ReliframeError):
        return ranking.cautions, next(
            (key for key, each in ranking.fits.items() if each is ranking.safest), ""
        )
    return ranking.cautions, ""


def _choose(panel: Panel, name: str) -> None:
    panel.control("Model").value = name


def _show_table(
    analysis: Analysis, ranking: Comparison, target: Target, form: Form, rows: int | None
) -> None:
    labels = list(ranking.fits)[:rows]
    criteria = ranking[["delta_aic", "aic", "bic"]].map("{:,.1f}".format)
    cells = [
        [_in_words(each), *criteria.loc[each], _answer(analysis, ranking.fits[each], target)]
        for each in labels
    ]
    header = ["", "behind", "AIC", "BIC", _title(analysis, ranking, target)]
    menu = analysis.panel.controls().get("Model")
    analysis.beside += [
        cards.heading("Best first"),
        cards.table(header, cells, chosen=menu and _in_words(menu.value)),
    ]
    analysis.below.append(_HOW)
    if (own := analysis.fit) and all(abs(each.loglik - own.loglik) > 1e-4 for each in ranking.fits.values()):
        analysis.below.append(_PLAIN)
    for note, alike in ranking["note"].groupby(ranking["note"], sort=False):
        if note:
            analysis.details.append(f"{'; '.join(map(_in_words, alike.index))}. {note}")
    if failed := len(ranking) - len(ranking.fits):
        analysis.below.append(f"{counted(failed, 'model')} could not be fitted: see the details.")
    cautions, safest = analysis.panel.later("leaders", ranking.fits, partial(_cautions, ranking)) or ((), "")
    for caution in cautions:
        analysis.panel.note(_with_names(caution, ranking))
    for name in dict.fromkeys([*labels[:_LEADERS], safest]):
        if menu and name != menu.value and name in registry.models:
            form.button(f"Use {_in_words(name)}", partial(_choose, analysis.panel, name))


def show(analysis: Analysis, form: Form) -> None:
    data, script = analysis.data, analysis.script
    options = data.samples.observation.controls.rivals(analysis.model, data)
    if "models" not in options:
        options |= {option: True for option, label in _EXTRAS.items() if form.flag(label)}
    if (target := _target(analysis, options)).is_about_life and Profile().applies_to(target):
        options["target"] = target
    rows = None if form.flag("list them all") else _ROWS
    source = script.call("rf.compare", Code("data"), **options)
    work = partial(quietly, compare, data, progress=False, **options)
    if (ranking := analysis.work("ranking", source, (data, *registry.models.values()), work)) is None:
        analysis.beside.append(cards.working("Fitting each distribution"))
        return
    _show_table(analysis, ranking, target, form, rows)
    if (leaders := list(ranking.fits)[:_LEADERS]) and analysis.model.law.implies_life:
        names = {each: _in_words(each) for each in leaders}

        def draw(ax: Any) -> None:
            for key, label in names.items():
                plots.survival(ranking.fits[key], level=None, label=label, ax=ax)

        loop = f"for key, label in {script.of(names)}.items():"
        source = f"ax = None\n{loop}\n    ax = rf.plots.survival(ranking.fits[key], level=None, label=label, ax=ax)"
        analysis.draw(source, ranking.fits, draw)
