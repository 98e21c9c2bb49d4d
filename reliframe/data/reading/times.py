"""When each row's units failed or were last seen, from a time, an interval or a pair of dates."""

import numpy as np

from reliframe.data.columns import Array, Floats
from reliframe.data.reading import dates, headings
from reliframe.data.reading.roles import Roles
from reliframe.data.reading.table import Column, quoted
from reliframe.data.samples import EXACT, FAILED, INTERVAL, LEFT, RIGHT
from reliframe.errors import DataError

Bounds = tuple[Floats, Floats]


def bounds(roles: Roles, kind: Array | None, notes: list[str]) -> Bounds:
    if roles.has("time"):
        return _from_time(roles, kind, notes)
    return (_from_intervals if roles.has("lower") else _from_dates)(roles, kind, notes)


def label(roles: Roles) -> dict[str, str]:
    """The title of the time axis, if the table gives one."""
    if roles.request.unit:
        return {"time": f"Time ({roles.request.unit})"}
    if roles.has("time"):
        return roles.table.label("time", roles.columns["time"])
    pair = ("lower", "upper") if roles.has("lower") else ("failed", "censored")
    titles = [headings.time_title(roles.table.title(roles.columns[role])) for role in pair]
    return {"time": max(titles, key=len)} if any(titles) else {}


def read(roles: Roles, column: Column, *, blanks: bool = False, survivors: bool = False) -> Floats:
    if dates.holds_dates(column):
        raise DataError(
            f"column {quoted(column.name)} holds dates; name the in-service and end dates with "
            "time=(start, end), and give unit="
        )
    values = roles.numbers.read(column, blanks=blanks, survivors=survivors)
    return values / _seconds_in_unit(roles, column) if column.is_duration else values


def _seconds_in_unit(roles: Roles, column: Column) -> float:
    if roles.request.unit is None:
        raise DataError(
            f"column {quoted(column.name)} holds dates or durations; choose the unit of time with "
            f"unit=, one of {', '.join(dates.SECONDS_IN)}"
        )
    return dates.SECONDS_IN[roles.request.unit]


def _bounds(column: Column, time: Floats, kind: Array) -> Bounds:
    column.refuse(
        kind == INTERVAL, "the status is an interval, but {} is its only end; give lower= and upper="
    )
    return np.where(kind == LEFT, -np.inf, time), np.where(kind == RIGHT, np.inf, time)


def _from_time(roles: Roles, kind: Array | None, notes: list[str]) -> Bounds:
    column = roles.columns["time"]
    time, marked = read(roles, column, survivors=True), roles.numbers.survivors(column)
    unit = f", in {roles.request.unit}" if column.is_duration else ""
    marks = ", where + or > marks a survivor" if marked.any() else ""
    notes.append(f"time: column {quoted(column.name)}{unit}{marks}")
    if kind is None:
        kind = np.where(marked, RIGHT, FAILED)
    column.refuse(marked & (kind != RIGHT), "{} marks a survivor, but the status is a failure")
    return _bounds(column, time, kind)


def _from_intervals(roles: Roles, kind: Array | None, notes: list[str]) -> Bounds:
    first, second = roles.columns["lower"], roles.columns["upper"]
    notes.append(f"intervals: from column {quoted(first.name)} to column {quoted(second.name)}")
    lower, upper = read(roles, first, blanks=True), read(roles, second, blanks=True)
    lower, upper = np.where(np.isnan(lower), -np.inf, lower), np.where(np.isnan(upper), np.inf, upper)
    first.refuse(lower == np.inf, "{} cannot be the lower end of an interval")
    first.refuse(np.isinf(lower) & np.isinf(upper), "neither end of the interval is given")
    second.refuse(upper < lower, "the upper end {} is below the lower end")
    if kind is None:
        if (upper == np.inf).any():
            notes.append(f"rows with no value in {quoted(second.name)} are right-censored")
        if (lower == -np.inf).any():
            notes.append(f"rows with no value in {quoted(first.name)} are left-censored")
        return lower, upper
    spans = np.isfinite(lower) & np.isfinite(upper) & (lower < upper)
    if spans.all() and np.isin(kind, (FAILED, RIGHT)).all():
        raise DataError(
            f"with a status and two ends in every row, {quoted(first.name)} may be an age at entry; "
            f"if so, give entry={quoted(first.name)} and time={quoted(second.name)}. For intervals, leave a "
            "survivor's upper end blank, or give failed=True if every unit failed"
        )
    one_time = ~spans | ((lower == 0) & (kind != EXACT))
    second.refuse(
        np.select(
            [kind == INTERVAL, kind == FAILED],
            [(lower == upper) | (upper == np.inf), upper == np.inf],
            ~one_time,
        ),
        "the interval ending at {} does not agree with the row's status",
    )
    time = np.where(np.isfinite(upper), upper, lower)
    return (
        np.select([kind == LEFT, (kind == RIGHT) | (kind == EXACT)], [-np.inf, time], lower),
        np.where(kind == RIGHT, np.inf, time),
    )


def _from_dates(roles: Roles, kind: Array | None, notes: list[str]) -> Bounds:
    first, second, request = roles.columns["start"], roles.columns["end"], roles.request
    unit = _seconds_in_unit(roles, first)
    columns = [roles.columns[role] for role in ("start", "end", "until") if roles.has(role)]
    (start, end, *last_seen), day_first = dates.read(columns, request.day_first)
    first.refuse(np.isnan(start), "a date is needed, but there is {}")
    order = {None: "", True: " (day first)", False: " (month first)"}[day_first]
    notes.append(
        f"time: {request.unit} from column {quoted(first.name)} to column {quoted(second.name)}{order}"
    )
    running = np.isnan(end)
    if kind is None:
        kind = np.where(running, RIGHT, FAILED)
        notes.append(f"a date in {quoted(second.name)} was taken as a failure")
    second.refuse(running & (kind != RIGHT), "a failure needs its date, but there is {}")
    if last_seen:
        end = np.where(running, last_seen[0], end)
        columns[2].refuse(np.isnan(end), "a unit with no end date needs a date here, but there is {}")
        notes.append(f"units with no end date were running on the date in column {quoted(columns[2].name)}")
    elif request.until is not None:
        until = _until(request.until, day_first)
        # A date with no time of day includes the failures of that day.
        second.refuse(end >= until + dates.SECONDS_IN["days"], "{} is after the date in until=")
        end = np.where(running, until, end)
        notes.append(f"units with no end date were running on {request.until}")
    second.refuse(
        np.isnan(end), "there is {}; give the date on which such units were still running with until="
    )
    first.refuse(end < start, "{} is after the unit's end date")
    return _bounds(second, (end - start) / unit, kind)


def _until(written: str, day_first: bool | None) -> float:
    orders = (True, False) if day_first is None else (day_first,)
    moments = {dates.parse(written, order) for order in orders} - {None}
    if len(moments) != 1:
        raise DataError(f"until={written!r} is neither a column nor a clear date; write it as 2024-06-30")
    return dates.timestamp(moments.pop())
