"""Draws resamples and refits them, in blocks that run on all cores."""

from __future__ import annotations

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import TYPE_CHECKING, Any, Generic, Literal, TypeVar, get_args

import numpy as np

from reliframe.core.processors import cores, one_core, usable_cores
from reliframe.core.randomness import stream
from reliframe.data.columns import Array, Floats
from reliframe.data.samples import Samples
from reliframe.data.validation import whole_number
from reliframe.distributions.distribution import Distribution
from reliframe.errors import UnsupportedError
from reliframe.estimation.fits import Fits
from reliframe.likelihood.workload import repeated, work_ahead
from reliframe.methods.base import Resampling
from reliframe.plans.drawing import drawn

if TYPE_CHECKING:
    from reliframe.estimation.result import Fit

Drawn = TypeVar("Drawn")
Result = TypeVar("Result")
SchemeName = Literal["auto", "parametric", "residuals", "weights"]
SCHEMES = get_args(SchemeName)
FEWEST_DRAWS, MOST_DRAWS = 19, 10_000_000
FAILURES_FOR_WEIGHTS = 100
# Blocks stay in the CPU's cache, and their size fixes the random streams, whatever the number of cores.
_BLOCK_CELLS, _BLOCK_SAMPLES = 60_000, 1000


@cache
def _threads(process: int) -> ThreadPoolExecutor:
    """One pool for each process, as threads do not survive a fork."""
    return ThreadPoolExecutor(cores() - 1, thread_name_prefix="reliframe")


def check_draws(draws: Any) -> None:
    whole_number(draws, "draws", FEWEST_DRAWS, MOST_DRAWS)


@dataclass(frozen=True)
class Scheme(Generic[Drawn]):
    """A way to draw samples like the observed one."""

    name: str
    draw: Callable[[int, np.random.Generator], Drawn]
    rows: int
    """About how many rows a sample has."""

    def map(self, on_block: Callable[[Drawn], Result], draws: int, root: int) -> list[Result]:
        """`on_block` of each block of resamples. The same `root` gives the same resamples."""
        block = max(1, min(_BLOCK_SAMPLES, _BLOCK_CELLS // self.rows))
        # Other threads do not see this one's context.
        outer = work_ahead.get()

        def draw(first: int) -> Drawn:
            return self.draw(min(block, int(draws) - first), stream(root, first))

        def run(first: int) -> Result:
            return work(draw(first))

        firsts = range(0, int(draws), block)
        threaded = len(firsts) > 1 and usable_cores() > 1

        def work(samples: Drawn) -> Result:
            with repeated(len(firsts), within=outer), one_core() if threaded else nullcontext():
                return on_block(samples)

        if not threaded:
            return list(map(run, firsts))
        # Drawing holds the GIL on and off, and refitting does not. Threads that began by drawing together
        # would only get in each other's way, so the first is handed its samples.
        pool = _threads(os.getpid())
        others = [pool.submit(work, draw(firsts[1])), *(pool.submit(run, first) for first in firsts[2:])]
        try:
            # This thread works too, from the far end, on whatever the others have not begun.
            results = {0: run(0)}
            for first, future in zip(firsts[:0:-1], reversed(others), strict=True):
                results[first] = run(first) if first != firsts[1] and future.cancel() else future.result()
        finally:
            for future in others:
                future.cancel()
        return [results[first] for first in firsts]

    def report(self, values: Floats, converged: Array, passed: Array) -> Resampling:
        """`passed` says which resamples have no failures."""
        failed = np.isnan(values)
        counts = (int(np.count_nonzero(each)) for each in (~converged & ~failed, failed, failed & ~passed))
        return Resampling(self.name, len(values), *counts)


def replayed_rows(fit: Fit) -> int:
    """About how many rows a replay has: counted failures come back one by one."""
    rows, failures = len(fit.data), int(fit.data.samples.failures[0])
    return rows + failures if failures > rows else rows


def replaying(fit: Fit, point: Floats) -> Scheme[Samples]:
    """The data's plan, run again on units that follow the model at `point`."""
    plan, life = fit.replayed_plan, Distribution(fit.batch.likelihood.law, list(point))
    long = fit.batch.plan is not None and len(repr(plan)) > 100
    name = f"the data's own {type(plan).__name__} plan" if long else repr(plan)
    draw = partial(drawn, plan, life, reduced=not fit.batch.fitter.needs_whole_samples)
    return Scheme(f"simulated from {name}", draw, replayed_rows(fit))


def _random_weights(fit: Fit) -> Scheme[Samples]:
    """Every row stays in every resample, so heavy censoring cannot leave one without failures."""
    sample = fit.data.samples.as_frequencies()
    units = sample.weights[0]

    def draw(size: int, rng: np.random.Generator) -> Samples:
        shape = size, len(units)
        weights = (
            rng.standard_exponential(shape) if sample.count is None else rng.standard_gamma(units, shape)
        )
        weights *= units.sum() / weights.sum(axis=1, keepdims=True)
        return replace(sample, count=weights)

    return Scheme("with fractional random weights", draw, len(units))


def _residuals(fit: Fit) -> Scheme[Samples]:
    life = Distribution(fit.batch.likelihood.law, list(fit.batch.solutions.point[0]))
    redrawing, reduced = life.law.observation.redrawing, not fit.batch.fitter.needs_whole_samples
    return Scheme(
        "drawn from the residuals",
        *redrawing.from_residuals(life, fit.data.samples.counted().as_frequencies(), reduced),
    )


def resolve_scheme(fit: Fit, resample: str) -> str:
    likelihood, fitter = fit.batch.likelihood, fit.batch.fitter
    if resample == "weights" and fitter.needs_whole_samples:
        raise UnsupportedError(
            f"resample='weights' weights the likelihood, but this fit is by {fit.estimator.label!r}; "
            "use 'parametric' or 'residuals'"
        )
    if resample != "auto":
        return resample
    known = fit.batch.plan is not None or likelihood.observation.redrawing.shows_plan(likelihood.samples)
    # Weights never move the first failure, so they cannot show how a threshold varies.
    # Nor do they ever change the number of failures, which is most of the error while those are few.
    few = fit.data.samples.failures[0] < FAILURES_FOR_WEIGHTS
    return "parametric" if known or few or fitter.needs_whole_samples or not fitter.is_smooth else "weights"


def scheme_for(fit: Fit, resample: str) -> Scheme[Samples]:
    resample = resolve_scheme(fit, resample)
    if resample == "parametric":
        return replaying(fit, fit.batch.solutions.point[0])
    return _random_weights(fit) if resample == "weights" else _residuals(fit)


def refitted(
    fit: Fit, resample: str, draws: int, root: int, read: Callable[[Fits], tuple[Array, ...]]
) -> tuple[Scheme[Samples], list[Array]]:
    """Refit resamples, and join what `read` takes from each block of fits.

    Inside a study the fits are kept with their replicate, for its other methods and targets.
    """
    resample = resolve_scheme(fit, resample)
    scheme = fit.batch.shared(resample, partial(scheme_for, fit, resample))

    def refit(samples: Samples) -> Fits:
        return fit.batch.refit(samples, fit.batch.solutions.point[0])

    if fit.batch.shared_work is None:
        parts = scheme.map(lambda samples: read(refit(samples)), draws, root)
    else:
        parts = list(
            map(read, fit.batch.shared((resample, draws, root), partial(scheme.map, refit, draws, root)))
        )
    return scheme, [np.concatenate(columns) for columns in zip(*parts, strict=True)]


def quantiles(values: Floats, probabilities: Floats) -> Floats:
    """Order statistic (n + 1) p of the values that are not NaN. Infinite values keep their places."""
    ordered = np.sort(values[~np.isnan(values)])
    if not len(ordered):
        return np.full(len(probabilities), np.nan)
    ranks = np.clip(np.round((len(ordered) + 1) * probabilities, 9), 1, len(ordered)) - 1
    below, above = ordered[np.floor(ranks).astype(int)], ordered[np.ceil(ranks).astype(int)]
    with np.errstate(invalid="ignore"):
        between = below + (ranks % 1) * (above - below)
    return np.where(np.isinf(below), below, np.where(np.isinf(above), above, between))  # type: ignore[no-any-return]


def safe_quantiles(values: Floats, probabilities: Floats, lost: int, outward: Floats) -> Floats:
    """As `quantiles`, with `lost` more values at the end that widens each: the top where `outward` is above 1/2."""
    if not lost:
        return quantiles(values, probabilities)
    low, high = (quantiles(np.append(values, np.full(lost, end)), probabilities) for end in (-np.inf, np.inf))
    return np.where(outward < 0.5, low, high)


def thin_tail_notes(probabilities: Floats, draws: int) -> tuple[str, ...]:
    smallest = float(np.minimum(probabilities, 1 - probabilities).min())
    if (draws + 1) * smallest > 1 - 1e-9:
        return ()
    return ("A limit lies beyond the most extreme resample and is cut short there: raise draws=.",)
