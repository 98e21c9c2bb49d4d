"""Pointwise confidence bands, by Wald's method."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from operator import methodcaller

import numpy as np

from reliframe.data.columns import Floats
from reliframe.display.plots.canvas import percent
from reliframe.display.plots.populations import populations_of
from reliframe.display.plots.subjects import At, Subject
from reliframe.display.text import by_likelihood
from reliframe.estimation.result import Fit
from reliframe.estimation.weights import frequency_notes
from reliframe.expressions.scales import LOG, Scale
from reliframe.methods.base import normal_quantiles, probabilities_for
from reliframe.targets import Quantile

_STEP = 1e-3
_HAZARDS = np.exp(np.concatenate([np.linspace(-20, -6, 28, endpoint=False), np.linspace(-6, 2.6, 120)]))


def _objection(fit: Fit, at: At) -> str | None:
    """Why Wald's method does not hold."""
    if not by_likelihood(fit):
        return f"a fit by {fit.estimator.label!r} has no standard errors"
    law, irregular = fit.batch.likelihood.law, fit.batch.irregular[0]
    if irregular.any() and not fit.batch.is_regular_for(Quantile(0.5, at=at).quantity(law))[0]:
        return f"the threshold '{law.names[int(np.argmax(irregular))]}' is not regular"
    return None


@dataclass(frozen=True, eq=False)
class Bands:
    """The bands of one plot, with the `notes` that say which were drawn and which could not be."""

    subject: Subject
    level: float | None
    notes: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        if self.level is not None:
            probabilities_for(self.level)

    def around(self, at: At, curve: Callable[[Subject], Floats], scale: Scale, of: str = "") -> Floats | None:
        """The lower and upper limits of a curve, by the delta method on `scale`. `of` ends the note."""
        subject, fit = self.subject, self.subject.fit
        if self.level is None or fit is None or not fit.params:
            return None
        if reason := _objection(fit, at):
            self.notes.append(f"No confidence band: {reason}.")
            return None
        self.notes.append(f"Shaded: {percent(self.level)} pointwise confidence (Wald){of}.")
        if frequency_notes(fit.batch):
            self.notes.append("The band takes the weights as frequencies.")
        covariance = fit.batch.solutions.covariance[0]
        varying = [each for each in fit.batch.free if covariance[each, each] > 0]
        errors = np.sqrt(np.diagonal(covariance)[varying])
        sizes, directions = np.linalg.eigh(covariance[np.ix_(varying, varying)] / np.outer(errors, errors))
        # Independent moves of one standard error each, whose squared effects add up.
        moves = np.zeros((len(varying), len(subject.point)))
        moves[:, varying] = (directions * np.sqrt(np.maximum(sizes, 0))).T * errors

        def moved(move: Floats | float) -> Floats:
            return np.asarray(scale.working(curve(replace(subject, point=subject.point + _STEP * move))))

        with np.errstate(all="ignore"):
            error = np.sqrt(sum((moved(move) - moved(-move)) ** 2 for move in moves)) / (2 * _STEP)
            reach = np.multiply.outer(normal_quantiles(probabilities_for(self.level)), error)
            return np.asarray(scale.natural(moved(0.0) + reach))

    def outline(self, at: At, *, on_test: bool = False) -> tuple[Floats, Floats] | None:
        """The times and shares failed round the band of a cdf, which joins the intervals of its quantiles."""
        if self.level is None or self.subject.fit is None:
            return None
        lived = methodcaller("life", at, on_test=on_test)
        life = lived(self.subject)
        all_fail = np.isfinite(life.ppf(0.999))
        if all_fail and not populations_of(self.subject):
            times = self.around(
                at, lambda each: lived(each).inverse_cumulative_hazard(_HAZARDS), life.law.time_scale
            )
            hazards: Floats | None = np.array([_HAZARDS, _HAZARDS])
        else:
            # Where the cdf levels off, for a time or for ever, quantiles have no good limits, but the share failed has.
            most = life.cumulative_hazard(np.inf)
            grid = life.inverse_cumulative_hazard(_HAZARDS if most == np.inf else most * -np.expm1(-_HAZARDS))
            grid = grid[np.isfinite(grid)]
            if all_fail:
                scale = life.law.time_scale
                first, last = scale.working(grid[[0, -1]])
                grid = np.union1d(grid, scale.natural(np.linspace(first, last, 400)))
            else:
                grid = np.append(grid, np.abs(grid[-1:]) * 10.0 ** np.arange(1, 9)[:, None])
            times = np.array([grid, grid])
            hazards = self.around(at, lambda each: lived(each).cumulative_hazard(grid), LOG)
        if times is None or hazards is None:
            return None
        known = np.isfinite(times + hazards).all(axis=0)
        times, shares = times[:, known], -np.expm1(-hazards[:, known])
        return np.append(times[0], times[1, ::-1]), np.append(shares[0], shares[1, ::-1])
