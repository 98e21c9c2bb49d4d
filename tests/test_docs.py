"""Every Python block and `reliframe` command of the README and the manual runs, and so does every tutorial.

A `text` block straight after a Python block is what that block prints.
"""

import os
import re
import shlex
import shutil
import subprocess
import sys
from decimal import Decimal
from pathlib import Path

import nbformat
import numpy as np
import pandas as pd
import pytest
from run_tutorials import TUTORIALS, run

import reliframe as rf
from reliframe.cli import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]

# What each tutorial's answer says, in the notebook's own variables.
ANSWERS = {
    "1-first-analysis": """
        assert round(bound.estimate, -2) == 3100
        for name in ("weibull", "lognormal"):
            assert 1600 < ranking.fits[name].interval(b10, "calibrated", side="lower", rng=1).lower < 1700
        medians = [ranking.fits[name].estimate(rf.Quantile(0.5)) for name in ("weibull", "lognormal")]
        assert round(medians[1] - medians[0], -3) == 7000 and ranking["delta_aic"].max() < 2""",
    "2-your-own-model": """
        assert report.ok and verdicts["score", "rate"].identical and not verdicts["score", "scale"].identical
        assert [round(each, -2) for each in (age.lower, age.estimate, age.upper)] == [1100, 1700, 2200]
        assert age.lower < 4000 * 0.08**0.25 < age.upper""",
    "3-progressive-tests": """
        assert round(chosen.expected_duration(guess), -1) == 1030 and round(chosen.standard_error(guess, b10)) == 77
        assert round(chosen.expected_failures(guess), 1) == 14.7
        assert table.loc["withdraw none early"].round().tolist() == [816, 78]""",
    "4-accelerated-tests": """
        assert [(round(each.estimate, -3), each.lower // 1000) for each in bounds] == [(23000, 14), (22000, 12)]
        plain, arms, step = errors.values()
        assert (round(plain[0]), round(arms[0]), round(arms[1] / plain[1], 2)) == (138, 160, 0.75)
        assert step[0] > plain[0] and step[1] > plain[1]""",
    "5-stress-strength": """
        assert [round(100 * each) for each in (survives.lower, survives.estimate, survives.upper)] == [84, 92, 97]
        assert bounds[1.4].estimate < 0.99 < bounds[1.6].estimate and bounds[2.0].lower < 0.99 < bounds[2.2].lower""",
    "6-degradation": """
        changing, root, straight = (each.lower for each in bounds.values())
        assert straight < 260 and changing // 100 == 5 and root // 100 == 10 and test.p_value < 0.01""",
    "7-can-i-trust-this-interval": """
        assert bounds["wald"].lower > 150 and round(bounds["calibrated"].lower, -1) == 130
        for name, share in {"wald": 1 / 5, "profile": 1 / 9, "calibrated": 1 / 20}.items():
            assert abs(wrong[name] - share) < 3 * (share * (1 - share) / study.replicates) ** 0.5""",
    "8-a-plan-and-a-method-of-your-own": """
        assert plan_report.ok and method_report.ok
        assert wrong.loc["handbook"].round().tolist() == [15, 4, 0] and wrong.loc["profile"].between(5.5, 7.5).all()""",
    "9-failure-modes": """
        assert [int(100 * bounds[name].lower) for name in ("no surges", "as it is")] == [98, 72]
        assert bounds["no wear"].estimate - bounds["as it is"].estimate < 0.01 and returns["surge"] > 20 * returns["wear"]""",
    "10-weak-subpopulations": """
        assert (round(hours.estimate), round(hours.upper), round(share.estimate, 2)) == (125, 171, 0.05)
        assert early[24].upper == 1 and abs(early[500].upper - share.upper) < 1e-3 and not mixed.notes""",
    "11-groups-and-regression": """
        assert groups.tests.p_value["same shape"] < 0.1 < simulated.tests.p_value["same shape"]
        assert min(p_values.values()) > 0.1 and round(ratios[0], 2) == 0.73 and ratios[2] < 1
        assert bounds[180].lower < 400 < min(bounds[180].estimate, bounds[170].lower)""",
    "12-step-stress-and-missions": """
        assert round(b10.estimate, -2) == 4000 and 2100 < b10.lower < 2200
        assert round(steady.estimate, -2) == 7000 and b10.estimate < 0.6 * steady.estimate""",
    "13-truncated-and-weighted-field-data": """
        assert round(naive.estimate, 1) == 0.7 and truncated.upper > 0.999 and 0.9 < truncated.lower < 0.92
        assert 0.93 < sandwich.lower < np.exp(-(0.2**1.8)) < sandwich.upper
        assert sandwich.lower < as_frequencies.lower and as_frequencies.upper < sandwich.upper""",
    "14-forecasting-returns": """
        survives = np.exp(-(((90 + waits["estimate"]) / rig.params["scale"]) ** rig.params["shape"]))
        survives /= np.exp(-((90 / rig.params["scale"]) ** rig.params["shape"]))
        assert np.allclose([survives.iloc[0] ** 6, (1 - survives.iloc[1]) ** 6], 0.5)
        assert (round(spares.estimate), round(true_mean), plug_in.upper, data.failures) == (80, 105, 95, 42)
        assert 110 < spares.upper < 120 and returned < spares.upper""",
    "15-is-the-model-adequate": """
        assert handbook["p_value"].max() < 0.001 and weibull["p_value"].min() > 0.2 and constant.cautions
        assert [round(each, 1) for each in (assumed.lower, assumed.upper)] == [7.0, 10.3] and not rising.cautions
        assert [round(each, 1) for each in (tested.lower, tested.estimate, tested.upper)] == [13.4, 16.6, 19.6]
        assert steps.quantile(0.1).round(1).iloc[0].tolist() == [0.1, 18.2, 0, 26]""",
    "16-tests-with-no-failures": """
        assert 3868 < test.duration < 3869 and 0.62 < test.pass_probability(0.99) < 0.68
        assert round(shown.lower, 3) == 0.953 and round(shapes["confidence"][0], 2) == 0.70 and believed.lower > 0.98""",
    "17-planning-a-test": """
        assert size.units == 127 and at_use.units > 1900 and size.too_few_failures < 1e-4
        assert {round(t): arm.n for t, arm in size.plan.plans.items()} == {70: 75, 89: 25, 110: 27}
        assert 1.9 < check.table["simulated_precision"].item() < 2.15 and teardown.plan.removals[5] == 12
        plain = rf.TypeII(20, failures=8)
        assert 0.9 < (teardown.standard_error / plain.standard_error(hot, b10)) ** 2 < 1
        assert plain.expected_duration(hot) < teardown.expected_duration / 2""",
    "18-a-table-for-a-paper": """
        table = study.table(errors=False).xs("β", level="target")
        assert (table.xs("mse", axis=1, level=1).idxmin(axis=1) == "MPS").all() and (table["MPS", "bias"] < 0).all()
        assert (table["MLE", "bias"] > 0).all() and table["MLE", "bias"].idxmax().endswith("late")
        assert small.estimates["mse"].idxmax() == 0 and estimates["LINEX"] < estimates["squared"]
        assert shortest.upper - shortest.lower < equal.upper - equal.lower""",
}


def blocks(page, languages):
    return re.findall(rf"```(?:{languages})\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


def commands(page):
    lines = "".join(blocks(page, "console|sh|bash")).replace("\\\n", "").splitlines()
    inline = re.findall(r"`(reliframe fit \w[^`]*)`", page.read_text(encoding="utf-8"))
    return [found[1] for line in lines + inline if (found := re.match(r"(?:\$ )?(reliframe .*)", line))]


def examples(page):
    """Each Python block's code, and the output shown for it, which is empty if there is none."""
    pattern = r"```python\n(.*?)```(?:\n\n```text\n(.*?)```)?"
    return re.findall(pattern, page.read_text(encoding="utf-8"), re.DOTALL)


def words_and_numbers(text):
    parts = re.split(r"(\d+(?:\.\d*)?(?:e[-+]?\d+)?)", text)
    return "#".join(parts[::2]).split(), parts[1::2]


def close_to(number):
    """Machines differ in the last digits, which can tip the rounding of a decimal."""
    last_place = Decimal(number).as_tuple().exponent
    return pytest.approx(float(number), rel=1e-4, abs=1.5 * 10**last_place if "." in number else 0)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "python")], ids=lambda page: page.name
)
def test_the_code_runs_and_prints_what_is_shown(page, tmp_path):
    # In a process of its own, as the pages register classes.
    code = "\nprint(end='\\f')\n".join(code for code, _ in examples(page))
    done = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    for (_, shown), printed in zip(examples(page), done.stdout.split("\f"), strict=True):
        if shown:
            (words, numbers), (words_shown, numbers_shown) = map(words_and_numbers, (printed, shown))
            assert words == words_shown, printed
            assert list(map(float, numbers)) == list(map(close_to, numbers_shown)), printed


def field_tables():
    """Made-up files with causes, two populations, groups, steps and weights."""
    shares = (np.arange(24) + 0.5) / 24
    lives, alternate = np.round(100 * (-np.log1p(-shares)) ** (1 / 3), 1), np.arange(24) % 2
    heat, stroke = np.tile([190, 190, 220, 220], 6), np.tile([50, 50, 70, 70], 6)
    return {
        "shocks.csv": {"km": 200 * lives, "failed": 1, "mode": np.where(alternate, "Mode1", "Mode2")},
        "motors.csv": {"hours": lives * 2.0 ** ((220 - heat) / 10), "failed": 1, "mode": np.where(alternate, "turn", "ground"), "temp_c": heat},
        "bars.csv": {"hours": np.append(lives[::2] / 10, lives), "failed": 1},
        "chips.csv": {"hours": [*lives, 1000], "failed": [1] * 24 + [0], "count": [1] * 24 + [500]},
        "springs.csv": {"cycles": lives * 1e3 / stroke, "failed": 1, "stroke": stroke, "method": np.where(alternate, "new", "old")},
        "bulbs.csv": {"hours": lives, "failed": 1},
        "steps.csv": {"start": [0, 90], "volts": [2.25, 2.45]},
        "survey.csv": {"hours": lives, "failed": 1, "weight": 1 + 0.5 * alternate},
    }  # fmt: skip


@pytest.fixture
def users_files(tmp_path, monkeypatch):
    """The files that the commands name, in the current folder."""
    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT / "tutorials", "tutorials")
    bonds = rf.datasets.load("simulated-adhesive")
    tables = {
        "lives.csv": {"hours": [410, 655, 800, 950], "failed": [1, 1, 1, 0]},
        "fans.csv": {"hours": [410, 655, 800, 950], "status": [2, 3, 2, 1]},
        "bonds.csv": {"Weeks": bonds.time, "Newtons": bonds.response, "DegreesC": bonds.covariates["temp_c"]},
        "fibres.csv": {"gauge": [20, 20, 20, 10, 10, 10], "gpa": [2.4, 3.1, 2.7, 2.0, 2.6, 2.2]},
    }
    for name, columns in (tables | field_tables()).items():
        pd.DataFrame(columns).to_csv(name, index=False)
    dates = {
        "Installed": ["2023-01-09", "2023-02-01", "2023-03-14"],
        "Failed": ["2023-11-20", "2023-06-05", None],
    }
    pd.DataFrame(dates).to_excel("field.xlsx", index=False)
    readouts = pd.DataFrame({"Hours": [168, 500, 1000], "Failed": [1, 3, 7]})
    readouts.to_excel("readouts.xlsx", index=False, startrow=3, startcol=1)


@pytest.mark.parametrize("command", sorted({command for page in PAGES for command in commands(page)}))
def test_the_command_runs(command, users_files, tmp_path, capsys):
    arguments = shlex.split(command, comments=True)[1:]
    if arguments[0] == "cache":
        # On a cache of its own, as it may clear it.
        environment = os.environ | {"RELIFRAME_CACHE": str(tmp_path / "kernels")}
        assert subprocess.check_output([sys.executable, "-m", "reliframe", *arguments], env=environment)
    else:
        status, printed = main(arguments), capsys.readouterr()
        assert status == 0 and printed.out and not printed.err, printed.err


@pytest.mark.parametrize("path", TUTORIALS, ids=lambda path: path.stem)
def test_the_tutorial_runs_and_bears_out_its_answer(path):
    notebook = nbformat.read(path, as_version=4)
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in notebook.cells)
    assert notebook.cells[-1].source.startswith("## Answer")
    # A widget shows its errors in place, and raises none.
    quiet = "assert not [error for shown in Out.values() for error in getattr(shown, 'errors', ())]"
    notebook = run(path, checks=(ANSWERS[path.stem].lstrip("\n"), quiet))

    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    # A display that fails gives an error output, but does not fail its cell.
    assert [each for each in outputs if each.output_type == "error" or each.get("name") == "stderr"] == []
    assert any("image/png" in each.get("data", ()) for each in outputs)


@pytest.mark.parametrize("page", PAGES + TUTORIALS, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, section in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / file if file else page
        assert target.exists()
        if section:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert section in [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings]


@pytest.mark.parametrize(
    "listing", [ROOT / "README.md", ROOT / "docs" / "index.md"], ids=lambda page: page.name
)
def test_every_page_is_listed(listing):
    linked = re.findall(r"\]\((?:docs/)?([\w-]+\.md)\)", listing.read_text(encoding="utf-8"))
    assert {page.name for page in ROOT.glob("docs/*.md")} - {"index.md"} <= set(linked)
