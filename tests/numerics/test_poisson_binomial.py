import numpy as np
import pytest
from scipy import stats

from reliframe.numerics.poisson_binomial import PoissonBinomial


def by_convolution(chances, trials):
    masses = np.ones(1)
    for chance, count in zip(chances, trials, strict=True):
        masses = np.convolve(masses, stats.binom.pmf(np.arange(count + 1), count, chance))
    return np.cumsum(masses)


def fleets():
    """From two units to thousands, with chances that are alike, tiny, near 1, or at both ends."""
    rng = np.random.default_rng(0)
    for groups, most in (2, 1), (3, 2), (10, 1), (5, 20), (20, 200):
        trials = rng.integers(1, most + 1, groups)
        shapes = (0.1, 0.1), (1, 1), (1, 30), (30, 1), (0.2, 5), (200, 300), (0.5, 500)
        rows = [rng.beta(*each, (6, groups)) for each in shapes]
        yield np.vstack([*rows, np.zeros(groups), np.ones(groups), np.arange(groups) % 2]), trials


@pytest.mark.parametrize("tolerance", [1e-10, 3e-4])
def test_every_probability_is_within_the_tolerance(tolerance):
    for chances, trials in fleets():
        found = PoissonBinomial(chances, trials.astype(float), tolerance)
        exact = np.array([by_convolution(each, trials) for each in chances])
        for offset in range(-60, 61):
            count = np.clip(np.round(found.mean) + offset, 0, trials.sum()).astype(int)
            assert found.cdf(count) == pytest.approx(exact[np.arange(len(exact)), count], abs=tolerance)
        assert not found.cdf(-1).any()


def test_quantiles_are_the_least_counts_that_reach_the_probability():
    for chances, trials in fleets():
        expected = [np.searchsorted(by_convolution(each, trials), 0.93) for each in chances]
        assert PoissonBinomial(chances, trials.astype(float)).quantiles(0.93).tolist() == expected
