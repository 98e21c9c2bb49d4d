"""The expected information of a test, and the mean score of its threshold, as formulas.

Where a test stops by counting failures, the cumulative hazards at its failures have one distribution whatever
the parameters. Write the score of the log hazard as a sum of terms a(parameters) · b(pivot), for a pivot that
the cumulative hazard alone fixes. The information is then the products of the a's, times constants.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial
from typing import Any

import numpy as np
import sympy as sp

from reliframe.core.time_limit import attempt
from reliframe.data.columns import Floats
from reliframe.distributions.distribution import Distribution, conditions
from reliframe.estimation.fits import Fits
from reliframe.estimation.fitter import coordinates
from reliframe.expressions.arrays import ArrayProgram
from reliframe.expressions.formulas import Age, plain
from reliframe.laws.law import Law
from reliframe.likelihood.engine import Likelihood
from reliframe.methods.bayes.coordinates import thresholds_of
from reliframe.methods.bayes.priors.base import held_values
from reliframe.models.base import Model
from reliframe.planning.watched import Watched, over_failures
from reliframe.plans import Plan

SECONDS = 10.0


@dataclass(frozen=True)
class Arm:
    """Units under one setting of the covariates. With no plan, all `units` of them run to failure."""

    setting: tuple[tuple[str, Any], ...]
    plan: Watched[Any] | None
    units: float


def _with_held(model: Model, point: Floats) -> Floats:
    for position, value in coordinates(model.law, model.fixed).items():
        point[position] = value
    return point


@dataclass(frozen=True, eq=False)
class Experiment:
    """One sample, with the plan that it came from if that is known. It need have no maximum."""

    fits: Fits

    @property
    def likelihood(self) -> Likelihood:
        return self.fits.likelihood

    @property
    def model(self) -> Model:
        return self.likelihood.model

    @cached_property
    def start(self) -> Floats:
        """Finite coordinates, with the held parameters at their values."""
        point = self.fits.solutions.point[0]
        return _with_held(self.model, np.where(np.isfinite(point), point, 0.0))

    @cached_property
    def plan(self) -> Plan:
        return self.fits.plan_of(0)

    @property
    def thresholds(self) -> list[str]:
        law = self.model.law
        return [law.names[each] for each in thresholds_of(law) if self.likelihood.free[each]]

    @property
    def regular(self) -> tuple[str, ...]:
        return tuple(name for name in self.model.parameters if name not in self.thresholds)

    @cached_property
    def settings(self) -> tuple[Arm, ...]:
        """The sample's units, counted by the covariates that the model reads."""
        sample, names = self.likelihood.samples.take(0).counted(), list(self.model.law.covariates)
        columns = [sample.covariates[name].tolist() for name in names]
        units: dict[tuple[tuple[str, Any], ...], float] = defaultdict(float)
        for count, *values in zip(sample.weights[0].tolist(), *columns, strict=True):
            units[tuple(zip(names, values, strict=True))] += count
        return tuple(Arm(setting, None, count) for setting, count in units.items())


def _setting(law: Law, arm: Arm) -> dict[str, Any]:
    return {name: value for name, value in arm.setting if name in law.covariates}


def _are_constant(model: Model, arms: Iterable[Arm]) -> bool:
    """Whether the law's own formulas hold in every arm."""
    return all(model.law.following(dict(arm.setting)) is model.law for arm in arms)


def _in_arm(model: Model, arm: Arm) -> tuple[Law, dict[sp.Symbol, sp.Expr]]:
    """The law that the arm follows, and the values of its covariates and of the held parameters."""
    law, setting = model.law, _setting(model.law, arm)
    values = zip(law.covariates, conditions(law, setting), strict=True)
    known = {law.symbols[name]: sp.nsimplify(float(value), rational=True) for name, value in values}
    return law.component(setting), known | held_values(model)


def _start_of(model: Model, arm: Arm) -> sp.Expr:
    law, known = _in_arm(model, arm)
    return plain(law.support[0]).subs(known)


def _specialised(model: Model, arm: Arm, function: str) -> tuple[sp.Expr, sp.Symbol]:
    """One of the law's functions in this arm, in the age past any threshold; and the age's symbol."""
    (law, known), start = _in_arm(model, arm), _start_of(model, arm)
    formula = getattr(law.formulas, function).subs(known)
    if start != 0 and not start.is_infinite:
        formula = formula.xreplace({law.t: start + law.t}).replace(Age, sp.expand)
    return plain(formula), law.t


def pivot_of(cumulative_hazard: sp.Expr, t: sp.Symbol) -> sp.Expr:
    """The smallest part of the formula through which alone the time and the parameters enter."""
    w = sp.Dummy()
    parts = (part for part in sp.postorder_traversal(cumulative_hazard) if isinstance(part, sp.Expr))
    timed = (part for part in parts if part.has(t))
    return next(part for part in timed if cumulative_hazard.xreplace({part: w}).free_symbols == {w})


def _separated(
    model: Model, arm: Arm, names: tuple[str, ...]
) -> tuple[sp.Matrix, list[sp.Expr], sp.Symbol] | None:
    """The a's, with a row for each parameter; the b's, as functions of the age; and the age's symbol."""
    cumulative_hazard, t = _specialised(model, arm, "cumulative_hazard")
    pivot = pivot_of(cumulative_hazard, t)
    positive = pivot.is_positive or pivot == cumulative_hazard
    w = sp.Dummy("w", positive=True) if positive else sp.Dummy("w", real=True)
    log_slope = sp.expand_log(sp.log(pivot.diff(t)), force=True)
    # log hazard = log H′(pivot) + log slope, and the first term's derivative is one function of the pivot.
    outer = cumulative_hazard.xreplace({pivot: w})
    bend = sp.log(outer.diff(w)).diff(w)
    # SymPy would take an acceleration factor such as exp(3.14159 · energy) for a polynomial of huge degree.
    masks = {
        each: sp.Dummy(positive=True)
        for each in pivot.atoms(sp.exp, sp.Pow)
        if not (each.has(t) or each.exp.is_Integer or each.is_number)
    }
    unmask, real_t = {mask: each for each, mask in masks.items()}, sp.Dummy("t", real=True)
    time = sp.solve(pivot.xreplace({**masks, t: real_t}) - w, real_t, check=False, rational=False)[-1]

    def in_pivot(expression: sp.Expr) -> sp.Expr:
        masked = sp.factor_terms(expression.xreplace({pivot: w}).xreplace(masks))
        swapped = sp.powdenest(masked.xreplace({t: time}), force=True)
        return sp.expand(sp.simplify(sp.expand_log(swapped, force=True)))

    terms: dict[sp.Expr, list[sp.Expr]] = {}
    for row, name in enumerate(names):
        symbol = model.law.symbols[name]
        for factor, part in ((bend, pivot.diff(symbol)), (1, log_slope.diff(symbol))):
            for term in sp.Add.make_args(in_pivot(part)) if factor != 0 and part != 0 else ():
                a, b = term.as_independent(w, as_Add=False)
                if b.free_symbols - {w}:
                    return None
                terms.setdefault(b * factor, [sp.S.Zero] * len(names))[row] += a.xreplace(unmask)
    return sp.Matrix(list(terms.values())).T, [b.xreplace({w: pivot}) for b in terms], t


def _exact(value: float) -> sp.Expr:
    """Counts of failures come back from quadrature with rounding, which would hide that terms cancel."""
    whole = abs(value - round(value)) < 1e-7 * max(abs(value), 1)
    return sp.Integer(round(value)) if whole else sp.Float(value, 12)


def _probe(model: Model, shift: float) -> list[float]:
    """Coordinates at which to take constants. Thresholds sit at 0 unless held."""
    law = model.law
    point = 0.1 + shift * (1 + 0.37 * np.arange(len(law.names)))
    bounded, thresholds = np.array([scale.bounded for scale in law.scales]), list(thresholds_of(law))
    point[~bounded] /= 100
    point[thresholds] = np.where(bounded[thresholds], -700.0, 0.0)
    return list(_with_held(model, point))


def _constants(model: Model, arm: Arm, functions: list[sp.Expr], t: sp.Symbol, shift: float) -> Floats:
    """The expected sums, over the arm's failures, of each product of two of the functions."""
    law = model.law
    life = Distribution(law, _probe(model, shift), _setting(law, arm))
    start = life.support()[0]
    lower = law.lower.binding(t, law.columns[0])
    program = ArrayProgram([law.columns[0], *law.coordinates], [lower(each) for each in functions])

    def products(times: Floats) -> Floats:
        ages = times - start if np.isfinite(start) else times
        values = np.array([np.broadcast_to(each, times.shape) for each in program(ages, *life.coordinates)])
        return (values[:, None] * values).reshape(-1, len(times))  # type: ignore[no-any-return]

    if arm.plan is None:
        return over_failures(
            life, lambda _, hazard: arm.units * np.exp(-hazard), products, arm.units, np.zeros(0)
        )
    return arm.plan.sum_over_failures(life, products)


def _by_pivot(model: Model, arm: Arm, names: tuple[str, ...], seconds: float) -> sp.Matrix | None:
    if arm.plan is not None and arm.plan.heeds_clock:
        return None
    if (found := attempt(partial(_separated, model, arm, names), seconds)) is None:
        return None
    factors, functions, t = found
    if not functions:
        return sp.zeros(len(names))
    with np.errstate(all="ignore"):
        first, second = (_constants(model, arm, functions, t, shift) for shift in (0.1, -0.15))
    # They are constants only if the plan takes no notice of the clock.
    if not np.allclose(first, second, rtol=1e-6, atol=1e-8 * np.abs(first).max()):
        return None
    return factors * sp.Matrix(len(functions), len(functions), list(map(_exact, first))) * factors.T


def _by_mean(model: Model, arm: Arm, names: tuple[str, ...]) -> sp.Matrix | None:
    """For units that all fail, where the second derivatives are linear in the life, as a gamma's are."""
    law = model.law
    complete = arm.plan is None or arm.plan.is_complete
    if not complete or law.mean is None or law.covariates or not law.ends.are_plain:
        return None
    density, t = _specialised(model, arm, "pdf")
    log_density = sp.expand_log(sp.log(sp.powsimp(sp.gammasimp(density))), force=True)
    hessian = sp.hessian(log_density, [law.symbols[name] for name in names]).applyfunc(sp.simplify)
    if any(entry.diff(t, 2) != 0 for entry in hessian):
        return None
    return -_exact(arm.units) * hessian.subs(t, law.mean.subs(held_values(model)))


@lru_cache(maxsize=256)
def information_formula(
    model: Model, arms: tuple[Arm, ...], names: tuple[str, ...], seconds: float = SECONDS
) -> sp.Matrix | None:
    """F for the named parameters, or None if no formula is found."""
    # These formulas are for a test that sees nothing of a failure but its time.
    if model.law.formulas.relative_hazards or not _are_constant(model, arms):
        return None
    total = sp.zeros(len(names))
    for arm in arms:
        # A parameter that moves the start of the support has a score that the age alone does not show.
        if _start_of(model, arm).free_symbols & {model.law.symbols[name] for name in names}:
            return None
        part = _by_pivot(model, arm, names, seconds)
        if part is None and (part := attempt(partial(_by_mean, model, arm, names), seconds)) is None:
            return None
        total += part
    return sp.ImmutableMatrix(total.applyfunc(sp.expand))


@lru_cache(maxsize=256)
def threshold_score(model: Model, settings: tuple[Arm, ...], name: str) -> sp.Expr | None:
    """c = E[∂ log L/∂ threshold], which is the density at the start of the support, summed over the units.

    That is because the likelihood integrates to 1 while the threshold moves its lower limit.
    """
    if not _are_constant(model, settings):
        return None
    law, total = model.law, sp.S.Zero
    for arm in settings:
        density, age = _specialised(model, arm, "pdf")
        speed = _start_of(model, arm).diff(law.symbols[name])
        onset = attempt(partial(sp.limit, density, age, 0, "+"), SECONDS) if speed != 0 else sp.S.Zero
        if onset is None or onset.has(sp.oo, sp.zoo, sp.nan, sp.Limit):
            return None
        total += _exact(arm.units) * speed * onset
    return total if total != 0 else None
