"""Suppliers, stress levels or causes: an answer for each, and tests of what they share."""

from __future__ import annotations

from functools import partial
from typing import Any, cast

import numpy as np

from reliframe.cautions.few_failures import FEW_FAILURES
from reliframe.core.description import replaced
from reliframe.core.wording import readable
from reliframe.data.kinds import AnyData
from reliframe.data.life import LifeData
from reliframe.estimation.estimator import MAXIMUM_LIKELIHOOD
from reliframe.estimation.fitting import fit
from reliframe.groups import GroupComparison, compare_groups, lack_of_fit
from reliframe.groups.separate import level_text
from reliframe.laws.law import CAUSE
from reliframe.methods.likelihood_ratio import likelihood_ratio_test
from reliframe.models.base import Model, inner_models
from reliframe.models.wrappers.competing_risks import CompetingRisks
from reliframe.specification.models import joins
from reliframe.specification.script import Code
from reliframe.targets import Quantile, Target
from reliframe.targets.words import Words
from reliframe.widgets.bench import cards, plotting
from reliframe.widgets.bench.analysis import Analysis
from reliframe.widgets.forms import Form
from reliframe.widgets.notices import quietly
from reliframe.widgets.words import name_in_words

_BY_CAUSE, _DRAWS, _SIZE = "Cause of failure", 1999, 0.05
_CLAIMS = {"relation": "The life–stress relation holds", "whole model": "The whole model holds"}


def _groupings(analysis: Analysis) -> list[str]:
    data = analysis.data
    columns = analysis.panel.remembered(
        "groupings", data, lambda: data.samples.observation.controls.groupings(data)
    )
    columns = [each for each in columns if each not in analysis.model.law.selectors]
    return [_BY_CAUSE, *columns] if len(data.samples.cause_labels) > 1 else columns


def suits(analysis: Analysis) -> bool:
    return bool(analysis.data.samples.failures[0] and _groupings(analysis))


def _target(analysis: Analysis, model: Model, **at: str) -> Target:
    """The question, as far as a group's own model can be asked it."""
    target = analysis.question.target
    if not target.is_about_life or CAUSE in vars(target):
        target = Quantile(0.1)
    kept = {name: each for name, each in (target.at or {}).items() if name in model.law.covariates}
    return replaced(target, at=kept | at or None)


def _fewest(data: AnyData, column: str) -> float:
    """The failures in the group that has fewest, of those that have any."""
    levels = data.covariates[column]
    return float(
        min(filter(None, (data.samples.rows(levels == each).failures[0] for each in np.unique(levels))))
    )


def _simulation(analysis: Analysis, form: Form, fewest: float) -> dict[str, int]:
    """Chi-square p-values are too small when a group has few failures."""
    simulated = form.flag("simulate the p-values", bool(fewest < FEW_FAILURES))
    return {"draws": _DRAWS, "rng": analysis.question.seed} if simulated else {}


def _show_tests(analysis: Analysis, tests: list[tuple[Any, ...]]) -> None:
    """Each is a claim, its statistic, degrees of freedom and p-value, which is None if it is still to come."""
    rows = []
    for claim, statistic, df, p in tests:
        verdict = "" if p is None or p != p else "rejected" if p <= _SIZE else "not rejected"
        shown = cards.WORKING if p is None else cards.p_value(p)
        rows.append(
            [_CLAIMS.get(claim) or name_in_words(claim), readable(statistic), readable(df), shown, verdict]
        )
    header = ["", "χ²", "df", "p-value", "at 5%"]
    analysis.beside += [cards.heading("Likelihood-ratio tests"), cards.table(header, rows)]


def _show_each(analysis: Analysis, groups: GroupComparison, column: str) -> None:
    fits, question, script = groups.fits, analysis.question, analysis.script
    fewest = min(fits.values(), key=lambda each: each.data.samples.failures[0])
    target, words = _target(analysis, fewest.model), Words.of(analysis.data.labels, fewest.model.law)
    options = question.options(fewest, target)
    source = (
        f"{{key: {script.call('each.interval', target, **options)} for key, each in groups.fits.items()}}"
    )
    found = analysis.work(
        "by_group",
        source,
        groups,
        lambda: {key: each.interval(target, **options) for key, each in fits.items()},
        now=question.is_quick(fewest, target),
        printed="for key, each in by_group.items():\n    print(key, each)",
    )
    labels = {key: f"{words.title(target)}, {words.condition(column, key)}" for key in fits}
    if found is None:
        estimates = {labels[key]: (target, each.estimate(target)) for key, each in fits.items()}
        analysis.beside.append(cards.estimates(estimates, words, question))
    else:
        analysis.show_bounds("groups", {labels[key]: each for key, each in found.items()})
    rows = [
        [level_text(key), *(f"{each:,.0f}" for each in row[:2]), *(readable(each, 4) for each in row[2:-1])]
        for key, row in zip(fits, groups.estimates.to_numpy().tolist(), strict=True)
    ]
    header = [analysis.data.labels.get(column, column), *groups.estimates.columns[:-1]]
    analysis.beside += [cards.heading("Each group by itself"), cards.table(header, rows)]
    # The plot would simulate all groups together, and so quote limits a little apart from the table's.
    plotting.draw_with(
        analysis, groups.plot, partial(script.call, "groups.plot"), fewest, target, marked=False
    )


def _by_column(analysis: Analysis, form: Form, column: str) -> None:
    model, data, script = analysis.model, analysis.data, analysis.script
    options = _simulation(
        analysis, form, analysis.panel.remembered("fewest", (data, column), partial(_fewest, data, column))
    )
    # A formula has nothing to estimate within one of its own levels, so each gets the model inside it.
    while (
        column in model.law.covariates and not hasattr(model, "relations") and len(inner_models(model)) == 1
    ):
        (model,) = inner_models(model).values()
    # A column that the model reads is constant in each group, so its relation is what can be tested.
    if column in model.law.covariates:
        if analysis.fit is None:
            return
        call, test = partial(script.call, "rf.lack_of_fit", Code("fit")), partial(lack_of_fit, analysis.fit)
    else:
        written = Code("model") if model is analysis.model else model
        call = partial(script.call, "rf.compare_groups", written, Code("data"), by=column)
        test = partial(compare_groups, model, cast(LifeData, data), by=column)
    inputs = model, data, analysis.fit
    if (groups := analysis.work("groups", call(), inputs, partial(quietly, test))) is None:
        analysis.beside.append(cards.working("Fitting each group"))
        return
    if groups.left_out:
        names = "; ".join(map(level_text, groups.left_out))
        analysis.panel.note(
            f"Left out of the table and the tests, as they have no fit of their own: {names}."
        )
    with analysis.panel.guarded():
        _show_each(analysis, groups, groups.by[0] if len(groups.by) == 1 else ", ".join(groups.by))
    tested: GroupComparison | None = groups
    if options:
        tested = analysis.work("simulated", call(**options), inputs, partial(quietly, test, **options))
    rows = (tested or groups).tests.astype(float).itertuples(name=None)
    _show_tests(analysis, [(*row[:3], row[3] if tested else None) for row in rows])
    analysis.remark(tested.notes if tested else ())


def _by_cause(analysis: Analysis, form: Form) -> None:
    model, data, script = analysis.model, analysis.data, analysis.script
    if not model.law.causes:
        model = CompetingRisks(dict.fromkeys(data.samples.cause_labels, model))
    options = _simulation(analysis, form, data.samples.failures[0] / len(model.law.causes))
    source = script.call("rf.fit", model, Code("data"))
    if (risks := analysis.work("risks", source, (model, data), partial(fit, model, data))) is None:
        analysis.beside.append(cards.working("Fitting each cause"))
        return
    targets = [_target(analysis, model, cause=each) for each in model.law.causes]
    analysis.table("by_cause", risks, [*targets, _target(analysis, model)], "risks")
    analysis.beside.append(cards.parameters(risks))
    plotting.draw(analysis, "probability", risks, "risks")
    if not joins(type(model)) or getattr(model, "shared", None):
        return
    first, *others = (each.parameters for each in inner_models(model).values())
    common = [name for name in first if all(name in each for each in others)]
    claims = {"same distribution": common} if all(each == first for each in others) else {}
    claims |= {f"same {name}": [name] for name in common if len(first) > 1}
    simpler = {claim: replaced(model, shared=shared) for claim, shared in claims.items()}
    script.let("simpler", simpler)
    one = script.call("rf.likelihood_ratio_test", Code("rf.fit(each, data)"), Code("risks"), **options)
    tests = analysis.work(
        "tests",
        f"{{claim: {one} for claim, each in simpler.items()}}",
        risks,
        lambda: {
            claim: likelihood_ratio_test(fit(each, data), risks, **options) for claim, each in simpler.items()
        },
    )
    if tests is None:
        analysis.beside.append(cards.working("Testing what the causes share"))
    elif tests:
        _show_tests(
            analysis, [(claim, each.statistic, each.df, each.p_value) for claim, each in tests.items()]
        )
        analysis.remark(note for each in tests.values() for note in each.notes)
        analysis.details += [
            f"{claim!r}: {each.resamples}." for claim, each in tests.items() if each.resamples
        ]


def show(analysis: Analysis, form: Form) -> None:
    labels = analysis.data.labels
    chosen = form.choice("Group by", _groupings(analysis), words=lambda name: labels.get(name, name))
    if analysis.fit is not None and analysis.fit.estimator is not MAXIMUM_LIKELIHOOD:
        analysis.below.append("Groups are fitted by maximum likelihood, unlike the answer above.")
    with form.within(chosen):
        if chosen == _BY_CAUSE:
            _by_cause(analysis, form)
        else:
            _by_column(analysis, form, chosen)
