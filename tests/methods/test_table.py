"""`Fit.table`, and results in words."""

import pickle

import numpy as np
import pandas as pd
import pytest

import reliframe as rf
from reliframe.core.wording import digits_to_tell_apart, percent, readable
from reliframe.estimation.fits import Fits
from reliframe.targets.words import unit_in

FANS = rf.fit("weibull", rf.datasets.load("genfan"))
TARGETS = [rf.Quantile(0.01), rf.Quantile(0.5), rf.Reliability(40), rf.Mean(), "shape", rf.FutureLife()]


def test_the_usual_table_has_the_b_lives():
    table = FANS.table()
    assert list(table.columns) == ["estimate", "lower", "upper"]
    shares = np.array([0.01, 0.05, 0.1, 0.2, 0.5])
    lives = FANS.params["scale"] * (-np.log1p(-shares)) ** (1 / FANS.params["shape"])
    assert table["estimate"].to_numpy() == pytest.approx(lives)
    assert "B10 life 3,140 hours 1,420 hours 5,660 hours" in " ".join(str(table).split())
    assert pickle.loads(pickle.dumps(table)).intervals["B10 life"].lower == table.loc["B10 life", "lower"]


@pytest.mark.parametrize("plan", [rf.TypeII(20, failures=8), rf.TypeI(20, end=80)], ids=repr)
@pytest.mark.parametrize(("method", "side"), [("calibrated", "two-sided"), ("calibrated", "lower"), ("bootstrap", "upper")])  # fmt: skip
def test_each_row_is_its_own_interval(plan, method, side):
    fit = rf.fit("weibull", plan.simulate(rf.Weibull(scale=100, shape=2), rng=3))
    table = fit.table(TARGETS, method, side=side, level=0.9, rng=1)
    for target, row in zip(TARGETS, table.itertuples(index=False), strict=True):
        alone = fit.interval(target, method, side=side, level=0.9, rng=1)
        assert row == pytest.approx((alone.estimate, alone.lower, alone.upper), rel=1e-3)


def test_pivots_share_one_set_of_refits(monkeypatch):
    fit = rf.fit("lognormal", rf.TypeII(20, failures=8).simulate(rf.Lognormal(mu=1, sigma=1), rng=3))
    sizes, refit = [], Fits.refit
    monkeypatch.setattr(Fits, "refit", lambda self, samples, start: sizes.append(len(samples)) or refit(self, samples, start))  # fmt: skip
    fit.table(method="calibrated", rng=1)
    assert 1999 <= sum(sizes) < 2 * 1999


def test_rows_are_labelled_by_keys_or_in_words():
    assert list(FANS.table({"<b>": "shape", ("a", 1): "scale"}).index) == ["<b>", ("a", 1)]
    assert "&lt;b&gt;" in FANS.table({"<b>": "shape"})._repr_html_()
    assert list(FANS.table([rf.Mean(), rf.Mean()]).index) == ["Mean life", "Mean life (2)"]
    pins = rf.fit(rf.StressStrength(strength="weibull", stress="weibull"), rf.datasets.load("simulated-pins"))
    assert list(pins.table().index[:2]) == ["Chance that the strength exceeds the stress", "1% quantile of the strength"]  # fmt: skip
    motors = rf.fit(rf.Accelerated("weibull", rf.Arrhenius("temp_c", use=130)), rf.datasets.load("imotor"))
    assert [motors.table(at=at).index[0] for at in (None, {"temp_c": 150})] == ["B1 life at 130 °C", "B1 life at 150 °C"]  # fmt: skip
    with pytest.raises(rf.DataError, match="at least one target"):
        FANS.table([])


def test_a_table_that_is_changed_shows_its_new_numbers():
    table = FANS.table()
    assert type(table / 24) is pd.DataFrame
    table["lower"] = 7.5
    assert "7.5" in repr(table) and "7.5" in table._repr_html_() and "1,420" not in repr(table)


def test_numbers_in_words():
    assert [readable(each) for each in (3137.24, 999.6, 0.012549, 2.5e9, -0.0, 1e-5)] == ["3,140", "1,000", "0.0125", "2.5e+09", "0", "1e-05"]  # fmt: skip
    assert [percent(each) for each in (0.9, 0.99996, 0.9999996, 1, 2e-5)] == ["90%", "99.996%", "99.99996%", "100%", "0.002%"]  # fmt: skip
    assert digits_to_tell_apart([1000.2, 1000.5, 1000.9]) == 6


@pytest.mark.parametrize(
    ("label", "unit"),
    [
        ("Time (h)", "hours"),
        ("operating_hours", "hours"),
        ("Load (kN)", "kN"),
        ("Millions of Revolutions", "millions of revolutions"),
        ("Hours (x100)", None),
        ("1000s of hours", None),
        ("time", None),
    ],
)
def test_a_unit_is_named_only_if_it_is_sure(label, unit):
    assert unit_in(label) == unit
