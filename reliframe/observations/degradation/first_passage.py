"""The law of life that a degradation model implies: when the response first passes its threshold.

The chance of being beyond the threshold is a rising function of the *progress*: the distance of the path
past the threshold, in spreads. Where progress can fall again, life follows its running maximum.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp

from reliframe.core.deferred import Deferred
from reliframe.errors import ModelError, UnsupportedError
from reliframe.expressions import running_maximum, stable
from reliframe.expressions.formulas import AtHighest, Formulas, Highest, Whole, plain
from reliframe.expressions.graph import ZERO, Node, constant, less, select, variable
from reliframe.expressions.inverse import solve
from reliframe.expressions.lowering import Lowering
from reliframe.expressions.quadrature import fresh_bound
from reliframe.laws.law import Law
from reliframe.laws.logs import Logs
from reliframe.laws.parameters import Covariate, Parameter
from reliframe.observations.degradation.readings import TIME_SCALES, Readings

RISES, STEADY, TURNS = "rises", "rises or falls, as the parameters have it", "may turn"
_UNKNOWN = variable("unknown", 0)


def _course(progress: sp.Expr, tau: sp.Symbol) -> str:
    if progress.has(sp.Piecewise, sp.Heaviside, sp.sign, sp.Max, sp.Min, sp.Abs, sp.tan):
        return TURNS
    slope = sp.factor_terms(progress.diff(tau))
    # A pole, such as 1/(tau − c)², would pass for a rising slope; SymPy then declines to call it finite.
    if slope.is_nonnegative and progress.is_finite:
        return RISES
    varying = slope.as_independent(tau, as_Add=False)[1]
    steady = (varying.is_nonnegative or varying.is_nonpositive) and tau.is_positive
    divisors = [each.base for each in progress.atoms(sp.Pow) if each.has(tau) and not each.exp.is_nonnegative]
    return STEADY if steady and all(each.is_positive for each in divisors) else TURNS


def _tails(readings: Readings) -> tuple[Callable[[sp.Expr], sp.Expr], ...]:
    """The chances of being beyond the threshold and short of it, and the former's slope, at a given progress."""
    noise = readings.family
    if readings.fails == "below":
        return noise.cdf, noise.sf, noise.pdf
    return lambda w: noise.sf(-w), lambda w: noise.cdf(-w), lambda w: noise.pdf(-w)


def _value_at(feature: sp.Expr, values: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
    """A difference that is only rounding, as of a temperature from itself, is exactly 0."""
    if (
        not feature.args
        or not isinstance(feature, sp.Expr)
        or isinstance(feature, sp.Piecewise | sp.Integral)
    ):
        return feature.xreplace(values)
    args = [_value_at(each, values) for each in feature.args]
    value = feature.func(*args)
    cancels = feature.is_Add and value.is_real and abs(value) < 1e-14 * max(map(abs, args))
    return sp.S.Zero if cancels or value.is_zero else value


@dataclass(frozen=True, eq=False)
class PassageLaw(Law):
    readings: Readings = field(kw_only=True)
    """What is observed in place of lives."""
    for_any_covariates: Law | None = field(kw_only=True)
    """Set if this one holds only at use conditions."""
    progress: sp.Expr = field(kw_only=True)
    """In tau."""
    course: str = field(kw_only=True)

    observation = Deferred[Any]("reliframe.observations.degradation.observation:DEGRADATION")
    has_atoms = True

    @property
    def trusted(self) -> bool:
        return True

    @property
    def implies_life(self) -> bool:
        return self.readings.threshold is not None

    @property
    def general(self) -> Law:
        return self.for_any_covariates or self

    @classmethod
    def of(
        cls,
        readings: Readings,
        parameters: Mapping[str, Parameter],
        covariates: Mapping[str, Covariate],
        *,
        built_in: bool = False,
        general: Law | None = None,
    ) -> PassageLaw:
        """With `general`, the law at use conditions, where progress is often simpler."""
        t, tau, features = sp.Symbol("t", positive=True), readings.tau, readings.features
        location, spread = readings.in_features
        level = sp.Symbol("threshold", real=True) if readings.level is None else sp.Float(readings.level)
        progress = (level - location if readings.fails == "below" else location - level) / spread
        if general is not None:
            use = {
                symbol: sp.Float(float(each.encoded(name, np.asarray(each.use))))
                for symbol, (name, each) in zip(readings.covariates, covariates.items(), strict=True)
            }
            progress = progress.xreplace({symbol: _value_at(part, use) for symbol, part in features.items()})
        course = _course(plain(progress), tau)
        progress = progress.xreplace(features)
        now = progress.xreplace({tau: TIME_SCALES[readings.time_scale](t)})
        reached, speed = now, sp.factor_terms(now.diff(t))
        if course == STEADY:
            start = progress.xreplace({tau: sp.Float("1e-300")})
            reached, speed = sp.Max(now, start, evaluate=False), sp.Max(speed, 0, evaluate=False)
        elif course == TURNS:
            s = sp.Dummy("s", positive=True)
            path = sp.Lambda(s, now.xreplace({t: s}))
            reached, speed = Highest(path, t), sp.Piecewise((speed, AtHighest(path, t) > 0), (0, True))
        w = sp.Dummy("w", real=True)
        cdf, sf, pdf = (each(w).xreplace({w: Whole(reached)}) for each in _tails(readings))
        formulas = Formulas(-sp.log(sf), sf, cdf, pdf * speed / sf, pdf * speed)
        return cls(
            *(t, formulas, (sp.S.Zero, sp.oo), parameters, covariates),
            built_in=built_in,
            readings=readings,
            for_any_covariates=general,
            progress=progress,
            course=course,
        )

    @cached_property
    def _at_use(self) -> Law:
        known = self.covariates and all(each.use is not None for each in self.covariates.values())
        return self.of(self.readings, self.parameters, self.covariates, general=self) if known else self

    def under(self, at: Mapping[str, Any] | None) -> Law:
        if self.for_any_covariates is not None:
            return self.for_any_covariates.under(at)
        use = {name: each.use for name, each in self.covariates.items()}
        given = at.items() if isinstance(at, Mapping) else ()
        usual = all(np.ndim(value) == 0 and value == use.get(name) for name, value in given)
        return self._at_use if usual else self

    def _require_threshold(self) -> Readings:
        if not self.implies_life:
            raise ModelError(
                "a degradation model implies a life only once it knows the response at which a unit has "
                "failed: give it threshold="
            )
        return self.readings

    def at(self, t: Node) -> Logs:
        self._require_threshold()
        return super().at(t)

    def time_at(self, cumulative_hazard: Node) -> Node | None:
        readings, w = self._require_threshold(), sp.Dummy("w", real=True)
        log_sf = stable.log(Lowering({w: _UNKNOWN})(_tails(readings)[1](w)))
        level = solve(log_sf, _UNKNOWN, -cumulative_hazard)
        if level is None:
            # Normal noise has no closed form for a hazard that depends on the parameters.
            return None

        def progress(tau: Node) -> Node:
            return self.lower.binding(readings.tau, tau)(self.progress)

        unknown = variable("unknown", 1, int(bool(readings.tau.is_positive)))
        tau = None if self.course == TURNS else solve(progress(unknown), unknown, level)
        if tau is None:
            clock = TIME_SCALES[readings.time_scale](self.t)
            return running_maximum.first_time(
                lambda t: progress(self.lower.binding(self.t, t)(clock)), level, fresh_bound(level)
            )
        if readings.time_scale == "log":
            return stable.exp(tau)
        time = stable.power(stable.assume_positive(tau), constant(2 if readings.time_scale == "sqrt" else 1))
        # A root that is not positive is on a path that leads away from the threshold.
        later = select(less(tau, 0), math.inf, time) if self.course == STEADY else time
        return select(less(progress(constant(1e-300)), level), later, ZERO)


def readings_of(law: Law) -> Readings:
    if not isinstance(law, PassageLaw):
        raise UnsupportedError(
            "a lifetime model describes lives, not readings; use a degradation model, such as "
            "ArrheniusDegradation, or a life test, such as TypeI"
        )
    return law.readings
