"""Quantiles from emcee's ensemble sampler, for more parameters than a grid can hold."""

from __future__ import annotations

from typing import Any

import numpy as np

from reliframe.data.columns import Floats
from reliframe.errors import NoEstimateError
from reliframe.inference.bayes.density import Density
from reliframe.inference.bayes.summaries import Forecast, Quantiles, require_known
from reliframe.inference.bayes.survey import Survey
from reliframe.targets import FutureLife, Target

_WALKERS, _FIRST_STEPS, _MOST_STEPS, _MOST_KEPT = 128, 1000, 16_000, 1000
_WANTED_DRAWS, _FEWEST_DRAWS = 4000, 400
_GOOD_MIXING, _WORST_MIXING = 1.02, 1.1
# In log mass: a thousandth, which is below the Monte Carlo error.
_NEGLIGIBLE_PEAK = 7.0


def _split_r_hat(chain: Floats) -> float:
    """Gelman and Rubin's ratio over half-chains, on ranks so that heavy tails do not hide a difference."""
    half = len(chain) // 2
    halves = np.concatenate([chain[:half], chain[half : 2 * half]], axis=1)
    ranks = halves.reshape(-1, chain.shape[2]).argsort(axis=0).argsort(axis=0).reshape(halves.shape)
    return float(
        np.sqrt(1 + ranks.mean(axis=0).var(axis=0, ddof=1) / ranks.var(axis=0, ddof=1).mean(axis=0)).max()
    )


class Chain:
    route = "sampler"

    def __init__(self, density: Density, found: Survey, rng: np.random.Generator) -> None:
        import emcee

        self._law, size = density.likelihood.law, len(found.mode)
        if (found.other_modes.log_masses > found.log_mass - _NEGLIGIBLE_PEAK).any():
            raise NoEstimateError(
                "the posterior has several separate peaks, which the sampler cannot weigh against each "
                "other; give a prior that tells them apart, such as ranges that order a mixture's parts"
            )

        def log_density(z: Floats) -> Floats:
            return np.nan_to_num(density(found.mode + z @ found.frame.T), nan=-np.inf, neginf=-np.inf)

        walkers = max(_WALKERS, 4 * size)
        start = rng.standard_normal((walkers, size))
        for _ in range(30):
            start[log_density(start) < log_density(np.zeros((1, size))) - 3 * size] /= 2
        moves = [(emcee.moves.DEMove(), 0.7), (emcee.moves.StretchMove(), 0.3)]
        sampler = emcee.EnsembleSampler(walkers, size, log_density, moves=moves, vectorize=True)
        state = emcee.State(start, random_state=np.random.RandomState(rng.integers(2**32)).get_state())
        while True:
            state = sampler.run_mcmc(state, sampler.iteration or _FIRST_STEPS)
            warm_up = sampler.iteration // 4
            thin = -(-(sampler.iteration - warm_up) // _MOST_KEPT)
            chain = sampler.get_chain(discard=warm_up, thin=thin)
            memory = max(float(emcee.autocorr.integrated_time(chain, tol=0).max()), 1.0)
            self._effective, mixing = len(chain) * walkers / memory, _split_r_hat(chain)
            mixed = self._effective > _WANTED_DRAWS and mixing < _GOOD_MIXING
            if mixed or sampler.iteration >= _MOST_STEPS:
                break
        report = f"{self._effective:,.0f} effective draws, split R-hat {mixing:.3f}"
        if not (self._effective > _FEWEST_DRAWS and mixing < _WORST_MIXING):
            raise NoEstimateError(
                f"the sampler did not converge under the prior {density.prior.name} ({report}); "
                "use a more informative prior, or hold a parameter fixed"
            )
        self.notes = (
            f"Sampled by emcee: {report}." + " It mixed slowly, so treat the limits as rough." * (not mixed),
        )
        self.diagnostics: dict[str, Any] = {
            "walkers": walkers,
            "steps": sampler.iteration,
            "acceptance": float(sampler.acceptance_fraction.mean()),
            "autocorrelation_time": memory * thin,
            "effective_draws": self._effective,
            "r_hat": mixing,
        }
        kept = chain[:: max(1, int(memory / 4))].reshape(-1, size)
        self._points = density.points(found.mode + kept @ found.frame.T)

    def quantiles(self, target: Target, probabilities: Floats) -> Quantiles:
        weights = np.full(len(self._points), 1 / len(self._points))
        if isinstance(target, FutureLife):
            forecast = Forecast(self._law, target, self._points, weights)
            marks = forecast.marks(probabilities)
            values, variances = (
                forecast.time(marks),
                np.array([forecast.chances(mark).var() for mark in marks]),
            )
        else:
            quantity = target.quantity(self._law)
            with np.errstate(all="ignore"):
                working = quantity.working(self._points)
            require_known(working, weights)
            values = quantity.scale.natural(np.quantile(working, probabilities, method="inverted_cdf"))
            variances = probabilities * (1 - probabilities)
        errors = np.sqrt(variances / self._effective)
        note = f"The probability below a limit has a Monte Carlo standard error of {errors.max():.1g}."
        return Quantiles(values, (note,))

    def draws(self, size: int, rng: np.random.Generator) -> Floats:
        """In the law's coordinates. They repeat only if more are asked for than were kept."""
        return self._points[rng.choice(len(self._points), size, replace=size > len(self._points))]
