"""Stress–strength samples: values beside their roles, or a column for each role."""

import numpy as np

from reliframe.data.columns import Array
from reliframe.data.life import LifeData
from reliframe.data.roles import ROLES
from reliframe.errors import DataError
from reliframe.readers.roles.assignment import Roles
from reliframe.readers.tables.table import listed, quoted
from reliframe.readers.vocabulary import headings, statuses


def role_of_rows(roles: Roles) -> Array:
    column = roles.columns["role"]
    codes = {code: role for role in ROLES for code in sorted(roles.options.codes.get(role, [role]))}
    labels = column.value_words
    if absent := codes.keys() - set(labels):
        raise DataError(
            f"column {quoted(column.name)} has no {listed(sorted(absent))}; it holds {listed(sorted(set(labels)))}"
        )
    column.refuse_others(codes, "{} is neither a strength nor a stress")
    meaning = "; ".join(f"{quoted(code)} = {role}" for code, role in codes.items())
    roles.note("role", "role", f", where {meaning}")
    return column.spread([codes[label] for label in labels])


def two_samples(roles: Roles) -> LifeData:
    """Either column may end early, and 15+ is a value above 15."""
    flagged = any(statuses.may_be_statuses(column.words, expected=False) for column in roles.spare())
    if roles.columns.keys() != set(ROLES) or roles.listed or flagged:
        raise DataError(
            "two columns of strengths and stresses take no status, count or covariate; for those, "
            "give each value a row, with 'strength' or 'stress' in another column"
        )
    groups = {}
    for role in ROLES:
        column = roles.columns[role]
        values, kept = roles.numbers.read(column, blanks=True, marks=True), ~column.missing
        column.refuse_infinite(values)
        sides = roles.numbers.sides(column)
        column.refuse(sides < 0, "{} is not a plain number")
        if not kept.any():
            raise DataError(f"column {quoted(column.name)} holds no {role}")
        groups[role] = LifeData(values[kept], censored=sides[kept] > 0)
        gaps = np.flatnonzero(kept)[-1] + 1 - kept.sum()
        skipped = f"; blank cells among them were skipped: {gaps:,}" if gaps else ""
        roles.table.notes.append(f"{role}: {kept.sum():,} values in column {quoted(column.name)}{skipped}")
    titles = [roles.columns[role].title for role in ROLES]
    units = {headings.unit(title) for title in titles} - {""}
    if len({unit.lower() for unit in units}) > 1:
        raise DataError(f"{listed(titles)} are in different units; convert one")
    roles.table.note_unused(roles.spare())
    label = "Strength or stress" + (f" ({min(units)})" if units else "")
    return LifeData.stack("role", groups).with_labels({"time": label})
