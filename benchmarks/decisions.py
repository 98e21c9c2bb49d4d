"""The time of a forecast for a million units, of cautions, and of a report."""

import tempfile
from pathlib import Path

import numpy as np
from timing import best_time, describe_machine, show_time

import reliframe as rf


def fleet(units):
    """Each unit has an age of its own, and about 1% have failed."""
    rng = np.random.default_rng(1)
    ages, lives = rng.uniform(0, 2000, units), 1e4 * rng.weibull(2, units)
    return rf.LifeData(np.minimum(ages, lives), failed=lives < ages)


if __name__ == "__main__":
    describe_machine()
    fans, million = rf.datasets.load("genfan"), fleet(10**6)
    small, large = (rf.fit(rf.Weibull(), each) for each in (fans, million))
    with tempfile.TemporaryDirectory() as folder:
        works = {
            "a forecast, 70 fans": lambda: small.interval(rf.FutureFailures(2000), rng=1),
            "a forecast, a million ages": lambda: large.interval(rf.FutureFailures(500), rng=1),
            "the same for 12 periods": lambda: large.forecast(100, rng=1),
            "a fit with its cautions, 70 fans": lambda: rf.fit(rf.Weibull(), fans).cautions,
            "the same, a million rows": lambda: rf.fit(rf.Weibull(), million).cautions,
            "an HTML report, 70 fans": lambda: small.report(Path(folder, "fans.html"), rng=1),
        }
        for name, work in works.items():
            print(f"{name}: {show_time(best_time(work))}")
