"""`workbench`: from a file to a bound, with a page for each further question."""

from __future__ import annotations

from functools import partial
from typing import Any

import ipywidgets as w  # type: ignore[import-untyped]
import numpy as np

from reliframe import registry
from reliframe.data.kinds import AnyData
from reliframe.estimation.fitting import fit
from reliframe.estimation.result import Fit
from reliframe.models.base import Model
from reliframe.specification.script import Code, Script
from reliframe.widgets import frontend
from reliframe.widgets.background import FITS
from reliframe.widgets.bench import cards, headline
from reliframe.widgets.bench.analysis import Analysis
from reliframe.widgets.bench.controls import in_controls
from reliframe.widgets.bench.modelling import model_notes, unit_labels, with_assumptions
from reliframe.widgets.bench.pages import DATA, PAGES, RESULTS
from reliframe.widgets.bench.question import Question
from reliframe.widgets.bench.sources import Sources
from reliframe.widgets.choosers import LIKELIHOOD, configured
from reliframe.widgets.panel import Panel, mark, style
from reliframe.widgets.picture import Picture
from reliframe.widgets.sliders import rounded
from reliframe.widgets.snapshot import Snapshot
from reliframe.widgets.transfer import JUPYTER_LIMIT, Download
from reliframe.widgets.words import label_in_words


class Workbench(Panel):
    def __init__(self, data: object, most_bytes: int = JUPYTER_LIMIT) -> None:
        super().__init__()
        self._sources = sources = Sources(self, data, most_bytes)
        self.upload, self._page = sources.upload.button, RESULTS
        self._subject: object = None
        self._pages, self._is_fitting = [DATA, *PAGES], False
        self._headings: dict[str, str] = {}
        self._tabs = self.form("").add_class("rf-tabs")
        self._settings = [self.form(title, self._in_words) for title in ("Model", "Question", "Method", "")]
        self._model, self._question, self._method, self._options = self._settings
        self._headline, self._beside, self._below = (self.output(w.HTML()) for _ in range(3))
        self._download = self.output(Download())
        self.picture = self.output(Picture(6.4, 4.6))
        page = w.HBox([self._beside.add_class("rf-beside"), self.picture]).add_class("rf-page")
        self._look = w.HTML(style("panel.css") + style("bench/bench.css"))
        parts = [self._headline, self._messages, self._beside, self.picture, self._below, self._listing]
        self._snapshot = Snapshot([self._look, *parts])
        self.add_class("rf-bench").add_class("mathjax_ignore").add_class("tex2jax_ignore")
        self.lay_out(
            [sources.columns.add_class("rf-columns"), self._model, self._question, self._method],
            [sources.answers, self._options.add_class("rf-options"), page, self._download, self._below],
            top=[self._headline.add_class("rf-interval")],
            above=[self._look, self._snapshot.cover, sources.form, self._tabs],
        )

    def _ipython_display_(self, **_: Any) -> None:
        if frontend.kernel() is None or frontend.is_unattended():
            self.settle()
        self._snapshot.show(self)

    def _in_words(self, label: str) -> str:
        return label_in_words(label, self._headings)

    def worded(self, text: str) -> str:
        return in_controls(text)

    def updated(self) -> None:
        if not self._is_busy:
            self._snapshot.take()

    def update(self, script: Script) -> None:
        self._sources.choose()
        try:
            data = self._load(script)
        except Exception:
            for form in self._settings:
                form.children = ()
            self._turn([DATA])
            raise
        else:
            self._analyse(script, data)
        finally:
            self.results.remove_class("rf-working")
            if self._page == DATA:
                self.fill(self._beside, self._sources.listing(script.values.get("data")))

    def _load(self, script: Script) -> AnyData:
        try:
            return self._sources.load(script)
        finally:
            # What suited one table could give a wrong answer for the next.
            if (subject := self._sources.subject) != self._subject:
                self._subject, self._page = subject, DATA if self._sources.is_in_doubt else RESULTS
                self._pages, self.picture.value = [DATA, *PAGES], b""
                for form in (self._tabs, *self._settings):
                    form.forget()

    def _turn(self, pages: list[str]) -> None:
        """Offer these pages, and find which is open."""
        with self._tabs as form:
            page = form.choice("Page", pages, self._page, kind=w.ToggleButtons)
        if page != self._page:
            self._page, self.picture.value = page, b""
        mark(self, "rf-reading", page == DATA and bool(self._sources.columns.children))

    def _analyse(self, script: Script, data: AnyData) -> None:
        time = self.remembered("time", data, lambda: rounded(float(np.median(data.time)), 2))
        analysis, self._is_fitting = None, False
        with self._model, self._question, self._method, self.guarded():
            analysis = self._ask(script, data, time)
        if not self._is_fitting:
            self._pages = [
                DATA,
                *(name for name, page in PAGES.items() if not analysis or page.suits(analysis)),
            ]
        self._turn(self._pages)
        with self._options as form:
            if analysis is None:
                return
            if self._is_fitting:
                self.fill(self._headline, headline.while_fitting(analysis))
                return
            with self.guarded():
                self.fill(self._headline, headline.of(analysis))
            if self._page != DATA:
                with self.guarded(), form.within(self._page, time):
                    PAGES[self._page].show(analysis, form)
                self.fill(self._beside, "".join(analysis.beside))
                remarks = [each for each in map(in_controls, analysis.below) if each not in self._notes]
                details = [*map(in_controls, analysis.details)]
                self.fill(self._below, cards.aside(*remarks) + cards.folded("Details", details))

    def _ask(self, script: Script, data: AnyData, time: float) -> Analysis:
        controls, has_failures = data.samples.observation.controls, bool(data.samples.failures[0])
        self._headings = {name: data.labels.get(name, name) for name in data.covariates}
        data = controls.prepared(self._model, self, script, data)
        self._headings |= {name: data.labels.get(name, name) for name in data.covariates}
        model = with_assumptions(
            self._model, controls.model_for(self._model, data, time), has_failures=has_failures
        )
        if labels := unit_labels(model, data):
            labelled = self.remembered("labelled", (data, labels), partial(data.with_labels, labels))
            data = script.let("data", labelled, script.call("data.with_labels", labels))
        script.let("model", model)
        self._fade_for(model, data)
        for note in (*model_notes(model, data), *controls.notes(model, data)):
            self.note(note)
        fitted = None
        # Where one model has no estimate, the pages that compare may find others that have.
        with self.guarded():
            fitted = self._fitted(script, model, data) if has_failures else None
        question = Question.ask(self._question, self._method, model, data, time)
        return Analysis(
            self,
            self.picture,
            self._download,
            script,
            self._sources.stem,
            data,
            time,
            model,
            fitted,
            question,
        )

    def _fade_for(self, *inputs: object) -> None:
        """Where a new fit is waited for, the old results must not pass for the new."""
        self.remembered("fading", inputs, lambda: self.results.add_class("rf-working"))

    def _fitted(self, script: Script, model: Model, data: AnyData) -> Fit | None:
        """None while it is under way."""
        name = self._method.named("Estimator", registry.estimators, LIKELIHOOD)
        estimator = configured(self._method, registry.estimators, name)
        shown = None if estimator == LIKELIHOOD else estimator
        call = script.call("rf.fit", Code("model"), Code("data"), estimator=shown)
        script.add(f"fit = {call}")
        inputs = call, model, data, registry.estimators[name]
        work = partial(fit, model, data, estimator=estimator)
        fitted = self.later("fit", inputs, work, now=not frontend.has_threads(), lane=FITS)
        if fitted is None:
            self._is_fitting = True
        else:
            script.values["fit"] = fitted
        return fitted
