"""Gives each row the stress history of its profile, from a dict or from a table of steps."""

import os
from collections.abc import Container, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from reliframe.data.columns import Array
from reliframe.data.histories import StepStress, StressHistory, as_level
from reliframe.errors import DataError
from reliframe.readers.formats import sources
from reliframe.readers.roles.assignment import HEADING, NAMED, VALUES, Records, Roles
from reliframe.readers.tables.table import Column, as_cell, listed, quoted, word
from reliframe.readers.vocabulary import headings, units

_EVERY_ROW = None
"""The profile of a history that is not told apart from others."""


@dataclass
class Profiles:
    """One stress's history for each profile, by its label in the form in which labels are compared."""

    histories: dict[str | None, float | StressHistory]
    ends: dict[str | None, float] = field(default_factory=dict)
    """The times after which a table does not give the stress."""
    title: str = ""
    time_unit: str | None = None


def profiles_of(roles: Roles) -> dict[str, Profiles]:
    """By the covariates' names. The column that tells the profiles apart gets its role."""
    found = {name: _profiles(roles, name, each) for name, each in roles.options.histories.items()}
    labelled = [each.histories.keys() for each in found.values() if _EVERY_ROW not in each.histories]
    if roles.options.profile is not None:
        if not labelled:
            raise DataError("profile= goes with histories= that give a history for each label in that column")
        roles.assign("profile", roles.named(roles.options.profile), NAMED)
    elif labelled:
        free = [each for each in roles.table.columns if each in roles.spare() or each in roles.listed]
        headed = [each for each in free if headings.names_profiles(each.name)]
        fitting = headed or [
            each for each in free if each.words and set(_labels(roles, each, labelled[0])) <= labelled[0]
        ]
        if len(fitting) != 1:
            raise DataError(
                f"cannot tell which of {roles.table.names()} says which of the histories each row had; "
                "name it with profile="
            )
        roles.assign("profile", fitting[0], HEADING if headed else VALUES)
    return found


def _labels(roles: Roles, column: Column, known: Container[str | None]) -> list[str]:
    """Of its distinct cells. A ramp's rate of 0.01 may be written 0.010, or 0,01."""
    numbers = np.empty(column.distinct)
    numbers[column.codes] = roles.numbers.rough(column)
    pairs = zip(column.value_words, numbers.tolist(), strict=True)
    return [label if label in known or np.isnan(number) else word(number) for label, number in pairs]


def _profiles(roles: Roles, name: str, given: Any) -> Profiles:
    if isinstance(given, StressHistory):
        return Profiles({_EVERY_ROW: given})
    if not isinstance(given, Mapping):
        try:
            return _from_table(roles, name, given)
        except DataError as error:
            raise DataError(f"in the table of steps for {name!r}: {error}") from None
    if not any(isinstance(each, StressHistory) for each in given.values()):
        raise DataError(
            f"the dict for {name!r} must give each profile its history, as in {{'A': StepStress({{0: 2, 250: 3}})}}; "
            "if every row had the same steps, give the StepStress itself"
        )
    levels = {
        word(as_cell(label)): as_level(each, f"the stress of {label!r}") for label, each in given.items()
    }
    if len(levels) < len(given):
        raise DataError(f"the profiles of {name!r} have labels that differ only in case or punctuation")
    return Profiles(dict(levels.items()))


def _from_table(roles: Roles, name: str, source: Any) -> Profiles:
    """A row for each step: its profile, start, perhaps end, and stress."""
    options = roles.options.for_another_table()
    steps = Roles(sources.load(source, options), options)
    roles.table.doubts += steps.table.doubts
    rows = _rows_for(steps, roles.table.file_name)
    for column in steps.spare():
        if headings.names_profiles(column.name):
            steps.assign("profile", column, HEADING)
    stresses = [each for each in steps.numeric() if steps.meanings.get(each) not in ("lower", "upper")]
    named = [each for each in stresses if headings.without_unit(each.name) == headings.without_unit(name)]
    starts, ends = steps.headed("lower"), steps.headed("upper")
    if len(named or stresses) != 1 or len(starts) != 1 or len(ends) > 1:
        raise DataError(
            f"it needs the columns 'start', 'stress' or {name!r}, and perhaps 'profile' and 'end', "
            f"but has {steps.table.names()}"
        )
    (stress,) = named or stresses
    start, level = steps.numbers.read(starts[0]), steps.numbers.read(stress)
    end = steps.numbers.read(ends[0], blanks=True) if ends else np.full(len(start), np.nan)
    profile = steps.columns.get("profile")
    labels = profile.spread(np.array(profile.value_words, object)) if profile else np.full(len(start), None)
    title = stress.title if headings.without_unit(stress.title) != "stress" or "(" in stress.title else ""
    found = Profiles({}, title=title, time_unit=units.in_heading(starts[0].title))
    for label in dict.fromkeys(labels[rows]):
        own = np.flatnonzero(rows & (labels == label))
        own = own[np.argsort(start[own], kind="stable")]
        _refuse(starts[0], own[1:][np.diff(start[own]) == 0], "two steps of one profile start at {}")
        _refuse(starts[0], own[:1][start[own[:1]] != 0], "a profile's first step must start at 0, not {}")
        apart = np.abs(end[own[:-1]] - start[own[1:]]) > 0
        _refuse(starts[0], own[1:][apart], "{} is not the end of the step before")
        found.histories[label] = StepStress(dict(zip(start[own].tolist(), level[own].tolist(), strict=True)))
        found.ends[label] = end[own[-1]]
    return found


def _refuse(column: Column, rows: Array, problem: str) -> None:
    column.refuse(np.isin(np.arange(len(column.codes)), rows), problem)


def _rows_for(steps: Roles, file_name: str) -> Array:
    """One table may hold the steps of several files, which it then names."""
    column = next((each for each in steps.spare() if headings.plain(each.name) == "file"), None)
    if column is None:
        return np.ones(steps.table.length, bool)
    steps.assign("file", column, HEADING)
    rows = column.spread([each in (file_name, os.path.splitext(file_name)[0]) for each in column.labels])
    if not rows.any() and column.distinct > 1:
        raise DataError(f"it is for the files {listed(column.labels)}; give only the rows for these data")
    return rows if rows.any() else ~rows


def read(roles: Roles, name: str, profiles: Profiles, records: Records, time_unit: str | None) -> Array:
    """The history of each row of the table."""
    if time_unit and profiles.time_unit not in (None, time_unit):
        raise DataError(
            f"the steps of {name!r} are in {profiles.time_unit}, but the lives are in {time_unit}; convert them"
        )
    labels: list[Any] = [_EVERY_ROW]
    codes = np.zeros(roles.table.length, np.intp)
    if _EVERY_ROW in profiles.histories:
        roles.table.notes.append(f"covariate {name}: the same history in every row")
    else:
        column = roles.columns["profile"]
        labels, codes = _labels(roles, column, profiles.histories), column.codes
        known = listed(map(str, profiles.histories))
        column.refuse(
            column.spread([label not in profiles.histories for label in labels]),
            f"there is no history of {name!r} for {{}}, only for {known}",
        )
        roles.note(f"covariate {name}", "profile", ", with the history of each of its labels")
    ends = np.array([profiles.ends.get(label, np.inf) for label in labels])[codes][records.row]
    last = np.where(records.failed, records.upper, records.lower)
    if (late := last > ends).any():
        first = int(late.argmax())
        raise DataError(
            f"the steps of {name!r} end at {quoted(ends[first])}, but a unit was on test until {quoted(last[first])}; "
            "add a step, or leave the last one's end blank"
        )
    return np.array([profiles.histories[label] for label in labels], object)[codes]
