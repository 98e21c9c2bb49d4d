"""Data whose likelihood has no maximum, and the nearest data whose likelihood has one."""

import numpy as np
import pytest
from scipy import stats

import reliframe as rf

NO_SPREAD = {
    "tied": (rf.LifeData([240, 100], failed=[1, 0], count=[6, 1]), "tied"),
    "tied at one": (rf.LifeData([1, 1, 1]), "tied"),
    "only failure last": (rf.LifeData([5, 7, 9.3], failed=[0, 0, 1]), "only failure is the last"),
    "one interval": (rf.LifeData.intervals([10, 5], [20, None], count=[4, 2]), "no spread"),
    "all left-censored": (rf.LifeData.intervals([0, 0], [3, 4]), "had failed before"),
    "one inspection": (rf.LifeData.intervals([0, 5], [5, None], count=[3, 4]), "single time"),
    "fewer found later": (
        rf.LifeData.intervals([0, 5, 0, 9], [5, None, 9, None], count=[6, 2, 2, 6]),
        "goes to",
    ),
}


@pytest.mark.parametrize(
    "name", ["weibull", "lognormal", "normal", "smallest-extreme-value", "loglogistic", "gamma", "gompertz"]
)
@pytest.mark.parametrize("case", NO_SPREAD)
def test_no_maximum_is_never_an_estimate(name, case):
    with pytest.raises(rf.NoEstimateError, match=NO_SPREAD[case][1]):
        rf.fit(name, NO_SPREAD[case][0])


def test_one_parameter_needs_no_spread():
    assert rf.fit("exponential", NO_SPREAD["tied"][0]).params["scale"] == pytest.approx(1540 / 6)


@pytest.mark.parametrize("unit", [1e-10, 1, 1e10])
def test_a_parameter_that_runs_to_its_edge_is_named(unit):
    shares = (np.arange(30) + 0.5) / 30
    with pytest.raises(rf.NoEstimateError, match="shape goes to infinity"):
        rf.fit("lomax", rf.LifeData(unit * stats.weibull_min.ppf(shares, 2)))
    with pytest.raises(rf.NoEstimateError, match="rate goes to 0"):
        rf.fit("gompertz", rf.LifeData(unit * stats.weibull_min.ppf(shares, 0.6)))


def test_a_failure_at_time_zero():
    data = rf.LifeData([3, 0, 9])
    assert rf.fit("exponential", data).params["scale"] == pytest.approx(4)
    assert rf.fit(rf.Weibull(shape=1), data).loglik == pytest.approx(-3 * np.log(4) - 3)
    with pytest.raises(rf.NoEstimateError, match="time 0 in row 1"):
        rf.fit("gamma", data)
    with pytest.raises(rf.DataError, match=r"no density at time 0.*row 1"):
        rf.fit("lognormal", data)


def test_a_unit_censored_at_time_zero_adds_nothing():
    with_it, without = rf.LifeData([0, 3, 9], failed=[0, 1, 1]), rf.LifeData([3, 9])
    assert rf.fit("weibull", with_it).params == pytest.approx(rf.fit("weibull", without).params)


@pytest.mark.parametrize("name", ["inverse-gaussian", "birnbaum-saunders", "weibull", "lognormal"])
def test_inspections_that_one_instant_explains_have_no_maximum(name):
    ages = 90.37285077 * np.array([0.5, 0.8, 1.2, 1.6])
    data = rf.LifeData.intervals([*ages[:3], 0, 0], [np.inf] * 3 + [*ages[2:]], count=[4, 5, 2, 6, 3])
    with pytest.raises(rf.NoEstimateError, match="no spread"):
        rf.fit(name, data)


@pytest.mark.parametrize("family", ["weibull", "lognormal", "loglogistic"])
@pytest.mark.parametrize(
    ("unit", "first", "second", "count"),
    [(837054.46, 1, 4, [5, 3, 6, 2]), (889.09, 1, 3, [3, 5, 2, 6]), (1e-6, 2, 2, [4000, 3000, 1000, 1000])],
)
def test_groups_that_each_straddle_one_inspection_have_no_maximum(family, unit, first, second, count):
    # A spike at each group's inspection gives the observed shares, which no finite spread does.
    ends = unit * np.array([[first - 1, first, second - 1, second], [first, first + 1, second, np.inf]])
    data = rf.LifeData.intervals(*ends, count=count, covariates={"hot": [0, 0, 1, 1]})
    with pytest.raises(rf.NoEstimateError):
        rf.fit(rf.Accelerated(family, rf.Factor("hot")), data)
