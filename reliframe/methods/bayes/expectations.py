"""Posterior means of positive functions of a target, and whether they exist.

The posterior times such a function is the posterior under a *tilted* prior. The mean exists if that is proper,
which nodes or draws of the first posterior cannot show, and it is the ratio of their masses.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from reliframe.data.columns import Array, Floats
from reliframe.errors import NoEstimateError
from reliframe.expressions.scales import Scale
from reliframe.methods.bayes.density import LogFactor
from reliframe.methods.bayes.propriety import Survey, survey
from reliframe.methods.bayes.summaries import Route, Ruler, require_known
from reliframe.targets import Target
from reliframe.targets.quantity import Quantity

# Far points are this far from the peak in one coordinate, and as far or a little aside in another.
_FAR = np.outer([-1, 1], 2.0 ** np.arange(1, 27)).ravel()
_ASIDE = np.outer([-1, 1], [2.0, 4.0, 8.0, 16.0]).ravel()
# In log density: a rise that is no rounding error.
_CLEAR = 5.0
# In logarithms: further from the peak, an infinite value may be only an overflow or a failed search.
_MODERATE = 20.0


def _far_moves(size: int) -> Floats:
    """A tail can be heavy only far from the ridge, as a Weibull's scale is where its shape is tiny."""
    axes = np.eye(size)
    moves = [_FAR[:, None] * axis for axis in axes]
    for far, aside in itertools.permutations(axes, 2):
        moves += [_FAR[:, None] * far + offset * aside for offset in _ASIDE]
    for one, other in itertools.combinations(axes, 2):
        moves += [_FAR[:, None] * (one + other), _FAR[:, None] * (one - other)]
    return np.concatenate(moves)


@dataclass(frozen=True)
class Belief:
    """The posterior of one target. Functions of the target take its working values."""

    route: Route
    target: Target
    median: Callable[[], float]

    @cached_property
    def _quantity(self) -> Quantity:
        self.target.require_estimable(
            "a future outcome has a Bayes estimate only under the loss 'absolute', which gives its median"
        )
        return self.target.quantity(self.route.density.likelihood.law)

    @property
    def scale(self) -> Scale:
        return self._quantity.scale

    @cached_property
    def _near(self) -> tuple[Floats, Floats]:
        """The target's values where the posterior's mass is, and their weights."""
        points, weights = self.route.weighted_points()
        with np.errstate(all="ignore"):
            values = self._quantity.working(points)
        require_known(values, weights)
        return values, weights

    @cached_property
    def _far(self) -> tuple[Floats, Floats, Array]:
        """Its values far out, the log density there, and which of the points are moderate."""
        density, found = self.route.density, self.route.survey
        units = np.where([each.bounded for each in density.scales], 1.0, np.linalg.norm(found.frame, axis=1))
        moves = _far_moves(len(units))
        places = found.mode + moves * units
        heights = density(places)
        # A point that is no lower than the peak is a formula that has cancelled to nothing.
        low = np.isfinite(heights) & (heights < density(found.mode) - _CLEAR)
        with np.errstate(all="ignore"):
            values = self._quantity.working(density.points(places[low]))
        return values, heights[low], np.abs(moves[low]).max(axis=1) < _MODERATE

    def logarithm(self, working: Floats) -> Floats:
        """The target's logarithm, also where the target itself would overflow."""
        if self.scale.low != 0 or not self.scale.bounded:
            return np.log(self.scale.natural(working))  # type: ignore[no-any-return]
        return working if self.scale.high == np.inf else np.log(self.scale.high) - np.logaddexp(0, -working)

    def centre_and_unit(self) -> tuple[float, float]:
        """The target's median and spread, roughly."""
        ruler = Ruler(self.scale.natural(self._near[0]), self._near[1])
        return float(ruler.centre), float(ruler.unit)

    def can_be_negative(self) -> bool:
        return self.scale.low < 0 and any(
            (self.scale.natural(each[0]) < 0).any() for each in (self._near, self._far)
        )

    def log_mean(self, log_function: Callable[[Floats], Floats], name: str) -> float:
        """log E[exp(log_function)], for a function that only rises or only falls. Messages call it `name`."""

        def log_factor(points: Floats) -> Floats:
            return log_function(self._quantity.working(points))

        with np.errstate(all="ignore"):
            is_bounded = log_function(np.array([-np.inf, np.inf])).max() < np.inf
            tilted = None if is_bounded else self._existing(log_function, log_factor, name)
            try:
                return self.route.log_mean(log_factor, tilted)
            except NoEstimateError:
                raise NoEstimateError(
                    f"{name} cannot be computed accurately, as it rests on values that the posterior all but "
                    "rules out; use a milder loss or 'absolute', or a more informative prior"
                ) from None

    def _existing(self, log_function: Callable[[Floats], Floats], log_factor: LogFactor, name: str) -> Survey:
        """The tilted posterior's peaks, if its mass is finite."""
        density, (values, heights, moderate) = self.route.density, self._far
        refusal = NoEstimateError(
            f"{name} is infinite, or too large to compute, under the prior {density.prior.name}: the "
            "posterior's tail is too heavy, so this loss has no Bayes estimate. Use the loss 'absolute', "
            "which gives the median, or priors that confine the parameters, such as scipy.stats.uniform"
        )
        logs = log_function(values)
        if (logs[moderate] == np.inf).any() or (log_function(self._near[0]) == np.inf).any():
            raise refusal
        tilted = density.tilted(log_factor).uncut()
        try:
            found = survey(tilted)
        except NoEstimateError:
            raise refusal from None
        top = np.max(found.other_modes.heights, initial=float(tilted(found.mode)))
        if ((heights + logs)[logs < np.inf] > top + _CLEAR).any():
            raise refusal
        return found
