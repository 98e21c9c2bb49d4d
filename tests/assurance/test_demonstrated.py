"""The classical bound, against the reference answers and sums written with SciPy."""

import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import sympy as sp
from scipy import optimize, stats

import reliframe as rf

ANSWERS = {
    each["name"]: each
    for each in json.loads((Path(__file__).parents[1] / "reference/answers.json").read_text())
}
B10, WEIBULL = rf.Quantile(0.1), rf.Weibull(shape=2)
QUIET = rf.TypeI(30, end=1000).observe([])
TIMES = np.array([210.0, 340, 395, 480])


def weibayes(exposure, freedom, level=0.9):
    return (2 * exposure / stats.chi2.ppf(level, freedom)) ** 0.5


def scale_from(data, model=WEIBULL, **options):
    return rf.demonstrated(model, data, "scale", **options).lower


@pytest.mark.parametrize("name", ["weibayes.motor_150c", "weibayes.bearing_cage"])
def test_the_reference_answers(name, shared_data):
    entry = ANSWERS[name]
    rows, extras = pd.read_csv(next(shared_data.rglob(entry["file"]))), entry["extras"]
    data, model = (
        rf.read(rows[rows.temp_c == 150] if "temp_c" in rows else rows),
        rf.Weibull(shape=extras["shape"]),
    )
    for k, level in enumerate(extras["confidence"]):
        assert scale_from(data, model, level=level) == pytest.approx(extras["scale_lower"][k], rel=1e-9)
        assert rf.demonstrated(model, data, B10, level=level).lower == pytest.approx(
            extras["b10_lower"][k], rel=1e-9
        )
        if extras["failures"]:
            closer = rf.demonstrated(model, data, "scale", level=level, stopped="failure")
            assert closer.lower == pytest.approx(extras["scale_lower_2r_df"][k], rel=1e-9)
            assert closer.estimate == pytest.approx(entry["params"]["scale"], rel=1e-8)


@pytest.mark.parametrize(
    ("plan", "freedom"),
    [
        (rf.TypeII(10, failures=4), 8),
        (rf.Progressive([3, 0, 1, 2]), 8),
        (rf.Complete(4), 8),
        (rf.Hybrid(10, failures=4, end=600), 8),
        (rf.Hybrid(10, failures=5, end=600), 10),
        (rf.TypeI(10, end=600), 10),
    ],
    ids=repr,
)
def test_the_plan_sets_the_degrees_of_freedom(plan, freedom):
    data = plan.observe(TIMES)
    exposure = data.samples.weights[0] @ data.samples.time**2
    assert scale_from(data) == pytest.approx(weibayes(exposure, freedom), rel=1e-12)


def test_data_with_no_plan_take_the_safer_bound():
    shown = rf.demonstrated(WEIBULL, rf.LifeData(TIMES), "scale")
    assert shown.lower == pytest.approx(weibayes(TIMES @ TIMES, 10)) and "stopped='failure'" in str(shown)


@pytest.mark.parametrize("unit", [1e-6, 1, 1e9])
def test_models_that_are_not_proportional_hazards(unit):
    quiet, z = rf.TypeI(30, end=1000 * unit).observe([]), stats.norm.isf(0.1 ** (1 / 30))
    mu = rf.demonstrated(rf.Lognormal(sigma=0.5), quiet, "mu").lower
    assert mu == pytest.approx(np.log(1000 * unit) - 0.5 * z, rel=1e-12)
    mean = rf.demonstrated(rf.Normal(sigma=unit), quiet, rf.Mean()).lower
    assert mean == pytest.approx(unit * (1000 - z), rel=1e-12, abs=0)


def test_late_entry_and_failures_under_a_lognormal():
    time, entry = np.array([300.0, 500, 900, 900]), np.array([0.0, 200, 100, 850])
    count = np.array([1, 2, 10, 5])
    data = rf.LifeData(time, failed=[1, 1, 0, 0], entry=entry, count=count)

    def excess(mu):
        life = stats.lognorm(0.8, scale=np.exp(mu))
        return count @ (life.logsf(entry) - life.logsf(time)) - stats.gamma(4).ppf(0.9)

    assert rf.demonstrated(rf.Lognormal(sigma=0.8), data, "mu").lower == pytest.approx(
        optimize.brentq(excess, 0, 20)
    )


def test_a_target_that_falls_as_life_grows_is_bounded_above():
    shown = rf.demonstrated(WEIBULL, QUIET, rf.Hazard(500))
    assert (shown.side, shown.lower, shown.estimate) == ("upper", 0, 0)
    assert shown.upper == pytest.approx(2 * 500 / weibayes(3e7, 2) ** 2, rel=1e-12)
    assert "at most 7.68e-05" in str(shown)


def test_a_users_model():
    class Cubic(rf.LifetimeModel, register=False):
        rate = rf.Positive()

        def sf(self, t):
            return sp.exp(-self.rate * t**3)

    assert rf.demonstrated(Cubic, QUIET, "rate").upper == pytest.approx(np.log(10) / 3e10, rel=1e-12, abs=0)


def test_an_accelerated_test_with_a_known_activation_energy():
    model = rf.Accelerated(WEIBULL, rf.Arrhenius("temp_c", use=40), activation_energy=0.7)
    hot = rf.Arms("temp_c", {100: rf.TypeI(5, end=800), 125: rf.TypeI(8, end=300)}).observe(
        {100: [], 125: []}
    )
    factors = np.exp(0.7 / 8.617333262e-5 * (1 / 313.15 - 1 / np.array([373.15, 398.15])))
    assert scale_from(hot, model) == pytest.approx(
        weibayes(np.array([5, 8]) @ (factors * [800, 300]) ** 2, 2)
    )
    with pytest.raises(rf.ModelError, match=r"given\(shape=\.\.\., activation_energy=\.\.\.\)"):
        scale_from(hot, model.unconstrained())


def test_a_stress_history():
    model = rf.Accelerated(WEIBULL, rf.InversePower("volts", use=1, name="power"), power=2)
    data = rf.Arms("volts", {rf.StepStress({0: 2, 100: 3}): rf.TypeI(5, end=150)}).simulate(
        model.given(scale=1e9), rng=1
    )
    assert scale_from(data, model) == pytest.approx(weibayes(5 * (4 * 100 + 9 * 50) ** 2, 2))


def test_inspections_are_on_the_safe_side_and_one_alone_is_binomial():
    often = rf.Inspections(20, times=[100, 200, 300]).observe([1, 0, 2])
    assert scale_from(often) == pytest.approx(weibayes(2 * 200**2 + 17 * 300**2, 8))
    for failed in 2, 20:
        once = rf.demonstrated(
            WEIBULL, rf.Inspections(20, times=[300]).observe([failed]), rf.Reliability(300)
        )
        exact = stats.binomtest(20 - failed, 20, alternative="greater").proportion_ci(0.9).low
        assert once.lower == pytest.approx(exact, abs=1e-12)


def test_a_test_that_shows_nothing_gives_the_end_of_the_range():
    for data in rf.Inspections(5, times=[10]).observe([5]), rf.LifeData([0.0], failed=[0]):
        assert rf.demonstrated(WEIBULL, data, B10).lower == 0
    assert rf.demonstrated(WEIBULL, rf.Inspections(5, times=[10]).observe([5]), rf.Hazard(1)).upper == np.inf


def test_a_proof_test_reads_only_the_strengths():
    model = rf.StressStrength(strength=rf.Exponential(), stress=rf.Exponential(scale=2))
    roles = ["strength", "stress", "stress"]
    data = rf.LifeData([10, 1, 3], failed=[0, 1, 1], count=[30, 1, 1], covariates={"role": roles})
    scale = 300 / np.log(10)
    assert rf.demonstrated(model, data, rf.Reliability()).lower == pytest.approx(scale / (scale + 2))


def test_weights_are_frequencies():
    shown = rf.demonstrated(WEIBULL, rf.LifeData([10, 20], failed=[1, 0], weight=[1.5, 4]), "scale")
    assert shown.lower == pytest.approx(weibayes(1750, 5)) and "frequencies" in str(shown)


def test_a_parameter_with_a_short_range():
    share = rf.demonstrated(rf.LimitedFailure(rf.Exponential(scale=500)), QUIET, "share")
    assert share.upper == pytest.approx((1 - 0.1 ** (1 / 30)) / stats.expon.cdf(2))
    unlimited = rf.demonstrated(rf.LimitedFailure(rf.Exponential(scale=1e6)), QUIET, rf.Reliability(1e6))
    assert unlimited.lower == pytest.approx(np.exp(-1)) and unlimited.limiting_model is None
    assert "too small to rule out" in str(unlimited)


def test_a_parameter_that_life_is_not_monotone_in():
    data = rf.LifeData([0.5, 1.2], failed=[0, 0], count=[4, 1])
    shown = rf.demonstrated(rf.Weibull(scale=1), data, "shape")
    edges = [optimize.brentq(lambda k: 4 * 0.5**k + 1.2**k - np.log(10), *each) for each in ((1, 3), (3, 9))]
    assert shown.side == "two-sided" and [shown.lower, shown.upper] == pytest.approx(edges)


def test_the_result_says_what_it_assumes():
    data = QUIET.with_labels({"time": "Hours"})
    shown = pickle.loads(pickle.dumps(rf.demonstrated(WEIBULL, data, B10)))
    bounds = [1000 * (-30 * np.log(0.9) / np.log(10)) ** (1 / each) for each in (1.6, 2, 2.4)]
    assert isinstance(shown, rf.Interval) and (shown.side, shown.upper) == ("lower", np.inf)
    assert shown.sensitivity()["lower"].tolist() == pytest.approx(bounds)
    assert rf.evaluate(shown.limiting_model, B10) == pytest.approx(bounds[1])
    for text in str(shown), shown._repr_html_():
        assert "B10 life: at least 1,170 hours" in text and "with 1.6, at least 1,220 hours" in text


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: rf.fit("weibull", QUIET), "rf.demonstrated .* rf.demonstration"),
        (lambda: scale_from(QUIET, "weibull"), r"one free parameter.*given\(shape="),
        (lambda: scale_from(QUIET, WEIBULL.given(scale=1)), "no free parameter"),
        (lambda: scale_from(QUIET, level=90), "level must be"),
        (lambda: scale_from(QUIET, stopped="failure"), "cannot have stopped"),
        (lambda: scale_from(rf.LifeData(TIMES, truncated_above=600)), "right-truncated"),
        (lambda: rf.demonstrated(WEIBULL, QUIET, "shape"), "held fixed"),
        (lambda: rf.demonstrated(WEIBULL, QUIET, rf.FutureLife()), "predicts none"),
        (lambda: rf.demonstrated(WEIBULL, QUIET, B10).sensitivity(scale=[1]), "does not hold 'scale'"),
        (lambda: rf.demonstrated(rf.Weibull(scale=10), QUIET, B10), "rule out every value"),
        (
            lambda: rf.demonstrated(rf.Shifted(rf.Exponential(scale=10)), rf.LifeData(TIMES), B10),
            "rule out every value",
        ),
    ],
)
def test_what_has_no_answer_is_refused(call, message):
    with pytest.raises(rf.ReliframeError, match=message):
        call()


@pytest.mark.parametrize(
    ("model", "life"),
    [
        (rf.Lognormal(sigma=0.5), lambda mu: stats.lognorm(0.5, scale=np.exp(mu))),
        (rf.Normal(sigma=2), lambda mu: stats.norm(mu, 2)),
        (rf.Logistic(sigma=1), stats.logistic),
    ],
)
def test_a_bound_when_every_unit_entered_late(model, life):
    entry, end = [4.0, 6, 8], [5.0, 7, 9]
    mu = optimize.brentq(lambda mu: (life(mu).logsf(entry) - life(mu).logsf(end)).sum() + np.log(0.1), -5, 20)
    shown = rf.demonstrated(model, rf.LifeData(end, failed=[0, 0, 0], entry=entry), B10)
    assert shown.lower == pytest.approx(life(mu).ppf(0.1), rel=1e-8)


def test_a_reliability_before_the_earliest_threshold_left_is_certain():
    model = rf.Shifted(rf.Weibull(scale=100, shape=2))
    shown = rf.demonstrated(model, QUIET, rf.Reliability(500))
    assert (shown.side, shown.lower) == ("lower", 1)
    assert shown.limiting_model.fixed["location"] == pytest.approx(1000 - 100 * (np.log(10) / 30) ** 0.5)
