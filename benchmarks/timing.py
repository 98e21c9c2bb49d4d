"""Shared by the benchmarks: timing, the data, and the peers' fits."""

import os
import platform
import time
import warnings
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

import numpy as np


def best_time(work, seconds=1.0):
    """The least time for one call, over batches that fill about `seconds`, after a call to warm up."""
    began = time.perf_counter()
    work()
    once = time.perf_counter() - began
    if once > max(5 * seconds, 5):
        return once
    began = time.perf_counter()
    work()
    best = time.perf_counter() - began
    calls = max(1, int(seconds / 10 / best))
    for _ in range(10 if best < seconds / 10 else 2):
        began = time.perf_counter()
        for _ in range(calls):
            work()
        best = min(best, (time.perf_counter() - began) / calls)
    return best


def best_times(*works, rounds=5):
    """As `best_time` for each, taking turns, so that a change in the machine's speed meets them all."""
    return np.min([[best_time(work, seconds=0.3) for work in works] for _ in range(rounds)], axis=0)


def show_time(seconds):
    size, unit = next((pair for pair in ((1, "s"), (1e-3, "ms")) if seconds >= pair[0]), (1e-6, "µs"))
    return f"{seconds / size:.3g} {unit}"


def censored_weibull(rows, seed=0):
    """Times and failure flags, with about a third censored at random times."""
    rng = np.random.default_rng(seed)
    life, watched = 1000 * rng.weibull(1.5, rows), rng.uniform(0, 2600, rows)
    return np.minimum(life, watched), life <= watched


# Each goes from arrays to (scale, shape), and to standard errors where the peer has them.


def _surpyval(times, failed):
    import surpyval

    fit = surpyval.Weibull.fit(x=times, c=(~failed).astype(int))
    return tuple(fit.params), np.sqrt(np.diag(fit.hess_inv))


def _lifelines(times, failed):
    from lifelines import WeibullFitter

    fit = WeibullFitter().fit(times, failed)
    return (fit.lambda_, fit.rho_), np.sqrt(np.diag(fit.variance_matrix_))


def _reliability(times, failed):
    from reliability.Fitters import Fit_Weibull_2P

    fit = Fit_Weibull_2P(times[failed], times[~failed], show_probability_plot=False, print_results=False)
    return (fit.alpha, fit.beta), (fit.alpha_SE, fit.beta_SE)


def _scipy(times, failed):
    from scipy import stats

    shape, _, scale = stats.weibull_min.fit(stats.CensoredData.right_censored(times, ~failed), floc=0)
    return (scale, shape), None


def installed(name):
    try:
        return version(name)
    except PackageNotFoundError:
        return None


def python_peers():
    """The installed peers' fits, by name and version."""
    warnings.simplefilter("ignore")
    peers = {"surpyval": _surpyval, "lifelines": _lifelines, "reliability": _reliability, "scipy": _scipy}
    if missing := [name for name in peers if not installed(name)]:
        print(f"Not installed, so left out: {', '.join(missing)}")
    return {f"{name} {installed(name)}": fit for name, fit in peers.items() if installed(name)}


def describe_machine():
    details = Path("/proc/cpuinfo").read_text() if Path("/proc/cpuinfo").exists() else ""
    name = next((line.split(":")[1].strip() for line in details.splitlines() if "model name" in line), None)
    vectors = ", AVX-512" * ("avx512f" in details)
    print(
        f"{name or platform.machine()}, {os.cpu_count()} cores{vectors}, Python {platform.python_version()}"
    )
