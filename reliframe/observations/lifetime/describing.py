"""Lives and their models, as formulas and tables."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import sympy as sp

from reliframe.data.roles import MEASURED, has_roles
from reliframe.data.samples import EXACT, INTERVAL, LEFT, RIGHT, Samples
from reliframe.derivation.terms import shortest
from reliframe.display.markup import equation, number
from reliframe.display.observed import Column, Describing
from reliframe.expressions.formulas import plain
from reliframe.expressions.latex import latex
from reliframe.expressions.log_gamma_functions import textbook
from reliframe.laws.law import Law

_STATUS = {
    EXACT: "failed",
    RIGHT: "still running",
    LEFT: "failed by then",
    INTERVAL: "failed in the interval",
}


class _Lives(Describing):
    def formulas(self, law: Law) -> Iterator[str]:
        written = law.formulas.sf, law.formulas.pdf, law.formulas.hazard
        sf, pdf, hazard = (sp.piecewise_fold(plain(textbook(shortest(each)))) for each in written)
        low, high = (latex(plain(each), digits=6) for each in law.support)
        ends = f"{low} < t" if law.support[1] == sp.oo else f"{low} < t < {high}"
        yield equation("S(t)", sf, after="" if law.ends.are_plain else rf",\qquad {ends}")
        yield equation("f(t)", pdf)
        if sp.count_ops(hazard) < sp.count_ops(pdf):
            yield equation("h(t)", hazard)

    def outcomes(self, sample: Samples, labels: Mapping[str, str]) -> list[Column]:
        times = [
            f"{number(time, 7)} to {number(end, 7)}" if kind == INTERVAL else time
            for time, end, kind in zip(sample.time, sample.last_seen[0], sample.kind, strict=True)
        ]
        if has_roles(sample):
            return [(labels.get("time", "value"), times), ("status", map(MEASURED.get, sample.kind))]
        return [(labels.get("time", "time"), times), ("status", map(_STATUS.get, sample.kind))]

    def numbers(self, sample: Samples, labels: Mapping[str, str]) -> list[Column]:
        is_span = sample.kind == INTERVAL
        ends = [("end of interval", np.where(is_span, sample.last_seen[0], np.nan))] if is_span.any() else []
        statuses, title = (MEASURED, "value") if has_roles(sample) else (_STATUS, "time")
        columns: list[Column] = [
            (labels.get("time", title), sample.time),
            *ends,
            ("status", map(statuses.get, sample.kind.tolist())),
        ]
        if sample.cause is not None:
            names = (None, *sample.cause_labels)
            columns.append(("cause", (names[int(code)] for code in sample.cause)))
        return columns

    def definitions(self, law: Law) -> list[tuple[str, sp.Expr]]:
        return [("S(t)", plain(textbook(shortest(law.formulas.sf))))]

    def construction(self, data: Any) -> tuple[str, dict[str, Any]]:
        is_plain = np.isin(data.samples.kind, (EXACT, RIGHT)).all()
        failed = None if data.failed.all() else data.failed.astype(int)
        columns = (
            {"time": data.time, "failed": failed} if is_plain else {"lower": data.lower, "upper": data.upper}
        )
        columns["count"] = None if (data.count == 1).all() else data.count
        columns |= {name: getattr(data, name) for name in ("entry", "cause", "truncated_above", "weight")}
        columns["covariates"] = dict(data.covariates) or None
        given = {name: each for name, each in columns.items() if each is not None}
        return "rf.LifeData" if is_plain else "rf.LifeData.intervals", given


DESCRIBING = _Lives()
