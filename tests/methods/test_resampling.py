"""Bootstrap, calibrated and prediction bounds, against the exponential's exact theory."""

import math

import numpy as np
import pytest
from scipy import integrate, optimize, stats

import reliframe as rf
from reliframe.core.processors import one_core

# With m failures under Type-II censoring, the estimate is the scale times Gamma(m)/m.
M, DRAWS = 5, 100_000
FIT = rf.fit(rf.Exponential(), rf.TypeII(12, failures=M).observe([1, 2, 4, 7, 9]))
SCALE, RATIO = 86 / M, stats.gamma(M, scale=1 / M)
NOMINAL = np.array([0.05, 0.95])
NOISE = 4 * math.sqrt(0.05 * 0.95 / DRAWS)


def ends(target, method, fit=FIT, **options):
    interval = fit.interval(target, method, level=0.9, rng=1, **options)
    return np.array([interval.lower, interval.upper])


@pytest.mark.parametrize(
    "method", [rf.Calibrated(draws=DRAWS), rf.Bootstrap(kind="studentized", draws=DRAWS)], ids=repr
)
def test_agrees_with_the_exact_chi_square_interval(method):
    assert stats.chi2.sf(2 * M * SCALE / ends("scale", method), 2 * M) == pytest.approx(NOMINAL, abs=NOISE)


def test_calibrated_bounds_on_other_targets_follow():
    scale = ends("scale", "calibrated")
    assert ends(rf.Quantile(0.1), "calibrated") == pytest.approx(-scale * math.log(0.9), rel=1e-3)
    assert ends(rf.Reliability(3), "calibrated") == pytest.approx(np.exp(-3 / scale), rel=1e-3)


def test_each_kind_has_its_ideal_limits():
    def chances(kind):
        return RATIO.cdf(ends("scale", rf.Bootstrap(kind=kind, draws=DRAWS)) / SCALE)

    z, bias, acceleration = stats.norm.ppf(NOMINAL), stats.norm.ppf(RATIO.cdf(1)), 1 / (3 * math.sqrt(M))
    assert chances("percentile") == pytest.approx(NOMINAL, abs=NOISE)
    assert chances("bias-corrected") == pytest.approx(stats.norm.cdf(2 * bias + z), abs=2 * NOISE)
    assert chances("bca") == pytest.approx(
        stats.norm.cdf(bias + (bias + z) / (1 - acceleration * (bias + z))), abs=2 * NOISE
    )
    assert ends("scale", rf.Bootstrap(kind="normal", draws=DRAWS)) == pytest.approx(
        SCALE * (1 + z / math.sqrt(M)), abs=0.01 * SCALE
    )
    # The hazard's estimate is too high by the factor m/(m − 1).
    shifted = ends(rf.Hazard(1), rf.Bootstrap(kind="shifted", draws=DRAWS)) * SCALE + 1 / (M - 1)
    assert RATIO.sf(1 / shifted) == pytest.approx(NOMINAL, abs=2 * NOISE)


def test_field_data_with_many_failures_get_random_weights_and_the_result_says_so():
    # With two rows, the weighted mean is a Beta variable.
    fit = rf.fit("exponential", rf.LifeData([1, 2], count=[60, 80]))
    method = rf.Bootstrap(kind="percentile", draws=DRAWS)
    assert stats.beta.cdf(ends("scale", method, fit) - 1, 80, 60) == pytest.approx(NOMINAL, abs=NOISE)
    assert "fractional random weights" in repr(fit.interval("scale", "bootstrap", rng=1))
    assert "implied by the data" in repr(fit.interval("scale", "calibrated", rng=1))
    assert "TypeII(12, failures=5)" in repr(FIT.interval("scale", "bootstrap", rng=1))


def test_field_data_with_few_failures_are_simulated_and_cautioned():
    # Given 3 failures under heavy censoring, shape · Σ log(1500 / t) is Gamma(3): the limits are 0.27 and 3.1.
    fit = rf.fit("weibull", rf.LifeData([600, 700, 790, 1500], failed=[1, 1, 1, 0], count=[1, 1, 1, 200]))
    found = fit.interval("shape", "bootstrap", rng=1)
    assert found.lower < 0.6 and found.upper > 3.1
    assert "implied by the data" in repr(found) and "so few failures (3)" in repr(found)
    weighted = fit.interval("shape", rf.Bootstrap(resample="weights"), rng=1)
    assert "far narrower than the profile likelihood's interval" in repr(weighted)


def test_a_limit_that_only_the_method_lacks_is_not_blamed_on_the_data():
    fit = rf.fit("weibull", rf.LifeData([410, 980, 1500], failed=[1, 1, 0], count=[1, 1, 2000]))
    found = fit.interval(rf.Reliability(1500), rf.Bootstrap(kind="studentized"), rng=1)
    assert found.lower == 0
    assert found.notes[0].startswith("This method gives no lower limit")


def test_lost_resamples_move_each_limit_outward():
    # A shifted Weibull often has no local maximum, and then no limit either.
    times = 5 + stats.weibull_min.ppf((np.arange(10) + 0.5) / 10, 2)
    fit = rf.fit(rf.Shifted("weibull"), rf.Complete(10).observe(times), backend="numpy")
    found = fit.interval(rf.Quantile(0.5), rf.Bootstrap(kind="percentile", draws=39), level=0.9, rng=1)
    assert found.resamples.lost == found.resamples.failed > 2
    assert (found.lower, found.upper) == (0, math.inf)
    assert "counted on the safe side" in repr(found)
    with pytest.raises(rf.NoEstimateError, match="resamples are lost"):
        fit.interval(rf.Quantile(0.5), rf.Bootstrap(kind="normal", draws=39), rng=1)


def test_residuals_and_bca_agree_with_scipys_case_bootstrap():
    times = stats.lognorm.ppf((np.arange(25) + 0.5) / 25, 1)
    expected = stats.bootstrap((times,), np.mean, confidence_level=0.9, n_resamples=DRAWS, random_state=1)
    found = ends(
        "scale",
        rf.Bootstrap(kind="bca", resample="residuals", draws=DRAWS),
        rf.fit("exponential", rf.LifeData(times)),
    )
    assert found == pytest.approx(expected.confidence_interval, rel=0.01)


@pytest.mark.parametrize("count", [1, 40])
def test_residuals_keep_each_units_stress(count):
    times = np.array([1.0, 2, 6, 0.1, 0.3, 0.5])
    data = rf.LifeData(times, count=count, covariates={"hot": [0, 0, 0, 1, 1, 1]})
    fit = rf.fit(rf.Accelerated("exponential", rf.Factor("hot")), data, backend="numpy")
    residuals = (
        np.random.default_rng(2).choice(times / np.repeat([3, 0.3], 3), (20_000, 2, 3 * count)).mean(axis=2)
    )
    expected = np.quantile(10 * residuals[:, 0] / residuals[:, 1], NOMINAL)
    assert ends("factor", rf.Bootstrap(kind="percentile", resample="residuals"), fit) == pytest.approx(
        expected, rel=0.08
    )


def test_a_resample_with_no_maximum_takes_its_limit_or_is_counted_as_failed():
    data = rf.TypeI(10, end=5).observe([1, 3])
    fit = rf.fit("exponential", data)
    interval = fit.interval("scale", rf.Bootstrap(kind="percentile", draws=9999), rng=1)
    assert interval.resamples.at_limit / 9999 == pytest.approx(math.exp(-50 / 22), abs=0.013)
    assert (interval.upper, interval.resamples.failed) == (math.inf, 0)
    assert "taken as their limit" in repr(interval)
    assert fit.interval(rf.Reliability(1), rf.Bootstrap(kind="percentile"), rng=1).upper == 1
    for kind in ("shifted", "normal"):
        with pytest.raises(rf.NoEstimateError, match="a resample is infinite"):
            fit.interval("scale", rf.Bootstrap(kind=kind), rng=1)
    shape = rf.fit("weibull", data).interval("shape", "bootstrap", rng=1)
    assert shape.resamples.failed > 100
    assert "no maximum and no limit" in repr(shape)


def test_a_parameter_at_its_edge_leaves_a_finite_limit_to_the_quantile():
    fit = rf.fit("lomax", rf.Complete(15).observe(stats.lomax.ppf((np.arange(15) + 0.5) / 15, 2)))
    shape, median = (
        fit.interval(each, rf.Bootstrap(kind="percentile"), rng=1) for each in ("shape", rf.Quantile(0.5))
    )
    assert shape.resamples == median.resamples
    assert (shape.resamples.at_limit > 200, shape.resamples.failed, shape.upper) == (True, 0, math.inf)
    assert median.upper < 2


def test_one_seed_gives_one_answer_on_any_number_of_cores():
    expected = FIT.interval("scale", "bootstrap", rng=7)
    with one_core():
        assert (
            FIT.interval("scale", "bootstrap", rng=np.random.default_rng(7))
            == expected
            != FIT.interval("scale", "bootstrap", rng=8)
        )


def test_too_few_draws_for_the_level_are_reported():
    assert "raise draws=" in repr(FIT.interval("scale", rf.Bootstrap(draws=99), level=0.999, rng=1))


def test_plug_in_prediction():
    assert ends(rf.FutureLife(), "plug-in") == pytest.approx(stats.expon.ppf(NOMINAL, scale=SCALE))
    third = stats.expon.ppf(stats.beta.ppf(NOMINAL, 3, 8), scale=SCALE)
    assert ends(rf.FutureLife(order=3, of=10), "plug-in") == pytest.approx(third)


@pytest.mark.parametrize("method", [rf.Calibrated(draws=DRAWS), rf.CalibratedPlugIn(draws=DRAWS)], ids=repr)
@pytest.mark.parametrize(("order", "of"), [(1, 1), (1, 20), (3, 10)])
def test_calibrated_prediction_is_exact(method, order, of):
    def coverage(bound):
        chance = lambda r: (
            stats.beta.cdf(-math.expm1(-r * bound / SCALE), order, of - order + 1) * RATIO.pdf(r)
        )
        return integrate.quad(chance, 0, 20)[0]

    assert [coverage(each) for each in ends(rf.FutureLife(order=order, of=of), method)] == pytest.approx(
        NOMINAL, abs=NOISE
    )


def test_bootstrap_prediction_mixes_the_refits():
    chances = [
        RATIO.expect(lambda r, y=y: -np.expm1(-y / (r * SCALE)))
        for y in ends(rf.FutureLife(), rf.Bootstrap(draws=DRAWS))
    ]
    assert chances == pytest.approx(NOMINAL, abs=NOISE)


def test_calibrated_is_the_default_for_prediction():
    assert FIT.interval(rf.FutureLife(), rng=1).method == rf.Calibrated()


def removal_fit(removed):
    return rf.fit("exponential", rf.BinomialRemovals(12, failures=4).observe([1, 2, 3, 4], removed=removed))


def test_removal_probability():
    # 5 units were removed, at 8 + 6 + 6 chances.
    fit, name = removal_fit([2, 0, 3, 3]), "removal_probability"
    assert list(fit.params) == ["scale"]
    assert (fit.estimate(name), fit.standard_error(name)) == pytest.approx(
        (0.25, math.sqrt(0.25 * 0.75 / 20))
    )
    drop = lambda p: (
        2 * (stats.binom.logpmf(5, 20, 0.25) - stats.binom.logpmf(5, 20, p)) - stats.chi2.ppf(0.9, 1)
    )
    profile = optimize.brentq(drop, 1e-6, 0.25), optimize.brentq(drop, 0.25, 0.99)
    assert ends(name, None, fit) == pytest.approx(profile)
    for method in ("calibrated", "bootstrap"):
        assert ends(name, method, fit) == pytest.approx(profile, abs=0.07)


def test_a_removal_probability_of_zero_or_one_is_an_estimate():
    none, every, drop = removal_fit([0, 0, 0, 8]), removal_fit([8, 0, 0, 0]), stats.chi2.ppf(0.9, 1) / 2
    assert (none.estimate("removal_probability"), every.estimate("removal_probability")) == (0, 1)
    assert ends("removal_probability", None, none) == pytest.approx([0, -math.expm1(-drop / 24)])
    assert ends("removal_probability", None, every) == pytest.approx([math.exp(-drop / 8), 1])
    assert 0.03 < ends("removal_probability", "calibrated", none)[1] < 0.2


def test_a_users_method_plugs_in():
    class ChiSquare(rf.Method, register=False):
        def bounds(self, fit, target, probabilities, rng):
            return (
                2
                * fit.data.failures
                * fit.estimate(target)
                / stats.chi2.isf(probabilities, 2 * fit.data.failures)
            )

    assert ends("scale", ChiSquare()) == pytest.approx(SCALE / RATIO.isf(NOMINAL))
    audit = FIT.audit("scale", ChiSquare(), level=0.8, replicates=1000, rng=1, workers=1, progress=False)
    assert audit.coverage == pytest.approx(0.8, abs=4 * audit.coverage_se)
