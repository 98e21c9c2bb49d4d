import math

import mpmath as mp
import numpy as np
import pytest
import sympy as sp
from scipy import integrate, optimize, stats

import reliframe as rf
from reliframe.distributions.distribution import coordinates_of
from reliframe.targets import base

R = rf.Reliability()
SHARES = (np.arange(12) + 0.5) / 12
DATA = rf.LifeData.stack(
    "role",
    {"strength": 3 + stats.expon.ppf(SHARES, scale=9), "stress": 3 + stats.expon.ppf(SHARES[::2], scale=2)},
)
X, Y = DATA.time[:12], DATA.time[12:]


def log_odds(strength, stress):
    """log(R/(1 − R)), which shows the digits of whichever is small."""
    model = rf.StressStrength(strength=strength, stress=stress)
    return R.quantity(model.law).working(coordinates_of(model)[None])[0]


def test_a_closed_form_is_found_and_keeps_its_digits():
    strength, stress = sp.symbols("strength_scale stress_scale", positive=True)
    assert rf.StressStrength(
        strength="exponential", stress="exponential"
    ).reliability_formula() == strength / (strength + stress)
    assert log_odds(rf.Exponential(scale=1e12), rf.Exponential(scale=1)) == pytest.approx(
        math.log(1e12), abs=1e-12
    )


@pytest.fixture
def by_quadrature(monkeypatch):
    """Normals have a formula, and so an answer to hold the integral to."""
    base._quantity.cache_clear()
    monkeypatch.setattr("reliframe.targets.interference.closed_form", lambda law: None)
    yield
    base._quantity.cache_clear()


@pytest.mark.parametrize("z", [-45, -6, 0.3, 12, 45])
@pytest.mark.parametrize("family", [rf.Normal, rf.Lognormal])
def test_normals_have_a_formula_that_keeps_the_digits_of_a_small_risk(family, z):
    assert rf.StressStrength(strength=family(), stress=family()).reliability_formula() is not None
    found = log_odds(family(mu=2 + 5 * z, sigma=3), family(mu=2, sigma=4))
    assert found == pytest.approx(stats.norm.logcdf(z) - stats.norm.logsf(z), rel=1e-10)


def test_normals_on_different_scales_have_no_formula():
    assert rf.StressStrength(strength="normal", stress="lognormal").reliability_formula() is None


def test_calibrated_limits_for_normals_of_one_spread_are_the_noncentral_t_limits():
    x, y = np.array([9, 10, 12, 13]), np.array([5, 7, 8, 10])
    model = rf.StressStrength(strength="normal", stress="normal", shared="sigma")
    fit = rf.fit(model, rf.LifeData.stack("role", {"strength": x, "stress": y}))
    t = stats.ttest_ind(x, y).statistic
    shifts = [optimize.brentq(lambda d, p=p: stats.nct.cdf(t, 6, d) - p, -3, 8) for p in (0.95, 0.05)]
    found = fit.interval(R, rf.Calibrated(draws=20_000), level=0.9, rng=1)
    assert stats.norm.ppf([found.lower, found.upper]) == pytest.approx(np.array(shifts) / 2, abs=0.04)


@pytest.mark.usefixtures("by_quadrature")
@pytest.mark.parametrize("spreads", [(1, 1), (1e-4, 1), (1, 1e-4)])
@pytest.mark.parametrize("z", [-6, 0.3, 6, 12])
def test_quadrature_keeps_the_digits_of_a_small_risk(spreads, z):
    expected = stats.norm.logcdf(z) - stats.norm.logsf(z)
    for family, unit in ((rf.Normal, 1e8), (rf.Lognormal, 1)):
        strength = family(mu=unit * (2 + z * math.hypot(*spreads)), sigma=unit * spreads[0])
        assert log_odds(strength, family(mu=2 * unit, sigma=unit * spreads[1])) == pytest.approx(
            expected, abs=1e-8
        )


@pytest.mark.parametrize(
    ("strength", "stress", "x", "y"),
    [
        (rf.Normal(mu=9, sigma=2), rf.Weibull(scale=3, shape=0.7), stats.norm(9, 2), stats.weibull_min(0.7, scale=3)),
        (rf.Gamma(shape=4, scale=1), rf.SmallestExtremeValue(mu=1, sigma=0.5), stats.gamma(4), stats.gumbel_l(1, 0.5)),
        (rf.Shifted("weibull", scale=3, shape=0.8, location=4), rf.Shifted("rayleigh", scale=2, location=1), stats.weibull_min(0.8, 4, 3), stats.rayleigh(1, 2)),
        (rf.Shifted("weibull", scale=3, shape=9, location=1), rf.Shifted("rayleigh", scale=2, location=2), stats.weibull_min(9, 1, 3), stats.rayleigh(2, 2)),
    ],
)  # fmt: skip
def test_any_two_models(strength, stress, x, y):
    kinks = [p for p in y.cdf([x.support()[0]]) if 0 < p < 1]
    risk = integrate.quad(lambda p: x.cdf(y.ppf(p)), 0, 1, points=kinks or None, epsabs=1e-12, limit=200)[0]
    assert log_odds(strength, stress) == pytest.approx(math.log((1 - risk) / risk), abs=1e-7)
    model = rf.StressStrength(strength=strength, stress=stress)
    for role, twin in (("strength", x), ("stress", y)):
        life = rf.distribution(model, at={"role": role})
        assert (life.ppf(0.2), life.mean(), life.sf(4.5)) == pytest.approx(
            (twin.ppf(0.2), twin.mean(), twin.sf(4.5))
        )


def test_weibulls_with_a_risk_near_one_in_a_billion():
    risk = mp.quad(lambda y: 2 * y * mp.exp(-(y**2)) * -mp.expm1(-((y / 18) ** 8)), [0, 1, 2, 4, 12])
    assert log_odds(rf.Weibull(scale=18, shape=8), rf.Weibull(scale=1, shape=2)) == pytest.approx(
        float(mp.log(1 / risk - 1)), abs=1e-9
    )


def test_every_confidence_method_applies_and_calibrated_is_the_f_interval():
    plan = rf.Arms("role", {"strength": rf.Complete(12), "stress": rf.Complete(6)})
    fit = rf.fit(
        rf.StressStrength(strength="exponential", stress="exponential"),
        plan.observe({"strength": X, "stress": Y}),
    )
    odds = X.mean() / Y.mean()
    exact = odds / stats.f.ppf([0.95, 0.05], 24, 12)
    exact /= 1 + exact
    for method, reach in {
        rf.Calibrated(draws=50_000): 0.005,
        "wald": 0.03,
        "profile": 0.02,
        "bootstrap": 0.04,
    }.items():
        interval = fit.interval(R, method, level=0.9, rng=1)
        assert (interval.lower, interval.upper) == pytest.approx(exact, abs=reach)


@pytest.mark.usefixtures("by_quadrature")
def test_a_profile_by_quadrature_matches_the_closed_form():
    fit = rf.fit(rf.StressStrength(strength="normal", stress="normal", shared="sigma"), DATA)
    closed = rf.Function(lambda p: sp.erfc((p.stress_mu - p.strength_mu) / (2 * p.sigma)) / 2)
    found, expected = fit.interval(R), fit.interval(closed)
    assert (found.lower, found.upper) == pytest.approx((expected.lower, expected.upper), rel=1e-7)
    assert fit.model.unconstrained().parameters == ("strength_mu", "stress_mu", "sigma")


def test_shared_and_separate_thresholds():
    shifted = rf.Shifted("exponential")
    shared, separate = (
        rf.fit(rf.StressStrength(strength=shifted, stress=shifted, shared=each), DATA)
        for each in (["location"], [])
    )
    first = DATA.time.min()
    assert shared.params == pytest.approx(
        {"strength_scale": X.mean() - first, "stress_scale": Y.mean() - first, "location": first}
    )
    assert shared.estimate(R) == pytest.approx((X.mean() - first) / (X.mean() + Y.mean() - 2 * first))
    assert list(separate.params.values()) == pytest.approx([X.mean() - X[0], X[0], Y.mean() - Y[0], Y[0]])
    assert separate.on_edge == ("strength_location", "stress_location")
    with pytest.raises(rf.UnsupportedError, match="calibrated"):
        separate.interval(R, "wald")


@pytest.mark.parametrize(
    ("mistake", "cause"),
    [
        (lambda: rf.StressStrength(strength="weibull", stress="normal", shared=["shape"]), "cannot be shared"),
        (lambda: rf.StressStrength(strength=rf.Weibull(shape=1), stress=rf.Weibull(shape=2), shared=["shape"]), "two different"),
        (lambda: fit_exponentials(rf.LifeData([1, 2], covariates={"role": ["stress", "load"]})), "'load' in row 1"),
        (lambda: fit_exponentials(rf.LifeData([1, 2], covariates={"role": "stress"})), "no row has the role 'strength'"),
        (lambda: fit_exponentials(rf.LifeData([1, 2], failed=[0, 1], covariates={"role": ["strength", "stress"]})), "strength, there are no failures"),
        (lambda: fit_exponentials(DATA).estimate(rf.Quantile(0.5)), "needs a value of 'role'"),
    ],
)  # fmt: skip
def test_mistakes_are_named(mistake, cause):
    with pytest.raises(rf.ReliframeError, match=cause):
        mistake()


def fit_exponentials(data):
    return rf.fit(rf.StressStrength(strength="exponential", stress="exponential"), data)


def test_interference_of_lives_whose_hazards_overflow():
    values = {"strength_rate": 0.05, "strength_shape": 1.6, "stress_rate": 0.04, "stress_shape": 1.6}
    truth = rf.StressStrength(strength="chen", stress="chen", **values)
    quantity, point = rf.Reliability().quantity(truth.law), coordinates_of(truth)[None]
    slopes = quantity.derivatives(point, quantity.working(point))[0][0]
    # With equal shapes the odds are the ratio of the rates.
    assert slopes[[0, 2]] == pytest.approx([-1, 1])
    assert np.isfinite(slopes).all()


def chance(model):
    return R.quantity(model.law).natural(coordinates_of(model)[None])[0]


class SlowerByRole(rf.Wrapper, register=False):
    k = rf.Positive()

    def clock(self, t):
        return t / self.k**self.model.role


class PowerByRole(rf.Wrapper, register=False):
    k = rf.Positive()

    def sf(self, t):
        return self.model.sf(t) ** (self.k**self.model.role)


class ShapeByRole(rf.Wrapper, register=False):
    k = rf.Positive()

    def substitutions(self):
        return {"shape": self.model.shape * self.k**self.model.role}


@pytest.mark.parametrize(
    ("wrapper", "start", "stress"),
    [
        (SlowerByRole, 0, stats.weibull_min(2, scale=1.5)),
        (SlowerByRole, 4, stats.weibull_min(2, 2, 1.5)),
        (PowerByRole, 0, stats.weibull_min(2, scale=3 * 2**0.5)),
        (ShapeByRole, 0, stats.weibull_min(1, scale=3)),
    ],
)
def test_a_wrapper_that_reads_the_role(wrapper, start, stress):
    life = rf.Shifted("weibull", location=start) if start else rf.Weibull()
    both = rf.StressStrength(strength=life, stress=life, shared=life.law.names)
    strength = stats.weibull_min(2, start, 3)
    expected = integrate.quad(lambda x: strength.pdf(x) * stress.cdf(x), start, 40)[0]
    assert chance(wrapper(both, scale=3, shape=2, k=0.5)) == pytest.approx(expected, abs=1e-8)


class Cure(rf.Wrapper, register=False):
    cured = rf.Probability()

    def sf(self, t):
        return self.cured + (1 - self.cured) * self.model.sf(t)


class Fading(rf.LifetimeModel, register=False):
    """Whether some units last for ever depends on a parameter's sign."""

    rate, growth = rf.Positive(), rf.Real()

    def cumulative_hazard(self, t):
        return self.rate * (sp.exp(self.growth * t) - 1) / self.growth


class UpTo(rf.LifetimeModel, register=False):
    top = rf.Positive()

    def support(self):
        return 0, self.top

    def cdf(self, t):
        return t / self.top


@pytest.mark.parametrize("shapes", [(9, 2), (2, 9)])
@pytest.mark.parametrize(("strong", "heavy"), [(0.05, 0), (0.7, 0), (0, 0.05), (0, 0.7), (0.1, 0.2)])
def test_a_share_of_infinite_values(shapes, strong, heavy):
    x, y = stats.weibull_min(shapes[0], scale=11), stats.weibull_min(shapes[1], scale=10)
    finite = integrate.quad(lambda t: x.sf(t) * y.pdf(t), 0, 80, points=[10])[0]
    strength, stress = rf.Weibull(scale=11, shape=shapes[0]), rf.Weibull(scale=10, shape=shapes[1])
    model = rf.StressStrength(
        strength=Cure(strength, cured=strong) if strong else strength,
        stress=Cure(stress, cured=heavy) if heavy else stress,
    )
    assert chance(model) == pytest.approx((1 - heavy) * (strong + (1 - strong) * finite), abs=1e-8)


def test_infinite_values_on_the_whole_line_and_their_slope():
    both = rf.StressStrength(strength=rf.Normal(mu=3, sigma=0.6), stress=rf.Normal(mu=2, sigma=0.8))
    model, finite, c = Cure(both, cured=0.1), stats.norm.cdf(1), 0.1
    expected = (1 - c) * (c + (1 - c) * finite)
    assert chance(model) == pytest.approx(expected, abs=1e-8)
    quantity, point = R.quantity(model.law), coordinates_of(model)[None]
    slopes = quantity.derivatives(point, quantity.working(point))[0][0]
    slope = 1 - 2 * c - 2 * (1 - c) * finite
    assert slopes[-1] == pytest.approx(slope * c * (1 - c) / (expected * (1 - expected)))


@pytest.mark.parametrize("growth", [-0.4, 0.4])
@pytest.mark.parametrize(
    ("other", "twin"),
    [(rf.Weibull(scale=2, shape=0.4), stats.weibull_min(0.4, scale=2)), (UpTo(top=3), stats.uniform(0, 3))],
)
def test_a_hazard_that_fades_away(growth, other, twin):
    def sf(p):
        return np.exp(-np.expm1(growth * min(twin.ppf(p), 200)) / growth)

    expected, life = integrate.quad(sf, 0, 1, epsabs=1e-11)[0], Fading(rate=1, growth=growth)
    assert chance(rf.StressStrength(strength=life, stress=other)) == pytest.approx(expected, abs=1e-8)
    assert chance(rf.StressStrength(strength=other, stress=life)) == pytest.approx(1 - expected, abs=1e-8)
