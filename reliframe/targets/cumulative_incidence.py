"""The chance of failing from one cause, with all causes acting."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from numbers import Real

import numpy as np

from reliframe.data.causes import cause_label
from reliframe.data.columns import Floats
from reliframe.data.validation import number
from reliframe.distributions.distribution import Distribution
from reliframe.errors import DataError, UnsupportedError
from reliframe.expressions.graph import Node, call, constant, less, select
from reliframe.expressions.scales import LOGIT
from reliframe.expressions.stable import assume_positive
from reliframe.laws.causes import incidence, incidence_after
from reliframe.laws.law import CAUSE, Law
from reliframe.targets.base import Target
from reliframe.targets.formula import at_time
from reliframe.targets.quantity import HINTS, Quantity
from reliframe.targets.words import Words

# The share of all failures by which an integral back in time must start, so as not to miss where they are.
_NEARLY_ALL = 0.99


def _late(life: Distribution) -> list[Floats]:
    return [life.ppf(_NEARLY_ALL * life.cdf(np.inf))]


@dataclass(frozen=True, repr=False)
class CumulativeIncidence(Target):
    """The chance of failing from one cause by a time, while all the causes act.

    ::

        Fⱼ(t) = ∫₀ᵗ hⱼ(s) · S(s) ds

    The causes' incidences add up to the share failed. Each is less than the share that the cause would fail
    if it acted alone, which is 1 − ``Reliability(t, at={"cause": cause})``.

    Parameters
    ----------
    t : float
        The time. With ``math.inf`` it is the share of units that this cause fails in the end.
    cause : str
        The cause's label.
    at : dict, optional
        The covariates' values. By default, use conditions.

    See Also
    --------
    CompetingRisks : A model that has causes.

    Examples
    --------
    >>> data = rf.LifeData([20, 30, 50, 100], failed=[1, 1, 1, 0], cause=["surge", "wear", "surge", None])
    >>> fit = rf.fit(rf.CompetingRisks({"surge": rf.Exponential(), "wear": rf.Exponential()}), data)
    >>> round(fit.estimate(rf.CumulativeIncidence(50, cause="surge")), 4)
    0.3518
    >>> round(fit.estimate(rf.CumulativeIncidence(float("inf"), cause="surge")), 4)
    0.6667
    """

    t: float
    cause: str = field(kw_only=True)
    _measure = "chance"
    _more_is_worse = True

    def __post_init__(self) -> None:
        super().__post_init__()
        is_endless = isinstance(self.t, Real) and float(self.t) == math.inf
        self.__dict__["t"] = math.inf if is_endless else number(self.t, "the time of an incidence")
        self.__dict__["cause"] = cause_label(self.cause)
        if self.at and CAUSE in self.at:
            raise DataError(f"a cumulative incidence is with all causes acting: leave {CAUSE!r} out of at=")

    def _title(self, words: Words) -> str:
        when = "in the end" if self.t == math.inf else f"by {words.moment(self.t)}"
        return f"Chance of failing from {self.cause} {when}"

    def _shown(self) -> list[str]:
        return [f"{self.t:.12g}", f"cause={self.cause!r}"]

    def _age_behind(self, life: Distribution) -> float:
        return self.t if self.t < math.inf else float(life.ppf(life.cdf(np.inf) / 2))

    def _by_then(self, law: Law, code: int) -> Node:
        cause, late = constant(code), assume_positive(HINTS[0]) if law.t.is_positive else HINTS[0]
        if self.t == math.inf:
            return incidence(law, cause, None, late) + incidence_after(law, cause, late)
        t = constant(self.t)
        beyond = less(late, t)
        # With nothing beyond, the second integral is for no cause, which costs little.
        rest = incidence(law, select(beyond, cause, 0), late, t)
        return incidence(law, cause, None, select(beyond, late, t)) + rest

    def _bind(self, law: Law) -> Quantity:
        if not law.causes:
            raise UnsupportedError("a cumulative incidence needs a model with causes, such as CompetingRisks")
        code = law.cause_code(self.cause)
        if self.t <= law.earliest:
            raise DataError(f"the time of an incidence must be above {law.earliest:g}, not {self.t:g}")
        # The complement is summed, not subtracted, so that a chance near 1 keeps its digits.
        rest = call("exp", at_time(law, min(self.t, 1e300), lambda logs: logs.sf))
        for other in range(1, len(law.causes) + 1):
            if other != code:
                rest += self._by_then(law, other)
        logit = call("log", self._by_then(law, code)) - call("log", rest)
        return Quantity(law, LOGIT, self.at, formula=logit, hints=_late)
