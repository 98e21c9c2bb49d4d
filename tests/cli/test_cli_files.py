"""What the command line makes of a file's spare columns."""

import json

import numpy as np
import pytest

from reliframe.cli import main

pytestmark = pytest.mark.filterwarnings("always::reliframe.ReliframeWarning")

RANKS = np.arange(1, 41)
# A Weibull sample of shape 3, in an order that has nothing to do with size.
LIVES = 100 * (-np.log1p(-(17 * RANKS % 41) / 41)) ** (1 / 3)


@pytest.fixture
def run(tmp_path, capsys):
    def printed(command, columns, *flags):
        rows = [columns, *zip(*columns.values(), strict=True)]
        (file := tmp_path / "lives.csv").write_text("\n".join(",".join(map(str, row)) for row in rows))
        main([command, str(file), *flags])
        return "".join(capsys.readouterr())

    return printed


def test_causes_make_no_groups(run):
    columns = {"Hours": [10, 20, 30, 40, 50, 60], "Mode": ["Wear", "Surge"] * 3}
    text = run("nonparametric", columns, "--all-failed", "--reliability", "25", "--json")
    (found,) = json.loads(text)["reliability"]
    assert found["estimate"] == pytest.approx(4 / 6)
    for command in "nonparametric", "fit":
        assert "are biased" in run(command, columns, "--by", "Mode")


def test_a_relation_does_not_hide_another_stress(run):
    volts, load = np.repeat([10, 20], 20), np.tile([1, 2], 20)
    columns = {"Hours": LIVES / volts / load**3, "Volts": volts, "Load": load}
    assert "differ by load, which it ignores" in run("fit", columns, "--inverse-power", "Volts=5")


def test_a_stress_that_never_repeats_is_tested_beside_survivors(run):
    lives = LIVES * np.exp(-RANKS / 10)
    columns = {"Hours": lives, "Failed": (RANKS % 5 > 0).astype(int), "Load": 50 + RANKS / 2}
    assert "differ by load, which it ignores" in run("fit", columns)


@pytest.mark.parametrize("serials", [RANKS, [f"A{rank:02}" for rank in RANKS]])
def test_serial_numbers_in_order_of_failure_are_no_stress(run, serials):
    volts = np.repeat([10, 20], 20)
    columns = {"Unit ID": serials, "Hours": np.sort(LIVES.reshape(2, 20)).ravel() / volts, "Volts": volts}
    text = run("fit", columns, "--inverse-power", "Volts=5")
    assert "40 failed" in text and "Caution" not in text and "does not use" not in text


def test_times_beside_intervals_may_be_ages_at_entry(run):
    columns = {"L": [10, 20, 30, 40], "U": [25, 30, 45, 50], "T": [5, 0, 22, 11]}
    ends = ["--lower", "L", "--upper", "U"]
    assert "give --entry 'T'" in run("fit", columns, *ends)
    assert "3 entered late" in run("fit", columns, *ends, "--entry", "T")


def test_a_table_gives_its_advice_once(run):
    text = run("fit", {"Hours": [*LIVES[LIVES < 100], 100], "Failed": [1] * 25 + [0], "Count": [1] * 25 + [9000]}, "--table")  # fmt: skip
    assert text.count("far beyond the data") > 1 and text.count("or test for longer") == 1


def test_refusals_show_the_choices_and_make_no_wild_guess(run):
    assert "holds '0', '2'" in run("fit", {"Hours": [10, 20, 30], "Event": [0, 2, 2]})
    assert "as in" not in run("fit", {"Tire age": [1.2, 0.9, 0.8], "Survival": [1.02, 1.05, 1.22]})
