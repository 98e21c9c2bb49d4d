"""Times a right-censored Weibull fit, from arrays to estimates with standard errors, against the peers."""

import shutil
import subprocess
import sys
import tempfile
import tracemalloc
from functools import partial
from pathlib import Path

import numpy as np
import sympy as sp
from timing import (
    best_time,
    best_times,
    censored_weibull,
    describe_machine,
    installed,
    python_peers,
    show_time,
)

import reliframe as rf

SURVREG = """
library(survival)
d <- matrix(readBin(commandArgs(TRUE)[1], "double", 2e7), ncol = 2); t <- d[, 1]; f <- d[, 2]
once <- function() { m <- survreg(Surv(t, f) ~ 1); sqrt(diag(vcov(m))); m }
m <- once(); calls <- if (length(t) < 1000) 300 else 1
cat(min(replicate(3, system.time(for (i in 1:calls) once())[["elapsed"]])) / calls, exp(coef(m)), 1 / m$scale)
"""
FIRST_FITS = {
    "reliframe": "import reliframe as rf; rf.fit(rf.Weibull(), rf.LifeData(t, failed=f)).se",
    "lifelines": "import lifelines; lifelines.WeibullFitter().fit(t, f).variance_matrix_",
}


class OwnWeibull(rf.LifetimeModel):
    """Declared by another function, and with other names, than the built-in."""

    eta = rf.Positive()
    beta = rf.Positive()

    def cdf(self, t):
        return 1 - sp.exp(-((t / self.eta) ** self.beta))


def ours(times, failed, model=rf.Weibull):
    fit = rf.fit(model(), rf.LifeData(times, failed=failed))
    return tuple(fit.params.values()), fit.se


def survreg(times, failed):
    with tempfile.TemporaryDirectory() as folder:
        np.concatenate([times, failed]).tofile(path := Path(folder, "data"))
        done = subprocess.run(
            ["Rscript", "-e", SURVREG.strip().replace("\n", "; "), path],
            capture_output=True,
            text=True,
            check=True,
        )
    seconds, *estimates = map(float, done.stdout.split())
    return seconds, estimates


def compare(rows, peers):
    data = censored_weibull(rows)
    own_time, declared = best_times(partial(ours, *data), partial(ours, *data, OwnWeibull))
    estimates = np.array(ours(*data)[0])
    print(f"\n{rows:,} rows\n  {'reliframe':22}{show_time(own_time):>10}")
    results = {}
    for name, fit in peers.items():
        found = []
        results[name] = best_time(lambda fit=fit, found=found: found.append(fit(*data)[0])), found[0]
    if shutil.which("Rscript"):
        results["R survreg"] = survreg(*data)
    for name, (seconds, found) in results.items():
        gap = np.abs(found / estimates - 1).max()
        print(
            f"  {name:22}{show_time(seconds):>10}{seconds / own_time:8.0f}× ours   estimates differ by {gap:.0e}"
        )
    print(f"  {'a user’s own Weibull':22}{show_time(declared):>10}{declared / own_time:8.2f}× ours")


def scaling():
    small, large = censored_weibull(10**6), censored_weibull(10**7)
    times = best_times(partial(ours, *small), partial(ours, *large), rounds=3)
    tracemalloc.start()
    ours(*large)
    extra = tracemalloc.get_traced_memory()[1] / sum(column.nbytes for column in large)
    tracemalloc.stop()
    print(f"\n10,000,000 rows: {show_time(times[1])}, {times[1] / times[0]:.1f}× the time of 1,000,000")
    print(f"  peak extra memory {extra:.1f}× the input arrays")


def first_fit():
    print("\nA new process, import and a first fit")
    for name, code in FIRST_FITS.items():
        if name == "reliframe" or installed(name):
            command = [sys.executable, "-c", f"t, f = [3.0, 5, 8, 9, 14], [1, 1, 0, 1, 1]; {code}"]
            print(f"  {name:22}{show_time(best_time(partial(subprocess.run, command, check=True))):>10}")


if __name__ == "__main__":
    describe_machine()
    peers = python_peers()
    compare(30, peers)
    compare(10**6, peers)
    scaling()
    first_fit()
