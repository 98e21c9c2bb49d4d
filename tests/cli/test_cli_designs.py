"""The commands that plan a test."""

import json
import shlex

import pytest

import reliframe as rf
from reliframe.cli import main

GUESS = "--model 'Weibull(scale=1000, shape=2)'"
BOND = """--model 'Accelerated(Weibull(scale=11543, shape=1.6667), Arrhenius("temp_c", use=50), activation_energy=0.7264)'"""


@pytest.fixture
def run(capsys):
    def output(command, status=0):
        assert main(shlex.split(command)) == status
        captured = capsys.readouterr()
        return captured.err if status else captured.out

    return output


@pytest.mark.parametrize(
    ("text", "make"),
    [
        ("type-i:end=1000", lambda n: rf.TypeI(n, end=1000)),
        ("'TypeII(n, failures=n // 2)'", lambda n: rf.TypeII(n, failures=n // 2)),
        ("'Progressive([0] * 14 + [n - 15])'", lambda n: rf.Progressive([0] * 14 + [n - 15])),
    ],
)
def test_sample_size_takes_a_plan_in_terms_of_n(run, text, make):
    size = rf.sample_size(make, rf.Weibull(scale=1000, shape=2), rf.Quantile(0.1), level=0.9)
    found = json.loads(run(f"sample-size {GUESS} --plan {text} --quantile 0.1 --level 0.9 --json"))
    assert (found["units"], found["plan"], found["precision"]) == (
        size.units,
        repr(size.plan),
        size.precision,
    )


def test_optimal_removals_checks_itself(run, tmp_path):
    command = f"optimal-removals {GUESS} --units 15 --failures 5 --quantile 0.1 --check 200 --seed 1"
    found = json.loads(run(f"{command} --json"))
    assert (found["removals"], found["exhaustive"], found["check"]["replicates"]) == (
        [0, 0, 0, 10, 0],
        True,
        200,
    )
    text = run(f"{command} --plot {tmp_path / 'schemes.svg'}")
    assert "Withdraw 10 at failure 4" in text
    assert "in 200 simulated tests" in text
    assert (tmp_path / "schemes.svg").stat().st_size


def test_optimal_levels_gives_whole_units(run):
    found = json.loads(
        run(f"optimal-levels {BOND} -n 300 --end 183 --highest temp_c=120 --quantile 0.1 --json")
    )
    assert [row["units"] for row in found["table"]] == [212, 88]


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("sample-size --model weibull --plan complete --mean", "needs a planning value for scale and shape"),
        (f"sample-size {GUESS} --plan complete", "give a target"),
        (f"sample-size {GUESS} --plan complete --mean --quantile 0.1", "for one target"),
        (f"sample-size {GUESS} --plan 'Complete(5)' --mean", "needs n for the number of units"),
        (f"sample-size {GUESS} --plan 'print(n)' --mean", "cannot read"),
        (f"sample-size {GUESS} --plan complete --mean --precision 0.5", "use --margin"),
        (f"optimal-levels {BOND} -n 30 --end 9 --highest 120", "--highest takes NAME=VALUE"),
        (f"optimal-levels {BOND} -n 30 --end 9 --highest temp_c=90 --plot plan.txt", "--plot takes a file"),
    ],
)
def test_mistakes_are_named(run, command, message):
    assert message in run(command, status=1)
