import math

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import reliframe as rf

TRUTH, UNITS = rf.Normal(mu=50, sigma=2), 6


class Moments(rf.Estimator, register=False):
    def __init__(self, ddof=1):
        self.ddof = ddof

    def estimate(self, model, data):
        if data.censored.any():
            raise rf.UnsupportedError("moments need complete data")
        times = np.repeat(data.time, data.count.astype(int))
        return {"mu": times.mean(), "sigma": times.std(ddof=self.ddof)}


class Exposure(rf.Estimator, register=False):
    def estimate(self, model, data):
        failures = data.count[~data.censored].sum()
        if not failures:
            raise rf.NoEstimateError("no unit failed")
        return {"scale": data.time @ data.count / failures}


def study(truth=TRUTH, plan=None, **options):
    usual = {"targets": ["sigma"], "methods": [], "rng": 1, "workers": 1, "progress": False}
    return rf.study(truth, plan or rf.Complete(UNITS), **usual | options)


def test_the_bias_of_sigma_by_n_and_by_n_less_one():
    table = study(estimators={"n": "likelihood", "n - 1": Moments()}, replicates=4000).estimates
    assert table[["target", "estimator"]].to_numpy().tolist() == [["sigma", "n"], ["sigma", "n - 1"]]
    mean_chi = math.sqrt(2) * special.gamma(UNITS / 2) / special.gamma((UNITS - 1) / 2)
    bias = 2 * mean_chi / np.sqrt([UNITS, UNITS - 1]) - 2
    assert (np.abs(table["bias"] - bias) < 4 * table["bias_se"]).all()
    # On the same samples, one is an exact multiple of the other.
    assert table["mean"][1] / table["mean"][0] == pytest.approx(math.sqrt(UNITS / (UNITS - 1)), rel=1e-7)


@pytest.mark.parametrize(
    ("given", "labels"),
    [
        ("likelihood", ["likelihood"]),
        (Moments(), ["Moments(ddof=1)"]),
        (["likelihood", Moments(0), Moments], ["likelihood", "Moments(ddof=0)", "Moments(ddof=1)"]),
    ],
)
def test_estimators_are_labelled_as_methods_are(given, labels):
    result = study(estimators=given, replicates=3)
    assert list(result.estimates["estimator"]) == list(result.setting.estimators) == labels
    assert list(result.intervals.columns[:3]) == ["target", "estimator", "method"]


@pytest.mark.parametrize(("given", "words"), [([], "is empty"), ([Moments(), Moments()], "two estimators")])
def test_unusable_estimators_are_refused(given, words):
    with pytest.raises(rf.DataError, match=words):
        study(estimators=given)


def test_a_comparison_leaves_the_likelihoods_rows_as_they_are():
    options = {"targets": ["mu", "sigma"], "methods": ["wald"], "replicates": 50}
    alone, compared = study(**options), study(estimators=[Moments(), "likelihood"], **options)
    for name in ("estimates", "intervals", "bounds"):
        rows = getattr(compared, name).query("estimator == 'likelihood'")
        pd.testing.assert_frame_equal(
            rows.drop(columns="estimator").reset_index(drop=True), getattr(alone, name)
        )


def test_a_method_that_refuses_an_estimator_fails_even_where_no_unit_does():
    plan = rf.TypeI(3, end=0.5)
    options = {"targets": ["scale"], "methods": ["wald"], "replicates": 100}
    result = study(rf.Exponential(scale=1), plan, estimators={"own": Exposure()}, **options)
    assert result.estimates["infinite"][0] > 0
    assert result.intervals["failed"][0] == 100
    assert math.isnan(result.intervals["coverage"][0])
    assert result.notes[0].startswith("wald failed on scale by own in every replicate: ")


def test_the_samples_that_an_estimator_refuses_are_counted():
    result = study(plan=rf.TypeI(UNITS, end=53), estimators=Moments(), replicates=1000)
    censored = stats.binom(1000, 1 - stats.norm.cdf(1.5) ** UNITS)
    assert abs(result.estimates["failed"][0] - censored.mean()) < 4 * censored.std()
    assert result.notes == ()


def test_an_estimator_that_refuses_every_sample_says_why():
    plan = rf.TypeII(UNITS, failures=4)
    result = study(plan=plan, estimators={"n": "likelihood", "m": Moments()}, methods=["wald"], replicates=9)
    assert list(result.estimates["failed"]) == list(result.intervals["failed"]) == [0, 9]
    assert result.notes == ("m estimated sigma in no replicate: moments need complete data",)


def test_workers_give_the_same_comparison():
    options = {"estimators": ["likelihood", Moments()], "methods": ["plug-in"], "replicates": 4100}
    options["targets"] = [rf.FutureLife()]
    here, apart = study(**options), study(workers=2, progress=lambda done, total: None, **options)
    pd.testing.assert_frame_equal(here.bounds, apart.bounds)


def test_a_checkpoint_tells_estimators_apart(tmp_path):
    class Redefined(Moments, register=False):
        def estimate(self, model, data):
            return super().estimate(model, data) | {"mu": 50}

        def __repr__(self):
            return repr(Moments())

    options = {"checkpoint": tmp_path / "study.jsonl", "replicates": 20}
    first = study(estimators={"m": Moments()}, **options)
    pd.testing.assert_frame_equal(study(estimators={"m": Moments()}, **options).estimates, first.estimates)
    for other in (None, {"m": Moments(0)}, {"m": Redefined()}):
        with pytest.raises(rf.DataError, match="differs in estimators"):
            study(estimators=other, **options)


def test_an_audit_is_of_the_fits_own_estimator():
    data = rf.Complete(UNITS).simulate(TRUTH, rng=1)
    fit = rf.fit(rf.Normal(), data, estimator=Moments(ddof=3))
    audit = fit.audit(rf.FutureLife(), "plug-in", level=0.9, rng=1, workers=1, progress=False)
    # (X - mean) / (s √(1 + 1/n)) is Student's, and this sigma is s √((n - 1) / (n - 3)).
    reach = stats.norm.ppf(0.95) * math.sqrt((UNITS - 1) / (UNITS - 3) / (1 + 1 / UNITS))
    assert abs(audit.coverage - (2 * stats.t.cdf(reach, UNITS - 1) - 1)) < 4 * audit.coverage_se
    assert list(audit.study.setting.estimators) == ["moments"]


@pytest.mark.parametrize("method", ["bayes", "predictive-likelihood"])
def test_methods_that_need_the_likelihood_refuse_another_estimator(method):
    fit = rf.fit(rf.Normal(), rf.Complete(UNITS).simulate(TRUTH, rng=1), estimator=Moments())
    with pytest.raises(rf.UnsupportedError, match="this fit is by 'moments'"):
        fit.interval(rf.FutureLife(), method)
    result = study(targets=[rf.FutureLife()], methods=[method], estimators=Moments(), replicates=3)
    assert result.intervals["failed"][0] == 3
    assert "this fit is by 'moments'" in result.notes[0]


def test_the_coverage_plot_has_a_row_for_each_estimator():
    result = study(
        estimators={"ml": "likelihood", "own": Moments()}, methods=[rf.Bootstrap(draws=39)], replicates=4
    )
    labels = [each.get_text() for each in rf.plots.coverage(result).get_yticklabels()]
    assert [label.split(", ")[0] for label in labels] == ["sigma: ml", "sigma: own"]


def test_a_parameter_of_another_family_has_a_note():
    def notes(model, target):
        truth = rf.Weibull(scale=1, shape=2)
        return rf.study(truth, rf.Complete(9), [target], [], model=model, replicates=5, rng=1).notes

    assert "shape may not mean the same" in notes("loglogistic", "shape")[0]
    assert notes("weibull", "shape") == notes("loglogistic", rf.Quantile(0.1)) == ()
