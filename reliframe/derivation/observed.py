"""What a derivation needs of an observation model: one unit's part of the log-likelihood, in symbols."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import sympy as sp

from reliframe.data.columns import Floats
from reliframe.data.histories import at_constant_stress
from reliframe.data.samples import EXACT, INTERVAL, LEFT, RIGHT, Samples
from reliframe.derivation.terms import exact_number, logarithm, shortest
from reliframe.distributions.distribution import conditions
from reliframe.expressions.formulas import plain
from reliframe.expressions.log_gamma_functions import textbook
from reliframe.models.base import Model
from reliframe.plans import Plan
from reliframe.plans.outline import Setting

if TYPE_CHECKING:
    from reliframe.derivation.forms import Form

UPPER = sp.Dummy("upper", real=True)
"""The later end of an interval, whose earlier end is the unit's `variable`."""


class Standardised(NamedTuple):
    """A variable `w` whose density has few or no parameters."""

    w: sp.Symbol
    pivot: sp.Expr
    """`w` in terms of what is observed."""
    density: sp.Expr
    change: Callable[[sp.Expr], sp.Expr]
    """Rewrites a formula in `w`."""


class Unit(ABC):
    """A unit of `model`, with some of its covariates set."""

    variable: sp.Symbol
    """What is observed."""
    noun: str
    letter: str
    """What papers call that, in words and in a sample's formulas."""
    formulas: Any
    """Has its "pdf" and "sf", and any other function that a kind of row needs."""
    tallies: Mapping[int, tuple[str, str]] = {}
    """For each kind of row, the letter and meaning of its count. With none, each unit has its own row."""

    def __init__(self, model: Model, setting: Setting) -> None:
        self.model, self.setting, self.law = model, setting, model.law.component(setting).following(setting)
        self.law = self.law.stresses.written_out(self.law, setting, exact_number)
        self.unset = {name: model.law.symbols[name] for name in model.law.covariates if name not in setting}
        """What else its term depends on."""

    @abstractmethod
    def seen(self, sample: Samples) -> Floats:
        """Each row's value of `variable`."""

    @abstractmethod
    def quantiles(
        self, parameters: Mapping[str, float], unset: Mapping[str, Any], shares: Floats, before: float
    ) -> tuple[Floats, Any, Any]:
        """Those of `variable`, in a test that ends at the time `before`; and the two ends of its range."""

    @abstractmethod
    def standardised(self) -> Standardised:
        """The variable in which to integrate over what is observed."""

    @abstractmethod
    def plan_for_one(self, values: Mapping[str, Any]) -> Plan:
        """The test that observes one such unit exactly, at these values of `unset`."""

    def fixed_by(self, plan: Plan) -> set[str]:
        """Those of `unset` that the plan itself gives values."""
        return set()

    def require_observable(self, kind: int, truncated: bool) -> None:  # noqa: B027
        """Refuse a way of observing it that has no term."""

    def describe_in(self, form: Form) -> None:  # noqa: B027
        """Add any symbols of its own that someone's formula may use."""

    def guarded(self, inside: sp.Expr, before: int, after: int | None) -> sp.Expr:
        """A formula for the support, with its values `before` and `after` that."""
        return inside

    def columns(self, sample: Samples) -> dict[str, Floats]:
        """Those of `unset` that the sample has, as the formulas see them."""
        declared = self.model.law.covariates
        present = [name for name in self.unset if name in declared and name in sample.covariates]
        return {name: declared[name].encoded(name, sample.covariates[name]) for name in present}

    @cached_property
    def known(self) -> dict[sp.Symbol, sp.Expr]:
        law = self.model.law
        examples = {name: self.setting.get(name, each.example(0)) for name, each in law.covariates.items()}
        # The formulas no longer read a stress that has a history.
        codes = zip(law.covariates, conditions(law, at_constant_stress(examples)), strict=True)
        known = {law.symbols[name]: exact_number(code) for name, code in codes if name in self.setting}
        return known | {law.symbols[name]: exact_number(each) for name, each in self.model.fixed.items()}

    def formula(self, name: str, *, anywhere: bool = False) -> sp.Expr:
        """One of `formulas`; with `anywhere`, a cdf or sf that also holds outside the support."""
        formula = shortest(getattr(self.formulas, name))
        if anywhere:
            formula = self.guarded(formula, int(name == "sf"), int(name == "cdf"))
        return textbook(formula.subs(self.known))

    def loglik(self, kind: int, *, anywhere: bool = False) -> sp.Expr:
        """With `anywhere`, a censored unit may also have been seen outside the support."""
        if self.law.selectors:
            return self._by_component(kind, anywhere)
        if kind == INTERVAL:
            sf = plain(self.formula("sf", anywhere=anywhere))
            return sp.log(sf - sf.xreplace({self.variable: UPPER}))
        if anywhere and kind == LEFT:
            return sp.log(plain(self.formula("cdf", anywhere=True)))
        logged = logarithm(self.formula({EXACT: "pdf", RIGHT: "sf", LEFT: "cdf"}[kind]))
        if anywhere and kind == RIGHT:
            return plain(self.guarded(logged, 0, None).subs(self.known))
        return logged

    def log_shares(self, kind: int) -> dict[str, sp.Expr]:
        """For each cause of failure, what knowing it adds to the term of a row of this kind."""
        return {}

    def _by_component(self, kind: int, anywhere: bool) -> sp.Expr:
        units = [unit_of(self.model, {**self.setting, **each.selected_by}) for each in self.law.components]
        terms = [
            each.loglik(kind, anywhere=anywhere).xreplace({each.variable: self.variable}) for each in units
        ]
        selectors = [self.unset[name] for name in self.law.selectors]
        chosen = [sp.And(*(sp.Eq(symbol, each.known[symbol]) for symbol in selectors)) for each in units[:-1]]
        return sp.Piecewise(*zip(terms, [*chosen, True], strict=True))


def unit_of(model: Model, setting: Setting) -> Unit:
    return model.law.observation.unit(model, setting)
