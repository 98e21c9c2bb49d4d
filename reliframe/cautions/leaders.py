"""The models of a comparison that the data cannot tell apart, and whether their answers differ."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from reliframe.cautions import of_model, of_target
from reliframe.cautions.few_failures import few_for_method
from reliframe.cautions.special_cases import assumed_values
from reliframe.core.wording import readable
from reliframe.errors import ReliframeError
from reliframe.estimation.result import Fit
from reliframe.methods.base import Interval
from reliframe.methods.wording import kind_of
from reliframe.targets.base import Target, safe_side

# In AIC and in twice the log-likelihood: about what a likelihood-ratio test needs, to reject one parameter's value.
_WITHIN = 4.0
# The shares by which answers must differ to be told of, and by which an assumption must have moved a bound.
_DIFFERENT, _MOVED = 0.25, 0.1
_MOST_NAMED = 4


class Leaders:
    """Of ranked fits, with their `rows` in the comparison. `intervals` have a bound on the target's safe side."""

    def __init__(self, fits: Mapping[Any, Fit], rows: Mapping[Any, Any], target: Target) -> None:
        self.best, self.target, self.side = next(iter(fits)), target, safe_side(target)
        aic, loglik = rows[self.best]["aic"] + _WITHIN, rows[self.best]["loglik"] - _WITHIN / 2
        self.fits = {
            label: fit
            for label, fit in fits.items()
            if rows[label]["aic"] <= aic and rows[label]["loglik"] >= loglik
        }
        self.intervals: dict[Any, Interval] = {}
        self.refusals: dict[Any, ReliframeError] = {}
        for label, fit in self.fits.items():
            try:
                self.intervals[label] = fit.interval(target, side=self.side, rng=0)
            except ReliframeError as error:
                self.refusals[label] = error
        self.bounds = {label: getattr(each, self.side) for label, each in self.intervals.items()}

    @cached_property
    def _telling(self) -> dict[Any, float]:
        """A bound on life of nothing or less, as the normal's can be, is of use only if all are such."""
        least = 0 if self.target.is_about_life else -math.inf
        return {label: each for label, each in self.bounds.items() if least < each < math.inf} or self.bounds

    @property
    def safest(self) -> Any:
        """Its label."""
        if not self.bounds:
            raise next(iter(self.refusals.values()))
        return (min if self.side == "lower" else max)(self._telling, key=self._telling.__getitem__)

    def _differ(self, answers: Iterable[float], share: float) -> bool:
        """Chances are compared by their odds."""
        values = np.sort([*answers])[[0, -1]]
        scale = self.target.quantity(self.fits[self.safest].batch.likelihood.law).scale
        low, high = values / (1 - values) if (scale.low, scale.high) == (0, 1) else values
        return bool(high - low > share * min(abs(low), abs(high)))

    def _amount(self, label: Any) -> str:
        interval = self.intervals[label]
        return interval.words.amount(interval.target, self.bounds[label])

    def _disagreement(self) -> str:
        (best, first), safest = next(iter(self.intervals.items())), self.safest
        *names, last = map(str, self.intervals)
        if len(names) >= _MOST_NAMED:
            names, last = names[: _MOST_NAMED - 1], f"{len(names) - _MOST_NAMED + 2} more"
        words, target, estimates = (
            first.words,
            first.target,
            [each.estimate for each in self.intervals.values()],
        )
        span = f"{words.number(target, min(estimates))} to {words.amount(target, max(estimates))}"
        against = "" if safest == best else f", where {best} claims {self._amount(best)}"
        useless = [str(label) for label in self.bounds if label not in self._telling]
        aside = f" That leaves aside {', '.join(useless)}, with no useful bound." if useless else ""
        return (
            f"The data cannot tell {', '.join(names)} and {last} apart, and their answers differ. "
            f"{words.title(target)} is estimated at {span}. The safe one to quote is {safest}: its "
            f"{kind_of(first)} ({self.intervals[safest].method.label}) is {self._amount(safest)}{against}.{aside}"
        )

    def _special_case(self) -> list[str]:
        """Names the simplest leader in which the best is nested, and whose bound claims much less."""
        best, bounds, sign = self.best, self.bounds, 1 if self.side == "lower" else -1
        safer = [
            label
            for label, each in bounds.items()
            if sign * each < sign * bounds[best] and self._differ([each, bounds[best]], _MOVED)
        ]
        for label in sorted(safer, key=lambda each: (len(self.fits[each].params), sign * bounds[each])):
            if assumed := assumed_values(self.fits[best], self.fits[label]):
                values = " and ".join(f"{name} = {readable(value)}" for name, value in assumed.items())
                return [
                    f"The best, {best}, is {label} with {values} assumed, which narrows its limits: the bound by "
                    f"{label} is {self._amount(label)}. Quote {best} only if that is known from outside these data."
                ]
        return []

    def _few_failures(self) -> list[str]:
        """Of the bound that is called safe."""
        label = self.safest
        found = few_for_method(self.fits[label], self.target, self.intervals[label].method)
        return [f"Of the bound by {label}: {each}" for each in found]

    def cautions(self) -> list[str]:
        found, best = [], self.fits[self.best]
        answers = self.bounds.values(), [each.estimate for each in self.intervals.values()]
        if self.bounds and any(self._differ(each, _DIFFERENT) for each in answers):
            found = [self._disagreement(), *(self._special_case() if self.best in self.bounds else [])]
            found += self._few_failures()
        if self.bounds:
            found += [
                f"The choice of the safest leaves out {label}, which is a leader but gives no bound: {error}"
                for label, error in self.refusals.items()
            ]
        found += [f"Of the best, {self.best}: {each}" for each in of_model(best)]
        if interval := self.intervals.get(self.best):
            title = interval.words.title(self.target)
            found += [f"{title} by the best, {self.best}: {each}" for each in of_target(best, self.target)]
        return found
