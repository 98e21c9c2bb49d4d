"""Regression: its fits, its levels, its nesting, and data that leave it no estimate."""

import pickle

import numpy as np
import pytest
import sympy as sp
from matplotlib.figure import Figure
from scipy import optimize, special, stats

import reliframe as rf

B10 = rf.Quantile(0.1, at={"kv": 20, "supplier": "B"})


def field_data(size=120, seed=1, **more):
    rng = np.random.default_rng(seed)
    kv, supplier = rng.uniform(20, 40, size), rng.choice(["A", "B", "C"], size)
    temp_c = rng.choice([40.0, 60.0, 80.0], size)
    life = np.exp(13 - 2 * np.log(kv) + 0.5 * (supplier == "B") - 0.01 * temp_c) * rng.weibull(2, size)
    end = rng.uniform(100, 900, size)
    covariates = {"kv": kv, "supplier": supplier, "temp_c": temp_c}
    covariates |= {name: make(covariates, life <= end) for name, make in more.items()}
    return rf.LifeData(np.minimum(life, end), failed=life <= end, covariates=covariates)


DATA = field_data()
KV, SUPPLIER, TEMP = DATA.covariates.values()
X = np.column_stack([np.ones(len(KV)), np.log(KV), SUPPLIER == "B", SUPPLIER == "C"])
MODEL = rf.Regression(rf.Weibull(), scale="log(kv) + supplier")


class Rayleighish(rf.LifetimeModel, register=False):
    rate = rf.Positive()
    weak = rf.Probability()

    def sf(self, t):
        return self.weak * sp.exp(-((self.rate * t) ** 2)) + (1 - self.weak) * sp.exp(-t / 5000)


def assert_is_the_maximum(fit, life):
    """`life` gives SciPy's log density and log survival from the estimates."""

    def loglik(values):
        return np.where(fit.data.failed, *life(values, fit.data.time)).sum()

    estimates = np.array(list(fit.params.values()))
    assert fit.loglik == pytest.approx(loglik(estimates), abs=1e-8)
    axes = np.linalg.cholesky(fit.cov.to_numpy())
    found = optimize.minimize(lambda z: -loglik(estimates + axes @ z), np.full(len(estimates), 0.05))
    assert -found.fun == pytest.approx(fit.loglik, abs=1e-6)
    curvatures = [
        loglik(estimates + 0.01 * each) + loglik(estimates - 0.01 * each) - 2 * fit.loglik for each in axes.T
    ]
    assert curvatures == pytest.approx([-1e-4] * len(axes), rel=1e-3)


def logs(frozen, t):
    return frozen.logpdf(t), frozen.logsf(t)


def test_formulas_on_two_parameters():
    fit = rf.fit(rf.Regression("weibull", scale="log(kv) + supplier", shape="C(temp_c)"), DATA)
    assert list(fit.params)[3:] == [
        "scale_supplier_C",
        "shape_intercept",
        "shape_temp_c_60",
        "shape_temp_c_80",
    ]
    shapes = np.column_stack([np.ones(len(TEMP)), TEMP == 60, TEMP == 80])
    assert_is_the_maximum(
        fit, lambda b, t: logs(stats.weibull_min(np.exp(shapes @ b[4:]), scale=np.exp(X @ b[:4])), t)
    )


def test_a_real_parameter_has_no_link():
    fit = rf.fit(rf.Regression("lognormal", mu="log(kv) + supplier"), DATA)
    assert_is_the_maximum(fit, lambda b, t: logs(stats.lognorm(b[4], scale=np.exp(X @ b[:4])), t))


def test_a_users_model_with_a_logit():
    model = rf.Regression(Rayleighish(), rate="log(kv)", weak="supplier", levels={"supplier": ["A", "B"]})
    truth = model.given(rate_intercept=-8, rate_log_kv=1, weak_intercept=0.3, weak_supplier_B=-1)
    arms = {(kv, each): rf.TypeI(60, end=400) for kv in (20, 40) for each in "AB"}
    data = rf.Arms(("kv", "supplier"), arms).simulate(truth, rng=1)

    def life(b, t):
        rate = np.exp(b[0] + b[1] * np.log(data.covariates["kv"]))
        weak = special.expit(b[2] + b[3] * (data.covariates["supplier"] == "B"))
        early, late = stats.weibull_min(2, scale=1 / rate), stats.expon(scale=5000)
        pdf, sf = (
            weak * getattr(early, each)(t) + (1 - weak) * getattr(late, each)(t) for each in ("pdf", "sf")
        )
        return data.count * np.log(pdf), data.count * np.log(sf)

    assert_is_the_maximum(rf.fit(model, data), life)


def test_the_evaluators_agree():
    fit = rf.fit(MODEL, DATA)
    twin = rf.fit(MODEL, DATA, backend="numpy")
    assert (twin.params, twin.se) == (pytest.approx(fit.params), pytest.approx(fit.se))


def test_the_data_complete_the_model():
    fit = rf.fit(MODEL, DATA)
    assert MODEL.levels == {} and fit.model.levels == {"supplier": ("A", "B", "C")}
    assert fit.model.unconstrained() == rf.Regression(
        "weibull", scale="log(kv) + supplier", levels=fit.model.levels
    )
    assert eval(repr(fit.model), vars(rf)).fixed == pytest.approx(fit.params, rel=1e-5)


def test_levels_choose_the_reference_and_let_a_coefficient_be_held():
    plain, levels = rf.fit(MODEL, DATA), {"supplier": ["C", "A", "B"]}
    other = rf.Regression("weibull", scale="log(kv) + supplier", levels=levels)
    difference = -plain.params["scale_supplier_C"]
    assert rf.fit(other, DATA).params["scale_supplier_A"] == pytest.approx(difference)
    assert rf.fit(other.given(scale_supplier_A=difference), DATA).loglik == pytest.approx(plain.loglik)
    with pytest.raises(rf.ModelError, match=r"no coefficient 'scale_supplier_A'.*levels="):
        MODEL.given(scale_supplier_A=0)


def test_a_level_that_was_not_fitted_is_refused():
    fit = rf.fit(rf.Regression("weibull", scale="supplier", shape="C(temp_c)"), DATA)
    with pytest.raises(rf.DataError, match=r"'supplier' must be one of \['A', 'B', 'C'\], but is 'D'"):
        fit.estimate(rf.Mean(at={"supplier": "D", "temp_c": 40}))
    with pytest.raises(rf.DataError, match=r"'temp_c' must be one of \[40, 60, 80\], but is 50"):
        fit.estimate(rf.Mean(at={"supplier": "A", "temp_c": 50}))
    with pytest.raises(rf.DataError, match="needs a value of 'supplier'"):
        fit.estimate(rf.Mean())


def test_a_category_with_no_levels_is_not_taken_for_a_number():
    model = rf.Regression("exponential", scale="C(temp_c)")
    with pytest.raises(rf.ModelError, match="levels of 'temp_c' are not known"):
        rf.distribution(model.given(**dict.fromkeys(model.parameters, 1)), {"temp_c": 40})


def test_inside_and_outside_acceleration():
    heat, formulas = rf.Arrhenius("temp_c", use=25), {"scale": "supplier", "shape": "C(temp_c)"}
    inside = rf.fit(rf.Accelerated(rf.Regression("weibull", **formulas), heat), DATA)
    outside = rf.fit(rf.Regression(rf.Accelerated("weibull", heat), **formulas), DATA)
    alone = rf.fit(
        rf.Regression("weibull", scale="supplier + I(11604.518/(temp_c + 273.15))", shape="C(temp_c)"), DATA
    )
    assert inside.params == pytest.approx(outside.params)
    assert inside.loglik == pytest.approx(alone.loglik)
    assert inside.params["activation_energy"] == pytest.approx(list(alone.params.values())[3])
    for fit in (inside, outside):
        assert "activation_energy" in repr(fit)
        with pytest.raises(rf.DataError, match="must be one of"):
            fit.estimate(rf.Mean(at={"supplier": "A", "temp_c": 25}))


def test_competing_regressions_are_each_cause_alone():
    cause = np.where(DATA.failed, np.resize(["wear", "surge"], len(DATA)), None)
    data = rf.LifeData(DATA.time, failed=DATA.failed, cause=cause, covariates=DATA.covariates)
    fit = rf.fit(rf.CompetingRisks({"wear": MODEL, "surge": MODEL}), data)
    for label in ("wear", "surge"):
        alone = rf.fit(MODEL, rf.LifeData(DATA.time, failed=cause == label, covariates=DATA.covariates))
        assert {name: fit.params[f"{label}_{name}"] for name in alone.params} == pytest.approx(alone.params)


def test_saving_and_pickling(tmp_path):
    class Exponentiated(rf.Wrapper, register=False):
        power = rf.Positive()

        def cdf(self, t):
            return self.model.cdf(t) ** self.power

    model = rf.Regression("weibull", scale="log(kv) + supplier", shape="C(temp_c)")
    fit = rf.fit(model, DATA)
    assert pickle.loads(pickle.dumps(fit)).model == fit.model
    for each in (fit, rf.fit(Exponentiated(model, power=2), DATA)):
        each.save(tmp_path / "fit.json")
        loaded, at = rf.load(tmp_path / "fit.json"), {**B10.at, "temp_c": 60}
        assert (repr(loaded.model), loaded.params) == (repr(each.model), each.params)
        assert loaded.standard_error(rf.Mean(at=at)) == pytest.approx(each.standard_error(rf.Mean(at=at)))
        with pytest.raises(rf.DataError, match="must be one of"):
            loaded.distribution({**at, "temp_c": 50})


def test_a_study_completes_its_model_and_has_exact_coverage():
    model = rf.Regression("exponential", scale="supplier")
    truth = rf.Regression(
        "exponential",
        scale="supplier",
        levels={"supplier": ["A", "B"]},
        scale_intercept=5,
        scale_supplier_B=1,
    )
    plan = rf.Arms("supplier", dict.fromkeys("AB", rf.TypeII(10, failures=5)))
    study = rf.study(truth, plan, model=model, methods="wald", levels=0.9, replicates=4000, rng=1, workers=1)
    # The ratio of the two means, over its true value, has the F distribution.
    reach = np.exp(stats.norm.ppf(0.95) * np.sqrt(2 / 5))
    exact = stats.f(10, 10).cdf(reach) - stats.f(10, 10).cdf(1 / reach)
    assert study.intervals.set_index("target").coverage["scale_supplier_B"] == pytest.approx(exact, abs=0.02)
    assert plan.standard_error(truth, "scale_supplier_B") == pytest.approx(np.sqrt(2 / 5))


def test_calibrated_and_bayes_bounds_on_a_ratio_of_means_are_exact():
    arms = {"A": [12, 30, 41, 77, 150], "B": [20, 95, 160, 240, 410]}
    fit = rf.fit(rf.Regression("exponential", scale="supplier"), rf.LifeData.stack("supplier", arms))
    exact = np.log(sum(arms["B"]) / sum(arms["A"]) * stats.f(10, 10).ppf([0.05, 0.95]))
    for method, error in (rf.Calibrated(draws=9999), 0.04), (rf.Bayes(prior="flat"), 0.005):
        found = fit.interval("scale_supplier_B", method, level=0.9, rng=1)
        assert [found.lower, found.upper] == pytest.approx(exact, abs=error)


@pytest.mark.parametrize(
    ("low", "high", "degree"),
    [(2015, 2020, 1), (2012, 2020, 2), (1e6, 5e6, 2), (1.7e9, 1.701e9, 1), (1e-9, 3e-9, 2)],
)
def test_a_column_far_from_zero_fits_as_if_it_were_centred(low, high, degree):
    rng = np.random.default_rng(1)
    z = rng.integers(-4, 5, 100) / 8
    life, x = np.exp(6 + z - z * z) * rng.weibull(2, 100), (low + high) / 2 + z * (high - low)
    model = rf.Regression("weibull", scale="x" if degree == 1 else "x + x^2")
    raw, centred = (
        rf.fit(model, rf.LifeData(np.minimum(life, 500), failed=life < 500, covariates={"x": each}))
        for each in (x, z)
    )
    assert raw.loglik == pytest.approx(centred.loglik, abs=1e-6)

    def answers(fit, at, unit):
        name, b10 = list(fit.params)[-2], rf.Quantile(0.1, at={"x": at})
        slope = [fit.params[name], fit.se[name], fit.interval(name, "profile").lower]
        bounds = [fit.interval(b10, each, rng=1).lower for each in ("profile", rf.Calibrated(draws=199))]
        return [*np.multiply(slope, unit), fit.standard_error(b10), *bounds]

    assert answers(raw, high, (high - low) ** degree) == pytest.approx(answers(centred, 0.5, 1), rel=1e-4)


AWKWARD = field_data(
    volts=lambda known, _: 1000 * known["kv"] + 5,
    one=lambda known, _: 0 * known["kv"] + 3,
    year=lambda known, _: np.round(1990 + known["kv"]),
    lot=lambda known, failed: np.where(~failed & (known["kv"] < 25), "lucky", known["supplier"]),
    first=lambda known, failed: np.where(~failed & (known["kv"] < 25), "0", known["supplier"]),
    site=lambda known, _: np.where((known["supplier"] != "C") & (known["kv"] > 30), "south", "north"),
    same=lambda known, _: np.full(len(known["kv"]), "A"),
    serial=lambda known, _: known["kv"].astype(str),
)


@pytest.mark.parametrize(
    ("formula", "error", "message"),
    [
        (
            "kv + supplier + volts",
            rf.NoEstimateError,
            "scale_volts is collinear with scale_intercept, scale_kv,",
        ),
        ("kv + one", rf.NoEstimateError, "scale_one is constant"),
        ("year + year^2 + year^3", rf.NoEstimateError, "all but collinear.*centre it"),
        ("kv + lot", rf.NoEstimateError, "no unit with lot = 'lucky' has failed"),
        ("kv + first", rf.NoEstimateError, "no unit with first = '0' has failed"),
        ("supplier*site", rf.NoEstimateError, "no row has supplier = 'C' and site = 'south'"),
        ("same", rf.DataError, "only one level of 'same'"),
        ("serial", rf.ModelError, r"32 parameters.*'serial' has 120 levels"),
        ("log(supplier)", rf.DataError, "'supplier' holds text"),
        ("supplier^2", rf.ModelError, "cannot take its power"),
        ("sqrt(kv - 30)", rf.DataError, r"sqrt\(kv - 30\) has no finite value in row"),
        ("voltage", rf.DataError, "needs the covariate 'voltage'"),
    ],
)
def test_columns_that_give_no_estimate_are_named(formula, error, message):
    with pytest.raises(error, match=message):
        rf.fit(rf.Regression("weibull", scale=formula), AWKWARD)


def test_reruns_keep_the_link_between_censoring_and_a_continuous_covariate():
    rng = np.random.default_rng(1)
    age = rng.uniform(1, 10, 300)
    life = 30 * rng.weibull(1.5, 300)
    data = rf.LifeData(np.minimum(life, age), failed=life < age, covariates={"built": 2020 - age})
    fit = rf.fit(rf.Regression("weibull", scale="built"), data)
    drawn = fit.replayed_plan.draw(fit.distribution({"built": 2015}), 50, rng)
    ages = drawn.full(2020 - drawn.covariates["built"])
    survivors = np.isin(ages, 2020 - data.covariates["built"][data.censored])
    assert (drawn.time <= ages + 1e-9)[survivors].all()
    assert (np.isclose(drawn.time, ages) | (drawn.kind == drawn.EXACT))[survivors].all()
    assert (drawn.time >= data.time[data.failed].min())[~survivors & (drawn.kind == drawn.RIGHT)].all()


def test_plots_keep_the_categories_apart():
    fit = rf.fit(MODEL, DATA)
    for plot in (rf.plots.probability, rf.plots.residuals):
        labels = plot(fit, ax=Figure().subplots()).get_legend_handles_labels()[1]
        assert labels == [f"supplier = {each}" for each in "ABC"]


def test_the_derived_formulas_give_the_fits_loglik():
    fit, derived = rf.fit(MODEL, DATA), rf.derive(MODEL, DATA)
    assert list(derived.score) == list(fit.params)
    assert derived.evaluate(derived.loglik, fit) == pytest.approx(fit.loglik)


def test_a_share_for_each_lot_is_its_share_of_failures_when_all_have_had_time_to_fail():
    times = stats.weibull_min(2, scale=10).ppf(np.arange(1, 16) / 16)
    lots = {
        name: rf.LifeData([*own, 1000], failed=[*np.ones(len(own)), 0], count=[*np.ones(len(own)), left])
        for name, own, left in [("A", times[::3], 95), ("B", times, 45)]
    }
    fit = rf.fit(rf.Regression(rf.LimitedFailure("weibull"), share="0 + lot"), rf.LifeData.stack("lot", lots))
    assert special.expit([fit.params[f"share_lot_{each}"] for each in "AB"]) == pytest.approx([0.05, 0.25])


def test_a_held_slope_and_an_offset_move_the_start():
    years = {"year": np.round(1990 + KV)}
    data = rf.LifeData(DATA.time, failed=DATA.failed, covariates=years)
    for model in (
        rf.Regression("exponential", scale="year", scale_year=-0.5),
        rf.Regression("exponential", scale="offset(-year/2)"),
    ):
        exact = special.logsumexp(np.log(DATA.time) + years["year"] / 2) - np.log(DATA.failures)
        assert rf.fit(model, data).params == pytest.approx({"scale_intercept": exact})


@pytest.mark.parametrize(
    ("family", "names"), [("weibull", ("scale", "shape")), ("lognormal", ("mu", "sigma"))]
)
@pytest.mark.parametrize("counts", [(1, 2), (3, 3), (4, 1)])
def test_a_group_whose_inspections_show_no_spread_has_no_spread_of_its_own(family, names, counts):
    lots = {
        "A": rf.LifeData.intervals([1, 2, 3], [2, 3, 4]),
        "B": rf.LifeData.intervals([0, 1], [1, 2], counts),
    }
    with pytest.raises(rf.NoEstimateError):
        rf.fit(rf.Regression(family, **dict.fromkeys(names, "lot")), rf.LifeData.stack("lot", lots))
