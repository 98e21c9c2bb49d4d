"""The information and duration of many progressive schemes at once, and the search for the best.

If withdrawn units went on failing out of sight, each seen failure would be one of the n order statistics. So a
scheme's information is a mean of theirs, with weights that are free of the model and never of alternating sign.
"""

from __future__ import annotations

import math
from functools import partial
from itertools import chain, combinations

import numpy as np

from reliframe.core.cancellation import checkpoint
from reliframe.data.columns import Array, Floats
from reliframe.design.criterion import Criterion
from reliframe.distributions.distribution import Distribution
from reliframe.planning.formulas import formulas_for
from reliframe.planning.watched import information_terms, over_failures
from reliframe.plans import TypeII
from reliframe.plans.progressive import on_test

_ORDERS_AT_ONCE, _STATES_AT_ONCE = 64, 30_000
_MOST_LISTED, _MOST_WORK = 300_000, 2e8
_BEAM, _PAIRS = 12, 150


def _order_statistics(life: Distribution, n: int, criterion: Criterion) -> tuple[Floats, Floats]:
    """The information in each of n ordered failures, and its mean time."""
    from scipy.special import gammaln

    size = len(criterion.free)

    def terms(earlier: Array, t: Floats) -> Floats:
        hazard, later = np.maximum(life.cumulative_hazard(t), 1e-300), n - 1 - earlier
        # Each order statistic's share of the failures at t. The number at risk is left to the integral.
        ways = gammaln(n) - gammaln(earlier + 1) - gammaln(later + 1)
        shares = np.exp(ways + earlier * np.log(-np.expm1(-hazard)) - later * hazard)
        products = criterion.among(np.moveaxis(information_terms(life, t), -1, 0)).reshape(len(t), -1)
        return (shares[:, None] * np.vstack([t, products.T])).reshape(-1, len(t))  # type: ignore[no-any-return]

    def at_risk(t: Floats, hazard: Floats) -> Floats:
        return n * np.exp(-hazard)

    blocks = np.array_split(np.arange(n)[:, None], math.ceil(n / _ORDERS_AT_ONCE))
    means = [over_failures(life, at_risk, partial(terms, each), n, np.zeros(0)) for each in blocks]
    table = np.concatenate(means).reshape(n, -1)
    # The integrals stop short of infinity, where a heavy tail leaves the last failures no mean.
    for failures in range(n, 0, -1):
        formulas = formulas_for(TypeII(n, failures=failures))
        assert formulas
        table[failures - 1, 0] = formulas.duration(life)
        if table[failures - 1, 0] < math.inf:
            break
    return table[:, 1:].reshape(n, -1, size, size).sum(axis=1), table[:, 0]


def _seen(schemes: Array, n: int) -> tuple[Floats, Floats]:
    """(order statistics, schemes): the chance that each is a seen failure, and that it is the last one."""
    at_risk, failures = on_test(schemes.astype(float)).T.copy(), schemes.shape[1]
    state = np.zeros((failures + 1, len(schemes)))
    state[0] = 1.0
    seen, last = np.zeros((2, n, len(schemes)))
    for latent in range(n):
        # A test that is still on has seen at most `latent` failures, and missed at most the spare units.
        low, high = max(latent - n + failures, 0), min(latent + 1, failures)
        moving = state[low:high] * np.minimum(at_risk[low:high] / (n - latent), 1.0)
        state[low:high] -= moving
        state[low + 1 : high + 1] += moving
        seen[latent], last[latent] = moving.sum(axis=0), moving[-1] * (high == failures)
    return seen, last


def _spaced(most: int) -> list[int]:
    """1, 2, 4... and `most`."""
    return [*(2**power for power in range((most - 1).bit_length())), most] if most else []


class Schemes:
    """Those that have been weighed so far, as rows of `removals`."""

    def __init__(
        self, life: Distribution, n: int, failures: int, criterion: Criterion, longest: float
    ) -> None:
        self.n, self.failures, self.criterion, self.longest = n, failures, criterion, longest
        self.count = math.comb(n - 1, failures - 1)
        self.can_list = self.count <= min(_MOST_LISTED, _MOST_WORK / (n * failures))
        self._information, self._times = _order_statistics(life, n, criterion)
        self.removals, self.costs, self.durations = (
            np.zeros((0, failures), np.int16),
            np.zeros(0),
            np.zeros(0),
        )
        self._places: dict[bytes, int] = {}

    def _weigh(self, schemes: Array) -> None:
        costs, durations, is_finite = [self.costs], [self.durations], np.isfinite(self._times)
        at_once = _STATES_AT_ONCE // min(self.failures, self.n - self.failures + 1)
        for part in np.array_split(schemes, 1 + len(schemes) // min(at_once, 2_000_000 // self.n)):
            checkpoint()
            seen, last = _seen(part, self.n)
            costs.append(self.criterion.cost(np.einsum("js,jab->sab", seen, self._information)))
            mean = np.einsum("js,j->s", last[is_finite], self._times[is_finite])
            durations.append(np.where(last[~is_finite].any(axis=0), np.inf, mean))
        self.removals = np.concatenate([self.removals, schemes.astype(np.int16)])
        self.costs, self.durations = np.concatenate(costs), np.concatenate(durations)

    def ranked(self) -> Array:
        """The places of those that end in time, from the best. Of equally good schemes, the quickest is first."""
        allowed = np.flatnonzero(
            (self.durations <= self.longest + 1e-9 * abs(self.longest)) & (self.costs < np.inf)
        )
        costs = self.costs[allowed]
        return allowed[np.lexsort((self.durations[allowed], np.round(costs - costs.min(initial=np.inf), 8)))]

    def list_all(self) -> None:
        bars = np.fromiter(chain.from_iterable(combinations(range(1, self.n), self.failures - 1)), np.int16)
        self._weigh(np.diff(bars.reshape(self.count, -1), prepend=0, append=self.n) - 1)

    def _placed(self, schemes: Array) -> Array:
        """Their places, after any new ones are weighed."""
        keys, known = [each.tobytes() for each in schemes.astype(np.int16)], len(self._places)
        places = np.array([self._places.setdefault(key, len(self._places)) for key in keys], np.intp)
        unique, first = np.unique(places, return_index=True)
        self._weigh(schemes[first[unique >= known]])
        return places

    def _moves(self, scheme: Array) -> Array:
        """Changes that withdraw some of the units at another failure: a near one, or the first or the last."""
        moves, identity = [], np.eye(self.failures, dtype=int)
        for source in np.flatnonzero(scheme).tolist():
            earlier, later = (
                np.array(_spaced(source), int),
                np.array(_spaced(self.failures - 1 - source), int),
            )
            steps = identity[[*source - earlier, *source + later]] - identity[source]
            moves += [steps * amount for amount in _spaced(int(scheme[source]))]
        return np.concatenate(moves)

    def _explore(self, place: int) -> None:
        scheme = self.removals[place]
        moves = self._moves(scheme)
        near = self._placed(scheme + moves)
        # Against a limit on time, a gain must be paid for by a second move. Their effects nearly add up.
        with np.errstate(invalid="ignore"):
            changes, delays = (each[near] - each[place] for each in (self.costs, self.durations))
            in_time = delays[:, None] + delays <= self.longest - self.durations[place]
        first, second = np.nonzero(np.triu(in_time))
        order = np.argsort(changes[first] + changes[second])[: 20 * _PAIRS]
        paired = scheme + moves[first[order]] + moves[second[order]]
        self._placed(paired[(paired >= 0).all(axis=1)][:_PAIRS])

    def search(self) -> None:
        """From the schemes that withdraw at one failure and at the last, until the leaders have no better neighbour."""
        spare, identity = self.n - self.failures, np.eye(self.failures, dtype=int)
        amounts = np.unique(np.linspace(1, spare, 6).round().astype(int))
        self._placed(np.concatenate([each * identity + (spare - each) * identity[-1] for each in amounts]))
        explored = set[int]()
        while waiting := [each for each in self.ranked()[:_BEAM].tolist() if each not in explored]:
            explored.add(waiting[0])
            self._explore(waiting[0])
