"""A report of the present answer, to download."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from reliframe.assurance import demonstrated
from reliframe.estimation.result import Fit
from reliframe.reports import bound_contents, contents
from reliframe.targets import Target
from reliframe.widgets.bench import cards
from reliframe.widgets.bench.analysis import Analysis
from reliframe.widgets.bench.modelling import model_notes
from reliframe.widgets.bench.pages import forecast, no_failures, results
from reliframe.widgets.forms import Form

_KINDS = {".html": "Download a web page", ".xlsx": "Download a workbook"}
_ABOUT = (
    "The report opens with the answer above. It holds the B-lives, {}, the data as they "
    "were read, and the code that repeats it. The web page is one file, and prints well, to paper or to a PDF."
)


def suits(analysis: Analysis) -> bool:
    return True


def show(analysis: Analysis, form: Form) -> None:
    title = form.text("Title", hint="optional") or None
    if (fit := analysis.fit) is not None:
        _of_fit(analysis, form, fit, title)
    elif no_failures.suits(analysis):
        _of_bound(analysis, form, title)


def _of_fit(analysis: Analysis, form: Form, fit: Fit, title: str | None) -> None:
    question = analysis.question
    options: dict[str, Any] = question.options(fit, question.target) | {"title": title}
    if ahead := forecast.for_report(analysis, form, fit):
        options["forecast"] = ahead
    # A report has one method, and one for a prediction may not bound a B-life.
    lives = [
        each for each in results.b_lives(analysis) if question.method_for(fit, each) == options.get("method")
    ]
    targets = list(dict.fromkeys([question.target, *lives]))
    cautions = list(model_notes(analysis.model, analysis.data))
    analysis.beside.append(cards.verdict(_ABOUT.format("plots, checks and cautions")))
    _offer(
        analysis,
        form,
        "fit",
        fit,
        lambda suffix: contents(fit, suffix, targets, cautions=cautions, **options),
        targets,
        **options,
    )


def _of_bound(analysis: Analysis, form: Form, title: str | None) -> None:
    model, data, question, targets = (
        analysis.model,
        analysis.data,
        analysis.question,
        results.b_lives(analysis),
    )

    def make(suffix: str) -> bytes:
        shown = demonstrated(model, data, question.target, question.level)
        cautions = list(model_notes(model, data))
        return bound_contents(shown, data, suffix, targets=targets, title=title, cautions=cautions)

    analysis.beside.append(cards.verdict(_ABOUT.format("what is assumed and how much that matters, a plot")))
    _offer(analysis, form, "interval", (model, data, question), make, targets, title=title)


def _offer(
    analysis: Analysis,
    form: Form,
    of: str,
    inputs: object,
    make: Callable[[str], bytes],
    targets: list[Target],
    **options: Any,
) -> None:
    """`of` is the result in the script, and `make` takes the file's suffix."""
    download = analysis.download
    for suffix, label in _KINDS.items():
        form.button(label, partial(download.ask_for, suffix))
    if asked := download.asked((inputs, targets, options)):
        name = f"{analysis.name} report{asked}"
        analysis.script.add(analysis.script.call(f"{of}.report", name, targets, **options))
        download.offer(analysis.panel, name, partial(make, asked))
