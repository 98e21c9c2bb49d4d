"""Files in version 2 of the format. They must open in every release, so never write them again."""

import json

import numpy as np
import pytest
from scipy import integrate, stats
from storage_cases import FROZEN
from test_storage_frozen import chen, lives

import reliframe as rf

FOLDER = FROZEN.with_name("version-2")


def weibull(p, prefix=""):
    return stats.weibull_min(p[f"{prefix}shape"], scale=p[f"{prefix}scale"])


def by_formulas(pdf, sf, data):
    return data.count @ np.log(np.where(data.failed, pdf, sf))


def causes(parts, data):
    sf = np.prod([each.sf(data.time) for each in parts.values()], axis=0)
    possible = [[cause in (None, label) for cause in data.cause] for label in parts]
    hazards = [each.pdf(data.time) / each.sf(data.time) for each in parts.values()]
    return by_formulas(sf * np.sum(np.multiply(possible, hazards), axis=0), sf, data)


def mixture(p, data):
    weak, main, t = stats.lognorm(p["weak_sigma"], scale=np.exp(p["weak_mu"])), weibull(p, "main_"), data.time
    shares = [p["weak_share"], 1 - p["weak_share"]]
    return by_formulas(
        np.dot(shares, [weak.pdf(t), main.pdf(t)]), np.dot(shares, [weak.sf(t), main.sf(t)]), data
    )


def regression(p, data):
    kv, lot, rig = (data.covariates[name] for name in ("kv", "lot", "rig"))
    log_scale = p["scale_intercept"] + p["scale_log_kv"] * np.log(kv) + p["scale_lot_b"] * (lot == "b")
    log_shape = p["shape_intercept"] + p["shape_rig_2"] * (rig == 2)
    return lives(stats.weibull_min(np.exp(log_shape), scale=np.exp(log_scale)), data)


def histories(p, data):
    levels = {
        rf.StepStress({0: 10, 4: 20}): lambda t: 10 if t <= 4 else 20,
        rf.RampStress(start=10, rate=2, limit=18): lambda t: min(10 + 2 * t, 18),
        15: lambda t: 15,
    }

    def factor(t, stress):
        return (levels[stress](t) / 10) ** p["exponent"]

    rows = list(zip(data.time, data.covariates["kv"], strict=True))
    ages = [integrate.quad(factor, 0, t, (stress,), points=[min(t, 4)])[0] for t, stress in rows]
    return by_formulas(weibull(p).pdf(ages) * [factor(*row) for row in rows], weibull(p).sf(ages), data)


def windows(p, data):
    life, weight = weibull(p), 1 if data.weight is None else data.weight
    chance = life.cdf(data.truncated_above) - (0 if data.entry is None else life.cdf(data.entry))
    return (data.count * weight) @ np.log(
        np.where(data.failed, life.pdf(data.time), life.sf(data.time)) / chance
    )


def prentice(p, data):
    shape, power = p["q"] ** -2, p["q"] / p["sigma"]
    return lives(stats.gengamma(shape, power, scale=np.exp(p["mu"]) / shape ** (1 / power)), data)


# name: the model, and the log-likelihood by SciPy
FITS = {
    "causes": (
        "CompetingRisks({'surge': Exponential(), 'wear \"β\"': Weibull()})",
        lambda p, d: causes({"surge": stats.expon(scale=p["surge_scale"]), 'wear "β"': weibull(p, "wear_β_")}, d),
    ),
    "declared-causes": (
        "CompetingRisks({'surge': Exponential(), 'wear': Wearout()})",
        lambda p, d: causes({"surge": stats.expon(scale=p["surge_scale"]), "wear": chen(p["wear_rate"], p["wear_shape"])}, d),
    ),
    "mixture": ("Mixture({'weak': Lognormal(), 'main': Weibull()})", mixture),
    "limited": (
        "LimitedFailure(Weibull())",
        lambda p, d: by_formulas(p["share"] * weibull(p).pdf(d.time), 1 - p["share"] * weibull(p).cdf(d.time), d),
    ),
    "regression": (
        "Regression(Weibull(), scale='log(kv) + lot', shape='C(rig)', levels={'lot': ['a', 'b'], 'rig': [1, 2]})",
        regression,
    ),
    "histories": ("Accelerated(Weibull(), InversePower('kv', use=10))", histories),
    "truncated": ("Weibull()", windows),
    "weighted": ("Weibull()", windows),
    "prentice": ("PrenticeGamma()", prentice),
    "own-wrapper": (
        "Parallel(Weibull(), copies=2)",
        lambda p, d: lives(stats.exponweib(2, p["shape"], scale=p["scale"]), d),
    ),
}  # fmt: skip


def test_every_file_is_of_version_2_and_is_tried():
    versions = {path.stem: json.loads(path.read_text())["version"] for path in FOLDER.iterdir()}
    assert versions == dict.fromkeys([*FITS, "own-estimator", "study"], 2)


@pytest.mark.parametrize("name", FITS)
def test_a_version_2_fit_opens(name):
    model, loglik = FITS[name]
    fit = rf.load(FOLDER / f"{name}.json")
    assert repr(fit.model.unconstrained()) == model
    assert fit.loglik == pytest.approx(loglik(fit.params, fit.data), rel=1e-10)
    for parameter, value in fit.params.items():
        for nudge in (-0.01, 0.01):
            assert loglik(fit.params | {parameter: value + nudge * fit.se[parameter]}, fit.data) < fit.loglik
    assert rf.fit(fit.model.unconstrained(), fit.data).params == pytest.approx(fit.params)


def test_version_2_plans_come_back():
    assert rf.load(FOLDER / "truncated.json").data.plan == rf.RightTruncated(30, truncated_above=[6, 12] * 15)
    assert rf.load(FOLDER / "histories.json").data.plan.plans == {
        rf.StepStress({0: 10, 4: 20}): rf.TypeI(12, end=7),
        rf.RampStress(start=10, rate=2, limit=18): rf.Complete(10),
        15: rf.Complete(8),
    }


def test_a_version_2_cause_can_be_asked_about_without_its_class():
    fit = rf.load(FOLDER / "declared-causes.json")
    wear = chen(fit.params["wear_rate"], fit.params["wear_shape"])
    assert fit.estimate(rf.Reliability(2, at={"cause": "wear"})) == pytest.approx(wear.sf(2))


def test_version_2_estimators_come_back():
    assert rf.load(FOLDER / "own-estimator.json").params == pytest.approx({"scale": (1 + 2 + 4 + 9) / 5})
    means = rf.load(FOLDER / "study.json").estimates.set_index("estimator")["mean"]
    assert means["shrunk"] == pytest.approx(means["ml"] * 3 / 4)
