"""Gives roles to columns, by their headings and their values. Refuses where two interpretations are equally likely."""

from collections.abc import Mapping

from reliframe.errors import DataError
from reliframe.readers.roles import counts, sampling, signs
from reliframe.readers.roles.assignment import HEADING, VALUES, Roles
from reliframe.readers.tables.table import Column, NumberColumn, names_of, quoted
from reliframe.readers.vocabulary import headings, statuses, units

_COUNTED = {"failed": ("failed", "failures"), "censored": ("censored", "suspensions")}
_LISTED = {"failed": ("failure_times",), "censored": ("suspension_times",)}


def find_all(roles: Roles) -> None:
    if roles.has("strength") or _find_strength_and_stress(roles):
        return
    find_times(roles)
    _refuse_readouts(roles)
    _find_status(roles)
    counts.find(roles)
    _find_removals(roles)
    roles.claim("entry", "entry")
    sampling.find(roles)
    if "mode" in roles.options.codes and not roles.has("mode"):
        # The mode may be kept as a covariate too.
        found = [column for column, meaning in roles.meanings.items() if meaning == "mode"]
        if len(found) != 1:
            raise DataError(
                f"no column of failure modes among {roles.table.names()}; name it: mode={{column: mode}}"
            )
        roles.assign("mode", found[0], HEADING)
    if not roles.has_times():
        take_only_candidate(roles)
    for column in roles.spare():
        named = set(map(units.of_life, column.words))
        if named and None not in named and (max(map(len, column.words)) > 1 or "unit" in column.name.lower()):
            if not roles.has("start") and (len(named) > 1 or roles.options.unit):
                roles.assign("unit", column, VALUES)
            break


def _find_strength_and_stress(roles: Roles) -> bool:
    """Claim the columns of a stress–strength sample, and say whether each role has one of its own."""
    if roles.has_any("response", "role"):
        return False
    worded = [column for column in roles.table.columns if not isinstance(column, NumberColumn)]
    labelled = [column for column in worded if column.words >= {"strength", "stress"}]
    if len(labelled) == 1:
        roles.assign("role", labelled[0], VALUES)
    pair = {headings.plain(column.name).partition(" ")[0]: column for column in roles.spare()}
    if roles.columns or roles.dated or not pair.keys() >= {"strength", "stress"}:
        return False
    if set(roles.measured()) != {pair["strength"], pair["stress"]}:
        return False
    for role in ("strength", "stress"):
        roles.assign(role, pair[role], HEADING)
    return True


def find_times(roles: Roles) -> None:
    if roles.has_any("time", "start") or (roles.options.unit and _find_dates(roles)):
        return
    times, named_an_end = roles.headed("time", "failure_times"), roles.has_any("lower", "upper")
    if len(times) > 1 or roles.headed("maybe_time"):
        times = [each for each in times if not signs.holds_years(roles, each)]
    if not named_an_end and not roles.headed("lower"):
        _refuse_start_and_end(roles, times)
    if named_an_end or (roles.headed("lower") and roles.headed("upper")):
        if times and not named_an_end:
            raise DataError(
                f"there are both times, {quoted(times[0].name)}, and the ends of intervals; "
                "choose with time=, or with lower= and upper="
            )
        if not (roles.claim("lower", "lower") and roles.claim("upper", "upper")):
            raise DataError("intervals need both their ends: give lower= and upper=")
    elif times and (ends := roles.headed("lower", "upper")):
        raise DataError(
            f"column {quoted(ends[0].name)} beside {quoted(times[0].name)} could be the end of an "
            "interval or an age at entry; give lower= and upper=, or time= and perhaps entry="
        )
    elif not roles.headed("time") and _find_two_lists(roles):
        return
    elif len(times) == 1 and not roles.headed("suspension_times"):
        roles.assign("time", times[0], HEADING)
    elif times:
        roles.claim("time", "time", "failure_times", "suspension_times")
    elif not (roles.options.all_failed or roles.has("failed")) and roles.claim("time", "ageing"):
        return
    elif not _find_dates(roles) and any("end" in headings.plain(end.name) for end in roles.headed("upper")):
        roles.claim("time", "upper")


def _refuse_start_and_end(roles: Roles, times: list[Column]) -> None:
    numeric = [each for each in roles.measured() if headings.date_role(each.name)]
    if len(numeric) == 2 and set(times) <= set(numeric):
        for start, end in (numeric, numeric[::-1]):
            if signs.are_start_and_end(roles, start, end):
                raise DataError(may_be_start_and_end(start, end))


def may_be_start_and_end(start: Column, end: Column) -> str:
    first, second = quoted(start.name), quoted(end.name)
    return (
        f"{first} and {second} may be readings at each life's start and end; give time=({first}, {second}) if "
        f"the life is their difference, or else time={second}, with entry={first} for ages at entry "
        f"or ignore={first}"
    )


def _find_two_lists(roles: Roles) -> bool:
    """Failures and suspensions as two columns of times. Only like pairs with like, for beside
    "failure time", a column "suspensions" may hold counts."""
    if roles.has("failed", "censored"):
        return not roles.headed("failure_times")
    if not _claim_pair(roles, _LISTED if roles.headed("failure_times", "suspension_times") else _COUNTED):
        return False
    first, second = roles.columns["failed"], roles.columns["censored"]
    are_flags = second.words in ({"0"}, {"0", "1"})
    if are_flags and not (first.missing.any() or signs.are_codes(first) or roles.measured()):
        roles.assign("time", roles.columns.pop("failed"), VALUES)
    return True


def _claim_pair(roles: Roles, meanings: Mapping[str, tuple[str, ...]]) -> bool:
    found = [[roles.columns[role]] if roles.has(role) else roles.headed(*meanings[role]) for role in meanings]
    if roles.options.all_failed or roles.options.codes.keys() & meanings.keys() or not all(found):
        return False
    if not all(roles.numbers.is_numeric(first) or first.missing.all() for first, *_ in found):
        return False
    return all(roles.claim(role, *meanings[role]) for role in meanings)


def _find_dates(roles: Roles) -> bool:
    found: dict[str | None, list[Column]] = {}
    for column in roles.spare():
        if column in roles.dated or column.missing.all():
            found.setdefault(headings.date_role(column.name), []).append(column)
    if len(found.get("start", ())) != 1 or len(found.get("end", ())) != 1:
        return False
    for role in ("start", "end") if roles.options.until else ("start", "end", "until"):
        if len(found.get(role, ())) == 1:
            roles.assign(role, found[role][0], HEADING)
    return True


def take_only_candidate(roles: Roles) -> None:
    """With no heading to go by, the times are the only numbers that could be."""
    numeric = roles.measured()
    if len(roles.spare()) > 1 and not roles.has("role"):
        numeric = [
            each for each in numeric if not (signs.is_factor(roles, each) or signs.holds_years(roles, each))
        ]
        has_dates = roles.dated or any(headings.is_date(column.name) for column in roles.spare())
        is_timed = any(roles.meanings.get(each) == "maybe_time" for each in numeric)
        if not is_timed and (has_dates or any(map(signs.are_codes, numeric))):
            numeric = []
    if len(numeric) == 1:
        roles.assign("time", numeric[0], "the only numbers that could be times")
        return
    timed = [each for each in numeric if roles.meanings.get(each) == "maybe_time"]
    # Beside "Survival", "Tire age" is no safe guess.
    is_clear = len(timed) == 1 and not any(headings.means_life(each.name) for each in {*numeric} - {*timed})
    advice = "name it with time=" + (f", as in time={quoted(timed[0].name)}" if is_clear else "")
    if any(headings.is_date(column.name) for column in roles.numeric()):
        advice += "; dates that are plain numbers must first be formatted as dates, such as 2024-06-30"
    elif roles.dated:
        advice += ", or a pair of dates with time=(start, end)"
    elif len(numeric) > 1 and not roles.status()[1]:
        advice += ", or give layout='wide' if each column is a group's lives"
    if len(roles.table.columns) > roles.table.length + 1 and not roles.table.is_frame:
        advice += "; give transpose=True if the times run along a row"
    if roles.table.columns[0].name == "column 1" and roles.options.header_rows is None:
        advice += "; give header_rows=1 too if the first row is headings"
        if len(roles.table.columns) == 2 and roles.table.separator in (",", "spaces"):
            advice = f"if each line is one number, give decimal=',' or decimal='.'; otherwise {advice}"
    raise DataError(f"cannot tell which of {roles.table.names()} holds the times; {advice}")


def _refuse_readouts(roles: Roles) -> None:
    """A read-out table's rows are inspections. Read as units, each would be one failure."""
    if roles.options.layout or roles.options.all_failed or not roles.has("time"):
        return
    worded = any(statuses.are_statuses(each.words, expected=False) for each in roles.worded())
    if worded or roles.status()[1] or roles.headed("status", "censored"):
        return
    for column in roles.measured():
        meaning = roles.meanings.get(column)
        if meaning == "maybe_time" or (meaning == "suspensions" and roles.headed("failed", "failures")):
            continue
        if headings.tally(column.name) and signs.is_running_total(roles, column):
            raise DataError(
                f"this looks like a read-out table, with a running count in column {quoted(column.name)}; if so, "
                f"give the number of units with on_test=; if each row is a unit, give ignore={quoted(column.name)}"
            )


def _find_status(roles: Roles) -> None:
    if roles.options.all_failed or roles.has("exact") or _claim_pair(roles, _COUNTED):
        return
    if roles.has("censored") or any(roles.claim(role, role) for role in ("failed", "censored", "status")):
        return
    if not roles.has("lower") and roles.claim("exact", "exact"):
        return
    worded = [
        column
        for column in roles.worded()
        if statuses.are_statuses(column.words, expected=roles.meanings.get(column) == "maybe_status")
    ]
    worded = [each for each in worded if not signs.is_factor(roles, each)] or worded
    if len(worded) > 1:
        raise DataError(f"any of {names_of(worded)} could be the status; choose with failed=")
    if worded:
        roles.assign("status", worded[0], VALUES)
        return
    counted = roles.headed("failures", "suspensions")
    if counted and len(roles.table.columns) > 1 and not roles.has("response"):
        raise DataError(
            f"column {quoted(counted[0].name)} could hold flags, counts or times; name it in failed= or censored= "
            "(flags), removed= (survivors withdrawn at each failure), time=, or count= (numbers of failures, if no "
            "unit outlived them); for failures found at read-outs, give the number of units with on_test="
        )


def _find_removals(roles: Roles) -> None:
    if roles.claim("removed", "removed"):
        roles.claim("group_size", "group_size")
        return
    may_have_removals = not (roles.status()[1] or roles.has("response"))
    for column in roles.headed("maybe_removed"):
        if may_have_removals and roles.numbers.are_whole(column):
            name = quoted(column.name)
            raise DataError(
                f"column {name} may count the survivors withdrawn at each failure; "
                f"give removed={name} if it does, and ignore={name} or covariates=[{name}] if not"
            )
    if sizes := roles.headed("group_size"):
        raise DataError(
            f"column {quoted(sizes[0].name)} suggests a first-failure test, which needs the groups "
            "withdrawn at each failure; name that column with removed= (all 0 if none), or this one in ignore="
        )
