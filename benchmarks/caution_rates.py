"""How often fits and their default intervals get cautions. Prints the tables of docs/cautions.md."""

import argparse
import time
import warnings

import numpy as np
from caution_settings import SOUND, WRONG
from field_settings import B10, LIFE, WEIBULL

import reliframe as rf
from reliframe.cautions import of_interval
from reliframe.methods.intervals import choose_method
from reliframe.models.base import freed

METHODS = {"wald": B10, "bootstrap": B10, "profile": B10, "plug-in": LIFE}


def rate(flags):
    share = np.mean(flags)
    return f"{100 * share:.1f} ± {100 * np.sqrt(share * (1 - share) / len(flags)):.1f}"


def row(trial, replicates, rng):
    contradicted, cautioned, seconds = [], [], []
    for _ in range(replicates):
        try:
            fit = rf.fit(trial.fitted or freed(trial.truth), trial.plan.simulate(trial.truth, rng=rng))
        except rf.NoEstimateError:
            continue
        # An interval's cautions do not read its limits, which can take far longer to find.
        method = choose_method(fit, trial.target, None)
        start = time.process_time()
        said = fit.cautions + of_interval(fit, trial.target, method)
        seconds.append(time.process_time() - start)
        contradicted.append(any("contradict" in each for each in said))
        cautioned.append(bool(said))
    return f"{len(cautioned):,} | {rate(contradicted)} | {rate(cautioned)} | {1000 * np.median(seconds):.0f}"


def few_failures(replicates):
    """How often the worse of the two 95% bounds is wrong, with half of the units failed."""
    print(f"| failures | {' | '.join(METHODS)} |\n|--:|{'--:|' * len(METHODS)}")
    for failures in 5, 10, 20, 40:
        plan, cells = rf.TypeII(2 * failures, failures=failures), []
        for name, target in METHODS.items():
            method = rf.Bootstrap(draws=199) if name == "bootstrap" else name
            options = {
                "levels": 0.9,
                "replicates": replicates,
                "rng": failures,
                "workers": 1,
                "progress": False,
            }
            table = rf.study(WEIBULL, plan, targets=[target], methods=[method], **options).bounds
            wrong = np.where(table["nominal"] < 0.5, table["coverage"], 1 - table["coverage"])
            cells.append(f"{100 * wrong.max():.1f}")
        print(f"| {failures} | {' | '.join(cells)} |", flush=True)
    print(f"\nThe standard error is {100 * np.sqrt(0.09 / replicates):.1f} near 10.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="parts of the settings' names (default: all)")
    parser.add_argument("--replicates", type=int, default=200)
    parser.add_argument(
        "--methods", action="store_true", help="measure the methods with few failures instead"
    )
    options = parser.parse_args()
    warnings.simplefilter("ignore", rf.ReliframeWarning)
    if options.methods:
        few_failures(options.replicates)
    for title, trials in () if options.methods else (("sound data", SOUND), ("wrong model", WRONG)):
        print(f"\n| {title} | fits | contradicted, % | any caution, % | CPU ms |\n|---|--:|--:|--:|--:|")
        for seed, (name, trial) in enumerate(trials.items()):
            if not options.names or any(each in name for each in options.names):
                print(
                    f"| {name} | {row(trial, options.replicates, np.random.default_rng(seed))} |", flush=True
                )
