"""Whether the data contradict the model: in its distribution, or in how that changes with the conditions."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import mpmath
import numpy as np

from reliframe.cautions.parts import Part, evidence, parts_of
from reliframe.cautions.tangent import Tangent
from reliframe.core.randomness import stream
from reliframe.core.wording import readable
from reliframe.data.columns import Array, Floats
from reliframe.data.samples import EXACT, RIGHT, Samples
from reliframe.distributions.distribution import Distribution
from reliframe.estimation.diagnosis import unread_covariates
from reliframe.estimation.fits import Fits
from reliframe.estimation.result import Fit

SIZE = 0.03
"""The chance of this caution on sound data, shared among a fit's tests."""
CONTRADICTED = "The data contradict this model"
_MOST_FAILURES, _MOST_SURVIVORS = 3000, 6000
_THINNING = 0x7468696E
_MOST_LEVELS, _MOST_CELLS, _FEWEST_FOR_A_SPREAD = 6, 30, 5
_TIED = " Many are tied: if they were rounded or found at inspections, that may be why."


def _thinned(sample: Samples) -> Samples:
    """A random share of a large sample's units, the same each time. Survivors are then thinned again, and weighted."""
    if len(sample.time) <= _MOST_FAILURES + _MOST_SURVIVORS:
        return sample
    counts, failed = sample.counts[0], sample.kind != RIGHT
    share = min(1.0, _MOST_FAILURES / counts[failed].sum())
    chance = np.where(failed, share, min(share, _MOST_SURVIVORS / max(counts[~failed].sum(), 1)))
    # Not a usual seed: data simulated from the same numbers would be thinned by their own ages or lives.
    kept = stream(_THINNING).binomial(np.rint(counts).astype(np.int64), chance).astype(float)
    return replace(sample, count=kept, weight=sample.weights[0] / counts * share / chance).counted()


def _neighbours(fits: Fits) -> Floats:
    """The estimate, and then a point just below it in each free coordinate."""
    point, errors = fits.solutions.point[0], np.sqrt(np.diagonal(fits.solutions.covariance[0]))
    steps = np.where(
        errors > 0, np.minimum(errors, np.maximum(np.abs(point), 1)), 1e-3 * np.abs(point) + 1e-9
    )
    return np.vstack([point, point - 1e-3 * np.diag(steps)[fits.free]])


def _quantiles(values: Array, weights: Floats, shares: Floats) -> Array:
    order = np.argsort(values)
    total = np.cumsum(weights[order])
    return np.unique(values[order][np.searchsorted(total, shares * total[-1])])


def _spline(z: Floats, sample: Samples) -> Floats:
    """A natural cubic spline in z, with more knots among the failures as there are more of them."""
    failed = (sample.kind != RIGHT) & np.isfinite(z[1])
    counts = sample.counts[0][failed]
    shares = np.linspace(0, 1, 3 + np.searchsorted([30, 200], counts.sum(), side="right"))
    knots = _quantiles(z[1][failed], counts, shares)
    cubes, late = np.maximum(z[..., None] - knots, 0) ** 3, (knots[1:-1] - knots[0]) / np.ptp(knots)
    bends = cubes[..., 1:-1] - (1 - late) * cubes[..., :1] - late * cubes[..., -1:]
    return np.dstack([np.ones(z.shape), z - knots.mean(), bends])


def _smooth(column: Floats, spline: Floats, rows: Array) -> Floats:
    """The spline nearest to it in these rows. Where the hazard jumps so does a shift, and that is no alternative."""
    return spline @ np.linalg.lstsq(spline[1, rows], column[1, rows], rcond=None)[0]  # type: ignore[no-any-return]


def _groups(column: Array, failures: Floats) -> Array:
    """(rows, groups): a covariate's own levels if they are few, and otherwise thirds of the failures."""
    levels, codes = np.unique(column, return_inverse=True)
    if len(levels) > (_MOST_LEVELS if column.dtype.kind == "f" else _MOST_CELLS):
        codes = np.searchsorted(_quantiles(codes, failures, np.array([1, 2]) / 3), codes)
    return np.equal.outer(codes, np.unique(codes))


def _trend(column: Array, failures: Floats) -> Array:
    """A parabola in a measurement of many levels, and otherwise its groups."""
    if column.dtype.kind != "f" or len(np.unique(column)) <= _MOST_LEVELS:
        return _groups(column, failures)
    return np.vander((column - column.mean()) / column.std(), 3)


def _shifts(sample: Samples, names: list[str], failures: Floats) -> Array:
    """A column for each combination of levels, or each covariate's trend if the failures are too few for that."""
    codes = [np.unique(sample.covariates[name], return_inverse=True)[1] for name in names]
    cells, cell = np.unique(codes, axis=1, return_inverse=True)
    if cells.shape[1] <= min(_MOST_CELLS, failures.sum() / 2):
        return np.equal.outer(cell.ravel(), np.arange(cells.shape[1]))
    return np.hstack([_trend(sample.covariates[name], failures) for name in names])


def _tilts(z: Floats, sample: Samples, names: list[str], failures: Floats) -> Floats:
    """A slope in z for each covariate's groups, where they have the failures to show one."""
    groups = np.hstack([_groups(sample.covariates[name], failures) for name in names])
    groups = groups[:, failures @ groups >= _FEWEST_FOR_A_SPREAD]
    centres = (failures * np.nan_to_num(z[1], posinf=0.0)) @ groups / (failures @ groups)
    return groups * (z[..., None] - centres)  # type: ignore[no-any-return]


def _repeats_the_cause(column: Array, sample: Samples) -> bool:
    """Causes differ in age under any model, and fitting one's rows alone would drop the units that outlived it."""
    if sample.cause is None or (sample.kind == RIGHT).any():
        return False
    codes = np.unique(column, return_inverse=True)[1]
    return bool(
        np.unique([codes, sample.cause], axis=1).shape[1] == codes.max() + 1 == len(np.unique(sample.cause))
    )


def _is_a_condition(column: Array, sample: Samples) -> bool:
    """Not so a unit's name, nor a column that only tells failures from survivors, as a mode of failure does."""
    if _repeats_the_cause(column, sample):
        return False
    is_name = column.dtype.kind != "f" and len(np.unique(column)) > _MOST_CELLS
    running = sample.kind == RIGHT
    survivors, others = np.unique(column[running]), column[~running]
    is_shared = np.isin(survivors, others)
    # A measurement need never repeat, but its survivors lie among the failures.
    if column.dtype.kind == "f" and len(survivors) > 1:
        is_shared |= (others.min() < survivors) & (survivors < others.max())
    return not is_name and (not running.any() or bool(is_shared.any()))


def _alternatives(
    tangent: Tangent, part: Part, data: Samples, event: str
) -> Iterator[tuple[Floats, str, str]]:
    """Columns to add, each with what their need would show, and what to do."""
    z, sample, doubting = tangent.z, tangent.sample, part.law.observation.doubting
    failures = np.where(sample.kind != RIGHT, sample.counts[0], 0.0)
    events, exact = f"the {event}s", sample.kind == EXACT
    is_rounded = 3 * len(np.unique(sample.time[exact])) < failures[exact].sum()
    advice = doubting.misfit + (_TIED if is_rounded else "")
    yield (spline := _spline(z, sample)), f"{events} do not follow its distribution", advice
    varied = [name for name, column in sample.covariates.items() if (column != column[0]).any()]
    shift = _smooth(tangent.shift, spline, (failures > 0) & np.isfinite(z[1]))
    unread, idle = unread_covariates(part.law, data), data.covariates.keys() - part.law.covariates.keys()
    if read := [name for name in varied if name not in idle]:
        listed, shifts = " and ".join(read), shift * _shifts(sample, read, failures)
        yield shifts, f"{events} do not move with {listed} as it says", doubting.misplaced
        yield _tilts(z, sample, read, failures), f"{events}' scatter changes with {listed}", doubting.uneven
    for name in varied:
        if name in unread and _is_a_condition(column := sample.covariates[name], sample):
            advice = f"Fit each level of {name} by itself, or use a model that reads it."
            if column.dtype.kind == "f" and 2 * len(np.unique(column)) > failures.sum():
                advice = "Use a model that reads it: a life–stress relation, or a regression."
            yield (
                shift * _groups(column, failures),
                f"{events} differ by {name}, which it ignores",
                advice,
            )


def _tests(fit: Fit, part: Part) -> Iterator[tuple[float, str, str]]:
    law, sample, doubting = part.law, part.sample, part.law.observation.doubting
    event = fit.batch.likelihood.law.event_name or doubting.event

    def hazard(point: Floats, outcomes: Samples) -> Floats:
        read = {name: outcomes.covariates[name] for name in law.covariates}
        return doubting.cumulative_hazard(Distribution(law, list(point), read), outcomes)

    tangent = Tangent(_thinned(doubting.outcomes(sample)), hazard, _neighbours(fit.batch))
    if not (tangent.sample.kind != RIGHT).any():
        return
    for columns, finding, advice in _alternatives(tangent, part, fit.data.samples, event):
        if columns.size and (test := tangent.test(columns)).df:
            # Importing SciPy for a chi-square tail would take far longer than all the rest.
            p = float(mpmath.gammainc(test.df / 2, test.statistic / 2, regularized=True))
            yield p, f"for {law.label}, {finding}" if law.label else finding, advice


def contradiction(fit: Fit) -> list[str]:
    """The most telling of the tests, if it rejects the model once their number is allowed for."""
    law, sample = fit.batch.likelihood.law, evidence(fit)
    parts = parts_of(law, sample)
    parts = parts if all(each.is_apart for each in parts) else [Part(law, sample)]
    tests = [test for part in parts if part.sample.failures[0] for test in _tests(fit, part)]
    least, finding, advice = min(tests, default=(1.0, "", ""))
    if not (p := least * max(len(tests), 1)) < SIZE:
        return []
    shown = "p < 0.001" if p < 0.001 else f"p = {readable(p, 2)}"
    return [f"{CONTRADICTED} ({shown}): {finding}, so its limits can be narrow and still wrong. {advice}"]
