from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from reliframe.data.columns import Array, Floats
from reliframe.inference import prediction
from reliframe.inference.fits import Fits
from reliframe.inference.method import Bounds, Method, Resampling, normal_quantiles
from reliframe.inference.profile import LOST
from reliframe.inference.resampling import check_draws, quantiles, refitted, replaying, thin_tail_notes
from reliframe.inference.roots import Root
from reliframe.kernels.likelihood import QUICK
from reliframe.kernels.solutions import PLATEAU, UNBOUNDED
from reliframe.randomness import entropy
from reliframe.targets import FutureLife, Target

if TYPE_CHECKING:
    from reliframe.inference.result import Fit

_MOST_ROUNDS = 3
# A change in the level this small is about the noise of the simulation.
_SETTLED = 0.06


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
            return prediction.calibrated(
                prediction.Refits.of(fit, target, "parametric", self.draws, rng), probabilities
            )

        root, seed = Root(fit.batch, target.quantity(fit.batch.likelihood.law)), entropy(rng)
        estimate, only = fit.batch.solutions.point[0], np.zeros(len(probabilities), np.intp)
        _, (first, _) = refitted(fit, "parametric", self.draws, seed, partial(_signed_roots, root, estimate))
        # An estimate on an edge reproduces itself, which says nothing of the cut-off further out.
        informative = np.isfinite(first).mean() > 0.5 and first[np.isfinite(first)].std() > 0.3
        levels = quantiles(first, probabilities) if informative else normal_quantiles(probabilities)
        levels = np.where(np.isfinite(levels), levels, normal_quantiles(probabilities))
        found, unsettled, reports = root.crossings(only, levels), list(range(len(levels))), {}
        for _ in range(_MOST_ROUNDS):
            before = levels.copy()
            for k in unsettled:
                # The same seed every time, so that the roots change only as the truth does.
                roots, reports[k] = self._simulate(fit, root, found.points[k], seed)
                if _is_pivot(first, roots, root, found.points[k]):
                    break
                levels[k] = quantiles(roots, probabilities[k : k + 1])[0]
            # With no limit so far, the last fit on the way may be too extreme to simulate from.
            levels = np.where(np.isnan(levels) & np.isinf(found.values), before, levels)
            if (levels != before).any():
                found = root.crossings(only, levels)
            with np.errstate(invalid="ignore"):
                unsettled = [k for k in unsettled if _SETTLED < abs(levels[k] - before[k]) < np.inf]
            if not unsettled:
                break
        values = fit.batch.within_reach(root.quantity, root.quantity.scale.natural(found.values)[None])[0]
        notes = thin_tail_notes(probabilities, self.draws) + (LOST,) * bool(found.lost.any())
        return Bounds(values, notes, max(reports.values(), key=lambda each: (each.failed, each.at_limit)))

    def _simulate(self, fit: Fit, root: Root, truth: Floats, seed: int) -> tuple[Floats, Resampling]:
        scheme = replaying(fit, truth)
        blocks = scheme.map(
            lambda samples: _signed_roots(root, truth, fit.batch.refit(samples, truth)), self.draws, seed
        )
        roots, converged = map(np.concatenate, zip(*blocks, strict=True))
        return roots, scheme.report(roots, converged)


def _is_pivot(first: Floats, roots: Floats, root: Root, truth: Floats) -> bool:
    """Whether moving the truth a standard error or more left every root as it was, as under Type-II censoring
    of a location-scale family. The first cut-offs are then exact."""
    errors = np.sqrt(np.diagonal(root.fits.solutions.covariance[0]))
    return bool(
        (np.abs(truth - root.fits.solutions.point[0]) > errors).any() and (np.abs(first - roots) < 0.01).all()
    )


def _signed_roots(root: Root, truth: Floats, refits: Fits) -> tuple[Floats, Array]:
    """The signed root at the true value, for samples drawn at `truth`; and which of them have a maximum."""
    test = Root(refits, root.quantity, tolerance=QUICK, pivots=root.pivots)
    everyone, status = np.arange(len(refits)), refits.solutions.status
    values = np.full(len(refits), root.quantity.working(truth[None])[0])
    held = test.constrained(everyone, values, np.broadcast_to(truth, refits.solutions.point.shape))
    # A likelihood that only approaches its height still has one; an unbounded one rejects any value.
    unbounded = np.where((status == UNBOUNDED) & (held.status <= PLATEAU), np.inf, np.nan)
    size = np.where(status <= PLATEAU, test.size(everyone, held), unbounded)
    return np.copysign(size, -held.slope), refits.solutions.converged
