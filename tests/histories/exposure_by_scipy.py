"""Cumulative exposure by SciPy's quadrature, and the models that it stands for."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import sympy as sp
from scipy import integrate, stats

import reliframe as rf


class Humidity(rf.Relation, register=False):
    effect = rf.Positive(start=1)

    def factor(self, effect, humidity):
        return 1 + effect * humidity**2


class Exponentiated(rf.LifetimeModel, register=False):
    scale = rf.Positive()
    power = rf.Positive()

    def cdf(self, t):
        return (1 - sp.exp(-t / self.scale)) ** self.power


class Warped(rf.Wrapper, register=False):
    warp = rf.Positive()

    def clock(self, t):
        return t**self.warp


class Stress(NamedTuple):
    """A history, with the same as a plain function and its corners."""

    given: object
    at: Callable
    corners: tuple = ()


def steps(levels):
    def at(s):
        return [level for start, level in levels.items() if start < s or start == 0][-1]

    return Stress(rf.StepStress(levels), at, tuple(levels))


def ramp(start, rate, limit=None):
    end = np.inf if limit is None else (limit - start) / rate
    return Stress(rf.RampStress(start, rate, limit), lambda s: start + rate * min(max(s, 0), end), (end,))


def constant(level):
    return Stress(level, lambda s: level)


def area(rate, stress, t, since=0.0):
    """∫ rate(level, s) ds."""
    points = [each for each in stress.corners if since < each < t] or None
    options = {"points": points, "epsabs": 0, "epsrel": 1e-12, "limit": 500}
    return integrate.quad(lambda s: rate(stress.at(s), s), since, t, **options)[0] if t > since else 0.0


def power(x, s):
    return (x / 2) ** 2.5


def heat(x, s):
    return np.exp(2 * 11604.518 * (1 / 275.15 - 1 / (x + 273.15)))


def hazard(s):
    return 0.017 * (s / 100) ** 0.7


def sf(exposure):
    return np.exp(-((max(exposure, 0) / 100) ** 1.7))


WEIBULL, POWER, HEAT = rf.Weibull(scale=100, shape=1.7), rf.InversePower("v", use=2), rf.Arrhenius("v", use=2)
BY_POWER = rf.Accelerated(WEIBULL, POWER, exponent=2.5)
BY_HEAT = rf.Accelerated(WEIBULL, HEAT, activation_energy=2)
SHIFTED = rf.Shifted(WEIBULL, location=8)
EXPONENTIAL = rf.Exponential(scale=300)

# Each model, with its survival function under a stress v.
MODELS = {
    "power": (BY_POWER, lambda v, t: sf(area(power, v, t))),
    "arrhenius": (BY_HEAT, lambda v, t: sf(area(heat, v, t))),
    "log-linear": (
        rf.Accelerated(rf.Gamma(shape=2, scale=40), rf.LogLinear("v", use=2), v_effect=0.8),
        lambda v, t: stats.gamma.sf(area(lambda x, s: np.exp(0.8 * (x - 2)), v, t), 2, scale=40),
    ),
    "a user's": (
        rf.Accelerated(Exponentiated(scale=50, power=2), Humidity("v", use=2), effect=1.5),
        lambda v, t: 1 - np.expm1(-area(lambda x, s: (1 + 1.5 * x**2) / 7, v, t) / 50) ** 2,
    ),
    "on hazard": (
        rf.Accelerated(WEIBULL, POWER, on="hazard", exponent=2.5),
        lambda v, t: np.exp(-area(lambda x, s: power(x, s) * hazard(s), v, t)),
    ),
    "shifted outside": (rf.Shifted(BY_POWER, location=8), lambda v, t: sf(area(power, v, t, 8))),
    "shifted inside": (
        rf.Accelerated(rf.Shifted(WEIBULL, location=0.5), POWER, exponent=2.5),
        lambda v, t: sf(area(power, v, t) - 0.5),
    ),
    "shifted, on hazard": (
        rf.Accelerated(SHIFTED, POWER, on="hazard", exponent=2.5),
        lambda v, t: np.exp(-area(lambda x, s: power(x, s) * hazard(s - 8), v, t, 8)),
    ),
    "accelerated twice": (
        rf.Accelerated(BY_POWER, HEAT, activation_energy=2),
        lambda v, t: sf(area(lambda x, s: power(x, s) * heat(x, s), v, t)),
    ),
    "a user's clock": (
        Warped(BY_POWER, warp=1.2),
        lambda v, t: sf(area(lambda x, s: power(x, s) * 1.2 * s**0.2, v, t)),
    ),
    "causes": (
        rf.CompetingRisks({"a": BY_POWER, "b": BY_HEAT}),
        lambda v, t: sf(area(power, v, t)) * sf(area(heat, v, t)),
    ),
    "mixture inside": (
        rf.Accelerated(rf.Mixture({"a": WEIBULL, "b": EXPONENTIAL}, a_share=0.7), POWER, exponent=2.5),
        lambda v, t: 0.7 * sf(area(power, v, t)) + 0.3 * np.exp(-area(power, v, t) / 300),
    ),
}
STEPS, FROM_ZERO = steps({0: 2, 20: 3, 40: 1, 70: 4}), ramp(0, 0.06)
RISING, FALLING = ramp(1, 0.05, 3.5), ramp(4, -0.05, 1.5)
