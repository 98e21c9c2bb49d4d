"""Files that release 0.1 wrote. They must open in every release, so never write them again."""

import json

import numpy as np
import pytest
from scipy import stats
from storage_cases import FROZEN, Staggered

import reliframe as rf
from reliframe.storage import document


def lives(life, data):
    """The log-likelihood of life data under a SciPy distribution."""
    with np.errstate(divide="ignore"):
        spans = np.log(life.sf(data.lower) - life.sf(data.upper))
    each = np.where(data.lower == data.upper, life.logpdf(data.time), spans)
    return data.count @ (each - (0 if data.entry is None else life.logsf(data.entry)))


def readings(noise, response, data):
    return np.where(data.exact, noise.logpdf(response), noise.logsf(response)).sum()


def chen(rate, shape):
    class Chen(stats.rv_continuous):
        def _sf(self, t, rate):
            return np.exp(-rate * np.expm1(t**shape))

        def _pdf(self, t, rate):
            return rate * shape * t ** (shape - 1) * np.exp(t**shape) * self._sf(t, rate)

    return Chen(a=0)(rate)


def kelvin_gap(data, use):
    return 1 / (use + 273.15) - 1 / (data.covariates["temp_c"] + 273.15)


# name: the model, the plan, and the log-likelihood by SciPy
FITS = {
    "plain": ("Weibull()", "None", lambda p, d: lives(stats.weibull_min(p["shape"], scale=p["scale"]), d)),
    "shifted": ("Shifted(Weibull())", "Complete(80)", lambda p, d: lives(stats.weibull_min(p["shape"], p["location"], p["scale"]), d)),
    "accelerated": (
        "Accelerated(Lognormal(), Arrhenius('temp_c', use=25))",
        "Arms('temp_c', {60: TypeI(12, end=90.0), 90.5: TypeI(12, end=90.0)})",
        lambda p, d: lives(stats.lognorm(p["sigma"], scale=np.exp(p["mu"] - p["activation_energy"] * 11604.518 * kelvin_gap(d, 25))), d),
    ),
    "stress-strength": (
        "StressStrength(strength=Weibull(), stress=Weibull(), shared=('shape',))",
        "Arms('role', {'strength': BinomialRemovals(15, failures=10, p=0.2), 'stress': BinomialRemovals(15, failures=10, p=0.2)})",
        lambda p, d: lives(stats.weibull_min(p["shape"], scale=[p[f"{role}_scale"] for role in d.covariates["role"]]), d),
    ),
    "degradation": (
        "ArrheniusDegradation(threshold=40.0, use={'temp_c': 30})",
        "Destructive([0.0, 4.0, 16.0, 4.0, 16.0], [5, 5, 5, 5, 5], {'temp_c': [30.0, 50.0, 50.0, 70.0, 70.0]}, ceiling=[100.0, 100.0, 100.0, 100.0, 100.0])",
        lambda p, d: readings(stats.norm(p["initial"] - p["rate"] * np.sqrt(d.time) * np.exp(p["acceleration"] * 1000 * kelvin_gap(d, 30)), np.exp(p["log_sd"])), np.log(d.response), d),
    ),
    "declared": ("Wearout()", "TypeII(25, failures=20)", lambda p, d: lives(chen(p["rate"], p["shape"]), d)),
    "declared-degradation": (
        "Fading(threshold=5.0, use={'humid': 0.3}, time_scale='identity', noise='logistic', effect=1)",
        "Destructive([0.0, 2.0, 5.0], [6, 6, 6], {'humid': [0.3, 0.5, 0.9]})",
        lambda p, d: readings(stats.logistic(p["initial"] * np.exp(-p["rate"] * d.time * np.exp(d.covariates["humid"] - 0.3)), p["sd"]), d.response, d),
    ),
    "covariates": (
        "Batches()",
        "Arms(['batch', 'volts'], {('old', 5): Complete(12), ('new \"β\"', 8): Complete(12)})",
        lambda p, d: lives(stats.expon(scale=25 / (p["λ"] * np.exp(p["gamma"] * (d.covariates["batch"] != "old")) * d.covariates["volts"] ** 2)), d),
    ),
    "censoring": ("Exponential()", "RandomCensoring(20, censoring=Wearout(rate=0.1, shape=0.6))", lambda p, d: lives(stats.expon(scale=p["scale"]), d)),
    "own-relation": (
        "Oven(Exponential(), Quadratic('x', use=1))",
        "Arms('x', {1: Complete(10), 3: Complete(10)})",
        lambda p, d: lives(stats.expon(scale=p["scale"] * np.exp(-p["x_effect"] * (d.covariates["x"] - 1) ** 2)), d),
    ),
}  # fmt: skip


@pytest.mark.parametrize("name", FITS)
def test_a_version_1_fit_opens(name):
    model, plan, loglik = FITS[name]
    fit = rf.load(FROZEN / f"{name}.json")
    assert (repr(fit.model.unconstrained()), repr(fit.data.plan)) == (model, plan)
    assert fit.loglik == pytest.approx(loglik(fit.params, fit.data), rel=1e-10)
    stored = json.loads((FROZEN / f"{name}.json").read_text())["content"]["estimates"]["parameters"]
    assert fit.params == pytest.approx({each["name"]: each["estimate"] for each in stored}, rel=1e-14)
    for parameter, value in fit.params.items():
        for nudge in (-0.01, 0.01):
            assert loglik(fit.params | {parameter: value + nudge * fit.se[parameter]}, fit.data) < fit.loglik


def test_version_1_data_keep_their_words():
    data = rf.load(FROZEN / "plain.json").data
    assert (data.notes, data.labels) == (("from the field", "line\nbreak"), {"time": "Hours", "load": "kN"})
    assert data.covariates["site"].tolist() == ["Århus", "b", "<i>", "b", "b", "", "b", "nan"]
    assert data.describe_counts() == (
        "11 units: 4 failed, 2 failed in an interval, 2 failed before first seen, 3 right-censored, 4 entered late"
    )


@pytest.mark.parametrize("name", ["nested", "integral"])
def test_a_version_1_fit_is_found_again(name):
    fit = rf.load(FROZEN / f"{name}.json")
    assert rf.fit(fit.model.unconstrained(), fit.data, backend="numpy").params == pytest.approx(fit.params)


def test_a_version_1_plan_of_a_user_is_recognised(monkeypatch):
    monkeypatch.setitem(rf.registry.plans._classes, "staggered", Staggered)
    assert rf.load(FROZEN / "own-plan.json").data.plan == Staggered(np.arange(8.0), close=9)


def test_a_version_1_study_opens():
    study = rf.load(FROZEN / "study.json")
    assert repr(study).startswith(
        "400 replicates of TypeI(3, end=2.0) on Exponential(scale=4), fitted by Exponential()"
    )
    assert study.estimates["truth"].tolist() == pytest.approx([4, -4 * np.log(0.9)])
    assert study.intervals["method"].tolist() == ["wald", "profile"] * 2
    assert study.bounds["nominal"].tolist() == [0.05, 0.95] * 4
    # No unit fails with the chance e^−1.5, and the estimate is then infinite.
    assert stats.binomtest(study.estimates["infinite"][0], 400, np.exp(-1.5)).pvalue > 0.001


def test_an_older_file_goes_through_each_migration(monkeypatch):
    def noting(word):
        def migrate(old):
            old["content"]["data"]["notes"].append(word)
            return old

        return migrate

    assert set(document.MIGRATIONS) == set(range(1, document.VERSION))
    last = document.VERSION
    monkeypatch.setattr(
        document, "MIGRATIONS", document.MIGRATIONS | {last: noting("a"), last + 1: noting("b")}
    )
    monkeypatch.setattr(document, "VERSION", last + 2)
    assert rf.load(FROZEN / "plain.json").data.notes[-2:] == ("a", "b")
