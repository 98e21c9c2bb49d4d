"""A life in a derivation's formulas."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import sympy as sp

from reliframe.data.columns import Floats
from reliframe.data.samples import EXACT, INTERVAL, LEFT, RIGHT, Samples
from reliframe.derivation.observed import UPPER, Standardised, Unit
from reliframe.derivation.terms import decimal_powers, logarithm, shortest, unmasked
from reliframe.distributions.distribution import Distribution
from reliframe.expressions.formulas import plain
from reliframe.expressions.log_gamma_functions import textbook
from reliframe.methods.bayes.priors.information import pivot_of
from reliframe.models.base import Model
from reliframe.plans import Complete, Plan
from reliframe.plans.outline import Setting

_TALLIES = {
    EXACT: ("d", "units that failed at"),
    RIGHT: ("R", "units still running at"),
    LEFT: ("L", "units that had failed by"),
    INTERVAL: ("D", "units that failed in the interval from"),
}


class LifeUnit(Unit):
    noun, letter, tallies = "time", "x", _TALLIES

    def __init__(self, model: Model, setting: Setting) -> None:
        super().__init__(model, setting)
        self.variable, self.formulas = self.law.t, self.law.formulas

    def seen(self, sample: Samples) -> Floats:
        return sample.time

    def plan_for_one(self, values: Mapping[str, Any]) -> Plan:
        return Complete(1)

    def guarded(self, inside: sp.Expr, before: int, after: int | None) -> sp.Expr:
        (low, high), t = self.law.support, self.variable
        outside = [(before, t <= low)] if low.is_infinite is not True and low != 0 else []
        outside += [(after, t >= high)] if after is not None and high.is_infinite is not True else []
        return sp.Piecewise(*outside, (inside, True))

    def log_shares(self, kind: int) -> dict[str, sp.Expr]:
        if kind == RIGHT or not self.law.causes:
            return {}
        hazards = [textbook(shortest(each).subs(self.known)) for each in self.formulas.relative_hazards]
        total, t = shortest(sp.Add(*self.formulas.relative_hazards)), self.variable
        total = textbook(total.subs(self.known))
        if kind == EXACT:
            shares = [logarithm(each) - logarithm(total) for each in hazards]
        else:
            s = sp.Dummy("s", **t.assumptions0)
            span = (plain(self.law.support[0].subs(self.known)), t) if kind == LEFT else (t, UPPER)
            densities = [plain(self.guarded(self.formula("pdf") / total * each, 0, 0)) for each in hazards]
            whole = self.loglik(kind, anywhere=True)
            shares = [
                sp.log(sp.Integral(each.subs(self.known).xreplace({t: s}), (s, *span))) - whole
                for each in densities
            ]
        return dict(zip(self.law.causes, shares, strict=True))

    def quantiles(
        self, parameters: Mapping[str, float], unset: Mapping[str, Any], shares: Floats, before: float
    ) -> tuple[Floats, Any, Any]:
        law = self.model.law
        at = {name: each for name, each in self.setting.items() if name in law.covariates}
        for name, codes in unset.items():
            levels = law.covariates[name].levels
            at[name] = codes if levels is None else np.asarray(levels)[codes]
        point = [scale.working(parameters[name]) for name, scale in zip(law.names, law.scales, strict=True)]
        life = Distribution(law, point, at)
        with np.errstate(all="ignore"):
            low, high = life.support()
            return life.ppf(shares * life.cdf(before)), low, np.minimum(high, before)

    def standardised(self) -> Standardised:
        x, sf = self.variable, plain(self.formula("sf"))
        pivot = pivot_of(plain(self.formula("cumulative_hazard")), x)
        # Only a pivot that can be solved for the time is of use; the time itself serves for the rest.
        if pivot.count(x) > 1 or pivot.has(sp.lowergamma, sp.uppergamma, sp.Integral):
            w = sp.Dummy("w", **x.assumptions0)
            density = sp.gammasimp(plain(self.formula("pdf"))).xreplace({x: w})
            return Standardised(w, x, density, lambda each: each.xreplace({x: w}))
        is_positive = pivot.is_positive or sf == sp.exp(-pivot)
        w = sp.Dummy("w", positive=True) if is_positive else sp.Dummy("w", real=True)
        masks = {each: sp.Dummy(positive=True) for each in decimal_powers(pivot, x)}
        real = sp.Dummy(real=True)
        time = sp.solve(pivot.xreplace(masks).xreplace({x: real}) - w, real, check=False, rational=False)[-1]

        def change(each: sp.Expr) -> sp.Expr:
            changed = each.xreplace({pivot: w}).xreplace(masks).xreplace({x: time})
            return unmasked(sp.powdenest(sp.expand_log(changed, force=True), force=True), masks)

        sign = 1 if pivot.diff(x).is_negative else -1
        return Standardised(w, pivot, sp.factor_terms(change(sf).diff(w) * sign), change)
