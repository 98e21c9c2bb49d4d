"""How often the 90% bound of `rf.demonstrated` on B10 is on the safe side of the truth.

Run as `python benchmarks/demonstration_coverage.py --replicates 1000`. It prints a Markdown table.
"""

import argparse
import math

import numpy as np

import reliframe as rf

B10 = rf.Quantile(0.1)
# Each has a median of 1.
MODELS = {
    "Weibull, shape 2": (rf.Weibull(shape=2), {"scale": math.log(2) ** -0.5}),
    "lognormal, sigma 0.5": (rf.Lognormal(sigma=0.5), {"mu": 0.0}),
}
PLANS = [
    rf.TypeII(20, failures=3),
    rf.TypeI(20, end=0.6),
    rf.TypeI(20, end=1.5),
    rf.Inspections(20, times=[0.25, 0.5, 0.75, 1.0]),
]


def coverage(model, values, plan, replicates):
    truth, rng = model.given(**values), np.random.default_rng(1)
    bounds = [rf.demonstrated(model, plan.simulate(truth, rng=rng), B10).lower for _ in range(replicates)]
    share = np.mean(np.array(bounds) <= rf.evaluate(truth, B10))
    return f"{100 * share:.1f}% ± {100 * math.sqrt(share * (1 - share) / replicates):.1f}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replicates", type=int, default=1000)
    replicates = parser.parse_args().replicates
    print(f"| plan | {' | '.join(MODELS)} |\n|---|{'---|' * len(MODELS)}")
    for plan in PLANS:
        cells = (coverage(*each, plan, replicates) for each in MODELS.values())
        print(f"| `{plan!r}` | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
