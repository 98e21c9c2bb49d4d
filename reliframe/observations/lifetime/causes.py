"""How a failure's cause enters the likelihood: its chance, given when the unit failed, joins the term."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from reliframe.data.causes import UNKNOWN, recoded
from reliframe.data.columns import Floats
from reliframe.data.samples import EXACT, INTERVAL, LEFT, RIGHT, Samples
from reliframe.errors import DataError
from reliframe.expressions.graph import call, substitute, variable
from reliframe.laws.causes import incidence, log_density
from reliframe.laws.law import CAUSE, Law
from reliframe.laws.observation import Term

# A known cause in a span of time needs an integral. So such rows are kinds of their own, which spares the rest.
_BY_CAUSE = {LEFT: 16, INTERVAL: 32}


def _with_column(law: Law, term: Term) -> Term:
    """The cause is a column after the covariates, so any later column moves up by one."""
    first, value = len(law.columns) - 1, term.value
    later = [variable("row", each.data[1] + 1, each.sign) for each in term.columns[first:]]
    for old, new in zip(term.columns[first:][::-1], later[::-1], strict=True):
        value = substitute(value, old, new)
    return term._replace(value=value, columns=[*term.columns[:first], variable("row", first), *later])


def terms_with_causes(law: Law, terms: list[Term]) -> list[Term]:
    """The terms of a life, for rows that may also say which of the law's causes ended it."""
    if not law.causes:
        return terms
    by_kind = {term.kind: _with_column(law, term) for term in terms}
    time, *_, cause, upper = by_kind[INTERVAL].columns
    by_kind[EXACT] = by_kind[EXACT]._replace(value=log_density(law, cause, time))
    for kind, start, end in (LEFT, None, time), (INTERVAL, time, upper):
        term = by_kind[kind]
        share = incidence(law, cause, start, end, log_unit=term.value)
        by_kind[_BY_CAUSE[kind]] = term._replace(kind=_BY_CAUSE[kind], value=term.value + call("log", share))
    return list(by_kind.values())


def with_kinds_by_cause(law: Law, samples: Samples) -> Samples:
    """The rows, of the kinds that those terms are for."""
    if not law.causes or samples.kind.max(initial=RIGHT) == RIGHT:
        return samples
    kinds, known = samples.kind, samples.cause != UNKNOWN
    for kind, own in _BY_CAUSE.items():
        kinds = np.where(known & (kinds == kind), np.uint8(own), kinds)
    return replace(samples, kind=kinds)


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
