"""How often the tests of fit reject at 5%: their size and their power. Prints tables of docs/adequacy.md."""

import argparse
import zlib
from contextlib import suppress
from dataclasses import replace

import numpy as np

import reliframe as rf
from reliframe.adequacy.reruns import assess

WEIBULL, LOGNORMAL = rf.Weibull(scale=1, shape=1.5), rf.Lognormal(mu=-0.3, sigma=0.8)
HEAT = rf.Arrhenius("temp_c", use=50)
HEATED = rf.Accelerated(rf.Weibull(), HEAT).given(scale=20, shape=2, activation_energy=0.7)
OVENS = rf.Arms("temp_c", {level: rf.TypeI(20, end=2) for level in (80, 100, 120)})
PROGRESSIVE = rf.Progressive([1] * 20)
RANDOM = rf.RandomCensoring(50, censoring=rf.Exponential(scale=1.5))
WINDOWS = rf.RightTruncated(60, truncated_above=np.linspace(0.8, 2.5, 60))


def planned(plan):
    return lambda truth, rng: plan.simulate(truth, rng=rng)


def unplanned(plan):
    """The same tests, as a file would give them."""
    return lambda truth, rng: rf.LifeData.from_samples(plan.simulate(truth, rng=rng).samples)


def late_entry(truth, rng):
    life, entry = rf.distribution(truth), rng.uniform(0, 1, 80)
    lives = life.isf(life.sf(entry) * rng.random(80))
    return rf.LifeData(np.minimum(lives, entry + 0.7), failed=lives <= entry + 0.7, entry=entry)


def rounded(truth, rng):
    sample = rf.Complete(100).simulate(truth, rng=rng).samples
    return rf.LifeData.from_samples(replace(sample, time=np.maximum(sample.time.round(1), 0.1)))


SIZE = {
    "Type I, 32 of 50 fail": (WEIBULL, planned(rf.TypeI(50, end=1))),
    "Type I, 10 of 200 fail": (WEIBULL, planned(rf.TypeI(200, end=0.138))),
    "Type I, lognormal, 12 of 30 fail": (LOGNORMAL, planned(rf.TypeI(30, end=0.6))),
    "progressive, 20 of 40": (WEIBULL, planned(PROGRESSIVE)),
    "progressive, plan not given": (WEIBULL, unplanned(PROGRESSIVE)),
    "random, 29 of 50 fail": (WEIBULL, planned(RANDOM)),
    "random, plan not given": (WEIBULL, unplanned(RANDOM)),
    "random, 13 of 100 fail, plan not given": (
        WEIBULL,
        unplanned(rf.RandomCensoring(100, censoring=rf.Exponential(scale=0.25))),
    ),
    "6 inspections of 100": (WEIBULL, planned(rf.Inspections(100, times=np.arange(1, 7) / 4))),
    "late entry, 80 units": (WEIBULL, late_entry),
    "right-truncated, 60": (WEIBULL, planned(WINDOWS)),
    "accelerated, 3 × 20": (HEATED, planned(OVENS)),
    "100 rounded to 0.1 of the scale": (WEIBULL, rounded),
}
POWER = {
    "lognormal, 50 complete": (LOGNORMAL, planned(rf.Complete(50))),
    "lognormal, Type I, 129 of 200": (LOGNORMAL, planned(rf.TypeI(200, end=1))),
    "lognormal, random, 50": (LOGNORMAL, unplanned(RANDOM)),
    "lognormal, 6 inspections of 200": (LOGNORMAL, planned(rf.Inspections(200, times=np.arange(1, 7) / 4))),
}


def rejected(model, truth, simulate, replicates, draws, rng):
    """For each test, the share rejected among the samples that have an estimate; and how many have."""
    found = []
    for _ in range(replicates):
        with suppress(rf.NoEstimateError):
            found.append(assess(rf.fit(model, simulate(truth, rng)), draws, rng).p_values <= 0.05)
    return np.mean(found, axis=0), len(found)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*", help="run only the settings whose name has one of these")
    parser.add_argument("--draws", type=int, default=99)
    parser.add_argument("--replicates", type=int, default=10_000)
    parser.add_argument("--power", action="store_true", help="fit a Weibull to data that are not")
    options = parser.parse_args()
    print("| setting | KS | CvM | AD | standard error |\n|---|--:|--:|--:|--:|")
    for name, (truth, simulate) in (POWER if options.power else SIZE).items():
        if not options.words or any(word in name for word in options.words):
            model = rf.Weibull() if options.power else truth.unconstrained()
            rng = np.random.default_rng(zlib.crc32(name.encode()))
            shares, count = rejected(model, truth, simulate, options.replicates, options.draws, rng)
            cells = [*shares, np.sqrt(shares * (1 - shares) / count).max()]
            print(f"| {name} | {' | '.join(f'{100 * each:.1f}' for each in cells)} |", flush=True)
