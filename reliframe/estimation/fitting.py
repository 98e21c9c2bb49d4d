"""`fit`: from a model and data to the estimate, or to the reason that there is none."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from reliframe.data.columns import Floats
from reliframe.data.kinds import AnyData, checked_data
from reliframe.distributions.soundness import faults, is_sound_throughout, typical_point
from reliframe.errors import ModelError
from reliframe.estimation.diagnosis import no_estimate
from reliframe.estimation.estimator import MAXIMUM_LIKELIHOOD, Estimator, as_estimator, fitter_for
from reliframe.estimation.fits import Fits
from reliframe.estimation.fitter import Fitter
from reliframe.estimation.result import Fit
from reliframe.estimation.weights import at_unit_weight
from reliframe.likelihood.engine import Likelihood
from reliframe.likelihood.solutions import CONVERGED, Solutions
from reliframe.models.base import Model, as_model, completed
from reliframe.models.temperature import require_same_units


def _require_distribution(likelihood: Likelihood, point: Floats) -> None:
    law = likelihood.law
    at = {name: likelihood.samples.covariates[name][0] for name in law.covariates}
    if fault := next((each for part in law.components for each in faults(part, point, at)), None):
        values = ", ".join(
            f"{name}={scale.natural(value):.4g}"
            for name, scale, value in zip(law.names, law.scales, point, strict=True)
        )
        raise ModelError(f"{likelihood.model!r} is not a distribution: at {values}, {fault}")


def _fit_checked(
    search: Callable[[Likelihood, AnyData], Solutions], likelihood: Likelihood, data: AnyData
) -> Solutions:
    """A formula that is no distribution can still have a maximum, which would pass for an answer."""
    law = likelihood.law
    if law.trusted or is_sound_throughout(law, likelihood.held):
        return search(likelihood, data)
    plain = typical_point(law, likelihood.held)
    # With a real parameter, the formula may be meant for only a part of its range.
    meant_everywhere = all(each.scale.bounded for each in law.parameters.values())
    if meant_everywhere:
        _require_distribution(likelihood, plain)
    found = search(likelihood, data)
    if found.converged[0] or not meant_everywhere:
        _require_distribution(likelihood, found.point[0] if found.converged[0] else plain)
    return found


def _estimate(fitter: Fitter, data: AnyData, likelihood: Likelihood) -> Solutions:
    found = _fit_checked(fitter.fit, likelihood, data)
    if found.records[0, 0] == CONVERGED:
        fitter.check_maximum(likelihood, found)
    if found.records[0, 0] != CONVERGED:
        raise no_estimate(fitter, likelihood, found)
    return found


def highest_point(likelihood: Likelihood, data: AnyData, *, of_ideal_sample: bool = False) -> Solutions:
    """The maximum or, with none, where the search ended; after checking the data and the model."""
    fitter = fitter_for(likelihood)
    return _fit_checked(fitter.highest if of_ideal_sample else fitter.fit, likelihood, data)


def fit(
    model: Model | type[Model] | str,
    data: AnyData,
    *,
    backend: str = "auto",
    estimator: Estimator | type[Estimator] | str = "likelihood",
) -> Fit:
    """Fit a model to data, by maximum likelihood unless another estimator is named.

    No starting values are needed. Each row adds the log of its density if it failed at a known time, and
    otherwise the log of the chance of what was seen, such as surviving so long.

    Parameters
    ----------
    model : model, class or str
        Such as ``Weibull()``, ``Weibull(shape=2)`` to hold a parameter, or the name ``"weibull"``.
    data : LifeData or DegradationData
        From `read`, a plan's `observe` or `simulate`, or built from arrays.
    backend : {"auto", "compiled", "numpy"}
        What evaluates the likelihood. "compiled" is the model's own machine code, its kernel, which is built if
        need be. "auto" takes a kernel that is already built, and otherwise interprets the formulas natively
        until there is enough work to repay a build. All agree to rounding; `Fit.evaluator` says which served.
    estimator : str or Estimator
        A name in ``registry.estimators``, or an `Estimator` of your own.

    Returns
    -------
    Fit
        The estimates, from which come intervals, plots and the fitted distribution.

    Raises
    ------
    NoEstimateError
        If no maximum exists, as with no failures. The message names the cause.
    DataError
        If the model could not have given a row, or needs a covariate that the data lack.

    See Also
    --------
    compare : Fit several models and rank them.
    posterior : The Bayesian counterpart, which also serves data with no maximum.

    Examples
    --------
    >>> fit = rf.fit("weibull", rf.datasets.load("genfan"))
    >>> {name: round(value, 2) for name, value in fit.params.items()}
    {'scale': 26296.85, 'shape': 1.06}
    >>> round(fit.estimate(rf.Quantile(0.1)))
    3137
    """
    model, data = as_model(model), checked_data(data)
    estimator = MAXIMUM_LIKELIHOOD if estimator == "likelihood" else as_estimator(estimator)
    if covariates := data.samples.covariates:
        model = completed(model, covariates)
    require_same_units(model.law, data)
    likelihood = Likelihood(model, data.samples, backend)
    fitter = fitter_for(likelihood, estimator)
    if data.samples.weight is None:
        found = _estimate(fitter, data, likelihood)
    else:
        found = at_unit_weight(partial(_estimate, fitter, data), likelihood)
    return Fit(Fits(likelihood, found, fitter, data.plan), data)
