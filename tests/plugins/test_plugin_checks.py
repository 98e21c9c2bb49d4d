"""The conformance checks pass the built-ins, and catch the mistakes that authors make."""

import itertools
import threading

import numpy as np
import pytest
from scipy.special import ndtri

import reliframe as rf
from reliframe import Samples, testing

LIFE = rf.Weibull(scale=10, shape=2)
AGEING = rf.ArrheniusDegradation(threshold=40).given(initial=4.5, rate=0.03, acceleration=6, log_sd=-2)
CELLS = [0, 4, 16, 4, 16], 30, {"temp_c": [25, 50, 50, 70, 70]}
PLANS = [
    (rf.Complete(5), LIFE),
    (rf.Complete(20), rf.Shifted(LIFE, location=3)),
    (rf.TypeI(12, end=8), LIFE),
    (rf.TypeI(1, end=2), rf.Normal(mu=3, sigma=2)),
    (rf.TypeII(12, failures=5), LIFE),
    (rf.Progressive([2, 0, 3], group_size=2), LIFE),
    (rf.FirstFailure(5, group_size=3), LIFE),
    (rf.BinomialRemovals(12, failures=5, p=0.2), LIFE),
    (rf.UniformRemovals(12, failures=5), LIFE),
    (rf.Hybrid(12, failures=5, end=7), LIFE),
    (rf.Hybrid(12, failures=5, end=7, stop="last"), LIFE),
    (rf.ProgressiveHybrid([2, 0, 3], end=6), LIFE),
    (rf.AdaptiveProgressive([2, 1, 3], end=5), LIFE),
    (rf.Inspections(12, times=[4, 8, 12], removals=[1, 2]), LIFE),
    (rf.RightTruncated(4, truncated_above=[5, 9, 14, 30], entry=1), LIFE),
    (rf.RandomCensoring(12, censoring=rf.Exponential(scale=15)), LIFE),
    (rf.Arms("arm", {"a": rf.TypeI(6, end=8), "b": rf.Complete(3)}), LIFE),
    (rf.Destructive(*CELLS, ceiling=90), AGEING),
]


def built_in(registry):
    return {name: cls for name, cls in registry.items() if rf.registry.is_built_in(cls)}


def failures(report):
    assert not report.ok
    return {each.name: each.detail for each in report.findings if not each.ok}


def test_models_have_the_same_kind_of_check():
    assert testing.check_model is rf.check
    assert isinstance(testing.check_model(rf.Exponential(scale=2)), testing.Report)


def test_every_built_in_plan_has_a_case():
    assert {type(plan) for plan, _ in PLANS} == set(built_in(rf.registry.plans).values())


@pytest.mark.parametrize(("plan", "model"), PLANS, ids=lambda each: type(each).__name__)
def test_built_in_plans_pass(plan, model):
    report = testing.check_plan(plan, model, draws=4000)
    assert report.ok and len(report.findings) == 6, report


class Drawing(rf.Plan, register=False):
    def __init__(self, rule):
        self.rule = rule

    def draw(self, life, size, rng):
        return self.rule(life.rvs((size, 10), rng=rng), life)


def withdraws_the_weak(lives, life):
    """One unit in ten is taken off test if it is about to fail."""
    return Samples.censored(lives, at=np.where(np.arange(10) == 0, 0.9 * lives, 12))


@pytest.mark.parametrize(
    ("rule", "finding", "words"),
    [
        (lambda x, life: x, "shapes", "must return Samples"),
        (lambda x, life: Samples.censored(x.T, at=9), "shapes", "shape (10, 53)"),
        (lambda x, life: Samples.censored(x[0], at=9), "shapes", "it drew one"),
        (lambda x, life: Samples(x, Samples.EXACT, count=np.ones(9)), "shapes", "count the shape (9,)"),
        (lambda x, life: Samples(np.minimum(x, 9), x <= 9), "shapes", "np.where(failed"),
        (lambda x, life: Samples(np.minimum(x, 9), (x <= 9).astype(int)), "shapes", "np.where(failed"),
        (lambda x, life: x.missing, "shapes", "AttributeError"),
        (lambda x, life: Samples(x, 3), "rows", "a kind is none"),
        (lambda x, life: Samples(x, Samples.EXACT, count=-np.ones(10)), "rows", "negative"),
        (lambda x, life: Samples(x, Samples.INTERVAL), "rows", "no upper end"),
        (lambda x, life: Samples(x, Samples.EXACT, entry=x + 1), "rows", "entry is after"),
        (lambda x, life: Samples(x - 5, Samples.EXACT), "rows", "impossible"),
        (lambda x, life: Samples.censored(life.rvs(x.shape), at=9), "rng", "one seed gave different"),
        (lambda x, life: Samples.censored(life.rvs(x.shape, rng=1), at=9), "rng", "ignores rng"),
        (lambda x, life: Samples.censored(np.tile(x[0], (len(x), 1)), at=9), "rng", "of a batch are the same"),
        (withdraws_the_weak, "score", "censoring depends on lives"),
        (lambda x, life: Samples(x, np.where(x <= 12, Samples.EXACT, Samples.RIGHT)), "score", "from zero"),
        (lambda x, life: Samples(x, Samples.EXACT, count=x < 15), "score", "from zero"),
        (lambda x, life: Samples.censored(x, at=x / 1e6), "score", "too few"),
        (lambda x, life: Samples.censored(x[:, [0, 0, 1, 2]], at=9), "information", "share a life"),
    ],
)  # fmt: skip
def test_a_plans_mistake_is_caught(rule, finding, words):
    assert words in failures(testing.check_plan(Drawing(rule), LIFE, draws=4000))[finding]


def test_a_plan_that_its_arguments_do_not_decide_is_caught():
    class Shuffled(rf.Plan, register=False):
        def __init__(self):
            self.ages = np.random.default_rng().uniform(5, 15, 10)

        def draw(self, life, size, rng):
            return Samples.censored(life.rvs((size, 10), rng=rng), at=self.ages)

    assert "cannot be saved" in failures(testing.check_plan(Shuffled(), LIFE, draws=500))["copies"]


def test_columns_may_be_whole_numbers_and_lists():
    class OneLook(rf.Plan, register=False):
        def draw(self, life, size, rng):
            failed = rng.binomial(50, life.cdf(8), (size, 1))
            count = np.hstack([failed, 50 - failed])
            return Samples([8, 8], [Samples.LEFT, Samples.RIGHT], count, covariates={"lot": ["a", "a"]})

    truth = rf.Exponential(scale=9)
    assert testing.check_plan(OneLook(), truth, draws=2000).ok
    result = rf.study(truth, OneLook(), replicates=200, rng=1, workers=1)
    assert result.estimates["mean"][0] == pytest.approx(9, rel=0.1)


def test_a_life_that_ends_at_the_limit_is_a_failure():
    samples = Samples.censored([[1, 2, 3]], at=2, count=[1, 1, 5])
    assert samples.time.tolist() == [[1, 2, 2]]
    assert samples.kind.tolist() == [[Samples.EXACT, Samples.EXACT, Samples.RIGHT]]


@pytest.mark.parametrize("name", built_in(rf.registry.methods))
def test_built_in_methods_pass(name):
    # One parameter and few tests, for the sake of the methods that simulate or integrate.
    report = testing.check_method(
        name, rf.Exponential(scale=3), rf.Complete(30), ["scale", rf.FutureLife()], replicates=20
    )
    assert report.ok and len(report.findings) == 5, report


@pytest.mark.parametrize("name", ["wald", "profile", "plug-in"])
@pytest.mark.parametrize("case", [(), (AGEING, rf.Destructive(*CELLS))], ids=["default", "degradation"])
def test_large_sample_methods_pass_in_full(name, case):
    report = testing.check_method(name, *case)
    assert report.ok, report


class Reaching(rf.Method, register=False):
    def __init__(self, reach):
        self.reach = reach

    def bounds(self, fit, target, probabilities, rng):
        return fit.estimate(target) + self.reach(ndtri(probabilities), fit) * fit.standard_error(target)


@pytest.mark.parametrize(
    ("reach", "finding", "words"),
    [
        (lambda z, fit: np.array([-1.96, 1.96]), "bounds", "one value for each probability"),
        (lambda z, fit: z * np.nan, "bounds", "gives no limit"),
        (lambda z, fit: -z, "order", "must not fall"),
        (lambda z, fit: z + np.random.default_rng().normal(0, 1e-6), "rng", "one seed gave different"),
        (lambda z, fit, lock=threading.Lock(): z, "copies", "pickle"),  # noqa: B008
        (lambda z, fit: z / 2, "coverage", "its 5% bound"),
        (lambda z, fit: z * 2, "coverage", "its 5% bound"),
        (lambda z, fit: z + 0.7, "coverage", "its 5% bound"),
    ],
)
def test_a_methods_mistake_is_caught(reach, finding, words):
    assert words in failures(testing.check_method(Reaching(reach), targets="scale", replicates=500))[finding]


def test_a_method_that_often_gives_up_is_caught():
    calls = itertools.count()

    def tiring(z, fit):
        # After the calls that the earlier findings make.
        if (call := next(calls)) > 30 and call % 4 == 0:
            raise rf.NoEstimateError("no luck")
        return z

    report = testing.check_method(Reaching(tiring), targets="scale", replicates=200)
    assert "gave no bound" in failures(report)["coverage"]


def test_walds_method_fails_on_five_failures():
    assert list(failures(testing.check_method("wald", LIFE, rf.TypeII(20, failures=5)))) == ["coverage"]


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: testing.check_plan(rf.TypeI, LIFE), "must be a plan"),
        (lambda: testing.check_plan(rf.Complete(3), rf.Weibull()), "give every parameter a value"),
        (lambda: testing.check_method("wald", rf.Weibull()), "give every parameter a value"),
        (lambda: testing.check_method("plug-in", targets=["shape"]), "none of the targets"),
        (lambda: testing.check_method("wald", LIFE, rf.Complete(1)), "larger test"),
    ],
)
def test_a_mistake_in_the_call_is_raised(call, words):
    with pytest.raises(rf.ReliframeError, match=words):
        call()
