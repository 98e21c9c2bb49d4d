"""Times `goodness_of_fit` against `scipy.stats.goodness_of_fit` at equal draws, in CPU seconds, and on large samples."""

import argparse
import time

import numpy as np
from scipy import stats
from timing import censored_weibull, describe_machine, show_time

import reliframe as rf


def cpu_time(work, repeats=1):
    def once():
        began = time.process_time()
        work()
        return time.process_time() - began

    return min(once() for _ in range(repeats))


def against_scipy(model, peer, times, logged, draws):
    """SciPy gives one statistic in a call, and reliframe three. Both times include the first fit."""
    ours = cpu_time(lambda: rf.fit(model, rf.LifeData(times)).goodness_of_fit(draws, rng=1), repeats=5)
    values, known = (np.log(times), None) if logged else (times, {"loc": 0})
    theirs = cpu_time(
        lambda: stats.goodness_of_fit(
            peer, values, known_params=known, statistic="ad", n_mc_samples=draws, rng=1
        )
    )
    name = f"{peer.name}{' on log times' * logged}"
    print(
        f"| {model}, {len(times)} | {name} | {show_time(ours)} | {show_time(theirs)} | {theirs / ours:.0f}× |"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, default=1999)
    parser.add_argument("--rows", type=int, nargs="*", default=[10_000, 100_000], help="of the large samples")
    options = parser.parse_args()
    describe_machine()
    print("| model, units | SciPy's distribution | reliframe | SciPy | ratio |\n|---|---|--:|--:|--:|")
    for size in 23, 100:
        lives = 80 * np.random.default_rng(size).weibull(2, size)
        against_scipy("weibull", stats.weibull_min, lives, False, options.draws)
        against_scipy("weibull", stats.gumbel_l, lives, True, options.draws)
        against_scipy("lognormal", stats.lognorm, lives, False, options.draws)
    for rows in options.rows:
        times, failed = censored_weibull(rows)
        fit = rf.fit("weibull", rf.LifeData(times, failed=failed))
        print(
            f"{rows:,} rows, randomly censored: {show_time(cpu_time(lambda fit=fit: fit.goodness_of_fit(options.draws)))}"
        )
