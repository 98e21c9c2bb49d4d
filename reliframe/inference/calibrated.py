from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from reliframe.data.columns import Array, Floats
from reliframe.data.samples import Samples
from reliframe.distributions import Distribution
from reliframe.inference import prediction
from reliframe.inference.method import Bounds, Method, Resampling, normal_quantiles
from reliframe.inference.profile import LOST
from reliframe.inference.resampling import Scheme, check_draws, quantiles, replaying, thin_tail_notes
from reliframe.inference.roots import Root
from reliframe.kernels.likelihood import QUICK
from reliframe.kernels.solutions import PLATEAU, UNBOUNDED
from reliframe.randomness import entropy
from reliframe.targets import FutureLife, Target
from reliframe.targets.surprise import surprise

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
        if isinstance(target, FutureLife) and not fit.batch.likelihood.law.readings:
            return prediction.calibrated(
                prediction.Refits.of(fit, target, "parametric", self.draws, rng), probabilities
            )

        test = _Test(fit, target, self.draws, entropy(rng))
        root, only = test.root, np.zeros(len(probabilities), np.intp)
        first, report = test.simulate(fit.batch.solutions.point[0])
        # An estimate on an edge reproduces itself, which says nothing of the cut-off further out.
        informative = np.isfinite(first).mean() > 0.5 and first[np.isfinite(first)].std() > 0.3
        levels = quantiles(first, probabilities) if informative else normal_quantiles(probabilities)
        levels = np.where(np.isfinite(levels), levels, normal_quantiles(probabilities))
        found, unsettled, reports = root.crossings(only, levels), list(range(len(levels))), {}
        for _ in range(_MOST_ROUNDS):
            before = levels.copy()
            for k in unsettled:
                roots, reports[k] = test.simulate(found.points[k])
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
        return Bounds(
            values,
            notes,
            max(reports.values(), key=lambda each: (each.failed, each.at_limit), default=report),
        )


class _Test:
    """The signed-root test of a value of the target, or of a future life together with the parameters."""

    def __init__(self, fit: Fit, target: Target, draws: int, seed: int) -> None:
        law, self._fit, self._draws, self._seed = fit.batch.likelihood.law, fit, draws, seed
        self._future = target if isinstance(target, FutureLife) else None
        quantity = surprise(self._future, law.under(target.at)) if self._future else target.quantity(law)
        self.root = Root(fit.batch, quantity)

    def _true_values(self, truth: Floats, size: int, rng: np.random.Generator) -> Floats:
        quantity = self.root.quantity
        if not self._future:
            return np.full(size, quantity.working(truth[None])[0])
        hazards = self._future.hazard((np.arange(size) + rng.random(size)) / size)
        life = Distribution(quantity.law, list(truth), self._future.at)
        return quantity.scale.working(life.inverse_cumulative_hazard(hazards))  # type: ignore[no-any-return]

    def simulate(self, truth: Floats) -> tuple[Floats, Resampling]:
        """The roots at the true values. The seed is always the same, so they change only as the truth does."""
        plain = replaying(self._fit, truth)
        scheme = Scheme(
            plain.name,
            lambda size, rng: (plain.draw(size, rng), self._true_values(truth, size, rng)),
            plain.rows,
        )
        blocks = scheme.map(lambda drawn: self._roots(truth, *drawn), self._draws, self._seed)
        roots, converged = map(np.concatenate, zip(*blocks, strict=True))
        return roots, scheme.report(roots, converged)

    def _roots(self, truth: Floats, samples: Samples, values: Floats) -> tuple[Floats, Array]:
        """Also which samples have a maximum."""
        refits = self._fit.batch.refit(samples, truth)
        test = Root(refits, self.root.quantity, tolerance=QUICK, pivots=self.root.pivots)
        everyone, status = np.arange(len(refits)), refits.solutions.status
        held = test.constrained(everyone, values, np.broadcast_to(truth, refits.solutions.point.shape))
        # A likelihood that only approaches its height still has one; an unbounded one rejects any value.
        unbounded = np.where((status == UNBOUNDED) & (held.status <= PLATEAU), np.inf, np.nan)
        size = np.where(status <= PLATEAU, test.size(everyone, held), unbounded)
        roots = np.copysign(size, -held.slope)
        # A life of 0, or one that never ends, lies beyond every bound.
        return np.where(
            np.isinf(values), values, roots
        ) if self._future else roots, refits.solutions.converged


def _is_pivot(first: Floats, roots: Floats, root: Root, truth: Floats) -> bool:
    """Whether moving the truth a standard error or more left every root as it was, as under Type-II censoring
    of a location-scale family. The first cut-offs are then exact."""
    errors = np.sqrt(np.diagonal(root.fits.solutions.covariance[0]))
    with np.errstate(invalid="ignore"):
        unchanged = (np.abs(first - roots) < 0.01).all()
    return bool(unchanged and (np.abs(truth - root.fits.solutions.point[0]) > errors).any())
