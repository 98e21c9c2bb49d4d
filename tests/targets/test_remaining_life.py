"""`age=`, `AccelerationFactor` and `rf.evaluate`, against SciPy and closed forms."""

import math

import numpy as np
import pytest
import sympy as sp
from scipy import integrate, optimize, stats

import reliframe as rf

FANS = rf.datasets.load("genfan")


class Wearing(rf.LifetimeModel, register=False):
    rate = rf.Positive()

    def cumulative_hazard(self, t):
        return self.rate * (t + t**2 + sp.sqrt(t))


def stepped(t):
    return np.exp(-(((np.minimum(t, 5) + 4 * np.maximum(t - 5, 0)) / 20) ** 2))


LOADED = rf.Accelerated(rf.Weibull(scale=20, shape=2), rf.InversePower("volts", use=1), exponent=2)
TWO = {"a": rf.Weibull(scale=10, shape=3), "b": rf.Exponential(scale=30)}
CASES = {
    "weibull": (rf.Weibull(scale=10, shape=0.7), None, stats.weibull_min(0.7, scale=10).sf),
    "lognormal": (rf.Lognormal(mu=2, sigma=0.8), None, stats.lognorm(0.8, scale=math.exp(2)).sf),
    "gamma": (rf.Gamma(scale=3, shape=2.5), None, stats.gamma(2.5, scale=3).sf),
    "normal": (rf.Normal(mu=6, sigma=4), None, stats.norm(6, 4).sf),
    "own": (Wearing(rate=0.01), None, lambda t: np.exp(-0.01 * (t + t**2 + t**0.5))),
    "shifted": (rf.Shifted(rf.Weibull(scale=4, shape=1.5), location=6), None, stats.weibull_min(1.5, 6, 4).sf),
    "causes": (rf.CompetingRisks(TWO), None, lambda t: np.exp(-((t / 10) ** 3) - t / 30)),
    "one cause": (rf.CompetingRisks(TWO), {"cause": "a"}, stats.weibull_min(3, scale=10).sf),
    "stress": (LOADED, {"volts": 2}, stats.weibull_min(2, scale=5).sf),
    "history": (LOADED, {"volts": rf.StepStress({0: 1, 5: 2})}, stepped),
}  # fmt: skip


@pytest.mark.parametrize("age", [3, 9])
@pytest.mark.parametrize("case", CASES)
def test_remaining_life_is_the_conditional_distribution(case, age):
    model, at, sf = CASES[case]
    further = lambda t: sf(age + t) / sf(age)
    quantile = lambda p: optimize.brentq(lambda t: further(t) - (1 - p), 0, 1e3, xtol=1e-13)
    mean = sum(integrate.quad(further, *ends, epsabs=1e-12)[0] for ends in [(0, 2), (2, 3), (3, np.inf)])
    expected = {
        rf.Reliability(4, age=age, at=at): further(4),
        rf.Quantile(0.1, age=age, at=at): quantile(0.1),
        rf.Mean(age=age, at=at): mean,
        rf.FutureLife(of=3, age=age, at=at): quantile(1 - 0.5 ** (1 / 3)),
    }
    for target, value in expected.items():
        assert rf.evaluate(model, target) == pytest.approx(value, rel=1e-7), target


def test_far_ages_and_short_times_keep_their_digits():
    old = rf.Weibull(scale=1, shape=20)
    assert rf.evaluate(old, rf.Quantile(0.1, age=10)) == pytest.approx(-math.log(0.9) / 2e20, rel=1e-9)
    assert rf.evaluate(old, rf.Reliability(1e-21, age=10)) == pytest.approx(math.exp(-0.2), rel=1e-9)
    assert rf.evaluate(rf.Exponential(scale=2), rf.Mean(age=1e4)) == pytest.approx(2, rel=1e-9)


def test_heavy_tails_and_units_that_never_fail():
    assert rf.evaluate(rf.Lomax(scale=2, shape=1.5), rf.Mean(age=3)) == pytest.approx(5 / 0.5)
    assert rf.evaluate(rf.Loglogistic(scale=2, shape=0.9), rf.Mean(age=3)) == math.inf
    some = rf.LimitedFailure(rf.Exponential(scale=1), share=0.3)
    assert rf.evaluate(some, rf.Quantile(0.1, age=3)) == rf.evaluate(some, rf.Mean(age=3)) == math.inf


@pytest.mark.parametrize("method", ["wald", "profile", "calibrated", "bootstrap", "bayes"])
def test_an_exponential_life_has_no_memory(method):
    fit = rf.fit("exponential", FANS)
    for make in (lambda **age: rf.Quantile(0.1, **age), lambda **age: rf.Reliability(500, **age), rf.Mean):
        new, old = (fit.interval(each, method, rng=1) for each in (make(), make(age=9000)))
        assert (old.lower, old.upper) == pytest.approx((new.lower, new.upper), rel=1e-3)


@pytest.mark.parametrize("method", ["plug-in", "calibrated", "calibrated-plug-in", "predictive-likelihood", "bootstrap", "bayes"])  # fmt: skip
def test_nor_does_its_prediction(method):
    fit = rf.fit("exponential", FANS)
    new, old = (fit.interval(rf.FutureLife(2, 5, age=age), method, rng=1) for age in (None, 9000))
    assert (old.lower, old.upper) == pytest.approx((new.lower, new.upper), rel=1e-3)


def test_a_profile_limit_is_where_the_likelihood_falls():
    fit = rf.fit("weibull", FANS)
    limit = fit.interval(rf.Reliability(2000, age=6000)).lower

    def loss(shape):
        scale = ((8000**shape - 6000**shape) / -math.log(limit)) ** (1 / shape)
        life = stats.weibull_min(shape, scale=scale)
        return -FANS.count @ np.where(FANS.failed, life.logpdf(FANS.time), life.logsf(FANS.time))

    fall = optimize.minimize_scalar(loss, bounds=(0.3, 4)).fun + fit.loglik
    assert 2 * fall == pytest.approx(stats.chi2(1).ppf(0.95), abs=1e-5)


def test_a_study_scores_a_prediction_at_an_age():
    truth, target = rf.Weibull(scale=10, shape=2), rf.FutureLife(age=8)
    study = rf.study(truth, rf.TypeII(400, failures=400), [target], ["plug-in"], levels=0.95, replicates=40, rng=1, workers=1, progress=False)  # fmt: skip
    assert study.intervals["coverage"].iloc[0] == pytest.approx(0.95, abs=0.01)


def test_bad_ages_are_refused():
    with pytest.raises(rf.DataError, match="age -1 is negative"):
        rf.evaluate(rf.Exponential(scale=1), rf.Mean(age=-1))
    with pytest.raises(rf.DataError, match="needs the further time"):
        rf.Reliability(age=3)
    with pytest.raises(rf.ModelError, match="leaves shape free"):
        rf.evaluate(rf.Weibull(scale=1), rf.Mean())


def arrhenius(energy, hot, use):
    return math.exp(energy * 11604.518 * (1 / (use + 273.15) - 1 / (hot + 273.15)))


def test_an_acceleration_factor_and_its_limits_follow_the_activation_energy():
    fit = rf.fit(rf.Accelerated("lognormal", rf.Arrhenius("temp_c", use=130)), rf.datasets.load("imotor"))
    energy = fit.interval("activation_energy")
    for use, target in {130: {}, 150: {"use": {"temp_c": 150}}}.items():
        found = fit.interval(rf.AccelerationFactor(at={"temp_c": 190}, **target))
        for name in ("lower", "estimate", "upper"):
            assert getattr(found, name) == pytest.approx(arrhenius(getattr(energy, name), 190, use), rel=1e-5)


@pytest.mark.parametrize(
    ("inner", "on", "expected"),
    [
        (rf.Gamma(scale=3, shape=2), "time", 9),
        (Wearing(rate=0.01), "time", 9),
        (rf.LimitedFailure(rf.Weibull(scale=3, shape=2), share=0.1), "time", 9),
        (rf.Weibull(scale=3, shape=2), "hazard", 3),
    ],
)
def test_an_acceleration_factor_is_a_ratio_of_lives(inner, on, expected):
    model = rf.Accelerated(inner, rf.InversePower("volts", use=1), on=on, exponent=2)
    assert rf.evaluate(model, rf.AccelerationFactor(at={"volts": 3})) == pytest.approx(expected, rel=1e-9)


def test_acceleration_factors_of_histories_and_degradation():
    median = 20 * math.sqrt(math.log(2))
    found = rf.evaluate(LOADED, rf.AccelerationFactor(at={"volts": rf.StepStress({0: 1, 5: 2})}))
    assert found == pytest.approx(median / (5 + (median - 5) / 4))
    for model in (rf.ArrheniusDegradation, rf.HeteroscedasticArrhenius):
        fit = rf.fit(model(threshold=40, use={"temp_c": 25}), rf.datasets.load("simulated-adhesive"))
        lives = [fit.estimate(rf.Quantile(0.5, at={"temp_c": each})) for each in (25, 60)]
        factor = fit.interval(rf.AccelerationFactor(at={"temp_c": 60}))
        assert factor.lower < factor.estimate == pytest.approx(lives[0] / lives[1])


def test_an_acceleration_factor_needs_both_conditions():
    with pytest.raises(rf.UnsupportedError, match="needs a model with a stress"):
        rf.evaluate(rf.Exponential(scale=1), rf.AccelerationFactor(at={"volts": 3}))
    with pytest.raises(rf.DataError, match="conditions on test"):
        rf.evaluate(LOADED, rf.AccelerationFactor())
    fit = rf.fit(rf.Regression("weibull", scale="log(kv)"), rf.datasets.load("ifluid"))
    with pytest.raises(rf.DataError, match="pass use="):
        fit.estimate(rf.AccelerationFactor(at={"kv": 30}))
    lives = [fit.estimate(rf.Mean(at={"kv": each})) for each in (20, 30)]
    assert fit.estimate(rf.AccelerationFactor(at={"kv": 30}, use={"kv": 20})) == pytest.approx(
        lives[0] / lives[1]
    )


@pytest.mark.parametrize("heat", [25, 40])
def test_remaining_life_under_degradation_with_normal_noise(heat):
    model = rf.ArrheniusDegradation(threshold=40).given(initial=4.5, rate=0.011, acceleration=7, log_sd=-2.2)
    whole, at = rf.distribution(model, at={"temp_c": heat}), {"temp_c": heat}
    age = whole.ppf(0.3)
    for target, share in (rf.Quantile(0.1, age=age, at=at), 0.1), (rf.FutureLife(age=age, at=at), 0.5):
        assert rf.evaluate(model, target) == pytest.approx(whole.ppf(0.3 + 0.7 * share) - age, rel=1e-8)


def test_limits_on_remaining_life_under_degradation():
    fit = rf.fit(rf.ArrheniusDegradation(threshold=40), rf.datasets.load("simulated-adhesive"))
    limits = fit.interval(rf.Quantile(0.1, age=3000))
    # The profile is the same, whichever way the question is put.
    assert fit.interval(rf.Reliability(limits.lower, age=3000)).lower == pytest.approx(0.9, abs=1e-5)
