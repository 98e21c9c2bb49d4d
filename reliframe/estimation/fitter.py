"""A fitter is an estimator for one law and its free parameters. It fits, refits, and knows if it is regular."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from reliframe.data.columns import Array, Floats
from reliframe.data.kinds import AnyData, data_of
from reliframe.errors import ModelError
from reliframe.estimation import infinite_limits, local_maxima
from reliframe.laws.law import Law
from reliframe.likelihood.engine import Likelihood
from reliframe.likelihood.solutions import STALLED, Solutions
from reliframe.models.base import checked_values
from reliframe.targets.quantity import Quantity

if TYPE_CHECKING:
    from reliframe.estimation.estimator import Estimator
    from reliframe.estimation.fits import Fits
    from reliframe.methods.signed_root import Crossings
    from reliframe.targets import FutureOutcome


class Fitter(ABC):
    """The defaults are those of a smooth likelihood. Fitters keep nothing of any one sample."""

    is_smooth = True
    """Whether no free parameter moves the support, so that the likelihood has no edge, kink or spike."""
    has_one_peak = True
    """Whether a likelihood of its kind has, as a rule, one maximum, and one ridge for a profile to follow."""
    needs_whole_samples = False
    """Whether resamples must be such as a test could give: not weighted, nor reduced to sufficient statistics."""
    estimator: Estimator | None = None
    """None for maximum likelihood."""
    batch_size = 4000
    """How many fits, with their Wald or profile bounds, are a fraction of a second's work."""

    @abstractmethod
    def fit(self, likelihood: Likelihood, data: AnyData) -> Solutions:
        """One sample's estimate, from no start. With none, its status says where the search ended."""

    @abstractmethod
    def refit(self, likelihood: Likelihood, start: Floats, tolerance: float) -> tuple[Likelihood, Solutions]:
        """The estimates of samples drawn from near `start`, with the likelihood that was climbed."""

    def highest(self, likelihood: Likelihood, data: AnyData) -> Solutions:
        """As `fit`, for a sample with no chance clusters: the highest place, be that a maximum or not."""
        return self.fit(likelihood, data)

    def search_each(
        self, likelihood: Likelihood, start: Floats | None, tolerance: float
    ) -> tuple[Likelihood, Solutions]:
        """As `refit`, for samples whose estimates may be far from `start`. One with several peaks needs none."""
        assert start is not None
        return self.refit(likelihood, start, tolerance)

    def check_maximum(self, likelihood: Likelihood, found: Solutions) -> None:  # noqa: B027
        """Refuse a first estimate that means nothing, or change its status."""

    def require_likelihood(self, method: str) -> None:  # noqa: B027
        """Refuse a method that needs the estimate to be the likelihood's maximum, if it is not."""

    def default_method(self, fits: Fits, quantity: Quantity) -> str:
        return "profile" if fits.is_regular_for(quantity)[0] else "calibrated"

    def irregular(self, fits: Fits) -> Array:
        """(fits, coordinates): the parameters that have no Wald or profile theory."""
        return np.zeros(fits.solutions.point.shape, bool)

    def has_chi_square_theory(self, large: Fits, small: Fits) -> bool:
        """Whether the likelihood ratio against a fit of a special case has its usual distribution."""
        return True

    def has_joint_root(self, fits: Fits, outcome: FutureOutcome) -> bool:
        """For a single fit: whether the likelihood can test a future outcome. Outside a fitted support it cannot.

        Nor can it if the outcome's median, or the time that the root is measured from, may never come.
        """
        if not self.is_smooth:
            return False
        law, point = fits.likelihood.law, fits.solutions.point
        centres = outcome.quantity(law), outcome.joint_root(law)
        return not any(np.isposinf(each.natural(point)[0]) for each in centres)

    def on_edge(self, fits: Fits) -> list[int]:
        """For a single fit: the parameters whose estimate is at an end of their range."""
        return []

    def just_inside(self, likelihood: Likelihood, point: Floats) -> Floats:
        """For a single fit: the nearest point at which formulas that end at the estimate have their limits."""
        return point

    def is_level_on_edge(self, likelihood: Likelihood) -> bool:
        """Whether a maximum with some parameters on an edge has no slope in the others."""
        return True

    def notes(self, fits: Fits) -> list[str]:
        """For a single fit: what to know before relying on the numbers."""
        return fits.local_maximum_notes

    def higher_ground(self, fits: Fits) -> list[str]:
        """For a single fit: a note if it is only a local maximum."""
        return local_maxima.notes(fits.likelihood, fits.solutions)

    def other_maxima(self, fits: Fits) -> tuple[Solutions, Array]:
        """The maxima that could have been estimates too, and the sample of each."""
        return fits.solutions[:0], np.zeros(0, np.intp)

    def relabellings(self, likelihood: Likelihood, point: Floats) -> Floats:
        """For a single fit: other points that are the same distribution, with its parts under other labels."""
        return np.zeros((0, len(point)))

    def in_order(self, likelihood: Likelihood, points: Floats) -> Floats:
        """For a single fit: the same distributions, with their parts labelled as an estimate's are."""
        return points

    def widened(self, fits: Fits, quantity: Quantity, levels: Floats, limits: Floats) -> Floats:
        """(fits, levels): Wald's limits at so many standard errors, with what a straight line cannot see."""
        if not quantity.has_endless_lives(fits.solutions.point):
            return limits
        return infinite_limits.widened(fits, quantity, levels, limits)

    def explain(self, likelihood: Likelihood, found: Solutions) -> str | None:
        """Why a search ended with no maximum, if it knows better than the parameters' courses show."""
        return None

    def describe_spike(self, likelihood: Likelihood, point: Floats) -> str | None:
        """Why the likelihood has no bound, if its kind is known for that."""
        return None

    def penalised(self, fits: Fits) -> Fits:
        """For a single fit: the estimate by a likelihood that has a maximum in nearly every resample."""
        return fits

    def within_reach(self, fits: Fits, quantity: Quantity, bounds: Floats) -> Floats:
        """(fits, probabilities): the bounds, less what the data show to be impossible."""
        return bounds

    def climb(self, likelihood: Likelihood, starts: Floats, index: Array | None, **options: Any) -> Solutions:
        """As `Likelihood.climb`, on whatever this fitter maximises."""
        return likelihood.climb(starts, index, **options)

    def in_spike(self, found: Solutions) -> Array:
        """Which constrained climbs went up a spike, so that their value of the target cannot be rejected."""
        return np.zeros(len(found), bool)

    def review_limits(  # noqa: B027
        self,
        fits: Fits,
        quantity: Quantity,
        index: Array,
        levels: Floats,
        found: Crossings,
        crossings_of: Callable[[Quantity, Array, Floats], Crossings],
    ) -> None:
        """Correct the places where the signed root reaches `levels`, for what a search cannot see."""

    def least_share_with_estimate(self, fits: Fits, quantity: Quantity) -> float:
        """The share of a test's reruns that must have an estimate, for a calibrated limit to be firm."""
        return 0.5

    def climb_constrained(
        self,
        fits: Fits,
        quantity: Quantity,
        starts: Floats,
        index: Array,
        values: Floats,
        pivot: int,
        tolerance: float,
    ) -> Solutions:
        """Refit sample index[k] from starts[k], with the target's working value at values[k]."""
        constraint = quantity.tape, quantity.inputs(starts, values), pivot
        return fits.likelihood.climb(starts, index, constraint=constraint, tolerance=tolerance)


class PlainLikelihood(Fitter):
    def fit(self, likelihood: Likelihood, data: AnyData) -> Solutions:
        fitting, law, held = likelihood.observation.fitting, likelihood.law, likelihood.held
        fitting.check_data(likelihood)
        return self.search(likelihood, hints_of(likelihood, data), coordinates(law, held) if held else {})

    def check_maximum(self, likelihood: Likelihood, found: Solutions) -> None:
        likelihood.observation.fitting.check_maximum(likelihood, found)

    def search(
        self, likelihood: Likelihood, hints: Mapping[int, float], held: Mapping[int, float]
    ) -> Solutions:
        return likelihood.observation.fitting.search(likelihood, hints, held)

    def refit(self, likelihood: Likelihood, start: Floats, tolerance: float) -> tuple[Likelihood, Solutions]:
        found = likelihood.climb(start, tolerance=tolerance)
        self.restart_stalled(likelihood, found, start, tolerance)
        return likelihood, found

    def restart_stalled(
        self, likelihood: Likelihood, found: Solutions, start: Floats, tolerance: float
    ) -> None:
        """A start can be impossible for one sample, or lead it into a corner; two others seldom both do."""
        if not len(stuck := np.flatnonzero(found.status >= STALLED)):
            return
        bounded = np.logical_and([scale.bounded for scale in likelihood.law.scales], likelihood.free)
        for shift in (-0.5, 0.5):
            moved = (start[stuck] if start.ndim == 2 else start) + shift * bounded
            again = self.climb(likelihood, moved, stuck, tolerance=tolerance)
            better = (again.status < found.status[stuck]) & (again.loglik > found.loglik[stuck] - 1e-7)
            found[stuck[better]] = again[better]


def coordinates(law: Law, values: Mapping[str, float]) -> dict[int, float]:
    """Some parameters' values as coordinates, by position."""
    return {
        position: float(law.scales[position].working(values[name]))
        for position, name in enumerate(law.names)
        if name in values
    }


def hints_of(likelihood: Likelihood, data: AnyData | None = None) -> dict[int, float]:
    """The starts that a model's author gave, for `data` or else the first sample."""
    model, law = likelihood.model, likelihood.law
    hints = {name: each.start for name, each in law.parameters.items() if each.start is not None}
    if callable(getattr(type(model), "start", None)):
        data = data_of(likelihood.samples.take(0).counted()) if data is None else data
        given = model.start(data)  # type: ignore[attr-defined]
        if not isinstance(given, Mapping):
            raise ModelError(f"{type(model).__name__}.start must return a dict of parameter values")
        hints |= checked_values(model, given)
    return coordinates(law, hints) if hints else {}
