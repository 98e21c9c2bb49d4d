"""P(strength > stress) as a quantity."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from reliframe.data.columns import Floats
from reliframe.data.roles import ROLE, ROLES
from reliframe.distributions.distribution import Distribution
from reliframe.errors import DataError, UnsupportedError
from reliframe.expressions.graph import call, constant
from reliframe.expressions.scales import LOGIT
from reliframe.laws.interference import StressStrengthLaw, by_formula, by_quadrature, closed_form
from reliframe.laws.law import Law
from reliframe.targets.quantity import HINTS, Quantity


def _hints(life: Distribution) -> list[Any]:
    """Where to centre the integral, and whether the strength is the narrower distribution."""
    both = [life.at({ROLE: role}) for role in ROLES]
    # The integral is over finite values only, so these are their shares and medians.
    shares = [1 - each.never_failing for each in both]
    medians = [each.ppf(share / 2) for each, share in zip(both, shares, strict=True)]
    start = np.maximum(*(each.support()[0] for each in both))
    # Narrowness is judged on the scale of the integral: log age, if there is a start.
    centres = [np.where(np.isinf(start), median, median - start) for median in medians]
    with np.errstate(divide="ignore"):
        heights = [
            each.logpdf(median)
            - np.log(share)
            + np.where(np.isinf(start), 0.0, np.log(np.maximum(centre, 0)))
            for each, share, median, centre in zip(both, shares, medians, centres, strict=True)
        ]
    return [np.where(heights[0] > heights[1], *centres), heights[0] > heights[1]]


class _ByQuadrature(Quantity):
    """R and 1 − R are integrated apart, so that each keeps its digits when it is small."""

    is_costly = True

    def __init__(self, law: Law, at: Mapping[str, Any]) -> None:
        holds, fails = by_quadrature(law, *HINTS)
        super().__init__(law, LOGIT, at, formula=holds - fails, hints=_hints)
        self._cases: dict[tuple[bool, bool], Quantity] = {}

    def near(self, point: Floats) -> Quantity:
        """Only the smaller of the two is integrated, and only over the density that is the narrower here."""
        by_strength = bool(_hints(self._distribution(point[None]))[1][0])
        case = by_strength, mostly_holds = by_strength, bool(self.working(point[None])[0] > 0)
        if case not in self._cases:
            holds, fails = by_quadrature(self.law, HINTS[0], constant(float(by_strength)))
            logit = call("log1mexp", fails) - fails if mostly_holds else holds - call("log1mexp", holds)
            self._cases[case] = Quantity(self.law, LOGIT, self._at, formula=logit, hints=_hints)
        return self._cases[case]


def interference(law: Law, at: Mapping[str, Any] | None) -> Quantity:
    if at and ROLE in at:
        raise DataError(
            f"P(strength > stress) is about both roles: leave {ROLE!r} out of at=, or give a time"
        )
    if not isinstance(law, StressStrengthLaw):
        raise UnsupportedError("the reliability of a lifetime model needs a time, as in Reliability(1000)")
    at = {**(at or {}), ROLE: ROLES[0]}
    if (formula := closed_form(law)) is None:
        return _ByQuadrature(law, at)
    holds, fails = by_formula(law, formula)
    return Quantity(law, LOGIT, at, formula=holds - fails)
