"""Pointwise confidence bands, which join the limits that `fit.interval` gives."""

from collections.abc import Callable, Iterable, Sequence
from copy import deepcopy
from dataclasses import dataclass, field, replace
from operator import methodcaller

import numpy as np

from reliframe.core.randomness import Seed, generator
from reliframe.data.columns import Array, Floats
from reliframe.display.plots.canvas import percent
from reliframe.display.plots.subjects import At, Subject
from reliframe.display.text import by_likelihood
from reliframe.errors import NoEstimateError, UnsupportedError
from reliframe.estimation.weights import frequency_notes
from reliframe.expressions.scales import SURVIVAL, Scale
from reliframe.methods.base import BatchMethod, Interval, Method, as_method, probabilities_for
from reliframe.methods.intervals import intervals
from reliframe.targets import Quantile, Reliability, Target

Curve = Callable[[Subject], Floats]
_STEP, _KNOTS, _SIMULATED_KNOTS = 1e-3, 7, 5


def _errors(subject: Subject, curve: Curve) -> Floats:
    """A curve's standard errors by the delta method; or all ones, where that does not hold."""
    fit, ones = subject.fit, np.ones_like(curve(subject))
    if fit is None or not by_likelihood(fit) or fit.batch.irregular[0].any():
        return ones
    covariance = fit.batch.solutions.covariance[0]
    varying = [each for each in fit.batch.free if 0 < covariance[each, each] < np.inf]
    errors = np.sqrt(np.diagonal(covariance)[varying])
    sizes, directions = np.linalg.eigh(covariance[np.ix_(varying, varying)] / np.outer(errors, errors))
    # Independent moves of one standard error each, whose squared effects add up.
    moves = np.zeros((len(varying), len(subject.point)))
    moves[:, varying] = _STEP * (directions * np.sqrt(np.maximum(sizes, 0))).T * errors
    ahead, behind = (
        [curve(replace(subject, point=subject.point + each)) for each in way] for way in (moves, -moves)
    )
    found = np.sqrt(np.sum(np.subtract(ahead, behind) ** 2, axis=0)) / (2 * _STEP)
    return found if (found[np.isfinite(found)] > 0).any() else ones


def _knots(centre: Floats, required: Array, count: int) -> tuple[Floats, Array]:
    """Each point's distance along the curve, and the points at which to find limits."""
    if len(centre) <= count:
        return np.arange(len(centre), dtype=float), np.arange(len(centre))
    climbed = np.append(0.0, np.cumsum(np.abs(np.diff(centre))))
    along = np.linspace(0, 1, len(centre)) + climbed / (climbed[-1] or 1)
    even = np.linspace(0, along[-1], count)
    apart = (np.abs(even[:, None] - along[required]) > even[1] / 2).all(axis=1)
    apart[[0, -1]] = True
    return along, np.union1d(np.searchsorted(along, even[apart]), required)


def _between(along: Floats, knots: Array, values: Floats, outward: float) -> Floats:
    """Interpolates. Beside a knot with no limit there is none, as any curve there would claim too much."""
    from scipy.interpolate import PchipInterpolator

    known = np.isfinite(values)
    found = np.full(len(along), outward * np.inf)
    if known.sum() > 1:
        sure = np.interp(along, along[knots], ~known) == 0
        found[sure] = PchipInterpolator(along[knots][known], values[known])(along[sure])
    found[knots[known]] = values[known]
    return found


@dataclass(frozen=True, eq=False)
class Bands:
    """How one plot bounds things, with the `notes` that say which bands were drawn and which could not be."""

    subject: Subject
    level: float | None
    method: Method | str | None = None
    side: str = "two-sided"
    rng: Seed = None
    notes: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        probabilities_for(0.5 if self.level is None else self.level, self.side)
        self.__dict__.update(method=self.method and as_method(self.method), rng=generator(self.rng))

    @property
    def wanted(self) -> bool:
        return self.level is not None and self.subject.fit is not None and bool(self.subject.fit.params)

    @property
    def _knot_count(self) -> int:
        """Fewer where each may take a simulation."""
        assert self.subject.fit
        is_quick = (
            isinstance(self.method, BatchMethod)
            if self.method
            else not self.subject.fit.batch.irregular[0].any()
        )
        return _KNOTS if is_quick else _SIMULATED_KNOTS

    def intervals(
        self, targets: Sequence[Target], what: str, side: str | None = None
    ) -> list[Interval | None]:
        """Each as `fit.interval` gives it from the plot's `rng`. If none has one, a note says why."""
        fit, reasons = self.subject.fit, []
        if not self.wanted or fit is None or self.level is None:
            return [None] * len(targets)
        options = self.method, self.level, side or self.side

        def attempt(some: Sequence[Target]) -> list[Interval | None]:
            try:
                return list(intervals(fit, some, *options, deepcopy(self.rng)))
            except (UnsupportedError, NoEstimateError) as error:
                reasons.append(str(error))
                return [None] if len(some) == 1 else [found for each in some for found in attempt([each])]

        if not any(found := attempt(targets)):
            self.notes.append(f"No {what}: {reasons[0].rstrip('.')}.")
        return found

    def around(
        self,
        x: Floats,
        curve: Curve,
        target_at: Callable[[float], Target],
        scale: Scale,
        *,
        through: Iterable[float] = (),
        of: str = "",
        side: str | None = None,
    ) -> Floats | None:
        """The lower and upper limits of a curve over `x`. For one bound, the other is the curve itself.

        They are exact at a few knots, among them `through`. Between those, their distance from the curve is
        interpolated in standard errors on `scale`, as that changes slowly. `of` ends the note.
        """
        if not self.wanted:
            return None
        with np.errstate(all="ignore"):
            centre = np.asarray(scale.working(curve(self.subject)))
            errors = _errors(self.subject, lambda each: np.asarray(scale.working(curve(each))))
            usable = np.flatnonzero(np.isfinite(centre + errors) & (errors > 0))
            if not len(usable):
                return None
            along, knots = _knots(
                centre[usable], np.flatnonzero(np.isin(x[usable], list(through))), self._knot_count
            )
            found = self.intervals(
                [target_at(each) for each in x[usable][knots].tolist()], "confidence band", side
            )
            if not any(found):
                return None
            ends = np.array([(each.lower, each.upper) if each else (np.nan,) * 2 for each in found]).T
            reaches = (scale.working(ends) - centre[usable][knots]) / errors[usable][knots]
            limits = np.full((2, len(x)), np.nan)
            for row, (name, outward) in enumerate([("lower", -1), ("upper", 1)]):
                asked = (side or self.side) in (name, "two-sided")
                reach = _between(along, knots, reaches[row], outward) if asked else 0.0
                limits[row, usable] = scale.natural(centre[usable] + reach * errors[usable])
        self._describe(found, of)
        return limits

    def _describe(self, found: list[Interval | None], of: str) -> None:
        known = [each for each in found if each]
        methods, kind = (
            " or ".join(dict.fromkeys(each.method.label for each in known)),
            known[0].method.interval_name,
        )
        level = percent(known[0].level)
        what = (
            f"{level} pointwise {kind} band"
            if self.side == "two-sided"
            else f"to the {level} {self.side} {kind} bound"
        )
        self.notes.append(f"Shaded: {what}{of} ({methods}).")
        if len(known) < len(found):
            self.notes.append("Where the method finds no limit, the band runs off the plot.")
        assert self.subject.fit
        if any(note in known[0].notes for note in frequency_notes(self.subject.fit.batch)):
            self.notes.append("The band takes the weights as frequencies.")

    def of_quantiles(
        self, at: At, shares: Floats, through: Iterable[float] = ()
    ) -> tuple[Floats, Floats] | None:
        """The times and shares failed round the band of a cdf, which joins the intervals of these quantiles."""
        shares, scale = np.union1d(shares, list(through)), self.subject.life(at).law.time_scale
        curve, of = methodcaller("curve", "ppf", at, shares), self._on(self.subject.law.variable_name.lower())
        times = self.around(
            shares, curve, lambda p: Quantile(p, at=at or None), scale, through=through, of=of
        )
        return None if times is None else _outline(times, np.array([shares, shares]))

    def of_reliabilities(
        self, at: At, times: Floats, through: Iterable[float] = ()
    ) -> tuple[Floats, Floats] | None:
        """The same, from the intervals of the reliability at these times."""
        times, of = np.union1d(times, list(through)), self._on("reliability")
        curve = methodcaller("curve", "sf", at, times)
        left = self.around(
            times, curve, lambda t: Reliability(t, at=at or None), SURVIVAL, through=through, of=of
        )
        return None if left is None else _outline(np.array([times, times]), 1 - left)

    def _on(self, what: str) -> str:
        return "" if self.side == "two-sided" else f" on {'life' if what == 'time' else what}"


def _outline(times: Floats, shares: Floats) -> tuple[Floats, Floats]:
    known = ~np.isnan(times + shares).any(axis=0)
    times, shares = times[:, known], shares[:, known]
    return np.append(times[0], times[1, ::-1]), np.append(shares[0], shares[1, ::-1])
