"""Fits to step and ramp tests, against answers from SciPy and R and against likelihoods written here."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from exposure_by_scipy import area, ramp, steps
from scipy import optimize, stats

import reliframe as rf

ANSWERS = json.loads((Path(__file__).parents[1] / "reference" / "answers.json").read_text())
RELATIONS = {
    "light_bulbs": rf.InversePower("v", use=2),
    "cable_simulated": rf.InversePower("v", use=400),
    "six_voltages": rf.InversePower("v", use=2),
    "ramp_voltage_simulated": rf.InversePower("v", use=20),
    "ramp_temperature_simulated": rf.Arrhenius("v", use=40),
    "solar_lighting": rf.Arrhenius("v", use=293, unit="K"),
}


def read(folder, name, unit=1.0):
    """The data, with times in another `unit`; and each row's stress."""
    rows = pd.read_csv(folder / f"step_stress_{name}.csv")
    if "profile" in rows:
        table = pd.read_csv(folder / "step_stress_profiles.csv").query(f"file == 'step_stress_{name}'")
        known = {
            key: steps(dict(zip(each.start * unit, each.stress, strict=True)))
            for key, each in table.groupby("profile")
        }
        stresses = [known[each] for each in rows.profile]
    elif "kv_per_minute" in rows:
        stresses = [ramp(0, each / unit, 48) for each in rows.kv_per_minute]
    elif "deg_c_per_hour" in rows:
        stresses = [ramp(60, each / unit) for each in rows.deg_c_per_hour]
    else:
        stresses = [steps({0: 293, 5 * unit: 353})] * len(rows)
    covariates = {"v": [each.given for each in stresses]}
    return rf.LifeData(
        rows.time * unit, failed=rows.failed, count=rows["count"], covariates=covariates
    ), stresses


@pytest.mark.parametrize(
    "case",
    [each for each in ANSWERS if each["topic"] == "step and ramp stress"],
    ids=lambda case: case["name"],
)
def test_the_reference_answers(case, shared_data):
    name, family = case["name"].split(".")
    model = rf.Accelerated(family, RELATIONS[name])
    fit = rf.fit(model, read(shared_data, name)[0])
    assert fit.loglik == pytest.approx(case["loglik"], abs=1e-6)
    assert fit.params == pytest.approx(case["params"], rel=1e-6)
    assert fit.se == pytest.approx(case["se"], rel=1e-5)
    b10, error = fit.estimate(rf.Quantile(0.1)), fit.standard_error(rf.Quantile(0.1))
    extras = {"b10": b10, "b10_se": error, "log_b10": np.log(b10), "log_b10_se": error / b10}
    assert extras == pytest.approx(case["extras"], rel=1e-5)
    assert fit.model == model.given(**fit.params)


@pytest.mark.parametrize("unit", [1e-6, 3600.0])
@pytest.mark.parametrize("name", RELATIONS)
def test_the_unit_of_time_changes_only_the_scale(name, unit, shared_data):
    model = rf.Accelerated("weibull", RELATIONS[name])
    plain, other = (rf.fit(model, read(shared_data, name, each)[0]).params for each in (1.0, unit))
    assert other == pytest.approx(plain | {"scale": plain["scale"] * unit}, rel=1e-6)


@pytest.mark.parametrize("name", ["six_voltages", "ramp_voltage_simulated", "solar_lighting"])
def test_other_tests_against_scipy(name, shared_data):
    (data, stresses), use = read(shared_data, name), RELATIONS[name].use
    failed = data.samples.kind == rf.Samples.EXACT

    def factor(x, effect):
        return (
            np.exp(effect * 11604.518 * (1 / use - 1 / x))
            if name == "solar_lighting"
            else (x / use) ** effect
        )

    def loglik(point):
        life, rows = (
            stats.weibull_min(np.exp(point[1]), scale=np.exp(point[0])),
            [*zip(stresses, data.time, strict=True)],
        )
        exposure = [area(lambda x, s: factor(x, point[2]), stress, t) for stress, t in rows]
        speed = [factor(stress.at(t), point[2]) for stress, t in rows]
        return data.count @ np.where(failed, life.logpdf(exposure) + np.log(speed), life.logsf(exposure))

    fit = rf.fit(rf.Accelerated("weibull", RELATIONS[name]), data)
    scale, shape, effect = fit.params.values()
    point = np.array([np.log(scale), np.log(shape), effect])
    assert fit.loglik == pytest.approx(loglik(point), abs=1e-8)
    assert -optimize.minimize(lambda each: -loglik(each), point + 0.02).fun == pytest.approx(
        fit.loglik, abs=1e-6
    )
