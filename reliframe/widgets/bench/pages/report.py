"""A report of the present answer, to download."""

from __future__ import annotations

from functools import partial
from typing import Any

from reliframe.reports import contents
from reliframe.widgets.bench import cards
from reliframe.widgets.bench.analysis import Analysis
from reliframe.widgets.bench.pages import adequacy, results
from reliframe.widgets.forms import Form

_KINDS = {".html": "Download a web page", ".xlsx": "Download a workbook"}
_ABOUT = (
    "The report opens with the answer above. It holds the B-lives, plots, checks and cautions, the data as they "
    "were read, and the code that repeats it. The web page is one file, and prints well, to paper or to a PDF."
)

suits = adequacy.suits


def show(analysis: Analysis, form: Form) -> None:
    if (fit := analysis.fit) is None:
        return
    title, question, download = (
        form.text("Title", hint="optional") or None,
        analysis.question,
        analysis.download,
    )
    for suffix, label in _KINDS.items():
        form.button(label, partial(download.ask_for, suffix))
    analysis.beside.append(cards.verdict(_ABOUT))
    options: dict[str, Any] = question.options(fit, question.target) | {"title": title}
    # A report has one method, and one for a prediction may not bound a B-life.
    lives = [
        each for each in results.b_lives(analysis) if question.method_for(fit, each) == options.get("method")
    ]
    targets = list(dict.fromkeys([question.target, *lives]))
    if asked := download.asked((fit, targets, options)):
        name = f"{analysis.name} report{asked}"
        analysis.script.add(analysis.script.call("fit.report", name, targets, **options))
        download.offer(analysis.panel, name, partial(contents, fit, asked, targets, **options))
