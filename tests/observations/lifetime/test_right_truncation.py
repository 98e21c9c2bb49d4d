"""Right truncation against answers from SciPy and R, and against likelihoods that are written out here."""

import json
import pickle
from pathlib import Path

import mpmath
import numpy as np
import pandas as pd
import pytest
import sympy as sp
from scipy import integrate, optimize, stats

import reliframe as rf
from reliframe.likelihood.engine import Likelihood

ANSWERS = json.loads((Path(__file__).parents[2] / "reference" / "answers.json").read_text(encoding="utf-8"))
ENTRIES = {each["name"]: each for each in ANSWERS if each["topic"] == "truncation and weights"}
B10 = rf.Quantile(0.1)
WEIBULL = stats.weibull_min(1.5, scale=100)


def data_of(entry, folder):
    table = pd.read_csv(folder / entry["file"])
    table = table[table["adult"] == 1] if "adult" in table else table
    columns = {name: table[name] for name in ("count", "entry", "truncated_above", "weight") if name in table}
    return rf.LifeData(table["time"], failed=table["failed"], **columns)


def drawn(n, seed, life=WEIBULL, latest=250.0):
    """By rejection, as nature does it."""
    rng = np.random.default_rng(seed)
    times, limits = life.rvs(n, random_state=rng), rng.uniform(0, latest, n)
    return times[times <= limits], limits[times <= limits]


def maximised(loglik, start):
    options = {"xatol": 1e-9, "fatol": 1e-11, "maxfev": 5000}
    found = optimize.minimize(lambda x: -loglik(*x), start, method="Nelder-Mead", options=options)
    return found.x, -found.fun


@pytest.mark.parametrize("name", [name for name, each in ENTRIES.items() if each["params"]])
def test_a_reference_fit(name, shared_data):
    entry = ENTRIES[name]
    extras, data = dict(entry["extras"]), data_of(entry, shared_data)
    fit = rf.fit(name.split(".")[1], data)
    assert fit.loglik == pytest.approx(entry["loglik"], abs=1e-6)
    assert fit.params == pytest.approx(entry["params"], rel=1e-6)
    assert fit.se == pytest.approx(entry["se"], rel=1e-6)
    if printed := extras.pop("printed", None):
        assert [round(fit.loglik, 2)] == printed["figures"]
    found = {"units": data.units, "total_weight": data.samples.weights.sum()}
    for key, target in {"b10": B10, "median": rf.Quantile(0.5)}.items():
        found |= {key: fit.estimate(target), f"{key}_se": fit.standard_error(target)}
    assert {key: found[key] for key in extras} == pytest.approx(extras, rel=1e-6)


def test_the_aids_adults_have_no_maximum(shared_data):
    entry = ENTRIES["aids_adults.weibull"]
    extras, data = entry["extras"], data_of(entry, shared_data)
    with pytest.raises(rf.NoEstimateError, match=r"right-truncated.*what share.*scale goes to infinity"):
        rf.fit("weibull", data)
    profile = [rf.fit(rf.Weibull(scale=scale), data).loglik for scale in extras["profile_scale"]]
    assert profile == pytest.approx(extras["profile_loglik"], abs=1e-6)
    far = rf.fit(rf.Weibull(scale=1e30), data)
    assert far.loglik == pytest.approx(extras["supremum_loglik"], abs=1e-6)
    assert far.params["shape"] == pytest.approx(extras["limit_shape"], rel=1e-6)


@pytest.mark.parametrize("unit", [1e-6, 1.0, 1e7])
def test_a_maximum_is_found_just_where_one_exists(unit):
    """The Weibull's likelihood leaves its limit, the power law, with a slope whose sign is known."""
    rng, outcomes = np.random.default_rng(0), set()
    for n, shape, hazard in [(n, k, h) for n in (3, 8, 60) for k in (0.5, 3, 8) for h in (0.01, 0.3, 2)]:
        limits = hazard ** (1 / shape) * rng.uniform(0.6, 1, n)
        times = (-np.log1p(rng.random(n) * np.expm1(-(limits**shape)))) ** (1 / shape)
        power = n / np.log(limits / times).sum()
        data = rf.LifeData(times * unit, truncated_above=limits * unit)
        outcomes.add(exists := (limits**power / 2 - times**power).sum() > 0)
        if exists:
            assert rf.fit("weibull", data).loglik > n * (np.log(power) - 1) - np.log(times * unit).sum()
        else:
            with pytest.raises(rf.NoEstimateError, match=r"right-truncated.*scale goes to infinity"):
                rf.fit("weibull", data)
    assert outcomes == {True, False}


@pytest.mark.parametrize("model", ["exponential", "lognormal", "loglogistic", "gamma", "normal"])
def test_failures_that_crowd_up_to_the_limit_have_no_maximum(model):
    times = [0.5, 8.0, 8.8, 9.2, 9.5, 9.7, 9.8, 9.9, 9.95, 9.99]
    with pytest.raises(rf.NoEstimateError, match="right-truncated, and do not show what share"):
        rf.fit(model, rf.LifeData(times, truncated_above=10))


@pytest.mark.parametrize("inner", [rf.Weibull(), rf.Lognormal()], ids=repr)
def test_a_share_that_cancels_is_named(inner):
    times, limits = drawn(80, 1)
    data = rf.LifeData(times, truncated_above=limits)
    with pytest.raises(rf.NoEstimateError, match="'share' is not identifiable"):
        rf.fit(rf.LimitedFailure(inner), data)
    assert rf.fit(rf.LimitedFailure(inner, share=0.2), data).params == pytest.approx(
        rf.fit(inner, data).params
    )


def test_a_users_parameter_that_cancels_is_named():
    class Defective(rf.LifetimeModel, register=False):
        scale, weak = rf.Positive(), rf.Probability()

        def cdf(self, t):
            return self.weak * (1 - sp.exp(-t / self.scale))

    times, limits = drawn(80, 1, stats.expon(scale=50))
    with pytest.raises(rf.NoEstimateError, match="'weak' is not identifiable"):
        rf.fit(Defective(), rf.LifeData(times, truncated_above=limits))


@pytest.mark.parametrize("backend", ["auto", "numpy"])
def test_every_kind_of_row_is_divided_by_its_window(backend):
    inf, cdf, pdf = np.inf, WEIBULL.cdf, WEIBULL.pdf
    rows = [
        # lower, upper, entry, limit, and the row's likelihood
        (30, 30, 0, 80, pdf(30) / cdf(80)),
        (50, 50, 20, 50, pdf(50) / (cdf(50) - cdf(20))),
        (0, 40, 0, 90, cdf(40) / cdf(90)),
        (60, 200, 10, 120, (cdf(120) - cdf(60)) / (cdf(120) - cdf(10))),
        (70, inf, 0, 150, (cdf(150) - cdf(70)) / cdf(150)),
        (90, inf, 15, inf, (1 - cdf(90)) / (1 - cdf(15))),
        (110, 110, 0, inf, pdf(110)),
    ]
    lower, upper, entry, limit, chance = np.transpose(rows)
    count, weight = np.arange(1, 8), np.linspace(0.3, 2, 7)
    data = rf.LifeData.intervals(lower, upper, count, entry, truncated_above=limit, weight=weight)
    expected = (count * weight) @ np.log(chance)
    assert rf.fit(rf.Weibull(scale=100, shape=1.5), data, backend=backend).loglik == pytest.approx(expected)
    formulas = rf.derive("weibull", data)
    assert formulas.evaluate(formulas.loglik, data, scale=100, shape=1.5) == pytest.approx(expected)


def test_a_users_plan_may_leave_a_truncated_row_running():
    samples = rf.Samples([70.0], [rf.Samples.RIGHT], truncated_above=[150.0])
    value = Likelihood(rf.Weibull(), samples).evaluate(np.log([100, 1.5]))[0]
    assert value == pytest.approx(np.log(1 - WEIBULL.cdf(70) / WEIBULL.cdf(150)))


@pytest.mark.parametrize(
    ("entry", "time", "limit"), [(0, 1e-40, 2e-40), (1e-9, 2e-9, 3e-9), (3e4, 30001, 30002)]
)
def test_a_window_far_in_a_tail_keeps_its_digits(entry, time, limit):
    data = rf.LifeData([time], entry=[entry], truncated_above=[limit])
    with mpmath.workdps(200):
        start, at, end = ((mpmath.mpf(each) / 100) ** 2 for each in (entry, time, limit))
        expected = mpmath.log(2 * at / time * mpmath.exp(-at) / (mpmath.exp(-start) - mpmath.exp(-end)))
    assert rf.fit(rf.Weibull(scale=100, shape=2), data).loglik == pytest.approx(float(expected), abs=1e-9)


def test_a_sample_that_is_thinned_for_its_starts():
    times, limits = drawn(15_000, 2)
    fit = rf.fit("weibull", rf.LifeData(times, truncated_above=limits))

    def loglik(scale, shape):
        hazard = (times / scale) ** shape
        return np.sum(
            np.log(shape * hazard / times) - hazard - np.log(-np.expm1(-((limits / scale) ** shape)))
        )

    assert list(fit.params.values()) == pytest.approx(maximised(loglik, [100, 1.5])[0], rel=1e-5)
    rising = 1 - np.random.default_rng(0).beta(0.9, 2, 6000)
    with pytest.raises(rf.NoEstimateError, match="right-truncated"):
        rf.fit("weibull", rf.LifeData(rising, truncated_above=1))


def test_a_threshold_allows_for_truncation():
    times, limits = drawn(300, 3, stats.weibull_min(2.5, loc=40, scale=100))
    fit = rf.fit(rf.Shifted(rf.Weibull()), rf.LifeData(times, truncated_above=limits))

    def loglik(scale, shape, location):
        life = stats.weibull_min(shape, location, scale)
        return np.sum(life.logpdf(times) - life.logcdf(limits)) if location < times.min() else -np.inf

    estimates, height = maximised(loglik, [100, 2.5, 35])
    assert fit.loglik == pytest.approx(height, abs=1e-6)
    assert list(fit.params.values()) == pytest.approx(estimates, rel=1e-4)


def test_the_barrier_of_a_moving_end_keeps_truncation_and_weights():
    class Capped(rf.LifetimeModel, register=False):
        end, power = rf.Positive(), rf.Positive()

        def support(self):
            return 0, self.end

        def cdf(self, t):
            return (t / self.end) ** self.power

    times, limits = drawn(100, 4, stats.powerlaw(2, scale=200), latest=400)
    weight = np.linspace(0.5, 2, len(times))
    fit = rf.fit(Capped(), rf.LifeData(times, truncated_above=limits, weight=weight))
    power = weight.sum() / (weight @ np.log(np.minimum(limits, times.max()) / times))
    assert fit.params == pytest.approx({"end": times.max(), "power": power})


def test_a_window_is_for_a_failure_of_any_cause():
    times, limits = drawn(100, 5)
    cause = np.where(np.arange(len(times)) % 3, "wear", "surge")
    model = rf.CompetingRisks({"surge": rf.Exponential(), "wear": rf.Exponential()})
    data = rf.LifeData(times, truncated_above=limits + 200, cause=cause)
    fit, whole = rf.fit(model, data), rf.fit("exponential", data)
    shares = np.array([np.mean(cause == "surge"), np.mean(cause == "wear")])
    assert list(fit.params.values()) == pytest.approx(whole.params["scale"] / shares)
    assert fit.interval("surge_scale", rf.Bootstrap(draws=99), rng=1).resamples.failed == 0


def test_the_implied_plan_redraws_each_unit_in_its_own_window():
    entry, limits = np.array([0.0, 30, 100]), np.array([50.0, 120, 400])
    data = rf.LifeData([20, 60, 150], entry=entry, truncated_above=limits, count=[1, 2, 1])
    plan = rf.fit(rf.Weibull(shape=1.5), data).replayed_plan
    samples = plan.draw(rf.distribution(rf.Weibull(scale=100, shape=1.5)), 2000, np.random.default_rng(0))
    assert sorted(samples.truncated_above) == [50, 120, 120, 400]
    start, end = WEIBULL.cdf(samples.entry), WEIBULL.cdf(samples.truncated_above)
    assert (
        stats.kstest(((WEIBULL.cdf(samples.time) - start) / (end - start)).ravel(), "uniform").pvalue > 1e-3
    )


def inspected(times, limits):
    limits = np.ceil(limits / 50) * 50
    return rf.LifeData.intervals(times // 50 * 50, times // 50 * 50 + 50, truncated_above=limits)


def partly_truncated(times, limits):
    whole = np.arange(len(times)) % 2 == 0
    return rf.LifeData(times, failed=~whole | (times < 60), truncated_above=np.where(whole, np.inf, limits))


@pytest.mark.parametrize("n", [14, 200])
@pytest.mark.parametrize("form", [inspected, partly_truncated])
def test_an_implied_plan_draws_what_the_likelihood_describes(form, n):
    plan = rf.fit("exponential", form(*drawn(n, 6, latest=600))).replayed_plan
    truth = rf.Weibull(scale=100, shape=1.5)
    samples = plan.draw(rf.distribution(truth), 1500, np.random.default_rng(0))
    _, score, hessian = Likelihood(truth, samples).evaluate(np.log([100, 1.5]))
    assert (np.abs(score.mean(axis=0)) < 4 * score.std(axis=0) / np.sqrt(1500)).all()
    assert score.var(axis=0) == pytest.approx(-np.diagonal(hessian.mean(axis=0)), rel=0.2)


@pytest.mark.parametrize(
    "method",
    [
        *(rf.Bootstrap(resample=each, kind="bca") for each in ("parametric", "residuals", "weights")),
        rf.Calibrated(),
        rf.Wald(information="sandwich"),
    ],
    ids=repr,
)
def test_every_method_agrees_with_the_profile_on_a_large_sample(method):
    times, limits = drawn(500, 7)
    heat = np.resize([40.0, 80.0], len(times))
    speed = np.where(heat == 80, 2, 1)
    data = rf.LifeData(times / speed, truncated_above=limits / speed, covariates={"temp_c": heat})
    fit = rf.fit(rf.Accelerated(rf.Weibull(), rf.Arrhenius("temp_c", use=40)), data)
    found, profile = (fit.interval("shape", each, level=0.8, rng=1) for each in (method, "profile"))
    assert [found.lower, found.upper] == pytest.approx(
        [profile.lower, profile.upper], abs=0.3 * fit.se["shape"]
    )


def test_a_posterior_needs_a_prior_that_ends_the_plateau():
    times, limits = drawn(40, 8, stats.expon(scale=50))
    data, prior = rf.LifeData(times, truncated_above=limits), stats.lognorm(1, scale=80)
    with pytest.raises(rf.NoEstimateError, match=r"improper.*Right-truncated"):
        rf.posterior("exponential", data)
    scales = np.geomspace(1, 1e5, 20001)[:, None]
    heights = np.sum(stats.expon.logpdf(times, 0, scales) - stats.expon.logcdf(limits, 0, scales), axis=1)
    below = integrate.cumulative_trapezoid(np.exp(heights) * prior.pdf(scales[:, 0]), scales[:, 0], initial=0)
    found = rf.posterior("exponential", data, prior={"scale": prior}).interval("scale")
    expected = np.interp([0.025, 0.975], below / below[-1], scales[:, 0])
    assert [found.lower, found.upper] == pytest.approx(expected, rel=1e-3)


def test_fits_with_and_without_the_limits_are_to_different_data():
    times, limits = drawn(40, 9)
    small = rf.fit("exponential", rf.LifeData(times))
    for columns in {"truncated_above": limits}, {"weight": 2}, {"entry": times / 9}:
        with pytest.raises(rf.DataError, match="different data"):
            rf.likelihood_ratio_test(small, rf.fit("weibull", rf.LifeData(times, **columns)))


def test_the_plan_has_the_information_of_a_truncated_exponential():
    plan, truth = rf.RightTruncated(10, truncated_above=3), rf.Exponential(scale=2)
    information = plan.information(truth, rng=1)
    expected = 10 * stats.truncexpon(1.5, scale=2).var() / 2**4
    assert information.iloc[0, 0] == pytest.approx(expected, abs=4 * information.attrs["error"][0][0])
    assert rf.testing.check_plan(rf.RightTruncated(3, truncated_above=[1, 2, 9], entry=0.5), truth).ok
    assert pickle.loads(pickle.dumps(plan)) == plan


def test_the_plan_can_be_studied():
    plan = rf.RightTruncated(150, truncated_above=np.linspace(50, 300, 150))
    study = rf.study(
        rf.Weibull(scale=100, shape=1.5), plan, ["shape"], ["profile"], replicates=600, rng=1, workers=1
    )
    row = study.intervals.iloc[0]
    assert row["coverage"] == pytest.approx(row["level"], abs=3.5 * row["coverage_se"])


def test_a_plan_takes_only_data_that_are_truncated_as_it_is():
    plan, data = (
        rf.RightTruncated(3, truncated_above=[9, 5, 5]),
        rf.LifeData([2, 7], count=[2, 1], truncated_above=[5, 9]),
    )
    assert plan.observe(data).plan == plan
    assert plan.observe([7, 2, 2]).truncated_above.tolist() == [9, 5, 5]

    class Whole(rf.Plan, register=False):
        def draw(self, life, size, rng):
            return rf.Samples(life.rvs((size, 3), rng=rng), rf.Samples.EXACT)

    class Limited(rf.Plan, register=False):
        def draw(self, life, size, rng):
            return plan.draw(life, size, rng)

    assert Limited().observe(data).truncated_above.tolist() == [5, 9]
    for taker, given, words in [
        (plan, [2, 7, 2], "outside the window of unit 2"),
        (plan, rf.LifeData([7, 2, 2]), "no truncated_above"),
        (plan, rf.LifeData([7, 2, 2], truncated_above=9), "not the plan's"),
        (rf.Complete(3), data, "right-truncated"),
        (Whole(), data, "these data have a truncated_above"),
        (Limited(), [7, 2, 2], "times alone lack"),
        (Limited(), rf.LifeData([7, 2, 2]), "its tests have a truncated_above"),
    ]:
        with pytest.raises(rf.DataError, match=words):
            taker.observe(given)


def test_the_plan_refuses_windows_that_can_hold_no_failure():
    with pytest.raises(rf.DataError, match="2 values for 3 units"):
        rf.RightTruncated(3, truncated_above=[1, 2])
    with pytest.raises(rf.DataError, match="must be after the entry"):
        rf.RightTruncated(2, truncated_above=[1, 2], entry=1)
    with pytest.raises(rf.UnsupportedError, match="no chance of failing"):
        rf.RightTruncated(2, truncated_above=1).simulate(rf.Shifted(rf.Exponential(), scale=1, location=2))
