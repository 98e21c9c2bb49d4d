"""Reproduces a published table of the coverage of Bayes bounds on P(strength > stress), and times it.

python benchmarks/stress_strength_coverage.py [--speed-only] [--workers N]
"""

import argparse
import math
import time
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.integrate import quad
from scipy.optimize import brentq

import reliframe as rf

TABLE = Path(__file__).resolve().parents[1] / "tests" / "reference" / "stress-strength-coverage.csv"
SETTING = ["reliability", "strength_scale", "n_strength", "n_stress", "location"]
NOMINALS = {0.05: "coverage_05", 0.95: "coverage_95"}
REPLICATES = PUBLISHED_REPLICATES = 10_000
SHIFTED = rf.Shifted(rf.Exponential())
MODEL = rf.StressStrength(strength=SHIFTED, stress=SHIFTED, shared=("location",))


def design(reliability, scale, n_strength, n_stress, location):
    truth = MODEL.given(strength_scale=scale, stress_scale=scale * (1 / reliability - 1), location=location)
    return truth, rf.Arms("role", {"strength": rf.Complete(n_strength), "stress": rf.Complete(n_stress)})


def run_study(setting, powers, seed, workers=1, replicates=REPLICATES):
    methods = {str(power): rf.Bayes(prior=rf.ReferencePrior(threshold_power=power)) for power in powers}
    options = {"replicates": replicates, "rng": seed, "workers": workers, "progress": False}
    return rf.study(*design(*setting), targets={"R": rf.Reliability()}, methods=methods, **options).bounds


def compare(table, workers=1):
    """Each published figure, with ours and their difference in standard errors of both studies."""
    rows = []
    for setting, published in table.groupby(SETTING):
        bounds = run_study(setting, published.threshold_power, int(published.index[0]), workers)
        for ours in bounds.itertuples():
            row = published[published.threshold_power.astype(str) == ours.method]
            theirs = row[NOMINALS[round(ours.nominal, 2)]].item()
            both = (ours.coverage + theirs) / 2
            # The table is rounded to three decimals.
            variance = both * (1 - both) * (1 / REPLICATES + 1 / PUBLISHED_REPLICATES) + 0.001**2 / 12
            z = (ours.coverage - theirs) / math.sqrt(variance)
            rows.append((*setting, ours.method, ours.nominal, theirs, ours.coverage, z, ours.failed))
    return pd.DataFrame(rows, columns=[*SETTING, "power", "nominal", "published", "ours", "z", "failed"])


def marginal(strength, stress, power):
    """The posterior density of R, in plain floats, scaled to be near 1 at its peak."""
    n1, n2, least = len(strength), len(stress), float(min(strength.min(), stress.min()))
    x, y, order = float(strength.sum()), float(stress.sum()), n1 + n2 + power - 1

    def density(r, unit=1.0):
        odds = r / (1 - r)
        rate, total = n1 + n2 * odds, x + odds * y
        difference = (total - rate * least) ** -order - total**-order
        return odds**n2 * rate ** (power - 1) * difference / (r * (1 - r) * unit)

    odds = (x / n1 - least) / (y / n2 - least)
    unit = density(odds / (1 + odds))
    return lambda r: density(r, unit)


def bounds_by_quad(density):
    total = quad(density, 0, 1)[0]
    return [
        brentq(lambda r, p=p: quad(density, 0, r)[0] - p * total, 1e-9, 1 - 1e-9, xtol=1e-6) for p in NOMINALS
    ]


def coverage_by_quad(density, reliability):
    """Whether the bounds cover, without finding them."""
    return quad(density, 0, reliability)[0] / quad(density, 0, 1)[0]


def seconds_each(work, count):
    times = []
    for _ in range(3):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times) / count


def speed(table, loops=60):
    """Seconds for one replicate under one prior, averaged over a setting for each pair of sample sizes."""
    settings = table.groupby(["n_strength", "n_stress"]).sample(1, random_state=0)[SETTING]
    powers, rng, times = table.threshold_power.unique().tolist(), np.random.default_rng(0), []
    for setting in settings.itertuples(index=False):
        reliability, scale, n1, n2, location = setting
        scales = scale, scale * (1 / reliability - 1)
        samples = [
            [location + rng.exponential(*each) for each in zip(scales, (n1, n2), strict=True)]
            for _ in range(loops)
        ]
        densities = [marginal(*sample, power) for sample in samples for power in powers]
        works = [
            (lambda s=setting: run_study(tuple(s), powers, 0), REPLICATES * len(powers)),
            (lambda d=densities: [bounds_by_quad(each) for each in d], len(densities)),
            (lambda d=densities, r=reliability: [coverage_by_quad(each, r) for each in d], len(densities)),
        ]
        times.append([seconds_each(*each) for each in works])
    return np.mean(times, axis=0)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--speed-only", action="store_true", help="skip the table")
    parser.add_argument("--workers", type=int, default=1, help="for the table; the timing always uses one")
    options, table = parser.parse_args(), pd.read_csv(TABLE)
    ours, loop, shortcut = speed(table)
    print(f"rf.study: simulate, fit and bound:   {1e6 * ours:8.1f} µs for a replicate and prior")
    print(f"quad in brentq, for the same bounds: {1e6 * loop:8.1f} µs, {loop / ours:.1f}× as long")
    print(f"two quads, for coverage alone:       {1e6 * shortcut:8.1f} µs, {shortcut / ours:.1f}× as long")
    if options.speed_only:
        return 0
    start = time.perf_counter()
    result = compare(table, options.workers)
    size, difference = result.z.abs(), (result.ours - result.published).abs()
    print(f"{len(table)} rows in {time.perf_counter() - start:.0f} s; {result.failed.sum()} bounds failed")
    print(f"difference: mean {difference.mean():.4f}, largest {difference.max():.4f}")
    print(f"in standard errors: root mean square {(size**2).mean() ** 0.5:.2f}, largest {size.max():.2f}")
    for limit in (2, 3):
        by_chance = len(size) * math.erfc(limit / math.sqrt(2))
        print(f"beyond {limit}: {(size > limit).sum()} of {len(size)}; chance gives {by_chance:.1f}")
    print(result.loc[size.nlargest(5).index].to_string(index=False))
    # Of 600 standard normals, the largest passes 4 in one run of 27.
    return int(size.max() > 4)


if __name__ == "__main__":
    raise SystemExit(main())
