"""Life and likelihood under stress histories, against SciPy's quadrature."""

import itertools

import numpy as np
import pytest
from exposure_by_scipy import (
    BY_HEAT,
    BY_POWER,
    FALLING,
    FROM_ZERO,
    HEAT,
    MODELS,
    POWER,
    RISING,
    STEPS,
    WEIBULL,
    area,
    constant,
    hazard,
    heat,
    power,
    ramp,
    sf,
    steps,
)
from scipy import integrate, stats

import reliframe as rf
from reliframe.distributions.distribution import coordinates_of
from reliframe.likelihood.engine import Likelihood

TIMES = np.array([10, 20, 30, 45, 60, 80.0])


def density(survival, stress, t, step=1e-3):
    """From the left, as a step's level holds up to its end."""
    values = [survival(stress, t - step * each) for each in range(4)]
    return np.dot(values, [-11 / 6, 3, -3 / 2, 1 / 3]) / step


def mean_by_gauss(life, corners):
    edges = [0, 8, life.support()[0], *corners, *life.isf([1 - 1e-6, 0.99, 0.5, 1e-2, 1e-6, 1e-16])]
    edges = np.unique([each for each in edges if each < np.inf])
    nodes, weights = np.polynomial.legendre.leggauss(40)
    return sum(
        (b - a) / 2 * weights @ life.sf(a + (b - a) * (nodes + 1) / 2) for a, b in itertools.pairwise(edges)
    )


@pytest.mark.parametrize("name", MODELS)
def test_life_under_a_mission(name):
    model, survival = MODELS[name]
    for stress in (STEPS, FROM_ZERO, FALLING):
        life, shares = rf.distribution(model, at={"v": stress.given}), np.array([1e-6, 0.1, 0.5, 0.9999])
        assert life.sf(TIMES) == pytest.approx([survival(stress, t) for t in TIMES], rel=1e-10)
        assert life.pdf(TIMES) == pytest.approx(
            [density(survival, stress, t) for t in TIMES], rel=1e-6, abs=1e-10
        )
        assert life.cdf(life.ppf(shares)) == pytest.approx(shares, rel=1e-10)
        assert life.mean() == pytest.approx(mean_by_gauss(life, stress.corners), rel=1e-9)


@pytest.mark.parametrize("name", MODELS)
def test_the_likelihood_of_every_kind_of_row(name):
    model, survival = MODELS[name]
    # Each has its lower end, upper end, entry and truncation limit.
    rows = [
        (40, 40, 0, np.inf),
        (62, 62, 25, 90),
        (55, np.inf, 15, np.inf),
        (0, 45, 0, 75),
        (35, 72, 0, np.inf),
    ]
    cells = list(itertools.product((steps({0: 2, 40: 3}), ramp(0, 0.06, 3.3), constant(2.5)), rows))
    expected = 0.0
    for stress, (lower, upper, entry, limit) in cells:
        low, high, entered, last = (
            survival(stress, t) if t < np.inf else 0 for t in (lower, upper, entry, limit)
        )
        expected += np.log(
            (density(survival, stress, lower) if lower == upper else low - high) / (entered - last)
        )
    lower, upper, entry, limit = np.transpose([row for _, row in cells])
    covariates = {"v": [stress.given for stress, _ in cells]}
    data = rf.LifeData.intervals(lower, upper, entry=entry, truncated_above=limit, covariates=covariates)

    likelihood, point = Likelihood(model, data.samples), coordinates_of(model)
    value, score, hessian = (each[0] for each in likelihood.evaluate(point))
    assert value == pytest.approx(expected, abs=1e-6)
    moves = 1e-5 * np.eye(len(point))
    (up, up_score, _), (down, down_score, _) = (likelihood.evaluate(point + each) for each in (moves, -moves))
    assert score == pytest.approx((up - down) / 2e-5, rel=1e-6, abs=1e-7)
    assert hessian == pytest.approx((up_score - down_score) / 2e-5, rel=1e-6, abs=1e-6)


def test_the_three_evaluators_agree():
    stresses = [rf.StepStress({0: 2, 40: 3}), FROM_ZERO.given, RISING.given, 2.5] * 3
    data = rf.LifeData(np.linspace(15, 90, 12), failed=[1, 1, 0] * 4, covariates={"v": stresses})
    point = coordinates_of(BY_HEAT)
    tape, *others = (Likelihood(BY_HEAT, data.samples, each) for each in ("auto", "numpy", "compiled"))
    for other in others:
        for found, expected in zip(other.evaluate(point), tape.evaluate(point), strict=True):
            assert found == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize("volts", [STEPS, FROM_ZERO, constant(3)], ids=["steps", "ramp", "constant"])
def test_two_stresses_change_at_different_times(volts):
    warmth = ramp(1, 0.1, 4.3)
    both = volts._replace(corners=(*volts.corners, *warmth.corners))
    model = rf.Accelerated(WEIBULL, POWER, rf.Arrhenius("temp", use=2), exponent=2.5, activation_energy=2)
    life = rf.distribution(model, at={"v": volts.given, "temp": warmth.given})
    expected = [sf(area(lambda x, s: power(x, s) * heat(warmth.at(s), s), both, t)) for t in TIMES]
    assert life.sf(TIMES) == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize("exponent", [-1.0, -1 + 1e-9, 0.0, 1e-9, -3.0, 40.0])
def test_a_power_law_ramp_keeps_its_digits_where_the_textbook_formula_fails(exponent):
    model = rf.Accelerated(rf.Exponential(scale=1), POWER, exponent=exponent)
    for stress in (ramp(1, 0.05), ramp(3, 1e-12), FALLING):
        expected = [area(lambda x, s: (x / 2) ** exponent, stress, t) for t in (1e-9, 3, 80)]
        found = rf.distribution(model, at={"v": stress.given}).cumulative_hazard([1e-9, 3, 80])
        assert found == pytest.approx(expected, rel=1e-11)


def test_the_first_level_also_holds_before_time_zero():
    model = rf.Accelerated(rf.Normal(mu=30, sigma=40), POWER, exponent=2)
    life = rf.distribution(model, at={"v": rf.StepStress({0: 4, 10: 2})})
    assert life.cdf([-5, 5, 25]) == pytest.approx(stats.norm.cdf([-20, 20, 55], 30, 40))
    assert life.mean() == pytest.approx(stats.norm.expect(lambda e: max(e / 4, e - 30), loc=30, scale=40))


def test_a_long_profile_is_a_mission_and_a_test():
    rng = np.random.default_rng(3)
    starts, levels = np.arange(0.0, 160, 2), rng.uniform(1, 3, 80)
    mission = steps(dict(zip(starts, levels, strict=True)))
    edges = np.append(starts, 1e4)
    exposures = np.append(0, np.cumsum(power(levels, 0) * np.diff(edges)))
    life, at = rf.distribution(BY_POWER, at={"v": mission.given}), {"v": mission.given}
    shares = np.array([0.01, 0.5, 0.999])
    assert life.ppf(shares) == pytest.approx(
        np.interp(stats.weibull_min.ppf(shares, 1.7, scale=100), exposures, edges)
    )
    assert life.mean() == pytest.approx(mean_by_gauss(life, starts), rel=1e-9)

    data = rf.Complete(200).simulate(BY_POWER, at=at, rng=0)
    fit = rf.fit(rf.Accelerated(rf.Weibull(), POWER, exponent=2.5), data)
    shape, _, scale = stats.weibull_min.fit(np.interp(data.time, edges, exposures), floc=0)
    assert [fit.params["shape"], fit.params["scale"]] == pytest.approx([shape, scale], rel=1e-4)


def test_each_cause_has_its_own_exposure():
    (model, survival), stress = MODELS["causes"], steps({0: 2, 40: 3, 60: 1})
    at = {"v": stress.given}

    def from_first(x, s):
        return power(x, s) * hazard(area(power, stress, s)) * survival(stress, s)

    points = [each for each in stress.corners if 30 < each < 75]
    expected = integrate.quad(lambda s: from_first(stress.at(s), s), 30, 75, points=points, epsrel=1e-10)[0]
    fit = rf.fit(model, rf.LifeData.intervals([30], [75], cause=["a"], covariates=at))
    early, late = (fit.estimate(rf.CumulativeIncidence(t, cause="a", at=at)) for t in (30, 75))
    assert [np.exp(fit.loglik), late - early] == pytest.approx([expected] * 2, rel=1e-8)
    assert sum(
        fit.estimate(rf.CumulativeIncidence(np.inf, cause=each, at=at)) for each in "ab"
    ) == pytest.approx(1)
    alone = rf.distribution(model, at={**at, "cause": "b"})
    assert alone.sf(45) == pytest.approx(sf(area(heat, stress, 45)), rel=1e-10)


def test_draws_follow_each_rows_own_history():
    stresses = [STEPS, FROM_ZERO, RISING, constant(3)]
    life = rf.distribution(BY_HEAT, at={"v": [each.given for each in stresses]})
    hazards = np.random.default_rng(0).standard_exponential((600, 4))
    times = life.inverse_cumulative_hazard(hazards)
    for column, stress in enumerate(stresses):
        found = [-np.log(sf(area(heat, stress, t))) for t in times[:5, column]]
        assert found == pytest.approx(hazards[:5, column], rel=1e-10)


def test_a_regression_on_another_covariate_wraps_a_history():
    model = rf.Regression(rf.Accelerated(rf.Weibull(shape=1.7), HEAT, activation_energy=2), scale="x")
    model = model.given(**dict(zip(model.parameters, (np.log(100), 0.5), strict=True)))
    life = rf.distribution(model, at={"v": STEPS.given, "x": 2})
    assert life.sf(60) == pytest.approx(sf(area(heat, STEPS, 60) / np.e), rel=1e-10)


@pytest.mark.parametrize(("shape", "exponent"), [(2.5, -0.5), (2.5, -2.4), (0.4, -0.3)])
def test_a_hazard_that_falls_with_stress_is_integrated_from_no_stress(shape, exponent):
    life = rf.Weibull(scale=1000, shape=shape)
    model = rf.Accelerated(life, rf.InversePower("kv", use=20), on="hazard", exponent=exponent)
    found = rf.distribution(model, at={"kv": rf.RampStress(0, 0.2)}).cumulative_hazard(300)
    assert found == pytest.approx(3**exponent * 0.3**shape * shape / (shape + exponent), rel=1e-9)
