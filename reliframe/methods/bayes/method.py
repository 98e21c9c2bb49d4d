"""`posterior`, and its bounds as a method."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from reliframe.core.randomness import Seed, entropy
from reliframe.data.columns import Floats
from reliframe.data.kinds import AnyData, checked_data
from reliframe.errors import ModelError, NoEstimateError
from reliframe.estimation.estimator import fitter_for
from reliframe.estimation.fits import Fits
from reliframe.estimation.fitting import highest_point
from reliframe.estimation.proportions import Proportions
from reliframe.estimation.result import Fit
from reliframe.likelihood.engine import Likelihood
from reliframe.methods.base import BatchMethod, Bounds, Method
from reliframe.methods.bayes.marginal import ClosedMarginal
from reliframe.methods.bayes.priors.base import Prior
from reliframe.methods.bayes.priors.choice import PriorChoice, checked, described, is_derived, resolved
from reliframe.methods.bayes.priors.information import Experiment
from reliframe.methods.bayes.result import Posterior
from reliframe.models.base import Model, as_model, completed
from reliframe.models.temperature import require_same_units
from reliframe.targets import Target

_NAME = "the Bayesian method"


def _test(fits: Fits, k: int) -> Experiment:
    # The shared work may come to hold the posterior, which holds this.
    return Experiment(replace(fits.take(np.array([k])), shared_work=None))


@dataclass(frozen=True, kw_only=True)
class Bayes(BatchMethod):
    """Equal-tailed bounds from the posterior, or from the posterior predictive distribution.

    This is `posterior` as a method, by the name "bayes", for `Fit.interval` and `study`. The estimate stays
    the fit's. A study also bounds the samples that have no maximum. A fit by another estimator is refused.

    Parameters
    ----------
    prior : str, dict, function or ReferencePrior, optional
        As in `posterior`. By default it is vague.

    See Also
    --------
    posterior : The posterior itself, which needs no fit.

    Examples
    --------
    >>> data = rf.TypeII(20, failures=8).observe([210, 340, 395, 480, 520, 610, 655, 720])
    >>> found = rf.fit("weibull", data).interval(rf.Quantile(0.1), rf.Bayes(prior="jeffreys"), level=0.9)
    >>> round(found.lower), round(found.upper)
    (216, 530)
    """

    prediction = True
    needs_maximum = False
    compared_with_profile = True
    interval_name = "credible"

    prior: PriorChoice = None

    def __post_init__(self) -> None:
        self.__dict__["prior"] = checked(self.prior)

    def _posterior(self, test: Experiment, seed: int, prior: Prior | None = None) -> Posterior:
        return Posterior(prior or resolved(self.prior, test), self, test, seed)

    def confidence_bounds(
        self, fit: Fit, target: Target, probabilities: Floats, rng: np.random.Generator
    ) -> Bounds:
        fits = fit.batch
        fits.fitter.require_likelihood(_NAME)
        if isinstance(fits, Proportions):
            return Bounds(
                _proportion_bounds(fits, probabilities)[0], ("Prior: Beta(1/2, 1/2), which is Jeffreys'.",)
            )
        seed = entropy(rng)
        # A prior given as a dict cannot be hashed.
        key = id(self) if isinstance(self.prior, dict) else self
        found = fits.shared((key, seed), lambda: self._posterior(_test(fits, 0), seed))
        return found._bounds(target, probabilities)

    prediction_bounds = confidence_bounds

    def _shared_prior(self, fits: Fits) -> Prior | None:
        """The prior, if it is the same for every sample."""
        if not is_derived(self.prior) or (fits.plan and None not in fits.plan.probabilities().values()):
            with suppress(NoEstimateError):
                prior = resolved(self.prior, _test(fits, int(np.argmax(fits.solutions.converged))))
                # A table of the prior covers only the posterior that it was made for.
                return None if is_derived(self.prior) and prior.numerical else prior
        return None

    def batch_size(self, pilot: Fits, target: Target) -> int:
        prior = None if isinstance(pilot, Proportions) else self._shared_prior(pilot)
        if prior and np.isfinite(ClosedMarginal(prior).batch_bounds(pilot, target, np.array([0.5]))).any():
            return super().batch_size(pilot, target)
        return Method.batch_size(self, pilot, target)

    def batch_bounds(self, fits: Fits, target: Target, probabilities: Floats) -> Floats:
        fits.fitter.require_likelihood(_NAME)
        if isinstance(fits, Proportions):
            return _proportion_bounds(fits, probabilities)
        bounds, shared = np.full((len(fits), len(probabilities)), np.nan), self._shared_prior(fits)
        if shared:
            bounds = ClosedMarginal(shared).batch_bounds(fits, target, probabilities)
        for k in np.flatnonzero(np.isnan(bounds).any(axis=1)).tolist():
            with suppress(NoEstimateError):
                bounds[k] = self._posterior(_test(fits, k), k, shared)._bounds(target, probabilities).values
        return bounds

    def __repr__(self) -> str:
        return f"Bayes(prior={described(self.prior)})"


def _proportion_bounds(fits: Proportions, probabilities: Floats) -> Floats:
    """A plan's own probability is independent of the model, whose prior says nothing of it."""
    from scipy.special import betaincinv

    hits, misses = fits.likelihood.samples.weights.T
    return betaincinv(hits[:, None] + 0.5, misses[:, None] + 0.5, probabilities)  # type: ignore[no-any-return]


def posterior(
    model: Model | type[Model] | str, data: AnyData, *, prior: PriorChoice = None, rng: Seed = None
) -> Posterior:
    """The posterior of a model's free parameters: the likelihood times the prior, normalised.

    It needs no maximum, so it also serves a test with no failures. Up to three free parameters are
    integrated on a grid; more are sampled by Markov chains.

    Parameters
    ----------
    model : model, class or str
        As in `fit`. Held parameters stay at their values.
    data : LifeData or DegradationData
        The test's results. A derived prior also reads their plan.
    prior : str, dict, function or ReferencePrior, optional
        By default, log-uniform on positive parameters and flat on thresholds and all others, unless the
        model has defaults of its own. Otherwise "jeffreys", "flat" or "log-uniform"; a `ReferencePrior`;
        a dict by parameter of frozen SciPy distributions, "flat" or "log-uniform"; or a function that
        returns a SymPy density up to a constant, such as ``lambda p: 1 / p.scale``.
    rng : int or numpy.random.Generator, optional
        Seeds the Markov chains, so it matters only above three free parameters.

    Returns
    -------
    Posterior
        It gives intervals, quantiles and draws.

    Raises
    ------
    NoEstimateError
        If the posterior is improper, or cannot be computed accurately. The message says what to do.

    See Also
    --------
    Bayes : The same bounds, as a method of a fit or a study.

    Examples
    --------
    >>> from scipy import stats
    >>> data = rf.TypeII(20, failures=8).observe([210, 340, 395, 480, 520, 610, 655, 720])
    >>> posterior = rf.posterior("weibull", data, prior={"shape": stats.lognorm(0.2, scale=3)})
    >>> b10 = posterior.interval(rf.Quantile(0.1), level=0.9)
    >>> round(b10.lower), round(b10.estimate), round(b10.upper)
    (313, 415, 530)
    """
    model, data, method = as_model(model), checked_data(data), Bayes(prior=prior)
    model = completed(model, data.covariates)
    if not model.parameters:
        raise ModelError(f"{model!r} has no free parameter, so it has no posterior")
    require_same_units(model.law, data)
    likelihood = Likelihood(model, data.samples)
    fits = Fits(likelihood, highest_point(likelihood, data), fitter_for(likelihood), data.plan)
    result = method._posterior(Experiment(fits), entropy(rng))
    # An improper posterior is refused here, not at its first use.
    _ = result._route
    return result
