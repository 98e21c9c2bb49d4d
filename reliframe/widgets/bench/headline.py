"""The answer to the question, which stands above every page with its cautions."""

from __future__ import annotations

from functools import partial

from reliframe.cautions.observed import event_of
from reliframe.display.names import in_words
from reliframe.methods.wording import digits_of
from reliframe.widgets.bench import cards
from reliframe.widgets.bench.analysis import Analysis
from reliframe.widgets.bench.pages import no_failures
from reliframe.widgets.words import name_in_words


def _basis(analysis: Analysis) -> str:
    return f"{in_words(analysis.model, analysis.words)}. {analysis.data.describe_counts()}."


def while_fitting(analysis: Analysis) -> str:
    title = analysis.words.title(analysis.question.target)
    return cards.card(title, "", cards.working("Fitting the model"), _basis(analysis))


def of(analysis: Analysis) -> str:
    fit, question, panel, words = analysis.fit, analysis.question, analysis.panel, analysis.words
    basis = _basis(analysis)
    if fit is None:
        return no_failures.headline(analysis, basis) if no_failures.suits(analysis) else ""
    target = question.target
    if (interval := analysis.interval("interval", fit, target)) is None:
        estimate = words.amount(target, fit.estimate(target))
        return cards.card(words.title(target), estimate, cards.working("Working out its limits"), basis)
    analysis.warned += (
        panel.later("cautions", (id(interval), interval), partial(cards.warnings_of, interval)) or []
    )
    for warning in analysis.warned:
        panel.note(warning)
    analysis.details += [f"{words.title(target)}: {each}" for each in cards.resamples_of(interval)]
    event = event_of(fit.model.law)
    why = f", for few {event}s" if question.method is None and question.method_for(fit, target) else ""
    basis += f" Method: {name_in_words(interval.method.label).lower().replace('wald', 'Wald')}{why}."
    estimate = words.amount(target, interval.estimate, digits_of(interval))
    return cards.card(words.title(target), estimate, cards.limits(interval), basis)
