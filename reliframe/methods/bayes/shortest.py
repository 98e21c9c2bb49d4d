"""The shortest interval that holds a given probability, from a quantile function."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Chebyshev
from numpy.typing import ArrayLike

from reliframe.data.columns import Floats
from reliframe.expressions.scales import Scale

KINDS = ("equal-tailed", "hpd")
# Logits of the lower tail's share of what is left out. The outermost stand for the ends.
_SPLITS = np.array([-17.0, -12, -9, -6, -4, -2, -1, 0, 1, 2, 4, 6, 9, 12, 17])
_NODES, _ZOOM, _BINS = np.polynomial.chebyshev.chebpts1(7), 8.0, 40
_SHORTEST = "Highest posterior density: the shortest interval, in the target's own units."
_SEVERAL_PEAKS = (
    "The target's posterior density has more than one peak, so its highest values may lie in separate pieces: "
    "this is the shortest single interval."
)


@dataclass(frozen=True)
class Shortest:
    quantiles: Callable[[Floats], Floats]
    scale: Scale
    draws: float = np.inf
    """The number of independent draws that the quantiles are worth."""

    def _limits(self, level: float, splits: Floats) -> tuple[Floats, Floats]:
        """(2, splits), and the lengths."""
        below = (1 - level) / (1 + np.exp(-splits))
        limits = self.quantiles(np.concatenate([below, below + level])).reshape(2, -1)
        with np.errstate(invalid="ignore"):
            return limits, np.nan_to_num(limits[1] - limits[0], nan=np.inf, posinf=np.inf)

    def _polished(self, level: float, low: float, high: float) -> float:
        """The length is level at its least, so a polynomial finds that to far more digits than a search."""
        centre, reach = (low + high) / 2, (high - low) / 2
        for _ in range(2 if self.draws == np.inf else 1):
            lengths = self._limits(level, centre + reach * _NODES)[1]
            if not np.isfinite(lengths).all():
                break
            curve = Chebyshev.fit(_NODES, lengths, len(_NODES) - 1 if self.draws == np.inf else 3, [-1, 1])
            places = np.clip(np.append(curve.deriv().roots().real, [-1, 1]), -1, 1)
            centre, reach = centre + reach * places[np.argmin(curve(places))], reach / _ZOOM
        return centre

    def interval(self, level: float) -> Floats:
        limits, lengths = self._limits(level, _SPLITS)
        best = int(np.argmin(lengths))
        if lengths[best] == np.inf:
            return limits[:, len(_SPLITS) // 2]
        split = self._polished(level, _SPLITS[max(best - 1, 0)], _SPLITS[min(best + 1, len(_SPLITS) - 1)])
        inner, length = (each[..., 0] for each in self._limits(level, np.array([split])))
        if self.draws == np.inf and length > lengths[best]:
            inner, length = limits[:, best], lengths[best]
        upper, lower = self.quantiles(np.array([level, 1 - level])).tolist()
        at_end = min([self.scale.low, upper], [lower, self.scale.high], key=lambda ends: ends[1] - ends[0])
        return np.array(at_end) if at_end[1] - at_end[0] <= length * (1 + 1e-7 + 10 / self.draws) else inner

    def paired(self, probabilities: Floats, quantiles: ArrayLike) -> Floats:
        """The quantiles, with the shortest interval's limits in place of each pair."""
        values = np.array(quantiles, float)
        for low, high in pairs(probabilities):
            values[[low, high]] = self.interval(probabilities[high] - probabilities[low])
        return values

    def notes(self) -> tuple[str, ...]:
        with np.errstate(all="ignore"):
            density = 1 / np.diff(self.quantiles((np.arange(_BINS) + 0.5) / _BINS))
        walls = np.minimum(np.fmax.accumulate(density), np.fmax.accumulate(density[::-1])[::-1])
        dips = walls > density * (1.02 + 6 * np.sqrt(_BINS / self.draws))
        return (_SHORTEST, _SEVERAL_PEAKS) if dips.any() else (_SHORTEST,)


def pairs(probabilities: Floats) -> list[tuple[int, int]]:
    """The positions of each p below a half and its 1 − p, which stand for the ends of one interval."""
    matched = (np.abs(probabilities[:, None] + probabilities - 1) < 1e-12) & (probabilities[:, None] < 0.5)
    return [(low, high) for low, high in np.argwhere(matched).tolist()]
