"""The work behind a report: its table and its checks, each with the line of Python that repeats it."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from numbers import Integral
from typing import Any

from reliframe.cautions.few_failures import automatic_method
from reliframe.core.randomness import Seed, generator
from reliframe.display.plots.marks import place_of
from reliframe.display.plots.subjects import Subject
from reliframe.errors import DataError, ReliframeError, ReliframeWarning
from reliframe.estimation.result import Fit
from reliframe.methods.base import Interval, Method, as_method, probabilities_for
from reliframe.methods.table import Targets, labelled
from reliframe.reports.program import Program
from reliframe.targets import Quantile, Target

_LEADING_SHARE, _MOST_LEADING = 0.1, 4


def _usual(fit: Fit, at: Mapping[str, Any] | None) -> Targets | None:
    """None, for those of `Fit.table`; or others, where the model has no life or no one set of conditions."""
    subject = Subject.of(fit)
    if not subject.law.implies_life:
        return list(fit.params)
    unset = subject.law.covariates.keys() - {*subject.use, *subject.law.selectors, *(at or ())}
    if not unset or subject.law.selectors:
        return None
    try:
        settings = subject.settings(at)
    except DataError:
        settings = subject.settings({name: subject.typical(name) for name in unset} | {**(at or {})})
    return [Quantile(share, at=each) for each in settings for share in (_LEADING_SHARE, 0.5)]


def _leading(usual: dict[Any, Interval]) -> list[Any]:
    """The B10 lives, or the last earlier ones that are ever reached; or a first row that is no B-life."""
    shares = {
        label: place.share
        for label, each in usual.items()
        if (place := place_of(each.target)) and place.share
    }
    if len(shares) < len(usual):
        return list(usual)[:1]
    reached = [
        share
        for label, share in shares.items()
        if share <= _LEADING_SHARE and usual[label].estimate < math.inf
    ]
    chosen = max(reached, default=_LEADING_SHARE)
    return [label for label, share in shares.items() if share == chosen][:_MOST_LEADING] or list(usual)[:1]


@dataclass
class Findings:
    fit: Fit
    program: Program
    limits: dict[str, Any]
    """The method, level, side and seed, as keywords."""
    intervals: dict[Any, Interval] = field(default_factory=dict)
    leading: list[Any] = field(default_factory=list)
    """The rows that the report opens with."""
    missing: list[str] = field(default_factory=list)
    """Why the table lacks any of the usual rows, or the method that is advised."""
    advised: str | None = None
    """The method that few failures call for, if the user chose none."""

    @classmethod
    def of(
        cls,
        fit: Fit,
        targets: Targets | None,
        method: Method | str | None,
        level: float,
        side: str,
        rng: Seed,
        at: Mapping[str, Any] | None,
        as_printed: bool,
    ) -> Findings:
        """`as_printed` keeps to the default method of `Fit.table`, whose limits the user has already seen."""
        probabilities_for(level, side)
        source, method = (
            generator(rng),
            method if method is None or isinstance(method, str) else as_method(method),
        )
        # A number, as only that can be written down.
        seed = int(rng) if isinstance(rng, Integral) else int(source.integers(10**9))
        found = cls(fit, Program.of_fit(fit), {"method": method, "level": level, "side": side, "rng": seed})
        usual = None if targets is not None else _usual(fit, at)
        named = labelled(fit, targets, at) if usual is None else labelled(fit, usual)
        found.advised = automatic_method(fit, named.values()) if method is None else None
        if found.advised and not as_printed:
            limits: dict[str, Any] = found.limits | {"method": found.advised}
            try:
                found.intervals, found.limits = fit.table(named, **limits).intervals, limits
            except ReliframeError as error:
                found.missing.append(f"The limits could not be calibrated: {error}.")
        found._tabulate(named, are_chosen=targets is not None, may_be_empty=method is None and at is None)
        return found

    def _tabulate(self, named: dict[Any, Target], are_chosen: bool, may_be_empty: bool) -> None:
        try:
            self.intervals = self.intervals or self.fit.table(named, **self.limits).intervals
        except ReliframeError:
            if are_chosen:
                raise
            for label, target in named.items():
                try:
                    self.intervals |= self.fit.table({label: target}, **self.limits).intervals
                except ReliframeError as error:
                    self.missing.append(f"{label} is left out: {error}.")
            if not (self.intervals or may_be_empty):
                raise
        self.leading = list(self.intervals)[:1] if are_chosen else _leading(self.intervals)
        if self.intervals:
            self.program.tabulate({label: named[label] for label in self.intervals}, self.limits)

    def check(self, call: str, work: Callable[[], Any]) -> Any:
        """What the work gives, or else the reason that it gives nothing, as text."""
        try:
            # The results' own notes repeat their warnings.
            with warnings.catch_warnings(action="ignore", category=ReliframeWarning):
                found = work()
        except ReliframeError as error:
            return str(error)
        except Exception as error:
            # Anyone's model or estimator may be at fault, and the rest of the report still stands.
            return f"{type(error).__name__}: {error}"
        self.program.add(f"print({call})")
        return found
