"""Estimates of a life distribution that assume no model: Kaplan–Meier's, Lynden-Bell's and Turnbull's."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from reliframe.data.columns import Array, Floats
from reliframe.data.samples import EXACT, INTERVAL, LEFT, RIGHT, Samples
from reliframe.plans.rows import is_right_truncated, truncation_limits

_MOST_ENDS, _GRID, _MOST_ROUNDS = 4000, 600, 500
_MOST_TRUNCATED_ROUNDS = 5000


@dataclass(frozen=True, eq=False)
class Steps:
    """The cumulative hazard rises by `rise` between `lower` and `upper`, which are equal at an exact time.

    A rise is infinite where every unit then under observation failed.
    """

    name: str
    lower: Floats
    upper: Floats
    rise: Floats

    @property
    def survival(self) -> Floats:
        """Just after each step; with truncation, of the units that fail after the first entry and by the last limit."""
        return np.exp(-np.cumsum(self.rise))

    def places(self, after: Floats, by: Floats) -> tuple[Array, Array]:
        """The first step in each span (after, by], and the first beyond. What outlasts the data is one more."""
        first = np.searchsorted(self.upper, after, side="right")
        stop = np.searchsorted(self.upper, by, side="right")
        # An estimate on a grid has steps that reach past the ends of spans.
        stop = np.maximum(stop, np.searchsorted(self.lower, by))
        return first, np.where(by == np.inf, len(self.upper) + 1, stop)

    def failures(self, sample: Samples, weights: Floats, survival: Floats) -> Floats:
        """At each step, of rows with these weights. One that may be at several is shared among them by their sizes.

        `survival` is the level before the first step, and then after each.
        """
        (_, alive, dead), size = spans_of(sample), len(self.upper)
        failed = dead < np.inf
        (first, stop), weights = self.places(alive[failed], dead[failed]), weights[failed]
        if (stop - first <= 1).all():
            return np.bincount(first, weights * (stop > first), size + 1)[:size].astype(float)
        chance = survival[first] - survival[stop]
        pull = np.divide(weights, chance, out=np.zeros(len(chance)), where=chance > 0)
        return np.asarray(np.maximum(covering(first, stop, pull, size), 0.0) * -np.diff(survival))


def estimate(sample: Samples) -> Steps:
    """Kaplan–Meier's estimate if every failure has an exact time, and otherwise Turnbull's.

    Under right truncation Lynden-Bell's takes the place of Kaplan–Meier's, unless units also entered late. Such a
    sample must be one of `stretches`.
    """
    if is_right_truncated(sample):
        plain = (sample.kind == EXACT).all() and entries(sample).max() < sample.time.min()
        return lynden_bell(sample) if plain else truncated_turnbull(sample)
    return turnbull(sample) if np.isin(sample.kind, (LEFT, INTERVAL)).any() else kaplan_meier(sample)


def entries(sample: Samples) -> Floats:
    """When each row came under observation. One that failed on entry was at risk for that instant."""
    if sample.entry is None:
        return np.full(len(sample.time), -np.inf)
    sudden = (sample.kind == EXACT) & (sample.entry >= sample.time)
    return np.where(sudden, np.nextafter(sample.time, -np.inf), sample.entry)


def _summable(weights: Floats) -> Floats:
    """Rounded so that their sums and differences are exact, and a risk set that has emptied holds just 0."""
    unit = 2.0 ** (np.frexp(weights.sum())[1] - 52)
    return np.maximum(np.round(weights / unit), weights > 0) * unit  # type: ignore[no-any-return]


def covering(first: Array, stop: Array, weights: Floats, size: int) -> Floats:
    """For each of `size` places, the total weight of the spans first ≤ place < stop."""
    changes = np.bincount(first, weights, size + 1) - np.bincount(stop, weights, size + 1)
    return np.cumsum(changes, dtype=float)[:size]


def product_limit(time: Floats, entry: Floats, count: Floats, events: Array) -> tuple[Floats, Floats]:
    """The distinct times of the rows that are `events`, and the rise in cumulative hazard at each.

    A unit is at risk after its entry, up to and including its own time.
    """
    count = _summable(count)
    times, which = np.unique(time[events], return_inverse=True)
    first, stop = (np.searchsorted(times, each, side="right") for each in (entry, time))
    leaving, at_risk = (
        np.bincount(which, count[events], len(times)),
        covering(first, stop, count, len(times)),
    )
    share = np.divide(leaving, at_risk, out=np.zeros(len(times)), where=leaving > 0)
    with np.errstate(divide="ignore"):
        return times, -np.log1p(-np.minimum(share, 1.0))


def kaplan_meier(sample: Samples) -> Steps:
    """The product-limit estimate."""
    count = sample.weights[0]
    times, rise = product_limit(sample.time, entries(sample), count, (sample.kind == EXACT) & (count > 0))
    return Steps("Kaplan–Meier", times, times, rise)


def spans_of(sample: Samples) -> tuple[Floats, Floats, Floats]:
    """Each row's entry, and its failure as (low, high], so that an exact time starts one float before itself."""
    entry, before = entries(sample), np.nextafter(sample.time, -np.inf)
    low = np.select([sample.kind == EXACT, sample.kind == LEFT], [before, entry], sample.time)
    return entry, low, np.where(sample.kind == RIGHT, np.inf, sample.last_seen[0])


def _on_grid(starts: list[Floats], stops: list[Floats]) -> tuple[Floats, list[Array], list[Array]]:
    """The distinct ends of spans, or a grid if they are many, and the places there that hold each span."""
    ends = np.unique(np.concatenate([*starts, *stops, [-np.inf, np.inf]]))
    if len(ends) > _MOST_ENDS:
        ranks = (len(ends) - 1) * (1 - np.cos(np.linspace(0, np.pi, _GRID))) / 2
        ends = ends[np.unique(np.concatenate([ranks.round().astype(int), [1, len(ends) - 2]]))]
    before = [np.searchsorted(ends, each, side="right") - 1 for each in starts]
    return ends, before, [np.searchsorted(ends, each) for each in stops]


def _in_gaps(ends: Floats, gaps: Array, rise: Floats) -> Steps:
    lower, upper = ends[gaps[rise > 0]], ends[gaps[rise > 0] + 1]
    lower = np.where(np.nextafter(lower, np.inf) == upper, upper, lower)
    return Steps("Turnbull", lower, upper, rise[rise > 0])


def turnbull(sample: Samples) -> Steps:
    """The maximum-likelihood estimate under any censoring, with Frydman's correction for late entry.

    Above 4,000 distinct times, intervals are first widened to a grid of 600 that is finest in the tails.
    """
    sample = sample.counted()
    count, (entered, alive, dead) = _summable(sample.weights[0]), spans_of(sample)
    ends, (entry, low), (high,) = _on_grid([entered, alive], [dead])

    # Mass can lie only in a gap with a lower end on its left, and an upper end or an entry on its right.
    gaps = np.intersect1d(low, np.union1d(high[high < len(ends) - 1], entry) - 1)
    first, start, stop = (np.searchsorted(gaps, each) for each in (entry, low, high))
    outlived = covering(first, start, count, len(gaps))
    failed = high < len(ends) - 1
    spans, which = np.unique((start * (len(gaps) + 1) + stop)[failed], return_inverse=True)
    start, stop = np.divmod(spans, len(gaps) + 1)
    rise = _most_likely(outlived, start, stop, np.bincount(which, count[failed], len(spans)).astype(float))
    return _in_gaps(ends, gaps, rise)


def _most_likely(outlived: Floats, start: Array, stop: Array, count: Floats) -> Floats:
    """The rises that maximise Σ count · log(1 − exp(−Σ rise[start:stop])) − outlived · rise."""
    certain = (outlived <= 0) & (covering(start, stop, count, len(outlived)) > 0)
    rise = np.where(certain, np.inf, 0.0)
    # A failure that spans an infinite rise is explained by it, and says no more.
    passed = np.append(0, np.cumsum(certain))
    telling = passed[start] == passed[stop]
    start, stop, count = start[telling], stop[telling], count[telling]
    unknown = np.flatnonzero(covering(start, stop, count, len(outlived)) > 0)
    if len(unknown):
        start, stop = np.searchsorted(unknown, start), np.searchsorted(unknown, stop)
        rise[unknown] = _climb(outlived[unknown], start, stop, count)
    return rise


def _climb(outlived: Floats, start: Array, stop: Array, count: Floats) -> Floats:
    """Alternates EM with the iterative convex minorant step, as EM alone takes thousands of rounds."""
    from scipy.optimize import isotonic_regression

    size = len(outlived)

    def spanned(rise: Floats) -> Floats:
        total = np.append(0.0, np.cumsum(rise))
        return np.asarray(np.clip(total[stop] - total[start], 1e-100, 300.0))

    def loglik(rise: Floats) -> float:
        return float(count @ np.log(-np.expm1(-spanned(rise))) - outlived @ rise)

    rise = np.log1p(covering(start, stop, count / (stop - start), size) / outlived)
    for _ in range(_MOST_ROUNDS):
        before = rise
        # EM, with a failure as at least one event of a Poisson process in its span.
        pull = np.maximum(covering(start, stop, count / -np.expm1(-spanned(rise)), size), 0.0)
        rise = rise * pull / (outlived + covering(start, stop, count, size))
        odds = 1 / np.expm1(spanned(rise))
        slope = -np.diff(covering(start, stop, count * odds, size) - outlived, append=0.0)
        bend = sum(np.bincount(each, count * odds * (1 + odds), size + 1)[1:] for each in (start, stop))
        bend = np.maximum(bend, 1e-9)
        aim = isotonic_regression(np.cumsum(rise) + slope / bend, weights=bend).x
        step, height = np.diff(np.maximum(aim, 0.0), prepend=0.0) - rise, loglik(rise)
        trials = (rise + step / 2**halvings for halvings in range(12))
        rise = next((each for each in trials if loglik(each) >= height), rise)
        if np.abs(np.exp(-np.cumsum(rise)) - np.exp(-np.cumsum(before))).max() < 1e-9:
            break
    return np.where(rise > 1e-12, rise, 0.0)


def _rises(mass: Floats) -> Floats:
    with np.errstate(divide="ignore"):
        return -np.log1p(-np.minimum(mass / np.maximum(np.cumsum(mass[::-1])[::-1], 1e-300), 1.0))


def lynden_bell(sample: Samples) -> Steps:
    """For exact times under right truncation: the product-limit estimate with time reversed."""
    count = sample.weights[0]
    times, fall = product_limit(
        -sample.time, np.nextafter(-truncation_limits(sample), -np.inf), count, count > 0
    )
    mass = np.exp(-np.append(0.0, np.cumsum(fall[:-1]))) * -np.expm1(-fall)
    return Steps("Lynden-Bell", -times[::-1], -times[::-1], _rises(mass[::-1]))


def truncated_turnbull(sample: Samples) -> Steps:
    """The maximum-likelihood estimate under any censoring and truncation; Efron and Petrosian's for exact times."""
    sample = sample.counted()
    entered, alive, dead = spans_of(sample)
    if (sample.kind == EXACT).all() and 2 * len(np.unique(dead)) <= _MOST_ENDS:
        # Mass lies only at the failures, so the windows need bring no ends of their own.
        times = np.append(np.unique(dead), np.inf)
        entered = np.nextafter(times[np.searchsorted(times, entered, side="right")], -np.inf)
        closed = times[np.searchsorted(times, truncation_limits(sample), side="right") - 1]
    else:
        closed = truncation_limits(sample)
    ends, (entry, low), (high, limit) = _on_grid([entered, alive], [dead, closed])
    gaps = np.intersect1d(np.union1d(low, limit), np.union1d(high, entry) - 1)

    def tally(first: Array, stop: Array) -> tuple[Array, Array, Array]:
        codes = np.searchsorted(gaps, first) * (len(gaps) + 1) + np.searchsorted(gaps, stop)
        spans, which = np.unique(codes, return_inverse=True)
        return *np.divmod(spans, len(gaps) + 1), np.bincount(which, sample.weights[0])

    def pull(first: Array, stop: Array, count: Floats) -> Floats:
        """The slope of Σ count · log(the mass of a span) in each gap's mass."""
        total = np.append(0.0, np.cumsum(mass))
        return covering(first, stop, count / np.maximum(total[stop] - total[first], 1e-12), len(gaps))

    failures, windows = tally(low, high), tally(entry, limit)
    mass = np.minimum(covering(*failures[:2], np.ones(len(failures[0])), len(gaps)), 1.0) / len(gaps)
    for _ in range(_MOST_TRUNCATED_ROUNDS):
        # Each round raises the likelihood, and one that changes nothing is at its maximum.
        before, mass = mass, mass * np.maximum(pull(*failures), 0.0) / np.maximum(pull(*windows), 1e-300)
        mass /= mass.sum()
        if np.abs(np.cumsum(mass - before)).max() < 1e-10:
            break
    rise = _rises(np.where(mass > 1e-9, mass, 0.0))
    return _in_gaps(ends, gaps, np.where(ends[gaps + 1] < np.inf, rise, 0.0))


def _cuts(sample: Samples) -> Floats:
    """The ages that no earlier failure's window reaches beyond, or else that no later failure's reaches before."""
    entry, low, high = spans_of(sample)
    for first, reach, sign in (low, truncation_limits(sample), 1.0), (-high, -entry, -1.0):
        order = np.argsort(first, kind="stable")
        reached = np.maximum.accumulate(reach[order])[:-1]
        if len(cuts := reached[reached <= first[order][1:]]):
            return np.sort(sign * cuts)
    return np.zeros(0)


def stretches(sample: Samples) -> list[tuple[float, float, Samples]]:
    """Spans of age in order, each with the rows that fail in it, and their windows cut down to it.

    Truncated data show how failures spread within each span, but not how the spans compare.
    """
    found, pending = [], [sample.counted()]
    while pending:
        part = pending.pop()
        entry, limits = entries(part), truncation_limits(part)
        if not len(cuts := _cuts(part)):
            found.append((float(entry.min()), float(limits.max()), part))
            continue
        span, edges = np.searchsorted(cuts, spans_of(part)[2]), np.r_[-np.inf, cuts, np.inf]
        part = replace(
            part, entry=np.maximum(entry, edges[span]), truncated_above=np.minimum(limits, edges[span + 1])
        )
        order = np.argsort(span, kind="stable")
        pending += [part.rows(rows) for rows in np.split(order, np.flatnonzero(np.diff(span[order])) + 1)]
    return found[::-1]
