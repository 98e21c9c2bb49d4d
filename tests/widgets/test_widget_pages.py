"""The workbench's pages, from the kernel's side, against closed forms for exponential lives."""

import math
import threading
from functools import partial

import pytest
from driving import choose, html_of, options_of, press, rerun, text_of
from scipy import stats

import reliframe as rf
from reliframe.widgets import frontend
from reliframe.widgets.bench.pages import ranking, report

# 1,000 hours on test with 4 failures: 150 hours and 2 failures for A, and 3 failures from wear.
LIVES = rf.LifeData(
    [50, 100, 120, 230, 250],
    failed=[1, 1, 1, 1, 0],
    count=[1, 1, 1, 1, 2],
    cause=["wear", "wear", "surge", "wear", None],
    covariates={"<b>maker": list("AABBB")},
).with_labels({"time": "Time (hours)"})


@pytest.fixture
def bench():
    widget = rf.widgets.workbench(LIVES)
    choose(widget, {"Model": "exponential", "Target": "mean life"})
    return widget


def test_the_b_lives_and_every_plot(bench):
    shares = [0.01, 0.05, 0.1, 0.2, 0.5]
    assert rerun(bench)["table"].estimate.tolist() == pytest.approx([-250 * math.log1p(-p) for p in shares])
    assert "B10 life  26.3" in text_of(bench) and "<b>maker" not in html_of(bench)
    for plot in options_of(bench, "Plot"):
        choose(bench, {"Plot": plot})
        assert f"rf.plots.{plot}(fit" in bench.code and rerun(bench, drawn=True)


def test_groups_have_their_own_answers_and_a_simulated_test(bench):
    choose(bench, {"Page": "Groups", "Group by": "<b>maker"})
    found = rerun(bench)
    assert [each.estimate for each in found["by_group"].values()] == pytest.approx([75, 425])
    statistic = 2 * (4 * math.log(250) - 2 * math.log(75) - 2 * math.log(425))
    assert found["simulated"].tests.statistic["same distribution"] == pytest.approx(statistic)
    assert "<b>maker" not in html_of(bench)


def test_causes_have_their_own_answers_and_a_test(bench):
    choose(bench, {"Page": "Groups", "simulate the p-values": False})
    found = rerun(bench)
    assert found["by_cause"].estimate.tolist() == pytest.approx([1000, 1000 / 3, 250])
    statistic = 2 * (math.log(1 / 2) + 3 * math.log(3 / 2))
    assert found["tests"]["same distribution"].statistic == pytest.approx(statistic)


def test_stress_levels_test_the_relation():
    widget = rf.widgets.workbench(
        rf.LifeData([60, 140, 20, 40, 5, 15], covariates={"kv": [1, 1, 2, 2, 4, 4]})
    )
    choose(
        widget,
        {"Model": "exponential", "Target": "mean life", "Page": "Groups", "simulate the p-values": False},
    )
    assert [each.estimate for each in rerun(widget)["by_group"].values()] == pytest.approx([100, 30, 10])
    assert "The life–stress relation holds" in text_of(widget)


@pytest.mark.filterwarnings("ignore:every model ignores")
def test_the_ranking_gives_each_answer_and_can_be_taken_up(bench, monkeypatch):
    monkeypatch.setattr(
        rf.registry.models, "items", lambda: [("exponential", rf.Exponential), ("rayleigh", rf.Rayleigh)]
    )
    choose(bench, {"Page": "Distributions"})
    assert rerun(bench)["ranking"].loc["exponential", "aic"] == pytest.approx(2 + 8 * (1 + math.log(250)))
    assert "250 hours" in text_of(bench).partition("Best first")[2]
    press(bench, "Use Rayleigh")
    assert bench.values["model"] == rf.Rayleigh()


def test_goodness_of_fit(bench):
    choose(bench, {"Page": "Goodness of fit"})
    assert rerun(bench)["goodness"].attrs["verdict"] in text_of(bench)


def test_remaining_life(bench):
    choose(bench, {"Model": "weibull", "Assume": "shape", "assumed shape": 2, "Page": "Remaining life"})
    choose(bench, {"Age now (hours)": 100, "Further time (hours)": 50})
    squared = (50**2 + 100**2 + 120**2 + 230**2 + 2 * 250**2) / 4
    chance, _, median, _ = rerun(bench)["remaining"].estimate
    assert chance == pytest.approx(math.exp((100**2 - 150**2) / squared))
    assert median == pytest.approx(math.sqrt(100**2 + squared * math.log(2)) - 100)


def test_a_forecast_for_survivors_and_for_new_units_under_warranty(bench):
    choose(bench, {"Page": "Forecast", "Period (hours)": 50, "Periods": 2})
    assert rerun(bench)["forecast"].table.cumulative[2] == pytest.approx(-2 * math.expm1(-100 / 250))
    choose(bench, {"Fleet": "new units", "Units": 40, "a warranty ends": True, "At the age (hours)": 75})
    assert rerun(bench)["forecast"].table.cumulative[2] == pytest.approx(-40 * math.expm1(-75 / 250))


def test_a_report_is_of_the_present_question_and_lapses_with_it(bench, monkeypatch):
    made = []
    monkeypatch.setattr(
        report, "contents", lambda *given, **options: made.append((given, options)) or b"file"
    )
    choose(bench, {"Method": "wald", "Side": "lower", "Page": "Report", "Title": "Pumps"})
    press(bench, "Download a workbook")
    assert "report.xlsx" in text_of(bench) and "fit.report(" in bench.code
    ((_, suffix, targets), options), *others = made
    assert (suffix, targets[0], len(targets), others) == (".xlsx", rf.Mean(), 6, [])
    assert options.pop("cautions") == []
    assert options == {"method": "wald", "level": 0.95, "side": "lower", "rng": 1, "title": "Pumps"}
    choose(bench, {"Level": 0.9})
    assert "report.xlsx" not in text_of(bench) and len(made) == 1


def test_with_no_failures_a_shape_is_assumed_and_a_bound_is_shown(uploaded):
    widget = uploaded("quiet.csv", "Hours,Status,Quantity\n1000,Running,30\n")
    choose(widget, {"assumed shape": 2, "Level": 0.9})
    scale = math.sqrt(2 * 30 * 1000**2 / stats.chi2.ppf(0.9, 2))
    assert rerun(widget)["interval"].lower == pytest.approx(scale * math.sqrt(-math.log(0.9)))
    assert "at least 1,170 hours" in text_of(widget) and "rests on the assumed shape" in text_of(widget)


def test_slow_bounds_follow_the_estimate_and_a_stale_one_is_never_shown(bench, monkeypatch):
    entered, gate, ended = threading.Event(), threading.Event(), []

    class Gated(rf.Method, register=False):
        def bounds(self, fit, target, probabilities, rng):
            entered.set()
            assert gate.wait(100)
            # Where work that has been dropped is stopped.
            rf.fit("exponential", LIVES)
            ended.append(target)
            return 7777 * probabilities

    monkeypatch.setattr(frontend, "kernel", object)
    monkeypatch.setattr("reliframe.widgets.bench.question.Question.method_for", lambda *_: Gated())
    choose(bench, {"Page": "Data"})
    assert entered.wait(100)
    assert "250 hours" in html_of(bench) and "Working out its limits" in html_of(bench)
    choose(bench, {"Target": "quantile of life"})
    assert "26.3 hours" in html_of(bench) and "250 hours" not in html_of(bench)
    gate.set()
    assert bench.values["interval"].upper == pytest.approx(7777 * 0.975) and ended == [rf.Quantile(0.1)]
    assert "Working out" not in html_of(bench)


def test_a_slow_fit_leaves_the_controls_free_and_no_earlier_answer_on_show(bench, monkeypatch):
    gate = threading.Event()

    def slow(model, data, **options):
        assert gate.wait(100)
        return rf.fit(model, data, **options)

    pages = options_of(bench, "Page")
    monkeypatch.setattr(frontend, "kernel", object)
    monkeypatch.setattr("reliframe.widgets.bench.panel.fit", slow)
    choose(bench, {"Model": "weibull", "Page": "Remaining life"})
    assert "Fitting the model" in html_of(bench) and "250 hours" not in html_of(bench)
    assert options_of(bench, "Page") == pages and bench.control("Page").value == "Remaining life"
    choose(bench, {"Model": "exponential", "Target": "mean life"})
    gate.set()
    assert bench.values["fit"].params == pytest.approx({"scale": 250})
    assert "250 hours" in html_of(bench) and "Fitting the model" not in html_of(bench)


def test_a_forecast_far_beyond_the_data_has_its_caution():
    widget = rf.widgets.workbench("genfan")
    choose(widget, {"Method": "wald", "Page": "Forecast"})
    assert "Of the forecast" not in text_of(widget)
    choose(widget, {"Period (hours)": 20000})
    assert "Of the forecast: The answer is far beyond the data" in text_of(widget)
    choose(widget, {"Periods": 0})
    assert widget.errors == ["“Period” and “Periods” must both be above 0."]


def test_advice_names_controls_and_not_calls():
    widget = rf.widgets.workbench(rf.LifeData([*range(10, 25), *range(1000, 1015)]))
    choose(widget, {"Page": "Goodness of fit"})
    text = text_of(widget)
    assert "in the probability plot under Results, and try other models under Distributions" in text
    choose(widget, {"Page": "Results", "Estimator": "rank-regression", "Method": "profile"})
    assert "is by rank regression; choose “Method: Bootstrap”, or" in widget.errors[0]


def test_a_control_is_found_by_the_label_on_show(bench):
    assert bench.control("Find") is bench.control("Target")


def test_an_assumed_value_is_not_taken_on_trust_until_it_is_set():
    widget = rf.widgets.workbench(rf.LifeData([500], failed=[0], count=[12]))
    choose(widget, {"Model": "normal"})
    assert "The assumed sigma, 1, is only a starting value" in text_of(widget)
    choose(widget, {"assumed sigma": 150})
    assert "only a starting value" not in text_of(widget)


def test_an_acceleration_factor_asks_for_a_level_in_words():
    widget = rf.widgets.workbench("ifluid")
    choose(widget, {"Target": "acceleration-factor"})
    assert widget.errors[0].endswith("set a stress to a level other than that in service")
    choose(widget, {"at kv": 52})
    assert widget.values["interval"].estimate == pytest.approx(2 ** widget.values["fit"].params["exponent"])


def test_future_failures_start_at_a_typical_time(bench):
    choose(bench, {"Target": "future-failures"})
    assert bench.control("within").value == 120


@pytest.fixture
def one_rival(monkeypatch):
    monkeypatch.setattr(ranking, "compare", partial(rf.compare, models=["exponential"]))


def test_a_test_at_one_temperature_is_carried_to_service_by_an_assumed_effect(one_rival):
    data = rf.LifeData([400, 1000], failed=[1, 0], count=[2, 8], covariates={"temp_c": [125, 125]})
    bench = rf.widgets.workbench(data)
    assert "Every unit was at 125 °C" in text_of(bench)
    choose(bench, {"Model": "exponential", "Target": "mean life", "Method": "wald", "temp_c": "eyring"})
    choose(bench, {"temp_c: use": 55.0, "temp_c": "arrhenius", "Assume": "activation_energy"})
    assert "0.5, is only a starting value" in text_of(bench)
    factor = math.exp(0.5 * 11604.518 * (1 / 328.15 - 1 / 398.15))
    assert bench.values["interval"].estimate == pytest.approx(8800 / 2 * factor)
    choose(bench, {"Page": "Distributions"})
    assert "Mean life, as tested" in text_of(bench) and "4,400" in text_of(bench)


def test_pages_take_a_question_about_one_cause_or_one_level_of_a_formula(bench, one_rival):
    choose(bench, {"Method": "wald", "Wrapper": "competing-risks", "causes acting": "wear"})
    choose(bench, {"Page": "Distributions"})
    assert "No row is the fit of the answer" in text_of(bench) and "250 hours" in text_of(bench)
    choose(bench, {"Page": "Forecast", "Side": "lower"})
    assert "failures from all causes" in text_of(bench) and "gives the fewest failures" in text_of(bench)
    bench = rf.widgets.workbench(rf.LifeData([50, 100, 120, 230], covariates={"kv": [20, 20, 30, 30]}))
    choose(bench, {"Model": "exponential", "Target": "mean life", "Method": "wald", "Wrapper": "regression"})
    assert bench.values["interval"].estimate == pytest.approx(75)
    choose(bench, {"Page": "Groups", "simulate the p-values": False})
    assert [each.estimate for each in rerun(bench)["by_group"].values()] == pytest.approx([75, 175])


def test_strength_and_stress_are_not_groups():
    bench = rf.widgets.workbench("simulated-pins")
    assert bench.values["fit"].model.law.selectors and "Groups" not in options_of(bench, "Page")


def test_a_group_with_no_failures_is_named_in_a_caution_and_a_parameter_by_its_name():
    makers = {"maker": list("AABBC")}
    widget = rf.widgets.workbench(rf.LifeData([5, 9, 12, 23, 25], failed=[1, 1, 1, 1, 0], covariates=makers))
    choose(widget, {"Model": "exponential", "Target": "parameter scale", "Page": "Groups"})
    widget.settle()
    assert (
        "role='alert'>Left out of the table and the tests, as they have no fit of their own: C."
        in html_of(widget)
    )
    assert "fit.interval('scale'" in widget.code and "rf.demonstrated" not in text_of(widget)
