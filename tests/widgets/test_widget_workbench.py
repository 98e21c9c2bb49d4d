"""The workbench, from the kernel's side."""

import io
import math

import numpy as np
import pandas as pd
import pytest
from driving import choose, options_of, rerun, text_of
from scipy import stats

import reliframe as rf

LIVES = "hours,status\n110,1\n250,1\n370,1\n420,1\n600,0\n600,0\n"
MEAN = {"Model": "exponential", "Target": "mean life"}


def test_method_level_side_and_seed_reach_the_interval_and_the_code():
    widget = rf.widgets.workbench(
        rf.LifeData([110, 250, 370, 420, 600], failed=[1, 1, 1, 1, 0], count=[1, 1, 1, 1, 2])
    )
    choose(widget, MEAN)
    choose(widget, {"Method": "wald", "Level": 0.9, "Side": "lower"})
    assert rerun(widget)["interval"].lower == pytest.approx(587.5 * math.exp(-stats.norm.ppf(0.9) / 2))
    choose(
        widget, {"Method": "bootstrap", "bootstrap: kind": "percentile", "bootstrap: draws": 99, "Seed": 7}
    )
    assert rerun(widget)["interval"].method == rf.Bootstrap(kind="percentile", draws=99)
    assert len(options_of(widget, "bootstrap: kind")) == 6
    choose(widget, {"Method": "bayes", "bayes: prior": "{'scale': 'flat'}"})
    assert rerun(widget)["interval"].lower == pytest.approx(2350 / stats.gamma.ppf(0.9, 3), rel=1e-3)
    choose(widget, {"Target": "future life", "Method": "plug-in", "among units": 10})
    assert rerun(widget)["interval"].lower == pytest.approx(-58.75 * math.log(0.9))
    assert "wald" not in options_of(widget, "Method")
    # The fit stands though the question is wrong.
    choose(widget, {"Level": 95})
    assert (
        "“Confidence” must be between" in widget.errors[0]
        and "fit" in widget.values
        and "interval" not in widget.values
    )


def test_accelerated_data_match_least_squares():
    widget = rf.widgets.workbench()
    choose(widget, {"Data": "ifluid", "Model": "lognormal"})
    assert "Life is given at voltage 26 kV, a level in the test" in text_of(widget)
    choose(widget, {"share failed": 0.5, "at kv": 22})
    data = rf.datasets.load("ifluid")
    line = stats.linregress(np.log(data.covariates["kv"]), np.log(data.time))
    assert rerun(widget)["interval"].estimate == pytest.approx(
        math.exp(line.intercept + line.slope * math.log(22))
    )
    choose(widget, {"kv: use": -1})
    assert "use must be" in widget.errors[0]
    choose(widget, {"kv": "not used"})
    assert "does not use Voltage (kV)" in text_of(widget)


def test_stress_strength_data(uploaded):
    widget = uploaded("pairs.csv", "strength,stress\n11,3\n9,5\n13,2\n10,4\n")
    strength, stress = (
        stats.weibull_min(*stats.weibull_min.fit(each, floc=0)) for each in ([11, 9, 13, 10], [3, 5, 2, 4])
    )
    assert 1 - rerun(widget)["interval"].estimate == pytest.approx(stress.expect(strength.cdf), rel=1e-3)
    choose(widget, {"Page": "Data", "Target": "mean life", "at role": "stress"})
    assert widget.values["interval"].estimate == pytest.approx(stress.mean(), rel=1e-4)
    choose(widget, {"same shape": True})
    assert rerun(widget)["fit"].params.keys() == {"strength_scale", "stress_scale", "shape"}


def test_strengths_with_no_stresses_get_one_model():
    widget = rf.widgets.workbench(rf.LifeData([10, 20, 60], covariates={"role": ["strength"] * 3}))
    choose(widget, MEAN)
    assert rerun(widget)["interval"].estimate == pytest.approx(30)


@pytest.mark.parametrize(("heading", "zero"), [("temp_c", 0), ("Oven", 273.15)])
def test_degradation_data_with_any_column_as_the_temperature(uploaded, heading, zero):
    # Pairs of readings on either side of a known path, which is then the least-squares fit.
    path = lambda weeks, temp: (
        4.5 - 0.05 * math.sqrt(weeks) * math.exp(4 * (1000 / 298.15 - 1000 / (temp + 273.15)))
    )
    rows = [
        f"{temp + zero},{weeks},{math.exp(path(weeks, temp) + miss)!r}"
        for temp in (50, 70)
        for weeks in (0, 4, 16)
        for miss in (-0.1, 0.1)
    ]
    widget = uploaded("bond.csv", "\n".join([f"{heading},weeks,newtons", *rows]))
    choose(widget, {"Degradation readings": "newtons", "Page": "Results"})
    if zero:
        choose(widget, {"Temperature": "oven"})
        assert widget.errors == ["Choose the unit of the temperatures in 'Oven'."]
        choose(widget, {"oven: unit": "K"})
    assert "Give the reading at which" in text_of(widget) and "weibull" not in options_of(widget, "Model")
    assert rerun(widget)["interval"].estimate == pytest.approx(4.5)
    choose(widget, {"threshold": "40", "share failed": 0.5, "Service temperature (°C)": 30})
    expected = ((4.5 - math.log(40)) / (4.5 - path(1, 30))) ** 2
    assert rerun(widget)["interval"].estimate == pytest.approx(expected, rel=1e-6)


def test_data_may_be_given_in_any_form(tmp_path):
    (file := tmp_path / "lives.csv").write_text(text := LIVES.replace("status", "failed"))
    frame, planned = pd.read_csv(file), rf.TypeI(6, end=600).observe([110, 250, 370, 420])
    for given, variables in [
        (file, {}),
        (planned, {}),
        (frame, {"frame": frame}),
        (io.StringIO(text), {"file": file}),
    ]:
        widget = rf.widgets.workbench(given)
        assert rerun(widget, **variables)["data"].failures == 4
    assert "cannot open" in rf.widgets.workbench("nowhere.csv").errors[0]


def test_data_with_no_maximum_keep_their_controls():
    widget = rf.widgets.workbench(rf.LifeData([5, 5, 5]))
    assert widget.errors and "fit" not in widget.values
    choose(widget, {"Model": "exponential"})
    assert rerun(widget)["fit"].params == {"scale": pytest.approx(5)}


@pytest.mark.parametrize(("unit", "cool", "hot"), [("K", 323.15, 373.15), ("F", 122, 212)])
def test_a_temperature_starts_in_the_unit_of_its_heading(uploaded, unit, cool, hot):
    rows = f"Hours,Failed,Oven (°{unit})\n500,1,{cool}\n1100,1,{cool}\n120,1,{hot}\n280,1,{hot}\n"
    widget = uploaded("ovens.csv", rows)
    choose(widget, MEAN)
    energy = math.log(4) / 11604.518 / (1 / 323.15 - 1 / 373.15)
    assert rerun(widget)["fit"].params == pytest.approx({"scale": 800, "activation_energy": energy})
    choose(widget, {"oven: unit": "C"})
    assert f"'Oven (°{unit})', but the model reads it in Celsius: choose its own" in widget.errors[0]


def test_a_temperature_that_could_be_in_kelvins_waits_for_its_unit(uploaded):
    widget = uploaded(
        "ovens.csv", "Hours,Failed,Temp\n500,1,323.15\n1100,1,323.15\n120,1,373.15\n280,1,373.15\n"
    )
    assert "Choose the unit" in widget.errors[0] and "fit" not in widget.values
    choose(widget, {"temp: unit": "K"} | MEAN)
    assert rerun(widget)["interval"].estimate == pytest.approx(800)


def test_few_failures_get_calibrated_bounds_and_many_the_profile(calibration):
    lives = [3, 8, 14, 21, 40]
    widget = rf.widgets.workbench(rf.LifeData(lives))
    choose(widget, MEAN | {"Page": "Data", "Level": 0.8})
    exact = 2 * sum(lives) / stats.chi2.ppf([0.9, 0.1], 10)
    found = rerun(widget)["interval"]
    assert found.method.label == "calibrated" and "calibrated, for few failures" in text_of(widget)
    assert [found.lower, found.upper] == pytest.approx(exact, rel=0.05)
    choose(widget, {"Method": "wald"})
    assert "Wald limits are wrong more often than they claim. Choose “Method: Calibrated”" in text_of(widget)
    many = rf.widgets.workbench(rf.LifeData(stats.expon.ppf(np.arange(1, 41) / 41)))
    assert many.values["interval"].method.label == "profile"


def test_a_new_file_starts_afresh(uploaded):
    text = "Hours,Failed,Volts\n500,1,10\n1100,1,10\n120,1,20\n280,1,20\n"
    widget = uploaded("first.csv", text)
    choose(widget, MEAN | {"volts: use": 5, "Level": 0.6, "Side": "upper", "Page": "Forecast"})
    found = uploaded("second.csv", text, widget).values["interval"]
    assert (found.target, found.level, found.side) == (rf.Quantile(0.1), 0.95, "two-sided")
    assert widget.values["model"] == rf.Accelerated(rf.Weibull(), rf.InversePower("volts", use=10))
    assert widget.control("Page").value == "Results"
