"""What a comparison says of the models that the data cannot tell apart."""

import json
import pickle

import numpy as np
import pytest
from scipy import stats

import reliframe as rf
from reliframe.cli import main

B10, FANS = rf.Quantile(0.1), rf.datasets.load("genfan")


def early_failures(shape):
    """Ten of 1,000 units, so that B10 lies beyond the data."""
    lives = stats.weibull_min(shape).ppf((np.arange(10) + 0.5) / 1000)
    return rf.LifeData([*lives, lives[-1] * 1.03], failed=[1] * 10 + [0], count=[1] * 10 + [990])


def test_rayleigh_on_the_bearing_cage(shared_data):
    table = rf.compare(rf.read(shared_data / "life_bearing_cage.csv"), ["weibull", "lognormal", "rayleigh"])
    assert table.best is table.fits["rayleigh"] and table.safest is table.fits["weibull"]
    assert "The safe one to quote is weibull" in table.cautions[0]
    assert "rayleigh, is weibull with shape = 2 assumed" in table.cautions[1]
    assert all("shape = 2 assumed" in each for each in (repr(table), table._repr_html_()))


def test_the_leaders_have_their_own_bounds():
    table = rf.compare(FANS, ["weibull", "lognormal", "exponential", "rayleigh"])
    assert list(table.leaders.index) == ["exponential", "lognormal", "weibull"]
    for name, row in table.leaders.iterrows():
        bound = table.fits[name].interval(B10, side="lower")
        assert row.tolist() == [bound.estimate, bound.lower]
    assert table.safest is table.fits[table.leaders["lower"].idxmin()] and table.cautions == ()


def test_the_target_is_the_users():
    table = rf.compare(FANS, ["weibull", "lognormal"], target=rf.Quantile(0.5))
    assert "Median life is estimated at 18,600 to 25,400 hours" in table.cautions[0]
    assert pickle.loads(pickle.dumps(table)).cautions == table.cautions
    rates = rf.compare(FANS, ["weibull", "lognormal"], target=rf.Hazard(10_000))
    assert rates.safest is rates.fits[rates.leaders["upper"].idxmax()]
    with pytest.raises(rf.UnsupportedError, match="no parameter 'B10'"):
        rf.compare(FANS, ["weibull"], target="B10")


def test_a_users_special_case_is_found():
    class Cubic(rf.LifetimeModel, register=False):
        rate = rf.Positive()

        def cumulative_hazard(self, t):
            return self.rate * t**3

    table = rf.compare(early_failures(3), {"cubic": Cubic(), "weibull": "weibull"}, target=rf.Quantile(0.5))
    assert "cubic, is weibull with shape = 3 assumed" in table.cautions[1]


def test_a_smaller_model_that_is_not_nested_is_no_special_case():
    table = rf.compare(early_failures(2), ["rayleigh", "loglogistic"], target=rf.Quantile(0.5))
    assert "cannot tell" in table.cautions[0] and "assumed" not in repr(table)


def test_the_best_of_poor_models_is_not_passed():
    (caution,) = rf.compare(rf.datasets.load("cracks"), ["exponential"]).cautions
    assert caution.startswith("Of the best, exponential: The data contradict")


def test_models_with_no_b10_have_no_safest():
    table = rf.compare(rf.datasets.load("simulated-adhesive"))
    assert table.cautions == () and table.leaders.isna().all(axis=None)
    with pytest.raises(rf.ReliframeError, match="threshold"):
        _ = table.safest


def test_the_command_line(capsys):
    command = ["compare", "genfan", "--model", "weibull", "--model", "exponential", "--quantile", "0.001"]
    assert main(command) == 0
    assert "is weibull with shape = 1 assumed" in capsys.readouterr().out
    assert main([*command, "--json"]) == 0
    report = json.loads(capsys.readouterr().out)
    assert (
        report["safest"] == "weibull"
        and len(report["leaders"]) == 2
        and "cannot tell" in report["cautions"][0]
    )


def test_strengths_and_stresses_are_held_to_the_chance_that_the_strength_is_greater():
    pins = rf.datasets.load("simulated-pins")
    table = rf.compare(pins, ["normal"])
    role, value = pins.samples.covariates["role"], pins.samples.time
    strength, stress = value[role == "strength"], value[role == "stress"]
    chance = stats.norm.cdf((strength.mean() - stress.mean()) / np.hypot(strength.std(), stress.std()))
    assert table.leaders.loc["normal", "estimate"] == pytest.approx(chance, rel=1e-6)
    assert table.safest is table.best


def test_a_leader_with_no_bound_is_named():
    table = rf.compare(FANS, ["weibull", "lognormal"], target="scale")
    assert any("leaves out lognormal" in each for each in table.cautions)


def test_a_bound_from_one_failure_is_not_just_called_safe():
    data = rf.LifeData([100, 200, 300], failed=[1, 0, 0], count=[1, 5, 50])
    cautions = rf.compare(data, ["weibull", "exponential", "lognormal"]).cautions
    assert any(each.startswith("Of the bound by weibull: With only 1 failure") for each in cautions)
