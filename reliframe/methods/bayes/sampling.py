"""Quantiles from Markov chains, for more parameters than a grid can hold.

Independent proposals are tried first, as they cost little. If they mix badly, emcee's ensemble takes over.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from reliframe.core.randomness import stream
from reliframe.data.columns import Floats
from reliframe.errors import NoEstimateError
from reliframe.estimation.result import Fit
from reliframe.methods.base import Bounds
from reliframe.methods.bayes import proposals
from reliframe.methods.bayes.density import Density, LogFactor
from reliframe.methods.bayes.propriety import SEVERAL_PEAKS, Survey, survey
from reliframe.methods.bayes.reparameterisation import charts
from reliframe.methods.bayes.summaries import Forecast, Route, log_average, require_known
from reliframe.numerics.peaks import LogDensity
from reliframe.targets import FutureOutcome, Target

_WALKERS, _FIRST_STEPS, _MOST_STEPS, _MOST_KEPT = 128, 1000, 16_000, 1000
_CHAINS, _INDEPENDENT_STEPS = 16, (800, 800, 1600, 3200)
_WANTED_DRAWS, _FEWEST_DRAWS = 4000, 400
_LEAST_TIMES = 50
_GOOD_MIXING, _WORST_MIXING = 1.02, 1.1
# In log mass: a thousandth, which is below the Monte Carlo error.
_NEGLIGIBLE_PEAK = 7.0
_ROUND_ENOUGH = 0.55
# The most of a mean that a hundredth of the draws may carry: what they do where the variance is just finite.
_MOST_IN_TAIL = 0.1
_Chart = Callable[[Floats], tuple[Floats, Any]]


def _split_r_hat(chain: Floats) -> float:
    """Gelman and Rubin's ratio over half-chains, on ranks so that heavy tails do not hide a difference."""
    half = len(chain) // 2
    halves = np.concatenate([chain[:half], chain[half : 2 * half]], axis=1)
    ranks = halves.reshape(-1, chain.shape[2]).argsort(axis=0).argsort(axis=0).reshape(halves.shape)
    between, within = ranks.mean(axis=0).var(axis=0, ddof=1), ranks.var(axis=0, ddof=1).mean(axis=0)
    return float(np.sqrt(1 + between / within).max())


@dataclass(frozen=True)
class _Run:
    """Chains so far, without their warm-up, and with one step in `thin` kept."""

    sampler: str
    chain: Floats
    steps: int
    thin: int
    acceptance: float

    @cached_property
    def _autocorrelation_time(self) -> float:
        from emcee.autocorr import integrated_time

        # The test of length that `tol` would make is `long_enough`.
        with np.errstate(invalid="ignore"):
            times = integrated_time(self.chain, tol=0)
        # A walker that never moved has no autocorrelation to measure.
        return max(float(np.nan_to_num(times, nan=len(self.chain)).max()), 1.0)

    @property
    def long_enough(self) -> bool:
        """emcee's rule for when its estimate of the autocorrelation time can be trusted."""
        return len(self.chain) >= _LEAST_TIMES * self._autocorrelation_time

    @cached_property
    def memory(self) -> float:
        """The steps for each effective draw.

        A short chain's autocorrelations are too low, as each walker is centred on its own mean. The scatter
        of those means has no such bias.
        """
        if self.long_enough:
            return self._autocorrelation_time
        scatter = self.chain.mean(axis=0).var(axis=0, ddof=1) / self.chain.var(axis=(0, 1))
        return max(self._autocorrelation_time, len(self.chain) * float(scatter.max()))

    @property
    def effective(self) -> float:
        return len(self.chain) * int(self.chain.shape[1]) / self.memory

    @cached_property
    def mixing(self) -> float:
        return _split_r_hat(self.chain)

    @property
    def mixed(self) -> bool:
        return self.long_enough and self.effective > _WANTED_DRAWS and self.mixing < _GOOD_MIXING


def _independent_runs(
    log_density: LogDensity, size: int, rng: np.random.Generator, peaks: proposals.Mixture | None = None
) -> Iterator[_Run]:
    if (mixture := proposals.adapted(log_density, size, rng, peaks)) is None:
        return
    trials = []
    for steps in _INDEPENDENT_STEPS:
        trials.append(mixture.trial(log_density, steps * _CHAINS, rng))
        points, logs = map(np.concatenate, zip(*trials, strict=True))
        chain, acceptance = proposals.walked(points, logs, _CHAINS, rng)
        yield _Run("independence Metropolis", chain[len(chain) // 20 :], len(chain), 1, acceptance)


def _ensemble_runs(
    log_density: LogDensity, size: int, rng: np.random.Generator, seen: Floats | None = None
) -> Iterator[_Run]:
    """The walkers start round the peak, or else at some of the points `seen`."""
    import emcee

    walkers = max(_WALKERS, 4 * size)
    if seen is None:
        start = rng.standard_normal((walkers, size))
        for _ in range(30):
            start[log_density(start) < log_density(np.zeros((1, size))) - 3 * size] /= 2
    else:
        start = rng.choice(seen, walkers) + 1e-6 * rng.standard_normal((walkers, size))
    moves = [(emcee.moves.DEMove(), 0.7), (emcee.moves.StretchMove(), 0.3)]
    sampler = emcee.EnsembleSampler(walkers, size, log_density, moves=moves, vectorize=True)
    state = emcee.State(start, random_state=np.random.RandomState(rng.integers(2**32)).get_state())
    while sampler.iteration < _MOST_STEPS:
        state = sampler.run_mcmc(state, sampler.iteration or _FIRST_STEPS)
        warm_up = sampler.iteration // 4
        thin = -(-(sampler.iteration - warm_up) // _MOST_KEPT)
        chain = sampler.get_chain(discard=warm_up, thin=thin)
        yield _Run("emcee", chain, sampler.iteration, thin, float(sampler.acceptance_fraction.mean()))


def _pulled_back(density: Density, chart: _Chart, z: Floats) -> Floats:
    points, jacobian = chart(z)
    values = density(points) + jacobian
    return np.where(np.isnan(values), -np.inf, values)


def _other_peaks(found: Survey) -> proposals.Mixture | None:
    """Those that hold a share of the mass, in the frame of the highest."""
    others, whiten = found.other_modes, np.linalg.inv(found.frame)
    heavy = others.log_masses > found.log_mass - _NEGLIGIBLE_PEAK
    if not heavy.any():
        return None
    centres = (others.points[heavy] - found.mode) @ whiten.T
    return proposals.Mixture(np.full(len(centres), 1 / len(centres)), centres, whiten @ others.frames[heavy])


def _runs(density: Density, found: Survey, rng: np.random.Generator) -> Iterator[tuple[_Run, _Chart]]:
    """Ever longer runs, the cheapest first, each with the coordinates that it is in."""

    def linear(z: Floats) -> tuple[Floats, Any]:
        return found.mode + z @ found.frame.T, 0.0

    def roundness(chart: _Chart) -> float:
        return proposals.roundness(partial(_pulled_back, density, chart), size, rng)

    size = len(found.mode)
    best: _Chart = linear
    if peaks := _other_peaks(found):
        # Only independent proposals cross between peaks, and so can weigh them.
        seen = None
        for run in _independent_runs(partial(_pulled_back, density, best), size, rng, peaks):
            seen = run.chain.reshape(-1, size)
            yield run, best
        if density.is_cut and seen is not None:
            # Those of overlapping parts run into each other. If they do not, walkers in each will disagree.
            yield from (
                (run, best) for run in _ensemble_runs(partial(_pulled_back, density, best), size, rng, seen)
            )
            return
        raise NoEstimateError(
            "the posterior has several separate peaks, which the sampler could not weigh against each "
            "other; give a prior that tells them apart, such as ranges that order a mixture's parts"
        )
    if roundness(linear) < _ROUND_ENOUGH:
        candidates: list[_Chart] = [linear, *charts(density, found)]
        best = max(candidates, key=roundness)
    for sampler in _independent_runs, _ensemble_runs:
        yield from ((run, best) for run in sampler(partial(_pulled_back, density, best), size, rng))


class Chain(Route, register=False):
    def __init__(self, density: Density, found: Survey, rng: np.random.Generator) -> None:
        self.density, self.survey = density, found
        self._law, size = density.likelihood.law, len(found.mode)
        for run, chart in _runs(density, found, rng):  # noqa: B007
            if run.mixed:
                break
        self._effective = run.effective
        report = f"{run.effective:,.0f} effective draws, split R-hat {run.mixing:.3f}"
        if not (run.effective > _FEWEST_DRAWS and run.mixing < _WORST_MIXING):
            raise NoEstimateError(
                f"the sampler did not converge under the prior {density.prior.name} ({report}); "
                "use a more informative prior, or hold a parameter fixed"
            )
        rough = "" if run.mixed else " It mixed slowly, so treat the limits as rough."
        self.notes = (f"Sampled by {run.sampler}: {report}.{rough}",)
        if _other_peaks(found):
            self.notes += (SEVERAL_PEAKS,)
        self.diagnostics = {
            "route": "sampler",
            "sampler": run.sampler,
            "walkers": run.chain.shape[1],
            "steps": run.steps,
            "acceptance": run.acceptance,
            "autocorrelation_time": run.memory * run.thin,
            "effective_draws": run.effective,
            "r_hat": run.mixing,
        }
        kept = run.chain[:: max(1, int(run.memory / 4))].reshape(-1, size)
        self._points = density.points(chart(kept)[0])
        self._weights = np.full(len(kept), 1 / len(kept))
        self._seed = int(rng.integers(2**63))

    def confidence_bounds(
        self, fit: Fit, target: Target, probabilities: Floats, rng: np.random.Generator
    ) -> Bounds:
        quantity = target.quantity(self._law)
        with np.errstate(all="ignore"):
            working = quantity.working(self._points)
        require_known(working, self._weights)
        values = quantity.scale.natural(np.quantile(working, probabilities, method="inverted_cdf"))
        return self._with_error(values, (probabilities * (1 - probabilities)).max())

    def prediction_bounds(
        self, fit: Fit, target: FutureOutcome, probabilities: Floats, rng: np.random.Generator
    ) -> Bounds:
        forecast = Forecast(self._law, target, self._points, self._weights)
        marks = forecast.marks(probabilities)
        return self._with_error(forecast.time(marks), max(forecast.chances(mark).var() for mark in marks))

    def _with_error(self, values: Floats, variance: float) -> Bounds:
        error = np.sqrt(variance / self._effective)
        return Bounds(
            values, (f"The probability below a limit has a Monte Carlo standard error of {error:.1g}.",)
        )

    def weighted_points(self) -> tuple[Floats, Floats]:
        return self._points, self._weights

    def log_mean(self, log_factor: LogFactor, tilted: Survey | None) -> float:
        from scipy.optimize import brentq
        from scipy.special import expit

        logs = log_factor(self._points)
        require_known(logs, self._weights)
        value = log_average(logs, self._weights)
        changes = np.sort(np.abs(np.expm1(logs - value)))
        if changes[-len(logs) // 100 :].sum() <= _MOST_IN_TAIL * changes.sum():
            return value
        # A few draws would decide, so the integrand is sampled too, and the two are joined by Meng and Wong's bridge.
        density = self.density.tilted(log_factor)
        found = self.survey if density.is_cut else tilted or survey(density)
        other = Chain(density, found, stream(self._seed))
        others = log_factor(other._points)
        reach = np.ptp(np.append(others, value)) + 50
        value = brentq(
            lambda x: expit(logs - x).mean() - expit(x - others).mean(), value - reach, value + reach
        )
        if not expit(logs - value).mean() * min(self._effective, other._effective) > _FEWEST_DRAWS / 4:
            raise NoEstimateError("too few draws of the posterior lie where the integrand does")
        return float(value)

    def draws(self, size: int, rng: np.random.Generator) -> Floats:
        """They repeat only if more are asked for than were kept."""
        return self._points[rng.choice(len(self._points), size, replace=size > len(self._points))]
