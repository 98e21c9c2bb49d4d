"""The models and plans of the grid: a truth for every registered model, and a test for every registered plan."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache

import numpy as np
import sympy as sp

import reliframe as rf
from reliframe.distributions.distribution import Distribution, coordinates_of


class Wear(rf.LifetimeModel, register=False):
    """One formula, with no inverse, mean, start or prior."""

    scale, shape = rf.Positive(), rf.Positive()

    def sf(self, t):
        damage = (t / self.scale) ** self.shape
        return sp.exp(-damage - damage**2 / 2)


class Creep(rf.DegradationModel, register=False):
    initial, speed, effect, sd = rf.Real(), rf.Real(), rf.Real(), rf.Positive()
    temp_c = rf.Covariate(use=25)
    response_scale, time_scale, fails, noise = "identity", "identity", "above", "logistic"

    def location(self, tau):
        return self.initial + (self.speed + self.effect * (self.temp_c - 25)) * tau

    def spread(self, tau):
        return self.sd


OWN = {"own-lifetime": Wear, "own-degradation": Creep}
PATH = {"initial": 4.47, "rate": 0.05, "acceleration": 4.0, "log_sd": -2.2}
# Each is far from the edges at which its family turns into another, so that the model is identified.
TRUTHS = {
    "birnbaum-saunders": {"scale": 5, "shape": 0.8},
    "burr-xii": {"scale": 4, "shape": 3, "power": 0.5},
    "chen": {"rate": 0.05, "shape": 1.6},
    "exponential": {"scale": 6},
    "exponentiated-weibull": {"scale": 3, "shape": 0.9, "power": 1.8},
    "gamma": {"shape": 3, "scale": 2},
    "generalized-gamma": {"scale": 5, "shape": 1, "power": 1.6},
    "gompertz": {"theta": 0.1, "rate": 0.4},
    "gompertz-makeham": {"theta": 0.005, "rate": 0.8, "constant": 0.08},
    "inverse-gaussian": {"mu": 6, "shape": 9},
    "inverse-weibull": {"scale": 4, "shape": 2},
    "largest-extreme-value": {"mu": 10, "sigma": 1.2},
    "lindley": {"theta": 0.3},
    "logistic": {"mu": 10, "sigma": 0.8},
    "loglogistic": {"scale": 5, "shape": 3},
    "lognormal": {"mu": 1.6, "sigma": 0.7},
    "lomax": {"scale": 3, "shape": 0.7},
    "normal": {"mu": 10, "sigma": 2},
    "prentice-gamma": {"mu": 1.6, "sigma": 0.6, "q": 0.4},
    "rayleigh": {"scale": 4},
    "smallest-extreme-value": {"mu": 10, "sigma": 1.2},
    "weibull": {"scale": 6, "shape": 2.5},
    "arrhenius-degradation": PATH,
    "heteroscedastic-arrhenius": {**PATH, "log_sd_linear": 0.1, "log_sd_quadratic": 0.01},
    "own-lifetime": {"scale": 8, "shape": 1.7},
    "own-degradation": {"initial": 10, "speed": 0.5, "effect": 0.03, "sd": 1},
}
# With both of their shapes free these mimic a threshold, and often have no maximum even with 300 units.
KNOWN_IF_SHIFTED = {
    "prentice-gamma": ["q"],
    "exponentiated-weibull": ["power"],
    "generalized-gamma": ["power"],
}
# At these truths the mean is infinite, or the data rightly cannot rule that out.
HEAVY_TAILED = ("lomax", "burr-xii")
FIELD_KINDS = ("causes", "mixture", "limited", "regression", "history")
LIFE_KINDS = ("plain", "shifted", "on-time", "on-hazard", "step", "stress-strength", *FIELD_KINDS)
KINDS = (*LIFE_KINDS, "degradation")
# Units in each arm, by the number of the family's own parameters.
UNITS = {1: 60, 2: 120}
MANY_UNITS = 300


@dataclass(frozen=True)
class Case:
    truth: object
    units: int
    arms: tuple = ()
    """A covariate and its levels in the test."""
    own_target: object = None
    at: dict = field(default_factory=dict)
    reached: Callable[[float], float] = float
    """The share that has failed by the time that a plan sets at its quantile p."""


def families():
    return {**rf.registry.models, **OWN}


def kinds_of(name):
    return LIFE_KINDS if issubclass(families()[name], rf.LifetimeModel) else ("degradation",)


def _field_case(kind, family, values, units):
    life, first = rf.distribution(family().given(**values)), next(iter(values))
    early, middle, late = (float(f"{life.ppf(p):.2g}") for p in (0.02, 0.5, 0.8))
    own = {f"own_{name}": value for name, value in values.items()}
    if kind == "causes":
        model = rf.CompetingRisks({"own": family(), "wear": rf.Weibull()})
        truth = model.given(**own, wear_scale=1.5 * late, wear_shape=3)
        return Case(truth, 2 * units, own_target=rf.CumulativeIncidence(middle, cause="wear"))
    if kind == "mixture":
        # With a second shape free, the family can imitate the weak population and take its place.
        known = dict(list(values.items())[2:])
        model = rf.Mixture({"weak": rf.Lognormal(), "own": family(**known)})
        truth = model.given(**own, weak_share=0.2, weak_mu=np.log(early / 10), weak_sigma=0.5)
        return Case(truth, 2 * units, own_target="weak_share")
    if kind == "limited":
        # Only a test that outlasts most of the lives can tell the share from the scale.
        truth = rf.LimitedFailure(family()).given(**values, share=0.75)
        return Case(truth, 2 * units, own_target="share", reached=lambda p: 0.75 * (1 - (1 - p) ** 2))
    if kind == "regression":
        model = rf.Regression(family(), **{first: "lot"}, levels={"lot": ["a", "b"]})
        intercept = float(family().law.parameters[first].scale.working(values[first]))
        others = {name: value for name, value in values.items() if name != first}
        truth = model.given(**others, **{f"{first}_intercept": intercept, f"{first}_lot_b": 0.5})
        return Case(truth, units // 2, ("lot", ("a", "b")), at={"lot": "b"})
    truth = rf.Accelerated(family(), rf.InversePower("kv", use=20)).given(**values, exponent=2)
    profiles = rf.StepStress({0: 20, middle: 30}), rf.RampStress(start=25, rate=10 / middle, limit=40)
    return Case(truth, units // 2, ("kv", profiles), "exponent", {"kv": profiles[0]})


@cache
def case(kind, name):
    """A plugin that has no entry in TRUTHS gets 1.5 for each parameter."""
    family = families()[name]
    values = TRUTHS.get(name) or dict.fromkeys(family().parameters, 1.5)
    if kind == "degradation":
        return Case(family(threshold=40).given(**values), 20, ("temp_c", (25, 45, 65)))
    units, plain = UNITS.get(len(values), MANY_UNITS), family().given(**values)
    early = float(f"{rf.distribution(plain).ppf(0.4):.2g}")
    if kind in FIELD_KINDS:
        return _field_case(kind, family, values, units)
    if kind == "plain":
        return Case(plain, units, own_target="scale" if name in HEAVY_TAILED else rf.Mean())
    if kind == "shifted":
        known = {each: values[each] for each in KNOWN_IF_SHIFTED.get(name, ())}
        return Case(rf.Shifted(family(**known)).given(**values, location=early), units)
    if kind == "step":
        model = rf.Accelerated(family(), rf.Step(at=early))
        return Case(model.given(**values, factor=2), units, own_target="factor")
    if kind == "on-time":
        model = rf.Accelerated(family(), rf.Arrhenius("temp_c", use=25))
        truth = model.given(**values, activation_energy=0.4)
        return Case(truth, units // 2, ("temp_c", (30, 70)), "activation_energy")
    if kind == "on-hazard":
        model = rf.Accelerated(family(), rf.InversePower("kv", use=20), on="hazard")
        return Case(model.given(**values, exponent=2), units // 2, ("kv", (22, 44)), "exponent")
    first, *others = values
    shared = {name: values[name] for name in others[1:]}
    own = {f"{role}_{name}": values[name] for role in ("strength", "stress") for name in [first, *others[:1]]}
    own[f"stress_{first}"] *= 0.8
    model = rf.StressStrength(strength=family(), stress=family(), shared=list(shared))
    roles = ("role", ("strength", "stress"))
    return Case(model.given(**own, **shared), units, roles, rf.Reliability(), {"role": "strength"})


def _scheme(n):
    """A fifth of the units leave, one at every fourth failure."""
    return [0, 0, 0, 1] * (n // 5)


def _destructive(n):
    return rf.Destructive(time=[0, 4, 12, 30, 60, 100], count=n)


# From the number of units and the quantile function of their lives on test.
PLANS = {
    "adaptive-progressive": lambda n, q: rf.AdaptiveProgressive(_scheme(n), end=q(0.6)),
    "arms": lambda n, q: rf.Arms(
        "rig", {"a": rf.TypeI(n // 2, end=q(0.8)), "b": rf.Progressive(_scheme(n // 2))}
    ),
    "binomial-removals": lambda n, q: rf.BinomialRemovals(n, failures=n * 4 // 5, p=0.05),
    "complete": lambda n, q: rf.Complete(n),
    "destructive": lambda n, q: _destructive(n),
    "first-failure": lambda n, q: rf.FirstFailure(n, group_size=2),
    "hybrid": lambda n, q: rf.Hybrid(n, failures=n * 17 // 20, end=q(0.85), stop="last"),
    "inspections": lambda n, q: rf.Inspections(
        3 * n, times=[q(p) for p in (0.01, 0.04, *np.arange(0.1, 0.95, 0.1), 0.96)], removals=[1] * 11
    ),
    "progressive": lambda n, q: rf.Progressive(_scheme(n)),
    "progressive-hybrid": lambda n, q: rf.ProgressiveHybrid(_scheme(n), end=q(0.93)),
    "random-censoring": lambda n, q: rf.RandomCensoring(n, censoring=rf.Weibull(scale=1.5 * q(0.9), shape=2)),
    "right-truncated": lambda n, q: rf.RightTruncated(2 * n, truncated_above=[q(0.9), q(0.999)] * n),
    "type-i": lambda n, q: rf.TypeI(n, end=q(0.85)),
    "type-ii": lambda n, q: rf.TypeII(n, failures=n * 17 // 20),
    "uniform-removals": lambda n, q: rf.UniformRemovals(n, failures=n * 4 // 5),
}


def plan_for(subject, name):
    """The plan of this name, in each of the case's arms, with its clock set by the lives in that arm."""
    law = subject.truth.law

    def in_arm(at):
        if name == "arms" and isinstance(subject.truth, rf.DegradationModel):
            return _destructive(subject.units)
        life = Distribution(law, list(coordinates_of(subject.truth)), at)
        return PLANS[name](subject.units, lambda p: float(life.ppf(subject.reached(p))))

    if not subject.arms:
        return in_arm(None)
    covariate, levels = subject.arms
    if name == "destructive" and isinstance(subject.truth, rf.DegradationModel):
        cells = _destructive(subject.units).time
        stresses = {covariate: np.repeat(levels, len(cells))}
        return rf.Destructive(time=cells * len(levels), count=subject.units, covariates=stresses)
    return rf.Arms(covariate, {level: in_arm({covariate: level}) for level in levels})
