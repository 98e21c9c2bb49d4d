"""Maximum product of spacings and rank regression, against the reference answers and objectives written with SciPy."""

import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import sympy as sp
from numpy.testing import assert_allclose
from scipy import optimize, stats

import reliframe as rf

ANSWERS = json.loads((Path(__file__).parents[1] / "reference" / "answers.json").read_text())
ENTRIES = [each for each in ANSWERS if each["name"].startswith(("mps_", "rank_regression_"))]
BOTH = ["spacings", "rank-regression"]
ON_TIME = rf.RankRegression(direction="rank-on-time")
TIMES = np.array([17.0, 29, 29, 33, 42, 42, 52, 55, 68, 68, 84, 93, 105, 128])
CENSORED = np.array([0, 0, 1, 0, 0, 0, 1, 0, 0, 1, 0, 0, 0, 1], bool)
COUNTS = np.array([1, 2, 3, 1, 1, 2, 4, 1, 3, 1, 1, 1, 1, 5])
DATA = rf.LifeData(TIMES, censored=CENSORED, count=COUNTS)
UNITS = np.repeat(TIMES, COUNTS), np.repeat(CENSORED, COUNTS)


class Frechet(rf.LifetimeModel, register=False):
    scale, shape = rf.Positive(), rf.Positive()

    def cdf(self, t):
        return sp.exp(-((self.scale / t) ** self.shape))


FAMILIES = {
    "weibull": (rf.Weibull(), lambda scale, shape: stats.weibull_min(shape, scale=scale)),
    "held": (rf.Weibull(shape=2), lambda scale: stats.weibull_min(2, scale=scale)),
    "gamma": (rf.Gamma(), lambda scale, shape: stats.gamma(shape, scale=scale)),
    "normal": (rf.Normal(), lambda mu, sigma: stats.norm(mu, sigma)),
    "own": (Frechet(), lambda scale, shape: stats.invweibull(shape, scale=scale)),
    "shifted": (
        rf.Shifted("weibull"),
        lambda scale, shape, location: stats.weibull_min(shape, location, scale),
    ),
}


def log_spacings(life, times, censored, start=-np.inf):
    distinct, ties = np.unique(times[~censored], return_counts=True)
    gaps = np.diff(life.cdf(np.r_[start, distinct, np.inf]))
    return np.log(gaps).sum() + (ties - 1) @ life.logpdf(distinct) + life.logsf(times[censored]).sum()


def positions(times, censored):
    ranks, order = [0.0], np.lexsort([censored, times])
    for place in np.flatnonzero(~censored[order]):
        ranks.append(ranks[-1] + (len(times) + 1 - ranks[-1]) / (1 + len(times) - place))
    return np.sort(times[~censored]), (np.array(ranks[1:]) - 0.3) / (len(times) + 0.4)


def squares(life, times, censored):
    axis = np.log if life.support()[0] >= 0 else np.asarray
    failures, shares = positions(times, censored)
    return np.sum((axis(failures) - axis(life.ppf(shares))) ** 2)


LOSSES = {"spacings": lambda *args: -log_spacings(*args), "rank-regression": squares}


def assert_minimises(fit, loss):
    names, found = list(fit.params), np.array(list(fit.params.values()))
    best = optimize.minimize(
        lambda x: loss(**dict(zip(names, found * x, strict=True))),
        np.full(len(found), 1.001),
        method="BFGS",
        jac="3-point",
        tol=1e-8,
    )
    assert_allclose(best.x, 1, atol=2e-6)


@pytest.mark.parametrize("unit", [1, 1e-6, 1e9])
@pytest.mark.parametrize("entry", ENTRIES, ids=lambda each: each["name"])
def test_the_reference_answers(entry, unit, shared_data):
    table = pd.read_csv(next(shared_data.rglob(entry["file"])))
    time, (name, family, *ties) = table["time"].to_numpy() * unit, entry["name"].split(".")
    if "removed" in table:
        removed = table["removed"].tolist()
        data = rf.Progressive(removed).observe(time)
    else:
        data = rf.LifeData(time, censored=table["failed"].to_numpy() == 0, count=table["count"].to_numpy())
    estimator = rf.Spacings(ties="split") if ties == ["split"] else BOTH[name.startswith("rank")]
    for each, params in (estimator, entry["params"]), (ON_TIME, entry["extras"].get("y_on_x")):
        if params:
            scaled = {"scale": params.get("scale", 0) * unit, "mu": params.get("mu", 0) + np.log(unit)}
            expected = {key: scaled.get(key, value) for key, value in params.items()}
            assert rf.fit(family, data, estimator=each).params == pytest.approx(expected, rel=1e-9, abs=0)


@pytest.mark.parametrize("estimator", BOTH)
@pytest.mark.parametrize("family", FAMILIES)
def test_any_model_with_ties_counts_and_suspensions(family, estimator):
    model, frozen = FAMILIES[family]
    fit = rf.fit(model, DATA, estimator=estimator)
    assert_minimises(fit, lambda **values: LOSSES[estimator](frozen(**values), *UNITS))
    life, (times, censored) = frozen(**fit.params), UNITS
    assert fit.loglik == pytest.approx(
        life.logpdf(times[~censored]).sum() + life.logsf(times[censored]).sum()
    )
    assert np.isnan(list(fit.se.values())).all()


@pytest.mark.parametrize(("family", "axis"), [("normal", np.asarray), ("lognormal", np.log)])
def test_rank_on_time_is_the_usual_line(family, axis):
    failures, shares = positions(*UNITS)
    slope, intercept = np.polyfit(axis(failures), stats.norm.ppf(shares), 1)
    expected = {"mu": -intercept / slope, "sigma": 1 / slope}
    assert rf.fit(family, DATA, estimator=ON_TIME).params == pytest.approx(expected, rel=1e-9)


def test_spacings_have_a_threshold_where_the_likelihood_has_no_maximum():
    times = 100 + 50 * stats.weibull_min(0.6).ppf(np.arange(0.5, 15) / 15)
    model, frozen = FAMILIES["shifted"]
    with pytest.raises(rf.NoEstimateError):
        rf.fit(model, rf.LifeData(times))
    fit = rf.fit(model, rf.LifeData(times), estimator="spacings")
    assert_minimises(fit, lambda **values: -log_spacings(frozen(**values), times, times < 0))


@pytest.mark.parametrize("estimator", BOTH)
def test_a_threshold_stops_at_zero(estimator):
    data = rf.LifeData([20, 70, 85, 92, 99, 104, 110])
    fit = rf.fit(rf.Shifted("weibull"), data, estimator=estimator)
    assert fit.params == pytest.approx(rf.fit("weibull", data, estimator=estimator).params | {"location": 0})
    assert fit.on_edge == ("location",)


def test_spacings_give_the_uniform_its_unbiased_end():
    class Uniform(rf.LifetimeModel, register=False):
        end = rf.Positive()

        def support(self):
            return 0, self.end

        def cdf(self, t):
            return t / self.end

    assert rf.fit(Uniform(), rf.LifeData([1, 3, 4, 8]), estimator="spacings").params["end"] == pytest.approx(
        10
    )


def test_spacings_with_late_entry():
    entry = np.minimum(np.tile([5.0, 12, 35], 5)[:14], TIMES - 1)
    fit = rf.fit(
        "weibull", rf.LifeData(TIMES, censored=CENSORED, count=COUNTS, entry=entry), estimator="spacings"
    )

    def loss(scale, shape):
        life = stats.weibull_min(shape, scale=scale)
        return COUNTS @ life.logsf(entry) + life.logsf(5) - log_spacings(life, *UNITS, start=5)

    assert_minimises(fit, loss)


@pytest.mark.parametrize("estimator", BOTH)
def test_each_stress_has_its_own_order(estimator):
    volts = np.tile([2.0, 3.0], 7)
    data = rf.LifeData(TIMES / volts, censored=CENSORED, count=COUNTS, covariates={"v": volts})
    fit = rf.fit(
        rf.Accelerated("weibull", rf.InversePower("v", use=1, name="power")), data, estimator=estimator
    )

    def loss(scale, shape, power):
        groups = {v: np.repeat(volts, COUNTS) == v for v in (2.0, 3.0)}
        lives = {v: stats.weibull_min(shape, scale=scale / v**power) for v in groups}
        return sum(
            LOSSES[estimator](lives[v], UNITS[0][rows] / v, UNITS[1][rows]) for v, rows in groups.items()
        )

    assert_minimises(fit, loss)


@pytest.mark.parametrize(
    "estimator", [rf.Spacings(), rf.Spacings(ties="split"), rf.RankRegression(), ON_TIME]
)
@pytest.mark.parametrize(
    ("truth", "plan"),
    [
        (rf.Weibull(scale=100, shape=2), rf.TypeI(6, end=80)),
        (rf.Gamma(scale=10, shape=3), rf.Progressive([2, 0, 3, 0, 0, 1])),
        (
            rf.Accelerated("lognormal", rf.InversePower("v", use=1, name="power")).given(
                mu=5, sigma=1, power=2
            ),
            rf.Arms("v", {2.0: rf.TypeI(12, end=60), 3.0: rf.TypeII(6, failures=4)}),
        ),
    ],
)
def test_a_batch_agrees_with_fits_one_by_one(truth, plan, estimator):
    class OneByOne(type(estimator), register=False):
        def estimate(self, model, data):
            return super().estimate(model, data)

    rivals = {"batch": estimator, "single": OneByOne(**vars(estimator))}
    table = rf.study(truth, plan, None, [], estimators=rivals, replicates=12, rng=2, workers=1).estimates
    whole = table.groupby("target").filter(lambda rows: not rows["infinite"].any())
    batch, single = (whole[whole["estimator"] == each][["mean", "rmse", "failed"]] for each in rivals)
    assert len(batch)
    assert_allclose(batch, single, rtol=1e-6)


@pytest.mark.parametrize("estimator", BOTH)
def test_the_bootstrap_of_a_pivot_gives_its_exact_limits(estimator):
    data = rf.Complete(8).simulate(rf.Exponential(scale=1), rng=1)
    fit = rf.fit("exponential", data, estimator=estimator)
    found = fit.interval("scale", rf.Bootstrap(kind="percentile", draws=9999), level=0.8, rng=1)
    lives = np.sort(np.random.default_rng(0).standard_exponential((20_000, 8)), axis=1)
    if estimator == "spacings":
        scales = np.geomspace(0.3, 3, 100)
        heights = [
            np.log(-np.diff(np.exp(-lives / each), prepend=1, append=0)).sum(axis=1) for each in scales
        ]
        pivots = scales[np.argmax(heights, axis=0)]
    else:
        pivots = stats.gmean(lives / stats.expon.ppf((np.arange(1, 9) - 0.3) / 8.4), axis=1)
    assert_allclose(
        [found.lower, found.upper], fit.params["scale"] * np.quantile(pivots, [0.1, 0.9]), rtol=0.04
    )


@pytest.mark.parametrize("estimator", [rf.Spacings(ties="split"), ON_TIME])
def test_a_fit_is_saved_and_pickled_with_its_bootstrap(estimator, tmp_path):
    fit = rf.fit("weibull", DATA, estimator=estimator)
    fit.save(tmp_path / "fit.json")
    for copy in rf.load(tmp_path / "fit.json"), pickle.loads(pickle.dumps(fit)):
        assert (copy.estimator, copy.params) == (estimator, fit.params)
        assert copy.interval("shape", rng=1).lower == fit.interval("shape", rng=1).lower


@pytest.mark.parametrize("estimator", BOTH)
@pytest.mark.parametrize("method", ["wald", "profile", "calibrated", "bayes", rf.Bootstrap(kind="bca")])
def test_methods_that_need_the_likelihood_refuse(estimator, method):
    with pytest.raises(rf.UnsupportedError, match=f"this fit is by '{estimator}'"):
        rf.fit("weibull", DATA, estimator=estimator).interval("shape", method)


@pytest.mark.parametrize("estimator", BOTH)
@pytest.mark.parametrize(
    ("model", "data", "words"),
    [
        ("weibull", rf.LifeData.intervals([1, 2, 4], [2, 3, 4]), "interval- or left-censored"),
        ("weibull", rf.LifeData([1, 2, 4], truncated_above=5), "right-truncated"),
        ("weibull", rf.LifeData([1, 2, 4], weight=[1, 0.5, 2]), "weights"),
        (
            rf.CompetingRisks({"a": "exponential", "b": "exponential"}),
            rf.LifeData([1, 2, 4], cause=["a", "b", "a"]),
            "causes",
        ),
        (
            rf.Accelerated("weibull", rf.InversePower("v", use=1)),
            rf.LifeData([9, 5, 4, 1], covariates={"v": [1, 2, 3, 4]}),
            "fewer than 3 units",
        ),
        (
            rf.ArrheniusDegradation(),
            rf.DegradationData([0, 1, 1, 2], [9, 8, 7, 5], covariates={"temp_c": [50, 50, 70, 70]}),
            "degradation readings",
        ),
    ],
)
def test_data_with_no_order_are_refused(estimator, model, data, words):
    with pytest.raises(rf.UnsupportedError, match=words):
        rf.fit(model, data, estimator=estimator)


def test_rank_regression_refuses_late_entry_and_a_failure_at_zero():
    with pytest.raises(rf.UnsupportedError, match="late entry"):
        rf.fit("weibull", rf.LifeData([2, 3, 5], entry=[0, 1, 0]), estimator="rank-regression")
    with pytest.raises(rf.DataError, match="logarithm"):
        rf.fit("exponential", rf.LifeData([0, 3, 5]), estimator="rank-regression")


@pytest.mark.parametrize("estimator", [*BOTH, ON_TIME, rf.Spacings(ties="split")])
@pytest.mark.parametrize(
    ("model", "data", "words"),
    [
        ("weibull", rf.LifeData([5, 9], censored=[1, 1]), "no failures"),
        ("weibull", rf.LifeData([5, 9], censored=[0, 1]), "distinct failure times, not 1"),
        ("weibull", rf.LifeData([5, 5, 5]), "distinct failure times, not 1"),
        ("lomax", rf.LifeData([8, 9, 10, 11, 12, 13]), "try a simpler model"),
    ],
)
def test_data_with_no_estimate_say_why(estimator, model, data, words):
    with pytest.raises(rf.NoEstimateError, match=words):
        rf.fit(model, data, estimator=estimator)


def test_a_users_class_keeps_its_name_and_a_saved_fit_its_estimator(monkeypatch, tmp_path):
    monkeypatch.setattr(rf.registry.estimators, "_classes", dict(rf.registry.estimators))

    class Spacings(rf.Estimator):
        def estimate(self, model, data):
            return {"scale": 7.0}

    assert rf.fit("exponential", DATA, estimator="spacings").params == pytest.approx({"scale": 7})
    rf.fit("exponential", DATA, estimator="built-in-spacings").save(tmp_path / "fit.json")
    assert rf.load(tmp_path / "fit.json").estimator == rf.Spacings()
