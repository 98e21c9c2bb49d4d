"""Displays and plots of what users add: estimators, wrappers, relations and targets."""

import subprocess
import sys

import numpy as np
import pytest
import sympy as sp
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from scipy import stats

import reliframe as rf
from reliframe import plots

LIVES = rf.LifeData([10, 100, 1000])


class LogMoments(rf.Estimator, register=False):
    def estimate(self, model, data):
        logs = np.log(np.repeat(data.time, data.count.astype(int)))
        return {"mu": logs.mean(), "sigma": logs.std(ddof=1)}


class Nudged(rf.Estimator, register=False):
    """Serves any model."""

    def estimate(self, model, data):
        return {name: 1.01 * each for name, each in rf.fit(model, data, backend="numpy").params.items()}


def drawn(plot, *args, **options):
    return plot(*args, **options, ax=Figure().subplots())


def words(ax):
    return " ".join(" ".join(each.get_text() for each in [ax.title, *ax.texts]).split())


def by_moments():
    return rf.fit("lognormal", LIVES, estimator=LogMoments())


def test_a_fit_by_another_estimator_shows_only_what_it_has():
    fit = by_moments()
    loglik = stats.lognorm(np.log(10), scale=100).logpdf(LIVES.time).sum()
    for shown in repr(fit), fit.summary(), fit._repr_html_().replace("−", "-"):
        assert "log-moments" in shown and "2.303" in shown and f"log-likelihood {loglik:.4f}" in shown
        for untrue in "fitted by maximum", "std. error", "95%", "profile", "AIC", "nan":
            assert untrue not in shown


@pytest.mark.parametrize("plot", [plots.fitted, plots.survival, plots.hazard, plots.density])
def test_its_curves_say_why_they_have_no_wald_band(plot):
    ax = drawn(plot, by_moments(), method="wald")
    assert "No confidence band" in words(ax) and "'log-moments'" in words(ax) and "Shaded" not in words(ax)
    assert ax.lines and not ax.patches and not ax.collections


@pytest.mark.parametrize(
    ("plot", "model", "data"),
    [
        (plots.life_stress, rf.Accelerated("lognormal", rf.Arrhenius("temp_c", use=130)), "imotor"),
        (plots.degradation, rf.ArrheniusDegradation(threshold=40), "simulated-adhesive"),
    ],
)
def test_so_do_its_plots_against_stress(plot, model, data):
    fit = rf.fit(model, rf.datasets.load(data), estimator=Nudged(), backend="numpy")
    ax = drawn(plot, fit, method="profile")
    assert "No confidence band" in words(ax) and "'nudged'" in words(ax) and "Shaded" not in words(ax)
    assert drawn(plots.residuals, fit).has_data()


def test_its_overlap_has_no_profile_limits():
    data = rf.LifeData.stack("role", {"strength": [9, 10, 12], "stress": [5, 7, 8]})
    model = rf.StressStrength(strength="normal", stress="normal")
    ax = drawn(plots.fitted, rf.fit(model, data, estimator=Nudged(), backend="numpy"), method="profile")
    assert "No limits" in words(ax) and "confidence" not in words(ax)


def test_its_band_is_by_the_bootstrap_as_its_intervals_are():
    assert "confidence band (bootstrap)" in words(drawn(plots.fitted, by_moments(), rng=1))


def test_it_has_no_profile_but_a_bootstrap_of_its_own_estimates():
    fit = by_moments()
    with pytest.raises(rf.UnsupportedError, match=r"'log-moments'; use plots\.bootstrap"):
        drawn(plots.profile, fit, "sigma")
    ax = drawn(plots.bootstrap, fit, "sigma", rf.Bootstrap(kind="percentile", draws=999), rng=1)
    shares, edges, _ = ax.patches[0].get_data()
    # With 2 degrees of freedom, s² / sigma² is a unit exponential. The likelihood's estimate is smaller.
    assert_allclose(np.cumsum(shares), stats.expon.cdf((edges[1:] / np.log(10)) ** 2), atol=0.05)


def test_text_and_html_leave_matplotlib_unloaded():
    script = """if True:
        import sys, reliframe as rf
        for model, data in ("weibull", "genfan"), ("arrhenius-degradation", "simulated-adhesive"):
            fit = rf.fit(model, rf.datasets.load(data))
            assert all("<table" in each._repr_html_() for each in (fit, fit.model, fit.data)) and fit.summary()
        assert "matplotlib" not in sys.modules
    """
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


class Exponentiated(rf.Wrapper, register=False):
    power = rf.Positive()

    def cdf(self, t):
        return self.model.cdf(t) ** self.power


class Duty(rf.Wrapper, register=False):
    """A clock with a covariate of its own."""

    load = rf.Covariate(use=1, above=0)
    wear = rf.Real()

    def clock(self, t):
        return t * self.load**self.wear


class Humidity(rf.Relation, register=False):
    effect = rf.Real()

    def factor(self, effect, humidity):
        return sp.exp(effect * humidity**2)


class Spread(rf.Target, register=False):
    """The interquartile range."""

    def formula(self, life):
        return life.ppf(0.75) - life.ppf(0.25)


def test_a_wrapper_has_its_formulas_and_its_own_paper():
    model = Exponentiated(rf.Exponential(scale=2), power=3)
    assert r"\mathrm{power}" in model._repr_html_() and "S(t)" in model._repr_html_()
    fit = rf.fit(model, rf.Complete(20).simulate(model, rng=1), backend="numpy")
    ax = drawn(plots.fitted, fit)
    times, shares = ax.lines[0].get_xydata().T
    assert_allclose(shares, stats.exponweib(3, 1, scale=2).cdf(times))
    assert np.corrcoef(ax.transData.transform(ax.lines[0].get_xydata()).T)[0, 1] > 1 - 1e-9
    assert "Exponentiated" in words(ax) and "Exponentiated" in fit.summary()


def test_a_wrapper_of_stress_and_strength_keeps_the_overlap():
    both = rf.StressStrength(strength=rf.Exponential(scale=3), stress=rf.Exponential(scale=1))
    model = Duty(both, wear=1)
    data = rf.Arms("role", dict.fromkeys(("strength", "stress"), rf.Complete(5))).simulate(model, rng=1)
    data = rf.LifeData(data.time, covariates={**data.covariates, "load": np.ones(10)})
    assert "P(strength > stress) = 0.75" in words(drawn(plots.fitted, rf.fit(model, data, backend="numpy")))
    assert model._repr_html_().count("S(t)") == 2


@pytest.mark.parametrize(
    ("truth", "name", "factor"),
    [
        (Duty(rf.Exponential(scale=100), wear=2), "load", lambda x, wear: x**wear),
        (
            rf.Accelerated(rf.Exponential(scale=100), Humidity("rh", use=1), effect=0.5),
            "rh",
            lambda x, effect: np.exp(effect * (x**2 - 1)),
        ),
    ],
    ids=["wrapper", "relation"],
)
def test_life_against_a_stress_that_a_user_brought_in(truth, name, factor):
    data = rf.Arms(name, {2: rf.Complete(15), 3: rf.Complete(15)}).simulate(truth, rng=1)
    fit = rf.fit(truth.unconstrained(), data, backend="numpy")
    ax, (scale, effect) = drawn(plots.life_stress, fit, p=0.5), fit.params.values()
    x, median = ax.lines[0].get_xydata().T
    assert_allclose(median, scale * np.log(2) / factor(x, effect))
    assert f"use: {name} = 1" in ax.get_legend_handles_labels()[1] and "Shaded: 95%" in words(ax)
    for plot in plots.probability, plots.survival, plots.hazard, plots.residuals:
        assert drawn(plot, fit).has_data()
    assert all(f">{name}</td>" in each._repr_html_() for each in (truth, fit.model))


def test_a_users_target_has_every_plot_of_its_uncertainty():
    fit = rf.fit("exponential", rf.LifeData([1, 2, 4, 5, 8]))
    assert "Spread: 95% confidence interval" in fit.interval(Spread())._repr_html_()
    spreads, heights = drawn(plots.profile, fit, Spread()).lines[0].get_xydata().T
    ratios = 4 * np.log(3) / spreads
    assert_allclose(heights, (ratios * np.exp(1 - ratios)) ** 5, atol=1e-6)
    laws = {plots.posterior: stats.invgamma(5, scale=20), plots.bootstrap: stats.gamma(5, scale=4 / 5)}
    for plot, law in laws.items():
        ax = drawn(plot, fit, Spread(), rng=1)
        shares, edges, _ = ax.patches[0].get_data()
        assert_allclose(np.cumsum(shares), law.cdf(edges[1:] / np.log(3)), atol=0.04)
        assert ax.get_xlabel() == "Spread"
