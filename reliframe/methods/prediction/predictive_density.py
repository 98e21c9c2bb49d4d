"""Lejeune and Faulkenberry's predictive density, sup L(θ) f(y; θ), normalised numerically."""

from __future__ import annotations

from typing import Any

import numpy as np

from reliframe import _runtime
from reliframe.data.columns import Floats
from reliframe.errors import NoEstimateError
from reliframe.estimation.fits import Fits
from reliframe.expressions.arrays import make_tape
from reliframe.expressions.calculus import jet
from reliframe.expressions.graph import ZERO, Node, variable
from reliframe.laws.law import Law
from reliframe.likelihood.solutions import PLATEAU

# The future value is centre + unit · sinh(mark).
MARKS = np.linspace(-8, 8, 321)
_RINGS = np.split(np.argsort(np.abs(MARKS)), [101, 131, 161, 201, 261])
_NOTHING = 50.0
VALUE = variable("target", 1)


def future_tape(law: Law, log_density: Node, time: Node) -> _runtime.Tape:
    """The log density of the future `VALUE`, measured at `time`, as a term to add to the likelihood."""
    inputs = [*law.coordinates, VALUE, time, *law.columns[1:-1]]
    return make_tape(inputs, [*jet(log_density, law.coordinates), ZERO])


def log_heights(
    fits: Fits, term: _runtime.Tape, columns: list[Any], starts: Floats, log_slopes: Any = 0.0
) -> Floats:
    """The maxima at `MARKS`, for the values, the time and the covariates in `columns`.

    Worked outwards, and NaN beyond a fall to nothing, where climbs are slow and of no use.
    """
    inputs, heights = np.column_stack(np.broadcast_arrays(*columns)), np.full(len(MARKS), np.nan)
    for ring in _RINGS:
        fallen = heights + np.log(np.cosh(MARKS)) < np.fmax.reduce(heights) - _NOTHING
        ended = [side for side in (-1, 1) if fallen[side * MARKS > 1].any()]
        if len(wanted := ring[~np.isin(np.sign(MARKS[ring]), ended)]):
            found = fits.likelihood.climb(starts[wanted], constraint=(term, inputs[wanted], -1))
            heights[wanted] = np.where(found.status <= PLATEAU, found.loglik, np.nan)
            # Far out the data's own terms can cancel, as under right truncation, and leave only rounding.
            own = fits.likelihood.evaluate(found.point)[0]
            heights[wanted[own > fits.solutions.loglik[0] + _NOTHING]] = np.nan
            heights[wanted] += np.broadcast_to(log_slopes, heights.shape)[wanted]
            heights[np.isinf(heights)] = np.nan
    return heights


def cumulated(heights: Floats) -> tuple[Floats, Floats]:
    """Finer marks and the probability below each, from the log density of the value at `MARKS`."""
    from scipy.integrate import cumulative_simpson
    from scipy.interpolate import PchipInterpolator

    logs = heights + np.log(np.cosh(MARKS))
    known, middle = np.isfinite(logs), len(logs) // 2
    # Beyond a fall to nothing, a climb can end on a height that is only rounding.
    for outward in (slice(middle, None), slice(middle, None, -1)):
        side = np.where(known[outward], logs[outward], np.nan)
        known[outward][1:] &= ~np.logical_or.accumulate(side < np.fmax.accumulate(side) - _NOTHING)[:-1]
    # Far out the change of scale can overflow, so the peak is that of the finite values.
    logs = logs[known] - logs[known].max(initial=-np.inf)
    if len(logs) < 20 or max(logs[[0, -1]]) > -5:
        followed = (np.abs(MARKS[known][logs > -5]) == MARKS[-1]).any()
        fault = (
            "does not die away in a tail, so it is no density"
            if followed
            else "could not be followed until it dies away, as happens at a fitted end of the support"
        )
        raise NoEstimateError(f"the predictive likelihood {fault}; use method='calibrated'")
    marks = np.linspace(MARKS[known][0], MARKS[known][-1], 8001)
    smooth = PchipInterpolator(MARKS[known], np.maximum(logs, -700))
    totals = cumulative_simpson(np.exp(smooth(marks)), initial=0)
    return marks, totals / totals[-1]
