"""A lifetime model under `check`."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import sympy as sp

from reliframe.checks.observed import SHARES, Case
from reliframe.data.columns import Floats
from reliframe.data.samples import EXACT, INTERVAL, LEFT, RIGHT, Samples
from reliframe.distributions.soundness import faults
from reliframe.expressions.formulas import plain
from reliframe.laws.causes import cause_shares
from reliframe.laws.law import CAUSE

# A heavy tail can hold mass beyond the range of floats, so the checks keep to these times.
_LEAST_TIME, _GREATEST_TIME = 1e-100, 1e100


class LifeCase(Case):
    sound = "its cdf rises from 0 to 1 over its support"

    def fault(self) -> str | None:
        if found := faults(self.law, self.point, self.at):
            return found[0]
        for label, alone in self.law.causes.items():
            if found := faults(alone, self.point, self.at):
                return f"for the cause {label!r} alone, {found[0]}"
        return None

    def remark(self) -> str | None:
        if (reached := self.life.cdf(np.inf)) > 1 - 1e-9:
            return None
        return (
            f"its cdf rises from 0, but only to {reached:.4g} {self}: some units never fail, and the mean is "
            "infinite. If that is not meant, correct the formula"
        )

    def samples(self, kind: int, seen: Floats, upper: Floats | None, covariates: dict[str, Any]) -> Samples:
        return Samples(seen, np.array([kind]), upper=upper, covariates=covariates)

    def _span(self) -> tuple[float, float]:
        return _LEAST_TIME if self.law.t.is_positive else -_GREATEST_TIME, _GREATEST_TIME

    def observations(self) -> Iterator[tuple[int, Floats, Floats]]:
        span = self._span()
        if self.law.ends.parameters:
            # Differences in a parameter must not carry an end of the support past the time.
            middle = self.life.ppf(np.array([0.1, 0.9]) * self.life.cdf(np.inf))
            (low, high), margin = self.life.support(), 1e-3 * np.ptp(middle)
            span = max(span[0], low + margin if low else 0.0), min(span[1], high - margin)
        ends = self.life.cdf(span)
        first, last = np.where(np.isnan(ends), [0.0, 1.0], ends)
        times = self.life.ppf(first + SHARES * (last - first))
        for kind in (EXACT, RIGHT, LEFT, INTERVAL):
            yield kind, times[:-1] if kind == INTERVAL else times[[0, 1, 3]], times[1:]

    def edges(self) -> Floats:
        edges = np.clip(self.life.inverse_cumulative_hazard(np.exp(np.arange(-24, 3.6, 0.5))), *self._span())
        low, high = self.life.support()
        edges = edges[(edges > low) & (edges < high)]
        decades = np.outer([-1, 1], np.geomspace(_LEAST_TIME, _GREATEST_TIME, 201)).ravel()
        return np.union1d(edges, decades[(decades > edges.min()) & (decades < edges.max())])

    def score_outside(self, edges: Floats) -> Floats:
        total = np.zeros(len(self.varied))
        for kind, time in (LEFT, edges[:1]), (RIGHT, edges[-1:]):
            value, score, _ = self.jets(kind, time, None, "numpy")
            total += np.nan_to_num(np.exp(value[0]) * score[0])
        return total

    def formula(self, name: str) -> sp.Lambda:
        return sp.Lambda(self.law.t, plain(getattr(self.law.formulas, name)))

    def with_outcomes(self) -> list[Case]:
        return [_CauseCase(self, label) for label in self.law.causes]


class _CauseCase(LifeCase):
    """Failures at known times, from one cause."""

    def __init__(self, case: LifeCase, label: str) -> None:
        vars(self).update(vars(case), unchecked_rows=0)
        self._label = label

    def __str__(self) -> str:
        return f"{super().__str__()}, with the cause {self._label!r}"

    def samples(self, kind: int, seen: Floats, upper: Floats | None, covariates: dict[str, Any]) -> Samples:
        return replace(
            super().samples(kind, seen, upper, covariates), cause=np.ones(1), cause_labels=(self._label,)
        )

    def observations(self) -> Iterator[tuple[int, Floats, Floats]]:
        kind, times, uppers = next(super().observations())
        possible = times > self.life.at({CAUSE: self._label}).support()[0]
        yield kind, times[possible], uppers[possible]

    def formula(self, name: str) -> sp.Lambda:
        share = cause_shares(self.law.formulas)[self.law.cause_code(self._label) - 1]
        whole = super().formula(name)
        return sp.Lambda(self.law.t, whole.expr * plain(share)) if name == "pdf" else whole
