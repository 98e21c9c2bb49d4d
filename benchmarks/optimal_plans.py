"""The time to find optimal plans, and how near the search for removals comes to trying every scheme.

python benchmarks/optimal_plans.py [--cases 200]
"""

import argparse
import time

import numpy as np

import reliframe as rf
from reliframe.design.question import Question
from reliframe.design.schemes import Schemes

GUESS, B10 = rf.Weibull(scale=1000, shape=2), rf.Quantile(0.1)
BOND = rf.Accelerated(rf.Weibull(), rf.Arrhenius("temp_c", use=50))
BOND = BOND.given(scale=11543, shape=1 / 0.6, activation_energy=0.7264)
READINGS = rf.ArrheniusDegradation(threshold=40).given(
    initial=4.47, rate=0.0136, acceleration=7.38, log_sd=-1.85
)
JOBS = {
    "all 3,876 schemes, n = 20, m = 5": lambda: rf.optimal_removals(GUESS, 20, failures=5, target=B10),
    "all 118,755 schemes, n = 30, m = 6": lambda: rf.optimal_removals(GUESS, 30, failures=6),
    "search, n = 100, m = 20": lambda: rf.optimal_removals(GUESS, 100, failures=20, max_duration=900),
    "sample size": lambda: rf.sample_size(lambda n: rf.TypeI(n, end=1000), GUESS, B10),
    "optimum levels": lambda: rf.optimal_levels(BOND, 300, end=183, highest={"temp_c": 120}, target=B10),
    "optimum degradation test": lambda: rf.optimal_levels(
        READINGS, 88, end=16, highest={"temp_c": 70}, target=B10
    ),
}
MODELS = (
    GUESS,
    rf.Weibull(scale=1, shape=0.7),
    rf.Lognormal(mu=0, sigma=1),
    rf.Loglogistic(scale=1, shape=3),
    rf.Gamma(shape=3, scale=1),
    rf.Lomax(shape=3, scale=1),
)
TARGETS = None, rf.Quantile(0.01), B10, rf.Quantile(0.3), rf.Quantile(0.5), rf.Quantile(0.9)
SIZES = (20, 5), (18, 8), (30, 5), (16, 12), (60, 4), (24, 6)


def seconds(job):
    start = time.process_time()
    job()
    return time.process_time() - start


def search_efficiency(rng, *, limited):
    """Of the search's scheme against the best of all, in a random case."""
    model, target, (n, failures) = (each[rng.integers(len(each))] for each in (MODELS, TARGETS, SIZES))
    question = Question.of(model, target, 0.95)
    criterion = question.criterion(np.eye(2))
    listed = Schemes(question.life, n, failures, criterion, np.inf)
    listed.list_all()
    if limited:
        listed.longest = rng.uniform(listed.durations.min(), listed.durations[listed.ranked()[0]])
    searched = Schemes(question.life, n, failures, criterion, listed.longest)
    searched.search()
    return np.exp(listed.costs[listed.ranked()[0]] - searched.costs[searched.ranked()[0]])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=200)
    cases, rng = parser.parse_args().cases, np.random.default_rng(17)
    for name, job in JOBS.items():
        print(f"{name:36} first {seconds(job):5.2f} s, again {seconds(job):5.2f} s of CPU time")
    for limited in (False, True):
        found = np.array([search_efficiency(rng, limited=limited) for _ in range(cases)])
        print(
            f"{'with' if limited else 'without'} max_duration: the search found the best scheme in "
            f"{(found > 1 - 1e-7).sum()} of {cases} cases, and was at worst {found.min():.3%} as efficient"
        )


if __name__ == "__main__":
    main()
