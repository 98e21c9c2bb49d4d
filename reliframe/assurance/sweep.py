"""A model with one free parameter, followed over that parameter's whole range."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from reliframe.data.columns import Floats
from reliframe.distributions.distribution import Distribution
from reliframe.errors import ModelError
from reliframe.expressions.scales import Scale
from reliframe.models.base import Model

Curve = Callable[[Floats], Floats]
"""A function of rows of the law's coordinates."""

_OUTWARD = np.concatenate([np.arange(0.25, 4, 0.5), np.arange(4, 60, 2), np.geomspace(60, 690, 12)])
_PLACES: Floats = np.concatenate([-_OUTWARD[::-1], _OUTWARD])
# A parameter on the whole line is this times the sinh of its place, which serves any unit of time.
_TINY = 1e-12
# How far from 0, in logarithms, an excess still matters. Beyond it a user's formula may cancel to nothing.
_RELEVANT = 40.0
_SETS_LIFE = ("scale", "mu", "mean", "location", "rate")


def sets_life(names: Sequence[str]) -> str:
    """Of these parameters, the one to leave free: that which sets the length of life, or else the first."""
    return next((name for name in names if name in _SETS_LIFE), names[0] if names else "")


def require_one_free(model: Model) -> None:
    free = model.parameters
    kept = sets_life(free or tuple(model.fixed))
    if not free:
        raise ModelError(
            f"{model!r} has no free parameter, so a test has nothing to show: leave out the value of "
            f"one that sets the length of life, such as {kept}"
        )
    if len(free) > 1:
        held = ", ".join(f"{name}=..." for name in free if name != kept)
        raise ModelError(
            f"a classical demonstration needs a model with one free parameter, but {model!r} has {len(free)}: "
            f"hold all but {kept} at values known from earlier tests, with .given({held})"
        )


@dataclass(frozen=True)
class Stretch:
    """Places in rising order, among which are the edges of a set; and which of them are in it."""

    places: Floats
    excess: Floats
    inside: Any


class Sweep:
    """A *place* is a number on the whole line that stands for a value of the free parameter."""

    def __init__(self, model: Model) -> None:
        require_one_free(model)
        self.model, self.law, self.name = model, model.law, model.parameters[0]
        declared = self.law.parameters[self.name]
        self._scale = Scale(declared.low, declared.high)

    def value(self, places: Any) -> Any:
        return self._scale.natural(places) if self._scale.bounded else _TINY * np.sinh(places)

    def points(self, places: Any) -> Floats:
        values = {**self.model.fixed, self.name: self.value(np.atleast_1d(places))}
        columns = [
            scale.working(values[name]) for name, scale in zip(self.law.names, self.law.scales, strict=True)
        ]
        if (
            self._scale.bounded
            and self.law.scales[position := self.law.names.index(self.name)] == self._scale
        ):
            columns[position] = np.atleast_1d(places)
        return np.column_stack(np.broadcast_arrays(*columns)).astype(float)

    def life(self, points: Floats, at: Mapping[str, Any] | None) -> Distribution:
        return Distribution(self.law, list(points.T), at)

    def model_at(self, place: float) -> Model | None:
        """None at an end of the range, which no model takes."""
        value = float(self.value(place))
        return self.model.given(**{self.name: value}) if self._scale.low < value < self._scale.high else None

    def _least_between(self, curve: Curve, places: Floats, at: int) -> float:
        from scipy.optimize import minimize_scalar

        def height(place: float) -> float:
            return float(np.nan_to_num(curve(self.points(place))[0], nan=1e300))

        return float(minimize_scalar(height, bounds=places[[at - 1, at + 1]], options={"xatol": 1e-10}).x)

    def where_negative(self, excess: Curve) -> Stretch:
        """The set on which `excess`, which is a difference of logarithms, is at most 0."""
        from scipy.optimize import brentq

        def at(place: float) -> float:
            return float(np.clip(excess(self.points(place))[0], -1e3, 1e3))

        values = excess(self.points(_PLACES))
        places, values = _PLACES[~np.isnan(values)], values[~np.isnan(values)]
        if len(places) and values.min() > 0 and 0 < (lowest := int(np.argmin(values))) < len(places) - 1:
            # The set may be a dip between two places.
            places[lowest] = self._least_between(excess, places, lowest)
            values[lowest] = at(places[lowest])
        crossed = np.flatnonzero((values[1:] > 0) != (values[:-1] > 0))
        edges = [brentq(at, *places[k : k + 2], xtol=1e-14, maxiter=500) for k in crossed]
        places, values = np.insert(places, crossed + 1, edges), np.insert(values, crossed + 1, 0.0)
        relevant = (
            np.convolve(np.abs(values) < _RELEVANT, np.ones(3), "same") > 0 if len(edges) else slice(None)
        )
        return Stretch(places[relevant], values[relevant], values[relevant] <= 0)

    def least(self, curve: Curve, stretch: Stretch) -> tuple[float, float]:
        """A curve's least value on a set, and its place."""
        values = np.where(stretch.inside, curve(self.points(stretch.places)), np.nan)
        if np.isnan(values).all() or np.isnan(values[stretch.excess == 0]).any():
            return np.nan, np.nan
        best = int(np.nanargmin(values))
        if np.isnan(values[best]):
            # The curve is infinite all over the set, as for a reliability before a threshold.
            best = int(np.argmax(np.where(np.isnan(values), -np.inf, stretch.excess)))
        place = float(stretch.places[best])
        if 0 < best < len(values) - 1 and (values[[best - 1, best + 1]] > values[best]).all():
            place = self._least_between(curve, stretch.places, best)
            return min(float(curve(self.points(place))[0]), float(values[best])), place
        return float(values[best]), place
