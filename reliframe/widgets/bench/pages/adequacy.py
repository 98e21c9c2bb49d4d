"""Whether the data contradict the model: tests, and the residuals."""

from __future__ import annotations

from functools import partial

from reliframe.adequacy.goodness import NAMES
from reliframe.core.wording import readable
from reliframe.display import plots
from reliframe.specification.script import Code
from reliframe.widgets.bench import cards
from reliframe.widgets.bench.analysis import Analysis
from reliframe.widgets.forms import Form

_USUAL = "probability"


def suits(analysis: Analysis) -> bool:
    return bool(analysis.data.samples.failures[0])


def show(analysis: Analysis, form: Form) -> None:
    if (fit := analysis.fit) is None:
        return
    script, labels, seed = analysis.script, analysis.data.labels, analysis.question.seed
    options = [_USUAL, *analysis.data.covariates]
    against = form.choice("Residuals against", options, words=lambda name: labels.get(name, name))
    source = script.call("rf.plots.residuals", Code("fit"), against)
    analysis.draw(source, fit, lambda ax: plots.residuals(fit, against, ax=ax))
    source = script.call("fit.goodness_of_fit", rng=seed)
    if (tests := analysis.work("goodness", source, fit, partial(fit.goodness_of_fit, rng=seed))) is None:
        analysis.beside.append(cards.working("Rerunning the test to find the p-values"))
        return
    rows = [
        [NAMES[name], readable(statistic), cards.p_value(p)]
        for name, statistic, p in tests.itertuples(name=None)
    ]
    analysis.beside += [cards.heading("Goodness of fit"), cards.table(["", "statistic", "p-value"], rows)]
    analysis.beside.append(cards.verdict(analysis.panel.worded(tests.attrs["verdict"])))
    analysis.below += tests.attrs["notes"]
