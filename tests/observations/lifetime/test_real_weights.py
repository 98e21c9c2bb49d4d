"""Real weights, which are frequencies to all but the sandwich."""

import numpy as np
import pytest
from scipy import stats

import reliframe as rf

B10, SANDWICH = rf.Quantile(0.1), rf.Wald(information="sandwich")
RNG = np.random.default_rng(0)
LIVES = 100 * RNG.weibull(3, 30)
TIMES, FAILED = np.minimum(LIVES, 110), LIVES < 110
WHOLE, REAL = RNG.integers(1, 4, 30), RNG.uniform(0.2, 3, 30)


def fitted(model="weibull", **columns):
    return rf.fit(model, rf.LifeData(TIMES, failed=FAILED, **columns))


def limits(fit, target, method):
    found = fit.interval(target, method, rng=1)
    return [found.lower, found.upper]


@pytest.mark.parametrize(
    ("target", "method"),
    [
        *((B10, each) for each in ("wald", "profile", "bayes", rf.Wald(information="expected"))),
        *(
            (B10, rf.Bootstrap(kind="bca", resample=each, draws=99))
            for each in ("auto", "residuals", "weights")
        ),
        (B10, rf.Calibrated(draws=99)),
        (rf.FutureLife(), rf.Calibrated(draws=99)),
        (rf.FutureLife(), "predictive-likelihood"),
    ],
    ids=repr,
)
def test_whole_weights_give_what_counts_give(target, method):
    weighted, counted = fitted(weight=WHOLE, count=2), fitted(count=2 * WHOLE)
    assert (weighted.loglik, weighted.bic) == pytest.approx((counted.loglik, counted.bic), rel=1e-12)
    assert limits(weighted, target, method) == pytest.approx(limits(counted, target, method), rel=1e-9)


def test_a_threshold_takes_whole_weights_as_counts():
    weighted, counted = (fitted(rf.Shifted(rf.Lognormal()), **{key: WHOLE}) for key in ("weight", "count"))
    assert weighted.params == pytest.approx(counted.params)


def test_the_data_count_their_units_whatever_the_weights():
    data = rf.LifeData([1, 2, 3], failed=[1, 1, 0], count=[1, 2, 3], weight=[0.5, 0.25, 10])
    assert (data.units, data.failures, data.count.tolist()) == (6, 3, [1, 2, 3])
    assert all(word in data._repr_html_() for word in ("total weight 31", "0.25"))


def test_a_row_of_weight_0_changes_nothing():
    fit = rf.fit("weibull", rf.LifeData([*TIMES, 0], failed=[*FAILED, True], weight=[*REAL, 0]))
    assert limits(fit, B10, SANDWICH) == pytest.approx(limits(fitted(weight=REAL), B10, SANDWICH))


@pytest.mark.parametrize("factor", [1e-30, 1e-12, 1 / REAL.sum(), 1e12])
def test_the_size_of_the_weights_changes_neither_the_estimate_nor_the_sandwich(factor, tmp_path):
    plain, scaled = fitted(weight=REAL), fitted(weight=factor * REAL)
    assert scaled.params == pytest.approx(plain.params, rel=1e-9)
    assert scaled.loglik / factor == pytest.approx(plain.loglik, rel=1e-12)
    assert scaled.se["shape"] * factor**0.5 == pytest.approx(plain.se["shape"], rel=1e-8)
    scaled.save(tmp_path / "fit.json")
    for each in scaled, rf.load(tmp_path / "fit.json"):
        assert limits(each, B10, SANDWICH) == pytest.approx(limits(plain, B10, SANDWICH), rel=1e-8)


def test_the_sandwich_of_a_mean_is_the_survey_formula():
    fit = rf.fit("normal", rf.LifeData(LIVES, count=WHOLE, weight=REAL))
    mean = np.average(LIVES, weights=WHOLE * REAL)
    expected = np.sqrt(WHOLE @ (REAL * (LIVES - mean)) ** 2) / (WHOLE @ REAL)
    assert fit.standard_error("mu", information="sandwich") == pytest.approx(expected)


@pytest.mark.parametrize("weight", [None, REAL], ids=["unweighted", "weighted"])
def test_the_sandwich_scores_a_row_with_its_truncation(weight):
    entry, limit = LIVES * np.resize([0, 0.4, 0.7], 30), LIVES * np.resize([1.5, 3, 1.2, np.inf], 30)
    fit = rf.fit(
        "weibull", rf.LifeData(LIVES, count=WHOLE, entry=entry, truncated_above=limit, weight=weight)
    )

    def terms(point):
        life = stats.weibull_min(point[1], scale=point[0])
        return life.logpdf(LIVES) - np.log(life.cdf(limit) - life.cdf(entry))

    def slopes(function, point):
        steps = np.diag(1e-4 * point)
        return np.array(
            [(function(point + each) - function(point - each)) / (2 * each.sum()) for each in steps]
        )

    point, weight = np.array(list(fit.params.values())), 1 if weight is None else weight
    bread = np.linalg.inv(slopes(lambda each: slopes(terms, each) @ (WHOLE * weight), point))
    scores = slopes(terms, point) * weight
    covariance = bread @ (scores * WHOLE) @ scores.T @ bread
    b10 = slopes(lambda each: np.log(stats.weibull_min(each[1], scale=each[0]).ppf(0.1)), point)
    reach = stats.norm.ppf([0.025, 0.975]) * np.sqrt(b10 @ covariance @ b10)
    assert limits(fit, B10, SANDWICH) == pytest.approx(fit.estimate(B10) * np.exp(reach), rel=1e-5)


def test_the_sandwich_serves_degradation_data_and_held_parameters():
    data = rf.datasets.load("simulated-adhesive")
    fit = rf.fit(rf.ArrheniusDegradation(), data)
    for name, error in fit.se.items():
        assert fit.standard_error(name, information="sandwich") == pytest.approx(error, rel=0.35)
    held = fitted(rf.Weibull(shape=1), weight=REAL).standard_error("scale", information="sandwich")
    assert held == pytest.approx(
        fitted("exponential", weight=REAL).standard_error("scale", information="sandwich")
    )


class EveryFailureAndSomeSurvivors(rf.Plan, register=False):
    def draw(self, life, size, rng):
        lives = life.rvs((size, 1000), rng=rng)
        count = (lives <= 50) | (rng.random(lives.shape) < 0.05)
        return rf.Samples.censored(lives, at=50, count=count, weight=np.where(lives <= 50, 1, 20))


def test_only_the_sandwich_covers_under_sampling_weights():
    truth, methods = rf.Weibull(scale=100, shape=2), {"sandwich": SANDWICH, "observed": rf.Wald()}
    study = rf.study(truth, EveryFailureAndSomeSurvivors(), [B10], methods, replicates=600, rng=1, workers=1)
    table = study.intervals.set_index("method")
    miss = (table["coverage"] - table["level"]) / table["coverage_se"]
    assert abs(miss["sandwich"]) < 3.5 and miss["observed"] < -5


def test_results_say_how_they_take_the_weights():
    fit = fitted(weight=REAL)
    test = rf.likelihood_ratio_test(fitted("exponential", weight=REAL), fit)
    for result in fit, fit.interval(B10), fit.interval(B10, "bayes"), test, rf.posterior("weibull", fit.data):
        assert sum("as frequencies" in note and "sandwich" in note for note in result.notes) == 1
    assert "as frequencies" in rf.compare(fit.data, ["weibull"])["note"].iloc[0]
    assert not any("frequencies" in note for note in fit.interval(B10, SANDWICH).notes)
    assert not fitted(weight=1).notes
    few = rf.fit("weibull", rf.LifeData(LIVES, weight=np.where(np.arange(30) < 4, 1e3, 1)))
    assert "in effect 4" in few.interval(B10, SANDWICH).notes[0]


def test_reruns_have_the_total_weight_in_whole_units():
    fit = fitted(weight=REAL, entry=TIMES / 3)
    samples = fit.replayed_plan.draw(fit.distribution(), 5, np.random.default_rng(0))
    assert samples.weight is None and (samples.weights.sum(axis=1) == round(REAL.sum())).all()
    assert "rounded to whole units" in repr(fit.replayed_plan)
    for method in "calibrated", rf.Bootstrap(resample="residuals"):
        with pytest.raises(rf.UnsupportedError, match="add up to only 1,"):
            fitted(weight=REAL / REAL.sum()).interval(B10, method)


def test_a_plan_takes_whole_weights_as_units_and_refuses_others():
    plan = rf.TypeI(5, end=9)
    observed = plan.observe(rf.LifeData([2, 9], failed=[1, 0], weight=[2, 3]))
    assert (observed.units, observed.failures, observed.weight) == (5, 2, None)
    with pytest.raises(rf.DataError, match="not whole numbers"):
        plan.observe(rf.LifeData([2, 9], failed=[1, 0], weight=[2.5, 2.5]))
    with pytest.raises(rf.DataError, match="gives each unit a weight"):
        EveryFailureAndSomeSurvivors().observe(rf.LifeData([2, 50], failed=[1, 0]))


def test_an_estimator_gets_no_column_that_it_does_not_read():
    class Mean(rf.Estimator, register=False):
        def estimate(self, model, data):
            return {"scale": np.average(data.time, weights=data.count)}

    class WeightedMean(rf.Estimator, register=False):
        reads = ("weight",)

        def estimate(self, model, data):
            return {"scale": np.average(data.time, weights=data.count * data.weight)}

    for estimator, weight in (Mean, WHOLE), (WeightedMean, REAL):
        fit = rf.fit("exponential", rf.LifeData(LIVES, weight=weight), estimator=estimator)
        assert fit.params["scale"] == pytest.approx(np.average(LIVES, weights=weight))
    for name, column in ("weight", REAL), ("truncated_above", 1000):
        with pytest.raises(rf.UnsupportedError, match=f"the data's {name} into account"):
            rf.fit("exponential", rf.LifeData(LIVES, **{name: column}), estimator=Mean)
