"""Builds life data from a table, in whichever of the field's layouts it is."""

from dataclasses import dataclass, replace

import numpy as np

from reliframe.data.columns import Array, Floats
from reliframe.data.life import LifeData
from reliframe.data.reading import pairing, spare, status, times
from reliframe.data.reading.roles import Roles
from reliframe.data.reading.table import MISSING, Table, listed, quoted, word
from reliframe.errors import DataError


@dataclass(frozen=True)
class _Records:
    """Groups of units, each from the table's row `row`. One row may give failures and survivors."""

    lower: Floats
    upper: Floats
    count: Floats
    row: Array

    def in_table(self, chosen: Array, table: Table) -> Array:
        """The table's rows that gave the chosen records."""
        return np.bincount(self.row[chosen], minlength=table.length) > 0


def life_data(roles: Roles) -> LifeData:
    table, request = roles.table, roles.request
    notes: list[str] = []
    count = np.ones(table.length)
    if roles.has("count"):
        count = roles.numbers.counts(roles.columns["count"])
    if not roles.has("failed", "censored"):
        records = _single_status(roles, count, notes)
    elif request.codes.keys() & {"failed", "censored"} or roles.has("removed"):
        raise DataError("a pair of failed and censored columns cannot go with status codes or with removals")
    elif roles.columns.keys() & {"time", "lower", "start"}:
        records = _two_counts(roles, count, notes)
    else:
        records = _two_lists(roles, count, notes)
    if roles.has("count"):
        notes.append(f"count: column {quoted(roles.columns['count'].name)}")
    if roles.has("mode"):
        records = _one_mode(roles, records, notes)
    entry = _entry(roles, records, notes) if roles.has("entry") else None
    if (np.isfinite(records.lower) & (records.lower < 0)).any():
        notes.append("some times are negative, and were taken as they stand, not as marks of survivors")
    covariates, labels, covariate_notes = spare.covariates(roles)
    if roles.has("role"):
        covariates["role"] = pairing.role_of_rows(roles, notes)
    by_record = {name: values[records.row] for name, values in covariates.items()}
    count_or_none = None if (records.count == 1).all() else records.count
    data = LifeData.intervals(records.lower, records.upper, count_or_none, entry, by_record)
    return data.with_labels(labels | times.label(roles)).with_notes(*table.notes, *notes, *covariate_notes)


def _single_status(roles: Roles, count: Floats, notes: list[str]) -> _Records:
    role, column = roles.status()
    if column and role == "exact" and role not in roles.request.columns and not roles.has("role"):
        name = quoted(column.name)
        raise DataError(
            f"column {name} does not say on which side an inexact time lies; give exact={name} if such units "
            "were still running, and otherwise write Exact, Left or Right under the heading 'status'"
        )
    kind, meaning = status.read(column, role, roles.request.codes.get(role)) if column else (None, "")
    lower, upper = times.bounds(roles, kind, notes)
    survivors = upper == np.inf
    if role:
        notes.append(f"status: column {quoted(roles.columns[role].name)}, where {meaning}")
    if roles.request.all_failed:
        if survivors.any():
            raise DataError("failed=True says that every unit failed, but the times show survivors")
    elif not role and not survivors.any():
        spare.refuse_hidden_status(roles)
    if roles.has("removed"):
        return _with_removals(roles, lower, upper, count, notes)
    if not role and not survivors.any() and not roles.has("mode"):
        notes.append("no status column: every unit failed")
    return _Records(lower, upper, count, np.arange(len(count)))


def _pairs(lower: Floats, upper: Floats, failures: Floats, running: Floats, survivors: Floats) -> _Records:
    """Each row's failures, followed by its survivors, which were last seen at `running`."""
    count = np.column_stack([failures, survivors]).ravel()
    kept = np.flatnonzero(count)
    if not len(kept):
        raise DataError("the table holds no units: every count is 0, or every time is blank")
    lowers = np.column_stack([lower, running]).ravel()
    uppers = np.column_stack([upper, np.full(len(upper), np.inf)]).ravel()
    return _Records(lowers[kept], uppers[kept], count[kept], kept // 2)


def _with_removals(roles: Roles, lower: Floats, upper: Floats, count: Floats, notes: list[str]) -> _Records:
    column = roles.columns["removed"]
    removed = roles.numbers.counts(column)
    column.refuse(
        upper == np.inf,
        "removals go with failures, but this row is a survivor; if the status column counts failures, "
        f"give it as failed= with censored={quoted(column.name)}; otherwise list this one in covariates=",
    )
    may_be_flag = removed.max() == 1 and not roles.has("group_size") and (upper[1:] < upper[:-1]).any()
    if may_be_flag and "removed" not in roles.request.columns:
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
    notes.append(
        f"each row is a failure; the units in column {quoted(column.name)}{grouped} are right-censored there"
    )
    return _pairs(lower, upper, count, upper, size * (removed + count) - count)


def _two_counts(roles: Roles, count: Floats, notes: list[str]) -> _Records:
    first, second = roles.columns["failed"], roles.columns["censored"]
    failures, survivors = (roles.numbers.counts(column, blank_is_zero=True) for column in (first, second))
    if roles.has("count"):
        roles.columns["count"].refuse(
            failures + survivors != 1,
            "{} counts units that two other columns count too; list it in covariates=",
        )
    are_flags = max(failures.max(), survivors.max()) <= 1
    if are_flags and not roles.request.columns.keys() >= {"failed", "censored"}:
        first.refuse(
            failures == survivors,
            f"as a flag, {{}} contradicts column {quoted(second.name)}; if both count units, name them "
            "in failed= and censored=, and otherwise list one in covariates=",
        )
    first.refuse(first.missing & second.missing, "neither failures nor survivors are given")
    lower, upper = times.bounds(roles, None, notes)
    first.refuse((upper == np.inf) & (failures > 0), "{} failed, but the row's time marks survivors")
    when = " at the interval's end" if roles.has("lower") else ""
    notes.append(
        f"counts: column {quoted(first.name)} failed, and column {quoted(second.name)} right-censored{when}"
    )
    return _pairs(lower, upper, failures * count, np.where(upper == np.inf, lower, upper), survivors * count)


def _two_lists(roles: Roles, count: Floats, notes: list[str]) -> _Records:
    first, second = roles.columns["failed"], roles.columns["censored"]
    for column in roles.spare():
        if roles.numbers.is_numeric(column) and not roles.request.columns.keys() >= {"failed", "censored"}:
            raise DataError(
                f"{quoted(first.name)} and {quoted(second.name)} may be counts at the times in "
                f"{quoted(column.name)}; "
                "if so, give time=, and if they are times themselves, name them in failed= and censored="
            )
    failed = times.read(roles, first, blanks=True)
    running = times.read(roles, second, blanks=True, survivors=True)
    first.refuse(np.isinf(failed), "{} is not a finite number")
    second.refuse(np.isinf(running), "{} is not a finite number")
    first.refuse(first.missing & second.missing, "neither a failure nor a survivor is given")
    if roles.has("count"):
        roles.columns["count"].refuse(
            ~first.missing & ~second.missing, "{} could count either of the row's two times"
        )
    notes.append(
        f"times: column {quoted(first.name)} failed, and column {quoted(second.name)} right-censored"
    )
    return _pairs(failed, failed, count * ~first.missing, running, count * ~second.missing)


def _one_mode(roles: Roles, records: _Records, notes: list[str]) -> _Records:
    column, wanted, table = roles.columns["mode"], roles.request.codes["mode"], roles.table
    column.refuse_undecoded()
    labels = [word(value) for value in column.values]
    if not wanted or wanted - set(labels):
        raise DataError(
            f"column {quoted(column.name)} has no mode {listed(sorted(wanted - set(labels)))}; "
            f"it holds {listed(sorted(set(labels) - MISSING))}"
        )
    failed = records.upper < np.inf
    if roles.request.all_failed or roles.status()[1]:
        column.refuse(
            records.in_table(failed, table) & column.missing, "a failure needs its mode, but there is {}"
        )
    others = failed & ~column.spread([label in wanted for label in labels])[records.row]
    column.refuse(
        records.in_table(others & (records.lower < records.upper), table),
        "this unit failed by {} at an unknown time in an interval, so it has no time at which to be censored",
    )
    notes.append(
        f"mode: {listed(sorted(wanted))} in column {quoted(column.name)}; "
        f"{records.count[others].sum():,.0f} other units became right-censored"
    )
    return replace(records, upper=np.where(others, np.inf, records.upper))


def _entry(roles: Roles, records: _Records, notes: list[str]) -> Floats:
    column = roles.columns["entry"]
    entry = times.read(roles, column)[records.row]
    left = ((records.lower == -np.inf) | (records.lower == 0)) & (records.lower < records.upper)
    left &= records.upper < np.inf
    late = np.where(left, entry >= records.upper, entry > records.lower)
    column.refuse(records.in_table(late, roles.table), "the entry time {} is after the unit's own time")
    notes.append(f"entry: column {quoted(column.name)}")
    return entry
