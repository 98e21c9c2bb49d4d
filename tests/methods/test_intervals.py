"""Wald and profile intervals, against closed forms."""

import math

import numpy as np
import pytest
import sympy as sp
from scipy import optimize, stats

import reliframe as rf

DATA = rf.LifeData([3, 5, 11, 20], failed=[1, 1, 1, 0], count=[1, 2, 1, 3])
FAILURES, SCALE = 4, 21.0
FIT = rf.fit(rf.Exponential(), DATA)
Z = stats.norm.ppf(0.975)


def ends(interval):
    return interval.lower, interval.upper


def test_what_a_fit_reports():
    loglik = -FAILURES * (math.log(SCALE) + 1)
    assert (FIT.params, FIT.se) == (pytest.approx({"scale": SCALE}), pytest.approx({"scale": SCALE / 2}))
    assert FIT.cov.loc["scale", "scale"] == pytest.approx(SCALE**2 / 4)
    assert (FIT.loglik, FIT.aic, FIT.bic) == pytest.approx((loglik, 2 - 2 * loglik, math.log(7) - 2 * loglik))
    assert FIT.model.parameters == ()
    assert FIT.distribution().mean() == pytest.approx(SCALE)
    FIT.params["scale"] = 0
    assert FIT.params["scale"] == pytest.approx(SCALE)
    with pytest.raises(AttributeError):
        FIT.loglik = 0


def test_summary():
    lines = FIT.summary().splitlines()
    assert lines[0] == "Exponential, fitted to 7 units: 4 failed, 3 right-censored"
    assert lines[3].split()[:3] == ["scale", "21", "10.5"]


def test_wald_scales():
    assert ends(FIT.interval("scale", "wald")) == pytest.approx(SCALE * np.exp([-Z / 2, Z / 2]))
    assert ends(FIT.interval("scale", rf.Wald(scale="natural"))) == pytest.approx(
        SCALE * (1 + np.array([-Z, Z]) / 2)
    )
    for t in (1e-9, 10, 2000):
        assert ends(FIT.interval(rf.Reliability(t), "wald")) == pytest.approx(
            np.exp(-t / SCALE * np.exp([Z / 2, -Z / 2])), rel=1e-6, abs=0
        )


def test_wald_limits_on_reliability_are_survregs():
    fit = rf.fit("weibull", rf.datasets.load("genfan"))
    found = [fit.interval(rf.Reliability(t), "wald") for t in (2e4, 1e5, 2e5)]
    assert [each.upper for each in found] == pytest.approx([0.727, 0.432, 0.290], abs=5e-4)
    assert [each.notes for each in found] == [()] * 3


def test_a_wald_limit_that_bends_back_says_so():
    # With 2 failures, 1.96 errors of the shape exceed the shape, so the upper limit turns up again.
    fit = rf.fit("weibull", rf.LifeData([400, 900, 1000], failed=[1, 1, 0], count=[1, 1, 20]))
    early, late = (fit.interval(rf.Reliability(t), "wald") for t in (3e3, 1e5))
    assert late.upper > early.upper
    assert "moves the wrong way" in late.notes[0]


def test_wald_with_expected_information_uses_the_plan():
    fit = rf.fit(rf.Exponential(), rf.TypeI(7, end=20).observe([3, 5, 5, 11]))
    error = 1 / math.sqrt(7 * -math.expm1(-20 / SCALE))
    assert ends(fit.interval("scale", rf.Wald(information="expected"))) == pytest.approx(
        SCALE * np.exp([-Z * error, Z * error])
    )


@pytest.mark.parametrize("level", [0.2, 0.9, 0.999999])
def test_profile_limits_and_sides(level):
    drop = lambda x: 2 * FAILURES * (math.log(x / SCALE) + SCALE / x - 1) - stats.chi2.ppf(level, 1)
    lower, upper = optimize.brentq(drop, 1e-3, SCALE), optimize.brentq(drop, SCALE, 1e9)
    assert ends(FIT.interval("scale", level=level)) == pytest.approx((lower, upper), rel=1e-8)
    assert ends(FIT.interval("scale", level=(1 + level) / 2, side="lower")) == pytest.approx(
        (lower, math.inf), rel=1e-8
    )
    assert ends(FIT.interval("scale", level=(1 + level) / 2, side="upper")) == pytest.approx(
        (0, upper), rel=1e-8
    )
    assert ends(FIT.interval(rf.Hazard(1), level=level)) == pytest.approx((1 / upper, 1 / lower), rel=1e-8)
    assert ends(FIT.interval(rf.Function(lambda p: 5 - sp.log(p.scale)), level=level)) == pytest.approx(
        5 - np.log([upper, lower])
    )


def test_a_limit_that_does_not_exist_is_said_to_be_missing():
    # Barely better than its exponential limit, so the shape has no upper limit and the rate no lower one.
    shares = (np.arange(12) + 0.5) / 12
    shape = rf.fit("lomax", rf.LifeData(stats.lomax.ppf(shares, 2))).interval("shape")
    rate = rf.fit("gompertz", rf.LifeData(stats.weibull_min.ppf(shares, 1.2))).interval("rate")
    assert (shape.upper, rate.lower) == (math.inf, 0)
    assert 0 < shape.lower < shape.estimate
    assert shape.notes == (
        "No upper limit exists at this level: the data do not rule out values as far as inf.",
    )
    assert "No lower limit" in repr(rate)


def test_an_infinite_mean_can_have_a_finite_lower_limit():
    times = stats.fisk.ppf((np.arange(12) + 0.5) / 12, 0.85)
    fit = rf.fit("loglogistic", rf.LifeData(times))
    interval = fit.interval(rf.Mean())
    height = lambda k: stats.fisk.logpdf(times, k, scale=interval.lower / stats.fisk.mean(k)).sum()
    best = -optimize.minimize_scalar(lambda k: -height(k), bounds=(1.0001, 5), options={"xatol": 1e-9}).fun
    assert interval.estimate == interval.upper == math.inf
    assert 2 * (fit.loglik - best) == pytest.approx(Z**2, abs=1e-6)


@pytest.mark.parametrize("longest", [900, 915, 2000])
def test_the_lower_limit_of_a_mean_that_is_only_just_infinite(longest):
    times = [1, 2, 4, 5, 8, 10, 13, 17, 21, 26, 32, 40, 50, 64, 83, 110, 160, 250, 460, longest]
    fit = rf.fit("lomax", rf.LifeData(times))
    lower = fit.interval(rf.Mean()).lower
    depth = lambda k: -stats.lomax.logpdf(times, k, scale=lower * (k - 1)).sum()
    best = -optimize.minimize_scalar(depth, bounds=(1.0001, 20), options={"xatol": 1e-9}).fun
    assert 2 * (fit.loglik - best) == pytest.approx(Z**2, abs=1e-6)


def test_an_infinite_estimate_is_not_taken_for_certain():
    fit = rf.fit("loglogistic", rf.LifeData([1, 2, 5, 9, 30, 200, 9000]))
    found = fit.interval(rf.Mean(), "wald")
    assert (found.estimate, found.lower, found.upper) == (math.inf, 0, math.inf)
    assert found.notes[0].startswith("This method gives no lower limit")
    percentile = fit.interval(rf.Mean(), rf.Bootstrap(kind="percentile"), side="lower", level=0.8, rng=1)
    assert percentile.lower == math.inf > fit.interval(rf.Mean(), side="lower", level=0.8).lower
    assert "far narrower" in percentile.notes[0]


def test_a_limit_holds_against_a_far_ridge():
    # With late entry, a normal can send every reliability to 0 on its way to the exponential, which fits as well.
    entry = [37, 20, 43, 30, 45, 52, 19, 31, 31, 35, 17, 111, 82, 27, 154, 166, 136]
    times = [58, 40, 50, 37, 60, 76, 23, 44, 94, 57, 33, 136, 131, 70, 171, 177, 178]
    fit = rf.fit("normal", rf.LifeData(times, failed=np.isin(np.arange(17), [0, 5, 8, 11]), entry=entry))
    exponential = 4 * (math.log(4 / (sum(times) - sum(entry))) - 1)
    assert 2 * (fit.loglik - exponential) < stats.chi2.ppf(0.9, 1)
    assert [fit.interval(rf.Reliability(t), level=0.9).lower for t in (180, 360, 500)] == [0, 0, 0]


def test_a_mean_keeps_its_digits_as_a_burr_tends_to_the_weibull():
    life = rf.distribution(rf.BurrXII(scale=1e7, shape=2, power=1e14))
    assert life.mean() == pytest.approx(math.gamma(1.5), rel=1e-12)


def test_a_function_sees_fixed_parameters_and_changed_variables():
    fit, power = rf.fit(rf.Weibull(shape=1), DATA), [1]
    target = rf.Function(lambda p: p.scale ** -(p.shape * power[0]))
    assert fit.estimate(target) == pytest.approx(1 / SCALE)
    power[0] = 2
    assert fit.estimate(target) == pytest.approx(SCALE**-2)


@pytest.mark.parametrize(
    ("mistake", "cause"),
    [
        (lambda: FIT.interval("shape"), "no parameter 'shape'"),
        (lambda: FIT.interval(0.1), "a target is"),
        (lambda: FIT.interval("scale", "profil"), "did you mean 'profile'"),
        (lambda: FIT.interval("scale", level=95), "between 0 and 1"),
        (lambda: FIT.interval("scale", side="left"), "side must be"),
        (lambda: FIT.interval("scale", "bootstrap", rng="x"), "rng must be"),
        (lambda: FIT.interval("scale", "plug-in"), "only predicts"),
        (lambda: FIT.interval(rf.FutureLife(), "wald"), "use one of.*calibrated"),
        (lambda: FIT.estimate(rf.Reliability()), "needs a time"),
        (lambda: FIT.estimate(rf.Function(lambda p: np.log(p.scale))), "sympy.log"),
        (lambda: rf.fit(rf.Weibull(shape=1), DATA).interval("shape"), "held fixed"),
        (lambda: rf.Quantile(10), r"Quantile\(0.10\)"),
        (lambda: rf.Reliability(math.nan), "finite number"),
        (lambda: rf.FutureLife(order=3, of=2), "order"),
        (lambda: rf.Wald(scale="log"), "scale must be"),
        (lambda: rf.Bootstrap(draws=0), "draws must be"),
        (lambda: rf.fit("weibul", DATA), "did you mean 'weibull'"),
        (lambda: rf.fit("weibull", [1, 2]), "LifeData"),
        (lambda: rf.fit("weibull", DATA, backend="c"), "backend must be"),
    ],
)
def test_mistakes_are_named(mistake, cause):
    with pytest.raises(rf.ReliframeError, match=cause):
        mistake()


def test_wald_names_an_implied_plan():
    method, times = rf.Wald(information="expected"), [1, 2, 4, 7]
    field = rf.fit("weibull", rf.LifeData(times, failed=[1, 1, 1, 0]))
    assert "implied" in field.interval("shape", method).notes[0]
    assert rf.fit("weibull", rf.Complete(4).observe(times)).interval("shape", method).notes == ()
