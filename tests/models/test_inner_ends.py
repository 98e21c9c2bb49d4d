"""A threshold or an end that only one cause or population has, against SciPy."""

import math
from itertools import pairwise

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import integrate, optimize, stats

import reliframe as rf

OTHER = stats.weibull_min(3, scale=60)


class Tapered(rf.LifetimeModel, register=False):
    top = rf.Positive()

    def support(self):
        return 0, self.top

    def sf(self, t):
        return (1 - t / self.top) ** 2


def late(location, **held):
    return rf.Shifted(rf.Weibull(**held), location=location)


def beside(first, second=None):
    return rf.CompetingRisks({"a": first, "b": second or rf.Weibull(scale=60, shape=3)})


def incidence(own, other, low, high):
    """Over the cause's own cdf, which has no pole."""
    edges = np.unique(own.cdf(np.clip([low, *other.support(), high], low, high)))
    return sum(
        integrate.quad(lambda u: other.sf(own.ppf(u)), *each, epsabs=1e-11)[0] for each in pairwise(edges)
    )


CASES = {
    "a threshold": (
        lambda: beside(late(5, scale=100, shape=0.3)),
        stats.weibull_min(0.3, 5, 100),
        OTHER,
    ),
    "two thresholds": (
        lambda: beside(late(5, scale=100, shape=1), late(12, scale=60, shape=2)),
        stats.weibull_min(1, 5, 100),
        stats.weibull_min(2, 12, 60),
    ),
    "shifted again": (
        lambda: rf.Shifted(beside(late(5, scale=100, shape=1)), location=2),
        stats.weibull_min(1, 7, 100),
        stats.weibull_min(3, 2, 60),
    ),
    "an upper end": (lambda: beside(Tapered(top=70)), stats.beta(1, 2, scale=70), OTHER),
}


@pytest.mark.parametrize("case", CASES)
def test_likelihood_and_targets(case):
    model, a, b = CASES[case]
    data = rf.LifeData.intervals([0, 3, 40, 30, 4], [25, 50, 40, 30, None], cause=["a", "b", "a", None, None])
    fit = rf.fit(model(), data)
    chances = [incidence(a, b, 0, 25), incidence(b, a, 3, 50), a.pdf(40) * b.sf(40)]
    chances += [a.pdf(30) * b.sf(30) + b.pdf(30) * a.sf(30), a.sf(4) * b.sf(4)]
    assert fit.loglik == pytest.approx(np.log(chances).sum(), rel=1e-8)
    assert fit.estimate(rf.CumulativeIncidence(50, cause="a")) == pytest.approx(incidence(a, b, 0, 50))
    assert fit.estimate(rf.Quantile(0.1, at={"cause": "a"})) == pytest.approx(a.ppf(0.1))
    mean = integrate.quad(lambda t: a.sf(t) * b.sf(t), 0, 400, points=[2, 5, 7, 12, 70])[0]
    assert fit.estimate(rf.Mean()) == pytest.approx(mean, rel=1e-8)


def test_a_fit_with_masked_causes():
    rng = np.random.default_rng(0)
    lives = np.array([20 + 40 * rng.weibull(0.7, 80), 80 * rng.weibull(1.2, 80)])
    t, cause = (
        lives.min(axis=0),
        np.where(np.arange(80) % 3, np.array(["a", "b"])[lives.argmin(axis=0)], None),
    )

    def loss(logs):
        values = np.exp(logs)
        a, b = stats.weibull_min(values[1], 20, values[0]), stats.weibull_min(values[3], 0, values[2])
        return -np.log((cause != "b") * a.pdf(t) * b.sf(t) + (cause != "a") * b.pdf(t) * a.sf(t)).sum()

    best = optimize.minimize(loss, np.log([40, 0.7, 80, 1.2]))
    fit = rf.fit(beside(late(20), rf.Weibull()), rf.LifeData(t, cause=cause))
    assert list(fit.params.values()) == pytest.approx(np.exp(best.x), rel=1e-4)
    assert fit.loglik == pytest.approx(-best.fun, rel=1e-9)
    assert rf.plots.probability(fit, ax=Figure().subplots()).get_xlabel() == "Time"


def test_a_plan_draws_and_counts_on_the_threshold():
    model = beside(rf.Shifted(rf.Exponential(), location=20), rf.Exponential())
    truth, plan = model.given(a_scale=40, b_scale=40), rf.Complete(400)
    share = math.exp(-0.5) / 2
    assert plan.information(truth).values.diagonal() == pytest.approx(np.array([share, 1 - share]) / 4)
    drawn = plan.simulate(truth, rng=0).to_frame().query("cause == 'a'")
    assert drawn["lower"].min() > 20
    assert len(drawn) == pytest.approx(400 * share, abs=40)


def test_the_mean_of_a_mixture_is_taken_in_pieces():
    mixture = rf.Mixture({"a": late(50, scale=10, shape=1), "b": rf.Exponential(scale=40)}, a_share=0.5)
    life = rf.distribution(beside(mixture))
    a, b = stats.expon(50, 10), stats.expon(0, 40)
    mean = integrate.quad(lambda t: (a.sf(t) + b.sf(t)) / 2 * OTHER.sf(t), 0, 400, points=[50])[0]
    assert life.mean() == pytest.approx(mean, rel=1e-9)


MOVED = {
    "a_location": lambda: beside(rf.Shifted(rf.Weibull())),
    "a_top": lambda: beside(Tapered()),
    "a_a_location": lambda: beside(beside(rf.Shifted(rf.Weibull()))),
    "location": lambda: rf.Shifted(beside(late(5))),
    "factor": lambda: rf.Accelerated(rf.Mixture({"a": late(5), "b": rf.Weibull()}), rf.Factor("hot")),
    "top": lambda: rf.LimitedFailure(Tapered()),
}


@pytest.mark.parametrize("name", MOVED)
@pytest.mark.parametrize("analysis", [rf.fit, rf.posterior])
def test_no_free_parameter_may_move_it(name, analysis):
    with pytest.raises(rf.UnsupportedError, match=f"^{name} moves a threshold or an end"):
        analysis(MOVED[name](), rf.LifeData([10, 20, 30], covariates={"hot": [0, 1, 1]}))


def test_a_free_one_has_no_information():
    with pytest.raises(rf.UnsupportedError, match="a_location moves a threshold"):
        rf.Complete(9).information(beside(late(5, scale=100, shape=1)))


@pytest.mark.parametrize("location", [5, 20, 3e9])
def test_a_failure_at_the_threshold_is_not_left_to_rounding(location):
    times = location * np.array([1, 2, 3, 5, 0.5, 4])
    causes, model = ["a", "a", "a", "b", "b"], beside(late(location), rf.Weibull())
    with pytest.raises(rf.DataError, match=r"'a' allows no failure until after .* row 0"):
        rf.fit(model, rf.LifeData(times, cause=["a", *causes]))
    with pytest.raises(rf.DataError, match=r"row 0 .* the density can jump"):
        rf.fit(model, rf.LifeData(times, cause=[None, *causes]))
    alone = rf.fit(rf.Weibull(), rf.LifeData(times, failed=[1, 0, 0, 0, 1, 1]))
    fit = rf.fit(model, rf.LifeData(times, cause=["b", *causes]))
    assert fit.params["b_shape"] == pytest.approx(alone.params["shape"])
