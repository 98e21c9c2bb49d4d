"""The usual summaries of a life distribution."""

from __future__ import annotations

import math
from dataclasses import dataclass
from operator import methodcaller

from reliframe.distributions import Distribution
from reliframe.errors import DataError, UnsupportedError
from reliframe.symbolic.graph import Node, constant
from reliframe.symbolic.law import ROLE, Law
from reliframe.symbolic.moments import mean_of
from reliframe.symbolic.scales import LOG, LOGIT
from reliframe.symbolic.stable import assume_positive
from reliframe.targets.base import Target, number
from reliframe.targets.interference import interference
from reliframe.targets.quantity import HINTS, WORKING, Quantity


def _time(law: Law, t: float) -> Node:
    if law.t.is_positive and t < 0:
        raise DataError(f"the time {t:g} is negative, and this model's lives are not")
    return constant(max(t, 1e-300) if law.t.is_positive else t)


@dataclass(frozen=True, repr=False)
class Quantile(Target):
    """The time by which a share `p` of units has failed. B10 is `Quantile(0.10)`."""

    p: float

    def __post_init__(self) -> None:
        super().__post_init__()
        self.__dict__["p"] = number(self.p, "a quantile's p")
        if not 0 < self.p < 1:
            raise DataError(f"a quantile's p must be between 0 and 1, not {self.p:g}; B10 is Quantile(0.10)")

    def _bind(self, law: Law) -> Quantity:
        hazard, scale = -math.log1p(-self.p), law.time_scale
        life_at = methodcaller("ppf", self.p)
        if not law.may_stall and (closed := law.time_at(constant(hazard))) is not None:
            return Quantity(law, scale, self.at, formula=scale.working_node(closed), natural=life_at)
        equation = math.log(hazard) - law.at(scale.natural_node(WORKING)).cumulative_hazard
        return Quantity(law, scale, self.at, equation=equation, natural=life_at)


@dataclass(frozen=True, repr=False)
class Reliability(Target):
    """The probability of surviving past `t`; with no time, on a stress–strength model, P(strength > stress)."""

    t: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.t is not None:
            self.__dict__["t"] = number(self.t, "the time of a reliability")

    def _bind(self, law: Law) -> Quantity:
        if self.t is None and (law.parts or ROLE in (self.at or {})):
            return interference(law, self.at)
        if self.t is None:
            raise UnsupportedError(
                "the reliability of a lifetime model needs a time, as in Reliability(1000)"
            )
        logs = law.at(_time(law, self.t))
        return Quantity(law, LOGIT, self.at, formula=logs.sf - logs.cdf)


@dataclass(frozen=True, repr=False)
class Hazard(Target):
    """The failure rate at `t` among units that have lasted so long."""

    t: float

    def __post_init__(self) -> None:
        super().__post_init__()
        self.__dict__["t"] = number(self.t, "the time of a hazard")

    def _bind(self, law: Law) -> Quantity:
        return Quantity(law, LOG, self.at, formula=law.at(_time(law, self.t)).hazard)


@dataclass(frozen=True, repr=False)
class Mean(Target):
    """The mean life."""

    def _bind(self, law: Law) -> Quantity:
        mean = law.time_scale.working_node(
            mean_of(law, assume_positive(HINTS[0]) if law.t.is_positive else HINTS[0])
        )
        if law.mean is not None:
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
