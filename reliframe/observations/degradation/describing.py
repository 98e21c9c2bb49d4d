"""Readings and their models, as formulas and tables."""

from collections.abc import Iterator, Mapping
from typing import Any

import sympy as sp

from reliframe.data.samples import EXACT, RIGHT, Samples
from reliframe.display.markup import equation, inline, line, number
from reliframe.display.observed import Column, Describing
from reliframe.expressions.formulas import plain
from reliframe.expressions.latex import latex
from reliframe.laws.law import Law
from reliframe.observations.degradation.first_passage import readings_of
from reliframe.observations.degradation.readings import TIME_SCALES

_STATUS = {EXACT: "measured", RIGHT: "above the reading"}


class _Readings(Describing):
    def formulas(self, law: Law) -> Iterator[str]:
        readings = readings_of(law)
        response = r"\ln(\mathrm{response})" if readings.response_scale == "log" else r"\mathrm{response}"
        clock = inline(rf"\tau = {latex(TIME_SCALES[readings.time_scale](law.t))}")
        path = inline(response + r" = \mathrm{location}(\tau) + \mathrm{spread}(\tau)\, \varepsilon")
        noise = "smallest extreme value" if readings.noise == "sev" else readings.noise
        yield line(path, ", with ", clock, " and ", inline(r"\varepsilon"), f" standard {noise}")
        # A long function of the covariates alone is given a name.
        long = [each for each in readings.features.values() if sp.count_ops(each) > 2]
        names = {each: sp.Symbol(f"V{count}" if len(long) > 1 else "V") for count, each in enumerate(long, 1)}
        names = {each: symbol for each, symbol in names.items() if symbol.name not in law.symbols}
        for name in ("location", "spread"):
            yield equation(rf"\mathrm{{{name}}}(\tau)", plain(getattr(readings, name).xreplace(names)))
        yield from (equation(latex(symbol), plain(each)) for each, symbol in names.items())
        if readings.threshold is None:
            yield line("It has no threshold, so it describes the response but not life.")
        else:
            beyond = f"{readings.fails} {number(readings.threshold)}"
            yield line(f"A unit has failed once its response is {beyond}.")

    def outcomes(self, sample: Samples, labels: Mapping[str, str]) -> list[Column]:
        measured = [(labels.get(name, name), getattr(sample, name)) for name in ("time", "response")]
        return [*measured, ("status", map(_STATUS.get, sample.kind))]

    def definitions(self, law: Law) -> list[tuple[str, sp.Expr]]:
        readings = readings_of(law)
        response = "log response" if readings.response_scale == "log" else "response"
        parts = {
            f"{name} of the {response}": plain(getattr(readings, name)) for name in ("location", "spread")
        }
        return [*parts.items(), (readings.tau.name, TIME_SCALES[readings.time_scale](law.t))]

    def construction(self, data: Any) -> tuple[str, dict[str, Any]]:
        columns = {"time": data.time, "response": data.response, "covariates": dict(data.covariates) or None}
        columns["exact"] = None if data.exact.all() else data.exact
        return "rf.DegradationData", {name: each for name, each in columns.items() if each is not None}

    def loglik_remark(self, law: Law) -> str:
        return " (of the log responses)" if readings_of(law).response_scale == "log" else ""


DESCRIBING = _Readings()
