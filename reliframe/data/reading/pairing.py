"""Stress–strength samples: values beside their roles, or a column for each role."""

import numpy as np

from reliframe.data.columns import Array
from reliframe.data.life import LifeData
from reliframe.data.reading import headings, status
from reliframe.data.reading.roles import Roles
from reliframe.data.reading.table import listed, quoted, word
from reliframe.errors import DataError

ROLES = ("strength", "stress")


def role_of_rows(roles: Roles, notes: list[str]) -> Array:
    column = roles.columns["role"]
    codes = {code: role for role in ROLES for code in sorted(roles.request.codes.get(role, [role]))}
    labels = [word(value) for value in column.values]
    if absent := codes.keys() - set(labels):
        raise DataError(
            f"column {quoted(column.name)} has no {listed(sorted(absent))}; it holds {listed(sorted(set(labels)))}"
        )
    column.refuse(
        column.spread([label not in codes for label in labels]), "{} is neither a strength nor a stress"
    )
    meaning = "; ".join(f"{quoted(code)} = {role}" for code, role in codes.items())
    notes.append(f"role: column {quoted(column.name)}, where {meaning}")
    return column.spread([codes[label] for label in labels])


def two_samples(roles: Roles) -> LifeData:
    """Either column may end early, and 15+ is a value above 15."""
    flagged = any(status.may_be_status(column, expected=False) for column in roles.spare())
    if roles.columns.keys() != set(ROLES) or roles.covariates or flagged:
        raise DataError(
            "two columns of strengths and stresses take no status, count or covariate; for those, "
            "give each value a row, with 'strength' or 'stress' in another column"
        )
    groups, notes = {}, []
    for role in ROLES:
        column = roles.columns[role]
        values, kept = roles.numbers.read(column, blanks=True, survivors=True), ~column.missing
        column.refuse(np.isinf(values), "{} is not a finite number")
        if not kept.any():
            raise DataError(f"column {quoted(column.name)} holds no {role}")
        groups[role] = LifeData(values[kept], censored=roles.numbers.survivors(column)[kept])
        gaps = np.flatnonzero(kept)[-1] + 1 - kept.sum()
        skipped = f"; blank cells among them were skipped: {gaps:,}" * bool(gaps)
        notes.append(f"{role}: {kept.sum():,} values in column {quoted(column.name)}{skipped}")
    titles = [roles.table.title(roles.columns[role]) for role in ROLES]
    units = {headings.unit(title) for title in titles} - {""}
    if len({unit.lower() for unit in units}) > 1:
        raise DataError(f"{listed(titles)} are in different units; convert one")
    if unused := [column.name for column in roles.spare()]:
        notes.append(f"not used: {listed(unused)}")
    label = "Strength or stress" + (f" ({min(units)})" if units else "")
    return LifeData.stack("role", groups).with_labels({"time": label}).with_notes(*roles.table.notes, *notes)
