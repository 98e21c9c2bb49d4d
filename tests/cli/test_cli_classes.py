"""The flags that take any registered class by its name."""

import json
import math
import shlex
import subprocess
import sys

import pytest
import user_classes
from scipy import stats

import reliframe as rf
from reliframe.cli import main
from reliframe.specification.models import wrappers

EXPONENTIAL = "lives.csv --model exponential "


@pytest.fixture(autouse=True)
def own_classes(monkeypatch, tmp_path):
    user_classes.keep_only_built_ins(monkeypatch)
    user_classes.declare()
    monkeypatch.chdir(tmp_path)
    rows = [f"{hours},1,{load}" for hours, load in zip(user_classes.HOURS, user_classes.LOADS, strict=True)]
    (tmp_path / "lives.csv").write_text("\n".join(["hours,failed,load", *rows]))


@pytest.fixture
def report(capsys):
    def run(line):
        assert main(["fit", *shlex.split(line), "--json"]) == 0, capsys.readouterr().err
        return json.loads(capsys.readouterr().out, parse_constant=pytest.fail)

    return run


def estimates(found):
    return [each["estimate"] for each in found["intervals"]]


def test_wrappers_nest_in_order_and_take_options_and_held_values(report):
    found = report(EXPONENTIAL + "--wrapper by-rate --wrapper in-series:parts=5 --mean")
    assert found["model"] == "InSeries(ByRate(Exponential()), parts=5)"
    assert found["params"] == pytest.approx({"rate": 1 / 125}) and estimates(found) == pytest.approx([25])
    assert report(EXPONENTIAL + "--wrapper shifted:location=3")["params"] == pytest.approx({"scale": 22})


def test_a_relation_and_a_target_at_use_and_at_other_conditions(report):
    found = report(
        EXPONENTIAL + "--relation quadratic:load,use=1 --target mission:age=100,t=50 --target effect "
        "--target 'mission: 5, at={load: 2}'"
    )
    assert estimates(found) == pytest.approx([math.exp(-50 / 40), math.log(4) / 3, math.exp(-5 / 10)])


def test_a_relations_column_is_read_under_its_heading_as_it_stands(report, tmp_path):
    (tmp_path / "odd.csv").write_text('hours,failed,"Load, kN"\n40,1,1\n10,1,2\n')
    found = report("""odd.csv --model exponential --relation "inverse-power:'Load, kN',use=0.5" """)
    assert found["params"] == pytest.approx({"scale": 160, "exponent": 2})


def test_the_general_flags_give_what_the_short_ones_do(report):
    common = "imotor --model lognormal --seed 1 "
    short = report(common + "--arrhenius temp_c=130 --quantile 0.1 --mean")
    assert report(common + "--relation arrhenius:temp_c,use=130 --target quantile:0.1 --target mean") == short


def test_kelvin_reaches_a_relation_by_name(report, tmp_path):
    (tmp_path / "ovens.csv").write_text("hours,failed,oven\n800,1,323.15\n200,1,373.15\n")
    found = report("ovens.csv --model exponential --relation arrhenius:oven,use=323.15 --kelvin")
    energy = math.log(4) / 11604.518 / (1 / 323.15 - 1 / 373.15)
    assert found["params"] == pytest.approx({"scale": 800, "activation_energy": energy})


def test_a_target_is_given_for_each_role_unless_it_names_one(report, tmp_path):
    (tmp_path / "pairs.csv").write_text("strength,stress\n9,5\n11,9\n")
    found = report("pairs.csv --model normal --target mean --target quantile:0.5,at={role:stress}")
    assert estimates(found) == pytest.approx([stats.norm.cdf(3 / math.sqrt(5)), 10, 7, 7])


def test_an_estimator_gives_valid_json_a_plot_and_a_saved_fit(report, tmp_path):
    found = report(EXPONENTIAL + "--estimator matching --mean --seed 1 --plot fit.png --save fit.json")
    assert found["params"] == pytest.approx({"scale": 22.5 / math.log(2)}) and found["se"] == {"scale": None}
    assert "Matching" in found["estimator"] and "Bootstrap" in found["intervals"][0]["method"]
    assert (tmp_path / "fit.png").read_bytes().startswith(b"\x89PNG")
    assert rf.load("fit.json").params == found["params"]
    assert report(EXPONENTIAL + "--estimator matching:mean,doubled=True")["params"] == pytest.approx(
        {"scale": 50}
    )
    assert main(["fit", *shlex.split(EXPONENTIAL), "--estimator", "matching"]) == 0


def test_several_targets_get_the_limits_that_each_would_alone(report):
    found = report(
        "genfan --quantile 0.1 --reliability 5000 --method bootstrap:kind=percentile,draws=199 --seed 3"
    )
    fit, method = rf.fit("weibull", rf.datasets.load("genfan")), rf.Bootstrap(kind="percentile", draws=199)
    for each, target in zip(found["intervals"], (rf.Quantile(0.1), rf.Reliability(5000)), strict=True):
        alone = fit.interval(target, method, rng=3)
        assert (each["lower"], each["upper"]) == (alone.lower, alone.upper)


def test_the_list_has_every_registry(capsys):
    assert main(["list"]) == 0
    sections = {each.partition("\n")[0]: each for each in capsys.readouterr().out.split("\n\n")}
    own = {"Wrappers": "in-series", "Relations": "quadratic", "Targets": "mission", "Estimators": "matching"}
    assert all(f"\n  {name}" in sections[title] for title, name in own.items())
    assert "Several like parts" in sections["Wrappers"]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("genfan --wrapper zzz", "by-rate, competing-risks, in-series"),
        ("genfan --wrapper accelerated", "choose from by-rate, competing-risks, in-series"),
        ("genfan --wrapper in-series:parts=two", "parts must be a number, not 'two'"),
        ("genfan --wrapper in-series:part=2", "no parameter 'part'"),
        ("genfan --relation quadratik", "did you mean 'quadratic'"),
        ("imotor --relation quadratic:temp_c", "give use"),
        ("imotor --relation quadratic:temp_c,use=1 --kelvin", "--kelvin is for a relation that takes a unit"),
        ("imotor --relation arrhenius:temp_c,use=1,unit=R", "unit must be one of C, K, F"),
        ("genfan --target mission", "give t; Mission takes t, age, at"),
        ("genfan --target mission:1,2,3", "'3' needs a name"),
        ("genfan --target mission:1,t=2", "t is given twice"),
        ("genfan --target mission:length=2", "Mission takes t, age, at"),
        ("genfan --target mission:t=print(1)", "t must be a number"),
        ("genfan --target function:scale", "choose from acceleration-factor, cumulative-incidence"),
        ("genfan --estimator zzz", "choose from likelihood, matching"),
        ("genfan --estimator matching:mode", "centre must be one of mean, median"),
        ("genfan --estimator matching:doubled=false", "must be True or False"),
        (EXPONENTIAL + "--estimator matching --mean --method wald", "bootstrap"),
        ("simulated-adhesive --wrapper in-series", "--wrapper is not for degradation data"),
    ],
)
def test_a_mistake_gets_one_line_with_the_choices(line, cause, capsys):
    assert main(["fit", *shlex.split(line)]) == 1
    printed = capsys.readouterr()
    (message,) = printed.err.splitlines()
    assert cause in message and not printed.out


def test_a_fit_imports_neither_ipywidgets_nor_matplotlib():
    program = """
import sys
from reliframe.cli import main
for line in ("fit genfan --target mean", "fit simulated-adhesive --threshold 40 --json", "list"):
    assert main(line.split()) == 0
assert not {"ipywidgets", "matplotlib"} & sys.modules.keys()
"""
    subprocess.run([sys.executable, "-c", program], check=True, stdout=subprocess.DEVNULL)


def test_a_wrapper_that_takes_no_model_is_not_offered():
    class Kiln(rf.Accelerated):
        def __init__(self):
            super().__init__(rf.Weibull(), rf.Arrhenius("temp_c", use=25))

    assert Kiln in rf.registry.wrappers.values()
    assert Kiln not in wrappers().values() and rf.Shifted in wrappers().values()
