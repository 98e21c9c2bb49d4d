"""The page of `reliframe workbench`: the workbench and the planner, under one heading."""

from __future__ import annotations

import os
from typing import Any

import ipywidgets as w  # type: ignore[import-untyped]

from reliframe import widgets
from reliframe.readers import limits
from reliframe.widgets.bench.panel import Workbench
from reliframe.widgets.launcher import FILE_VARIABLE

_ANALYSE, _PLAN = "Analyse data", "Plan a test"


class Page(w.VBox):  # type: ignore[misc]
    def __init__(self) -> None:
        self._panels = {_ANALYSE: Workbench(os.environ.get(FILE_VARIABLE) or None, limits.FILE_BYTES)}
        menu = w.ToggleButtons(options=[_ANALYSE, _PLAN]).add_class("rf-tabs")
        menu.observe(self._turn, "value")
        self._bar = w.HBox([w.HTML("<h1>reliframe</h1>"), menu]).add_class("rf-masthead")
        super().__init__([self._bar, self._panels[_ANALYSE]])

    def _turn(self, change: Any) -> None:
        if change.new not in self._panels:
            self._panels[_PLAN] = widgets.planner()
            self.children = (self._bar, *self._panels.values())
        for name, panel in self._panels.items():
            panel.layout.display = None if name == change.new else "none"
