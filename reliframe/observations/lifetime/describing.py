"""Lives and their models, as formulas and tables."""

from collections.abc import Iterator, Mapping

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


DESCRIBING = _Lives()
