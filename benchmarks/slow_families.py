"""Times the families that lean on special functions or on quadrature, each against a yardstick.

Times are CPU times, summed over threads. Give words on the command line to run only the matching rows.
"""

import sys
import time
import warnings
from functools import partial

import numpy as np
import sympy as sp
from families import B10, ours, peers_for, sample
from timing import describe_machine, show_time

import reliframe as rf


class LogT(rf.LifetimeModel, register=False):
    """Declared by a density with no closed integral."""

    mu = rf.Real()
    sigma = rf.Positive()
    freedom = rf.Positive()

    def pdf(self, t):
        z, n = (sp.log(t) - self.mu) / self.sigma, self.freedom
        return (1 + z**2 / n) ** (-(n + 1) / 2) / (t * self.sigma * sp.sqrt(n) * sp.beta(n / 2, sp.S.Half))


class BetaPrime(rf.LifetimeModel, register=False):
    """Declared by the incomplete beta function, with both its shapes free."""

    scale = rf.Positive()
    a = rf.Positive()
    b = rf.Positive()

    def cdf(self, t):
        return sp.betainc_regularized(self.a, self.b, 0, t / (t + self.scale))


def cpu_time(work, seconds=1.0):
    """The least time for one call, of as many as fill about `seconds`."""
    times = []
    while sum(times[1:]) < seconds and sum(times) < 5 * seconds:
        began = time.process_time()
        work()
        times.append(time.process_time() - began)
    return min(times)


def censored(model):
    return rf.fit(model, rf.LifeData.intervals(*sample("weibull", 30, False)))


def log_t():
    return rf.fit(LogT(), rf.LifeData(np.exp(1 + 0.2 * np.random.default_rng(0).standard_t(4, 69))))


def beta_prime():
    rng = np.random.default_rng(0)
    life, watched = 500 * rng.gamma(3, size=100) / rng.gamma(2, size=100), rng.uniform(0, 3000, 100)
    return rf.fit(BetaPrime(), rf.LifeData(np.minimum(life, watched), failed=life <= watched))


def strength_and_stress():
    model = rf.StressStrength(strength=rf.Weibull(), stress=rf.Lognormal())
    return rf.fit(model, rf.datasets.load("simulated-pins"))


LARGE_FITS = {"censored gamma": ("gamma", False), "interval Weibull": ("weibull", True)}
# label: (the fit, the target, the most times the Weibull's time that it should take)
INTERVALS = {
    "generalised gamma, B10": (partial(censored, rf.GeneralizedGamma()), B10, 150),
    "log-t, B10": (log_t, B10, 500),
    "beta prime, B10": (beta_prime, B10, 500),
    "P(strength > stress)": (strength_and_stress, rf.Reliability(), 60),
}


def chosen(rows):
    return [each for each in rows.items() if any(word in each[0] for word in sys.argv[1:] or [""])]


def large_fits():
    print("\nFits of 100,000 rows, and how many times faster than surpyval (the aim is 30)")
    for label, (name, inspected) in chosen(LARGE_FITS):
        data = sample(name, 10**5, inspected)
        seconds, peer = cpu_time(partial(ours, name, *data)), peers_for(name, inspected).get("surpyval")
        against = f"{cpu_time(partial(peer, name, *data)) / seconds:10,.0f}×" if peer else ""
        print(f"  {label:28}{show_time(seconds):>10}{against}", flush=True)


def intervals():
    unit = cpu_time(partial(censored(rf.Weibull()).interval, B10, "calibrated", rng=1))
    print(f"\nCalibrated intervals, against {show_time(unit)} for a Weibull's B10 on 30 censored rows")
    for label, (fitted, target, aim) in chosen(INTERVALS):
        seconds = cpu_time(partial(fitted().interval, target, "calibrated", rng=1))
        print(
            f"  {label:28}{show_time(seconds):>10}{seconds / unit:10,.0f}×   (the aim is {aim})", flush=True
        )


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    describe_machine()
    large_fits()
    intervals()
