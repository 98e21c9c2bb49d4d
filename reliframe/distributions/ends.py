"""How steeply a distribution starts and ends, which decides whether its thresholds are regular."""

from __future__ import annotations

from functools import lru_cache
from typing import Any

import numpy as np

from reliframe.data.columns import Array, Floats
from reliframe.distributions.distribution import Distribution
from reliframe.expressions import stable
from reliframe.expressions.arrays import ArrayProgram
from reliframe.expressions.calculus import gradient
from reliframe.expressions.graph import variable
from reliframe.laws.law import Law
from reliframe.laws.support import time_from


@lru_cache(maxsize=256)
def onset_power(law: Law) -> ArrayProgram:
    """d log F / d log age, at a log age."""
    log_age = variable("target", 0)
    log_cdf = stable.log(law.formula("cdf", time_from(law, log_age)))
    return ArrayProgram([log_age, *law.coordinates, *law.columns[1:-1]], gradient(log_cdf, [log_age]))


@lru_cache(maxsize=256)
def _end_slopes(law: Law, side: int) -> ArrayProgram:
    outputs = gradient(law.lower(law.support[side]), law.coordinates)
    return ArrayProgram([*law.coordinates, *law.columns[1:-1]], outputs)


def end_powers(life: Distribution, spread: Any) -> list[Floats]:
    """For each end of the support, the power of the distance to it at which the chance beyond falls.

    It is NaN at an end that is infinite or does not move. `spread` is a typical distance between lives.
    """
    low, high = life.support()
    powers, reach = [], np.minimum(spread, high - low)
    with np.errstate(all="ignore"):
        for side, (end, inward) in enumerate(((low, reach), (high, -reach))):
            far, near = end + 1e-4 * inward, end + 1e-6 * inward
            power = 1 + (life.logpdf(far) - life.logpdf(near)) / np.log((far - end) / (near - end))
            moves = sum(np.abs(each) for each in _end_slopes(life.law, side)(*life.inputs)) > 0
            powers.append(np.where(moves, power, np.nan))
    return powers


def steep_ends(life: Distribution, spread: Any) -> list[Array]:
    """Which ends make the parameters that move them irregular."""
    return [power < 2.001 for power in end_powers(life, spread)]


def irregular_thresholds(life: Distribution) -> Array:
    """Flags the thresholds from which the cdf does not start as a power of age above 2."""
    flags = np.zeros(len(life.law.names), bool)
    if life.law.ends.thresholds:
        log_age = np.log(life.inverse_cumulative_hazard(1e-3) - life.support()[0]) - 60
        flags[list(life.law.ends.thresholds)] = not np.all(
            onset_power(life.law)(log_age, *life.inputs)[0] > 2
        )
    if life.law.ends.parameters:
        for end, steep in zip(
            life.law.support, steep_ends(life, life.ppf(0.75) - life.ppf(0.25)), strict=True
        ):
            if end is life.law.support[1] or not life.law.ends.thresholds:
                flags[life.law.positions_in(end)] |= bool(np.any(steep))
    return flags
