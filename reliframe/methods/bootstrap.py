from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Literal, get_args

import numpy as np

from reliframe.core.randomness import entropy
from reliframe.data.columns import Array, Floats
from reliframe.data.validation import choice
from reliframe.errors import UnsupportedError
from reliframe.estimation.fits import Fits
from reliframe.methods.base import Bounds, Method, normal_probabilities, normal_quantiles, require_regular
from reliframe.methods.prediction.refits import Refits, averaged
from reliframe.methods.resampling import (
    SCHEMES,
    SchemeName,
    check_draws,
    refitted,
    resolve_scheme,
    safe_quantiles,
    thin_tail_notes,
)
from reliframe.targets import FutureOutcome, Target
from reliframe.targets.quantity import Quantity

if TYPE_CHECKING:
    from reliframe.estimation.result import Fit

Kind = Literal["percentile", "shifted", "bias-corrected", "bca", "normal", "studentized"]
KINDS = get_args(Kind)
_FEW_FAILURES = 20
# The share of resamples that can be lost without moving a mean by more than its own noise.
_NEGLIGIBLE = 0.005


@dataclass(frozen=True)
class ResampledBounds(Bounds):
    estimates: Floats = field(kw_only=True)
    """Each resample's, in the user's units."""


def _calibrated(fit: Fit) -> str:
    """The method to turn to, which another estimator's fit would refuse."""
    return (
        "'calibrated'"
        if fit.batch.fitter.estimator is None
        else "'calibrated' on a fit by maximum likelihood"
    )


def _few_failures_notes(fit: Fit) -> tuple[str, ...]:
    failures = int(fit.data.samples.failures[0])
    if failures >= _FEW_FAILURES:
        return ()
    return (
        f"With so few failures ({failures}), a bootstrap bound can be too narrow: prefer {_calibrated(fit)}.",
    )


def _irregular_notes(fit: Fit, quantity: Quantity) -> tuple[str, ...]:
    if fit.batch.is_regular_for(quantity)[0]:
        return ()
    return (
        "The target depends on a non-regular threshold, where the bootstrap can miss badly: "
        f"prefer {_calibrated(fit)}.",
    )


def _influence(fit: Fit, quantity: Quantity, samples: Fits | None) -> Floats:
    """Each resample's score, or with none each row's, in the direction that moves the target most."""
    fits, point = fit.batch, fit.batch.solutions.point
    slopes = quantity.derivatives(point, quantity.working(point))[0][0, fits.free]
    direction = fits.solutions.covariance[0][np.ix_(fits.free, fits.free)] @ slopes
    likelihood = fits.likelihood.on(fit.data.samples.row_by_row()) if samples is None else samples.likelihood
    return likelihood.evaluate(point[0])[1][:, fits.free] @ direction  # type: ignore[no-any-return]


def _acceleration(fit: Fit, quantity: Quantity, resampled: Floats | None) -> float:
    """A sixth of the skewness of the whole sample's influence (Efron 1987)."""
    if resampled is not None:
        centred = resampled - resampled.mean()
        return float(np.mean(centred**3) / (6 * np.mean(centred**2) ** 1.5))
    influence, units = _influence(fit, quantity, None), fit.data.samples.weights[0]
    return float(units @ influence**3 / (6 * (units @ influence**2) ** 1.5))


def _corrected(values: Floats, estimate: float, probabilities: Floats, acceleration: float) -> Floats:
    """The probabilities at which to read the percentiles. NaN if every resample is on one side."""
    values = values[~np.isnan(values)]
    below = (np.sum(values < estimate) + np.sum(values == estimate) / 2) / max(len(values), 1)
    if not 0 < below < 1:
        return np.full(len(probabilities), np.nan)
    bias = normal_quantiles(np.array([below]))[0]
    shifted = bias + normal_quantiles(probabilities)
    stretch = 1 - acceleration * shifted
    return np.where(
        stretch > 0, normal_probabilities(bias + shifted / np.where(stretch > 0, stretch, 1)), shifted > 0
    )


@dataclass(frozen=True, kw_only=True)
class Bootstrap(Method):
    """Bounds from refits of resampled data.

    It serves any estimator. With few failures it can be too narrow: prefer `Calibrated` there. A prediction
    averages the refits' distributions, whatever the kind.

    Parameters
    ----------
    kind : {"bias-corrected", "percentile", "shifted", "bca", "normal", "studentized"}
        How the limits are taken from the refits. "shifted" is the percentiles less the bias, and "bca" is
        bias-corrected and accelerated.
    resample : {"auto", "parametric", "residuals", "weights"}
        Rerun the test at the fit, give each unit another's residual, or weight the rows at random. "auto"
        reruns the data's own plan. With none it reruns the plan that they imply or, from 100 failures on,
        uses weights.
    draws : int
        How many resamples to refit: at least 19.

    Examples
    --------
    >>> fit = rf.fit("weibull", rf.datasets.load("genfan"))
    >>> found = fit.interval(rf.Quantile(0.1), rf.Bootstrap(kind="percentile", draws=199), rng=1)
    >>> round(found.lower, -2), round(found.upper, -2)
    (1900.0, 6900.0)
    """

    kind: Kind = "bias-corrected"
    resample: SchemeName = "auto"
    draws: int = 1999
    prediction = True
    compared_with_profile = True

    def __post_init__(self) -> None:
        choice(self.kind, "kind", KINDS)
        choice(self.resample, "resample", SCHEMES)
        check_draws(self.draws)

    def _enough_failures(self) -> int:
        return _FEW_FAILURES

    def prediction_bounds(
        self, fit: Fit, target: FutureOutcome, probabilities: Floats, rng: np.random.Generator
    ) -> Bounds:
        refits = Refits.of(fit, target, self.resample, self.draws, rng)
        found = fit.batch.shared((refits, *probabilities), lambda: averaged(refits, probabilities))
        notes = _irregular_notes(fit, target.quantity(fit.batch.likelihood.law))
        return replace(found, notes=notes + found.notes)

    def confidence_bounds(
        self, fit: Fit, target: Target, probabilities: Floats, rng: np.random.Generator
    ) -> Bounds:
        quantity, resample = target.quantity(fit.batch.likelihood.law), resolve_scheme(fit, self.resample)
        if self.kind in ("bca", "studentized"):
            require_regular(fit.batch, quantity, f"the {self.kind} bootstrap")
        if (notes := _irregular_notes(fit, quantity)) and resample != "parametric":
            raise UnsupportedError(
                f"resample={resample!r} cannot show how a threshold varies; use method={_calibrated(fit)}"
            )
        scored = self.kind == "bca" and resample == "parametric"

        def read(refits: Fits) -> tuple[Array, ...]:
            values = refits.estimates(quantity)
            columns = values, refits.solutions.converged, refits.passed
            if self.kind == "studentized":
                return *columns, refits.standard_errors(quantity, values)
            return (*columns, _influence(fit, quantity, refits)) if scored else columns

        drawn = resample, self.draws, entropy(rng)
        scheme, (values, converged, passed, *more) = fit.batch.shared(
            (quantity, *drawn, scored, self.kind == "studentized"), lambda: refitted(fit, *drawn, read)
        )
        report = scheme.report(values, converged, passed)
        with np.errstate(all="ignore"):
            found = self._limits(fit, quantity, values, more[0] if more else None, probabilities, report.lost)
        notes += found.notes + _few_failures_notes(fit)
        return ResampledBounds(found.values, notes, report, estimates=quantity.scale.natural(values))

    def _limits(
        self,
        fit: Fit,
        quantity: Quantity,
        values: Floats,
        more: Floats | None,
        probabilities: Floats,
        lost: int,
    ) -> Bounds:
        estimate, natural = fit.batch.estimates(quantity), quantity.scale.natural
        known, nothing = values[~np.isnan(values)], np.full(len(probabilities), np.nan)
        if len(known) and np.isposinf([*estimate, known.min()]).all() and quantity.scale.high == np.inf:
            return Bounds(np.full(len(probabilities), np.inf))
        if not len(known) or known.min() == known.max():
            return Bounds(nothing, (f"the resamples show no spread; use method={_calibrated(fit)}",))
        if self.kind in ("shifted", "normal"):
            draws = natural(known)
            if np.isinf(draws).any():
                return Bounds(
                    nothing, (f"a resample is infinite, so there is no mean for the {self.kind} bootstrap",)
                )
            if lost > _NEGLIGIBLE * len(values):
                return Bounds(
                    nothing, (f"resamples are lost, so there is no mean for the {self.kind} bootstrap",)
                )
            if self.kind == "normal":
                return Bounds(natural(estimate) + draws.std(ddof=1) * normal_quantiles(probabilities))
            bias = draws.mean() - natural(estimate)
            limits = safe_quantiles(draws, probabilities, lost, probabilities) - bias
            return Bounds(limits, thin_tail_notes(probabilities, len(known)))
        if self.kind == "studentized" and more is not None:
            # A resample at its limit has no standard error, and goes to that end.
            ratios = np.where(np.isnan(more), (values - estimate) * np.inf, (values - estimate) / more)
            reach = safe_quantiles(ratios, 1 - probabilities, lost, 1 - probabilities)
            limits = estimate - reach * fit.batch.standard_errors(quantity, estimate)
            return Bounds(natural(limits), thin_tail_notes(probabilities, len(known)))
        outward = probabilities
        if self.kind != "percentile":
            acceleration = _acceleration(fit, quantity, more) if self.kind == "bca" else 0.0
            probabilities = _corrected(values, estimate[0], probabilities, acceleration)
            if np.isnan(probabilities).any():
                return Bounds(
                    nothing,
                    (f"every resample is on one side of the estimate; use method={_calibrated(fit)}",),
                )
        limits = natural(safe_quantiles(values, probabilities, lost, outward))
        return Bounds(limits, thin_tail_notes(probabilities, len(known)))
