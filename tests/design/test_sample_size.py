"""`sample_size`, the chance of too few failures, and the check by simulation."""

import math
import pickle

import numpy as np
import pytest
from scipy import integrate, stats

import reliframe as rf
from reliframe.design import outlook
from reliframe.models.base import moving_steps

Z = stats.norm.ppf(0.975)
GUESS, B10 = rf.Weibull(scale=1000, shape=2), rf.Quantile(0.1)
HOT = rf.Accelerated(rf.Weibull(), rf.Arrhenius("temp_c", use=25)).given(
    scale=1e4, shape=2, activation_energy=0.5
)


def type_one(end):
    return lambda n: rf.TypeI(n, end=end)


def unit_covariance(scale, shape, end):
    """Of one unit's estimates of the log life's location and spread, in units of the spread."""
    last = shape * math.log(end / scale)
    moments = [
        integrate.quad(lambda z, k=k: (1 + z) ** k * np.exp(z - np.exp(z)), -50, last)[0] for k in range(3)
    ]
    return np.linalg.inv([moments[:2], moments[1:]])


@pytest.mark.parametrize(
    ("scale", "end", "precision", "level"),
    [(1e3, 1e3, 1.5, 0.95), (1e-6, 3e-7, 1.2, 0.9), (1e9, 2e9, 1.01, 0.99)],
)
def test_a_quantile_needs_the_units_of_the_textbook_formula(scale, end, precision, level):
    slope = np.array([1, math.log(-math.log(0.9))]) / 2
    variance = slope @ unit_covariance(scale, 2, end) @ slope
    expected = math.ceil(variance * (stats.norm.ppf((1 + level) / 2) / math.log(precision)) ** 2)
    size = rf.sample_size(
        type_one(end), rf.Weibull(scale=scale, shape=2), B10, precision=precision, level=level
    )
    assert (size.units, size.plan) == (expected, rf.TypeI(expected, end=end))
    assert size.precision <= precision


def test_a_probability_is_within_a_factor_in_its_odds():
    z = 2 * math.log(0.3)
    hazard = math.exp(z)
    slope = np.array([1, z]) * hazard / -math.expm1(-hazard)
    size = rf.sample_size(type_one(500), GUESS, rf.Reliability(300), precision=2)
    assert size.units == math.ceil(slope @ unit_covariance(1000, 2, 500) @ slope * (Z / math.log(2)) ** 2)
    assert "a factor of 2 in the odds" in str(size)


def test_a_target_on_the_whole_line_has_a_factor_or_a_margin():
    guess = rf.Lognormal(mu=-3, sigma=2)
    assert rf.sample_size(rf.Complete, guess, "mu", margin=0.5).units == math.ceil((Z * 2 / 0.5) ** 2)
    assert rf.sample_size(rf.Complete, guess, "mu", precision=1.5).units == math.ceil(
        (Z * 2 / (3 - 3 / 1.5)) ** 2
    )


def test_a_known_shape_is_not_estimated():
    size = rf.sample_size(type_one(1000), rf.Weibull(shape=2).given(scale=1000), B10, precision=1.2)
    assert size.units == math.ceil((Z / 2 / math.log(1.2)) ** 2 / -math.expm1(-1))


@pytest.mark.parametrize(
    ("make", "target", "precision"),
    [
        (lambda n: rf.TypeII(n, failures=n // 10), rf.Quantile(0.5), 1.6),
        (lambda n: rf.TypeII(n, failures=round(0.37 * n)), rf.Quantile(0.9), 1.45),
        (lambda n: rf.TypeII(n, failures=n / 7), B10, 1.4),
        (lambda n: rf.TypeII(n, failures=30), B10, 3),
        (lambda n: rf.TypeII(n, failures=5), B10, 1.5552),
        (lambda n: rf.Progressive([1] * (n // 2)), B10, 1.6),
    ],
)
def test_it_is_the_first_n_that_suffices(make, target, precision):
    def suffices(n):
        try:
            plan = make(n)
        except rf.DataError:
            return False
        error = plan.standard_error(GUESS, target) / rf.evaluate(GUESS, target)
        return plan.failures > 1 and math.exp(Z * error) <= precision

    assert rf.sample_size(make, GUESS, target, precision=precision).units == next(
        filter(suffices, range(1, 200))
    )


def test_arms_of_n_units_each_say_how_many_in_all():
    size = rf.sample_size(lambda n: rf.Arms("temp_c", {t: rf.TypeI(n, end=900) for t in (60, 90)}), HOT, B10)
    assert f"n = {size.units} ({2 * size.units} units in all)" in str(size)


def test_a_plan_of_your_own_is_simulated():
    class Watch(rf.Plan, register=False):
        def __init__(self, n):
            self.n = n

        def draw(self, life, size, rng):
            return rf.Samples.censored(life.rvs((size, self.n), rng=rng), at=1000)

    size = rf.sample_size(Watch, GUESS, B10, rng=0)
    assert abs(size.units - rf.sample_size(type_one(1000), GUESS, B10).units) <= 1
    assert "was simulated" in str(size)


@pytest.mark.parametrize(
    ("make", "model", "target", "options", "message"),
    [
        (
            lambda n: rf.TypeII(n, failures=5),
            GUESS,
            B10,
            {"precision": 1.1},
            "the nearest is a factor of 1.5",
        ),
        (type_one(100), HOT, B10, {}, "cannot tell the model's parameters apart"),
        (lambda n: rf.TypeI(n), GUESS, B10, {}, "no plan for any n.*end"),
        (rf.TypeI(5, end=1), GUESS, B10, {}, "takes a function of n"),
        (lambda n: n, GUESS, B10, {}, "must return a plan"),
        (rf.Complete, GUESS, B10, {"precision": 0.2}, "a factor above 1"),
        (rf.Complete, GUESS, B10, {"precision": 2, "margin": 1}, "not both"),
        (rf.Complete, GUESS, B10, {"level": 95}, "between 0 and 1"),
        (rf.Complete, rf.Weibull(shape=2), B10, {}, "leaves scale free"),
        (rf.Complete, rf.Weibull(shape=2).given(scale=9), "shape", {}, "held fixed"),
        (rf.Complete, rf.Lognormal(mu=0, sigma=1), "mu", {}, "use margin="),
        (rf.Complete, GUESS, rf.FutureLife(), {}, "not a prediction"),
        (type_one(9), rf.LimitedFailure(GUESS, share=0.05), B10, {}, "is inf under"),
        (rf.Complete, rf.Shifted(GUESS, location=5), B10, {}, "not a regular parameter"),
    ],
)
def test_what_cannot_be_done_is_refused(make, model, target, options, message):
    with pytest.raises(rf.ReliframeError, match=message):
        rf.sample_size(make, model, target, **options)


def test_too_few_failures_are_fewer_than_the_parameters():
    chance = -math.expm1(-0.04)
    found = outlook(rf.TypeI(30, end=200), GUESS, B10)
    assert found.too_few_failures == pytest.approx(stats.binom.cdf(1, 30, chance), rel=1e-9)
    assert "too few failures to fit the model" in found.cautions[0]
    known = outlook(rf.TypeI(30, end=200), rf.Weibull(shape=2).given(scale=1000), B10)
    assert known.too_few_failures == pytest.approx((1 - chance) ** 30, rel=1e-9)


@pytest.mark.parametrize("arm", [lambda n: rf.TypeI(n, end=400), lambda n: rf.Hybrid(n, failures=n, end=400)])
def test_an_accelerated_test_needs_failures_at_two_levels(arm):
    low, high = (
        stats.binom(n, rf.distribution(HOT, at={"temp_c": t}).cdf(400)) for n, t in ((20, 50), (5, 75))
    )
    expected = 1 - low.sf(0) * high.sf(0) + low.pmf(1) * high.pmf(1)
    found = outlook(rf.Arms("temp_c", {50: arm(20), 75: arm(5)}), HOT, B10, rng=0).too_few_failures
    assert found == pytest.approx(expected, abs=4 * found.error + 1e-9)


def test_random_censoring_has_an_exact_chance():
    plan = rf.RandomCensoring(12, censoring=rf.Exponential(scale=1))
    found = outlook(plan, rf.Exponential(scale=4), "scale").too_few_failures
    assert (found, found.error) == (pytest.approx(0.8**12), 0)


def test_a_size_that_could_never_be_fitted_is_passed_over():
    assert rf.sample_size(rf.Complete, GUESS, "scale", precision=9).units == 2


def test_each_cause_needs_a_failure():
    model = rf.CompetingRisks({"a": rf.Exponential(scale=1), "b": rf.Exponential(scale=9)})
    found = outlook(rf.Complete(10), model, B10, rng=0).too_few_failures
    assert found == pytest.approx(0.9**10 + 0.1**10, abs=4 * found.error)


@pytest.mark.parametrize("plan", [rf.TypeII(9, failures=1), rf.Inspections(50, times=[900])])
def test_no_precision_is_quoted_for_a_test_that_cannot_be_fitted(plan):
    found = outlook(plan, GUESS, B10)
    assert (found.too_few_failures, found.precision) == (1, math.inf)
    assert "limits within" not in str(found)


def test_the_check_finds_the_exact_spread_of_an_exponential_estimate():
    size = rf.sample_size(rf.Complete, rf.Exponential(scale=7), "scale", precision=2.5)
    ratio, row = stats.gamma(size.units, scale=1 / size.units), size.check(20_000, rng=0).table.loc["scale"]

    def share(factor):
        return ratio.cdf(factor) - ratio.cdf(1 / factor)

    assert row["within"] == pytest.approx(share(size.precision), abs=0.007)
    assert share(row["simulated_precision"]) == pytest.approx(0.95, abs=0.006)


def test_a_run_with_no_estimate_counts_against_the_test():
    size = rf.sample_size(type_one(100), rf.Exponential(scale=1000), "scale", precision=5)
    check = size.check(10_000, rng=0)
    assert check.no_estimate == pytest.approx(math.exp(-0.1 * size.units), abs=0.016)
    assert check.table["simulated_precision"].item() == math.inf
    assert "The formulas flatter this test" in str(check)


def test_results_pickle_and_show_the_same():
    size = rf.sample_size(type_one(200), GUESS, B10, precision=2.5)
    for result in (size, size.check(50, rng=0)):
        assert str(pickle.loads(pickle.dumps(result))) == str(result)
        assert "B10 life" in result._repr_html_()
        assert "<pre" not in result._repr_html_()
    with pytest.raises(AttributeError):
        size.units = 1


def test_a_certain_target_has_no_sample_size():
    with pytest.raises(rf.UnsupportedError, match=r"is 1 under .* no precision"):
        rf.sample_size(rf.Complete, GUESS, rf.Reliability(0))


def test_a_step_whose_time_moves_has_no_planned_precision():
    stepped, heat = rf.Accelerated(rf.Weibull(), rf.Step(at=50)), rf.Arrhenius("temp_c", use=50)
    nested, values = rf.Accelerated(stepped, heat), {"scale": 300, "shape": 2, "factor": 3}
    truth = nested.given(**values, activation_energy=0.3)
    plan = rf.Arms("temp_c", {50: rf.TypeI(150, end=150), 80: rf.TypeI(150, end=150)})
    for call in lambda: rf.sample_size(lambda n: plan, truth, B10), lambda: plan.information(truth):
        with pytest.raises(rf.UnsupportedError, match="moves with activation_energy"):
            call()
    data, held = plan.simulate(truth, rng=0), rf.Accelerated(stepped, heat, activation_energy=0.3)
    assert "step moves with activation_energy" in rf.fit(nested, data).cautions[0]
    assert not any("step moves" in each for each in rf.fit(held, data).cautions)
    assert plan.information(held.given(**values)).shape == (3, 3)


def test_which_parameters_move_a_step():
    stepped, heat = rf.Accelerated(rf.Weibull(), rf.Step(at=50)), rf.Arrhenius("temp_c", use=50)
    early, late = (rf.Accelerated(stepped, rf.Step(at=at, name="next")) for at in (20, 80))
    assert moving_steps(early) == ["next"]
    assert moving_steps(rf.CompetingRisks({"a": early, "b": "exponential"})) == ["a_next"]
    for fixed in late, rf.Shifted(stepped), rf.Accelerated(stepped, heat, on="hazard"):
        assert moving_steps(fixed) == []
