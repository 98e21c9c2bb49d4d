"""Plans and studies in a file, and everything in a pickle."""

import pickle

import cloudpickle
import numpy as np
import pandas as pd
import pytest
from storage_cases import Staggered, Wearout, field_data, fitted, reopened

import reliframe as rf
from reliframe.registry import is_built_in

TRUTH = rf.Exponential(scale=4)
PLANS = [
    rf.Complete(6),
    rf.TypeI(12, end=0.1 + 4.2),
    rf.TypeII(10**12, failures=5),
    rf.Progressive([1, 0, 2], group_size=2),
    rf.FirstFailure(5, group_size=3),
    rf.BinomialRemovals(12, failures=5, p=0.25),
    rf.UniformRemovals(12, failures=5),
    rf.Hybrid(12, failures=5, end=2, stop="last"),
    rf.ProgressiveHybrid([1, 0, 2, 1], end=3),
    rf.AdaptiveProgressive([1, 0, 2], end=1 / 3),
    rf.Inspections(20, times=[1, 2.5, 6], removals=[1, 2]),
    rf.RandomCensoring(12, censoring=rf.Shifted(rf.Weibull(), scale=1 / 0.3, shape=2, location=0.5)),
    rf.RightTruncated(4, truncated_above=[20, 30.5, 40, 50], entry=0.25),
    rf.Arms(("site", "kv"), {("a", 1): rf.Complete(3), ("b", 2.5): rf.Complete(2)}),
    rf.Arms("site", {each: rf.Arms("kv", {1: rf.Complete(2), 2: rf.TypeI(3, end=9)}) for each in "ab"}),
    rf.Destructive(
        [0, 1, 4.5], [3, 0, 4], {"humid": 0.4, "lot": ["a", "b", "c"]}, ceiling=[11, np.inf, np.inf]
    ),
]


def test_no_built_in_plan_is_left_out():
    assert {type(each) for each in PLANS} == set(filter(is_built_in, rf.registry.plans.values()))


@pytest.mark.parametrize("plan", PLANS, ids=lambda plan: type(plan).__name__)
def test_a_built_in_plan_comes_back(plan, tmp_path):
    truth = fitted("declared-degradation").model if isinstance(plan, rf.Destructive) else TRUTH
    loaded = reopened(rf.fit(truth.unconstrained(), plan.simulate(truth, rng=1), backend="numpy"), tmp_path)
    assert loaded.data.plan == loaded.replayed_plan == plan == pickle.loads(pickle.dumps(plan))


def test_a_removal_probability_is_still_a_target(tmp_path):
    data = rf.BinomialRemovals(10, failures=3).observe([1, 2, 3], removed=[2, 1, 4])
    loaded = reopened(rf.fit(rf.Exponential(), data), tmp_path)
    assert loaded.estimate("removal_probability") == pytest.approx(3 / (7 + 5))


@pytest.fixture
def own_plans(monkeypatch):
    monkeypatch.setattr(rf.registry.plans, "_classes", dict(rf.registry.plans))


def bootstrap(fit):
    return fit.interval("scale", rf.Bootstrap(resample="parametric", draws=99), rng=1)


@pytest.mark.parametrize("nested", [False, True])
def test_a_users_plan_is_replayed_only_by_the_same_class(nested, own_plans, tmp_path):
    plan = Staggered(np.arange(8.0), close=9)
    plan = rf.Arms("site", {"a": plan, "b": rf.Complete(3)}) if nested else plan
    fit = rf.fit(rf.Exponential(), plan.simulate(TRUTH, rng=1))

    def assert_only_described(loaded):
        assert loaded.params == fit.params
        assert f"Plan: {plan!r} (description only" in loaded.summary()
        assert "loaded without its class" in loaded.data.plan._repr_html_()
        assert "implied by the data" in repr(bootstrap(loaded))
        assert "implied by the data" in repr(loaded.audit("scale", "wald", replicates=20, rng=1))
        with pytest.raises(rf.UnsupportedError, match="define its class as it was"):
            loaded.data.plan.expected_failures(TRUTH)

    assert_only_described(loaded := reopened(fit, tmp_path))
    # Saving it again where the class is unknown loses nothing.
    pickle.loads(pickle.dumps(loaded)).save(tmp_path / "saved.json")

    def draw_later(self, life, size, rng):
        return Staggered(-self.limits, close=0.5).draw(life, size, rng)

    rf.registry.plans.add(type("Staggered", (Staggered,), {"draw": draw_later}, register=False))
    assert_only_described(rf.load(tmp_path / "saved.json"))
    rf.registry.plans.add(Staggered)
    loaded = rf.load(tmp_path / "saved.json")
    assert (loaded.data.plan, bootstrap(loaded)) == (plan, bootstrap(fit))


def test_a_plan_that_no_call_could_make_again_is_described(own_plans, tmp_path):
    class Ruled(rf.Plan):
        def __init__(self, rule):
            self.rule = rule

        def draw(self, life, size, rng):
            return rf.Complete(self.rule()).draw(life, size, rng)

    for plan in (Ruled(lambda: 5), fitted("plain").replayed_plan):
        loaded = reopened(rf.fit(rf.Exponential(), plan.simulate(TRUTH, rng=1)), tmp_path)
        assert repr(loaded.data.plan).startswith(f"{plan!r} (description only")
        assert "implied by the data" in repr(bootstrap(loaded))


class Refusing(rf.Method, register=False):
    def bounds(self, fit, target, probabilities, rng):
        raise rf.UnsupportedError("it <never> applies")


def assert_same_study(found, expected):
    for table in ("bounds", "intervals", "estimates"):
        pd.testing.assert_frame_equal(getattr(found, table), getattr(expected, table), check_exact=True)
    assert (type(found), repr(found), found._repr_html_()) == (
        type(expected),
        repr(expected),
        expected._repr_html_(),
    )
    assert (found.notes, found.setting, found.replicates) == (
        expected.notes,
        expected.setting,
        expected.replicates,
    )


def test_a_study_of_a_users_own_parts_comes_back(tmp_path):
    targets = {
        "rate": rf.Function(lambda p: 1 / p.scale),
        0.1: rf.Quantile(0.1),
        ("next", 1): rf.FutureLife(),
    }
    methods = {"profile": "profile", "own": Refusing(), "plug-in": "plug-in"}
    long, short = (
        rf.study(
            TRUTH,
            Staggered([0, 0.5], close=close),
            targets,
            methods,
            levels=(0.8, 0.95),
            replicates=40,
            rng=1,
            workers=1,
        )
        for close in (500, 1)
    )
    assert "it <never> applies" in long.notes[0]
    assert long.bounds["coverage"].isna().any() and np.isinf(short.bounds["median_bound"]).any()
    for study in (long, short):
        assert_same_study(reopened(study, tmp_path), study)
        assert_same_study(pickle.loads(pickle.dumps(study)), study)


def test_a_study_with_empty_tables_comes_back(tmp_path):
    alone = rf.study(TRUTH, rf.Complete(3), methods=(), replicates=1, rng=1)
    one_sided = fitted("held").audit("scale", "wald", side="lower", replicates=20, rng=1).study
    for study in (alone, one_sided):
        assert_same_study(reopened(study, tmp_path), study)


def test_what_can_be_imported_survives_a_plain_pickle():
    fit = fitted("nested")
    interval = fitted("declared").interval(rf.Quantile(0.1), rf.Bootstrap(draws=49), rng=1)
    targets = [
        rf.Quantile(0.1, at={"x": 1}),
        rf.Reliability(),
        rf.Hazard(2),
        rf.Mean(),
        rf.FutureLife(order=2, of=3),
    ]
    for each in (
        fit.model,
        Wearout(shape=2),
        fitted("censoring").data.plan,
        Staggered([1]),
        interval,
        *targets,
    ):
        assert pickle.loads(pickle.dumps(each)) == each
    copy, data = pickle.loads(pickle.dumps((fit, field_data())))
    assert (copy.params, copy.se, copy.data.plan, repr(copy)) == (
        fit.params,
        fit.se,
        fit.data.plan,
        repr(fit),
    )
    pd.testing.assert_frame_equal(data.to_frame(), field_data().to_frame())
    assert (data.notes, data.labels) == (field_data().notes, field_data().labels)


def test_a_notebooks_classes_survive_cloudpickle():
    class Square(rf.LifetimeModel, register=False):
        rate = rf.Positive()

        def cumulative_hazard(self, t):
            return self.rate * t**2

    class Local(Staggered, register=False):
        pass

    fit = rf.fit(Square(), Local([0, 0, 0]).observe([1, 2, 3]), backend="numpy")
    copy, target = pickle.loads(cloudpickle.dumps((fit, rf.Function(lambda p: 1 / p.rate))))
    assert copy.estimate(target) == pytest.approx(14 / 3)
    assert (copy.model, copy.data.plan, copy.interval(target).upper) == (
        fit.model,
        fit.data.plan,
        fit.interval(target).upper,
    )
