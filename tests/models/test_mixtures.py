"""Mixtures and limited failure: their laws, their fits through other wrappers, and what they refuse."""

import pickle

import mpmath
import numpy as np
import pytest
import sympy as sp
from scipy import optimize, stats

import reliframe as rf

W = rf.Weibull()
TWO, THREE = rf.Mixture({"weak": W, "main": W}), rf.Mixture({"a": W, "b": W, "c": W})
LIMITED = rf.LimitedFailure(W)
VALUES = {"weak_share": 0.3, "weak_scale": 50, "weak_shape": 1.2, "main_scale": 1000, "main_shape": 4}
_rng = np.random.default_rng(1)
IS_WEAK = _rng.random(240) < 0.3
LIVES = np.where(IS_WEAK, 50 * _rng.weibull(1.2, 240), 1000 * _rng.weibull(4, 240))
KV = np.tile([20.0, 30.0, 45.0], 80)
POWER = rf.InversePower("kv", use=10)


class Chi(rf.LifetimeModel, register=False):
    size = rf.Positive()
    power = rf.Positive()

    def cdf(self, t):
        return 1 - sp.exp(-((t / self.size) ** self.power)) * (1 + (t / self.size) ** self.power)


def until(lives, end, **columns):
    return rf.LifeData(np.minimum(lives, end), failed=lives <= end, **columns)


def assert_is_the_maximum_near(truth, fit, loglik):
    """`loglik` takes the values in the model's order."""
    found = optimize.minimize(
        lambda x: -loglik(*np.exp(x)),
        np.log(truth),
        method="Nelder-Mead",
        options={"xatol": 1e-7, "fatol": 1e-9, "maxfev": 5000},
    )
    assert fit.loglik == pytest.approx(-found.fun, abs=1e-6)
    assert list(fit.params.values()) == pytest.approx(np.exp(found.x), rel=1e-4)


def density(t, scale, shape):
    return shape / t * (t / scale) ** shape * np.exp(-((t / scale) ** shape))


@pytest.mark.parametrize("t", [1e-200, 1e-9, 30, 700, 3000, 1e5, 1e30])
def test_both_tails_keep_their_digits(t):
    mixed, limited = (
        rf.distribution(TWO.given(**VALUES)),
        rf.distribution(LIMITED.given(share=0.3, scale=50, shape=1.2)),
    )
    with mpmath.workdps(300):
        share = mpmath.mpf(0.3)
        weak, main = (mpmath.mpf(t) / 50) ** 1.2, (mpmath.mpf(t) / 1000) ** 4
        early = share * 1.2 * weak / t * mpmath.exp(-weak)
        cases = [
            (mixed, (1 - share) * mpmath.exp(-main), (1 - share) * 4 * main / t * mpmath.exp(-main)),
            (limited, 1 - share, 0),
        ]
        for life, lasting, late in cases:
            sf = share * mpmath.exp(-weak) + lasting
            expected = [float(mpmath.log(each)) for each in (sf, 1 - sf, early + late)]
            assert [life.logsf(t), life.logcdf(t), life.logpdf(t)] == pytest.approx(
                expected, rel=1e-11, abs=1e-300
            )


def test_populations_of_different_supports():
    models = {
        "a": rf.Exponential(scale=5),
        "b": rf.Shifted(rf.Weibull(scale=9, shape=2), location=20),
        "c": rf.Normal(mu=4, sigma=6),
    }
    life, t = rf.distribution(rf.Mixture(models, a_share=0.2, b_share=0.5)), np.array([-8, 1, 19, 22, 60])
    parts = {0.2: stats.expon(0, 5), 0.5: stats.weibull_min(2, 20, 9), 0.3: stats.norm(4, 6)}
    for name in "cdf", "sf", "pdf":
        assert getattr(life, name)(t) == pytest.approx(
            sum(p * getattr(each, name)(t) for p, each in parts.items())
        )
    assert life.mean() == pytest.approx(sum(p * each.mean() for p, each in parts.items()))
    assert life.ppf(life.cdf(t[:-1])) == pytest.approx(t[:-1])


def test_beyond_a_limited_share_life_is_infinite():
    life = rf.distribution(LIMITED.given(share=0.2, scale=50, shape=2))
    assert life.ppf([0.1, 0.21]).tolist() == pytest.approx([50 * np.log(2) ** 0.5, np.inf])
    assert (life.mean(), life.never_failing) == (np.inf, pytest.approx(0.8))
    assert rf.distribution(LIMITED.given(share=1, scale=50, shape=1)).mean() == pytest.approx(50)


def test_three_shares_are_shares_of_the_whole():
    """Populations that cannot be confused make the shares multinomial."""
    rng, sizes = np.random.default_rng(2), np.array([20, 50, 30])
    lives = np.concatenate(
        [scale * rng.weibull(3, size) for scale, size in zip([1, 1e3, 1e6], sizes, strict=True)]
    )
    fit = rf.fit(THREE, rf.LifeData(lives))
    for name, count in ("a_share", 20), ("b_share", 50):
        share, limits = count / 100, fit.interval(name, "profile")
        assert (fit.params[name], fit.se[name]) == pytest.approx(
            (share, (share * (1 - share) / 100) ** 0.5), rel=1e-5
        )
        losses = stats.binom.logpmf(count, 100, share) - stats.binom.logpmf(
            count, 100, [limits.lower, limits.upper]
        )
        assert 2 * losses == pytest.approx([stats.chi2.ppf(0.95, 1)] * 2, abs=1e-3)
    rest = rf.Function(lambda p: 1 - p.a_share - p.b_share)
    assert (fit.estimate(rest), fit.standard_error(rest)) == pytest.approx((0.3, 0.0021**0.5), rel=1e-5)


def test_a_spike_is_passed_over_but_a_narrow_population_is_not():
    close = rf.fit(TWO, rf.LifeData([*LIVES[:60], 300, 300.0000001]))
    assert max(close.params["weak_shape"], close.params["main_shape"]) < 6
    rng = np.random.default_rng(3)
    narrow = rf.fit(TWO, rf.LifeData([*100 * rng.weibull(1, 80), *150 * rng.weibull(60, 40)]))
    assert narrow.params["main_shape"] == pytest.approx(60, abs=3 * 60 * 0.78 / 40**0.5)


def test_held_values_tell_populations_apart():
    fit = rf.fit(TWO.given(weak_share=0.7), rf.LifeData(LIVES))
    assert fit.params["weak_scale"] > 10 * fit.params["main_scale"]
    fit = rf.fit(rf.Mixture({"weak": W, "main": rf.Weibull(shape=1)}), rf.LifeData(LIVES))
    assert fit.params["weak_scale"] > 10 * fit.params["main_scale"]


def test_normal_populations_far_from_zero():
    rng = np.random.default_rng(5)
    groups = {"a": rng.normal(1e6 - 50, 1, 50), "b": rng.normal(1e6, 2, 90)}
    fit = rf.fit(rf.Mixture(dict.fromkeys(groups, "normal")), rf.LifeData(np.concatenate([*groups.values()])))
    assert fit.params["a_share"] == pytest.approx(50 / 140)
    for label, values in groups.items():
        found = fit.params[f"{label}_mu"], fit.params[f"{label}_sigma"]
        assert found == pytest.approx((values.mean(), values.std()), abs=1e-6)


def test_populations_with_causes():
    """Where no unit's population is in doubt, each is fitted by itself."""
    risks, cause = rf.CompetingRisks({"x": W, "y": W}), np.where(np.arange(240) % 3, "x", "y")
    lives = LIVES * np.where(IS_WEAK, 1, 1e6)
    fit = rf.fit(rf.Mixture({"weak": risks, "main": risks}), rf.LifeData(lives, cause=cause))
    for label, rows in {"weak": IS_WEAK, "main": ~IS_WEAK}.items():
        alone = rf.fit(W, rf.LifeData(lives[rows], failed=cause[rows] == "y")).params
        assert {name: fit.params[f"{label}_y_{name}"] for name in alone} == pytest.approx(alone)


def test_a_shared_shape():
    fit = rf.fit(rf.Mixture({"weak": W, "main": W}, shared="shape"), rf.LifeData(LIVES))
    assert_is_the_maximum_near(
        [0.3, 50, 1000, 2],
        fit,
        lambda p, a, b, k: np.log(p * density(LIVES, a, k) + (1 - p) * density(LIVES, b, k)).sum(),
    )


def test_inspections():
    edges = np.array([0, 10, 30, 60, 120, 400, 700, 900, 1100, 1300, np.inf])
    counts = np.histogram(LIVES, edges)[0]
    fit = rf.fit(TWO, rf.LifeData.intervals(edges[:-1], edges[1:], count=counts))

    def loglik(p, a, j, b, k):
        return counts @ np.log(
            -np.diff(p * np.exp(-((edges / a) ** j)) + (1 - p) * np.exp(-((edges / b) ** k)))
        )

    assert_is_the_maximum_near(list(VALUES.values()), fit, loglik)


def test_acceleration_round_a_mixture():
    times = LIVES * (KV / 10) ** -4
    fit = rf.fit(rf.Accelerated(TWO, POWER), rf.LifeData(times, covariates={"kv": KV}))

    def loglik(p, a, j, b, k, exponent):
        factor = (KV / 10) ** exponent
        return np.log(p * density(times, a / factor, j) + (1 - p) * density(times, b / factor, k)).sum()

    assert_is_the_maximum_near([*VALUES.values(), 4], fit, loglik)


def test_either_order_of_nesting_gives_one_fit():
    data, heated = until(LIVES * (KV / 10) ** -4, 60, covariates={"kv": KV}), rf.Accelerated(W, POWER)
    inside = rf.fit(rf.Mixture({"weak": heated, "main": heated}), data)
    outside = rf.fit(rf.Regression(TWO, weak_scale="log(kv)", main_scale="log(kv)"), data)
    assert outside.loglik == pytest.approx(inside.loglik, abs=1e-7)
    assert outside.params["weak_share"] == pytest.approx(inside.params["weak_share"])
    assert inside.params["weak_share"] == pytest.approx(IS_WEAK.mean(), abs=0.02)
    data = until(np.where(IS_WEAK, LIVES, np.inf) * (KV / 10) ** -4, 8, covariates={"kv": KV})
    first, second = rf.fit(rf.LimitedFailure(heated), data), rf.fit(rf.Accelerated(LIMITED, POWER), data)
    assert first.params == pytest.approx(second.params)


def test_a_mixture_with_limited_failure_either_way():
    data = until(np.append(LIVES, np.full(60, np.inf)), 5000)
    alone, outside = rf.fit(TWO, rf.LifeData(LIVES)), rf.fit(rf.LimitedFailure(TWO), data)
    assert outside.params == pytest.approx({"share": 0.8, **alone.params})
    inside = rf.fit(rf.Mixture({"weak": W, "main": LIMITED}), data)
    assert inside.params["weak_share"] == pytest.approx(0.8 * alone.params["weak_share"])
    assert inside.loglik == pytest.approx(outside.loglik) and "main_inner_share" in inside.params


def test_a_threshold_of_all_the_units():
    lives = 100 + 50 * np.random.default_rng(4).weibull(2.5, 80)
    alone = rf.fit(rf.Shifted(W), rf.LifeData(lives))
    for model in rf.LimitedFailure(rf.Shifted(W)), rf.Shifted(LIMITED):
        fit = rf.fit(model, until(np.append(lives, np.full(120, np.inf)), 5000))
        assert fit.params == pytest.approx({"share": 0.4, **alone.params}, rel=1e-5)


def test_a_users_model():
    fit = rf.fit(rf.Mixture({"weak": Chi, "main": Chi}), rf.LifeData(LIVES))

    def loglik(p, a, j, b, k):
        return np.log(
            p * (LIVES / a) ** j * density(LIVES, a, j) + (1 - p) * (LIVES / b) ** k * density(LIVES, b, k)
        ).sum()

    assert_is_the_maximum_near([0.3, 20, 0.8, 800, 3], fit, loglik)


def test_a_users_formula_that_cancels_keeps_its_digits_inside():
    class HalfLogistic(rf.LifetimeModel, register=False):
        size = rf.Positive()

        def sf(self, t):
            return 2 / (1 + sp.exp(t / self.size))

    unit = HalfLogistic(size=1)
    for model, share in [
        (rf.LimitedFailure(unit, share=0.1), 0.1),
        (rf.Mixture(dict.fromkeys("abc", unit), a_share=0.3, b_share=0.3), 1),
    ]:
        assert rf.distribution(model).cdf(1e-12) == pytest.approx(share * 5e-13, rel=1e-9, abs=0)


def test_check_accepts_limited_failure_and_says_so():
    report = rf.check(rf.LimitedFailure(rf.Exponential(), share=0.25))
    assert report.ok and "only to 0.25" in report.findings[0].detail
    assert rf.check(rf.Mixture(dict.fromkeys("abc", rf.Exponential()), a_scale=1, b_scale=3, c_scale=9)).ok


def test_a_fit_is_saved_and_pickled(tmp_path):
    fit = rf.fit(TWO, rf.LifeData(LIVES))
    fit.save(tmp_path / "fit.json")
    for other in rf.load(tmp_path / "fit.json"), pickle.loads(pickle.dumps(fit)):
        assert other.model == fit.model
        assert other.interval("weak_share").upper == pytest.approx(fit.interval("weak_share").upper)


@pytest.mark.parametrize(
    ("model", "lives", "reason"),
    [
        (LIMITED, LIVES, "share runs to 1, as the data show no sign that any unit is safe"),
        (rf.Mixture(dict.fromkeys("ab", rf.Exponential())), LIVES[~IS_WEAK], "fit one population fewer"),
        (TWO, [1, 1, 1, 5, 5, 5], "spikes"),
    ],
)
def test_no_estimate_is_explained(model, lives, reason):
    with pytest.raises(rf.NoEstimateError, match=reason):
        rf.fit(model, rf.LifeData(lives))


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: rf.Mixture({"only": W}), "two or more"),
        (lambda: TWO.given(main_share=0.5), "last population has what is left by weak_share"),
        (lambda: THREE.given(a_share=0.6, b_share=0.5), "add up to 1.1"),
        (lambda: rf.LimitedFailure(LIMITED), "already has a share"),
        (
            lambda: rf.fit(rf.Mixture({"a": W, "b": rf.Shifted(W)}), rf.LifeData(LIVES)),
            "b_location moves a threshold",
        ),
        (lambda: rf.Mixture({"a": W, "b": rf.CompetingRisks({"x": W, "y": W})}).law, "same causes"),
    ],
)
def test_bad_input_is_named(call, cause):
    with pytest.raises(rf.ReliframeError, match=cause):
        call()
