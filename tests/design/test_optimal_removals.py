"""`optimal_removals`, against the reference answers and against each plan's own formulas."""

import itertools
import json
import math
from pathlib import Path

import numpy as np
import pytest
import sympy as sp

import reliframe as rf
from reliframe.design import schemes

ANSWERS = json.loads((Path(__file__).parents[1] / "reference" / "answers.json").read_text(encoding="utf-8"))
REFERENCE = next(each for each in ANSWERS if each["name"] == "progressive_plan.n15_m5")["extras"]
GUESS, B10 = rf.Weibull(scale=1000, shape=2), rf.Quantile(0.1)


class Wearing(rf.LifetimeModel, register=False):
    rate = rf.Positive()
    growth = rf.Positive()

    def cumulative_hazard(self, t):
        return self.rate * t * sp.sqrt(1 + self.growth * t)


def test_the_d_optimal_schemes_are_the_reference_ones():
    table = rf.optimal_removals(rf.Weibull(scale=1, shape=1), 15, failures=5).table.head(3)
    assert list(map(list, table["removals"])) == [each["removals"] for each in REFERENCE["d_optimal"]]
    assert list(table["determinant"]) == pytest.approx(
        [each["determinant"] for each in REFERENCE["d_optimal"]], rel=1e-8
    )


@pytest.mark.parametrize(("scale", "shape"), [(1, 1), (1e9, 3), (1e-6, 0.5)])
def test_the_best_schemes_for_b10_are_the_reference_ones(scale, shape):
    guess, expected = rf.Weibull(scale=scale, shape=shape), REFERENCE["b10_optimal"]
    table = rf.optimal_removals(guess, 15, failures=5, target=B10).table.head(3)
    assert list(map(list, table["removals"])) == [each["removals"] for each in expected]
    variances = (shape * table["standard_error"] / rf.evaluate(guess, B10)) ** 2
    assert list(variances) == pytest.approx([each["variance_log_b10"] for each in expected], rel=1e-8)


@pytest.mark.parametrize(
    "model",
    [
        Wearing(rate=0.1, growth=2),
        rf.SmallestExtremeValue(mu=-3, sigma=2),
        rf.CompetingRisks({"a": rf.Weibull(scale=1, shape=3), "b": rf.Exponential(scale=2)}),
        rf.Accelerated(rf.Weibull(), rf.Step(0.5)).given(scale=1, shape=2, factor=3),
    ],
    ids=lambda model: type(model).__name__,
)
def test_any_model_gets_the_best_scheme_that_ends_in_time(model):
    plans = [rf.Progressive(each) for each in itertools.product(range(4), repeat=3) if sum(each) == 3]
    durations = {plan: plan.expected_duration(model) for plan in plans}
    longest = np.median(list(durations.values()))
    errors = {plan: plan.standard_error(model, B10) for plan in plans if durations[plan] <= longest}
    ranked = sorted(errors, key=errors.get)
    best = rf.optimal_removals(model, 6, failures=3, target=B10, max_duration=longest)
    assert best.plan == ranked[0]
    assert list(best.table["standard_error"]) == pytest.approx([errors[each] for each in ranked], rel=1e-7)
    assert list(best.table["expected_duration"]) == pytest.approx(
        [durations[each] for each in ranked], rel=1e-7
    )


@pytest.mark.parametrize(
    ("model", "target", "longest"),
    [
        (GUESS, None, 800),
        (GUESS, rf.Quantile(0.5), 900),
        (rf.Lognormal(mu=0, sigma=1), rf.Quantile(0.3), None),
    ],
)
def test_the_search_finds_what_trying_all_does(model, target, longest, monkeypatch):
    listed = rf.optimal_removals(model, 24, failures=6, target=target, max_duration=longest)
    monkeypatch.setattr(schemes, "_MOST_LISTED", 0)
    searched = rf.optimal_removals(model, 24, failures=6, target=target, max_duration=longest)
    assert (listed.exhaustive, searched.exhaustive) == (True, False)
    assert searched.plan == listed.plan
    assert "too many to list" in str(searched)


def test_a_large_test_loses_no_digits():
    best = rf.optimal_removals(rf.Exponential(scale=5), 150, failures=60, target="scale")
    assert best.plan.removals == (0,) * 59 + (90,)
    assert list(best.table["standard_error"]) == pytest.approx([5 / math.sqrt(60)] * 10, rel=1e-9)
    for removals, duration in zip(best.table["removals"], best.table["expected_duration"], strict=True):
        assert duration == pytest.approx(np.sum(5 / np.cumsum(np.add(removals, 1)[::-1])), rel=1e-9)
    assert "equally good" in str(best)


def test_a_heavy_tail_gives_some_schemes_no_mean_duration():
    table = rf.optimal_removals(rf.Lomax(shape=0.8, scale=1), 5, failures=3).table
    assert [math.isinf(each) for each in table["expected_duration"]] == [
        not each[-1] for each in table["removals"]
    ]


@pytest.mark.parametrize(("n", "failures", "removals"), [(4, 4, (0, 0, 0, 0)), (4, 1, (3,)), (1, 1, (0,))])
def test_there_may_be_only_one_scheme(n, failures, removals):
    assert list(rf.optimal_removals(rf.Exponential(scale=1), n, failures=failures).table["removals"]) == [
        removals
    ]


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        (GUESS, {"failures": 21}, "cannot wait for 21 failures"),
        (GUESS, {"failures": 1}, "cannot fit 2 parameters"),
        (GUESS, {"failures": 5, "max_duration": 100}, r"the quickest, TypeII\(20, failures=5\), takes 515"),
        (rf.LimitedFailure(GUESS, share=0.5), {"failures": 5}, "may never end"),
        (rf.Accelerated(GUESS, rf.Factor("hot"), factor=2), {"failures": 5}, "use optimal_levels"),
    ],
)
def test_what_cannot_be_done_is_refused(model, options, message):
    with pytest.raises(rf.ReliframeError, match=message):
        rf.optimal_removals(model, 20, **options)
