from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, get_args

import numpy as np

from reliframe.data.columns import Floats
from reliframe.data.validation import choice
from reliframe.distributions.distribution import Distribution
from reliframe.estimation.fits import Fits
from reliframe.methods.base import BatchMethod, Bounds, normal_quantiles, require_regular
from reliframe.methods.sandwich import few_failures_notes, sandwich_covariance
from reliframe.planning.information import coordinate_information
from reliframe.targets import Target

if TYPE_CHECKING:
    from reliframe.estimation.result import Fit

WaldScale = Literal["auto", "natural"]
Information = Literal["observed", "expected", "sandwich"]
# A variance of a parameter's logarithm.
_WELL_KNOWN = 0.01
_BENDS_BACK = (
    "Wald's limit moves the wrong way here as the time grows, a sign that the normal approximation has "
    "broken down: use method='profile' or 'calibrated'."
)


def _expected_covariance(fits: Fits) -> Floats:
    covariance = np.zeros_like(fits.solutions.covariance)
    for k, point in enumerate(fits.solutions.point):
        life = Distribution(fits.likelihood.law, list(point))
        information = coordinate_information(
            fits.plan_of(k), life, fits.likelihood.model, np.random.default_rng(0)
        )
        regular = np.ix_(*[[position for position in fits.free if not fits.irregular[k, position]]] * 2)
        try:
            covariance[k][regular] = np.linalg.inv(information[regular])
        except np.linalg.LinAlgError:
            covariance[k] = np.nan
    return covariance


def covariance_by(information: str, fits: Fits) -> Floats:
    """Of each fit's coordinates."""
    choice(information, "information", get_args(Information))
    if information == "observed":
        return fits.solutions.covariance
    return _expected_covariance(fits) if information == "expected" else sandwich_covariance(fits)


@dataclass(frozen=True, kw_only=True)
class Wald(BatchMethod):
    """The normal approximation: estimate ± z · standard error.

    It is the quickest method, and the least accurate with few failures.

    Parameters
    ----------
    scale : {"auto", "natural"}
        "auto" works on the log or logit of a bounded target, and for a reliability at a time on the log of the
        cumulative hazard, so that the limits stay in range. "natural" works on the target itself.
    information : {"observed", "expected", "sandwich"}
        Whether the standard error comes from the likelihood's curvature, from the data's plan, or from the
        scatter of the units' own scores. The first two take any weights as frequencies. The sandwich is for
        sampling weights, and does not change if all are scaled. It also holds if the model is only roughly right.

    Examples
    --------
    >>> fit = rf.fit("weibull", rf.datasets.load("genfan"))
    >>> b10 = fit.interval(rf.Quantile(0.1), rf.Wald())
    >>> round(b10.lower), round(b10.upper)
    (1686, 5837)
    """

    scale: WaldScale = "auto"
    information: Information = "observed"

    def __post_init__(self) -> None:
        choice(self.scale, "scale", get_args(WaldScale))
        choice(self.information, "information", get_args(Information))

    def confidence_bounds(
        self, fit: Fit, target: Target, probabilities: Floats, rng: np.random.Generator
    ) -> Bounds:
        values = self.batch_bounds(fit.batch, target, probabilities)[0]
        notes = []
        if self.information == "expected" and fit.batch.plan is None:
            notes.append(f"The expected information is that of {fit.replayed_plan!r}.")
        if self.information == "sandwich":
            notes += few_failures_notes(fit.data.samples)
        if self._bends_back(fit.batch, target, probabilities, values):
            notes.append(_BENDS_BACK)
        return Bounds(values, tuple(notes))

    def _takes_weights_as_frequencies(self) -> bool:
        return self.information != "sandwich"

    def _enough_failures(self) -> int:
        # The sandwich has its own note, and no other method allows for sampling weights.
        return 0 if self.information == "sandwich" else 30

    def _bends_back(self, fits: Fits, target: Target, probabilities: Floats, values: Floats) -> bool:
        """Whether a limit moves against its target. It takes a poorly known parameter, which is quick to see."""
        variances = np.diagonal(fits.solutions.covariance[0])
        bounded = [scale.bounded for scale in fits.likelihood.law.scales]
        if not (variances[bounded] > _WELL_KNOWN).any() or (below := target.just_below()) is None:
            return False
        beside = self.batch_bounds(fits, below, probabilities)[0]
        return bool((beside > values).any())

    def batch_bounds(self, fits: Fits, target: Target, probabilities: Floats) -> Floats:
        quantity = target.quantity(fits.likelihood.law)
        regular = require_regular(fits, quantity, "Wald's method")
        estimates = fits.estimates(quantity)
        covariance = covariance_by(self.information, fits)
        errors = np.where(regular, fits.standard_errors(quantity, estimates, covariance), np.nan)
        reach, scale = errors[:, None] * normal_quantiles(probabilities), quantity.scale
        with np.errstate(invalid="ignore"):
            if self.scale == "auto":
                limits = scale.moved(estimates[:, None], reach)
            else:
                limits = scale.natural(estimates)[:, None] + scale.slope(estimates)[:, None] * reach
        limits = fits.fitter.widened(fits, quantity, normal_quantiles(probabilities), limits)
        # An estimate at an end of its range, such as an infinite mean, has no error to measure a limit by.
        at_end = np.isinf(estimates) & regular
        return np.where(at_end[:, None], np.where(probabilities < 0.5, scale.low, scale.high), limits)
