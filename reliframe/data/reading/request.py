"""The options of `read`, checked and in one form."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any, Self

from reliframe.data.reading.dates import SECONDS_IN
from reliframe.data.reading.table import as_cell, word
from reliframe.errors import DataError

_CODED = ("failed", "censored", "exact", "mode", "strength", "stress")
_LIFE_ONLY = ("failed", "lower", "upper", "count", "entry", "removed", "mode", "strength", "stress")


@dataclass(frozen=True)
class Request:
    columns: dict[str, str]
    """The column that the user named for each role."""
    codes: dict[str, frozenset[str]]
    """The values that mean failed, censored or the chosen mode."""
    covariates: dict[str, str] | None
    all_failed: bool
    unit: str | None
    until: str | None
    decimal: str | None
    day_first: bool | None

    @classmethod
    def of(
        cls,
        named: Mapping[str, Any],
        covariates: Any,
        *,
        unit: str | None,
        until: str | date | None,
        decimal: str | None,
        day_first: bool | None,
    ) -> Self:
        given = {role: value for role, value in named.items() if value is not None}
        _refuse_mixed_kinds(given)
        if all_failed := given.get("failed") is True:
            del given["failed"]
            if "censored" in given:
                raise DataError("failed=True says that no unit is censored, so it cannot go with censored=")
        if "time" in given and given.keys() & {"lower", "upper"}:
            raise DataError("give time=, or lower= and upper=, not both")
        if decimal not in (None, ".", ","):
            raise DataError(f"decimal= must be '.' or ',', not {decimal!r}")
        if day_first not in (None, True, False):
            raise DataError(f"day_first= must be True or False, not {day_first!r}")
        if unit is not None and (unit := str(unit).lower().removesuffix("s") + "s") not in SECONDS_IN:
            raise DataError(f"unit= must be one of {', '.join(SECONDS_IN)}")
        columns, codes = {}, {}
        for role, value in given.items():
            if role in _CODED and isinstance(value, Mapping) and len(value) == 1:
                ((name, values),) = value.items()
                columns[role], codes[role] = _name(role, name), _codes(values)
            elif role == "mode":
                codes[role] = _codes(value)
            elif role == "time" and isinstance(value, tuple | list) and len(value) == 2:
                columns["start"], columns["end"] = (_name(role, name) for name in value)
            else:
                columns[role] = _name(role, value)
        if given.keys() & {"strength", "stress"}:
            _join_roles(columns, codes)
        until = None if until is None else str(as_cell(until))
        return cls(columns, codes, _covariates(covariates), all_failed, unit, until, decimal, day_first)

    def column_names(self) -> list[str]:
        return [*self.columns.values(), *(self.covariates or {}).values()]


def _refuse_mixed_kinds(given: Mapping[str, Any]) -> None:
    if "response" in given and (others := [role for role in _LIFE_ONLY if role in given]):
        hint = "; mark censored readings with exact=" * (others[0] == "failed")
        raise DataError(f"response= is for degradation data, and {others[0]}= for life data{hint}")
    if "exact" in given and given.keys() & {"failed", "censored"}:
        raise DataError("give only one of exact=, failed= and censored=")


def _join_roles(columns: dict[str, str], codes: dict[str, frozenset[str]]) -> None:
    """Two labels in one column make it the column of roles."""
    pair = {"strength", "stress"}
    if pair <= columns.keys() and not pair & codes.keys():
        return
    if (
        not pair <= codes.keys()
        or columns["strength"] != columns["stress"]
        or codes["strength"] & codes["stress"]
    ):
        raise DataError(
            "give both strength= and stress=: two columns of values, or two labels of one column, "
            "as in strength={'gauge': 20}, stress={'gauge': 10}"
        )
    columns["role"] = columns.pop("strength")
    del columns["stress"]


def _name(option: str, value: object) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int):
        raise DataError(f"{option}= takes the name of a column, not {type(value).__name__}")
    return str(value)


def _codes(values: object) -> frozenset[str]:
    items = values if isinstance(values, Iterable) and not isinstance(values, str) else [values]
    return frozenset(word(as_cell(item)) for item in items)


def _covariates(covariates: Any) -> dict[str, str] | None:
    if covariates is None:
        return None
    if isinstance(covariates, Mapping):
        return {str(name): _name("covariates", column) for name, column in covariates.items()}
    names = (
        covariates if isinstance(covariates, Iterable) and not isinstance(covariates, str) else [covariates]
    )
    return {str(name): _name("covariates", name) for name in names}
