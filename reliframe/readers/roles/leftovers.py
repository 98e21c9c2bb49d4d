"""Accounts for the columns that have no role.

A leftover column is harmless only if its heading names a stress or a grouping, or if its values could not change
the counts or the times. Any other is refused if it probably does, and warned of if it may.
"""

import re

import numpy as np

from reliframe.errors import DataError
from reliframe.readers.roles import counts, finding, remarks, repeats, sampling, signs
from reliframe.readers.roles.assignment import Records, Roles
from reliframe.readers.tables import footers
from reliframe.readers.tables.numbers import DURATION
from reliframe.readers.tables.table import UNCALCULATED, Column, NumberColumn, listed, quoted, text
from reliframe.readers.vocabulary import headings, statuses, units
from reliframe.readers.vocabulary.levels import Levels


def review(roles: Roles, records: Records) -> None:
    if assumes_all_failed(roles, records):
        for column in roles.table.columns:
            _refuse_if_status(roles, column)
    for column in roles.spare():
        # "4 cyl" and "6 cyl" are levels, but counts go down to 1, or have blanks for it.
        bare = signs.without_nouns(column)
        if bare is not column and not (
            bare.distinct > 2 or {"1", ""} & {*bare.values} or roles.meanings.get(column)
        ):
            bare = column
        if column.missing.all():
            continue
        if doubt := sampling.doubt(roles, column, records):
            roles.doubt(doubt)
            continue
        if _is_harmless(roles, bare):
            continue
        doubts = [
            _as_formulas(column),
            _as_fractions(roles, column, records),
            repeats.doubt(roles, bare, records),
            _as_units(roles, column, records),
            _as_summary(roles, column),
            _as_status(roles, column, records) or remarks.within(roles, column, records),
        ]
        if roles.numbers.is_numeric(bare):
            doubts.append(_as_times(roles, bare) or _as_counts(roles, bare, records))
        roles.table.doubts += filter(None, doubts)


def status_is_known(roles: Roles) -> bool:
    return bool(roles.options.all_failed or roles.status()[1] or roles.has_any("mode", "removed"))


def assumes_all_failed(roles: Roles, records: Records) -> bool:
    return not status_is_known(roles) and bool(records.failed.all())


def _is_harmless(roles: Roles, column: Column) -> bool:
    if roles.was_named("time") and column.parts and not signs.are_codes(column):
        levels = Levels([column.title, roles.columns["time"].title])
        if levels.name_groups or levels.are_numbers:
            return True  # The lives of a group that was not asked for.
    return signs.is_factor(roles, column)


def status_advice(column: Column) -> str:
    name = quoted(column.name)
    if column.words and column.words <= statuses.FLAGS.keys() and not column.missing.any():
        return f"give failed={name} if 1 (true, yes) is a failure, or censored={name} if it is a survivor"
    blank = ", listing '' for whichever a blank means" if column.missing.any() else ""
    return (
        f"give censored={{{name}: [...]}} with all the values that mark a survivor, "
        f"or failed={{{name}: [...]}} with all that mark a failure{blank}"
    )


def _refuse_if_status(roles: Roles, column: Column) -> None:
    meaning, has_blanks = roles.meanings.get(column), bool(column.missing.any())
    if meaning == "mode":
        is_status = has_blanks or not column.words.isdisjoint({"0", "none", *statuses.KINDS})
        is_status |= any(map(statuses.speaks_of_survival, column.words))
    elif column not in roles.spare():
        return
    elif column in roles.dated:
        is_status = has_blanks and "fail" in column.name.lower()
    else:
        is_status = statuses.may_be_statuses(column.words, expected=meaning in ("maybe_status", "exact"))
        if roles.numbers.has_labels(column) and not column.words:
            is_status |= statuses.speaks_of_survival("\n".join(column.forms))
        is_status |= column.distinct == 2 and set(column.values) == {"", "*"}
    if is_status:
        blanks = " and blanks" if has_blanks else ""
        causes = f"; cause={quoted(column.name)} reads each failure's cause" if meaning == "mode" else ""
        shown = column.forms if column.distinct > 5 else sorted(column.words or column.labels)
        raise DataError(
            f"column {quoted(column.name)} holds {listed(shown[:5])}{blanks}, so it "
            f"may say which units failed; {status_advice(column)}; if every unit failed, give failed=True"
            + causes
        )


def _as_status(roles: Roles, column: Column, records: Records) -> str | None:
    name, failed, end = quoted(column.name), records.failed, roles.columns.get("end")
    if assumes_all_failed(roles, records):
        subject, otherwise = "every unit was taken as failed", "failed=True"
    elif end and not status_is_known(roles) and not headings.means_life(end.name):
        subject, otherwise = "every end date was taken as a failure", f"ignore={name}"
    else:
        return None
    if not isinstance(column, NumberColumn) and "\ufffd" in "".join(column.labels):
        return f"{subject}, but column {name} is in an unknown encoding; give encoding=, or {otherwise}"
    if len(np.unique(column.codes[failed])) < 2:
        return None
    if column.missing[failed].any():
        sign = "is blank in some rows"
    elif column not in roles.dated and signs.may_be_outcomes(roles, column):
        sign = f"holds {listed(column.values[:4])}"
    else:
        return None
    return (
        f"{subject}, but column {name} {sign}, and may say which units failed; "
        f"if it does, {status_advice(column)}; if not, give {otherwise}"
    )


def _as_counts(roles: Roles, column: Column, records: Records) -> str | None:
    name, values, meaning = quoted(column.name), roles.numbers.rough(column), roles.meanings.get(column)
    all_failed = assumes_all_failed(roles, records)
    is_counted = roles.has_any("count", "removed") or roles.has("failed", "censored")
    is_timed = meaning in ("time", "maybe_time")
    if is_timed or (is_counted and not all_failed) or signs.labels_the_rows(roles, column):
        return None
    if meaning is None and signs.are_set_levels(roles, column) and not (all_failed and values.max() < 10):
        return None
    if all_failed and roles.has("time") and len(values) > 2 and signs.is_running_total(roles, column):
        if not signs.may_be_tally(roles, column):
            return None
        return (
            f"each row was taken as failed, but column {name} only rises or falls with time, "
            "as in a read-out table; "
            f"if it counts units, give on_test=, or count={name} if all failed; if not, give ignore={name}"
        )
    if not roles.numbers.are_whole(column) or np.nanmax(values) < 2 or signs.holds_years(roles, column):
        return None
    if is_counted:
        return (
            f"every unit was taken as failed, but column {name} may count failures or survivors; "
            f"if it does, name the two columns of counts in failed= and censored=; if not, give ignore={name}"
        )
    if signs.are_serials(roles, column) and values.min() > 99:
        return None
    return f"each row was taken as one unit, but {counts.may_be_count(roles, column)}"


def _as_times(roles: Roles, column: Column) -> str | None:
    if not (time := roles.columns.get("time")):
        return None
    if signs.are_start_and_end(roles, column, time):
        return f"column {quoted(time.name)} was taken as the lives, but {finding.may_be_start_and_end(column, time)}"
    if roles.was_named("time"):
        return None
    is_timed = roles.meanings.get(column) in ("maybe_time", "ageing", "suspension_times")
    has_units = any(units.of_life(unit) or unit == DURATION for unit in roles.numbers.units(column))
    # "Month" or "Week" is more often a date than a life, and then any numbers may be the lives.
    is_period = headings.plain(time.name) in ("year", "month", "week", "day")
    is_calendar = is_period and roles.numbers.are_whole(time)
    if not (is_timed or has_units or is_calendar) or 4 * column.distinct <= time.distinct:
        return None
    if any(sign(roles, column) for sign in (signs.are_set_levels, signs.holds_years, signs.labels_the_rows)):
        return None
    return (
        f"column {quoted(time.name)} was taken as the lives, but {quoted(column.name)} may hold times too; "
        f"give time={quoted(time.name)} or time={quoted(column.name)}, and entry= for any ages at entry"
    )


def _as_units(roles: Roles, column: Column, records: Records) -> str | None:
    labels = column.words
    if not 1 < len(labels) <= min(4, roles.table.length - 1) or not all(map(str.isalpha, labels)):
        return None
    # Beside "max", "min" is no minute.
    known = [each for each in labels if units.of_life(each) and "max" not in labels]
    are_words = min(map(len, labels)) > 1
    is_headed = re.search(r"\b(unit[eéàs]*|uom|einheit|unidad\w*)\b", headings.plain(column.name))
    is_named = any(len(each) > 2 for each in known) or (is_headed and (known or are_words))
    if not is_named and not (are_words and signs.scales_the_times(roles, column, records)):
        return None
    return (
        f"column {quoted(column.name)} holds {listed(sorted(labels))}, which may be units of time, but the times "
        f"were taken as they stand; convert them to one unit, or give ignore={quoted(column.name)}"
    )


def _as_fractions(roles: Roles, column: Column, records: Records) -> str | None:
    if isinstance(column, NumberColumn) or not assumes_all_failed(roles, records):
        return None
    if not all(re.fullmatch(r"\d+ ?/ ?\d+", text(cell)) for cell in column.values[:50]):
        return None
    return (
        "each row was taken as one failure, "
        f"but column {quoted(column.name)} may give failures out of units tested; "
        f"if so, keep only the failures in it, and give on_test=; if not, give ignore={quoted(column.name)}"
    )


def _as_formulas(column: Column) -> str | None:
    if isinstance(column, NumberColumn) or UNCALCULATED not in column.values:
        return None
    return (
        f"column {quoted(column.name)} was not used, as its formulas were never calculated; "
        f"recalculate the workbook in a spreadsheet and save it, or give ignore={quoted(column.name)}"
    )


def _as_summary(roles: Roles, column: Column) -> str | None:
    """A word among the numbers or codes that label the rows may mark a summary."""
    is_label = headings.is_identifier(column.name) or column is roles.table.columns[0]
    if not is_label or not roles.numbers.has_labels(column) or 2 * column.distinct <= roles.table.length:
        return None
    words = [cell for cell in column.forms if footers.shape(cell) == "word"]
    if not 0 < 2 * len(words) < column.distinct:
        return None
    return (
        f"the rows labelled {listed(words)} in column {quoted(column.name)} were read as units; "
        f"if they are summaries, remove them, and if not, give ignore={quoted(column.name)}"
    )
