"""Tells degradation readings from lifetimes. Both have a column of times, but a reading's time was set."""

import contextlib
import re

import numpy as np

from reliframe.data.columns import Array, Floats
from reliframe.data.reading import headings, status
from reliframe.data.reading.roles import Roles
from reliframe.data.reading.table import Column, listed, quoted, word
from reliframe.data.samples import RIGHT
from reliframe.errors import DataError

_FEWEST_AT_A_SET_TIME, _MOST_SET_TIMES = 3, 50


def find_response(roles: Roles) -> Column | None:
    """The column of readings, or None for lifetimes. Raises where the table could be either."""
    request = roles.request
    if (
        not roles.has("time")
        or request.all_failed
        or roles.columns.keys() & {"removed", "entry", "mode", "role"}
    ):
        return None
    if "failed" in request.columns or roles.has("failed", "censored"):
        return None
    heading = roles.columns["time"].name
    if headings.means_life(heading) or roles.numbers.survivors(roles.columns["time"]).any():
        return None
    time = roles.numbers.read(roles.columns["time"], blanks=True)
    found = _varying(roles, len(np.unique(time)))
    if not _may_be_readings(roles, time, found):
        return None
    refuse_repeated_measures(roles, time, "; if they are lifetimes, give failed=True or name the status")
    found = [column for column in found if 3 * len(column.values) > len(found[0].values)]
    if len(found) == 1 and _are_surely_readings(roles, time, found[0]):
        return found[0]
    names = listed(column.name for column in found)
    choice = f"give response={names}" if len(found) == 1 else "choose one with response="
    raise DataError(
        f"these look like degradation data, with {names} measured at the times in {quoted(heading)}; if so, "
        f"{choice}; if they are lifetimes, list {names} in covariates=, or give failed= "
        "(the status column, or True if every unit failed)"
    )


def _varying(roles: Roles, distinct_times: int) -> list[Column]:
    """Spare numbers that vary at least as much as the times do, the most varied first."""
    found = [
        column
        for column in roles.spare()
        if roles.numbers.is_numeric(column)
        and len(column.values) >= max(distinct_times, 3)
        and not (headings.is_identifier(column.name) or _numbers_the_rows(column))
    ]
    return sorted(found, key=lambda column: -len(column.values))


def _numbers_the_rows(column: Column) -> bool:
    first = word(column.cell(0))
    return first in ("0", "1") and all(
        word(value) == str(number) for number, value in enumerate(column.values, int(first))
    )


def _may_be_readings(roles: Roles, time: Floats, found: list[Column]) -> bool:
    if not found:
        return False
    names = [column.name for column in found]
    if headings.role(roles.columns["time"].name) == "ageing" and "time" not in roles.request.columns:
        return True
    if _speaks_of_failure(roles) and not any(map(headings.is_measurement, names)):
        return False
    role, column = roles.status()
    if column is not None and role != "exact" and not column.words & {"exact", "measured"}:
        # Survivors share their times in any life test, but failures do not.
        with contextlib.suppress(DataError):
            time = time[status.read(column, role, roles.request.codes.get(role))[0] != RIGHT]
        return _were_set(time) and len(found[0].values) > 2 * len(np.unique(time))
    return (
        2 * len(np.unique(time)) <= len(time)
        or bool((time == 0).any())
        or headings.role(roles.columns["time"].name) == "ageing"
        or any(map(headings.is_measurement, names))
        or sum(map(headings.names_one_unit, names)) > 1
    )


def _speaks_of_failure(roles: Roles) -> bool:
    role, column = roles.status()
    words = column.words if column and not column.words & {"t", "exact"} else ()
    return role == "failed" or any(re.match(r"f$|s$|fail|susp", label) for label in words)


def _were_set(time: Floats) -> bool:
    """Whether several units share each time. Even rounded lifetimes thin out in their tail."""
    counts = np.unique(time[time > 0], return_counts=True)[1]
    return 1 < len(counts) <= _MOST_SET_TIMES and bool(counts.min() >= _FEWEST_AT_A_SET_TIME)


def _are_surely_readings(roles: Roles, time: Floats, column: Column) -> bool:
    counts = np.unique(time[time > 0], return_counts=True)[1]
    if _speaks_of_failure(roles) or roles.has("count") or not _were_set(time):
        return False
    if len(column.values) <= len(counts) + 1 or counts.max() > 6 * counts.min():
        return False
    # Chance would not give every time the same number of failures.
    balanced = len(counts) > 3 and counts.min() == counts.max() and 3 * len(counts) < len(column.values)
    named = headings.is_measurement(column.name) or ((time == 0).any() and headings.is_property(column.name))
    if headings.means_life(column.name) and not named:
        return False
    return bool(balanced or named) and _drifts(roles.numbers.read(column, blanks=True, survivors=True), time)


def _drifts(values: Floats, time: Floats) -> bool:
    """Whether the rank correlation with time is beyond chance."""
    ranks = [np.unique(each, return_inverse=True)[1] for each in (values, time)]
    return all(map(np.any, ranks)) and bool(np.asarray(np.corrcoef(ranks))[0, 1] ** 2 * len(time) > 9)


def refuse_repeated_measures(roles: Roles, time: Floats, advice: str = "") -> None:
    """A unit's readings are not independent, so a destructive model's bounds would be too narrow."""
    spare = roles.spare()
    if len(wide := [column.name for column in spare if headings.names_one_unit(column.name)]) > 1:
        raise DataError(
            f"columns {listed(wide)} look like degradation readings, with a column for each unit; repeated "
            "measures of a unit cannot be fitted, and a destructive test needs one row for each reading"
            + advice
        )
    for column in spare:
        if headings.names_units(column.name) and _recurs(column, time):
            name = quoted(column.name)
            raise DataError(
                f"these degradation data are repeated measures: column {name} shows the same unit at several "
                "times. Only destructive tests, with one reading from each unit, can be fitted; if equal "
                f"labels are different units, give response= and list {name} in covariates={advice}"
            )


def _recurs(column: Column, time: Floats) -> bool:
    labels: Array = column.spread(
        np.unique([word(value)[:100] for value in column.values], return_inverse=True)[1]
    )
    labels, time = labels[~column.missing], time[~column.missing]
    units = len(np.unique(labels))
    # One label throughout may be a unit of measurement, unless no two rows share a time.
    if units == 1 and len(np.unique(time)) < len(time):
        return False
    order = np.lexsort((time, labels))
    return bool(((np.diff(labels[order]) == 0) & (np.diff(time[order]) > 0)).any())
