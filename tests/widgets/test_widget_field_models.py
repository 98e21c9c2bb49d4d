"""Causes, mixtures, regression, histories, truncation and weights in the widgets."""

import math

import pytest
from driving import choose, options_of, rerun, text_of, upload

import reliframe as rf

MODES = rf.LifeData(
    [10, 20, 30, 40, 100],
    failed=[1, 1, 1, 0, 1],
    cause=["wear", "wear", "surge", None, "wear"],
    covariates={"lot": list("AABBB")},
)
RISKS = rf.CompetingRisks({"surge": rf.Exponential(scale=200), "wear": rf.Exponential(scale=50)})


def test_the_workbench_asks_about_the_system_a_cause_and_its_incidence():
    widget = rf.widgets.workbench(MODES)
    assert "cumulative-incidence" not in options_of(widget, "Target")
    assert widget._repr_mimebundle_()
    choose(
        widget,
        {"Method": "wald", "Model": "exponential", "Wrapper": "competing-risks", "Target": "mean life"},
    )
    assert rerun(widget)["interval"].estimate == pytest.approx(50)
    choose(widget, {"causes acting": "surge"})
    assert rerun(widget)["interval"].estimate == pytest.approx(200)
    choose(widget, {"Target": "cumulative-incidence", "from the cause": "wear", "t": 50})
    assert rerun(widget)["interval"].estimate == pytest.approx(0.75 * (1 - math.exp(-1)))
    choose(
        widget,
        {"Target": "reliability at a time", "wear model": "weibull", "competing-risks: same scale": True},
    )
    assert set(rerun(widget)["fit"].params) == {"scale", "wear_shape"}


def test_each_cause_has_its_own_acceleration_unless_told():
    data = rf.LifeData([40, 40, 10, 10, 10], cause=list("abaab"), covariates={"volts": [1, 1, 2, 2, 2]})
    widget = rf.widgets.workbench(data)
    choose(widget, {"Model": "exponential", "Method": "wald", "Wrapper": "competing-risks"})
    expected = {"a_scale": 80, "b_scale": 80, "a_exponent": math.log2(16 / 3), "b_exponent": math.log2(8 / 3)}
    assert rerun(widget)["fit"].params == pytest.approx(expected)
    choose(widget, {"same acceleration": True})
    assert rerun(widget)["fit"].params["exponent"] == pytest.approx(2)


def test_a_regression_and_the_test_of_its_groups():
    widget = rf.widgets.workbench(MODES)
    choose(
        widget, {"Model": "exponential", "Page": "Groups", "Group by": "lot", "simulate the p-values": False}
    )
    statistic = 2 * (4 * math.log(50) - 2 * math.log(15) - 2 * math.log(85))
    assert rerun(widget)["groups"].tests.statistic["same distribution"] == pytest.approx(statistic)
    assert "Same distribution" in text_of(widget)
    choose(widget, {"Page": "Results", "Wrapper": "regression", "Target": "mean life", "at lot": "B"})
    assert widget.control("regression: scale").value == "lot"
    assert rerun(widget)["interval"].estimate == pytest.approx(85)


def test_a_mixture_with_labels_of_ones_own(shared_data):
    widget = rf.widgets.workbench(shared_data / "mixture_armature_bars.csv")
    choose(widget, {"Method": "wald", "Wrapper": "mixture", "mixture: labels": "weak, main"})
    found = rerun(widget)["fit"]
    assert found.params["weak_scale"] < found.params["main_scale"]


def test_the_ranking_takes_in_limited_failure(monkeypatch):
    monkeypatch.setattr(rf.registry.models, "items", lambda: [("weibull", rf.Weibull)])
    widget = rf.widgets.workbench(rf.LifeData([1, 2, 4, 900], failed=[1, 1, 1, 0], count=[1, 1, 1, 50]))
    choose(widget, {"Page": "Distributions", "where only a share can fail": True})
    assert rerun(widget)["ranking"].best.params["share"] == pytest.approx(3 / 53)


def test_weights_and_truncation_are_in_the_code():
    widget = rf.widgets.workbench(rf.LifeData([1, 2, 3, 6], truncated_above=20, weight=[1, 2.5, 1, 0.5]))
    choose(widget, {"Method": "wald", "wald: information": "sandwich"})
    assert "sandwich" in widget.code and rerun(widget)["data"].weight.tolist() == [1, 2.5, 1, 0.5]


def test_histories_for_an_upload_and_for_a_target(monkeypatch, tmp_path):
    text = "hours,profile\n5,A\n15,A\n18,A\n4,B\n3,B\n"
    monkeypatch.chdir(tmp_path)
    (tmp_path / "steps.csv").write_text(text)
    widget = rf.widgets.workbench()
    upload(widget, "steps.csv", text)
    choose(widget, {"Show every option": True, "Other options": "histories: {volts: 'steps.csv'}"})
    assert "type the steps" in widget.errors[0]
    choose(
        widget,
        {
            "Other options": "histories: {volts: {A: StepStress({0: 1, 10: 2}), B: 2}}",
            "Page": "Results",
            "Model": "exponential",
        },
    )
    choose(widget, {"Target": "reliability at a time", "time": 20, "volts changes": True})
    choose(widget, {"at volts": "StepStress({0: 1, 5: 2})"})
    # One failure in 25 hours at 1 volt, and four in 20 hours at 2 volts.
    assert rerun(widget)["interval"].estimate == pytest.approx(math.exp(-5 / 25 - 15 * 4 / 20))


def test_the_explorer_draws_each_cause_alone():
    found = rerun(rf.widgets.explore(RISKS))
    assert (found["mean"], found["cause_1"].mean()) == pytest.approx((40, 200))


@pytest.mark.parametrize("wrapper", ["competing-risks", "limited-failure", "mixture", "regression"])
def test_each_wrapper_opens_with_no_data(wrapper):
    widget = rf.widgets.explore(rf.Weibull(scale=100, shape=2))
    choose(widget, {"Wrapper": wrapper})
    assert type(rerun(widget)["model"]) is rf.registry.wrappers[wrapper]


def test_the_planner_for_one_cause():
    widget = rf.widgets.planner(RISKS, rf.TypeII(20, failures=10))
    choose(widget, {"Vary": "nothing", "Target": "mean life", "causes acting": "surge"})
    assert rerun(widget)["standard_error"] == pytest.approx(200 / math.sqrt(2), rel=0.05)


def test_the_planner_and_the_study_take_a_step_stress_arm():
    model = rf.Accelerated(rf.Exponential(scale=100), rf.InversePower("kv", use=1), exponent=1)
    plan = rf.Arms("kv", {rf.StepStress({0: 1, 50: 2}): rf.TypeI(10, end=100)})
    failures = rerun(rf.widgets.planner(model, plan))["failures"]
    assert failures == pytest.approx(10 * (1 - math.exp(-1.5)), rel=0.02)
    study = rf.widgets.coverage(model, plan)
    assert study.errors == [] and "rf.StepStress(" in study.code
