"""What is left of the life of a unit that has survived to an age."""

from __future__ import annotations

from typing import Any

from reliframe.targets import Mean, Quantile, Reliability
from reliframe.widgets.bench.analysis import Analysis
from reliframe.widgets.forms import Form
from reliframe.widgets.sliders import rounded


def suits(analysis: Analysis) -> bool:
    law = analysis.model.law
    return bool(analysis.data.samples.failures[0]) and law.implies_life and not law.selectors


def show(analysis: Analysis, form: Form) -> None:
    age = form.box(analysis.in_unit("Age now"), analysis.time)
    further = form.box(analysis.in_unit("Further time"), rounded(analysis.time / 4, 1))
    if (fit := analysis.fit) is None:
        return
    given: dict[str, Any] = {"age": age, "at": analysis.question.target.at}
    lives = [Quantile(0.1, **given), Quantile(0.5, **given), Mean(**given)]
    analysis.table("remaining", fit, [Reliability(further, **given), *lives])
