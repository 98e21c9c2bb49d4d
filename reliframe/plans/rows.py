"""Builds and compares the rows of samples."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from reliframe.data.columns import Array, Floats
from reliframe.data.histories import has_history
from reliframe.data.samples import EXACT, RIGHT, Samples, joined_column, joined_extras
from reliframe.errors import DataError, UnsupportedError

_FEWEST_TO_ROUND = 10


def joined(parts: Sequence[Samples]) -> Samples:
    """The rows of all the parts, sample by sample. A column that every part shares stays shared."""
    if len(parts) == 1:
        return parts[0]
    join = partial(joined_column, parts)
    if len({frozenset(part.covariates) for part in parts}) > 1:
        raise DataError("the arms must all have the same covariates")
    if len({part.observation for part in parts}) > 1:
        raise UnsupportedError("the arms must all give lives, or all give readings: no model describes both")
    return Samples(
        time=join([part.time for part in parts]),
        kind=join([part.kind for part in parts]),
        count=join([part.count for part in parts], 1.0),
        upper=join([part.upper for part in parts], np.inf),
        entry=join([part.entry for part in parts], -np.inf),
        covariates={name: join([part.covariates[name] for part in parts]) for name in parts[0].covariates},
        response=join([part.response for part in parts]),
        **joined_extras(parts),
    )


def labelled(samples: Samples, conditions: Mapping[str, Any]) -> Samples:
    """With a constant column for each condition."""
    rows = samples.time.shape[-1]
    added = {
        name: np.full(rows, value if isinstance(value, str) or has_history(value) else float(value))
        for name, value in conditions.items()
    }
    return replace(samples, covariates={**added, **samples.covariates})


def distinct(columns: Sequence[Array], rows: int) -> tuple[Array, Array]:
    """The first row with each combination of values, and each row's combination."""
    first, codes = np.zeros(1, np.intp), np.zeros(rows, np.intp)
    for column in columns:
        if len(first) == rows:
            break
        levels, own = np.unique(column, return_inverse=True)
        _, first, codes = np.unique(codes * len(levels) + own, return_index=True, return_inverse=True)
    return first, codes


def entry_times(sample: Samples) -> Floats:
    return np.full(sample.time.shape[-1], -np.inf) if sample.entry is None else sample.entry


def truncation_limits(sample: Samples) -> Floats:
    limits = sample.truncated_above
    return np.full(sample.time.shape[-1], np.inf) if limits is None else limits


def is_right_truncated(samples: Samples) -> bool:
    return samples.truncated_above is not None and bool((samples.truncated_above < np.inf).any())


def is_whole(weights: Floats) -> bool:
    """But for rounding."""
    return bool(np.allclose(weights, np.round(weights), rtol=1e-12, atol=0))


def require_units(weights: Floats) -> None:
    """Refuse a sample's frequencies if rounding them to units would give quite another sample."""
    if weights.sum() < _FEWEST_TO_ROUND and not is_whole(weights):
        raise UnsupportedError(
            f"the weights add up to only {weights.sum():.3g}, which is too few units to simulate: methods that "
            "resample take weights as frequencies. For sampling weights, use Wald(information='sandwich')"
        )


def whole_units(weights: Array) -> Array:
    """Frequencies as numbers of units to simulate. Each is rounded so that the running total stays nearest."""
    return np.diff(np.round(np.cumsum(weights)), prepend=0.0).astype(np.int64)


def failure_times(sample: Samples) -> tuple[Floats, Floats]:
    """Each exact failure's time, in order, and the number of units that left unfailed at that moment."""
    failed, count = sample.kind == EXACT, sample.weights[0]
    times = np.sort(np.repeat(sample.time[failed], count[failed].astype(np.intp)))
    position = position_among(sample.time[~failed], times)
    return times, np.bincount(position + 1, count[~failed], len(times) + 1)[1:].astype(float)


def inspection_tallies(sample: Samples, times: Floats) -> list[Any]:
    """The units found failed at each inspection, and those that left unfailed."""
    look, count, failed = position_among(sample.last_seen[0], times), sample.weights[0], sample.kind != RIGHT
    return [np.bincount(look[rows], count[rows], len(times)) for rows in (failed, ~failed)]


def failures_at(times: Floats, count: Floats | None = None) -> Samples:
    return Samples(times, np.full(times.shape[-1], EXACT, np.uint8), count)


def survivors_at(time: Any, count: Any) -> Samples:
    """One row of running units, from a number or a column of shape (samples, 1) for each."""
    time, count = (np.atleast_1d(np.asarray(each, dtype=float)) for each in (time, count))
    return Samples(time, np.full(1, RIGHT, np.uint8), count)


def with_withdrawals(times: Floats, withdrawn: Floats) -> Samples:
    """Each failure, followed by a row for the units withdrawn then, if any sample has some."""
    used = np.atleast_2d(withdrawn).sum(axis=0) > 0
    if not used.any():
        return failures_at(times)
    failure = np.repeat(np.arange(len(used)), 1 + used)
    is_withdrawal = np.append(False, failure[1:] == failure[:-1])
    count = np.where(is_withdrawal, withdrawn[..., failure], 1.0)
    return Samples(times[..., failure], EXACT + is_withdrawal.view(np.uint8), count)


def all_ending(times: Floats) -> Floats:
    """The times of failures that a test has to wait for."""
    if times.size and times.max() == np.inf:
        raise UnsupportedError(
            "this test would never end: it waits for failures, and under this model some units never fail; "
            "use a plan with a time limit, such as TypeI or Hybrid(stop='first')"
        )
    return times


def same_time(left: Any, right: Any) -> Array:
    """Equal but for the rounding of a file or of a change of units."""
    return np.asarray(np.isclose(left, right, rtol=1e-9, atol=0))


def position_among(times: Floats, known: Floats) -> Array:
    """Where each time is in the sorted `known`, the last of any ties, or -1."""
    if not len(known):
        return np.full(len(times), -1)
    position = np.searchsorted(known, times + 1e-9 * np.abs(times), side="right") - 1
    return np.where(same_time(known[position], times), position, -1)
