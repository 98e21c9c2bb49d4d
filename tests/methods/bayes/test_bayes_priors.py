"""Derived and default priors, and what is refused."""

import pickle

import numpy as np
import pytest
import sympy as sp
from numpy.testing import assert_allclose
from scipy import integrate, stats

import reliframe as rf

TIMES = np.array([1.2, 3.4, 0.5, 2.2, 7.0, 4.1, 2.9, 1.7])
DATA = rf.LifeData(TIMES)
PROGRESSIVE = rf.Progressive([1, 0, 2, 0, 0, 3, 0, 1]).observe(TIMES)
TIMED = rf.TypeI(12, end=8).observe(TIMES)
SCALE, SHAPE, SIGMA = sp.symbols("scale shape sigma", positive=True)
MU = sp.Symbol("mu", real=True)
PLATEAUS = [
    rf.Gompertz,
    rf.GompertzMakeham,
    rf.Lomax,
    rf.BurrXII,
    rf.ExponentiatedWeibull,
    rf.GeneralizedGamma,
    rf.PrenticeGamma,
    rf.BirnbaumSaunders,
    rf.InverseGaussian,
]


@pytest.mark.parametrize(
    ("model", "data", "prior", "expected"),
    [
        (rf.Weibull(), PROGRESSIVE, "jeffreys", 1 / SCALE),
        (rf.Lognormal(), DATA, "jeffreys", SIGMA**-2),
        (rf.Gamma(), DATA, "jeffreys", sp.sqrt(SHAPE * sp.polygamma(1, SHAPE) - 1) / SCALE),
        (rf.Weibull(), PROGRESSIVE, rf.ReferencePrior(interest="shape"), 1 / (SCALE * SHAPE)),
        (rf.Loglogistic(), DATA, rf.ReferencePrior(interest=rf.Quantile(0.1)), 1 / (SCALE * SHAPE)),
        (rf.Gamma(), DATA, rf.ReferencePrior(interest="scale"), sp.sqrt(sp.polygamma(1, SHAPE)) / SCALE),
        (
            rf.Normal(),
            DATA,
            rf.ReferencePrior(interest=rf.Function(lambda p: p.mu / p.sigma)),
            1 / (SIGMA * sp.sqrt(MU**2 + 2 * SIGMA**2)),
        ),
    ],
)
def test_textbook_priors(model, data, prior, expected):
    assert sp.simplify(rf.posterior(model, data, prior=prior).prior.formula / expected).is_number


@pytest.mark.parametrize("on", ["time", "hazard"])
def test_the_formula_is_the_plans_information(on):
    model = rf.Accelerated(rf.Weibull(), rf.Arrhenius("temp_c", use=25), on=on)
    values = {"scale": 900.0, "shape": 1.7, "activation_energy": 0.4}
    plan = rf.Arms("temp_c", {60: rf.TypeII(12, failures=7), 90: rf.Complete(8)})
    prior = rf.posterior(model, plan.simulate(model.given(**values), rng=1), prior="jeffreys").prior
    at = {model.law.symbols[name]: value for name, value in values.items()}
    assert_allclose(
        np.array(prior.information.subs(at), float), plan.information(model.given(**values)), rtol=1e-6
    )


@pytest.mark.parametrize(("times", "planned"), [(TIMES, True), (TIMES, False), ([], True)])
def test_jeffreys_under_censoring_by_the_clock(times, planned):
    failures, exposure = len(times), np.sum(times) + 8 * (12 - len(times))
    data = rf.TypeI(12, end=8).observe(times)
    data = (
        data if planned else rf.LifeData([*times, 8], failed=[1] * failures + [0], count=[1] * failures + [4])
    )

    def mass(low):
        def density(rate):
            return np.sqrt(-np.expm1(-8 * rate)) * rate ** (failures - 1) * np.exp(-exposure * rate)

        return integrate.quad(density, low, 2, epsabs=0, limit=200)[0]

    posterior = rf.posterior(rf.Exponential(), data, prior="jeffreys")
    found = [mass(1 / each) / mass(0) for each in posterior.quantile("scale", [0.05, 0.5, 0.95])]
    # Without a plan the information is simulated, from 5,000 tests.
    assert_allclose(found, [0.05, 0.5, 0.95], atol=1e-4 if planned else 2e-3)
    assert ("implied" in posterior.prior.notes[0]) != planned


@pytest.mark.parametrize("model", PLATEAUS)
def test_a_plateau_is_refused_and_the_default_mends_it(model):
    with pytest.raises(rf.NoEstimateError, match="improper"):
        rf.posterior(model, DATA, prior="log-uniform")
    posterior = rf.posterior(model, DATA)
    assert "weakly informative" in posterior.prior.name
    assert posterior.diagnostics["error"] < 1e-3


def test_a_plateau_far_below_the_peak_is_found():
    class Ageing(rf.LifetimeModel, register=False):
        level = rf.Positive()
        rate = rf.Positive()

        def cumulative_hazard(self, t):
            return self.level * (sp.exp(self.rate * t) - 1)

    with pytest.raises(rf.NoEstimateError, match="improper"):
        rf.posterior(Ageing(), rf.Complete(200).simulate(Ageing(level=0.01, rate=1), rng=1))


def test_defaults_pass_through_wrappers_and_spare_a_lone_parameter():
    model = rf.StressStrength(strength=rf.Gompertz(), stress=rf.Gompertz(rate=1))
    name = rf.posterior(model, rf.LifeData.stack("role", {"strength": TIMES, "stress": TIMES / 2})).prior.name
    assert (
        name
        == "default (strength_theta weakly informative, strength_rate log-uniform, stress_theta log-uniform)"
    )


@pytest.mark.parametrize(
    ("model", "data", "cause"),
    [
        (rf.Exponential(), rf.TypeI(5, end=3).observe([]), "no failures"),
        (rf.Weibull(), rf.TypeI(5, end=3).observe([1.0]), "shape goes to 0"),
        (rf.Normal(), rf.LifeData([2.0, 2.0, 2.0]), "improper"),
        (rf.Shifted(rf.Weibull()), rf.LifeData([0.5, *TIMES]), "tied first failures"),
        (
            rf.Accelerated(rf.Exponential(), rf.Factor("a")),
            rf.LifeData(TIMES, covariates={"a": np.ones(8)}),
            "improper",
        ),
    ],
)
def test_improper_posteriors(model, data, cause):
    with pytest.raises(rf.NoEstimateError, match=cause):
        rf.posterior(model, data)


def test_two_separate_peaks_are_not_taken_for_one():
    class Mixture(rf.LifetimeModel, register=False):
        early, late, share = rf.Positive(), rf.Positive(), rf.Probability()

        def sf(self, t):
            return self.share * sp.exp(-t / self.early) + (1 - self.share) * sp.exp(-t / self.late)

    data = rf.Complete(200).simulate(Mixture(early=1, late=30, share=0.4), rng=1)
    with pytest.raises(rf.NoEstimateError, match="several separate peaks"):
        rf.posterior(Mixture(), data, prior=dict.fromkeys(["early", "late"], stats.lognorm(2, scale=5)))


def test_slow_convergence_is_reported():
    def cut_off(p):
        return sp.Piecewise((1, p.scale < 4), (0, True))

    interval = rf.posterior(rf.Exponential(), DATA, prior=cut_off).interval("scale")
    assert "converged slowly" in repr(interval)


@pytest.mark.parametrize(
    ("model", "data", "prior", "cause"),
    [
        (rf.Weibull(), DATA, "jefreys", "must be one of"),
        (rf.Weibull(), DATA, stats.gamma(2), "a dict by parameter"),
        (rf.Weibull(), DATA, {"shap": "flat"}, "does not have"),
        (rf.Weibull(shape=2), DATA, {"shape": "flat"}, "held fixed"),
        (rf.Weibull(), DATA, {"shape": stats.gamma}, "frozen continuous"),
        (rf.Weibull(), DATA, {"shape": stats.poisson(2)}, "frozen continuous"),
        (rf.Weibull(), DATA, {"shape": stats.gamma(-1)}, "valid distribution"),
        (rf.Weibull(), DATA, {"shape": stats.uniform(-2, 1)}, "no weight"),
        (rf.Normal(), DATA, {"mu": "log-uniform"}, "can be negative"),
        (rf.Weibull(), DATA, lambda p: np.exp(-p.shape), "use sympy.exp"),
        (rf.Weibull(), DATA, lambda p: -p.shape, "not its logarithm"),
        (rf.Exponential(), DATA, lambda p: sp.Piecewise((1, p.scale < 2), (0, True)), "no smooth peak"),
        (rf.Weibull(), TIMED, rf.ReferencePrior(interest="shape"), "factorises"),
        (rf.Shifted(rf.Exponential()), DATA, "jeffreys", "ReferencePrior"),
        (rf.Shifted(rf.Weibull()), DATA, rf.ReferencePrior(threshold_power=1), "finite height"),
        (rf.Weibull(scale=1, shape=2), DATA, None, "no free parameter"),
        (rf.Weibull(), TIMES, None, "must be a LifeData"),
        (rf.Weibull(), rf.LifeData([-1.0, 2, 3]), None, "-1"),
    ],
)
def test_bad_input_is_named(model, data, prior, cause):
    with pytest.raises(rf.ReliframeError, match=cause):
        rf.posterior(model, data, prior=prior)


def test_the_result():
    posterior = rf.posterior(rf.Weibull(), DATA, prior={"shape": stats.gamma(2)})
    interval = posterior.interval(rf.Reliability(1), level=0.9, side="lower")
    assert_allclose([interval.estimate, interval.lower], posterior.quantile(rf.Reliability(1), [0.5, 0.1]))
    assert interval.upper == 1 and "shape gamma(2)" in interval.notes[0]
    assert pickle.loads(pickle.dumps(posterior)).quantile("shape", 0.3) == posterior.quantile("shape", 0.3)
    with pytest.raises(AttributeError):
        posterior.prior = None
    with pytest.raises(rf.DataError, match="between 0 and 1"):
        posterior.quantile("shape", 95)


def test_a_study_bounds_the_replicates_with_no_maximum():
    methods = {"proper": rf.Bayes(prior={"scale": stats.invgamma(3, scale=20)}), "default": "bayes"}
    result = rf.study(
        rf.Exponential(scale=10),
        rf.TypeI(2, end=3),
        ["scale"],
        methods,
        replicates=40,
        rng=1,
        workers=1,
        progress=False,
    )
    failed = result.bounds.groupby("method").failed.max()
    assert failed["proper"] == 0 < failed["default"] < 40
