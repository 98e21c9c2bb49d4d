"""The B-lives, the parameters, and a plot."""

from __future__ import annotations

from reliframe.display.text import by_likelihood
from reliframe.methods.table import usual_targets
from reliframe.targets import Target
from reliframe.widgets.bench import cards, plotting
from reliframe.widgets.bench.analysis import Analysis
from reliframe.widgets.bench.pages import no_failures
from reliframe.widgets.forms import Form


def suits(analysis: Analysis) -> bool:
    return True


def b_lives(analysis: Analysis) -> list[Target]:
    """Under the conditions of the question."""
    law = (analysis.fit.model if analysis.fit else analysis.model).law
    at = {
        name: each for name, each in (analysis.question.target.at or {}).items() if name not in law.selectors
    }
    return usual_targets(law, at or None) if law.implies_life else []


def show(analysis: Analysis, form: Form) -> None:
    if (fit := analysis.fit) is None:
        if no_failures.suits(analysis):
            no_failures.show(analysis, b_lives(analysis))
        return
    with analysis.panel.guarded():
        if targets := b_lives(analysis):
            analysis.table("table", fit, targets)
    analysis.beside.append(cards.parameters(fit))
    analysis.script.add("print(fit)")
    analysis.below += analysis.panel.remembered("notes", fit, lambda: fit.notes)
    offered = analysis.data.samples.observation.controls.plots(fit)
    if by_likelihood(fit):
        offered["profile"] = "Profile likelihood"
    with form.within(next(iter(offered))):
        plotting.draw(analysis, form.choice("Plot", offered, words=offered.__getitem__), fit)
