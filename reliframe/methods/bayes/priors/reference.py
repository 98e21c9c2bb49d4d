"""Priors that are derived from the expected information: Jeffreys', and reference priors."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import lru_cache, partial

import sympy as sp

from reliframe.core.time_limit import attempt
from reliframe.data.validation import number
from reliframe.errors import NoEstimateError, UnsupportedError
from reliframe.methods.bayes.priors.base import Prior
from reliframe.methods.bayes.priors.information import SECONDS, Experiment, threshold_score
from reliframe.methods.bayes.priors.interest import factorised, interest_formula
from reliframe.methods.bayes.priors.tabulated import tabulated
from reliframe.targets import Target, as_target


@dataclass(frozen=True, kw_only=True)
class ReferencePrior:
    """A vague prior that is derived from the model and the plan: √det F · c^threshold_power.

    F is the expected information about the regular parameters, which are all but the thresholds.
    c = E[∂ log L/∂ threshold] is the mean score of a threshold.

    Parameters
    ----------
    interest : Target or str, optional
        A parameter's name, or a target that has a formula. Berger and Bernardo's prior for it then replaces
        √det F, with the other regular parameters as one group of nuisances. F must factorise.
    threshold_power : float
        The power of c. Any but 0 needs one free threshold, at which the density jumps to a finite height.

    See Also
    --------
    posterior : Takes this as `prior`, as `Bayes` does.

    Examples
    --------
    >>> data = rf.TypeII(20, failures=8).observe([210, 340, 395, 480, 520, 610, 655, 720])
    >>> rf.posterior("weibull", data, prior=rf.ReferencePrior()).prior.formula
    1/scale
    >>> rf.posterior("weibull", data, prior=rf.ReferencePrior(interest="shape")).prior.formula
    1/(scale*shape)
    """

    interest: Target | str | None = None
    threshold_power: float = 0

    def __post_init__(self) -> None:
        number(self.threshold_power, "threshold_power")
        if self.interest is not None:
            as_target(self.interest).require_estimable(
                "a future life cannot be a prior's interest; name a parameter or a Quantile"
            )


def _without_constant(formula: sp.Expr) -> sp.Expr:
    return sp.Mul(*(factor for factor in sp.Mul.make_args(formula) if factor.free_symbols))


@lru_cache(maxsize=256)
def root_determinant(information: sp.Matrix) -> sp.Expr:
    # Exact fractions let the terms that cancel do so.
    exact = information.xreplace({each: sp.Rational(str(each)) for each in information.atoms(sp.Float)})
    determinant = exact.det(method="berkowitz") if exact.rows else sp.S.One
    factored = attempt(lambda: sp.factor(sp.expand(determinant)), SECONDS)
    if factored == 0:
        raise NoEstimateError(
            "this test cannot tell the model's parameters apart: its information is singular"
        )
    if factored is None:
        return sp.sqrt(determinant)
    sign = sp.sign(factored.as_independent(*factored.free_symbols, as_Add=False)[0])
    return sp.sqrt(sign * _without_constant(factored))


def readable(formula: sp.Expr) -> sp.Expr:
    """Without its constant, and with the long fractions that stood for decimals as decimals again."""
    decimals = {each: sp.Float(each, 12) for each in formula.atoms(sp.Rational) if abs(each.p) > 1e6}
    return _without_constant(formula.xreplace(decimals))


def _no_formula(test: Experiment, interest: Target | str) -> UnsupportedError:
    return UnsupportedError(
        f"no formula that factorises was found for the information of {test.model!r} under this plan, "
        f"so there is no reference prior for {interest!r}. Use prior='jeffreys'"
    )


def for_interest(test: Experiment, information: sp.Matrix, interest: Target | str) -> sp.Expr:
    symbols = [test.model.law.symbols[each] for each in test.regular]
    chosen = interest_formula(test.model, as_target(interest), symbols)
    formula = attempt(partial(factorised, information, symbols, chosen), SECONDS)
    if formula is None:
        raise UnsupportedError(
            f"the information does not factorise into a function of {interest!r} and one of the other "
            "parameters, so its reference prior would depend on how their range is approached. "
            "Use prior='jeffreys'"
        )
    return formula


def _regular_part(test: Experiment, name: str, interest: Target | str | None) -> Prior:
    prior = test.likelihood.observation.priors.derived(test, name, interest)
    if prior is None and interest is not None:
        raise _no_formula(test, interest)
    return prior or tabulated(test, name)


def jeffreys(test: Experiment) -> Prior:
    if test.thresholds:
        raise UnsupportedError(
            f"Jeffreys' prior needs an information for every parameter, and the threshold {test.thresholds[0]!r} "
            "has none in general; ReferencePrior() is the same rule on the other parameters"
        )
    return _regular_part(test, "jeffreys", None)


def derived(choice: ReferencePrior, test: Experiment) -> Prior:
    power, thresholds = sp.nsimplify(choice.threshold_power, rational=True), test.thresholds
    options = [] if choice.interest is None else [f"for {choice.interest!r}"]
    if thresholds:
        options.append(f"threshold power {power}")
    name = f"reference ({', '.join(options)})" if options else "reference"
    prior = _regular_part(test, name, choice.interest)
    score = threshold_score(test.model, test.settings, thresholds[0]) if len(thresholds) == 1 else None
    samples = test.likelihood.samples
    if power and (score is None or samples.entry is not None or samples.truncated_above is not None):
        raise UnsupportedError(
            "threshold_power needs one free threshold at which the density jumps from 0 to a finite height, "
            "as a shifted exponential's does, and data with no truncation; leave it at 0"
        )
    closed = prior.closed * score**power if power else prior.closed
    return replace(prior, closed=closed, threshold_score=score)
