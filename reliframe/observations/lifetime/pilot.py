"""Turns a model's proposals into starting points, by rough fits of its inner models to parts of the data."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from reliframe.data.columns import Array, Floats
from reliframe.data.samples import RIGHT, Samples
from reliframe.distributions.distribution import Distribution
from reliframe.estimation.blends.fitters import ManyStarts
from reliframe.estimation.fitter import coordinates, hints_of
from reliframe.likelihood.engine import QUICK, Likelihood
from reliframe.models.base import Model
from reliframe.models.proposals import Part, Proposals, Window, count_of
from reliframe.models.starts import blends_of, proposals_of

# A sample of more rows is searched on this many of its failures and this many of its survivors.
_MOST_ROWS, _KEPT_FAILURES, _KEPT_SURVIVORS = 700, 360, 140
# How far a logarithm may move towards a maximum that does not exist.
_LONGEST_MOVE = 2.0


def _life(likelihood: Likelihood, points: Floats) -> Distribution:
    """With a row of coordinates for each sample."""
    covariates = {name: likelihood.samples.covariates[name] for name in likelihood.law.covariates}
    return Distribution(likelihood.law, list(points.T[:, :, None]), covariates)


def _by_name(model: Model, points: Floats) -> Proposals:
    """A threshold is left out, as it has a search of its own."""
    law = model.law
    return {name: points[..., at] for at, name in enumerate(law.names) if at not in law.ends.thresholds}


class LifetimePilot:
    def __init__(self, samples: Samples, backend: str) -> None:
        self.samples, self._backend = samples.as_frequencies(), backend

    def _likelihood(self, model: Model, samples: Samples) -> Likelihood:
        law = model.law
        thresholds = [law.names[each] for each in law.ends.thresholds + law.ends.moving_thresholds]
        if free := {
            name: 0.0 for name in thresholds if name in model.parameters and law.parameters[name].low == 0
        }:
            model = model.given(**free)
        return Likelihood(model, samples, self._backend)

    def _points(self, likelihood: Likelihood) -> Floats:
        if blends_of(likelihood.model, likelihood.samples):
            return _within_range(likelihood, ManyStarts().search_each(likelihood, None, QUICK)[1].point)
        held = coordinates(likelihood.law, likelihood.held)
        first = likelihood.observation.fitting.search(likelihood, hints_of(likelihood), held).point
        return first if likelihood.rows.samples == 1 else _climbed(likelihood, first)

    def estimates(self, model: Model) -> Proposals:
        return _by_name(model, self._points(self._likelihood(model, self.samples))[:, None])

    def in_windows(
        self, model: Model, windows: Sequence[Window], *, others_survive: bool = False
    ) -> Proposals:
        samples, likelihood = self.samples, self._likelihood(model, self.samples)
        has_blends = blends_of(model, samples)
        pooled = None if has_blends and not model.law.covariates else self._points(likelihood)
        times = samples.last_seen
        if model.law.covariates and pooled is not None:
            times = samples.full(_life(likelihood, pooled).cumulative_hazard(times))
        counts = _counts_in(samples, times, np.array(windows)).reshape(-1, times.shape[1])
        index = np.repeat(np.arange(len(samples)), len(windows))
        each = samples.take(index if len(samples) > 1 else 0)
        if others_survive:
            inside = (counts > 0) & (each.kind != RIGHT)
            each = replace(each, kind=np.where(inside, each.kind, RIGHT), cause=None)
            counts = np.where(inside, counts, samples.weights[index])
        likelihood = likelihood.on(each.reweighted(counts))
        points = (
            self._points(likelihood) if has_blends or pooled is None else _climbed(likelihood, pooled[index])
        )
        return _by_name(model, points.reshape(len(samples), len(windows), -1))

    def on(self, samples: Samples) -> LifetimePilot:
        return LifetimePilot(samples, self._backend)

    def of_failures(self) -> LifetimePilot:
        samples = self.samples
        count = (samples.kind != RIGHT) * (1.0 if samples.count is None else samples.count)
        if samples.kind.ndim == 1 and count.ndim == 1 and count.any() and len(samples) == 1:
            return LifetimePilot(samples.take(0).rows(count > 0), self._backend)
        return LifetimePilot(replace(samples, count=count), self._backend)


def _within_range(likelihood: Likelihood, points: Floats) -> Floats:
    """No share so near to 0 or 1 that a climb would see no slope."""
    between = [np.isfinite(scale.high - scale.low) for scale in likelihood.law.scales] & np.array(
        likelihood.free
    )
    return np.where(between, np.clip(points, -12.0, 2.0), points)


def _climbed(likelihood: Likelihood, starts: Floats) -> Floats:
    found = likelihood.climb(starts if len(starts) > 1 else starts[0], tolerance=QUICK)
    if found.converged.all():
        return found.point
    moves = found.point - starts
    longest = np.abs(moves[:, [scale.bounded for scale in likelihood.law.scales]]).max(axis=1, initial=0.0)
    shares = np.where(found.converged, 1.0, _LONGEST_MOVE / np.maximum(longest, _LONGEST_MOVE))
    return starts + shares[:, None] * moves


def _counts_in(samples: Samples, times: Floats, windows: Floats) -> Floats:
    """(samples, windows, rows). A window too short to show a spread takes a little of the next failures."""
    units, failed = samples.weights, samples.kind != RIGHT
    failures, across = units * failed, np.arange(len(times))[:, None]
    order = np.argsort(times, axis=1, kind="stable")
    through, place = np.empty((2, *times.shape))
    through[across, order] = np.cumsum(failures[across, order], axis=1)
    place[across, order] = np.cumsum(failures[across, order] > 0, axis=1)
    low, high = (np.minimum(windows.T, 1.0)[:, None] * failures.sum(axis=1, keepdims=True))[..., None]
    through, place, failures = through[:, None], place[:, None], failures[:, None]
    counts = np.maximum(np.minimum(through, high) - np.maximum(through - failures, low), 0.0)
    # Even a sliver of a distant failure would widen the fit.
    counts *= counts >= 0.5 * np.minimum(failures, (high - low) / 2)
    first = np.where(counts > 0, place, np.inf).min(axis=2, keepdims=True)
    last = np.where(counts > 0, place, -np.inf).max(axis=2, keepdims=True)
    too_few = last - first < (1 if samples.upper is None else 2)
    beside = (place >= first - 1) & (place <= last + 1) & too_few
    counts = np.maximum(counts, 0.1 * beside * np.minimum(failures, high - low))
    return counts + (units * ~failed)[:, None] * (windows[:, 1:] > 1)  # type: ignore[no-any-return]


def _reference_life(likelihood: Likelihood, core: Part, points: Floats) -> Distribution | None:
    """`core` at the values that its proposals stand for; None if a wrapper has left one of them no place."""
    law, own, values = likelihood.law, core.model.law, []
    for position, name in enumerate(own.names):
        if core.names[name] not in law.parameters:
            return None
        values.append(
            0.0 if position in own.ends.thresholds else points[:, law.names.index(core.names[name]), None]
        )
    return Distribution(own, values, {name: likelihood.samples.covariates[name] for name in own.covariates})


def _aged(likelihood: Likelihood, core: Part, points: Floats) -> Samples | None:
    """The samples as they would be without the wrappers round `core`: each time has the same share failed."""
    samples, outer = likelihood.samples, _life(likelihood, points)
    if (inner := _reference_life(likelihood, core, points)) is None:
        return None

    def ages(times: Floats) -> Floats:
        return inner.inverse_cumulative_hazard(outer.cumulative_hazard(samples.full(times)))  # type: ignore[no-any-return]

    time = ages(samples.time)
    latest = np.where(np.isfinite(time), time, -np.inf).max(axis=1, keepdims=True)
    upper = None if samples.upper is None else np.fmin(ages(samples.last_seen), latest + np.abs(latest))
    if not np.isfinite(latest).all():
        return None
    return replace(samples, time=np.fmin(time, latest), upper=upper, entry=None, truncated_above=None)


def proposed_points(likelihood: Likelihood, around: Floats | None) -> Floats | None:
    """As `Fitting.proposals`."""
    model, samples, law = likelihood.model, likelihood.samples, likelihood.law
    backend = "numpy" if likelihood.backend == "numpy" else "auto"
    proposals = None
    if (
        around is not None
        and (blends := blends_of(model, samples))
        and (core := blends[0].whole).model is not model
    ):
        with np.errstate(all="ignore"):
            if (aged := _aged(likelihood, core, around)) is not None:
                proposals = core.passed_on(proposals_of(core.model, LifetimePilot(aged, backend)))
    if not (proposals := proposals or proposals_of(model, LifetimePilot(samples, backend))):
        return None
    points = np.empty((len(samples), count_of(proposals), len(law.names)))
    points[:] = np.nan if around is None else around[:, None]
    for position, name in enumerate(law.names):
        if name in likelihood.held:
            points[..., position] = law.scales[position].working(likelihood.held[name])
        elif name in proposals and position not in law.ends.thresholds:
            points[..., position] = proposals[name]
    return points


def _representatives(times: Floats, counts: Floats, size: int) -> tuple[Array, Floats]:
    """Rows that stand for them all, and how many each stands for. Both ends are kept in the most detail."""
    rows = np.flatnonzero(counts)
    if len(rows) <= size:
        return np.pad(rows, (0, size - len(rows))), np.pad(counts[rows], (0, size - len(rows)))
    # A stable sort takes several times as long, and matters only among ties.
    ordered = rows[np.argsort(times[rows])]
    rows = ordered if np.diff(times[ordered]).all() else rows[np.argsort(times[rows], kind="stable")]
    through = np.cumsum(counts[rows])
    edges = through[-1] * np.sin(np.linspace(0, np.pi / 2, size + 1)) ** 2
    return rows[np.searchsorted(through, (edges[:-1] + edges[1:]) / 2)], np.diff(edges)


def thinned(samples: Samples) -> Samples:
    """As `Fitting.thinned`."""
    if samples.time.shape[-1] <= _MOST_ROWS:
        return samples
    samples = samples.as_frequencies()
    failed, chosen = samples.full(samples.kind != RIGHT), []
    for times, counts, is_failure in zip(samples.last_seen, samples.weights, failed, strict=True):
        kept = (
            _representatives(times, counts * is_failure, _KEPT_FAILURES),
            _representatives(times, counts * ~is_failure, _KEPT_SURVIVORS),
        )
        chosen.append([np.concatenate(each) for each in zip(*kept, strict=True)])
    rows, count = map(np.array, zip(*chosen, strict=True))

    def picked(column: Array) -> Array:
        return np.take_along_axis(samples.full(column), rows, axis=1)

    columns: dict[str, Any] = {name: picked(each) for name, each in samples.columns().items()} | {
        "count": count
    }
    few = replace(
        samples, covariates={name: picked(each) for name, each in samples.covariates.items()}, **columns
    )
    return few if len(samples) > 1 else few.take(0).counted()
