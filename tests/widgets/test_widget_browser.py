"""Each widget in a real JupyterLab. It is one test, so that it needs one server and one browser."""

import math
import re

import pytest
from scipy import optimize, stats

pytest.importorskip("playwright", reason="the browser test needs the test extra")
from jupyter_lab import CHROMIUM, PATIENCE, open_notebook
from playwright.sync_api import expect

OWN_CLASSES = """
import sys
import reliframe as rf

class Steady(rf.LifetimeModel):
    rate = rf.Positive(start=0.25)

    def cumulative_hazard(self, t):
        return self.rate * t
"""


def row(panel, label):
    exact = re.compile(f"^{re.escape(label)}$")
    rows = panel.locator(".rf-form > .widget-inline-hbox, .rf-form > .rf-number")
    return rows.filter(has=panel.page.locator("label", has_text=exact)).filter(visible=True).first


def enter(panel, label, text):
    box = row(panel, label).locator("input")
    box.fill(text)
    box.press("Enter")


def drag_to_end(panel, label, direction):
    handle, mouse = row(panel, label).locator(".noUi-handle"), panel.page.mouse
    handle.hover()
    place = handle.bounding_box()
    mouse.down()
    mouse.move(place["x"] + 150 * direction, place["y"], steps=3)
    mouse.up()


def expect_number(panel, label, value):
    expect(panel.locator(f".rf-numbers th:text-is('{label}') + td")).to_have_text(f"{value:.5g}")


def expect_among(area, *values, relative=1e-3):
    """Wait until the text has a number near each value, however it is written."""
    area.page.wait_for_function(
        """([area, values, relative]) => {
            const text = area.innerText.replace(/(\\d),(?=\\d{3})/g, "$1");
            const shown = (text.match(/\\d+\\.?\\d*(e[-+]?\\d+)?/g) || []).map(Number);
            return values.every(value => shown.some(each => Math.abs(each - value) <= relative * value));
        }""",
        arg=[area.element_handle(), [float(each) for each in values], relative],
    )


def expect_one_picture(panel):
    picture = panel.locator("img").filter(visible=True)
    expect(picture).to_have_count(1)
    panel.page.wait_for_function(
        "image => image.complete && image.naturalWidth > 500", arg=picture.element_handle()
    )
    return picture


def drive_explore(panel):
    expect_number(panel, "Median life", 100 * math.log(2) ** (1 / 2))
    before = expect_one_picture(panel).get_attribute("src")
    drag_to_end(panel, "shape", 1)
    expect_number(panel, "Median life", 100 * math.log(2) ** (1 / 20))
    expect(expect_one_picture(panel)).not_to_have_attribute("src", before)
    # A typed value is kept as it is, though it lies between the slider's steps.
    enter(panel, "shape", "2.345")
    expect_number(panel, "Mean life", 100 * math.gamma(1 + 1 / 2.345))
    enter(panel, "scale", "-1")
    expect(panel.locator(".rf-error")).to_contain_text("scale must be")
    expect(panel.locator(".rf-numbers")).to_have_count(0)
    enter(panel, "scale", "5000")
    expect(panel.locator(".rf-code")).to_contain_text("rf.Weibull(scale=5000, shape=2.345)")
    row(panel, "Model").locator("select").select_option("steady")
    enter(panel, "rate", "0.5")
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


def drive_workbench(panel, folder):
    expect(panel).to_contain_text("12 failed")
    file = folder / "it's <b>new.csv"
    file.write_text("hours,status\n110,1\n250,1\n370,1\n420,1\n600,0\n600,0\n")
    with panel.page.expect_file_chooser() as chooser:
        panel.get_by_role("button", name="Upload a file").click()
    chooser.value.set_files(file)
    expect(panel.locator(".rf-error")).to_contain_text("failed=")
    expect(panel.locator(".rf-interval")).to_have_text("")
    enter(panel, "failed", "status")
    expect(panel.locator(".rf-error")).to_have_count(0)
    row(panel, "Model").locator("select").select_option("exponential")
    row(panel, "Target").locator("select").select_option("mean life")
    expect_among(panel.locator(".rf-interval"), *exponential_limits(2350, 4, 0.95))
    drag_to_end(panel, "Level", -1)
    expect_among(panel.locator(".rf-interval"), *exponential_limits(2350, 4, 0.5))
    expect(panel.locator(".rf-code").last).to_contain_text("""rf.read("it's <b>new.csv", failed='status')""")
    expect_one_picture(panel)


def drive_planner(panel):
    # The gaps between exponential failures have the means scale/n, scale/(n - 1), and so on.
    duration = lambda n, failures: sum(100 / (n - k) for k in range(failures))
    expect_number(panel, "Expected duration", duration(20, 10))
    row(panel, "Target").locator("select").select_option("mean life")
    expect_number(panel, "Standard error of its estimate", 100 / math.sqrt(10))
    panel.get_by_role("button", name="Keep to compare").click()
    expect(panel).to_contain_text("#1 TypeII(20, failures=10)")
    drag_to_end(panel, "n", 1)
    expect_number(panel, "Expected duration", duration(100, 10))
    row(panel, "failures").locator(".noUi-handle").press("ArrowRight")
    expect_number(panel, "Standard error of its estimate", 100 / math.sqrt(11))
    expect_one_picture(panel)


def drive_coverage(panel):
    status, run, stop = (
        panel.locator(".rf-status"),
        *(panel.get_by_role("button", name=each) for each in ("Run", "Stop")),
    )
    enter(panel, "Level", "0.8")
    enter(panel, "Replicates", "40000")
    panel.get_by_label("profile", exact=True).uncheck()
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
    panel.get_by_label("calibrated", exact=True).check()
    expect(panel.locator(".rf-code")).to_contain_text("calibrated")
    expect(panel.locator(".rf-note")).to_contain_text("earlier settings")
    run.click()
    expect(status).to_contain_text(re.compile(r"Running: [1-9]"))
    stop.click()
    expect(status).to_contain_text(re.compile(r"Stopped after [\d,]+ of 5,000,000"))
    expect(run).to_be_enabled()


@pytest.mark.skipif(
    CHROMIUM is None, reason="there is no chromium on PATH (Debian: apt-get install chromium)"
)
@pytest.mark.timeout(600)
def test_each_widget_in_jupyterlab(tmp_path):
    expect.set_options(timeout=1000 * PATIENCE)
    with open_notebook(tmp_path) as notebook:
        notebook.run(OWN_CLASSES)
        drive_explore(notebook.run("rf.widgets.explore(rf.Weibull(scale=100, shape=2))"))
        drive_workbench(notebook.run("rf.widgets.workbench()"), tmp_path)
        drive_planner(notebook.run("rf.widgets.planner(rf.Exponential(scale=100))"))
        drive_coverage(
            notebook.run("rf.widgets.coverage(rf.Exponential(scale=100), rf.TypeII(9, failures=2))")
        )
        expect(notebook.run("print('matplotlib.pyplot' in sys.modules)")).to_have_text("False")
        expect(notebook.page.locator("[data-mime-type='application/vnd.jupyter.stderr']")).to_have_count(0)
