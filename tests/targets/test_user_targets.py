"""Targets as a user writes them, against closed forms and against the built-ins that they restate."""

from dataclasses import dataclass

import numpy as np
import pytest
import sympy as sp
from built_ins import BUILT_INS
from scipy import stats

import reliframe as rf
from reliframe.distributions.distribution import coordinates_of

FANS = rf.fit(rf.Weibull(), rf.datasets.load("genfan"))


@dataclass(frozen=True)
class Mission(rf.Target, register=False):
    length: float
    age: float = 0
    range = (0, 1)

    def formula(self, life):
        return life.sf(self.age + self.length) / life.sf(self.age)


class Written(rf.Target, register=False):
    def __init__(self, function, at=None):
        super().__init__(at=at)
        self.function = function

    def formula(self, life):
        return self.function(life)


def value(target, model):
    return target.quantity(model.law).natural(coordinates_of(model)[None])[0]


def ends(interval):
    return interval.lower, interval.estimate, interval.upper


@pytest.mark.parametrize("name", ["sf", "cdf", "pdf", "hazard", "cumulative_hazard", "ppf"])
def test_each_function_is_scipy_s(name):
    twin = stats.gamma(2.5, scale=3)
    expected = {"hazard": twin.pdf(0.4) / twin.sf(0.4), "cumulative_hazard": -twin.logsf(0.4)}
    found = value(Written(lambda life: getattr(life, name)(0.4)), rf.Gamma(shape=2.5, scale=3))
    assert found == pytest.approx(expected.get(name) or getattr(twin, name)(0.4), rel=1e-10)


def test_a_ratio_of_vanishing_chances_keeps_its_digits():
    assert value(Mission(1, age=1e4), rf.Exponential(scale=2)) == pytest.approx(np.exp(-0.5), rel=1e-9)
    assert value(Mission(1), rf.Weibull(scale=1, shape=0.01)) == pytest.approx(np.exp(-1), rel=1e-12)


def test_an_argument_may_be_a_formula():
    model = rf.Weibull(scale=7, shape=3)
    assert value(Written(lambda life: life.sf(life.params["scale"])), model) == pytest.approx(np.exp(-1))
    left = Written(lambda life: life.ppf(1 - life.sf(5) / 2) - 5)
    assert value(left, model) == pytest.approx(7 * ((5 / 7) ** 3 + np.log(2)) ** (1 / 3) - 5)


@pytest.mark.parametrize(
    "method", ["profile", rf.Bootstrap(draws=199), rf.Calibrated(draws=199), "bayes"], ids=str
)
def test_every_method_gives_the_built_in_s_interval(method):
    pairs = (Mission(8000), rf.Reliability(8000)), (Written(lambda life: life.ppf(0.1)), rf.Quantile(0.1))
    for own, built_in in pairs:
        found, expected = (ends(FANS.interval(each, method, rng=1)) for each in (own, built_in))
        assert found == pytest.approx(expected, rel=1e-5)


def test_wald_works_on_the_logit():
    fit = rf.fit(rf.Exponential(), rf.LifeData([1, 2, 3, 6]))
    # R = exp(−1/3), and log scale has the standard error 1/2.
    chance = np.exp(-1 / 3)
    logits = np.log(chance / (1 - chance)) + stats.norm.ppf([0.025, 0.5, 0.975]) / 6 / (1 - chance)
    assert ends(fit.interval(Mission(1, age=9), "wald")) == pytest.approx(stats.logistic.cdf(logits))


@pytest.mark.parametrize("name", BUILT_INS)
def test_a_quantile_and_its_derivatives_are_the_built_in_s(name):
    model = rf.registry.models[name]()
    model = model.given(**dict.fromkeys(model.parameters, 1.5))
    point = coordinates_of(model)[None]
    own, built_in = (
        each.quantity(model.law) for each in (Written(lambda life: life.ppf(0.3)), rf.Quantile(0.3))
    )
    assert own.natural(point) == pytest.approx(built_in.natural(point), rel=1e-10)
    found, expected = (each.derivatives(point, each.working(point))[0] for each in (own, built_in))
    assert found == pytest.approx(expected, rel=1e-8, abs=1e-12)


def test_a_quantile_with_no_closed_form_has_the_same_profile():
    fit = rf.fit(rf.Gamma(), FANS.data)
    found, expected = (
        fit.interval(each, "profile") for each in (Written(lambda life: life.ppf(0.1)), rf.Quantile(0.1))
    )
    assert ends(found) == pytest.approx(ends(expected), rel=1e-6)


@pytest.mark.parametrize("inner", [rf.Weibull(scale=1, shape=2), rf.Gamma(shape=2, scale=1)], ids=str)
def test_a_quantile_that_is_never_reached_is_infinite(inner):
    fifth = type("Fifth", (rf.Wrapper,), {"cdf": lambda self, t: self.model.cdf(t) / 5}, register=False)(
        inner
    )
    found = [value(Written(lambda life, p=p: life.ppf(p)), fifth) for p in (0.1, 0.3)]
    assert found == pytest.approx([rf.distribution(inner).median(), np.inf])


def test_conditions_roles_and_degradation():
    model = rf.Accelerated(rf.Exponential(scale=8), rf.InversePower("kv", use=1), exponent=3)
    assert value(Mission(1, age=2, at={"kv": 2}), model) == pytest.approx(np.exp(-1))
    assert value(Mission(1, age=2), model) == pytest.approx(np.exp(-1 / 8))
    pair = rf.StressStrength(strength=rf.Gamma(shape=2, scale=3), stress=rf.Exponential(scale=1))
    found = value(Written(lambda life: life.ppf(0.2), at={"role": "strength"}), pair)
    assert found == pytest.approx(stats.gamma(2, scale=3).ppf(0.2))
    ageing = rf.ArrheniusDegradation(threshold=40).given(initial=4.5, rate=0.03, acceleration=6, log_sd=-2)
    life = rf.distribution(ageing)
    assert value(Mission(200, age=500), ageing) == pytest.approx(life.sf(700) / life.sf(500))
    assert value(Written(lambda life: life.ppf(0.1)), ageing) == pytest.approx(life.ppf(0.1))


def test_planning_and_studies():
    truth, plan, target = rf.Exponential(scale=3), rf.Complete(25), Mission(1, age=4)
    assert plan.standard_error(truth, target) == pytest.approx(np.exp(-1 / 3) / 3 / 5)
    bounds = rf.study(
        truth, plan, [target, rf.Reliability(1)], ["profile"], replicates=50, rng=1, workers=1
    ).bounds
    own, built_in = (bounds[bounds.target == each] for each in ("Mission(1, 4)", "Reliability(1)"))
    assert len(own) and list(own.median_bound) == pytest.approx(list(built_in.median_bound))


def test_instances_that_differ_in_attributes_alone_share_no_number():
    class Survival(rf.Target, register=False):
        def __init__(self, times):
            self.times = times

        def formula(self, life):
            return sum(map(life.sf, self.times))

    first, second, life = Survival([1000]), Survival([2000]), FANS.distribution()
    assert first == Survival([1000]) != second and len({first, second}) == 2
    assert repr(first) == "Survival([1000])"
    assert [FANS.estimate(first), FANS.estimate(second)] == pytest.approx(life.sf([1000, 2000]))
    first.times[0] = 3000
    assert FANS.estimate(first) == pytest.approx(life.sf(3000))


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda life: life.sf(-1), "is negative"),
        (lambda life: life.sf(np.inf), "must be finite"),
        (lambda life: life.ppf(10), "between 0 and 1"),
        (lambda life: life.scale, "can use life.params"),
        (lambda life: life.params["mu"], "no parameter 'mu'"),
        (lambda life: np.log(life.sf(1)), "use sympy.log"),
        (lambda life: sp.Integral(life.sf(sp.Symbol("s")), (sp.Symbol("s"), 0, 1)), "must be a number or"),
    ],
)
def test_what_cannot_be_right_is_refused(function, message):
    with pytest.raises(rf.ReliframeError, match=message):
        FANS.estimate(Written(function))


def test_a_value_outside_the_declared_range_is_refused():
    with pytest.raises(rf.ModelError):
        FANS.estimate(Mission(-500, age=1000))


def test_the_built_ins_are_registered():
    built_in = {name for name, cls in rf.registry.targets.items() if rf.registry.is_built_in(cls)}
    assert built_in == {
        "acceleration-factor",
        "cumulative-incidence",
        "function",
        "future-failures",
        "future-life",
        "hazard",
        "mean",
        "next-failure",
        "quantile",
        "reliability",
    }
