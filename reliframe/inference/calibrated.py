from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from reliframe.data.columns import Array, Floats
from reliframe.data.samples import Samples
from reliframe.inference import prediction
from reliframe.inference.method import Bounds, Method, Resampling, normal_quantiles
from reliframe.inference.profile import LOST
from reliframe.inference.resampling import check_draws, quantiles, replaying, thin_tail_notes
from reliframe.inference.roots import Root
from reliframe.kernels.likelihood import QUICK
from reliframe.kernels.solutions import PLATEAU, UNBOUNDED
from reliframe.randomness import entropy
from reliframe.targets import FutureLife, Target

if TYPE_CHECKING:
    from reliframe.inference.result import Fit

_MOST_ROUNDS = 4
# A change in the level this small is below the noise of the simulation.
_SETTLED = 0.04


@dataclass(frozen=True, kw_only=True)
class Calibrated(Method):
    """The most accurate bounds in the library, for few failures and for thresholds.

    A confidence bound is a profile bound whose cut-off comes from simulation, not from the normal table:
    the test is rerun `draws` times at the best fit that has the target at the bound. A prediction is a
    plug-in bound whose level is calibrated in the same way.
    """

    draws: int = 1999
    prediction = True

    def __post_init__(self) -> None:
        check_draws(self.draws)

    def bounds(self, fit: Fit, target: Target, probabilities: Floats, rng: np.random.Generator) -> Bounds:
        if fit.batch.likelihood.has_threshold:
            fit = fit.penalised
        if isinstance(target, FutureLife):
            return prediction.calibrated(prediction.Refits.of(fit, target, "parametric", self.draws, rng), probabilities)

        quantity, seed = target.quantity(fit.batch.likelihood.law), entropy(rng)
        root, levels = Root(fit.batch, quantity), normal_quantiles(probabilities)
        only = np.zeros(len(levels), np.intp)
        found, unsettled = root.crossings(only, levels), list(range(len(levels)))
        reports: dict[int, Resampling] = {}
        for _ in range(_MOST_ROUNDS):
            before = levels.copy()
            for k in unsettled:
                # The same seed in every round, so that the level changes only as the bound does.
                roots, reports[k] = self._simulate(fit, root, found.points[k], seed)
                levels[k] = quantiles(roots, probabilities[k : k + 1])[0]
            # With no limit so far, the last fit on the way may be too extreme to simulate from.
            levels = np.where(np.isnan(levels) & np.isinf(found.values), before, levels)
            found = root.crossings(only, levels)
            with np.errstate(invalid="ignore"):
                unsettled = [k for k in unsettled if _SETTLED < abs(levels[k] - before[k]) < np.inf]
            if not unsettled:
                break
        values = fit.batch.within_reach(quantity, quantity.scale.natural(found.values)[None])[0]
        notes = thin_tail_notes(probabilities, self.draws) + (LOST,) * bool(found.lost.any())
        return Bounds(values, notes, max(reports.values(), key=lambda each: (each.failed, each.at_limit)))

    def _simulate(self, fit: Fit, root: Root, truth: Floats, seed: int) -> tuple[Floats, Resampling]:
        """The signed root at the true value, in samples drawn at `truth`."""
        value = root.quantity.working(truth[None])[0]

        def signed_roots(samples: Samples) -> tuple[Floats, Array]:
            refits = fit.batch.refit(samples, truth)
            test = Root(refits, root.quantity, tolerance=QUICK, pivots=root.pivots)
            everyone, status = np.arange(len(refits)), refits.solutions.status
            held = test.constrained(everyone, np.full(len(refits), value), np.broadcast_to(truth, refits.solutions.point.shape))
            # A likelihood that only approaches its height still has one; an unbounded one rejects any value.
            unbounded = np.where((status == UNBOUNDED) & (held.status <= PLATEAU), np.inf, np.nan)
            size = np.where(status <= PLATEAU, test.size(everyone, held), unbounded)
            return np.copysign(size, -held.slope), refits.solutions.converged

        scheme = replaying(fit, truth)
        roots, converged = map(np.concatenate, zip(*scheme.map(signed_roots, self.draws, seed), strict=True))
        return roots, scheme.report(roots, converged)
