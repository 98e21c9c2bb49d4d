"""What the estimators that read failures in order share: the order, and the data that have none."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from reliframe.data.by_cause import masked_share
from reliframe.data.columns import Array, Floats
from reliframe.data.samples import EXACT, RIGHT
from reliframe.errors import NoEstimateError, UnsupportedError
from reliframe.estimation.diagnosis import runaways
from reliframe.estimation.estimator import OtherFitter
from reliframe.estimation.thresholds.barriers import levels_of
from reliframe.likelihood.engine import Likelihood
from reliframe.likelihood.solutions import Solutions
from reliframe.plans.rows import is_right_truncated, is_whole

if TYPE_CHECKING:
    from reliframe.estimation.fits import Fits

# For each level of the covariates, on average. With smaller groups, more of them do not lessen the bias.
_FEWEST_UNITS, _FEW_FAILURES = 3, 5


@dataclass(frozen=True)
class Ordering:
    """Each sample's rows by level of the covariates, and then by `keys`, the first of which matters most."""

    likelihood: Likelihood
    keys: tuple[Array, ...]

    @cached_property
    def _levels(self) -> Array:
        return levels_of(self.likelihood)

    @cached_property
    def _order(self) -> Array:
        return np.lexsort([*map(self.likelihood.samples.full, self.keys[::-1]), self._levels])

    def of(self, column: Array) -> Array:
        """A column in this order."""
        return np.take_along_axis(self.likelihood.samples.full(column), self._order, axis=1)

    @cached_property
    def opens_level(self) -> Array:
        return np.not_equal(np.diff(self.of(self._levels), prepend=-1), 0)

    def over_level(self, join: np.ufunc, values: Floats) -> Floats:
        """For each row, the sum or the least of the ordered `values` at its level."""
        opens = self.opens_level.ravel()
        return join.reduceat(values.ravel(), np.flatnonzero(opens))[opens.cumsum() - 1].reshape(values.shape)  # type: ignore[no-any-return]

    def sum_before(self, values: Floats) -> Floats:
        """For each row, the sum of the ordered `values` that come before it at its level."""
        before = values.cumsum(axis=1) - values
        return before - latest(before, self.opens_level)  # type: ignore[no-any-return]


def latest(values: Floats, marked: Array) -> Floats:
    """For each row, the value in the last marked row up to it."""
    places = np.maximum.accumulate(np.where(marked, np.arange(marked.shape[1]), 0), axis=1)
    return np.take_along_axis(values, places, axis=1)


def exact_failures(likelihood: Likelihood) -> Array:
    return np.logical_and(likelihood.samples.kind == EXACT, likelihood.samples.weights > 0)  # type: ignore[no-any-return]


def _levels_among(likelihood: Likelihood, rows: Array) -> int:
    """In the first sample."""
    return len(np.unique(levels_of(likelihood)[0][rows[0]]))


class OrderedFitter(OtherFitter):
    def refuse(self, what: str) -> UnsupportedError:
        return UnsupportedError(f"{self.estimator.label!r} cannot take {what}; fit by maximum likelihood")

    def check_rows(self, likelihood: Likelihood) -> None:
        samples = likelihood.samples
        likelihood.observation.fitting.require_lives(repr(self.estimator.label))
        counted = samples.weights > 0
        if (counted & (samples.kind != EXACT) & (samples.kind != RIGHT)).any():
            raise self.refuse("interval- or left-censored failures, as it needs the time of each")
        if is_right_truncated(samples):
            raise self.refuse("right-truncated data")
        if samples.weight is not None and not is_whole(samples.weights):
            raise self.refuse("weights that are not whole numbers of units")
        if likelihood.law.causes and samples.cause is not None and masked_share(samples) < 1:
            raise self.refuse(
                "a model with causes together with the failures' causes, as it reads only times"
            )
        levels = _levels_among(likelihood, counted)
        if levels > 1 and samples.weights[0].sum() < _FEWEST_UNITS * levels:
            raise self.refuse(
                f"covariates with fewer than {_FEWEST_UNITS} units at each of their {levels:,} levels, on "
                "average, as it orders the failures within each level"
            )

    def no_estimate(self, likelihood: Likelihood, found: Solutions, course: str) -> NoEstimateError:
        """`course` is what the criterion does for ever, such as "the sum of squares keeps falling"."""
        failed, free = exact_failures(likelihood), sum(likelihood.free)
        times = np.unique(
            [levels_of(likelihood)[failed], likelihood.samples.full(likelihood.samples.time)[failed]], axis=1
        )
        if times.shape[1] < free:
            cause = f"its {free} free parameters need as many distinct failure times, not {times.shape[1]}"
        elif stated := likelihood.observation.fitting.cause(likelihood):
            cause = stated.text
        elif running := runaways(likelihood, found):
            cause = f"{course} as {running}; hold a parameter fixed, or try a simpler model"
        else:
            cause = "no one set of parameters fits best; hold a parameter fixed, or try a simpler model"
        return NoEstimateError(f"{likelihood.model!r} has no estimate by {self.estimator.label!r}: {cause}")

    def on_edge(self, fits: Fits) -> list[int]:
        ends, point = fits.likelihood.ends, fits.solutions.point[0]
        limits = zip(ends.thresholds, ends.lowest, ends.anchors[0], strict=True)
        return [position for position, *both in limits if point[position] in both]

    def notes(self, fits: Fits) -> list[str]:
        notes, likelihood = super().notes(fits), fits.likelihood
        notes += [f"{likelihood.law.names[each]} is on the edge of its range." for each in self.on_edge(fits)]
        levels = _levels_among(likelihood, exact_failures(likelihood))
        if levels > 1 and likelihood.samples.failures[0] < _FEW_FAILURES * levels:
            notes.append(
                f"Failures are ordered within each of {levels:,} levels of the covariates. With so few at each, "
                "the spread of life can be far off: prefer maximum likelihood."
            )
        return notes
