"""Causes, mixtures, regression, histories, truncation and weights, by flags."""

import json
import math
import shlex
from pathlib import Path

import pytest
from scipy import stats

from reliframe.cli import main

ANSWERS = json.loads((Path(__file__).parents[1] / "reference" / "answers.json").read_text("utf-8"))
MODES = "hours,mode,lot\n10,wear,A\n20,wear,A\n30,surge,B\n40,censored,B\n100,wear,B\n"
FIT = "fit modes.csv --model exponential "


@pytest.fixture(autouse=True)
def folder(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "modes.csv").write_text(MODES)


@pytest.fixture
def report(capsys):
    def run(line):
        assert main([*shlex.split(line), "--json"]) == 0, capsys.readouterr().err
        return json.loads(capsys.readouterr().out, parse_constant=pytest.fail)

    return run


def estimates(found):
    return [each["estimate"] for each in found["intervals"]]


@pytest.mark.parametrize(
    ("name", "flags"),
    [
        ("device_g_masked.weibull", "--wrapper competing-risks"),
        ("device_g.lognormal", "--wrapper competing-risks:surge=lognormal,wearout=lognormal --cause mode"),
        ("device_g.lognormal", """--model "CompetingRisks({'surge': Lognormal, 'wearout': 'lognormal'})" """),
        ("class_h_first_failure.weibull", "--wrapper competing-risks --arrhenius temp_c=180"),
        ("lfp1370.weibull", "--wrapper limited-failure"),
        ("armature_bars.mixture", "--wrapper mixture:weak,main"),
        ("snubber.normal.separate", "--model normal --wrapper regression:mu=design,sigma=design"),
        ("lfp1370_failures.weibull", "--truncated-above truncated_above"),
        ("weighted_shock_absorber.weibull", "--weight weight"),
        ("light_bulbs.weibull", "--history volts={data}/step_stress_profiles.csv --inverse-power volts=2"),
        ("light_bulbs.weibull", "--history 'volts=StepStress({0: 2.25, 96: 2.44})' --inverse-power volts=2"),
    ],
)
def test_reference_fits(shared_data, report, name, flags):
    entry = next(each for each in ANSWERS if each["name"] == name)
    found = report(f"fit {shared_data / entry['file']} {flags.replace('{data}', str(shared_data))}")
    assert found["loglik"] == pytest.approx(entry["loglik"], abs=1e-6)


def test_targets_for_the_system_for_a_cause_and_for_its_incidence(report):
    line = FIT + "--wrapper competing-risks --method wald --mean "
    found = report(line + "--target cumulative-incidence:50,cause=surge")
    assert found["params"] == pytest.approx({"surge_scale": 200, "wear_scale": 200 / 3})
    assert estimates(found) == pytest.approx([50, (1 - math.exp(-1)) / 4])
    assert estimates(report(line + "--at cause=surge")) == pytest.approx([200])


def test_labels_options_and_held_values_in_one_flag(report):
    found = report(FIT + "--wrapper competing-risks:wear=weibull,wear_shape=1,shared=scale")
    assert found["params"] == pytest.approx({"scale": 100})


def test_a_column_of_causes_is_not_said_to_be_pooled(report, tmp_path):
    (tmp_path / "modes.csv").write_text("hours,status,mode\n10,F,wear\n30,F,surge\n40,S,none\n")
    assert not any("pooled" in each for each in report(FIT + "--wrapper competing-risks")["notes"])


def test_a_regression_at_a_level(report):
    assert estimates(report(FIT + "--wrapper regression:scale=lot --mean --at lot=B")) == pytest.approx([85])


def test_groups_with_their_tests_and_targets(report, tmp_path):
    found = report(FIT + "--by lot --mean --plot groups.png")
    assert {each["level"]: estimates(each)[0] for each in found["groups"]} == pytest.approx(
        {"A": 15, "B": 85}
    )
    statistic = 2 * (4 * math.log(50) - 2 * math.log(15) - 2 * math.log(85))
    expected = {"statistic": statistic, "df": 1, "p_value": stats.chi2.sf(statistic, 1)}
    assert {key: found["tests"]["same distribution"][key] for key in expected} == pytest.approx(expected)
    assert (tmp_path / "groups.png").stat().st_size > 1000


def test_lack_of_fit(report):
    tests = report("fit ifluid --inverse-power kv=20 --lack-of-fit")["tests"]
    assert tests["whole model"]["statistic"] == pytest.approx(
        tests["same shape"]["statistic"] + tests["relation"]["statistic"]
    )


def test_histories_in_the_data_and_in_service(report, tmp_path):
    (tmp_path / "steps.csv").write_text("hours,rig\n5,x\n15,x\n10,y\n")
    found = report(
        "fit steps.csv --history 'v={x: StepStress({0: 1, 10: 2}), y: 2}' --reliability 20 "
        """--model "Accelerated(Exponential(), InversePower('v', use=1), exponent=1)" """
        "--at 'v=RampStress(start=0, rate=0.1)'"
    )
    assert found["params"] == pytest.approx({"scale": 15})
    assert estimates(found) == pytest.approx([math.exp(-20 / 15)])


def test_the_sandwich_does_not_depend_on_the_scale_of_the_weights(report, tmp_path):
    (tmp_path / "w.csv").write_text("hours,p,q\n10,1,10\n25,3,30\n70,2,20\n")
    line = "fit w.csv --model exponential --mean --method wald:information=sandwich "
    first, second = (
        report(line + each)["intervals"][0] for each in ("--weight p --ignore q", "--weight q --ignore p")
    )
    assert first["estimate"] == pytest.approx(37.5) and first["lower"] == pytest.approx(second["lower"])


def test_compare(shared_data, report):
    path, loglik = (
        shared_data / "mixture_armature_bars.csv",
        {each["name"]: each.get("loglik") for each in ANSWERS},
    )
    found = report(f"compare {path} --model weibull --model weibull:shape=1 --mixtures --rank-by aicc")[
        "models"
    ]
    assert next(iter(found)) == "weibull mixture" and len(found) == 4
    assert found["weibull mixture"]["loglik"] == pytest.approx(loglik["armature_bars.mixture"], abs=1e-6)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (FIT + "--wrapper mixture:a,a", "a is given twice"),
        (FIT + "--wrapper mixture:a", "two or more"),
        (FIT + "--wrapper mixture:a=weibul,b", "did you mean 'weibull'"),
        (FIT + "--wrapper competing-risks --mean --at cause=leak", "no cause 'leak'"),
        (FIT + "--wrapper regression:scale=plant", "--covariate plant=COLUMN"),
        (FIT + "--by lot --save x.json", "--save cannot go with --by"),
        (FIT + "--draws 99", "--draws is for the tests"),
        (FIT + "--history 'v=StepStress({5: 1})'", "must start at time 0"),
        (FIT + "--history v", "NAME=STEPS"),
        (FIT + "--profile lot", "--profile goes with --history"),
        ("""fit modes.csv --model "exec('1')" """, "cannot read"),
        ("""fit modes.csv --model "TypeI(5, end=1)" """, "expected a model"),
    ],
)
def test_a_mistake_gets_one_line(line, cause, capsys):
    assert main(shlex.split(line)) == 1
    (message,) = capsys.readouterr().err.splitlines()
    assert cause in message
