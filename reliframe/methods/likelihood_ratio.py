"""`likelihood_ratio_test`: whether a larger model fits better than chance would have it."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from reliframe.core.randomness import Seed, entropy
from reliframe.core.rich_repr import Shown
from reliframe.core.wording import plural
from reliframe.data.by_cause import masked_share
from reliframe.data.columns import Array, Floats
from reliframe.data.kinds import data_of
from reliframe.data.samples import EXACT, Samples
from reliframe.distributions.distribution import Distribution
from reliframe.errors import DataError, NoEstimateError, UnsupportedError
from reliframe.estimation.fits import Fits
from reliframe.estimation.fitting import highest_point
from reliframe.estimation.result import Fit
from reliframe.estimation.weights import frequency_notes
from reliframe.likelihood.engine import QUICK
from reliframe.likelihood.solutions import INVALID, PLATEAU, UNBOUNDED, Solutions
from reliframe.methods.base import Resampling
from reliframe.methods.resampling import Scheme, check_draws, replayed_rows
from reliframe.models.base import Model
from reliframe.plans.causes import with_expected_causes
from reliframe.plans.drawing import drawn
from reliframe.plans.rows import distinct, joined
from reliframe.targets.words import Words

_MOST_SETTINGS, _DEFAULT_DRAWS = 200, 1999


@dataclass(frozen=True)
class LikelihoodRatioTest(Shown):
    """The result of `likelihood_ratio_test`.

    Attributes
    ----------
    small, large : model
        The special case, and the model that contains it.
    statistic : float
        Twice the gain in log-likelihood.
    df : int
        How many more free parameters the large model has.
    p_value : float
        The chance of so large a gain if the small model is true. A small one is evidence against it.
    notes : tuple of str
        Why the p-value was simulated, if that was not asked for.
    resamples : Resampling or None
        None if the p-value is from the chi-square distribution.

    Examples
    --------
    >>> fans = rf.datasets.load("genfan")
    >>> test = rf.likelihood_ratio_test(rf.fit("exponential", fans), rf.fit("weibull", fans))
    >>> test.df, round(test.p_value, 2)
    (1, 0.82)
    """

    small: Model
    large: Model
    statistic: float
    """Twice the gain in log-likelihood."""
    df: int
    p_value: float
    notes: tuple[str, ...] = ()
    resamples: Resampling | None = None
    """None if the p-value is from the chi-square distribution."""

    def __repr__(self) -> str:
        source = f"{self.resamples}." if self.resamples else "From the chi-square distribution."
        small, large = map(Words().name, (self.small, self.large))
        headline = (
            f"{small} against {large}: likelihood ratio {self.statistic:.4g} on {self.df} "
            f"{plural(self.df, 'degree')} of freedom, p = {self.p_value:.3g}"
        )
        return "\n  ".join([headline, source, *self.notes])


def _require_same_data(small: Fit, large: Fit) -> None:
    first, second = (each.data.to_frame() for each in (small, large))
    shared = [name for name in first.columns.unique() if name in second.columns]
    # A covariate may be in one only, but not a column that changes the likelihood.
    apart = (set(first) ^ set(second)) - {*small.data.covariates, *large.data.covariates}
    if type(small.data) is not type(large.data) or apart or not first[shared].equals(second[shared]):
        raise DataError("the two fits are to different data, so their likelihoods cannot be compared")
    likelihoods, fitting = (
        (small.batch.likelihood, large.batch.likelihood),
        small.batch.likelihood.observation.fitting,
    )
    fitting.require_same_outcomes(*likelihoods)
    fitting.require_same_scale(*likelihoods)


def _life(fit: Fit) -> Distribution:
    return Distribution(fit.batch.likelihood.law, list(fit.batch.solutions.point[0]))


def _ideal_sample(small: Fit, covariates: Samples) -> Samples:
    """Quadrature nodes of the small model's fitted distribution, weighted, at the settings of the data."""
    life, redrawing = _life(small), small.batch.likelihood.observation.redrawing
    first = distinct(redrawing.settings(covariates), len(covariates.time))[0]
    settings = covariates.rows(first[:: 1 + len(first) // _MOST_SETTINGS])
    steps = np.linspace(-2.6, 2.6, 81)
    logits = np.pi * np.sinh(steps)
    weights = np.cosh(steps) / (1 + np.cosh(logits))
    parts = []
    for logit, weight in zip(logits, weights / weights.sum() / len(settings.time), strict=True):
        part = Samples(settings.time, np.full(len(settings.time), EXACT), np.full(len(settings.time), weight))
        part = replace(part, covariates=settings.covariates)
        parts.append(redrawing.at_quantile(life, part, logit))
    sample = joined(parts)
    return with_expected_causes(sample.rows(np.isfinite(sample.time)), life, masked_share(covariates))


def _closest(small: Fit, large: Fit) -> tuple[Solutions, float]:
    """The large model's best imitation of the small fit, and its Kullback–Leibler distance from it."""
    sample = _ideal_sample(small, large.data.samples)
    own = small.batch.likelihood.on(sample).evaluate(small.batch.solutions.point[0])[0][0]
    found = highest_point(large.batch.likelihood.on(sample), data_of(sample), of_ideal_sample=True)
    return found, float(own - found.loglik[0])


def _is_exact(closest: Solutions, distance: float) -> bool:
    return distance < (1e-7 if closest.converged[0] else 1e-5)


def can_imitate(large: Fit, small: Fit) -> bool:
    """Whether the large fit's model has the small fit's distributions, at the settings of its own data."""
    return _is_exact(*_closest(small, large))


def imitation(large: Fit, small: Fit) -> Floats | None:
    """The coordinates at which it has them, if that is so anywhere short of an edge."""
    closest, distance = _closest(small, large)
    return closest.point[0] if closest.converged[0] and _is_exact(closest, abs(distance)) else None


def _climbed(large: Fits, samples: Samples, closest: Floats) -> tuple[Floats, Array]:
    """The large model's height on each rerun, and whether that is a maximum."""
    others = [large.refit(samples, start).solutions for start in (closest, large.solutions.point[0])]
    height = np.fmax(*(np.where(each.status <= PLATEAU, each.loglik, np.nan) for each in others))
    height[np.isnan(height) & (others[0].status == UNBOUNDED)] = np.inf
    return height, others[0].converged | others[1].converged


def _searched(large: Fits, samples: Samples, null: Floats) -> tuple[Floats, Array]:
    """As `_climbed`, by the same search as the fit had. A rerun with only spikes shows no gain."""
    found = large.fitter.search_each(large.likelihood.on(samples), None, QUICK)[1]
    height = np.where(found.status == UNBOUNDED, null, found.loglik)
    return np.where(found.status == INVALID, np.nan, height), found.converged


def _simulated(small: Fit, large: Fit, closest: Floats, draws: int, rng: Seed) -> tuple[Floats, Resampling]:
    plan, life = large.replayed_plan, _life(small)
    scheme = Scheme(
        f"simulated from {plan!r}", lambda size, rng: drawn(plan, life, size, rng), replayed_rows(large)
    )

    def ratios(samples: Samples) -> Floats:
        null = small.batch.refit(samples, small.batch.solutions.point[0]).solutions
        if large.batch.fitter.has_one_peak:
            height, has_maximum = _climbed(large.batch, samples, closest)
        else:
            height, has_maximum = _searched(large.batch, samples, null.loglik)
        with np.errstate(invalid="ignore"):
            values = np.where(null.status <= PLATEAU, 2 * (height - null.loglik), np.nan)
        converged = null.converged & has_maximum
        return np.array([values, converged, samples.failures == 0])

    values, converged, passed = np.concatenate(scheme.map(ratios, draws, entropy(rng)), axis=1)
    return values[~np.isnan(values)], scheme.report(values, converged == 1, passed == 1)


def likelihood_ratio_test(
    small: Fit, large: Fit, *, draws: int | None = None, rng: Seed = None
) -> LikelihoodRatioTest:
    """Test whether a larger model fits better than chance would have it.

    The p-value is from the chi-square distribution, or simulated at the small fit. It is always simulated where
    chi-square theory fails: with a threshold, or where the small model is at an edge of the large one. A test for
    a second population, or for limited failure, is such a case. Each rerun is then searched as the data were.

    Parameters
    ----------
    small, large : Fit
        Fits to the same data, of which one is a special case of the other. They may come in either order.
    draws : int, optional
        Simulate so many tests for the p-value, as is better with few failures.
    rng : int or numpy.random.Generator, optional
        A seed, which makes a simulated result repeatable.

    Returns
    -------
    LikelihoodRatioTest
        With the `statistic`, `df` and `p_value`.

    Raises
    ------
    UnsupportedError
        If neither model contains the other. Rank those with `compare`.

    Examples
    --------
    >>> fans = rf.datasets.load("genfan")
    >>> test = rf.likelihood_ratio_test(rf.fit("exponential", fans), rf.fit("weibull", fans))
    >>> test
    Exponential against Weibull: likelihood ratio 0.04901 on 1 degree of freedom, p = 0.825
      From the chi-square distribution.
    """
    from scipy.special import chdtrc

    if not (isinstance(small, Fit) and isinstance(large, Fit)):
        raise DataError("likelihood_ratio_test takes two fits, as made by fit(model, data)")
    if draws is not None:
        check_draws(draws)
    for each in small, large:
        each.batch.fitter.require_likelihood("a likelihood-ratio test")
    small, large = sorted((small, large), key=lambda each: len(each.params))
    _require_same_data(small, large)
    models, df = (
        [each.batch.likelihood.model for each in (small, large)],
        len(large.params) - len(small.params),
    )
    closest, distance = _closest(small, large)
    if df == 0 or not _is_exact(closest, distance):
        raise UnsupportedError(
            f"{models[0]!r} is not a special case of {models[1]!r} with fewer parameters; rank them with compare()"
        )
    statistic = 2 * (large.loglik - small.loglik)
    if statistic < -1e-6:
        raise NoEstimateError(
            f"the fit of {models[1]!r} is only a local maximum: it is below its own special case"
        )
    statistic = max(statistic, 0.0)
    regular = closest.converged[0] and large.batch.fitter.has_chi_square_theory(large.batch, small.batch)
    notes = frequency_notes(large.batch)
    if regular and draws is None:
        return LikelihoodRatioTest(models[0], models[1], statistic, df, float(chdtrc(df, statistic)), notes)
    start = closest.point[0] if closest.converged[0] else large.batch.solutions.point[0]
    values, report = _simulated(small, large, start, draws or _DEFAULT_DRAWS, rng)
    if not len(values):
        raise NoEstimateError(f"no simulated test could be fitted: {report}")
    # A test that could not be fitted may have had any ratio, so it counts against rejection.
    beyond = np.sum(np.maximum(values, 0) >= statistic - 1e-6) + report.lost
    p_value = float((1 + beyond) / (1 + len(values) + report.lost))
    why = "Chi-square theory does not hold with a threshold, or where the small model is on an edge of the large one."
    return LikelihoodRatioTest(
        models[0], models[1], statistic, df, p_value, notes if regular else (why, *notes), report
    )
