"""One battery for every registered model, with SciPy and mpmath as the outside references."""

import pickle
from functools import cache

import mpmath as mp
import numpy as np
import pytest
from built_ins import BUILT_INS
from scipy import optimize, stats

import reliframe as rf
from reliframe.data.samples import EXACT, INTERVAL, LEFT, RIGHT, Samples
from reliframe.likelihood.engine import Likelihood


class Chen(stats.rv_continuous):
    def _logsf(self, t, rate, shape):
        return -rate * np.expm1(t**shape)

    def _cdf(self, t, rate, shape):
        return -np.expm1(self._logsf(t, rate, shape))

    def _pdf(self, t, rate, shape):
        return rate * shape * t ** (shape - 1) * np.exp(t**shape + self._logsf(t, rate, shape))


class Lindley(stats.rv_continuous):
    """A mixture of an exponential and a gamma of shape 2."""

    def _cdf(self, t, theta):
        return (theta * stats.gamma.cdf(t * theta, 1) + stats.gamma.cdf(t * theta, 2)) / (1 + theta)

    def _sf(self, t, theta):
        return (theta * stats.gamma.sf(t * theta, 1) + stats.gamma.sf(t * theta, 2)) / (1 + theta)

    def _pdf(self, t, theta):
        return theta * (theta * stats.gamma.pdf(t * theta, 1) + stats.gamma.pdf(t * theta, 2)) / (1 + theta)


class GompertzMakeham(stats.rv_continuous):
    """The lesser of a Gompertz life and an exponential one."""

    def _sf(self, t, theta, rate, constant):
        return stats.gompertz.sf(t * rate, theta) * np.exp(-constant * t)

    def _cdf(self, t, theta, rate, constant):
        return 1 - self._sf(t, theta, rate, constant)

    def _pdf(self, t, theta, rate, constant):
        return (constant + theta * rate * np.exp(rate * t)) * self._sf(t, theta, rate, constant)


def prentice(mu, sigma, q):
    return stats.gengamma(q**-2, q / sigma, scale=np.exp(mu) * (q * q) ** (sigma / q))


def normal_cdf(z):
    return mp.erfc(-z / mp.sqrt(2)) / 2


# name: (typical parameters, the SciPy twin, the cdf in mpmath)
TWINS = {
    "exponential": ({"scale": 7}, lambda scale: stats.expon(scale=scale), lambda t, s: -mp.expm1(-t / s)),
    "weibull": ({"scale": 7, "shape": 1.7}, lambda scale, shape: stats.weibull_min(shape, scale=scale), lambda t, s, k: -mp.expm1(-((t / s) ** k))),
    "lognormal": ({"mu": 2, "sigma": 0.6}, lambda mu, sigma: stats.lognorm(sigma, scale=np.exp(mu)), lambda t, m, s: normal_cdf((mp.log(t) - m) / s)),
    "normal": ({"mu": 1, "sigma": 2}, lambda mu, sigma: stats.norm(mu, sigma), lambda t, m, s: normal_cdf((t - m) / s)),
    "smallest-extreme-value": ({"mu": 1, "sigma": 2}, lambda mu, sigma: stats.gumbel_l(mu, sigma), lambda t, m, s: -mp.expm1(-mp.exp((t - m) / s))),
    "loglogistic": ({"scale": 7, "shape": 3}, lambda scale, shape: stats.fisk(shape, scale=scale), lambda t, s, k: 1 / (1 + (s / t) ** k)),
    "gamma": ({"shape": 2.5, "scale": 3}, lambda shape, scale: stats.gamma(shape, scale=scale), lambda t, k, s: mp.gammainc(k, 0, t / s, regularized=True)),
    "gompertz": ({"theta": 0.1, "rate": 0.4}, lambda theta, rate: stats.gompertz(theta, scale=1 / rate), lambda t, a, r: -mp.expm1(-a * mp.expm1(r * t))),
    "inverse-weibull": ({"scale": 7, "shape": 3}, lambda scale, shape: stats.invweibull(shape, scale=scale), lambda t, s, k: mp.exp(-((s / t) ** k))),
    "exponentiated-weibull": ({"scale": 7, "shape": 1.2, "power": 1.8}, lambda scale, shape, power: stats.exponweib(power, shape, scale=scale), lambda t, s, k, a: (-mp.expm1(-((t / s) ** k))) ** a),
    "generalized-gamma": ({"scale": 7, "shape": 1.4, "power": 1.5}, lambda scale, shape, power: stats.gengamma(shape, power, scale=scale), lambda t, s, k, a: mp.gammainc(k, 0, (t / s) ** a, regularized=True)),
    "birnbaum-saunders": ({"scale": 7, "shape": 0.5}, lambda scale, shape: stats.fatiguelife(shape, scale=scale), lambda t, s, k: normal_cdf((mp.sqrt(t / s) - mp.sqrt(s / t)) / k)),
    "inverse-gaussian": ({"mu": 7, "shape": 20}, lambda mu, shape: stats.invgauss(mu / shape, scale=shape), lambda t, m, k: normal_cdf(mp.sqrt(k / t) * (t / m - 1)) + mp.exp(2 * k / m) * normal_cdf(-mp.sqrt(k / t) * (t / m + 1))),
    "lomax": ({"scale": 7, "shape": 1.6}, lambda scale, shape: stats.lomax(shape, scale=scale), lambda t, s, k: 1 - (1 + t / s) ** -k),
    "burr-xii": ({"scale": 7, "shape": 3, "power": 0.8}, lambda scale, shape, power: stats.burr12(shape, power, scale=scale), lambda t, s, k, a: 1 - (1 + (t / s) ** k) ** -a),
    "chen": ({"rate": 0.1, "shape": 0.6}, lambda rate, shape: Chen(a=0, b=2000)(rate, shape), lambda t, r, k: -mp.expm1(-r * mp.expm1(t**k))),
    "lindley": ({"theta": 0.3}, lambda theta: Lindley(a=0)(theta), lambda t, a: 1 - (1 + a + a * t) / (1 + a) * mp.exp(-a * t)),
    "rayleigh": ({"scale": 7}, lambda scale: stats.rayleigh(scale=scale), lambda t, s: -mp.expm1(-((t / s) ** 2) / 2)),
    "logistic": ({"mu": 1, "sigma": 2}, lambda mu, sigma: stats.logistic(mu, sigma), lambda t, m, s: 1 / (1 + mp.exp((m - t) / s))),
    "largest-extreme-value": ({"mu": 1, "sigma": 2}, lambda mu, sigma: stats.gumbel_r(mu, sigma), lambda t, m, s: mp.exp(-mp.exp((m - t) / s))),
    "gompertz-makeham": ({"theta": 0.01, "rate": 0.4, "constant": 0.04}, lambda theta, rate, constant: GompertzMakeham(a=0, b=60)(theta, rate, constant), lambda t, a, r, c: -mp.expm1(-c * t - a * mp.expm1(r * t))),
    "prentice-gamma": ({"mu": 2, "sigma": 0.4, "q": -0.6}, prentice, lambda t, m, s, q: mp.gammainc(q**-2, mp.exp(q * (mp.log(t) - m) / s) / q**2, regularized=True)),
}  # fmt: skip
WITHOUT_SCALE = {"chen", "lindley"}
every_model = pytest.mark.parametrize("name", BUILT_INS)


def typical(name):
    return rf.registry.models[name](**TWINS[name][0])


@cache
def field_data(name):
    """Every kind of row, with counts and late entry."""
    rng, life = np.random.default_rng(BUILT_INS.index(name)), rf.distribution(typical(name))
    entered = np.where(rng.random(400) < 0.2, 0.15, 0.0)
    share = entered + (1 - entered) * rng.random(400)
    style = rng.choice(4, 400, p=[0.7, 0.1, 0.1, 0.1])
    lower, upper = share.copy(), share.copy()
    running, grouped, early = (
        (style == 1) & (share > 0.6),
        (style == 2) & (share > 0.2),
        (style == 3) & (share < 0.5),
    )
    lower[running], upper[running] = 0.6, 1
    lower[grouped], upper[grouped] = np.floor(share[grouped] * 5) / 5, np.ceil(share[grouped] * 5) / 5
    lower[early], upper[early] = entered[early], 0.5
    return {
        "lower": life.ppf(lower),
        "upper": life.ppf(upper),
        "entry": life.ppf(entered),
        "count": rng.integers(1, 4, 400),
    }


@cache
def field_fit(name):
    return rf.fit(name, rf.LifeData.intervals(**field_data(name)))


def scipy_loglik(name, values):
    data, twin = field_data(name), TWINS[name][1](*values)
    exact = data["lower"] == data["upper"]
    chance = np.where(
        exact, twin.pdf(np.where(exact, data["lower"], 1)), twin.sf(data["lower"]) - twin.sf(data["upper"])
    )
    return data["count"] @ np.log(chance / twin.sf(data["entry"]))


def test_the_battery_covers_the_registry():
    assert sorted(TWINS) == BUILT_INS


@every_model
def test_functions_match_scipy(name):
    life, twin = rf.distribution(typical(name)), TWINS[name][1](**TWINS[name][0])
    shares = np.array([0.001, 0.1, 0.5, 0.9, 0.999])
    times = twin.ppf(shares)
    assert life.ppf(shares) == pytest.approx(times, rel=1e-8)
    for function in ("sf", "cdf", "pdf"):
        assert getattr(life, function)(times) == pytest.approx(getattr(twin, function)(times), rel=1e-10)
    assert life.hazard(times) == pytest.approx(twin.pdf(times) / twin.sf(times), rel=1e-9)
    assert life.cumulative_hazard(times) == pytest.approx(-np.log1p(-shares), rel=1e-8)
    assert life.mean() == pytest.approx(twin.expect(ub=60) if name == "chen" else twin.mean(), rel=1e-7)
    assert stats.kstest(life.rvs(2000, rng=1), twin.cdf).pvalue > 1e-4


@every_model
def test_ends_of_the_support(name):
    life = rf.distribution(typical(name))
    low, high = life.support()
    assert life.cdf([-np.inf, low, high]).tolist() == [0, 0, 1]
    assert life.sf([-np.inf, low, high]).tolist() == [1, 1, 0]
    assert life.ppf([0, 1]).tolist() == [low, high]
    assert np.isnan([*life.ppf([-0.1, 1.1, np.nan]), life.sf(np.nan)]).all()
    assert life.pdf([-np.inf, np.inf]).tolist() == [0, 0]
    assert life.sf(np.ones((2, 3))).shape == (2, 3)
    assert isinstance(life.sf(1), float)


@every_model
def test_both_tails_keep_their_digits(name):
    life, values = rf.distribution(typical(name)), [mp.mpf(each) for each in TWINS[name][0].values()]
    early, late = life.ppf(1e-80), life.isf(1e-80)
    with mp.workdps(200):
        cdf = lambda t: TWINS[name][2](mp.mpf(t), *values)
        assert [float(cdf(early)), float(1 - cdf(late))] == pytest.approx([1e-80, 1e-80], rel=1e-9, abs=0)
        for t in (early, late):
            assert life.logcdf(t) == pytest.approx(float(mp.log(cdf(t))), rel=1e-9, abs=0)
            assert life.logsf(t) == pytest.approx(float(mp.log(1 - cdf(t))), rel=1e-9, abs=0)
            for width in (1e-13, 1e-9, 1e-6, 1e-3):
                upper = t + width * abs(t)
                found = rf.fit(typical(name), rf.LifeData.intervals([t], [upper])).loglik
                assert found == pytest.approx(float(mp.log(cdf(upper) - cdf(t))), abs=1e-8)


@every_model
def test_check_passes(name):
    report = rf.check(name)
    assert report.ok, report
    assert [finding.name for finding in report.findings] == [
        "distribution",
        "derivatives",
        "score",
        "evaluators",
    ]


@every_model
def test_fit_is_the_maximum_of_an_independent_likelihood(name):
    fit = field_fit(name)
    values, errors = np.array(list(fit.params.values())), np.array(list(fit.se.values()))
    assert fit.backend == "compiled"
    assert fit.loglik == pytest.approx(scipy_loglik(name, values), abs=1e-7)
    # In these coordinates the information should be the identity.
    root = np.linalg.cholesky(fit.cov.to_numpy())
    steps = 1e-3 * np.eye(len(values))
    height = lambda z: scipy_loglik(name, values + root @ z)
    assert [(height(a) - height(-a)) / 2e-3 for a in steps] == pytest.approx(0 * errors, abs=1e-4)
    bend = [
        [(height(a + b) + height(-a - b) - height(a - b) - height(b - a)) / 4e-6 for a in steps]
        for b in steps
    ]
    assert np.array(bend) == pytest.approx(-np.eye(len(values)), abs=1e-3)


@every_model
def test_numpy_gives_the_compiled_result(name):
    fit = rf.fit(name, rf.LifeData.intervals(**field_data(name)), backend="numpy")
    assert fit.params == pytest.approx(field_fit(name).params, rel=1e-9)
    assert fit.se == pytest.approx(field_fit(name).se, rel=1e-8)


@every_model
def test_the_tape_gives_the_kernels_result(name):
    fit = field_fit(name)
    kernel, top = fit.batch.likelihood, fit.batch.solutions.point
    tape = Likelihood(kernel.model, kernel.samples, from_tape=True)
    assert (fit.evaluator, tape.evaluator) == ("kernel", "tape")
    for found, expected in zip(tape.evaluate(top + 0.1), kernel.evaluate(top + 0.1), strict=True):
        assert found == pytest.approx(expected, rel=1e-11)
    assert tape.climb(top + 0.01).point == pytest.approx(top, rel=1e-8)


@every_model
def test_the_tape_gives_the_kernels_rows_far_into_both_tails(name):
    life = rf.distribution(typical(name))
    times = np.concatenate([life.ppf([1e-80, 1e-9, 0.3]), life.isf([0.3, 1e-9, 1e-80])])[:, None]
    point = field_fit(name).batch.solutions.point[0]
    for kind, width in [(EXACT, 0), (RIGHT, 0), (LEFT, 0), (INTERVAL, 1e-13), (INTERVAL, 0.1)]:
        samples = Samples(times, np.array([kind]), upper=times + width * np.abs(times))
        tape, kernel = (
            Likelihood(typical(name), samples, from_tape=each).evaluate(point) for each in (True, False)
        )
        for found, expected in zip(tape, kernel, strict=True):
            assert found == pytest.approx(expected, rel=1e-9, abs=1e-8)


@every_model
def test_row_order_and_counts_do_not_matter(name):
    data = field_data(name)
    rows = np.random.default_rng(0).permutation(np.repeat(np.arange(400), data["count"]))
    fit = rf.fit(
        name, rf.LifeData.intervals(data["lower"][rows], data["upper"][rows], entry=data["entry"][rows])
    )
    assert fit.params == pytest.approx(field_fit(name).params, rel=1e-9)
    assert (fit.loglik, fit.bic) == pytest.approx((field_fit(name).loglik, field_fit(name).bic), abs=1e-8)


@pytest.mark.parametrize("unit", [1e-13, 1 / 3600, 8760, 1e14])
@pytest.mark.parametrize("name", sorted(set(BUILT_INS) - WITHOUT_SCALE))
def test_the_unit_of_time_does_not_matter(name, unit):
    data = {key: column * (1 if key == "count" else unit) for key, column in field_data(name).items()}
    fit, plain = rf.fit(name, rf.LifeData.intervals(**data)), field_fit(name)
    exact = data["count"][data["lower"] == data["upper"]].sum()
    assert fit.loglik + exact * np.log(unit) == pytest.approx(plain.loglik, abs=1e-7)
    for target in (rf.Quantile(0.9), rf.Mean()):
        found, expected = fit.interval(target), plain.interval(target)
        scaled = np.array([found.estimate, found.lower, found.upper]) / unit
        assert scaled == pytest.approx([expected.estimate, expected.lower, expected.upper], rel=1e-6)


@every_model
def test_profile_limits_of_each_parameter_are_likelihood_ratio_limits(name):
    fit, data = field_fit(name), rf.LifeData.intervals(**field_data(name))
    for parameter in fit.params:
        interval = fit.interval(parameter, level=0.8)
        for limit in (interval.lower, interval.upper):
            held = rf.fit(rf.registry.models[name](**{parameter: limit}), data)
            assert 2 * (fit.loglik - held.loglik) == pytest.approx(stats.chi2.ppf(0.8, 1), abs=1e-6)


@every_model
@pytest.mark.parametrize("target", ["quantile", "reliability", "hazard", "mean"])
def test_targets_match_scipy_and_its_delta_method(name, target):
    fit, t = field_fit(name), float(rf.distribution(typical(name)).ppf(0.3))
    ours, theirs = {
        "quantile": (
            rf.Quantile(0.1),
            lambda twin: optimize.brentq(lambda x: twin.cdf(x) - 0.1, -50, 50, xtol=1e-14),
        ),
        "reliability": (rf.Reliability(t), lambda twin: twin.sf(t)),
        "hazard": (rf.Hazard(t), lambda twin: twin.pdf(t) / twin.sf(t)),
        "mean": (rf.Mean(), lambda twin: twin.expect(ub=60) if name == "chen" else twin.mean()),
    }[target]
    values = np.array(list(fit.params.values()))
    at = lambda shift: theirs(TWINS[name][1](*(values + shift)))
    slopes = np.array([(at(step) - at(-step)) / (2 * step.sum()) for step in np.diag(1e-4 * values)])
    assert fit.estimate(ours) == pytest.approx(at(0), rel=1e-7)
    assert fit.standard_error(ours) == pytest.approx(np.sqrt(slopes @ fit.cov.to_numpy() @ slopes), rel=1e-4)


@every_model
def test_no_failures_have_no_estimate(name):
    with pytest.raises(rf.NoEstimateError, match="no failures"):
        rf.fit(name, rf.LifeData([3, 4, 9], failed=[0, 0, 0], count=[5, 1, 7]))


@every_model
def test_models_and_fits_survive_pickling(name):
    fit = pickle.loads(pickle.dumps(field_fit(name)))
    assert fit.model == field_fit(name).model
    assert fit.interval(rf.Quantile(0.1)) == field_fit(name).interval(rf.Quantile(0.1))
