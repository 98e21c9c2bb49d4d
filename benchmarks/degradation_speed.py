"""Times one full setting of the degradation study against a loop over SciPy's BFGS, and measures its memory."""

import resource
import sys
import time

import numpy as np
from degradation_design import MODELS, PUBLISHED, published_methods, run
from scipy.optimize import minimize
from timing import best_time, describe_machine, show_time

import reliframe as rf

SETTING, DRAWS = PUBLISHED["1-1"], 1999


def negative_loglik(x, y, tau, stress):
    """With its exact gradient, in the coordinates that reliframe uses."""
    terms = np.array([tau**0, stress * tau, stress * tau**2])[: len(x) - 3]
    change, log_sd = tau * np.exp(x[1] + x[2] * stress), x[3:] @ terms
    precision = np.exp(-log_sd)
    z = (y - x[0] + change) * precision
    pull = z * precision
    slopes = [-pull.sum(), pull @ change, pull @ (change * stress), *(terms @ (1 - z * z))]
    return log_sd.sum() + z @ z / 2, np.array(slopes)


def scipy_refit(model, count=40):
    """Seconds for one refit of a residual resample, started at the estimate."""
    data, rng = SETTING.plan.simulate(SETTING.truth, rng=0), np.random.default_rng(0)
    fit, stress = rf.fit(model, data), 1000 / 298.15 - 1000 / (data.covariates["temp_c"] + 273.15)
    path, start = fit.path().at(data.covariates), np.array(list(fit.params.values()))
    start[1] = np.log(start[1])
    samples = path.response(
        data.time, rng.choice(path.residuals(data.time, data.response), (count, data.units))
    )

    def loop():
        with np.errstate(all="ignore"):
            return [
                minimize(negative_loglik, start, (y, data.time, stress), "BFGS", jac=True) for y in samples
            ]

    ours = rf.fit(model, rf.DegradationData(data.time, samples[0], data.covariates)).loglik
    assert abs(ours + loop()[0].fun + data.units * np.log(2 * np.pi) / 2) < 1e-5
    return best_time(loop) / count


def main(replicates):
    describe_machine()
    before = [scipy_refit(model) for model in MODELS.values()]
    began = time.perf_counter()
    for name in MODELS:
        run(SETTING, published_methods(name, DRAWS), name, replicates=replicates, rng=1, progress=False)
    seconds, refits = time.perf_counter() - began, 2 * replicates * DRAWS
    theirs = np.minimum(before, [scipy_refit(model) for model in MODELS.values()]).mean()
    print(f"17 methods, {refits:,} refits: {seconds:.1f} s, or {show_time(seconds / refits)} for each")
    print(f"SciPy's BFGS: {show_time(theirs)} for each: {theirs * refits / seconds:,.0f}×")

    from loky import get_reusable_executor

    get_reusable_executor().shutdown()
    peaks = [
        resource.getrusage(who).ru_maxrss / 1024 for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)
    ]
    print("Peak memory: {:.0f} MB in this process, and {:.0f} MB in a worker".format(*peaks))


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 5000)
