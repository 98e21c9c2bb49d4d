"""compare_groups and lack_of_fit, against closed forms and SciPy."""

import pickle

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import optimize, stats

import reliframe as rf

FLUID, CAPACITORS = rf.datasets.load("ifluid"), rf.datasets.load("capacitor")
LIVES = {"A": [12.0, 30, 41, 77], "B": [20.0, 95, 160, 410]}


def test_a_common_scale_is_the_peak_of_the_summed_profiles():
    result = rf.compare_groups("weibull", FLUID, by="kv")

    def profile(log_scale):
        def fall(log_shape, times):
            return -stats.weibull_min.logpdf(times, np.exp(log_shape), scale=np.exp(log_scale)).sum()

        return sum(
            optimize.minimize_scalar(fall, (-2, 0), args=(each.data.time,)).fun
            for each in result.fits.values()
        )

    best = optimize.minimize_scalar(profile, (2, 3))
    statistic = 2 * (best.fun + sum(each.loglik for each in result.fits.values()))
    assert list(result.tests.loc["same scale"]) == pytest.approx([statistic, 3, stats.chi2.sf(statistic, 3)])
    assert list(result.tests.columns) == ["statistic", "df", "p_value"]


def test_simulation_gives_the_exact_p_value_where_chi_square_does_not():
    data = rf.LifeData.stack("supplier", LIVES)
    plain = rf.compare_groups("exponential", data, by="supplier")
    simulated = rf.compare_groups("exponential", data, by="supplier", draws=19999, rng=1)
    exact = 2 * stats.f(8, 8).sf(sum(LIVES["B"]) / sum(LIVES["A"]))
    assert simulated.tests.p_value["same distribution"] == pytest.approx(exact, abs=0.005)
    assert plain.tests.p_value["same distribution"] < exact
    assert "too small when failures are few" in plain.notes[0]


def test_several_covariates_make_a_group_of_each_combination():
    result = rf.compare_groups(rf.Weibull(shape=3), CAPACITORS, by=["temp_c", "volts"], draws=99, rng=1)
    assert list(result.tests.index) == ["same distribution", "same scale"] and list(result.tests.df) == [7, 7]
    rows = (CAPACITORS.covariates["temp_c"] == 170) & (CAPACITORS.covariates["volts"] == 250)
    scale = ((CAPACITORS.count * CAPACITORS.time**3)[rows].sum() / 4) ** (1 / 3)
    assert result.fits[170, 250].params == pytest.approx({"scale": scale})
    assert result.tests.p_value.max() < 0.2


def test_groups_of_an_accelerated_model_can_share_its_relation():
    model = rf.Accelerated("weibull", rf.InversePower("volts", use=200))
    result = rf.compare_groups(model, CAPACITORS, by="temp_c")
    direct = rf.fit(rf.Regression("weibull", scale="C(temp_c) + log(volts)", shape="C(temp_c)"), CAPACITORS)
    assert result.restricted["same exponent"].loglik == pytest.approx(direct.loglik)


def test_a_group_with_no_estimate_is_reported_everywhere():
    data = rf.LifeData.stack("lot", {**LIVES, "<C>": rf.LifeData([500, 500], failed=[0, 0])})
    with pytest.warns(rf.ReliframeWarning, match="leave out 1 of the 3 groups by lot: <C>.*no failures"):
        result = rf.compare_groups("weibull", data, by="lot")
    assert list(result.left_out) == ["<C>"] and list(result.fits) == ["A", "B"]
    assert result.tests.equals(rf.compare_groups("weibull", rf.LifeData.stack("lot", LIVES), by="lot").tests)
    assert "Group <C> is in no test" in repr(pickle.loads(pickle.dumps(result)))
    assert "Group &lt;C&gt; is in no test" in result._repr_html_() and "<table" in result._repr_html_()
    ax = result.plot(Figure().subplots())
    assert ax.get_legend_handles_labels()[1] == ["lot = A", "lot = B"]
    assert "not shown: <C>" in " ".join(ax.texts[0].get_text().split())


def test_more_groups_than_a_model_has_room_for():
    rng = np.random.default_rng(1)
    logs = rng.normal(size=(40, 5))
    result = rf.compare_groups("lognormal", rf.LifeData.stack("lot", dict(enumerate(np.exp(logs)))), by="lot")
    within = np.log(logs.var(axis=1)).sum()
    assert result.tests.statistic["same distribution"] == pytest.approx(
        5 * (40 * np.log(logs.var()) - within)
    )
    assert result.tests.statistic["same sigma"] == pytest.approx(
        5 * (40 * np.log(logs.var(axis=1).mean()) - within)
    )
    assert list(result.tests.df) == [78, 39, 39]


def test_lack_of_fit_is_the_analysis_of_variance_for_a_lognormal():
    result = rf.lack_of_fit(rf.fit(rf.Accelerated("lognormal", rf.InversePower("kv", use=20)), FLUID))
    kv, logs = (
        np.repeat(each, FLUID.count.astype(int)) for each in (FLUID.covariates["kv"], np.log(FLUID.time))
    )
    groups, n = [logs[kv == each] for each in np.unique(kv)], len(logs)
    line = n * np.log(np.var(logs - np.polyval(np.polyfit(np.log(kv), logs, 1), np.log(kv))))
    common = n * np.log(sum(len(each) * each.var() for each in groups) / n)
    separate = sum(len(each) * np.log(each.var()) for each in groups)
    assert list(result.tests.statistic) == pytest.approx([common - separate, line - common, line - separate])
    assert list(result.tests.df) == [3, 2, 5]
    simulated = rf.lack_of_fit(result.restricted["relation"], draws=1999, rng=1)
    exact = stats.f(2, n - 4).sf(np.expm1((line - common) / n) * (n - 4) / 2)
    assert simulated.tests.p_value["relation"] == pytest.approx(exact, abs=0.035)


def test_two_levels_cannot_test_a_relation():
    data = rf.LifeData.stack("kv", {20: LIVES["B"], 30: LIVES["A"]})
    result = rf.lack_of_fit(rf.fit(rf.Accelerated("weibull", rf.InversePower("kv", use=10)), data))
    assert result.tests.df["relation"] == 0 and np.isnan(result.tests.p_value["relation"])
    assert "'relation' cannot be tested" in repr(result)


def test_refusals():
    with pytest.raises(rf.DataError, match="no covariate 'lot' to group by; the data have 'kv'"):
        rf.compare_groups("weibull", FLUID, by="lot")
    with pytest.raises(rf.DataError, match="only one level"):
        rf.compare_groups("weibull", rf.LifeData.stack("lot", {"A": LIVES["A"]}), by="lot")
    with pytest.raises(rf.NoEstimateError, match=r"needs two groups.*B \(.*no spread"):
        rf.compare_groups("weibull", rf.LifeData.stack("lot", {"A": LIVES["A"], "B": [5]}), by="lot")
    with pytest.raises(rf.UnsupportedError, match="takes a fit of Accelerated"):
        rf.lack_of_fit(rf.fit("weibull", FLUID))
    with pytest.raises(rf.UnsupportedError, match="no longer of its own family"):
        rf.lack_of_fit(rf.fit(rf.Accelerated("lognormal", rf.InversePower("kv", use=30), on="hazard"), FLUID))


def test_combinations_that_are_missing_are_no_groups():
    rows = (CAPACITORS.covariates["temp_c"] == 170) | (CAPACITORS.covariates["volts"] == 200)
    covariates = {name: each[rows] for name, each in CAPACITORS.covariates.items()}
    data = rf.LifeData(
        CAPACITORS.time[rows],
        failed=CAPACITORS.failed[rows],
        count=CAPACITORS.count[rows],
        covariates=covariates,
    )
    result = rf.compare_groups("weibull", data, by=["temp_c", "volts"])
    direct = rf.fit(rf.Regression("weibull", scale="C(temp_c) + C(volts)"), data)
    assert list(result.tests.df) == [8, 4, 4]
    assert result.restricted["same shape"].loglik == pytest.approx(direct.loglik)


def test_reruns_follow_the_datas_own_plan():
    plan = rf.Arms("lot", dict.fromkeys("AB", rf.TypeII(10, failures=5)))
    result = rf.compare_groups(
        "weibull", plan.simulate(rf.Weibull(scale=9, shape=2), rng=1), by="lot", draws=99
    )
    assert all(f"simulated from {plan!r}" in note for note in result.notes)


def test_a_threshold_has_statistics_but_no_chi_square_p_values():
    result = rf.compare_groups(rf.Shifted("exponential"), rf.LifeData.stack("lot", LIVES), by="lot")
    own = [np.mean(each) - min(each) for each in LIVES.values()]
    common = [np.mean(each) - 12 for each in LIVES.values()]
    gains = [16 * np.log(np.mean(own)) - 8 * np.log(own).sum(), 8 * np.log(np.divide(common, own)).sum()]
    assert list(result.tests.statistic[["same scale", "same location"]]) == pytest.approx(gains)
    assert result.tests.p_value.isna().all() and "draws=" in result.notes[0]


def test_lack_of_fit_tests_the_relations_of_nested_models():
    heat, volts = rf.Arrhenius("temp_c", use=150), rf.InversePower("volts", use=150)
    flat = rf.lack_of_fit(rf.fit(rf.Accelerated("weibull", volts, heat), CAPACITORS))
    nested = rf.lack_of_fit(rf.fit(rf.Accelerated(rf.Accelerated("weibull", volts), heat), CAPACITORS))
    assert list(nested.tests.df) == [7, 5, 12]
    assert list(nested.tests.statistic) == pytest.approx(list(flat.tests.statistic))
    assert "not tested" not in repr(nested)
    mixed = rf.Accelerated(rf.Regression("weibull", scale="log(volts)"), heat)
    assert "depends on volts is assumed, and not tested" in repr(rf.lack_of_fit(rf.fit(mixed, CAPACITORS)))
