"""The planner's panel: planning values beside a page for each question."""

from __future__ import annotations

from functools import lru_cache

import ipywidgets as w  # type: ignore[import-untyped]

from reliframe.display.plots.plan_diagram import require_plan
from reliframe.models.base import Model
from reliframe.models.distributions import Weibull
from reliframe.plans import Plan
from reliframe.specification.script import Script
from reliframe.targets.words import Words
from reliframe.widgets.bench import cards
from reliframe.widgets.choosers import TruthChooser
from reliframe.widgets.labels import model_label, plan_label
from reliframe.widgets.panel import Panel, mark, style
from reliframe.widgets.picture import Picture
from reliframe.widgets.planning.advice import in_controls
from reliframe.widgets.planning.aim import weighed
from reliframe.widgets.planning.pages import DEMONSTRATION, PAGES
from reliframe.widgets.planning.sheet import Memory, Sheet

_UNITS = ("hours", "days", "weeks", "months", "years", "minutes", "seconds", "cycles", "km", "miles", "")


class Planner(Panel):
    def __init__(self, model: Model | type[Model] | str | None, plan: Plan | None) -> None:
        super().__init__()
        self.add_class("rf-planner").add_class("mathjax_ignore").add_class("tex2jax_ignore")
        given = None if plan is None else require_plan(plan)
        self._memory = Memory(given, model is None, lru_cache(1024)(weighed))
        self._page, self._first_unit = "", "hours" if model is None else ""
        self._tabs, self._time = self.form("").add_class("rf-tabs"), self.form("")
        values = self.form("Planning values: your best guess", model_label)
        self._truth = TruthChooser(
            values, Weibull(scale=1000, shape=2) if model is None else model, holds=True
        )
        self._test, self._goal = self.form("The test", plan_label), self.form("The aim", model_label)
        self._options = self.form("", plan_label).add_class("rf-options")
        self._texts = headline, beside, below = [self.output(w.HTML()) for _ in range(3)]
        self.picture = self.output(Picture(6.0, 4.4))
        page = w.HBox([beside.add_class("rf-beside"), self.picture]).add_class("rf-page")
        self.lay_out(
            [self._time, values, self._test, self._goal],
            [headline.add_class("rf-interval"), self._options, page, below],
            above=[w.HTML(style("bench/bench.css") + style("planning/planner.css")), self._tabs],
        )

    def update(self, script: Script) -> None:
        with self._tabs as form:
            page = form.choice("Question", PAGES, kind=w.ToggleButtons)
        if page != self._page:
            self._page, self.picture.value = page, b""
            self.picture.hide()
            for each in self._texts:
                each.value = ""
        with self._time as form:
            unit = form.choice(
                "Times are in", _UNITS, self._first_unit, words=lambda each: each or "not stated"
            )
        model = self._truth.ask(script, one_open=page == DEMONSTRATION)
        words = Words.of({"time": f"Time ({unit})"} if unit else {}, model.law)
        forms = self._test, self._goal, self._options
        sheet = Sheet(self, self.picture, script, model, self._truth.time, words, self._memory, *forms)
        with self._test, self._goal, self._options, self.guarded():
            PAGES[page](sheet)
        self._errors = [in_controls(each, model) for each in self._errors]
        self._show(sheet)

    def _show(self, sheet: Sheet) -> None:
        """While an answer is worked out, the last one stays, faded, so that the page does not jump."""
        is_stale = sheet.is_waiting and not sheet.headline and not self._errors
        for output, parts in zip(self._texts, (sheet.headline, sheet.beside, sheet.below), strict=True):
            self.fill(output, None if is_stale else "".join(parts))
            mark(output, "rf-stale", is_stale)
        if is_stale:
            self.fill(self._texts[0], self._texts[0].value or cards.heading(cards.WORKING))
        if sheet.is_waiting and not self._errors and not sheet.is_drawn:
            self.draw(self.picture)
            self.fill(self.picture)
