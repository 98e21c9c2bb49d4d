"""A batch of fits: what methods work on, so that a study or a bootstrap makes no call for each sample."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from reliframe.data.by_cause import without_causes
from reliframe.data.columns import Array, Floats
from reliframe.data.kinds import data_of
from reliframe.data.samples import Samples
from reliframe.estimation.estimator import MAXIMUM_LIKELIHOOD, Estimator, fitter_for
from reliframe.estimation.fitter import Fitter
from reliframe.likelihood.engine import PRECISE, QUICK, Likelihood
from reliframe.likelihood.solutions import PLATEAU, UNBOUNDED, Solutions
from reliframe.plans import Plan
from reliframe.plans.masking import masked_like
from reliframe.targets import Quantile
from reliframe.targets.quantity import Quantity

Work = TypeVar("Work")


@dataclass(frozen=True, eq=False)
class Fits:
    likelihood: Likelihood
    solutions: Solutions
    fitter: Fitter
    plan: Plan | None = None
    shared_work: dict[Hashable, Any] | None = None
    """Where the methods and targets of one sample leave refits for each other."""

    def shared(self, key: Hashable, make: Callable[[], Work]) -> Work:
        """What `make` gives. With `shared_work`, it is made only once."""
        if self.shared_work is None:
            return make()
        if key not in self.shared_work:
            self.shared_work[key] = make()
        return self.shared_work[key]  # type: ignore[no-any-return]

    def remembered(self, key: str, make: Callable[[], Work]) -> Work:
        """What `make` gives, made only once for these fits."""
        kept = self.__dict__.setdefault("_remembered", {})
        return kept[key] if key in kept else kept.setdefault(key, make())  # type: ignore[no-any-return]

    def __len__(self) -> int:
        return len(self.solutions)

    def take(self, index: Array) -> Fits:
        if len(index) == len(self) and (index == np.arange(len(self))).all():
            return self
        return replace(
            self,
            likelihood=self.likelihood.on(self.likelihood.samples.take(index)),
            solutions=self.solutions[index],
        )

    def refit(self, samples: Samples, start: Floats) -> Fits:
        """The same estimator on resamples."""
        return Fits(*self.fitter.refit(self.likelihood.on(samples), start, QUICK), self.fitter)

    @cached_property
    def free(self) -> list[int]:
        return [position for position, each in enumerate(self.likelihood.free) if each]

    @cached_property
    def local_maximum_notes(self) -> list[str]:
        """For a single fit: whether the likelihood is higher somewhere else."""
        return self.fitter.higher_ground(self)

    @cached_property
    def passed(self) -> Array:
        """Which samples have no maximum because no unit failed."""
        passed = ~self.solutions.converged
        if len(index := np.flatnonzero(passed)):
            passed[index] = self.likelihood.samples.take(index).failures == 0
        return passed

    @cached_property
    def irregular(self) -> Array:
        """(fits, coordinates): the thresholds that have no Wald or profile theory."""
        return self.fitter.irregular(self)

    def plan_of(self, k: int) -> Plan:
        """The plan to replay for one fit: its own, with any probabilities at their estimates, or an implied one."""
        sample = self.likelihood.samples.take(k)
        return masked_like(self._plan_for(sample), self.likelihood.law, sample)

    def _plan_for(self, sample: Samples) -> Plan:
        if self.plan is None:
            # A cause is an outcome, as a column that the model does not read may be. Neither may shape the plan.
            read = {name: sample.covariates[name] for name in self.likelihood.law.covariates}
            design = replace(without_causes(sample), covariates=read)
            return self.likelihood.observation.fitting.implied_plan_for(self.likelihood.law, data_of(design))
        declared = self.plan.probabilities()
        estimated = {
            name: float(hits[0] / max(hits[0] + misses[0], 1))
            for name, (hits, misses) in self.plan.trials(sample).items()
            if declared.get(name) is None
        }
        return self.plan.with_probabilities(estimated) if estimated else self.plan

    def is_regular_for(self, quantity: Quantity) -> Array:
        return np.logical_not((self.irregular & quantity.depends_on).any(axis=1))

    def estimates(self, quantity: Quantity) -> Floats:
        """On the working scale. A fit with no maximum gives the target's limit, or NaN if it has none."""
        return self._with_limits(quantity, quantity.working(self.solutions.point))

    def natural_estimates(self, quantity: Quantity) -> Floats:
        limits = quantity.scale.natural(self.limits(quantity))
        return np.where(self.solutions.converged, quantity.natural(self.solutions.point), limits)

    def limits(self, quantity: Quantity) -> Floats:
        """As `estimates`, but 0 for the fits that have a maximum."""
        return self._with_limits(quantity, np.zeros(len(self)))

    def _with_limits(self, quantity: Quantity, values: Floats) -> Floats:
        if len(lost := np.flatnonzero(~self.solutions.converged)):
            values[lost] = self._limits_at(quantity, lost)
        return values

    def _limits_at(self, quantity: Quantity, index: Array) -> Floats:
        trail = self.solutions.trail[index]
        first, middle, last = quantity.working(trail.reshape(-1, trail.shape[2])).reshape(-1, 3).T
        with np.errstate(invalid="ignore", over="ignore"):
            # Steps that shrink geometrically end somewhere; steps that keep their size do not.
            before, after = middle - first, last - middle
            settling = np.abs(after) <= 0.3 * np.abs(before) + 1e-6 * np.abs(last)
            settling &= (np.abs(after) < 0.1) | (not quantity.scale.bounded)
            limits = np.where(
                settling | np.isinf(last), last, np.where(before * after > 0, after * np.inf, np.nan)
            )
        tends = np.isin(self.solutions.status[index], (PLATEAU, UNBOUNDED)) & (
            trail[:, 0] != trail[:, 2]
        ).any(axis=1)
        limits[~tends | np.isnan(trail).any(axis=(1, 2))] = np.nan
        empty = self.passed[index]
        if empty.any():
            limits[empty] = self.limit_without_failures(quantity)
        return limits

    def limit_without_failures(self, quantity: Quantity) -> float:
        """NaN if there is none. Many paths raise such a likelihood: the one taken is that of ever longer life."""
        law = self.likelihood.law
        median = Quantile(0.5, at=self._first_conditions()).quantity(law)
        point = np.where(self.likelihood.free, 0.3, self.solutions.point[0])
        point[self.likelihood.ends.thresholds] = 0.0
        pivots = median.pivots(point, self.free)
        if not pivots:
            return np.nan
        path = np.tile(point, (2, 1))
        path[1, pivots[0]] += 1.0
        with np.errstate(invalid="ignore"):
            change = np.diff(quantity.working(path))[0] * np.sign(np.diff(median.working(path))[0])
            return float(change * np.inf)

    def _first_conditions(self) -> dict[str, object]:
        return {
            name: self.likelihood.samples.covariates[name].flat[0] for name in self.likelihood.law.covariates
        }

    def standard_errors(
        self, quantity: Quantity, estimates: Floats, covariance: Floats | None = None
    ) -> Floats:
        """On the working scale, by the delta method."""
        slopes = quantity.derivatives(self.solutions.point, estimates)[0][:, self.free]
        covariance = (self.solutions.covariance if covariance is None else covariance)[:, self.free][
            :, :, self.free
        ]
        with np.errstate(invalid="ignore"):
            return np.sqrt(np.einsum("bi,bij,bj->b", slopes, covariance, slopes))  # type: ignore[no-any-return]


def fit_batch(likelihood: Likelihood, start: Floats, estimator: Estimator = MAXIMUM_LIKELIHOOD) -> Fits:
    """Fit samples that were drawn from near `start`."""
    fitter = fitter_for(likelihood, estimator)
    return Fits(*fitter.search_each(likelihood, start, PRECISE), fitter)
