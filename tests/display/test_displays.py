"""What Jupyter is given to show, and the LaTeX that is exported."""

import re
from html.parser import HTMLParser

import numpy as np
import pytest
import sympy as sp

import reliframe as rf
from reliframe.display.names import calls_in_words
from reliframe.expressions.latex import latex
from reliframe.targets.words import Words

NASTY = ["<script>alert(1)</script>", "$x$", 'a"; b', r"\input{x}", r"\(y\) & 50% #1 ^~}"]
TAGS = {"div", "span", "b", "table", "thead", "tbody", "tr", "th", "td"}
DATA = rf.LifeData([3, 5, 8, 9, 12, 15], failed=[1, 1, 1, 0, 1, 0])


class Page(HTMLParser):
    """The text, table rows and formulas of a display."""

    def __init__(self, shown):
        super().__init__()
        self.html, self.tags, self.rows, self.texts, self.formulas, self._math = (
            shown._repr_html_(),
            set(),
            [],
            [],
            [],
            False,
        )
        self.feed(self.html)
        self.text = "".join(self.texts)
        assert self.html.startswith('<div class="reliframe mathjax_ignore')

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self._math = "mathjax_process" in dict(attributes).get("class", "")
        self.rows += [[]] * (tag == "tr")

    def handle_endtag(self, tag):
        self._math = False
        if tag in ("td", "th"):
            self.rows[-1] = [*self.rows[-1], self.texts[-1] if self.texts else ""]

    def handle_data(self, data):
        (self.formulas if self._math else self.texts).append(data)


@pytest.mark.parametrize(
    "name", [name for name, cls in rf.registry.models.items() if cls.__module__.startswith("reliframe.")]
)
def test_every_built_in_model_shows_its_formulas(name):
    model = rf.registry.models[name]()
    page = Page(model)
    assert len(page.formulas) >= 2 and page.tags <= TAGS
    assert set(model.parameters) <= {row[0] for row in page.rows}


def test_a_fit_shows_its_counts_numbers_and_notes():
    page = Page(rf.fit("exponential", DATA.with_notes("Read from Hours.")))
    assert "6 units: 4 failed, 2 right-censored" in page.text and "Read from Hours." in page.text
    assert page.rows[1][:3] == ["scale", "13", "6.5"]
    assert "edge of its range" in Page(rf.fit(rf.Shifted("exponential"), DATA)).text


def test_a_degradation_fit_says_what_was_measured():
    plan = rf.Destructive([0, 2, 8, 2, 8], 5, {"temp_c": [25, 60, 60, 80, 80]}, ceiling=58)
    data = plan.simulate(rf.ArrheniusDegradation(initial=4, rate=0.02, acceleration=4, log_sd=-2), rng=1)
    fit, censored = rf.fit("arrhenius-degradation", data), int((data.response >= 58).sum())
    for text in Page(fit).text, fit.summary():
        assert (
            f"25 units: {25 - censored} measured, {censored} censored" in text
            and "of the log responses" in text
        )
    assert Page(plan).rows[:2] == [["temp_c", "time", "count", "ceiling"], ["25", "0", "5", "58"]]


def test_results_are_tables_of_their_own_numbers():
    fit = rf.fit("exponential", DATA)
    assert Page(fit.interval("scale", rf.Wald(scale="natural"), side="upper")).rows[1][1:] == [
        "13",
        "23.7",
    ]
    # The rate's posterior is Gamma(4, 52).
    assert float(Page(rf.posterior("exponential", DATA)).rows[1][1]) == pytest.approx(52 / 3.672061, rel=1e-4)
    audit = fit.audit("scale", "wald", replicates=50, rng=1, workers=1, progress=False)
    for shown in audit, audit.study:
        assert f"{100 * audit.coverage:.1f}% ±" in Page(shown).text
    test = rf.likelihood_ratio_test(rf.fit(rf.Weibull(shape=1), DATA), rf.fit("weibull", DATA))
    assert Page(test).rows[1] == [f"{test.statistic:.4g}", "1", f"{test.p_value:.4g}"]
    assert Page(rf.check("exponential")).text.count("✓") == 4


def test_derivations_are_typeset():
    derived = rf.derive("exponential", rf.TypeII(9, failures=4))
    assert any(r"\sum_{i=1}^{m} x_{i}" in each for each in Page(derived).formulas)
    assert r"\frac{4}{\mathrm{scale}^{2}}" in Page(derived.expected_information).formulas[0]
    page = Page(derived.compare(score=[derived.score["scale"] + 1]))
    assert "✗ different" in page.text and "For example, at scale =" in page.text
    assert page.formulas == [r"\(\displaystyle \mathrm{yours} - \mathrm{derived} = 1\)"]


def test_information_with_no_closed_form_names_its_arguments():
    information = rf.derive("gamma", rf.TypeII(9, failures=4)).expected_information
    assert "call .at(shape=…, scale=…)" in Page(information).text


def test_large_things_make_small_displays():
    size = 300_000
    data = rf.LifeData(
        np.arange(1.0, size + 1), covariates={f"c{each}": np.zeros(size) for each in range(20)}
    )
    arms = rf.Arms("x", {each: rf.Complete(2) for each in range(500)})
    for shown in data.with_notes(*["long " * 9] * 500), rf.Progressive([1] * 5000), arms:
        page = Page(shown)
        assert len(page.html) < 30_000 and page.tags <= TAGS
    assert Page(data).rows[-1][:2] == ["300,000", "300000"]


def test_a_table_of_data_shows_that_it_leaves_columns_out():
    data = rf.LifeData([1.0], covariates={f"c{each}": [0] for each in range(20)})
    assert [row[-1] for row in Page(data).rows] == ["…", "…"]


def test_a_display_never_raises():
    class Broken(rf.LifetimeModel, register=False):
        rate = rf.Positive()

        def sf(self, t):
            return np.exp(-self.rate * t)

    assert "use sympy.exp" in Page(Broken()).text


def hostile(name):
    """Things to show, which have `name` wherever text of a user's own can go."""
    model = rf.Accelerated("exponential", rf.LogLinear(name, name=name + "!"))
    plan = rf.Arms(name, {0: rf.Complete(3), 1: rf.Complete(3)})
    data = plan.observe({0: [4, 6, 9], 1: [1, 2, 4]}).with_notes(name).with_labels({"time": name})
    fit, derived = (
        rf.fit(model, data, backend="numpy"),
        rf.derive(model, rf.LifeData([1, 2], covariates={name: [0, 1]})),
    )
    named = type(name, (rf.Exponential,), {}, register=False)()
    levels = rf.LifeData.stack("group", {name: [1, 2]})
    return [
        model,
        named,
        plan,
        data,
        levels,
        fit,
        fit.interval(name + "!", "wald"),
        derived,
        derived.compare(score=[0, 0]),
    ]


@pytest.mark.parametrize("name", NASTY)
def test_text_stays_text(name):
    shown = hostile(name)
    for page in map(Page, shown):
        assert page.tags <= TAGS
        assert name in page.text or repr(name) in page.text
        for formula in page.formulas:
            assert_harmless(formula[2:-2])
    assert_harmless(shown[-2].latex().replace("&=", "=").replace("\\\\\n", ""))


def assert_harmless(tex):
    bare = re.sub(r"\\[_$%&#{} ]", "", tex)
    assert not re.search(r"\\input|\\[()]|[$%&#~]", bare)
    assert bare.count("{") == bare.count("}")


def test_names_read_as_in_a_paper():
    x, i = sp.IndexedBase("x2"), sp.Symbol("i")
    names = sp.symbols("theta λ beta_0 m1 activation_energy")
    assert [latex(each) for each in (*names, x[i])] == [
        *(r"\theta", r"\lambda", r"\beta_{0}", "m_{1}", r"\mathrm{activation\_energy}", "x_{2,i}")
    ]


class Narrowing(rf.DegradationModel, register=False):
    rate = rf.Positive()

    def location(self, tau):
        return -self.rate * tau

    def spread(self, tau):
        return 1.5 - tau


@pytest.mark.parametrize(
    "model",
    [rf.HeteroscedasticArrhenius(threshold=1.1, noise="sev", fails="above"), rf.ArrheniusDegradation()],
)
def test_degradation_models_are_checked(model):
    report = rf.check(model)
    assert report.ok and len(report.findings) == 4, report


def test_a_spread_that_turns_negative_fails_the_check():
    assert "spread is not a positive number at time 4" in Page(rf.check(Narrowing())).text


def test_a_fit_says_which_varying_covariates_it_pools():
    data = rf.LifeData([3.0, 5, 8, 13], covariates={"volts": [5, 5, 9, 9], "line": ["a"] * 4})
    fit = rf.fit("weibull", data)
    for shown in (repr(fit), fit.summary(), fit._repr_html_()):
        assert "does not use volts: " in shown
    assert "does not use" not in rf.fit("weibull", rf.datasets.load("genfan")).summary()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            "x (of TypeI(50, end=830.0)) and Quantile(0.1)",
            "x (of Type-I censoring (units 50; end 830)) and B10 life",
        ),
        ("Weibull(shape=2) fits", "Weibull (shape held at 2) fits"),
        *(
            (each, each)
            for each in ("Quantile(3)", "C(x) Lot(", "Weibull(size=3)", "TypeI(n, end=...)", "Print(1))")
        ),
    ],
)
def test_reprs_in_a_text_become_words_and_all_else_stays(text, words):
    assert calls_in_words(text) == words


def test_a_study_says_in_words_what_it_simulated(tmp_path):
    truth, plan = rf.Weibull(scale=10, shape=2), rf.TypeII(9, failures=4)
    result = rf.study(
        truth, plan, [rf.Quantile(0.1)], "wald", replicates=20, rng=1, workers=1, progress=False
    )
    result.save(tmp_path / "study.json")
    html = rf.load(tmp_path / "study.json")._repr_html_()
    assert (
        "Type-II censoring (units 9; failures 4)" in html and "B10 life" in html and "Quantile(" not in html
    )
    assert list(result.intervals["target"]) == ["Quantile(0.1)"]


@pytest.mark.parametrize(
    ("heading", "words"),
    [
        ("Dose (Mrad)", "dose (Mrad) 2"),
        ("Applied Voltage (kV)", "applied voltage 2 kV"),
        ("P [Torr]", "P [Torr] 2"),
    ],
)
def test_a_conditions_unit_keeps_its_capitals(heading, words):
    assert Words({"x": heading}).condition("x", 2) == words
