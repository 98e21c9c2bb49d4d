"""Bayes estimates and highest-density intervals, against closed forms."""

import numpy as np
import pytest
from scipy import optimize, special, stats

import reliframe as rf

RATE = rf.Hazard(1)
TIMES = np.array([3.0, 9, 14, 20, 41])
TOTAL = TIMES.sum()


def exponential(times=TIMES, **options):
    """The rate is gamma(failures) over the total time."""
    return rf.posterior("exponential", rf.LifeData(times), **options)


def gamma_estimates(shape, rate):
    found = {"squared": shape / rate, "absolute": stats.gamma(shape).median() / rate}
    found |= {rf.Linex(a * rate): shape * np.log1p(a) / (a * rate) for a in (1e-9, 0.3, 100, -0.5, -0.99)}
    powers = -3, 1e-3, shape - 0.5, shape - 0.02
    logs = {c: (special.gammaln(shape) - special.gammaln(shape - c)) / c for c in powers}
    return found | {rf.GeneralEntropy(c): np.exp(each) / rate for c, each in logs.items()}


def equal_density(known, level):
    def gap(log_below):
        return np.subtract(*known.logpdf(known.ppf(np.exp(log_below) + np.array([0, level]))))

    return known.ppf(np.exp(optimize.brentq(gap, -200, np.log(1 - level - 1e-13))) + np.array([0, level]))


def limits(interval):
    return [interval.lower, interval.upper]


@pytest.mark.parametrize(("failures", "unit"), [(1, 1e-6), (5, 1.0), (200, 1e9)])
def test_each_loss_matches_the_gamma_posterior(failures, unit):
    times = unit * np.arange(1.0, failures + 1)
    posterior = exponential(times)
    for loss, expected in gamma_estimates(failures, times.sum()).items():
        digits = 1e-5 if loss == "absolute" else 1e-8
        assert posterior.estimate(RATE, loss=loss) == pytest.approx(expected, rel=digits, abs=0), loss


def test_a_conjugate_prior_serves_a_test_with_no_failures():
    quiet = rf.TypeI(10, end=7).observe([])
    posterior = rf.posterior("exponential", quiet, prior={"scale": stats.invgamma(2.5, scale=30)})
    assert posterior.estimate("scale") == pytest.approx(100 / 1.5, rel=1e-8)
    assert posterior.estimate(rf.Reliability(8)) == pytest.approx((100 / 108) ** 2.5, rel=1e-8)


def test_a_target_of_either_sign_has_a_mean_and_a_linex_estimate():
    values = np.array([-3, 1, 2.0, 5, -6])
    known = rf.posterior(rf.Normal(sigma=2), rf.LifeData(values))
    assert known.estimate("mu") == pytest.approx(-0.2, abs=1e-9)
    assert known.estimate("mu", loss=rf.Linex(30)) == pytest.approx(-0.2 - 30 * 0.8 / 2, rel=1e-9)
    student = rf.posterior("normal", rf.LifeData(values))
    assert student.estimate("mu") == pytest.approx(-0.2, abs=1e-7)
    with pytest.raises(rf.NoEstimateError, match="infinite"):
        student.estimate("mu", loss=rf.Linex(0.01))
    with pytest.raises(rf.UnsupportedError, match="can be negative"):
        rf.posterior(rf.Normal(sigma=2), rf.LifeData(values + 100)).estimate("mu", loss=rf.GeneralEntropy(1))


def test_two_parameters_match_a_plain_double_sum():
    prior = {"scale": stats.gamma(2, scale=10), "shape": stats.gamma(3, scale=0.5)}
    scale, shape = np.meshgrid(np.geomspace(1e-4, 600, 900), np.geomspace(1e-3, 15, 400))
    logs = sum(stats.weibull_min(shape, scale=scale).logpdf(each) for each in TIMES)
    weights = np.exp(logs) * prior["scale"].pdf(scale) * prior["shape"].pdf(shape) * scale * shape
    weights /= weights.sum()
    posterior = rf.posterior("weibull", rf.LifeData(TIMES), prior=prior)
    assert posterior.estimate("scale") == pytest.approx((weights * scale).sum(), rel=1e-7)
    linex = -np.log((weights * np.exp(-2 * np.exp(-((10 / scale) ** shape)))).sum()) / 2
    assert posterior.estimate(rf.Reliability(10), loss=rf.Linex(2)) == pytest.approx(linex, rel=1e-7)


@pytest.mark.parametrize(
    ("target", "loss"),
    [
        (RATE, rf.Linex(-TOTAL)),
        (RATE, rf.GeneralEntropy(5)),
        (RATE, rf.GeneralEntropy(5.1)),
        ("scale", rf.Linex(-1e-6)),
        (rf.Function(lambda p: p.scale**5), "squared"),
    ],
)
def test_a_mean_that_does_not_exist_is_refused(target, loss):
    with pytest.raises(rf.NoEstimateError, match=r"is infinite.*'absolute'"):
        exponential().estimate(target, loss=loss)


@pytest.mark.parametrize("units", [8, 1000])
def test_a_heavy_tail_is_found_however_far_below_the_peak(units):
    """Given a shape below 1/units, the scale's tail has no mean. Nor has a loglogistic life of shape below 1."""
    data = rf.LifeData(stats.weibull_min(4).ppf((np.arange(units) + 0.5) / units))
    with pytest.raises(rf.NoEstimateError, match="infinite"):
        rf.posterior("weibull", data).estimate("scale")
    confined = rf.posterior("weibull", data, prior={"shape": stats.uniform(1, 9)})
    assert confined.estimate("scale") == pytest.approx(1, abs=0.02)
    with pytest.raises(rf.NoEstimateError, match="infinite"):
        rf.posterior(rf.Loglogistic(scale=0.9), data).estimate(rf.Mean())


def test_a_quantile_that_is_searched_for_is_not_taken_for_infinite():
    posterior = rf.posterior(
        "gamma", rf.LifeData(TIMES), prior={"shape": stats.gamma(2), "scale": stats.gamma(9)}
    )
    draws = posterior.draws(20_000, rng=1)
    b10 = stats.gamma(draws["shape"], scale=draws["scale"]).ppf(0.1)
    assert posterior.estimate(rf.Quantile(0.1)) == pytest.approx(b10.mean(), abs=4 * stats.sem(b10))


@pytest.mark.parametrize(("failures", "level"), [(2, 0.95), (200, 0.5)])
def test_the_shortest_interval_has_equal_density_at_its_ends(failures, level):
    times = np.arange(1.0, failures + 1)
    posterior, total = exponential(times), times.sum()
    known = {RATE: stats.gamma(failures, scale=1 / total), "scale": stats.invgamma(failures, scale=total)}
    for target, each in known.items():
        found = posterior.interval(target, level=level, kind="hpd")
        assert limits(found) == pytest.approx(equal_density(each, level), rel=1e-6, abs=0)
        assert found.method.label == "bayes-hpd" and "more than one peak" not in str(found)


def test_a_monotone_density_puts_a_limit_at_the_end_of_the_range():
    posterior = exponential([10.0])
    assert limits(posterior.interval(RATE, kind="hpd")) == [0, pytest.approx(-np.log(0.05) / 10, rel=1e-8)]
    assert limits(posterior.interval(rf.Reliability(1), kind="hpd")) == [pytest.approx(0.05**0.1), 1]
    confined = exponential(prior={"scale": stats.uniform(30, 100)})
    assert confined.interval("scale", kind="hpd").lower == pytest.approx(30, rel=1e-6)
    assert (
        posterior.interval(RATE, side="upper", kind="hpd").upper
        == posterior.interval(RATE, side="upper").upper
    )


def test_several_peaks_are_noted():
    """The rate is gamma(1/2), so the density of the reliability has a pole at each end."""
    quiet = rf.TypeI(1, end=1).observe([])
    posterior = rf.posterior("exponential", quiet, prior={"scale": stats.invgamma(0.5, scale=1)})
    assert "more than one peak" in str(posterior.interval(rf.Reliability(8), kind="hpd"))


def test_a_future_life_has_a_median_and_a_shortest_interval():
    posterior, lomax = exponential(), stats.lomax(5, scale=TOTAL)
    assert posterior.estimate(rf.FutureLife(), loss="absolute") == pytest.approx(lomax.median(), rel=1e-5)
    assert limits(posterior.interval(rf.FutureLife(), kind="hpd")) == [
        0,
        pytest.approx(lomax.ppf(0.95), rel=1e-5),
    ]
    with pytest.raises(rf.UnsupportedError, match="only under the loss 'absolute'"):
        posterior.estimate(rf.FutureLife())


def test_the_sampler_agrees_within_its_error():
    """Four independent rates. The standard errors are about 0.7% of a mean, and 2% of an interval's length."""
    data = rf.LifeData.stack("lot", {lot: TIMES * (1 + k) for k, lot in enumerate("abcd")})
    posterior = rf.posterior(rf.Regression(rf.Exponential(), scale="lot"), data, rng=1)
    rate, exact = rf.Hazard(1, at={"lot": "a"}), gamma_estimates(5, TOTAL)
    assert posterior.diagnostics["route"] == "sampler"
    for loss in "squared", "absolute", rf.Linex(0.3 * TOTAL), rf.Linex(-0.5 * TOTAL), rf.GeneralEntropy(4.5):
        assert posterior.estimate(rate, loss=loss) == pytest.approx(exact[loss], rel=0.03), loss
    expected = equal_density(stats.gamma(5, scale=1 / TOTAL), 0.9)
    found = posterior.interval(rate, level=0.9, kind="hpd")
    assert limits(found) == pytest.approx(expected, abs=0.06 * np.ptp(expected))
    assert "more than one peak" not in str(found)
    for loss in rf.GeneralEntropy(5.5), rf.Linex(-2 * TOTAL):
        with pytest.raises(rf.NoEstimateError, match="infinite"):
            posterior.estimate(rate, loss=loss)
    with pytest.raises(rf.NoEstimateError, match="cannot be computed accurately"):
        posterior.estimate(rate, loss=rf.Linex(1000 * TOTAL))


def test_the_method_gives_its_estimate_and_interval():
    fit = rf.fit("exponential", rf.LifeData(TIMES))
    found = fit.interval("scale", rf.Bayes(loss="squared", kind="hpd"))
    assert found.estimate == pytest.approx(TOTAL / 4) and "posterior mean" in str(found)
    assert limits(found) == pytest.approx(equal_density(stats.invgamma(5, scale=TOTAL), 0.95), rel=1e-6)
    assert fit.interval("scale", "bayes").estimate == pytest.approx(TOTAL / 5)
    assert rf.Bayes(loss="general-entropy(2)").estimate(fit, RATE) == pytest.approx(12**0.5 / TOTAL)
    assert repr(rf.Bayes()) == "Bayes(prior=None)"


def test_a_plans_own_probability_has_a_beta_posterior():
    data = rf.BinomialRemovals(15, failures=5).observe(TIMES, removed=[2, 1, 3, 0, 4])
    beta = stats.beta(6.5, (8 + 7 + 4 + 4) + 0.5)
    found = rf.fit("exponential", data).interval("removal_probability", rf.Bayes(loss="squared", kind="hpd"))
    assert [found.estimate, *limits(found)] == pytest.approx(
        [beta.mean(), *equal_density(beta, 0.95)], rel=1e-6
    )


def test_a_study_of_shortest_intervals_saves_and_loads(tmp_path):
    methods = {"equal": rf.Bayes(), "shortest": rf.Bayes(loss=rf.Linex(1), kind="hpd")}
    study = rf.study(
        rf.Exponential(scale=1),
        rf.Complete(5),
        targets=["scale"],
        methods=methods,
        levels=[0.9],
        replicates=2,
        rng=1,
    )
    equal, shortest = study.intervals["mean_length"]
    pivot = stats.invgamma(5)
    assert shortest / equal == pytest.approx(
        np.ptp(equal_density(pivot, 0.9)) / np.ptp(pivot.interval(0.9)), rel=1e-4
    )
    study.save(tmp_path / "study.json")
    assert rf.load(tmp_path / "study.json").intervals.equals(study.intervals)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: rf.Linex(0), "cannot be 0"),
        (lambda: rf.GeneralEntropy("1"), "one finite number"),
        (lambda: rf.Bayes(loss="linex"), "a loss is"),
        (lambda: rf.Bayes(loss=rf.Linex), "a loss is"),
        (lambda: rf.Bayes(kind="shortest"), "kind must be"),
        (lambda: exponential().interval("scale", kind="HPD"), "kind must be"),
        (lambda: rf.posterior(rf.Weibull(shape=2), rf.LifeData(TIMES)).estimate("shape"), "held fixed"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(rf.ReliframeError, match=message):
        call()


def test_negative_powers_of_a_threshold_that_may_be_near_zero():
    """Its density is proportional to exp(0.4 x), from 0 to 5."""
    posterior = rf.posterior(rf.Shifted(rf.Exponential(scale=10)), rf.LifeData([5, 7, 9, 12]))
    mean = 5**0.1 / 0.1 * special.hyp1f1(0.1, 1.1, 2) * 0.4 / np.expm1(2)
    found = posterior.estimate("location", loss=rf.GeneralEntropy(0.9))
    assert found == pytest.approx(mean ** (-1 / 0.9), rel=1e-6)
    for power in (1, 1.5):
        with pytest.raises(rf.NoEstimateError, match="infinite"):
            posterior.estimate("location", loss=rf.GeneralEntropy(power))
