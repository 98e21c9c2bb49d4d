import numpy as np
import pytest
import sympy as sp
from built_ins import BUILT_INS
from scipy import optimize, stats

import reliframe as rf


def weibull_profile(ages):
    """The complete sample's log-likelihood, maximised over scale and shape."""
    logs = np.log(ages / ages.max())
    equation = lambda k: 1 / k + logs.mean() - np.exp(k * logs) @ logs / np.exp(k * logs).sum()
    k = optimize.brentq(equation, 1e-3, 1e12, rtol=1e-15)
    return len(ages) * (np.log(k / ages.max()) - np.log(np.exp(k * logs).mean()) - 1) + (k - 1) * logs.sum()


def highest_local_maximum(times):
    """By brute force: (gap to the first failure, log-likelihood), or None."""
    after = times - times.min()
    gaps = np.geomspace(1e-7 * after.mean(), times.min(), 500)
    heights = np.array([weibull_profile(after + gap) for gap in gaps])
    peaks = [
        k for k in range(1, 500) if heights[k] > heights[k - 1] and (k == 499 or heights[k] > heights[k + 1])
    ]
    if not peaks:
        return None
    k = max(peaks, key=heights.__getitem__)
    found = optimize.minimize_scalar(
        lambda gap: -weibull_profile(after + gap),
        bounds=gaps[[k - 1, min(k + 1, 499)]],
        options={"xatol": 1e-12},
    )
    return max((found.x, -found.fun), (gaps[k], heights[k]), key=lambda pair: pair[1])


@pytest.mark.parametrize("seed", range(24))
def test_the_estimate_is_the_highest_local_maximum(seed):
    rng = np.random.default_rng(seed)
    times = rng.choice([0.2, 3, 40]) + rng.weibull(rng.choice([0.9, 1.5, 3, 12]), rng.integers(6, 30))
    expected = highest_local_maximum(times)
    if expected is None:
        with pytest.raises(rf.NoEstimateError, match="first failure"):
            rf.fit(rf.Shifted(rf.Weibull()), rf.LifeData(times))
        return
    fit = rf.fit(rf.Shifted(rf.Weibull()), rf.LifeData(times))
    assert fit.loglik == pytest.approx(expected[1], abs=1e-7)
    assert times.min() - fit.params["location"] == pytest.approx(expected[0], rel=1e-3)
    assert fit.on_edge == (("location",) if fit.params["location"] == 0 else ())


AGES = np.round(stats.weibull_min.ppf((np.arange(40) + 0.5) / 40, 3) * 1024) / 16


@pytest.mark.parametrize("family", ["weibull", "lognormal", "gamma", "exponential"])
@pytest.mark.parametrize("offset", [2.0**20, 2.0**33])
def test_a_threshold_far_from_zero(family, offset):
    ages = AGES if family == "weibull" else AGES**2 / 64
    near, far = (rf.fit(rf.Shifted(family), rf.LifeData(ages + each)) for each in (1024, offset))
    assert far.loglik == pytest.approx(near.loglik, abs=1e-7)
    assert far.params["location"] - offset == pytest.approx(near.params["location"] - 1024, abs=1e-4)
    assert far.se == pytest.approx(near.se, rel=1e-5, nan_ok=True)


def test_a_maximum_at_zero_is_flagged():
    times = 100 - stats.expon.ppf((np.arange(20) + 0.5) / 20)
    fit, plain = (
        rf.fit(rf.Shifted(rf.Weibull()), rf.LifeData(times)),
        rf.fit(rf.Weibull(), rf.LifeData(times)),
    )
    assert fit.params == pytest.approx({**plain.params, "location": 0})
    assert fit.on_edge == ("location",)
    assert "on the edge of its range, at 0" in fit.summary()


def test_wald_and_profile_refuse_every_target_that_depends_on_an_irregular_threshold():
    for fit in (
        rf.fit(rf.Shifted("exponential"), rf.LifeData(AGES + 9)),
        rf.fit(rf.Shifted("weibull"), rf.LifeData(AGES**2 + 900)),
    ):
        for target in ("location", rf.Quantile(0.1), rf.Mean(), rf.Reliability(2000)):
            for method in ("wald", "profile"):
                with pytest.raises(rf.UnsupportedError, match=r"'location'.*calibrated"):
                    fit.interval(target, method)
        assert fit.interval(rf.Quantile(0.1), rng=1).method == rf.Calibrated()
        assert fit.interval("scale").method == rf.Profile()


def test_a_regular_threshold_has_profile_limits():
    data = rf.LifeData(AGES + 500)
    fit = rf.fit(rf.Shifted(rf.Weibull()), data)
    interval = fit.interval("location", level=0.8)
    for limit in (interval.lower, interval.upper):
        assert 2 * (fit.loglik - weibull_profile(data.time - limit)) == pytest.approx(
            stats.chi2.ppf(0.8, 1), abs=1e-6
        )


def test_interval_data_put_the_threshold_inside_the_first_interval():
    lower, upper, count = np.array([[0, 10, 20, 30], [10, 20, 30, np.inf], [0, 5, 8, 8]])
    fit = rf.fit(rf.Shifted("exponential"), rf.LifeData.intervals(lower, upper, count))
    assert fit.distribution().sf([20, 30]) == pytest.approx([16 / 21, 8 / 21])


def test_a_held_threshold_shifts_the_data_and_refuses_an_earlier_failure():
    held = rf.fit(rf.Shifted("weibull", location=5), rf.LifeData([7, 6, 9]))
    assert held.params == pytest.approx(rf.fit("weibull", rf.LifeData([2, 1, 4])).params)
    assert held.interval(rf.Quantile(0.1)).lower > 5
    with pytest.raises(rf.DataError, match=r"before 5.*row 1"):
        rf.fit(rf.Shifted("weibull", location=5), rf.LifeData([7, 4, 9]))


def test_what_cannot_be_shifted():
    with pytest.raises(rf.UnsupportedError, match="negative"):
        rf.Shifted(rf.Normal())
    with pytest.raises(rf.ModelError, match="already has a location"):
        rf.Shifted(rf.Shifted("weibull"))


@pytest.mark.parametrize("name", [name for name in BUILT_INS if rf.registry.models[name].support[0] == 0])
def test_any_positive_model_can_be_shifted(name):
    plain = rf.registry.models[name]()
    plain = plain.given(**dict.fromkeys(plain.parameters, 1.3))
    life, shifted, times = (
        rf.distribution(plain),
        rf.distribution(rf.Shifted(plain, location=4)),
        np.array([-1, 0.3, 2]),
    )
    assert shifted.cdf(times + 4) == pytest.approx(life.cdf(times))
    assert shifted.pdf(times + 4) == pytest.approx(life.pdf(times))
    assert (shifted.ppf(0.2), shifted.mean()) == pytest.approx((life.ppf(0.2) + 4, life.mean() + 4))


def test_calibrated_limits_of_the_shifted_exponential_are_the_exact_ones():
    times, n = 50 + stats.expon.ppf((np.arange(8) + 0.5) / 8), 8
    fit, spread = rf.fit(rf.Shifted("exponential"), rf.Complete(n).observe(times)), np.sum(times - times[0])
    found = fit.interval("location", rf.Calibrated(draws=40_000), level=0.9, rng=1)
    chances = stats.f.cdf(
        n * (n - 1) * (times[0] - np.array([found.upper, found.lower])) / spread, 2, 2 * n - 2
    )
    assert chances == pytest.approx([0.05, 0.95], abs=4 * np.sqrt(0.05 * 0.95 / 40_000))
    # A future life comes before the first failure with chance 1/(n + 1), which is above 0.05.
    bound = fit.interval(rf.FutureLife(), rf.Calibrated(draws=40_000), side="lower", rng=1).lower
    assert (1 + n * (times[0] - bound) / spread) ** (1 - n) / (n + 1) == pytest.approx(0.05, abs=0.003)


def test_reliability_before_the_estimated_threshold_is_not_certain():
    fit = rf.fit(rf.Shifted("exponential"), rf.Complete(40).observe(AGES + 50))
    early = fit.interval(rf.Reliability(AGES[0] + 49), side="lower", rng=1)
    assert early.lower < early.estimate == 1
    assert fit.interval(rf.Quantile(1 - early.lower), side="lower", rng=1).lower == pytest.approx(
        AGES[0] + 49, abs=0.1
    )


def test_calibration_follows_the_threshold_down_to_zero():
    fit = rf.fit(rf.Shifted("weibull"), rf.LifeData(AGES[::2] ** 1.6 + 100))
    interval = fit.interval(rf.Quantile(0.1), "calibrated", rng=1)
    assert (interval.resamples.failed, len(interval.notes)) == (0, 1)
    assert 0 < interval.lower < interval.estimate < interval.upper


@pytest.mark.parametrize("family", [rf.Exponential(scale=1), rf.Weibull(scale=1, shape=1.6)], ids=repr)
def test_calibrated_covers_a_quantile_that_depends_on_a_threshold(family):
    truth, methods = rf.Shifted(family, location=2), [rf.Calibrated(draws=99)]
    bounds = rf.study(
        truth, rf.Complete(25), [rf.Quantile(0.1)], methods, replicates=400, rng=1, workers=1
    ).bounds
    assert not bounds["infinite"].any()
    assert (np.abs(bounds["coverage"] - bounds["nominal"]) < 4 * np.sqrt(0.05 * 0.95 / 400)).all()


class ParetoI(rf.LifetimeModel, register=False):
    alpha = rf.Positive()
    k = rf.Positive()

    def support(self):
        return self.k, sp.oo

    def sf(self, x):
        return (self.k / x) ** self.alpha


@pytest.mark.parametrize("power", [1, 0.02])
def test_calibrated_limits_of_a_power_law_are_the_exact_ones(power):
    removals, draws = np.array([0, 0, 3, 0, 3, 0, 0, 5]), 9999
    times = np.array([0.19, 0.78, 0.96, 1.31, 2.78, 4.85, 6.50, 7.35]) ** power
    fit, total = (
        rf.fit(ParetoI(), rf.Progressive(removals).observe(times)),
        (1 + removals) @ np.log(times / times[0]),
    )
    k, alpha = (fit.interval(name, rf.Calibrated(draws=draws), level=0.9, rng=1) for name in ("k", "alpha"))
    assert (k.resamples.failed, alpha.resamples.failed) == (0, 0)
    expected = pytest.approx([0.05, 0.95], abs=4 * np.sqrt(0.05 * 0.95 / draws))
    assert stats.f.cdf(19 * 7 * np.log(times[0] / np.array([k.upper, k.lower])) / total, 2, 14) == expected
    assert stats.chi2.cdf(2 * total * np.array([alpha.lower, alpha.upper]), 14) == expected


@pytest.mark.parametrize("model", [ParetoI(), rf.Shifted("exponential")], ids=repr)
def test_no_resample_is_lost_where_a_threshold_meets_a_censoring_time(model):
    times = np.array([0.6, 20, 25, 31, 33, 48, 75, 90, 130, 210, 260, 400])
    censored = rf.LifeData(times, failed=[0, 1, 0, 1, 1, 0, 1, 1, 0, 1, 0, 0])
    for data in (censored, rf.LifeData.intervals(times[1:] // 15 * 15, times[1:] // 15 * 15 + 15)):
        fit = rf.fit(model, data)
        for target in (*fit.params, rf.Quantile(0.1)):
            assert fit.interval(target, rf.Calibrated(draws=499), rng=1).resamples.failed == 0


def test_a_penalised_maximum_at_a_corner_has_the_penalty_in_its_height():
    times, failed = (
        np.array([2.5, 2.5, 2.5, 4.9, 7.3, 9.0, 30.0, 41.0]),
        np.array([0, 0, 0, 1, 1, 0, 1, 1], bool),
    )
    fit = rf.fit(rf.Shifted("exponential"), rf.LifeData(times, failed=failed))._penalised
    locations = np.append(np.linspace(0, 4.89, 500), 2.5)
    scales = np.maximum(times - locations[:, None], 0).sum(axis=1) / 4
    heights = np.log(4.9 - locations) - 4 * np.log(scales) - 4
    assert fit.loglik == pytest.approx(heights.max(), abs=1e-5)


def test_a_threshold_that_meets_an_inspection():
    """With no failure by the first inspection and many by the second, the maximum is on the corner between."""
    plan = rf.Inspections(100, times=[3, 3.5, 5, 8, 14])
    data = plan.observe([0, 14, 18, 26, 25])
    whole = rf.fit(rf.Shifted("exponential"), data)
    fit = whole._penalised

    def loglik(scale, location):
        chances = np.diff(stats.expon.cdf([*plan.times, np.inf], location, scale))
        return np.log(chances) @ [14, 18, 26, 25, 17] + np.log(3.5 - location)

    scales, locations = np.linspace(4, 8, 81), np.linspace(2.8, 3.2, 9)
    heights = np.array([[loglik(scale, location) for location in locations] for scale in scales])
    row, column = np.unravel_index(heights.argmax(), heights.shape)
    assert fit.params["location"] == locations[column] == 3
    assert fit.params["scale"] == pytest.approx(scales[row], abs=0.05)
    assert whole.interval(rf.Hazard(5), rf.Calibrated(draws=199), rng=0).resamples.failed == 0
