"""Holds the role of each column, with the evidence for it."""

from dataclasses import dataclass

import numpy as np

from reliframe.data.columns import Array, Floats
from reliframe.errors import DataError
from reliframe.readers.options import Options
from reliframe.readers.tables import dates
from reliframe.readers.tables.numbers import NumberReader
from reliframe.readers.tables.table import Column, NumberColumn, Table, names_of, quoted
from reliframe.readers.vocabulary import headings

NAMED, HEADING, VALUES = "as named", "by its heading", "by its values"


@dataclass(frozen=True)
class Records:
    """Groups of units, each from the table's row `row`. One row may give failures and survivors."""

    lower: Floats
    upper: Floats
    count: Floats
    row: Array | slice

    @property
    def running(self) -> Array:
        return self.upper == np.inf  # type: ignore[no-any-return]

    @property
    def failed(self) -> Array:
        return self.upper < np.inf

    def in_table(self, table: Table, chosen: Array) -> Array:
        """The table's rows that gave the chosen records."""
        rows = np.zeros(table.length, bool)
        rows[np.arange(table.length)[self.row][chosen]] = True
        return rows


def find_column(table: Table, name: str) -> Column | None:
    """The column of that name or, failing that, the one that differs in case, spacing or a unit."""
    wanted = headings.plain(name)
    for found in (
        [each for each in table.columns if each.name == name],
        [each for each in table.columns if wanted in map(headings.plain, (each.name, each.title))],
        [each for each in table.columns if wanted in map(headings.without_unit, (each.name, *each.parts))],
    ):
        if len(found) > 1:
            raise DataError(f"{len(found)} columns are headed {quoted(name)}; give each its own heading")
        if found:
            return found[0]
    return None


def _meaning(column: Column) -> str | None:
    found = [headings.role(name) for name in (column.name, *reversed(column.parts))]
    meaning = next((each for each in found if each and not each.startswith(("maybe", "doubtful"))), found[0])
    return headings.count_with_unit(meaning, headings.unit(column.title))


class Roles:
    """The table's columns by the part that they play, with what is needed to read them."""

    def __init__(self, table: Table, options: Options) -> None:
        self.table, self.options = table, options
        self.numbers = NumberReader(table, options.decimal)
        self.columns = {role: self.named(name) for role, name in options.columns.items()}
        exclusive = [column for role, column in self.columns.items() if role not in ("mode", "cause")]
        if (cause := self.columns.get("cause")) and cause not in map(
            self.columns.get, ("failed", "censored")
        ):
            exclusive.append(cause)
        if len(set(exclusive)) < len(exclusive):
            raise DataError("one column is named in two options")
        for role, name in (("until", options.until), ("on_test", options.on_test)):
            if name is not None and (column := find_column(table, name)):
                self.columns[role] = column
        self.evidence = dict.fromkeys(self.columns, NAMED)
        self.time_unit: str | None = None
        """The unit of the times, once dates or cells have given one."""
        self.causes: Column | None = None
        """The column from which causes were read. If it was not named it has no role, and keeps its other uses."""
        self.ignored = [self.named(name) for name in options.ignore]
        # A covariate may come into being only when the table is reshaped.
        self.listed = [find_column(table, name) for name in options.kept()]
        self.dated = [column for column in table.columns if dates.holds_dates(column)]
        self.meanings = {column: _meaning(column) for column in table.columns if column not in self.dated}

    def named(self, name: str) -> Column:
        if column := find_column(self.table, name):
            return column
        raise DataError(f"there is no column {quoted(name)}; the columns are {self.table.names()}")

    def has(self, *roles: str) -> bool:
        return all(role in self.columns for role in roles)

    def has_any(self, *roles: str) -> bool:
        return any(role in self.columns for role in roles)

    def has_times(self) -> bool:
        return self.has_any("time", "lower", "start") or self.has("failed", "censored")

    def was_named(self, *roles: str) -> bool:
        return all(self.evidence.get(role) == NAMED for role in roles)

    def status(self) -> tuple[str, Column | None]:
        """The one column that tells censored rows from the others, and its role."""
        role = next((role for role in ("failed", "exact", "censored", "status") if self.has(role)), "")
        return role, self.columns.get(role)

    def spare(self) -> list[Column]:
        """The columns that neither have a role nor are named in an option."""
        used = {*self.columns.values(), *self.listed, *self.ignored}
        return [column for column in self.table.columns if column not in used]

    def headed(self, *meanings: str) -> list[Column]:
        return [column for column in self.spare() if self.meanings.get(column) in meanings]

    def numeric(self) -> list[Column]:
        """The spare columns of numbers."""
        return list(filter(self.numbers.is_numeric, self.spare()))

    def worded(self) -> list[Column]:
        """The spare columns that may hold words."""
        return [column for column in self.spare() if not isinstance(column, NumberColumn)]

    def measured(self) -> list[Column]:
        """The spare columns of numbers, other than labels for the rows."""
        unlabelled = (each for each in self.numeric() if not headings.is_identifier(each.name))
        return [each for each in unlabelled if not headings.is_date(each.name)]

    def assign(self, role: str, column: Column, evidence: str) -> None:
        self.columns[role], self.evidence[role] = column, evidence

    def claim(self, role: str, *meanings: str) -> bool:
        """Give `role` to the one spare column whose heading has one of the meanings."""
        found = [] if self.has(role) else self.headed(*meanings)
        if len(found) > 1:
            option = {"status": "failed= or censored", "group_size": "ignore"}.get(role, role)
            wide = ", or give layout='wide' if each is a group's lives" if role == "time" else ""
            raise DataError(
                f"any of the columns {names_of(found)} could hold the "
                f"{role.replace('_', ' ')} values; choose with {option}={wide}"
            )
        if found:
            self.assign(role, found[0], HEADING)
        return self.has(role)

    def note(self, subject: str, role: str, detail: str = "") -> None:
        evidence = f" ({self.evidence[role]})" if self.evidence[role] != NAMED else ""
        self.table.notes.append(f"{subject}: column {quoted(self.columns[role].name)}{evidence}{detail}")

    def doubt(self, sentence: str) -> None:
        self.table.doubts.append(sentence)
