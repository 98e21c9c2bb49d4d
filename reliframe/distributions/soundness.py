"""Tests numerically that a law, at given parameters, is a distribution."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from reliframe.data.columns import Floats
from reliframe.data.histories import at_constant_stress
from reliframe.distributions.distribution import Distribution, conditions
from reliframe.expressions.arrays import ArrayProgram
from reliframe.expressions.formulas import TailMass
from reliframe.expressions.graph import variable
from reliframe.expressions.stable import assume_positive
from reliframe.laws.implied_ends import GAPS, falls_to_zero, with_room
from reliframe.laws.law import Law
from reliframe.laws.probes import typical_values
from reliframe.laws.support import time_from

_X = variable("target", 0)
_PIECES = 12
_WORKING_TIMES = np.concatenate([np.arange(-690.0, -40, 25), np.arange(-40.0, 41), np.arange(65.0, 691, 25)])


@lru_cache(maxsize=1024)
def _program(law: Law, name: str) -> ArrayProgram:
    """The formulas as they stand, which `Distribution` would keep within 0 to 1."""
    if name == "ppf":
        assert law.ppf is not None
        output = law.lower.binding(law.ppf.variables[0], assume_positive(_X))(law.ppf.expr)
    elif name == "cdf":
        output = law.formula("cdf", assume_positive(_X) if law.t.is_positive else _X)
    else:
        output = time_from(law, _X) if name == "time" else law.formula("cdf", time_from(law, _X))
    return ArrayProgram([_X, *law.coordinates, *law.columns[1:-1]], [output])


@lru_cache(maxsize=256)
def _without_closed_forms(law: Law) -> Law:
    return replace(law, ppf=None, mean=None)


def _evaluate(life: Distribution, name: str, x: Floats) -> Floats:
    values = _program(life.law, name)(x, *life.coordinates, *conditions(life.law, life.covariates))[0]
    return np.broadcast_to(values, x.shape)


def _grid(life: Distribution) -> Floats:
    """Times over the whole support, and densely where the distribution has its mass."""
    bulk = life.inverse_cumulative_hazard(np.exp(np.linspace(-12, 3, 120)))
    wide = _evaluate(life, "time", _WORKING_TIMES)
    low, high = life.support()
    times = np.unique(np.concatenate([bulk, wide]))
    return times[(times > low) & (times < high)]  # type: ignore[no-any-return]


def _shape_faults(life: Distribution, times: Floats, cdf: Floats) -> list[str]:
    # So far out, an infinity is an overflow on the way to the value.
    known = ~np.isnan(cdf) & ~(np.isinf(cdf) & (np.abs(np.log(np.abs(times))) > 40))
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
    start = _evaluate(life, "cdf at a working time", np.array([-700.0, -350.0, -40.0]))
    start = start[~np.isnan(start)]
    if len(start) and start[0] > 1e-9 and start[0] > (1 - 1e-6) * start[-1]:
        return [f"its cdf starts at {start[0]:.4g}, not at 0; correct the formula, or declare its support"]
    return []


def _end_faults(life: Distribution, times: Floats) -> list[str]:
    """No unit outlives a finite end, so the formula must leave none there."""
    end = life.support()[1]
    if not (np.isfinite(end) and len(times)):
        return []
    early = life.ppf(0.1 * life.cdf(times[-1]))
    left = life.logsf(end - (end - early) * GAPS)
    # A survival that vanishes as slowly as 1/log shows it only at the end itself.
    if not left[-1] > -10 or falls_to_zero(left) or _evaluate(life, "cdf", np.array([end]))[0] > 1 - 1e-9:
        return []
    return [
        f"its cdf rises only to {-np.expm1(left[-1]):.4g} by the end of its support, at {end:.4g}; correct the "
        "formula or, if the other units never fail, declare a support that ends at infinity"
    ]


def _density_faults(life: Distribution, times: Floats, cdf: Floats) -> list[str]:
    inside = (cdf > 1e-5) & (cdf < 1 - 1e-5)
    spans = inside[:-1] & inside[1:] & (np.diff(cdf) > 1e-6)
    nodes, weights = np.polynomial.legendre.leggauss(6)
    start, end, expected = times[:-1][spans], times[1:][spans], np.diff(cdf)[spans]
    # In a heavy tail one span covers many decades, so it is cut into pieces of equal ratio.
    cuts = np.linspace(start, end, _PIECES + 1).T
    one_sign = np.sign(start) * np.sign(end) > 0
    cuts[one_sign] = np.geomspace(start[one_sign], end[one_sign], _PIECES + 1).T
    width = np.diff(cuts)
    heights = life.pdf(cuts[:, :-1, None] + width[:, :, None] * (nodes + 1) / 2)
    mass = (heights @ weights * width / 2).sum(axis=1)
    if np.isnan(mass).any():
        return [f"its density is negative or undefined near t = {start[np.argmax(np.isnan(mass))]:.4g}"]
    # Only a declared density can disagree with the cdf. The margin allows for a kink, which blunts the rule.
    if life.law.formulas.cdf.has(TailMass) and (np.abs(mass - expected) > 0.05 * expected + 1e-5).any():
        return ["its pdf does not integrate to 1"]
    return []


def _closed_form_faults(life: Distribution) -> list[str]:
    law, found = life.law, []
    general = Distribution(_without_closed_forms(law), life.coordinates, life.covariates)
    if law.ppf is not None:
        shares = np.array([0.03, 0.3]) * life.cdf(np.inf)
        if not np.allclose(general.cdf(_evaluate(life, "ppf", shares)), shares, rtol=1e-6, atol=0):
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
    """What is wrong, in a user's terms. A share of units that never fails is no fault, if the support has no end."""
    life = Distribution(law, list(point), {**at_constant_stress(at), **law.selected_by})
    with np.errstate(all="ignore"):
        times = _grid(life)
        cdf = _evaluate(life, "cdf", times)
        return (
            _shape_faults(life, times, cdf)
            or _end_faults(life, times)
            or _density_faults(life, times, cdf)
            or _closed_form_faults(life)
        )


def _holding(law: Law, values: Floats, held: Mapping[str, float]) -> Floats:
    pairs = zip(law.names, law.scales, values, strict=True)
    point = np.array([scale.working(held[name]) if name in held else value for name, scale, value in pairs])
    return with_room(law, point, held)


def _overruns_its_end(law: Law, point: Floats) -> bool:
    if law.support[1].is_infinite:
        return False
    life = Distribution(law, list(point), {name: each.example(0) for name, each in law.covariates.items()})
    with np.errstate(all="ignore"):
        return bool(_end_faults(life, _grid(life)))


def typical_point(law: Law, held: Mapping[str, float]) -> Floats:
    """Coordinates near 0.5, but for the parameters that are held."""
    point = _holding(law, typical_values(len(law.names)), held)
    if not any(_overruns_its_end(part, point) for part in law.components):
        return point
    # The formula may be meant for values at which next to no unit gets as far as the end.
    others = (_holding(law, each, held) for each in _probes(law, 4.0))
    return next((each for each in others if _is_sound_at(law, each, 0)), point)


def _is_sound_at(law: Law, point: Floats, variant: int) -> bool:
    at = {name: each.example(variant) for name, each in law.covariates.items()}
    for name, each in law.covariates.items():
        if each.choices is None and variant % 3 == 2:
            at[name] = max(at[name] - 5, (at[name] + each.above) / 2)
    return not any(faults(part, point, at) for part in law.components)


def _probes(law: Law, far_log: float) -> list[Floats]:
    """Small and large values, with each pair of parameters on the same and on opposite sides."""
    typical, positions = typical_values(len(law.names)), np.arange(len(law.names))
    patterns = [np.ones(len(positions))]
    patterns += [1 - 2 * (positions >> bit & 1) for bit in range((len(positions) - 1).bit_length())]
    far = np.array([far_log if each.scale.bounded else 15.0 for each in law.parameters.values()])
    points = [size * pattern * (1 + typical) for pattern in patterns for size in (0.4, -0.4, far, -far)]
    for point in points:
        point[list(law.ends.thresholds)] = np.abs(point[list(law.ends.thresholds)])
    return [typical, *points]


@lru_cache(maxsize=1024)
def _passes_probes(law: Law) -> bool:
    # Quadrature is slow to give up on the tails that extreme shapes bring.
    far_log = 0.5 if law.formulas.cdf.has(TailMass) else 1.7
    return all(_is_sound_at(law, point, variant) for variant, point in enumerate(_probes(law, far_log)))


@lru_cache(maxsize=1024)
def _passes_when_held(law: Law, held: tuple[tuple[str, float], ...]) -> bool:
    return _is_sound_at(law, typical_point(law, dict(held)), 0)


def is_sound_throughout(law: Law, held: Mapping[str, float]) -> bool:
    """Whether it is a distribution at every probe, so that its fits need no test of their own.

    The answer depends on no data, so remembering it cannot make one fit's verdict depend on another's.
    """
    if (inner := law.on_own_clock) is not None:
        own = {name: value for name, value in held.items() if name in inner.parameters}
        return inner.trusted or is_sound_throughout(inner, own)
    if law.made_of and all(each.trusted or is_sound_throughout(each, {}) for each in law.made_of):
        return True
    return _passes_probes(law) and (not held or _passes_when_held(law, tuple(held.items())))
