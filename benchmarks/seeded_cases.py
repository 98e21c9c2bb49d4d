"""The cases of seeded_results.py: `CASES` maps a name to a function of no arguments.

A `lambda` in a result is called when the result is recorded, and a refusal then stands for that part alone.
"""

import contextlib
import io
import json
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import seeded_subjects as s
import sympy as sp
from matplotlib.figure import Figure
from scipy import stats

import reliframe as rf
from reliframe.cli import main as command_line

CASES = {}
B10, LIFE = rf.Quantile(0.1), rf.FutureLife()
MAIN = ("wald", "profile", "calibrated", "bootstrap-bias-corrected")


def add(name, function, *arguments, **options):
    assert name not in CASES, name
    CASES[name] = partial(function, *arguments, **options)


def fitted(subject):
    model, data = s.SUBJECTS[subject] if isinstance(subject, str) else subject
    return rf.fit(model, data())


def members(subject, names, *arguments, **options):
    """The results of several methods for the same arguments."""
    return {name: lambda name=name: getattr(subject, name)(*arguments, **options) for name in names.split()}


def shown(subject):
    html = hasattr(subject, "_repr_html_")
    return {"repr": repr(subject), "str": str(subject), "html": html and subject._repr_html_()}


def targets(name):
    """Every kind of target that suits a subject."""
    model = s.SUBJECTS[name][0]
    first, last = (list(model.parameters)[k] for k in (0, -1))
    age = 5000 if name.startswith("degradation") else 1.5
    at = {"role": "strength"} if name in s.STRENGTHS else None
    found = {
        "first": first,
        "last": last,
        "b10": rf.Quantile(0.1, at=at),
        "reliability": rf.Reliability(age, at=at),
        "hazard": rf.Hazard(age, at=at),
        "mean": rf.Mean(at=at),
        "function": rf.Function(lambda p: getattr(p, first) * sp.exp(getattr(p, last) / 10)),
        "life": rf.FutureLife(at=at),
        "second-of-five": rf.FutureLife(2, 5, at=at),
    }
    if name in s.STRENGTHS:
        found["interference"] = rf.Reliability()
    elif at := {"accelerated/factor": {"hot": 1}, "degradation/arrhenius": {"temp_c": 50}}.get(name):
        found |= {"median-at": rf.Quantile(0.5, at=at), "life-at": rf.FutureLife(at=at)}
    return found


# Fits and distributions


def distribution(life):
    p = np.array([0, 1e-12, 0.1, 0.5, 0.9, 1 - 1e-9, 1])
    t = np.array([0, 1e-6, 0.5, 1.5, 4, 50, 5000, np.inf])
    return {
        **members(life, "sf cdf pdf hazard cumulative_hazard logsf logcdf logpdf", t),
        **members(life, "ppf isf inverse_cumulative_hazard", p),
        **members(life, "mean median support __repr__"),
        **members(life, "rvs", 4, rng=1),
        "never_failing": lambda: life.never_failing,
        "notes": lambda: life.notes,
    }


def fit_alone(model, data, **options):
    return rf.fit(model, data(), **options)


def fit_in_full(name):
    fit = fitted(name)
    estimates = {key: members(fit, "estimate standard_error", each) for key, each in targets(name).items()}
    at = {"role": "stress"} if name in s.STRENGTHS else None
    return {
        "fit": fit,
        "notes": lambda: fit.notes,
        "targets": estimates,
        "distribution": lambda: distribution(fit.distribution(at)),
        "plan": lambda: fit.replayed_plan,
        "replayed": lambda: fit.replayed_plan.simulate(fit.model, rng=1),
    }


def family(model, data):
    fit = rf.fit(model, data())
    return fit, lambda: fit.interval(B10, "wald"), lambda: fit.interval(B10, "profile")


def family_in_full(model, data):
    fit = rf.fit(model, data())
    return fit.notes, distribution(fit.distribution()), lambda: fit.interval(rf.Mean(), "wald")


def path(name):
    fit = fitted(name)
    result, t = fit.path(at={key: each[-1] for key, each in fit.data.covariates.items()}), [1, 4, 52]
    return {
        **members(result, "location spread", t),
        **members(result, "quantile response", t, 0.1),
        **members(result, "residuals", t, [80, 70, 30]),
        **members(result, "rvs", t, rng=1),
        "at-use": (repr(fit.path()), rf.path(fit.model).quantile(t, 0.5)),
    }


def interval(subject, target, method, sides=("two-sided",)):
    fit = fitted(subject)
    return [lambda side=side: fit.interval(target, method, level=0.9, side=side, rng=7) for side in sides]


def sample(kind, family=""):
    """A Lomax or a Burr has a maximum only where the tail is heavy."""
    shape = {"Lomax": 1, "BurrXII": 2.5}.get(family)
    return lambda: s.KINDS[kind](1.5 * (1 / s.uniform(40) - 1) ** (1 / shape) if shape else s.lives(40))


for name in s.FAMILIES:
    model = getattr(rf, name)()
    for kind in s.KINDS:
        add(f"family/{name.lower()}/{kind}", family, model, sample(kind, name))
    subject = model, sample("right", name)
    add(f"family/{name.lower()}/distribution", family_in_full, *subject)
    add(f"family/{name.lower()}/b10/calibrated", interval, subject, B10, s.METHODS["calibrated"], ["lower"])
    if len(model.parameters) < 3:
        add(f"family/{name.lower()}/numpy", fit_alone, *subject, backend="numpy")
        add(f"family/{name.lower()}/b10/bayes", interval, subject, B10, "bayes")
for name in s.SUBJECTS:
    add(f"{name}/fit", fit_in_full, name)
    if name.startswith("degradation"):
        add(f"{name}/path", path, name)
for name in s.LIFETIMES | s.STRENGTHS | s.READINGS:
    add(f"{name}/numpy", fit_alone, *s.SUBJECTS[name], backend="numpy")
for name, subject in s.REFUSED.items():
    add(f"refused/{name}", fit_alone, *subject)

# Intervals

# The other subjects meet every method only for the central targets.
EVERY_PAIR = (
    "weibull/type-ii",
    "threshold/exponential",
    "stress-strength/shared-threshold",
    "degradation/arrhenius",
)
for name in s.LIFETIMES | s.STRENGTHS | s.READINGS:
    for key, target in targets(name).items():
        methods = s.PREDICTION if isinstance(target, rf.FutureLife) else s.CONFIDENCE
        central = key in ("b10", "life", "interference")
        sides = ("two-sided", "lower", "upper") if central else ("two-sided",)
        for label, method in methods.items():
            if not (central or name in EVERY_PAIR or label in MAIN):
                continue
            if key == "interference" and label == "calibrated":  # Slow where R needs quadrature.
                add(f"{name}/{key}/{label}", interval, name, target, rf.Calibrated(draws=19), ["lower"])
            elif label != "default" or name == "weibull/type-ii":
                add(f"{name}/{key}/{label}", interval, name, target, method, sides)
for name in s.VARIANTS:
    for key, labels in {
        "last": MAIN,
        "b10": (*MAIN, "bootstrap-residuals"),
        "life": ("calibrated", "calibrated-plug-in", "predictive-likelihood"),
    }.items():
        for label in labels:
            add(f"{name}/{key}/{label}", interval, name, targets(name)[key], s.METHODS[label])
for name in ("threshold/exponential", "threshold/pareto"):
    add(f"{name}/b10/default", interval, name, B10, None)
for name in ("degradation/arrhenius", "degradation/heteroscedastic", "degradation/sev", "weibull/type-ii"):
    for estimates in ("ml", "per-stress", "pooled"):
        for df in ("replicates", "total"):
            method = rf.PredictiveLikelihood(estimates=estimates, df=df)
            add(f"{name}/life/predictive-likelihood-{estimates}-{df}", interval, name, LIFE, method)
add("refused/life/wald", interval, "weibull/type-ii", LIFE, "wald")
add("refused/b10/plug-in", interval, "weibull/type-ii", B10, "plug-in")
add("refused/unknown-parameter", interval, "weibull/type-ii", "rate", "wald")
add("refused/interference", interval, "weibull/type-ii", rf.Reliability(), "wald")

# Posteriors

STATED = {"scale": stats.lognorm(1.5, scale=5), "shape": stats.uniform(1, 2)}


def posterior(subject, prior, wanted):
    model, data = s.SUBJECTS[subject] if isinstance(subject, str) else subject
    result = rf.posterior(model, data(), prior=prior, rng=3)
    return {
        "intervals": {
            key: lambda each=each: result.interval(each, level=0.9) for key, each in wanted.items()
        },
        "quantiles": lambda: result.quantile(next(iter(wanted.values())), [0.05, 0.5, 0.95]),
        "draws": lambda: result.draws(5, rng=1),
        "diagnostics": lambda: result.diagnostics,
        "prior": (result.prior.name, str(result.prior.formula), result.prior.notes),
        "shown": lambda: shown(result),
    }


# A grid in three parameters takes seconds for each target, so few cases have one.
for name in (*s.LIFETIMES, "stress-strength/plain", *s.READINGS):
    wanted = targets(name)
    if name == "accelerated/factor":
        wanted = {"last": wanted["last"]}
    elif name not in s.LIFETIMES:
        wanted = {key: wanted[key] for key in ("last", "interference" if name in s.STRENGTHS else "life")}
    add(f"{name}/bayes/default", posterior, name, None, wanted)
for label, prior in {
    "flat": "flat",
    "log-uniform": "log-uniform",
    "jeffreys": "jeffreys",
    "stated": STATED,
    "function": lambda p: sp.exp(-p.shape) / p.scale,
    "reference": rf.ReferencePrior(),
    "reference-shape": rf.ReferencePrior(interest="shape"),
    "reference-b10": rf.ReferencePrior(interest=B10),
}.items():
    add(f"weibull/type-ii/bayes/{label}", posterior, "weibull/type-ii", prior, {"b10": B10})
    method = rf.Bayes(prior=prior)
    add(f"weibull/type-ii/life/bayes-{label}", interval, "weibull/type-ii", LIFE, method, ["lower", "upper"])
for name, label, prior, target in (
    ("weibull/type-i", "jeffreys", "jeffreys", B10),
    ("weibull/two-failures", "reference-b10", rf.ReferencePrior(interest=B10), B10),
    ("weibull/cracks", "default", None, B10),
    ("threshold/exponential", "jeffreys", "jeffreys", B10),
    ("threshold/exponential", "reference", rf.ReferencePrior(threshold_power=1), B10),
    ("upper-end/power", "default", None, "top"),
    (
        "stress-strength/shared-threshold",
        "reference",
        rf.ReferencePrior(threshold_power=0.5),
        rf.Reliability(),
    ),
    ("degradation/two-free", "jeffreys", "jeffreys", B10),
):
    add(f"{name}/bayes/{label}", posterior, name, prior, {"target": target})
for name, subject in {
    "weibull-no-maximum": (s.SHIFTED_WEIBULL.given(scale=2), s.SUBJECTS["threshold/weibull-no-maximum"][1]),
    "accelerated-shifted": (
        rf.Accelerated(s.SHIFTED, rf.Factor("hot"), scale=2),
        s.SUBJECTS["threshold/accelerated-shifted"][1],
    ),
}.items():
    add(f"threshold/{name}/bayes/default", posterior, subject, None, {"location": "location"})
for label, prior in {"default": None, "stated": STATED}.items():
    add(f"weibull/no-failures/bayes/{label}", posterior, s.REFUSED["no-failures"], prior, {"b10": B10})

# Plans


def planning(plan, truth, target):
    return {
        **members(
            plan, "expected_duration expected_failures duration_ratio information", truth, rng=1, draws=200
        ),
        **members(plan, "standard_error", truth, target, rng=1, draws=200),
        **members(plan, "simulate", truth, rng=2),
        "observe": lambda: plan.observe(plan.simulate(truth, rng=3)),
        "shown": lambda: shown(plan),
    }


def implied(kind):
    fit = rf.fit(rf.Weibull(), sample(kind)())
    return planning(fit.replayed_plan, fit.model, B10)


PLANNED = {name: (plan, rf.Weibull().given(scale=2, shape=1.8)) for name, plan in s.PLANS.items()} | {
    "arms": (s.ARMS, s.FACTOR.given(scale=2, shape=1.8, factor=2)),
    "destructive": (rf.Destructive(**s.CELLS), s.AGEING),
    "destructive-ceiling": (rf.Destructive(**s.CELLS, ceiling=95), s.AGEING),
    "threshold": (s.PLANS["hybrid-first"], s.SHIFTED.given(scale=1, location=0.5)),
    "regular-threshold": (rf.TypeI(60, end=4), s.SHIFTED_WEIBULL.given(scale=2, shape=3, location=1)),
    "defective": (rf.TypeI(40, end=6), s.Defective().given(share=0.6, scale=1)),
    "gamma": (s.PLANS["progressive"], rf.Gamma().given(scale=1, shape=2)),
}
for name, (plan, truth) in PLANNED.items():
    add(f"plan/{name}/planning", planning, plan, truth, B10)
    add(f"plan/{name}/too-many", plan.observe, np.arange(1.0, 100))
    subject = truth.unconstrained(), partial(plan.simulate, truth, rng=4)
    for label in ("wald-expected", "calibrated", "bootstrap-bca", "bootstrap-residuals"):
        add(f"plan/{name}/b10/{label}", interval, subject, B10, s.METHODS[label])
    add(f"plan/{name}/life/calibrated", interval, subject, LIFE, s.METHODS["calibrated"])
for kind in s.KINDS:
    add(f"plan/implied-{kind}/planning", implied, kind)
    for label in ("calibrated", "bootstrap-bca", "bootstrap-residuals", "bootstrap-weights"):
        add(f"plan/implied-{kind}/b10/{label}", interval, (rf.Weibull(), sample(kind)), B10, s.METHODS[label])
removals = partial(rf.BinomialRemovals(12, failures=4).observe, [1.1, 2.3, 3.0, 4.8], removed=[3, 0, 4, 1])
for label in (*MAIN, "bayes"):
    add(
        f"plan/binomial/removal/{label}",
        interval,
        (rf.Weibull(), removals),
        "removal_probability",
        s.METHODS[label],
    )
add("plan/endless/planning", planning, s.PLANS["type-ii"], s.Defective(share=0.9, scale=1), B10)
add("plan/inspections/observe", s.PLANS["inspections-removals"].observe, [2, 5, 11])
add("plan/random-censoring/observe", s.PLANS["random-censoring"].observe, s.lives(15), s.lives(10, seed=2))
add("plan/destructive/observe", rf.Destructive(**s.CELLS, ceiling=95).observe, 60 + 35 * s.uniform(35))

# Studies, comparisons and tests


def study(truth, plan, wanted, labels, replicates=12):
    methods = {label: s.METHODS.get(label, label) for label in labels}
    return rf.study(truth, plan, wanted, methods, replicates=replicates, rng=5, workers=1, progress=False)


def audit(name, target, label):
    result = fitted(name).audit(target, s.METHODS[label], replicates=20, rng=6, workers=1, progress=False)
    return result, shown(result), shown(result.study), result.study.setting


def compare(data, *models, **options):
    table = rf.compare(data(), *models, progress=False, **options)
    return table, table.best


def nested(name, small, **options):
    large = fitted(name)
    result = rf.likelihood_ratio_test(rf.fit(small, large.data), large, **options)
    return result, shown(result)


for name, (plan, truth) in PLANNED.items():
    add(f"study/{name}", study, truth, plan, {"b10": B10, "life": LIFE}, ("wald", "profile", "plug-in"))
for name in ("type-i", "type-ii", "threshold", "destructive"):
    labels = (
        "calibrated",
        "bootstrap-bca",
        "bootstrap-studentized",
        "calibrated-plug-in",
        "predictive-likelihood",
    )
    add(f"study/{name}/resampling", study, *PLANNED[name][::-1], {"b10": B10, "life": LIFE}, labels, 4)
add("study/few-failures", study, s.WEIBULL, rf.TypeI(8, end=0.8), [B10, "shape"], MAIN, 30)
add("study/bayes", study, s.WEIBULL, rf.TypeI(8, end=1), [B10], ["bayes"], 5)
add(
    "study/stress-strength/bayes",
    study,
    s.STRENGTHS["stress-strength/shared-threshold"][0].given(location=1, strength_scale=3, stress_scale=1),
    rf.Arms("role", {"strength": rf.Complete(6), "stress": rf.Complete(5)}),
    [rf.Reliability()],
    ["bayes", "calibrated"],
)
for name in ("weibull/type-ii", "lognormal/right", "accelerated/arrhenius", "degradation/ceiling"):
    add(f"{name}/audit", audit, name, B10, "profile")
add("threshold/pareto/audit", audit, "threshold/pareto", "least", "calibrated")
add("stress-strength/shared-shape/audit", audit, "stress-strength/shared-shape", rf.Reliability(), "wald")
add("compare/genfan", compare, s.dataset("genfan"))
add("compare/held", compare, s.dataset("cracks"), {"free": "weibull", "held": rf.Weibull(shape=2)}, by="bic")
add("compare/ignored-covariate", compare, s.dataset("imotor"), ["weibull", "lognormal"])
add("compare/accelerated", compare, s.dataset("imotor"), ["lognormal"], relations=s.ARRHENIUS)
add("compare/degradation", compare, s.readings)
add("compare/stress-strength", compare, s.STRENGTHS["stress-strength/plain"][1], ["weibull"])
for name, small in {
    "weibull/type-ii": rf.Weibull(shape=1),
    "weibull/genfan": rf.Exponential(),
    "lognormal/right": rf.Weibull(),
    "accelerated/factor": rf.Weibull(),
    "threshold/weibull-regular": rf.Weibull(),
    "threshold/exponential": rf.Exponential(),
    "degradation/heteroscedastic": s.ADHESIVE,
}.items():
    add(f"{name}/likelihood-ratio", nested, name, small, rng=8)
    add(f"{name}/likelihood-ratio-simulated", nested, name, small, draws=s.DRAWS, rng=8)

# Derivations and checks


def derivation(name):
    fit = fitted(name)
    derived = rf.derive(s.SUBJECTS[name][0], fit.data)
    parts = ("loglik", "score", "information")
    values = {part: lambda part=part: derived.evaluate(getattr(derived, part), fit) for part in parts}
    return values, lambda: derived.latex("loglik", "score"), derived.meanings


def one_unit(observation, truncated):
    derived = rf.derive(rf.Weibull(), observation=observation, truncated=truncated)
    if observation in ("left", "interval"):  # Their information takes seconds to write out.
        return derived.latex("loglik", "score")
    return derived.latex("loglik", "score", "information"), shown(derived)


def whole_sample(plan):
    return rf.derive(rf.Exponential(), plan).latex("loglik", "score", "information")


def claims():
    derived = rf.derive(rf.Exponential(), rf.TypeII(10, failures=4))
    verdicts = derived.compare(loglik=derived.loglik + 1, score={"scale": -derived.score["scale"]})
    return shown(verdicts), derived.expected_information.at(scale=2)


def check(model):
    report = rf.check(model)
    return report.ok, [(each.name, each.ok, each.detail) for each in report.findings], shown(report)


for name in (*s.LIFETIMES, "weibull/cracks", "stress-strength/shared-shape", *s.READINGS):
    add(f"{name}/derive", derivation, name)
for observation in ("exact", "right", "left", "interval"):
    add(f"derive/{observation}", one_unit, observation, observation == "right")
for name, plan in s.PLANS.items():
    add(f"derive/plan/{name}", whole_sample, plan)
add("derive/claims", claims)
for model in (rf.Weibull(), s.Pareto(), s.Defective(), s.ADHESIVE):
    add(f"check/{type(model).__name__.lower()}", check, model)

# Displays, files, plots and the command line


def displays(name):
    fit = fitted(name)
    bounds = fit.interval(targets(name)["last"], s.METHODS["bootstrap-percentile"], rng=1)
    subjects = {
        "model": s.SUBJECTS[name][0],
        "fitted": fit.model,
        "data": fit.data,
        "fit": fit,
        "interval": bounds,
    }
    return lambda: fit.summary(), {key: lambda each=each: shown(each) for key, each in subjects.items()}


def saved(make):
    """The file's content, which leaves out who wrote it and when, and what it loads as."""
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "saved.json"
        make().save(file)
        document, loaded = json.loads(file.read_text()), rf.load(file)
    return list(document), json.dumps(document["content"]), loaded, repr(loaded)


def thinned(points):
    """A few of the points, with the size and total of them all."""
    points = np.ma.filled(np.ma.asarray(points, dtype=float), np.nan)
    return len(points), points[np.isfinite(points)].sum(), points[:: max(1, len(points) // 6)]


def drawn(plot, make, *arguments, **options):
    figure = Figure()
    getattr(rf.plots, plot)(make(), *arguments, ax=figure.subplots(), **options)
    return [
        {
            "titles": [*map(ax.get_title, ("left", "center", "right")), ax.get_xlabel(), ax.get_ylabel()],
            "axes": (ax.get_xscale(), ax.get_yscale(), ax.get_xlim(), ax.get_ylim()),
            "texts": [each.get_text() for each in ax.texts],
            "legend": ax.get_legend() and [each.get_text() for each in ax.get_legend().get_texts()],
            "lines": [(each.get_label(), thinned(each.get_xydata())) for each in ax.lines],
            "points": [thinned(each.get_offsets()) for each in ax.collections],
            "areas": [thinned(path.vertices) for each in ax.collections for path in each.get_paths()],
            "patches": thinned([each.get_verts().sum() for each in ax.patches]),
        }
        for ax in figure.axes
    ]


def command(line):
    out, errors = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(errors):
        status = command_line(["fit", *line.split()])
    return (
        status,
        json.loads(out.getvalue()) if "--json" in line and not status else out.getvalue(),
        errors.getvalue(),
    )


SHOWN = ("weibull/cracks", "accelerated/arrhenius", "accelerated/step", "degradation/levelling")
for name in (*s.LIFETIMES, *s.STRENGTHS, *s.READINGS, *SHOWN):
    add(f"{name}/display", displays, name)
    add(f"{name}/save", saved, partial(fitted, name))
for name, (plan, truth) in PLANNED.items():
    add(
        f"plan/{name}/save",
        saved,
        partial(fitted, (truth.unconstrained(), partial(plan.simulate, truth, rng=4))),
    )
add("study/save", saved, CASES["study/type-i"])
add("display/methods", lambda: [shown(each) for each in s.METHODS.values() if isinstance(each, rf.Method)])
add("display/targets", lambda: [shown(each) for each in targets("accelerated/factor").values()])
add("display/families", lambda: [shown(getattr(rf, each)()) for each in s.FAMILIES])

PLOTS = (
    "fitted",
    "probability",
    "survival",
    "hazard",
    "density",
    "life_stress",
    "degradation",
    "overlap",
    "residuals",
)
for name in (
    *("weibull/type-ii", "accelerated/arrhenius", "threshold/exponential"),
    *("stress-strength/shared-shape", "degradation/ceiling"),
):
    make, target = partial(fitted, name), rf.Reliability() if name in s.STRENGTHS else B10
    for plot in PLOTS:
        # A band may be by simulation.
        add(f"{name}/plot/{plot}", drawn, plot, make, **({} if plot == "residuals" else {"rng": 1}))
    add(f"{name}/plot/profile", drawn, "profile", make, target)
    add(f"{name}/plot/bootstrap", drawn, "bootstrap", make, target, s.METHODS["bootstrap-bca"], rng=1)
for kind in s.KINDS:
    add(
        f"weibull/{kind}/plot/probability",
        drawn,
        "probability",
        partial(fitted, (rf.Weibull(), sample(kind))),
    )
for against in ("time", "fitted", "temp_c"):
    make = partial(fitted, "degradation/arrhenius")
    add(f"degradation/arrhenius/plot/residuals-{against}", drawn, "residuals", make, against)
for name in ("progressive", "inspections", "arms", "destructive"):
    add(f"plan/{name}/plot", drawn, "plan", lambda name=name: PLANNED[name][0], PLANNED[name][1], rng=1)
add("weibull/type-ii/plot/posterior", drawn, "posterior", partial(fitted, "weibull/type-ii"), B10, rng=1)
add("plan/durations/plot", drawn, "duration", lambda: list(s.PLANS.values())[:4], s.WEIBULL, rng=1)
add("study/plot", drawn, "coverage", CASES["study/type-i"])

for name, line in {
    "text": "genfan --model weibull --quantile 0.1",
    "ranked": "cracks --json",
    "wald": "genfan --model gamma --quantile 0.1 --method wald --side lower --level 0.9 --json",
    "bootstrap": "turbine --model lognormal --reliability 20 --method bootstrap --seed 1 --json",
    "arrhenius": "imotor --model lognormal --arrhenius temp_c=130 --reliability 20000 --mean --predict --seed 1 --json",
    "hazard": "ifluid --model weibull --inverse-power kv=20 --on hazard --quantile 0.5 --json",
    "shifted": "genfan --model exponential --shifted --quantile 0.1 --seed 1 --json",
    "stress-strength": "simulated-pins --model weibull --shared shape --json",
    "degradation": "simulated-adhesive --threshold 40 --use temp_c=30 --noise sev --quantile 0.1 --json",
    "refused": "genfan --model weibull --arrhenius temp_c=25 --json",
}.items():
    add(f"cli/{name}", command, line)
