"""Tests on which caution_rates.py counts cautions: with the right model, and with a wrong one."""

from typing import Any, NamedTuple

import numpy as np
from field_settings import B10, LOGNORMAL, WEAROUT, WEIBULL, Fleet, OneShot, type_i

import reliframe as rf


class Trial(NamedTuple):
    truth: Any
    plan: Any
    fitted: Any = None
    """By default, the truth with its parameters free."""
    target: Any = B10


class Sampled(rf.Plan, register=False):
    """Every failure is recorded, and one survivor in ten."""

    def __init__(self, units, end):
        self.units, self.end = units, end

    def draw(self, life, size, rng):
        lives = life.rvs((size, self.units), rng=rng)
        kept = (lives <= self.end) | (rng.random(lives.shape) < 0.1)
        return rf.Samples.censored(lives, at=self.end, count=kept, weight=np.where(lives <= self.end, 1, 10))


def heated(family, **values):
    return rf.Accelerated(family(), rf.Arrhenius("temp_c", use=50), activation_energy=0.7, **values)


def ovens(units):
    return rf.Arms("temp_c", {level: rf.TypeI(units, end=0.03) for level in (100, 125, 150)})


def aged(count):
    times, levels = [0, *[2, 6, 12, 16] * 3], [50, *np.repeat([50, 60, 70], 4)]
    return rf.Destructive(times, count, covariates={"temp_c": levels})


def adhesive(cls=rf.ArrheniusDegradation, **options):
    return cls(threshold=40, initial=4.47, rate=0.02, acceleration=7.4, log_sd=-1.85, **options)


ENTRY = np.linspace(0, 1, 100)
CAUSES = rf.CompetingRisks({"surge": rf.Weibull(scale=2, shape=0.8), "wear": rf.Weibull(scale=1, shape=3)})
MIXED = rf.Mixture({"weak": rf.Weibull(scale=0.1, shape=1.5), "main": rf.Weibull(scale=1, shape=3)})
MIXED = MIXED.given(**{MIXED.parameters[0]: 0.2})
LIMITED = rf.LimitedFailure(rf.Weibull(scale=0.2, shape=1), share=0.3)
LOADED = rf.StressStrength(strength=rf.Weibull(scale=3, shape=5), stress=rf.Lognormal(mu=0, sigma=0.4))
STEPPED = rf.Arms("temp_c", {rf.StepStress({0: 100, 0.01: 125, 0.015: 150}): rf.Complete(40)})
POWER = rf.Accelerated(rf.Weibull(scale=40_000, shape=1.5), rf.InversePower("kv", use=12), exponent=6)
RISING = rf.Arms(
    "kv",
    {rf.StepStress({0: 20, 200: 26, 400: 32}): rf.TypeI(30, end=500), rf.RampStress(0, 0.2): rf.Complete(20)},
)

SOUND = {
    "Weibull, 10 lives": Trial(WEIBULL, rf.Complete(10)),
    "Weibull, 30 lives": Trial(WEIBULL, rf.Complete(30), target=rf.Mean()),
    "Weibull, 1,000 lives": Trial(WEIBULL, rf.Complete(1000)),
    "Weibull, Type-I, 20 of 200": Trial(WEIBULL, type_i(WEIBULL, 200, 20)),
    "Weibull, Type-II, 10 of 20": Trial(WEIBULL, rf.TypeII(20, failures=10)),
    "Weibull, progressive, 15 of 45": Trial(WEIBULL, rf.Progressive([2] * 15)),
    "Weibull, fleet of 20,000": Trial(WEIBULL, Fleet(np.zeros(20_000), np.linspace(0.01, 0.4, 20_000))),
    "Weibull, late entry, 100 units": Trial(WEIBULL, Fleet(ENTRY, ENTRY + 0.4)),
    "Weibull, right truncation, 60 failures": Trial(
        WEIBULL, rf.RightTruncated(60, truncated_above=np.linspace(0.5, 2, 60))
    ),
    "Weibull, 6 inspections of 60": Trial(WEIBULL, rf.Inspections(60, times=np.arange(1, 7) / 5)),
    "Weibull, one-shot, 4 ages of 25": Trial(WEIBULL, OneShot([0.3, 0.55, 0.8, 1.05], 25)),
    "Weibull, sampled survivors of 1,000": Trial(WEIBULL, Sampled(1000, np.linspace(0.05, 0.7, 1000))),
    "exponential, 20 lives": Trial(rf.Exponential(scale=1), rf.Complete(20), target=rf.Mean()),
    "lognormal, 20 lives": Trial(LOGNORMAL, rf.Complete(20), target=rf.Mean()),
    "lognormal, random censoring of 100": Trial(
        LOGNORMAL, rf.RandomCensoring(100, censoring=rf.Exponential(scale=2))
    ),
    "gamma, 50 lives": Trial(rf.Gamma(scale=1, shape=2), rf.Complete(50)),
    "a user's model, Type-I, 30 of 50": Trial(WEAROUT, type_i(WEAROUT, 50, 30)),
    "shifted Weibull, 60 lives": Trial(rf.Shifted(WEIBULL, location=1), rf.Complete(60)),
    "two causes, 60 lives": Trial(CAUSES, rf.Complete(60)),
    "mixture, 100 lives": Trial(MIXED, rf.Complete(100)),
    "limited failure, 100 units": Trial(LIMITED, rf.TypeI(100, end=1)),
    "Arrhenius–Weibull, 3 levels of 10": Trial(heated(rf.Weibull, scale=1, shape=2), ovens(10)),
    "Arrhenius–lognormal, 3 levels of 40": Trial(heated(rf.Lognormal, mu=0, sigma=0.7), ovens(40)),
    "Arrhenius–Weibull, step stress, 40 lives": Trial(heated(rf.Weibull, scale=1, shape=2), STEPPED),
    "power–Weibull, steps and a ramp, 50 units": Trial(POWER, RISING),
    "stress and strength, 25 of each": Trial(
        LOADED,
        rf.Arms("role", dict.fromkeys(["strength", "stress"], rf.Complete(25))),
        target=rf.Reliability(),
    ),
    "degradation, 26 readings": Trial(adhesive(), aged(2), rf.ArrheniusDegradation(threshold=40)),
    "degradation, 78 readings": Trial(adhesive(), aged(6), rf.ArrheniusDegradation(threshold=40)),
}
WRONG = {
    "exponential for a Weibull of shape 2, 20 lives": Trial(WEIBULL, rf.Complete(20), "exponential"),
    "Weibull for a lognormal, 30 lives": Trial(LOGNORMAL, rf.Complete(30), "weibull"),
    "Weibull for a lognormal, 100 lives": Trial(LOGNORMAL, rf.Complete(100), "weibull"),
    "Weibull for a mixture, 100 lives": Trial(MIXED, rf.Complete(100), "weibull"),
    "Weibull for limited failure, 100 units": Trial(LIMITED, rf.TypeI(100, end=1), "weibull"),
    "Weibull for two causes, 100 lives": Trial(CAUSES, rf.Complete(100), "weibull"),
    "Weibull for three temperatures, 10 at each": Trial(
        heated(rf.Weibull, scale=1, shape=2), ovens(10), "weibull"
    ),
    "degradation on the wrong time scale, 78 readings": Trial(
        adhesive(), aged(6), rf.ArrheniusDegradation(threshold=40, time_scale="identity")
    ),
}
