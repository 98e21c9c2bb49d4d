"""Profile bounds whose cut-off is simulated at the bound."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from statistics import NormalDist

import numpy as np

from reliframe.core.randomness import entropy
from reliframe.data.columns import Floats
from reliframe.estimation.result import Fit, penalised
from reliframe.methods.base import Bounds, LikelihoodBounds, Method
from reliframe.methods.prediction.refits import Refits, calibrated
from reliframe.methods.profile import LOST
from reliframe.methods.resampling import check_draws
from reliframe.methods.signed_root import Crossings
from reliframe.methods.simulated_root import JointRootTest, SignedRootTest, SimulatedRoots
from reliframe.targets import FutureOutcome, Target

_NORMAL = NormalDist()
_MOST_ROUNDS, _MOST_RETREATS, _LONGEST_STEP = 8, 2, 2.0
_THIN_TAIL = "A limit lies beyond the most extreme resample, so its cut-off is extrapolated: raise draws=."
_ALL_REJECTED = "The profile likelihood rejects every finite value, which leaves no fit to calibrate it at."
_UNSETTLED = "The reruns gave no cut-off for one limit, so that limit is the end of the target's range."


@dataclass(frozen=True, kw_only=True)
class Calibrated(Method):
    """The most accurate bounds in the library, for few failures and for thresholds.

    A bound is a profile bound whose cut-off comes from simulation, not from the normal table: the test is
    rerun at the best fit that has the target at the bound. A prediction tests the future life together with
    the parameters in the same way. A fleet's forecast averages over refits of reruns, weighted so that the mean
    count has its BCa confidence distribution.

    Parameters
    ----------
    draws : int
        How many reruns set each cut-off: at least 19.

    Examples
    --------
    >>> fit = rf.fit("weibull", rf.datasets.load("genfan"))
    >>> found = fit.interval(rf.Quantile(0.1), rf.Calibrated(draws=199), side="lower", rng=1)
    >>> round(found.lower, -2)
    1500.0
    """

    draws: int = 1999
    prediction = True
    compared_with_profile = True

    def __post_init__(self) -> None:
        check_draws(self.draws)

    def confidence_bounds(
        self, fit: Fit, target: Target, probabilities: Floats, rng: np.random.Generator
    ) -> Bounds:
        fit.batch.fitter.require_likelihood("the calibrated method")
        quantity = target.quantity(fit.batch.likelihood.law)
        test = SignedRootTest(fit, quantity, self.draws, entropy(rng), probabilities.tolist())
        return self._inverted(test, probabilities)

    def prediction_bounds(
        self, fit: Fit, target: FutureOutcome, probabilities: Floats, rng: np.random.Generator
    ) -> Bounds:
        fit.batch.fitter.require_likelihood("the calibrated method")
        if not fit.batch.fitter.has_joint_root(fit.batch, target):
            return calibrated(Refits.of(penalised(fit), target, "parametric", self.draws, rng), probabilities)
        return self._inverted(JointRootTest(fit, target, self.draws, entropy(rng)), probabilities)

    def _inverted(self, test: SignedRootTest, probabilities: Floats) -> Bounds:
        searches = [_CutOffSearch(each, self.draws) for each in probabilities.tolist()]
        found = _invert(test, searches)
        fits, quantity = test.root.fits, test.root.quantity
        values = fits.fitter.within_reach(fits, quantity, quantity.scale.natural(found.values)[None])[0]
        return replace(found, values=_in_order(values, probabilities))


class _CutOffSearch:
    """Seeks the level of the root at which the test, simulated at that level's own fit, starts to reject.

    A level counts outward from the estimate on this bound's side. It is infinite if there is no limit.
    """

    def __init__(self, probability: float, draws: int) -> None:
        self.side = -1.0 if probability < 0.5 else 1.0
        asked = min(probability, 1 - probability)
        self._tail = max(asked, 1 / (draws + 1))
        self._score = -_NORMAL.inv_cdf(self._tail)
        self.beyond_draws = -_NORMAL.inv_cdf(asked) - self._score
        """How much further the level asked for is than the last that the draws can show."""
        noise = math.sqrt(self._tail * (1 - self._tail) / draws) / _NORMAL.pdf(self._score)
        self._tolerance = min(max(noise, 0.02), 0.15)
        self.level, self.done = self._score, False
        self.latest: SimulatedRoots | None = None
        self.trouble: str | None = None
        """Why there is no limit, if that is not the data's doing."""
        # The outermost level that was not rejected, and the innermost that was, each with its miss.
        self._inner, self._outer = (-math.inf, 0.0), (math.inf, 0.0)
        self._unreached, self._retreats = math.inf, 0

    def finish(self, level: float) -> None:
        self.level, self.done = level, True

    def take_exact(self, roots: SimulatedRoots) -> None:
        """For roots that do not change with the truth."""
        if self.level < math.inf:
            self.latest = roots
            self.finish(roots.cut_off(self.side, self._tail))

    def retreat(self, trouble: str | None = None) -> None:
        """The profile never reaches this level. Its last fit is degenerate, and must not be simulated."""
        self._unreached, self._retreats = self.level, self._retreats + 1
        if math.isinf(self._inner[0]) or self._retreats > _MOST_RETREATS:
            self.give_up(trouble or (_UNSETTLED if self.latest and self._is_blocked(self.latest) else None))
        else:
            self.level = (self._inner[0] + self.level) / 2

    def _is_blocked(self, roots: SimulatedRoots) -> bool:
        """Whether lost reruns alone fill the tail."""
        return roots.report.lost >= self._tail * roots.report.draws

    def give_up(self, trouble: str | None) -> None:
        """Takes the innermost level that was rejected; with none, there is no limit."""
        self.finish(self._outer[0])
        self.trouble = trouble if self.level == math.inf else None

    def learn(self, roots: SimulatedRoots) -> None:
        """Takes the roots simulated at this level."""
        self.latest = roots
        miss = self._score + _NORMAL.inv_cdf(roots.p_value(self.side, self.level))
        # Among ties the cut-off stays at the level, and only the p-value shows how far there is to go.
        gap = roots.cut_off(self.side, self._tail) - self.level
        step = gap if abs(miss) < abs(gap) < math.inf else miss
        if abs(miss) <= self._tolerance and abs(step) <= 3 * self._tolerance:
            return self.finish(self.level + step)
        if miss > 0:
            self._inner = self.level, miss
        else:
            self._outer = self.level, miss
        (inner, inner_miss), (outer, outer_miss) = self._inner, self._outer
        if math.isfinite(outer - inner):
            share = min(max(inner_miss / (inner_miss - outer_miss), 0.2), 0.8)
            self.level = inner + share * (outer - inner)
            self.done = outer - inner < 2 * self._tolerance
        else:
            self.level += min(max(step, -_LONGEST_STEP), _LONGEST_STEP)
            if self.level >= self._unreached:
                self.retreat()


def _invert(test: SignedRootTest, searches: list[_CutOffSearch]) -> Bounds:
    """The limits on the working scale. The searches move in step, and share what they simulate."""
    simulated: list[tuple[float, SimulatedRoots]] = []
    for _ in range(_MOST_ROUNDS):
        if not (going := [each for each in searches if not each.done]):
            break
        found = _crossings(test, going)
        for search, value, point, lost in zip(going, found.values, found.points, found.lost, strict=True):
            if value == np.inf and search.side < 0 and not search.latest:
                search.finish(search.level)
                search.trouble = _ALL_REJECTED
            elif not np.isfinite(value):
                search.retreat(LOST if lost else None)
            elif not search.done:
                roots = test.simulate(point, search.side, search.latest)
                same = {side for side, other in simulated if roots.same_as(other)}
                if -search.side in same:
                    # Both sides agree, as under Type-II censoring of a location-scale family.
                    for each in searches:
                        each.take_exact(roots)
                elif same:
                    search.take_exact(roots)
                else:
                    search.learn(roots)
                simulated.append((search.side, roots))
    for search in searches:
        if not search.done:
            search.give_up(_UNSETTLED)
        search.level += search.beyond_draws
    found = _crossings(test, searches)
    troubles = {each.trouble: None for each in searches if each.trouble}
    if found.lost.any():
        troubles[LOST] = None
    reports = [each.latest.report for each in searches if each.latest]
    report = max(reports, key=lambda each: (each.failed, each.at_limit), default=None)
    return (Bounds if troubles else LikelihoodBounds)(
        found.values, (*troubles, *_doubts(test, searches)), report
    )


def _crossings(test: SignedRootTest, searches: list[_CutOffSearch]) -> Crossings:
    levels = np.array([each.side * each.level for each in searches])
    return test.root.crossings(np.zeros(len(searches), np.intp), levels)


def _doubts(test: SignedRootTest, searches: list[_CutOffSearch]) -> list[str]:
    notes = []
    if any(each.beyond_draws > 1e-9 for each in searches):
        notes.append(_THIN_TAIL)
    shares = [each.latest.reported.mean() for each in searches if each.latest and each.level < math.inf]
    fits = test.root.fits
    enough = fits.fitter.least_share_with_estimate(fits, test.root.quantity)
    if (share := min(shares, default=1.0)) < enough:
        notes.append(
            f"A limit is doubtful: only {share:.0%} of the tests rerun there have an estimate at all. "
            "It takes more data, or a model with fewer free parameters, to make it firm."
        )
    return notes


def _in_order(values: Floats, probabilities: Floats) -> Floats:
    """Each limit has its own simulation noise, which can swap two that are close."""
    ordered = values.copy()
    ordered[np.argsort(probabilities)] = np.sort(values)
    return values if np.isnan(values).any() else ordered
