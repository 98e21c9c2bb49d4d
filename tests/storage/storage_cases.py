"""Classes as a notebook would define them, and a fit of each kind. None is registered."""

import functools
import json
import subprocess
import sys
import textwrap
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import sympy as sp

import reliframe as rf
from reliframe.data.samples import EXACT, RIGHT

FROZEN = Path(__file__).parent / "version-1"


class Wearout(rf.LifetimeModel, register=False):
    rate = rf.Positive()
    shape = rf.Positive(start=0.5)

    def cumulative_hazard(self, t):
        return self.rate * (sp.exp(t**self.shape) - 1)

    def ppf(self, p):
        return sp.log(1 - sp.log(1 - p) / self.rate) ** (1 / self.shape)

    def default_prior(self):
        return {"shape": sp.exp(-3 * self.shape)}


class Powered(rf.Weibull, register=False):
    power = rf.Bounded(0.1, 8)

    def cdf(self, t):
        return super().cdf(t) ** self.power


class Batches(rf.LifetimeModel, register=False):
    """Covariates, an option, awkward names and a first guess."""

    λ = rf.Positive()
    gamma = rf.Real()
    batch = rf.Covariate(levels=("old", 'new "β"'), use="old")
    volts = rf.Covariate(use=5, above=0)

    def __init__(self, power=1, **fixed):
        self.power = power
        super().__init__(**fixed)

    def hazard(self, t):
        return self.λ * sp.exp(self.gamma * self.batch) * (self.volts / 5) ** self.power

    def start(self, data):
        return {"λ": 1 / data.time.mean()}


class Delayed(rf.LifetimeModel, register=False):
    delay = rf.Positive()
    scale = rf.Positive()

    def support(self):
        return self.delay, sp.oo

    def sf(self, t):
        return sp.exp(-(t - self.delay) / self.scale)

    def mean(self):
        return self.delay + self.scale


class Kumaraswamy(rf.LifetimeModel, register=False):
    a = rf.Positive()
    b = rf.Positive()
    support = (0, 20)

    def sf(self, t):
        return (1 - (t / 20) ** self.a) ** self.b


class Broken(rf.LifetimeModel, register=False):
    early = rf.Positive()
    late = rf.Positive()

    def cumulative_hazard(self, t):
        return sp.Piecewise((self.early * t, t < 2.5), (2.5 * self.early + self.late * (t - 2.5), True))


class Nakagami(rf.LifetimeModel, register=False):
    shape = rf.Positive()
    spread = rf.Positive()

    def cdf(self, t):
        return sp.lowergamma(self.shape, self.shape * t**2 / self.spread) / sp.gamma(self.shape)


class Creeping(rf.LifetimeModel, register=False):
    rate = rf.Positive()

    def cumulative_hazard(self, t):
        s = sp.Symbol("s", positive=True)
        return sp.Integral(self.rate * sp.atan(s) ** sp.Rational(1, 3), (s, 0, t))


class Fading(rf.DegradationModel, register=False):
    initial = rf.Real()
    rate = rf.Positive()
    effect = rf.Real()
    sd = rf.Positive()
    humid = rf.Covariate(use=0.2)
    response_scale = "identity"

    def location(self, tau):
        return self.initial * sp.exp(
            -self.rate * tau * sp.exp(self.effect * (self.humid - self.use["humid"]))
        )

    def spread(self, tau):
        return self.sd


@dataclass(frozen=True, repr=False)
class Quadratic(rf.LogLinear):
    def factor(self, parameter, stress):
        return sp.exp(parameter * (stress - self.use) ** 2)


class Oven(rf.Accelerated):
    def __init__(self):
        super().__init__(rf.Exponential(), Quadratic("x", use=1))


class Staggered(rf.Plan, register=False):
    def __init__(self, starts, *, close=10.0):
        self.limits = close - np.asarray(starts)

    def draw(self, life, size, rng):
        lives = life.rvs((size, len(self.limits)), rng=rng)
        return rf.Samples(np.minimum(lives, self.limits), np.where(lives <= self.limits, EXACT, RIGHT))


def arms(name, levels, plan):
    return rf.Arms(name, dict.fromkeys(levels, plan))


def field_data():
    data = rf.LifeData.intervals(
        lower=[0, 2, 3, 4.5, 6, 7, 1 / 3, 9],
        upper=[1.5, 2, np.inf, 5.5, 6, np.inf, 1 / 3, 9],
        count=[2, 1, 3, 2, 1, 0, 1, 1],
        entry=[0, 1, 0, 2, 0, 0, 0, 4],
        covariates={"site": ["Århus", "b", "<i>", "b", "b", "", "b", "nan"], "load": np.arange(8) / 7},
    )
    return data.with_notes("from the field", "line\nbreak").with_labels({"time": "Hours", "load": "kN"})


ROLES, HEAT = ("strength", "stress"), rf.Arrhenius("temp_c", use=25)
# name: the model, its true values, and the plan
CASES = {
    "held": (rf.Weibull(shape=2), {"scale": 5}, rf.Progressive([0, 2, 0, 1, 0, 3])),
    "shifted": (rf.Shifted(rf.Weibull()), {"scale": 5, "shape": 3.5, "location": 4}, rf.Complete(80)),
    "on-edge": (rf.Shifted(rf.Exponential()), {"scale": 5, "location": 4}, rf.TypeII(20, failures=12)),
    "accelerated": (rf.Accelerated(rf.Lognormal(), HEAT), {"mu": 6, "sigma": 0.5, "activation_energy": 0.5}, arms("temp_c", (60, 90.5), rf.TypeI(12, end=90))),
    "stepped": (rf.Accelerated(rf.Weibull(), rf.Step(at=3), on="hazard"), {"scale": 5, "shape": 1.5, "factor": 3}, rf.Complete(40)),
    "moving-edge": (rf.Accelerated(rf.Shifted(rf.Exponential()), rf.Factor("hot")), {"scale": 5, "location": 4, "factor": 2}, arms("hot", (0, 1), rf.Complete(12))),
    "stress-strength": (rf.StressStrength(strength=rf.Weibull(), stress=rf.Weibull(), shared="shape"), {"strength_scale": 9, "stress_scale": 4, "shape": 2}, arms("role", ROLES, rf.BinomialRemovals(15, failures=10, p=0.2))),
    "declared": (Wearout(), {"rate": 0.1, "shape": 0.6}, rf.TypeII(25, failures=20)),
    "subclass": (Powered(shape=1.5), {"scale": 4, "power": 2}, rf.Complete(40)),
    "covariates": (Batches(power=2), {"λ": 0.2, "gamma": -0.5}, arms(("batch", "volts"), [("old", 5), ('new "β"', 8)], rf.Complete(12))),
    "threshold": (Delayed(), {"delay": 2, "scale": 3}, rf.Complete(15)),
    "support": (Kumaraswamy(), {"a": 2, "b": 3}, rf.Inspections(40, times=[4, 8, 12])),
    "piecewise": (Broken(), {"early": 0.2, "late": 0.6}, rf.TypeI(30, end=6)),
    "special": (Nakagami(), {"shape": 2, "spread": 9}, rf.TypeII(25, failures=20)),
    "integral": (Creeping(), {"rate": 0.3}, rf.TypeII(12, failures=9)),
    "nested": (rf.StressStrength(strength=rf.Accelerated(Wearout(shape=0.6), rf.Factor("hot")), stress=rf.Shifted(rf.Exponential(), location=0.5)), {"strength_rate": 0.1, "strength_factor": 2, "stress_scale": 2}, arms(("role", "hot"), [("strength", 0), ("strength", 1), ("stress", 0)], rf.Complete(10))),
    "censoring": (rf.Exponential(), {"scale": 4}, rf.RandomCensoring(20, censoring=Wearout(rate=0.1, shape=0.6))),
    "degradation": (rf.ArrheniusDegradation(threshold=40, use={"temp_c": 30}), {"initial": 4.5, "rate": 0.02, "acceleration": 5, "log_sd": -2}, rf.Destructive([0, 4, 16, 4, 16], 5, {"temp_c": [30, 50, 50, 70, 70]}, ceiling=100)),
    "declared-degradation": (Fading(threshold=5, use={"humid": 0.3}, time_scale="identity", noise="logistic", effect=1), {"initial": 10, "rate": 0.1, "sd": 0.3}, rf.Destructive([0, 2, 5], 6, {"humid": [0.3, 0.5, 0.9]})),
    "own-relation": (Oven(), {"scale": 9, "x_effect": 0.4}, arms("x", (1, 3), rf.Complete(10))),
}  # fmt: skip


@functools.cache
def fitted(name, backend="numpy"):
    if name == "plain":
        return rf.fit(rf.Weibull(), field_data(), backend=backend)
    model, truth, plan = CASES[name]
    return rf.fit(model, plan.simulate(model.given(**truth), rng=1), backend=backend)


NAMES = ["plain", *CASES]


def reopened(result, folder):
    result.save(folder / "saved.json")
    return rf.load(folder / "saved.json")


def edited(name, folder, change):
    """A frozen file after `change` to its content, with no checksum to give the change away."""
    document = json.loads((FROZEN / f"{name}.json").read_text())
    del document["checksum"]
    change(document["content"])
    (folder / "edited.json").write_text(json.dumps(document))
    return folder / "edited.json"


def run(script, *arguments, cwd=None):
    """What a fresh process prints. It can import this module, but has not."""
    script = f"import sys; sys.path.append({str(FROZEN.parent)!r})\n{textwrap.dedent(script)}"
    command = [sys.executable, "-W", "error", "-c", script, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, cwd=cwd)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout
