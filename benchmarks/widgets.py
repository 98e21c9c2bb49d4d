"""The time from a slider's move to the redraw: in the kernel, and as seen in JupyterLab in headless Chromium.

Each slider sweeps up and back, so the times include the moves that rescale the axes. Needs the test extra.
"""

import statistics
import sys
import tempfile
import time
from pathlib import Path

import reliframe as rf

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "widgets"))

WEIBULL = "rf.Weibull(scale=1000, shape=2)"
BOND = "rf.ArrheniusDegradation(threshold=40, initial=4.5, rate=0.1, acceleration=3, log_sd=-2)"
# The widget, its slider, the first direction, and the steps taken each way.
CASES = {
    "explore, Weibull": (f"rf.widgets.explore({WEIBULL})", "shape", 1, 40),
    "explore, gamma": ("rf.widgets.explore(rf.Gamma(shape=2, scale=500))", "scale", 1, 40),
    "explore, degradation": (f"rf.widgets.explore({BOND})", "rate", 1, 40),
    "workbench, genfan": ("rf.widgets.workbench('genfan')", "Level", -1, 20),
    "planner, along its curve": (
        f"rf.widgets.planner({WEIBULL}, rf.TypeII(60, failures=10))",
        "failures",
        1,
        20,
    ),
    "planner, a new curve": (f"rf.widgets.planner({WEIBULL})", "n", 1, 20),
}

# From the key press to the first frame with the picture decoded and the code, which is sent last, in place.
MOVE = """async ([panel, handle, key]) => {
    const code = [...panel.querySelectorAll(".rf-code")].pop().parentElement;
    const updated = new Promise(done => new MutationObserver((_, self) => { self.disconnect(); done(); })
        .observe(code, {childList: true, subtree: true}));
    const began = performance.now();
    handle.dispatchEvent(new KeyboardEvent("keydown", {key, bubbles: true}));
    await updated;
    await panel.querySelector("img").decode();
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
    panel = notebook.run(source)
    handle = panel.locator(f".rf-number:has(label:text-is('{label}')) .noUi-handle")
    handle.scroll_into_view_if_needed()
    elements, times = [panel.element_handle(), handle.element_handle()], []
    for step in [direction] * moves + [-direction] * moves:
        times.append(notebook.page.evaluate(MOVE, [*elements, "ArrowRight" if step > 0 else "ArrowLeft"]))
        # The front end holds a move back until the kernel is done with the last.
        notebook.page.wait_for_timeout(50)
    return times


def summary(times):
    return " / ".join(
        f"{1000 * each:.0f}"
        for each in (statistics.median(times), statistics.quantiles(times, n=10)[-1], max(times))
    )


def main():
    from jupyter_lab import CHROMIUM, open_notebook

    kernel = {name: summary(in_kernel(*case)) for name, case in CASES.items()}
    browser = dict.fromkeys(CASES, "no chromium on PATH")
    if CHROMIUM:
        with tempfile.TemporaryDirectory() as folder, open_notebook(Path(folder)) as notebook:
            notebook.run("import reliframe as rf")
            browser = {name: summary(in_browser(notebook, *case)) for name, case in CASES.items()}
    print("Milliseconds: median / 90th percentile / longest\n")
    print("| widget | slider | kernel | browser |\n|---|---|--:|--:|")
    for name, case in CASES.items():
        print(f"| {name} | {case[1]} | {kernel[name]} | {browser[name]} |")


if __name__ == "__main__":
    main()
