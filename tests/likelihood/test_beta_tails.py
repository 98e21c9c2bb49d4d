"""The incomplete beta function and its derivatives, in both tails."""

import mpmath as mp
import numpy as np
import pytest
import sympy as sp
from scipy import optimize, special, stats

import reliframe as rf
from reliframe import _runtime
from reliframe.errors import ModelError
from reliframe.expressions.arrays import ArrayProgram, make_tape
from reliframe.expressions.beta import BetaTail
from reliframe.expressions.calculus import derivatives, jet
from reliframe.expressions.graph import variable

ORDERS = (0, 0, 0), (1, 0, 0), (0, 1, 0), (2, 0, 0), (1, 1, 0), (0, 2, 0), (0, 0, 1)
ARGUMENTS = [variable("coordinate", index) for index in range(3)]


def log_tail(upper, a, b, logit):
    """By the hypergeometric series of positive terms, on the side where it converges soon."""
    if logit > mp.log((a + 1) / (b + 1)):
        upper, a, b, logit = not upper, b, a, -logit
    log_x, log_y = -mp.log1p(mp.exp(-logit)), -mp.log1p(mp.exp(logit))
    series = mp.hyp2f1(a + b, 1, a + 1, mp.exp(log_x), maxterms=10**6)
    lower = a * log_x + b * log_y - mp.log(a * mp.beta(a, b) / series)
    return mp.log1p(-mp.exp(lower)) if upper else lower


def by_mpmath(upper, point, orders):
    with mp.workdps(25):
        point = [mp.mpf(float(each)) for each in point]
        return float(mp.diff(lambda *at: log_tail(upper, *at), point, orders))


def cases(count):
    rng = np.random.default_rng(0)
    a, b = 10 ** rng.uniform(-2, 2.3, (2, count))
    distance = rng.choice([-1, 1], count) * 10 ** rng.uniform(-1.5, 1.5, count)
    return np.transpose([a, b, np.log((a + 1) / (b + 1)) + distance * np.sqrt(1 / (a + 1) + 1 / (b + 1))])


SPECIAL = [(3, 2, 0.1), (1, 1, -0.3), (2.5, 1e9, -21), (1e4, 0.5, 4), (0.3, 4, -800), (5, 0.5, 2000)]


@pytest.mark.parametrize(("a", "b", "logit"), [*cases(24), *SPECIAL])
def test_both_beta_tails_match_mpmath(a, b, logit):
    found = _runtime.beta_tails(*np.array([[a], [b], [logit]], float)).reshape(2, -1)
    # In the shapes' logarithms, as a fit uses them.
    units = np.array([float(a) ** i * float(b) ** j for i, j, _ in ORDERS])
    for upper in 0, 1:
        expected = np.array([by_mpmath(upper, (a, b, logit), each) for each in ORDERS]) * units
        assert found[upper] * units == pytest.approx(expected, rel=1e-10, abs=1e-11 * np.abs(expected).max())


def test_large_shapes_near_the_mode_match_scipy():
    a, b = np.array([[1e4, 3e5, 1e6, 50], [1e4, 2e3, 1e6, 1e7]])
    for deviations in -3, -0.01, 0, 0.5:
        logit = np.log(a / b) + deviations * np.sqrt(1 / a + 1 / b)
        expected = special.betainc(a, b, special.expit(logit))
        assert np.exp(_runtime.beta_tails(a, b, logit)[0]) == pytest.approx(expected, rel=1e-8)


def test_a_row_does_not_depend_on_its_neighbours():
    columns = np.ascontiguousarray(cases(250).T)
    alone = [_runtime.beta_tails(*row[:, None].copy())[:, 0] for row in columns.T]
    assert (alone == _runtime.beta_tails(*columns).T).all()


def test_empty_tails_and_invalid_arguments():
    a, b, logit = np.array([[2, 2, 0, 2, np.inf, 2], [3, 3, 3, -1, 3, 3], [-np.inf, np.inf, 0, 0, 0, np.nan]])
    lower, upper = _runtime.beta_tails(a, b, logit).reshape(2, 7, -1)
    assert (lower[0, :2].tolist(), upper[0, :2].tolist()) == ([-np.inf, 0], [0, -np.inf])
    assert not lower[1:, :2].any()
    assert not upper[1:, :2].any()
    assert np.isnan([lower[:, 2:], upper[:, 2:]]).all()


@pytest.mark.parametrize("upper", [False, True])
def test_mixed_derivatives_match_mpmath(upper):
    point, value = (2.5, 0.7, 0.4), BetaTail(upper)(*ARGUMENTS)
    second = jet(value, ARGUMENTS)[4:]
    third = derivatives([second[0], second[1], second[5]], ARGUMENTS[2])
    outputs, orders = (
        [*second[3:], *third],
        [(1, 0, 1), (0, 1, 1), (0, 0, 2), (2, 0, 1), (1, 1, 1), (0, 0, 3)],
    )
    expected = [by_mpmath(upper, point, each) for each in orders]
    assert ArrayProgram(ARGUMENTS, outputs)(*point) == pytest.approx(expected, rel=1e-11)
    assert make_tape(ARGUMENTS, outputs).map(np.array([point]).T)[:, 0] == pytest.approx(expected, rel=1e-11)
    with pytest.raises(ModelError, match="third derivatives"):
        derivatives(second[:1], ARGUMENTS[0])


class BetaPrime(rf.LifetimeModel, register=False):
    scale = a = b = rf.Positive()

    def cdf(self, t):
        return sp.betainc_regularized(self.a, self.b, 0, t / (t + self.scale))


def test_a_censored_fit_matches_scipy():
    rng = np.random.default_rng(1)
    life, watched = 500 * rng.gamma(3, size=400) / rng.gamma(2, size=400), rng.uniform(0, 6000, 400)
    time, failed = np.minimum(life, watched), life <= watched

    def loss(logs):
        scale, a, b = np.exp(logs)
        return -np.where(
            failed, *(f(time, a, b, scale=scale) for f in (stats.betaprime.logpdf, stats.betaprime.logsf))
        ).sum()

    best = optimize.minimize(
        loss, np.log([500, 3, 2]), method="Nelder-Mead", options={"fatol": 1e-9, "xatol": 1e-6}
    )
    fit = rf.fit(BetaPrime(), rf.LifeData(time, failed=failed))
    scale, a, b = np.exp(best.x)
    assert fit.loglik == pytest.approx(-best.fun, abs=1e-7)
    assert fit.estimate(rf.Quantile(0.1)) == pytest.approx(
        stats.betaprime.ppf(0.1, a, b, scale=scale), rel=1e-5
    )
