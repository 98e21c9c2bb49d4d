"""Tests of fit: their statistics against R, SciPy and integrals, and their p-values."""

import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import sympy as sp
from scipy import integrate, stats

import reliframe as rf
from reliframe.adequacy import reruns
from reliframe.cli import main

ANSWERS = json.loads((Path(__file__).parents[1] / "reference" / "answers.json").read_text())
KS, CVM, AD = "kolmogorov-smirnov", "cramer-von-mises", "anderson-darling"
TRUTH = rf.Weibull(scale=1, shape=1.5)


def statistics(model, data):
    return rf.fit(model, data).goodness_of_fit(19, rng=0)["statistic"].to_numpy()


def words(tests):
    return " ".join([tests.attrs["verdict"], *tests.attrs["notes"]])


@pytest.mark.parametrize(
    "entry", [each for each in ANSWERS if each["name"].startswith("gof_")], ids=lambda each: each["name"]
)
def test_the_reference_answers(entry, shared_data):
    table, known = pd.read_csv(shared_data / entry["file"]), entry["extras"]
    table = table[table["kv"] == 34] if "kv" in table else table
    data = rf.LifeData(table["time"], count=table.get("count"))
    tests = rf.fit(entry["name"].split(".")[1], data).goodness_of_fit(draws=19_999, rng=0)
    for row, key in (KS, "ks"), (AD, "ad"):
        p = known[f"{key}_p"]
        assert tests.loc[row, "statistic"] == pytest.approx(known[key], rel=1e-7)
        assert tests.loc[row, "p_value"] == pytest.approx(p, abs=4 * np.sqrt(p * (1 - p) * 6e-5))


@pytest.mark.parametrize("count", [1, np.arange(30) % 3 + 1], ids=["listed", "counted"])
def test_complete_data_have_the_classical_statistics(count):
    count = np.broadcast_to(count, 30)
    values = np.append(np.random.default_rng(1).normal(5, 2, 29), 40)
    listed = np.repeat(values, count)
    known = {"loc": listed.mean(), "scale": listed.std()}
    expected = [
        stats.goodness_of_fit(
            stats.norm, listed, known_params=known, statistic=name, n_mc_samples=1
        ).statistic
        for name in ("ks", "cvm", "ad")
    ]
    assert statistics("normal", rf.LifeData(values, count=count)) == pytest.approx(expected, rel=1e-7)


def test_type_ii_data_have_the_statistics_of_pettitt_and_stephens():
    n, r = 40, 15
    data = rf.TypeII(n, failures=r).simulate(TRUTH, rng=2)
    u, i = stats.weibull_min(1.5).cdf(np.sort(data.time[data.failed])), np.arange(1, r + 1)
    ks = max((i / n - u).max(), (u - (i - 1) / n).max())
    cvm = ((u - (i - 0.5) / n) ** 2).sum() + r / (12 * n**2) + n / 3 * (u[-1] - r / n) ** 3
    ad = -((2 * i - 1) * (np.log(u) - np.log1p(-u))).sum() / n - 2 * np.log1p(-u).sum()
    ad -= ((r - n) ** 2 * np.log1p(-u[-1]) - r**2 * np.log(u[-1]) + n**2 * u[-1]) / n
    assert statistics(TRUTH, data) == pytest.approx([ks, cvm, ad], rel=1e-9)


@pytest.mark.parametrize(
    ("lower", "upper", "entry", "limit"),
    [
        ([0, 0.3, 0.5, 0.7, 0.9, 1.4], [0.4, 0.3, 1.1, np.inf, 0.9, np.inf], None, None),
        (
            [0.2, 0.3, 0.5, 0.7, 0.9, 1.4],
            [0.4, 0.3, 1.1, np.inf, 0.9, 1.4],
            [0.1, 0.2, 0.1, 0.6, 0.5, 1],
            None,
        ),
        (
            [0, 0.3, 0.5, 0.7, 0.9, 1.4],
            [0.4, 0.3, 1.1, 0.7, 0.9, 1.4],
            [0, 0.2, 0, 0.6, 0, 1],
            [1, 0.5, 2, 1, 1, 2],
        ),
    ],
    ids=["intervals", "late entry", "both truncations"],
)
def test_any_data_have_the_integrals_of_the_definition(lower, upper, entry, limit):
    count = np.array([2, 1, 3, 1, 1, 1])
    data = rf.LifeData.intervals(lower, upper, count=count, entry=entry, truncated_above=limit)
    a, b, e, r = map(stats.weibull_min(1.5).cdf, (lower, upper, entry or [0] * 6, limit or [np.inf] * 6))
    a, b, e, r = ((each - e.min()) / (r.max() - e.min()) for each in (a, b, e, r))

    def gap(u):
        seen = np.clip((u - a) / np.maximum(b - a, 1e-300), 0, 1)
        return count @ (seen - np.clip((u - e) / (r - e), 0, 1)) / count.sum()

    end = np.r_[a, b[b < 1]].max() if np.inf in upper else 1
    knots = [each for each in np.unique([a, b, e, r]) if 0 < each <= end]
    expected = [max(abs(gap(each + side)) for each in knots for side in (-1e-12, 1e-12))] + [
        count.sum() * integrate.quad(integrand, 0, end, points=knots, limit=200)[0]
        for integrand in (lambda u: gap(u) ** 2, lambda u: gap(u) ** 2 / (u * (1 - u)))
    ]
    assert statistics(TRUTH, data) == pytest.approx(expected, rel=1e-6)


def test_a_model_with_no_free_parameter_has_kolmogorovs_p_value():
    lives = np.random.default_rng(3).weibull(1.2, 25)
    p = stats.kstest(lives, stats.weibull_min(1.5).cdf).pvalue
    tests = rf.fit(TRUTH, rf.LifeData(lives)).goodness_of_fit(9999, rng=0)
    assert tests.loc[KS, "p_value"] == pytest.approx(p, abs=0.02)


def test_readings_and_accelerated_lives_are_tested_by_their_residuals():
    bonds = rf.datasets.load("simulated-adhesive")
    fit = rf.fit(rf.ArrheniusDegradation(), bonds)
    residuals = fit.path(at=dict(bonds.covariates)).residuals(bonds.time, bonds.response)
    found = fit.goodness_of_fit(19, rng=0).loc[CVM, "statistic"]
    assert found == pytest.approx(stats.cramervonmises(residuals, "norm").statistic)

    fluid = rf.datasets.load("ifluid")
    fit = rf.fit(rf.Accelerated("weibull", rf.InversePower("kv", use=20)), fluid)
    scale, shape, exponent = fit.params.values()
    residuals = (fluid.time * (fluid.covariates["kv"] / 20) ** exponent / scale) ** shape
    found = fit.goodness_of_fit(19, rng=0).loc[KS, "statistic"]
    assert found == pytest.approx(stats.kstest(residuals, "expon").statistic)


@pytest.mark.parametrize(
    "plan",
    [
        rf.TypeI(600, end=1),
        rf.Progressive([1] * 300),
        rf.RandomCensoring(600, censoring=rf.Exponential(scale=2)),
        rf.Inspections(2000, times=np.arange(1, 9) / 4),
        rf.RightTruncated(1500, truncated_above=np.linspace(2, 4, 1500)),
    ],
    ids=lambda plan: type(plan).__name__,
)
def test_a_wrong_model_is_found_out(plan):
    data = plan.simulate(TRUTH, rng=4)
    wrong = rf.fit("lognormal", data).goodness_of_fit(99, rng=0)
    assert wrong.loc[AD, "p_value"] == 0.01 and (wrong["statistic"] > statistics("weibull", data)).all()
    assert wrong.attrs["verdict"].startswith("The data contradict")


@pytest.mark.parametrize(
    "simulate",
    [
        lambda rng: rf.TypeI(200, end=0.14).simulate(TRUTH, rng=rng),
        lambda rng: rf.LifeData(np.maximum(rng.weibull(1.5, 100).round(1), 0.1)),
    ],
    ids=["few failures", "rounded"],
)
def test_p_values_are_uniform_under_the_model(simulate):
    rng = np.random.default_rng(5)
    samples = [data for _ in range(200) if (data := simulate(rng)).failures > 1]
    p = np.array([reruns.assess(rf.fit("weibull", data), 19, rng).p_values for data in samples])
    assert (np.abs(p.mean(axis=0) - 0.525) < 3.5 * np.sqrt(1 / 12 / 200)).all()
    assert ((p <= 0.2).mean(axis=0) > 0.1).all()


@pytest.mark.parametrize("unit", [1e-6, 1e9])
def test_rounding_is_found_in_any_unit(unit):
    lives = np.maximum(np.random.default_rng(6).weibull(2, 400).round(1), 0.1)
    plain, scaled = (
        rf.fit("weibull", rf.LifeData(lives * each)).goodness_of_fit(99, rng=0) for each in (1, unit)
    )
    np.testing.assert_allclose(scaled, plain, rtol=1e-6)
    assert "rounding to the nearest 0.1" in words(plain) and "as intervals" in words(plain)
    # Continuous reruns would all be nearer than these data are.
    assert plain.loc[KS, "statistic"] * 20 > 1.2 and plain.loc[KS, "p_value"] > 0.01


def test_a_rejection_names_ties_that_may_be_its_cause():
    lives = np.ceil(5 * np.random.default_rng(7).weibull(1.2, 3000))
    assert (
        "The ties may be the cause"
        in rf.fit("weibull", rf.LifeData(lives)).goodness_of_fit(39, rng=0).attrs["verdict"]
    )


def test_reruns_with_no_estimate_are_counted():
    fit = rf.fit("exponential", rf.TypeI(20, end=1).observe([0.4]))
    tests = fit.goodness_of_fit(rng=0)
    none_fail = np.exp(-20 / 19.4)
    assert tests.attrs["without_estimate"] == pytest.approx(1999 * none_fail, abs=90)
    assert f"{tests.attrs['without_estimate']} reruns have no estimate" in words(tests)


def test_a_threshold_on_the_first_failure_leaves_that_out():
    lives = np.sort(3 + np.random.default_rng(8).exponential(2, 30))
    tests = rf.fit(rf.Shifted("exponential"), rf.LifeData(lives)).goodness_of_fit(99, rng=0)
    others = stats.cramervonmises(lives[1:] - lives[0], stats.expon(scale=lives.mean() - lives[0]).cdf)
    assert tests.loc[CVM, "statistic"] == pytest.approx(others.statistic, rel=1e-6)
    assert "leave out 1 unit" in words(tests) and tests.loc[AD, "statistic"] < 5


def test_a_parameter_for_each_inspection_leaves_nothing_to_test():
    tests = rf.fit("weibull", rf.Inspections(50, times=[1, 2]).observe([10, 20])).goodness_of_fit(99, rng=0)
    assert (tests["p_value"] == 1).all() and "cannot test it" in words(tests)


class OwnWeibull(rf.LifetimeModel, register=False):
    scale, shape = rf.Positive(), rf.Positive()

    def sf(self, t):
        return sp.exp(-((t / self.scale) ** self.shape))


def test_a_users_model_and_causes_agree_with_the_plain_model():
    data = rf.TypeI(40, end=1.2).simulate(TRUTH, rng=9)
    own, built_in = (rf.fit(each, data).goodness_of_fit(99, rng=0) for each in (OwnWeibull(), "weibull"))
    np.testing.assert_allclose(own, built_in, rtol=1e-5)
    causes = rf.CompetingRisks({"a": rf.Exponential(), "b": rf.Exponential()})
    data = rf.TypeI(40, end=1.2).simulate(causes.given(a_scale=1, b_scale=2), rng=9)
    whole = rf.LifeData(data.time, failed=data.failed, count=data.count)
    assert statistics(causes, data) == pytest.approx(statistics("exponential", whole), rel=1e-5)


def test_a_large_sample_stops_once_its_verdict_is_settled(monkeypatch):
    monkeypatch.setattr(reruns, "_MANY_ROWS", 100)
    fit = rf.fit("exponential", rf.Complete(300).simulate(TRUTH, rng=10))
    assert fit.goodness_of_fit(rng=0).attrs["draws"] == 250 and "stopped" in words(fit.goodness_of_fit(rng=0))
    assert fit.goodness_of_fit(2000, rng=0).attrs["draws"] == 2000


def test_the_table_is_repeatable_and_shows_words():
    fit = rf.fit("weibull", rf.datasets.load("genfan"))
    tests = fit.goodness_of_fit(99, rng=1)
    assert list(tests.index) == [KS, CVM, AD] and list(tests.columns) == ["statistic", "p_value"]
    copy = pickle.loads(pickle.dumps(tests))
    assert copy.equals(fit.goodness_of_fit(99, rng=1)) and copy.attrs == tests.attrs
    assert all("Anderson–Darling" in each and "99 reruns" in each for each in (str(copy), copy._repr_html_()))
    with pytest.raises(rf.DataError, match="draws"):
        fit.goodness_of_fit(5)


def test_the_command_line(capsys):
    command = ["fit", "genfan", "--goodness-of-fit", "--draws", "99", "--seed", "1"]
    assert main([*command, "--json"]) == 0
    found = json.loads(capsys.readouterr().out)["goodness_of_fit"]
    expected = rf.fit("weibull", rf.datasets.load("genfan")).goodness_of_fit(99, rng=1)
    assert found[AD] == expected.loc[AD].to_dict() and found["draws"] == 99
    assert main(command) == 0 and "Anderson–Darling" in capsys.readouterr().out
