"""Demonstration tests, against the reference answers and SciPy; and both subcommands."""

import json
import pickle
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats

import reliframe as rf
from reliframe.cli import main

ANSWERS = json.loads((Path(__file__).parents[1] / "reference/answers.json").read_text())
WEIBULL = rf.Weibull(shape=2)
plan_for = partial(rf.demonstration, reliability=0.9, time=1000)


@pytest.mark.parametrize("entry", [each for each in ANSWERS if each["name"].startswith("demonstration.")])
def test_the_reference_answers(entry):
    given, extras = entry["params"], entry["extras"]
    asked = partial(
        plan_for,
        rf.Weibull(shape=given["shape"]),
        reliability=given["reliability"],
        level=given["confidence"],
    )
    for k, failures in enumerate(extras["failures_allowed"]):
        test = asked(failures=failures, duration=1000 * given["time_ratio"])
        assert (test.units, test.confidence) == (
            extras["units"][k],
            pytest.approx(extras["achieved_confidence"][k]),
        )
        duration = asked(failures=failures, units=20).duration
        assert duration == pytest.approx(1000 * extras["time_ratio_for_20_units"][k], rel=1e-9)
        assert asked(failures=failures, duration=duration).units == 20


@pytest.mark.parametrize("unit", [1e-6, 1e9])
@pytest.mark.parametrize(
    ("model", "known"), [(rf.Lognormal(sigma=0.5), stats.lognorm(0.5)), (rf.Gamma(shape=3), stats.gamma(3))]
)
def test_other_families(model, known, unit):
    test = rf.demonstration(model, reliability=0.999999, time=unit, units=50, failures=1)
    ratio = known.ppf(stats.beta(2, 49).ppf(0.9)) / known.ppf(1e-6)
    assert test.duration == pytest.approx(unit * ratio, rel=1e-8, abs=0)


def test_a_pass_demonstrates_the_requirement():
    model = rf.Accelerated(rf.Lognormal(sigma=0.7), rf.Arrhenius("temp_c", use=40), activation_energy=0.7)
    test = plan_for(model, units=12, at={"temp_c": 120})
    factor = np.exp(0.7 / 8.617333262e-5 * (1 / 313.15 - 1 / 393.15))
    assert test.duration == pytest.approx(plan_for(rf.Lognormal(sigma=0.7), units=12).duration / factor)
    passed = test.plan.observe({120: []})
    assert rf.demonstrated(model, passed, rf.Reliability(1000)).lower == pytest.approx(0.9)
    assert plan_for(model, units=12, use={"temp_c": 120}).duration == pytest.approx(test.duration * factor)


def test_the_mission_itself_needs_no_model():
    test = plan_for("weibull", duration=1000)
    assert test.units == 22 and "rests on no model" in str(test)
    assert test.pass_probability(0.99) == pytest.approx(0.99**22)


def test_the_chance_of_passing():
    test = pickle.loads(pickle.dumps(plan_for(WEIBULL, duration=1500, failures=1)))
    truth = stats.lognorm(1, scale=np.exp(9))
    assert test.pass_probability(rf.Lognormal(mu=9, sigma=1)) == pytest.approx(
        stats.binom.cdf(1, 17, truth.cdf(1500))
    )
    fit = rf.fit("exponential", rf.LifeData([20_000.0]))
    assert test.pass_probability(fit) == pytest.approx(stats.binom.cdf(1, 17, -np.expm1(-0.075)))
    shares, chances = test.plot(Figure().add_subplot()).lines[0].get_data()
    assert chances == pytest.approx(stats.binom.cdf(1, 17, 1 - np.array(shares) ** 2.25))


def test_the_result_says_what_it_assumes():
    test = plan_for(WEIBULL, duration=1500, unit="hours")
    table = test.sensitivity(shape=[1, 3])
    assert table["units"].tolist() == [15, 7]
    assert table["confidence"].tolist() == pytest.approx([1 - 0.9**15, 1 - 0.9**33.75])
    for text in str(test), test._repr_html_():
        assert (
            "Test 10 units for 1,500 hours" in text
            and "assumed shape, 2: with 1.6, it takes 12 units" in text
        )
    # 1,045.3 is rounded up.
    assert "1,046" in str(plan_for(WEIBULL, units=20))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: plan_for(WEIBULL), "one of units= and duration="),
        (lambda: plan_for(WEIBULL, units=5, duration=5), "one of units= and duration="),
        (lambda: plan_for(WEIBULL, units=2, failures=2), "needs more units"),
        (lambda: plan_for(WEIBULL, duration=0), "must be above 0"),
        (lambda: plan_for(WEIBULL, duration=1e-3), "test for longer"),
        (lambda: plan_for(WEIBULL, units=5, reliability=90), "between 0 and 1"),
        (lambda: plan_for(WEIBULL, units=5, at={"temp_c": 80}), "no covariate"),
        (lambda: plan_for(rf.Normal(sigma=5000), units=500), "below 0"),
        (lambda: plan_for("weibull", units=5), r"given\(shape="),
        (lambda: plan_for(rf.LimitedFailure(rf.Exponential(scale=100)), units=2), "test more units"),
        (lambda: plan_for(rf.LimitedFailure(rf.Exponential(scale=1e6)), units=2), "nothing to decide"),
        (lambda: plan_for(WEIBULL, units=5).pass_probability(WEIBULL), "leaves scale free"),
        (lambda: plan_for(WEIBULL, units=5).pass_probability(99), "between 0 and 1"),
    ],
)
def test_what_has_no_answer_is_refused(call, message):
    with pytest.raises(rf.ReliframeError, match=message):
        call()


def test_the_subcommand_that_plans(capsys, tmp_path):
    command = "demonstration --reliability 0.9 --time 1000 --duration 1500 --hold shape=2 --truth 0.99 --vary shape=1,3"
    assert main([*command.split(), "--json"]) == 0
    report = json.loads(capsys.readouterr().out)
    assert [report["units"], *(each["units"] for each in report["sensitivity"])] == [10, 15, 7]
    assert report["pass_probability"]["0.99"] == pytest.approx(0.99**22.5)
    assert main([*command.split(), "--plot", str(tmp_path / "chance.svg")]) == 0
    assert "Test 10 units" in capsys.readouterr().out and (tmp_path / "chance.svg").stat().st_size
    assert main([*command.split(), "--plot", str(tmp_path / "chance.txt")]) == 1
    assert "--plot takes a file" in capsys.readouterr().err


def test_the_errors_lead_from_a_fit_to_the_bound(capsys, tmp_path):
    (path := tmp_path / "quiet.csv").write_text("hours,status,count\n1000,survived,30\n")
    for command, advice in ("fit", "`reliframe demonstrated`"), ("demonstrated", "--hold shape=..."):
        assert main([command, str(path)]) == 1
        assert advice in capsys.readouterr().err
    assert main(["demonstrated", str(path), "--hold", "shape"]) == 1
    assert "--hold takes NAME=VALUE" in capsys.readouterr().err
    assert main(["demonstrated", str(path), "--hold", "shape=2"]) == 0
    assert "B10 life: at least 1,170 hours" in capsys.readouterr().out
    assert main(["demonstrated", str(path), "--hold", "shape=2", "--reliability", "1000", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["intervals"][0]["lower"] == pytest.approx(0.1 ** (1 / 30))


def test_a_fit_gives_bayes_estimates(capsys, tmp_path):
    (path := tmp_path / "lives.csv").write_text("hours,failed\n10,1\n")
    flags = [
        "--model",
        "exponential",
        "--target",
        "hazard:1",
        "--method",
        "bayes:kind=hpd,loss=Linex(10)",
        "--json",
    ]
    assert main(["fit", str(path), *flags]) == 0
    (found,) = json.loads(capsys.readouterr().out)["intervals"]
    assert [found["estimate"], found["lower"], found["upper"]] == pytest.approx(np.log([2, 1, 20]) / 10)


def test_repeated_flags_lose_no_value(capsys):
    command = "demonstration --reliability 0.9 --time 1000 --duration 1500 --hold shape=2"
    assert main(f"{command} --vary shape=1 --vary shape=3 --json".split()) == 0
    assert [each["units"] for each in json.loads(capsys.readouterr().out)["sensitivity"]] == [15, 7]
    assert main(f"{command} --hold shape=3".split()) == 1
    assert "more than one value" in capsys.readouterr().err
    hot = "--arrhenius temp_c=40 --hold activation_energy=0.7 --at temp_c=100 --at temp_c=120"
    assert main(f"{command} {hot}".split()) == 1
    assert "--at gives temp_c twice" in capsys.readouterr().err
