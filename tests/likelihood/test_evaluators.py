"""The tape, the kernel and the NumPy twin agree, and the amount of work chooses between the first two."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import sympy as sp

import reliframe as rf
from reliframe.data.samples import EXACT, INTERVAL, LEFT, RIGHT, Samples
from reliframe.likelihood import backends, cache
from reliframe.likelihood.compiler import BuildError
from reliframe.likelihood.engine import Likelihood
from reliframe.likelihood.workload import BY_WORK_ALONE, repeated
from reliframe.observations.degradation.arrhenius import variants
from reliframe.observations.degradation.observation import Cells


class Wavy(rf.LifetimeModel, register=False):
    """Has functions with no vector form, of data, of parameters and of both."""

    a = b = rf.Positive()

    def cumulative_hazard(self, t):
        return sp.asinh(t * self.a) + sp.atan(t) * sp.gamma(self.b + 1) + sp.loggamma(2 + t * self.b)


class Beta(rf.LifetimeModel, register=False):
    """Has an incomplete beta function in each row."""

    a = b = rf.Positive()

    def cdf(self, t):
        return sp.betainc_regularized(self.a, 2 * self.a, 0, t / (t + self.b))


class Nested(rf.LifetimeModel, register=False):
    """Has an integral of parameters alone, one of data alone, and a gamma tail inside a third."""

    a = b = rf.Positive()

    def cumulative_hazard(self, t):
        s = sp.Dummy("s", positive=True)
        rate = sp.Integral(sp.exp(-(s**self.a) - s), (s, 0, sp.oo))
        wear = sp.Integral(sp.lowergamma(self.b + 1, s), (s, 0, t))
        return rate * sp.Integral(sp.sqrt(1 + s**3), (s, 0, t)) + wear


class Fading(rf.DegradationModel, register=False):
    initial = rf.Real()
    rate = sd = rf.Positive()

    def location(self, tau):
        return self.initial - self.rate * tau

    def spread(self, tau):
        return self.sd


LIFETIMES = {
    "wavy": Wavy,
    "beta": Beta,
    "nested": Nested,
    "accelerated": lambda: rf.Accelerated("gamma", rf.InversePower("load", use=2), rf.Step(1.5)),
    "shifted": lambda: rf.Accelerated(rf.Shifted("lognormal"), rf.LogLinear("load", use=1), on="hazard"),
}


def mixed_rows(rows, samples=2):
    """Every kind of row, with counts, late entry and a covariate."""
    rng = np.random.default_rng(rows)
    time = rng.uniform(0.6, 3, (samples, rows))
    return Samples(
        time,
        rng.choice([EXACT, RIGHT, LEFT, INTERVAL], time.shape).astype(np.uint8),
        count=rng.integers(0, 4, time.shape).astype(float),
        upper=time + rng.uniform(1e-9, 1, time.shape),
        entry=np.where(rng.random(time.shape) < 0.3, 0.55, 0.0),
        covariates={"load": rng.uniform(1, 3, rows)},
    )


def assert_all_agree(model, samples, point):
    tape, kernel = Likelihood(model, samples, from_tape=True), Likelihood(model, samples, "compiled")
    twin = Likelihood(model, samples, "numpy")
    assert (tape.evaluator, kernel.evaluator, twin.evaluator) == ("tape", "kernel", "numpy")
    for found, *others in zip(*(each.evaluate(point) for each in (tape, kernel, twin)), strict=True):
        assert np.isfinite(found).all()
        for other in others:
            assert found == pytest.approx(other, rel=1e-10, abs=1e-12 * np.abs(other).max())


@pytest.mark.parametrize("rows", [1, 9, 700])
@pytest.mark.parametrize("name", LIFETIMES)
def test_value_score_and_hessian_of_users_and_wrapped_models(name, rows):
    model = LIFETIMES[name]()
    assert_all_agree(model, mixed_rows(rows), np.linspace(0.2, 0.4, len(model.parameters)))


def test_value_score_and_hessian_of_more_rows_than_are_summed_at_once():
    assert_all_agree(rf.Weibull(), mixed_rows(30_000), np.array([0.5, 0.2]))


def test_value_score_and_hessian_of_stress_and_strength():
    fit = rf.fit(
        rf.StressStrength(strength="weibull", stress="lognormal"), rf.datasets.load("simulated-pins")
    )
    assert_all_agree(fit.model.unconstrained(), fit.data.samples, fit.batch.solutions.point[0] + 0.1)


@pytest.mark.parametrize("model", [*variants(), Fading()], ids=repr)
def test_value_score_and_hessian_of_readings(model):
    data = rf.datasets.load("simulated-adhesive")
    point, samples = rf.fit(type(model), data).batch.solutions.point[0] * 1.01, data.samples
    kind = np.resize(np.array([EXACT, EXACT, RIGHT], np.uint8), len(data))
    assert_all_agree(
        model, Samples(samples.time, kind, covariates=samples.covariates, response=samples.response), point
    )
    if "noise" not in repr(model):
        ones = np.ones(len(data))
        assert_all_agree(model, Cells.of(samples, 3 * ones, 4 * ones[None], 0.1 * ones[None]), point)


@pytest.mark.parametrize("name", ["beta", "accelerated"])
def test_threads_share_one_tape(name):
    model = LIFETIMES[name]()
    tape = Likelihood(model, mixed_rows(40, samples=30), from_tape=True)
    points = [np.full(len(model.parameters), each) for each in np.linspace(0.1, 0.5, 16)]
    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(lambda point: tape.evaluate(point)[2], points))
    assert np.array_equal(together, [tape.evaluate(point)[2] for point in points])


def test_a_samples_result_on_the_tape_does_not_depend_on_its_batch():
    model, samples, point = LIFETIMES["accelerated"](), mixed_rows(100, samples=5), np.full(4, 0.3)
    whole = Likelihood(model, samples, from_tape=True)
    alone = whole.on(samples.take(np.array([3])))
    assert np.array_equal(alone.evaluate(point)[2][0], whole.evaluate(point)[2][3])


@pytest.fixture
def new_model(tmp_path, monkeypatch):
    """A model that has no kernel yet, and for which about a hundred thousand rows repay one."""

    class Own(rf.LifetimeModel, register=False):
        rate = rf.Positive()

        def cumulative_hazard(self, t):
            return self.rate * t**2

    monkeypatch.setenv("RELIFRAME_CACHE", str(tmp_path))
    monkeypatch.setattr(backends, "REPAYS_A_BUILD", 2e5)
    return Own()


@pytest.fixture
def builds(monkeypatch):
    """The builds that were tried. Each fails."""
    tried = []

    def load(source, label):
        tried.append(label)
        raise BuildError("no C compiler was found")

    monkeypatch.setattr(cache, "load", load)
    return tried


FEW = rf.Complete(20).observe(np.linspace(0.5, 3, 20))


def test_a_large_fit_builds_the_kernel_and_only_later_fits_take_it(new_model):
    before = rf.fit(new_model, FEW)
    bounds = before.interval("rate", rf.Bootstrap(draws=99), rng=1)
    assert (before.backend, before.evaluator, cache.entries()) == ("compiled", "tape", [])
    assert rf.fit(new_model, rf.LifeData(np.linspace(1, 2, 300_000))).evaluator == "kernel"
    after = rf.fit(new_model, FEW)
    assert (after.backend, after.evaluator, len(cache.entries())) == ("compiled", "kernel", 1)
    assert after.params["rate"] == pytest.approx(20 / (FEW.time**2).sum())
    assert before.batch.refit(FEW.samples, before.batch.solutions.point[0]).likelihood.evaluator == "tape"
    assert before.interval("rate", rf.Bootstrap(draws=99), rng=1).lower == bounds.lower
    with repeated(1, BY_WORK_ALONE):
        assert (rf.fit(new_model, FEW).evaluator, rf.fit("weibull", FEW).evaluator) == ("tape", "kernel")


def test_many_resamples_count_together_and_a_failed_build_is_tried_once(new_model, builds):
    fit = rf.fit(new_model, FEW)
    few = fit.interval("rate", rf.Bootstrap(draws=1999), rng=1)
    assert not builds
    many = fit.interval("rate", rf.Bootstrap(draws=19_999), rng=1)
    assert len(builds) == 1
    assert many.lower == pytest.approx(few.lower, rel=0.05)


def test_a_study_is_the_same_whatever_the_cache_holds(new_model):
    def study():
        options = {"targets": rf.Quantile(0.1), "replicates": 16, "rng": 1, "workers": 1, "progress": False}
        methods = ["profile", rf.Bootstrap(draws=39)]
        return rf.study(
            rf.Weibull(scale=1, shape=2), rf.Complete(20), model=new_model, methods=methods, **options
        )

    before = study()
    assert cache.entries() == []
    rf.fit(new_model, FEW, backend="compiled")
    assert study().bounds.equals(before.bounds)


@pytest.mark.parametrize(
    ("method", "replicates", "repays"),
    [("wald", 100, False), ("wald", 20_000, True), (rf.Bootstrap(draws=199), 100, True)],
)
def test_a_study_counts_all_its_replicates_and_their_resamples(new_model, builds, method, replicates, repays):
    options = {
        "targets": "rate",
        "methods": method,
        "replicates": replicates,
        "rng": 1,
        "workers": 1,
        "progress": False,
    }
    rf.study(new_model.given(rate=1), rf.Complete(20), **options)
    assert bool(builds) == repays
