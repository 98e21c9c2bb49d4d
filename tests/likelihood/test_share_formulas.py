"""Formulas with a share x/(x + y), which rounds to 1 long before the upper tail ends."""

import numpy as np
import pytest
import sympy as sp
from scipy import special, stats

import reliframe as rf

TIMES = np.array([1e-20, 1e-9, 1, 1e9, 1e20])


def declared(formula):
    class Share(rf.LifetimeModel, register=False):
        a = rf.Positive()
        b = rf.Positive()
        s = rf.Positive()

        def cdf(self, t):
            return formula(t, self.a, self.b, self.s)

    return Share


def beta(a, b, x):
    return sp.betainc_regularized(a, b, 0, x)


@pytest.mark.parametrize(
    ("formula", "scale"),
    [
        (lambda t, a, b, s: beta(a, b, t / (t + s)), 2),
        (lambda t, a, b, s: beta(a, b, (t / s) / (1 + t / s)), 2),
        (lambda t, a, b, s: 1 - beta(b, a, s / (t + s)), 2),
        (lambda t, a, b, s: beta(a, b, 2 * t / (2 * t + 3 * s)), 3),
        (lambda t, a, b, s: beta(a, b, a * t / (a * t + b * s)), 3.2),
    ],
)
def test_the_beta_prime_keeps_both_tails_and_its_mean(formula, scale):
    life, expected = rf.distribution(declared(formula)(a=2.5, b=4, s=2)), stats.betaprime(2.5, 4, scale=scale)
    for name in "cdf", "sf", "pdf":
        np.testing.assert_allclose(getattr(life, name)(TIMES), getattr(expected, name)(TIMES), rtol=1e-10)
    assert life.mean() == pytest.approx(scale * 2.5 / 3, rel=1e-9)


def test_the_dagum_keeps_its_upper_tail():
    life = rf.distribution(declared(lambda t, a, b, s: (t**b / (t**b + s**b)) ** a)(a=2.5, b=4, s=2))
    np.testing.assert_allclose(life.sf(TIMES), -special.expm1(-2.5 * np.log1p((2 / TIMES) ** 4)), rtol=1e-10)


def test_a_share_fits_rows_that_start_at_0():
    lower, upper = np.array([0, 0, 1, 2, 4, 0]), np.array([1, 2, 2, 4, np.inf, np.inf])
    count, entry = np.array([9, 3, 8, 6, 4, 1]), np.array([0, 0, 0.5, 0, 1, 0])
    model = declared(lambda t, a, b, s: beta(a, b, t / (t + s)))(a=2.5, b=4)
    fit = rf.fit(model, rf.LifeData.intervals(lower, upper, count=count, entry=entry))

    def loglik(scale):
        sf = stats.betaprime(2.5, 4, scale=scale).sf
        return count @ np.log((sf(lower) - sf(upper)) / sf(entry))

    behind, here, ahead = (loglik(fit.params["s"] * factor) for factor in (0.9999, 1, 1.0001))
    assert fit.loglik == pytest.approx(here, abs=1e-9)
    assert here > max(behind, ahead)
