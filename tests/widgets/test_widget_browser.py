"""The panels in a real browser: each in JupyterLab, and an engineer's jobs in `reliframe workbench`, by clicks."""

import io
import json
import math
import re
import urllib.request
from pathlib import Path

import nbformat
import numpy as np
import pandas as pd
import psutil
import pytest
from scipy import optimize, stats

pytest.importorskip("playwright", reason="the browser test needs the test extra")
from clicking import (
    downloaded,
    drag_to_end,
    enter,
    expect_among,
    expect_one_picture,
    pick,
    press,
    row,
    upload,
)
from jupyter_lab import CHROMIUM, PATIENCE, chromium, launched, open_notebook, visit
from playwright.sync_api import expect

pytestmark = [
    pytest.mark.skipif(
        CHROMIUM is None, reason="there is no chromium on PATH (Debian: apt-get install chromium)"
    ),
    pytest.mark.timeout(600),
]
ANSWERS = {
    each["name"]: each
    for each in json.loads((Path(__file__).parents[1] / "reference/answers.json").read_text("utf-8"))
}
OWN_CLASSES = """
import sys
import reliframe as rf

class Steady(rf.LifetimeModel):
    rate = rf.Positive(start=0.25)

    def cumulative_hazard(self, t):
        return self.rate * t
"""


@pytest.fixture(scope="module")
def browser():
    expect.set_options(timeout=1000 * PATIENCE)
    with chromium() as browser:
        yield browser


@pytest.fixture(scope="module")
def app(browser, tmp_path_factory):
    """The page of `reliframe workbench`, which all the jobs share. It is given a file whose name looks like code."""
    folder = tmp_path_factory.mktemp("app")
    (folder / (name := "a') + str(1 - {b}.csv")).write_text("Hours\n10\n25\n30\n")
    with launched(folder, name) as (process, address), visit(browser, address) as page:
        expect(page.locator(".rf-card")).to_contain_text("3 failed")
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(
            address.partition("?")[0]
        ) as reply:
            assert address.startswith("http://127.0.0.1:") and "/login" in reply.url
        kernels = psutil.Process(process.pid).children()
        yield page
        # With the page still open, as it would otherwise end its own kernel.
        process.terminate()
        assert process.wait(PATIENCE) == 0
        assert len(kernels) == 1 and not kernels[0].is_running()


def opened(page, file, sign):
    """The workbench, once it shows this `sign` of the file."""
    press(page, "Analyse data")
    upload(panel := page.locator(".rf-bench"), file)
    expect(panel).to_contain_text(sign)
    return panel


def table_row(panel, label):
    return panel.locator(
        ".rf-table tr", has=panel.page.locator("th", has_text=re.compile(f"^{re.escape(label)}"))
    )


def fact(panel, label):
    return panel.locator(f".rf-numbers th:text-is('{label}') + td")


def expect_number(panel, label, value):
    expect(fact(panel, label)).to_have_text(f"{value:.4g}")


def drive_explore(panel):
    expect_number(panel, "Median life", 100 * math.log(2) ** (1 / 2))
    before = expect_one_picture(panel).get_attribute("src")
    drag_to_end(panel, "Shape", 1)
    expect_number(panel, "Median life", 100 * math.log(2) ** (1 / 20))
    expect(expect_one_picture(panel)).not_to_have_attribute("src", before)
    # A typed value is kept as it is, though it lies between the slider's steps.
    enter(panel, "Shape", "2.345")
    expect_number(panel, "Mean life", 100 * math.gamma(1 + 1 / 2.345))
    enter(panel, "Scale", "-1")
    expect(panel.locator(".rf-error")).to_contain_text("scale must be")
    expect(panel.locator(".rf-numbers")).to_have_count(0)
    enter(panel, "Scale", "5000")
    expect(panel.locator(".rf-code")).to_contain_text("rf.Weibull(scale=5000, shape=2.345)")
    pick(panel, "Model", "Steady")
    enter(panel, "Rate", "0.5")
    expect_number(panel, "Mean life", 2)
    expect(panel.locator(".rf-code")).to_contain_text("model = Steady(rate=0.5)")
    expect(panel.locator(".rf-error")).to_have_count(0)


def exponential_limits(total, failures, level):
    drop = lambda mean: (
        2 * (failures * math.log(mean * failures / total) + total / mean - failures)
        - stats.chi2.ppf(level, 1)
    )
    return (
        total / failures,
        optimize.brentq(drop, 1, total / failures),
        optimize.brentq(drop, total / failures, 1e7),
    )


def drive_workbench(notebook, folder):
    output = notebook.run("rf.widgets.workbench()")
    panel = output.locator(".rf-bench")
    expect(panel).to_contain_text("12 failed")
    (file := folder / "large.csv").write_bytes(b"1\n" * 5_500_000)
    upload(panel, file)
    expect(panel.locator(".rf-upload")).to_contain_text("large.csv was not loaded: it has 11 MB")
    (file := folder / "it's <b>new.csv").write_text(
        "hours,status\n110,1\n250,1\n370,1\n420,1\n600,0\n600,0\n"
    )
    upload(panel, file)
    expect(panel.locator(".rf-error").filter(visible=True)).to_contain_text("programs disagree")
    expect(panel.locator(".rf-interval")).to_have_text("")
    press(panel, "1 in status means failed")
    press(panel, "Results")
    pick(panel, "Method", "Profile likelihood")
    pick(panel, "Model", "Exponential")
    pick(panel, "Find", "Mean life")
    expect_among(panel.locator(".rf-interval"), *exponential_limits(2350, 4, 0.95))
    drag_to_end(panel, "Confidence", -1)
    expect_among(panel.locator(".rf-interval"), *exponential_limits(2350, 4, 0.5))
    expect(panel.locator(".rf-code").last).to_contain_text("""rf.read("it's <b>new.csv", failed='status')""")
    expect_one_picture(panel)
    # What a saved notebook holds, and shows once the panel has gone.
    still = output.locator("[class^=rf-still]")
    expect(still).to_contain_text("50% confidence interval")
    expect(still).to_be_hidden()
    notebook.page.evaluate("jupyterapp.commands.execute('docmanager:save')")
    saved = nbformat.read(folder / "test.ipynb", 4).cells[-1].outputs[-1].data["text/html"]
    assert "50% confidence interval" in saved and "data:image/png" in saved
    press(panel, "Report")
    page = downloaded(panel, "Download a web page").path().read_text("utf-8")
    assert all(f"{limit:,.0f}" in page for limit in exponential_limits(2350, 4, 0.5)[1:])


def drive_planner(panel):
    # The gaps between exponential failures have the means scale/n, scale/(n - 1), and so on.
    duration = lambda n, failures: sum(100 / (n - k) for k in range(failures))
    expect_among(fact(panel, "Expected duration"), duration(20, 10))
    pick(panel, "Find", "Mean life")
    expect_among(fact(panel, "Standard error"), 100 / math.sqrt(10))
    press(panel, "Keep to compare")
    expect(panel).to_contain_text("1. Type-II censoring (units 20; failures 10)")
    drag_to_end(panel, "Units", 1)
    expect_among(fact(panel, "Expected duration"), duration(100, 10))
    row(panel, "Failures").locator(".noUi-handle").press("ArrowRight")
    expect_among(fact(panel, "Standard error"), 100 / math.sqrt(11))
    expect_one_picture(panel)


def drive_coverage(panel):
    status, run, stop = (
        panel.locator(".rf-status"),
        *(panel.get_by_role("button", name=each) for each in ("Run", "Stop")),
    )
    enter(panel, "Confidence", "0.8")
    enter(panel, "Replicates", "40000")
    panel.get_by_label("Profile likelihood", exact=True).uncheck()
    expect(panel.locator(".rf-code")).to_contain_text("methods=['wald']")
    run.click()
    expect(status).to_contain_text("Finished 40,000 replicates")
    # The estimate over the truth is a gamma of shape 2 over 2, and its log has the standard error 1/√2.
    reach = stats.norm.ppf(0.9) / math.sqrt(2)
    exact = stats.gamma.cdf(2 * math.exp(reach), 2) - stats.gamma.cdf(2 * math.exp(-reach), 2)
    found = panel.locator(".rf-study")
    expect_among(found, 100 * exact, relative=4 * math.sqrt((1 - exact) / exact / 40000))
    expect_one_picture(panel)

    enter(panel, "Replicates", "5000000")
    panel.get_by_label("Calibrated", exact=True).check()
    expect(panel.locator(".rf-code")).to_contain_text("calibrated")
    expect(panel.locator(".rf-note")).to_contain_text("earlier settings")
    run.click()
    expect(status).to_contain_text(re.compile(r"Running: [1-9]"))
    stop.click()
    expect(status).to_contain_text(re.compile(r"Stopped after [\d,]+ of 5,000,000"))
    expect(run).to_be_enabled()


def test_each_widget_in_jupyterlab(browser, tmp_path):
    with open_notebook(browser, tmp_path) as notebook:
        notebook.run(OWN_CLASSES)
        drive_explore(notebook.run("rf.widgets.explore(rf.Weibull(scale=100, shape=2))"))
        drive_workbench(notebook, tmp_path)
        drive_planner(notebook.run("rf.widgets.planner(rf.Exponential(scale=100))"))
        drive_coverage(
            notebook.run("rf.widgets.coverage(rf.Exponential(scale=100), rf.TypeII(9, failures=2))")
        )
        expect(notebook.run("print('matplotlib.pyplot' in sys.modules)")).to_have_text("False")
        expect(notebook.page.locator("[data-mime-type='application/vnd.jupyter.stderr']")).to_have_count(0)


def weibull_maximum(frame):
    """The log-likelihood and the B10 life, from the profile equation for the shape."""
    times, failed = frame["Hours"].to_numpy(), frame["State"].to_numpy() == 2
    slope = lambda k: 1 / k + np.log(times[failed]).mean() - np.average(np.log(times), weights=times**k)
    shape = optimize.brentq(slope, 0.1, 20)
    life = stats.weibull_min(shape, scale=((times**shape).sum() / failed.sum()) ** (1 / shape))
    return life.logpdf(times[failed]).sum() + life.logsf(times[~failed]).sum(), life.ppf(0.1)


def test_two_suppliers_from_a_workbook(app, tmp_path):
    shares = (np.arange(30) + 0.5) / 30
    lives = np.round(
        [*stats.weibull_min.ppf(shares, 2, scale=900), *stats.weibull_min.ppf(shares, 3, scale=1150)]
    )
    frame = pd.DataFrame(
        {
            "Supplier": np.repeat(["Acme", "Borg"], 30),
            "Hours": lives.clip(max=1300),
            "State": 1 + (lives < 1300),
        }
    )
    with pd.ExcelWriter(file := tmp_path / "pumps.xlsx") as book:
        frame.head(3).to_excel(book, sheet_name="Trial run", index=False)
        frame.to_excel(book, sheet_name="Rig", index=False)
    panel = opened(app, file, "several sheets")
    pick(panel, "Sheet", "Rig")
    pick(panel, "'1' means", "still running")
    pick(panel, "'2' means", "failed")
    (pooled, life), *apart = map(weibull_maximum, (frame, frame[:30], frame[30:]))
    expect_among(panel.locator(".rf-value"), life)
    press(panel, "Groups")
    for supplier, (_, life) in zip(("Acme", "Borg"), apart, strict=True):
        expect_among(table_row(panel, f"B10 life, Supplier {supplier}"), life)
    statistic = 2 * (apart[0][0] + apart[1][0] - pooled)
    expect_among(table_row(panel, "Same distribution"), statistic, stats.chi2.sf(statistic, 2))
    expect_one_picture(panel)


def test_the_shock_absorbers_by_mode(app, shared_data):
    panel, answer = (
        opened(app, shared_data / "life_shock_absorber.csv", "38 units"),
        ANSWERS["shock_absorber.weibull"],
    )
    pick(panel, "Method", "Wald")
    press(panel, "Groups")
    for mode in ("mode1", "mode2"):
        scale, shape = (answer["params"][f"{mode}_{name}"] for name in ("scale", "shape"))
        expect_among(
            table_row(panel, f"B10 life, {mode} acting alone"), scale * (-math.log(0.9)) ** (1 / shape)
        )
        expect_among(table_row(panel, f"{mode} shape"), shape, answer["se"][f"{mode}_shape"])
    pick(panel, "Extend with", "A model for each cause")
    life, error = answer["extras"]["system_b10"], answer["extras"]["system_b10_se"]
    expect_among(
        panel.locator(".rf-answer"),
        *life * np.exp(np.array([0, -1, 1]) * stats.norm.ppf(0.975) * error / life),
    )


def test_device_a_in_kelvins(app, shared_data, tmp_path):
    frame = pd.read_csv(shared_data / "alt_device_a.csv")
    kelvins, logs, failed = frame.pop("temp_c") + 273.15, np.log(frame.time), frame.failed == 1
    frame.assign(Temperature=kelvins).to_csv(file := tmp_path / "device.csv", index=False)

    def fall(point):
        life = stats.norm(point[0] + point[1] * 11604.518 * (1 / kelvins - 1 / 293.15), math.exp(point[2]))
        return -frame["count"] @ np.where(failed, life.logpdf(logs), life.logsf(logs))

    mu, energy, log_sigma = optimize.minimize(fall, [11, 0.6, 0]).x
    panel = opened(app, file, "Choose the unit")
    pick(panel, "Model", "Lognormal")
    pick(panel, "Unit of Temperature", "kelvins")
    enter(panel, "Temperature in service", "293.15")
    expect(panel.locator(".rf-card")).to_contain_text("B10 life at 293.15 K")
    expect_among(panel.locator(".rf-value"), math.exp(mu + stats.norm.ppf(0.1) * math.exp(log_sigma)))
    # Meeker and Escobar's 0.63 eV.
    expect_among(table_row(panel, "activation energy"), energy, 0.63)


def test_a_forecast_for_the_bearing_cage(app, shared_data):
    panel, answer = (
        opened(app, shared_data / "life_bearing_cage.csv", "1,703 units"),
        ANSWERS["forecast_bearing_cage.weibull"],
    )
    pick(panel, "Times are in", "hours")
    press(panel, "Forecast")
    enter(panel, "Period (hours)", "150")
    enter(panel, "Confidence", "0.9")
    expect(panel.locator(".rf-beside")).to_contain_text("1,697 units at risk; 90% prediction limits")
    expect_among(
        last := table_row(panel, "300 hours").locator("td:nth-last-child(-n + 2)"),
        answer["extras"]["expected"],
    )
    # They allow for the error in the parameters, so they are wider than those of the fitted model alone.
    lower, upper = map(int, last.last.inner_text().split(" to "))
    assert lower <= answer["extras"]["plug_in_90"][0] and answer["extras"]["plug_in_90"][1] < upper <= 15
    expect_one_picture(panel)


def test_a_downloaded_report(app, tmp_path):
    (file := tmp_path / "valves.csv").write_text("Hours,Failed\n110,1\n250,1\n370,1\n420,1\n600,0\n600,0\n")
    panel, limits = opened(app, file, "6 units: 4 failed"), exponential_limits(2350, 4, 0.95)
    pick(panel, "Method", "Profile likelihood")
    pick(panel, "Model", "Exponential")
    pick(panel, "Find", "Mean life")
    press(panel, "Report")
    expect_among(panel.locator(".rf-answer"), *limits)
    book = downloaded(panel, "Download a workbook")
    assert book.suggested_filename == "valves report.xlsx"
    sheets = pd.read_excel(
        io.BytesIO(book.path().read_bytes()), sheet_name=None, header=None, engine="calamine"
    )
    numbers = [each for sheet in sheets.values() for each in sheet.to_numpy().flat if isinstance(each, float)]
    assert all(pytest.approx(limit, rel=1e-5) in numbers for limit in limits)


def test_a_demonstration_is_planned_by_clicks(app):
    press(app, "Plan a test")
    expect(app.locator(".rf-bench")).to_be_hidden()
    press(panel := app.locator(".rf-planner"), "Demonstrate a reliability")
    pick(panel, "Times are in", "cycles")
    settings = {
        "Reliability to show (%)": 95,
        "At the time": 1000,
        "Length": 1500,
        "Shape": 1.8,
        "Confidence (%)": 80,
    }
    for label, value in (settings | {"Reliability you expect (%)": 99.5}).items():
        enter(panel, label, str(value))
    # Under a Weibull, the chance of surviving the test is a power of the reliability.
    power, card = 1.5**1.8, panel.locator(".rf-interval:not(.rf-stale)")
    units = math.ceil(math.log(0.2) / math.log(0.95) / power)
    expect(card).to_contain_text(f"Test {units} units for 1,500 cycles and pass with no failures")
    expect_among(fact(panel, "Confidence that a pass gives"), 100 - 100 * 0.95 ** (power * units))
    expect_among(fact(panel, "Chance of passing, if reliability is 99.5%"), 100 * 0.995 ** (power * units))
    allowing_two = next(n for n in range(3, 99) if stats.binom.cdf(2, n, 1 - 0.95**power) <= 0.2)
    expect(table_row(panel, "2")).to_contain_text(f"{allowing_two} units for 1,500 cycles")
    pick(panel, "Work out", "the length")
    enter(panel, "Units", "8")
    length = 1000 * (math.log(0.2) / math.log(0.95) / 8) ** (1 / 1.8)
    expect(card).to_contain_text(f"Test 8 units for {math.ceil(length):,} cycles")
    expect_one_picture(panel)
