"""One sample's nonparametric estimate with its limits, as functions of time."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from reliframe.adequacy.limits import band_tail, binomial_limits, wald_limits
from reliframe.adequacy.variances import Staircase
from reliframe.data.by_cause import masked_share
from reliframe.data.columns import Array, Floats
from reliframe.data.samples import RIGHT, Samples
from reliframe.plans.rows import is_right_truncated, truncation_limits

Columns = dict[str, Floats]
UNKNOWN_CAUSE = "unknown"
# A level that is a whole fraction of the units is only that up to rounding.
_ROUNDING = 1e-10


class Curve:
    """Limits change where a unit leaves, as well as at steps. Each holds from one of `knots` to the next."""

    def __init__(self, sample: Samples, level: float, scale: str) -> None:
        self.sample, self.tail, self.scale = sample, (1 - level) / 2, scale
        self.stairs = stairs = Staircase(sample)
        self.earliest = 0.0 if sample.time.min() >= 0 else -np.inf
        self.last_seen = float(sample.last_seen.max())
        self.window = max(float(stairs.entry.min()), self.earliest), float(truncation_limits(sample).max())
        self.starts, self.ends = np.maximum(stairs.steps.lower, self.earliest), stairs.steps.upper
        left = np.r_[stairs.alive, self.starts[self.starts < self.ends], self.last_seen]
        found = np.r_[self.ends, stairs.dead[stairs.dead < np.inf]]
        self.knots = np.unique(np.r_[-np.inf, np.nextafter(left[left > -np.inf], np.inf), found])

    def _steps_by(self, times: Floats) -> tuple[Array, Array]:
        """How many steps are over by each time, and how many have begun."""
        over = np.searchsorted(self.ends, times, side="right")
        return over, np.maximum(over, np.searchsorted(self.starts, times))

    def _binomial(self, tail: float, knots: Array | slice) -> tuple[Floats, Floats]:
        stairs, over = self.stairs, self._steps_by(self.knots)[0][knots]
        share = stairs.survival
        with np.errstate(all="ignore"):
            units = np.nan_to_num(share * (1 - share) / stairs.variance)
        if share[-1] == 0:
            units[-1] = stairs.failed[-1] / share[-2]
        watched = stairs.watched(self.knots)[knots]
        if is_right_truncated(self.sample):
            # Short windows show early failures only, so the rows overstate what is known of those.
            units[0] = units[1] if len(share) > 2 else self.sample.weights.sum()
            watched = (units * share)[over]
        if (
            stairs.steps.lower[:1]
            > np.nextafter(stairs.alive[stairs.dead < np.inf].min(initial=np.inf), np.inf)
        ).any():
            # Failures may have come before the first step, so survivors alone say too much of that time.
            watched = watched * (over > 0)
        return binomial_limits(share[over], units[over], watched, tail)

    @cached_property
    def loose(self) -> tuple[Floats, Floats]:
        """At each knot, the share of the next step that may have come already, and of the last that may not have."""
        return self.stairs.loose_shares(self.knots, *self._steps_by(self.knots))

    def _knot(self, times: Floats) -> Array:
        return np.searchsorted(self.knots, times, side="right") - 1

    def _across_steps(self, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        """A failure may have come anywhere in its interval: all through a step, and beyond it if it is `loose`."""
        (over, begun), after, (early, late) = self._steps_by(self.knots), self._knot(self.ends), self.loose
        inside = np.flatnonzero(begun > over)
        lower[inside] = lower[after[over[inside]]]
        lower -= early * np.maximum(lower - np.append(lower[after], 0.0)[begun], 0.0)
        upper += late * np.maximum(np.append(1.0, upper[after - 1])[over] - upper, 0.0)
        lower[self.knots > self.last_seen] = 0.0
        return lower, upper

    def _a_step_wider(self, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        """Overlapping intervals pool a long stretch into one level, which the true curve only crosses."""
        (over, begun), after = self._steps_by(self.knots), np.searchsorted(self.knots, self.ends)
        following, previous = np.r_[lower[after], 1.0][begun], np.r_[1.0, 1.0, upper[after]][over]
        return np.minimum(lower, following), np.maximum(upper, previous)

    @cached_property
    def pointwise(self) -> tuple[Floats, Floats]:
        """At 1 and at 0 the variance is 0, so the limits are binomial."""
        over = self._steps_by(self.knots)[0]
        share = self.stairs.survival[over]
        lower, upper = wald_limits(share, self.stairs.variance[over], self.tail, self.scale)
        whole, gone = share == 1, share == 0
        lower[whole | gone], upper[whole | gone] = self._binomial(self.tail, whole | gone)
        # Reliability never rises, so a limit also holds on one side of its own time.
        head = slice(whole.sum() + 1)
        lower[head] = np.maximum.accumulate(lower[head][::-1])[::-1]
        upper[gone] = np.minimum(upper[gone], upper[~gone][-1])
        return self._across_steps(lower, upper)

    @cached_property
    def band(self) -> tuple[Floats, Floats]:
        share, variance = self.stairs.survival, self.stairs.variance
        known = (variance > 0) & (variance < np.inf)
        tail = band_tail(np.log(variance[known] / share[known] ** 2), self.tail)
        lower, upper = self._across_steps(*self._binomial(tail, slice(None)))
        if not self.stairs.is_dated:
            lower, upper = self._a_step_wider(lower, upper)
        lower, upper = np.maximum.accumulate(lower[::-1])[::-1], np.minimum.accumulate(upper)
        return np.minimum(lower, self.pointwise[0]), np.maximum(upper, self.pointwise[1])

    def _along(self, levels: Floats, times: Floats) -> Floats:
        """Straight across an interval, and unknown after the last unit was seen."""
        over, begun = self._steps_by(times)
        values, inside = levels[over], begun > over
        step = over[inside]
        with np.errstate(invalid="ignore"):
            passed = (times[inside] - self.starts[step]) / (self.ends - self.starts)[step]
            values[inside] += passed * np.diff(levels)[step]
        return np.where((times > self.last_seen) & (self.stairs.survival[-1] > 0), np.nan, values)

    def reliability(self, times: Floats) -> Columns:
        knot = self._knot(times)
        limits = (each[knot] for each in (*self.pointwise, *self.band))
        return {
            "estimate": self._along(self.stairs.survival, times),
            "se": self._along(np.sqrt(self.stairs.variance), times),
            **dict(zip(["lower", "upper", "band_lower", "band_upper"], limits, strict=True)),
        }

    def quantile(self, shares: Floats) -> Columns:
        """Where the estimate stays at just that share, the middle of the stretch, as for a sample's median."""
        failed, ends = 1 - self.stairs.survival, np.append(self.ends, np.nan)
        step = np.searchsorted(failed[1:], shares * (1 - _ROUNDING))
        starts, reached = np.append(self.starts, np.nan), np.append(failed[1:], np.nan)[step]
        with np.errstate(invalid="ignore"):
            estimate = ends[step] - (ends - starts)[step] * (reached - shares) / (reached - failed[step])
        resumed = np.r_[self.starts[1:], self.last_seen, np.nan][step]
        estimate = np.where(reached <= shares * (1 + _ROUNDING), (ends[step] + resumed) / 2, estimate)
        # A knot just after a time stands for that time.
        given = np.r_[self.sample.time, self.sample.last_seen[0], self.starts]
        before = np.nextafter(self.knots, -np.inf)
        times = np.append(
            np.maximum(np.where(np.isin(before, given), before, self.knots), self.window[0]), np.inf
        )
        lower, upper = (
            times[np.searchsorted(np.maximum.accumulate(1 - each), shares)] for each in self.pointwise
        )
        return {"estimate": estimate, "lower": lower, "upper": upper}

    @cached_property
    def causes(self) -> dict[str, tuple[Floats, Floats]]:
        """Each cause's levels of incidence, with their variances. Failures of unknown cause are one more."""
        sample = self.sample
        if sample.cause is None or not sample.cause_labels:
            return {}
        weights = sample.weights[0] * (sample.kind != RIGHT)
        codes = {label: code for code, label in enumerate(sample.cause_labels, 1)}
        if masked_share(sample):
            codes[f"{UNKNOWN_CAUSE}?" if UNKNOWN_CAUSE in codes else UNKNOWN_CAUSE] = 0
        return {
            label: self.stairs.incidence(weights * (sample.cause == code)) for label, code in codes.items()
        }

    def incidence(self, times: Floats, cause: str) -> Columns:
        share, variance = self.causes[cause]
        lower, upper = wald_limits(share, variance, self.tail, self.scale)
        (over, begun), whole = self._steps_by(times), self.reliability(times)
        levels, (early, late) = np.arange(len(share)), (each[self._knot(times)] for each in self.loose)
        lower = np.interp(over - late, levels, np.where(share == 0, 0.0, lower))
        lower = np.where(share[over] == 1, 1 - whole["upper"], lower)
        # A cause that is yet to be seen has failed no more than all causes, nor than it has when first seen.
        first = np.append(upper[share > 0], 1.0)[0]
        upper = np.interp(begun + early, levels, np.where(share == 1, 1.0, upper))
        upper = np.where(share[begun] == 0, np.fmin(first, 1 - whole["lower"]), upper)
        estimate = self._along(share, times)
        return {
            "estimate": estimate,
            "se": self._along(np.sqrt(variance), times),
            "lower": lower,
            "upper": np.where(np.isnan(estimate) | (share[begun] == 1), 1.0, upper),
        }
