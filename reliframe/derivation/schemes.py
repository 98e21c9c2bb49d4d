"""The forms of tests that withdraw units by a rule: at failures, or at inspections."""

from __future__ import annotations

from typing import Any

import numpy as np
import sympy as sp

from reliframe.data.samples import EXACT, INTERVAL, LEFT, RIGHT, Samples
from reliframe.derivation.examples import Example, Unusable
from reliframe.derivation.forms import COUNT, TALLY, Form, Naming, Values, from_one
from reliframe.derivation.observed import Unit
from reliframe.plans.outline import FailureRule, InspectionRule
from reliframe.plans.rows import failure_times, inspection_tallies


class AtFailures(Form):
    """Σ log f(x_i) + (k(1 + R_i) − 1) log S(x_i), and a term for any units left when the test stops."""

    def __init__(self, unit: Unit, naming: Naming, units: int, rule: FailureRule) -> None:
        super().__init__(unit, naming)
        self.units, self.rule, i = units, rule, self.index
        self._stops = rule.end < np.inf
        self._complete = not (rule.withdraws or self._stops) and rule.failures == units

        n = self.declare("n", "the number of units", **COUNT)
        m = self.declare("m", "the number of failures", **(TALLY if self._stops else COUNT))
        x = self.declare("x", "the failure times, in order", indexed=True)
        self.planned[n], self.count = self.units, n if self._complete else m
        if not self._stops:
            self.planned[m] = rule.failures
        self.add(EXACT, x[i])
        self.add_causes(EXACT, x[i], i)
        left = n - m
        if rule.withdraws:
            k, grouped = self.declare("k", "the number of units in a group", **COUNT), rule.group_size > 1
            meaning = f"the {'other groups' if grouped else 'units'} withdrawn at that failure"
            removed = self.declare("R", meaning, indexed=True, **TALLY)
            self.planned[k], left = rule.group_size, left - sp.Sum(removed[i], (i, 1, m))
            if rule.removals:
                self.planned[removed] = from_one(rule.removals)
            if not grouped:
                self.implied[k] = sp.S.One
            self.add(RIGHT, x[i], (k if grouped else 1) * (1 + removed[i]) - 1)
            if not self._stops:
                self.implied[n] = (k if grouped else 1) * (n - left)
        if self._stops:
            self.add(RIGHT, self.declare("T", "the time at which the test stops"), left)
            # Otherwise it may stop at a failure instead, and T is then that failure's time.
            if rule.withdraws or rule.failures is None:
                self.planned[self.symbols["T"]] = rule.end
        elif self._complete:
            self.implied[m] = n
        elif not rule.withdraws:
            self.add(RIGHT, x[m], left)

    def _named(self, times: Any, removed: Any, causes: Any, **numbers: float) -> Values:
        known = {"m": len(times), "x": from_one(times), "R": from_one(removed), **numbers}
        tallies = self.cause_tallies(lambda code: from_one(causes == code))
        return {symbol: known[letter] for letter, symbol in self.symbols.items()} | tallies

    def values(self, sample: Samples) -> Values:
        times, seen = failure_times(sample)
        end = self.planned.get(self.symbols.get("T"), sample.time.max())
        order = np.argsort(sample.time, kind="stable")
        failures = (sample.weights[0] * (sample.kind == EXACT)).astype(np.intp)
        causes = np.repeat(self.cause_codes(sample)[order], failures[order])
        named = self._named(
            times, self.rule.withdrawals(times, seen), causes, n=self.units, k=self.rule.group_size, T=end
        )
        return named | self._constant_conditions(sample)

    def example(self, draw: Example, known: Values) -> Values:
        rule, rng, conditions = self.rule, draw.rng, self._drawn_conditions(draw, known)
        scheme = None if "R" in draw.general else rule.removals
        if self._complete:
            m = draw.whole("m" if "m" in draw.general else "n", self.units, 2, 4)
        elif self._stops:
            m = int(rng.integers(1, min(rule.failures or self.units, 4) + 1))
        else:
            m = (
                len(scheme)
                if scheme
                else draw.whole("m", rule.failures, min(2, self.units), min(4, self.units))
            )
        if scheme:
            removed = np.array(scheme[:m])
        elif rule.withdraws and "R" in draw.general and ("m" in draw.general or "n" in draw.general):
            removed = rng.integers(0, 4, m)
        else:
            spare = self.units // rule.group_size - m if rule.withdraws else 0
            removed = rng.multinomial(spare, np.ones(m) / m)
        used = m + int(removed.sum())
        k = known.get(self.symbols.get("k")) or draw.whole("k", rule.group_size, 2, 5)
        all_used = self.symbols["n"] in self.implied or self._complete
        n = k * used if all_used else draw.whole("n", self.units, used, used + 4)
        if n < used:
            raise Unusable
        end = np.inf if "T" in draw.general else rule.end
        times = np.sort(draw.observed(self.unit, conditions, m + 1 if self._stops else m, end))
        return self._named(
            times[:m], removed, self.drawn_codes(draw, m), n=n, k=k, T=end if end < np.inf else times[-1]
        )


class AtInspections(Form):
    """d_1 log F(T_1) + Σ d_i log(S(T_(i−1)) − S(T_i)) + Σ R_i log S(T_i)."""

    def __init__(self, unit: Unit, naming: Naming, units: int, rule: InspectionRule) -> None:
        super().__init__(unit, naming)
        self.units, self.rule, i = units, rule, self.index
        n = self.declare("n", "the number of units", **COUNT)
        self.count = m = self.declare("m", "the number of inspections", **COUNT)
        times = self.declare("T", "the inspection times", indexed=True)
        found = self.declare("d", "the units found failed at that inspection", indexed=True, **TALLY)
        removed = self.declare(
            "R", "the units withdrawn then; at the last, all survivors", indexed=True, **TALLY
        )
        self._start = 0.0 if self.unit.variable.is_positive else -np.inf
        self.planned = {n: self.units, m: len(rule.times), times: from_one(rule.times, self._start)}
        self.implied[n] = sp.Sum(found[i] + removed[i], (i, 1, m))
        self.add(LEFT, times[1], found[1], anywhere=True)
        self.add(INTERVAL, times[i - 1], found[i], anywhere=True, upper=times[i], first=2)
        self.add_causes(LEFT, times[1], 1)
        self.add_causes(INTERVAL, times[i - 1], i, upper=times[i], first=2)
        if rule.removals:
            self.add(RIGHT, times[i], removed[i], anywhere=True)
        else:
            self.add(RIGHT, times[m], removed[m], anywhere=True)

    def _named(self, times: Any, found: Any, removed: Any) -> Values:
        known = {"n": sum(found) + sum(removed), "m": len(times), "T": from_one(times, self._start)}
        known |= {"d": from_one(found), "R": from_one(removed)}
        return {symbol: known[letter] for letter, symbol in self.symbols.items()}

    def values(self, sample: Samples) -> Values:
        times = np.array(self.rule.times)
        causes = self.cause_codes(sample)
        tallies = self.cause_tallies(
            lambda code: from_one(inspection_tallies(sample.rows(causes == code), times)[0])
        )
        return (
            self._named(times, *inspection_tallies(sample, times))
            | tallies
            | self._constant_conditions(sample)
        )

    def example(self, draw: Example, known: Values) -> Values:
        conditions, times = self._drawn_conditions(draw, known), np.array(self.rule.times)
        if "T" in draw.general:
            times = np.unique(draw.observed(self.unit, conditions, m := draw.whole("m", len(times), 2, 4)))
            if len(times) < m:
                raise Unusable
        chances = np.ones((2, len(times)))
        chances[1, :-1] = bool(self.rule.removals)
        tallies = draw.rng.multinomial(draw.whole("n", self.units, 6, 12), chances.ravel() / chances.sum())
        (found, removed), causes = tallies.reshape(2, -1), self.drawn_codes(draw, len(times))
        return self._named(times, found, removed) | self.cause_tallies(
            lambda code: from_one(found * (causes == code))
        )
