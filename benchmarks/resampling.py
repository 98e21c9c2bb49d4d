"""Times the parametric bootstrap against a loop over the peers' fits, and how studies scale."""

import time
import tracemalloc
from functools import partial

from timing import best_time, best_times, describe_machine, python_peers, show_time

import reliframe as rf

TRUTH, B10 = rf.Weibull(scale=1000, shape=1.5), rf.Quantile(0.1)


def fit_each(fit, samples):
    return [fit(*each) for each in samples]


def bootstrap(peers):
    print("\nParametric bootstrap of B10, 30 units, for each of 1,999 draws")
    for plan in (rf.Complete(30), rf.TypeII(30, failures=20), rf.TypeI(30, end=1060)):
        samples = [plan.simulate(TRUTH, rng=seed) for seed in range(10)]
        units = [
            (each.time.repeat(each.count.astype(int)), each.failed.repeat(each.count.astype(int)))
            for each in samples
        ]
        loops = {name: partial(fit_each, fit, units) for name, fit in peers.items()}
        fastest = min(loops, key=lambda name: best_time(loops[name], seconds=0.3))
        resample = partial(rf.fit("weibull", samples[0]).interval, B10, "bootstrap", rng=1)
        ours, theirs = best_times(resample, loops[fastest]) / [1999, len(units)]
        print(f"  {plan!r:26}{show_time(ours):>10}   {fastest} {show_time(theirs)}: {theirs / ours:,.0f}×")


def run_study(replicates, method, workers):
    began = time.perf_counter()
    rf.study(
        TRUTH,
        rf.TypeII(30, failures=20),
        [B10],
        [method],
        replicates=replicates,
        rng=1,
        workers=workers,
        progress=False,
    )
    return time.perf_counter() - began


def studies():
    print("\nA study of B10; the time on two workers includes starting the second")
    run_study(8, "bootstrap", 1)
    for method, replicates in (("bootstrap", 5000), ("profile", 2_000_000)):
        one, two = (run_study(replicates, method, workers) for workers in (1, 2))
        print(
            f"  {method:10}{replicates:>10,} replicates: {one:.1f} s on one worker, {two:.1f} s on two: {one / two:.2f}×"
        )
        from loky import get_reusable_executor

        get_reusable_executor().shutdown()
    print("\nTen times the replicates, on one worker")
    for method, replicates in (("bootstrap", 200), ("profile", 50_000)):
        times, peaks = (
            [min(run_study(each, method, 1) for _ in range(2)) for each in (replicates, 10 * replicates)],
            [],
        )
        for each in (replicates, 10 * replicates):
            tracemalloc.start()
            run_study(each, method, 1)
            # A replicate's results are an estimate, a flag and two bounds.
            peaks.append((tracemalloc.get_traced_memory()[1] - 32 * each) / 1e6)
            tracemalloc.stop()
        memory = f"peak memory beside the results {peaks[0]:.1f} MB, then {peaks[1]:.1f} MB"
        print(f"  {method:10}{times[1] / times[0]:5.1f}× the time; {memory}")


if __name__ == "__main__":
    describe_machine()
    bootstrap(python_peers())
    studies()
