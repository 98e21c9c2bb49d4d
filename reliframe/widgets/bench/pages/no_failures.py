"""What a test with no failures shows, if all but one of the model's parameters are assumed (Weibayes)."""

from __future__ import annotations

from functools import partial

from reliframe.assurance.bound import claim_of, demonstrated
from reliframe.core.wording import as_given
from reliframe.display import plots
from reliframe.specification.script import Code
from reliframe.targets import Target
from reliframe.widgets.bench import cards
from reliframe.widgets.bench.analysis import Analysis

_MODEL, _DATA = Code("model"), Code("data")
_LINE = "The shortest life that the test allows"


def suits(analysis: Analysis) -> bool:
    return not analysis.data.samples.failures[0]


def _confidence(analysis: Analysis) -> str:
    return f"with {as_given(100 * analysis.question.level)}% confidence"


def headline(analysis: Analysis, basis: str) -> str:
    model, data, target, level = (
        analysis.model,
        analysis.data,
        analysis.question.target,
        analysis.question.level,
    )
    source = analysis.script.call("rf.demonstrated", _MODEL, _DATA, target, level=level)
    work = partial(demonstrated, model, data, target, level=level)
    if (shown := analysis.work("interval", source, (model, data), work)) is None:
        return cards.card(analysis.words.title(target), "", cards.working("Working out the bound"), basis)
    for note in shown.notes:
        analysis.panel.note(note)
    return cards.card(analysis.words.title(target), claim_of(shown), _confidence(analysis), basis)


def show(analysis: Analysis, targets: list[Target]) -> None:
    model, data, script, level = analysis.model, analysis.data, analysis.script, analysis.question.level
    script.let("targets", targets)
    source = (
        f"[{script.call('rf.demonstrated', _MODEL, _DATA, Code('each'), level=level)} for each in targets]"
    )
    found = analysis.work(
        "bounds",
        source,
        (model, data, targets),
        lambda: [demonstrated(model, data, each, level=level) for each in targets],
        printed="for each in bounds:\n    print(each.headline)",
    )
    if not found:
        return
    rows = [[analysis.words.title(each.target), claim_of(each)] for each in found]
    analysis.beside += [
        cards.heading(f"What the test shows, {_confidence(analysis)}"),
        cards.table(["", "bound"], rows),
    ]
    analysis.below.append(
        "Take the assumed values from earlier failures of the same kind, and change them under Model."
    )
    if (line := found[0].limiting_model) is not None:
        at = targets[0].at
        source = script.call("rf.plots.survival", Code("bounds[0].limiting_model"), at=at, label=_LINE)
        analysis.draw(source, line, lambda ax: plots.survival(line, at, label=_LINE, ax=ax))
