"""Builds life data from a table with a row for each unit or group of units."""

from dataclasses import replace
from typing import Any

import numpy as np

from reliframe.data.columns import Array, Floats, frozen
from reliframe.data.life import LifeData
from reliframe.errors import DataError
from reliframe.readers.builders import causes, covariates, histories, spans, status, stress_strength, times
from reliframe.readers.roles import leftovers, plausibility, signs
from reliframe.readers.roles.assignment import Records, Roles
from reliframe.readers.tables.table import Column, names_of, quoted


def life_data(roles: Roles) -> LifeData:
    count = np.ones(roles.table.length)
    if roles.has("count"):
        count = _counts(roles)
    if not roles.has("failed", "censored"):
        records = _single_status(roles, count)
    elif roles.options.codes.keys() & {"failed", "censored"} or roles.has("removed"):
        raise DataError("a pair of failed and censored columns cannot go with status codes or with removals")
    elif roles.has_any("time", "lower", "start"):
        records = _two_counts(roles, count)
    else:
        records = _two_lists(roles, count)
    if roles.has("count") and roles.options.layout in (None, "long"):
        roles.note("count", "count")
    if roles.options.until is not None and not roles.has("start"):
        raise DataError("until= goes with a pair of date columns; name them with time=(start, end)")
    records = causes.with_survivors(roles, records)
    profiles = histories.profiles_of(roles)
    leftovers.review(roles, records)
    plausibility.review(roles, records)
    if roles.has("mode"):
        records, of_all_modes = causes.one_mode(roles, records), records
        if roles.has("truncated_above") and (records.running != of_all_modes.running).any():
            _refuse_limits_on_one_mode(roles)
    roles.causes = modes = causes.source(roles, records)
    columns: dict[str, Any] = {
        "count": None if (records.count == 1).all() else records.count,
        "entry": _entry(roles, records) if roles.has("entry") else None,
        "truncated_above": _limits(roles, records) if roles.has("truncated_above") else None,
        "weight": _weights(roles, records) if roles.has("weight") else None,
    }
    cause, cause_labels = causes.read(roles, modes, records) if modes else (None, ())
    values, labels = covariates.read(roles, modes)
    for name, each in profiles.items():
        if name in values:
            roles.table.notes.append(f"the history of {name} takes the place of the column of that name")
        values[name] = histories.read(roles, name, each, records, times.unit_of_lives(roles))
        labels |= {name: each.title} if each.title else {}
    if roles.has("role"):
        values["role"] = stress_strength.role_of_rows(roles)
    if (records.running | (records.lower == records.upper)).all():
        data = LifeData(records.lower, censored=records.running, **columns)
    else:
        data = LifeData.intervals(records.lower, records.upper, **columns)
    # These are checked already, and checking a million labels again would take longer than parsing them.
    by_record = {name: frozen(each[records.row]) for name, each in values.items()}
    samples = replace(data.samples, covariates=by_record, cause=cause, cause_labels=cause_labels)
    return LifeData.from_samples(samples).with_labels(
        labels | (spans.label(roles) if spans.are_given(roles) else times.label(roles))
    )


def _counts(roles: Roles) -> Floats:
    column = signs.without_nouns(roles.columns["count"])
    values = roles.numbers.rough(column)
    if not (values < 0).any():
        column.refuse(
            values > np.floor(values),
            f"{{}} is not a whole number of units; if the column holds real weights, give weight={quoted(column.name)}",
        )
    return roles.numbers.counts(column)


def _bounds(roles: Roles, kind: Array | None) -> times.Bounds:
    return spans.bounds(roles, kind) if spans.are_given(roles) else times.bounds(roles, kind)


def _single_status(roles: Roles, count: Floats) -> Records:
    role, column = roles.status()
    if column and role == "exact" and not roles.was_named(role) and not roles.has("role"):
        name = quoted(column.name)
        raise DataError(
            f"column {name} does not say on which side an inexact time lies; give exact={name} if such units "
            "were still running, and otherwise write Exact, Left or Right under the heading 'status'"
        )
    lower, upper = _bounds(roles, status.read(roles))
    if roles.options.all_failed and (upper == np.inf).any():
        raise DataError("failed=True says that every unit failed, but the times show survivors")
    if roles.has("removed"):
        return _with_removals(roles, lower, upper, count)
    return Records(lower, upper, count, slice(None))


def _pairs(lower: Floats, upper: Floats, failures: Floats, running: Floats, survivors: Floats) -> Records:
    """Each row's failures, followed by its survivors, which were last seen at `running`."""
    count = np.column_stack([failures, survivors]).ravel()
    kept = np.flatnonzero(count)
    if not len(kept):
        raise DataError("the table holds no units: every count is 0, or every time is blank")
    lowers = np.column_stack([lower, running]).ravel()
    uppers = np.column_stack([upper, np.full(len(upper), np.inf)]).ravel()
    return Records(lowers[kept], uppers[kept], count[kept], kept // 2)


def _with_removals(roles: Roles, lower: Floats, upper: Floats, count: Floats) -> Records:
    column = roles.columns["removed"]
    removed = roles.numbers.counts(column)
    column.refuse(
        upper == np.inf,
        "removals go with failures, but this row is a survivor; if the status column counts failures, "
        f"give it as failed= with censored={quoted(column.name)}; otherwise name this one in ignore=",
    )
    may_be_flag = removed.max() == 1 and not roles.has("group_size") and (upper[1:] < upper[:-1]).any()
    if may_be_flag and "removed" not in roles.options.columns:
        name = quoted(column.name)
        raise DataError(
            f"column {name} may count the survivors withdrawn at each failure, or flag the row's own unit; "
            f"give removed={name} for counts, and failed={name} or censored={name} for flags"
        )
    size, grouped = np.ones(len(count)), ""
    if sizes := roles.columns.get("group_size"):
        size = roles.numbers.counts(sizes)
        sizes.refuse(size == 0, "a group needs at least one unit, not {}")
        grouped = f" in groups of {quoted(sizes.name)}, with the rest of the failed unit's group,"
    roles.table.notes.append(
        f"each row is a failure; the units in column {quoted(column.name)}{grouped} are right-censored there"
    )
    return _pairs(lower, upper, count, upper, size * (removed + count) - count)


def _two_counts(roles: Roles, count: Floats) -> Records:
    first, second = roles.columns["failed"], roles.columns["censored"]
    failures, survivors = (roles.numbers.counts(column, blank_is_zero=True) for column in (first, second))
    if roles.has("count"):
        roles.columns["count"].refuse(
            failures + survivors != 1, "{} counts units that two other columns count too; name it in ignore="
        )
    are_flags = max(failures.max(), survivors.max()) <= 1
    if are_flags and not roles.was_named("failed", "censored"):
        first.refuse(
            failures == survivors,
            f"as a flag, {{}} contradicts column {quoted(second.name)}; if both count units, name them "
            "in failed= and censored=, and otherwise name one in ignore=",
        )
    first.refuse(first.missing & second.missing, "neither failures nor survivors are given")
    if not roles.was_named("failed", "censored") and not are_flags and len(failures) > 1:
        _refuse_running_counts(roles, failures, survivors)
    lower, upper = _bounds(roles, None)
    first.refuse((upper == np.inf) & (failures > 0), "{} failed, but the row's time marks survivors")
    when = " at the interval's end" if roles.has("lower") else ""
    roles.table.notes.append(
        f"counts: column {quoted(first.name)} failed, and column {quoted(second.name)} right-censored{when}"
    )
    return _pairs(lower, upper, failures * count, np.where(upper == np.inf, lower, upper), survivors * count)


def _refuse_running_counts(roles: Roles, failures: Floats, survivors: Floats) -> None:
    """Survivors that stay on test, or failures already reported, would be counted again in every row."""
    first, second = (quoted(roles.columns[role].name) for role in ("failed", "censored"))
    otherwise = f"if each row has units of its own, give failed={first} and censored={second}"
    falls = -np.diff(survivors)
    if falls.any() and survivors[1] and ((falls == failures[1:]).all() or (falls == np.diff(failures)).all()):
        raise DataError(
            f"column {second} seems to count the units still on test; if so, "
            f"give layout='survivors' and on_test=; {otherwise}"
        )
    is_rising = len(failures) > 3 and failures[-1] > 2 * failures[0] + 1 and (np.diff(failures) >= 0).all()
    if is_rising or (len(falls) > 1 and (falls >= failures[1:]).all() and survivors[-1] > failures.max()):
        name, layout = (first, "cumulative") if is_rising else (second, "survivors")
        roles.doubt(
            f"each row's counts were taken as new units, but {name} may be a running count; "
            f"if so, give layout={layout!r} and on_test=; {otherwise}"
        )


def _two_lists(roles: Roles, count: Floats) -> Records:
    first, second = roles.columns["failed"], roles.columns["censored"]
    were_named = roles.was_named("failed", "censored")
    if not were_named and (numeric := roles.numeric()):
        raise DataError(
            f"{quoted(first.name)} and {quoted(second.name)} may be counts at the times in {names_of(numeric[:1])}; "
            "if so, give time=, and if they are times themselves, name them in failed= and censored="
        )
    failed = times.read(roles, first, blanks=True)
    running = times.read(roles, second, blanks=True, marks=True)
    second.refuse(roles.numbers.sides(second) < 0, "{} cannot be the time of a survivor")
    for column in (first, second):
        if not were_named and (signs.are_codes(column) or "0" in column.words) and not column.missing.any():
            raise DataError(
                f"column {quoted(column.name)} may hold flags or counts, not times; name the times with time=, and this "
                "column with failed=, censored= or removed=; for two lists of times, give both failed= and censored="
            )
    first.refuse_infinite(failed)
    second.refuse_infinite(running)
    first.refuse(first.missing & second.missing, "neither a failure nor a survivor is given")
    if roles.has("count"):
        roles.columns["count"].refuse(
            ~first.missing & ~second.missing, "{} could count either of the row's two times"
        )
    roles.table.notes.append(
        f"times: column {quoted(first.name)} failed, and column {quoted(second.name)} right-censored"
    )
    return _pairs(failed, failed, count * ~first.missing, running, count * ~second.missing)


def _entry(roles: Roles, records: Records) -> Floats:
    column = roles.columns["entry"]
    entry = times.read_ages(roles, column)[records.row]
    left = np.isin(records.lower, (-np.inf, 0)) & (records.lower < records.upper) & records.failed
    late = np.where(left, entry >= records.upper, entry > records.lower)
    problem = "the entry time {} is after the unit's own time"
    if (entry >= records.upper).all():
        problem += f"; if units are in the data only because they failed by then, give truncated_above={quoted(column.name)}"
    column.refuse(records.in_table(roles.table, late), problem)
    roles.note("entry", "entry")
    return entry


def _refuse_limits_on_one_mode(roles: Roles) -> None:
    """The chance of being listed depends on every mode, so the others cannot be treated as censoring."""
    column = roles.columns["truncated_above"]
    if not column.missing.all():
        raise DataError(
            f"a failure of any mode by the limit in {quoted(column.name)} puts a unit in the data, so one mode cannot "
            f"be fitted alone; give cause={quoted(roles.columns['mode'].name)} in place of mode=, and fit competing risks"
        )


def _limit_ages(roles: Roles, column: Column) -> Floats:
    if spans.are_given(roles):
        return spans.limits(roles, column)
    if roles.has("start") and column in roles.dated:
        return times.ages_on_dates(roles, column)
    return times.read_ages(roles, column, blanks=True)


def _limits(roles: Roles, records: Records) -> Floats:
    column = roles.columns["truncated_above"]
    limit = _limit_ages(roles, column)[records.row]
    limit = np.where(np.isnan(limit), np.inf, limit)
    name = quoted(column.name)
    column.refuse(
        records.in_table(roles.table, records.lower > limit),
        f"the unit's own time is after {{}}, by which it had to fail to be in the data; if the column holds "
        f"ages at entry, give entry={name}, and if something else, ignore={name}",
    )
    is_named = roles.was_named("truncated_above")
    column.refuse(
        records.in_table(
            roles.table, records.running & (records.lower == limit if is_named else limit < np.inf)
        ),
        "a survivor is not in the data because it failed by {}; leave the cell blank for units that would be "
        f"listed anyway; if the column is only the end of observation, give ignore={name}"
        + ("" if is_named else f"; if survivors did fail later, by then, give truncated_above={name}"),
    )
    if (later := records.count[records.running & (limit < np.inf)].sum()) > 0:
        roles.table.notes.append(
            f"{later:,.0f} survivors were taken to fail later, by their limits in {name}"
        )
    roles.note("right truncation", "truncated_above", ", by which each unit had to fail to be in the data")
    return limit


def _weights(roles: Roles, records: Records) -> Floats:
    column = roles.columns["weight"]
    weights = roles.numbers.read(column)
    column.refuse(weights < 0, "a weight cannot be negative, as {} is")
    roles.note(
        "weight", "weight", "; standard errors take weights as frequencies, unless they are the sandwich's"
    )
    return weights[records.row]
