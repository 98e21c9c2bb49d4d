"""The expected information: in closed form where one is found in bounded time, and otherwise numerical."""

from __future__ import annotations

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache, partial
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy as sp

from reliframe.core.time_limit import attempt
from reliframe.data.columns import Floats
from reliframe.data.durations import refuse_durations
from reliframe.data.samples import EXACT
from reliframe.derivation.integrals import Entry, inspected, of_cells, one_unit
from reliframe.derivation.observed import Unit, unit_of
from reliframe.derivation.tables import NamedMatrix
from reliframe.derivation.terms import exact_number
from reliframe.errors import DataError, ReliframeError
from reliframe.expressions.precise import evaluate
from reliframe.laws.probes import typical_values
from reliframe.methods.bayes.priors.information import Arm, information_formula
from reliframe.models.base import Model
from reliframe.planning.formulas import formulas_of
from reliframe.planning.watched import watched
from reliframe.plans import Complete, Plan
from reliframe.plans.outline import InspectionRule, arms_of, outline

if TYPE_CHECKING:
    import pandas as pd

SECONDS = 5.0


def _arms(model: Model, plan: Plan | None) -> list[tuple[Unit, Plan | None]]:
    if plan is None:
        return [(unit_of(model, {}), None)]
    return [(unit_of(model, setting), arm) for setting, arm in arms_of(plan)]


@dataclass(frozen=True)
class _Numerical:
    """With no plan, the information of one unit."""

    model: Model
    plan: Plan | None

    @property
    def arguments(self) -> dict[str, sp.Symbol]:
        model, arms = self.model, _arms(self.model, self.plan)
        fixed = {name for unit, arm in arms if arm for name in unit.fixed_by(arm)}
        unset = {name: each for unit, _ in arms for name, each in unit.unset.items() if name not in fixed}
        return {name: model.law.symbols[name] for name in model.parameters} | unset

    def __call__(self, values: Mapping[str, Any]) -> pd.DataFrame:
        """`values` have each covariate as the data would."""
        model, law = self.model, self.model.law
        at = {name: values[name] for name in law.covariates if name in values}
        plan = self.plan or unit_of(model, {}).plan_for_one(values)
        truth = model.given(**{name: values[name] for name in model.parameters})
        return plan.information(truth, at=at or None, rng=0)

    def coded(self, *numbers: float) -> Floats:
        """From the arguments as formulas see them."""
        values: dict[str, Any] = dict(zip(self.arguments, numbers, strict=True))
        for name, each in self.model.law.covariates.items():
            if each.levels is not None and name in values:
                values[name] = each.levels[int(values[name])]
        return self(values).to_numpy()


class ExpectedInformation(NamedMatrix):
    """A SymPy matrix. With no closed form, its entries are functions that become numbers once `subs` gives
    every argument a value."""

    closed_form: bool = False
    route: str = ""
    """How it was found, in words."""
    _numerical: _Numerical

    def at(self, /, **values: Any) -> pd.DataFrame:
        """Its value, given the free parameters and any covariate that the plan does not set."""
        import pandas as pd

        law, arguments = self._numerical.model.law, self._numerical.arguments
        values = {name: each.use for name, each in law.covariates.items() if name in arguments} | values
        wrong = [name for name in arguments | values if name not in arguments or values.get(name) is None]
        if wrong:
            raise DataError(f"the expected information takes {', '.join(arguments)}; check {wrong[0]!r}")
        for name, value in values.items():
            refuse_durations(value, name)
        if not self.closed_form:
            return self._numerical(values)
        numbers: dict[str, Any] = {
            name: law.parameters[name].checked(name, values[name]) for name in self.names
        }
        for name in arguments.keys() - numbers.keys():
            column = np.asarray(values[name])
            numbers[name] = law.covariates[name].encoded(name, column) if name in law.covariates else column
        found = evaluate(list(self), {arguments[name]: float(each) for name, each in numbers.items()})
        return pd.DataFrame(np.reshape(found, self.shape), index=list(self.names), columns=list(self.names))


def _of_arm(unit: Unit, plan: Plan | None, seconds: Callable[[], float]) -> sp.Matrix | None:
    def within(work: Callable[[], sp.Matrix | None], share: float = 1.0) -> sp.Matrix | None:
        return attempt(work, share * seconds()) if seconds() > 0 else None

    if plan is None:
        return within(partial(one_unit, unit))
    if not formulas_of(plan):
        return None
    known = outline(plan)
    rule, units = known.rule, known.units
    if known.cells is not None:
        return within(partial(of_cells, unit, known.cells)) if known.kinds == (EXACT,) else None
    if rule is None or units is None:
        return None
    if isinstance(rule, InspectionRule):
        return None if rule.removals else within(partial(inspected, unit, rule.times, units))
    # Units are independent if all run to failure, or to one time.
    if plan == Complete(units) or rule.failures is None:
        end = None if rule.end == np.inf else exact_number(rule.end)
        if (found := within(partial(one_unit, unit, end), 0.7)) is not None:
            return units * found
    if unit.unset or seconds() <= 0:
        return None
    arm = Arm(tuple(unit.setting.items()), watched(plan), units)
    return information_formula(unit.model, (arm,), unit.model.parameters, seconds() / 2)


def _closed(model: Model, plan: Plan | None) -> sp.Matrix | None:
    law, deadline = model.law, time.thread_time() + SECONDS
    if any(law.names[each] in model.parameters for each in law.ends.parameters):
        return None
    # These integrals are over what is observed of a failure, which for them is its time alone.
    if unit_of(model, {}).log_shares(EXACT):
        return None
    found = sp.zeros(len(model.parameters))
    for unit, arm in _arms(model, plan):
        if (part := _of_arm(unit, arm, lambda: deadline - time.thread_time())) is None:
            return None
        found += part
    return found


def _holds(formula: sp.Matrix, numerical: _Numerical) -> bool:
    """SymPy's integrals are trusted only where they agree with quadrature."""
    law, arguments = numerical.model.law, numerical.arguments
    for variant, size in enumerate((1.0, 0.1, -1.0, 4.0)):
        point = []
        for name, usual in zip(arguments, size * typical_values(len(arguments), variant), strict=True):
            if name in law.parameters:
                point.append(float(law.parameters[name].scale.natural(usual)))
            elif covariate := law.covariates.get(name):
                point.append(float(covariate.encoded(name, np.asarray(covariate.example(1)))))
            else:
                point.append(abs(usual))
        try:
            with np.errstate(all="ignore"):
                expected = numerical.coded(*point)
        except ReliframeError:
            continue
        if np.isfinite(expected).all() and (sizes := np.sqrt(np.abs(np.diag(expected)))).any():
            found = evaluate(list(formula), dict(zip(arguments.values(), point, strict=True)))
            error = np.abs(np.reshape(found, formula.shape) - expected)
            return bool((error <= 1e-6 * np.outer(sizes, sizes) + 1e-12 * sizes.max() ** 2).all())
    return False


def _numerical_entry(numerical: _Numerical) -> Entry:
    names, matrix = numerical.model.parameters, cache(numerical.coded)

    @cache
    def entry(row: int, column: int) -> sp.Expr:
        def number(cls: type, *arguments: sp.Expr) -> sp.Expr | None:
            known = all(each.is_number for each in arguments)
            return sp.Float(matrix(*map(float, arguments))[row, column]) if known else None

        function = type(f"I_{row + 1}{column + 1}", (sp.Function,), {"eval": classmethod(number)})
        function._imp_ = staticmethod(lambda *numbers: matrix(*map(float, numbers))[row, column])  # type: ignore[attr-defined]
        return function(*numerical.arguments.values())

    return lambda *pair: entry(*sorted(map(names.index, pair)))


def expected_information(model: Model, plan: Plan | None) -> ExpectedInformation:
    names, numerical = model.parameters, _Numerical(model, plan)
    formula = _closed(model, plan)
    if formula is not None and (not names or _holds(formula, numerical)):
        matrix = ExpectedInformation.of(names, lambda *pair: formula[tuple(map(names.index, pair))])
        by_quadrature = any(each._prec < 53 for each in formula.atoms(sp.Float))
        matrix.closed_form = True
        matrix.route = "closed form, with constants by quadrature" if by_quadrature else "closed form"
    else:
        matrix = ExpectedInformation.of(names, _numerical_entry(numerical))
        matrix.route = f"numerical, by {'quadrature' if plan is None or formulas_of(plan) else 'simulation'}"
    matrix._numerical = numerical
    return matrix
