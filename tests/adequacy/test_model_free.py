"""`nonparametric`, against R's survfit, closed forms and numerical information."""

import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import optimize, stats

import reliframe as rf
from reliframe.cli import main

REFERENCE = Path(__file__).parents[1] / "reference"
SURVFIT = pd.read_csv(REFERENCE / "survfit.csv")
WITH_CAUSES = [
    each
    for each in json.loads((REFERENCE / "answers.json").read_text())
    if "aalen_johansen" in json.dumps(each)
]
FANS, COLUMNS = rf.datasets.load("genfan"), ["estimate", "se", "lower", "upper"]
ROW = np.arange(1, len(FANS) + 1)


def from_r(case, scale="log-log"):
    return SURVFIT[(SURVFIT["case"] == case) & (SURVFIT["scale"] == scale)]


@pytest.mark.parametrize("scale", ["log-log", "logit", "log", "plain"])
def test_kaplan_meier_is_survfits(scale):
    known = from_r("fans", scale)
    found = rf.nonparametric(FANS, scale=scale).reliability(known["at"])
    np.testing.assert_allclose(found[COLUMNS], known[COLUMNS], rtol=1e-10)


def test_late_entry_and_quantiles_are_survfits():
    late = rf.LifeData(FANS.time, failed=FANS.failed, entry=np.floor(FANS.time * (ROW % 4) / 5))
    known = from_r("late")
    np.testing.assert_allclose(
        rf.nonparametric(late).reliability(known["at"])[COLUMNS], known[COLUMNS], rtol=1e-10
    )
    known, columns = from_r("quantile").fillna({"upper": np.inf}), ["estimate", "lower", "upper"]
    np.testing.assert_array_equal(rf.nonparametric(FANS).quantile(known["at"])[columns], known[columns])


@pytest.mark.parametrize("cause", ["even", "odd"])
def test_aalen_johansen_is_survfits(cause):
    causes = np.where(FANS.failed, np.where(ROW % 2, "odd", "even"), None)
    estimate, known = (
        rf.nonparametric(rf.LifeData(FANS.time, failed=FANS.failed, cause=causes)),
        from_r(cause),
    )
    found = estimate.cumulative_incidence(known["at"]).query("cause == @cause")
    np.testing.assert_allclose(found[COLUMNS], known[COLUMNS], rtol=1e-9)
    assert estimate.name == "Aalen–Johansen"


@pytest.mark.parametrize("entry", WITH_CAUSES, ids=lambda each: each["name"])
def test_the_reference_incidences(entry, shared_data):
    found = rf.nonparametric(rf.read(shared_data / entry["file"])).cumulative_incidence(
        entry["extras"]["times"]
    )
    for cause, rows in found.groupby("cause"):
        assert rows["estimate"].tolist() == pytest.approx(
            entry["extras"][cause.lower()]["aalen_johansen"], abs=1e-9
        )


def test_the_limits_are_binomial_before_the_first_failure_and_after_the_last():
    found = rf.nonparametric(rf.LifeData(np.arange(1, 21))).reliability([0.5, 20, 99])
    edge = 0.025 ** (1 / 20)
    np.testing.assert_allclose(found[["estimate", "lower", "upper"]], [[1, edge, 1], *[[0, 0, 1 - edge]] * 2])
    none = rf.nonparametric(rf.LifeData([5, 9], failed=[0, 0], count=[10, 20]))
    found = none.reliability([5, 9, 10])
    np.testing.assert_allclose(found["lower"], [0.025 ** (1 / 30), 0.025 ** (1 / 20), 0])
    assert np.isnan(found["estimate"][2]) and none.table.empty and "83.2% to 100%" in str(none)
    assert none.quantile(0.5).iloc[0, 2:].tolist() == [9, np.inf]


def test_the_band_is_clopper_and_pearsons_at_one_level_and_covers():
    rng, n = np.random.default_rng(0), 40
    table = rf.nonparametric(rf.LifeData(np.arange(1, n + 1))).table
    alive = n - np.arange(1, n + 1)
    tails = stats.binom.cdf(alive, n, table["band_upper"])
    assert tails == pytest.approx(tails[0], rel=1e-6)
    assert stats.binom.sf(alive - 1, n, table["band_lower"])[3:-1] == pytest.approx(tails[0], rel=1e-6)
    truth = 1 - np.sort(rng.random((20_000, n)), axis=1)
    before = np.append(tails[0] ** (1 / n), table["band_lower"][:-1])
    assert 0.95 < ((truth <= table["band_upper"].to_numpy()) & (truth >= before)).all(axis=1).mean() < 0.98


def test_common_inspections_give_binomial_shares():
    estimate = rf.nonparametric(rf.Inspections(100, times=[1, 2, 4]).observe([10, 30, 20]))
    table, shares = estimate.table, np.array([0.9, 0.6, 0.4])
    np.testing.assert_allclose(
        table[["estimate", "se"]].T, [shares, np.sqrt(shares * (1 - shares) / 100)], rtol=1e-6
    )
    np.testing.assert_allclose(
        table[["start", "time", "at_risk", "failures"]].T,
        [[0, 1, 2], [1, 2, 4], [100, 90, 60], [10, 30, 20]],
        rtol=1e-6,
    )
    between = estimate.reliability(3).iloc[0]
    assert between[["estimate", "lower", "upper"]].tolist() == pytest.approx(
        [0.5, table["lower"][2], table["upper"][1]]
    )
    assert estimate.quantile(0.5)["estimate"][0] == pytest.approx(3)


def test_single_inspections_give_pooled_binomial_shares():
    seen, failed, units = np.array([1.0, 2, 3, 4]), np.array([2, 9, 5, 14]), 20
    data = rf.LifeData.intervals(
        [*0 * seen, *seen], [*seen, *np.inf * seen], count=[*failed, *units - failed]
    )
    found, shares = rf.nonparametric(data).reliability(seen), np.array([0.9, 0.65, 0.65, 0.3])
    np.testing.assert_allclose(found["estimate"], shares, rtol=1e-6)
    np.testing.assert_allclose(found["se"], np.sqrt(shares * (1 - shares) / [20, 40, 40, 20]), rtol=1e-5)


def test_survivors_of_later_inspections_do_not_vouch_for_an_early_one():
    data = rf.LifeData.intervals([4, 0, 10], [np.inf, 10, np.inf], count=[39, 4, 49])
    assert rf.nonparametric(data).reliability(4)["lower"][0] <= 0.025 ** (1 / 39)


@pytest.mark.parametrize("entry", [None, np.array([0, 0, 1.5, 0, 2.5, 0, 1.5])], ids=["right", "both"])
def test_truncated_estimates_maximise_the_likelihood_and_have_its_information(entry):
    time, limit = np.array([1, 2, 2, 3, 3, 4, 4]), np.array([4.5, 2.5, 3.5, 3.5, 4.5, 4.5, 4.5])
    count, first = np.array([3, 4, 2, 5, 3, 2, 4]), np.zeros(7, int) if entry is None else entry.astype(int)

    def loss(inner):
        level = np.r_[1, inner, 0]
        return -count @ np.log(
            np.abs((level[time - 1] - level[time]) / (level[first] - level[limit.astype(int)]))
        )

    best = optimize.minimize(
        loss, [0.75, 0.5, 0.25], method="Nelder-Mead", options={"xatol": 1e-9, "fatol": 1e-13}
    ).x
    steps = 1e-4 * np.eye(3)
    bend = [
        [sum(s * t * loss(best + s * a + t * b) for s in (1, -1) for t in (1, -1)) for a in steps]
        for b in steps
    ]
    estimate = rf.nonparametric(rf.LifeData(time, count=count, entry=entry, truncated_above=limit))
    errors = np.sqrt(np.diag(np.linalg.inv(np.array(bend) / 4e-8)))
    np.testing.assert_allclose(estimate.table[["estimate", "se"]][:3].T, [best, errors], rtol=1e-4)
    assert "units that fail by 4.5" in estimate.notes[0]


def test_windows_that_do_not_link_up_are_reported():
    data = rf.LifeData([1, 5, 6, 7], truncated_above=[2, 9, 9, 9])
    estimate = rf.nonparametric(data)
    assert estimate.table["time"].tolist() == [5, 6, 7] and any(
        "leaves out 1 unit" in each for each in estimate.notes
    )


def test_a_lone_early_failure_is_reported_and_start_passes_it():
    data = rf.LifeData([2, 6, 7, 8, 9], failed=[1, 1, 0, 1, 0], entry=[1, 3, 4, 4, 5])
    assert any("takes the estimate to 0" in each for each in rf.nonparametric(data).notes)
    assert rf.nonparametric(data, start=5).table["estimate"].tolist() == pytest.approx([3 / 4, 3 / 8])


def test_groups_are_estimated_apart_unless_pooled():
    motors = rf.datasets.load("imotor")
    hot = motors.covariates["temp_c"] == 220
    alone = rf.nonparametric(
        rf.LifeData(motors.time[hot], failed=motors.failed[hot], count=motors.count[hot])
    )
    table = rf.nonparametric(motors).table
    np.testing.assert_array_equal(table[table["temp_c"] == 220].drop(columns="temp_c"), alone.table)
    assert rf.nonparametric(motors, by=[]).table["at_risk"][0] == 40
    many = rf.LifeData(FANS.time, failed=FANS.failed, covariates={"load": ROW})
    assert "pooled" in rf.nonparametric(many).notes[0]


@pytest.mark.parametrize("unit", [1e-6, 1e9])
def test_units_and_whole_weights_change_nothing(unit):
    counted = rf.nonparametric(rf.LifeData(FANS.time, failed=FANS.failed, count=1 + ROW % 2)).table
    weighted = rf.nonparametric(rf.LifeData(FANS.time * unit, failed=FANS.failed, weight=1 + ROW % 2)).table
    np.testing.assert_allclose(weighted.iloc[:, 2:], counted.iloc[:, 2:])


def test_text_html_plot_and_pickle():
    data = rf.LifeData([3, 5, 7, 9], cause=["<b>$x$", "surge", None, "surge"])
    estimate = pickle.loads(pickle.dumps(rf.nonparametric(data)))
    assert "&lt;b&gt;" in estimate._repr_html_() and "failed by unknown" in str(estimate)
    fit = rf.fit("exponential", rf.LifeData(data.time))
    ax = estimate.plot(Figure().add_subplot(), fit=fit)
    lines = {line.get_label(): line.get_xydata() for line in ax.lines}
    assert lines["surge"][-1].tolist() == pytest.approx([9, 0.5]) and r"<b>\$x\$" in lines
    assert lines["Exponential"][-1].tolist() == pytest.approx([9, 1 - np.exp(-9 / 6)])
    with pytest.raises(AttributeError, match="immutable"):
        estimate.level = 0.5


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: rf.nonparametric([1, 2]), "takes lives"),
        (lambda: rf.nonparametric(rf.datasets.load("simulated-adhesive")), "takes lives"),
        (lambda: rf.nonparametric(FANS, by="site"), "covariates"),
        (lambda: rf.nonparametric(FANS, level=95), "level"),
        (lambda: rf.nonparametric(FANS, scale="arcsine"), "scale must be"),
        (lambda: rf.nonparametric(FANS, start=1e6), "no unit was seen"),
        (lambda: rf.nonparametric(rf.datasets.load("cracks"), start=200), "inside the interval"),
        (lambda: rf.nonparametric(FANS).quantile(10), "between 0 and 1"),
        (lambda: rf.nonparametric(FANS).cumulative_incidence(), "no causes"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(rf.ReliframeError, match=message):
        call()


def test_the_subcommand(capsys, tmp_path):
    assert main(["nonparametric", "genfan", "--reliability", "4600", "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    known = from_r("fans").set_index("at").loc[4600]
    assert found["estimator"] == "Kaplan–Meier" and found["reliability"][0]["lower"] == pytest.approx(
        known["lower"]
    )
    assert main(["nonparametric", "imotor", "--quantile", "0.3", "--plot", str(tmp_path / "steps.png")]) == 0
    assert "B30 life, 220 °C" in capsys.readouterr().out and (tmp_path / "steps.png").stat().st_size


@pytest.mark.parametrize("unit", [1e-6, 1, 1e9])
@pytest.mark.parametrize("odd", [[(65, 65)], [(80, 80)], [(79, np.inf)], [(64, 66)], [(62, 62), (64, 64)]])
def test_one_unit_within_an_interval_does_not_date_all_its_failures(odd, unit):
    lower, upper = np.array([(0, 60), (60, 80), (100, np.inf), *odd]).T * unit
    estimate = rf.nonparametric(rf.LifeData.intervals(lower, upper, count=[300, 600, 900] + [1] * len(odd)))
    times = np.array([63, 70, 75])
    found, straight = estimate.reliability(times * unit), np.interp(times, [60, 80], [5 / 6, 1 / 2])
    assert (found["lower"] < straight).all() and (straight < found["upper"]).all()
    b30 = estimate.quantile(0.3).iloc[0]
    assert b30["lower"] <= 68 * unit <= b30["upper"]
    # At the inspections the shares are binomial, as they would be without that unit.
    ends = estimate.reliability(np.array([60, 80]) * unit)
    assert (ends["upper"] - ends["lower"]).tolist() == pytest.approx([0.0344, 0.0462], abs=3e-4)
    assert any("anywhere in it" in each for each in estimate.notes)


def test_nor_does_it_date_their_causes():
    data = rf.LifeData.intervals(
        [0, 0, 60, 60, 65, 100],
        [60, 60, 80, 80, 65, None],
        count=[150, 150, 300, 300, 1, 900],
        cause=["a", "b", "a", "b", "a", None],
    )
    found = rf.nonparametric(data).cumulative_incidence([63, 70])
    straight = np.interp(found["time"], [60, 80], [1 / 12, 1 / 4])
    assert (found["lower"] < straight).all() and (straight < found["upper"]).all()
