"""explore and coverage, and what all the widgets share, from the kernel's side."""

import importlib
import math
import os
import sys
import threading
import time

import ipywidgets
import numpy as np
import pytest
from driving import choose, html_of, rerun, text_of
from scipy import special, stats
from user_classes import keep_only_built_ins

import reliframe as rf
from reliframe.specification.parsing import parse

WEIBULL = rf.Weibull(scale=1000, shape=2)


@pytest.fixture(autouse=True)
def own_registry(monkeypatch):
    keep_only_built_ins(monkeypatch)


def test_without_ipywidgets_the_error_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "ipywidgets", None)
    with pytest.raises(rf.ReliframeError, match=r"reliframe\[notebook\]"):
        importlib.reload(rf.widgets).workbench()


def test_the_curves_follow_a_slider_on_still_axes_with_no_new_artists_or_widgets(rendering):
    widget = rf.widgets.explore(WEIBULL)
    axes, image = list(widget.picture.figure.axes), widget.picture.value
    lines, limits = [ax.lines[0] for ax in axes], axes[0].get_xlim()
    widgets = len(ipywidgets.widgets.widget._instances)
    widget.control("shape").slider.value = 2.2
    assert [each for ax in widget.picture.figure.axes for each in ax.lines] == lines
    assert axes[0].get_xlim() == limits and widget.picture.value != image
    assert len(ipywidgets.widgets.widget._instances) <= widgets
    t, life = lines[0].get_xdata(), stats.weibull_min(2.2, scale=1000)
    for line, expected in zip(
        lines, (life.sf(t), life.pdf(t), life.pdf(t) / life.sf(t), -life.logsf(t)), strict=True
    ):
        assert line.get_ydata() == pytest.approx(expected)
    choose(widget, {"scale": 1.23456789e-6})
    assert life.ppf(0.99) * 1.23e-9 < axes[0].get_xlim()[1] < 1e-5
    assert rerun(widget)["model"] == rf.Weibull(scale=1.23456789e-6, shape=2.2)


def test_every_model_can_be_explored_and_starts_near_the_last_one():
    widget = rf.widgets.explore(WEIBULL)
    for name in rf.registry.models:
        choose(widget, {"Model": name})
        assert widget.errors == [], name
        assert 400 < widget.values.get("median", 800) < 1300, name


def test_explore_takes_wrappers_conditions_and_roles():
    hot = rf.widgets.explore(
        rf.Accelerated(rf.Shifted(WEIBULL, location=0), rf.InversePower("k v", use=20), exponent=3)
    )
    choose(hot, {"at k v": 40, "location": 80})
    assert rerun(hot)["median"] == pytest.approx((80 + 1000 * math.sqrt(math.log(2))) / 8)
    pair = rf.widgets.explore(
        rf.StressStrength(strength=rf.Exponential(scale=999_997), stress=rf.Exponential(scale=3))
    )
    assert rerun(pair)["reliability"] == pytest.approx(1 - 3e-6, abs=1e-9)
    assert " 0.999997 " in text_of(pair)


def test_explore_shows_a_degradation_path_and_its_life_once_there_is_a_threshold():
    widget = rf.widgets.explore(rf.ArrheniusDegradation(initial=4.5, rate=0.1, acceleration=3, log_sd=-2))
    assert "Give a threshold" in text_of(widget) and widget.errors == []
    choose(widget, {"threshold": "40"})
    assert rerun(widget)["median"] == pytest.approx(((4.5 - math.log(40)) / 0.1) ** 2)
    median = widget.picture.figure.axes[0].lines[0]
    assert median.get_ydata()[1:] == pytest.approx(np.exp(4.5 - 0.1 * np.sqrt(median.get_xdata()[1:])))


def test_a_model_whose_options_cannot_be_read_back_is_named_in_the_code():
    class Powered(rf.LifetimeModel, register=False):
        rate = rf.Positive()

        def __init__(self, power):
            self.twice = 2 * power

        def cumulative_hazard(self, t):
            return self.rate * t**self.twice

    widget = rf.widgets.explore(Powered(1))
    choose(widget, {"rate": 4})
    assert "# model is the Powered that you gave" in widget.code
    assert rerun(widget, model=Powered(1))["median"] == pytest.approx(math.sqrt(math.log(2) / 4))


def test_a_users_error_shows_in_place_as_text_and_takes_the_old_numbers_away():
    class Broken(rf.LifetimeModel):
        rate = rf.Positive()

        def sf(self, t):
            raise KeyError("<b>oops</b>")

    widget = rf.widgets.explore(WEIBULL)
    choose(widget, {"Model": "broken"})
    assert "&lt;b&gt;oops" in html_of(widget) and "<b>oops" not in html_of(widget)
    assert "Median" not in text_of(widget) and widget.picture.layout.display == "none"
    choose(widget, {"Model": "weibull"})
    assert widget.errors == [] and "832.6" in text_of(widget) and widget.picture.layout.display is None


def test_a_slider_that_takes_a_formula_out_of_its_domain_gives_no_numbers():
    class Bent(rf.LifetimeModel):
        bend = rf.Real()

        def cumulative_hazard(self, t):
            return t + self.bend * t**2

    widget = rf.widgets.explore(Bent(bend=0))
    assert widget.values["mean"] == pytest.approx(1)
    choose(widget, {"bend": -0.1})
    assert "not a distribution" in widget.errors[0] and "Median" not in text_of(widget)


@pytest.mark.parametrize(
    "text",
    [
        "print(1)",
        "rf.read('lives.csv')",
        "Weibull().law",
        "[0] * 10**9",
        "[[0] * 9999] * 9999",
        "[1,",
        "TypeII()",
    ],
)
def test_a_box_takes_values_and_not_programs(text):
    with pytest.raises(rf.DataError, match="removals: cannot read"):
        parse(text, "removals")


@pytest.mark.parametrize("text", ["Time (h)", "a+b", "2024-11-30", ",", "...", "Weibull", "it's"])
def test_a_columns_name_needs_no_quotes(text):
    assert parse(text, "time", words=True) == text


def test_coverage_runs_a_users_method_and_its_code_gives_the_same_numbers():
    class Pivot(rf.Method):
        def bounds(self, fit, target, probabilities, rng):
            return fit.estimate(target) * 5 / special.gammaincinv(5, 1 - probabilities)

    widget = rf.widgets.coverage(rf.Exponential(scale=3), rf.TypeII(9, failures=5))
    choose(widget, {"pivot": True, "profile": False, "wald: scale": "natural", "Replicates": 600})
    widget.run_button.click()
    table = widget.wait(200).intervals.set_index("method")
    assert table.coverage["pivot"] == pytest.approx(0.9, abs=4 * math.sqrt(0.09 / 600))
    assert widget.progress.value == 1 and not widget.run_button.disabled
    assert "rf.Wald(scale='natural')" in widget.code
    rerun(widget)
    choose(widget, {"n": 10})
    assert "earlier settings" in text_of(widget) and "result" not in widget.values
    choose(widget, {"n": 9, "Replicates": 0})
    widget.run()
    assert widget.wait(200) is None and "replicates must be" in widget.errors[0]


def until(condition):
    deadline = time.monotonic() + 200
    while not condition():
        assert time.monotonic() < deadline
        threading.Event().wait(0.02)


def is_alive(process):
    try:
        os.kill(process, 0)
    except ProcessLookupError:
        return False
    return True


def test_in_colab_a_study_is_on_show_when_run_returns(monkeypatch):
    threads = []

    def here(*arguments, workers, **options):
        threads.append(threading.current_thread())
        return rf.study(*arguments, workers=1, **options)

    widget = rf.widgets.coverage(rf.Exponential(scale=100), rf.TypeII(9, failures=2))
    monkeypatch.setattr("reliframe.widgets.frontend.ignores_threads", lambda: True)
    monkeypatch.setattr("reliframe.widgets.studying.study", here)
    widget.run()
    assert "Finished 2,000 replicates" in html_of(widget) and "Held it" in html_of(widget)
    assert threads == [threading.current_thread()] and widget.wait().replicates == 2000


def test_stop_ends_a_replicate_that_would_never_end_with_its_process(tmp_path):
    class Endless(rf.Method):
        def bounds(self, fit, target, probabilities, rng):
            (tmp_path / str(os.getpid())).touch()
            time.sleep(1000)

    widget = rf.widgets.coverage(WEIBULL, rf.Complete(5))
    choose(widget, {"endless": True})
    widget.run_button.click()
    until(lambda: any(tmp_path.iterdir()))
    assert widget.running and widget.run_button.disabled
    widget.stop_button.click()
    assert widget.wait(200) is None and not widget.running
    assert "Stopped after 0 of 2,000" in text_of(widget) and widget.errors == []
    until(lambda: not any(is_alive(int(each.name)) for each in tmp_path.iterdir()))


def test_a_study_reports_its_progress_to_a_function():
    seen = []
    rf.study(
        WEIBULL,
        rf.Complete(5),
        "shape",
        "wald",
        replicates=9000,
        rng=1,
        workers=1,
        progress=lambda *each: seen.append(each),
    )
    assert seen[0] == (0, 9000) and seen[-1] == (9000, 9000) and len(seen) > 2 and seen == sorted(seen)
