"""How often the 95% band and pointwise limits of `nonparametric` hold the truth. Prints a table of docs/adequacy.md."""

import argparse
import zlib

import numpy as np
from goodness_size import PROGRESSIVE, RANDOM, WEIBULL, WINDOWS, late_entry, planned

import reliframe as rf


def own_inspections(truth, rng):
    """Each unit is looked at every 0.4, from a time of its own."""
    lives, phase = rf.distribution(truth).rvs(100, rng=rng), rng.uniform(0, 0.4, 100)
    found = phase + 0.4 * np.ceil((lives - phase) / 0.4)
    return rf.LifeData.intervals(np.maximum(found - 0.4, 0), found)


def seen_once(truth, rng):
    lives, ages = rf.distribution(truth).rvs(300, rng=rng), rng.uniform(0, 2, 300)
    return rf.LifeData.intervals(np.where(lives <= ages, 0, ages), np.where(lives <= ages, ages, np.inf))


SETTINGS = {
    "20 complete": planned(rf.Complete(20)),
    "Type I, 10 of 200 fail": planned(rf.TypeI(200, end=0.138)),
    "progressive, 20 of 40": planned(PROGRESSIVE),
    "random, 29 of 50 fail": planned(RANDOM),
    "random, 290 of 500 fail": planned(rf.RandomCensoring(500, censoring=rf.Exponential(scale=1.5))),
    "6 inspections of 100": planned(rf.Inspections(100, times=np.arange(1, 7) / 4)),
    "late entry, 80 units": late_entry,
    "right-truncated, 60": planned(WINDOWS),
    "overlapping intervals, 100": own_inspections,
    "overlapping: 300, each seen once": seen_once,
}


def covered(data, middle):
    """Whether the band holds at every corner, and the pointwise limits at one time."""
    (curve,) = rf.nonparametric(data).curves.values()
    corners, life = curve.knots[1:], rf.distribution(WEIBULL)
    times = np.r_[middle, corners, np.nextafter(corners, -np.inf)]
    found, (first, last) = curve.reliability(times), life.sf(curve.window)
    truth = np.clip((life.sf(times) - last) / (first - last), 0, 1)
    inside = (found["band_lower"] <= truth) & (truth <= found["band_upper"])
    return inside.all(), found["lower"][0] <= truth[0] <= found["upper"][0]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*", help="run only the settings whose name has one of these")
    parser.add_argument("--replicates", type=int, default=2000)
    options = parser.parse_args()
    print("| setting | band | pointwise | standard error |\n|---|--:|--:|--:|")
    for name, simulate in SETTINGS.items():
        if not options.words or any(word in name for word in options.words):
            rng, middle = np.random.default_rng(zlib.crc32(name.encode())), 0.1 if "Type I" in name else 0.75
            shares = np.mean(
                [covered(simulate(WEIBULL, rng), middle) for _ in range(options.replicates)], axis=0
            )
            cells = [*shares, np.sqrt(shares * (1 - shares) / options.replicates).max()]
            print(f"| {name} | {' | '.join(f'{100 * each:.1f}' for each in cells)} |", flush=True)
