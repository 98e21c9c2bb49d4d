"""Times the models for field data: against surpyval on small data, by the number of rows, and against lifelines.

python benchmarks/field_models.py [small] [rows] [wide]
"""

import sys
import time
import warnings
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from timing import best_time, describe_machine, installed, show_time

import reliframe as rf

SMALL, LARGE = 50, (10**4, 10**5, 10**6)
WEIBULL = rf.Weibull(scale=1000, shape=1.5)


class Case(NamedTuple):
    """Each fit goes from arrays to its log-likelihood, with the standard errors worked out."""

    draw: Callable
    model: Callable
    surpyval: Callable


def censored(life, rng, until=2600, **more):
    watched = rng.uniform(0, until, len(life))
    return {"time": np.minimum(life, watched), "failed": life <= watched, **more}


def plain(truth, rows, rng):
    return censored(rf.distribution(truth).rvs(rows, rng=rng), rng)


def regressed(rows, rng, slopes=2):
    columns = rng.normal(size=(slopes, rows))
    life = 1000 * np.exp(np.linspace(-0.3, 0.3, slopes) @ columns) * rng.weibull(1.5, rows)
    return censored(life, rng, covariates={f"x{number}": each for number, each in enumerate(columns)})


def competing(rows, rng):
    surge, wear = 2500 * rng.weibull(0.8, rows), 1200 * rng.weibull(3, rows)
    drawn = censored(np.minimum(surge, wear), rng)
    return drawn | {"cause": np.where(drawn["failed"], np.where(surge < wear, "surge", "wear"), None)}


def mixed(rows, rng):
    weak = rng.random(rows) < 0.3
    return censored(np.where(weak, 100 * rng.weibull(2, rows), 1000 * rng.weibull(4, rows)), rng, until=4000)


def limited(rows, rng):
    return censored(np.where(rng.random(rows) < 0.5, 300 * rng.weibull(1.5, rows), np.inf), rng)


def truncated(rows, rng):
    life, limit = rf.distribution(WEIBULL), rng.uniform(1000, 3000, rows)
    return {"time": life.ppf(rng.random(rows) * life.cdf(limit)), "truncated_above": limit}


def _flags(drawn):
    return (~drawn["failed"]).astype(int)


def _family(name, surpyval, drawn, **options):
    return -getattr(surpyval, name).fit(x=drawn["time"], c=_flags(drawn), **options).neg_ll()


def _aft(name, surpyval, drawn):
    columns = np.column_stack(list(drawn["covariates"].values()))
    return -getattr(surpyval, name).fit(x=drawn["time"], Z=columns, c=_flags(drawn)).neg_ll()


def _competing(surpyval, drawn):
    return -surpyval.ParametricCompetingRisks.fit(drawn["time"], drawn["cause"], c=_flags(drawn)).neg_ll()


def _mixture(surpyval, drawn):
    return -surpyval.MixtureModel.fit(drawn["time"], c=_flags(drawn), dist=surpyval.Weibull, m=2).neg_ll()


def _truncated(surpyval, drawn):
    return -surpyval.Weibull.fit(x=drawn["time"], tr=drawn["truncated_above"]).neg_ll()


def family(truth, name):
    return Case(partial(plain, truth), type(truth), partial(_family, name))


CASES = {
    "Weibull regression": Case(
        regressed, lambda: rf.Regression("weibull", scale="x0 + x1"), partial(_aft, "WeibullAFT")
    ),
    "lognormal regression": Case(
        regressed, lambda: rf.Regression("lognormal", mu="x0 + x1"), partial(_aft, "LogNormalAFT")
    ),
    "competing Weibulls": Case(
        competing, lambda: rf.CompetingRisks({"surge": "weibull", "wear": "weibull"}), _competing
    ),
    "mixture of Weibulls": Case(mixed, lambda: rf.Mixture({"weak": "weibull", "main": "weibull"}), _mixture),
    "limited failure": Case(
        limited, lambda: rf.LimitedFailure("weibull"), partial(_family, "Weibull", lfp=True)
    ),
    "right-truncated Weibull": Case(truncated, rf.Weibull, _truncated),
    "logistic": family(rf.Logistic(mu=1000, sigma=100), "Logistic"),
    "largest extreme value": family(rf.LargestExtremeValue(mu=900, sigma=200), "GumbelLEV"),
    "Prentice's gamma": family(rf.PrenticeGamma(mu=6, sigma=0.6, q=0.2), "GeneralizedGamma"),
}


def ours(model, drawn):
    fit = rf.fit(model, rf.LifeData(**drawn))
    return fit.se and fit.loglik


def small():
    print(f"\nFits of {SMALL} rows, from arrays to standard errors, of a model that has been fitted before")
    surpyval = __import__("surpyval") if installed("surpyval") else None
    for label, case in CASES.items():
        drawn, model = case.draw(SMALL, np.random.default_rng(0)), case.model()
        height, seconds = ours(model, drawn), best_time(partial(ours, model, drawn), seconds=0.3)
        against = ""
        if surpyval:
            found = case.surpyval(surpyval, drawn)
            assert found < height + 1e-6 * abs(height), (label, found, height)
            theirs = best_time(partial(case.surpyval, surpyval, drawn), seconds=0.3)
            against = f"   surpyval {installed('surpyval')} {show_time(theirs)}: {theirs / seconds:,.0f}×"
            against += f", and its log-likelihood is lower by {height - found:.2g}" * (height - found > 1e-3)
        print(f"  {label:26}{show_time(seconds):>10}{against}", flush=True)


def rows():
    print(f"\nThe time of a fit for each row\n  {'rows':26}" + "".join(f"{each:12,}" for each in LARGE))
    for label, case in CASES.items():
        works = [partial(ours, case.model(), case.draw(each, np.random.default_rng(0))) for each in LARGE]
        times = [best_time(work, seconds=0.2) / each for work, each in zip(works, LARGE, strict=True)]
        print(f"  {label:26}" + "".join(f"{show_time(each):>12}" for each in times), flush=True)


def _lifelines(drawn):
    import pandas as pd
    from lifelines import WeibullAFTFitter

    table = pd.DataFrame({"time": drawn["time"], "failed": drawn["failed"], **drawn["covariates"]})
    return WeibullAFTFitter().fit(table, "time", "failed").log_likelihood_


def wide():
    print("\nA Weibull regression with 20 coefficients, on 100,000 rows")
    drawn = regressed(10**5, np.random.default_rng(0), slopes=19)
    began = time.perf_counter()
    model = rf.Regression("weibull", scale=" + ".join(drawn["covariates"]))
    height, first = ours(model, drawn), time.perf_counter() - began
    times = {
        "the first fit, with its derivation": first,
        "later fits": best_time(partial(ours, model, drawn)),
    }
    theirs = None
    if installed("lifelines"):
        found = []
        theirs = best_time(lambda: found.append(_lifelines(drawn)))
        assert abs(found[0] - height) < 1e-6 * abs(height), (found[0], height)
        print(f"  {'lifelines ' + installed('lifelines'):36}{show_time(theirs):>10}")
    for label, seconds in times.items():
        print(f"  {label:36}{show_time(seconds):>10}" + (f"{theirs / seconds:8,.0f}×" if theirs else ""))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    describe_machine()
    if missing := [name for name in ("surpyval", "lifelines") if not installed(name)]:
        print(f"Not installed, so left out: {', '.join(missing)}")
    parts = {"small": small, "wide": wide, "rows": rows}
    for name in sys.argv[1:] or parts:
        parts[name]()
