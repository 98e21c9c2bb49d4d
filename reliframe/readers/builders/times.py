"""When each row's units failed or were last seen, from a time, an interval or a pair of dates."""

import re
from datetime import UTC, datetime

import numpy as np

from reliframe.data.columns import Array, Floats
from reliframe.data.samples import EXACT, FAILED, INTERVAL, LEFT, RIGHT
from reliframe.errors import DataError
from reliframe.readers.roles.assignment import Roles
from reliframe.readers.tables import dates
from reliframe.readers.tables.numbers import DURATION, DURATIONS, SHORT_DURATION
from reliframe.readers.tables.table import Column, listed, quoted
from reliframe.readers.vocabulary import headings, units
from reliframe.readers.vocabulary.units import SECONDS_IN

Bounds = tuple[Floats, Floats]
_BIN = re.compile(r"(\d[\d.,]*) ?(?:[-–—]|to) ?(\d[\d.,]*)( ?[^\W\d]*)")
_CHOOSE_UNIT = f"choose the unit of time with unit=, one of {', '.join(SECONDS_IN)}"


def bounds(roles: Roles, kind: Array | None) -> Bounds:
    if roles.has("time"):
        return _from_time(roles, kind)
    return (_from_intervals if roles.has("lower") else _from_dates)(roles, kind)


def label(roles: Roles) -> dict[str, str]:
    """The title of the time axis, if the table gives one. Refuses a `unit=` that had nothing to convert."""
    if roles.options.unit and roles.time_unit is None:
        raise DataError(
            "unit= applies to dates, durations and cells with units; these times are numbers, "
            "and are never converted"
        )
    if roles.options.unit:
        return {"time": f"Time ({roles.options.unit})"}
    if roles.has("time"):
        title = roles.columns["time"].title if roles.columns["time"].has_heading else ""
    else:
        pair = ("lower", "upper") if roles.has("lower") else ("failed", "censored")
        title = roles.columns[pair[0]].label or max(
            (headings.time_title(roles.columns[role].title) for role in pair), key=len
        )
    if roles.time_unit and units.in_heading(title) != roles.time_unit:
        title = f"{title or 'Time'} ({roles.time_unit})"
    return {"time": title} if title else {}


def read(roles: Roles, column: Column, *, blanks: bool = False, marks: bool = False) -> Floats:
    """A column of times in one unit, whatever units its cells or its rows give."""
    name = quoted(column.name)
    if column in roles.dated:
        raise DataError(
            f"column {name} holds dates; name the in-service and end dates with time=(start, end), and give unit="
        )
    values = roles.numbers.read(column, blanks=blanks, marks=marks, with_units=True)
    written = roles.numbers.units(column)
    if not written and (per_row := roles.columns.get("unit")):
        written = {each: per_row.spread(np.array(per_row.value_words) == each) for each in per_row.words}
        name = quoted(per_row.name)
    if not written:
        return values
    by_unit, headed = _by_unit(roles, column, written), units.in_heading(column.title)
    found = {unit for unit, _ in by_unit} | ({roles.time_unit} if roles.time_unit else set())
    are_durations = bool(found & DURATIONS)
    wanted = roles.options.unit or headed or (min(found) if len(found) == 1 and not are_durations else "")
    roles.time_unit = wanted
    if found == {wanted}:
        return values
    seconds = SECONDS_IN | {DURATION: 1.0}
    if SHORT_DURATION in found:
        seconds[SHORT_DURATION] = _seconds_in_short_duration(roles, column)
    if not found <= seconds.keys():
        raise DataError(
            f"column {name} has times in {listed(sorted(found | {wanted} - {''}))}, which cannot be converted; "
            "use one unit throughout"
        )
    if wanted not in SECONDS_IN:
        held = "durations" if are_durations else f"times in {listed(sorted(found))}"
        raise DataError(f"column {name} holds {held}; {_CHOOSE_UNIT}")
    factors = np.select([rows for _, rows in by_unit], [seconds[unit] for unit, _ in by_unit])
    return np.where(factors == seconds[wanted], values, values * factors / seconds[wanted])


def unit_of_lives(roles: Roles) -> str | None:
    lives = next(roles.columns[role] for role in ("time", "lower", "start", "failed") if roles.has(role))
    return roles.time_unit or units.in_heading(lives.title)


def read_ages(roles: Roles, column: Column, *, blanks: bool = False) -> Floats:
    """A further column of times, which must be in the unit of the lives."""
    wanted = unit_of_lives(roles)
    values = read(roles, column, blanks=blanks)
    is_converted = roles.has("unit") or roles.numbers.units(column)
    found = roles.time_unit if is_converted else units.in_heading(column.title)
    if wanted and found and wanted != found:
        raise DataError(
            f"column {quoted(column.name)} is in {found}, but the lives are in {wanted}; convert it"
        )
    return values


def ages_on_dates(roles: Roles, column: Column) -> Floats:
    """Each unit's age on its date in a further column, where lives run between dates."""
    columns = [roles.columns[role] for role in ("start", "end", "until") if roles.has(role)]
    start, *_, then = dates.read([*columns, column], roles.options.day_first).seconds
    roles.table.notes.append(
        f"the dates in column {quoted(column.name)} became ages, counted from column {quoted(columns[0].name)}"
    )
    ages: Floats = (then - start) / SECONDS_IN[str(roles.time_unit)]
    return ages


def _seconds_in_short_duration(roles: Roles, column: Column) -> float:
    """12:30 was parsed as hours and minutes, but the heading may say minutes and seconds."""
    if re.search(r"(?i)\bh+:m", column.title) or units.in_heading(column.title) == "hours":
        return 1.0
    if re.search(r"(?i)\bmm?:ss|\bmin", column.title):
        return 1 / 60
    roles.doubt(
        f"in column {quoted(column.name)}, a time such as 12:30 was taken as hours and minutes; "
        "to settle it, add (h:mm) or (mm:ss) to the heading"
    )
    return 1.0


def _by_unit(roles: Roles, column: Column, written: dict[str, Array]) -> list[tuple[str, Array]]:
    """Each unit's standard name, with its rows. A bare number is in the heading's unit."""
    found = []
    for unit, rows in written.items():
        standard = unit if unit in DURATIONS else units.of_life(unit)
        # 410 F and 1150 S are statuses.
        column.refuse(
            rows & (standard is None or unit == "S"), "{} is not a number, or a number with a unit of time"
        )
        found.append((str(standard), rows))
    bare = ~column.missing & ~np.logical_or.reduce(list(written.values()))
    if bare.any():
        headed = units.in_heading(column.title)
        is_unclear = headed is None and (
            len(found) > 1 or found[0][0] in ("seconds", DURATION, SHORT_DURATION)
        )
        column.refuse(
            bare & (is_unclear or "s" in written), "{} has no unit, but other cells have; give each its unit"
        )
        if headed is None:
            roles.doubt(
                f"the bare numbers in column {quoted(column.name)} were taken to be in {found[0][0]} too; "
                "put the unit in the heading"
            )
        found.append((headed or found[0][0], bare))
    return found


def _bounds(column: Column, time: Floats, kind: Array) -> Bounds:
    column.refuse(
        kind == INTERVAL, "the status is an interval, but {} is its only end; give lower= and upper="
    )
    left = kind == LEFT
    return np.where(left, -np.inf, time) if left.any() else time, np.where(kind == RIGHT, np.inf, time)


def _from_time(roles: Roles, kind: Array | None) -> Bounds:
    column, starts = split_bins(roles, roles.columns["time"])
    time, sides = read(roles, column, marks=True), roles.numbers.sides(column)
    details = [f", in {roles.time_unit}"] if roles.time_unit else []
    if kind is None:
        kind = np.where(sides > 0, RIGHT, FAILED)
    if sides.max() > 0:
        details.append(", where + or > marks a survivor")
        column.refuse((sides > 0) & (kind != RIGHT), "{} marks a survivor, but the status is a failure")
    if sides.min() < 0:
        details.append(", where < marks a unit that had failed by then")
        column.refuse((sides < 0) & (kind == RIGHT), "{} marks a failure, but the status is a survivor")
        kind = np.where(sides < 0, LEFT, kind)
        if roles.has("count") and starts is None and sides.all() and _are_stacked(time, sides):
            roles.doubt(
                f"the rows of column {quoted(column.name)} that have < were each taken to start at 0; "
                "write their ranges, such as 100-200 or 0-200"
            )
    roles.note("time", "time", "".join(details))
    lower, upper = _bounds(column, time, kind if starts is None else np.where(kind == INTERVAL, FAILED, kind))
    if starts is None:
        return lower, upper
    since, whole = read(roles, starts, blanks=True), roles.columns["time"]
    whole.refuse(since >= time, "{} is not a number, or a range from a lower time to a higher")
    whole.refuse(~starts.missing & (upper == np.inf), "a survivor needs one time, but {} is a range")
    return np.where(starts.missing, lower, since), upper


def split_bins(roles: Roles, column: Column) -> tuple[Column, Column | None]:
    """The times, with a bin such as 100-200 given by its end; and the starts of the bins, if there are any."""
    bins = [_BIN.fullmatch(label) for label in column.labels] if roles.numbers.has_labels(column) else []
    if not any(bins):
        return column, None
    pairs = [
        (found[2] + found[3], found[1] + found[3]) if found else (cell, "")
        for found, cell in zip(bins, column.values, strict=True)
    ]
    ends, starts = (
        Column(column.name, list(cells), column.codes, column.rows) for cells in zip(*pairs, strict=True)
    )
    ends.unit = starts.unit = column.unit
    return ends, starts


def _are_stacked(time: Floats, sides: Array) -> bool:
    """Whether <100, <200, >200 are the bins of one histogram. Units inspected once survive at several times."""
    return len(np.unique(time[sides < 0])) > 1 and bool((time[sides > 0] == time.max()).all())


def _from_intervals(roles: Roles, kind: Array | None) -> Bounds:
    first, second = roles.columns["lower"], roles.columns["upper"]
    notes = roles.table.notes
    lower, upper = read(roles, first, blanks=True), read(roles, second, blanks=True)
    if roles.options.layout not in (None, "long"):
        return lower, upper
    notes.append(f"intervals: from column {quoted(first.name)} to column {quoted(second.name)}")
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
            "survivor's upper end blank, or give failed=True if every unit failed. If the life is their "
            f"difference, give time=({quoted(first.name)}, {quoted(second.name)})"
        )
    one_time = ~spans | ((lower == 0) & (kind != EXACT))
    is_open = upper == np.inf
    clashes = np.select([kind == INTERVAL, kind == FAILED], [(lower == upper) | is_open, is_open], ~one_time)
    second.refuse(clashes, "the interval ending at {} does not agree with the row's status")
    time = np.where(np.isfinite(upper), upper, lower)
    return (
        np.select([kind == LEFT, (kind == RIGHT) | (kind == EXACT)], [-np.inf, time], lower),
        np.where(kind == RIGHT, np.inf, time),
    )


def _from_dates(roles: Roles, kind: Array | None) -> Bounds:
    first, second, notes = roles.columns["start"], roles.columns["end"], roles.table.notes
    if roles.options.unit is None:
        raise DataError(f"column {quoted(first.name)} holds dates; {_CHOOSE_UNIT}")
    roles.time_unit = roles.options.unit
    columns = [roles.columns[role] for role in ("start", "end", "until") if roles.has(role)]
    found = dates.read(columns, roles.options.day_first)
    start, end, *last_seen = found.seconds
    first.refuse(np.isnan(start), "a date is needed, but there is {}")
    order = {None: "", True: " (day first)", False: " (month first)"}[found.day_first]
    notes.append(
        f"time: {roles.time_unit} from column {quoted(first.name)} to column {quoted(second.name)}{order}"
    )
    if roles.options.day_first is None and dates.may_begin_with_years(columns, found.seconds):
        roles.doubt(
            f"dates such as {quoted(first.cell(0))} were read with the year last, but it may be first; "
            f"if so, write the years in full, and if not, give day_first={found.day_first is not False}"
        )
    if last_seen or roles.options.until is None:
        # Databases write 9999-12-31 or 2099-12-31 for "not yet".
        horizon = max(datetime.now(UTC).timestamp(), start.max()) + 10 * SECONDS_IN["years"]
        end = np.where(end > horizon, np.nan, end)
    is_filler = (start == 0) | (start <= dates.timestamp(datetime(1900, 1, 1)))
    true_starts = start[~is_filler]
    if 0 < len(true_starts) < len(start) and true_starts.min() - start.min() > 20 * SECONDS_IN["years"]:
        roles.doubt(
            f"{quoted(first.cell(int(is_filler.argmax())))} in column {quoted(first.name)} was taken as a date, "
            "but may stand for one that is unknown; correct or remove those rows"
        )
    running, has_status = np.isnan(end), kind is not None or roles.options.all_failed
    if kind is None:
        kind = np.where(running, RIGHT, FAILED)
        notes.append(f"a date in {quoted(second.name)} was taken as a failure")
    second.refuse(running & (kind != RIGHT), "a failure needs its date, but there is {}")
    if last_seen:
        end = np.where(running, last_seen[0], end)
        columns[2].refuse(np.isnan(end), "a unit with no end date needs a date here, but there is {}")
        notes.append(f"units with no end date were running on the date in column {quoted(columns[2].name)}")
    elif roles.options.until is not None:
        until, last = _until(roles, roles.options.until, found)
        first.refuse(
            start > last, "{} is after the date in until=; leave out the units that were not yet in service"
        )
        later = end > last
        end, kind = np.where(running | later, np.maximum(until, start), end), np.where(later, RIGHT, kind)
        also = f", and the {later.sum():,} rows with a later one," if later.any() else ""
        notes.append(f"units with no end date{also} were running on {roles.options.until}")
    second.refuse(
        np.isnan(end), "there is {}; give the date on which such units were still running with until="
    )
    first.refuse(end < start, "{} is after the unit's end date")
    if not has_status and not (kind == RIGHT).any():
        _review_last_date(roles, end)
    if (last_seen or roles.options.until is not None) and not (kind == RIGHT).any():
        _review_failures_alone(roles)
    for column in roles.spare():
        if column in roles.dated and not column.missing.all() and (kind == RIGHT).any():
            _review_other_dates(roles, column, found.day_first, np.where(kind == RIGHT, end, start))
    return _bounds(second, (end - start) / SECONDS_IN[roles.time_unit], kind)


def _review_failures_alone(roles: Roles) -> None:
    """Records that close on a date, and hold no survivor, are probably a list of returns."""
    if roles.options.all_failed or roles.has("truncated_above"):
        return
    column = roles.columns.get("until")
    remedy = (
        f"give truncated_above={quoted(column.name)}"
        if column
        else "name a column of that date in truncated_above="
    )
    roles.doubt(
        "no unit was still running when observation ended; if only those that had failed by then are listed, "
        f"{remedy} and leave out until=, and if these are all the units, give failed=True"
    )


def _review_last_date(roles: Roles, end: Floats) -> None:
    """An export may give its own date to each unit that is still running."""
    ties, column = np.unique(end, return_counts=True)[1], roles.columns["end"]
    if ties[-1] > 2 * ties[:-1].max(initial=1):
        roles.doubt(
            f"{ties[-1]:,} rows share the last date in column {quoted(column.name)}, "
            f"{quoted(column.cell(int(end.argmax())))}, and were taken as failures; if those units were still "
            "running, blank that date and give it as until=, and if not, give failed=True"
        )


def _review_other_dates(roles: Roles, column: Column, day_first: bool | None, running_to: Floats) -> None:
    """A survivor may have been scrapped, or last seen, before observation ended."""
    try:
        start, other = dates.read([roles.columns["start"], column], day_first).seconds
        is_within = bool(((start < other) & (other < running_to)).any())
    except DataError:
        is_within = True
    if is_within:
        name = quoted(column.name)
        roles.doubt(
            f"some survivors were taken to run past their dates in column {name}; if they left service then, or "
            f"were last seen, fill in that column for every survivor and give until={name}; if not, give ignore={name}"
        )


def _until(roles: Roles, written: str, found: dates.Dates) -> tuple[float, float]:
    """The moment meant, on the clock of the table's dates, and the last at which a failure counts."""
    orders = (True, False) if found.day_first is None else (found.day_first,)
    moments = {moment for order in orders if (moment := dates.parse(written, order))}
    if len(moments) != 1:
        raise DataError(f"until={written!r} is neither a column nor a clear date; write it as 2024-06-30")
    moment = moments.pop()
    if moment.tzinfo and not found.zones:
        roles.doubt(
            "until= has a time zone but the dates have none, so they were taken as UTC; give until= with no zone"
        )
    if found.zones and not moment.tzinfo:
        moment = moment.replace(tzinfo=found.zones[-1])
        if len({moment.replace(tzinfo=zone).utcoffset() for zone in set(found.zones)}) > 1:
            roles.doubt(
                f"the dates have several time zones, and until= was taken as {moment.isoformat()}; "
                "give it with its zone"
            )
    until = dates.timestamp(moment)
    # A date with no time of day includes the failures of that day.
    is_day = not (moment.hour or moment.minute or moment.second)
    return until, until + SECONDS_IN["days"] - 1e-3 if is_day else until
