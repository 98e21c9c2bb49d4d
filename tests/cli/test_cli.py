import io
import json
import math
import subprocess
import sys

import pytest
from scipy import stats

import reliframe as rf
from reliframe.cli import main


def test_json_for_an_example_data_set_matches_r():
    command = [
        sys.executable,
        "-m",
        "reliframe",
        "fit",
        "genfan",
        "--model",
        "weibull",
        "--quantile",
        "0.1",
        "--json",
    ]
    report = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    assert report["params"] == pytest.approx({"scale": 26296.845, "shape": 1.058446}, rel=1e-6)
    assert report["se"]["shape"] == pytest.approx(0.268251, rel=1e-5)
    assert report["loglik"] == pytest.approx(-135.15272, abs=1e-5)
    assert report["intervals"][0]["lower"] == pytest.approx(1420.25, rel=1e-5)


def test_text_for_a_file(tmp_path, capsys):
    (tmp_path / "life.csv").write_text("time,failed,volts\n10,1,5\n20,1,5\n30,0,6\n")
    assert main(["fit", str(tmp_path / "life.csv"), "--model", "exponential", "--reliability", "30"]) == 0
    text = capsys.readouterr().out
    assert "3 units: 2 failed, 1 right-censored" in text
    assert "Reliability at time 30: 36.8%" in text
    assert "does not use volts" in text


def test_relations(tmp_path, capsys):
    (tmp_path / "life.csv").write_text("time,failed,kv\n30,1,10\n50,1,10\n5,1,20\n15,1,20\n")
    main(["fit", str(tmp_path / "life.csv"), "--model", "exponential", "--inverse-power", "kv=5", "--json"])
    assert json.loads(capsys.readouterr().out)["params"] == pytest.approx({"scale": 160, "exponent": 2})


def report(capsys, *arguments):
    assert main(["fit", *map(str, arguments), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def test_a_degradation_file_as_it_stands(tmp_path, capsys):
    bonds = rf.datasets.load("simulated-adhesive")
    bonds.to_frame().set_axis(["Weeks", "kv", "exact", "DegreesC"], axis=1).to_csv(
        tmp_path / "bonds.csv", index=False
    )
    flags = (
        "--response kv --covariate temp_c=DegreesC --threshold 45 --use temp_c=30 --response-scale identity"
    )
    found = report(capsys, tmp_path / "bonds.csv", *flags.split())
    initial, rate = found["params"]["initial"], found["params"]["rate"]
    assert found["intervals"][0]["estimate"] == pytest.approx(((initial - 45) / rate) ** 2)
    assert (found["units"], found["notes"][-1]) == (98, "Life is at temp_c = 30.0.")


def test_adhesive_bond_b_has_its_published_median_life(shared_data, capsys):
    found = report(capsys, shared_data / "addt_adhesive_bond_b.csv", "--threshold", 40, "--use", "temp_c=25")
    assert found["intervals"][0]["estimate"] == pytest.approx(2692, abs=0.5)


def test_stress_and_strength_from_standard_input(monkeypatch, capsys):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(b"mm,kn\n20,9\n20,11\n10,5\n10,9\n")))
    found = report(capsys, "-", "--model", "normal", "--strength", "mm=20", "--stress", "mm=10")
    assert found["intervals"][0]["estimate"] == pytest.approx(stats.norm.cdf(3 / math.sqrt(1 + 4)))


def test_status_codes(tmp_path, capsys):
    (tmp_path / "life.csv").write_text("time,state (2=worn)\n10,2\n20,3\n30,1\n")
    found = report(capsys, tmp_path / "life.csv", "--model", "exponential", "--failed", "state (2=worn)=2,3")
    assert found["params"] == pytest.approx({"scale": 30})


def test_plot_and_save(tmp_path, capsys):
    found = report(capsys, "genfan", "--plot", tmp_path / "fans.png", "--save", tmp_path / "fans.json")
    assert (tmp_path / "fans.png").read_bytes().startswith(b"\x89PNG")
    assert rf.load(tmp_path / "fans.json").params == pytest.approx(found["params"])


def test_list_and_cache(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("RELIFRAME_CACHE", str(tmp_path))
    for name in (f"kernel_{'0' * 32}_old.so", "kernel_notes.txt"):
        (tmp_path / name).touch()
    assert [main(["list"]), main(["cache"]), main(["cache", "--clear"])] == [0, 0, 0]
    text = capsys.readouterr().out
    assert all(name in text for name in ("burr-xii", "type-ii", "calibrated", "genfan", "1 compiled model"))
    assert [each.name for each in tmp_path.iterdir()] == ["kernel_notes.txt"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["nowhere.csv"], "no file or data set"),
        (["genfan", "--model", "weibul"], "did you mean"),
        (["genfan", "--quantile", "10"], "between 0 and 1"),
        (["genfan", "--model", "lomax", "--sheet", "1"], "is for files"),
        (["genfan", "--arrhenius", "temp_c=25"], "needs the covariate 'temp_c'"),
        (["imotor", "--arrhenius", "temp_c"], "COLUMN=USE"),
        (["status.csv"], "give --failed 'status' if 1"),
        (["status.csv", "--failed", "status", "--save", "./status.csv"], "would overwrite the data"),
        (["genfan", "--save", "absent/fit.json"], "a folder that exists"),
        (["genfan", "--plot", "fit.xyz"], ".png"),
        (["genfan", "--threshold", "40"], "--response"),
        (["genfan", "--kelvin"], "needs a relation"),
        (["genfan", "--shared", "shape"], "--strength and --stress"),
        (["genfan", "--model", "arrhenius-degradation"], "these are life data"),
        (["simulated-adhesive", "--model", "weibull"], "heteroscedastic-arrhenius"),
        (["simulated-adhesive", "--quantile", "0.1"], "--threshold"),
        (["simulated-adhesive", "--use", "25"], "NAME=VALUE"),
        (["status.csv", "--response", "status"], "--covariate temp_c=COLUMN"),
    ],
)
def test_a_mistake_gets_one_line(arguments, cause, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "status.csv").write_text("time,status\n1,1\n2,0\n")
    assert main(["fit", *arguments]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line


def test_the_mean_and_a_prediction(tmp_path, capsys):
    (tmp_path / "life.csv").write_text("hours\n10\n20\n60\n")
    assert (
        main(["fit", str(tmp_path / "life.csv"), "--model", "exponential", "--mean", "--predict", "--json"])
        == 0
    )
    found = {each["target"]: each["estimate"] for each in json.loads(capsys.readouterr().out)["intervals"]}
    assert found == pytest.approx({"Mean()": 30, "FutureLife()": 30 * 0.6931471805599453})
