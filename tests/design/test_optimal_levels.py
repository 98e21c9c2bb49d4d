"""`optimal_levels`, against the reference answers and against searches written with SciPy."""

import json
import math
import pickle
from pathlib import Path

import numpy as np
import pytest
from scipy import optimize, stats

import reliframe as rf

ANSWERS = json.loads((Path(__file__).parents[1] / "reference" / "answers.json").read_text(encoding="utf-8"))
REFERENCE = next(each for each in ANSWERS if each["name"] == "alt_plan.adhesive_bond")
BOND = rf.Accelerated(rf.Weibull(), rf.Arrhenius("temp_c", use=50)).given(
    **{name: REFERENCE["params"][name] for name in ("scale", "shape", "activation_energy")}
)
WEAR = {"initial": 4.471, "rate": 0.0136, "acceleration": 7.384, "log_sd": -1.845}
READINGS, B10 = rf.ArrheniusDegradation(threshold=40).given(**WEAR), rf.Quantile(0.1)


def log_variance(best, model, target=B10):
    return (best.plan.standard_error(model, target) / rf.evaluate(model, target)) ** 2


@pytest.mark.parametrize(
    ("design", "name"), [("optimum", "optimum"), ("4:2:1", "four_two_one"), ("compromise", "compromise_20")]
)
def test_the_plans_are_the_reference_ones(design, name):
    best = rf.optimal_levels(BOND, 300, end=183, highest={"temp_c": 120}, target=B10, design=design)
    expected = REFERENCE["extras"][name]
    assert list(best.plan.plans) == pytest.approx(expected["temp_c"], abs=0.05)
    assert [arm.n for arm in best.plan.plans.values()] == [round(300 * each) for each in expected["fraction"]]
    assert log_variance(best, BOND) == pytest.approx(expected["variance_log_b10"], rel=1e-3)
    assert best.standard_error == pytest.approx(best.plan.standard_error(BOND, B10))
    assert str(pickle.loads(pickle.dumps(best))) == str(best)


def lognormal_information(volts):
    """Of one unit that is stopped at 100, if log life is normal about 12 − 4 log(volts/10), with spread 1."""
    z = math.log(100) - 12 + 4 * math.log(volts / 10)
    density, failed = stats.norm.pdf(z), stats.norm.cdf(z)
    excess = density * (density / stats.norm.sf(z) - z)
    standard = [
        [failed + excess, z * excess - density],
        [z * excess - density, 2 * failed + z * (z * excess - density)],
    ]
    slopes = np.array([[1, math.log(volts / 10), 0], [0, 0, 1]])
    return slopes.T @ standard @ slopes


@pytest.mark.parametrize("n", [7, 25])
def test_a_small_test_is_the_best_in_whole_units(n):
    model = rf.Accelerated(rf.Lognormal(), rf.InversePower("volts", use=10)).given(mu=12, sigma=1, exponent=4)
    slope = np.array([1, 0, stats.norm.ppf(0.1)])

    def variance(volts, count):
        information = count * lognormal_information(volts) + (n - count) * lognormal_information(90)
        return slope @ np.linalg.solve(information, slope)

    found = {k: optimize.minimize_scalar(variance, bounds=(20, 85), args=(k,)) for k in range(1, n)}
    count = min(found, key=lambda k: found[k].fun)
    best = rf.optimal_levels(model, n, end=100, highest={"volts": 90}, target=B10)
    assert list(best.table["units"]) == [count, n - count]
    assert log_variance(best, model) == pytest.approx(found[count].fun, rel=1e-5)


def test_the_middle_level_is_halfway_in_the_log_of_the_acceleration():
    model = rf.Accelerated(rf.Weibull(), rf.InversePower("kv", use=1)).given(scale=1e5, shape=1, exponent=3)
    low, middle, high = rf.optimal_levels(
        model, 70, end=1, highest={"kv": 1000}, target=B10, design="4:2:1"
    ).plan.plans
    assert middle == pytest.approx(math.sqrt(low * high), rel=2e-3)


def test_partial_acceleration_splits_units_by_the_square_root_rule():
    model = rf.Accelerated(rf.Exponential(), rf.Factor("hot")).given(scale=10, factor=5)
    roots = np.sqrt(-np.expm1([-0.1, -0.5]))
    best = rf.optimal_levels(model, 1000, end=1, highest={"hot": 1}, target="factor")
    assert list(best.table["units"]) == list(np.round(1000 * roots[::-1] / roots.sum()))


def test_two_stresses_do_as_well_as_one_that_accelerates_as_much():
    """The best plan for two is degenerate, and splits into one that can be fitted (Escobar and Meeker 1995)."""
    values = {"scale": 1e4, "shape": 2, "a_effect": 2}
    two = rf.Accelerated(rf.Weibull(), rf.LogLinear("a"), rf.LogLinear("b")).given(**values, b_effect=3)
    one = rf.Accelerated(rf.Weibull(), rf.LogLinear("a")).given(**values)
    both = rf.optimal_levels(two, 200, end=100, highest={"a": 1, "b": 1}, target=B10)
    alone = rf.optimal_levels(one, 200, end=100, highest={"a": 2.5}, target=B10)
    assert (len(both.table), both.table["units"].sum()) == (3, 200)
    assert log_variance(both, two) == pytest.approx(log_variance(alone, one), rel=1e-3)


def test_a_test_that_needs_no_acceleration_can_still_be_fitted():
    best = rf.optimal_levels(BOND, 40, end=2e4, highest={"temp_c": 60}, target=B10)
    assert list(best.table["temp_c"]) == [50, 60]
    assert list(best.table["units"]) == [39, 1]


def test_a_destructive_test_has_the_best_levels_ages_and_units():
    def slopes(temp_c, age):
        stress = 1000 / 298.15 - 1000 / (temp_c + 273.15)
        loss = WEAR["rate"] * math.sqrt(age) * math.exp(WEAR["acceleration"] * stress)
        return [1, -loss, -loss * stress]

    # Those of the log of the median life. For three cells, the best shares are in proportion to |weights|.
    slope = [2 / (WEAR["initial"] - math.log(40)), -2, 0]

    def weights(temp_c):
        return np.abs(
            np.linalg.solve(np.transpose([slopes(25, 0), slopes(temp_c, 16), slopes(70, 16)]), slope)
        )

    found = optimize.minimize_scalar(lambda each: weights(each).sum(), bounds=(26, 69))
    best = rf.optimal_levels(READINGS, 500, end=16, highest={"temp_c": 70}, target=rf.Quantile(0.5))
    assert best.plan.time == (0, 16, 16)
    assert best.plan.covariates["temp_c"] == pytest.approx((25, found.x, 70), abs=0.1)
    assert best.plan.count == pytest.approx(500 * weights(found.x) / found.fun, abs=1)
    expected = found.fun**2 * math.exp(2 * WEAR["log_sd"]) / 500
    assert log_variance(best, READINGS, rf.Quantile(0.5)) == pytest.approx(expected, rel=1e-4)
    check = best.check(rng=0)
    assert (best.too_few_failures, check.no_estimate) == (0, 0)
    assert check.table["within"].item() == pytest.approx(0.95, abs=0.02)


def test_a_destructive_compromise_has_three_levels_at_two_ages():
    table = rf.optimal_levels(
        READINGS, 100, end=16, highest={"temp_c": 70}, target=B10, design="compromise"
    ).table
    assert list(table["time"]) == [0, *[8, 16] * 3]
    assert (table["units"].sum(), list(table["units"][3:5])) == (100, [9, 9])
    low, middle, high = 1 / (table["temp_c"][1::2] + 273.15)
    assert middle == pytest.approx((low + high) / 2, rel=1e-4)


def test_a_path_in_log_time_needs_an_earliest_age():
    model = rf.ArrheniusDegradation(threshold=40, time_scale="log").given(**WEAR)
    with pytest.raises(rf.DataError, match="as earliest="):
        rf.optimal_levels(model, 60, end=16, highest={"temp_c": 70})
    best = rf.optimal_levels(model, 60, end=16, highest={"temp_c": 70}, earliest=1)
    assert min(best.plan.time) == 1


SHIFTED = rf.Accelerated(rf.Shifted(rf.Weibull()), rf.Arrhenius("temp_c", use=50)).given(
    **BOND.fixed, location=9
)
TWO = rf.Accelerated(BOND, rf.InversePower("kv", use=1), exponent=2)


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        (rf.Weibull(scale=1, shape=1), {}, "the model has no stress"),
        (BOND, {"highest": 120}, "map each stress to a level"),
        (BOND, {"highest": {"volts": 3}}, "no covariate 'volts'"),
        (BOND, {"highest": {"temp_c": 50}}, "also the lowest"),
        (BOND, {"highest": {"temp_c": -300}}, "must be above -273.15"),
        (BOND, {"design": "best"}, "must be one of"),
        (BOND, {"end": 0}, "must be positive"),
        (BOND, {"earliest": 1}, "for degradation tests"),
        (TWO, {}, "name every stress in highest="),
        (TWO, {"highest": {"temp_c": 120, "kv": 2}, "design": "4:2:1"}, "needs one stress"),
        (SHIFTED, {}, "not a regular parameter"),
    ],
)
def test_what_cannot_be_done_is_refused(model, options, message):
    with pytest.raises(rf.ReliframeError, match=message):
        rf.optimal_levels(model, 50, target=B10, **{"end": 183, "highest": {"temp_c": 120}, **options})


def test_the_highest_level_must_be_the_more_severe():
    model = rf.Accelerated(rf.Exponential(), rf.LogLinear("x", use=10))
    with pytest.raises(rf.DataError, match="milder than its lowest level, 10"):
        rf.optimal_levels(model.given(scale=1000, x_effect=0.3), 50, end=100, highest={"x": 0})
    best = rf.optimal_levels(model.given(scale=1000, x_effect=-0.3), 50, end=100, highest={"x": 0})
    assert best.table["x"].min() == 0


@pytest.mark.parametrize("name", ["time", "units"])
def test_a_stress_cannot_take_the_name_of_a_column(name):
    model = rf.Accelerated(rf.Exponential(), rf.InversePower(name, use=1)).given(scale=1000, exponent=2)
    with pytest.raises(rf.DataError, match="another name"):
        rf.optimal_levels(model, 50, end=100, highest={name: 5})
