"""Decides which column plays which part, and refuses where the headings leave doubt."""

from collections.abc import Mapping

from reliframe.data.reading import counts, dates, headings, status
from reliframe.data.reading.numbers import NumberReader
from reliframe.data.reading.request import Request
from reliframe.data.reading.table import Column, NumberColumn, Table, listed, quoted
from reliframe.errors import DataError

_COUNTED_STATUS = {"failed": ("failed", "failures"), "censored": ("censored", "suspensions")}


def find_column(table: Table, name: str) -> Column | None:
    """The column of that name or, failing that, the one that differs in case, spacing or a unit."""
    for found in (
        [column for column in table.columns if column.name == name],
        [column for column in table.columns if headings.plain(column.name) == headings.plain(name)],
        [column for column in table.columns if headings.without_unit(column.name) == headings.plain(name)],
    ):
        if len(found) > 1:
            raise DataError(f"{len(found)} columns are headed {quoted(name)}; give each its own heading")
        if found:
            return found[0]
    return None


class Roles:
    """The table's columns by the part that they play, with what is needed to read them."""

    def __init__(self, table: Table, request: Request) -> None:
        self.table, self.request = table, request
        self.numbers = NumberReader(table, request.decimal)
        self.columns = {role: self._named(name) for role, name in request.columns.items()}
        exclusive = [column for role, column in self.columns.items() if role != "mode"]
        if len(set(exclusive)) < len(exclusive):
            raise DataError("one column is named in two options")
        self.covariates = {key: self._named(name) for key, name in (request.covariates or {}).items()}
        if request.until is not None and (until := find_column(table, request.until)):
            self.columns["until"] = until
        self._dated = [column for column in table.columns if dates.holds_dates(column)]
        self._headed = {
            column: headings.role(column.name) for column in table.columns if column not in self._dated
        }
        if self.has("strength") or self._find_roles():
            return
        self._find_times()
        self._find_status()
        counts.find(self)
        self.claim("entry", "entry")
        if "mode" in request.codes and not self._find_mode():
            raise DataError(
                f"no column of failure modes among {table.names()}; name it: mode={{column: mode}}"
            )
        if not self.columns.keys() & {"time", "lower", "start"} and not self.has("failed", "censored"):
            self._take_only_column()
        self._refuse_idle_options()

    def has(self, *roles: str) -> bool:
        return all(role in self.columns for role in roles)

    def status(self) -> tuple[str, Column | None]:
        """The one column that tells censored rows from the others, and its role."""
        role = next((role for role in ("failed", "exact", "censored", "status") if self.has(role)), "")
        return role, self.columns.get(role)

    def spare(self) -> list[Column]:
        used = {*self.columns.values(), *self.covariates.values()}
        return [column for column in self.table.columns if column not in used]

    def headed(self, *meanings: str) -> list[Column]:
        return [column for column in self.spare() if self._headed.get(column) in meanings]

    def forget_heading(self, column: Column) -> None:
        """For a column whose cells belie its heading."""
        self._headed[column] = None

    def _named(self, name: str) -> Column:
        column = find_column(self.table, name)
        if column is None:
            raise DataError(f"there is no column {quoted(name)}; the columns are {self.table.names()}")
        return column

    def claim(self, role: str, *meanings: str) -> bool:
        """Give `role` to the one spare column whose heading has one of the meanings."""
        if role not in self.columns:
            found = self.headed(*meanings)
            if len(found) > 1:
                option = {"status": "failed= or censored", "group_size": "covariates"}.get(role, role)
                raise DataError(
                    f"any of the columns {listed(column.name for column in found)} could hold the "
                    f"{role.replace('_', ' ')} values; choose with {option}="
                )
            if found:
                self.columns[role] = found[0]
        return role in self.columns

    def _refuse_idle_options(self) -> None:
        if self.has("start"):
            return
        if self.request.until is not None:
            raise DataError("until= goes with a pair of date columns; name them with time=(start, end)")
        if self.request.unit is not None and not any(column.is_duration for column in self.columns.values()):
            raise DataError(
                "unit= applies to dates and durations; these times are numbers, and are never converted"
            )

    def _find_roles(self) -> bool:
        """Claim the columns of a stress–strength sample, and say whether each role has one of its own."""
        if self.has("response") or self.has("role"):
            return False
        labelled = [
            column
            for column in self.table.columns
            if not isinstance(column, NumberColumn) and column.words >= {"strength", "stress"}
        ]
        if len(labelled) == 1:
            self.columns["role"] = labelled[0]
        numeric = filter(self.numbers.is_numeric, self.table.columns)
        others = [column for column in numeric if not headings.is_identifier(column.name)]
        pair = {headings.plain(column.name).partition(" ")[0]: column for column in others}
        if self.columns or self._dated or len(others) != 2 or pair.keys() != {"strength", "stress"}:
            return False
        self.columns.update(pair)
        return True

    def _find_times(self) -> None:
        if self.has("time") or self.has("start"):
            return
        if self.request.unit and self._find_dates():
            return
        times = self.headed("time", "failure_times")
        named_an_end = self.has("lower") or self.has("upper")
        if named_an_end or (self.headed("lower") and self.headed("upper")):
            if times and not named_an_end:
                raise DataError(
                    f"there are both times, {quoted(times[0].name)}, and the ends of intervals; "
                    "choose with time=, or with lower= and upper="
                )
            if not (self.claim("lower", "lower") and self.claim("upper", "upper")):
                raise DataError("intervals need both their ends: give lower= and upper=")
        elif times and (ends := self.headed("lower", "upper")):
            raise DataError(
                f"column {quoted(ends[0].name)} beside {quoted(times[0].name)} could be the end of an "
                "interval or an age at entry; give lower= and upper=, or time= and perhaps entry="
            )
        elif not self.headed("time") and self._find_two_lists():
            return
        elif times:
            self.claim("time", "time", "failure_times", "suspension_times")
        elif not (self.request.all_failed or self.has("failed")) and self.claim("time", "ageing"):
            return
        elif not self._find_dates() and any(
            "end" in headings.plain(end.name) for end in self.headed("upper")
        ):
            self.claim("time", "upper")

    def _find_two_lists(self) -> bool:
        """Failures and suspensions as two columns of times. Only like pairs with like, for beside
        "failure time", a column "suspensions" may hold counts."""
        if self.has("failed", "censored"):
            return not self.headed("failure_times")
        timed = self.headed("failure_times", "suspension_times")
        meanings = (
            {"failed": ("failure_times",), "censored": ("suspension_times",)} if timed else _COUNTED_STATUS
        )
        return self._claim_pair(meanings)

    def _claim_pair(self, meanings: Mapping[str, tuple[str, ...]]) -> bool:
        found = [
            [self.columns[role]] if self.has(role) else self.headed(*meanings[role]) for role in meanings
        ]
        if self.request.all_failed or self.request.codes.keys() & meanings.keys() or not all(found):
            return False
        if not all(self.numbers.is_numeric(first) or first.missing.all() for first, *_ in found):
            return False
        return all(self.claim(role, *meanings[role]) for role in meanings)

    def _find_dates(self) -> bool:
        found: dict[str | None, list[Column]] = {}
        for column in self.spare():
            if column in self._dated or column.missing.all():
                found.setdefault(headings.date_role(column.name), []).append(column)
        if len(found.get("start", ())) != 1 or len(found.get("end", ())) != 1:
            return False
        self.columns.update(start=found["start"][0], end=found["end"][0])
        if self.request.until is None and len(found.get("until", ())) == 1:
            self.columns["until"] = found["until"][0]
        return True

    def _find_status(self) -> None:
        if self.request.all_failed or self.has("exact") or self._claim_pair(_COUNTED_STATUS):
            return
        if not (self.has("failed") or self.has("censored")):
            self._find_one_status()

    def _find_one_status(self) -> None:
        if self.claim("failed", "failed") or self.claim("censored", "censored"):
            return
        if self.claim("status", "status") or (not self.has("lower") and self.claim("exact", "exact")):
            return
        worded = [
            column
            for column in self.spare()
            if status.is_worded(column, expected=self._headed.get(column) == "maybe_status")
        ]
        if len(worded) > 1:
            raise DataError(
                f"any of {listed(each.name for each in worded)} could be the status; choose with failed="
            )
        if worded:
            self.columns["status"] = worded[0]
        elif len(self.table.columns) > 1 and (counted := self.headed("failures", "suspensions")):
            name = quoted(counted[0].name)
            raise DataError(
                f"column {name} could hold flags, counts or times; name it in failed= or censored= (flags), "
                "count= (numbers of failures), removed= (survivors withdrawn at each failure) or time=, "
                "or give failed= and censored= for a pair of columns"
            )

    def _find_mode(self) -> bool:
        # The mode may be kept as a covariate too.
        found = [column for column, meaning in self._headed.items() if meaning == "mode"]
        if len(found) == 1:
            self.columns.setdefault("mode", found[0])
        return self.has("mode")

    def _take_only_column(self) -> None:
        spare = self.spare()
        if self.has("role"):
            spare = [column for column in spare if not headings.is_identifier(column.name)]
        if len(spare) == 1 and self.numbers.is_numeric(spare[0]):
            name = spare[0].name
            if not (headings.is_identifier(name) or headings.is_date(name)):
                self.columns["time"] = spare[0]
                return
        pair = ", or a pair of dates with time=(start, end)" if self._dated else ""
        if any(headings.is_date(column.name) and self.numbers.is_numeric(column) for column in spare):
            pair = "; dates that are plain numbers must first be formatted as dates, such as 2024-06-30"
        raise DataError(
            f"cannot tell which of {self.table.names()} holds the times; name it with time={pair}"
        )
