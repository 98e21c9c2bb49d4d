"""Cautions on fits and intervals: each is given where it is due, and none on sound data."""

import copy
import json
import pickle

import numpy as np
import pytest
import sympy as sp
from scipy import optimize, stats

import reliframe as rf
from reliframe.cautions import tangent
from reliframe.cli import main

B10, WEIBULL = rf.Quantile(0.1), rf.Weibull(scale=1000, shape=2)
MISFIT, FAR, REVERSED, FEW = "contradict", "far beyond", "wrong direction", "With only"
HEAT = np.repeat([60.0, 80.0, 100.0], 20)


def kinds(result):
    """Which cautions it has. One of no known kind, as when a check breaks, is an error."""
    return {next(kind for kind in (MISFIT, FAR, REVERSED, FEW) if kind in each) for each in result.cautions}


def ideal(distribution, units):
    return distribution.ppf((np.arange(units) + 0.5) / units)


def stopped(lives, end, **columns):
    return rf.LifeData(np.minimum(lives, end), failed=lives <= end, **columns)


def heated(scales, shapes=(2, 2, 2)):
    lives = [
        ideal(stats.weibull_min(shape, scale=scale), 20) for scale, shape in zip(scales, shapes, strict=True)
    ]
    return rf.LifeData(np.concatenate(lives), covariates={"temp_c": HEAT})


def arrhenius(use=40):
    return rf.Accelerated("weibull", rf.Arrhenius("temp_c", use=use))


@pytest.fixture
def statistics(monkeypatch):
    found, test = [], tangent.Tangent.test
    monkeypatch.setattr(tangent.Tangent, "test", lambda *given: found.append(test(*given)) or found[-1])
    return found


def test_the_statistic_is_the_likelihood_ratio_against_a_spline(statistics):
    logs = np.log(lives := ideal(stats.lognorm(1), 25))
    _ = rf.fit("weibull", rf.LifeData(lives)).cautions
    knots, shares = logs[[0, 12, 24]], np.array([-0.5, 1, -0.5])
    beyond = np.maximum(logs[:, None] - knots, 0)

    def loss(values):
        z = values[0] + values[1] * logs + values[2] * beyond**3 @ shares
        slope = values[1] + 3 * values[2] * beyond**2 @ shares
        return -(z - np.exp(z) + np.log(slope)).sum() if slope.min() > 0 else np.inf

    options = {"method": "Nelder-Mead", "options": {"xatol": 1e-8, "fatol": 1e-8}}
    small = optimize.minimize(lambda values: loss([*values, 0]), [0, 1], **options)
    ratio = 2 * (small.fun - optimize.minimize(loss, [*small.x, 0], **options).fun)
    assert statistics == [(pytest.approx(ratio * (1 - 3.5 / 25), rel=5e-3), 1)]


def test_the_statistic_of_a_relation_is_that_against_a_scale_for_each_level(statistics):
    fit = rf.fit(arrhenius(), heated([1000, 900, 100]))
    assert "do not move with temp_c" in fit.cautions[0]
    ratio = rf.lack_of_fit(fit).tests.statistic["relation"]
    assert statistics[1] == (pytest.approx(ratio * (1 - 4.5 / 60), rel=5e-3), 1)


def test_it_names_a_shape_that_changes_and_a_covariate_that_is_ignored():
    assert (
        "scatter changes with temp_c" in rf.fit(arrhenius(), heated([900, 300, 100], [1, 2, 6])).cautions[0]
    )
    assert "differ by temp_c" in rf.fit("weibull", heated([900, 300, 100])).cautions[0]


def test_a_mode_of_failure_is_not_taken_for_a_group():
    lives = ideal(stats.weibull_min(2), 60)
    data = stopped(lives, 1, covariates={"mode": np.where(lives <= 1, "worn", "none")})
    assert rf.fit("weibull", data).cautions == ()


def inspected(lives):
    lower = np.minimum(np.floor(lives / 200) * 200, 1600)
    return rf.LifeData.intervals(lower, np.where(lower < 1600, lower + 200, np.inf))


def entering(lives):
    entry = np.resize([0.0, 50.0, 400.0], len(lives))
    return rf.LifeData(lives[lives > entry], entry=entry[lives > entry])


def truncated(lives):
    limit = np.resize([900.0, 1500.0, 3000.0], len(lives))
    return rf.LifeData(lives[lives < limit], truncated_above=limit[lives < limit])


FORMS = {
    "censored": lambda lives: stopped(lives, 1200),
    "inspected": inspected,
    "late entry": entering,
    "right truncation": truncated,
    "small weights": lambda lives: rf.LifeData(lives, weight=np.resize([1e-6, 3e-6], len(lives))),
    "tiny unit": lambda lives: rf.LifeData(1e-9 * lives),
    "huge unit": lambda lives: rf.LifeData(1e9 * lives),
    "many rows": lambda lives: stopped(
        np.repeat(lives, 100) * np.tile(np.linspace(1, 1.001, 100), 300), 1200
    ),
}


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_every_kind_of_data_can_contradict_a_model(form):
    sound = ideal(stats.weibull_min(3, scale=1000), 300)
    mixed = np.append(ideal(stats.expon(scale=150), 75), ideal(stats.weibull_min(5, scale=1000), 225))
    assert rf.fit("weibull", form(sound)).interval(B10).cautions == ()
    assert kinds(rf.fit("weibull", form(mixed)).interval(rf.Quantile(0.3))) == {MISFIT}


@pytest.mark.parametrize(
    "plan", [rf.TypeI(60, end=800), rf.Progressive([1] * 20), rf.Inspections(60, times=[300, 600, 900, 1200])]
)
def test_sound_data_are_quiet_nine_times_in_ten(plan):
    rng = np.random.default_rng(0)
    fits = [rf.fit("weibull", plan.simulate(WEIBULL, rng=rng)) for _ in range(100)]
    assert sum(bool(fit.cautions or fit.interval(B10).cautions) for fit in fits) <= 10


def test_the_cause_that_misfits_is_named():
    lives = np.append(ideal(stats.weibull_min(6), 40), ideal(stats.expon(), 40))
    data = rf.LifeData(lives, cause=np.repeat(["wear", "surge"], 40))
    fit = rf.fit(rf.CompetingRisks({"wear": "exponential", "surge": "weibull"}), data, backend="numpy")
    assert "for wear, the failures do not follow" in fit.cautions[0]


def test_the_backblaze_drives_and_lfp1370_are_flagged(shared_data):
    drives = rf.fit("weibull", rf.read(shared_data / "truncated_backblaze_drive14.csv"))
    assert kinds(drives) == kinds(drives.interval(B10)) == {MISFIT}
    circuits = rf.read(shared_data / "life_lfp1370.csv")
    assert kinds(rf.fit("weibull", circuits).interval(B10)) == {MISFIT, FAR}
    # What the cautions advise.
    assert rf.fit(rf.LimitedFailure("weibull"), circuits).interval(rf.Reliability(1000)).cautions == ()


@pytest.mark.parametrize("name", ["life_ball_bearings", "life_shock_absorber", "interval_turbine_wheels"])
def test_textbook_weibull_data_are_not(name, shared_data):
    assert rf.fit("weibull", rf.read(shared_data / f"{name}.csv")).interval(B10).cautions == ()


NEAR = [B10, rf.Quantile(0.002), rf.Reliability(700), rf.Reliability(0), rf.Quantile(0.1, age=300), "shape"]
BEYOND = [rf.Quantile(0.9), rf.Quantile(1e-5), rf.Reliability(2000), rf.Reliability(100, age=2000), rf.Mean()]


@pytest.mark.parametrize("target", [*NEAR, *BEYOND], ids=repr)
def test_a_target_far_beyond_the_data(target):
    fit = rf.fit("weibull", stopped(ideal(stats.weibull_min(2, scale=1000), 300), 330))
    assert kinds(fit.interval(target)) == ({FAR} if target in BEYOND else set())


def test_a_forecast_far_beyond_the_data():
    fit = rf.fit("weibull", stopped(ideal(stats.weibull_min(2, scale=1000), 300), 330))
    targets = rf.FutureFailures(200), rf.FutureFailures(5000, until_age=500), rf.FutureFailures(5000)
    assert [kinds(fit.interval(each, "plug-in")) for each in targets] == [set(), set(), {FAR}]
    assert FAR in str(fit.forecast(1000, 5, method="plug-in"))


def test_late_entry_says_nothing_of_young_units():
    lives = np.sqrt(500**2 + 1000**2 * ideal(stats.expon(), 100))
    fit = rf.fit("weibull", rf.LifeData(lives, entry=500))
    assert [kinds(fit.interval(rf.Reliability(t))) for t in (300, 700)] == [{FAR}, set()]


@pytest.mark.parametrize(
    ("use", "at", "is_far"),
    [(25, 25, False), (25, 110, False), (25, 200, True), (25, -40, True), (-80, -80, True)],
)
def test_a_stress_far_beyond_the_data(use, at, is_far):
    interval = rf.fit(arrhenius(use), heated([900, 300, 110])).interval(rf.Quantile(0.1, at={"temp_c": at}))
    assert kinds(interval) == ({FAR} if is_far else set())


def test_acceleration_in_the_wrong_direction():
    class Harming(rf.Relation, register=False):
        def factor(self, effect, stress):
            return sp.exp(effect * stress / 100)

    class Protecting(Harming, register=False):
        harmful = False

    data = heated([100, 300, 900])
    for model in arrhenius(), rf.Accelerated("weibull", Harming("temp_c", use=40)):
        fit = rf.fit(model, data)
        assert kinds(fit) == kinds(fit.interval(B10)) == {REVERSED}
        assert "longer at 100 °C than at 60 °C" in fit.cautions[0]
    assert kinds(rf.fit(rf.Regression("weibull", scale="temp_c"), data)) == {REVERSED}
    assert rf.fit(rf.Accelerated("weibull", Protecting("temp_c", use=40)), data).cautions == ()
    thick = rf.LifeData(data.time, covariates={"thickness": HEAT})
    assert rf.fit(rf.Accelerated("weibull", rf.LogLinear("thickness", use=40)), thick).cautions == ()


@pytest.mark.parametrize("factor", [0.3, 3])
def test_a_step_that_slows_ageing(factor):
    ages = ideal(stats.weibull_min(2, scale=1000), 80)
    data = rf.LifeData(np.where(ages < 700, ages, 700 + (ages - 700) / factor))
    assert kinds(rf.fit(rf.Accelerated("weibull", rf.Step(700)), data)) == (
        {REVERSED} if factor < 1 else set()
    )


def test_steps_and_a_ramp_from_zero_are_quiet():
    model = rf.Accelerated("weibull", rf.InversePower("kv", use=12))
    truth, shares = model.given(scale=40_000, shape=1.5, exponent=6), ideal(stats.uniform(), 60)
    histories = [rf.RampStress(0, 0.2), rf.StepStress({0: 20, 200: 26, 400: 32})]
    lives = np.concatenate([rf.distribution(truth, at={"kv": each}).ppf(shares) for each in histories])
    data = rf.LifeData(lives, covariates={"kv": np.repeat(histories, 60)})
    assert rf.fit(model, data).interval(B10).cautions == ()


def test_degradation():
    data = rf.datasets.load("simulated-adhesive")
    assert rf.fit(rf.ArrheniusDegradation(threshold=40), data).interval(B10).cautions == ()
    assert kinds(rf.fit(rf.ArrheniusDegradation(threshold=2), data).interval(B10)) == {FAR}
    assert kinds(rf.fit(rf.ArrheniusDegradation(time_scale="identity"), data)) == {MISFIT}
    swapped = rf.DegradationData(
        data.time, data.response, covariates={"temp_c": 120 - data.covariates["temp_c"]}
    )
    assert REVERSED in kinds(rf.fit(rf.ArrheniusDegradation(), swapped))


@pytest.mark.parametrize(
    ("method", "target", "enough"),
    [
        ("wald", B10, 30),
        ("profile", B10, 10),
        (rf.Bootstrap(draws=99), B10, 20),
        ("plug-in", rf.FutureLife(), 20),
    ],
)
def test_few_failures_for_a_method(method, target, enough):
    lives = ideal(stats.weibull_min(2), 40)
    few, more = (rf.fit("weibull", stopped(lives, lives[each - 1])) for each in (enough - 1, enough))
    (caution,) = few.interval(target, method, rng=0).cautions
    assert f"only {enough - 1} failures" in caution and "'calibrated'" in caution
    assert more.interval(target, method, rng=0).cautions == ()
    assert few.interval(target, rf.Calibrated(draws=99), rng=0).cautions == ()


def test_a_cause_alone_rests_on_its_own_failures():
    causes = np.where(np.arange(60) % 15 == 7, "surge", "wear")
    data = rf.LifeData(ideal(stats.expon(), 60), cause=causes)
    fit = rf.fit(rf.CompetingRisks({"wear": "exponential", "surge": "exponential"}), data, backend="numpy")
    assert fit.interval(B10).cautions == ()
    assert "only 4 failures for surge" in fit.interval(rf.Quantile(0.1, at={"cause": "surge"})).cautions[0]


def test_they_are_worked_out_once_and_only_when_asked_for(statistics):
    fit, rng = rf.fit("exponential", rf.LifeData(ideal(stats.weibull_min(3), 40))), np.random.default_rng(0)
    interval, table = fit.interval(B10, rng=rng), fit.table()
    state = copy.deepcopy(rng.bit_generator.state)
    assert not statistics
    assert all(MISFIT in str(each) and MISFIT in each._repr_html_() for each in (fit, interval, table))
    assert str(table).count(MISFIT) == len(statistics) == 1 and rng.bit_generator.state == state


def test_an_interval_pickles_with_its_cautions_and_without_its_fit():
    class Local(rf.LifetimeModel, register=False):
        scale = rf.Positive()

        def cumulative_hazard(self, t):
            return t / self.scale

    interval = rf.fit(Local(), rf.LifeData(ideal(stats.weibull_min(3), 40))).interval(B10)
    copied = pickle.loads(pickle.dumps(interval))
    assert copied == interval and hash(copied) == hash(interval) and kinds(copied) == {MISFIT}


def test_a_check_that_breaks_says_so(monkeypatch):
    monkeypatch.setattr(tangent.Tangent, "test", lambda *given: 1 / 0)
    (caution,) = rf.fit("weibull", rf.datasets.load("genfan")).cautions
    assert "could not be made (ZeroDivisionError" in caution


def test_a_covariates_name_stays_text():
    data = rf.LifeData(heated([900, 300, 100]).time, covariates={"<i>x</i>": HEAT})
    shown = rf.fit("weibull", data).interval(B10)._repr_html_()
    assert "differ by &lt;i&gt;x" in shown and "<i>" not in shown


def test_the_command_line_gives_each_caution_once(capsys):
    command = ["fit", "cracks", "--model", "exponential", "--quantile", "0.1", "--reliability", "99000"]
    assert main(command) == 0
    text = capsys.readouterr().out
    assert text.count(MISFIT) == text.count(FAR) == 1
    assert main([*command, "--json"]) == 0
    report = json.loads(capsys.readouterr().out)
    assert [len(each["cautions"]) for each in (report, *report["intervals"])] == [1, 1, 2]


@pytest.mark.parametrize("seed", range(3))
def test_a_large_fleet_is_not_thinned_by_the_numbers_that_simulated_it(seed):
    rng = np.random.default_rng(seed)
    ages, lives = rng.uniform(0, 2000, 200_000), 1e4 * rng.weibull(2, 200_000)
    fit = rf.fit("weibull", rf.LifeData(np.minimum(ages, lives), failed=lives <= ages))
    assert not any("p < 0.001" in each for each in fit.cautions)


@pytest.mark.parametrize("model", ["weibull", "exponential"])
def test_a_gross_misfit_is_told_of_with_few_failures(model):
    data = rf.LifeData([10, 12, 15, 19, 1000], failed=[1, 1, 1, 1, 0], count=[1, 1, 1, 1, 200])
    assert MISFIT in kinds(rf.fit(model, data))


def test_few_sound_failures_seldom_contradict_their_model():
    plan, rng = rf.TypeII(200, failures=4), np.random.default_rng(1)
    assert sum(MISFIT in kinds(rf.fit("weibull", plan.simulate(WEIBULL, rng=rng))) for _ in range(60)) <= 3
