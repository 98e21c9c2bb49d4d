"""A model's likelihood on a batch of samples: the one engine behind every fit and method."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from reliframe import _runtime
from reliframe.core.cancellation import checkpoint
from reliframe.data.columns import Array, Floats
from reliframe.data.samples import Samples
from reliframe.errors import DataError, UnsupportedError
from reliframe.laws.law import Law
from reliframe.likelihood import thinning
from reliframe.likelihood.backends import backend_for
from reliframe.likelihood.ends import SampleEnds
from reliframe.likelihood.solutions import Solutions
from reliframe.models.base import Model, template_of

# Bounds on the Newton decrement before the last step, which leaves an error of about that many
# standard errors. QUICK is for resamples.
PRECISE, QUICK = 1e-18, 1e-3


@lru_cache(maxsize=256)
def _logarithmic(law: Law) -> list[bool]:
    return [scale.bounded for scale in law.scales]


@lru_cache(maxsize=64)
def _hessian_places(size: int) -> Array:
    high, low = np.maximum(*np.indices((size, size))), np.minimum(*np.indices((size, size)))
    return 1 + size + high * (high + 1) // 2 + low  # type: ignore[no-any-return]


def unpack_jets(jets: Floats, size: int) -> tuple[Floats, Floats, Floats]:
    """Values, gradients and Hessians, from rows that hold each Hessian as a lower triangle."""
    return jets[..., 0], jets[..., 1 : 1 + size], jets[..., _hessian_places(size)]


class Likelihood:
    """Points are arrays of the law's coordinates, held parameters included, one row for each problem.

    Problem k is on sample k, or on the only sample, unless an `index` says otherwise.
    """

    _summary: tuple[float, ...] | None = None

    def __init__(
        self, model: Model, samples: Samples, backend: str = "auto", *, from_tape: bool = False
    ) -> None:
        # Every fit, and every batch of refits, passes here.
        checkpoint()
        law = model.law
        self.model, self.law, self.samples, self.held = model, law, samples, model.fixed
        self.observation = observation = law.observation
        if samples.observation is not observation:
            raise UnsupportedError(f"{type(model).__name__} {observation.mismatch}")
        if law.ends.inner:
            law.ends.require_inner_held(self.held)
        # NumPy reads the model's own formulas, and so checks the template's.
        template, numbers = (law, ()) if backend == "numpy" else template_of(model)
        self.law_of_rows = law.following(samples.covariates) if law.covariates else law
        """The law whose columns `covariates` gives."""
        if self.law_of_rows is not law:
            template, numbers = self.law_of_rows, ()
        summed = observation.summed_rows(law, samples)
        self._adds_rows = summed is not samples and summed.time.shape[-1] > samples.time.shape[-1]
        chosen = backend_for(template, summed, backend, from_tape=from_tape)
        self.evaluator, self._logarithmic = chosen.evaluator, _logarithmic(law)
        self.free = tuple([name not in self.held for name in law.names])
        columns = observation.columns(law, summed, self._encoded(summed))
        self.rows = _runtime.Rows(chosen.kernel, summed.kind, summed.count, *columns, numbers)

    @property
    def backend(self) -> str:
        return "numpy" if self.evaluator == "numpy" else "compiled"

    def covariates(self) -> list[Floats]:
        return self._encoded(self.samples)

    def _encoded(self, samples: Samples) -> list[Floats]:
        law = self.law_of_rows
        for name in law.covariates:
            if name not in samples.covariates:
                present = ", ".join(map(repr, samples.covariates)) or "none"
                raise DataError(f"the model needs the covariate {name!r}, but the data have {present}")
        return law.stresses.encoded(law, samples.covariates) if law.covariates else []

    @property
    def summary(self) -> tuple[float, ...]:
        """Of the first sample's times, as `describe` in ext/rows.pxi gives it."""
        # Every fit reads it, and `cached_property` takes a lock before Python 3.12.
        if self._summary is None:
            self._summary = self.describe(0.0)
        return self._summary

    def describe(self, origin: float) -> tuple[float, ...]:
        """As `summary`, of the times less `origin`. A truncation limit is no time of failure."""
        own = self.on(replace(self.samples, truncated_above=None)) if self._adds_rows else self
        return own.rows.describe(origin)

    def on(self, samples: Samples) -> Likelihood:
        """By the same evaluator, unless these samples repay a kernel in place of the tape."""
        if self.evaluator == "tape":
            return Likelihood(self.model, samples, from_tape=True)
        return Likelihood(self.model, samples, self.backend)

    def __reduce__(self) -> tuple[Any, ...]:
        return Likelihood, (self.model, self.samples, "numpy" if self.backend == "numpy" else "auto")

    @cached_property
    def ends(self) -> SampleEnds:
        return SampleEnds(self.law, self.held, self.samples)

    def problems(self, points: Floats, index: Array | None) -> tuple[Floats, Array]:
        """A point and a sample for each problem."""
        if index is None and self.rows.samples != 1:
            index = np.arange(self.rows.samples)
        elif index is None:
            index = np.zeros(len(points) if points.ndim == 2 else 1, np.intp)
        if points.shape[:-1] != index.shape:
            points = np.broadcast_to(points, (len(index), len(self.free)))
        return points, np.ascontiguousarray(index)

    def evaluate(self, points: Floats, index: Array | None = None) -> tuple[Floats, Floats, Floats]:
        """The log-likelihoods, with their gradients and Hessians in the coordinates."""
        return unpack_jets(_runtime.evaluate_batch(self.rows, *self.problems(points, index)), len(self.free))

    def climb(
        self,
        starts: Floats,
        index: Array | None = None,
        *,
        hold: Sequence[int] = (),
        constraint: tuple[_runtime.Tape, Floats, int] | None = None,
        penalty: float = 0.0,
        tolerance: float = PRECISE,
    ) -> Solutions:
        """Climb from each start to the nearest maximum.

        `hold` lists more coordinates to leave where they start. `penalty` times the log of each moving
        threshold's gap to the first failure is added to the likelihood. So is a `constraint` whose pivot is -1.
        """
        starts, index = self.problems(starts, index)
        free = [each and position not in hold for position, each in enumerate(self.free)]
        gaps = self.ends.gaps(free, index, penalty)
        records = _runtime.solve_batch(
            self.rows, starts, index, free, self._logarithmic, tolerance, gaps, constraint
        )
        return Solutions(records, len(free))

    def follow_profiles(
        self,
        points: Floats,
        index: Array,
        constraint: tuple[_runtime.Tape, int],
        trends: Floats,
        searches: Floats,
        stride: float,
    ) -> tuple[Floats, Floats]:
        """The distances to levels of the signed root, NaN where the way is not plain, and the fits there.

        ext/crossing.pxi describes the arguments.
        """
        points, index = self.problems(np.array(points), index)
        problem = self.rows, points, index, self.free, self._logarithmic, PRECISE
        return _runtime.cross_batch(*problem, *constraint, np.array(trends), searches, stride), points

    def climb_from_best(self, candidates: Floats, climbs: int, hold: Sequence[int] = ()) -> Solutions:
        """On the first sample, climb from the most likely candidates and keep the best result."""
        if self._adds_rows and self.samples.time.shape[-1] > thinning.MOST_ROWS:
            return thinning.climb_from_best(self, candidates, climbs, hold)
        free = (
            [each and position not in hold for position, each in enumerate(self.free)] if hold else self.free
        )
        return Solutions(
            _runtime.search(self.rows, candidates, climbs, free, self._logarithmic, PRECISE), len(free)
        )
