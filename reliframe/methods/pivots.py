"""Reruns that serve every target whose signed root is a pivot: one whose distribution does not depend on the truth."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from reliframe.core.randomness import stream
from reliframe.data.columns import Array, Floats
from reliframe.data.samples import Samples
from reliframe.estimation.fits import Fits
from reliframe.estimation.result import Fit
from reliframe.methods.resampling import Scheme, replaying
from reliframe.targets.quantity import Quantity

MANY_TARGETS = "many targets"
"""The key in a fit's `shared_work` which says that these reruns will be repaid."""
# Roots that are the same at three truths, this many errors apart, in each of so many reruns, are taken for a pivot's.
_ERRORS_APART, _PROBES, _SAME = 2.0, 40, 2e-3
# The share of the reruns that is tried beyond three times a tail's.
_SPARE = 0.02
RootsOf = Callable[[Floats, Fits], Floats]
"""From a truth and its refits, to their roots."""


class SharedReruns:
    """Under Type-II censoring of a location-scale family, for one, every quantile's root is a pivot."""

    def __init__(self, fit: Fit, draws: int, seed: int) -> None:
        self._fit, self._draws, self._seed = fit, draws, seed
        self.truth: Floats = fit.batch.solutions.point[0]

    @classmethod
    def of(cls, fit: Fit, draws: int, seed: int) -> SharedReruns | None:
        batch = fit.batch
        if MANY_TARGETS not in (batch.shared_work or ()) or not batch.fitter.is_smooth:
            return None
        return batch.shared(("reruns of pivots", draws, seed), lambda: cls(fit, draws, seed))

    @cached_property
    def scheme(self) -> Scheme[Samples]:
        return replaying(self._fit, self.truth)

    @cached_property
    def _blocks(self) -> list[Fits]:
        return self.scheme.map(
            lambda samples: self._fit.batch.refit(samples, self.truth), self._draws, self._seed
        )

    @cached_property
    def _probes(self) -> list[tuple[Floats, Fits]]:
        """A few refits from the same random numbers, at the estimate and in two directions from it."""
        batch = self._fit.batch
        step = _ERRORS_APART * np.sqrt(np.diagonal(batch.solutions.covariance[0]))
        turned = step * np.where(np.cumsum(batch.likelihood.free) % 2, -1, 1)
        probes = []
        for truth in (self.truth, self.truth + step, self.truth + turned) if np.isfinite(step).all() else ():
            samples = replaying(self._fit, truth).draw(_PROBES, stream(self._seed, 0))
            probes.append((truth, batch.refit(samples, truth)))
        return probes if all(each.solutions.converged.all() for _, each in probes) else []

    def _is_pivot(self, roots_of: RootsOf) -> bool:
        if not self._probes:
            return False
        first = roots_of(*self._probes[0])
        return all((np.abs(roots_of(*each) - first) < _SAME).all() for each in self._probes[1:])

    def _among(self, roots_of: RootsOf, chosen: Array) -> Floats:
        """The chosen reruns' roots, with 0 for the others."""
        roots, first = np.zeros(len(chosen)), 0
        for refits in self._blocks:
            if len(index := np.flatnonzero(chosen[first : first + len(refits)])):
                roots[first + index] = roots_of(self.truth, refits.take(index))
            first += len(refits)
        return roots

    def roots(self, roots_of: RootsOf, quantity: Quantity, probabilities: Sequence[float]) -> Floats | None:
        """Those in the tails that set these bounds, with 0 for the rest. None unless they are a pivot's.

        A root costs a constrained fit. Wald's statistic costs next to nothing, and orders the reruns nearly alike.
        """
        if not (self._is_pivot(roots_of) and all(each.solutions.converged.all() for each in self._blocks)):
            return None
        value = quantity.working(self.truth[None])[0]
        scores = np.concatenate([_wald_statistics(each, quantity, value) for each in self._blocks])
        tails = [(np.sign(each - 0.5) or 1.0, min(each, 1 - each)) for each in probabilities]
        orders = [
            np.argsort(-side * scores)[: math.ceil(len(scores) * (3 * tail + _SPARE))] for side, tail in tails
        ]
        chosen = ~np.isfinite(scores)
        chosen[np.concatenate(orders)] = True
        roots = self._among(roots_of, chosen)
        for (side, tail), order in zip(tails, orders, strict=True):
            # The last of those that were tried must all be inside the cut-off, or some that were not could be beyond it.
            if not (side * roots[order[2 * len(order) // 3 :]] < np.quantile(side * roots, 1 - tail)).all():
                return roots + self._among(roots_of, ~chosen)
        return roots


def _wald_statistics(refits: Fits, quantity: Quantity, value: float) -> Floats:
    estimates = quantity.working(refits.solutions.point)
    with np.errstate(all="ignore"):
        return (value - estimates) / refits.standard_errors(quantity, estimates)
