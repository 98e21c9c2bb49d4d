"""Columns with no other role become covariates, each labelled with its full heading and unit."""

from reliframe.data.columns import Array
from reliframe.errors import DataError
from reliframe.readers.roles.assignment import Roles
from reliframe.readers.tables.table import Column, NumberColumn, quoted, text
from reliframe.readers.vocabulary import headings

# NumPy pads every label to the longest, so one long comment would cost its length in every row.
_LONGEST_LABEL = 100


def read(roles: Roles, used: Column | None = None) -> tuple[dict[str, Array], dict[str, str]]:
    """The covariates and their labels, by name. The column `used` has another use, if it is no covariate."""
    notes, keeps_spare = roles.table.notes, roles.options.keeps_spare
    named = [(key, roles.named(name)) for key, name in (roles.options.covariates or {}).items()]
    values: dict[str, Array] = {}
    labels: dict[str, str] = {}
    for name, column in named + (_by_default(roles) if keeps_spare else []):
        try:
            if name in values:
                raise DataError(f"{quoted(column.name)}: an earlier column has the same name")
            values[name] = _values(roles, column)
        except DataError as error:
            if (name, column) in named:
                raise
            if column is not used:
                notes.append(f"not used as a covariate: {error}")
            continue
        if column.has_heading:
            labels[name] = column.title
        if name != column.name:
            notes.append(f"covariate {name}: column {quoted(column.name)}")
        if values[name].dtype.kind == "U" and 0 < len(column.words) < column.distinct:
            notes.append(
                f"covariate {name} has labels that differ only in case or punctuation, and stay distinct"
            )
    unlisted = [] if keeps_spare else [each for each in roles.spare() if each is not used]
    roles.table.note_unused(roles.ignored + unlisted)
    return values, labels


def _by_default(roles: Roles) -> list[tuple[str, Column]]:
    """A frame's names as they are. A file's must not depend on how it was typed: "Temp C" is temp_c."""
    spare = roles.spare()
    if roles.table.is_frame:
        return [(column.name, column) for column in spare]
    short = [headings.without_unit(column.name) for column in spare]
    chosen = []
    for column, brief in zip(spare, short, strict=True):
        name = brief if short.count(brief) == 1 else headings.plain(column.name)
        chosen.append((name.replace(" ", "_") or column.name, column))
    return chosen


def _values(roles: Roles, column: Column) -> Array:
    """Plain numbers, or else labels: "85 °C" is a label, as lot "1A" is."""
    column.refuse(column.missing, "a value is needed, but there is {}")
    if isinstance(column, NumberColumn) and column.is_duration:
        raise DataError(f"column {quoted(column.name)} holds durations; divide it by a unit")
    if roles.numbers.is_numeric(column) and not roles.numbers.units(column):
        return roles.numbers.read(column)
    column.refuse_unreadable()
    if max(map(len, column.labels)) > _LONGEST_LABEL:
        column.refuse(
            column.where(lambda cell: len(text(cell)) > _LONGEST_LABEL), "{} is too long for a label"
        )
    return column.spread(column.labels)
