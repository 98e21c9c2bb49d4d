"""How long the first answer takes, each in a new process with an empty cache.

The unit is one warm Arrhenius-Weibull fit of the `imotor` data in surpyval. Importing reliframe and loading the data
are not timed; whatever is imported on first use is. With --cpu the times are processor times, for a busy machine.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time

import numpy as np
import sympy as sp
from timing import describe_machine, installed, show_time

import reliframe as rf

MOTORS, FANS = rf.datasets.load("imotor"), rf.datasets.load("genfan")


def arrhenius_weibull(use=130):
    return rf.fit(rf.Accelerated("weibull", rf.Arrhenius("temp_c", use=use)), MOTORS)


def new_class():
    class Own(rf.LifetimeModel, register=False):
        scale = shape = rf.Positive()

        def cumulative_hazard(self, t):
            return sp.log(1 + (t / self.scale) ** self.shape)

    return Own()


def timed(work, clock):
    began = clock()
    work()
    return clock() - began


def surpyval_fit(clock):
    from surpyval import WeibullAFT

    kelvins, running = MOTORS.covariates["temp_c"] + 273.15, (~MOTORS.failed).astype(int)

    def fit():
        # This is quicker than its AcceleratedLife.
        return WeibullAFT.fit(MOTORS.time, Z=11604.518 / kelvins[:, None], c=running)

    assert abs(fit().neg_ll() + arrhenius_weibull().loglik) < 1e-3
    return min(timed(fit, clock) for _ in range(5))


def first_fit(clock):
    return timed(arrhenius_weibull, clock)


def another_use(clock):
    arrhenius_weibull()
    return timed(lambda: arrhenius_weibull(use=120), clock)


def first_bound(clock):
    return timed(lambda: rf.fit(new_class(), FANS).interval(rf.Quantile(0.1), "calibrated", rng=1), clock)


def comparison(clock):
    # The same 18 in every release, so that their times can be compared.
    names = """birnbaum-saunders burr-xii chen exponential exponentiated-weibull gamma generalized-gamma gompertz
        inverse-gaussian inverse-weibull lindley loglogistic lognormal lomax normal rayleigh smallest-extreme-value
        weibull"""
    heat = rf.Arrhenius("temp_c", use=130)
    return timed(lambda: rf.compare(MOTORS, names.split(), relations=heat, progress=False), clock)


def refit_ratio(clock):
    """The time for a batch of refits of 30 rows on the tape, over that with the kernel."""
    model, plan = new_class(), rf.TypeII(30, failures=20)
    truth = model.given(scale=100, shape=2)
    data, samples = (
        plan.simulate(truth, rng=1),
        plan.draw(rf.distribution(truth), 5000, np.random.default_rng(1)),
    )
    fits = rf.fit(model, data), rf.fit(model, data, backend="compiled")
    assert [fit.evaluator for fit in fits] == ["tape", "kernel"]

    def refits(fit):
        return timed(lambda: fit.batch.refit(samples, fit.batch.solutions.point[0]), clock)

    tape, kernel = np.min([[refits(fit) for fit in fits] for _ in range(9)], axis=0)
    return tape / kernel


ROWS = {
    "first Arrhenius-Weibull fit": first_fit,
    "the same with another use=": another_use,
    "a new class: first fit and a calibrated B10": first_bound,
    "rf.compare of 18 accelerated models": comparison,
}


def in_new_process(measure, options):
    def once():
        with tempfile.TemporaryDirectory() as cache:
            command = [
                sys.executable,
                __file__,
                "--only",
                measure.__name__,
                *(["--cpu"] if options.cpu else []),
            ]
            return float(subprocess.check_output(command, env=os.environ | {"RELIFRAME_CACHE": cache}))

    return float(np.median([once() for _ in range(options.repeats)]))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cpu", action="store_true", help="measure processor time")
    parser.add_argument("--repeats", type=int, default=3, help="processes for each median")
    parser.add_argument("--only", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.only:
        print(globals()[options.only](time.process_time if options.cpu else time.perf_counter))
        return
    describe_machine()
    unit = in_new_process(surpyval_fit, options) if installed("surpyval") else None
    print(
        f"The unit, in surpyval {installed('surpyval')}: {show_time(unit)}"
        if unit
        else "No surpyval, so no unit"
    )
    for label, measure in ROWS.items():
        seconds = in_new_process(measure, options)
        print(f"{label:50}{show_time(seconds):>10}" + (f"{seconds / unit:8.2f} units" if unit else ""))
    print(
        f"{'a refit with no compiler, against the compiled one':50}{in_new_process(refit_ratio, options):9.2f}×"
    )


if __name__ == "__main__":
    main()
