"""Users' own models: every way to declare one, and every common slip."""

import math
import pickle
import types

import cloudpickle
import numpy as np
import pytest
import scipy.special
import sympy as sp
from scipy import integrate, stats

import reliframe as rf
from reliframe.core.time_limit import attempt

LIVES = 500 * np.random.default_rng(0).weibull(1.6, 60)
MIXED = rf.LifeData.intervals(
    [*np.minimum(LIVES, 800), 0, 100], [*np.where(LIVES < 800, LIVES, np.inf), 90, 250], entry=[0] * 61 + [50]
)


def declare(function, formula, name="Own", base=rf.LifetimeModel, **members):
    return type(name, (base,), {function: formula, **members}, register=False)


def two(function, formula, **members):
    return declare(function, formula, a=rf.Positive(), b=rf.Positive(), **members)


@pytest.mark.parametrize(
    ("function", "formula"),
    [
        ("cumulative_hazard", lambda m, t: (t / m.a) ** m.b),
        ("sf", lambda m, t: sp.exp(-((t / m.a) ** m.b))),
        ("cdf", lambda m, t: 1 - sp.exp(-((t / m.a) ** m.b))),
        ("hazard", lambda m, t: m.b / m.a * (t / m.a) ** (m.b - 1)),
        ("pdf", lambda m, t: m.b / m.a * (t / m.a) ** (m.b - 1) * sp.exp(-((t / m.a) ** m.b))),
    ],
)
def test_any_of_the_five_functions_declares_a_model(function, formula):
    model, built_in = two(function, formula), rf.fit(rf.Weibull(), MIXED)
    fit = rf.fit(model(), MIXED)
    assert fit.backend == "compiled"
    assert list(fit.params.values()) == pytest.approx(list(built_in.params.values()), rel=1e-9)
    assert list(fit.se.values()) == pytest.approx(list(built_in.se.values()), rel=1e-8)
    assert fit.interval(rf.Mean()).lower == pytest.approx(built_in.interval(rf.Mean()).lower, rel=1e-7)
    life = rf.distribution(model(a=1, b=2))
    assert [life.logsf(1e-50), life.logsf(100), life.logcdf(1e-200), life.logcdf(10)] == pytest.approx(
        [-1e-100, -1e4, -400 * math.log(10), -math.exp(-100)], rel=1e-9, abs=0
    )


@pytest.fixture
def no_closed_forms(monkeypatch):
    monkeypatch.setattr("reliframe.expressions.formulas.attempt", lambda work, seconds: None)


@pytest.mark.parametrize("backend", ["compiled", "numpy"])
def test_a_density_with_no_closed_integral_fits_like_the_built_in(no_closed_forms, backend):
    model = two(
        "pdf",
        lambda m, t: sp.sqrt(m.b / (2 * sp.pi * t**3)) * sp.exp(-m.b * (t - m.a) ** 2 / (2 * m.a**2 * t)),
    )
    assert rf.derive(model, observation="right").loglik.has(sp.Integral)
    for unit in (1e-9, 1e9):
        data = rf.LifeData.intervals(MIXED.lower * unit, MIXED.upper * unit, entry=MIXED.entry * unit)
        fit, built_in = rf.fit(model, data, backend=backend), rf.fit(rf.InverseGaussian(), data)
        assert fit.loglik == pytest.approx(built_in.loglik, abs=1e-8)
        assert list(fit.se.values()) == pytest.approx(list(built_in.se.values()), rel=1e-7)
    life, twin, times = rf.distribution(model(a=1, b=1e6)), stats.invgauss(1e-6, scale=1e6), [0.98, 1, 1.02]
    assert life.logsf(times) == pytest.approx(twin.logsf(times), rel=1e-8)
    assert (twin.cdf(life.ppf(0.1)), life.mean(), life.sf(1e-3)) == pytest.approx((0.1, 1, 1), rel=1e-9)


def test_a_hazard_with_no_closed_integral(no_closed_forms):
    model = two("hazard", lambda m, t: m.a * sp.exp(sp.sqrt(1 + (t / m.b) ** 2)))
    fit = rf.fit(model, MIXED)
    a, b = fit.params.values()

    def sf(t):
        return math.exp(-integrate.quad(lambda s: a * math.exp(math.hypot(1, s / b)), 0, t, epsrel=1e-12)[0])

    assert sf(fit.estimate(rf.Quantile(0.1))) == pytest.approx(0.9, rel=1e-10)
    assert fit.estimate(rf.Mean()) == pytest.approx(integrate.quad(sf, 0, 5000)[0], rel=1e-8)
    interval = fit.interval(rf.Quantile(0.1))
    assert fit.interval(rf.Reliability(interval.lower)).lower == pytest.approx(0.9, rel=1e-7)
    assert rf.check(model).ok


def test_the_incomplete_beta_function_has_shape_derivatives():
    model = two("cdf", lambda m, t: sp.betainc_regularized(m.a, 2 * m.a, 0, t / (t + m.b)))
    times = np.array([1e-9, 1, 1e4])
    assert rf.distribution(model(a=2.5, b=3)).logsf(times) == pytest.approx(
        np.log(scipy.special.betainc(5, 2.5, 3 / (times + 3))), rel=1e-9, abs=1e-15
    )
    assert rf.check(model).ok


def test_a_function_that_only_scipy_has_falls_back_with_one_warning():
    model = declare(
        "sf", lambda m, t: 2 * sp.sqrt(t / m.s) * sp.besselk(1, 2 * sp.sqrt(t / m.s)), s=rf.Positive()
    )
    with pytest.warns(rf.ReliframeWarning, match="only SciPy") as caught:
        fits = [rf.fit(model, rf.LifeData(LIVES)) for _ in range(2)]
    s = fits[0].params["s"]
    assert (len(caught), fits[0].backend) == (1, "numpy")
    assert fits[0].loglik == pytest.approx(np.log(2 / s * scipy.special.k0(2 * np.sqrt(LIVES / s))).sum())
    assert fits[0].interval(rf.Reliability(100)).lower < fits[0].estimate(rf.Reliability(100))


def test_symbolic_work_is_cut_off():
    x = sp.Symbol("x")
    assert attempt(lambda: sp.expand((x + sp.sin(x) + sp.cos(x) + sp.tan(x) + 1) ** 200), 0.05) is None
    assert attempt(lambda: sp.integrate(x, x), 60) == x**2 / 2


def test_a_piecewise_hazard_gives_failures_over_exposure():
    fit = rf.fit(two("hazard", lambda m, t: sp.Piecewise((m.a, t < 300), (m.b, True))), rf.LifeData(LIVES))
    early, late = np.minimum(LIVES, 300).sum(), np.maximum(LIVES - 300, 0).sum()
    assert fit.params == pytest.approx({"a": (LIVES < 300).sum() / early, "b": (LIVES >= 300).sum() / late})


def test_a_mixture_keeps_both_tails_and_separates():
    class Mixture(rf.LifetimeModel, register=False):
        share = rf.Probability()
        short = long = rf.Positive()

        def sf(self, t):
            return self.share * sp.exp(-t / self.short) + (1 - self.share) * sp.exp(-t / self.long)

    life = rf.distribution(Mixture(share=0.25, short=1, long=100))
    assert (life.logsf(1e-20), life.logsf(1e6)) == pytest.approx(
        (-0.2575e-20, math.log(0.75) - 1e4), rel=1e-12, abs=0
    )
    fit = rf.fit(Mixture(), rf.LifeData(1e7 * life.rvs(3000, rng=1)))
    assert sorted([fit.params["short"], fit.params["long"]]) == pytest.approx([1e7, 1e9], rel=0.2)


def test_a_share_that_never_fails_is_fitted_and_passes_check_with_a_remark():
    model = two("cdf", lambda m, t: m.p * (1 - sp.exp(-((t / m.a) ** m.b))), p=rf.Probability())
    fit = rf.fit(model, rf.LifeData([*LIVES, 1e6], failed=[1] * 60 + [0], count=[1] * 60 + [240]))
    assert fit.params["p"] == pytest.approx(0.2)
    assert fit.estimate(rf.Quantile(0.5)) == fit.estimate(rf.Mean()) == math.inf
    report = rf.check(model)
    assert report.ok and "never fail" in report.findings[0].detail


def test_a_subclass_builds_on_its_parent_and_not_on_its_grandparent():
    class Series(rf.ExponentiatedWeibull, register=False):
        parts = rf.Bounded(1, 50)

        def cumulative_hazard(self, t):
            return self.parts * super().cumulative_hazard(t)

    model = Series(scale=2, shape=3, power=0.5, parts=4)
    assert Series().parameters == ("scale", "shape", "power", "parts")
    twin = stats.exponweib(0.5, 3, scale=2)
    assert rf.distribution(model).sf(1.2) == pytest.approx(twin.sf(1.2) ** 4, rel=1e-12)
    assert float(model.cdf(1.2)) == pytest.approx(1 - twin.sf(1.2) ** 4)
    # The Weibull's closed-form mean must not be inherited.
    assert rf.distribution(model).mean() == pytest.approx(integrate.quad(lambda t: twin.sf(t) ** 4, 0, 9)[0])


def test_covariates():
    model = declare(
        "hazard", lambda m, t: m.a * m.b**m.volts, a=rf.Positive(), b=rf.Positive(), volts=rf.Covariate()
    )
    fit = rf.fit(model, rf.LifeData([2, 4, 1, 0.5], covariates={"volts": [0, 0, 1, 1]}))
    assert fit.params == pytest.approx({"a": 1 / 3, "b": 4})
    assert fit.estimate(rf.Mean(at={"volts": 2})) == pytest.approx(3 / 16)
    assert fit.distribution(at={"volts": [0, 1]}).hazard(1) == pytest.approx([1 / 3, 4 / 3])
    with pytest.raises(rf.DataError, match="needs a value of 'volts'"):
        fit.estimate(rf.Mean())
    with pytest.raises(rf.DataError, match="no covariate 'volt'"):
        fit.estimate(rf.Mean(at={"volt": 1}))
    with pytest.raises(rf.DataError, match="needs the covariate 'volts', but the data have 'kv'"):
        rf.fit(model, rf.LifeData([1, 2], covariates={"kv": [1, 2]}))


def test_a_declared_support():
    pareto = two("sf", lambda m, t: (m.a / t) ** m.b, support=lambda m: (m.a, sp.oo))
    fit = rf.fit(pareto, rf.LifeData(LIVES))
    assert fit.params == pytest.approx({"a": LIVES.min(), "b": 1 / np.log(LIVES / LIVES.min()).mean()})
    bounded = declare("cdf", lambda m, t: t**m.a, a=rf.Positive(), support=(0, 1))
    assert rf.fit(bounded, rf.LifeData([0.2, 0.5])).params["a"] == pytest.approx(2 / math.log(10))
    with pytest.raises(rf.DataError, match=r"beyond 1.*row 1"):
        rf.fit(bounded, rf.LifeData([0.2, 1.5]))


def test_fixed_parameters():
    model = rf.Weibull(shape=2)
    assert (model.parameters, model.shape, model.given(scale=9).parameters) == (("scale",), 2, ())
    assert model.given(scale=9) == rf.Weibull(scale=9, shape=2) != model
    fit = rf.fit(model, rf.LifeData(LIVES))
    assert fit.params == pytest.approx({"scale": np.sqrt(np.mean(LIVES**2))})
    assert fit.model.unconstrained() == model
    with pytest.raises(AttributeError, match="immutable"):
        model.shape = 3
    for values, cause in [
        ({"shap": 2}, "no parameter 'shap'"),
        ({"shape": -1}, "positive"),
        ({"shape": "2"}, "number"),
    ]:
        with pytest.raises(rf.ModelError, match=cause):
            rf.Weibull(**values)
    with pytest.raises(rf.ModelError, match="leaves scale free"):
        rf.distribution(model)


def test_a_start_is_used_where_given():
    def wavy(m, t):
        return t * m.a + sp.sin(m.b * t) * m.a / m.b

    life = rf.distribution(two("cumulative_hazard", wavy)(a=0.01, b=7.3))
    model = two("cumulative_hazard", wavy, start=lambda m, data: {"a": 1 / data.time.mean(), "b": 7.3})
    assert rf.fit(model, rf.LifeData(life.rvs(200, rng=1))).params["b"] == pytest.approx(7.3, abs=0.01)


def test_names_never_reach_generated_code():
    names = ["gamma", "int", "λ", 'a"; b', "E"]
    model = declare(
        "hazard",
        lambda m, t: sp.Mul(*(getattr(m, name) for name in names)),
        **dict.fromkeys(names, rf.Positive()),
    )
    fit = rf.fit(model(**dict.fromkeys(names[:3], 1), E=2), rf.LifeData([1, 3]), backend="compiled")
    assert fit.params == pytest.approx({'a"; b': 0.25})


def test_a_class_from_a_notebook_survives_cloudpickle():
    model = declare("cdf", lambda m, t: rf.Weibull.cdf.__get__(m)(t) ** 2, base=rf.Weibull)(scale=2, shape=1)
    assert rf.distribution(pickle.loads(cloudpickle.dumps(model))).cdf(2) == pytest.approx(
        (1 - 1 / math.e) ** 2
    )


@pytest.mark.parametrize(
    ("function", "formula", "advice"),
    [
        ("sf", lambda m, t: np.exp(-m.a * t**m.b), r"numpy\.exp.*use sympy\.exp"),
        ("sf", lambda m, t: math.exp(-m.a * t**m.b), r"math\.exp.*sympy\.exp"),
        ("cdf", lambda m, t: scipy.special.gammainc(m.a, m.b * t), r"gammainc.*sympy\.lowergamma"),
        ("hazard", lambda m, t: m.a if t < 3 else m.b, r"sympy\.Piecewise"),
        ("hazard", lambda m, t: rate * t, r"self\.rate"),  # noqa: F821
        ("hazard", lambda m, t: m.a * t ^ m.b, r"\*\*, not \^"),
        ("hazard", lambda m, t: None, "return missing"),
        ("hazard", lambda m, t: "a * t", "SymPy expression, but gives str"),
        ("sf", lambda m, t: 1 - m.cdf(t), "calls itself"),
        ("sf", lambda m, t: sp.exp(-m.a * m.b), "does not depend on t"),
        ("sf", lambda m, t: sp.exp(-m.a * t), "'b', but its formula does not use it"),
        ("sf", lambda m, t: sp.exp(-m.a * m.b * t * sp.Symbol("c")), "symbol 'c'"),
        ("sf", lambda m, t: sp.exp(-m.a * sp.zeta(m.b) * t), "zeta"),
        ("cdf", lambda m, t: sp.exp(-((t / m.a) ** m.b)), "not a distribution.*falls"),
        ("cumulative_hazard", lambda m, t: m.a * sp.exp(m.b * t), "not a distribution.*not at 0"),
        ("pdf", lambda m, t: (t / m.a) ** m.b * sp.exp(-t / m.a), "not a distribution"),
    ],
)
def test_a_faulty_declaration_is_explained(function, formula, advice):
    model = two(function, formula)
    with pytest.raises(rf.ModelError, match=advice):
        rf.fit(model(), rf.LifeData(LIVES), backend="numpy")
    assert not rf.check(model).ok


@pytest.mark.parametrize(
    ("members", "advice"),
    [
        ({"c": rf.Positive}, "parentheses"),
        ({"t": rf.Positive()}, "another name"),
        ({"cdf": lambda m, t: 1 - sp.exp(-m.b * t)}, "disagree"),
        ({"mean": lambda m: m.a}, r"mean\(\) gives"),
        ({"ppf": lambda m, p: m.a * p}, "ppf is not the inverse"),
    ],
)
def test_faulty_members_are_explained(members, advice):
    with pytest.raises(rf.ModelError, match=advice):
        rf.fit(
            two("sf", lambda m, t: sp.exp(-((t / m.a) ** m.b)), **members),
            rf.LifeData(LIVES),
            backend="numpy",
        )


def test_a_class_with_no_function_is_explained():
    with pytest.raises(rf.ModelError, match="must define one of cumulative_hazard"):
        rf.fit(declare("survival", lambda m, t: t, a=rf.Positive()), MIXED)


def test_check_finds_a_score_that_does_not_have_mean_zero():
    report = rf.check(two("hazard", lambda m, t: sp.Piecewise((m.a, t < m.b), (2 * m.a, True))))
    assert [finding.name for finding in report.findings if not finding.ok] == ["score"]


PARTS = 2


def in_series(hazard):
    return PARTS * hazard


def test_a_changed_global_reaches_new_models_and_leaves_derived_ones_alone(monkeypatch):
    class Chain(rf.LifetimeModel, register=False):
        scale = rf.Positive()

        def cumulative_hazard(self, t):
            return in_series(t / self.scale)

    def survival():
        models = Chain(scale=1), rf.Shifted(Chain(scale=1), location=1)
        return [rf.distribution(model).sf(t) for model, t in zip(models, (1, 2), strict=True)]

    earlier = Chain(scale=1)
    assert rf.distribution(earlier).sf(1) == pytest.approx(np.exp(-2))
    assert survival() == pytest.approx([np.exp(-2)] * 2)
    monkeypatch.setitem(globals(), "PARTS", 3)
    assert survival() == pytest.approx([np.exp(-3)] * 2)
    assert rf.distribution(earlier).sf(1) == pytest.approx(np.exp(-2))
    assert earlier != Chain(scale=1)


def test_a_changed_class_attribute_reaches_wrappers_and_relations():
    class Series(rf.Wrapper, register=False):
        def sf(self, t):
            return self.model.sf(t) ** self.parts

    class Offset(rf.Relation, register=False):
        n = rf.Real()

        def factor(self, n, stress):
            return (stress + self.offset) ** n

    for value in (2, 3):
        Series.parts = Offset.offset = value
        assert rf.distribution(Series(rf.Exponential(scale=1))).sf(1) == pytest.approx(np.exp(-value))
        model = rf.Accelerated(rf.Exponential(scale=1), Offset("x", use=1), n=1)
        assert rf.distribution(model, at={"x": 2}).mean() == pytest.approx((1 + value) / (2 + value))


def test_a_constant_inside_an_array_or_an_object_is_noticed_too():
    settings = types.SimpleNamespace(shapes={"wear": np.array([2.0])})

    class Worn(rf.LifetimeModel, register=False):
        scale = rf.Positive()

        def cumulative_hazard(self, t):
            return (t / self.scale) ** settings.shapes["wear"][0]

    for shape in (2.0, 3.0):
        settings.shapes["wear"][0] = shape
        assert rf.distribution(Worn(scale=1)).sf(2) == pytest.approx(np.exp(-(2**shape)))
