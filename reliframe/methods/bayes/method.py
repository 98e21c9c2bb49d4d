"""`posterior`, and its bounds as a method."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any, Literal

import numpy as np
import sympy as sp

from reliframe.core.randomness import Seed, entropy
from reliframe.data.columns import Floats
from reliframe.data.kinds import AnyData, checked_data
from reliframe.data.validation import choice
from reliframe.errors import ModelError, NoEstimateError
from reliframe.estimation.estimator import fitter_for
from reliframe.estimation.fits import Fits
from reliframe.estimation.fitting import highest_point
from reliframe.estimation.proportions import Proportions, restated
from reliframe.estimation.result import Fit
from reliframe.expressions.scales import LOGIT
from reliframe.likelihood.engine import Likelihood
from reliframe.methods.base import BatchMethod, Bounds, Method
from reliframe.methods.bayes.losses import Loss, as_loss
from reliframe.methods.bayes.marginal import ClosedMarginal
from reliframe.methods.bayes.priors.base import Prior
from reliframe.methods.bayes.priors.choice import PriorChoice, checked, described, is_derived, resolved
from reliframe.methods.bayes.priors.information import Experiment
from reliframe.methods.bayes.result import Posterior
from reliframe.methods.bayes.shortest import KINDS, Shortest
from reliframe.models.base import Model, as_model, completed
from reliframe.models.temperature import require_same_units
from reliframe.targets import Target, as_target
from reliframe.targets.words import Words

_NAME = "the Bayesian method"


def _test(fits: Fits, k: int) -> Experiment:
    # The shared work may come to hold the posterior, which holds this.
    return Experiment(replace(fits.take(np.array([k])), shared_work=None))


@dataclass(frozen=True, kw_only=True)
class Bayes(BatchMethod):
    """Bounds from the posterior, or from the posterior predictive distribution.

    This is `posterior` as a method, by the name "bayes", for `Fit.interval` and `study`. A study also
    bounds the samples that have no maximum. A fit by another estimator is refused.

    Parameters
    ----------
    prior : str, dict, function or ReferencePrior, optional
        As in `posterior`. By default it is vague.
    loss : {"squared", "absolute"}, Linex or GeneralEntropy, optional
        With one, an interval's estimate is the Bayes estimate. Otherwise it stays the fit's.
    kind : {"equal-tailed", "hpd"}
        "hpd" gives the shortest interval, as in `Posterior.interval`.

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
    loss: str | Loss | None = None
    kind: Literal["equal-tailed", "hpd"] = "equal-tailed"

    def __post_init__(self) -> None:
        self.__dict__["prior"] = checked(self.prior)
        choice(self.kind, "kind", KINDS)
        if self.loss is not None:
            as_loss(self.loss)

    @property
    def label(self) -> str:
        """Its name in results."""
        return f"{super().label}-hpd" if self.kind == "hpd" else super().label

    def _posterior(self, test: Experiment, seed: int, prior: Prior | None = None) -> Posterior:
        return Posterior(prior or resolved(self.prior, test), self, test, seed)

    def _of_one(self, fits: Fits, seed: int) -> Posterior:
        """One sample's posterior, which all losses, kinds and targets share."""
        fits.fitter.require_likelihood(_NAME)
        prior = _jeffreys_for_proportion if isinstance(fits, Proportions) else self.prior
        # A prior given as a dict cannot be hashed.
        key = tuple((name, id(each)) for name, each in prior.items()) if isinstance(prior, dict) else prior
        test = _test(fits, 0)
        return fits.shared((Bayes, key, seed), lambda: self._posterior(test, seed, resolved(prior, test)))

    def estimate(self, fit: Fit, target: Target | str, *, rng: Seed = None) -> float:
        """The Bayes estimate from a fit's model and data, under this prior and loss.

        Parameters
        ----------
        fit : Fit
            By maximum likelihood.
        target : Target or str
            A parameter's name or a target.
        rng : int or numpy.random.Generator, optional
            Seeds the Markov chains, so it matters only above three free parameters.

        Returns
        -------
        float
            As `Posterior.estimate` gives it. With no `loss`, it is the posterior mean.

        Examples
        --------
        >>> fit = rf.fit("exponential", rf.LifeData([3, 9, 14, 20, 41]))
        >>> round(rf.Bayes(loss="squared").estimate(fit, "scale"), 2)
        21.75
        """
        fits, seen = restated(fit.batch, as_target(target))
        return self._of_one(fits, entropy(rng)).estimate(seen, loss=self.loss or "squared")

    def confidence_bounds(
        self, fit: Fit, target: Target, probabilities: Floats, rng: np.random.Generator
    ) -> Bounds:
        fits = fit.batch
        fits.fitter.require_likelihood(_NAME)
        sample = cache(lambda: self._of_one(fits, entropy(rng)))
        if isinstance(fits, Proportions):
            values = self.batch_bounds(fits, target, probabilities)[0]
            found = Bounds(values, ("Prior: Beta(1/2, 1/2), which is Jeffreys'.",))
        else:
            found = sample()._bounds(target, probabilities, self.kind)
        if self.loss is None:
            return found
        note = f"The estimate is the {as_loss(self.loss)._meaning()}."
        return replace(found, notes=(*found.notes, note), estimate=sample().estimate(target, loss=self.loss))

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
        prior = None if isinstance(pilot, Proportions) or self.kind == "hpd" else self._shared_prior(pilot)
        if prior and np.isfinite(ClosedMarginal(prior).batch_bounds(pilot, target, np.array([0.5]))).any():
            return super().batch_size(pilot, target)
        return Method.batch_size(self, pilot, target)

    def batch_bounds(self, fits: Fits, target: Target, probabilities: Floats) -> Floats:
        fits.fitter.require_likelihood(_NAME)
        if isinstance(fits, Proportions):
            return _proportion_bounds(fits, probabilities, self.kind)
        bounds, shared = np.full((len(fits), len(probabilities)), np.nan), self._shared_prior(fits)
        if shared and self.kind != "hpd":
            bounds = ClosedMarginal(shared).batch_bounds(fits, target, probabilities)
        for k in np.flatnonzero(np.isnan(bounds).any(axis=1)).tolist():
            with suppress(NoEstimateError):
                found = self._posterior(_test(fits, k), k, shared)
                bounds[k] = found._bounds(target, probabilities, self.kind, explained=False).values
        return bounds

    def __repr__(self) -> str:
        loss = "" if self.loss is None else f", loss={self.loss!r}"
        kind = ", kind='hpd'" if self.kind == "hpd" else ""
        return f"Bayes(prior={described(self.prior)}{loss}{kind})"


def _jeffreys_for_proportion(p: Any) -> sp.Expr:
    """Beta(1/2, 1/2) on exp(−1/scale), which is how `Proportions` states a probability."""
    return sp.exp(-1 / (2 * p.scale)) / sp.sqrt(1 - sp.exp(-1 / p.scale)) / p.scale**2


def _proportion_bounds(fits: Proportions, probabilities: Floats, kind: str) -> Floats:
    """A plan's own probability is independent of the model, whose prior says nothing of it."""
    from scipy.special import betaincinv

    shapes = fits.likelihood.samples.weights + 0.5
    bounds: Floats = betaincinv(shapes[:, :1], shapes[:, 1:], probabilities)
    if kind == "hpd":
        for row, (a, b) in zip(bounds, shapes, strict=True):
            row[:] = Shortest(partial(betaincinv, a, b), LOGIT).paired(probabilities, row)
    return bounds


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
        It gives estimates, intervals, quantiles and draws.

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
    result = replace(
        method._posterior(Experiment(fits), entropy(rng)), _words=Words.of(data.labels, model.law)
    )
    # An improper posterior is refused here, not at its first use.
    _ = result._route
    return result
