"""Builds degradation data from a table with one row for each unit."""

import numpy as np

from reliframe.data.columns import Array
from reliframe.data.degradation import DegradationData
from reliframe.data.reading import headings, kinds, spare, status, times
from reliframe.data.reading.roles import Roles
from reliframe.data.reading.table import listed, quoted
from reliframe.data.samples import EXACT, INTERVAL, LEFT, RIGHT
from reliframe.errors import DataError


def degradation_data(roles: Roles) -> DegradationData:
    _refuse_life_columns(roles)
    table, column = roles.table, roles.columns["response"]
    notes = [f"response: column {quoted(column.name)}, read once from each unit"]
    time, _ = times.bounds(roles, np.full(table.length, EXACT), notes)
    if roles.has("time"):
        roles.columns["time"].refuse(time < 0, "a unit cannot have aged for {}")
    kinds.refuse_repeated_measures(roles, time)
    response = roles.numbers.read(column, survivors=True)
    exact = _exact(roles, notes)
    covariates, labels, covariate_notes = spare.covariates(roles)
    data = DegradationData(time, response, covariates, exact)
    labels |= times.label(roles) | table.label("response", column)
    return data.with_labels(labels).with_notes(*table.notes, *notes, *covariate_notes)


def _refuse_life_columns(roles: Roles) -> None:
    for role in ("failed", "lower", "entry", "removed", "count"):
        if column := roles.columns.get(role):
            name = quoted(column.name)
            flags = f"give exact={name} if it marks the exact readings, or " * (role == "failed")
            raise DataError(
                f"column {name} belongs to life data, but degradation data have one row and one reading for "
                f"each unit; for lifetimes leave out response=; otherwise {flags}list it in covariates="
            )
    if not roles.has("time"):
        roles.columns["end"].refuse(roles.columns["end"].missing, "a reading needs its date, but there is {}")
        return
    column = roles.columns["time"]
    column.refuse(roles.numbers.survivors(column), "{} marks a survivor, but a reading has an exact time")
    if headings.means_life(column.name) and "time" not in roles.request.columns:
        raise DataError(
            f"column {quoted(column.name)} seems to hold lifetimes; for those leave out response=, "
            f"and if the units were measured at these times give time={quoted(column.name)}"
        )


def _exact(roles: Roles, notes: list[str]) -> Array:
    response = roles.columns["response"]
    marked = roles.numbers.survivors(response)
    role, column = roles.status()
    if column is None:
        for other in roles.headed("maybe_status"):
            if status.may_be_status(other, expected=True):
                name = quoted(other.name)
                raise DataError(
                    f"column {name} holds {listed(sorted(other.words))}, so it may mark censored readings; "
                    f"give exact={name} if 1 is exact, censored={name} if not, or list it in covariates="
                )
        notes.append(
            "+ or > marks a true response above the reading" if marked.any() else "every reading is exact"
        )
        return ~marked
    kind, meaning = status.read(column, role, roles.request.codes.get(role), status.READINGS)
    column.refuse(
        np.isin(kind, (LEFT, INTERVAL)),
        "{} cannot be fitted: a censored reading must be one that the true response is above",
    )
    response.refuse(marked & (kind != RIGHT), "{} marks a censored reading, but the status is exact")
    notes.append(f"status: column {quoted(column.name)}, where {meaning}")
    return np.not_equal(kind, RIGHT)
