"""The statistically best cells of a region, and the units in each.

Shares on a grid come from the multiplicative algorithm, which has no local optimum to stop at. Cells that add
little are dropped, the rest are moved freely, and whole units are then exchanged among them. The first cell stays
at the top of the region throughout.
"""

from __future__ import annotations

import math
from collections import Counter

import numpy as np

from reliframe.data.columns import Array, Floats
from reliframe.design.observed import Cell
from reliframe.design.region import Region
from reliframe.errors import DataError

# A plan for one target alone may be singular, as with two stresses. A little of the D criterion picks, from
# the plans that are about as good, the one that best tells all the parameters apart.
_BALANCE, _LAST_BALANCE = 1e-2, 1e-4
# The loss of efficiency that is accepted for a plan with fewer cells.
_SLACK = 2e-3
_MOST_CELLS, _STEP = 30, 1e-5
# Places are stretched, so that the optimiser's first step crosses little of the region.
_STRETCH = 20


def apportioned(shares: Floats, n: int, least: int = 0) -> Array:
    """Whole numbers that add up to n, by largest remainders."""
    quotas = n * shares / shares.sum()
    counts = np.maximum(np.floor(quotas).astype(int), least)
    while counts.sum() > n:
        counts[np.argmax(np.where(counts > least, counts - quotas, -np.inf))] -= 1
    counts[np.argsort(counts - quotas, kind="stable")[: n - counts.sum()]] += 1
    return counts  # type: ignore[no-any-return]


def total(shares: Array, matrices: Floats) -> Floats:
    return np.einsum("...c,cab->...ab", shares, matrices)  # type: ignore[no-any-return]


def _reweighted(region: Region, matrices: Floats, shares: Floats, rounds: int) -> Floats:
    for _ in range(rounds):
        gains = np.einsum(
            "...ab,cab->...c", region.criterion.gain(total(shares, matrices), _BALANCE), matrices
        )
        shares = shares * np.sqrt(np.maximum(gains, 1e-12))
        shares /= shares.sum(axis=-1, keepdims=True)
    return shares


def _polished(region: Region, places: Floats, shares: Floats, *, whole: bool) -> tuple[Floats, Floats, float]:
    """The nearest best places, with their shares and cost. Shares of `whole` units stay as they are."""
    from scipy.optimize import minimize
    from scipy.special import softmax

    criterion, balance = region.criterion, _LAST_BALANCE if whole else _BALANCE
    moving = [
        (cell, k)
        for cell in range(1, len(places))
        for k, axis in enumerate(region.axes)
        if axis.is_continuous
    ]
    index, count = tuple(np.array(moving, int).reshape(-1, 2).T), len(moving)

    def unpacked(x: Floats) -> tuple[Floats, Floats]:
        moved = places.copy()
        moved[index] = x[:count] / _STRETCH
        return moved, shares if whole else softmax(x[count:])

    def cost_and_slopes(x: Floats) -> tuple[float, Floats]:
        moved, weights = unpacked(x)
        matrices, slopes = region.information_at(moved), np.zeros(len(x))
        cost = float(criterion.cost(total(weights, matrices), balance))
        if cost == math.inf:
            return 1e3, slopes
        gain = criterion.gain(total(weights, matrices), balance)
        for entry, (cell, k) in enumerate(moving):
            beside, step = moved[cell].copy(), math.copysign(_STEP, 0.5 - moved[cell, k])
            beside[k] += step
            change = region.information_at(beside[None])[0] - matrices[cell]
            slopes[entry] = -weights[cell] * np.sum(gain * change) / (step * _STRETCH)
        if not whole:
            slopes[count:] = weights * (1 - np.einsum("ab,cab->c", gain, matrices))
        return cost, slopes

    x = np.append(places[index] * _STRETCH, [] if whole else np.log(np.maximum(shares, 1e-9)))
    if len(x):
        bounds = [(0, _STRETCH)] * count + [(None, None)] * (len(x) - count)
        options = {"maxfun": 60, "ftol": 1e-9, "gtol": 1e-5}
        x = minimize(cost_and_slopes, x, jac=True, method="L-BFGS-B", bounds=bounds, options=options).x
    moved, weights = unpacked(x)
    return moved, weights, float(criterion.cost(total(weights, region.information_at(moved)), balance))


def _without_one(region: Region, places: Floats, shares: Floats) -> tuple[Floats, Floats, float]:
    """Without the cell that is missed least."""
    if len(places) == 1:
        return places, shares, math.inf
    matrices = region.information_at(places)
    trials = _reweighted(region, matrices, (shares + 1e-3) * (1 - np.eye(len(places))[1:]), 40)
    costs = region.criterion.cost(total(trials, matrices), _BALANCE)
    best = int(np.argmin(costs))
    return np.delete(places, best + 1, axis=0), np.delete(trials[best], best + 1), float(costs[best])


def _continuous(region: Region, n: int) -> tuple[Floats, Floats]:
    places = region.grid()
    matrices = region.information_at(places)
    shares = _reweighted(region, matrices, np.full(len(places), 1 / len(places)), 600)
    cost = float(region.criterion.cost(total(shares, matrices), _BALANCE))
    kept = np.append(0, 1 + np.argsort(-shares[1:])[: _MOST_CELLS - 1])
    places, shares = places[kept], shares[kept]
    while (fewer := _without_one(region, places, shares))[2] < cost + _SLACK:
        places, shares, _ = fewer
    places, shares, cost = _polished(region, places, shares, whole=False)
    while (fewer := _without_one(region, places, shares))[2] < math.inf:
        fewer = _polished(region, *fewer[:2], whole=False)
        if fewer[2] > cost + _SLACK and len(places) <= n:
            break
        places, shares, _ = fewer
    if len(places) > n:
        raise DataError(f"the plan needs {len(places)} different cells, so at least so many units, not {n}")
    return places, shares


def _exchanges(region: Region, places: Floats, counts: Array, amount: int) -> tuple[Array, Floats]:
    """The counts after each move of so many units that empties no cell, from the best; and their costs."""
    identity = np.eye(len(counts), dtype=int)
    trials = counts + amount * (identity[:, None] - identity)[identity == 0]
    trials = trials[trials.min(axis=1) > 0]
    costs = region.criterion.cost(total(trials / counts.sum(), region.information_at(places)), _LAST_BALANCE)
    return trials[np.argsort(costs)], np.sort(costs)


def _snapped(region: Region, places: Floats, shares: Floats) -> Floats:
    """A level that is all but at a limit is put there, unless that matters."""

    def cost(trial: Floats) -> float:
        return float(region.criterion.cost(total(shares, region.information_at(trial))))

    for index in zip(*np.nonzero(np.abs(places - places.round()) < 0.02), strict=True):
        trial = places.copy()
        trial[index] = round(trial[index])
        if cost(trial) < cost(places) + 1e-4:
            places = trial
    return places


def optimum(region: Region, n: int) -> Counter[Cell]:
    places, shares = _continuous(region, n)
    counts = apportioned(shares, n, least=1)
    for _ in range(2):
        places, _, cost = _polished(region, places, counts / n, whole=True)
        for amount in 2 ** np.arange(n.bit_length())[::-1]:
            while (found := _exchanges(region, places, counts, amount))[1].min(initial=math.inf) < cost:
                counts, cost = found[0][0], found[1][0]
    # In a small test, a unit may be worth moving only if the levels move with it.
    for trial in [counts, *_exchanges(region, places, counts, 1)[0][:2]]:
        moved, _, lower = _polished(region, places, trial / n, whole=True)
        if lower < cost:
            places, counts, cost = moved, trial, lower
    cells: Counter[Cell] = Counter()
    for place, count in zip(_snapped(region, places, counts / n), counts.tolist(), strict=True):
        cells[region.cell(place, rounded=True)] += count
    return cells
