"""Real data through plans, and the refusal of data and options that make no sense."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import reliframe as rf

FITS = json.loads((Path(__file__).parents[1] / "reference" / "fits.json").read_text())
CASES = [case for case in FITS if case["file"].startswith(("progressive_", "first_failure_"))]
WEIBULL = rf.Weibull(scale=10, shape=2)
ARMS = rf.Arms("hot", {0: rf.TypeII(3, failures=2), 1: rf.BinomialRemovals(5, failures=2)})
LOOKS = rf.Inspections(10, times=[1, 2, 3], removals=[2, 0])


def records(data):
    return sorted(zip(data.lower.tolist(), data.upper.tolist(), data.count.tolist(), strict=True))


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["id"])
def test_real_data_fit_as_in_r(shared_data, case):
    table = pd.read_csv(shared_data / case["file"])
    plan = rf.Progressive(table["removed"], group_size=table["group_size"][0] if "group_size" in table else 1)
    data = plan.observe(table["time"], table["removed"])
    fit = rf.fit(case["model"], data)
    assert (data.units, data.failures) == (case["extras"]["units"], case["extras"]["failures"])
    assert fit.loglik == pytest.approx(case["loglik"], abs=1e-7)
    assert fit.params == pytest.approx(case["estimates"], rel=1e-6, abs=0)
    assert fit.se == pytest.approx(case["se"], rel=1e-5, abs=0)


@pytest.mark.parametrize(
    ("plan", "times", "removed", "survivors"),
    [
        (rf.Complete(2), [2, 1], None, []),
        (rf.TypeI(5, end=3), [], None, [(3, 5)]),
        (rf.TypeI(5, end=3), [1, 3], None, [(3, 3)]),
        (rf.TypeII(5, failures=2), [2, 1], None, [(2, 3)]),
        (rf.FirstFailure(2, group_size=3), [1, 2], None, [(1, 2), (2, 2)]),
        (rf.Progressive([1, 2]), [1, 1], None, [(1, 1), (1, 2)]),
        (rf.UniformRemovals(5, failures=2), [2, 1], [2, 1], [(1, 1), (2, 2)]),
        (rf.Hybrid(5, failures=2, end=3), [1], None, [(3, 4)]),
        (rf.Hybrid(5, failures=2, end=3), [1, 2], None, [(2, 3)]),
        (rf.Hybrid(5, failures=2, end=3, stop="last"), [1, 2], None, [(3, 3)]),
        (rf.Hybrid(5, failures=2, end=3, stop="last"), [1, 4], None, [(4, 3)]),
        (rf.ProgressiveHybrid([1, 2, 1], end=3), [1], None, [(1, 1), (3, 5)]),
        (rf.AdaptiveProgressive([1, 2, 1], end=3), [1, 4, 5], None, [(1, 1), (5, 3)]),
        (rf.RandomCensoring(3, censoring=WEIBULL), [1], [4, 2], [(2, 1), (4, 1)]),
    ],
    ids=repr,
)
def test_survivors_are_filled_in(plan, times, removed, survivors):
    data = plan.observe(times, removed)
    assert records(data) == sorted([(t, t, 1) for t in times] + [(t, np.inf, n) for t, n in survivors])
    assert records(plan.observe(data)) == records(data)


def test_inspections_take_counts():
    assert records(LOOKS.observe([1, 0, 4])) == [(0, 1, 1), (1, np.inf, 2), (2, 3, 4), (3, np.inf, 3)]


def test_a_file_keeps_its_notes():
    data = rf.datasets.load("cracks")
    observed = rf.Inspections(167, times=np.unique(data.upper[data.failed])).observe(data)
    assert (records(observed), observed.notes) == (records(data), data.notes)


@pytest.mark.parametrize(
    ("plan", "times", "removed", "reason"),
    [
        (rf.Complete(3), [1, 2], None, "failure number 3, but there are 2"),
        (rf.Complete(2), [1, np.nan], None, "missing"),
        (rf.TypeI(3, end=2), [1, 2.5], None, "stops at time 2, but there is a failure at 2.5"),
        (rf.TypeI(1, end=2), [1, 1], None, "at most 1"),
        (rf.Progressive([1, 2]), [1, 2], [2, 1], "removes 1 at the failure at 1, not 2"),
        (rf.Progressive([1, 2]), [1, 2], [2], "1 values for 2"),
        (rf.Hybrid(5, failures=2, end=9), [1, 2, 3], None, "at most 2"),
        (rf.Hybrid(5, failures=2, end=3, stop="last"), [1], None, "at least 2"),
        (rf.Hybrid(5, failures=2, end=3, stop="last"), [1, 2, 4], None, "stops at time 3"),
        (rf.AdaptiveProgressive([1, 2, 1], end=3), [1, 4, 5], [1, 2, 1], "removes 0 at the failure at 4"),
        (rf.UniformRemovals(5, failures=2), [1, 2], None, "give removed="),
        (rf.UniformRemovals(5, failures=2), [1, 2], [1, 1], "3 units in all"),
        (rf.BinomialRemovals(5, failures=2, p=0), [1, 2], [1, 2], "no units before the last"),
        (rf.BinomialRemovals(5, failures=2, p=1), [1, 2], [1, 2], "every spare unit"),
        (rf.RandomCensoring(3, censoring=WEIBULL), [1], None, "tests 3 units"),
        (LOOKS, [1, 2], None, "each of 3 inspections"),
        (LOOKS, [0.5, 1, 2], None, "whole numbers"),
        (LOOKS, [5, 4, 0], None, "among only 3 units"),
        (LOOKS, [1, 1, 1], [1, 0, 6], "removes 2 units at time 1, not 1"),
        (LOOKS, rf.LifeData([1], count=10), None, "exact times"),
        (LOOKS, rf.LifeData.intervals([0], [1.5], count=10), None, "no inspection at time 1.5"),
        (LOOKS, rf.LifeData.intervals([1], [3], count=10), None, "not dated from the inspection before"),
        (rf.Complete(3), rf.LifeData([1, 2]), None, "tests 3 units, but the data hold 2"),
        (rf.Complete(1), rf.LifeData([2], entry=[1]), None, "entered late"),
        (rf.Complete(1), rf.LifeData.intervals([1], [2]), None, "only by inspection"),
        (rf.Complete(2), rf.LifeData([1, 2], covariates={"v": [1, 2]}), None, "'v' varies; use Arms"),
        (rf.Complete(1), rf.LifeData([1]), [0], "leave out removed="),
        (rf.TypeII(2, failures=1), rf.LifeData([1, 2], failed=[1, 0]), None, "no units at time 2"),
        (
            rf.Progressive([1, 2]),
            rf.LifeData([1, 1, 2, 2], failed=[1, 0, 1, 0], count=[1, 2, 1, 1]),
            None,
            "1 units at time 1, not 2",
        ),
        (ARMS, [1, 2], None, "dict with the times"),
        (ARMS, {0: [1, 2]}, None, "each of its arms"),
        (ARMS, {0: [1], 1: [1, 2]}, {1: [1, 2]}, "arm 0: .*failure number 2"),
        (ARMS, rf.LifeData([1]), None, "covariate 'hot', which the data lack"),
        (ARMS, rf.LifeData([1], covariates={"hot": [2]}), None, "no arm"),
    ],
)
def test_impossible_data_are_refused(plan, times, removed, reason):
    with pytest.raises(rf.DataError, match=reason):
        plan.observe(times, removed)


@pytest.mark.parametrize(
    ("build", "reason"),
    [
        (lambda: rf.Complete(0), "at least 1"),
        (lambda: rf.Complete(2.5), "whole number"),
        (lambda: rf.TypeI(5, end=np.inf), "finite"),
        (lambda: rf.TypeII(5, failures=6), "cannot wait for 6"),
        (lambda: rf.Progressive([]), "at least one"),
        (lambda: rf.Progressive([1, -1]), "at least 0"),
        (lambda: rf.BinomialRemovals(5, failures=2, p=2), "between 0 and 1"),
        (lambda: rf.BinomialRemovals(5, failures=2).simulate(WEIBULL), "give p="),
        (lambda: rf.BinomialRemovals(5, failures=2).expected_duration(WEIBULL), "give p="),
        (lambda: rf.Hybrid(5, failures=2, end=1, stop="both"), "'first' or 'last'"),
        (lambda: rf.Inspections(5, times=[2, 1]), "later than"),
        (lambda: rf.Inspections(5, times=[1, 2], removals=[6]), "cannot remove 6"),
        (lambda: rf.RandomCensoring(5, censoring=rf.Weibull()), "leaves scale, shape free"),
        (lambda: rf.Arms("v", {}), "dict from each level"),
        (lambda: rf.Arms(("v", "w"), {1: rf.Complete(1)}), "tuple with a level"),
        (lambda: rf.Arms("v", {1: rf.Complete(1), "a": rf.Complete(1)}), "all numbers or all text"),
        (lambda: rf.Complete(5).simulate(rf.Weibull()), "free"),
        (lambda: rf.Complete(5).standard_error(WEIBULL, rf.FutureLife()), "predicted"),
    ],
)
def test_bad_options_are_refused(build, reason):
    with pytest.raises(rf.ReliframeError, match=reason):
        build()


def test_removal_trials():
    plan = rf.BinomialRemovals(12, failures=4)
    # Of 8 spare units 3 go and 5 stay; then 0 go and 5 stay; then 4 go and 1 stays.
    hits, misses = plan.trials(plan.observe([1, 2, 3, 4], [3, 0, 4, 1]).samples)["removal_probability"]
    assert (hits.tolist(), misses.tolist()) == ([7], [11])
    known = plan.with_probabilities({"removal_probability": 0.2})
    assert known == rf.BinomialRemovals(12, failures=4, p=0.2)
    hits, misses = known.trials(known.draw(rf.distribution(WEIBULL), 5000, np.random.default_rng(1)))[
        "removal_probability"
    ]
    assert hits.sum() / (hits + misses).sum() == pytest.approx(
        0.2, abs=4 * np.sqrt(0.16 / (hits + misses).sum())
    )


def test_arms_share_a_probability_only_if_they_declare_it_alike():
    unknown, times, removed = (
        rf.BinomialRemovals(5, failures=2),
        {0: [1, 2], 1: [1, 2]},
        {0: [1, 2], 1: [3, 0]},
    )
    alike = rf.Arms("hot", {0: unknown, 1: unknown})
    assert alike.trials(alike.observe(times, removed).samples) == {"removal_probability": ([4], [2])}
    assert alike.with_probabilities({"removal_probability": 0.5}).probabilities() == {
        "removal_probability": 0.5
    }
    apart = alike.with_probabilities({"1_removal_probability": 0.5})
    assert apart.probabilities() == {"0_removal_probability": None, "1_removal_probability": 0.5}
    assert apart.trials(apart.observe(times, removed).samples)["0_removal_probability"] == ([1], [2])


def test_arms_on_two_covariates():
    plan = rf.Arms(
        ("volts", "maker"), {(5, "a"): rf.TypeI(3, end=2), (7.5, "b"): rf.Inspections(4, times=[1, 2])}
    )
    data = plan.observe({(5, "a"): [1], (7.5, "b"): [1, 2]})
    assert data.covariates["maker"].tolist() == ["a", "a", "b", "b", "b"]
    assert data.upper.tolist() == [1, np.inf, 1, 2, np.inf]
    assert records(plan.observe(data)) == records(data)


def test_arms_remember_a_condition_that_they_share():
    plan, arm = (
        rf.Arms("hot", {0: rf.Complete(1), 1: rf.Complete(1)}),
        rf.LifeData([3], covariates={"volts": 5}),
    )
    assert plan.observe({0: arm, 1: arm}).plan == rf.Arms("volts", {5: plan})
