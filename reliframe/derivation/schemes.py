"""The forms of tests that withdraw units by a rule: at failures, or at inspections."""

from __future__ import annotations

from typing import Any

import numpy as np
import sympy as sp

from reliframe.data.samples import EXACT, INTERVAL, LEFT, RIGHT, Samples
from reliframe.derivation.examples import Example, Unusable
from reliframe.derivation.forms import COUNT, TALLY, Form, Values, from_one
from reliframe.errors import DataError
from reliframe.plans.rows import position_among


def _can_end_early(plan: Any) -> bool:
    try:
        plan._withdrawals(np.zeros(0), None)
    except DataError:
        return False
    return True


class AtFailures(Form):
    """Σ log f(x_i) + (k(1 + R_i) − 1) log S(x_i), and a term for any units left when the test stops."""

    def __init__(self, *common: Any, plan: Any) -> None:
        super().__init__(*common)
        self.plan, i, clock = plan, self.index, plan.end < np.inf
        self._withdraws = hasattr(plan, "removals") or hasattr(plan, "_remove")
        self._stops = clock and (not self._withdraws or _can_end_early(plan))
        self._scheme = plan.removals if hasattr(plan, "removals") and self._stops == clock else None
        self._complete = not (self._withdraws or clock) and plan.failures == plan.n

        n = self.declare("n", "the number of units", **COUNT)
        m = self.declare("m", "the number of failures", **(TALLY if self._stops else COUNT))
        x = self.declare("x", "the failure times, in order", indexed=True)
        self.planned[n], self.count = plan.n, n if self._complete else m
        if not self._stops:
            self.planned[m] = plan.failures
        self.add(EXACT, x[i])
        left = n - m
        if self._withdraws:
            k, grouped = self.declare("k", "the number of units in a group", **COUNT), plan.group_size > 1
            meaning = f"the {'other groups' if grouped else 'units'} withdrawn at that failure"
            removed = self.declare("R", meaning, indexed=True, **TALLY)
            self.planned[k], left = plan.group_size, left - sp.Sum(removed[i], (i, 1, m))
            if self._scheme:
                self.planned[removed] = from_one(self._scheme)
            if not grouped:
                self.implied[k] = sp.S.One
            self.add(RIGHT, x[i], (k if grouped else 1) * (1 + removed[i]) - 1)
            if not self._stops:
                self.implied[n] = (k if grouped else 1) * (n - left)
        if self._stops:
            self.add(RIGHT, self.declare("T", "the time at which the test stops"), left)
            if _can_end_early(plan) and (self._withdraws or not hasattr(plan, "failures")):
                self.planned[self.symbols["T"]] = plan.end
        elif self._complete:
            self.implied[m] = n
        elif not self._withdraws:
            self.add(RIGHT, x[m], left)

    def _named(self, times: Any, removed: Any, **numbers: float) -> Values:
        known = {"m": len(times), "x": from_one(times), "R": from_one(removed), **numbers}
        return {symbol: known[letter] for letter, symbol in self.symbols.items()}

    def values(self, sample: Samples) -> Values:
        plan, failed, count = self.plan, sample.kind == EXACT, sample.weights[0]
        times = np.sort(np.repeat(sample.time[failed], count[failed].astype(np.intp)))
        seen = np.bincount(position_among(sample.time[~failed], times) + 1, count[~failed], len(times) + 1)[
            1:
        ]
        removed = plan._withdrawals(times, seen.astype(float))
        end = self.planned.get(self.symbols.get("T"), sample.time.max())
        return self._named(times, removed, n=plan.n, k=plan.group_size, T=end) | self._constant_conditions(
            sample
        )

    def example(self, draw: Example, known: Values) -> Values:
        plan, rng, conditions = self.plan, draw.rng, self._drawn_conditions(draw, known)
        scheme = None if "R" in draw.general else self._scheme
        if self._complete:
            m = draw.whole("m" if "m" in draw.general else "n", plan.n, 2, 4)
        elif self._stops:
            m = int(rng.integers(1, min(getattr(plan, "failures", plan.n), 4) + 1))
        else:
            m = len(scheme) if scheme else draw.whole("m", plan.failures, min(2, plan.n), min(4, plan.n))
        if scheme:
            removed = np.array(scheme[:m])
        elif self._withdraws and "R" in draw.general and ("m" in draw.general or "n" in draw.general):
            removed = rng.integers(0, 4, m)
        else:
            removed = rng.multinomial(self._withdraws * (plan.n // plan.group_size - m), np.ones(m) / m)
        used = m + int(removed.sum())
        k = known.get(self.symbols.get("k")) or draw.whole("k", plan.group_size, 2, 5)
        n = (
            k * used
            if self.symbols["n"] in self.implied or self._complete
            else draw.whole("n", plan.n, used, used + 4)
        )
        if n < used:
            raise Unusable
        fixed_end = self._stops and "T" not in draw.general
        times = np.sort(
            draw.observed(self.unit, conditions, m + self._stops, plan.end if fixed_end else np.inf)
        )
        return self._named(times[:m], removed, n=n, k=k, T=plan.end if fixed_end else times[-1])


class AtInspections(Form):
    """d_1 log F(T_1) + Σ d_i log(S(T_(i−1)) − S(T_i)) + Σ R_i log S(T_i)."""

    def __init__(self, *common: Any, plan: Any) -> None:
        super().__init__(*common)
        self.plan, i = plan, self.index
        n = self.declare("n", "the number of units", **COUNT)
        self.count = m = self.declare("m", "the number of inspections", **COUNT)
        times = self.declare("T", "the inspection times", indexed=True)
        found = self.declare("d", "the units found failed at that inspection", indexed=True, **TALLY)
        removed = self.declare(
            "R", "the units withdrawn then; at the last, all survivors", indexed=True, **TALLY
        )
        self._start = 0.0 if self.unit.variable.is_positive else -np.inf
        self.planned = {n: plan.n, m: len(plan.times), times: from_one(plan.times, self._start)}
        self.implied[n] = sp.Sum(found[i] + removed[i], (i, 1, m))
        self.add(LEFT, times[1], found[1], anywhere=True)
        self.add(INTERVAL, times[i - 1], found[i], anywhere=True, upper=times[i], first=2)
        if plan.removals:
            self.add(RIGHT, times[i], removed[i], anywhere=True)
        else:
            self.add(RIGHT, times[m], removed[m], anywhere=True)

    def _named(self, times: Any, found: Any, removed: Any) -> Values:
        known = {"n": sum(found) + sum(removed), "m": len(times), "T": from_one(times, self._start)}
        known |= {"d": from_one(found), "R": from_one(removed)}
        return {symbol: known[letter] for letter, symbol in self.symbols.items()}

    def values(self, sample: Samples) -> Values:
        times, failed = np.array(self.plan.times), sample.kind != RIGHT
        look, count = position_among(sample.last_seen[0], times), sample.weights[0]
        tallies = (np.bincount(look[rows], count[rows], len(times)) for rows in (failed, ~failed))
        return self._named(times, *tallies) | self._constant_conditions(sample)

    def example(self, draw: Example, known: Values) -> Values:
        conditions, times = self._drawn_conditions(draw, known), self.plan.times
        if "T" in draw.general:
            times = np.unique(draw.observed(self.unit, conditions, m := draw.whole("m", len(times), 2, 4)))
            if len(times) < m:
                raise Unusable
        chances = np.ones((2, len(times)))
        chances[1, :-1] = bool(self.plan.removals)
        tallies = draw.rng.multinomial(draw.whole("n", self.plan.n, 6, 12), chances.ravel() / chances.sum())
        return self._named(times, *tallies.reshape(2, -1))
