"""Prentice's generalised gamma, above all where q is near 0. mpmath and SciPy are the outside references."""

import json
from functools import cache

import mpmath as mp
import numpy as np
import pandas as pd
import pytest
import sympy as sp
from scipy import optimize, stats

import reliframe as rf
from reliframe.data.samples import EXACT, LEFT, RIGHT, Samples
from reliframe.likelihood.engine import Likelihood

# The formulas change at |q| = 0.2 and at |q w| = 1.
SIZES = [0, 1e-12, 1e-8, 1e-4, 1e-2, 0.1, 0.199, 0.201, 0.5, 1, 2, 5]
SHAPES = sorted({sign * each for each in SIZES for sign in (1, -1)})
MU, SIGMA = 0.5, 0.015
FANS, MOTORS = rf.datasets.load("genfan"), rf.datasets.load("imotor")
HEAT = rf.Arrhenius("temp_c", use=130)
SHARES = (np.arange(40) + 0.5) / 40
SYMMETRIC = rf.LifeData(stats.lognorm(0.5, scale=100).ppf(SHARES))


def log_density(q):
    if not q:
        return lambda w: -(w**2 + mp.log(2 * mp.pi)) / 2
    with mp.workdps(110):
        a = q**-2
        constant = mp.log(abs(q)) + a * mp.log(a) - mp.loggamma(a)
    return mp.workdps(110)(lambda w: constant + a * (q * w - mp.exp(q * w)))


@cache
def logs(q, w):
    """Of the density, the survival function and the cdf of (log t − mu)/sigma."""
    density, side = log_density(q), 1 if w > 0 else -1
    if abs(q) > 0.05:
        x = mp.exp(q * w) / q**2
        tail = mp.log(mp.gammainc(q**-2, *((x, mp.inf) if side * q > 0 else (0, x)), regularized=True))
    else:
        here, unit = density(w), 1 / (1 + abs(mp.expm1(q * w) / q if q else w))
        area = mp.quad(lambda s: mp.exp(density(w + side * unit * s) - here), [0, 250])
        tail = here + mp.log(area * unit)
    return np.array([density(w), *[tail, mp.log1p(-mp.exp(tail))][::side]])


def jets(q, t):
    """For each of those: its value, gradient and Hessian in mu, log sigma and q."""
    with mp.workdps(60 if abs(q) > 0.05 else 36):
        w = (mp.log(t) - MU) / SIGMA
        h, k = mp.mpf(1e-10) / (1 + abs(w)), mp.mpf(1e-10) * max(1, abs(w)) / (1 + abs(q * w))
        at = lambda i, j: logs(q + i * h, w + j * k)
        second = lambda i, j: at(i, j) + at(-i, -j) - 2 * at(0, 0)
        in_q, in_w = (at(1, 0) - at(-1, 0)) / (2 * h), (at(0, 1) - at(0, -1)) / (2 * k)
        qq, ww = second(1, 0) / h**2, second(0, 1) / k**2
        qw = (second(1, 1) - second(1, 0) - second(0, 1)) / (2 * h * k)
        value, own = at(0, 0) - [mp.log(SIGMA * t), 0, 0], np.array([1, 0, 0])
        gradient = [-in_w / SIGMA, -in_w * w - own, in_q]
        mixed = (ww * w + in_w) / SIGMA
        hessian = [[ww / SIGMA**2, mixed, -qw / SIGMA], [mixed, mixed * (SIGMA * w), -qw * w], [-qw / SIGMA, -qw * w, qq]]  # fmt: skip
    return value.astype(float), np.array(gradient, float).T, np.array(hessian, float).T


@pytest.mark.parametrize("size", SIZES)
def test_the_density_and_both_tails_with_their_derivatives(size):
    far = [-1.01 / size, 0.99 / size] if 1e-4 <= size < 1 else []
    for w in [-25, -0.7, 1.3, 30 if size < 1 else 14 / size, *far]:
        expected = jets(size, t := np.exp(MU + SIGMA * w))
        # Changing the signs of q and w swaps the tails.
        for sign, kinds in (1, (EXACT, RIGHT, LEFT)), (-1, (EXACT, LEFT, RIGHT)):
            model, flip = rf.PrenticeGamma(), np.array([sign, 1, sign])
            for row, kind in enumerate(kinds):
                samples = Samples(np.array([[t**sign]]), np.array([kind]))
                jacobian = 2 * np.log(t) if sign < 0 and kind == EXACT else 0
                for options in {}, {"from_tape": True}, {"backend": "numpy"}:
                    point = np.array([MU, np.log(SIGMA), size]) * flip
                    value, gradient, hessian = Likelihood(model, samples, **options).evaluate(point)
                    assert value[0] - jacobian == pytest.approx(expected[0][row], rel=1e-10, abs=1e-300)
                    for found, wanted in (gradient[0] * flip, expected[1][row]), (hessian[0] * np.outer(flip, flip), expected[2][row]):  # fmt: skip
                        assert found == pytest.approx(
                            wanted, rel=1e-8, abs=1e-12 * np.abs(wanted).max() + 1e-300
                        )


@pytest.mark.parametrize("q", SHAPES)
def test_quantiles_the_mean_and_draws(q):
    life = rf.distribution(rf.PrenticeGamma(mu=MU, sigma=0.3, q=q))
    standard = lambda t: (mp.log(t) - MU) / 0.3
    with mp.workdps(20):
        for share in 1e-60, 0.1:
            assert float(logs(mp.mpf(q), standard(life.ppf(share)))[2]) == pytest.approx(
                np.log(share), rel=1e-11
            )
            assert float(logs(mp.mpf(q), standard(life.isf(share)))[1]) == pytest.approx(
                np.log(share), rel=1e-11
            )
    with mp.workdps(70):
        shape, power = mp.mpf(q or 1e-20) ** -2, 0.3 / mp.mpf(q or 1e-20)
        mean = mp.exp(MU) * mp.rf(shape, power) / shape**power if q * 0.3 > -1 else mp.inf
    assert life.mean() == pytest.approx(float(mean), rel=1e-12)
    hazards = np.random.default_rng(1).standard_exponential(5000)
    assert life.cumulative_hazard(life.rvs(5000, rng=np.random.default_rng(1))) == pytest.approx(
        hazards, rel=1e-9
    )


@pytest.mark.parametrize(
    ("q", "special"), [(0, "lognormal"), (1e-13, "lognormal"), (1, "weibull"), (-1, "inverse-weibull")]
)
def test_holding_q_gives_the_special_cases(q, special):
    for wrap, data in (lambda model: model, FANS), (lambda model: rf.Accelerated(model, HEAT), MOTORS):
        held, plain = rf.fit(wrap(rf.PrenticeGamma(q=q)), data), rf.fit(wrap(special), data)
        assert held.loglik == pytest.approx(plain.loglik, abs=1e-9)
        found, expected = (each.interval(rf.Quantile(0.1)) for each in (held, plain))
        assert (found.lower, found.upper) == pytest.approx((expected.lower, expected.upper), rel=1e-6)


class Squared(rf.Wrapper, register=False):
    def cdf(self, t):
        return self.model.cdf(t) ** 2


@pytest.mark.parametrize(
    "wrap",
    [
        lambda model: rf.Shifted(model, location=0.2),
        lambda model: rf.Accelerated(model, rf.InversePower("load", use=1), on="hazard", exponent=2),
        lambda model: rf.Mixture({"weak": model, "main": rf.Weibull(scale=2, shape=3)}, weak_share=0.3),
        lambda model: rf.Regression(model.given(mu=None), mu="load").given(mu_intercept=0.1, mu_load=0.4),
        Squared,
    ],
)
def test_wrappers_keep_the_digits(wrap):
    times, values = np.array([0.20001, 0.9, 1e7]), {"mu": 0.1, "sigma": 0.5}
    models = wrap(rf.PrenticeGamma(**values, q=-1e-14)), wrap(rf.Lognormal(**values))
    found, expected = (
        rf.distribution(each, at={"load": 2} if each.law.covariates else None) for each in models
    )
    for name in "logpdf", "logsf", "logcdf":
        assert getattr(found, name)(times) == pytest.approx(getattr(expected, name)(times), rel=1e-9, abs=0)


@pytest.mark.parametrize("special", ["weibull", "lognormal", rf.PrenticeGamma(q=0)])
def test_special_cases_are_tested_against_it(special):
    for wrap, data in (lambda model: model, FANS), (lambda model: rf.Accelerated(model, HEAT), MOTORS):
        small, large = rf.fit(wrap(special), data), rf.fit(wrap("prentice-gamma"), data)
        test = rf.likelihood_ratio_test(small, large)
        assert test.p_value == pytest.approx(stats.chi2.sf(2 * (large.loglik - small.loglik), 1))


def scipy_loglik(point, lower, upper, count=1):
    mu, sigma, q = point[0], np.exp(point[1]), point[2]
    twin = stats.gengamma(q**-2, q / sigma, scale=np.exp(mu) * (q * q) ** (sigma / q))
    with np.errstate(all="ignore"):
        chance = np.where(lower == upper, twin.pdf(lower), twin.sf(lower) - twin.sf(upper))
        return np.sum(count * np.log(chance))


def test_the_profile_of_q_crosses_zero():
    fit = rf.fit("prentice-gamma", SYMMETRIC)
    assert fit.params["q"] == pytest.approx(0, abs=1e-9)
    interval, times = fit.interval("q"), SYMMETRIC.time
    for q in interval.lower, interval.upper:
        best = optimize.minimize(lambda x, q=q: -scipy_loglik([*x, q], times, times), [4.6, -0.7])
        assert 2 * (fit.loglik + best.fun) == pytest.approx(stats.chi2.ppf(0.95, 1), abs=1e-6)


@pytest.mark.parametrize(
    "name",
    ["life_ball_bearings", "life_generator_fans", "interval_turbine_wheels", "interval_heat_exchanger"],
)
def test_real_data_against_scipy(shared_data, name):
    data = rf.read(shared_data / f"{name}.csv")
    fit, sample = rf.fit("prentice-gamma", data), data.samples
    lower = np.where(sample.kind == LEFT, 0, sample.time)
    upper = np.where(sample.kind == RIGHT, np.inf, sample.last_seen[0])
    top = np.array([fit.params["mu"], np.log(fit.params["sigma"]), fit.params["q"]])
    depth = lambda point: -scipy_loglik(point, lower, upper, sample.weights[0])
    best = optimize.minimize(depth, top + 0.05, method="Nelder-Mead", options={"xatol": 1e-5, "fatol": 1e-9})
    assert fit.loglik == pytest.approx(-best.fun, abs=1e-6)
    assert top == pytest.approx(best.x, abs=1e-3)


@pytest.mark.parametrize("rows", [40, 400])
@pytest.mark.parametrize(("power", "end"), [(1, "infinity"), (-1, "minus infinity")])
def test_a_power_law_is_named_as_the_limit(rows, power, end):
    with pytest.raises(rf.NoEstimateError, match=f"as q goes to {end}, .*power law"):
        rf.fit("prentice-gamma", rf.LifeData((np.arange(1, rows + 1) / rows) ** power))


def test_other_families_name_their_limits():
    with pytest.raises(rf.NoEstimateError, match="towards the lognormal; use PrenticeGamma"):
        rf.fit(rf.Accelerated("generalized-gamma", HEAT, activation_energy=0), MOTORS)
    for rows in 40, 400:
        with pytest.raises(rf.NoEstimateError, match=r"constant goes to 0.*fit the Gompertz"):
            rf.fit(
                "gompertz-makeham", rf.LifeData(stats.weibull_min(2.5).ppf((np.arange(rows) + 0.5) / rows))
            )


def test_derive_shows_the_textbook_formula():
    derived = rf.derive("prentice-gamma")
    t, mu, sigma, q = (derived.symbols[name] for name in ("t", "mu", "sigma", "q"))
    w, a = (sp.log(t) - mu) / sigma, q**-2
    density = abs(q) * a**a * sp.exp(a * (q * w - sp.exp(q * w))) / (sigma * t * sp.gamma(a))
    for shape in 0.7, -1.3:
        at = {t: 2.0, mu: 0.3, sigma: 1.1, q: shape}
        assert float(derived.loglik.subs(at)) == pytest.approx(float(sp.log(density).subs(at)))
    assert "LogGamma" not in derived.latex() + rf.derive("prentice-gamma", observation="right").latex(
        "loglik"
    )
    assert rf.derive(rf.PrenticeGamma(q=0)).score == rf.derive("lognormal").score


def test_the_textbook_formula_is_evaluated_with_digits_to_spare():
    data = rf.LifeData(np.tile(SYMMETRIC.time, 3))
    derived, model = rf.derive("prentice-gamma", data), rf.PrenticeGamma(mu=4.6, sigma=0.5, q=1e-9)
    w = (np.log(data.time) - 4.6) / 0.5
    found = derived.evaluate(derived.information["q", "q"], data, **model.fixed)
    assert found == pytest.approx(np.sum(w**4 / 12 + 1 / 6), rel=1e-7)
    assert float(model.sf(100.0)) == pytest.approx(stats.lognorm(0.5, scale=np.exp(4.6)).sf(100), rel=1e-8)


def test_a_file_holds_it_inside_a_wrapper_that_is_gone(tmp_path):
    fit = rf.fit(Squared(rf.PrenticeGamma(q=1e-9)), FANS)
    fit.save(path := tmp_path / "fit.json")
    loaded = rf.load(path)
    assert json.loads(path.read_text())["version"] == 2 and type(loaded.model) is not Squared
    pd.testing.assert_frame_equal(loaded.cov, fit.cov)
    assert loaded.estimate(rf.Quantile(0.1)) == pytest.approx(fit.estimate(rf.Quantile(0.1)), rel=1e-12)
