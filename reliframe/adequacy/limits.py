"""Limits for an estimated share: pointwise ones on a chosen scale, and those of a simultaneous band."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy import optimize, special

from reliframe.data.columns import Floats

# From a share, and a signed number of its standard errors, to the limit.
SCALES: dict[str, Callable[[Floats, Floats], Floats]] = {
    "log-log": lambda share, step: share ** np.exp(step / (share * np.log(share))),
    "logit": lambda share, step: special.expit(special.logit(share) + step / (share * (1 - share))),
    "log": lambda share, step: share * np.exp(step / share),
    "plain": lambda share, step: share + step,
}


@np.errstate(all="ignore")
def wald_limits(share: Floats, variance: Floats, tail: float, scale: str) -> tuple[Floats, Floats]:
    step = -special.ndtri(tail) * np.sqrt(variance)
    lower, upper = (np.clip(SCALES[scale](share, sign * step), 0.0, 1.0) for sign in (-1, 1))
    return lower, upper


@np.errstate(all="ignore")
def binomial_limits(share: Floats, units: Floats, watched: Floats, tail: float) -> tuple[Floats, Floats]:
    """Clopper and Pearson's for a surviving share of so many effective `units`, which is exact with no censoring.

    As in Fay, Brittain and Proschan's beta product, the lower limit allows for a next failure among the units still
    `watched`, so it falls as they are withdrawn.
    """
    a, b = units * share + 1, units * (1 - share)
    upper = np.where(b > 0, special.betaincinv(a, b, 1 - tail), 1.0)
    # The product of Beta(a, b) and Beta(watched, 1), matched by its mean and its squared coefficient of variation.
    mean = a / (a + b) * watched / (watched + 1)
    spread = np.expm1(np.log1p(b / (a * (a + b + 1))) + np.log1p(1 / (watched * (watched + 2))))
    total = (1 - mean) / (mean * spread) - 1
    lower = special.betaincinv(mean * total, (1 - mean) * total, tail)
    return np.where((share > 0) & (watched > 0), np.nan_to_num(lower), 0.0), upper


def band_tail(log_variances: Floats, tail: float) -> float:
    """The pointwise tail at which limits hold at all times together: Nair's equal-precision band.

    The standardised error is an Ornstein–Uhlenbeck process in the log of the variance of log S, whose chance
    of crossing is Miller and Siegmund's. With few steps, Bonferroni's bound is the narrower.
    """
    if len(log_variances) < 2:
        return tail / (1 + len(log_variances))
    span = np.ptp(log_variances)

    def excess(z: float) -> float:
        return float(np.exp(-z * z / 2) / np.sqrt(2 * np.pi) * (4 / z + (z - 1 / z) * span) - 2 * tail)

    z = optimize.brentq(excess, 1.0, 40.0) if excess(1.0) > 0 else 1.0
    return float(np.clip(special.ndtr(-z), tail / (1 + len(log_variances)), tail))
