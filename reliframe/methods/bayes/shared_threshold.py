"""The posterior of P(strength > stress) for two exponentials that share a threshold.

Under the prior c^power/(λ₁ λ₂), with c = n₁/λ₁ + n₂/λ₂, the odds o = λ₁/λ₂ have the density in log o

    o^n₂ (n₁ + n₂ o)^(power − 1) (A^−K − B^−K),

where K = n₁ + n₂ + power − 1, B = Σx + o Σy, and A is B with the least observation taken from every value.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache

import numpy as np
import sympy as sp

from reliframe.data.columns import Floats
from reliframe.data.roles import ROLE, ROLES
from reliframe.data.samples import EXACT, Samples
from reliframe.laws.law import Law
from reliframe.plans.rows import is_whole

Marginal = tuple[Floats, Floats, Callable[[Floats], Floats]]
"""For each sample a centre and a spread, and the log density."""


@lru_cache(maxsize=256)
def _power_of(law: Law, prior: sp.Expr, units: tuple[int, ...]) -> float | None:
    """None for a prior of another form."""
    scales = [law.symbols[f"{role}_scale"] for role in ROLES]
    score = sum(count / scale for count, scale in zip(units, scales, strict=True))
    slopes = [
        sp.cancel(sp.log(prior * sp.Mul(*scales)).diff(each) / sp.log(score).diff(each)) for each in scales
    ]
    same = prior.free_symbols <= set(scales) and slopes[0].is_number and (slopes[0] - slopes[1]).is_zero
    return float(slopes[0]) if same else None


def shared_threshold_marginal(law: Law, prior: sp.Expr, samples: Samples) -> Marginal | None:
    weights, times = samples.weights, samples.full(samples.time)
    counts = [weights * (samples.covariates[ROLE] == role) for role in ROLES]
    units = np.array([each.sum(axis=1) for each in counts])
    complete = samples.entry is None and ((samples.kind == EXACT) | (weights == 0)).all()
    if not (complete and (units == units[:, :1]).all() and units.all() and is_whole(units)):
        return None
    n1, n2 = map(round, units[:, 0])
    if (power := _power_of(law, prior, (n1, n2))) is None or n1 + n2 + power <= 1:
        return None
    least = np.where(weights > 0, times, np.inf).min(axis=1, keepdims=True)
    x, y = ((each * np.where(each > 0, times - least, 0.0)).sum(axis=1, keepdims=True) for each in counts)
    order = n1 + n2 + power - 1

    def log_density(log_odds: Floats) -> Floats:
        odds = np.exp(log_odds)
        rate, beyond = n1 + n2 * odds, x + odds * y
        share = -np.expm1(-order * np.log1p(least * rate / beyond))
        return n2 * log_odds + (power - 1) * np.log(rate) - order * np.log(beyond) + np.log(share)  # type: ignore[no-any-return]

    centre = np.where((x > 0) & (y > 0), np.log(x * n2) - np.log(y * n1), np.nan)[:, 0]
    return centre, np.full(len(centre), np.sqrt(1 / n1 + 1 / n2)), log_density
