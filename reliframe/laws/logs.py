"""The logarithms of a law's functions, as graphs."""

from __future__ import annotations

import math
from functools import cached_property
from typing import TYPE_CHECKING

from reliframe.expressions import stable
from reliframe.expressions.graph import Node, call, less, select, split_scale
from reliframe.expressions.primitives import NEGLIGIBLE_LOG
from reliframe.expressions.quadrature import is_infinite
from reliframe.laws.hazards import log_hazard

if TYPE_CHECKING:
    from reliframe.laws.law import Law


class Logs:
    """The logarithms of a law's functions at one time, accurate in both tails and right outside the support."""

    def __init__(self, law: Law, t: Node) -> None:
        self._law, self._formulas, self._t = law, law.accurate_formulas, t
        self._lower = law.lower.binding(law.t, stable.assume_positive(t) if law.t.is_positive else t)
        self._low, self._high = map(law.lower, law.support)
        self._smoothed = law.smoothed
        # Callers keep times above 0 themselves, which spares the usual model any test.
        self._has_start = not is_infinite(self._low) and (law.support[0] != 0 or t.sign <= 0)

    def _guarded(self, value: Node, before: float, after: float, *, closed: bool = False) -> Node:
        t, low, high, value = self._t, self._low, self._high, self._smoothed(value)
        if not is_infinite(high):
            value = select(less(high, t), after, value) if closed else select(less(t, high), value, after)
        if self._has_start:
            value = select(less(t, low), before, value) if closed else select(less(low, t), value, before)
        return value

    @cached_property
    def _tails(self) -> tuple[Node, Node]:
        log_cdf, log_sf = (stable.log(self._lower(each)) for each in (self._formulas.cdf, self._formulas.sf))
        # The log of a sum near 1 has lost the digits that the other tail still holds.
        restated = self._formulas is not self._law.formulas
        if restated or stable.is_log_of_sum(log_cdf) or stable.is_log_of_sum(log_sf):
            early = less(log_cdf, stable.LOG_HALF)
            return (
                select(early, log_cdf, call("log1mexp", log_sf)),
                select(early, call("log1mexp", log_cdf), log_sf),
            )
        return log_cdf, log_sf

    @property
    def cdf(self) -> Node:
        return self._guarded(self._tails[0], -math.inf, 0.0)

    @property
    def sf(self) -> Node:
        return self._guarded(self._tails[1], 0.0, -math.inf)

    @property
    def censored(self) -> Node:
        """log S to within an absolute error, which is all that a survivor's row needs, and can be quicker."""
        as_written = self._formulas is self._law.formulas and not self._law.made_of
        if as_written or self._formulas.sf != self._law.formulas.sf:
            return self.sf
        return self._guarded(stable.log(self._lower(self._formulas.sf)), 0.0, -math.inf)

    @property
    def pdf(self) -> Node:
        return self._guarded(stable.log(self._lower(self._formulas.pdf)), -math.inf, -math.inf, closed=True)

    @property
    def hazard(self) -> Node:
        return self._guarded(log_hazard(self._law, self._t), -math.inf, math.inf, closed=True)

    @property
    def cumulative_hazard(self) -> Node:
        log_cdf, log_sf = self._tails
        if split_scale(log_sf)[1].op in ("exp", "multiply", "integral", "variable"):
            value = stable.log(-log_sf)
        else:
            value = select(less(log_cdf, NEGLIGIBLE_LOG), log_cdf, call("log", -log_sf))
        return self._guarded(value, -math.inf, math.inf)
