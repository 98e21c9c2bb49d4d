"""Tests numerically that a law, at given parameters, is a distribution."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from reliframe.data.columns import Floats
from reliframe.distributions import Distribution, conditions
from reliframe.symbolic.arrays import ArrayProgram
from reliframe.symbolic.formulas import TailMass
from reliframe.symbolic.graph import Node, variable
from reliframe.symbolic.law import Law
from reliframe.symbolic.stable import assume_positive

_X = variable("target", 0)
_WORKING_TIMES = np.concatenate([np.arange(-690.0, -40, 25), np.arange(-40.0, 41), np.arange(65.0, 691, 25)])


def _evaluate(life: Distribution, output: Node, x: Floats) -> Floats:
    law = life.law
    program = ArrayProgram([_X, *law.coordinates, *law.columns[1:-1]], [output])
    return np.broadcast_to(program(x, *life.coordinates, *conditions(law, life.covariates))[0], x.shape)


def _grid(life: Distribution) -> Floats:
    """Times over the whole support, and densely where the distribution has its mass."""
    bulk = life.inverse_cumulative_hazard(np.exp(np.linspace(-12, 3, 120)))
    wide = _evaluate(life, life.law.time_from(_X), _WORKING_TIMES)
    low, high = life.support()
    times = np.unique(np.concatenate([bulk, wide]))
    return times[(times > low) & (times < high)]  # type: ignore[no-any-return]


def _shape_faults(life: Distribution, times: Floats, cdf: Floats) -> list[str]:
    known = ~np.isnan(cdf)
    if not known.any():
        return ["its cdf cannot be evaluated, or is outside 0 to 1, at every time"]
    times, cdf = times[known], cdf[known]
    if (cdf < -1e-9).any() or (cdf > 1 + 1e-9).any():
        worst = np.argmax(np.abs(cdf - 0.5))
        return [f"its cdf is {cdf[worst]:.4g} at t = {times[worst]:.4g}, outside 0 to 1"]
    if (np.diff(cdf) < -1e-7).any():
        worst = np.argmin(np.diff(cdf))
        return [f"its cdf falls from {cdf[worst]:.4g} to {cdf[worst + 1]:.4g} after t = {times[worst]:.4g}"]
    # A small power of time is still far from 0 at the smallest float, but it is still falling.
    start = _evaluate(
        life, life.law.formula("cdf", life.law.time_from(_X)), np.array([-700.0, -350.0, -40.0])
    )
    start = start[~np.isnan(start)]
    if len(start) and start[0] > 1e-9 and start[0] > (1 - 1e-6) * start[-1]:
        return [f"its cdf starts at {start[0]:.4g}, not at 0; correct the formula, or declare its support"]
    return []


def _density_faults(life: Distribution, times: Floats, cdf: Floats) -> list[str]:
    inside = (cdf > 1e-5) & (cdf < 1 - 1e-5)
    spans = inside[:-1] & inside[1:] & (np.diff(cdf) > 1e-6)
    nodes, weights = np.polynomial.legendre.leggauss(24)
    start, width, expected = times[:-1][spans], np.diff(times)[spans], np.diff(cdf)[spans]
    mass = life.pdf(start[:, None] + width[:, None] * (nodes + 1) / 2) @ weights * width / 2
    if np.isnan(mass).any():
        return [f"its density is negative or undefined near t = {start[np.argmax(np.isnan(mass))]:.4g}"]
    # Only a declared density can disagree with the cdf. The margin allows for a kink, which blunts the rule.
    if life.law.formulas.cdf.has(TailMass) and (np.abs(mass - expected) > 0.05 * expected + 1e-5).any():
        return ["its pdf does not integrate to 1"]
    return []


def _closed_form_faults(life: Distribution) -> list[str]:
    law, found = life.law, []
    general = Distribution(replace(law, ppf=None, mean=None), life.coordinates, life.covariates)
    if law.ppf is not None:
        declared_ppf = law.lower.binding(law.ppf.variables[0], assume_positive(_X))(law.ppf.expr)
        shares = np.array([0.03, 0.3]) * life.cdf(np.inf)
        if not np.allclose(general.cdf(_evaluate(life, declared_ppf, shares)), shares, rtol=1e-6, atol=0):
            found.append("its ppf is not the inverse of its cdf")
    if law.mean is not None:
        declared, integrated = life.mean(), general.mean()
        scale = abs(general.ppf(0.75) - general.ppf(0.25))
        if np.isfinite(integrated) and not np.isclose(declared, integrated, rtol=1e-5, atol=1e-6 * scale):
            found.append(
                f"its mean() gives {declared:.6g}, but its distribution has the mean {integrated:.6g}"
            )
    return found


def faults(law: Law, point: Floats, at: Mapping[str, Any]) -> list[str]:
    """What is wrong, in a user's terms. A share of units that never fails is no fault here."""
    life = Distribution(law, list(point), at)
    with np.errstate(all="ignore"):
        times = _grid(life)
        cdf = _evaluate(life, law.formula("cdf", assume_positive(_X) if law.t.is_positive else _X), times)
        return (
            _shape_faults(life, times, cdf) or _density_faults(life, times, cdf) or _closed_form_faults(life)
        )
