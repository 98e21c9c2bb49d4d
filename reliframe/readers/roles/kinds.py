"""Tells degradation readings from lifetimes. Both have a column of times, but a reading's time was set."""

import re

import numpy as np

from reliframe.data.columns import Floats
from reliframe.data.samples import RIGHT
from reliframe.errors import DataError
from reliframe.readers.options import OF_ROWS
from reliframe.readers.roles import signs
from reliframe.readers.roles.assignment import Roles
from reliframe.readers.tables.table import Column, listed, names_of, quoted, word
from reliframe.readers.vocabulary import headings, statuses

_FEWEST_AT_A_SET_TIME, _MOST_SET_TIMES = 3, 50


def find_response(roles: Roles) -> Column | None:
    """The column of readings, or None for lifetimes. Raises where the table could be either."""
    has_failures = roles.options.all_failed or roles.was_named("failed") or roles.has("failed", "censored")
    if has_failures or roles.has_any("removed", "entry", "mode", "role", "unit", *OF_ROWS):
        return None
    if not roles.has("time") or roles.options.layout not in (None, "long"):
        return None
    heading = roles.columns["time"].name
    if headings.means_life(heading) or roles.numbers.sides(roles.columns["time"]).any():
        return None
    time = roles.numbers.rough(roles.columns["time"])
    found = _varying(roles)
    if not _may_be_readings(roles, time, found):
        return None
    roles.numbers.read(roles.columns["time"], blanks=True, with_units=True)
    refuse_repeated_measures(roles, time, "; if they are lifetimes, give failed=True or name the status")
    found = [column for column in found if 3 * column.distinct > found[0].distinct]
    if len(found) == 1 and _are_surely_readings(roles, time, found[0]):
        return found[0]
    names = names_of(found)
    choice = f"give response={names}" if len(found) == 1 else "choose one with response="
    raise DataError(
        f"these look like degradation data, with {names} measured at the times in {quoted(heading)}; if so, "
        f"{choice}; if they are lifetimes, list {names} in covariates=, or give failed= "
        "(the status column, or True if every unit failed)"
    )


def _varying(roles: Roles) -> list[Column]:
    """Spare numbers that vary at least as much as the times do, the most varied first."""
    time, numeric = roles.columns["time"], roles.measured()
    # The first rows usually show that the times are too varied, without a sort of them all.
    seen = len(np.unique(roles.numbers.rough(time)[:1000]))
    found = [each for each in numeric if each.distinct >= max(seen, 3) and each.distinct >= time.distinct]
    found.sort(key=lambda each: -each.distinct)
    return [each for each in found if not signs.numbers_the_rows(roles, each)]


def _may_be_readings(roles: Roles, time: Floats, found: list[Column]) -> bool:
    if not found:
        return False
    names = [column.name for column in found]
    if headings.role(roles.columns["time"].name) == "ageing" and "time" not in roles.options.columns:
        return True
    if _speaks_of_failure(roles) and not any(map(headings.is_measurement, names)):
        return False
    role, column = roles.status()
    if column is not None and role != "exact" and not column.words & {"exact", "measured"}:
        # Survivors share their times in any life test, but failures do not.
        codes = roles.options.codes.get(role)
        meaning = statuses.KINDS
        if column.words <= statuses.FLAGS.keys():
            meaning = {} if role == "status" else statuses.flag_kinds(role)
        survival = {label for label, kind in meaning.items() if kind == RIGHT}
        time = time[column.where(lambda cell: word(cell) not in (codes or survival))]
        return _were_set(time) and found[0].distinct > 2 * len(np.unique(time))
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
    if column.distinct <= len(counts) + 1 or counts.max() > 6 * counts.min():
        return False
    # Chance would not give every time the same number of failures.
    balanced = len(counts) > 3 and counts.min() == counts.max() and 3 * len(counts) < column.distinct
    named = headings.is_measurement(column.name) or ((time == 0).any() and headings.is_property(column.name))
    if headings.means_life(column.name) and not named:
        return False
    return bool(balanced or named) and _drifts(roles.numbers.rough(column), time)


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
    labels = column.spread(Column.of("", column.value_words, None).codes)
    labels, time = labels[~column.missing], time[~column.missing]
    units = len(np.unique(labels))
    # One label throughout may be a unit of measurement, unless no two rows share a time.
    if units == 1 and len(np.unique(time)) < len(time):
        return False
    order = np.lexsort((time, labels))
    return bool(((np.diff(labels[order]) == 0) & (np.diff(time[order]) > 0)).any())
