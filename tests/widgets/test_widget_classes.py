"""A user's wrapper, relation, target and estimator in the widgets' menus."""

import math
from typing import Literal

import ipywidgets
import numpy as np
import pytest
import user_classes
from driving import choose, options_of, rerun, text_of

import reliframe as rf

LIVES = rf.LifeData(user_classes.HOURS, covariates={"load": user_classes.LOADS})


@pytest.fixture(autouse=True)
def own_classes(monkeypatch):
    user_classes.keep_only_built_ins(monkeypatch)
    user_classes.declare()


def test_the_workbench_takes_wrappers_a_relation_and_a_target():
    widget = rf.widgets.workbench(LIVES)
    assert options_of(widget, "Wrapper") == [
        "none", "by-rate", "competing-risks", "in-series", "limited-failure", "mixture", "regression", "shifted",
    ]  # fmt: skip
    assert "function" not in options_of(widget, "Target")
    choose(widget, {"Model": "exponential", "load": "quadratic", "Target": "mission", "t": 50, "age": 100})
    choose(widget, {"Wrapper": "by-rate", "Wrapper 2": "in-series", "in-series: parts": 5})
    found = rerun(widget)
    assert found["fit"].params == pytest.approx({"rate": 1 / 200, "effect": math.log(4) / 3})
    assert found["interval"].estimate == pytest.approx(math.exp(-50 / 40))
    choose(widget, {"Wrapper": "none"})
    assert rerun(widget)["fit"].params["scale"] == pytest.approx(40)


def test_the_workbench_takes_an_estimator_with_its_options():
    widget = rf.widgets.workbench(rf.LifeData(user_classes.HOURS))
    choose(
        widget, {"Model": "exponential", "Target": "mean life", "Method": "bootstrap", "bootstrap: draws": 99}
    )
    choose(widget, {"Estimator": "matching"})
    assert rerun(widget)["interval"].estimate == pytest.approx(22.5 / math.log(2))
    assert "estimator='matching'" in widget.code
    choose(widget, {"matching: centre": "mean", "matching: doubled": True})
    assert rerun(widget)["interval"].estimate == pytest.approx(50)
    choose(widget, {"Method": "wald"})
    assert "Bootstrap" in widget.errors[0] and "fit" in widget.values and "interval" not in widget.values


def test_explore_keeps_its_sliders_under_a_wrapper_and_a_relation():
    widget = rf.widgets.explore(rf.Exponential(scale=100))
    choose(widget, {"scale": 300, "Wrapper": "in-series", "in-series: parts": 3})
    assert rerun(widget)["mean"] == pytest.approx(100)
    choose(widget, {"Relation": "quadratic", "quadratic: use": 1, "effect": 0.5, "at stress": 2})
    assert rerun(widget)["mean"] == pytest.approx(100 * math.exp(-1.5))


def test_the_planner_takes_a_target_a_wrapper_and_a_relation():
    widget = rf.widgets.planner(rf.Exponential(scale=100))
    assert "future life" not in options_of(widget, "Target")
    choose(widget, {"Target": "mission", "t": 50, "Wrapper": "in-series"})
    # R = exp(-1), whose slope in the log of the scale is R too, from 10 failures.
    assert rerun(widget)["standard_error"] == pytest.approx(math.exp(-1) / math.sqrt(10))
    choose(widget, {"Relation": "quadratic", "quadratic: use": 1, "Target": "parameter effect"})
    choose(widget, {"Plan": "arms", "plans": "{1: Complete(5), 2: Complete(20)}"})
    assert rerun(widget)["standard_error"] == pytest.approx(math.sqrt(1 / 5 + 1 / 20) / 3)


def test_coverage_compares_estimators_and_its_code_gives_the_same_numbers():
    widget = rf.widgets.coverage(rf.Exponential(scale=3), rf.Complete(5))
    choose(widget, {"Target": "mission", "t": 1, "Replicates": 20, "wald": False, "profile": False})
    choose(widget, {"bootstrap": True, "bootstrap: draws": 39, "matching": True, "matching: centre": "mean"})
    widget.run()
    # The mean is the maximum-likelihood estimate.
    biases = widget.wait(200).estimates.set_index("estimator")["bias"]
    assert biases["matching"] == pytest.approx(biases["likelihood"], abs=1e-6)
    rerun(widget)
    choose(widget, {"matching": False, "likelihood": False})
    assert widget.errors == ["tick at least one estimator"]


def test_only_a_literal_gives_a_menu():
    class Flat(rf.Method):
        """`plain` is "narrow" or "wide"."""

        def __init__(
            self, kind: Literal["narrow", "wide"], reach: Literal[1, 2] | None = None, plain="narrow"
        ):
            self.kind, self.reach, self.plain = kind, reach, plain

        def bounds(self, fit, target, probabilities, rng):
            return fit.estimate(target) + np.sign(probabilities - 0.5) * (self.reach or 0)

    widget = rf.widgets.workbench(rf.LifeData(user_classes.HOURS))
    choose(widget, {"Model": "exponential", "Target": "mean life", "Method": "flat"})
    assert options_of(widget, "flat: kind") == ["narrow", "wide"]
    assert isinstance(widget.control("flat: plain"), ipywidgets.Text)
    choose(widget, {"flat: reach": "2", "flat: plain": "wide"})
    interval = rerun(widget)["interval"]
    assert interval.upper == pytest.approx(27) and interval.method.plain == "wide"


def test_a_plan_for_the_other_kind_of_data_says_so():
    widget = rf.widgets.planner(rf.Exponential(scale=100))
    choose(widget, {"Plan": "destructive"})
    assert "use a degradation model" in text_of(widget)
