"""`workbench`: from a file to an interval."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from functools import partial
from html import escape
from typing import Any

import ipywidgets as w  # type: ignore[import-untyped]
import numpy as np

from reliframe import registry
from reliframe.comparison import Comparison, compare
from reliframe.data.kinds import AnyData
from reliframe.display import plots
from reliframe.display.text import pooling_notes
from reliframe.errors import ReliframeWarning
from reliframe.estimation.fitting import fit
from reliframe.estimation.result import Fit
from reliframe.groups import GroupComparison, compare_groups, lack_of_fit
from reliframe.methods.base import SIDES
from reliframe.readers import doubts_of
from reliframe.widgets.choosers import LIKELIHOOD, choose_level, choose_target, configured, methods_for
from reliframe.widgets.panel import Panel, numbers_table
from reliframe.widgets.picture import Picture
from reliframe.widgets.script import Code, Script
from reliframe.widgets.sliders import rounded
from reliframe.widgets.sources import Sources

_DEFAULT, _NOTHING, _RELATION = "default", "nothing", "the relation's lack of fit"
_RANKINGS: dict[str, dict[str, Any] | None] = {
    _NOTHING: None,
    "distributions": {},
    "with limited failure": {"limited_failure": True},
    "with mixtures too": {"mixtures": True, "limited_failure": True},
}


def _quietly(work: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
    """For results whose own notes repeat their warnings."""
    with warnings.catch_warnings(action="ignore", category=ReliframeWarning):
        return work(*arguments, **options)


def _ranked(table: Comparison) -> str:
    """Narrow enough for the panel, with the notes below."""
    numbers = table.loc[list(table.fits), ["delta_aic", "aicc", "bic", "loglik"]]
    rows = [(str(label), *(f"{each:,.2f}" for each in row)) for label, row in numbers.iterrows()]
    notes = "".join(f"<div>{escape(line)}</div>" for line in repr(table).partition("\n\n")[2].splitlines())
    return numbers_table(rows, ("Model", "ΔAIC", "AICc", "BIC", "Log-likelihood")) + notes


def _folded(data: AnyData) -> str:
    return f"<details><summary>The data as read</summary>{data._repr_html_()}</details>"


class Workbench(Panel):
    def __init__(self, data: object) -> None:
        super().__init__()
        data_form, self._model, self._question = self.form("Data"), self.form("Model"), self.form("Interval")
        self._checks = self.form("Compare")
        self._sources = Sources(data_form, self.form(""), data, self)
        self.upload = self._sources.upload
        self.picture = self.output(Picture(6.2, 4.3))
        self._interval, self._fit, self._data = (self.output(w.HTML()) for _ in range(3))
        self._groups, self._ranking = self.output(w.HTML()), self.output(w.HTML())
        self._groups_picture = self.output(Picture(6.2, 4.3))
        results = [self._interval.add_class("rf-interval"), self.picture, self._fit]
        results += [self._groups_picture, self._groups, self._ranking, self._data]
        self.lay_out([data_form, self._model, self._question, self._checks], results)

    def update(self, script: Script) -> None:
        # Deriving a model can take seconds, in which the old results must not pass for the new.
        self.results.add_class("rf-working")
        try:
            self._analyse(script, self._sources.ask(script))
        finally:
            self.results.remove_class("rf-working")

    def _analyse(self, script: Script, data: AnyData) -> None:
        for doubt in doubts_of(data):
            self.note(f"Check the reading: {doubt}.")
        self.fill(self._data, self.remembered("listing", data, lambda: _folded(data)))
        time = self.remembered("time", data, lambda: rounded(float(np.median(data.time)), 2))
        try:
            self._show_fit(script, self._fitted(script, data, time), time)
        finally:
            # Where one model has no estimate, others may.
            self._show_comparisons(script, data)

    def _show_fit(self, script: Script, fitted: Fit, time: float) -> None:
        for note in pooling_notes(fitted):
            self.note(note)
        with self.guarded():
            self._bound(script, fitted, time)
        with self.guarded("The plot failed: "):
            self.picture.plot(fitted, lambda figure: plots.fitted(fitted, ax=figure.subplots()))
            self.fill(self.picture)
            script.add("fit.plot()")
        self.fill(self._fit, self.remembered("table", fitted, fitted._repr_html_))

    def _fitted(self, script: Script, data: AnyData, time: float) -> Fit:
        with self._model as form:
            model = script.let("model", data.samples.observation.controls.model_for(form, data, time))
            name = form.choice("Estimator", registry.estimators, LIKELIHOOD)
            estimator = configured(form, registry.estimators, name)
        for covariate, each in model.law.covariates.items():
            if each.levels is None and each.use in data.covariates.get(covariate, ()):
                use = f"{covariate} = {each.use:g}"
                self.note(f"Use conditions are {use}, a level in the test: change that if service differs.")
        if len(data.samples.cause_labels) > 1 and not model.law.causes:
            self.note("The failures have causes: the wrapper competing-risks gives each a model of its own.")
        if not model.law.implies_life:
            self.note("Give the threshold at which a unit has failed, to ask about its life.")
        shown = None if estimator == LIKELIHOOD else estimator
        call = script.call("rf.fit", Code("model"), Code("data"), estimator=shown)
        inputs = model, data, registry.estimators[name]
        return self.computed(script, "fit", call, inputs, lambda: fit(model, data, estimator=estimator))

    def _show_comparisons(self, script: Script, data: Any) -> None:
        model, fitted = script.values.get("model"), script.values.get("fit")
        columns = data.samples.observation.controls.groupings(data)
        # A column that the model reads is constant in each group, so its relation is what can be tested.
        stresses = [each for each in columns if model is not None and each in model.law.covariates]
        tests = {f"groups by {each}": each for each in columns if each not in stresses}
        with self._checks as form:
            options = [_NOTHING, *tests, *([_RELATION] if stresses else [])]
            test = form.choice("Test", options) if len(options) > 1 else _NOTHING
            ranking = _RANKINGS[form.choice("Rank", _RANKINGS)]
        with self.guarded():
            if test in tests and model is not None:
                call = script.call("rf.compare_groups", Code("model"), Code("data"), by=tests[test])
                self._show_tests(
                    script, call, (model, data), partial(compare_groups, model, data, by=tests[test])
                )
            elif test == _RELATION and fitted is not None:
                self._show_tests(script, "rf.lack_of_fit(fit)", fitted, partial(lack_of_fit, fitted))
        with self.guarded():
            if ranking is not None:
                call = script.call("rf.compare", Code("data"), **ranking)
                work = partial(_quietly, compare, data, progress=False, **ranking)
                table = self.computed(script, "ranking", call, (data, *registry.models.values()), work)
                self.fill(self._ranking, _ranked(table))

    def _show_tests(
        self, script: Script, call: str, inputs: object, work: Callable[[], GroupComparison]
    ) -> None:
        result = self.computed(script, "groups", call, inputs, partial(_quietly, work))
        self.fill(self._groups, self.remembered("tests", result, result._repr_html_))
        self._groups_picture.plot(result, lambda figure: result.plot(figure.subplots()))
        self.fill(self._groups_picture)
        script.add("groups.plot()")

    def _bound(self, script: Script, fitted: Fit, time: float) -> None:
        with self._question as form:
            with form.within(time):
                target = choose_target(form, fitted.batch.likelihood.model, time)
            name = form.choice("Method", [_DEFAULT, *methods_for(target)])
            method = None if name == _DEFAULT else configured(form, registry.methods, name)
            level, side, seed = choose_level(form, 0.95), form.choice("Side", SIDES), form.box("Seed", 1)
        shown = None if side == SIDES[0] else side
        call = script.call("fit.interval", target, method=method, level=level, side=shown, rng=seed)
        work = partial(fitted.interval, target, method, level=level, side=side, rng=seed)
        interval = self.computed(
            script, "interval", call, (fitted, type(target), registry.methods.get(name)), work
        )
        self.fill(self._interval, interval._repr_html_())
