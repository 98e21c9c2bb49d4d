"""Reads a column of failure modes: as each failure's cause, or to keep the failures of some modes only."""

from dataclasses import replace

import numpy as np

from reliframe.data.causes import UNKNOWN
from reliframe.data.columns import Array, Floats, frozen
from reliframe.errors import DataError
from reliframe.readers import MODE
from reliframe.readers.roles import leftovers
from reliframe.readers.roles.assignment import HEADING, Records, Roles
from reliframe.readers.tables.table import MISSING, Column, listed, names_of, quoted
from reliframe.readers.vocabulary import causes, headings, statuses

# A column with more is a column of remarks, unless it is named.
_MOST_CAUSES = 50


def with_survivors(roles: Roles, records: Records) -> Records:
    """Where no column gives the status, the causes do: Mode1, Mode2 or Censored."""
    if leftovers.status_is_known(roles):
        return records
    all_failed = bool(records.failed.all())
    if all_failed and not roles.has("cause"):
        found = roles.headed("mode")
        if len(found) == 1 and _plainly_marks_survivors(found[0]):
            roles.assign("cause", found[0], HEADING)
    if not (column := roles.columns.get("cause")):
        return records
    name, words = quoted(column.name), set(column.value_words)
    marks = set(filter(causes.marks_survivor, words))
    if marks and words & MISSING and all_failed:
        column.refuse(
            column.missing,
            f"beside {listed(sorted(marks))}, {{}} may be a survivor or a failure of unknown cause; give "
            f"censored={{{name}: [...]}} with all the values that mark a survivor, or write 'unknown'",
        )
    guessed = {each for each in words if causes.may_mark_survivor(each)} if all_failed else set()
    if guessed:
        shown = sorted({"" if each in MISSING else each for each in guessed | marks})
        roles.doubt(
            f"rows with {listed(sorted(guessed))} in column {name} were taken as survivors; if so, give "
            f"censored={{{name}: {shown}}}; if not, list the values that are, or give failed=True if every unit failed"
        )
    running = records.failed & _rows_with(column, marks | guessed)[records.row]
    if running.any():
        roles.note("status", "cause", f", where {listed(sorted(marks | guessed))} = right-censored")
    column.refuse(
        records.in_table(roles.table, running & (records.lower < records.upper)),
        "{} marks a survivor, but the row gives an interval in which it failed",
    )
    return replace(records, upper=np.where(running, np.inf, records.upper))


def _plainly_marks_survivors(column: Column) -> bool:
    marks = set(filter(causes.marks_survivor, column.words))
    others = column.words - marks
    if column.missing.any() or any(
        causes.may_mark_survivor(each) or each in statuses.KINDS for each in others
    ):
        return False
    return bool(marks) and marks <= statuses.KINDS.keys()


def _rows_with(column: Column, words: set[str] | frozenset[str]) -> Array:
    return column.spread([each in words for each in column.value_words])


def _words_in(column: Column, records: Records, chosen: Array) -> set[str]:
    used = np.bincount(column.codes[records.row][chosen], minlength=column.distinct)
    return {column.value_words[each] for each in np.flatnonzero(used)}


def one_mode(roles: Roles, records: Records) -> Records:
    column, wanted = roles.columns["mode"], roles.options.codes["mode"]
    column.refuse_unreadable()
    labels = column.value_words
    if not wanted or wanted - set(labels):
        raise DataError(
            f"column {quoted(column.name)} has no mode {listed(sorted(wanted - set(labels)))}; "
            f"it holds {listed(sorted(set(labels) - MISSING))}"
        )
    failed = records.failed
    if roles.options.all_failed or roles.status()[1]:
        column.refuse(
            records.in_table(roles.table, failed) & column.missing,
            "a failure needs its mode, but there is {}; to fit failures of unknown cause, "
            f"give cause={quoted(column.name)} in place of mode=",
        )
    others = failed & ~_rows_with(column, wanted)[records.row]
    column.refuse(
        records.in_table(roles.table, others & (records.lower < records.upper)),
        "this unit failed by {} at an unknown time in an interval, so it has no time at which to be censored",
    )
    roles.table.notes.append(
        f"{MODE}{listed(sorted(wanted))} in column {quoted(column.name)}; "
        f"{records.count[others].sum():,.0f} other units became right-censored"
    )
    if masked := _words_in(column, records, others) & causes.NOT_KNOWN:
        roles.doubt(
            f"failures marked {listed(sorted(masked))} were taken to be of other modes, which makes this one look "
            f"rarer if any was of it; give cause={quoted(column.name)} in place of mode=, and fit competing risks"
        )
    return replace(records, upper=np.where(others, np.inf, records.upper))


def source(roles: Roles, records: Records) -> Column | None:
    """The column of causes. One that is not named keeps any other use that it has, and is never an error."""
    if roles.has("cause"):
        return roles.columns["cause"]
    if roles.has_any("mode", "role"):
        return None
    free = [*roles.spare(), *roles.listed, roles.status()[1]]
    found = [each for each in roles.table.columns if each in free and headings.names_causes(each.name)]
    found = [each for each in found if 0 < len(each.words) <= _MOST_CAUSES and each not in roles.dated]
    if len(found) != 1:
        if found:
            roles.table.notes.append(f"no causes were read: choose among {names_of(found)} with cause=")
        return None
    (column,) = found
    named = _named(column, records)
    if named & _of_survivors(column, records) or not column.is_readable:
        roles.table.notes.append(
            f"no causes were read: if column {quoted(column.name)} holds them, give cause={quoted(column.name)}"
        )
        return None
    return column if named else None


def read(roles: Roles, column: Column, records: Records) -> tuple[Floats, tuple[str, ...]]:
    """Each record's code of cause, and the labels, as `Samples` holds them."""
    column.refuse_unreadable()
    if roles.has("cause") and not roles.has("mode") and roles.status()[1] is not column:
        _review_status(roles, column, records)
    named = _named(column, records)
    spellings: dict[str, str] = {}
    for word, label in zip(column.value_words, column.labels, strict=True):
        if word in named:
            # A spreadsheet's 1.0 is the code 1.
            spellings.setdefault(word, word if word.isdecimal() else label)
    labels = tuple(sorted(spellings.values()))
    numbers = {label: float(code) for code, label in enumerate(labels, 1)}
    by_value = [numbers[spellings[each]] if each in named else UNKNOWN for each in column.value_words]
    codes = np.where(records.failed, column.spread(by_value)[records.row], UNKNOWN)
    unknown = records.count[records.failed & (codes == UNKNOWN)].sum()
    evidence = "" if roles.was_named("cause") else f" ({HEADING})"
    roles.table.notes.append(
        f"cause: column {quoted(column.name)}{evidence}"
        + (f", with {listed(labels)}" if labels else "")
        + (f"; not known for {unknown:,.0f} of the failures" if unknown else "")
    )
    return frozen(codes), labels


def _named(column: Column, records: Records) -> set[str]:
    """The failures' causes. A code that stands for survivors, such as 0, is none."""
    fillers = set(filter(causes.may_mark_survivor, _of_survivors(column, records)))
    return set(filter(causes.names_cause, _words_in(column, records, records.failed) - fillers))


def _of_survivors(column: Column, records: Records) -> set[str]:
    """Where a row counts both failures and survivors, its cause is that of its failures."""
    rows = np.arange(len(column.codes))[records.row]
    has_failures = np.bincount(rows[records.failed], minlength=len(column.codes)) > 0
    return _words_in(column, records, ~has_failures[rows])


def _review_status(roles: Roles, column: Column, records: Records) -> None:
    column.refuse(
        records.in_table(roles.table, records.failed)
        & column.spread(list(map(causes.marks_survivor, column.value_words))),
        "{} marks a survivor, but the status is a failure",
    )
    others = _of_survivors(column, records) - ({"s", "c", "right"} - _named(column, records))
    if odd := sorted(
        each for each in others if causes.names_cause(each) and not causes.may_mark_survivor(each)
    ):
        roles.doubt(
            f"units with {listed(odd)} in column {quoted(column.name)} were taken as survivors, as their status "
            "says; if they failed of that cause, correct the status, and if not, leave the cause blank"
        )
