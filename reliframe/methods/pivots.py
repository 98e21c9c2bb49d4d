"""Reruns that serve every target whose signed root is a pivot: one whose distribution does not depend on the truth."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import numpy as np

from reliframe.core.randomness import stream
from reliframe.data.columns import Floats
from reliframe.data.samples import Samples
from reliframe.estimation.fits import Fits
from reliframe.estimation.result import Fit
from reliframe.methods.resampling import Result, Scheme, on_all_cores, replaying

MANY_TARGETS = "many targets"
"""The key in a fit's `shared_work` which says that these reruns will be repaid."""
# Roots that are the same at three truths, this many errors apart, in each of so many reruns, are taken for a pivot's.
_ERRORS_APART, _PROBES, _SAME = 2.0, 40, 2e-3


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

    def map(self, work: Callable[[Fits], Result]) -> list[Result]:
        """`work` on each block of the refits at the estimate."""
        return on_all_cores(work, self._blocks)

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

    def serve(self, roots_of: Callable[[Floats, Fits], Floats]) -> bool:
        """Whether the roots that this gives, for a truth and its refits, are a pivot's."""
        if not self._probes:
            return False
        first = roots_of(*self._probes[0])
        return all((np.abs(roots_of(*each) - first) < _SAME).all() for each in self._probes[1:])
