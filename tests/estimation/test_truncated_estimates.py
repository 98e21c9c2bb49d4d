"""Nonparametric estimates under right truncation and real weights, and how they are plotted."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import optimize, special, stats

import reliframe as rf
from reliframe.display.plots.empirical import Empirical
from reliframe.estimation import nonparametric


def shares(data):
    steps = nonparametric.estimate(data.samples)
    return steps.upper, 1 - steps.survival


def test_lynden_bells_estimate_by_hand():
    # In reversed time 3 are at risk at 4, 3 at 3 and 2 at 2.
    data = rf.LifeData([1, 2, 3, 4], truncated_above=[5, 3, 4, 6])
    assert nonparametric.estimate(data.samples).name == "Lynden-Bell"
    assert shares(data)[1] == pytest.approx([2 / 9, 4 / 9, 2 / 3, 1])
    assert 1 - nonparametric.truncated_turnbull(data.samples).survival == pytest.approx(
        [2 / 9, 4 / 9, 2 / 3, 1]
    )


@pytest.mark.parametrize("width", [0, 2])
def test_double_truncation_against_a_direct_maximum(width):
    rng = np.random.default_rng(0)
    times, weight = rng.integers(1, 9, 80).astype(float), rng.uniform(0.1, 3, 80)
    lower = np.maximum(times - rng.integers(0, width + 1, 80), 0)
    entry = np.maximum(np.ceil(lower) - rng.integers(1, 5, 80), 0)
    limits = times + rng.integers(0, 5, 80)
    found = shares(rf.LifeData.intervals(lower, times, entry=entry, truncated_above=limits, weight=weight))
    ages = np.arange(1, 9)[:, None]
    inside, window = ((lower < ages) & (ages <= times)) | (ages == times), (entry < ages) & (ages <= limits)

    def depth(logs):
        mass = special.softmax(logs)
        return -weight @ np.log(mass @ inside / (mass @ window))

    mass = special.softmax(optimize.minimize(depth, np.zeros(8), tol=1e-10).x)
    assert found[0].tolist() == ages.ravel().tolist()
    assert found[1] == pytest.approx(np.cumsum(mass), abs=1e-5)


@pytest.mark.parametrize("upper", [[1, 2, np.inf, 5, 7], [2, 4, np.inf, 6, 9]], ids=["exact", "intervals"])
def test_real_weights_give_what_counts_in_proportion_give(upper):
    count, columns = np.array([1, 3, 7, 2, 11]), {"entry": [0, 0, 1, 2, 4]}
    counted, weighted = (
        nonparametric.estimate(rf.LifeData.intervals([1, 2, 3, 5, 7], upper, **columns, **each).samples)
        for each in ({"count": count}, {"weight": count * 0.1})
    )
    assert weighted.rise == pytest.approx(counted.rise, abs=1e-7)
    assert weighted.rise[-1] == np.inf


def test_each_stretch_that_the_windows_do_not_link_is_scaled_to_the_fit():
    data, cdf = rf.LifeData([1, 2, 10, 20], truncated_above=[4, 4, 30, 30]), stats.expon(scale=10).cdf
    estimate = Empirical.of(data.samples, rf.distribution(rf.Exponential(scale=10)))
    expected = [cdf(4) / 2, cdf(4), (cdf(4) + cdf(30)) / 2, cdf(30)]
    assert -np.expm1(-estimate.after) == pytest.approx(expected)
    assert len(estimate.notes) == 2


@pytest.mark.parametrize("entered", [False, True])
def test_the_points_of_a_large_sample_follow_the_truth(entered):
    truth, limits = rf.Weibull(scale=100, shape=2), np.linspace(20, 150, 5000)
    plan = rf.RightTruncated(5000, truncated_above=limits, entry=np.maximum(limits - 90, 0) * entered)
    estimate = Empirical.of(plan.simulate(truth, rng=1).samples, rf.distribution(truth))
    assert estimate.positions == pytest.approx(
        stats.weibull_min.cdf(estimate.steps.upper, 2, scale=100), abs=0.04
    )


def test_a_residual_allows_for_its_window():
    times, entry, limits = np.array([1.0, 4, 6, 9]), np.array([0, 2, 0, 1.0]), np.array([3, 30, np.inf, 9])
    data = rf.LifeData(times, entry=entry, truncated_above=limits, covariates={"lot": [1, 2, 3, 4]})
    ax = rf.plots.residuals(rf.fit(rf.Exponential(scale=5), data), "lot", ax=Figure().subplots())
    sf = stats.expon(scale=5).sf
    expected = -np.log(((sf(times) - sf(limits)) / (sf(entry) - sf(limits)))[:3])
    assert ax.lines[0].get_xydata() == pytest.approx(np.column_stack([[1, 2, 3], expected]))
