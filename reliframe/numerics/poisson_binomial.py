"""The number of successes in independent trials with different chances, for many sets of chances at once."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
# Less than 1e-11 of the probability is further from the mean than 7 standard deviations and 12 more.
_REACH, _MARGIN = 7, 12
# Over that span, the characteristic function is below 1e-11 at any higher frequency.
_FREQUENCIES = 32


class PoissonBinomial:
    """Each row of `chances` is one distribution, in which column j stands for `trials[j]` trials.

    A row is taken as the binomial with its mean and variance where that moves no probability by more than
    `tolerance`. The others are found by inverting their characteristic functions.
    """

    def __init__(self, chances: Floats, trials: Floats, tolerance: float = 1e-10) -> None:
        self.mean: Floats = chances @ trials
        self.sd = sd = np.sqrt((chances * (1 - chances)) @ trials)
        reach = _REACH * sd + _MARGIN
        self.least: Floats = np.maximum(np.floor(self.mean - reach), 0)
        self.most: Floats = np.minimum(np.ceil(self.mean + reach), trials.sum())
        self._chance = np.minimum(chances**2 @ trials / np.maximum(self.mean, 1e-300), 1)
        self._trials = self.mean / np.maximum(self._chance, 1e-300)
        # Half the error in the binomial's third cumulant.
        skew = (chances * (chances - self._chance[:, None]) ** 2) @ trials
        self._exact = exact = np.flatnonzero(skew > tolerance * (0.5 + 4 * sd**3))
        # An odd number of values has no frequency of π.
        self._span = 2 * np.ceil((self.most - self.least)[exact, None] / 2) + 1
        self._angles = 2 * np.pi * np.arange(1, _FREQUENCIES + 1) / self._span
        self._sizes, self._phases = _characteristic(chances[exact], trials, self._angles, sd[exact])

    def cdf(self, count: Any) -> Floats:
        """Each row's chance of at most so many successes: one number, or one for each row."""
        from scipy.special import betainc

        count = np.broadcast_to(count, self.mean.shape)
        found: Any = np.where(count < self.least, 0.0, 1.0)
        rows = (count >= self.least) & (count < np.minimum(self.most, self._trials))
        found[rows] = 1 - betainc(count[rows] + 1, (self._trials - count)[rows], self._chance[rows])
        if not len(self._exact):
            return found  # type: ignore[no-any-return]
        least, count = self.least[self._exact, None], count[self._exact, None]
        values = np.clip(count - least + 1, 0, self._span)
        waves = np.cos(self._phases - self._angles * (least + count) / 2) * np.sin(self._angles * values / 2)
        total = values + 2 * np.sum(self._sizes * waves / np.sin(self._angles / 2), axis=1, keepdims=True)
        found[self._exact] = np.clip(total / self._span, 0, 1)[:, 0]
        return found  # type: ignore[no-any-return]

    def quantiles(self, probability: float) -> Floats:
        """Each row's least count with at least this chance of not being exceeded."""
        low, high = self.least, self.most
        while (low < high).any():
            middle = (low + high) // 2
            reached = self.cdf(middle) >= probability
            low, high = np.where(reached, low, middle + 1), np.where(reached, middle, high)
        return high


def _characteristic(chances: Floats, trials: Floats, angles: Floats, sd: Floats) -> tuple[Floats, Floats]:
    """The function's modulus and argument at each row's angles; 0 above π, and where it is sure to be nothing."""
    sizes, phases = np.zeros((2, *angles.shape))
    for column, angle in enumerate(angles.T):
        half = np.sin(angle / 2) ** 2
        if not len(rows := np.flatnonzero((angle < np.pi) & (2 * sd**2 * half < 30))):
            break
        p, half = chances[rows], half[rows, None]
        sizes[rows, column] = np.exp(np.log1p(-4 * half * p * (1 - p)) @ trials / 2)
        phases[rows, column] = np.arctan2(p * np.sin(angle[rows, None]), 1 - 2 * half * p) @ trials
    return sizes, phases
