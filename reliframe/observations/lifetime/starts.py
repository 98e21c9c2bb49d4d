"""Finds a maximum with no starting values, for any model at any time scale.

A parameter is nearly always a time, a rate, a logarithm of one, or a pure number. So each gets a few
guesses of those kinds from the data; the likelihood ranks the combinations, and the best few are climbed.
What a model proposes for itself is tried first, with such guesses for the parameters that it leaves open.
"""

from __future__ import annotations

import itertools
import math
import random
from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from reliframe.data.columns import Array, Floats
from reliframe.estimation.finishing import finished
from reliframe.estimation.ridges import peak_along_ridge
from reliframe.laws.law import Law
from reliframe.likelihood.engine import QUICK, Likelihood
from reliframe.likelihood.solutions import CONVERGED, PLATEAU, STALLED, Solutions
from reliframe.models.proposals import TimeSummary
from reliframe.models.starts import family_starts, may_propose

_MOST_CANDIDATES = 600
# Beyond this many rows, rival peaks have faded and each climb is dear.
_MANY_ROWS, _FEW_CLIMBS = 150, 4
# In log-likelihood: more than a rough climb along an edge can have left to gain.
_WELL_BELOW = 1.0


class _Guesses(NamedTuple):
    """The first group serves as logarithms of positive parameters, and the second as plain values."""

    zero: float
    log_time: float
    log_rate: float
    log_log_spread: float
    log_spread: float
    log_small_power: float
    log_power: float
    log_inverse_spread: float
    log_time_squared: float
    log_rate_squared: float
    log_small: float
    log_large: float
    log_range: float
    log_log_range: float

    time: float
    one: float
    minus_one: float
    rate: float
    minus_rate: float
    rate_squared: float
    far_time: float
    log_far_time: float


def _positions(names: str) -> tuple[int, ...]:
    return tuple(map(_Guesses._fields.index, names.split()))


# For each kind of parameter: the guesses tried first, and those added if that fails.
_POSITIVE = (
    _positions("zero log_time log_rate log_log_spread log_spread log_small_power"),
    _positions(
        "log_power log_inverse_spread log_time_squared log_rate_squared log_small log_large log_range log_log_range"
    ),
)
_REAL = (
    _positions("zero log_time time far_time log_far_time"),
    _positions("log_rate one minus_one rate minus_rate rate_squared"),
)
_BETWEEN = _positions("zero log_small log_large"), _positions("one minus_one")


def _guesses(greatest: float, mean: float, spread: float, log_mean: float, log_spread: float) -> _Guesses:
    size = abs(mean) or 1.0
    spread, log_spread = spread or size, log_spread or 1.0
    # With few failures among very many units, the centre lies many spreads beyond the data.
    span, log_span = max(greatest - mean, spread), max(math.log(abs(greatest) or size) - log_mean, log_spread)
    log = math.log
    return _Guesses(
        *(0.0, log_mean, -log_mean, log(log_spread), log(spread), -log(max(2.0, abs(log_mean)))),
        *(-log(log_spread), -log(spread), 2 * log_mean, -2 * log_mean, -3.0, 3.0, log(span), log(log_span)),
        *(mean, 1.0, -1.0, 1 / size, -1 / size, 1 / size / size, mean + 7 * span, log_mean + 7 * log_span),
    )


@lru_cache(maxsize=512)
def _combinations(law: Law, given: tuple[int, ...], thorough: bool) -> tuple[Array, Floats]:
    """For each candidate and coordinate, a position among the guesses and an amount to add."""
    options: list[tuple[int, ...]] = []
    for position, scale in enumerate(law.scales):
        first, more = (
            _REAL if not scale.bounded else _POSITIVE if math.isinf(scale.high - scale.low) else _BETWEEN
        )
        options.append(
            (-1 - given.index(position),) if position in given else first + more if thorough else first
        )
    chance, most = random.Random(0), _MOST_CANDIDATES * (4 if thorough else 1)
    if math.prod(map(len, options)) <= most:
        chosen = list(itertools.product(*options))
    else:
        # Most parameters of a large model are best started at their plainest guess.
        shares = [chance.random() for _ in range(most)]
        chosen = [
            tuple(chance.choice(each) if chance.random() < share else each[0] for each in options)
            for share in shares
        ]
        chosen = list(dict.fromkeys([tuple(each[0] for each in options), *chosen]))
    codes = np.array(chosen, np.intp).reshape(len(chosen), len(options))
    # Unequal starts let the parts of a mixture move apart.
    jitter = np.zeros(codes.shape)
    for position, scale in enumerate(law.scales):
        if scale.bounded and position not in given and len(options) - len(given) > 2:
            jitter[:, position] = [chance.gauss(0, 0.3) for _ in chosen]
    return codes, jitter


def _climb(
    likelihood: Likelihood,
    guesses: _Guesses,
    given: Mapping[int, float],
    hold: tuple[int, ...],
    thorough: bool,
) -> Solutions:
    codes, jitter = _combinations(likelihood.law, tuple(given), thorough)
    candidates = np.array([*guesses, *reversed(list(given.values()))])[codes] + jitter
    free = sum(likelihood.free) - len(hold)
    climbs = (3 if free < 3 else 6 * free) * (4 if thorough else 1)
    return finished(likelihood, likelihood.climb_from_best(candidates, climbs, hold), hold)


def _climb_from_proposals(
    likelihood: Likelihood, guesses: _Guesses, given: Mapping[int, float], hold: tuple[int, ...]
) -> Solutions | None:
    fitting = likelihood.observation.fitting
    first = likelihood.samples if likelihood.rows.samples == 1 else likelihood.samples.take(0)
    samples = fitting.thinned(first)
    proposed = fitting.proposals(
        likelihood if samples is likelihood.samples else likelihood.on(samples), None
    )
    if proposed is None:
        return None
    points = proposed[0]
    points[:, list(given)] = list(given.values())
    known = np.flatnonzero(~np.isnan(points).any(axis=0))
    codes, jitter = _combinations(likelihood.law, tuple(known.tolist()), False)
    rest = (np.array(guesses)[np.maximum(codes, 0)] + jitter)[: 1 + _MOST_CANDIDATES // len(points)]
    candidates = np.tile(rest, (len(points), 1, 1))
    candidates[..., known] = points[:, None, known]
    climbs = len(points) if len(rest) == 1 else len(points) + 3 * (points.shape[1] - len(known))
    best = likelihood.climb_from_best(candidates.reshape(-1, points.shape[1]), climbs, hold)
    return finished(likelihood, best, hold)


def _points(law: Law, starts: list[dict[str, float]], given: Mapping[int, float]) -> Floats:
    columns = zip(law.names, law.scales, strict=True)
    points = np.transpose(
        [scale.working(np.array([each[name] for each in starts])) for name, scale in columns]
    )
    points[:, list(given)] = list(given.values())
    return np.unique(points, axis=0)


def _climb_from_few(likelihood: Likelihood, starts: Floats, hold: tuple[int, ...]) -> Solutions:
    return finished(likelihood, likelihood.climb_from_best(starts, _FEW_CLIMBS, hold), hold)


def _unrivalled(likelihood: Likelihood, starts: Floats, hold: tuple[int, ...]) -> Solutions | None:
    """The maximum, if every climb either reaches it or ends well below it."""
    rough = likelihood.climb(starts, np.zeros(len(starts), np.intp), hold=hold, tolerance=QUICK)
    heights = np.nan_to_num(rough.loglik, nan=-np.inf)
    best = int(np.argmax(heights))
    agree = rough.converged & (heights > heights[best] - QUICK)
    if not (agree[best] and (agree | (heights < heights[best] - _WELL_BELOW)).all()):
        return None
    found = _climb_from_few(likelihood, rough.point[best : best + 1].copy(), hold)
    return found if found.converged[0] else None


def search(likelihood: Likelihood, hints: Mapping[int, float], held: Mapping[int, float]) -> Solutions:
    origin = likelihood.law.ends.origin({**hints, **held})
    summary = likelihood.describe(origin) if origin else likelihood.summary
    guesses = _guesses(*summary[1:])
    hold = tuple([position for position in held if likelihood.free[position]])
    given, proposed = {**hints, **held}, None
    has_many_rows = likelihood.samples.time.shape[-1] > _MANY_ROWS
    starts = family_starts(likelihood.model, TimeSummary(summary[1], summary[4], summary[5], has_many_rows))
    if may_propose(likelihood.model):
        proposed = _climb_from_proposals(likelihood, guesses, given, hold)
        if proposed is not None and proposed.converged[0]:
            return proposed
    elif starts and has_many_rows:
        found = _climb_from_few(likelihood, _points(likelihood.law, starts, given), hold)
        if found.converged[0]:
            return found
        if found.status[0] in (PLATEAU, STALLED) and sum(likelihood.free) - len(hold) > 1:
            return peak_along_ridge(likelihood, found, hold)
    elif (
        starts
        and (agreed := _unrivalled(likelihood, _points(likelihood.law, starts, given), hold)) is not None
    ):
        return agreed
    found = _climb(likelihood, guesses, given, hold, thorough=False)
    if proposed is not None and proposed.status[0] == PLATEAU and proposed.loglik[0] > found.loglik[0] + 1e-7:
        found = proposed
    if found.records[0, 0] == CONVERGED:
        return found
    again = _climb(likelihood, guesses, held, hold, thorough=True)
    if again.loglik[0] > found.loglik[0] - 1e-7 or not np.isfinite(found.loglik[0]):
        found = again
    if found.status[0] in (PLATEAU, STALLED) and sum(likelihood.free) - len(hold) > 1:
        return peak_along_ridge(likelihood, found, hold)
    return found
