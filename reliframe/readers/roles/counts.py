"""Finds the column of counts. One that passed for a covariate, or a speed that passed for it, would bias every estimate."""

import numpy as np

from reliframe.data.columns import Floats
from reliframe.errors import DataError
from reliframe.readers.roles import sampling, signs
from reliframe.readers.roles.assignment import VALUES, Roles
from reliframe.readers.tables.table import Column, quoted
from reliframe.readers.vocabulary import headings


def find(roles: Roles) -> None:
    if roles.claim("count", "count"):
        _doubt_values(roles, roles.columns["count"])
        return
    for column in roles.headed("maybe_count"):
        if not roles.numbers.is_numeric(column):
            roles.meanings[column] = None
        elif _are_lives(roles, column) and not headings.is_identifier(column.name):
            roles.meanings[column] = "maybe_time"
        elif _are_labels(roles, column) or headings.plain(column.name).startswith("w"):
            raise DataError(may_be_count(roles, column))
    if roles.claim("count", "maybe_count"):
        _doubt_values(roles, roles.columns["count"])
        return
    for column in roles.headed("doubtful_count"):
        if roles.numbers.are_whole(column):
            is_sample = roles.has("failed") and (np.diff(roles.numbers.rough(column)) <= 0).all()
            readouts = f"; for one sample at several read-outs, give on_test={quoted(column.name)}"
            raise DataError(may_be_count(roles, column) + (readouts if is_sample else ""))
    # Beside a status, "events" that every row has are its units, whether they failed or not.
    events = [
        each for each in roles.headed("failures") if "fail" not in each.name.lower() and roles.status()[1]
    ]
    if len(events) == 1 and roles.numbers.are_whole(events[0]) and (roles.numbers.rough(events[0]) > 0).all():
        roles.assign("count", events[0], VALUES)


def may_be_count(roles: Roles, column: Column) -> str:
    name = quoted(column.name)
    if headings.may_be_weight(column.title):
        return sampling.may_be_weight(roles, column)
    lives = "" if _has_times(roles) else f"time={name} if it holds the lives, "
    return (
        f"column {name} may or may not be the number of units in each row; "
        f"give count={name} if it is, {lives}and ignore={name} or covariates=[{name}] if not"
    )


def _has_times(roles: Roles) -> bool:
    return roles.has_times() or bool(roles.headed("maybe_time"))


def _are_lives(roles: Roles, column: Column) -> bool:
    """The N of an S-N table: hundreds and more in every row, with no other column of times."""
    values = roles.numbers.rough(column)
    return not _has_times(roles) and bool(values.min() > 99 and values.max() > 999)


def _are_labels(roles: Roles, column: Column) -> bool:
    """Numbers in sequence, through the table or afresh in each group."""
    values = roles.numbers.clipped(column)
    steps = np.diff(values)
    if column.distinct < roles.table.length or len(values) < 3:
        runs_on = steps == 1
        restarts_at_one = values[0] == 1 and (runs_on | (values[1:] == 1)).all()
        return bool(restarts_at_one and runs_on.sum() > max(3, len(steps) / 2))
    is_label = headings.is_identifier(column.name) and (len(steps) > 8 or signs.are_serials(roles, column))
    return bool((steps > 0).all() or (steps < 0).all() or is_label)


def _fall_as_another_rises(roles: Roles, values: Floats) -> bool:
    """As lives do with stress. A histogram's counts rise and then fall."""
    orders = (np.argsort(roles.numbers.rough(each), kind="stable") for each in roles.measured())
    third = max(len(values) // 3, 1)
    return any(np.median(values[order[:third]]) / 3 > np.median(values[order[-third:]]) for order in orders)


def _doubt_values(roles: Roles, column: Column) -> None:
    """Under a heading with other meanings, such as "N" or "Frequency", the values must look like counts."""
    heading, values = headings.without_unit(column.name), roles.numbers.rough(column)
    is_frequency = heading in ("freq", "frequency")
    if roles.was_named("count") or (roles.meanings[column] == "count" and not is_frequency):
        return
    rows, least = np.bincount(column.codes), values.min()
    is_distinct = heading != "n" and rows.max() == 1 and len(rows) > 2
    is_numbering = rows.min() == rows.max() > 1 and values.max() == len(rows) > 2
    if not is_frequency and (signs.are_serials(roles, column) or is_distinct or is_numbering):
        sign = "serial numbers"
    elif least > 2 and not roles.has("lower") and (least > 99 or signs.are_set_levels(roles, column)):
        sign = "a setting of the test"
    elif least > 2 and not _has_times(roles) and _fall_as_another_rises(roles, values):
        sign = "lives"
    else:
        return
    roles.doubt(f"counts were read from numbers that look like {sign}: {may_be_count(roles, column)}")
