import json
import subprocess
import sys

import pytest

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
    assert "Reliability(30) = 0.367879" in text
    assert "does not use volts" in text


def test_relations(tmp_path, capsys):
    (tmp_path / "life.csv").write_text("time,failed,kv\n30,1,10\n50,1,10\n5,1,20\n15,1,20\n")
    main(["fit", str(tmp_path / "life.csv"), "--model", "exponential", "--inverse-power", "kv=5", "--json"])
    assert json.loads(capsys.readouterr().out)["params"] == pytest.approx({"scale": 160, "exponent": 2})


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
    ],
)
def test_a_mistake_gets_one_line(arguments, cause, capsys):
    assert main(["fit", *arguments]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
