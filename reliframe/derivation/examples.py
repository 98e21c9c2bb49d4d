"""Random values at which a model's formulas hold, on which to compare two of them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from reliframe.data.columns import Floats
from reliframe.derivation.observed import Unit
from reliframe.models.base import Model


class Unusable(Exception):
    """These values are no fair test: they are outside the support, or too extreme to evaluate."""


def _rounded(values: Any, digits: int) -> Any:
    return np.vectorize(lambda each: float(f"{each:.{digits}g}"), otypes=[float])(values)[()]


@dataclass
class Example:
    """One draw. A `wild` one strays far from the usual, and to the `landmarks` at which a formula branches."""

    model: Model
    rng: np.random.Generator
    centre: Mapping[str, float]
    """Each free parameter's usual value, on its unbounded scale."""
    general: frozenset[str]
    """The plan's constants that are to be drawn too, by letter; the others keep the plan's values."""
    wild: bool = False
    landmarks: Sequence[float] = ()

    def __post_init__(self) -> None:
        declared, self.parameters = self.model.law.parameters, {}
        for name, centre in self.centre.items():
            scale = declared[name].scale
            width = 0.6 if scale.bounded else 0.6 * abs(centre)
            usual = _rounded(scale.natural(centre + width * self.rng.uniform(-1, 1)), 3)
            self.parameters[name] = float(self._strayed(usual, scale.low, scale.high))

    def _strayed(self, usual: Any, low: Any, high: Any) -> Any:
        if self.wild:
            rng, shape = self.rng, np.shape(usual)
            far = _rounded(rng.choice([-1, 1, 1], shape) * 10 ** rng.uniform(-5, 5, shape), 3)
            if self.landmarks:
                far = np.where(rng.random(shape) < 0.6, rng.choice(self.landmarks, shape), far)
            usual = np.where((rng.random(shape) < 0.5) & (low < far) & (far < high), far, usual)
        if not np.all((low < usual) & (usual < high)):
            raise Unusable
        return usual

    def whole(self, letter: str, planned: int | None, low: int, high: int) -> int:
        """The plan's own number, unless it is to be drawn."""
        if planned is None or letter in self.general:
            return int(self.rng.integers(low, max(low, high) + 1))
        return planned

    def conditions(self, unit: Unit, size: int | None = None) -> dict[str, Any]:
        """Values of what the unit leaves unset, as its formulas see them."""
        drawn = {}
        for name, symbol in unit.unset.items():
            covariate = self.model.law.covariates.get(name)
            if covariate is not None and covariate.levels is not None:
                drawn[name] = self.rng.integers(len(covariate.levels), size=size)
                continue
            if covariate is not None and covariate.among:
                drawn[name] = self.rng.choice(np.array(covariate.among, float), size)
                continue
            usual = self.rng.uniform(0.2, 3, size) + (covariate.example(0) if covariate else 0)
            low = covariate.above if covariate else 0 if symbol.is_positive else -np.inf
            drawn[name] = self._strayed(np.round(usual, 2), low, np.inf)
        return drawn

    def observed(
        self, unit: Unit, conditions: Mapping[str, Any], size: int, before: float = np.inf
    ) -> Floats:
        """Values of the unit's variable, each under its own conditions."""
        shares = self.rng.uniform(0.03, 0.97, size)
        usual, low, high = unit.quantiles({**self.model.fixed, **self.parameters}, conditions, shares, before)
        return self._strayed(_rounded(usual, 4), low, high)  # type: ignore[no-any-return]
