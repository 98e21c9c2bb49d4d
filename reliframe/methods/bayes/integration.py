"""Quantiles by integration, on grids that are refined until every other node gives the same answer."""

from __future__ import annotations

import copy
import itertools
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from reliframe.data.columns import Floats
from reliframe.errors import NoEstimateError
from reliframe.estimation.result import Fit
from reliframe.methods.base import Bounds
from reliframe.methods.bayes.density import Density, LogFactor
from reliframe.methods.bayes.grid import Grid
from reliframe.methods.bayes.propriety import SEVERAL_PEAKS, Survey, survey
from reliframe.methods.bayes.summaries import Forecast, Route, Ruler, log_average, solved, solved_closely
from reliframe.numerics.lines import Lines
from reliframe.targets import FutureOutcome, Target

MOST_PARAMETERS = 3
# Errors in probability, as shares of the nearer tail. They are those of the grid of every other node, which
# on a smooth posterior are a hundred times the full grid's.
AIM, _NOTED, _REFUSED = 1e-3, 5e-3, 0.1
# Marks this close together count as equal.
_TIE = 1e-10
_FIRST_STEP, _LEAST_STEP = 0.25, 2.0**-9
_MOST_NODES, _MOST_ROWS = 3_000_000, 3e9
# For a mean: the error of the grid of every other node, and the share of the integrand on the rim.
_MEAN_AIM, _MOST_ON_RIM = 1e-5, 1e-8
# A grid with fewer nodes is refined further than its aim asks, which costs next to nothing.
_FEW_NODES = 2000


def _halved(array: Floats) -> Floats:
    return array[(slice(None, None, 2),) * array.ndim]


def _lines(weights: Floats, marks: Floats, axis: int) -> Lines:
    return Lines(*(np.moveaxis(each, axis, -1).reshape(-1, each.shape[axis]) for each in (weights, marks)))


def _steepest_axis(weights: Floats, marks: Floats) -> int:
    """Lines must cut across the target's level sets for the shares on them to vary smoothly."""
    with np.errstate(invalid="ignore", divide="ignore"):
        slopes = np.array([np.gradient(marks, axis=axis) for axis in range(marks.ndim)]) ** 2
        return int(np.argmax([np.nansum(weights * each) for each in slopes / slopes.sum(axis=0)]))


def _mass_error(grid: Grid) -> float:
    return abs(float(_halved(grid.weights).sum() * 2**grid.weights.ndim) - 1) + grid.lost


def _log_mean_on(grid: Grid, log_factor: LogFactor) -> tuple[float, float, float]:
    """The log mean; its error on every other node; and the share of the integrand where the nodes end."""
    from scipy.ndimage import maximum_filter

    logs, alive = np.full(grid.weights.shape, np.nan), grid.weights > 0
    logs[alive] = log_factor(grid.density.points(grid.nodes[alive]))
    known = logs < np.inf
    value = log_average(logs[known], grid.weights[known])
    # What the factor adds to the mean's leading 1 is what a mild loss reads.
    changes = np.where(known, grid.weights * np.expm1(logs - value), 0.0)
    changes /= np.abs(changes).sum() or 1.0
    rim = maximum_filter(~known, size=3, mode="constant", cval=True)
    return value, abs(_halved(changes).sum()) * 2**logs.ndim, np.abs(changes[rim]).sum() / grid.step


class Integral(Route, register=False):
    _least_tail = 0.0

    def __init__(self, density: Density, found: Survey) -> None:
        self.density, self.survey = density, found
        first = self._first_grid()
        self._grids = [first]
        # If no grid reaches the aim, the coarsest is the one judged.
        grid = next((each for each in self._refinements() if self._error_in_mass(each) < AIM), first)
        self._grids = self._grids[self._grids.index(grid) :]
        error = self._error_in_mass(grid)
        self._require(error / 0.025, "the posterior")
        self.notes = (SEVERAL_PEAKS,) if len(found.other_modes.points) else ()
        self.diagnostics = {"route": "integration", "nodes": grid.weights.size, "error": error}

    def _first_grid(self) -> Grid:
        # Shapes are usually declared last, and set the widths of the others: so they go outside.
        density = self.density
        columns = sorted(range(len(density.free)), key=lambda each: (each not in density.thresholds, -each))
        grids = []
        for order in itertools.permutations(columns):
            grids.append(Grid(self.density, self.survey, list(order), _FIRST_STEP))
            if _mass_error(grids[-1]) < AIM or not self._affordable(sum(each.weights.size for each in grids)):
                break
        return min(grids, key=_mass_error)

    def _affordable(self, nodes: int) -> bool:
        return nodes <= min(_MOST_NODES, _MOST_ROWS / self.density.likelihood.samples.time.shape[-1])

    def _refinements(self) -> Iterator[Grid]:
        yield from list(self._grids)
        while (last := self._grids[-1]).step > _LEAST_STEP and self._affordable(
            last.weights.size * 2**last.weights.ndim
        ):
            self._grids.append(Grid(self.density, self.survey, last.order, last.step / 2))
            yield self._grids[-1]

    def _error_in_mass(self, grid: Grid) -> float:
        others = self.survey.other_modes
        missed = [not grid.reaches(*peak) for peak in zip(others.points, others.frames, strict=True)]
        shares = np.exp(np.minimum(others.log_masses[missed] - self.survey.log_mass, 0))
        return _mass_error(grid) + float(shares.sum())

    def _require(self, relative_error: float, subject: str) -> None:
        if not relative_error < _REFUSED:
            several = len(self.survey.other_modes.points) > 0
            cause = "it has several separate peaks" if several else "it is too rough or too wide"
            raise NoEstimateError(
                f"the integration of {subject} did not converge under the prior {self.density.prior.name}: "
                f"{cause}. Use a more informative prior, or hold a parameter fixed"
            )

    def _of_quantity(self, grid: Grid, target: Target, probabilities: Floats) -> tuple[Floats, Floats]:
        quantity = target.quantity(self.density.likelihood.law)
        values = np.full(grid.weights.shape, np.nan)
        with np.errstate(all="ignore"):
            values[grid.counted] = quantity.working(grid.points)
        found, misses, turns = self._of_values(grid, values, probabilities)
        if turns and quantity.scale.bounded:
            # A target that touches the end of its range, as a square does, is smooth only in its own units.
            natural, others, _ = self._of_values(grid, quantity.scale.natural(values), probabilities)
            if others.max() < misses.max():
                return np.clip(natural, quantity.scale.low, quantity.scale.high), others
        return quantity.scale.natural(found), misses

    def _of_values(self, grid: Grid, values: Floats, probabilities: Floats) -> tuple[Floats, Floats, bool]:
        ruler = Ruler(values.ravel(), grid.weights.ravel())
        marks = ruler.mark(values)
        axis = _steepest_axis(_halved(grid.weights), _halved(marks))
        fine, coarse = _lines(grid.weights, marks, axis), _lines(_halved(grid.weights), _halved(marks), axis)
        levels = (solved_closely if self._least_tail else solved)(fine.share_below, probabilities)
        misses = self._misses(coarse.share_below, levels, probabilities)
        return ruler.value(levels), misses, fine.turning_share > 1e-3

    def _of_future(self, grid: Grid, target: FutureOutcome, probabilities: Floats) -> tuple[Floats, Floats]:
        coarse = np.zeros(grid.weights.shape)
        _halved(coarse)[:] = _halved(grid.weights) / _halved(grid.weights).sum()
        weights, coarse = grid.weights[grid.counted], coarse[grid.counted]
        heavy = weights > 1e-10 / len(weights)
        forecast = Forecast(self.density.likelihood.law, target, grid.points[heavy], weights[heavy])
        levels = forecast.marks(probabilities)
        misses = self._misses(lambda mark: coarse[heavy] @ forecast.chances(mark), levels, probabilities)
        return forecast.time(levels), misses

    @staticmethod
    def _misses(share_below: Callable[[float], Any], levels: Floats, probabilities: Floats) -> Floats:
        """How far the coarser grid is from each probability. Any share within a tie of values will do."""
        misses = np.zeros(len(levels))
        for k, (level, probability) in enumerate(zip(levels, probabilities, strict=True)):
            low = share_below(min(level, 700.0) - _TIE) if level > -np.inf else 0.0
            high = share_below(max(level, -700.0) + _TIE) if level < np.inf else 1.0
            misses[k] = np.nan if np.isnan(level) else max(low - probability, probability - high, 0.0)
        return misses

    def confidence_bounds(
        self, fit: Fit, target: Target, probabilities: Floats, rng: np.random.Generator
    ) -> Bounds:
        return self._refined(self._of_quantity, target, probabilities)

    def prediction_bounds(
        self, fit: Fit, target: FutureOutcome, probabilities: Floats, rng: np.random.Generator
    ) -> Bounds:
        return self._refined(self._of_future, target, probabilities)

    def _refined(
        self, on_grid: Callable[..., tuple[Floats, Floats]], target: Target, probabilities: Floats
    ) -> Bounds:
        tails = np.maximum(np.minimum(probabilities, 1 - probabilities), self._least_tail)
        for grid in self._refinements():
            values, misses = on_grid(grid, target, probabilities)
            misses += grid.lost
            # The mass is checked too, as one share can agree by chance.
            worst = max(float((misses / tails).max()), _mass_error(grid))
            if worst < AIM:
                break
        self._require(worst, repr(target))
        note = f"The integration converged slowly: a limit's probability may be off by {misses.max():.1g}."
        return Bounds(values, (note,) if worst > _NOTED else ())

    def down_to(self, tail: float) -> Route:
        route = copy.copy(self)
        route._least_tail = tail
        # The shortest interval rests on the slope of the quantiles, which has fewer digits than they do.
        fine = next(
            (each for each in self._refinements() if each.step < 0.1 or each.weights.size > _FEW_NODES),
            self._grids[0],
        )
        route._grids = self._grids[self._grids.index(fine) :]
        return route

    def weighted_points(self) -> tuple[Floats, Floats]:
        grid = self._grids[0]
        return grid.points, grid.weights[grid.counted]

    def _log_mass(self) -> tuple[float, float]:
        """With its error."""
        for grid in self._refinements():
            if _mass_error(grid) < _MEAN_AIM:
                break
        return grid.log_mass, self._error_in_mass(grid) / 100 + grid.lost

    def log_mean(self, log_factor: LogFactor, tilted: Survey | None) -> float:
        peaks = (
            [
                (tilted.mode, tilted.frame),
                *zip(tilted.other_modes.points, tilted.other_modes.frames, strict=True),
            ]
            if tilted
            else []
        )
        for grid in itertools.islice(self._refinements(), 4):
            value, error, on_rim = _log_mean_on(grid, log_factor)
            if not (on_rim < _MOST_ON_RIM and all(grid.reaches(*each) for each in peaks)):
                break
            if error < _MEAN_AIM or (error < AIM and grid.weights.size > 10 * _FEW_NODES):
                return value
        # The integrand reaches beyond the posterior's nodes, or is too sharp for them, so it gets its own.
        density = self.density.tilted(log_factor)
        (top, top_error), (bottom, bottom_error) = (
            Integral(density, tilted or survey(density))._log_mass(),
            self._log_mass(),
        )
        points, weights = self.weighted_points()
        spread = Ruler(log_factor(points), weights).unit
        self._require(100 * (top_error + bottom_error) / min(spread + abs(top - bottom), 1.0), "a mean")
        return top - bottom

    def draws(self, size: int, rng: np.random.Generator) -> Floats:
        *_, grid = itertools.islice(self._refinements(), 2)
        return self.density.points(grid.draws(size, rng))
