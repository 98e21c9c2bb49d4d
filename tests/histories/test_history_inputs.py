"""Histories as values: in data, plans, methods, files, formulas and plots; and what is refused."""

import json
import pickle

import numpy as np
import pytest
import sympy as sp
from exposure_by_scipy import BY_POWER, POWER, WEIBULL, Exponentiated, Humidity, Warped
from matplotlib.figure import Figure
from scipy import stats

import reliframe as rf
from reliframe.likelihood.engine import Likelihood

STEPS, RAMP = rf.StepStress({0: 2, 30: 3, 50: 4}), rf.RampStress(0, 0.08, limit=5)
MODEL, AT = rf.Accelerated(rf.Weibull(), POWER), {"v": rf.StepStress({0: 2, 10: 1, 25: 3})}
PLAN = rf.Arms("v", {STEPS: rf.TypeI(20, end=60), RAMP: rf.TypeII(15, failures=12), 4: rf.Complete(10)})


@pytest.fixture(scope="module")
def fit():
    return rf.fit(MODEL, PLAN.simulate(BY_POWER, rng=0))


def test_a_history_is_a_value():
    for history in (STEPS, RAMP, rf.RampStress(1 / 3, -1e-7), rf.StepStress({0.1 + 0.2: 1e22, 0: -1})):
        copies = eval(repr(history), vars(rf)), pickle.loads(pickle.dumps(history))
        assert {history, *copies} == {history}
    assert rf.StepStress({50.0: 4, 0: 2.0, 30: 3}) == STEPS != rf.StepStress({0: 2, 30: 3})
    assert RAMP.level([-1, 10, 100, np.inf]).tolist() == [0, 0.8, 5, 5]
    with pytest.raises(AttributeError, match="immutable"):
        RAMP.rate = 1


class Loaded(rf.LifetimeModel, register=False):
    v = rf.Covariate(use=2)

    def cumulative_hazard(self, t):
        return self.v * t


class Conditioned(rf.Wrapper, register=False):
    def sf(self, t):
        return self.model.sf(t) ** 2 / (self.model.sf(t) + self.model.cdf(t) * self.model.sf(5))


def life(model, stress):
    return rf.distribution(model, at={"v": stress}).sf(1)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: rf.StepStress({10: 2}), "must start at time 0"),
        (lambda: rf.StepStress([2, 3]), "takes a dict"),
        (lambda: rf.StepStress({0: np.nan}), "level must be a finite number"),
        (lambda: rf.StepStress({0: 1, np.timedelta64(3, "h"): 2}), "not durations"),
        (lambda: rf.RampStress(0, 0), "rate cannot be 0"),
        (lambda: rf.RampStress(60, 1, limit=50), "never reaches its limit"),
        (lambda: rf.LifeData([1, 2], covariates={"v": [STEPS, "high"]}), "any other value of covariate 'v'"),
        (lambda: rf.LifeData([1, 2], covariates={"v": [STEPS, None]}), "missing value"),
        (lambda: life(BY_POWER, rf.StepStress({0: 2, 5: 0})), "must stay above 0"),
        (lambda: life(BY_POWER, [STEPS, -1]), "must stay above 0"),
        (lambda: life(BY_POWER, rf.RampStress(5, -1)), "falls for ever"),
        (lambda: life(rf.Accelerated(WEIBULL, rf.Factor("v"), factor=2), RAMP), r"one of \[0, 1\]"),
        (lambda: life(Loaded(), STEPS), "a formula of its own"),
        (lambda: life(rf.Accelerated(Loaded(), POWER, exponent=1), STEPS), "a formula of its own"),
        (lambda: life(Conditioned(BY_POWER), STEPS), "at a fixed time"),
        (
            lambda: PLAN.simulate(rf.Accelerated(WEIBULL, POWER, rf.Step(at=3), exponent=1, factor=2)),
            "across a jump",
        ),
        (
            lambda: rf.fit(rf.Regression(MODEL, shape="v"), PLAN.simulate(BY_POWER, rng=0)),
            "'v'.*stress history",
        ),
        (lambda: rf.plots.histories(rf.LifeData([1, 2])), "draws a StepStress"),
    ],
)
def test_what_is_refused(make, words):
    with pytest.raises(rf.ReliframeError, match=words):
        make()


def test_a_target_cannot_read_a_stress_that_changes(fit):
    with pytest.raises(rf.UnsupportedError, match="one value of 'v'"):
        fit.estimate(rf.Function(lambda p: p.scale * p.v, at=AT))


@pytest.mark.parametrize(
    ("stress", "words"),
    [
        (rf.RampStress(0, 0.05), "the same ramp of 'v' from 0"),
        (rf.StepStress({0: 3, 1e4: 4}), "only one level"),
    ],
)
@pytest.mark.parametrize("family", ["weibull", "lognormal"])
def test_a_design_that_cannot_identify_the_relation_says_so(stress, words, family):
    with pytest.raises(rf.NoEstimateError, match=words):
        rf.fit(rf.Accelerated(family, POWER), rf.Complete(40).simulate(BY_POWER, at={"v": stress}, rng=0))


def test_the_relation_step_is_a_history_of_a_factor():
    data = rf.LifeData([50, 110, 120, 130, 160], covariates={"hot": rf.StepStress({0: 0, 100: 1})})
    by_history, by_step = (
        rf.fit(rf.Accelerated("weibull", each), data) for each in (rf.Factor("hot"), rf.Step(at=100))
    )
    assert by_history.params == pytest.approx(by_step.params, rel=1e-8)


def test_profiles_of_one_shape_share_their_law():
    first, second = (rf.LifeData([1, 2], covariates={"v": each}).samples for each in (STEPS, AT["v"]))
    assert Likelihood(MODEL, first).law_of_rows is Likelihood(MODEL, second).law_of_rows


def test_temperatures_are_converted_and_checked():
    stresses = [rf.StepStress({0: 212, 5: 302}), rf.RampStress(32, 1.8, limit=212), 50]
    data = rf.LifeData([1, 2, 3], covariates={"Temp (°F)": stresses})
    expected = [rf.StepStress({0: 100, 5: 150}), rf.RampStress(0, 1, limit=100), 10]
    assert data.in_celsius("Temp (°F)").to_frame()["temp_c"].tolist() == expected
    with pytest.raises(rf.DataError, match="Fahrenheit"):
        rf.fit(rf.Accelerated("weibull", rf.Arrhenius("Temp (°F)", use=25)), data)


def test_plans_observe_and_groups_stack(fit):
    assert PLAN.observe(fit.data.with_plan(None)).plan == PLAN
    stacked = rf.LifeData.stack("v", {STEPS: [1, 2], 3: [4]})
    assert stacked.covariates["v"].tolist() == [STEPS, STEPS, 3]
    assert rf.Complete(2).observe(rf.LifeData([1, 2], covariates={"v": RAMP})).plan.plans.keys() == {RAMP}


def test_a_plans_information_is_that_of_its_failures():
    # The exponential's: each failure adds the square of the gradient of its log hazard.
    truth = rf.Accelerated(rf.Exponential(), POWER).given(scale=200, exponent=2)
    failures = -10 * np.diff(stats.expon.sf(np.cumsum([0, 30, 20 * 2.25, 10 * 4]), scale=200))
    slopes = np.array([np.full(3, -1 / 200), np.log([1, 1.5, 2])])
    found = rf.TypeI(10, end=60).information(truth, at={"v": STEPS})
    assert found.to_numpy() == pytest.approx(slopes * failures @ slopes.T, rel=1e-8)


def test_a_fit_at_constant_stress_bounds_life_on_a_mission():
    # With only the scale free, a quantile rises with it, and twice the exposure over it is chi-squared.
    model = rf.Accelerated(rf.Exponential(), POWER, exponent=2)
    fit = rf.fit(model, rf.Complete(8).simulate(model.given(scale=100), at={"v": 4}, rng=0))

    def median(scale):
        return np.interp(scale * np.log(2), [0, 10, 13.75, 13.75 + 2.25e4], [0, 10, 25, 25 + 1e4])

    profile, of_scale = (fit.interval(each, "profile") for each in (rf.Quantile(0.5, at=AT), "scale"))
    assert [profile.lower, profile.upper] == pytest.approx(median(np.array([of_scale.lower, of_scale.upper])))
    exact = median(16 * fit.params["scale"] / stats.chi2.ppf([0.975, 0.025], 16))
    posterior = fit.interval(rf.Quantile(0.5, at=AT), "bayes")
    assert [posterior.lower, posterior.upper] == pytest.approx(exact, rel=1e-3)
    calibrated = fit.interval(rf.Quantile(0.5, at=AT), "calibrated", rng=0)
    assert [calibrated.lower, calibrated.upper] == pytest.approx(exact, rel=0.05)


@pytest.mark.parametrize("resample", ["parametric", "residuals", "weights"])
def test_resamples_keep_each_units_history(fit, resample):
    bare, target = rf.fit(MODEL, fit.data.with_plan(None)), "exponent"
    found = bare.interval(target, rf.Bootstrap(kind="percentile", resample=resample, draws=199), rng=0)
    wald = fit.interval(target, "wald")
    assert found.upper - found.lower == pytest.approx(wald.upper - wald.lower, rel=0.3)


def test_a_study_knows_the_truth_under_a_mission(tmp_path):
    study = rf.study(
        BY_POWER, PLAN, targets=[rf.Reliability(40, at=AT)], methods=["wald"], replicates=20, rng=0, workers=1
    )
    study.save(tmp_path / "study.json")
    assert repr(rf.load(tmp_path / "study.json")) == repr(study)


@pytest.mark.parametrize(
    "model",
    [MODEL, rf.Accelerated(Exponentiated(), Humidity("v", use=2), effect=1)],
    ids=repr,
)
def test_a_fit_is_saved_and_pickled(fit, model, tmp_path):
    fit, path = rf.fit(model, fit.data), tmp_path / "fit.json"
    fit.save(path)
    assert json.loads(path.read_text())["version"] == 2
    for other in (rf.load(path), pickle.loads(pickle.dumps(fit))):
        assert other.data.covariates["v"].tolist() == fit.data.covariates["v"].tolist()
        assert other.data.plan == PLAN
        assert other.distribution(at=AT).median() == pytest.approx(
            fit.distribution(at=AT).median(), rel=1e-12
        )


def test_a_wrapper_that_a_file_cannot_rebuild_is_not_saved(fit, tmp_path):
    with pytest.raises(rf.DataError, match=r"nothing was saved.*cannot follow a history of 'v'"):
        rf.fit(Warped(MODEL, warp=1.1), fit.data).save(tmp_path / "fit.json")


def test_a_distribution_moves_between_conditions(fit):
    on_mission = fit.distribution(at=AT)
    assert fit.distribution().at(AT).median() == on_mission.median()
    assert pickle.loads(pickle.dumps(on_mission)).median() == pytest.approx(on_mission.median(), rel=1e-14)
    assert on_mission.at({"v": 2}).median() == fit.distribution().median()


@pytest.mark.parametrize("planned", [True, False])
def test_the_formulas_are_written_out(planned):
    plan = rf.Arms("v", {STEPS: rf.TypeI(6, end=60), 3: rf.Complete(3)})
    data = plan.simulate(BY_POWER, rng=1)
    data = data if planned else data.with_plan(None)
    fit, derivation = rf.fit(MODEL, data), rf.derive(MODEL, data)
    assert derivation.loglik.has(sp.Piecewise)
    assert derivation.evaluate(derivation.loglik, fit) == pytest.approx(fit.loglik, abs=1e-9)


def test_a_ramps_formulas_are_integrals():
    data = rf.LifeData([40, 70], failed=[1, 0], covariates={"v": RAMP})
    derivation = rf.derive(MODEL, data)
    found = derivation.evaluate(derivation.loglik, data, **BY_POWER.fixed)
    assert found == pytest.approx(rf.fit(BY_POWER, data).loglik, abs=1e-9)


def test_plots_and_tables_name_the_histories(fit):
    def drawn(plot, *given, **options):
        return plot(*given, ax=Figure().subplots(), **options)

    labels = drawn(rf.plots.probability, fit).get_legend_handles_labels()[1]
    assert labels == ["v = (0 + 0.08 t up to 5)", "v = (2, 3 from 30, 4 from 50)", "v = 4", "use: v = 2"]
    steps = drawn(rf.plots.histories, PLAN, until=80).lines[1]
    assert steps.get_xydata().tolist() == [[0, 2], [30, 2], [30, 3], [50, 3], [50, 4], [80, 4]]
    curve = drawn(rf.plots.survival, fit, at=AT, level=None).lines[0]
    assert curve.get_ydata() == pytest.approx(fit.distribution(at=AT).sf(curve.get_xdata()))
    assert "equivalent time" in " ".join(
        each.get_text() for each in drawn(rf.plots.life_stress, fit).texts
    ).replace("\n", " ")
    assert drawn(rf.plots.residuals, fit, "v").dataLim.x1 <= 5
    assert repr(RAMP) in PLAN._repr_html_()
