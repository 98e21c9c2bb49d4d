"""What a study simulates, and the work on one chunk of its replicates."""

from __future__ import annotations

import itertools
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from reliframe.core.processors import one_core
from reliframe.core.randomness import entropy, stream
from reliframe.data.columns import Floats
from reliframe.data.kinds import AnyData, data_of
from reliframe.data.samples import Samples
from reliframe.distributions.distribution import Distribution, coordinates_of
from reliframe.distributions.specified import require_distribution
from reliframe.errors import NoEstimateError, UnsupportedError
from reliframe.estimation.estimator import MAXIMUM_LIKELIHOOD, Estimator, fitter_for
from reliframe.estimation.fits import Fits, fit_batch
from reliframe.estimation.fitting import fit
from reliframe.estimation.proportions import restated
from reliframe.estimation.result import Fit
from reliframe.likelihood.engine import Likelihood
from reliframe.likelihood.workload import BY_WORK_ALONE, repeated
from reliframe.methods.base import Method, require_uncertain, runs_in_batches
from reliframe.methods.bayes import Bayes
from reliframe.methods.intervals import run_method
from reliframe.models.base import Model
from reliframe.plans import Plan
from reliframe.plans.drawing import as_run, drawn
from reliframe.studies.bayes import shares_posterior
from reliframe.studies.fingerprint import digest, model_facts, sample_totals
from reliframe.targets import Target
from reliframe.targets.base import Named

# Keys of the random streams.
_PILOT, _SAMPLES, _METHODS = range(3)
# The replicates of a chunk in which each needs a posterior.
_POSTERIORS = 16


class Estimate(NamedTuple):
    """The labels of a target and of the estimator that it is estimated by."""

    target: str
    estimator: str


@dataclass(frozen=True)
class _Unrefusing(Estimator, register=False):
    """Has no estimate for a sample that the estimator refuses, so that the other samples keep theirs."""

    estimator: Estimator

    def estimate(self, model: Model, data: AnyData) -> Mapping[str, float]:
        try:
            return self.estimator.estimate(model, data)
        except UnsupportedError as error:
            raise NoEstimateError(str(error)) from None


@dataclass(frozen=True)
class Design:
    """A replicate's results are one row: each of the `estimates`, whether each is only a limit, and then the
    bounds of each of the `pairs`."""

    truth: Model
    plan: Plan
    model: Model
    targets: Mapping[str, Target]
    methods: Mapping[str, Method]
    probabilities: Floats
    replicates: int
    seed: int
    plan_is_known: bool = True
    """False where the methods are to see data with no plan, as in an audit of field data."""
    compared: Mapping[str, Estimator] | None = None
    """The estimators, if any were asked for. Only then do the tables and the fingerprint name them."""
    bayes: Mapping[str, Bayes] = field(default_factory=dict)
    """Those of them that are Bayes estimates, which only start from the fits that `compared` names."""

    @property
    def described(self) -> dict[str, str]:
        return {label: repr(self.bayes.get(label, each)) for label, each in (self.compared or {}).items()}

    @property
    def estimators(self) -> Mapping[str, Estimator]:
        return self.compared or {MAXIMUM_LIKELIHOOD.label: MAXIMUM_LIKELIHOOD}

    @cached_property
    def estimates(self) -> list[Estimate]:
        return [Estimate(target, estimator) for target in self.targets for estimator in self.estimators]

    @cached_property
    def pairs(self) -> list[tuple[Estimate, str]]:
        """Each estimate with the label of each method that applies to its target."""
        return [
            (estimate, name)
            for estimate in self.estimates
            for name, method in self.methods.items()
            if method.applies_to(self.targets[estimate.target])
            and (
                estimate.estimator not in self.bayes
                or shares_posterior(method, self.bayes[estimate.estimator])
            )
        ]

    @property
    def width(self) -> int:
        return 2 * len(self.estimates) + len(self.pairs) * len(self.probabilities)

    def split(self, rows: Floats) -> tuple[Floats, Floats, Floats]:
        """Views of the estimates, the limit flags, and the bounds as (pairs, replicates, probabilities)."""
        count = len(self.estimates)
        bounds = rows[:, 2 * count :].reshape(len(rows), len(self.pairs), len(self.probabilities))
        return rows[:, :count], rows[:, count : 2 * count], bounds.transpose(1, 0, 2)

    @property
    def _life(self) -> Distribution:
        return Distribution(self.truth.law, list(coordinates_of(self.truth)))

    @cached_property
    def _test(self) -> Plan:
        """The plan, at use conditions where it sets no others."""
        life = self._life
        require_distribution(self.truth)
        return as_run(self.plan, life)

    def _draw(self, size: int, *key: int) -> Samples:
        return drawn(self._test, self._life, size, stream(self.seed, *key))

    @cached_property
    def pilot(self) -> Samples:
        return self._draw(2, _PILOT)

    @property
    def pilot_fits(self) -> dict[Estimate, tuple[Fits, Target]]:
        return self._fitted(self.pilot)

    @cached_property
    def block_size(self) -> int:
        """The samples that are drawn together. It fixes the random streams, so it must not depend on the workers."""
        views = self.pilot_fits
        most = min((self.methods[name].batch_size(*views[each]) for each, name in self.pairs), default=2500)
        return max(1, min(most, 400_000 // self.pilot.time.shape[-1]))

    @property
    def chunk_size(self) -> int:
        """A fraction of a second's work. Bayes estimates take a block in parts, and so change no sample."""
        return min(self.block_size, _POSTERIORS) if self.bayes else self.block_size

    @property
    def _chunks_per_block(self) -> int:
        return -(-self.block_size // self.chunk_size)

    def rows_of(self, chunk: int) -> slice:
        block, part = divmod(chunk, self._chunks_per_block)
        first = block * self.block_size + part * self.chunk_size
        return slice(first, min(first + self.chunk_size, (block + 1) * self.block_size, self.replicates))

    @property
    def chunks(self) -> int:
        blocks, rest = divmod(self.replicates, self.block_size)
        return blocks * self._chunks_per_block + -(-rest // self.chunk_size)

    def _samples_of(self, chunk: int) -> Samples:
        span = self.rows_of(chunk)
        block, first = divmod(span.start, self.block_size)
        size = min(self.block_size, self.replicates - block * self.block_size)
        return self._draw(size, _SAMPLES, block).take(slice(first, first + span.stop - span.start))

    @cached_property
    def start(self) -> Floats:
        """Where refits start: the truth or, for another family, its fit to a trial sample."""
        if self.model.law is self.truth.law:
            return coordinates_of(self.model.given(**{**self.truth.fixed, **self.model.fixed}))
        # Maximum likelihood comes first, so that its results do not depend on what it is compared with.
        estimators = [MAXIMUM_LIKELIHOOD, *(self.compared or {}).values()]
        for estimator, attempt in itertools.product(estimators, range(50)):
            try:
                return self._trial_fit(estimator, attempt).batch.solutions.point[0]  # type: ignore[no-any-return]
            except NoEstimateError as error:
                cause = error
        raise NoEstimateError(
            f"{self.model!r} has no estimate in any of 50 trial samples; in the last, {cause}"
        )

    def _trial_fit(self, estimator: Estimator, attempt: int) -> Fit:
        sample = self._draw(1, _PILOT, attempt).take(0).counted()
        with repeated(1, BY_WORK_ALONE):
            return fit(self.model, data_of(sample), estimator=estimator)

    def prepare(self) -> None:
        """Compile, and raise a mistake in the design, before any worker starts."""
        with repeated(self.replicates / len(self.pilot), BY_WORK_ALONE):
            Likelihood(self.model, self.pilot)
        for estimate, (view, seen) in self.pilot_fits.items():
            self.true_value(self.targets[estimate.target])
            require_uncertain(seen, view.likelihood, view.solutions.point[0])

    def _fit(self, likelihood: Likelihood, estimator: Estimator) -> Fits:
        try:
            fits = fit_batch(likelihood, self.start, estimator)
        except UnsupportedError:
            if estimator == MAXIMUM_LIKELIHOOD:
                raise
            fits = fit_batch(likelihood, self.start, _Unrefusing(estimator))
            fits = replace(fits, fitter=fitter_for(likelihood, estimator))
        return replace(fits, plan=self._test if self.plan_is_known else None)

    def _fitted(self, samples: Samples) -> dict[Estimate, tuple[Fits, Target]]:
        """For each estimate, the fits and the target as a method should see them."""
        likelihood = Likelihood(self.model, samples)
        # Bayes estimates share their fits, and so their posteriors.
        distinct = {id(each): each for each in self.estimators.values()}
        fits = {key: self._fit(likelihood, each) for key, each in distinct.items()}
        return {
            each: restated(fits[id(self.estimators[each.estimator])], self.targets[each.target])
            for each in self.estimates
        }

    def _trial_posterior(self, estimate: Estimate) -> float:
        view, target = self.pilot_fits[estimate]
        return self.bayes[estimate.estimator].estimate(Fit(view.take(np.array([0]))), target, rng=self.seed)

    def estimator_refusal(self, estimate: Estimate) -> str:
        """Why an estimator fails on a trial sample, if it says."""
        try:
            if estimate.estimator in self.bayes:
                self._trial_posterior(estimate)
            else:
                self._trial_fit(self.estimators[estimate.estimator], 0)
        except (UnsupportedError, NoEstimateError) as error:
            return str(error)
        return "the target has no value at its estimates"

    def refusal(self, estimate: Estimate, name: str) -> str:
        """Why a method fails on a trial sample, if it says."""
        view, target = self.pilot_fits[estimate]
        if not view.solutions.converged.any():
            view, target = self._fitted(self._draw(50, _PILOT))[estimate]
        if not view.solutions.converged.any():
            return "the trial samples have no maximum"
        single = Fit(view.take(np.flatnonzero(view.solutions.converged)[:1]))
        try:
            found = run_method(self.methods[name], single, target, self.probabilities, stream(self.seed))
        except (UnsupportedError, NoEstimateError) as error:
            return str(error)
        return "; ".join(found.notes)

    def true_value(self, target: Target) -> float:
        own = isinstance(target, Named) and target.name not in self.truth.law.names
        if own and (declared := self.plan.probabilities().get(repr(target))) is not None:
            return declared
        return float(target.quantity(self.truth.law).natural(coordinates_of(self.truth)[None])[0])

    def fingerprint(self) -> dict[str, str]:
        """What a checkpoint must share exactly with this study. Declared formulas count, not only names."""
        facts = {
            "truth": model_facts(self.truth),
            "model": model_facts(self.model),
            "plan": (repr(self.plan), self.plan_is_known),
            "targets": [(label, repr(each)) for label, each in self.targets.items()],
            "methods": [(label, repr(each)) for label, each in self.methods.items()],
            "levels": self.probabilities.tolist(),
            "replicates": (self.replicates, self.block_size),
        }
        if self.compared:
            facts["estimators"] = list(self.described.items())
        return {"rng": str(self.seed)} | {name: digest(fact) for name, fact in facts.items()}

    def figures(self) -> dict[str, list[float]]:
        """What the code of a plan, a target, an estimator or a prior does. Another machine changes these by rounding."""
        found = {
            "plan": sample_totals(self.pilot),
            "targets": list(map(self.true_value, self.targets.values())),
        }
        if self.compared:
            solutions = [fits.solutions for fits, _ in self.pilot_fits.values()]
            found["estimators"] = [value for each in solutions for value in each.point[each.converged].flat]
        for each in self.estimates:
            with suppress(UnsupportedError, NoEstimateError):
                if each.estimator in self.bayes:
                    found["estimators"].append(self._trial_posterior(each))
        return found

    def run(self, chunk: int) -> Floats:
        """The results of one chunk. They depend on nothing but the design and the chunk's number."""
        with repeated(self.chunks, BY_WORK_ALONE), one_core():
            return self._run(chunk)

    def _run(self, chunk: int) -> Floats:
        span = self.rows_of(chunk)
        rows = np.full((span.stop - span.start, self.width), np.nan)
        estimates, at_limit, bounds = self.split(rows)
        views, of_posteriors = self._fitted(self._samples_of(chunk)), []
        for column, (estimate, (view, target)) in enumerate(views.items()):
            if estimate.estimator in self.bayes:
                of_posteriors.append((view, target, self.bayes[estimate.estimator], estimates[:, column]))
                at_limit[:, column] = 0
                continue
            estimates[:, column] = view.natural_estimates(target.quantity(view.likelihood.law))
            at_limit[:, column] = ~view.solutions.converged & ~np.isnan(estimates[:, column])
        one_by_one = []
        for (estimate, name), table in zip(self.pairs, bounds, strict=True):
            column, method = self.estimates.index(estimate), self.methods[name]
            view, target = views[estimate]
            usable = view.solutions.converged | (not method.needs_maximum)
            # A test with no failures claims nothing, by a method that needs a maximum.
            scale = target.quantity(view.likelihood.law).scale
            no_claim = ~usable & view.passed & (at_limit[:, column] == 1)
            table[no_claim] = np.where(self.probabilities < 0.5, scale.low, scale.high)
            if not runs_in_batches(method):
                one_by_one.append((view, target, method, table))
            elif len(fitted := np.flatnonzero(usable)):
                with suppress(UnsupportedError, NoEstimateError):
                    table[fitted] = method.batch_bounds(view.take(fitted), target, self.probabilities)
        with repeated(len(rows)):
            for k in range(len(rows) if one_by_one else 0):
                self._run_replicate(span.start + k, k, one_by_one)
            for k in range(len(rows) if of_posteriors else 0):
                self._run_posteriors(span.start + k, k, of_posteriors)
        return rows

    def _run_posteriors(self, replicate: int, k: int, work: list[tuple[Fits, Target, Bayes, Floats]]) -> None:
        singles = {
            view: Fit(replace(view.take(np.array([k])), shared_work={}))
            for view in {each[0] for each in work}
        }
        seed = entropy(stream(self.seed, _METHODS, replicate))
        for view, target, bayes, column in work:
            with suppress(UnsupportedError, NoEstimateError):
                column[k] = bayes.estimate(singles[view], target, rng=seed)

    def _run_replicate(self, replicate: int, k: int, work: list[tuple[Fits, Target, Method, Floats]]) -> None:
        singles: dict[Fits, Fit] = {}
        rng = stream(self.seed, _METHODS, replicate)
        fresh = rng.bit_generator.state
        for view, target, method, table in work:
            if view.solutions.converged[k] or not method.needs_maximum:
                if view not in singles:
                    singles[view] = Fit(replace(view.take(np.array([k])), shared_work={}))
                # Each method gets the same stream, so adding one to a study changes no other's numbers.
                rng.bit_generator.state = fresh
                with suppress(UnsupportedError, NoEstimateError):
                    table[k] = run_method(method, singles[view], target, self.probabilities, rng).values
