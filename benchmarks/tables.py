"""A table of ten calibrated B-lives against one, under Type-II and Type-I censoring."""

from timing import best_times, describe_machine, show_time

import reliframe as rf

TARGETS = [rf.Quantile(p) for p in (0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.5)]
TRUTH = rf.Weibull(scale=100, shape=2)


def compare(plan, side):
    fit = rf.fit(rf.Weibull(), plan.simulate(TRUTH, rng=1))
    one, ten = best_times(
        lambda: fit.interval(rf.Quantile(0.1), "calibrated", side=side, rng=1),
        lambda: fit.table(TARGETS, "calibrated", side=side, rng=1),
    )
    print(f"{plan!r}, {side}: one {show_time(one)}, ten {show_time(ten)}, ratio {ten / one:.1f}")


if __name__ == "__main__":
    describe_machine()
    for plan in (rf.TypeII(10, failures=5), rf.TypeII(30, failures=10), rf.TypeII(100, failures=50)):
        for side in ("two-sided", "lower"):
            compare(plan, side)
    compare(rf.TypeI(30, end=65), "two-sided")
