"""Regressions and comparisons of groups against answers from SciPy and R."""

import json
import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import reliframe as rf

ANSWERS = json.loads((Path(__file__).parents[1] / "reference" / "answers.json").read_text())
ENTRIES = {each["name"]: each for each in ANSWERS if each["topic"] == "groups and regression"}
GROUPED = sorted(name.removesuffix(".common") for name in ENTRIES if name.endswith(".common"))
QUADRATIC, SPRINGS = "log(ksi) + log(ksi)^2", "log(stroke) + temp_f"
# Each with its smaller model, and the reference's name for each parameter.
REGRESSIONS = {
    "superalloy.quadratic": ({"scale": QUADRATIC}, "lr_linear", {"scale": "log(ksi)"}),
    "superalloy.quadratic_log_sigma": (
        {"scale": QUADRATIC, "shape": "log(ksi)"},
        "lr_constant_sigma",
        {"scale": QUADRATIC},
    ),
    "springs.categorical": ({"scale": f"{SPRINGS} + method"}, "lr_no_method", {"scale": SPRINGS}),
}
COEFFICIENTS = {
    "b0": "scale_intercept",
    "b1": "scale_log_ksi",
    "b2": "scale_log_ksi_pow_2",
    "g0": "shape_intercept",
    "g1": "shape_log_ksi",
    "log_stroke": "scale_log_stroke",
    "temp_f": "scale_temp_f",
    "method_old": "scale_method_old",
}


def close(expected):
    return pytest.approx(expected, rel=1e-6)


def read(folder, entry, unit=1.0):
    table = pd.read_csv(folder / entry["file"])
    covariates = table.drop(columns=["time", "failed", "count"])
    return rf.LifeData(table.time * unit, failed=table.failed, count=table["count"], covariates=covariates)


def compared(folder, name):
    entry = ENTRIES[f"{name}.common"]
    data = read(folder, entry)
    (by,) = data.covariates
    if "left out" not in entry["model"]:
        return by, rf.compare_groups(name.split(".")[1], data, by=by)
    with pytest.warns(rf.ReliframeWarning, match="leave out 1 of the 4 groups.*no failures"):
        return by, rf.compare_groups(name.split(".")[1], data, by=by)


def test_every_entry_is_used():
    assert {*REGRESSIONS, *(f"{name}.{kind}" for name in GROUPED for kind in ("separate", "common"))} == {
        *ENTRIES
    }


@pytest.mark.parametrize("name", GROUPED)
def test_separate_fits(shared_data, name):
    entry, (_, result) = ENTRIES[f"{name}.separate"], compared(shared_data, name)
    extras, fits = entry["extras"], result.fits
    assert list(fits) == extras["groups"]
    for attribute in ("params", "se"):
        found = {
            f"{key}_{group}": value
            for group in extras["groups"]
            for key, value in getattr(fits[group], attribute).items()
        }
        assert found == close(entry[attribute])
    assert [each.loglik for each in fits.values()] == pytest.approx(extras["loglik_by_group"], abs=1e-6)
    assert result.estimates["loglik"].sum() == pytest.approx(entry["loglik"], abs=1e-6)
    assert [each.estimate(rf.Quantile(0.1)) for each in fits.values()] == close(extras["b10"])
    assert [each.standard_error(rf.Quantile(0.1)) for each in fits.values()] == close(extras["b10_se"])


@pytest.mark.parametrize("name", GROUPED)
def test_a_common_spread(shared_data, name):
    entry, (by, result) = ENTRIES[f"{name}.common"], compared(shared_data, name)
    centre, spread = ("scale", "shape") if "weibull" in name else ("mu", "sigma")
    extras, tests, restricted = entry["extras"], result.tests, result.restricted[f"same {spread}"]
    assert tests.loc[f"same {spread}"].to_dict() == close(extras["lr_common_vs_separate"])
    both = [extras[key] for key in ("lr_common_vs_separate", "lr_pooled_vs_common")]
    statistic, df = (sum(each[key] for each in both) for key in ("statistic", "df"))
    assert list(tests.loc["same distribution"]) == close([statistic, df, stats.chi2.sf(statistic, df)])
    pooled = result.restricted["same distribution"]
    assert pooled.loglik == pytest.approx(extras["loglik_pooled"], abs=1e-6)

    from_default_starts = rf.fit(
        rf.Regression(name.split(".")[1], **{centre: f"0 + C({by})"}), restricted.data
    )
    for fit in (restricted, from_default_starts):
        assert fit.loglik == pytest.approx(entry["loglik"], abs=1e-6)
        assert (fit.params[spread], fit.se[spread]) == close((entry["params"][spread], entry["se"][spread]))
        for group, b10, error in zip(extras["groups"], extras["b10"], extras["b10_se"], strict=True):
            value, se = fit.params[f"{centre}_{by}_{group}"], fit.se[f"{centre}_{by}_{group}"]
            natural = (math.exp(value), math.exp(value) * se) if centre == "scale" else (value, se)
            assert natural == close((entry["params"][f"{centre}_{group}"], entry["se"][f"{centre}_{group}"]))
            target = rf.Quantile(0.1, at={by: group})
            assert (fit.estimate(target), fit.standard_error(target)) == close((b10, error))
    test = rf.likelihood_ratio_test(pooled, from_default_starts)
    assert {key: getattr(test, key) for key in both[1]} == close(both[1])


@pytest.mark.parametrize("name", REGRESSIONS)
def test_regressions(shared_data, name):
    entry, (formulas, label, smaller) = ENTRIES[name], REGRESSIONS[name]
    data, extras = read(shared_data, entry), entry["extras"]
    fit = rf.fit(rf.Regression("weibull", **{"shape": "1", **formulas}), data)
    assert fit.loglik == pytest.approx(entry["loglik"], abs=1e-6)
    # The reference has the log of 1/shape.
    expected = {
        COEFFICIENTS[key]: -each if key in ("g0", "g1") else each for key, each in entry["params"].items()
    }
    assert fit.params == close(expected)
    assert fit.se == close({COEFFICIENTS[key]: each for key, each in entry["se"].items()})
    targets = [rf.Quantile(0.1, at=at) for at in pd.DataFrame(extras["at"]).to_dict("records")]
    assert list(map(fit.estimate, targets)) == close(extras["b10"])
    assert list(map(fit.standard_error, targets)) == close(extras["b10_se"])
    null = rf.fit(rf.Regression("weibull", **smaller), data)
    test = rf.likelihood_ratio_test(null, fit)
    found = {"loglik_null": null.loglik, "statistic": test.statistic, "df": test.df, "p_value": test.p_value}
    assert found == close(extras[label])


@pytest.mark.parametrize("unit", [1e-9, 1e9])
@pytest.mark.parametrize("name", REGRESSIONS)
def test_regressions_in_other_units_of_time(shared_data, name, unit):
    entry = ENTRIES[name]
    data = read(shared_data, entry, unit)
    fit = rf.fit(rf.Regression("weibull", **REGRESSIONS[name][0]), data)
    assert fit.loglik + data.failures * np.log(unit) == pytest.approx(entry["loglik"], abs=1e-6)
    assert fit.params["scale_intercept"] - np.log(unit) == close(entry["params"]["b0"])


@pytest.mark.parametrize("name", [each for each in GROUPED if "snubber" not in each])
def test_the_lack_of_fit_of_arrhenius(shared_data, name):
    separate, common = ENTRIES[f"{name}.separate"], ENTRIES[f"{name}.common"]
    model = rf.Accelerated(name.split(".")[1], rf.Arrhenius("temp_c", use=10))
    with pytest.warns(rf.ReliframeWarning, match="no failures"):
        result = rf.lack_of_fit(rf.fit(model, read(shared_data, common)))
    assert result.tests.loc["same shape"].to_dict() == close(common["extras"]["lr_common_vs_separate"])
    centre = "scale" if "weibull" in name else "mu"
    straight = rf.Regression(name.split(".")[1], **{centre: "I(1 / (temp_c + 273.15))"})
    loglik = rf.fit(straight, result.restricted["relation"].data).loglik
    gains = [2 * (each["loglik"] - loglik) for each in (common, separate)]
    assert list(result.tests["statistic"][1:]) == pytest.approx(gains, abs=1e-6)
    assert list(result.tests["df"]) == [2, 1, 3]
