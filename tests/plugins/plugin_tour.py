"""Run where the example package is installed. It never imports that package, and prints each part's name or fault."""

import contextlib
import io
import os
import sys
import traceback
from pathlib import Path

import numpy as np
import pytest
from scipy import optimize, stats

import reliframe as rf
from reliframe import testing
from reliframe.cli import main

MODEL, PLAN, METHOD = "logistic-exponential", "staggered-entry", "student"
B10 = rf.Quantile(0.1)


def truth():
    return rf.registry.models[MODEL](scale=10, shape=2)


def staggered(n=150):
    return rf.registry.plans[PLAN](n, period=20)


def fitted(model, plan):
    """Its estimates must be near the truth. Wrappers go uncompiled, which saves seconds."""
    backend = "auto" if type(model) in rf.registry.models.values() else "numpy"
    fit = rf.fit(model.unconstrained(), plan.simulate(model, rng=1), backend=backend)
    assert fit.params.keys() == model.fixed.keys()
    for name, value in fit.params.items():
        assert value == pytest.approx(model.fixed[name], abs=4 * fit.se[name]), (model, plan, name)
    return fit


def by_every_method(fit):
    """With so many failures, every method must be close to the likelihood's own answer."""
    for name, cls in rf.registry.methods.items():
        method = cls(draws=199) if "draws" in vars(cls()) else name
        target, plain = (B10, "profile") if cls.confidence else (rf.FutureLife(), "plug-in")
        found, expected = (fit.interval(target, each, level=0.8, rng=1) for each in (method, plain))
        near = 0.25 * (expected.upper - expected.lower)
        assert (found.lower, found.upper) == pytest.approx((expected.lower, expected.upper), abs=near), name


def listing():
    assert "reliframe_example" not in sys.modules
    with contextlib.redirect_stdout(io.StringIO()) as shown:
        assert main(["list"]) == 0
    sections = {each.split()[0].strip(":").lower(): each for each in shown.getvalue().split("\n\n")}
    for kind, name in (("models", MODEL), ("plans", PLAN), ("methods", METHOD)):
        assert f"\n  {name} " in sections[kind]


def widgets():
    from reliframe.widgets.forms import holder

    bench = rf.widgets.workbench("genfan")
    for label, name in (("Model", MODEL), ("Method", METHOD)):
        holder(bench.control(label)).value = name
    expected = rf.fit(MODEL, rf.datasets.load("genfan")).interval(bench.values["interval"].target, METHOD)
    assert bench.errors == [] and bench.values["interval"].lower == expected.lower
    planner = rf.widgets.planner(truth())
    holder(planner.control("Plan")).value = PLAN
    assert planner.errors == [] and type(planner.values["plan"]) is rf.registry.plans[PLAN]


def conformance():
    for report in (
        testing.check_model(MODEL),
        testing.check_plan(staggered(20), truth(), draws=4000),
        testing.check_method(METHOD, replicates=200),
    ):
        assert report.ok, report


def all_three_against_scipy():
    fit = fitted(truth(), staggered())
    t, failed = fit.data.time, fit.data.samples.kind == rf.Samples.EXACT

    def cost(point):
        scale, shape = np.exp(point)
        odds = stats.fisk(shape)
        x = np.expm1(t / scale)
        return -np.where(failed, odds.logpdf(x) + t / scale - np.log(scale), odds.logsf(x)).sum()

    best = optimize.minimize(cost, np.log([10, 2]), method="BFGS", jac="3-point")
    assert list(fit.params.values()) == pytest.approx(np.exp(best.x), rel=1e-5)
    by_every_method(fit)


def model_with_every_plan():
    plans = [
        rf.Complete(60),
        rf.TypeI(60, end=9),
        rf.TypeII(60, failures=40),
        rf.Progressive([1] * 40),
        rf.FirstFailure(60, group_size=2),
        rf.BinomialRemovals(60, failures=40, p=0.1),
        rf.UniformRemovals(60, failures=40),
        rf.Hybrid(60, failures=40, end=9),
        rf.ProgressiveHybrid([1] * 40, end=9),
        rf.AdaptiveProgressive([1] * 40, end=7),
        rf.Inspections(60, times=[4, 7, 11]),
        rf.RandomCensoring(60, censoring=truth()),
        rf.RightTruncated(60, truncated_above=40),
        rf.Arms("lot", {1: rf.Complete(30), 2: staggered(30)}),
        staggered(),
    ]
    assert {*map(type, plans), rf.Destructive} == set(rf.registry.plans.values())
    for plan in plans:
        fitted(truth(), plan)
    with pytest.raises(rf.UnsupportedError, match="describes lives"):
        rf.Destructive([1, 2], 5).simulate(truth())


def plan_with_built_in_models():
    for cls in rf.registry.models.values():
        if issubclass(cls, rf.LifetimeModel):
            fitted(cls(**dict.fromkeys(cls().parameters, 1.5)), rf.registry.plans[PLAN](2000, period=20))
    by_every_method(fitted(rf.Weibull(scale=10, shape=2), staggered()))


def wrappers_and_every_kind_of_model():
    def arms(name, *levels):
        return rf.Arms(name, dict.fromkeys(levels, staggered()))

    ageing = rf.ArrheniusDegradation(threshold=40).given(initial=4.5, rate=0.03, acceleration=6, log_sd=-2)
    pair = rf.StressStrength(strength=truth(), stress=rf.Weibull(scale=4, shape=2))
    for model, plan, target in (
        (rf.Shifted(truth().given(shape=4), location=3), staggered(1500), B10),
        (rf.Accelerated(truth(), rf.Factor("hot"), factor=2), arms("hot", 0, 1), B10),
        (pair, arms("role", "strength", "stress"), rf.Reliability()),
        (ageing, rf.Destructive([0, 4, 16, 4, 16], 30, {"temp_c": [25, 50, 50, 70, 70]}), B10),
    ):
        fit = fitted(model, plan)
        found, wald = fit.interval(target, METHOD), fit.interval(target, rf.Wald(scale="natural"))
        ratio = stats.t.ppf(0.975, fit.data.units - len(fit.params)) / stats.norm.ppf(0.975)
        assert found.upper - found.lower == pytest.approx(ratio * (wald.upper - wald.lower)), model


def worker_processes():
    def study(methods, **options):
        return rf.study(truth(), staggered(40), [B10], methods, replicates=8, rng=1, **options).bounds

    class Where(rf.Method, register=False):
        def bounds(self, fit, target, probabilities, rng):
            return np.full(len(probabilities), os.getpid())

    # With a function for progress, all the work is done in other processes.
    apart = study({METHOD: METHOD, "where": Where()}, workers=2, progress=lambda done, total: None)
    assert os.getpid() not in set(apart[apart.method == "where"].median_bound)
    assert apart[apart.method == METHOD].equals(study([METHOD], workers=1))


def saving():
    fit = fitted(truth(), staggered())
    fit.save("fit.json")
    loaded = rf.load("fit.json")
    assert (loaded.model, loaded.data.plan) == (fit.model, staggered())
    Path("bound").write_text(repr(fit.interval(B10, rf.Bootstrap(draws=99), rng=1).lower))


PARTS = [
    listing,
    widgets,
    conformance,
    all_three_against_scipy,
    model_with_every_plan,
    plan_with_built_in_models,
    wrappers_and_every_kind_of_model,
    worker_processes,
    saving,
]


def run(parts):
    for part in parts:
        try:
            part()
            print(f"{part.__name__} passed")
        except (Exception, pytest.fail.Exception):
            traceback.print_exc(file=sys.stdout)


if __name__ == "__main__":
    run(PARTS)
