"""Each sampler, and each exact route, against the test acted out one unit at a time."""

import random
from functools import cache

import numpy as np
import pytest
from scipy import stats

import reliframe as rf
from reliframe.data.samples import RIGHT

SCALE, SHAPE, RUNS = 10.0, 1.5, 4000
MODEL = rf.Weibull(scale=SCALE, shape=SHAPE)


def new_units(chance, n):
    return [chance.weibullvariate(SCALE, SHAPE) for _ in range(n)]


def watch(chance, n, withdraw=lambda *_: 0, over=lambda failures, t: False, clock=None, group_size=1):
    """A list of (time, failed) for every unit.

    `over(failures, t)` is asked at each failure. `clock` is (time, least): stop then, given so many failures.
    """
    groups = [new_units(chance, group_size) for _ in range(n)]
    log, failures, now = [], 0, 0.0
    while groups:
        first = min(groups, key=min)
        if clock and now < clock[0] < min(first) and failures >= clock[1]:
            now = clock[0]
            break
        now, failures = min(first), failures + 1
        groups.remove(first)
        log += [(now, True)] + [(now, False)] * (group_size - 1)
        if over(failures, now):
            break
        for _ in range(withdraw(failures, now, len(groups))):
            log += [(now, False)] * len(groups.pop(chance.randrange(len(groups))))
    return log + [(now, False) for group in groups for _ in group]


def inspect(chance, n, times, removals):
    units, log = new_units(chance, n), []
    for time, quota in zip(times, [*removals, n], strict=True):
        log += [(time, True) for life in units if life <= time]
        units = [life for life in units if life > time]
        for _ in range(min(quota, len(units))):
            units.pop(chance.randrange(len(units)))
            log.append((time, False))
    return log


def lose(chance, n):
    pairs = [(life, chance.expovariate(1 / 12)) for life in new_units(chance, n)]
    return [(min(life, loss), life < loss) for life, loss in pairs]


R = [2, 0, 3, 0, 1]


def scheme(i, t, left):
    return R[i - 1]


def fifth(i, t):
    return i == 5


CASES = {
    rf.Complete(6): lambda c: watch(c, 6),
    rf.TypeI(8, end=9): lambda c: watch(c, 8, clock=(9, 0)),
    rf.TypeI(2, end=15): lambda c: watch(c, 2, clock=(15, 0)),
    rf.TypeII(9, failures=5): lambda c: watch(c, 9, over=fifth),
    rf.Progressive(R): lambda c: watch(c, 11, scheme),
    rf.Progressive(R, group_size=3): lambda c: watch(c, 11, scheme, group_size=3),
    rf.FirstFailure(4, group_size=3): lambda c: watch(c, 4, group_size=3),
    rf.BinomialRemovals(12, failures=5, p=0.3): lambda c: watch(
        c, 12, lambda i, t, left: sum(c.random() < 0.3 for _ in range(left - (5 - i))), fifth
    ),
    rf.UniformRemovals(12, failures=5): lambda c: watch(
        c, 12, lambda i, t, left: c.randint(0, left - (5 - i)), fifth
    ),
    rf.Hybrid(9, failures=5, end=8): lambda c: watch(c, 9, over=fifth, clock=(8, 0)),
    rf.Hybrid(9, failures=5, end=8, stop="last"): lambda c: watch(
        c, 9, over=lambda i, t: i >= 5 and t > 8, clock=(8, 5)
    ),
    rf.ProgressiveHybrid(R, end=8): lambda c: watch(c, 11, scheme, clock=(8, 0)),
    rf.AdaptiveProgressive(R, end=3): lambda c: watch(c, 11, lambda i, t, left: R[i - 1] * (t < 3), fifth),
    rf.Inspections(5, times=[4, 12, 18]): lambda c: inspect(c, 5, [4, 12, 18], [0, 0]),
    rf.Inspections(10, times=[3, 8, 14], removals=[2, 4]): lambda c: inspect(c, 10, [3, 8, 14], [2, 4]),
    rf.RandomCensoring(7, censoring=rf.Exponential(scale=12)): lambda c: lose(c, 7),
    rf.Arms("line", {"a": rf.TypeI(4, end=9), "b": rf.TypeII(9, failures=5)}): lambda c: (
        watch(c, 4, clock=(9, 0)) + watch(c, 9, over=fifth)
    ),
}
every_plan = pytest.mark.parametrize("plan", CASES, ids=repr)


def summaries(time, failed, count):
    time = np.where(count > 0, time, 0.0)
    return {
        "units": count.sum(axis=1),
        "duration": time.max(axis=1),
        "failures": (count * failed).sum(axis=1),
        "time on test": (count * time).sum(axis=1).round(9),
        "sum of failure times": (count * failed * time).sum(axis=1).round(9),
        "first exit": np.where(count > 0, time, np.inf).min(axis=1),
    }


@cache
def enacted(plan):
    chance = random.Random(1)
    logs = np.array([CASES[plan](chance) for _ in range(RUNS)])
    return summaries(logs[..., 0], logs[..., 1], np.ones(logs.shape[:2]))


@every_plan
def test_sampler_agrees_with_enactment(plan):
    batch = plan.draw(rf.distribution(MODEL), 20_000, np.random.default_rng(1))
    for name, values in summaries(batch.last_seen, batch.kind != RIGHT, batch.weights).items():
        # About a hundred comparisons in all, so a sound sampler fails one time in a hundred.
        assert stats.ks_2samp(values, enacted(plan)[name], method="asymp").pvalue > 1e-4, name


@every_plan
def test_exact_means_agree_with_enactment(plan):
    for name, exact in (
        ("duration", plan.expected_duration(MODEL)),
        ("failures", plan.expected_failures(MODEL)),
    ):
        values = enacted(plan)[name]
        assert exact.error == 0
        assert exact == pytest.approx(values.mean(), abs=4 * stats.sem(values) + 1e-9), name


class DrawOnly(rf.Plan, register=False):
    def __init__(self, inner):
        self.inner = inner

    def draw(self, life, size, rng):
        return self.inner.draw(life, size, rng)


@every_plan
@pytest.mark.parametrize("model", [MODEL, rf.Normal(mu=6, sigma=7)], ids=repr)
def test_exact_routes_agree_with_simulation(plan, model):
    general = DrawOnly(plan)
    for method in ("expected_duration", "duration_ratio", "expected_failures"):
        simulated = getattr(general, method)(model, rng=1)
        assert getattr(plan, method)(model) == pytest.approx(simulated, abs=4.5 * simulated.error + 1e-8), (
            method
        )
    exact, simulated = plan.information(model), general.information(model, rng=1)
    assert exact.attrs["error"] == 0
    assert ((exact - simulated).abs() <= 4.5 * np.array(simulated.attrs["error"]) + 1e-8).all(axis=None)


@every_plan
def test_a_plan_accepts_what_it_simulates(plan):
    for seed in range(25):
        data = plan.simulate(MODEL, rng=seed)
        assert data.plan is plan
        assert (data.count > 0).all()
        again = plan.observe(
            rf.LifeData.intervals(data.lower, data.upper, data.count, covariates=data.covariates)
        )
        assert again.plan is plan
        assert (again.units, again.failures) == (data.units, data.failures)
        assert again.count @ again.time == pytest.approx(data.count @ data.time)


@pytest.mark.parametrize(
    "plan",
    [
        rf.TypeI(10**9, end=1e-4),
        rf.TypeII(10**9, failures=5),
        rf.Progressive([10**9, 0, 10**8]),
        rf.Hybrid(10**9, failures=5, end=1e-4, stop="last"),
        rf.Hybrid(10**9, failures=5, end=1e-4),
        rf.BinomialRemovals(10**9, failures=5, p=0.5),
        rf.Inspections(10**9, times=[1, 2], removals=[10**8]),
    ],
    ids=repr,
)
def test_survivors_share_rows(plan):
    batch = plan.draw(rf.distribution(MODEL), 50, np.random.default_rng(1))
    assert batch.time.shape[-1] < 100
    assert (batch.weights.sum(axis=1) == plan.n).all()


@every_plan
def test_each_sample_may_have_its_own_parameters(plan):
    law, scales = MODEL.law, np.log([[1e-3], [1e3]])
    batch = plan.draw(rf.Distribution(law, [scales, np.log(SHAPE)]), 2, np.random.default_rng(1))
    assert len(batch) == 2
    assert batch.failures[0] >= batch.failures[1]
