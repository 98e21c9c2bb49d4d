"""Finds a maximum with no starting values, for any model at any time scale.

A parameter is nearly always a time, a rate, a logarithm of one, or a pure number. So each gets a few
guesses of those kinds from the data; the likelihood ranks the combinations, and the best few are climbed.
"""

from __future__ import annotations

import itertools
import math
import random
from collections.abc import Mapping, Sequence
from functools import lru_cache

import numpy as np

from reliframe.data.columns import Array, Floats
from reliframe.kernels.likelihood import Likelihood
from reliframe.kernels.solutions import CONVERGED, Solutions
from reliframe.symbolic.law import Law

_MOST_CANDIDATES = 600
# Positions in the list that `_guesses` returns: those tried first, and those added if that fails.
_POSITIVE = (0, 1, 2, 3, 4, 5), (6, 7, 8, 9, 10, 11, 12)
_REAL = (0, 1, 13), (2, 14, 15, 16, 17, 18)
_BETWEEN = (0, 11, 12), (3, 6)


def _guesses(mean: float, spread: float, log_mean: float, log_spread: float) -> list[float]:
    size = abs(mean) or 1.0
    spread, log_spread = math.log(spread or size), math.log(log_spread or 1.0)
    small_power = -math.log(max(2.0, abs(log_mean)))
    logs = [0.0, log_mean, -log_mean, log_spread, spread, small_power]
    more_logs = [-log_spread, -spread, 2 * log_mean, -2 * log_mean, -log_mean / 2, -3.0, 3.0]
    return [*logs, *more_logs, mean, 1.0, -1.0, 1 / size, -1 / size, size**-2 if size > 1e-150 else 1.0]


@lru_cache(maxsize=512)
def _combinations(law: Law, given: tuple[int, ...], thorough: bool) -> tuple[Array, Floats]:
    """For each candidate and coordinate, a position among the guesses and an amount to add."""
    options: list[tuple[int, ...]] = []
    for position, scale in enumerate(law.scales):
        first, more = _REAL if not scale.bounded else _POSITIVE if math.isinf(scale.high - scale.low) else _BETWEEN
        options.append((-1 - given.index(position),) if position in given else first + more * thorough)
    chance, most = random.Random(0), _MOST_CANDIDATES * (4 if thorough else 1)
    if math.prod(map(len, options)) <= most:
        chosen = list(itertools.product(*options))
    else:
        # Most parameters of a large model are best started at their plainest guess.
        shares = [chance.random() for _ in range(most)]
        chosen = [tuple(chance.choice(each) if chance.random() < share else each[0] for each in options) for share in shares]
        chosen = list(dict.fromkeys([tuple(each[0] for each in options), *chosen]))
    codes = np.array(chosen, np.intp).reshape(len(chosen), len(options))
    # Unequal starts let the parts of a mixture move apart.
    jitter = np.zeros(codes.shape)
    for position, scale in enumerate(law.scales):
        if scale.bounded and position not in given and len(options) - len(given) > 2:
            jitter[:, position] = [chance.gauss(0, 0.3) for _ in chosen]
    return codes, jitter


def _climb(
    likelihood: Likelihood, guesses: list[float], given: Mapping[int, float], hold: tuple[int, ...], thorough: bool
) -> Solutions:
    codes, jitter = _combinations(likelihood.law, tuple(given), thorough)
    candidates = np.array([*guesses, *reversed(list(given.values()))])[codes] + jitter
    free = sum(likelihood.free) - len(hold)
    climbs = (3 if free < 3 else 6 * free) * (4 if thorough else 1)
    return likelihood.climb_from_best(candidates, climbs, hold)


def search(
    likelihood: Likelihood,
    hints: Mapping[int, float],
    held: Mapping[int, float],
    summary: Sequence[float],
) -> Solutions:
    """The first sample's highest maximum, or else the highest place that a climb reached.

    `hints` and `held` map positions to coordinates; `summary` describes the failure times.
    """
    guesses = _guesses(*summary)
    hold = tuple([position for position in held if likelihood.free[position]])
    found = _climb(likelihood, guesses, {**hints, **held}, hold, thorough=False)
    if found.records[0, 0] == CONVERGED:
        return found
    again = _climb(likelihood, guesses, held, hold, thorough=True)
    return again if again.loglik[0] > found.loglik[0] - 1e-7 or not np.isfinite(found.loglik[0]) else found
