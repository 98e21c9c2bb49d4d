"""How many times as fast life is used up under one set of conditions as in use."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from reliframe.data.conditions import one_setting
from reliframe.distributions.distribution import Distribution
from reliframe.distributions.soundness import typical_point
from reliframe.errors import DataError, UnsupportedError
from reliframe.expressions import stable
from reliframe.expressions.graph import Node, call, constant
from reliframe.expressions.scales import IDENTITY, LOG
from reliframe.laws.law import Law
from reliframe.targets.base import Target
from reliframe.targets.formula import at_time, time_at_share
from reliframe.targets.quantity import Quantity
from reliframe.targets.words import Words


def _median(law: Law, at: Mapping[str, Any]) -> Node:
    """Of the units that ever fail, with the conditions written in."""
    share = constant(0.5)
    if not law.trusted and np.any(Distribution(law, list(typical_point(law, {})), at).never_failing > 0):
        share = 0.5 * stable.exp(at_time(law, 1e300, lambda logs: logs.cdf))
    median = Quantity(law, IDENTITY, at, formula=time_at_share(law, share)).formula
    assert median is not None
    return median


@dataclass(frozen=True, repr=False)
class AccelerationFactor(Target):
    """The median life in use, divided by the median life under other conditions.

    Where stress speeds up the clock, as it does by default, every quantile has this ratio: an hour under those
    conditions ages a unit as much as so many hours of use. With ``on="hazard"`` it is still a ratio of lives,
    not of hazards. If some units never fail, the medians are of those that do.

    Parameters
    ----------
    at : dict
        The covariates' values on test, or a row of a table that holds them. Any that are left out are as in use.
    use : dict, optional
        The conditions to compare with. By default, the model's use conditions.

    Examples
    --------
    >>> model = rf.Accelerated(rf.Weibull(), rf.Arrhenius("temp_c", use=130))
    >>> fit = rf.fit(model, rf.datasets.load("imotor"))
    >>> round(fit.estimate(rf.AccelerationFactor(at={"temp_c": 190})), 1)
    22.8
    """

    use: Mapping[str, Any] | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.use is not None:
            self.__dict__["use"] = one_setting(self.use)

    def quantity(self, law: Law) -> Quantity:
        stresses = [name for name in law.covariates if name not in law.selectors]
        if not stresses:
            raise UnsupportedError(
                "an acceleration factor needs a model with a stress, such as Accelerated(...)"
            )
        if not any(name in (self.at or {}) for name in stresses):
            raise DataError(
                f"an acceleration factor needs the conditions on test: at={{{stresses[0]!r}: ...}}"
            )
        for name in stresses:
            if law.covariates[name].use is None and name not in (self.use or {}):
                raise DataError(f"the model has no use condition for {name!r}: pass use={{{name!r}: ...}}")
        return super().quantity(law)

    def life_law(self, law: Law) -> Law:
        return law.under({**(self.use or {}), **(self.at or {})})

    def _bind(self, law: Law) -> Quantity:
        in_use = {**(self.use or {}), **law.selected_by}
        on_test = Distribution(law, [], self.at).covariates or {}
        on_test = {**in_use, **on_test}
        ratio = _median(law.general.following(in_use), in_use) / _median(law, on_test)
        return Quantity(law, LOG, on_test, formula=call("log", ratio))

    def _title(self, words: Words) -> str:
        use = {**words.use, **(self.use or {})}
        return f"Acceleration factor (against {words.conditions(use) or 'use'})"

    def _shown(self) -> list[str]:
        return [f"use={dict(self.use)}"] if self.use else []
