"""Plans draw causes, take them from a record, and count them in their information."""

import numpy as np
import pandas as pd
import pytest
from scipy import integrate

import reliframe as rf
from reliframe.plans.drawing import drawn

TRUTH = rf.CompetingRisks({"surge": rf.Weibull(scale=400, shape=0.7), "wear": rf.Weibull(scale=300, shape=4)})
MODEL, LIFE = TRUTH.unconstrained(), rf.distribution(TRUTH)


def wear_between(low, high):
    def density(t):
        return 4 * t**3 / 300**4 * np.exp(-((t / 400) ** 0.7) - (t / 300) ** 4)

    return integrate.quad(density, low, high)[0]


class Counted(rf.Plan, register=False):
    """One row of 30 units, which holds failures in some tests and survivors in others."""

    def draw(self, life, size, rng):
        failed = rng.random((size, 1)) < life.cdf(300)
        return rf.Samples([300], np.where(failed, rf.Samples.LEFT, rf.Samples.RIGHT), [30])


@pytest.mark.parametrize(
    "plan", [rf.TypeI(30, end=300), rf.Inspections(30, times=[100, 200, 300]), Counted()]
)
def test_causes_come_as_often_as_their_incidence(plan):
    samples = drawn(plan, LIFE, 4000, np.random.default_rng(0))
    assert (samples.weights.sum(axis=1) == 30).all()
    assert ((samples.cause > 0) == (samples.kind != rf.Samples.RIGHT))[samples.weights > 0].all()
    for low in (0, 200) if not isinstance(plan, Counted) else (0,):
        found = (samples.weights * (samples.cause == 2) * (samples.last_seen > low)).sum(axis=1)
        assert found.mean() == pytest.approx(30 * wear_between(low, 300), abs=4 * found.std() / 4000**0.5)


def test_each_arm_has_the_causes_of_its_own_stress():
    hot = rf.Accelerated(rf.Exponential(scale=1), rf.Factor("hot"), factor=9)
    truth = rf.CompetingRisks({"a": hot, "b": rf.Exponential(scale=1)})
    data = rf.Arms("hot", {0: rf.Complete(4000), 1: rf.Complete(4000)}).simulate(truth, rng=0)
    shares = data.to_frame().groupby("hot")["cause"].agg(lambda causes: (causes == "a").mean())
    assert shares.tolist() == pytest.approx([0.5, 0.9], abs=0.03)
    fit = rf.fit(truth.unconstrained(), data)
    interval = fit.interval("a_factor", rf.Bootstrap(resample="residuals", draws=19), level=0.8, rng=0)
    assert 0.85 * interval.estimate < interval.lower < interval.upper < 1.15 * interval.estimate


@pytest.mark.parametrize("hidden", [0, 10, 40])
@pytest.mark.parametrize("plan", [rf.Complete(40), None])
def test_reruns_are_masked_as_the_data_were(hidden, plan):
    seen = rf.Complete(40).simulate(TRUTH, rng=0)
    data = rf.LifeData(seen.time, cause=np.where(np.arange(40) * 7 % 40 < hidden, None, seen.cause))
    fit = rf.fit(MODEL.given(surge_shape=0.7, wear_shape=4), plan.observe(data) if plan else data)
    samples = drawn(fit.replayed_plan, LIFE, 500, np.random.default_rng(0))
    assert np.mean(samples.cause == 0) == pytest.approx(hidden / 40, abs=0.015 if 0 < hidden < 40 else 0)
    assert ("causes unknown" in repr(fit.replayed_plan)) == (hidden > 0)


def test_a_cause_does_not_shape_the_implied_plan():
    data = rf.TypeI(30, end=300).simulate(TRUTH, rng=0)
    columns = {"failed": data.failed, "count": data.count}
    fits = (
        rf.fit(MODEL, rf.LifeData(data.time, cause=data.cause, **columns)),
        rf.fit("weibull", rf.LifeData(data.time, **columns)),
    )
    assert fits[0].replayed_plan == fits[1].replayed_plan


def causes_of(data):
    failures = data.to_frame().query("kind != 'right'")
    return [
        (row.upper, row.cause if isinstance(row.cause, str) else None, row.count)
        for row in failures.itertuples()
    ]


@pytest.mark.parametrize("plan", [rf.Progressive([2, 0, 1]), rf.TypeI(6, end=10), rf.TypeII(6, failures=3)])
def test_a_record_keeps_each_cause_with_its_time(plan):
    data = plan.observe([7, 2, 5], cause=["wear", "surge", None])
    assert causes_of(data) == [(2, "surge", 1), (5, None, 1), (7, "wear", 1)]
    assert data.units == 6
    again = plan.observe(rf.LifeData.from_samples(data.samples.rows(np.arange(len(data))[::-1])))
    assert causes_of(again) == causes_of(data)


def test_series_are_paired_by_their_labels():
    times, cause = pd.Series({"x": 7.0, "y": 2.0}), pd.Series({"y": "surge", "x": "wear"})
    assert causes_of(rf.Complete(2).observe(times, cause=cause)) == [(2, "surge", 1), (7, "wear", 1)]


def test_tied_failures_keep_their_causes():
    data = rf.Complete(4).observe(rf.LifeData([3, 3, 1], count=[2, 1, 1], cause=["a", "b", "b"]))
    assert causes_of(data) == [(1, "b", 1), (3, "a", 1), (3, "a", 1), (3, "b", 1)]


def test_inspections_take_a_count_for_each_cause():
    plan = rf.Inspections(10, times=[1, 2])
    data = plan.observe([3, 4], cause={"surge": [3, 1], "wear": [0, 2]})
    assert causes_of(data) == [(1, "surge", 3), (2, "surge", 1), (2, "wear", 2), (2, None, 1)]
    assert causes_of(plan.observe(rf.LifeData.from_samples(data.samples))) == causes_of(data)


def test_arms_take_causes_by_level():
    plan = rf.Arms("kv", {1: rf.TypeI(3, end=9), 2: rf.Complete(2)})
    data = plan.observe({1: [4], 2: [3, 1]}, cause={1: ["wear"], 2: ["wear", "surge"]})
    assert causes_of(data) == [(4, "wear", 1), (1, "surge", 1), (3, "wear", 1)]
    assert causes_of(plan.observe(rf.LifeData.from_samples(data.samples))) == causes_of(data)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: rf.Complete(2).observe([1, 2], cause=["a", "b", "c"]), "cause"),
        (lambda: rf.Complete(2).observe(rf.LifeData([1, 2]), cause=["a", "b"]), "give cause= to LifeData"),
        (lambda: rf.Inspections(5, times=[1]).observe([2], cause=["a", "b"]), "as a dict"),
        (
            lambda: rf.Inspections(5, times=[1]).observe([2], cause={"a": [3]}),
            "more failures than were found",
        ),
        (lambda: rf.Arms("kv", {1: rf.Complete(1)}).observe({1: [1]}, cause=["a"]), "among the arms"),
    ],
)
def test_a_record_of_causes_is_checked(call, message):
    with pytest.raises(rf.DataError, match=message):
        call()


@pytest.mark.parametrize(
    ("plan", "failures"),
    [(rf.Progressive([3, 0, 2, 0, 0, 1]), 6), (rf.TypeI(20, end=0.5), 20 * -np.expm1(-2))],
)
def test_the_information_of_constant_hazards(plan, failures):
    """Each cause's expected failures over the square of its scale."""
    truth = rf.CompetingRisks({"a": rf.Exponential(scale=1), "b": rf.Exponential(scale=1 / 3)})
    assert plan.information(truth).to_numpy() == pytest.approx(
        failures * np.diag([1 / 4, 9 * 3 / 4]), abs=1e-8
    )


def test_the_information_of_inspections_is_the_multinomial_one():
    def chances(rates):
        failing = -np.diff(np.exp(-rates.sum() * np.array([0, 0.2, 0.5])))
        return np.append(np.outer(rates / rates.sum(), failing), 1 - failing.sum())

    scales = np.array([1, 1 / 3])
    slopes = np.array([chances(1 / (scales + 1e-20j * each)).imag / 1e-20 for each in np.eye(2)])
    truth = rf.CompetingRisks({"a": rf.Exponential(scale=1), "b": rf.Exponential(scale=1 / 3)})
    found = rf.Inspections(20, times=[0.2, 0.5]).information(truth).to_numpy()
    assert found == pytest.approx(20 * slopes / chances(1 / scales) @ slopes.T, rel=1e-9)


def test_a_study_of_a_progressive_test_uses_the_causes():
    plan, target = rf.Progressive([1] * 100), rf.Quantile(0.1, at={"cause": "wear"})
    study = rf.study(TRUTH, plan, [target], ["profile"], replicates=400, rng=0, workers=1, progress=False)
    assert study.bounds["coverage"].tolist() == pytest.approx([0.05, 0.95], abs=0.04)
    assert study.estimates["rmse"].iloc[0] == pytest.approx(plan.standard_error(TRUTH, target), rel=0.15)
