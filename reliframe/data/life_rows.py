"""Checks the columns of life data against each other, and gives each row its kind."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from reliframe.data import columns
from reliframe.data.causes import cause_codes
from reliframe.data.columns import Array, Floats, frozen, refuse
from reliframe.data.samples import INTERVAL, LEFT, RIGHT, Samples
from reliframe.errors import DataError


def _limits(given: ArrayLike, time: Floats, kind: Array, entered: Floats | None) -> Floats:
    limits = columns.numbers(given, "truncated_above", len(time))
    refuse(np.isnan(limits), "missing (NaN) truncated_above (use inf for a row with no such limit)")
    refuse((limits < time) & (kind != LEFT), "the unit's own time is after its truncated_above of {}", limits)
    refuse(
        (limits == time) & (kind == RIGHT),
        "a unit is still running at its truncated_above of {}, by which it had to fail,",
        limits,
    )
    refuse((limits == time) & (kind == INTERVAL), "a failure comes after its truncated_above of {}", limits)
    if entered is not None:
        refuse(
            limits == entered, "no time is left between the entry time and the truncated_above of {}", limits
        )
    return frozen(limits)


def _weights(given: ArrayLike, rows: int, count: Floats | None) -> Floats:
    weight = columns.finite_numbers(given, "weight", rows)
    refuse(weight < 0, "a weight cannot be negative, but is {}", weight)
    if not (weight if count is None else weight * count).any():
        raise DataError("every unit's weight is 0")
    return weight


def checked_sample(
    time: Floats,
    kind: Array,
    upper: Floats | None,
    count: ArrayLike | None,
    entry: ArrayLike | None,
    cause: ArrayLike | None,
    truncated_above: ArrayLike | None,
    weight: ArrayLike | None,
    covariates: Mapping[str, ArrayLike] | None,
) -> Samples:
    rows = len(time)
    if rows == 0:
        raise DataError("the data have no rows")
    entered = None
    if entry is not None:
        entered = columns.numbers(entry, "entry time", rows)
        refuse(np.isnan(entered), "missing (NaN) entry time")
        refuse(entered > time, "the entry time {} is after the unit's own time", entered)
        refuse((entered == time) & (kind == LEFT), "failure before the entry time {}", entered)
        if time.min() >= 0 and not (np.isfinite(entered) & (entered < 0)).any():
            entered[entered == 0] = -np.inf
        # A unit seen alive at entry and found failed later failed between the two.
        found = (kind == LEFT) & (entered > -np.inf)
        if found.any():
            time, kind = np.where(found, entered, time), np.where(found, np.uint8(INTERVAL), kind)
        entered = frozen(entered) if (entered > -np.inf).any() else None
    limits = None if truncated_above is None else _limits(truncated_above, time, kind, entered)
    if limits is not None and (limited := limits < np.inf).any():
        # A unit that is in the data failed by its limit, however much later it was next seen.
        kind = np.where(limited & (kind == RIGHT), np.uint8(INTERVAL), kind)
        time = frozen(np.minimum(time, limits))
        if (kind == INTERVAL).any():
            upper = limits if upper is None else np.minimum(upper, limits)
    else:
        limits = None
    counts = None if count is None else columns.counts(count, rows)
    codes, labels = (None, ()) if cause is None else cause_codes(cause, kind != RIGHT)
    return Samples(
        time,
        kind,
        counts,
        upper,
        entered,
        {} if covariates is None else columns.covariate_columns(covariates, rows),
        truncated_above=limits,
        weight=None if weight is None else _weights(weight, rows, counts),
        cause=codes,
        cause_labels=labels,
    )
