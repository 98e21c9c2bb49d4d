"""The usual summaries of a life distribution."""

from __future__ import annotations

import math
from dataclasses import dataclass, fields, replace
from operator import methodcaller
from typing import Any

import numpy as np

from reliframe.core.wording import as_given
from reliframe.data.validation import number
from reliframe.distributions.distribution import Distribution
from reliframe.errors import DataError
from reliframe.expressions.graph import constant
from reliframe.expressions.scales import LOG, SURVIVAL
from reliframe.expressions.stable import assume_positive
from reliframe.laws.hazards import limit_at_zero
from reliframe.laws.law import Law
from reliframe.laws.moments import closed_mean, mean_of
from reliframe.targets.base import AtAge, Target
from reliframe.targets.formula import at_time
from reliframe.targets.interference import interference
from reliframe.targets.quantity import HINTS, WORKING, Quantity
from reliframe.targets.words import Words

# Added to a logit, it makes the probability 1, and leaves the methods a smooth function to work on.
_CERTAIN = 1000.0


def quantile_definition(law: Law, p: float) -> dict[str, Any]:
    """The keywords of its `Quantity`: a formula if there is a closed form, and otherwise an equation."""
    hazard, scale, life_at = -math.log1p(-p), law.time_scale, methodcaller("ppf", p)
    # At a break the quantile has a kink in the parameters, and its equation has none.
    if not (law.may_stall or law.breaks) and (closed := law.time_at(constant(hazard))) is not None:
        return {"formula": scale.working_node(closed), "natural": life_at}
    equation = math.log(hazard) - law.at(scale.natural_node(WORKING)).cumulative_hazard
    return {"equation": equation, "natural": life_at}


class _Summary(AtAge):
    def _shown(self) -> list[str]:
        values = (getattr(self, each.name) for each in fields(self) if not each.kw_only)
        return [*(f"{value:.12g}" for value in values if value is not None), *self._shown_age()]


@dataclass(frozen=True, repr=False)
class Quantile(_Summary):
    """The time by which a given share of units has failed: the t at which F(t) = p.

    Parameters
    ----------
    p : float
        The share, between 0 and 1. B10 is ``Quantile(0.10)``.
    age : float, optional
        For a unit that has survived to this age. The quantile is then of its further life.
    at : dict, optional
        The covariates' values, or a row of a table that holds them. By default, use conditions.

    Examples
    --------
    >>> fit = rf.fit(rf.Weibull(), rf.datasets.load("genfan"))
    >>> round(fit.estimate(rf.Quantile(0.10)))
    3137
    """

    p: float
    _measure = "time"

    def __post_init__(self) -> None:
        super().__post_init__()
        self.__dict__["p"] = number(self.p, "a quantile's p")
        if not 0 < self.p < 1:
            raise DataError(f"a quantile's p must be between 0 and 1, not {self.p:g}; B10 is Quantile(0.10)")

    def _bind(self, law: Law) -> Quantity:
        return Quantity(law, law.time_scale, self.at, **quantile_definition(law, self.p))

    def _age_behind(self, life: Distribution) -> float:
        return float(self._age_after(life, -math.log1p(-self.p)))

    def just_below(self) -> Target:
        return replace(self, p=self.p / (1.01 - 0.01 * self.p))

    def _title(self, words: Words) -> str:
        name = "Median" if self.p == 0.5 else f"B{as_given(100 * self.p)}"
        return f"{name} life" if self.age is None else f"{name} remaining life{self._after_age(words)}"

    def _title_in_role(self, words: Words, role: str) -> str:
        if self.age is not None:
            return super()._title_in_role(words, role)
        return f"Median {role}" if self.p == 0.5 else f"{as_given(100 * self.p)}% quantile of the {role}"


@dataclass(frozen=True, repr=False)
class Reliability(_Summary):
    """The chance of surviving past a time, S(t); or, for a stress–strength model, P(strength > stress).

    Parameters
    ----------
    t : float, optional
        The time. Leave it out for P(strength > stress).
    age : float, optional
        For a unit that has survived to this age. `t` is then a further time: S(age + t) / S(age).
    at : dict, optional
        The covariates' values, or a row of a table that holds them. By default, use conditions.

    Examples
    --------
    >>> fit = rf.fit(rf.Weibull(), rf.datasets.load("genfan"))
    >>> round(fit.estimate(rf.Reliability(8000)), 4)
    0.7529
    """

    t: float | None = None
    _measure = "chance"

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.t is not None:
            self.__dict__["t"] = number(self.t, "the time of a reliability")
        elif self.age is not None:
            raise DataError(
                "a reliability at an age needs the further time, as in Reliability(500, age=1000)"
            )

    def _bind(self, law: Law) -> Quantity:
        if self.t is None:
            return interference(law, self.at)
        logit = at_time(law, self.t, lambda logs: logs.sf - logs.cdf)
        if self.t == 0 and law.t.is_positive and not law.has_atoms:
            # A small power of time is still far from 0 at the smallest float.
            logit += _CERTAIN
        return Quantity(law, SURVIVAL, self.at, formula=logit)

    def _age_behind(self, life: Distribution) -> float | None:
        return None if self.t is None else (self.age or 0.0) + self.t

    def just_below(self) -> Target | None:
        return replace(self, t=self.t + abs(self.t) / 100) if self.t else None

    def _title(self, words: Words) -> str:
        if self.t is None:
            return "Chance that the strength exceeds the stress"
        if self.age is not None:
            return f"Reliability for a further {words.time(self.t)}{self._after_age(words)}"
        return f"Reliability at {words.moment(self.t)}"

    def _title_in_role(self, words: Words, role: str) -> str:
        if self.t is None or self.age is not None:
            return super()._title_in_role(words, role)
        return f"Chance that the {role} exceeds {words.time(self.t)}"


@dataclass(frozen=True, repr=False)
class Hazard(Target):
    """The failure rate among units that have lasted to a time: h(t) = f(t)/S(t).

    Parameters
    ----------
    t : float
        The time.
    at : dict, optional
        The covariates' values, or a row of a table that holds them. By default, use conditions.

    Examples
    --------
    >>> fit = rf.fit(rf.Weibull(), rf.datasets.load("genfan"))
    >>> print(f"{fit.estimate(rf.Hazard(8000)):.3g}")
    3.75e-05
    """

    t: float
    _measure = "rate"
    _more_is_worse = True

    def __post_init__(self) -> None:
        super().__post_init__()
        self.__dict__["t"] = number(self.t, "the time of a hazard")

    def _title(self, words: Words) -> str:
        return f"Failure rate at {words.moment(self.t)}"

    def _shown(self) -> list[str]:
        return [f"{self.t:.12g}"]

    def _age_behind(self, life: Distribution) -> float:
        return self.t

    def _bind(self, law: Law) -> Quantity:
        if self.t == 0 and law.t.is_positive:
            return Quantity(law, LOG, self.at, formula=limit_at_zero(lambda t: law.at(t).hazard))
        return Quantity(law, LOG, self.at, formula=at_time(law, self.t, lambda logs: logs.hazard))


@dataclass(frozen=True, repr=False)
class Mean(_Summary):
    """The mean life, or mean time to failure. It is infinite if some units never fail.

    Parameters
    ----------
    age : float, optional
        For a unit that has survived to this age. It is then the mean residual life.
    at : dict, optional
        The covariates' values, or a row of a table that holds them. By default, use conditions.

    Examples
    --------
    >>> fit = rf.fit(rf.Weibull(), rf.datasets.load("genfan"))
    >>> round(fit.estimate(rf.Mean()), -1)
    25720.0
    """

    _measure = "time"

    def _title(self, words: Words) -> str:
        return "Mean life" if self.age is None else f"Mean remaining life{self._after_age(words)}"

    def _title_in_role(self, words: Words, role: str) -> str:
        return f"Mean {role}" if self.age is None else super()._title_in_role(words, role)

    def _age_behind(self, life: Distribution) -> float:
        """Longer lives than this make up half of the mean."""
        hazards = np.geomspace(1e-3, 50, 200)
        ages = self._age_after(life, hazards)
        shares = np.cumsum(np.abs(ages - (self.age or 0.0)) * hazards * np.exp(-hazards))
        return float(ages[np.argmax(shares >= shares[-1] / 2)])

    def _bind(self, law: Law) -> Quantity:
        mean = law.time_scale.working_node(
            mean_of(law, assume_positive(HINTS[0]) if law.t.is_positive else HINTS[0])
        )
        if closed_mean(law) is not None:
            return Quantity(law, law.time_scale, self.at, formula=mean)
        return Quantity(
            law,
            law.time_scale,
            self.at,
            formula=mean,
            natural=Distribution.mean,
            hints=lambda life: [life.centre()],
            jumps=law.may_stall,
        )
