"""A fleet's future failures, against references, closed forms and sums written here."""

import json
import pickle
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
import sympy as sp
from matplotlib.figure import Figure
from scipy import optimize, stats

import reliframe as rf
from reliframe.cli import main
from reliframe.core.randomness import entropy
from reliframe.methods.forecasting import by_method, groups, refits
from reliframe.targets.fleets.predictive import Predictive

ANSWERS = json.loads((Path(__file__).parents[2] / "reference" / "answers.json").read_text(encoding="utf-8"))
FORECASTS = {each["name"]: each for each in ANSWERS if each["topic"] == "fleet forecast"}
QUICK = rf.Calibrated(draws=199)


@pytest.fixture(scope="module")
def fans():
    return rf.fit("weibull", rf.datasets.load("genfan"))


def limits(interval):
    return [interval.lower, interval.upper]


def by_scipy(life, ages, within, count=1):
    return np.sum(count * (1 - life.sf(ages + within) / life.sf(ages)))


def weibull_of(fit):
    return stats.weibull_min(fit.params["shape"], scale=fit.params["scale"])


@pytest.mark.parametrize("name", FORECASTS)
def test_the_reference_forecasts(name, shared_data):
    entry, extras = FORECASTS[name], FORECASTS[name]["extras"]
    fit = rf.fit(name.split(".")[1], rf.read(shared_data / entry["file"]))
    target, law = rf.FutureFailures(extras["horizon"]), fit.model.law
    assert fit.estimate(target) == pytest.approx(extras["expected"], rel=1e-7)
    assert fit.standard_error(target) == pytest.approx(extras["expected_se"], rel=1e-6)
    found = fit.interval(target, "plug-in", level=0.9)
    assert limits(found) == extras["plug_in_90"]
    assert "too narrow" in found.notes[0]
    count = Predictive.known(found.target.fleet(law), law, fit.batch.solutions.point[0]).failures(
        target.within
    )
    assert (count.units, count.parts.sd[0]) == (extras["at_risk"], pytest.approx(extras["sd"]))
    assert list(map(count.at_most, range(16))) == pytest.approx(extras["cdf"], abs=1e-8)


def test_the_reference_bootstrap_and_calibration(shared_data):
    simulated = FORECASTS["forecast_bearing_cage.weibull"]["extras"]["simulated"]
    fit = rf.fit("weibull", rf.read(shared_data / "life_bearing_cage.csv"))
    target = rf.FutureFailures(300).with_survivors(fit.batch)
    count = by_method.predictive(rf.Bootstrap(draws=9999), fit, target, np.random.default_rng(1)).failures(
        300
    )
    # The reference drops the 1.7% of resamples that have fewer than two failures.
    assert list(map(count.at_most, range(16))) == pytest.approx(
        simulated["bootstrap_predictive_cdf"], abs=0.025
    )
    assert limits(fit.interval(target, "calibrated-plug-in", level=0.9, rng=1)) == simulated["calibrated_90"]


def test_the_default_matches_the_gamma_confidence_distribution_of_an_exponential_rate():
    fit = rf.fit("exponential", rf.TypeII(40, failures=10).observe(np.arange(1.0, 11)))
    rates = stats.gamma(10, scale=1 / (55 + 30 * 10)).ppf((np.arange(4000) + 0.5) / 4000)
    mixture = stats.binom.cdf(np.arange(1001)[:, None], 1000, -np.expm1(-5 * rates)).mean(axis=1)
    expected, target = np.searchsorted(mixture, [0.05, 0.95]), rf.FutureFailures(5, count=1000)
    found = fit.interval(target, rf.Calibrated(draws=19999), level=0.9, rng=1)
    assert limits(found) == pytest.approx(expected, rel=0.03)
    # That is also the posterior under the default prior.
    assert limits(fit.interval(target, "bayes", level=0.9, rng=1)) == pytest.approx(expected, abs=1)
    assert rf.posterior("exponential", fit.data).quantile(target, [0.05, 0.95]) == pytest.approx(
        expected, abs=1
    )


def test_survivors_keep_their_own_conditions_and_at_chooses_among_them():
    data = rf.datasets.load("imotor")
    fit = rf.fit(rf.Accelerated(rf.Lognormal(), rf.Arrhenius("temp_c", use=130)), data)
    heat = data.covariates["temp_c"]
    each = {
        level: by_scipy(fit.distribution({"temp_c": level}), data.time[rows], 900, data.count[rows])
        for level in np.unique(heat)
        if (rows := data.censored & (heat == level)).any()
    }
    found = fit.interval(rf.FutureFailures(900), QUICK, rng=1)
    assert found.lower < found.estimate == pytest.approx(sum(each.values()))
    assert "130" not in str(found).splitlines()[0]
    assert fit.estimate(rf.FutureFailures(900, at={"temp_c": 170})) == pytest.approx(each[170])
    assert fit.estimate(rf.FutureFailures(9000, count=50)) == pytest.approx(50 * fit.distribution().cdf(9000))
    with pytest.raises(rf.DataError, match=r"none has.*ages="):
        fit.estimate(rf.FutureFailures(900, at={"temp_c": 130}))


def test_survivors_of_a_step_stress_test_stay_at_the_raised_stress():
    model = rf.Accelerated(rf.Exponential(), rf.Step(at=5))
    data = rf.TypeI(60, end=8).simulate(model.given(scale=30, factor=4), rng=1)
    fit = rf.fit(model, data)
    chance = -np.expm1(-2 * fit.params["factor"] / fit.params["scale"])
    assert fit.estimate(rf.FutureFailures(2)) == pytest.approx((60 - data.failures) * chance)


def test_a_cause_acts_alone():
    model = rf.CompetingRisks({"surge": rf.Exponential(), "wear": rf.Exponential()})
    data = rf.TypeI(60, end=300).simulate(model.given(surge_scale=900, wear_scale=500), rng=1)
    fit, left = rf.fit(model, data), 60 - data.failures
    rates = {name: 1 / fit.params[f"{name}_scale"] for name in ("surge", "wear")}
    alone = fit.interval(rf.FutureFailures(100, at={"cause": "wear"}), QUICK, rng=1)
    assert alone.lower < alone.estimate == pytest.approx(-left * np.expm1(-100 * rates["wear"]))
    assert fit.estimate(rf.FutureFailures(100)) == pytest.approx(-left * np.expm1(-100 * sum(rates.values())))


def test_inspected_units_run_on_from_their_last_inspection_and_whole_weights_are_units():
    lower, upper, count = np.array([0, 1, 2, 2, 3.0]), [1, 2, 3, np.inf, np.inf], np.array([3, 4, 2, 50, 90])
    for units in {"count": count}, {"weight": count}:
        fit = rf.fit("weibull", rf.LifeData.intervals(lower, upper, **units))
        expected = by_scipy(weibull_of(fit), lower[3:], 2, count[3:])
        assert fit.estimate(rf.FutureFailures(2)) == pytest.approx(expected)
    with pytest.raises(rf.UnsupportedError, match="not whole numbers"):
        rf.fit("weibull", rf.LifeData.intervals(lower, upper, weight=count / 4)).estimate(
            rf.FutureFailures(2)
        )


def test_withdrawn_units_are_survivors_but_not_on_test():
    fit = rf.fit("exponential", rf.Progressive([2, 0, 3]).observe([1, 2, 4]))
    scale = fit.params["scale"]
    count, time = (fit.interval(each, "plug-in") for each in (rf.FutureFailures(3), rf.NextFailure()))
    assert count.estimate == pytest.approx(-5 * np.expm1(-3 / scale))
    assert time.estimate == pytest.approx(scale * np.log(2) / 3, rel=1e-5)
    assert "includes the 2 units" in count.notes[0] and "leaves out the 2 units" in time.notes[0]


def test_a_users_model_in_any_unit_of_time(fans):
    class Own(rf.LifetimeModel, register=False):
        scale, shape = rf.Positive(), rf.Positive()

        def sf(self, t):
            return sp.exp(-((t / self.scale) ** self.shape))

    expected = limits(fans.interval(rf.FutureFailures(3000, count=500), QUICK, rng=1))
    for unit in 1e-9, 1e6:
        fit = rf.fit(
            Own(), rf.LifeData(fans.data.time * unit, failed=fans.data.failed, count=fans.data.count)
        )
        assert limits(fit.interval(rf.FutureFailures(3000 * unit, count=500), QUICK, rng=1)) == expected


def test_another_estimator_forecasts_by_the_bootstrap(fans):
    fit = rf.fit("weibull", fans.data, estimator="rank-regression")
    found = fit.interval(rf.FutureFailures(2000), rng=1)
    assert found.method.label == "bootstrap" and found.lower < found.estimate < found.upper
    with pytest.raises(rf.UnsupportedError, match="bootstrap"):
        fit.interval(rf.FutureFailures(2000), "calibrated")


@pytest.mark.parametrize("estimator", ["spacings", "rank-regression"])
def test_another_estimators_bias_is_not_doubled(estimator):
    # The failures fall where a Weibull of shape 2 puts them, and 10% of the units have failed.
    life = stats.weibull_min(2)
    plan = rf.TypeI(200, end=life.ppf(0.1))
    fit = rf.fit("weibull", plan.observe(life.ppf(np.arange(0.5, 20) / 200)), estimator=estimator)
    target = rf.FutureFailures(0.3, count=10**6, ages=life.ppf(0.1))
    # In so large a fleet, the median of a bias-corrected bootstrap is the refits' quantile at Φ(2 z₀).
    refitted = refits.estimates(fit, "auto", 499, entropy(np.random.default_rng(1))).points
    means = target.quantity(fit.batch.likelihood.law).natural(refitted)
    bias = stats.norm.ppf(np.mean(means < fit.estimate(target)))
    found = fit.interval(target, rf.Bootstrap(draws=499), level=0.5, side="upper", rng=1)
    assert found.upper == pytest.approx(np.quantile(means, stats.norm.cdf(2 * bias)), rel=0.01)
    assert "can still be too high" in str(fit.forecast(0.1, 2, method=rf.Bootstrap(draws=49), rng=1))


def test_a_level_beyond_reach_has_a_note(fans):
    method = rf.CalibratedPlugIn(draws=99)
    large, small = (fans.interval(rf.FutureFailures(2000, count=n), method, rng=1) for n in (20_000, 20))
    assert limits(large) == [0, 20_000] and "end of the range" in str(large)
    assert small.upper < 20 and "end of the range" not in str(small)
    assert "end of the range" in str(fans.forecast(2000, 1, count=20_000, method=method, rng=1))


def test_predictions_do_not_send_sampling_weights_to_the_sandwich():
    data = rf.LifeData([410, 500, 655, 700, 950], failed=[1, 1, 1, 1, 0], weight=[1, 1, 1, 1, 40])
    fit, note = rf.fit("weibull", data), "The sandwich does not predict"
    assert note in str(fit.interval(rf.NextFailure(), rf.Calibrated(draws=49), rng=1))
    assert note in str(fit.forecast(100, 1, method="plug-in"))
    assert note not in str(fit.interval("shape"))


def test_a_fleet_too_large_to_count_is_refused():
    with pytest.raises(rf.DataError, match="at most 1e"):
        rf.FutureFailures(1, count=1e30)


def test_resamples_with_no_failures_are_counted_and_lost_ones_widen_both_limits():
    fit = rf.fit("exponential", rf.TypeI(100, end=1).observe([0.5]))
    found = fit.interval(rf.FutureFailures(5), rng=1)
    assert found.resamples.at_limit == pytest.approx(1999 / np.e, rel=0.1)
    assert found.lower == 0 and not any("no lower limit" in each for each in found.notes)
    known = Predictive(np.array([100.0]), lambda window: np.array([[np.log(2)]]), 1.0, lost=0.02).failures(1)
    expected = stats.binom.ppf([0.03 / 0.98, 0.95 / 0.98], 100, 0.5).tolist()
    assert [known.quantile(each) for each in (0.05, 0.95, 0.01, 0.99)] == [*expected, 0, 100]


def test_a_warranty_limit_and_evaluate():
    model, life = rf.Weibull(scale=100, shape=2), stats.weibull_min(2, scale=100)
    found = rf.evaluate(model, rf.FutureFailures(20, [0, 25, 40], [10, 5, 7], until_age=36))
    assert found == pytest.approx(10 * life.cdf(20) + by_scipy(life, 25, 11, 5))


def test_the_periods_add_up_and_agree_with_the_interval(fans):
    forecast = fans.forecast(1000, 3, method=QUICK, level=0.9, rng=1)
    table, data, life = forecast.table, fans.data, weibull_of(fans)
    totals = [
        by_scipy(life, data.time[data.censored], end, data.count[data.censored]) for end in table["end"]
    ]
    assert table["cumulative"].tolist() == pytest.approx(totals)
    assert table["estimate"].cumsum().tolist() == pytest.approx(totals)
    rows = fans.table([rf.FutureFailures(end) for end in table["end"]], QUICK, level=0.9, rng=1)
    assert table[["cumulative_lower", "cumulative_upper"]].values.tolist() == rows.values[:, 1:].tolist()
    assert str(pickle.loads(pickle.dumps(forecast))) == str(forecast)
    assert "3,000 hours" in forecast._repr_html_() and "could not" not in str(forecast)
    ax = forecast.plot(Figure().add_subplot())
    assert ax.lines[0].get_ydata().tolist() == pytest.approx([0, *totals])


def test_a_later_period_has_its_own_binomial(fans):
    table = fans.forecast(5000, 2, count=300, method="plug-in", side="upper").table
    chance = np.diff(weibull_of(fans).cdf([5000, 10000]))[0]
    assert table.loc[2, ["lower", "upper"]].tolist() == [0, stats.binom.ppf(0.95, 300, chance)]


@pytest.mark.parametrize("within", [5, 3000])
def test_groups_move_no_probability_by_more_than_a_thousandth(within, monkeypatch):
    rng = np.random.default_rng(2)
    model = rf.Regression(rf.Lognormal(), mu="load")
    ends, load = rng.uniform(100, 2000, 3000), rng.normal(size=3000)
    lives = np.exp(9 - 0.4 * load + rng.normal(size=3000))
    data = rf.LifeData(np.minimum(lives, ends), failed=lives < ends, covariates={"load": load})
    for fit in rf.fit(model, data), rf.fit("weibull", data):
        target, counts = rf.FutureFailures(within).with_survivors(fit.batch), []
        for most in 400, 3000:
            monkeypatch.setattr(by_method, "MOST_ROWS", most)
            method = rf.Bootstrap(draws=99, resample="weights")
            counts.append(
                by_method.predictive(method, fit, target, np.random.default_rng(1)).failures(within)
            )
        for count in map(counts[1].quantile, (0.025, 0.5, 0.975)):
            assert counts[0].at_most(count) == pytest.approx(counts[1].at_most(count), abs=1e-3)


def test_condensed_survivors_keep_the_few_that_hold_the_risk():
    ages = -600 * np.log(np.arange(0.5, 5000) / 5000)
    data = rf.LifeData(np.append([1500, 2500, 4000], ages), failed=np.arange(5003) < 3)
    fit = rf.fit(rf.Weibull(shape=4), data)
    kept = groups.condensed(data.samples, fit.batch.likelihood.law, fit.batch.solutions.point[0], 1000, 500)
    assert len(kept.time) <= 503 and kept.count.sum() == 5003
    # With this shape, a rerun's failures go as the sum of the ages' fourth powers.
    assert kept.count[3:] @ kept.time[3:] ** 4 == pytest.approx(np.sum(ages**4), rel=0.005)


def test_many_censored_readings_are_condensed_too():
    rng = np.random.default_rng(5)
    weeks, heat = rng.choice([2, 6, 12], 5000), rng.choice([50, 70], 5000)
    true = np.exp(4.5 - 0.002 * heat * np.sqrt(weeks) + rng.normal(0, 0.1, 5000))
    ceiling = rng.uniform(60, 90, 5000)
    data = rf.DegradationData(
        weeks, np.minimum(true, ceiling), covariates={"temp_c": heat}, exact=true < ceiling
    )
    fit = rf.fit(rf.ArrheniusDegradation(threshold=40, use={"temp_c": 50}), data)
    target = rf.FutureFailures(50, count=20)
    found = fit.interval(target, rf.Calibrated(draws=99), rng=1)
    assert "weighted rows stand for the data" in str(found)
    assert limits(found) == pytest.approx(limits(fit.interval(target, "plug-in")), abs=1)


def test_condensed_data_give_the_limits_of_the_whole(monkeypatch):
    rng = np.random.default_rng(3)
    ends, lives = rng.uniform(0, 2000, 5000), 15000 * rng.weibull(2, 5000)
    fit = rf.fit("weibull", rf.LifeData(np.minimum(lives, ends), failed=lives < ends))
    found = fit.interval(rf.FutureFailures(2000), level=0.8, rng=1)
    assert "weighted rows stand for the data" in found.notes[0]
    monkeypatch.setattr(refits, "_MOST_ROWS", 10**6)
    assert limits(found) == pytest.approx(limits(fit.interval(found.target, level=0.8, rng=1)), rel=0.05)


def test_a_million_ages_take_bounded_memory():
    rng = np.random.default_rng(4)
    ends, lives = rng.uniform(0, 2000, 10**6), 10000 * rng.weibull(2, 10**6)
    fit = rf.fit("weibull", rf.LifeData(np.minimum(lives, ends), failed=lives < ends))
    tracemalloc.start()
    found = fit.interval(rf.FutureFailures(300), rng=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    mean = by_scipy(weibull_of(fit), ends[lives > ends], 300)
    # With 13,000 failures, the count is nearly normal.
    reach = 1.96 * np.hypot(np.sqrt(mean), fit.standard_error(found.target))
    assert limits(found) == pytest.approx([mean - reach, mean + reach], abs=0.08 * reach)
    assert peak < 300e6


@pytest.mark.parametrize("order", [1, 3, "last"])
def test_an_exponential_type_ii_test_has_lawless_limits(order):
    fit = rf.fit("exponential", rf.TypeII(10, failures=4).observe([30, 90, 120, 170]))
    found = fit.interval(rf.NextFailure(order), rf.Calibrated(draws=19999), level=0.9, rng=1)
    # The wait is a sum of exponential spacings, and the total time on test is gamma.
    rates = 6.0 - np.arange(6 if order == "last" else order)
    shares = [np.prod([other / (other - rate) for other in rates if other != rate]) for rate in rates]
    for limit, chance in zip(limits(found), (0.95, 0.05), strict=True):
        exact = optimize.brentq(lambda w, p: shares @ (1 + rates * w / 1430) ** -4.0 - p, 0, 1e6, (chance,))
        assert limit == pytest.approx(exact, rel=0.025)


def test_a_weibull_type_ii_test_has_the_limits_of_its_pivot():
    """The cumulative hazard that the fit adds by the next failure has one distribution for all parameters."""
    lives = np.sort(np.random.default_rng(5).standard_exponential((100_000, 12)), axis=1)
    logs, following = np.log(np.minimum(lives / lives[:, 5:6], 1)), lives[:, 6] / lives[:, 5]
    low, high = np.full((2, len(lives), 1), [[[-3.0]], [[5.0]]])
    for _ in range(20):
        shape = np.exp(middle := (low + high) / 2)
        powers = np.exp(shape * logs)
        score = 1 / shape[:, 0] + logs[:, :6].mean(axis=1) - (powers * logs).sum(axis=1) / powers.sum(axis=1)
        low, high = np.where(score[:, None] > 0, [middle, high], [low, middle])
    pivots = 6 / powers.sum(axis=1) * (following ** shape[:, 0] - 1)
    fit = rf.fit("weibull", rf.TypeII(12, failures=6).observe([20, 41, 55, 70, 72, 90]))
    life = weibull_of(fit)
    exact = life.isf(life.sf(90) * np.exp(-np.quantile(pivots, [0.05, 0.95]))) - 90
    found = fit.interval(rf.NextFailure(), rf.Calibrated(draws=19999), level=0.9, rng=1)
    assert limits(found) == pytest.approx(exact, rel=0.04)


def test_the_next_and_last_failures_among_different_ages():
    ages, life = np.array([0, 30, 30, 80.0]), stats.weibull_min(2, scale=100)
    first, last = (
        rf.evaluate(rf.Weibull(scale=100, shape=2), rf.NextFailure(k, ages=ages)) for k in (1, "last")
    )
    assert np.prod(life.sf(ages + first) / life.sf(ages)) == pytest.approx(0.5, abs=1e-5)
    assert np.prod(1 - life.sf(ages + last) / life.sf(ages)) == pytest.approx(0.5, abs=1e-5)
    limited = rf.LimitedFailure(rf.Weibull()).given(share=0.1, scale=1, shape=1)
    assert rf.evaluate(limited, rf.NextFailure("last", count=5)) == np.inf


def test_a_study_gives_the_exact_chance_that_each_bound_holds():
    truth, plan, target = rf.Exponential(scale=1), rf.Complete(10), rf.FutureFailures(0.5, count=40)
    study = rf.study(truth, plan, [target], ["plug-in"], replicates=1000, rng=1, workers=1)
    means = stats.gamma(10, scale=0.1).ppf((np.arange(2000) + 0.5) / 2000)
    bounds = stats.binom.ppf([[0.05], [0.95]], 40, -np.expm1(-0.5 / means))
    exact = stats.binom.cdf(bounds - [[1], [0]], 40, -np.expm1(-0.5)).mean(axis=1)
    assert (np.abs(study.bounds["coverage"] - exact) < 4 * study.bounds["coverage_se"]).all()
    with pytest.raises(rf.UnsupportedError, match="state the fleet"):
        rf.study(truth, plan, [rf.FutureFailures(1)], ["plug-in"], replicates=10, workers=1)


def test_an_audit_holds_the_survivors_as_they_are(fans):
    audit = fans.audit(rf.FutureFailures(8000), "plug-in", replicates=200, rng=1, workers=1)
    assert audit.coverage < 0.9 and audit.failed == 0


def test_targets_are_values():
    one, same = (rf.FutureFailures(3, ages, count=2) for ages in ([1, 2], np.array([1.0, 2.0])))
    assert one == same and hash(one) == hash(same) and one != rf.FutureFailures(3, [1, 3], count=2)
    assert repr(one) == "FutureFailures(3, ages=[1, 2], count=[2, 2])"


def test_an_intervals_target_takes_the_survivors_of_the_next_fit(fans):
    target = fans.interval(rf.FutureFailures(1), "plug-in").target
    other = rf.fit("exponential", rf.TypeI(5, end=2).observe([1]))
    assert other.estimate(target) == pytest.approx(-4 * np.expm1(-1 / 9))


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda fit: rf.FutureFailures(0), "above 0"),
        (lambda fit: rf.FutureFailures(1, []), "empty"),
        (lambda fit: rf.FutureFailures(1, [1, np.nan]), "missing"),
        (lambda fit: rf.FutureFailures(1, [1, 2], [1, 2, 3]), "3 values for 2 ages"),
        (lambda fit: rf.FutureFailures(1, [1], 0.5), "whole number"),
        (lambda fit: rf.NextFailure("first"), "'last'"),
        (lambda fit: fit.estimate(rf.FutureFailures(1, -5)), "negative"),
        (lambda fit: fit.estimate(rf.FutureFailures(1, until_age=1)), "every unit has reached"),
        (lambda fit: fit.estimate(rf.NextFailure(59)), "no 59th failure among 58"),
        (lambda fit: fit.estimate(rf.FutureFailures(1, at={"lot": "A"})), "'lot'"),
        (lambda fit: fit.forecast(10, 0), "periods"),
        (lambda fit: fit.interval(rf.FutureFailures(1), "predictive-likelihood"), "cannot predict"),
        (
            lambda fit: rf.posterior("weibull", fit.data).interval(rf.FutureFailures(1), kind="hpd"),
            "equal tails",
        ),
        (lambda fit: rf.plots.posterior(fit, rf.FutureFailures(1), ax=Figure().add_subplot()), "forecast"),
        (lambda fit: rf.evaluate(fit.model, rf.NextFailure()), "state the fleet"),
        (lambda fit: rf.fit("weibull", rf.LifeData([1, 2, 4])).forecast(1), "no unit that is still running"),
    ],
)
def test_refusals(fans, ask, message):
    with pytest.raises(rf.ReliframeError, match=message):
        ask(fans)


def test_degradation_data_need_a_stated_fleet():
    fit = rf.fit(
        rf.ArrheniusDegradation(threshold=40, use={"temp_c": 25}), rf.datasets.load("simulated-adhesive")
    )
    expected = by_scipy(fit.distribution(), 100.0, 3000, 50)
    assert fit.estimate(rf.FutureFailures(3000, 100, 50)) == pytest.approx(expected)
    with pytest.raises(rf.UnsupportedError, match="state the fleet"):
        fit.forecast(10)


def test_the_command_line(fans, capsys):
    flags = [
        "fit",
        "genfan",
        "--forecast",
        "1000",
        "--periods",
        "2",
        "--next-failure",
        "last",
        "--method",
        "plug-in",
    ]
    main([*flags, "--json"])
    report = json.loads(capsys.readouterr().out)
    assert report["forecast"]["periods"]["2"]["cumulative"] == pytest.approx(
        fans.estimate(rf.FutureFailures(2000))
    )
    assert report["next_failure"]["estimate"] == pytest.approx(fans.estimate(rf.NextFailure("last")))
    main(flags)
    assert "Further time to the last failure among the survivors" in capsys.readouterr().out
