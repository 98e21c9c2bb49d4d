"""Competing risks against answers from SciPy and R."""

import json
import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import reliframe as rf

ANSWERS = json.loads((Path(__file__).parents[1] / "reference" / "answers.json").read_text(encoding="utf-8"))
ENTRIES = {each["name"]: each for each in ANSWERS if each["topic"] == "competing modes"}
FIRST_FAILURES = [name for name in ENTRIES if "components" not in name]


def model_of(entry):
    models = {}
    for label in dict.fromkeys(name.split("_")[0] for name in entry["params"]):
        model = rf.Weibull() if f"{label}_shape" in entry["params"] else rf.Lognormal()
        heated = f"{label}_activation_energy" in entry["params"]
        models[label] = rf.Accelerated(model, rf.Arrhenius("temp_c", use=180)) if heated else model
    return rf.CompetingRisks(models)


def data_of(frame, cause, unit=1.0):
    covariates = frame[["temp_c"]] if "temp_c" in frame else None
    return rf.LifeData(
        frame["time"] * unit, failed=frame["failed"], count=frame["count"], cause=cause, covariates=covariates
    )


def assert_matches(fit, targets, answers, name):
    assert [fit.estimate(each) for each in targets] == pytest.approx(np.ravel(answers[name]), rel=1e-6)
    if f"{name}_se" in answers:
        errors = [fit.standard_error(each) for each in targets]
        assert errors == pytest.approx(np.ravel(answers[f"{name}_se"]), rel=1e-4)


def assert_parameters_and_system(fit, entry):
    assert fit.loglik == pytest.approx(entry["loglik"], abs=1e-6)
    assert fit.params == pytest.approx(entry["params"], rel=1e-6)
    assert fit.se == pytest.approx(entry["se"], rel=1e-4)
    assert_matches(fit, [rf.Quantile(0.1)], entry["extras"], "system_b10")
    assert_matches(fit, [rf.Quantile(0.5)], entry["extras"], "system_median")


def test_every_entry_is_tried():
    assert len(ENTRIES) == 9


@pytest.mark.parametrize("name", FIRST_FAILURES)
def test_first_failures(shared_data, name):
    entry = ENTRIES[name]
    frame, extras = pd.read_csv(shared_data / entry["file"]), entry["extras"]
    data = data_of(frame, frame["mode"].where(frame["mode"] != "unknown"))
    fit = rf.fit(model_of(entry), data)
    assert_parameters_and_system(fit, entry)
    assert_matches(fit, [rf.Mean()], extras, "system_mean")
    assert_matches(fit, [rf.Reliability(t) for t in extras["times"]], extras, "system_reliability")
    assert data.count[data.failed & np.equal(data.cause, None)].sum() == extras.get("masked", 0)
    stairs = rf.plots.cumulative_incidence(fit, level=None, ax=Figure().subplots()).lines[1::2]
    for label in fit.model.models:
        own = extras[label]
        assert data.count[data.cause == label].sum() == own["failures"]
        assert_matches(fit, [rf.Quantile(0.1, at={"cause": label})], own, "b10_alone")
        incidences = [rf.CumulativeIncidence(t, cause=label) for t in extras["times"]]
        assert_matches(fit, incidences, own, "cumulative_incidence")
        assert_matches(fit, [rf.CumulativeIncidence(math.inf, cause=label)], own, "eventual_share")
        if "aalen_johansen" in own:
            x, y = stairs[list(fit.model.models).index(label)].get_data()
            found = y[np.searchsorted(x, extras["times"], side="right") - 1]
            assert found == pytest.approx(own["aalen_johansen"], abs=1e-10)
        if "loglik" in own:
            alone = fit.distribution({"cause": label})
            terms = np.where(data.cause == label, alone.logpdf(data.time), alone.logsf(data.time))
            assert data.count @ terms == pytest.approx(own["loglik"], abs=1e-6)


@pytest.mark.parametrize("name", sorted(ENTRIES.keys() - FIRST_FAILURES))
def test_a_life_for_each_component(shared_data, name):
    """Each component was run to its own failure. So in each row the other components' hazards are switched off."""
    entry = ENTRIES[name]
    frame, models = pd.read_csv(shared_data / entry["file"]), model_of(entry).models
    for label, rows in frame.groupby("component"):
        alone = rf.fit(models[label], data_of(rows, None))
        assert alone.loglik == pytest.approx(entry["extras"][label]["loglik"], abs=1e-6)
    switched = {
        label: rf.Accelerated(model, rf.LogLinear(f"no_{label}", use=0, name="off"), on="hazard", off=-100)
        for label, model in models.items()
    }
    covariates = {
        "temp_c": frame["temp_c"],
        **{f"no_{each}": 1.0 * (frame["component"] != each) for each in models},
    }
    data = rf.LifeData(frame["time"], failed=frame["failed"], cause=frame["component"], covariates=covariates)
    assert_parameters_and_system(rf.fit(rf.CompetingRisks(switched), data), entry)


@pytest.mark.parametrize("unit", [1e-9, 1e7])
@pytest.mark.parametrize("name", ["armature_bars.lognormal_weibull", "class_h_first_failure.weibull"])
def test_the_unit_of_time_makes_no_difference(shared_data, name, unit):
    entry = ENTRIES[name]
    frame, extras = pd.read_csv(shared_data / entry["file"]), entry["extras"]
    data = data_of(frame, frame["mode"].where(frame["mode"] != "unknown"), unit)
    fit = rf.fit(model_of(entry), data)
    assert fit.loglik + data.failures * math.log(unit) == pytest.approx(entry["loglik"], abs=1e-6)
    for label in fit.model.models:
        found = fit.estimate(rf.CumulativeIncidence(extras["times"][1] * unit, cause=label))
        assert found == pytest.approx(extras[label]["cumulative_incidence"][1], rel=1e-6)
