"""The time from a change of control to the redraw: in the kernel, and as seen in headless Chromium.

The workbench is timed in `reliframe workbench`, and in JupyterLab. The other panels are timed in JupyterLab, where each
slider sweeps up and back, so the times include the moves that rescale the axes. Needs the test extra.
"""

import argparse
import statistics
import sys
import tempfile
import time
from pathlib import Path

import psutil

import reliframe as rf
from reliframe.widgets.forms import holder

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "widgets"))
from clicking import pick, row
from jupyter_lab import CHROMIUM, chromium, launched, open_notebook, visit

WEIBULL = "rf.Weibull(scale=1000, shape=2)"
BOND = "rf.ArrheniusDegradation(threshold=40, initial=4.5, rate=0.1, acceleration=3, log_sd=-2)"
# The widget, its slider, the first direction, and the steps taken each way.
CASES = {
    "explore, Weibull": (f"rf.widgets.explore({WEIBULL})", "shape", 1, 40),
    "explore, gamma": ("rf.widgets.explore(rf.Gamma(shape=2, scale=500))", "scale", 1, 40),
    "explore, degradation": (f"rf.widgets.explore({BOND})", "rate", 1, 40),
    "planner, along its curve": (
        f"rf.widgets.planner({WEIBULL}, rf.TypeII(60, failures=10))",
        "failures",
        1,
        20,
    ),
    "planner, a new curve": (f"rf.widgets.planner({WEIBULL})", "n", 1, 20),
}

# The workbench's data, then each control's label in the kernel and on the page, and the values that it takes in turn.
BENCHES = {"genfan": "12 failures, calibrated", "ifluid": "accelerated, profile"}
CHANGES = {
    ("Level", "Confidence"): [0.9, 0.8, 0.99, 0.95],
    ("share failed", "Share failed"): [0.01, 0.05, 0.2, 0.1],
    ("Model", "Model"): ["lognormal", "loglogistic", "exponential", "weibull"],
    ("Side", "Bounds"): ["lower", "upper", "lower", "two-sided"],
}

# To the first frame with the new answer and code, and to that with every limit and the picture.
CHANGE = """async ([panel, field, value]) => {
    const until = (area, test) => new Promise((done, fail) => setTimeout(fail, 60000) && new MutationObserver((_, self) => {
        if (test()) { self.disconnect(); requestAnimationFrame(() => done((performance.now() - began) / 1000)); }
    }).observe(area, {childList: true, subtree: true, attributes: true}));
    const code = [...panel.querySelectorAll(".rf-code")].pop().parentElement, began = performance.now();
    const first = until(code, () => true);
    let busy = false;
    window.allDone = until(panel, () => panel.matches(".rf-busy") ? !(busy = true) : busy);
    if (field.options) field.selectedIndex = [...field.options].findIndex(each => each.text.toLowerCase().startsWith(value));
    else field.value = value;
    field.dispatchEvent(new Event("change", {bubbles: true}));
    return await first;
}"""

# From the key press to the first frame with the picture decoded and the code, which is sent last, in place.
MOVE = """async ([panel, handle, key]) => {
    const code = [...panel.querySelectorAll(".rf-code")].pop().parentElement;
    const updated = new Promise(done => new MutationObserver((_, self) => { self.disconnect(); done(); })
        .observe(code, {childList: true, subtree: true}));
    const began = performance.now();
    handle.dispatchEvent(new KeyboardEvent("keydown", {key, bubbles: true}));
    await updated;
    await panel.querySelector("img.rf-picture").decode().catch(() => {});
    await new Promise(requestAnimationFrame);
    return (performance.now() - began) / 1000;
}"""


def in_kernel(source, label, direction, moves):
    widget = eval(source, {"rf": rf})
    slider, times = widget.control(label).slider, []
    for step in [direction] * moves + [-direction] * moves:
        logarithmic = hasattr(slider, "base")
        value = (
            slider.value * 10 ** (step * slider.step) if logarithmic else slider.value + step * slider.step
        )
        code, began = widget.code, time.perf_counter()
        slider.value = value
        times.append(time.perf_counter() - began)
        assert widget.code != code and not widget.errors
    return times


def in_browser(notebook, source, label, direction, moves):
    panel, label = notebook.run(source), eval(source, {"rf": rf}).control(label).slider.description
    handle = panel.locator(f".rf-number:has(label:text-is('{label}')) .noUi-handle")
    handle.scroll_into_view_if_needed()
    elements, times = [panel.element_handle(), handle.element_handle()], []
    for step in [direction] * moves + [-direction] * moves:
        times.append(notebook.page.evaluate(MOVE, [*elements, "ArrowRight" if step > 0 else "ArrowLeft"]))
        # The front end holds a move back until the kernel is done with the last.
        notebook.page.wait_for_timeout(50)
    return times


def bench_in_kernel(data, rounds):
    """CPU time to the first redraw. With no front end, the slow work waits."""
    widget, times = rf.widgets.workbench(data), []
    for (label, _), values in CHANGES.items():
        # A first round derives each model.
        warming = label == "Model"
        for turn, value in enumerate(values * (rounds + warming)):
            began = time.process_time()
            holder(widget.control(label)).value = value
            times += [time.process_time() - began] * (turn >= warming * len(values))
    assert not widget.errors
    return times


def cpu_seconds():
    """Of the browser, the server and the kernel."""
    return sum(sum(each.cpu_times()[:2]) for each in psutil.Process().children(recursive=True))


def bench_in_browser(panel, data, rounds):
    pick(panel, "Data", f"Example: {data}")
    panel.locator(".rf-code", has_text=data).wait_for()
    panel.page.wait_for_function("!document.querySelector('.rf-bench.rf-busy')")
    found = []
    for (_, label), values in CHANGES.items():
        warming = label == "Model"
        for turn, value in enumerate(values * (rounds + warming)):
            elements = [each.element_handle() for each in (panel, row(panel, label).locator("select, input"))]
            panel.page.wait_for_timeout(200)
            used = cpu_seconds()
            first = panel.page.evaluate(CHANGE, [*elements, value])
            times = first, cpu_seconds() - used, panel.page.evaluate("window.allDone")
            found += [times] * (turn >= warming * len(values))
    return zip(*found, strict=True)


def summary(times):
    quantiles = (
        statistics.median(times),
        statistics.quantiles(times, n=10, method="inclusive")[-1],
        max(times),
    )
    return " / ".join(f"{1000 * each:,.0f}" for each in quantiles)


def time_workbench(browser, folder, rounds):
    print("| workbench | front end | kernel's CPU | redraw | all CPU by then | limits and plot |")
    print("|---|---|--:|--:|--:|--:|")
    kernel = {data: bench_in_kernel(data, rounds) for data in BENCHES}

    def report(name, panel):
        for data, kind in BENCHES.items():
            times = map(summary, [kernel[data], *bench_in_browser(panel, data, rounds)])
            print(f"| {data} ({kind}) | {name} | {' | '.join(times)} |", flush=True)

    with launched(folder) as (_, address), visit(browser, address) as page:
        report("its own page", page.locator(".rf-bench"))
    with open_notebook(browser, folder) as notebook:
        report(
            "JupyterLab", notebook.run("import reliframe as rf; rf.widgets.workbench()").locator(".rf-bench")
        )


def time_others(browser, folder):
    print("\n| widget | slider | kernel | browser |\n|---|---|--:|--:|")
    with open_notebook(browser, folder) as notebook:
        notebook.run("import reliframe as rf")
        for name, case in CASES.items():
            times = map(summary, [in_kernel(*case), in_browser(notebook, *case)])
            print(f"| {name} | {case[1]} | {' | '.join(times)} |", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=2, help="of the workbench's 16 changes")
    parser.add_argument("--workbench-only", action="store_true")
    options = parser.parse_args()
    if CHROMIUM is None:
        sys.exit("there is no chromium on PATH")
    print("Milliseconds: median / 90th percentile / longest\n")
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        time_workbench(browser, Path(folder), options.rounds)
        if not options.workbench_only:
            time_others(browser, Path(folder))


if __name__ == "__main__":
    main()
