"""The probability plot of a mixture and of limited failure."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats

import reliframe as rf

TWO = rf.Mixture({"weak": rf.Weibull(), "main": rf.Weibull()})
TRUTH = TWO.given(weak_share=0.3, weak_scale=30, weak_shape=1.5, main_scale=2000, main_shape=3)


@pytest.mark.parametrize(
    ("model", "end", "prefixes"), [(TWO, 3000, ["weak_", "main_"]), (rf.LimitedFailure("weibull"), 200, [""])]
)
def test_each_population_alone_is_straight(model, end, prefixes):
    fit = rf.fit(model, rf.TypeI(100, end=end).simulate(TRUTH, rng=1))
    ax = fit.plot(Figure().subplots())
    lines = [each for each in ax.lines if " alone: " in each.get_label()]
    for line, prefix in zip(lines, prefixes, strict=True):
        times, shares = (
            each[(line.get_ydata() > 1e-3) & (line.get_ydata() < 0.99)] for each in line.get_data()
        )
        life = stats.weibull_min(fit.params[f"{prefix}shape"], scale=fit.params[f"{prefix}scale"])
        assert shares == pytest.approx(life.cdf(times))
        heights = ax.yaxis.get_transform().transform(shares)
        assert np.corrcoef(np.log(times), heights)[0, 1] == pytest.approx(1, abs=1e-9)


def test_the_band_between_two_populations_is_that_of_the_share():
    fit = rf.fit(TWO, rf.Complete(100).simulate(TRUTH, rng=1))
    times, shares = fit.plot(Figure().subplots()).patches[0].get_xy().T
    between, limits = shares[(times > 150) & (times < 200)], fit.interval("weak_share", "wald")
    assert [between.min(), between.max()] == pytest.approx([limits.lower, limits.upper], abs=0.01)
