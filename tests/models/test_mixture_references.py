"""Mixtures and limited failure against answers from SciPy and R, and against searches written here."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, special, stats

import reliframe as rf

ANSWERS = json.loads((Path(__file__).parents[1] / "reference" / "answers.json").read_text(encoding="utf-8"))
ENTRIES = {
    each["name"]: each for each in ANSWERS if each["topic"] == "limited failure population and mixtures"
}
TWO = rf.Mixture({"weak": rf.Weibull(), "main": rf.Weibull()})
LIMITED = rf.LimitedFailure(rf.Weibull())
NAMES = {
    "p": "weak_share",
    "scale1": "weak_scale",
    "shape1": "weak_shape",
    "scale2": "main_scale",
    "shape2": "main_shape",
}

pytestmark = pytest.mark.filterwarnings("ignore:Another maximum fits about as well")


def data_of(folder, file, unit=1.0):
    frame = pd.read_csv(folder / file)
    entry = frame["entry"] * unit if "entry" in frame else None
    return rf.LifeData(frame["time"] * unit, failed=frame["failed"], count=frame["count"], entry=entry)


def assert_matches(fit, entry, names):
    assert fit.loglik == pytest.approx(entry["loglik"], abs=1e-6)
    for found, key in (fit.params, "params"), (fit.se, "se"):
        assert found == pytest.approx(
            {names.get(name, name): each for name, each in entry[key].items()}, rel=1e-6
        )


@pytest.mark.parametrize("name", [name for name in ENTRIES if name.startswith("lfp")])
def test_limited_failure(shared_data, name):
    entry = ENTRIES[name]
    model, extras = rf.LimitedFailure(name.split(".")[1]), entry["extras"]
    fit = rf.fit(model, data := data_of(shared_data, entry["file"]))
    assert_matches(fit, entry, {"p": "share"})
    assert rf.fit(model.given(share=1), data).loglik == pytest.approx(extras["loglik_at_p_1"], abs=1e-6)
    for level in 90, 95:
        found = fit.interval("share", "profile", level=level / 100)
        assert [found.lower, found.upper] == pytest.approx(extras[f"p_profile{level}"], rel=1e-5)
    lasting = rf.Reliability(extras["time"])
    assert 1 - fit.estimate(lasting) == pytest.approx(extras["fraction_failed_by_time"], rel=1e-6)
    assert fit.standard_error(lasting) == pytest.approx(extras["fraction_failed_by_time_se"], rel=1e-6)
    doubted = any("do not rule out that every unit can fail" in note for note in fit.notes)
    assert doubted == (extras["p_profile95"][1] == 1)


@pytest.mark.parametrize("name", ["armature_bars.mixture", "device_g.mixture"])
def test_two_weibulls(shared_data, name):
    entry = ENTRIES[name]
    fit, extras = rf.fit(TWO, data := data_of(shared_data, entry["file"])), entry["extras"]
    assert_matches(fit, entry, NAMES)
    for key, target in {"b10": rf.Quantile(0.1), "median": rf.Quantile(0.5)}.items():
        assert fit.estimate(target) == pytest.approx(extras[key], rel=1e-6)
        assert fit.standard_error(target) == pytest.approx(extras[f"{key}_se"], rel=1e-6)
    assert rf.fit("weibull", data).loglik == pytest.approx(extras["loglik_single_weibull"], abs=1e-6)
    for unit in 1e-7, 3.6e9:
        other = rf.fit(TWO, data_of(shared_data, entry["file"], unit))
        assert other.params["weak_scale"] / unit == pytest.approx(entry["params"]["scale1"], rel=1e-6)


def test_close_maxima_are_warned_of_and_lie_inside_the_profile_limits(shared_data):
    entry = ENTRIES["device_g.mixture"]
    with pytest.warns(rf.ReliframeWarning, match=r"3 are within 1.* lower by 0\.065 at weak_share=0\.861"):
        fit = rf.fit(TWO, data_of(shared_data, entry["file"]))
    assert "Another maximum" in fit.notes[0] and "one population fewer" in fit.notes[1]
    limits = fit.interval("weak_scale", "profile")
    scales = [each["params"][1] for each in entry["extras"]["search"]["other_stopping_points"]]
    assert limits.lower < min(scales) and limits.upper > max(scales)
    assert rf.fit(TWO, data_of(shared_data, ENTRIES["armature_bars.mixture"]["file"])).notes == ()


def test_a_population_with_no_failures_points_to_limited_failure(shared_data):
    with pytest.raises(rf.NoEstimateError, match=r"'main' has no failures .* LimitedFailure"):
        rf.fit(TWO, data_of(shared_data, "life_lfp1370.csv"))


def test_quantiles_beyond_the_share(shared_data):
    data = data_of(shared_data, "life_lfp1370.csv")
    fit, highest = rf.fit(LIMITED, data), ENTRIES["lfp1370.weibull"]["extras"]["p_profile95"][1]
    for target in rf.Mean(), rf.Quantile(0.1), rf.Quantile(1.01 * highest):
        found = fit.interval(target, "profile")
        assert found.estimate == found.lower == found.upper == np.inf
    found = fit.interval(rf.Quantile(0.008), "profile")
    assert found.estimate == found.upper == np.inf

    def loss(x):
        scale, shape = np.exp(x)
        life = stats.weibull_min(shape, scale=scale)
        share = 0.008 / life.cdf(found.lower)
        terms = np.where(
            data.censored, np.log1p(-share * life.cdf(data.time)), np.log(share) + life.logpdf(data.time)
        )
        return 2 * (fit.loglik - data.count @ terms)

    assert optimize.minimize(loss, [3, -0.7]).fun == pytest.approx(stats.chi2.ppf(0.95, 1), abs=1e-4)
    # The share may be below 0.6%, though its estimate is above.
    for method in "profile", "wald":
        found = fit.interval(rf.Quantile(0.006), method)
        assert found.estimate < found.upper == np.inf


def two_weibulls(x, log_time, failed, count):
    """Minus the log-likelihood and its slope, in the logit of the share and the logs of the rest."""
    logs, slopes = [], []
    for side, log_scale, log_shape in (1, *x[1:3]), (-1, *x[3:]):
        z = np.minimum(np.exp(log_shape) * (log_time - log_scale), 300)
        logs.append(special.log_expit(side * x[0]) + failed * (log_shape + z - log_time) - np.exp(z))
        slopes.append([np.exp(log_shape) * (np.exp(z) - failed), failed + z * (failed - np.exp(z))])
    total = np.logaddexp(*logs)
    weak, main = count * np.exp(logs - total)
    share = weak.sum() - count.sum() * special.expit(x[0])
    return -count @ total, -np.array([share, *np.dot(slopes[0], weak), *np.dot(slopes[1], main)])


def brute_force(data, starts):
    """The highest maximum with both shapes below 20."""
    rng, columns = np.random.default_rng(0), (np.log(data.time), 1.0 * ~data.censored, data.count)
    best, times = -np.inf, columns[0][~data.censored]
    for _ in range(starts):
        start = [
            rng.normal(),
            rng.choice(times),
            rng.uniform(-0.5, 2),
            rng.choice(times) + 2 * rng.random(),
            0,
        ]
        ranges = [(-8, 8), *[(times.min() - 9, times.max() + 12), (-3, 4)] * 2]
        found = optimize.minimize(two_weibulls, start, columns, jac=True, bounds=ranges, tol=1e-13)
        if max(found.x[2::2]) < np.log(20):
            best = max(best, -found.fun)
    return best


@pytest.mark.parametrize("seed", range(6))
def test_simulated_mixtures_against_many_random_starts(seed):
    rng = np.random.default_rng(seed)
    size = [40, 80, 900][seed % 3]
    weak = rng.random(size) < rng.uniform(0.15, 0.5)
    lives = np.where(weak, rng.weibull(rng.uniform(0.7, 3), size), 8 * rng.weibull(rng.uniform(2, 5), size))
    watched = rng.uniform(0, 25, size) if seed % 2 else 9.0
    data = rf.LifeData(np.minimum(lives, watched), failed=lives <= watched)
    assert rf.fit(TWO, data).loglik == pytest.approx(brute_force(data, 12), abs=1e-6)


def test_field_data_with_a_defective_share(shared_data):
    data = data_of(shared_data, "mixture_defective_sample.csv")
    fit, limited = rf.fit(TWO, data), rf.fit(LIMITED, data)
    assert fit.loglik == pytest.approx(brute_force(data, 4), abs=1e-5)
    columns = np.log(data.time), 1.0 * ~data.censored, data.count

    def never_failing(x):
        value, slope = two_weibulls([*x, 60, 0], *columns)
        return value, slope[:3]

    found = optimize.minimize(never_failing, [-2, 5, 0], jac=True)
    assert limited.loglik == pytest.approx(-found.fun, abs=1e-6)
    assert limited.params["share"] == pytest.approx(special.expit(found.x[0]), rel=1e-5)
