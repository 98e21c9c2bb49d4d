"""Times the slower kinds of work against the peers, and against the bare kernel's one pass over the data."""

from functools import partial

import numpy as np
from timing import best_time, describe_machine, installed, python_peers, show_time

import reliframe as rf

TRUTHS = {
    "weibull": rf.Weibull(scale=1000, shape=1.5),
    "lognormal": rf.Lognormal(mu=6.6, sigma=0.8),
    "gamma": rf.Gamma(shape=2, scale=450),
}
B10 = rf.Quantile(0.1)


def sample(name, rows, inspected):
    """Lower and upper ends: a third censored at random times, or each life known to within a random span."""
    rng = np.random.default_rng(0)
    life = rf.distribution(TRUTHS[name]).rvs(rows, rng=rng)
    if inspected:
        return life * rng.uniform(0.5, 1, rows), life * rng.uniform(1, 1.5, rows)
    watched = rng.uniform(0, 2600, rows)
    return np.minimum(life, watched), np.where(life <= watched, life, np.inf)


def ours(name, lower, upper):
    fit = rf.fit(name, rf.LifeData.intervals(lower, upper))
    return fit.se and fit.loglik


def _surpyval(name, lower, upper):
    import surpyval

    family = {"weibull": surpyval.Weibull, "lognormal": surpyval.LogNormal, "gamma": surpyval.Gamma}[name]
    if (lower < upper).all() and np.isfinite(upper).all():
        return -family.fit(xl=lower, xr=upper).neg_ll()
    return -family.fit(x=lower, c=np.isinf(upper).astype(int)).neg_ll()


def _lifelines(name, lower, upper):
    import lifelines

    fitter = {"weibull": lifelines.WeibullFitter, "lognormal": lifelines.LogNormalFitter}[name]()
    if np.isinf(upper).any():
        return fitter.fit(lower, np.isfinite(upper)).log_likelihood_
    return fitter.fit_interval_censoring(lower, upper).log_likelihood_


def _reliability(name, lower, upper):
    from reliability import Fitters

    fitter, failed = getattr(Fitters, f"Fit_{name.title()}_2P"), np.isfinite(upper)
    return fitter(lower[failed], lower[~failed], show_probability_plot=False, print_results=False).loglik


def peers_for(name, inspected):
    able = {"surpyval": _surpyval, "lifelines": name != "gamma" and _lifelines}
    able["reliability"] = not inspected and _reliability
    return {peer: fit for peer, fit in able.items() if fit and installed(peer)}


def one_pass(fit):
    points = np.tile(fit.batch.solutions.point, (1 + 30_000 // len(fit.data), 1))
    return best_time(partial(fit.batch.likelihood.evaluate, points), seconds=0.2) / len(points)


def row(label, seconds, fit, others):
    peer = min(others, key=others.get, default=None)
    against = f"   {peer} {show_time(others[peer])}: {others[peer] / seconds:,.0f}×" if peer else ""
    print(f"  {label:36}{show_time(seconds):>10}{seconds / one_pass(fit):10,.0f} passes{against}", flush=True)


def fits(rows):
    print(f"\nFits of {rows:,} rows, with standard errors")
    for name, inspected in ("lognormal", False), ("gamma", False), ("weibull", True), ("gamma", True):
        data, others = sample(name, rows, inspected), {}
        height = ours(name, *data)
        for peer, fit in peers_for(name, inspected).items():
            found = []
            others[peer] = best_time(lambda f=fit, n=name, d=data, to=found: to.append(f(n, *d)), seconds=0.5)
            assert found[0] < height + 1e-6 * abs(height), (peer, found[0], height)
        seconds = best_time(partial(ours, name, *data), seconds=0.5)
        label = f"{name}, {'interval' if inspected else 'right'}-censored"
        row(label, seconds, rf.fit(name, rf.LifeData.intervals(*data)), others)


def intervals():
    print("\nA 95% interval for B10, from a fit of 30 right-censored rows")
    for name in TRUTHS:
        fit = rf.fit(name, rf.LifeData.intervals(*sample(name, 30, False)))
        for method in "profile", "calibrated":
            row(
                f"{name}, {method}",
                best_time(partial(fit.interval, B10, method, rng=1), seconds=0.5),
                fit,
                {},
            )


if __name__ == "__main__":
    describe_machine()
    python_peers()
    fits(30)
    fits(10**5)
    intervals()
