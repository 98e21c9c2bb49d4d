"""`coverage`: a simulation study in the background."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Collection, Mapping
from functools import partial
from html import escape
from typing import Any

import ipywidgets as w  # type: ignore[import-untyped]

from reliframe import registry
from reliframe.core.processors import cores
from reliframe.core.wording import percent
from reliframe.display import plots
from reliframe.display.plots.plan_diagram import require_plan
from reliframe.errors import DataError
from reliframe.models.base import Model
from reliframe.plans import Plan
from reliframe.specification.script import Code, Script
from reliframe.studies.study import study
from reliframe.studies.tables import Study
from reliframe.widgets import choosers, frontend
from reliframe.widgets.forms import Form
from reliframe.widgets.guesses import typical_life
from reliframe.widgets.labels import model_label, plan_label
from reliframe.widgets.panel import Panel, boxes, mark, message, numbers_table
from reliframe.widgets.picture import Picture
from reliframe.widgets.words import label_in_words, name_in_words

_FIRST_METHODS = ("wald", "profile", "plug-in")


def _ticked(form: Form, classes: Mapping[str, type], first: Collection[str]) -> list[str] | dict[str, Any]:
    """The names that are ticked or, if any has other options than it starts with, what each stands for."""
    chosen = {
        name: choosers.configured(form, classes, name) for name in classes if form.flag(name, name in first)
    }
    return list(chosen) if all(isinstance(each, str) for each in chosen.values()) else chosen


def _tick_label(label: str) -> str:
    return label_in_words(label) if ": " in label else name_in_words(label)


def _in_words(result: Study) -> str:
    """How often each interval held the truth, above the study's own tables, which are folded away."""
    rows = []
    for row in result.intervals.to_dict("records"):
        how = ", ".join(name_in_words(row[key]) for key in ("estimator", "method") if key in row)
        held = f"{100 * row['coverage']:.1f}% ± {100 * row['coverage_se']:.1f}"
        rows.append([how, percent(row["level"]), held, f"{row['infinite']:,}", f"{row['failed']:,}"])
    headings = "Method", "Should hold the truth", "Held it", "With no limit", "Could not be found"
    details = (
        f"<details><summary>Bias, lengths and one-sided bounds</summary>{result._repr_html_()}</details>"
    )
    return numbers_table(rows, headings) + boxes("rf-note", result.notes) + details


class _Stopped(Exception):
    pass


class _Run:
    """One study on its own thread. `settings` is what it was asked, to tell later whether it still answers."""

    def __init__(self, settings: object, work: Callable[..., Study], report: Callable[[_Run], None]) -> None:
        self.settings, self.stopping, self.ended = settings, False, False
        self.done, self.total, self.seconds = 0, 0, 0.0
        self.outcome: Study | Exception | None = None
        self._report, self._began = report, time.monotonic()
        self.thread = threading.Thread(
            target=self._work, args=(work,), name="reliframe-coverage", daemon=True
        )

    def start(self) -> None:
        """Where the page would not hear of a thread, it is waited for."""
        if frontend.ignores_threads():
            self.thread.run()
        else:
            self.thread.start()

    def _progress(self, done: int, total: int) -> None:
        seconds = time.monotonic() - self._began
        self.done, self.total = done, total
        if self.stopping and done < total:
            raise _Stopped
        if seconds - self.seconds > 0.1:
            self.seconds = seconds
            self._report(self)

    def _work(self, work: Callable[..., Study]) -> None:
        try:
            self.outcome = work(progress=self._progress)
        except _Stopped:
            pass
        except Exception as error:
            self.outcome = error
        finally:
            self.ended, self.seconds = True, time.monotonic() - self._began
            self._report(self)

    def status(self) -> str:
        count = f"{self.done:,} of {self.total:,} replicates"
        if not self.ended:
            left = f", about {self.seconds * (self.total / self.done - 1):,.0f} s left" if self.done else ""
            return "Stopping…" if self.stopping else f"Running: {count}{left}" if self.total else "Preparing…"
        if isinstance(self.outcome, Study):
            return f"Finished {self.total:,} replicates in {self.seconds:.1f} s."
        return "The study failed." if self.outcome else f"Stopped after {count}."


class Coverage(Panel):
    def __init__(self, model: Model | type[Model] | str, plan: Plan) -> None:
        super().__init__()
        self._truth, self._given = (
            choosers.TruthChooser(self.form("Truth", model_label), model, holds=True),
            require_plan(plan),
        )
        self._plan, self._question = self.form("Plan", plan_label), self.form("Study", model_label)
        self._estimators, self._methods = (self.form(each, _tick_label) for each in ("Estimators", "Methods"))
        self._run: _Run | None = None
        self._finished: _Run | None = None
        self._next: tuple[object, Callable[..., Study]] | None = None
        self.run_button = w.Button(description="Run", icon="play", button_style="primary")
        self.stop_button = w.Button(description="Stop", icon="stop", disabled=True)
        self.run_button.on_click(lambda _: self.run())
        self.stop_button.on_click(lambda _: self.stop())
        self.progress, self._status = w.FloatProgress(0, min=0, max=1), w.HTML("Press Run.")
        bar = w.HBox([self.run_button, self.stop_button]).add_class("rf-buttons")
        self.picture, self._table = self.output(Picture(6.2, 3.4)), self.output(w.HTML())
        top = [bar, self.progress.add_class("rf-bar"), self._status.add_class("rf-status")]
        self.lay_out(list(self._forms), [self.picture, self._table.add_class("rf-study")], top=top)

    @property
    def running(self) -> bool:
        return self._run is not None and not self._run.ended

    def run(self) -> None:
        """Start the study that the controls describe, and return at once; in Colab, when it ends."""
        with self._lock:
            if not self.running and self._next is not None:
                self._run = _Run(*self._next, self._report)
                self._run.start()
                self.refresh()

    def stop(self) -> None:
        """End the study, and kill its processes."""
        if self._run is not None:
            self._run.stopping = True
            self._show_progress()

    def wait(self, timeout: float | None = None) -> Study | None:
        """The result, once the study has ended; None if it was stopped, failed, or outlasts `timeout`."""
        if self._run is None:
            return None
        if self._run.thread.is_alive():
            self._run.thread.join(timeout)
        return self._run.outcome if isinstance(self._run.outcome, Study) else None

    def close(self) -> None:
        if run := getattr(self, "_run", None):
            run.stopping = True
        super().close()

    def _report(self, run: _Run) -> None:
        if run.ended and self.comm is not None:
            self.refresh()
        else:
            self._show_progress()

    def _show_progress(self) -> None:
        with self._lock:
            run = self._run
            self.run_button.disabled = self.running or self._next is None
            self.stop_button.disabled = run is None or run.ended or run.stopping or frontend.ignores_threads()
            if run is not None:
                self.progress.value = run.done / max(run.total, 1)
                self._status.value = escape(run.status())

    def update(self, script: Script) -> None:
        self._next = None
        with self.guarded():
            self._next = self._design(script)
        settings, run = self._next[0] if self._next else None, self._run
        if run is not None and isinstance(run.outcome, Exception) and run.settings == settings:
            self.errors.append(message(run.outcome))
        if run is not None and isinstance(run.outcome, Study):
            self._finished = run
        if self.running and run is not None and run.settings != settings:
            self.note("The study that is running has the earlier settings.")
        with self.guarded():
            self._show_result(script, settings)
        self._show_progress()

    def _show_result(self, script: Script, settings: object) -> None:
        # A long study is not thrown away for a nudge of a slider, but it must not pass for the answer.
        if self._finished is None or not isinstance(result := self._finished.outcome, Study):
            return
        current = self._finished.settings == settings
        for each in (self.picture, self._table):
            mark(each, "rf-stale", not current)
        if current:
            script.values["result"] = result
        else:
            advice = "" if self.running else " Press Run."
            self.note(f"The faded results are for earlier settings.{advice}")
        self.fill(self._table, self.remembered("table", result, partial(_in_words, result)))
        self.picture.plot(result, lambda figure: plots.coverage(result, ax=figure.subplots()))
        self.fill(self.picture)

    def _design(self, script: Script) -> tuple[object, Callable[..., Study]]:
        model = self._truth.ask(script)
        with self._plan as form:
            plan = script.let("plan", choosers.choose_plan(form, model, self._given))
        with self._question as form:
            target = choosers.choose_target(form, model.unconstrained(), typical_life(model))
            level = choosers.choose_level(form, 0.9)
            replicates, seed = form.box("Replicates", 2000), form.box("Seed", 1)
        with self._estimators as form:
            estimators = _ticked(form, registry.estimators, [choosers.LIKELIHOOD])
        with self._methods as form:
            methods = _ticked(form, choosers.methods_for(target), _FIRST_METHODS)
        for kind, chosen in (("estimator", estimators), ("method", methods)):
            if not chosen:
                raise DataError(f"tick at least one {kind}")
        options: dict[str, Any] = {
            "targets": [target],
            "methods": methods,
            "estimators": None if estimators == [choosers.LIKELIHOOD] else estimators,
            "levels": (level,),
            "replicates": replicates,
            "rng": seed,
        }
        call = script.call("rf.study", Code("model"), Code("plan"), **options)
        script.add(f"result = {call}", "rf.plots.coverage(result)")
        # A class that is declared anew keeps its name, and so the script.
        classes = [
            *map(registry.methods.get, methods),
            *map(registry.estimators.get, estimators),
            type(target),
        ]
        settings = str(script), model, plan, classes
        # With several workers, the work is done in other processes, which Stop can kill.
        return settings, lambda **more: study(model, plan, **options, workers=max(2, cores()), **more)
