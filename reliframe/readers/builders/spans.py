"""Lives as the differences between two values of a meter, a clock or the calendar year."""

import numpy as np

from reliframe.data.columns import Array, Floats
from reliframe.data.samples import INTERVAL, LEFT, RIGHT
from reliframe.errors import DataError
from reliframe.readers.builders import times
from reliframe.readers.roles import signs
from reliframe.readers.roles.assignment import Roles
from reliframe.readers.tables.numbers import value_of
from reliframe.readers.tables.table import Column, quoted
from reliframe.readers.vocabulary import headings, units


def are_given(roles: Roles) -> bool:
    """Whether `time=(start, end)` names numbers, and not dates."""
    start = roles.columns.get("start")
    if not start or start in roles.dated or not roles.numbers.is_numeric(start):
        return False
    return signs.holds_years(roles, start) or not any(
        headings.is_date(roles.columns[role].name) for role in ("start", "end")
    )


def bounds(roles: Roles, kind: Array | None) -> times.Bounds:
    first, second = roles.columns["start"], roles.columns["end"]
    start, end = times.read(roles, first), times.read(roles, second, blanks=True)
    if roles.time_unit is None:
        found = {units.in_heading(each.title) for each in (first, second)} - {None}
        if len(found) > 1:
            raise DataError(f"{quoted(first.name)} and {quoted(second.name)} are in different units; use one")
        unit = found.pop() if found else "years" if signs.holds_years(roles, first) else None
        # Plain numbers are never converted, so another unit= is left to be refused.
        roles.time_unit = unit if roles.options.unit in (None, unit) else None
    running = np.isnan(end)
    if kind is not None:
        second.refuse(
            np.isin(kind, (LEFT, INTERVAL)), "{} ends a life, so the status must be failed or running"
        )
        second.refuse(running & (kind != RIGHT), "a failure needs its reading, but there is {}")
        running = kind == RIGHT
    until = _until(roles)
    later = end > until
    end = np.where(np.isnan(end) | later, until, end)
    second.refuse(
        ~np.isfinite(end), "there is {}; give the reading at which such units were still running with until="
    )
    first.refuse(end < start, "{} is after the unit's last reading")
    roles.table.notes.append(f"time: column {quoted(second.name)} less column {quoted(first.name)}")
    return end - start, np.where(running | later, np.inf, end - start)


def limits(roles: Roles, column: Column) -> Floats:
    """The ages by which units had to fail, which are easily given as values of the meter instead."""
    ages = times.read_ages(roles, column, blanks=True)
    start, end = (times.read(roles, roles.columns[role], blanks=True) for role in ("start", "end"))
    if start[np.isfinite(ages)].any() and not (ages < end).any():
        name, first = quoted(column.name), quoted(roles.columns["start"].name)
        roles.doubt(
            f"column {name} was taken as ages, but may be on the same meter or calendar as {first}; if so, subtract "
            f"{first} from it. To settle this, give the lives as one column of ages too"
        )
    return ages


def label(roles: Roles) -> dict[str, str]:
    if roles.options.unit:
        return times.label(roles)
    return {"time": f"Time ({roles.time_unit})"} if roles.time_unit else {}


def _until(roles: Roles) -> Floats | float:
    if roles.has("until"):
        return np.where(
            roles.columns["end"].missing, times.read(roles, roles.columns["until"], blanks=True), np.nan
        )
    if roles.options.until is None:
        return np.nan
    if not roles.options.until.replace(".", "", 1).isdecimal():
        raise DataError(
            f"until={roles.options.until!r} is neither a column nor a plain number, as the readings are"
        )
    return value_of(roles.options.until)
