"""Builds degradation data from a table with one row for each unit."""

import numpy as np

from reliframe.data.columns import Array, Floats
from reliframe.data.degradation import DegradationData
from reliframe.data.samples import EXACT, INTERVAL, LEFT, RIGHT
from reliframe.errors import DataError
from reliframe.readers.builders import covariates, status, times
from reliframe.readers.options import OF_ROWS
from reliframe.readers.roles import kinds
from reliframe.readers.roles.assignment import Roles
from reliframe.readers.tables.table import Column, listed, quoted
from reliframe.readers.vocabulary import headings, statuses, units

_ONLY_ABOVE = "{} cannot be fitted: a censored reading must be one that the true response is above"


def degradation_data(roles: Roles) -> DegradationData:
    _refuse_life_columns(roles)
    column = roles.columns["response"]
    roles.note("response", "response", ", read once from each unit")
    time, _ = times.bounds(roles, np.full(roles.table.length, EXACT))
    if roles.has("time"):
        roles.columns["time"].refuse(time < 0, "a unit cannot have aged for {}")
    kinds.refuse_repeated_measures(roles, time)
    response, title = _readings(roles, column)
    exact = _exact(roles)
    values, labels = covariates.read(roles)
    labels |= times.label(roles) | ({"response": title} if column.has_heading else {})
    return DegradationData(time, response, values, exact).with_labels(labels)


def _readings(roles: Roles, column: Column) -> tuple[Floats, str]:
    """Numbers that may share a unit, as in "85 N", and a title that includes it."""
    written = list(roles.numbers.units(column))
    stated = column.unit or headings.unit(column.name)
    is_unit = units.is_of_stress(stated) or units.of_life(stated)
    if len({units.standard(each) for each in [*written, *([stated] if written and is_unit else [])]}) > 1:
        raise DataError(
            f"column {quoted(column.title)} mixes the units {listed(written)}; use one throughout"
        )
    title = f"{column.title} ({units.standard(written[0])})" if written and not is_unit else column.title
    return roles.numbers.read(column, marks=True, with_units=True), title


def _refuse_life_columns(roles: Roles) -> None:
    for role in ("failed", "lower", "entry", "removed", "count", *OF_ROWS):
        if column := roles.columns.get(role):
            name = quoted(column.name)
            flags = f"give exact={name} if it marks the exact readings, or " if role == "failed" else ""
            raise DataError(
                f"column {name} belongs to life data, but degradation data have one row and one reading for "
                f"each unit; for lifetimes leave out response=; otherwise {flags}name it in ignore="
            )
    if not roles.has("time"):
        roles.columns["end"].refuse(roles.columns["end"].missing, "a reading needs its date, but there is {}")
        return
    column = roles.columns["time"]
    column.refuse(roles.numbers.sides(column) != 0, "{} is censored, but a reading has an exact time")
    if headings.means_life(column.name) and "time" not in roles.options.columns:
        raise DataError(
            f"column {quoted(column.name)} seems to hold lifetimes; for those leave out response=, "
            f"and if the units were measured at these times give time={quoted(column.name)}"
        )


def _exact(roles: Roles) -> Array:
    response = roles.columns["response"]
    sides = roles.numbers.sides(response)
    response.refuse(sides < 0, _ONLY_ABOVE)
    marked, kind, column = sides > 0, status.read(roles, status.READINGS), roles.status()[1]
    if kind is None or column is None:
        for other in roles.headed("maybe_status"):
            if statuses.may_be_statuses(other.words, expected=True):
                name = quoted(other.name)
                raise DataError(
                    f"column {name} holds {listed(sorted(other.words))}, so it may mark censored readings; "
                    f"give exact={name} if 1 is exact, censored={name} if not, or name it in ignore="
                )
        roles.table.notes.append(
            "+ or > marks a true response above the reading" if marked.any() else "every reading is exact"
        )
        return ~marked
    column.refuse(np.isin(kind, (LEFT, INTERVAL)), _ONLY_ABOVE)
    response.refuse(marked & (kind != RIGHT), "{} marks a censored reading, but the status is exact")
    return np.not_equal(kind, RIGHT)
