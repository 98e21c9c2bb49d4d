"""Targets that are infinite at the estimate, in any model that makes them so."""

import numpy as np
import pytest
import sympy as sp
from scipy import optimize, stats

import reliframe as rf

LIVES = np.array([12.0, 25, 33, 41, 58, 70, 95, 130])
SURVIVORS, END = 32, 300.0
LIMITED = rf.LimitedFailure(rf.Weibull())


class HandWrittenCure(rf.LifetimeModel):
    share = rf.Probability()
    scale = rf.Positive()
    shape = rf.Positive()

    def sf(self, t):
        return 1 - self.share + self.share * sp.exp(-((t / self.scale) ** self.shape))


def returns(survivors=SURVIVORS):
    return rf.LifeData([*LIVES, END], failed=[1] * 8 + [0], count=[1] * 8 + [survivors])


def height_with_quantile(p, t):
    """The log-likelihood of limited failure, at its highest with F(t) = p."""

    def loss(x):
        share, shape = x
        life = stats.weibull_min(shape, scale=t / (-np.log1p(-p / share)) ** (1 / shape))
        surviving = 1 - share + share * life.sf(END)
        return -(np.log(share) + life.logpdf(LIVES)).sum() - SURVIVORS * np.log(surviving)

    bounds = [(p + 1e-9, 1 - 1e-9), (0.1, 5)]
    return -min(optimize.minimize(loss, [each, 1], bounds=bounds).fun for each in (p + 0.01, 0.99))


@pytest.fixture(scope="module")
def cure():
    return rf.fit(HandWrittenCure(), returns())


def test_a_quantile_that_the_data_put_beyond_the_share_has_no_finite_limit(cure):
    assert all(2 * (cure.loglik - height_with_quantile(0.7, t)) > 3.85 for t in (200, 2e3, 2e4))
    assert cure.interval(rf.Quantile(0.7)).lower == np.inf


def test_a_quantile_just_beyond_the_share_keeps_its_finite_limit(cure):
    lower = cure.interval(rf.Quantile(0.25)).lower
    assert 2 * (cure.loglik - height_with_quantile(0.25, lower)) == pytest.approx(3.8415, abs=1e-3)


def test_a_threshold_does_not_hide_that_a_quantile_is_infinite():
    model = rf.Shifted(LIMITED)
    data = rf.TypeI(200, end=600).simulate(model.given(share=0.25, scale=100, shape=4, location=50), rng=1)
    assert rf.fit(model, data).interval(rf.Quantile(0.6), "profile").lower == np.inf


@pytest.mark.parametrize("model", [LIMITED, HandWrittenCure()], ids=repr)
def test_the_mean_has_a_finite_limit_while_every_unit_may_fail(model):
    data = rf.LifeData([*LIVES, 200], failed=[1] * 8 + [0], count=[1] * 8 + [2])
    fit = rf.fit(model.given(shape=1), data)

    def excess(mean):
        return 2 * (fit.loglik + 8 * np.log(mean) + (LIVES.sum() + 400) / mean) - stats.chi2.ppf(0.95, 1)

    found = fit.interval(rf.Mean())
    assert found.estimate == found.upper == np.inf
    assert found.lower == pytest.approx(optimize.brentq(excess, 10, 108), rel=1e-4)


def test_a_share_that_depends_on_a_covariate_does_not_make_the_mean_surely_infinite():
    batches = {"x": [0, 1] * 5}
    data = rf.LifeData([*LIVES, 200, 200], failed=[1] * 8 + [0, 0], covariates=batches)
    fit = rf.fit(rf.Regression(HandWrittenCure(shape=1), share="x"), data)
    assert 2 * (fit.loglik - rf.fit("exponential", data).loglik) < 3.84
    assert fit.interval(rf.Mean(at={"x": 1})).lower < 100


def test_the_mean_is_surely_infinite_once_the_failures_have_levelled_off():
    assert rf.fit(LIMITED, returns()).interval(rf.Mean()).lower == np.inf


def test_wald_has_no_upper_limit_while_the_share_may_be_below_the_quantile(cure):
    assert cure.interval("share", "wald").lower < 0.18 < cure.params["share"]
    assert cure.interval(rf.Quantile(0.18), "wald").upper == np.inf
    assert cure.interval(rf.Quantile(0.05), "wald").upper < END


def test_a_failure_that_all_but_surely_never_comes_has_no_finite_prediction(cure):
    assert stats.binom.sf(9, 12, cure.interval("share").upper) < 0.01
    found = cure.interval(rf.FutureLife(order=10, of=12), rf.Calibrated(draws=99), level=0.9, rng=1)
    assert found.lower == np.inf


@pytest.mark.parametrize("model", [LIMITED, HandWrittenCure()], ids=repr)
@pytest.mark.parametrize("of", [10, 20])
def test_a_prediction_with_no_finite_centre_is_the_calibrated_plug_in(model, of):
    """With a share of 0.04, the first of 20 has a finite median, but the quantile at 1/21 is infinite."""
    fit = rf.fit(model, returns(192))
    found, expected = (
        fit.interval(rf.FutureLife(of=of), method(draws=99), level=0.8, rng=1).lower
        for method in (rf.Calibrated, rf.CalibratedPlugIn)
    )
    assert found == expected < END


def test_check_passes_a_threshold_where_some_units_never_fail():
    assert rf.check(rf.Shifted(rf.LimitedFailure(rf.Exponential()))).ok
