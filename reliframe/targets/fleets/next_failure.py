from __future__ import annotations

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Literal

import numpy as np

from reliframe.core.wording import counted, ordinal
from reliframe.data.columns import Array, Floats
from reliframe.data.validation import whole_number
from reliframe.errors import DataError
from reliframe.expressions.scales import LOG
from reliframe.laws.law import Law
from reliframe.targets.fleets.outcome import FleetOutcome, FleetQuantity
from reliframe.targets.fleets.predictive import Predictive
from reliframe.targets.quantity import Quantity
from reliframe.targets.words import Words


@dataclass(frozen=True, repr=False, eq=False)
class NextFailure(FleetOutcome):
    """The further time to a failure among running units. Its estimate is the median, and its interval a prediction.

    Failure k has come by the time w if `FutureFailures` within w is at least k. The units are the data's survivors,
    less any that the test's plan withdrew, unless `ages` or `count` states a fleet.

    Parameters
    ----------
    order : int or "last", default 1
        Which of the failures to come: 1 for the next.
    ages : float or array_like, optional
        The ages of a stated fleet.
    count : int or array_like, optional
        The units at each of those ages: by default, one. With no `ages`, it is a number of new units.
    at : dict, optional
        For a stated fleet, the covariates' values; by default, use conditions. For the data's survivors, it chooses
        those that have these values. ``{"cause": ...}`` is for that cause acting alone.

    See Also
    --------
    FutureLife : A failure among units that have no part in the data.

    Examples
    --------
    >>> data = rf.TypeII(10, failures=4).observe([30, 90, 120, 170])
    >>> fit = rf.fit("exponential", data)
    >>> round(fit.estimate(rf.NextFailure()), 1)
    41.3
    >>> round(fit.interval(rf.NextFailure("last"), side="upper", level=0.9, rng=1).upper, -2)
    2200.0
    """

    order: int | Literal["last"] = 1
    _: KW_ONLY
    ages: Sequence[float] | float | None = None
    count: Sequence[int] | int | None = None
    _measure = "time"
    _is_about_test = True

    def __post_init__(self) -> None:
        super().__post_init__()
        if not isinstance(self.order, str):
            self.__dict__["order"] = whole_number(self.order, "order")
        elif self.order != "last":
            raise DataError(f"order must be a whole number or 'last', not {self.order!r}")

    def _place(self, count: Floats) -> int:
        units = int(count.sum())
        if self.order != "last" and self.order > units:
            raise DataError(f"there can be no {ordinal(self.order)} failure among {counted(units, 'unit')}")
        return units if self.order == "last" else self.order

    def _bind(self, law: Law) -> Quantity:
        fleet = self.fleet(law)
        order = self._place(fleet.count)

        def medians(points: Floats) -> Floats:
            return np.array([Predictive.known(fleet, law, each).time_of(order, 0.5) for each in points])

        return FleetQuantity(law, LOG, fleet, medians)

    def horizon(self, law: Law, point: Floats) -> float:
        known = Predictive.known(self.fleet(law).thinned(), law, point)
        return known.time_of(self._place(known.count), 0.5)

    def bounds_from(self, predictive: Predictive, probabilities: Floats) -> Floats:
        return np.array([predictive.time_of(self._place(predictive.count), each) for each in probabilities])

    def _below(self, known: Predictive, bounds: Floats, lower: Array) -> Floats:
        fewer = self._place(known.count) - 1
        return np.array([1 - known.failures(each).at_most(fewer) for each in bounds])

    def _title(self, words: Words) -> str:
        which = "last" if self.order == "last" else "next" if self.order == 1 else ordinal(self.order)
        return f"Further time to the {which} failure among {self._among_whom()}"

    def _shown(self) -> list[str]:
        return [*([] if self.order == 1 else [repr(self.order)]), *self._fleet_shown()]
