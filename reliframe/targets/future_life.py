from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from reliframe.core.wording import ordinal
from reliframe.data.columns import snapped
from reliframe.data.validation import number
from reliframe.distributions.distribution import Distribution
from reliframe.errors import DataError
from reliframe.laws.law import Law
from reliframe.targets.base import AtAge, FutureOutcome
from reliframe.targets.joint_root import joint_root
from reliframe.targets.quantity import Quantity
from reliframe.targets.summaries import quantile_definition
from reliframe.targets.words import Words


@dataclass(frozen=True, repr=False)
class FutureLife(AtAge, FutureOutcome):
    """The time of a failure among new units. An interval for it is a prediction, and its estimate is its median.

    Parameters
    ----------
    order : int, default 1
        Which failure: 1 for the first, up to `of` for the last.
    of : int, default 1
        The number of new units.
    age : float, optional
        For units that have all survived to this age. The time is then a further time.
    at : dict, optional
        The covariates' values, or a row of a table that holds them. By default, use conditions.

    Examples
    --------
    >>> fit = rf.fit(rf.Weibull(), rf.datasets.load("genfan"))
    >>> round(fit.estimate(rf.FutureLife(order=1, of=10)))
    2112
    """

    order: int = 1
    of: int = 1
    _measure = "time"

    def __post_init__(self) -> None:
        super().__post_init__()
        order, of = (float(snapped(number(getattr(self, name), name))) for name in ("order", "of"))
        if not (order.is_integer() and of.is_integer() and 1 <= order <= of):
            raise DataError(
                f"FutureLife needs whole numbers with 1 ≤ order ≤ of, not order={order:.15g} and of={of:.15g}"
            )
        self.__dict__.update(order=int(order), of=int(of))

    def probability(self, hazard: Any) -> Any:
        """The chance that the failure has come by a given time.

        Parameters
        ----------
        hazard : float or array
            One unit's cumulative hazard at that time.

        Returns
        -------
        float or array
            The chance that at least `order` of the units have failed.
        """
        if self.order == 1:
            return -np.expm1(-self.of * hazard)
        from scipy.special import betainc

        return betainc(self.order, self.of - self.order + 1, -np.expm1(-hazard))

    def hazard(self, probability: Any) -> Any:
        """The inverse of `probability`.

        Parameters
        ----------
        probability : float or array
            The chance that the failure has come.

        Returns
        -------
        float or array
            One unit's cumulative hazard at that time.
        """
        with np.errstate(divide="ignore"):
            if self.order == 1:
                return -np.log1p(-probability) / self.of
            from scipy.special import betaincinv

            return -np.log1p(-betaincinv(self.order, self.of - self.order + 1, probability))

    def joint_root(self, law: Law) -> Quantity:
        return joint_root(self.life_law(law), self.order, self.of, self.at)

    def _bind(self, law: Law) -> Quantity:
        return Quantity(
            law, law.time_scale, self.at, **quantile_definition(law, -np.expm1(-self.hazard(0.5)))
        )

    def _age_behind(self, life: Distribution) -> float:
        return float(self._age_after(life, self.hazard(0.5)))

    def _title(self, words: Words) -> str:
        if self.of == 1:
            return (
                "Life of a new unit"
                if self.age is None
                else f"Remaining life of a unit{self._after_age(words)}"
            )
        failure = f"the {ordinal(self.order)} failure among {self.of:,}"
        if self.age is None:
            return f"Time of {failure} new units"
        return f"Further time to {failure} units{self._after_age(words)}"

    def _title_in_role(self, words: Words, role: str) -> str:
        if self.age is not None:
            return super()._title_in_role(words, role)
        return f"A new {role}" if self.of == 1 else f"The {ordinal(self.order)} lowest {role} of {self.of:,}"

    def _shown(self) -> list[str]:
        return ([] if self.of == 1 else [f"order={self.order}", f"of={self.of}"]) + self._shown_age()
