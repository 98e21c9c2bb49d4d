"""How a failure's cause enters the likelihood: its chance, given when the unit failed, joins the term."""

from __future__ import annotations

import numpy as np

from reliframe.data.causes import recoded
from reliframe.data.columns import Floats
from reliframe.data.samples import EXACT, INTERVAL, LEFT, Samples
from reliframe.errors import DataError
from reliframe.expressions.graph import Node, call, less, select, substitute, variable
from reliframe.laws.causes import incidence, log_density
from reliframe.laws.law import CAUSE, Law
from reliframe.laws.observation import Term


def _with_cause(law: Law, term: Term) -> Term:
    """The cause is a column after the covariates, so any later column moves up by one."""
    first = len(law.columns) - 1
    cause, value = variable("row", first), term.value
    columns: list[Node] = [*term.columns[:first], cause]
    columns += [variable("row", each.data[1] + 1, each.sign) for each in term.columns[first:]]
    for old, new in reversed(list(zip(term.columns[first:], columns[first + 1 :], strict=True))):
        value = substitute(value, old, new)
    if term.kind == EXACT:
        value = log_density(law, cause, columns[0])
    elif term.kind in (LEFT, INTERVAL):
        span = (None, columns[0]) if term.kind == LEFT else (columns[0], columns[-1])
        value += select(less(cause, 0.5), 0, call("log", incidence(law, cause, *span, log_unit=value)))
    return term._replace(value=value, columns=columns)


def terms_with_causes(law: Law, terms: list[Term]) -> list[Term]:
    """The terms of a life, for rows that may also say which of the law's causes ended it."""
    return [_with_cause(law, term) for term in terms] if law.causes else terms


def cause_columns(law: Law, samples: Samples) -> list[Floats]:
    """The column that those terms read. A law with no causes reads none, and is about the life of the whole."""
    if not law.causes:
        return []
    if samples.cause is None:
        if CAUSE in samples.covariates:
            raise DataError(
                f"the data have {CAUSE!r} as a covariate, but a cause is an outcome: give it as cause="
            )
        return [np.zeros(samples.time.shape[-1])]
    labels = tuple(law.causes)
    if strange := [each for each in samples.cause_labels if each not in labels]:
        raise DataError(
            f"the data have the cause {strange[0]!r}, but the model's causes are {', '.join(map(repr, labels))}; "
            "add it to the model, or give None for a cause that is not known"
        )
    return [recoded(samples.cause, samples.cause_labels, labels)]
