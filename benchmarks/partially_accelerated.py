"""The study of Prakash and Singh (2018), redone. Prints the table of docs/papers.md."""

import argparse

import numpy as np
from scipy import stats

import reliframe as rf

THETA, FACTOR, LEVEL = 1.0, 2.0, 0.95
TRUTH = rf.Accelerated(rf.Gompertz(rate=1), rf.Factor("accelerated"), on="hazard").given(
    theta=THETA, factor=FACTOR
)
REMOVALS = {5: [1, 2, 0, 2, 1], 10: [1, 0, 0, 5, 0, 0, 1, 4, 2, 1]}
CONFIDENCE = {
    "Wald": rf.Wald(scale="natural"),
    "log-Wald": rf.Wald(),
    "bootstrap": rf.Bootstrap(kind="percentile"),
}
BAYES = {"Bayes": rf.Bayes(prior={"theta": stats.gamma(1), "factor": "log-uniform"})}


def plans(m):
    return {
        "progressive first-failure": rf.Progressive(REMOVALS[m], group_size=5),
        "first-failure": rf.FirstFailure(m, group_size=5),
        "progressive": rf.Progressive(REMOVALS[m]),
        "Type-II": rf.TypeII(30, failures=m),
        "complete": rf.Complete(m),
    }


def exact_coverage(m):
    """θ/θ̂ is Gamma(m)/m and β̂/β is F(2m, 2m), under every one of the plans."""
    z, cells = stats.norm.ppf((1 + LEVEL) / 2), []
    for ratio, error in ((stats.gamma(m, scale=1 / m), m**-0.5), (stats.f(2 * m, 2 * m), (2 / m) ** 0.5)):
        reach = np.array([-z, z]) * error
        percentiles = 1 / ratio.ppf([(1 + LEVEL) / 2, (1 - LEVEL) / 2])
        cells += [
            f"{100 * np.diff(ratio.cdf(ends))[0]:.1f}" for ends in (1 + reach, np.exp(reach), percentiles)
        ]
    return cells


def row(m, name, arm, replicates, workers, seed):
    plan, options = (
        rf.Arms("accelerated", {0: arm, 1: arm}),
        {"levels": [LEVEL], "replicates": replicates, "rng": seed, "workers": workers},
    )
    fitted = rf.study(TRUTH, plan, ["theta", "factor"], CONFIDENCE, **options)
    predicted = rf.study(TRUTH, plan, {"life": rf.FutureLife()}, BAYES, **options)
    intervals = [*fitted.intervals.itertuples(), *predicted.intervals.itertuples()]
    if failed := sum(each.failed + each.infinite for each in intervals):
        name += f" ({failed} failed or infinite)"
    estimates = [f"{each.mean:.2f}" for each in fitted.estimates.itertuples()]
    return [
        m,
        name,
        f"{plan.expected_duration(TRUTH):.2f}",
        *estimates,
        *(f"{100 * each.coverage:.1f} ({each.mean_length:.2f})" for each in intervals),
    ]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replicates", type=int, default=1000)
    parser.add_argument("--workers", type=int)
    arguments = parser.parse_args()
    columns = [
        "m",
        "plan",
        "duration",
        "θ̂",
        "β̂",
        *(f"{t} {method}" for t in "θβ" for method in CONFIDENCE),
        "life Bayes",
    ]
    print(f"| {' | '.join(columns)} |\n|{'---|' * len(columns)}")
    for m in REMOVALS:
        rows = (
            row(m, *each, arguments.replicates, arguments.workers, 10 * m + k)
            for k, each in enumerate(plans(m).items())
        )
        for cells in rows:
            print(f"| {' | '.join(map(str, cells))} |", flush=True)
        means = [f"{value * m / (m - 1):.2f}" for value in (THETA, FACTOR)]
        print(f"| {m} | exact, any plan | | {' | '.join(means + exact_coverage(m))} | |")
