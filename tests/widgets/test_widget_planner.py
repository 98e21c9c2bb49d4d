"""The planner, from the kernel's side. Exponential lives give closed forms for its answers."""

import contextlib
import io
import math
import re

import numpy as np
import pytest
from driving import choose, options_of, press, rerun, text_of
from matplotlib.figure import Figure
from scipy import stats

import reliframe as rf
import reliframe.design
from reliframe.data.samples import EXACT, RIGHT

Z = stats.norm.ppf(0.975)
STEADY = rf.Exponential(scale=100)
UNITS, LENGTH, STRESSES = "How many units?", "For how long?", "At which stresses?"
WITHDRAWALS, DEMONSTRATION = "When to withdraw?", "Demonstrate a reliability"


@pytest.fixture(autouse=True)
def no_plots_by_the_code(monkeypatch):
    for result in (rf.design.SampleSize, rf.design.OptimalLevels, rf.design.OptimalRemovals):
        monkeypatch.setattr(result, "plot", lambda self, ax=None: None)


def shown(widget):
    """The results, without the code."""
    widget.settle()
    return re.sub(r"\s+", " ", text_of(widget).partition("import reliframe")[0])


def printed(widget):
    with contextlib.redirect_stdout(io.StringIO()) as output:
        exec(widget.code.replace("test.plot()", ""), {})
    return output.getvalue()


def drawn(widget, monkeypatch, settings):
    """The axes of the picture that these settings give."""
    figures = []

    def rendered(picture, draw):
        figures.append(Figure())
        draw(figures[-1])
        return b"pixels"

    monkeypatch.setattr("reliframe.widgets.picture.Picture.rendered", rendered)
    choose(widget, settings)
    assert widget.errors == []
    return figures[-1].axes


def test_every_plan_starts_as_one_that_can_be_run():
    widget = rf.widgets.planner(rf.Weibull(scale=100, shape=2))
    # Other tests register plans whose arguments have no value to start from.
    built_in = {name for name, cls in rf.registry.plans.items() if rf.registry.is_built_in(cls)}
    for name in sorted(built_in - {"destructive"}):
        choose(widget, {"Plan": name, "Vary": "nothing"})
        assert type(rerun(widget)["plan"]) is rf.registry.plans[name]
    choose(widget, {"Plan": "hybrid"})
    assert options_of(widget, "stop") == ["first", "last"]


def test_a_known_parameter_stays_known_and_a_kept_plan_is_compared():
    widget = rf.widgets.planner(rf.Weibull(shape=1).given(scale=100), rf.TypeII(8, failures=4))
    choose(widget, {"Target": "parameter scale"})
    durations, errors = np.transpose(rerun(widget)["curve"])
    assert durations == pytest.approx(np.cumsum(100 / np.arange(8, 0, -1)))
    assert errors == pytest.approx(100 / np.sqrt(np.arange(1, 9)))
    press(widget, "Keep to compare")
    choose(widget, {"Plan": "progressive", "removals": "[0] * 2 + [5]", "Vary": "one simulated test"})
    found = rerun(widget)
    assert found["standard_error"] == pytest.approx(100 / math.sqrt(3))
    assert found["compared"][0] == pytest.approx((100 * (1 / 8 + 1 / 7 + 1 / 6 + 1 / 5), 50))
    choose(widget, {"shape is known": False})
    both = found["plan"].standard_error(rf.Weibull(scale=100, shape=1), "scale")
    assert widget.values["test"].standard_error == pytest.approx(both) and both > found["standard_error"] + 1
    choose(widget, {"shape is known": True, "scale is known": True})
    assert "nothing to estimate" in widget.errors[0]
    choose(widget, {"scale is known": False, "Plan": "type-ii", "failures": 9})
    assert widget.errors == ["a test of 8 units cannot wait for 9 failures"]
    assert "Expected duration" not in shown(widget)


def test_varying_the_units_draws_precision_against_them(monkeypatch):
    widget = rf.widgets.planner(STEADY, rf.TypeI(20, end=100))
    units, factors = drawn(widget, monkeypatch, {"Vary": "n"})[0].lines[0].get_data()
    assert len(set(units)) > 8
    assert factors == pytest.approx(np.exp(Z / np.sqrt(units * (1 - math.exp(-1)))))


def test_no_precision_is_quoted_for_a_test_that_could_not_be_fitted(monkeypatch):
    widget = rf.widgets.planner()
    choose(widget, {"n": 5, "end": 100})
    chance = stats.binom.cdf(1, 5, 1 - math.exp(-0.01))
    assert widget.values["test"].too_few_failures == pytest.approx(chance)
    text = shown(widget)
    assert "No precision" in text and f"too few failures to fit {chance:.3%}" in text
    assert not re.search("factor of|Standard error|Typical limits", text)
    units, risks = drawn(widget, monkeypatch, {"Vary": "n", "end": 50})[0].lines[0].get_data()
    assert risks == pytest.approx(stats.binom.cdf(1, units, 1 - math.exp(-0.0025)))


@pytest.mark.parametrize(
    ("plan", "share"), [(rf.TypeI(7, end=50), 1 - math.exp(-0.5)), (rf.TypeII(20, failures=5), 1 / 4)]
)
def test_how_many_units(plan, share):
    widget = rf.widgets.planner(STEADY, plan)
    choose(widget, {"Question": UNITS, "Factor": 1.3})
    failures = (Z / math.log(1.3)) ** 2
    units = math.ceil(failures / share) if share != 1 / 4 else 4 * math.ceil(failures)
    assert rerun(widget)["size"].units == units
    assert f" {units} units " in shown(widget) and f"{units} units" in printed(widget)
    choose(widget, {"Factor": 1})
    assert "above 1" in widget.errors[0] and " units " not in shown(widget)


def test_a_margin_is_in_the_targets_unit():
    widget = rf.widgets.planner(STEADY, rf.Complete(5))
    choose(widget, {"Question": UNITS, "Times are in": "days", "Target": "mean life"})
    choose(widget, {"Limits": "within plus or minus", "Margin": 20})
    assert widget.values["size"].units == math.ceil((Z * 100 / 20) ** 2)
    assert "within ± 20 days" in shown(widget) and "82 to 122 days" in shown(widget)


def test_for_how_long_and_what_other_lengths_would_need():
    widget = rf.widgets.planner(STEADY)
    choose(widget, {"Question": LENGTH, "n": 40})
    failures = (Z / math.log(1.5)) ** 2
    found = rerun(widget)
    assert found["plan"].end == math.ceil(-1000 * math.log(1 - failures / 40)) / 10
    assert [each.units for each in found["sizes"]] == [
        math.ceil(failures / -math.expm1(-each / 100)) for each in found["lengths"]
    ]
    choose(widget, {"n": 20})
    assert "No length is enough" in shown(widget) and min(each.units for each in widget.values["sizes"]) > 20
    choose(widget, {"Plan": "complete"})
    assert "no set length" in widget.errors[0]


def test_a_length_leaves_little_risk_of_too_few_failures():
    widget = rf.widgets.planner(STEADY)
    choose(widget, {"Question": LENGTH, "n": 10, "Factor": 9})
    assert widget.values["plan"].end == math.ceil(-100 * math.log(0.05)) / 10


def test_a_target_with_no_precision_leaves_the_duration_and_advice_in_the_panels_terms():
    widget = rf.widgets.planner(rf.Shifted(STEADY, location=50), rf.Complete(2))
    assert widget.values["duration"] == pytest.approx(200) and "Expected duration 200" in shown(widget)
    assert widget.errors[0].endswith("tick it as known")
    choose(widget, {"location is known": True})
    assert widget.errors == []


def test_stresses_by_menus_alone():
    widget = rf.widgets.planner()
    choose(widget, {"Question": STRESSES})
    press(widget, "Temperature (Arrhenius)")
    # Meeker and Escobar's adhesive bond.
    choose(widget, {"arrhenius: use": 50, "scale": 11543, "shape": 1 / 0.6, "activation_energy": 0.7264})
    choose(widget, {"Highest temp_c": 120, "n": 300, "end": 183, "Design": "optimum"})
    table = rerun(widget)["best"].table
    assert (table["temp_c"].round().tolist(), table["units"].tolist()) == ([95, 120], [212, 88])
    assert "120 °C 183 88" in shown(widget)
    choose(widget, {"Question": "How precise is a test?", "Levels of temp_c": "90, 120", "n": 7, "end": 99})
    assert widget.values["plan"] == rf.Arms("temp_c", dict.fromkeys([90, 120], rf.TypeI(7, end=99)))


def test_an_accelerated_test_starts_at_several_stresses_and_keeps_its_proportions():
    model = rf.Accelerated(STEADY, rf.Factor("hot"), factor=4)
    widget = rf.widgets.planner(model)
    assert widget.values["plan"] == rf.Arms("hot", {0: rf.Complete(10), 1: rf.Complete(10)})
    choose(widget, {"Plan": "arms", "plans": "{0: Complete(5), 1: rf.TypeII(30, failures=20)}"})
    choose(widget, {"Target": "parameter factor"})
    assert rerun(widget)["standard_error"] == pytest.approx(4 * math.sqrt(1 / 5 + 1 / 20))
    choose(widget, {"Question": UNITS})
    enough = (n for n in range(7, 999) if Z * math.sqrt(1 / (n // 7) + 1 / (4 * n // 7)) <= math.log(1.5))
    assert rerun(widget)["size"].units == next(enough)


def test_a_degradation_test_is_weighed_and_laid_out():
    widget = rf.widgets.planner(rf.ArrheniusDegradation(threshold=40))
    choose(widget, {"Target": "parameter log_sd"})
    assert rerun(widget)["standard_error"] == pytest.approx(1 / math.sqrt(2 * 30))
    widget = rf.widgets.planner()
    choose(widget, {"Model": "arrhenius-degradation"})
    choose(widget, {"Target": "parameter log_sd", "time": "0, 4, 8, 16", "count": 3})
    assert rerun(widget)["standard_error"] == pytest.approx(1 / math.sqrt(2 * 24))
    choose(widget, {"Question": STRESSES, "Design": "4:2:1", "n": 70})
    assert rerun(widget)["best"].table["units"].sum() == 70 and "Median reading" in shown(widget)


def test_withdrawals_and_a_check_that_goes_with_its_plan():
    widget = rf.widgets.planner(STEADY)
    choose(widget, {"Question": WITHDRAWALS, "n": 10, "failures": 4})
    # Every scheme is as precise as any other, so the quickest is best.
    assert "Withdraw 6 at failure 4" in shown(widget)
    press(widget, "Check by simulation")
    # The estimate over the truth is a gamma of shape 4 over 4.
    exact = np.diff(stats.gamma.cdf(4 * np.exp([-Z / 2, Z / 2]), 4))[0]
    within = widget.values["check"].table["within"].iloc[0]
    assert within == pytest.approx(exact, abs=4 * math.sqrt(exact * (1 - exact) / 2000))
    assert f"{100 * within:.3g}%" in shown(widget) and str(widget.values["check"]) in printed(widget)
    choose(widget, {"failures": 5})
    assert "check" not in widget.values and "simulated tests" not in shown(widget)


def test_a_demonstration_at_a_raised_stress():
    model = rf.Accelerated(rf.Weibull(scale=9, shape=2), rf.InversePower("kv", use=10), exponent=3)
    widget = rf.widgets.planner(model)
    choose(widget, {"Question": DEMONSTRATION, "Work out": "the length", "n": 12, "at kv": 20})
    choose(widget, {"Reliability to show (%)": 99, "At the time": 5000, "Reliability you expect (%)": 99.9})
    test = widget.values["test"]
    assert test.duration == pytest.approx(5000 / 2**3 * math.sqrt(math.log(0.1) / 12 / math.log(0.99)))
    assert widget.values["chance"] == pytest.approx(0.1 ** (math.log(0.999) / math.log(0.99)))
    assert "scale" not in widget.controls() and test.headline in printed(widget)
    choose(widget, {"Reliability to show (%)": 100})
    assert "between 0 and 100" in widget.errors[0] and "Test 12 units" not in shown(widget)


def test_an_old_answer_is_faded_until_the_new_one_is_ready():
    widget = rf.widgets.planner(STEADY)
    choose(widget, {"Question": UNITS})
    (card,) = (each for each in widget.results.children if "rf-interval" in each._dom_classes)
    widget.settle()
    before = card.value
    choose(widget, {"Factor": 1.2})
    assert card.value == before and all("rf-stale" in each._dom_classes for each in (card, widget.picture))
    widget.settle()
    assert card.value != before and not any(
        "rf-stale" in each._dom_classes for each in (card, widget.picture)
    )


def test_a_users_plan_gets_controls_from_its_signature():
    class Staggered(rf.Plan):
        def __init__(self, n, *, period, reverse=False):
            self.ages = np.linspace(period / n, period, n)

        def draw(self, life, size, rng):
            lives = life.inverse_cumulative_hazard(rng.standard_exponential((size, len(self.ages))))
            return rf.Samples(np.minimum(lives, self.ages), np.where(lives <= self.ages, EXACT, RIGHT))

    widget = rf.widgets.planner(rf.Exponential(scale=100))
    choose(widget, {"Plan": "staggered", "n": 4, "period": 50.5, "reverse": True, "Vary": "nothing"})
    failures = rerun(widget)["failures"]
    assert failures == pytest.approx(
        stats.expon.cdf(np.arange(1, 5) * 50.5 / 400).sum(), abs=4 * failures.error
    )
    assert "by simulation" in text_of(widget) and "reverse=True" in widget.code


def test_levels_in_kelvins_are_not_called_celsius():
    panel = rf.widgets.planner()
    choose(panel, {"Question": "At which stresses?"})
    press(panel, "Temperature (Arrhenius)")
    choose(panel, {"arrhenius: unit": "K", "arrhenius: use": 300.0})
    assert "at 300 K" in text_of(panel) and "380 K" in text_of(panel) and "°C" not in text_of(panel)


def test_a_comma_that_may_mark_thousands_is_asked_about():
    panel = rf.widgets.planner(rf.Exponential(scale=1000), rf.Inspections(20, times=[500]))
    choose(panel, {"times": "1,200"})
    assert "Is 1,200 one number or two?" in panel.errors[0]
    choose(panel, {"times": "50,100,200"})
    assert panel.values["plan"] == rf.Inspections(20, times=[50, 100, 200])
