"""What the targets about a fleet share: how it is stated, or taken from the data."""

from __future__ import annotations

import copy
from collections.abc import Callable
from dataclasses import fields
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np

from reliframe.core.deferred import Deferred
from reliframe.core.wording import counted
from reliframe.data import columns
from reliframe.data.columns import Array, Floats
from reliframe.data.series import require_same_rows
from reliframe.distributions.distribution import Distribution
from reliframe.errors import DataError, UnsupportedError
from reliframe.expressions.scales import Scale
from reliframe.laws.law import Law
from reliframe.targets.base import FutureOutcome
from reliframe.targets.fleets.fleet import Fleet, chances
from reliframe.targets.fleets.predictive import Predictive
from reliframe.targets.quantity import Quantity

if TYPE_CHECKING:
    from reliframe.estimation.fits import Fits
    from reliframe.estimation.result import Fit
    from reliframe.methods.base import Method

_MOST_SHOWN = 8
# Not far beyond this, a float cannot count by ones.
_MOST_UNITS = 1e15
_serves = Deferred[Callable[..., bool]]("reliframe.methods.forecasting.by_method:serves")
_bounds = Deferred[Callable[..., Any]]("reliframe.methods.forecasting.by_method:bounds")


class FleetQuantity(Quantity):
    """It rests on every row of a fleet, so it has no formula."""

    def __init__(self, law: Law, scale: Scale, fleet: Fleet, values: Callable[[Floats], Floats]) -> None:
        super().__init__(law, scale, None)
        self.depends_on, self._fleet, self._values = [True] * len(law.names), fleet, values

    def natural(self, points: Floats) -> Floats:
        if len(points) == 1:
            self._fleet.require_possible(self.law, points[0])
        return self._values(points)

    def working(self, points: Floats) -> Floats:
        return self.scale.working(self.natural(points))  # type: ignore[no-any-return]

    @property
    def tape(self) -> Any:
        raise UnsupportedError("a fleet's failures are predicted, and have no profile; use interval()")


class FleetOutcome(FutureOutcome):
    """A subclass is a dataclass with the fields `ages` and `count`."""

    ages: Any
    count: Any
    _survivors: Fleet | None = None
    _is_about_test: ClassVar[bool] = False
    """Whether units that a plan withdrew are left out."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.ages is None and self.count is None:
            return
        require_same_rows({"ages": self.ages, "count": self.count})
        given = 0.0 if self.ages is None else self.ages
        ages = columns.finite_numbers([given] if np.ndim(given) == 0 else given, "age")
        if not len(ages):
            raise DataError("ages is empty: give each unit's age, or leave it out for the data's survivors")
        if np.ndim(self.count) == 1 and np.size(self.count) != len(ages):
            raise DataError(f"count has {np.size(self.count):,} values for {counted(len(ages), 'age')}")
        count = None if self.count is None else columns.counts(self.count, len(ages))
        if count is not None and count.sum() > _MOST_UNITS:
            raise DataError(f"a fleet can have at most {_MOST_UNITS:g} units, not {count.sum():g}")
        self.__dict__.update(ages=ages, count=count)

    @property
    def is_a_time(self) -> bool:
        """Whether it is when a failure comes, which can have a pivot, and not how many do."""
        return self._measure == "time"

    @property
    def is_about_life(self) -> bool:  # type: ignore[override]
        """The data's survivors do not have the life of use conditions."""
        return self.ages is not None

    def with_survivors(self, fits: Fits) -> Self:
        if self.ages is not None:
            return self
        find, on_test = fits.likelihood.observation.predicting.survivors, self._is_about_test
        found = fits.remembered(f"survivors {self.at!r} {on_test}", lambda: find(fits, self.at, on_test))
        settled = copy.copy(self)
        settled.__dict__["_survivors"] = found
        return settled

    def fleet(self, law: Law) -> Fleet:
        if self.ages is None:
            if self._survivors is None:
                raise UnsupportedError(
                    f"{self!r} is about the survivors in one set of data, and here there is none; "
                    "state the fleet with ages= and count="
                )
            return self._survivors
        if law.t.is_positive:
            columns.refuse(self.ages < 0, "the age {} is negative", self.ages)
        count = np.ones(len(self.ages)) if self.count is None else self.count
        ages, row = np.unique(self.ages[count > 0], return_inverse=True)
        return Fleet(ages, np.bincount(row, count[count > 0]).astype(float), self.at)

    def quantity(self, law: Law) -> Quantity:
        # Not kept, as a fleet can be large.
        return self._bind(law)

    def suits(self, method: Method | type[Method]) -> bool:
        return _serves.value(method if isinstance(method, type) else type(method))

    def bounds_by(self, method: Method, fit: Fit, probabilities: Floats, rng: np.random.Generator) -> Any:
        return _bounds.value(method, fit, self, probabilities, rng)

    def horizon(self, law: Law, point: Floats) -> float:
        """The further time that it is most about, roughly."""
        raise NotImplementedError

    def _rests_on(self, law: Law, point: Floats) -> tuple[Distribution, float]:
        """Half of the failures are expected among units that go further than this one."""
        fleet, window = self.fleet(law), self.horizon(law, point)
        ends = fleet.ages_after(window)
        order = np.argsort(fleet.lives(law, point[None]).cumulative_hazard(ends))
        expected = np.cumsum((chances(fleet.hazards(law, point[None]), window)[0] * fleet.count)[order])
        row = order[np.argmax(expected >= expected[-1] / 2)]
        life = fleet.rows(row).lives(law, point[None])
        return Distribution(life.law, list(point), life.covariates), float(ends[row])

    def bounds_from(self, predictive: Predictive, probabilities: Floats) -> Floats:
        raise NotImplementedError

    def _below(self, known: Predictive, bounds: Floats, lower: Array) -> Floats:
        raise NotImplementedError

    def known_quantiles(self, law: Law, points: Floats, probabilities: Floats) -> Floats:
        fleet = self.fleet(law)
        return np.array(
            [self.bounds_from(Predictive.known(fleet, law, each), probabilities) for each in points]
        )

    def simulated(self, law: Law, points: Floats, rng: np.random.Generator) -> Floats:
        raise UnsupportedError(
            "a fleet's failures have their own plot: fit.forecast(..., method='bayes').plot()"
        )

    def chances_below(self, law: Law, point: Floats, bounds: Floats, probabilities: Floats) -> Floats:
        found, known = np.full(bounds.shape, np.nan), ~np.isnan(bounds)
        lower = np.broadcast_to(probabilities < 0.5, bounds.shape)
        found[known] = self._below(Predictive.known(self.fleet(law), law, point), bounds[known], lower[known])
        return found

    def _key(self) -> tuple[Any, ...]:
        values = (getattr(self, each.name) for each in fields(self))
        return type(self), *(each.tobytes() if isinstance(each, np.ndarray) else each for each in values)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, FleetOutcome) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def _fleet_shown(self) -> list[str]:
        given = {"ages": self.ages, "count": self.count}
        return [f"{name}={_listed(values)}" for name, values in given.items() if values is not None]

    def _among_whom(self) -> str:
        if self.ages is None:
            return "the survivors"
        return counted(len(self.ages) if self.count is None else int(self.count.sum()), "unit")


def _listed(values: Floats) -> str:
    if len(values) > _MOST_SHOWN:
        return f"<{len(values):,} values with mean {values.mean():.10g}>"
    shown = ", ".join(f"{each:.12g}" for each in values)
    return shown if len(values) == 1 else f"[{shown}]"
