"""The likelihood and the targets of competing risks, alone and nested, against SciPy."""

import math
import pickle
from itertools import pairwise
from types import SimpleNamespace

import numpy as np
import pytest
import sympy as sp
from matplotlib.figure import Figure
from scipy import optimize, special, stats

import reliframe as rf
from reliframe.distributions.distribution import coordinates_of
from reliframe.likelihood.engine import Likelihood

SURGE, WEAR = stats.weibull_min(0.7, scale=400), stats.weibull_min(4, scale=300)
TRUTH = rf.CompetingRisks({"surge": rf.Weibull(scale=400, shape=0.7), "wear": rf.Weibull(scale=300, shape=4)})
MODEL = TRUTH.unconstrained()
LABELS = ("surge", "wear")
NODES, WEIGHTS = special.roots_sh_legendre(400)
# Each kind of failure with each kind of cause, and two survivors.
LOWER, UPPER = np.array([*[(90, 90), (0, 260), (150, 380)] * 3, (200, np.inf), (420, np.inf)]).T
CAUSES = [*np.repeat([*LABELS, None], 3), None, None]


class OneWearOut(rf.LifetimeModel, register=False):
    life = rf.Positive()

    def sf(self, t):
        return 1 - (1 - sp.exp(-t / self.life)) ** 3


class Exponentiated(rf.Wrapper, register=False):
    power = rf.Positive()

    def cdf(self, t):
        return self.model.cdf(t) ** self.power


class Squared(rf.Wrapper, register=False):
    def clock(self, t):
        return t**2 / 250


def densities(first=SURGE, second=WEAR):
    """Of a failure from each cause."""
    return lambda t: np.array([first.pdf(t) * second.sf(t), second.pdf(t) * first.sf(t)])


def area(density, low, high, jumps=()):
    """By Gauss's rule, with the nodes crowded towards any pole at the start of a piece."""
    edges = [low, *(each for each in jumps if low < each < high), high]
    return sum(
        density(a + (b - a) * NODES**10) @ (10 * (b - a) * NODES**9 * WEIGHTS) for a, b in pairwise(edges)
    )


def expected_loglik(density, start=0.0, jumps=(), never=0.0):
    left, inside, *survived = (
        area(density, *ends, jumps) for ends in [(start, 260), (150, 380), (200, 6000), (420, 6000)]
    )
    failures = sum(np.log([*each, each.sum()]).sum() for each in (density(90), left, inside))
    return failures + sum(np.log(never + each.sum()) for each in survived)


def jet(model, data, backend="numpy"):
    return [each[0] for each in Likelihood(model, data.samples, backend).evaluate(coordinates_of(model))]


def rows(**columns):
    return rf.LifeData.intervals(LOWER, UPPER, cause=CAUSES, **columns)


def test_each_kind_of_row_with_each_kind_of_cause():
    value, score, hessian = jet(TRUTH, rows())
    assert value == pytest.approx(expected_loglik(densities()), rel=1e-10)
    for found, expected in zip(jet(TRUTH, rows(), "auto"), (value, score, hessian), strict=True):
        assert found == pytest.approx(expected, rel=1e-9)
    likelihood, steps = Likelihood(MODEL, rows().samples), 1e-5 * np.eye(4)
    ahead, behind = (likelihood.evaluate(coordinates_of(TRUTH) + side * steps) for side in (1, -1))
    assert score == pytest.approx((ahead[0] - behind[0]) / 2e-5, rel=1e-6)
    assert hessian == pytest.approx((ahead[1] - behind[1]) / 2e-5, rel=1e-6)


def test_the_mean_of_causes_that_allow_negative_times():
    pair = rf.CompetingRisks({"a": rf.Normal(mu=50, sigma=10), "b": rf.Normal(mu=50, sigma=10)})
    assert rf.distribution(pair).mean() == pytest.approx(50 - 10 / math.sqrt(math.pi), rel=1e-9)


def test_truncation_conditions_on_a_failure_of_any_cause():
    data = rf.LifeData.intervals([90, 150], [90, 380], cause=["wear", "surge"], entry=50, truncated_above=400)
    density = densities()
    expected = np.log(density(90)[1] * area(density, 150, 380)[0] / area(density, 50, 400).sum() ** 2)
    assert jet(TRUTH, data)[0] == pytest.approx(expected, rel=1e-10)
    late = rf.LifeData([90], cause=["wear"], entry=50)
    assert jet(TRUTH, late)[0] == pytest.approx(np.log(density(90)[1] / SURGE.sf(50) / WEAR.sf(50)))


def test_an_interval_keeps_its_digits_when_narrow_or_far_in_a_tail():
    narrow = rf.LifeData.intervals([90], [90 + 2**-30], cause=["wear"])
    assert jet(TRUTH, narrow)[0] == pytest.approx(np.log(densities()(90)[1] * 2**-30), rel=1e-10)
    model = rf.CompetingRisks({"a": rf.Exponential(scale=1), "b": rf.Exponential(scale=1 / 3)})
    far = rf.LifeData.intervals([1000, 0], [2000, 1e9], cause=["a", "b"])
    assert jet(model, far)[0] == pytest.approx(-4000 + np.log(1 / 4) + np.log(3 / 4), rel=1e-12)


def stepped(t):
    return np.where(t <= 180, densities()(t), 3 * densities()(np.maximum(180 + 3 * (t - 180), 180)))


def proportional(t):
    return 2 * SURGE.sf(t) * WEAR.sf(t) * densities()(t)


def exponentiated(t):
    return 2 * (1 - SURGE.sf(t) * WEAR.sf(t)) * densities()(t)


def beside(second, first=None):
    return rf.CompetingRisks({"surge": first or rf.Weibull(scale=400, shape=0.7), "wear": second})


HOT = rf.Factor("hot")
# The model, the densities of its causes, the chance that wear alone leaves a unit running at 250, and any jumps.
NESTED = {
    "accelerated": (
        lambda: rf.Accelerated(TRUTH, HOT, factor=1.2),
        lambda t: 1.2 * densities()(1.2 * t),
        WEAR.sf(300),
        (),
    ),
    "hazards": (
        lambda: rf.Accelerated(TRUTH, HOT, on="hazard", factor=2),
        proportional,
        WEAR.sf(250) ** 2,
        (),
    ),
    "step": (lambda: rf.Accelerated(TRUTH, rf.Step(at=180), factor=3), stepped, WEAR.sf(250), [180]),
    "shifted": (
        lambda: rf.Shifted(TRUTH, location=40),
        lambda t: densities()(np.where(t > 40, t - 40, -1)),
        WEAR.sf(210),
        [40],
    ),
    "clock": (lambda: Squared(TRUTH), lambda t: t / 125 * densities()(t**2 / 250), WEAR.sf(250), ()),
    "formula": (lambda: Exponentiated(TRUTH, power=2), exponentiated, 1 - WEAR.cdf(250) ** 2, ()),
    "regression": (
        lambda: rf.Regression(TRUTH.given(wear_scale=None), wear_scale="hot").given(
            wear_scale_intercept=np.log(600), wear_scale_hot=np.log(0.5)
        ),
        densities(),
        WEAR.sf(250),
        (),
    ),
    "limited": (
        lambda: rf.LimitedFailure(TRUTH, share=0.4),
        lambda t: 0.4 * densities()(t),
        1 - 0.4 * WEAR.cdf(250),
        (),
    ),
    "limited cause": (
        lambda: beside(
            rf.Weibull(scale=300, shape=4), rf.LimitedFailure(rf.Weibull(scale=400, shape=0.7), share=0.2)
        ),
        densities(
            first=SimpleNamespace(pdf=lambda t: 0.2 * SURGE.pdf(t), sf=lambda t: 1 - 0.2 * SURGE.cdf(t))
        ),
        WEAR.sf(250),
        (),
    ),
    "mixture": (
        lambda: rf.Mixture({"weak": TRUTH.given(wear_scale=150), "main": TRUTH}, weak_share=0.3),
        lambda t: 0.3 * densities(second=stats.weibull_min(4, scale=150))(t) + 0.7 * densities()(t),
        0.3 * WEAR.sf(500) + 0.7 * WEAR.sf(250),
        (),
    ),
    "own model": (
        lambda: beside(OneWearOut(life=150)),
        densities(second=stats.exponweib(3, 1, scale=150)),
        stats.exponweib(3, 1, scale=150).sf(250),
        (),
    ),
    "whole line": (
        lambda: beside(rf.Normal(mu=300, sigma=40)),
        densities(second=stats.norm(300, 40)),
        stats.norm(300, 40).sf(250),
        [0],
    ),
}


@pytest.mark.parametrize("name", NESTED)
def test_nesting(name):
    make, density, alone, jumps = NESTED[name]
    model = make()
    at, start = {"hot": 1} if model.law.covariates else {}, -500 if name == "whole line" else 0
    found = jet(model, rows(covariates={"hot": 1}))[0]
    assert found == pytest.approx(expected_loglik(density, start, jumps, 0.6 * (name == "limited")), rel=1e-8)
    assert rf.distribution(model, {**at, "cause": "wear"}).sf(250) == pytest.approx(alone)
    # Targets are at constant stress.
    expected = area(densities() if name == "step" else density, start, 250, jumps)[1]
    quantity = rf.CumulativeIncidence(250, cause="wear", at=at or None).quantity(model.law)
    assert quantity.natural(coordinates_of(model)[None])[0] == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize("t", [1e-6, 3, 40, 1e12, math.inf])
def test_the_incidence_of_constant_hazards(t):
    model = rf.CompetingRisks({"a": "exponential", "b": "exponential", "c": "exponential"})
    fit = rf.fit(model, rf.LifeData([1, 2, 3, 4, 5, 6], cause=list("aaabbc")))
    assert fit.estimate(rf.CumulativeIncidence(t, cause="b")) == pytest.approx(
        -np.expm1(-t * 6 / 21) / 3, rel=1e-9
    )


def test_a_cause_that_has_causes_counts_as_one():
    model = rf.CompetingRisks({"old": TRUTH, "new": rf.Exponential(scale=500)})
    expected = np.log(densities()(90).sum()) - 90 / 500
    assert jet(model, rf.LifeData([90], cause=["old"]))[0] == pytest.approx(expected)


def test_a_plain_model_fits_the_life_of_the_whole():
    assert rf.fit("weibull", rows()).params == rf.fit("weibull", rf.LifeData.intervals(LOWER, UPPER)).params


def test_a_fit_is_pickled_and_saved_with_its_causes(tmp_path):
    data = rf.Complete(30).simulate(TRUTH, rng=0)
    targets = [rf.CumulativeIncidence(250, cause="wear"), rf.Quantile(0.1, at={"cause": "wear"})]
    for model in (MODEL, Exponentiated(MODEL, power=1.5)):
        fit = rf.fit(model, data)
        fit.save(tmp_path / "fit.json")
        for copy in (rf.load(tmp_path / "fit.json"), pickle.loads(pickle.dumps(fit))):
            assert copy.data.cause.tolist() == data.cause.tolist()
            assert list(map(copy.estimate, targets)) == pytest.approx(list(map(fit.estimate, targets)))
            assert rf.fit(copy.model.unconstrained(), data).loglik == pytest.approx(fit.loglik)


class Later(rf.Wrapper, register=False):
    def sf(self, t):
        return self.model.sf(2 * t)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (
            lambda: rf.fit(MODEL, rf.LifeData([1, 2], cause=["wear", "rust"])),
            "the cause 'rust', but the model's",
        ),
        (lambda: rf.fit(MODEL, rf.LifeData([1, 2], covariates={"cause": LABELS})), "give it as cause="),
        (lambda: rf.distribution(TRUTH, {"cause": "rust"}), "no cause 'rust'"),
        (lambda: rf.distribution(TRUTH, rows().to_frame().iloc[0]), "from a table"),
        (lambda: rf.distribution(TRUTH, {"cause": "wear"}).at({"cause": "surge"}).sf(1), "of 'wear' alone"),
        (lambda: rf.Complete(5).simulate(TRUTH, at={"cause": "wear"}), "all the causes act"),
        (lambda: rf.CumulativeIncidence(1, cause="wear", at={"cause": "wear"}), "with all causes acting"),
        (lambda: rf.CumulativeIncidence(0, cause="wear").quantity(TRUTH.law), "must be above 0"),
        (
            lambda: rf.CumulativeIncidence(1, cause="wear").quantity(rf.Weibull().law),
            "needs a model with causes",
        ),
        (lambda: Later(MODEL).law, "define clock"),
        (lambda: rf.StressStrength(strength=MODEL, stress="weibull").law, "cannot have causes"),
        (lambda: beside(rf.StressStrength(strength="weibull", stress="weibull")), "needs one life"),
        (lambda: rf.Accelerated(MODEL, rf.Factor("cause")).law, "called 'cause'"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(rf.ReliframeError, match=message):
        call()


def test_a_distribution_can_be_narrowed_to_one_cause():
    assert rf.distribution(TRUTH).at({"cause": "wear"}).mean() == pytest.approx(WEAR.mean())


@pytest.mark.parametrize(
    "plan",
    [rf.Progressive([2, 0, 0, 3, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1]), rf.Inspections(12, times=[200, 320])],
)
def test_the_derived_loglik_is_that_of_the_fit(plan):
    data = plan.simulate(TRUTH, rng=0)
    for source in (plan, rf.LifeData.from_samples(data.samples)):
        derived = rf.derive(MODEL, source)
        assert derived.evaluate(derived.loglik, data, **TRUTH.fixed) == pytest.approx(jet(TRUTH, data)[0])


def test_each_cause_of_a_step_stress_test_ages_at_its_own_rate():
    wear = rf.Accelerated(rf.Weibull(scale=300, shape=4), rf.InversePower("kv", use=1), exponent=2)
    model, history = beside(wear), rf.StepStress({0: 1, 180: 2})

    def density(t):
        age, speed = np.where(t <= 180, t, 180 + 4 * (t - 180)), np.where(t <= 180, 1, 4)
        return np.array([SURGE.pdf(t) * WEAR.sf(age), speed * WEAR.pdf(age) * SURGE.sf(t)])

    data = rf.LifeData.intervals([150], [220], cause=["wear"], covariates={"kv": history})
    assert jet(model, data)[0] == pytest.approx(np.log(area(density, 150, 220, [180])[1]), rel=1e-9)


@pytest.mark.parametrize(
    ("causes", "message"),
    [
        (["wear"] * 4, "the cause 'surge' has no failures, so"),
        (["wear"] * 3 + ["surge"], "for the cause 'surge', the only failure is the last time"),
    ],
)
def test_the_cause_that_leaves_no_estimate_is_named(causes, message):
    data = rf.LifeData([1, 2, 3, 4], cause=causes)
    with pytest.raises(rf.NoEstimateError, match=message):
        rf.fit(MODEL, data)
    assert rf.fit(MODEL.given(surge_scale=9, surge_shape=1), data).params.keys() == {
        "wear_scale",
        "wear_shape",
    }


@pytest.mark.parametrize("unit", [1e-6, 1e6])
def test_causes_that_are_never_known_are_found_and_put_in_order(unit):
    truth = TRUTH.given(surge_scale=200 * unit, wear_scale=300 * unit)
    data = rf.LifeData(rf.Complete(500).simulate(truth, rng=0).time)

    def minus_loglik(logs):
        scales, shapes = np.exp(logs).reshape(2, 2).T[..., None]
        cumulative = (data.time / scales) ** shapes
        return cumulative.sum() - np.log((shapes * cumulative / data.time).sum(axis=0)).sum()

    best = optimize.minimize(minus_loglik, np.log(list(truth.fixed.values())), jac="3-point")
    fit = rf.fit(MODEL, data)
    assert fit.loglik == pytest.approx(-best.fun, abs=1e-6)
    assert list(fit.params.values()) == pytest.approx(np.exp(best.x), rel=1e-3)
    assert any("named in order of median" in each for each in fit.notes)


def test_a_common_shape_is_tested_by_chi_square():
    data = rf.Complete(40).simulate(TRUTH.given(surge_shape=3), rng=0)
    common, own = (rf.fit(rf.CompetingRisks(MODEL.models, shared=each), data) for each in ("shape", ()))
    # With one shape the hazards are proportional, so the times and the causes are independent.
    counts = np.unique(data.cause.astype(str), return_counts=True)[1]
    assert common.loglik == pytest.approx(rf.fit("weibull", data).loglik + counts @ np.log(counts / 40))
    test = rf.likelihood_ratio_test(common, own)
    assert test.p_value == pytest.approx(stats.chi2.sf(2 * (own.loglik - common.loglik), 1))


def test_a_model_with_no_causes_is_compared_only_on_data_with_none():
    data = rf.Complete(300).simulate(TRUTH.given(surge_scale=200), rng=0)
    with pytest.raises(rf.UnsupportedError, match="only the times"):
        rf.compare(data, [MODEL, "weibull"])
    with pytest.raises(rf.UnsupportedError, match="only the times"):
        rf.likelihood_ratio_test(rf.fit("weibull", data), rf.fit(MODEL, data))
    assert rf.compare(rf.LifeData(data.time), [MODEL, "weibull"]).index[0] == repr(MODEL)


def test_the_points_of_a_cause_count_the_other_failures_as_censored():
    data = rf.LifeData([1, 2, 3, 4, 5], failed=[1, 1, 1, 1, 0], cause=[*LABELS, *LABELS, None])
    fit = rf.fit(MODEL, data)
    for ax in (
        fit.plot(Figure().subplots()),
        rf.plots.probability(fit, cause="wear", ax=Figure().subplots()),
    ):
        (points,) = (each for each in ax.lines if each.get_label() == "wear alone")
        assert points.get_xydata() == pytest.approx(np.array([[2, 1 / 8], [4, (1 / 4 + 5 / 8) / 2]]))


def test_check_passes():
    assert rf.check(MODEL.given(surge_scale=2, surge_shape=0.7, wear_scale=1.5, wear_shape=3))
