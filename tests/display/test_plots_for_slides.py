"""What a plot needs to stand alone: its caption, target, band and suspensions; and overlays."""

import pickle
from functools import cache

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from scipy import stats

import reliframe as rf
from reliframe import plots

FANS, B10 = rf.datasets.load("genfan"), rf.Quantile(0.1)
HOT = rf.Accelerated("lognormal", rf.Arrhenius("temp_c", use=130))
SHORT = rf.LifeData([3, 5, 8, 9, 12, 15, 16], failed=[1, 1, 1, 1, 1, 1, 0])


@cache
def fans():
    return rf.fit("weibull", FANS)


@cache
def motors():
    return rf.fit(HOT, rf.datasets.load("imotor"))


def drawn(plot, *args, **options):
    return plot(*args, **options, ax=Figure().subplots())


def words(ax):
    legend = ax.get_legend().get_texts() if ax.get_legend() else []
    return " ".join(" ".join(each.get_text() for each in [ax.title, *ax.texts, *legend]).split())


def parts(ax, gid):
    return [each for each in ax.get_children() if each.get_gid() == gid]


def corners(ax):
    (band,) = parts(ax, "band")
    return (band.get_xy() if band in ax.patches else band.get_paths()[0].vertices).T


def test_the_caption_has_counts_estimates_and_the_answer_in_words():
    text = words(drawn(fans().plot, target=B10))
    assert "B10 life: 3,140 hours, 95% confidence interval 1,420 to 5,660 hours (profile)" in text
    assert "70 units: 12 failed, 58 right-censored. Estimates: scale 26,300, shape 1.06." in text
    assert "shape 2 (held)" in words(drawn(rf.fit(rf.Weibull(shape=2), FANS).plot))
    assert "B10 life: 3.25 Given: scale 10, shape 2." in " ".join(
        each.get_text()
        for each in drawn(plots.survival, rf.Weibull(scale=10, shape=2), target=B10).texts[:0:-1]
    )


@pytest.mark.parametrize(
    ("method", "side"),
    [
        (None, "two-sided"),
        ("wald", "upper"),
        (rf.Bootstrap(draws=199), "two-sided"),
        (rf.Calibrated(draws=199), "lower"),
    ],
)
def test_the_band_and_the_mark_meet_the_tables_limits(method, side):
    target, options = rf.Quantile(0.001), {"method": method, "level": 0.9, "side": side, "rng": 4}
    ax, (found,) = (
        drawn(fans().plot, target=target, **options),
        fans().table([target], **options).intervals.values(),
    )
    limits = [each for each in (found.lower, found.upper) if 0 < each < np.inf]
    times, shares = corners(ax)
    assert_allclose(np.unique(times[shares == 0.001]), sorted([*limits, found.estimate][:2]), rtol=1e-4)
    assert_allclose(parts(ax, "bounds")[0].get_xdata(), [found.estimate, *limits], rtol=1e-4)
    # B0.1 is far below the data, so the axes and the line must have grown to reach it.
    assert ax.get_xlim()[0] < min(limits) and ax.get_ylim()[0] < 0.001
    assert np.nanmin(ax.lines[0].get_ydata()) < 0.001 and f"({found.method.label})." in words(ax)


def test_between_its_knots_the_band_is_close_to_the_profiles_limits():
    times, shares = corners(drawn(fans().plot))
    for share in np.unique(shares)[5::13]:
        found = fans().interval(rf.Quantile(share))
        assert_allclose(np.unique(times[shares == share]), [found.lower, found.upper], rtol=0.02)
    times, rates = corners(drawn(plots.hazard, fans()))
    for time in np.unique(times)[3::41]:
        found = fans().interval(rf.Hazard(time))
        assert_allclose(np.unique(rates[times == time]), [found.lower, found.upper], rtol=0.05)


def test_a_limit_that_does_not_exist_runs_off_the_plot():
    fit = rf.fit("weibull", rf.LifeData([10, 12], failed=[1, 0], count=[1, 5]))
    ax, found = (
        drawn(fit.plot, target=rf.Quantile(0.9), level=0.99),
        fit.interval(rf.Quantile(0.9), level=0.99),
    )
    assert found.upper > 1e3 * found.estimate
    assert min(corners(ax)[0].max(), parts(ax, "bounds")[0].get_xdata().max()) > ax.get_xlim()[1]


def test_a_reliability_is_marked_with_a_band_of_reliabilities():
    found = fans().interval(rf.Reliability(30_000), "wald")
    ax = drawn(plots.survival, fans(), target=found.target, method="wald")
    times, shares = corners(ax)
    assert_allclose(np.unique(shares[times == 30_000]), [found.lower, found.upper])
    assert_allclose(parts(ax, "bounds")[0].get_ydata(), [found.estimate, found.lower, found.upper])


def test_a_remaining_life_is_marked_at_the_age_that_it_reaches():
    scale, shape = fans().params.values()
    life, ax = stats.weibull_min(shape, scale=scale), drawn(fans().plot, target=rf.Quantile(0.1, age=5000))
    assert_allclose(
        parts(ax, "target")[0].get_xydata(), [[life.isf(0.9 * life.sf(5000)), 1 - 0.9 * life.sf(5000)]]
    )


def test_a_target_at_other_conditions_gets_a_line_of_its_own():
    found = motors().interval(rf.Quantile(0.01, at={"temp_c": 100}))
    assert "100 °C" in drawn(motors().plot, target=found.target).get_legend_handles_labels()[1]
    ax = drawn(plots.life_stress, motors(), target=found.target)
    stresses, times = corners(ax)
    assert_allclose(np.unique(times[stresses == 100]), [found.lower, found.upper])
    assert ax.get_xlim()[0] < 100 and "1% failed" in words(ax)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_degradation_band_crosses_the_threshold_at_the_bound_on_life(sign):
    data = rf.datasets.load("simulated-adhesive")
    if sign < 0:
        data = rf.DegradationData(data.time, 1 / data.response, data.covariates)
    model = rf.ArrheniusDegradation(threshold=40.0**sign, fails="below" if sign > 0 else "above")
    found = (fit := rf.fit(model, data)).interval(B10, side="lower")
    times, responses = corners(drawn(fit.plot, target=B10, side="lower"))
    for time in found.lower, found.estimate:
        assert np.abs(responses[times == time] / 40.0**sign - 1).min() < 1e-4


def test_each_group_has_its_mark():
    groups = rf.compare_groups(
        "weibull", rf.LifeData.stack("lot", {"A": [12, 30, 41], "B": [20, 95, 160]}), by="lot"
    )
    assert f"B: scale: {groups.fits['B'].params['scale']:.3g}," in words(drawn(groups.plot, target="scale"))
    bars = parts(drawn(groups.plot, target=B10), "bounds")
    for bar, fit in zip(bars, groups.fits.values(), strict=True):
        assert_allclose(bar.get_xdata(), fit.table([B10]).iloc[0], rtol=1e-4)


def test_suspensions_are_marked_and_counted():
    for plot in plots.probability, plots.survival:
        (ticks,) = parts(drawn(plot, fans(), level=None), "suspensions")
        assert_allclose(ticks.get_xdata(), np.unique(FANS.time[FANS.censored]))
    assert "×10" in words(drawn(motors().plot, level=None))


def test_measurements_have_not_failed():
    data = rf.LifeData.stack("role", {"strength": [9, 10, 12], "stress": [5, 7, 8]})
    fit = rf.fit(rf.StressStrength(strength="normal", stress="normal"), data, backend="numpy")
    for plot in plots.overlap, plots.probability, plots.survival, plots.residuals:
        ax = drawn(plot, fit, **({} if plot is plots.residuals else {"level": None}))
        assert "fail" not in words(ax) + ax.get_ylabel() and "surviv" not in ax.get_ylabel().lower()


def test_a_counted_row_of_survivors_makes_no_trend():
    data = rf.LifeData(
        [1, 1, 2, 3], failed=[0, 1, 1, 0], count=[500, 1, 1, 90], covariates={"x": [1, 2, 2, 2]}
    )
    ax = drawn(plots.residuals, rf.fit(rf.Exponential(scale=1000), data), "x")
    assert_allclose(ax.lines[1].get_xydata(), [[1, 0.001 + np.log(2)], [2, 0.003 + np.log(2)]])
    assert "×500" in words(ax) and "×90" in words(ax)
    # The model expects 0.273 failures at the second level, where there are 2.
    assert_allclose(parts(ax, "medians")[0].get_offsets(), [[2, np.log(2) * 0.273 / 2]])
    limits = np.log(2) * 0.273 / stats.chi2([6, 4]).ppf([0.975, 0.025]) * 2
    assert_allclose(parts(ax, "limits")[0].get_segments()[1][:, 1], limits)


def colors(artists):
    return {
        to_hex(each.get_color() if hasattr(each, "get_color") else each.get_facecolor()) for each in artists
    }


def history(level):
    return rf.LifeData([level, 2 * level], covariates={"v": rf.StepStress({0: level, 1: 2 * level})})


def accelerated(scale):
    truth = rf.Accelerated(
        rf.Lognormal(mu=scale, sigma=0.5), rf.Arrhenius("temp_c", use=130), activation_energy=0.7
    )
    return rf.fit(HOT, rf.Arms("temp_c", {150: rf.Complete(5), 190: rf.Complete(5)}).simulate(truth, rng=1))


def pair(plot, *args, **options):
    return pytest.param(
        lambda ax, label: plot(fans(), *args, **options, ax=ax, label=label),
        lambda ax, label: plot(rf.fit("weibull", SHORT), *args, **options, ax=ax, label=label),
        id=plot.__name__,
    )


def each(plot, first, second, **options):
    return pytest.param(
        *(
            lambda ax, label, given=given: plot(*given(), **options, ax=ax, label=label)
            for given in (first, second)
        ),
        id=plot.__name__,
    )


def causes(scale):
    return (rf.CompetingRisks({"a": rf.Exponential(scale=scale), "b": rf.Exponential(scale=2 * scale)}),)


def loads(mu):
    return (rf.StressStrength(strength=rf.Normal(mu=mu, sigma=1), stress=rf.Normal(mu=mu - 3, sigma=2)),)


def paths(threshold):
    data = rf.datasets.load("simulated-adhesive")
    return (rf.fit(rf.ArrheniusDegradation(threshold=threshold), data),)


def study(n):
    return (
        rf.study(
            rf.Weibull(scale=1, shape=2), rf.Complete(n), ["shape"], "wald", replicates=50, rng=1, workers=1
        ),
    )


@pytest.mark.parametrize(
    ("first", "second"),
    [
        *map(pair, [plots.fitted, plots.survival, plots.hazard, plots.density, plots.residuals]),
        pair(plots.profile, B10),
        pair(plots.bootstrap, B10, rf.Bootstrap(draws=99), rng=1),
        pair(plots.posterior, "shape", rng=1),
        each(plots.life_stress, lambda: (accelerated(12),), lambda: (accelerated(2),)),
        each(plots.cumulative_incidence, lambda: causes(100), lambda: causes(1)),
        each(plots.overlap, lambda: loads(50), lambda: loads(10), level=None),
        each(plots.degradation, lambda: paths(20), lambda: paths(60), level=None),
        each(plots.histories, lambda: (history(50),), lambda: (history(2),)),
        each(plots.plan, lambda: (rf.TypeI(9, end=900),), lambda: (rf.TypeI(3, end=2),), rng=1),
        each(
            plots.duration,
            lambda: (rf.Complete(3), fans()),
            lambda: (rf.Complete(2), rf.Exponential(scale=1)),
        ),
        each(
            lambda n, **options: rf.demonstration(
                rf.Weibull(shape=2), reliability=1 - 1 / n, time=1, units=9
            ).plot(**options),
            lambda: (10,),
            lambda: (1000,),
        ),
        each(
            lambda within, **options: rf.sample_size(
                rf.Complete, rf.Weibull(scale=9, shape=2), B10, precision=within
            ).plot(**options),
            lambda: (2,),
            lambda: (1.1,),
        ),
        each(plots.coverage, lambda: study(4), lambda: study(40)),
        each(
            lambda data, **options: rf.nonparametric(data).plot(**options), lambda: (FANS,), lambda: (SHORT,)
        ),
    ],
)
def test_an_overlay_has_its_label_and_a_new_colour_and_hides_nothing(first, second):
    ax = first(Figure().subplots(), "old $")
    before, limits = {*ax.lines, *ax.patches}, np.sort([ax.get_xlim(), ax.get_ylim()])
    assert second(ax, "_new") is ax
    after = np.sort([ax.get_xlim(), ax.get_ylim()])
    assert (after[:, 0] <= limits[:, 0]).all() and (after[:, 1] >= limits[:, 1]).all()
    added = colors({*ax.lines, *ax.patches} - before)
    assert added - {"#000000"} and not added & colors(before) - {"#000000"}
    legend = " ".join(each.get_text() for each in ax.get_legend().get_texts())
    assert r"old \$" in legend and "_new" in legend


def test_an_overlay_on_a_threshold_puts_both_in_plain_time():
    data = rf.LifeData([11, 12, 14, 17, 25, 13.5, 20])
    ax = drawn(rf.fit(rf.Shifted("weibull", location=10), data).plot)
    assert "threshold" in ax.get_xlabel()
    rf.fit("weibull", SHORT).plot(ax)
    points = [each.get_xdata() for each in ax.lines if each.get_marker() in "os"]
    assert_allclose(np.concatenate(points), [*np.sort(data.time), *SHORT.time[:-1]])
    assert ax.get_xlabel() == "Time" and ax.get_xlim()[0] < 3 and ax.get_xlim()[1] > 25


def test_an_overlay_with_negative_times_leaves_the_log_scale():
    ax = rf.fit("normal", rf.LifeData([-5, 1, 4])).plot(drawn(rf.fit("weibull", SHORT).plot))
    assert ax.get_xscale() == "linear" and ax.get_xlim()[0] < -5 and ax.get_xlim()[1] > 16


def test_two_models_of_one_sample_are_named_and_share_its_points():
    ax = rf.fit("lognormal", FANS).plot(drawn(fans().plot))
    assert ax.get_legend_handles_labels()[1] == ["Weibull", "Lognormal"]
    assert [each.get_linestyle() for each in ax.lines].count(
        "None"
    ) == 2 and "paper is that of Weibull" in words(ax)
    assert pickle.loads(pickle.dumps(ax.figure)).axes[0].get_title() == "Probability plot"
    ax.clear()
    assert "Lognormal" not in words(fans().plot(ax)) and ax.lines[0].get_color() == "C0"


@pytest.mark.parametrize(("layout", "columns"), [(None, 1), ("constrained", 1), ("constrained", 2)])
def test_no_text_is_cut_off(layout, columns):
    figure = Figure((6.2 * columns, 4.3), layout=layout)
    for ax, plot in zip(
        figure.subplots(1, columns, squeeze=False)[0], [plots.fitted, plots.life_stress], strict=False
    ):
        plot(
            motors(),
            target=B10,
            label="A rather long name for this batch of motors" if columns == 1 else None,
            ax=ax,
        )
    (canvas := FigureCanvasAgg(figure)).draw()
    for artist in ax.title, *ax.texts, ax.get_legend():
        box = artist.get_window_extent(canvas.get_renderer())
        assert figure.bbox.contains(*box.p0) and figure.bbox.contains(*box.p1)
    assert max(each.get_window_extent().y1 for each in ax.texts) < ax.title.get_window_extent().y0


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"target": "size"}, "no parameter"),
        ({"method": "guess"}, "guess"),
        ({"side": "left"}, "side"),
        ({"rng": "a"}, "rng"),
    ],
)
def test_bad_options_draw_nothing(options, cause):
    ax = Figure().subplots()
    with pytest.raises(rf.ReliframeError, match=cause):
        fans().plot(ax, **options)
    assert not ax.has_data()


def test_an_answer_on_a_plot_keeps_its_caution():
    fit = rf.fit("weibull", rf.datasets.load("genfan"))
    for share, is_far in (0.1, False), (0.999, True):
        ax = fit.plot(Figure().subplots(), target=rf.Quantile(share))
        caption = " ".join(" ".join(each.get_text() for each in ax.texts).split())
        assert ("Caution: The answer is far beyond the data" in caption) == is_far
