"""Plans as values, and a user's plan of one method."""

import math
import pickle

import numpy as np
import pytest

import reliframe as rf
from reliframe.data.samples import EXACT, RIGHT, Samples

MODEL = rf.Exponential(scale=4)


class Waves(rf.Plan):
    """Units join at the given times, and the study closes at `close`."""

    def __init__(self, starts, close=10.0):
        self.limits = close - np.asarray(starts)

    def draw(self, life, size, rng):
        lives = life.rvs((size, len(self.limits)), rng=rng)
        return Samples(np.minimum(lives, self.limits), np.where(lives <= self.limits, EXACT, RIGHT))


@pytest.mark.parametrize(
    "text",
    [
        "Complete(3)",
        "TypeI(3, end=0.30000000000000004)",
        "Progressive([1, 0], group_size=2)",
        "FirstFailure(4, group_size=2)",
        "BinomialRemovals(5, failures=2)",
        "Hybrid(5, failures=2, end=1.0, stop='last')",
        "AdaptiveProgressive([1, 0], end=2.0)",
        "Inspections(5, times=[1.0, 2.0], removals=[1])",
        "RandomCensoring(5, censoring=Exponential().given(scale=1.23456789))",
        "Arms(['a', 'b'], {(1, 'x'): UniformRemovals(5, failures=2)})",
        "Waves([0, 1], 5)",
    ],
)
def test_a_plan_is_its_constructor_call(text):
    plan, twin = (eval(text, {**vars(rf), "Waves": Waves}) for _ in range(2))
    assert repr(plan) == text
    assert plan == twin == pickle.loads(pickle.dumps(plan))
    assert len({plan, twin, rf.Complete(99)}) == 2
    with pytest.raises(AttributeError, match="immutable"):
        plan.n = 1


def test_long_arrays_are_told_apart():
    starts = np.zeros(5000)
    before = Waves(starts)
    starts[2500] = 1
    assert before != Waves(starts)


def test_subclassing_registers():
    class _Hidden(rf.Plan):
        pass

    class Unlisted(rf.Plan, register=False):
        pass

    plans = rf.registry.plans
    assert (plans["waves"], plans["type-ii"], plans["type-i"]) == (Waves, rf.TypeII, rf.TypeI)
    assert not {_Hidden, Unlisted, rf.Plan} & set(plans.values())
    with pytest.raises(rf.UnsupportedError, match="must define draw"):
        Unlisted().simulate(MODEL)


def test_one_method_gives_everything():
    plan = Waves([0, 6])
    failures = 2 - math.exp(-10 / 4) - math.exp(-4 / 4)
    # The longer of two lives cut at 10 and 4 is their sum less the shorter.
    duration = 4 * failures - 2 * (1 - math.exp(-2))
    for value, expected in (
        (plan.expected_failures(MODEL, rng=1), failures),
        (plan.expected_duration(MODEL, rng=1), duration),
        (plan.duration_ratio(MODEL, rng=1), duration / 6),
        (plan.standard_error(MODEL, rf.Mean(), rng=1), 4 / math.sqrt(failures)),
    ):
        assert 0 < value.error < 0.02 * expected
        assert value == pytest.approx(expected, abs=4 * value.error)
        assert "±" in repr(value)
        assert pickle.loads(pickle.dumps(value)).error == value.error
    table = plan.information(MODEL, rng=1)
    assert table.iloc[0, 0] == pytest.approx(failures / 16, abs=4 * table.attrs["error"][0][0])
    assert plan.simulate(MODEL, rng=1).plan is plan
    assert rf.fit(rf.Exponential(), plan.observe(rf.LifeData([3, 4], failed=[1, 0]))).params[
        "scale"
    ] == pytest.approx(7)
    assert plan.observe([3], [1]).units == 2


def test_the_stated_error_is_the_real_spread():
    values = [Waves([0, 6]).standard_error(MODEL, "scale", rng=seed, draws=2000) for seed in range(100)]
    assert np.std(values) == pytest.approx(np.mean([value.error for value in values]), rel=0.25)


def test_a_subclass_that_draws_differently_inherits_no_formulas():
    class Halved(rf.TypeI, register=False):
        def draw(self, life, size, rng):
            return rf.TypeI(self.n // 2, end=self.end).draw(life, size, rng)

    value = Halved(20, end=4).expected_failures(MODEL, rng=1)
    assert value == pytest.approx(10 * (1 - math.exp(-1)), abs=4 * value.error)


@pytest.mark.parametrize(
    ("result", "reason"),
    [
        (np.ones(3), "must return Samples"),
        (Samples(np.ones((7, 3)), np.ones(3)), r"time the shape \(7, 3\)"),
        (Samples(np.full(3, np.inf), np.ones(3)), "never end"),
    ],
)
def test_a_faulty_draw_is_named(result, reason):
    class Faulty(rf.Plan, register=False):
        def draw(self, life, size, rng):
            return result

    with pytest.raises(rf.ReliframeError, match=reason):
        Faulty().simulate(MODEL)
