"""The ways of estimating a model's parameters that a user chooses from, or adds to."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from reliframe import registry
from reliframe.core.description import attributes_repr
from reliframe.data.columns import Array, Floats
from reliframe.data.kinds import AnyData, data_of
from reliframe.errors import ModelError, NoEstimateError, UnsupportedError
from reliframe.estimation.blends.choice import fitter_with_starts
from reliframe.estimation.fitter import Fitter, coordinates
from reliframe.likelihood.engine import Likelihood
from reliframe.likelihood.solutions import CONVERGED, Solutions
from reliframe.models.base import Model, checked_values
from reliframe.plans.rows import is_right_truncated, is_whole

if TYPE_CHECKING:
    from reliframe.estimation.fits import Fits
    from reliframe.targets.quantity import Quantity


class Estimator:
    """A way from a model and data to values of its parameters, in place of maximum likelihood.

    A subclass defines `estimate`. It is then known by its kebab-case name to `fit`, `study`, the command
    line and the widgets. Its fits have no standard errors, and get their bounds from the bootstrap, which
    runs the estimator again on each resample. Methods that need the likelihood's maximum refuse them.

    Attributes
    ----------
    reads : tuple of str
        Which of the data's "truncated_above" and "weight" `estimate` takes into account. Data with such a column
        are refused unless it is named here, except that whole-number weights are handed over as counts.

    Examples
    --------
    >>> class LogMoments(rf.Estimator):
    ...     def estimate(self, model, data):
    ...         if not isinstance(model, rf.Lognormal) or data.censored.any():
    ...             raise rf.UnsupportedError("log moments need a lognormal model and complete data")
    ...         logs = np.log(np.repeat(data.time, data.count.astype(int)))
    ...         return {"mu": logs.mean(), "sigma": logs.std(ddof=1)}
    >>> fit = rf.fit("lognormal", rf.LifeData([10, 100, 1000]), estimator="log-moments")
    >>> round(fit.params["sigma"], 4)
    2.3026
    """

    reads: ClassVar[tuple[str, ...]] = ()

    def __init_subclass__(cls, name: str | None = None, register: bool = True) -> None:
        if register:
            registry.estimators.add(cls, name)

    def estimate(self, model: Model, data: AnyData) -> Mapping[str, float]:
        """Estimate the model's free parameters.

        Parameters
        ----------
        model : model
            Its `parameters` are the names to estimate, and `fixed` has those that are held.
        data : LifeData or DegradationData
            The sample, or one resample. A row stands for `count` units.

        Returns
        -------
        dict
            A value for each name in ``model.parameters``.

        Raises
        ------
        NoEstimateError
            If this sample has no estimate. Such a resample is counted, and taken on the safe side.
        UnsupportedError
            If the estimator does not suit this kind of model or data.
        """
        raise UnsupportedError(f"{type(self).__name__} must define estimate(self, model, data)")

    @property
    def label(self) -> str:
        """Its name in results."""
        return registry.kebab_case(type(self).__name__)

    def _fitter(self, likelihood: Likelihood) -> Fitter:
        return _SampleBySample(self)

    def __repr__(self) -> str:
        return attributes_repr(self)


@dataclass(frozen=True)
class MaximumLikelihood(Estimator, name="likelihood"):
    """The parameters under which the data are most likely: the default estimator, by the name "likelihood".

    Examples
    --------
    >>> values = rf.MaximumLikelihood().estimate(rf.Exponential(), rf.LifeData([1, 2, 6]))
    >>> round(values["scale"], 6)
    3.0
    """

    reads = ("truncated_above", "weight")

    def estimate(self, model: Model, data: AnyData) -> Mapping[str, float]:
        from reliframe.estimation.fitting import fit

        return fit(model, data).params

    @property
    def label(self) -> str:
        return "likelihood" if type(self) is MaximumLikelihood else super().label

    def _fitter(self, likelihood: Likelihood) -> Fitter:
        # A subclass may adjust the estimates, which are then no longer the maximum.
        unchanged = type(self).estimate is MaximumLikelihood.estimate
        return fitter_with_starts(likelihood) if unchanged else super()._fitter(likelihood)


MAXIMUM_LIKELIHOOD = MaximumLikelihood()


@dataclass(frozen=True)
class OtherFitter(Fitter):
    """For any estimator but maximum likelihood: its fits have none of that theory."""

    estimator: Estimator = field()

    needs_whole_samples = True

    def require_likelihood(self, method: str) -> None:
        raise UnsupportedError(
            f"{method} needs the maximum of the likelihood, but this fit is by {self.estimator.label!r}; "
            "use method='bootstrap', or fit by maximum likelihood"
        )

    def default_method(self, fits: Fits, quantity: Quantity) -> str:
        return "bootstrap"

    def notes(self, fits: Fits) -> list[str]:
        notes = [
            f"Estimated by {self.estimator.label!r}, not by maximum likelihood: there are no standard errors, "
            "and the log-likelihood is that at this estimate. For bounds, use method='bootstrap'."
        ]
        if fits.solutions.loglik[0] == -np.inf:
            notes.append(
                "At this estimate the data are impossible, as when a failure is before the threshold."
            )
        return notes

    def irregular(self, fits: Fits) -> Array:
        """Nothing is known of how it estimates an end of the support."""
        flags = super().irregular(fits)
        flags[:, fits.likelihood.ends.every_kind] = True
        return flags

    def higher_ground(self, fits: Fits) -> list[str]:
        return []


class _SampleBySample(OtherFitter):
    """Calls a user's estimator on each sample."""

    def _readable(self, data: AnyData) -> AnyData:
        """The data with no column that the estimator would pass over."""
        sample, reads = data.samples, self.estimator.reads
        unread = ["truncated_above"] if is_right_truncated(sample) and "truncated_above" not in reads else []
        if sample.weight is not None and "weight" not in reads:
            if is_whole(sample.weights[0]):
                data = data_of(sample.reweighted(np.round(sample.weights[0])), data.plan).with_labels(
                    data.labels
                )
            else:
                unread.append("weight")
        if unread:
            raise UnsupportedError(
                f"{type(self.estimator).__name__} is not known to take the data's {' and '.join(unread)} into "
                f"account; fit by maximum likelihood or, if it does, set reads = {tuple(unread)!r} in its class"
            )
        return data

    def _point(self, likelihood: Likelihood, data: AnyData) -> list[float]:
        model, name = likelihood.model, type(self.estimator).__name__
        values = self.estimator.estimate(model, self._readable(data))
        if not isinstance(values, Mapping) or set(values) != set(model.parameters):
            raise ModelError(
                f"{name}.estimate must return a dict with a value for each of {', '.join(model.parameters)}"
                f" and no other, but gave {values!r}"
            )
        try:
            checked = checked_values(model, {**likelihood.held, **values})
        except ModelError as error:
            raise NoEstimateError(f"{name} has no estimate for {model!r}: {error}") from None
        if len(checked) < len(likelihood.free):
            raise NoEstimateError(f"{name} has no estimate for {model!r}: it gave {values!r}")
        return list(coordinates(likelihood.law, checked).values())

    def fit(self, likelihood: Likelihood, data: AnyData) -> Solutions:
        likelihood.observation.fitting.check_data(likelihood)
        return _at(likelihood, np.array([self._point(likelihood, data)]))

    def refit(self, likelihood: Likelihood, start: Floats, tolerance: float) -> tuple[Likelihood, Solutions]:
        points = np.full((len(likelihood.samples), len(likelihood.free)), np.nan)
        for k, point in enumerate(points):
            try:
                point[:] = self._point(likelihood, data_of(likelihood.samples.take(k).counted()))
            except NoEstimateError:
                continue
        return likelihood, _at(likelihood, points)


def _at(likelihood: Likelihood, points: Floats) -> Solutions:
    """Estimates that came from no climb; NaN for a sample that has none."""
    found = Solutions.invalid(*points.shape)
    found.point[:], found.status[~np.isnan(points).any(axis=1)] = points, CONVERGED
    return without_theory(likelihood, found)


def without_theory(likelihood: Likelihood, best: Solutions) -> Solutions:
    """The best points by another criterion, with their log-likelihoods and no covariance."""
    found, known = Solutions.invalid(*best.point.shape), np.flatnonzero(best.converged)
    found.status[:], found.point[:], found.trail[:] = best.status, best.point, best.trail
    # Impossible data can come out as NaN.
    found.loglik[known] = np.fmax(likelihood.evaluate(best.point[known], known)[0], -np.inf)
    return found


def as_estimator(estimator: Estimator | type[Estimator] | str) -> Estimator:
    if isinstance(estimator, Estimator):
        return estimator
    cls = registry.estimators.find(estimator) if isinstance(estimator, str) else estimator
    if not (isinstance(cls, type) and issubclass(cls, Estimator)):
        raise UnsupportedError(
            f"an estimator is a name such as 'likelihood' or an Estimator, not {estimator!r}"
        )
    return cls()


def fitter_for(likelihood: Likelihood, estimator: Estimator = MAXIMUM_LIKELIHOOD) -> Fitter:
    return estimator._fitter(likelihood)


registry.estimators.base = Estimator
