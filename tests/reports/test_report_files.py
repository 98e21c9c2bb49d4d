"""Reports are read back, and their code is run."""

import io
import os
import subprocess
import sys
import zipfile
from contextlib import redirect_stdout
from functools import cache
from html.parser import HTMLParser

import numpy as np
import openpyxl
import pytest
import sympy as sp
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from scipy import stats

import reliframe as rf
from reliframe import reports
from reliframe.cautions.few_failures import automatic_method
from reliframe.cli import main
from reliframe.reports import demonstrated, forecasts, page, program, sections, workbook

FANS, B10 = rf.datasets.load("genfan"), rf.Quantile(0.1)
TRUTH, QUICK = rf.Weibull(scale=10, shape=2), rf.Bootstrap(draws=99)
NASTY = [
    '=HYPERLINK("http://a.example","b")',
    "<script>alert(1)</script> $x^{$",
    "http://a.example",
    "<r>a</r>",
]


@cache
def fans():
    return rf.fit("weibull", FANS)


@pytest.fixture
def no_plots(monkeypatch):
    """They are most of a report's time."""
    monkeypatch.setattr(sections, "pictures", lambda found: [sections.Text("")])
    for module in demonstrated, forecasts:
        monkeypatch.setattr(module, "drawn", lambda plot: [])


class Page(HTMLParser):
    def __init__(self, content):
        super().__init__()
        self.tags, self.links, self.text, self.code = [], [], "", ""
        self.feed(content.decode())

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name in ("src", "href", "xlink:href")]

    def handle_data(self, data):
        self.code += data if self.tags[-1:] == ["code"] else ""
        self.text += "" if self.tags[-1:] == ["style"] else data + " "

    def handle_endtag(self, tag):
        self.tags.append(f"/{tag}")


def book(fit, *args, **options):
    return openpyxl.load_workbook(io.BytesIO(reports.contents(fit, ".xlsx", *args, **options)))


def rows(sheet):
    """By their first cells; of two alike, the upper."""
    return {row[0]: row[1:] for row in reversed(list(sheet.values))}


def ran(code, **given):
    with redirect_stdout(io.StringIO()):
        exec(code, given)
    return given


def code_of(made):
    return "\n".join(each or "" for (each,) in made["Code"].values)


def assert_reproduced(made, **given):
    found, cells = ran(code_of(made), **given), rows(made["Report"])
    assert len(found["table"])
    for label, row in found["table"].iterrows():
        assert_allclose([float(each) for each in cells[label][:3]], row, rtol=1e-9)
    return found


def test_a_page_leads_with_the_answer_and_asks_for_nothing(tmp_path):
    fans().report(path := tmp_path / "fans.HTML", method="profile", side="lower", title="Fans")
    read = Page(path.read_bytes())
    assert read.text.index("B10 life: 3,140 hours, 95% lower confidence bound 1,670 hours") < 200
    for words in (
        "at least 90% last 1,670 hours",
        "Nelson (1982)",
        "Anderson–Darling",
        f"numpy {np.__version__}",
    ):
        assert words in read.text
    assert read.tags.count("svg") == 3 and read.text.count("still running") == 58
    assert all(each.startswith(("#", "data:")) for each in read.links) and b"://" not in path.read_bytes()
    seed = int(read.text.split("Seed of every simulation: ")[1].split(".")[0])
    assert f"{fans().goodness_of_fit(rng=seed).p_value.iloc[2]:.4g}" in read.text
    assert ran(read.code)["table"].equals(fans().table(side="lower"))


def test_a_workbook_has_real_numbers():
    made = book(fans(), {"warranty": rf.Reliability(8000), "b10": B10}, QUICK, level=0.9, rng=3)
    cells, table = rows(made["Report"]), fans().table([rf.Reliability(8000), B10], QUICK, level=0.9, rng=3)
    assert_allclose([cells["warranty"][:3], cells["b10"][:3]], table, rtol=1e-14)
    assert cells["b10"][3:6] == ("hours", "90% confidence interval", "bootstrap")
    assert cells["shape"][:2] == pytest.approx((fans().params["shape"], fans().se["shape"]), rel=1e-14)
    assert [each[1] for each in made["Data"].values] == ["Time (hours)", *FANS.time]
    assert len(made["Plots"]._images) == 3


def field_data():
    lower, upper = [1, 2.5, 0, 4, 6, 3, 7], [1, 4, 3, np.inf, 6, 3, np.inf]
    extras = {
        "count": [1, 2, 3, 4, 1, 1, 2],
        "entry": [0, 1, 0, 2, 0, 0, 0],
        "weight": [1, 0.5, 1, 1, 2, 1, 1],
    }
    return rf.fit("weibull", rf.LifeData.intervals(lower, upper, **extras))


def simulated(truth, plan):
    return rf.fit(truth.unconstrained(), plan.simulate(truth, rng=1))


CAUSES = rf.CompetingRisks({"surge": rf.Exponential(scale=20), "wear": TRUTH})
BY_LOT = rf.LifeData.stack("lot", {"A": [12, 30, 41, 77], "B": [20, 95, 160, 410]})
STEPS = rf.Accelerated(TRUTH, rf.InversePower("v", use=1), exponent=2)
FITS = {
    "progressive": lambda: simulated(TRUTH, rf.Progressive([0, 2, 0, 3, 1])),
    "field data": field_data,
    "causes": lambda: simulated(CAUSES, rf.TypeI(30, end=12)),
    "regression": lambda: rf.fit(rf.Regression("weibull", scale="lot"), BY_LOT),
    "histories": lambda: simulated(
        STEPS, rf.Arms("v", {rf.StepStress({0: 1, 4: 2}): rf.Complete(9), 1: rf.Complete(9)})
    ),
    "no threshold": lambda: rf.fit(
        rf.ArrheniusDegradation(), rf.datasets.load("simulated-adhesive").with_labels({"time": "t"})
    ),
    "rank regression": lambda: rf.fit(
        rf.Weibull(), rf.LifeData([3, 5, 8, 9, 12]), estimator="rank-regression"
    ),
}


@pytest.mark.parametrize("kind", FITS)
def test_the_code_gives_the_same_simulated_numbers(kind, no_plots):
    fit = FITS[kind]()
    again = assert_reproduced(book(fit, None, QUICK, rng=np.random.default_rng(1)))["fit"]
    assert again.data.to_frame().equals(fit.data.to_frame()) and again.data.plan == fit.data.plan


@pytest.mark.parametrize(
    ("make", "expected"),
    [
        (
            lambda: rf.fit(
                rf.Accelerated("lognormal", rf.Arrhenius("temp_c", use=130)), rf.datasets.load("imotor")
            ),
            ["B10 life at 130 °C: 21,900 hours", "Life against stress", "lack of fit reject 'same shape'"],
        ),
        (
            lambda: rf.fit(rf.ArrheniusDegradation(threshold=40), rf.datasets.load("simulated-adhesive")),
            ["B10 life at 25 °C", "Degradation", "There is no such test for this kind"],
        ),
        (
            lambda: rf.fit(
                rf.StressStrength(strength="normal", stress="normal"),
                rf.LifeData.stack("role", {"strength": [9, 10, 12], "stress": [5, 7, 8]}),
            ),
            ["Answer \n Chance that the strength exceeds the stress", "6 measurements"],
        ),
    ],
    ids=["accelerated", "degradation", "stress and strength"],
)
def test_each_kind_of_fit_has_its_own_answer_plots_and_checks(make, expected):
    read = Page(reports.contents(make(), ".html", None, "wald", rng=1))
    assert [
        each for each in expected if each not in read.text
    ] == [] and "could not be drawn" not in read.text


MODES = b"Hours,Mode\n" + b"".join(b"%d,surge\n%d,wear\n" % (10 * n, 200 + 9 * n) for n in range(1, 13))


def said(fit, *targets):
    return Page(reports.contents(fit, ".html", *targets or [None], "wald", side="lower", rng=1)).text


def test_a_life_under_one_cause_is_not_told_as_the_life_of_units(no_plots):
    fit = rf.fit(rf.CompetingRisks({"surge": "weibull", "wear": "weibull"}), rf.read(MODES, failed=True))
    text = said(fit, rf.Quantile(0.1, at={"cause": "wear"}))
    assert "Suppose that wear were the only cause of failure. By the estimate" in text
    text = said(rf.fit("weibull", rf.read(MODES, failed=True, mode="wear")))
    assert "Suppose that only the chosen modes acted. By the" in text and "fail sooner" in text
    assert "Suppose" not in said(fans())


def test_a_named_row_says_what_it_is(no_plots):
    text = said(fans(), {"B10": B10, "Warranty": rf.Reliability(2000, age=500)})
    assert "Warranty: Reliability for a further 2,000 hours after 500 hours." in text
    assert "B10. B10" not in text


def test_a_regression_is_told_in_words(no_plots):
    data = rf.LifeData([3, 5, 8, 9, 12, 20], covariates={"lot": ["a", "b**2"] * 3})
    text = said(rf.fit(rf.Regression("weibull", scale="lot"), data))
    assert "[lot = b**2]" in text and "Kronecker" not in text and "lack_of_fit" not in text


def test_the_answer_does_not_pass_a_model_that_a_caution_rejects(no_plots):
    lives = np.sqrt(-np.log((np.arange(40) + 0.5) / 40))
    data = rf.LifeData(lives, covariates={"lot": np.repeat(["a", "b"], 20)})
    assert "Another test does contradict the model" in said(rf.fit("weibull", data))


def test_causes_that_differ_in_age_are_not_called_conditions():
    assert not [
        each for each in rf.fit("weibull", rf.read(MODES, failed=True)).cautions if "differ by" in each
    ]


def test_strengths_and_stresses_are_not_called_failures(no_plots):
    data = rf.LifeData.stack("role", {"strength": [9, 10, 10, 12], "stress": [5, 7, 7, 8]})
    text = said(fit := rf.fit(rf.StressStrength(strength="normal", stress="normal"), data))
    assert "With only 8 measurements" in text and "failure" not in text
    assert automatic_method(fit, [rf.Reliability()]) == "calibrated"
    # Calibrating an integral takes minutes.
    fit = rf.fit(rf.StressStrength(strength="normal", stress="lognormal"), data)
    assert automatic_method(fit, [rf.Reliability(), rf.Quantile(0.1, at={"role": "stress"})]) is None


def test_a_mark_for_survivors_says_so():
    ax = rf.plots.survival(fans(), target=rf.Reliability(2000, age=5000), level=None, ax=Figure().subplots())
    (beside,) = (each.get_text() for each in ax.texts if each.get_gid() == "beside")
    assert beside.endswith("% of those that reach 5,000 hours")


def test_a_users_classes_are_written_into_the_code(tmp_path):
    script = """
import sympy as sp
from sympy import exp
import reliframe as rf
from reliframe.reports import sections

sections.pictures = lambda found: [sections.Text("")]
POWER = 2

def squared(x):
    return x**POWER

class Mine(rf.LifetimeModel):
    size = rf.Positive()

    def cdf(self, t):
        return 1 - exp(-squared(t / self.size))

fit = rf.fit(Mine(), rf.LifeData([1, 2, 2, 4]))
fit.report("mine.xlsx", {"log size": rf.Function(lambda p: sp.log(p.size))}, "wald")
"""
    (tmp_path / "mine.py").write_text(script)
    subprocess.run([sys.executable, "mine.py"], cwd=tmp_path, check=True)
    made = openpyxl.load_workbook(tmp_path / "mine.xlsx")
    code = code_of(made).replace("Model):", "Model, register=False):")
    assert_allclose([ran(code)["table"].iloc[0, 0], rows(made["Report"])["log size"][0]], np.log(2.5))


def test_a_class_with_no_source_is_asked_for(no_plots):
    made = ran(
        "class Typed(rf.LifetimeModel, register=False):\n s = rf.Positive()\n def sf(self, t): return sp.exp(-t / self.s)",
        rf=rf,
        sp=sp,
        __name__="__main__",
    )
    made_book = book(rf.fit(made["Typed"](), rf.LifeData([1, 2, 6])), "s", "wald")
    assert any("once you have defined your_model" in str(each) for each in rows(made_book["Report"]))
    assert_reproduced(made_book, your_model=made["Typed"]())


def test_users_text_stays_text():
    data = rf.LifeData(FANS.time[:8], covariates={NASTY[0]: NASTY * 2}).with_labels({"time": NASTY[1]})
    fit = rf.fit("weibull", data.with_notes(NASTY[2], "a\x00b\ud800"))
    given = {"targets": dict.fromkeys(NASTY[:1], B10), "method": "wald", "title": NASTY[1]}
    read = Page(reports.contents(fit, ".html", **given))
    assert not {"script", "a", "r"} & set(read.tags) and all(each in read.text for each in NASTY)
    assert list(ran(read.code)["data"].covariates[NASTY[0]]) == NASTY * 2
    content = reports.contents(fit, ".xlsx", **given)
    made, parts = openpyxl.load_workbook(io.BytesIO(content)), zipfile.ZipFile(io.BytesIO(content))
    assert [each[-1].strip() for each in made["Data"].values] == [NASTY[0], *NASTY * 2]
    for name in filter(lambda name: "worksheets" in name, parts.namelist()):
        assert b"<f>" not in parts.read(name) and b"<hyperlink" not in parts.read(name)


def test_infinite_values_and_cautions_are_shown(no_plots):
    truth = rf.LimitedFailure(rf.Exponential(scale=1), share=0.03)
    fit = simulated(truth, rf.TypeI(100, end=8))
    cells = rows(book(fit, [rf.Quantile(0.5), "share"], "profile")["Report"])
    assert any(str(each).startswith("B1 life: ") for each in rows(book(fit, None, "wald")["Report"]))
    assert cells["Median life"][0] == "infinity" and fit.cautions and set(fit.cautions) <= set(cells)


def test_a_readers_warning_is_a_caution(no_plots):
    data = FANS.with_notes("read from 'a.csv'", rf.readers.WARNING + "the status is a guess")
    text = Page(reports.contents(rf.fit("weibull", data), ".html")).text
    assert (
        text.index("were read: the status is a guess") < text.index("Estimates")
        and "read from 'a.csv'" in text
    )


def test_a_check_that_breaks_says_why(monkeypatch, no_plots):
    monkeypatch.setattr(rf.Fit, "goodness_of_fit", lambda *args, **options: 1 / 0)
    read = Page(reports.contents(fans(), ".html"))
    assert "could not be tested: ZeroDivisionError" in read.text and "goodness_of_fit" not in read.code


def test_rows_that_are_cut_are_told_of(monkeypatch, no_plots):
    for module in page, workbook, program:
        monkeypatch.setattr(module, "MOST_ROWS", 5)
    fit = rf.fit("weibull", rf.Complete(30).simulate(TRUTH, rng=1))
    assert "Only the first 5 of the 30 rows" in Page(reports.contents(fit, ".html")).text
    made = book(fit)
    assert made["Data"].max_row == 6 and any(
        "only the first 5 of the 30" in str(each) for each in rows(made["Report"])
    )
    assert_reproduced(made, data=fit.data)


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("a.pdf", {}, "print the page"),
        ("a", {}, r"\.html or \.xlsx"),
        ("a.html", {"targets": "size"}, "no parameter"),
        ("a.xlsx", {"level": 95}, "between 0 and 1"),
        ("a.html", {"method": "guess"}, "guess"),
        ("a.html", {"targets": []}, "at least one"),
        ("a.html", {"at": {"kv": 3}}, "kv"),
    ],
)
def test_a_refusal_leaves_an_earlier_file_whole(tmp_path, name, options, cause):
    (path := tmp_path / name).write_text("earlier")
    with pytest.raises(rf.ReliframeError, match=cause):
        fans().report(path, **options)
    assert path.read_text() == "earlier" and os.listdir(tmp_path) == [name]


def test_a_missing_folder_is_named(tmp_path):
    with pytest.raises(rf.DataError, match="folder does not exist"):
        fans().report(tmp_path / "none" / "a.html")


def test_saving_under_another_formats_name_warns(tmp_path):
    study = rf.study(TRUTH, rf.Complete(5), ["shape"], "wald", replicates=5, rng=1, workers=1)
    for result, name in (fans(), "a.xlsx"), (fans(), "a.HTML"), (study, "a.csv"):
        with pytest.warns(rf.ReliframeWarning, match=r"writes JSON.*fit\.report") as caught:
            result.save(tmp_path / name)
        assert caught[0].filename == __file__ and type(rf.load(tmp_path / name)) is type(result)


def test_the_command_line_prints_what_it_reports(tmp_path, capsys, no_plots):
    path = str(tmp_path / "a.html")
    assert (
        main(["fit", "genfan", "--quantile", "0.2", "--method", "bootstrap:draws=99", "--report", path]) == 0
    )
    (line,) = (each for each in capsys.readouterr().out.splitlines() if each.startswith("B20 life"))
    assert line in Page((tmp_path / "a.html").read_bytes()).text
    assert main(["fit", "genfan", "--method", "wald", "--report", path]) == 0
    assert "B10 life: 3,140 hours" in (tmp_path / "a.html").read_text()
    assert main(["fit", "genfan", "--report", path[:-4] + "doc"]) != 0 and ".xlsx" in capsys.readouterr().err


# 1,000 hours on test with 4 failures, and 2 units still running.
FEW = rf.LifeData([50, 100, 120, 230, 250], failed=[1, 1, 1, 1, 0], count=[1, 1, 1, 1, 2])
QUIET = rf.LifeData([1000], failed=[0], count=[30]).with_labels({"time": "Hours"})


def test_with_few_failures_and_no_method_the_limits_are_calibrated(no_plots):
    fit = rf.fit("exponential", rf.Complete(4).observe([50, 100, 120, 230]))
    made = book(fit, {"mean": rf.Mean()}, rng=1)
    cells = rows(made["Report"])
    assert cells["mean"][5] == "calibrated" and any("calibrated by simulation" in str(each) for each in cells)
    # The exact limits cover to within four standard errors of 1,999 resamples.
    assert_allclose(stats.chi2.sf(1000 / np.array(cells["mean"][1:3]), 8), [0.025, 0.975], atol=0.014)
    assert_reproduced(made)
    many = rf.fit("exponential", rf.LifeData(np.arange(1, 21)))
    assert rows(book(many, {"mean": rf.Mean()})["Report"])["mean"][5] == "profile"


def test_a_report_says_why_its_limits_are_not_calibrated(no_plots):
    fit = rf.fit("exponential", rf.LifeData([3, 5, 8], weight=[1, 0.5, 2]))
    text = Page(reports.contents(fit, ".html", B10)).text
    assert "could not be calibrated" in text and "(profile)" in text


def test_the_command_line_keeps_to_the_method_that_it_printed(tmp_path, capsys, no_plots):
    path = tmp_path / "a.html"
    assert main(["fit", "genfan", "--quantile", "0.1", "--report", str(path)]) == 0
    line, text = "interval 1,420 to 5,660 hours (profile)", Page(path.read_bytes()).text
    assert line in capsys.readouterr().out and line in text and "'calibrated' method are easier" in text


def test_a_forecast_has_its_table_plot_and_code(monkeypatch):
    monkeypatch.setattr(sections, "pictures", lambda found: [sections.Text("")])
    asked = {"period": 50, "periods": 2, "ages": [0], "count": [40], "method": "plug-in", "side": "upper"}
    made = book(rf.fit("exponential", FEW), rf.Mean(), "wald", forecast=asked)
    chances = -np.expm1(-np.array([50, 100]) / 250)
    cells, again = rows(made["Report"]), assert_reproduced(made)["forecast"].table
    so_far = np.column_stack([40 * chances, stats.binom.ppf(0.95, 40, chances)])
    assert_allclose([cells[1][3:5], cells[2][3:5]], so_far)
    assert_allclose(again[["cumulative", "cumulative_upper"]], so_far)
    assert len(made["Plots"]._images) == 1


@pytest.mark.parametrize("flags", [["--forecast", "900", "--method", "plug-in"], ["--next-failure"]])
def test_the_command_line_reports_its_forecast(tmp_path, capsys, no_plots, flags):
    path = tmp_path / "a.html"
    assert main(["fit", "genfan", *flags, "--report", str(path)]) == 0
    printed, read = capsys.readouterr().out, Page(path.read_bytes())
    again = ran(read.code)
    (found,) = [again["forecast"]] if "forecast" in again else again["table"].intervals.values()
    lines = str(found).splitlines()
    assert lines[0] in read.text and all(each in printed for each in lines)


@pytest.mark.parametrize("asked", [1000, {"periods": 3}, {"period": 1000, "rng": 1}])
def test_a_forecast_is_asked_for_by_its_arguments(asked):
    with pytest.raises(rf.DataError, match=r"arguments of fit\.forecast"):
        reports.contents(fans(), ".html", B10, "wald", forecast=asked)


def weibayes(shape, time):
    return 0.1 ** ((time / 1000) ** shape / 30)


def test_a_test_with_no_failures_has_a_page(tmp_path):
    shown = rf.demonstrated(rf.Weibull(shape=2), QUIET, rf.Reliability(2000))
    shown.report(path := tmp_path / "a.html", title=NASTY[1])
    read = Page(path.read_bytes())
    assert read.text.index(f"at least {weibayes(2, 2000):.1%}, with 90% confidence") < 250
    for words in "with shape 2, is assumed", "no unit ran beyond 1,000 hours", f"{weibayes(2.4, 2000):.1%}":
        assert words in read.text
    assert read.tags.count("svg") == 1 and "script" not in read.tags
    (again,) = ran(read.code)["bounds"].values()
    assert again.lower == pytest.approx(weibayes(2, 2000))


def test_the_command_line_reports_each_bound_and_each_value_tried(tmp_path, no_plots):
    (file := tmp_path / "quiet.csv").write_text("Hours,Status,Quantity\n1000,Running,30\n")
    flags = "--hold shape=2 --reliability 500 --reliability 800 --vary shape=1,3 --report"
    path = tmp_path / "a.xlsx"
    assert main(["demonstrated", str(file), *flags.split(), str(path)]) == 0
    made = openpyxl.load_workbook(path)
    found = [row[1] for row in made["Report"].values if isinstance(row[1], float)]
    cases = [(2, 500), (2, 800), (1, 500), (3, 500), (1, 800), (3, 800)]
    assert_allclose(found, [weibayes(*each) for each in cases])
    assert_allclose([each.lower for each in ran(code_of(made))["bounds"].values()], found[:2])
    assert not any("no unit ran beyond" in str(each) for each in rows(made["Report"]))


def test_a_bounds_report_keeps_what_stopped_the_test(tmp_path, no_plots):
    rf.demonstrated("exponential", FEW, rf.Mean(), stopped="failure").report(path := tmp_path / "a.xlsx", B10)
    made, mean = openpyxl.load_workbook(path), 2000 / stats.chi2.ppf(0.9, 8)
    assert rows(made["Report"])["B10 life"][0] == pytest.approx(-mean * np.log(0.9))
    assert ran(code_of(made))["bounds"]["Mean life"].lower == pytest.approx(mean)
