"""How often bounds on the survivors' future failures hold, with 10 expected failures. Prints a table of docs/forecasts.md.

The settings with one age are those of Tian, Meng, Nordman and Meeker: a share pf has failed when the data end, and
a further share d of all the units fails in the window. As there, a test with fewer than 2 failures is not counted.
"""

import argparse
import zlib
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import brentq

import reliframe as rf
from reliframe.methods.intervals import run_method

PROBABILITIES = np.array([0.05, 0.10, 0.90, 0.95])
FAILURES, POOL = 10, 20


@dataclass
class Setting:
    truth: object
    ages: np.ndarray
    count: np.ndarray
    targets: dict

    def failures(self, chances, rng):
        """The number in each cohort, and the cdf at each failure."""
        failed = rng.binomial(self.count, chances)
        return failed, np.repeat(chances, failed) * rng.random(failed.sum())

    def data(self, failed, shares):
        """With no plan, as field data come."""
        times = rf.distribution(self.truth).ppf(shares)
        count = np.append(np.ones(len(times)), self.count - failed)
        return rf.LifeData(
            np.append(times, self.ages), failed=np.arange(len(count)) < len(times), count=count
        )


def one_age(truth, pf, **more):
    life = rf.distribution(truth)
    age = life.ppf(pf)
    targets = {f"d = {d}": rf.FutureFailures(life.ppf(pf + d) - age) for d in (0.1, 0.2)}
    return Setting(truth, np.array([age]), np.array([round(FAILURES / pf)]), targets | more)


def staggered(truth):
    """1,700 units whose ages run up to 2,000 hours, most of them young, as the bearing cages' do."""
    ages = np.arange(100.0, 2001, 100)
    count = np.round(1700 * np.exp(-ages / 600) / np.exp(-ages / 600).sum()).astype(int)
    count = np.round(count * FAILURES / (rf.distribution(truth).cdf(ages) @ count)).astype(int)
    return Setting(
        truth, ages, count, {f"{within:,} hours": rf.FutureFailures(within) for within in (300, 2000)}
    )


def many_ages(shape):
    """100,000 units of 5,000 ages, too many rows to resample. The ages are exponential, so a few are very old."""
    ages, count = -600 * np.log(np.arange(0.5, 5000) / 5000), np.full(5000, 20)
    scale = brentq(lambda each: -np.expm1(-((ages / each) ** shape)) @ count - FAILURES, 1e3, 1e6)
    targets = {f"{within:,} hours": rf.FutureFailures(within) for within in (300, 2000)}
    return Setting(rf.Weibull(scale=scale, shape=shape), ages, count, targets)


SETTINGS = {
    "Weibull, shape 0.5, pf = 0.05": one_age(rf.Weibull(scale=1, shape=0.5), 0.05),
    "Weibull, shape 2, pf = 0.1": one_age(rf.Weibull(scale=1, shape=2), 0.1),
    "Weibull, shape 4, pf = 0.2": one_age(rf.Weibull(scale=1, shape=4), 0.2),
    "lognormal, pf = 0.05": one_age(rf.Lognormal(mu=0, sigma=1), 0.05),
    "lognormal, pf = 0.2": one_age(rf.Lognormal(mu=0, sigma=1), 0.2),
    "Weibull, shape 2, staggered entry": staggered(rf.Weibull(scale=8500, shape=2)),
    "Weibull, shape 4, 5,000 ages": many_ages(4),
    "Weibull, shape 2, pf = 0.5": replace(
        one_age(rf.Weibull(scale=1, shape=2), 0.5),
        targets={"next failure": rf.NextFailure(), "last failure": rf.NextFailure("last")},
    ),
}


def tests(setting, replicates, rng):
    """Taken evenly from a larger pool, in order of what decides a fit. That lessens the noise, and adds no bias."""
    chances = rf.distribution(setting.truth).cdf(setting.ages)
    pool = (setting.failures(chances, rng) for _ in range(POOL * replicates))
    pool = [each for each in pool if len(each[1]) >= 2 and (each[0] < setting.count).any()]
    pool.sort(key=lambda each: (len(each[1]), (-1) ** len(each[1]) * np.log(each[1]).sum()))
    return [setting.data(*each) for each in pool[rng.integers(POOL) :: POOL]]


def coverages(setting, methods, estimator, replicates, rng):
    """By target and method, the chance that each bound holds in each test."""
    law, found = setting.truth.law, {}
    truth = np.array(
        [scale.working(setting.truth.fixed[name]) for name, scale in zip(law.names, law.scales, strict=True)]
    )
    for data in tests(setting, replicates, rng):
        fit = rf.fit(setting.truth.unconstrained(), data, estimator=estimator)
        fit, seed = rf.Fit(replace(fit.batch, shared_work={}), data), rng.integers(2**32)
        for label, target in setting.targets.items():
            target = target.with_survivors(fit.batch)
            for method in methods:
                bounds = run_method(method, fit, target, PROBABILITIES, np.random.default_rng(seed)).values
                below = target.chances_below(law, truth, np.array([bounds]), PROBABILITIES)[0]
                found.setdefault((label, method.label), []).append(
                    np.where(PROBABILITIES < 0.5, 1 - below, below)
                )
    return {key: np.array(each) for key, each in found.items()}


def standard_errors(values):
    """From the differences between neighbours in the pool's order, and the pool's own noise."""
    within = np.mean(np.diff(values, axis=0) ** 2, axis=0) / 2
    return np.sqrt((within + values.var(axis=0) / POOL) / len(values))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*", help="run only the settings whose name has one of these")
    parser.add_argument("--draws", type=int, default=499)
    parser.add_argument("--replicates", type=int, default=800)
    parser.add_argument("--rivals", action="store_true", help="also the plug-in and the direct bootstrap")
    parser.add_argument("--estimator", default="likelihood", help="any other is bounded by the bootstrap")
    options = parser.parse_args()
    methods = [(rf.Calibrated if options.estimator == "likelihood" else rf.Bootstrap)(draws=options.draws)]
    methods += [rf.Bootstrap(draws=options.draws), rf.PlugIn()] if options.rivals else []
    print(
        "| setting | target | method | 95% lower | 90% lower | 90% upper | 95% upper |\n|---|---|---|--:|--:|--:|--:|"
    )
    for name, setting in SETTINGS.items():
        if options.words and not any(word in name for word in options.words):
            continue
        rng = np.random.default_rng(zlib.crc32(name.encode()))
        for labels, values in coverages(setting, methods, options.estimator, options.replicates, rng).items():
            pairs = zip(100 * values.mean(axis=0), 100 * standard_errors(values), strict=True)
            print(
                "|",
                " | ".join([name, *labels, *(f"{mean:.1f} ± {error:.1f}" for mean, error in pairs)]),
                "|",
                flush=True,
            )
