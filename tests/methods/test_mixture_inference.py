"""Resamples, posteriors, tests and rankings of mixtures and limited failure."""

import numpy as np
import pytest
from scipy import stats

import reliframe as rf
from reliframe.data.kinds import data_of

W = rf.Weibull()
TWO, LIMITED = rf.Mixture({"weak": W, "main": W}), rf.LimitedFailure(W)
EXPONENTIALS = rf.Mixture({"weak": rf.Exponential(), "main": rf.Exponential()})
TRUTH = TWO.given(weak_share=0.3, weak_scale=30, weak_shape=1.5, main_scale=200, main_shape=3)
DATA = rf.TypeI(50, end=250).simulate(TRUTH, rng=1)
FEW_FAIL = rf.TypeI(300, end=200).simulate(LIMITED.given(share=0.1, scale=30, shape=1), rng=1)

pytestmark = pytest.mark.filterwarnings("ignore:Another maximum fits", "ignore:This is only a local maximum")


def test_refits_of_overlapping_populations_are_the_fits_of_those_samples():
    truth = TRUTH.given(weak_scale=150)
    fit, samples = (
        rf.fit(TWO, DATA),
        rf.Complete(30).draw(rf.distribution(truth), 60, np.random.default_rng(0)),
    )
    found = fit.batch.refit(samples, fit.batch.solutions.point[0]).solutions
    _, *scales_and_shapes = np.exp(found.point[found.converged]).T
    scales, shapes = np.array(scales_and_shapes[::2]), np.array(scales_and_shapes[1::2])
    assert found.converged.mean() > 0.7
    assert np.less(*(scales * np.log(2) ** (1 / shapes))).all()
    assert ((shapes.max(axis=0) < 20) | (shapes.max(axis=0) < 3 * shapes.min(axis=0))).mean() > 0.95
    for k in np.flatnonzero(found.converged)[:15]:
        assert found.loglik[k] > rf.fit(TWO, data_of(samples.take(k))).loglik - 1e-3


@pytest.mark.parametrize("method", ["profile", rf.Bootstrap(draws=99), rf.Calibrated(draws=39)], ids=str)
def test_bounds_keep_the_populations_apart(method):
    fit = rf.fit(TWO, rf.Complete(50).simulate(TRUTH.given(main_scale=600), rng=1))
    weak, main = (fit.interval(f"{each}_scale", method, level=0.8, rng=1) for each in ("weak", "main"))
    assert 0 < weak.lower < weak.estimate < weak.upper < main.lower < main.estimate < main.upper < np.inf


def test_a_posterior_is_that_of_the_ordered_populations():
    data = rf.Complete(40).simulate(EXPONENTIALS.given(weak_share=0.4, weak_scale=100, main_scale=300), rng=1)
    prior = stats.lognorm(1.5, scale=150)
    found = rf.posterior(EXPONENTIALS, data, prior={"weak_scale": prior, "main_scale": prior}, rng=1)
    draws = found.draws(rng=1)
    assert (draws["weak_scale"] <= draws["main_scale"]).all() and "order of median" in found.notes[0]

    rng = np.random.default_rng(0)
    share, (weak, main) = (
        rng.random((60_000, 1)),
        np.sort(prior.rvs((2, 60_000, 1), random_state=rng), axis=0),
    )
    logs = np.logaddexp(
        np.log(share / weak) - data.time / weak, np.log((1 - share) / main) - data.time / main
    )
    weights = np.exp(logs @ data.count - (logs @ data.count).max())
    for name, values in {"weak_share": share, "weak_scale": weak, "main_scale": main}.items():
        below = weights @ (values < found.quantile(name, [0.1, 0.5, 0.9])) / weights.sum()
        assert below == pytest.approx([0.1, 0.5, 0.9], abs=0.03)


def test_priors_that_cannot_serve_are_refused():
    with pytest.raises(rf.NoEstimateError, match="improper"):
        rf.posterior(EXPONENTIALS, rf.LifeData([1, 2, 4, 300, 500, 900]))
    reversed_prior = {"weak_scale": stats.lognorm(0.5, scale=500), "main_scale": stats.lognorm(0.5, scale=2)}
    with pytest.raises(rf.NoEstimateError, match="name the shortest-lived first"):
        rf.posterior(EXPONENTIALS, rf.LifeData([1, 2, 4, 300, 500, 900]), prior=reversed_prior)


def test_a_second_population_is_tested_by_simulation():
    one, two = rf.fit(W, DATA), rf.fit(TWO, DATA)
    test = rf.likelihood_ratio_test(one, two, draws=99, rng=1)
    assert test.statistic == pytest.approx(2 * (two.loglik - one.loglik))
    assert test.resamples.draws == 99 and "Chi-square theory does not hold" in test.notes[0]
    fans = rf.datasets.load("genfan")
    test = rf.likelihood_ratio_test(
        rf.fit("exponential", fans), rf.fit(rf.LimitedFailure("exponential"), fans), rng=1
    )
    assert test.resamples.draws == 1999 and test.p_value > 0.1


def test_limited_failure_is_tested_on_the_edge():
    """In a large sample the ratio is 0 half the time, and otherwise chi-square."""
    model, null = rf.LimitedFailure("exponential"), rf.Exponential()
    data = rf.TypeI(200, end=3).simulate(model.given(share=0.96, scale=1), rng=1)
    for small in null, model.given(share=1):
        test = rf.likelihood_ratio_test(rf.fit(small, data), rf.fit(model, data), rng=1)
        half = stats.chi2.sf(test.statistic, 1) / 2
        assert test.p_value == pytest.approx(half, abs=4 * (half / 1999) ** 0.5 + 1 / 2000)


def test_with_as_many_populations_chi_square_holds():
    small, large = rf.fit(rf.LimitedFailure("exponential"), FEW_FAIL), rf.fit(LIMITED, FEW_FAIL)
    test = rf.likelihood_ratio_test(small, large)
    assert test.p_value == pytest.approx(stats.chi2.sf(2 * (large.loglik - small.loglik), 1))
    with pytest.raises(rf.UnsupportedError, match="not a special case"):
        rf.likelihood_ratio_test(small, rf.fit(rf.LimitedFailure("lognormal"), FEW_FAIL))


def test_a_prediction_below_the_share_is_finite_though_the_median_is_not():
    fit, future = rf.fit(LIMITED, FEW_FAIL), rf.FutureLife()
    bound = fit.interval(future, rf.Calibrated(draws=199), level=0.97, side="lower", rng=1)
    assert 0.02 < fit.distribution().cdf(bound.lower) < 0.035
    assert fit.interval(future, rf.Calibrated(draws=199), level=0.6, side="lower", rng=1).lower == np.inf


def test_a_study_of_a_share():
    truth = TRUTH.given(main_scale=3000)
    audit = rf.fit(TWO, rf.Complete(60).simulate(truth, rng=1)).audit(
        "weak_share", "profile", level=0.8, replicates=100, rng=1, workers=1, progress=False
    )
    assert audit.coverage == pytest.approx(0.8, abs=3 * 0.04)


def test_compare_takes_in_subpopulations():
    table = rf.compare(FEW_FAIL, ["weibull", "exponential"], mixtures=True, limited_failure=True, by="aicc")
    assert len(table) == 6 and table.index[0].endswith("limited failure")
    assert table.fits["weibull limited failure"].loglik == rf.fit(LIMITED, FEW_FAIL).loglik
    fitted = table.loc[list(table.fits)]
    free = fitted["parameters"].to_numpy(float)
    assert fitted["aicc"].to_numpy() == pytest.approx(
        fitted["aic"].to_numpy() + 2 * free * (free + 1) / (299 - free)
    )
    assert fitted["aicc"].is_monotonic_increasing
    assert rf.compare(DATA, [W, TWO]).best.loglik == rf.fit(TWO, DATA).loglik
    assert rf.fit(W, rf.LifeData([1, 2, 4])).aicc == np.inf
