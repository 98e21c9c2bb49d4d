"""The distribution of the signed root when the target's value is the true one, from reruns of the test."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from reliframe.data.columns import Array, Floats
from reliframe.data.samples import LEFT, Samples
from reliframe.distributions.distribution import Distribution
from reliframe.estimation.fits import Fits
from reliframe.estimation.result import Fit, penalised
from reliframe.likelihood.engine import QUICK
from reliframe.likelihood.solutions import PLATEAU, STALLED, UNBOUNDED, Solutions
from reliframe.methods.base import Resampling
from reliframe.methods.pivots import SharedReruns
from reliframe.methods.resampling import Scheme, quantiles, replaying
from reliframe.methods.signed_root import Root
from reliframe.targets import FutureOutcome
from reliframe.targets.quantity import Quantity

# Roots this close are the same outcome: refits are not precise enough to part them.
_TIE = 2e-3
# Where most reruns have no maximum, the few that do say little of their tail.
_LEAST_SHARE = 0.3
# If nearly all of the first reruns have a maximum, too few lack one to move a cut-off.
_TRIAL_RERUNS, _NEARLY_ALL = 50, 0.94


@dataclass(frozen=True)
class SimulatedRoots:
    """A `side` is −1 for the lower tail and 1 for the upper, and a level is a root times its side.

    A rerun with no maximum would give its user no bound, so a tail is measured both among all reruns and
    among those that give one, and the heavier counts. A rerun whose fit was lost is put in either tail.
    """

    roots: Floats
    """NaN where a fit was lost."""
    reported: Array
    """Which reruns have a maximum, or an outcome that users report without one: none failed, or all had."""
    report: Resampling

    def _tails(self, side: float) -> list[tuple[Floats, float]]:
        lost = np.isnan(self.roots)
        levels = np.where(lost, np.inf, side * self.roots)
        if (counted := self.reported | lost).all():
            return [(levels, 1.0)]
        return [(levels, 1.0), (np.where(counted, levels, -np.inf), max(counted.mean(), _LEAST_SHARE))]

    def cut_off(self, side: float, tail: float) -> float:
        """The level with that chance beyond it."""
        return max(quantiles(levels, np.array([1 - tail * share]))[0] for levels, share in self._tails(side))  # type: ignore[no-any-return]

    def p_value(self, side: float, level: float) -> float:
        """The chance of that level or beyond. Ties count in full, as counts of failures make many."""
        beyond = max(np.sum(levels >= level - _TIE) / share for levels, share in self._tails(side))
        return float(min(beyond + 0.5, len(self.roots)) / (len(self.roots) + 1))

    def same_as(self, other: SimulatedRoots) -> bool:
        with np.errstate(invalid="ignore"):
            return bool((np.abs(self.roots - other.roots) < 0.01).all())


def _all_found_failed(samples: Samples) -> Array:
    """Which samples had every unit fail before its first inspection."""
    return ~((samples.kind != LEFT) & (samples.weights > 0)).any(axis=1)  # type: ignore[no-any-return]


class SignedRootTest:
    """The test of a value of the target. Given the `probabilities` of its bounds, it may share its reruns."""

    def __init__(
        self, fit: Fit, quantity: Quantity, draws: int, seed: int, probabilities: Sequence[float] = ()
    ) -> None:
        self._probabilities = probabilities
        self._plain, self._fit, self._draws, self._seed = fit.batch, penalised(fit), draws, seed
        self.root = Root(self._fit.batch, quantity)

    @cached_property
    def _passes_bear_on_target(self) -> bool:
        """A test with no failures says that life is long, but nothing of a shape."""
        return not np.isnan(self._fit.batch.limit_without_failures(self.root.quantity))

    def _true_values(self, truth: Floats) -> Callable[[int, np.random.Generator], Floats]:
        value = self.root.quantity.working(truth[None])[0]
        return lambda size, rng: np.full(size, value)

    def simulate(self, truth: Floats, side: float, nearby: SimulatedRoots | None = None) -> SimulatedRoots:
        """The roots at the true values. The seed is always the same, so they change only as the truth does.

        `side` is the tail that matters. `nearby` is a simulation for it at a truth close to this one, whose
        slowest part is then not repeated.
        """
        if self._at_any_truth is not None:
            return self._at_any_truth
        plain, is_penalised = replaying(self._fit, truth), self._plain is not self._fit.batch
        true_values, quantity = self._true_values(truth), self.root.quantity.near(truth)
        scheme = Scheme(
            plain.name,
            lambda size, rng: (plain.draw(size, rng), true_values(size, rng)),
            plain.rows,
        )

        def work(drawn: tuple[Samples, Floats]) -> tuple[Array, ...]:
            samples = drawn[0]
            refits = self._fit.batch.refit(samples, truth)
            roots, converged, passed = self._roots(quantity, truth, refits, drawn[1], samples)
            reported = converged | (passed if passed.any() and self._passes_bear_on_target else False)
            if not reported.all():
                reported |= _all_found_failed(samples)
            if is_penalised and not nearby:
                reported &= self._accepted(truth, samples, side * roots)
            return roots, converged, passed, reported

        blocks = scheme.map(work, self._draws, self._seed)
        roots, converged, passed, reported = map(np.concatenate, zip(*blocks, strict=True))
        if is_penalised and nearby:
            reported &= nearby.reported
        return SimulatedRoots(roots, reported, scheme.report(roots, converged, passed))

    @cached_property
    def _at_any_truth(self) -> SimulatedRoots | None:
        """The roots from reruns that other targets share, if they do not depend on the truth."""
        if not self._probabilities or (shared := SharedReruns.of(self._fit, self._draws, self._seed)) is None:
            return None
        quantity = self.root.quantity.near(shared.truth)

        def roots_of(truth: Floats, refits: Fits) -> Floats:
            values = np.full(len(refits), quantity.working(truth[None])[0])
            return self._roots(quantity, truth, refits, values, refits.likelihood.samples)[0]

        if (roots := shared.roots(roots_of, quantity, self._probabilities)) is None:
            return None
        every = np.ones(len(roots), bool)
        return SimulatedRoots(roots, every, shared.scheme.report(roots, every, ~every))

    def _accepted(self, truth: Floats, samples: Samples, levels: Floats) -> Array:
        """Which samples `fit` would accept: a penalised likelihood has a maximum where the plain one has none.

        That is slow to tell, so outside the tail the first few samples stand for the rest.
        """

        def accepts(index: Array | slice) -> Array:
            found = self._plain.refit(samples.take(index), truth)
            return found.solutions.converged | found.passed

        if (trial := accepts(slice(_TRIAL_RERUNS))).mean() >= _NEARLY_ALL:
            return np.ones(len(levels), bool)
        accepted, tail = np.resize(trial, len(levels)), np.argsort(-levels)[: 1 + len(levels) // 10]
        accepted[tail] = accepts(tail)
        return accepted

    def _climb_again(self, samples: Samples, found: Solutions, doubtful: Array) -> None:
        """A truth near an edge is a start from which a climb sees no slope, so the estimate is tried too."""
        if len(again := np.flatnonzero(doubtful)):
            batch = self._fit.batch
            other = batch.refit(samples.take(again), batch.solutions.point[0]).solutions
            margin = np.where(other.status < found.status[again], -1e-7, 1e-7)
            better = other.loglik > found.loglik[again] + margin
            found[again[better]] = other[better]

    def _roots(
        self, quantity: Quantity, truth: Floats, refits: Fits, values: Floats, samples: Samples
    ) -> tuple[Floats, Array, Array]:
        """Also which samples have a maximum, and which have no failures."""
        found, passed = refits.solutions, refits.passed
        test = Root(refits, quantity, tolerance=QUICK, pivots=self.root.pivots)
        held = test.constrained(np.arange(len(refits)), values, np.broadcast_to(truth, found.point.shape))
        self._climb_again(samples, found, ~found.converged & ~passed & ~(found.loglik > held.loglik + 0.01))
        with np.errstate(invalid="ignore"):
            # A held climb that stalls ends too low, and so overstates the root, which is the safe side.
            size = np.sqrt(np.maximum(2 * (found.loglik - held.loglik), 0))
            # The slope is only noise where the profile is flat, so the estimate gives the sign.
            sign = values - quantity.working(found.point)
        size[(found.status >= STALLED) | (held.status > STALLED)] = np.nan
        size[(found.status == UNBOUNDED) & (held.status <= PLATEAU) & ~passed] = np.inf
        size[(held.status == UNBOUNDED) & (found.status == UNBOUNDED) | passed & np.isnan(size)] = 0.0
        roots = np.copysign(size, np.where(np.isnan(sign), -held.slope, sign))
        return roots, found.converged, passed


class JointRootTest(SignedRootTest):
    """The test of a future outcome together with the parameters."""

    def __init__(self, fit: Fit, outcome: FutureOutcome, draws: int, seed: int) -> None:
        super().__init__(fit, outcome.joint_root(fit.batch.likelihood.law), draws, seed)
        self._outcome = outcome

    def _true_values(self, truth: Floats) -> Callable[[int, np.random.Generator], Floats]:
        quantity = self.root.quantity
        life = Distribution(quantity.law, list(truth), self._outcome.at)

        def draw(size: int, rng: np.random.Generator) -> Floats:
            hazards = self._outcome.hazard((np.arange(size) + rng.random(size)) / size)
            return quantity.scale.working(life.inverse_cumulative_hazard(hazards))  # type: ignore[no-any-return]

        return draw

    def _roots(
        self, quantity: Quantity, truth: Floats, refits: Fits, values: Floats, samples: Samples
    ) -> tuple[Floats, Array, Array]:
        roots, converged, passed = super()._roots(quantity, truth, refits, values, samples)
        # A life of 0, or one that never ends, lies beyond every bound.
        return np.where(np.isinf(values), values, roots), converged, passed
