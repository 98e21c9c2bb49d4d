"""Finds a posterior's peak, and walks out along each parameter to see that its mass is finite."""

from __future__ import annotations

import itertools
import math
import random
from dataclasses import dataclass

import numpy as np

from reliframe.data.columns import Floats
from reliframe.errors import NoEstimateError
from reliframe.methods.bayes.density import Density
from reliframe.methods.bayes.plateaus import level_direction
from reliframe.numerics.lines import log_stretch, stretched
from reliframe.numerics.peaks import Peaks, Ridge, climb, outward_frames

FARTHEST = 44
"""Stretched, some 10⁹ standard deviations."""
# The fall in log mass at which the search ends; and the distance, in logarithms, that shows a plateau.
_ABYSS, _PLATEAU = 2000.0, 30.0
SEVERAL_PEAKS = "The posterior has more than one peak."
_FAR_DOWN = 30.0
_STARTS, _MOST_GUESSES = 5, 400


@dataclass(frozen=True)
class Survey:
    mode: Floats
    frame: Floats
    log_mass: float
    other_modes: Peaks
    """Further peaks that hold a share of the mass."""


def _guesses(density: Density) -> Floats:
    law, size = density.likelihood.law, len(density.free)
    centres = density.start.copy()
    for name, median in density.prior.medians.items():
        centres[law.names.index(name)] = law.scales[law.names.index(name)].working(median)
    seen = density.likelihood.samples.last_seen[density.likelihood.samples.weights > 0]
    log_time = math.log(np.abs(seen).mean() or 1.0)
    known = np.array([density.unbounded(density.start), density.unbounded(centres)])
    options = [list(dict.fromkeys([*known[:, column], 0.1, log_time, -log_time])) for column in range(size)]
    if math.prod(map(len, options)) <= _MOST_GUESSES:
        return np.array(list(itertools.product(*options)))
    chance = random.Random(0)
    return np.vstack([known, [[chance.choice(each) for each in options] for _ in range(_MOST_GUESSES)]])


def _improper(density: Density, column: int, side: float) -> NoEstimateError:
    name, scale = density.names[column], density.scales[column]
    where = f"goes to {scale.high if side > 0 else scale.low:g}"
    advice = f"Give a proper prior, as in prior={{{name!r}: scipy.stats.lognorm(...)}}"
    if not density.likelihood.samples.failures[0]:
        advice = "With no failures, give every parameter a proper prior"
    elif side > 0 and density.ties[column] > 1:
        where, advice = "nears the tied first failures", "If the times were rounded, give them as intervals"
    elif density.likelihood.samples.truncated_above is not None:
        advice = (
            f"Right-truncated data cannot rule out that nearly all units fail after their limits. {advice}"
        )
    return NoEstimateError(
        f"the posterior is improper, or too wide to integrate, under the prior {density.prior.name}: "
        f"its mass does not die away as {name} {where}. {advice}"
    )


def _walk(density: Density, mode: Floats, frame: Floats, log_mass: float) -> Floats:
    """Refuses a tail that does not fall. Returns the places where one rose, which may be other peaks."""
    size = len(mode)
    columns, sides = np.repeat(np.arange(size), 2), np.tile([-1.0, 1.0], size)
    frames = outward_frames(frame)
    spreads = sides * frames[np.arange(2 * size), columns, 0]
    # Tied first failures make a spike whose mass can turn upwards very late.
    reach = np.array([10 * _PLATEAU * density.scales[each].bounded for each in columns])
    reach[(density.ties[columns] > 1) & (sides > 0)] = 1e4
    ridge, active = Ridge(density, np.tile(mode, (2 * size, 1)), frames), np.arange(2 * size)
    last, level, rises = np.full(2 * size, log_mass - np.log(spreads)), np.zeros(2 * size, bool), []
    floor, streak = last - _ABYSS, np.zeros(2 * size, int)
    for z in range(1, FARTHEST + 1):
        found = ridge.advance(active, float(stretched(z) - stretched(z - 1)))
        masses, good = (found.log_masses + log_stretch(z))[found.settled], active[found.settled]
        rises.append(found.points[found.settled][masses > last[good] + 0.5])
        distance = stretched(z) * spreads[good]
        level[good] = (masses > last[good] - 0.05) & ((z > 3) | ((reach[good] > 0) & (distance > _PLATEAU)))
        last[good], streak[good] = masses, (streak[good] + 1) * level[good]
        active = good[(masses > floor[good]) & (level[good] | (stretched(z) < 50) | (distance < reach[good]))]
        if not len(active):
            break
    # Far down, one rise before the ridge is lost is a jump to another ridge, and says nothing of its tail.
    level &= (streak > 1) | (last > floor + _ABYSS - _FAR_DOWN)
    if level.any():
        walker = np.flatnonzero(level)[np.argmin(floor[level] - last[level])]
        raise _improper(density, columns[walker], sides[walker])
    return np.concatenate(rises)


def climb_from(density: Density, starts: Floats) -> Peaks:
    frames = np.tile(0.1 * np.eye(starts.shape[1]), (len(starts), 1, 1))
    found = climb(density, starts, frames, tolerance=1e-3, steps=100)
    if found.settled.any() or not len(starts):
        return found
    # A peak with a corner has no curvature, but differences across its whole width still measure it.
    return climb(density, found.points, frames, tolerance=0.1, steps=100, span=1.0)


def _no_peak(density: Density, found: Peaks, start: Floats) -> NoEstimateError:
    best = int(np.argmax(found.heights))
    with np.errstate(all="ignore"):
        spreads = np.nan_to_num(np.linalg.norm(found.frames[best], axis=1), nan=np.inf)
    if spreads.max() > 10 or np.abs(found.points[best] - start).max() > 10:
        column = int(np.argmax(spreads))
        return _improper(density, column, found.points[best, column] - start[column])
    corner = ""
    if density.thresholds:
        corner = (
            ". If the peak is at a corner, where several failures limit a threshold, hold the threshold fixed"
        )
    return NoEstimateError(
        f"the posterior has no smooth peak under the prior {density.prior.name}: it is improper, or it "
        "ends at an edge that the model or the prior's formula sets. "
        f"State a prior's range with a SciPy distribution{corner}"
    )


def _is_same_peak(found: Peaks, settled: int, highest: int) -> bool:
    """At a corner, a climb settles somewhat below the top, but within a standard deviation of it."""
    fall = found.heights[highest] - found.heights[settled]
    offset = np.linalg.solve(found.frames[settled], found.points[highest] - found.points[settled])
    return bool(fall < 0.1 or (fall < 1 and np.linalg.norm(offset) < 1))


def survey(density: Density) -> Survey:
    guesses = _guesses(density)
    heights = np.nan_to_num(density(guesses), nan=-np.inf, neginf=-np.inf)
    if not np.isfinite(heights.max()):
        raise NoEstimateError(
            f"no values were found that both the data and the prior {density.prior.name} allow"
        )
    starts = guesses[np.argsort(-heights)[:_STARTS]]
    found = climb_from(density, starts)
    bounded = [scale.bounded for scale in density.scales]
    with np.errstate(all="ignore"):
        peaked = found.settled & (np.linalg.norm(found.frames[:, bounded], axis=2) < 1e4).all(axis=1)
    # A climb can stray to where terms of 1e17 cancel, and find a towering height that is only rounding.
    towering = found.heights > found.heights[peaked].max(initial=-np.inf) + _ABYSS
    real = ~(towering & (np.abs(found.points[:, bounded]) > _PLATEAU).any(axis=1))
    best, top = (int(np.argmax(np.where(each, found.heights, -np.inf))) for each in (peaked, real))
    if not (peaked[best] and _is_same_peak(found, best, top)):
        raise _no_peak(density, found, starts[0])
    mode, frame, log_mass = found.points[best], found.frames[best], float(found.log_masses[best])

    def apart(points: Floats) -> Floats:
        distances: Floats = np.linalg.norm(np.linalg.solve(frame, (points - mode).T), axis=0)
        return points[distances > 0.5]

    rises = _walk(density, mode, frame, log_mass)
    others = climb_from(density, apart(np.concatenate([found.points[peaked], rises])))
    if density.prior.holds_far_out and (direction := level_direction(density, mode, frame)) is not None:
        column = int(np.argmax(np.abs(direction)))
        raise _improper(density, column, direction[column])
    keep = others.settled & np.isin(others.points, apart(others.points)).all(axis=1)
    keep[keep] = others.log_masses[keep] > log_mass - 12
    return Survey(mode, frame, log_mass, others[keep])
