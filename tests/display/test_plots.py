"""The numbers are read back from the figures."""

import io
import subprocess
import sys
from functools import cache, partial

import matplotlib as mpl
import numpy as np
import pytest
import sympy as sp
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from scipy import stats

import reliframe as rf
from reliframe import plots

FANS, MOTORS, ADHESIVE = map(rf.datasets.load, ("genfan", "imotor", "simulated-adhesive"))
HOT = rf.Accelerated("lognormal", rf.Arrhenius("temp_c", use=130))
TRUTH = rf.Weibull(scale=10, shape=2)
LIFETIME = [
    name
    for name, cls in rf.registry.models.items()
    if rf.registry.is_built_in(cls) and issubclass(cls, rf.LifetimeModel)
]


@cache
def fans():
    return rf.fit("weibull", FANS)


def quick_fit(model, data):
    """Compiles no kernel."""
    return rf.fit(model, data, backend="numpy")


def drawn(plot, *args, **options):
    ax = Figure().subplots()
    assert plot(*args, **options, ax=ax) is ax
    return ax


def line(ax, label):
    (found,) = [each for each in ax.lines if each.get_label().startswith(label)]
    return found.get_xydata().T


def words(ax):
    legend = ax.get_legend().get_texts() if ax.get_legend() else []
    return " ".join(" ".join(each.get_text() for each in [ax.title, *ax.texts, *legend]).split())


def pixels_off_straight(ax, curve):
    x, y = ax.transData.transform(curve.get_xydata()).T
    seen = (y > ax.bbox.y0) & (y < ax.bbox.y1)
    assert seen.sum() > 5
    return np.abs(np.polyval(np.polyfit(x[seen], y[seen], 1), x[seen]) - y[seen]).max()


@pytest.mark.parametrize("name", LIFETIME)
def test_every_model_is_straight_on_its_own_paper(name):
    model = rf.registry.models[name]()
    model = model.given(**dict.fromkeys(model.parameters, 1.5))
    ax = drawn(plots.fitted, rf.fit(model, rf.Complete(30).simulate(model, rng=1)))
    assert pixels_off_straight(ax, ax.lines[0]) < 0.1


def test_weibull_paper_points_and_band():
    ax, shares = drawn(plots.probability, fans(), method="wald", level=0.9), np.array([0.001, 0.01, 0.2, 0.9])
    heights = ax.yaxis.get_transform().transform(shares)
    assert np.corrcoef(heights, np.log(-np.log1p(-shares)))[0, 1] == pytest.approx(1, abs=1e-9)
    assert (ax.get_xscale(), ax.get_xlabel()) == ("log", "Time (hours)")
    x, y = line(ax, "Kaplan–Meier")
    cdf = stats.ecdf(stats.CensoredData.right_censored(FANS.time, FANS.censored)).cdf
    assert_allclose(x, np.unique(FANS.time[FANS.failed]))
    assert_allclose(y, (cdf.evaluate(x) + cdf.evaluate(x - 1)) / 2)
    times, shares = ax.patches[0].get_xy().T
    share = shares[np.argmin(np.abs(shares - 0.1))]
    wald = fans().interval(rf.Quantile(share), "wald", level=0.9)
    assert_allclose(times[shares == share], [wald.lower, wald.upper], rtol=1e-6)


def test_accelerated_groups_and_use_are_straight_lines():
    ax = drawn(plots.probability, quick_fit(HOT, MOTORS))
    assert "150 °C (no failures) 170 °C (7 of 10 failed) 190 °C (5 of 10 failed)" in words(ax)
    assert max(pixels_off_straight(ax, each) for each in ax.lines if each.get_linestyle() != "None") < 0.1


def test_a_step_bends_the_line_on_test_alone():
    truth = rf.Accelerated(TRUTH, rf.Step(at=7), factor=5)
    ax = drawn(plots.probability, quick_fit(truth.unconstrained(), rf.Complete(60).simulate(truth, rng=1)))
    assert pixels_off_straight(ax, ax.lines[-1]) < 0.1 and pixels_off_straight(ax, ax.lines[0]) > 10


def test_a_threshold_that_is_not_regular_has_no_wald_band_and_keeps_its_first_failure():
    fit = quick_fit(rf.Shifted("exponential"), rf.LifeData([11, 12, 14, 17, 25]))
    for plot in (plots.survival, plots.hazard, plots.probability):
        ax = drawn(plot, fit, method="wald")
        assert not ax.patches and not ax.collections and "No confidence band" in words(ax)
    assert ax.get_xlim()[0] < line(ax, "Kaplan–Meier")[0][0] == 11


def test_late_entry_starts_from_the_fit_and_survives_an_emptied_risk_set():
    data = rf.LifeData([3, 8, 9, 12, 13], entry=[2, 5, 5, 6, 6])
    ax = drawn(plots.probability, quick_fit(TRUTH, data))
    at_2, at_5 = stats.weibull_min(2, scale=10).sf([2, 5])
    assert_allclose(1 - line(ax, "Kaplan–Meier")[1], [at_2 / 2, *at_5 * np.array([7, 5, 3, 1]) / 8])
    assert "entered late" in words(ax)


def test_inspections_plot_at_their_ends_and_a_full_share_is_marked():
    ax = drawn(
        plots.probability, quick_fit("weibull", rf.LifeData.intervals([0, 1, 2], [1, 2, 3], [2, 5, 3]))
    )
    assert_allclose(line(ax, "Turnbull"), [[1, 2], [0.2, 0.7]], atol=1e-8)
    assert "off the paper" in words(ax)


def test_a_model_in_which_most_units_never_fail():
    class Limited(rf.LifetimeModel, register=False):
        share, scale = rf.Probability(), rf.Positive()

        def cdf(self, t):
            return self.share * (1 - sp.exp(-t / self.scale))

    data = rf.TypeI(2000, end=8).simulate(Limited(share=0.02, scale=1), rng=1)
    fit = quick_fit(Limited(), data)
    assert "ever fail" in words(drawn(plots.probability, fit))
    ax = drawn(plots.survival, fit)
    assert ax.get_ylim()[0] > 0.9 and np.isfinite(ax.patches[0].get_xy()).all()


@pytest.mark.parametrize("plot", [plots.survival, plots.hazard, plots.density])
def test_curves_match_scipy(plot):
    x, y = drawn(plot, TRUTH, times=(1, 20)).lines[0].get_xydata().T
    law = stats.weibull_min(2, scale=10)
    assert (x[0], x[-1]) == (1, 20)
    assert_allclose(
        y, {"survival": law.sf(x), "hazard": law.pdf(x) / law.sf(x), "density": law.pdf(x)}[plot.__name__]
    )


def test_the_hazard_band_is_walds_and_curves_overlay():
    ax, wald = (
        drawn(plots.hazard, fans(), times=[1000, 2000, 3000], method="wald", label="a"),
        fans().interval(rf.Hazard(2000), "wald"),
    )
    edge = ax.collections[0].get_paths()[0].vertices
    assert_allclose(np.unique(edge[edge[:, 0] == 2000, 1]), [wald.lower, wald.upper], rtol=1e-6)
    plots.hazard(quick_fit("lognormal", FANS), label="b", ax=ax)
    assert (
        words(ax).endswith("a b")
        and len(ax.texts) == 1
        and ax.lines[0].get_color() != ax.lines[1].get_color()
    )


@pytest.mark.parametrize(
    ("model", "data", "scale"),
    [
        (HOT, "imotor", "reciprocal"),
        (rf.Accelerated("weibull", rf.InversePower("kv", use=20)), "ifluid", "log"),
    ],
)
def test_life_against_stress_is_straight_on_the_relations_scale(model, data, scale):
    fit = quick_fit(model, rf.datasets.load(data))
    ax, (name,) = drawn(plots.life_stress, fit), fit.data.covariates
    x, y = line(ax, "10% failed")
    assert y[7] == pytest.approx(fit.estimate(rf.Quantile(0.1, at={name: x[7]})))
    assert scale in ax.get_xlabel() and pixels_off_straight(ax, ax.lines[0]) < 0.01


def test_the_dark_area_of_an_overlap_is_the_chance_of_failure():
    model = rf.StressStrength(strength=rf.Normal(mu=10, sigma=1), stress=rf.Normal(mu=7, sigma=2))
    ax, failure = drawn(plots.overlap, model), stats.norm.cdf(-3 / 5**0.5)
    x, y = ax.collections[-1].get_paths()[0].vertices.T
    assert abs(x @ np.roll(y, 1) - y @ np.roll(x, 1)) / 2 == pytest.approx(failure, rel=0.01)
    assert f"= {1 - failure:.4g}" in words(ax)
    fit = quick_fit(
        model.unconstrained(),
        rf.Arms("role", dict.fromkeys(("strength", "stress"), rf.Complete(9))).simulate(model, rng=1),
    )
    assert f"interval {100 * fit.interval(rf.Reliability()).lower:.3g}%" in words(drawn(fit.plot))
    assert len(drawn(plots.survival, fit).lines) == len(drawn(plots.probability, fit).lines) == 4


@pytest.mark.parametrize(
    "options", [{}, {"response_scale": "identity", "time_scale": "identity"}, {"noise": "sev"}]
)
def test_degradation_shows_every_reading_and_reaches_the_threshold(options):
    fit = quick_fit(rf.ArrheniusDegradation(threshold=40, **options), ADHESIVE)
    ax = drawn(fit.plot)
    marks = np.concatenate([each.get_ydata() for each in ax.lines if each.get_linestyle() == "None"])
    assert sorted(marks) == sorted(ADHESIVE.response)
    x, y = line(ax, "use: 25 °C")
    assert np.interp(-40, -y, x) == pytest.approx(fit.estimate(rf.Quantile(0.5)), rel=0.01)
    assert ax.get_ylabel() == "Strength (N)"


def test_residuals():
    fit = quick_fit(rf.ArrheniusDegradation(), ADHESIVE)
    values = np.concatenate([each.get_ydata() for each in drawn(plots.residuals, fit).lines[:-1]])
    # At the maximum, standardised normal residuals have mean 0 and variance 1.
    assert (len(values), values.mean(), values.var()) == pytest.approx((len(ADHESIVE), 0, 1), abs=1e-6)
    x, y = drawn(plots.residuals, quick_fit(TRUTH, rf.LifeData([5, 10]))).lines[0].get_xydata().T
    assert_allclose([x, y], [[0.25, 1], -np.log([0.75, 0.25])])
    lots = rf.LifeData([8, 10, 20], entry=[0, 0, 10], covariates={"lot": ["b", "a", "b"]})
    assert_allclose(
        drawn(plots.residuals, quick_fit(TRUTH, lots), "lot").lines[0].get_xydata(),
        [[1, 0.64], [0, 1], [1, 3]],
    )


def test_the_profile_is_the_likelihood_maximised_over_the_rest():
    shapes, heights = drawn(plots.profile, fans(), "shape").lines[0].get_xydata().T
    t = FANS.time / 1e4

    def loglik(k):
        return 12 * np.log(k / (t**k).sum()) + k * np.log(t[FANS.failed]).sum()

    assert_allclose(
        np.log(heights), np.array([loglik(k) for k in shapes]) - loglik(fans().params["shape"]), atol=1e-6
    )
    assert max(heights[0], heights[-1]) < 0.1


def test_the_bootstrap_plot_has_the_interval_of_the_same_seed():
    method = rf.Bootstrap(kind="percentile", draws=999)
    ax, found = (
        drawn(plots.bootstrap, fans(), "shape", method, rng=3),
        fans().interval("shape", method, rng=3),
    )
    shares, edges, _ = ax.patches[0].get_data()
    assert f"{found.lower:.3g} to {found.upper:.3g}" in words(ax)
    assert np.interp(found.upper, edges[1:], np.cumsum(shares)) == pytest.approx(0.975, abs=0.01)


@pytest.mark.parametrize(
    ("target", "law"), [("scale", stats.invgamma(5, scale=20)), (rf.FutureLife(), stats.lomax(5, scale=20))]
)
def test_posteriors_match_the_conjugate_forms(target, law):
    ax = drawn(plots.posterior, quick_fit("exponential", rf.LifeData([1, 2, 4, 5, 8])), target, rng=1)
    shares, edges, _ = ax.patches[0].get_data()
    assert_allclose(np.cumsum(shares), law.cdf(edges[1:]) - law.cdf(edges[0]), atol=0.015)


def test_a_second_curve_keeps_the_note_on_the_first_ones_band():
    ax = drawn(plots.survival, fans())
    for level in (None, 0.95):
        plots.survival(rf.fit("lognormal", FANS), level=level, ax=ax)
        assert words(ax).count("Shaded: 95%") == 1


def test_a_long_title_keeps_its_subject_whole():
    plan = rf.Arms("temp_c", {60: rf.TypeII(20, failures=10), 90: rf.Complete(5)})
    ax = drawn(plots.plan, plan, rng=1)
    assert ax.get_title() == "Plan" and "90: Complete (units 5))" in words(ax)
    assert drawn(plots.plan, rf.Complete(5), rng=1).get_title() == "Plan: Complete (units 5)"


def test_a_plan_shows_each_unit():
    ax = drawn(plots.plan, rf.Progressive([0, 2, 0, 3]), rng=1)
    failed, withdrawn = line(ax, "failed (4)")[0], line(ax, "withdrawn unfailed (5)")[0]
    assert withdrawn.tolist() == [failed[1]] * 2 + [failed[3]] * 3
    ax = drawn(plots.plan, rf.TypeII(100_000, failures=4), TRUTH, rng=1)
    assert len(line(ax, "failed (4)")[0]) == 3 and len(line(ax, "withdrawn unfailed (99,996)")[0]) == 60
    ax = drawn(plots.plan, rf.Destructive([0, 2, 2], [8, 3, 4], {"temp_c": [50, 50, 70]}))
    assert [each.get_text() for each in ax.texts[:3]] == ["8", "3", "4"] and "15 units" in words(ax)


@pytest.mark.parametrize(
    "plan",
    [
        rf.TypeI(40, end=5000),
        rf.Hybrid(40, failures=39, end=5000),
        rf.ProgressiveHybrid([0] * 40, end=5000),
        rf.Inspections(40, times=[2000, 5000]),
        rf.RandomCensoring(40, censoring=rf.Exponential(scale=5000)),
        rf.Arms("x", {0: rf.TypeI(20, end=5000), 1: rf.FirstFailure(3, group_size=2)}),
    ],
    ids=lambda plan: type(plan).__name__,
)
def test_made_up_lives_suit_the_plans_clock(plan):
    ax = drawn(plots.plan, plan, rng=1)
    assert " failed " in words(ax) and "withdrawn" in words(ax) and 2000 < ax.get_xlim()[1] < 50_000


def test_durations_are_the_exponential_order_statistics():
    ax = drawn(plots.duration, {r: rf.TypeII(10, failures=r) for r in (1, 3)}, rf.Exponential(scale=90))
    assert [bar.get_width() for bar in ax.patches] == pytest.approx([9, 9 + 10 + 11.25])


def test_coverage_with_its_error():
    options = {"replicates": 200, "rng": 1, "workers": 1}
    study = rf.study(TRUTH, rf.Complete(8), ["shape"], **options)
    ax, table = drawn(plots.coverage, study), study.intervals
    assert_allclose(ax.lines[0].get_xdata().astype(float), table["coverage"])
    assert_allclose(
        [np.ptp(each[:, 0]) for each in ax.collections[0].get_segments()],
        3.92 * table["coverage_se"],
        rtol=1e-4,
    )
    lower = drawn(plots.coverage, study, side="lower")
    assert_allclose(
        lower.lines[0].get_xdata().astype(float), 1 - study.bounds.query("nominal == 0.05")["coverage"]
    )
    assert "nominal 95%" in words(lower)
    many = rf.study(TRUTH, rf.Complete(8), ["shape"], "wald", levels=(0.5, 0.8, 0.9, 0.95), **options)
    assert_allclose(
        drawn(plots.coverage, many).lines[0].get_ydata().astype(float),
        100 * many.intervals.eval("coverage - level"),
    )


def test_users_text_stays_text():
    name, nasty = "_$x^{$", r"_cost in $ or \$ {$"
    data = rf.LifeData(
        MOTORS.time, failed=MOTORS.failed, covariates={name: MOTORS.covariates["temp_c"]}
    ).with_labels({"time": nasty})
    fit = quick_fit(rf.Accelerated("weibull", rf.LogLinear(name, use=130)), data)
    for ax, expected in [
        (drawn(plots.probability, fit), f"{name} = 170 (7 of 10"),
        (drawn(plots.life_stress, fit), f"use: {name} = 130"),
        (drawn(plots.duration, {name: rf.Complete(3)}, fit), name),
    ]:
        with mpl.rc_context({"svg.fonttype": "none"}):
            ax.figure.savefig(svg := io.StringIO(), format="svg")
        assert f"{nasty}<" in svg.getvalue() and expected in svg.getvalue()


def test_many_rows_and_settings_make_a_small_figure():
    rng = np.random.default_rng(0)
    x = rng.uniform(1, 2, 100_000)
    data = rf.LifeData(rng.weibull(2, len(x)) / x**3, covariates={"x": x})
    fit = quick_fit(rf.Accelerated("weibull", rf.InversePower("x", use=1)), data)
    for plot in (
        partial(plots.life_stress, level=None),
        plots.residuals,
        partial(plots.probability, method="wald"),
    ):
        ax = drawn(plot, fit)
        assert sum(len(each.get_xdata()) for each in ax.lines) < 4000
    ages, shares = line(ax, "x = 1")
    assert_allclose(shares, stats.weibull_min(2).cdf(ages), atol=0.01)


def test_pyplot_is_touched_only_without_axes_and_no_style_changes():
    script = """if True:
        import sys, matplotlib as mpl, reliframe as rf
        from matplotlib.figure import Figure
        mpl.use("agg")
        fit, before = rf.fit("weibull", rf.datasets.load("genfan")), dict(mpl.rcParams)
        fit.plot(Figure().subplots())
        assert "matplotlib.pyplot" not in sys.modules
        assert fit.plot().figure is not fit.plot().figure and dict(mpl.rcParams) == before
    """
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda ax: plots.fitted(TRUTH, ax=ax), "takes a fit"),
        (lambda ax: plots.fitted(fans(), ax=[ax]), "one matplotlib Axes"),
        (lambda ax: plots.probability(fans(), level=95, ax=ax), "between 0 and 1"),
        (
            lambda ax: plots.probability(quick_fit(rf.ArrheniusDegradation(), ADHESIVE), ax=ax),
            "plots.degradation",
        ),
        (lambda ax: plots.survival(quick_fit(rf.ArrheniusDegradation(), ADHESIVE), ax=ax), "threshold="),
        (lambda ax: plots.survival(rf.Weibull(), ax=ax), "free"),
        (lambda ax: plots.survival(fans(), {"kv": 3}, ax=ax), "no covariate 'kv'"),
        (lambda ax: plots.hazard(FANS, ax=ax), "a fit or a fully specified model"),
        (lambda ax: plots.life_stress(fans(), ax=ax), "no covariate"),
        (lambda ax: plots.overlap(fans(), ax=ax), "no stress and strength"),
        (lambda ax: plots.degradation(fans(), ax=ax), "not readings"),
        (lambda ax: plots.residuals(fans(), "time", ax=ax), "'probability'"),
        (lambda ax: plots.profile(TRUTH, "shape", ax=ax), "takes a fit"),
        (lambda ax: plots.bootstrap(fans(), rf.FutureLife(), ax=ax), "future life"),
        (lambda ax: plots.posterior(TRUTH, "shape", ax=ax), "posterior or a fit"),
        (lambda ax: plots.plan("type-i", ax=ax), "expected a plan"),
        (lambda ax: plots.duration([], TRUTH, ax=ax), "from 1 to"),
        (lambda ax: plots.coverage(fans(), ax=ax), "study"),
    ],
)
def test_bad_input_is_named_and_draws_nothing(call, cause):
    ax = Figure().subplots()
    with pytest.raises(rf.ReliframeError, match=cause):
        call(ax)
    assert not ax.has_data()
