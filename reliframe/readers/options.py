"""The options of `read`, checked and in one form."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields, replace
from typing import Any, Self

from reliframe.errors import DataError
from reliframe.readers.tables.table import as_cell, text, word
from reliframe.readers.vocabulary.units import SECONDS_IN

LAYOUTS = ("long", "wide", "readout", "cumulative", "survivors", "nevada")
_CODED = ("failed", "censored", "exact", "mode", "strength", "stress")
OF_ROWS = ("cause", "truncated_above", "weight")
"""Roles that only a table with a row for each unit, or group of units, can have."""
_LIFE_ONLY = ("failed", "lower", "upper", "count", "entry", "removed", "mode", "strength", "stress", *OF_ROWS)
_ROLES = ("time", "response", "censored", "exact", *_LIFE_ONLY)
_CHOICES: dict[str, tuple[object, ...]] = {
    "layout": LAYOUTS,
    "unit": tuple(SECONDS_IN),
    "decimal": (".", ","),
    "day_first": (True, False),
    "transpose": (True, False),
    "header_rows": (0, 1, 2, 3),
    "hidden_rows": ("keep", "skip"),
}


@dataclass(frozen=True)
class Options:
    columns: dict[str, str]
    """The column that the user named for each role."""
    codes: dict[str, frozenset[str]]
    """The values that mean failed, censored or the chosen mode."""
    covariates: dict[str, str] | None
    keeps_spare: bool
    """Whether the columns that are left over become covariates too."""
    histories: Mapping[str, Any]
    profile: str | None
    ignore: list[str]
    all_failed: bool
    cells: tuple[range, range] | None
    """The rows, from 1, and the columns, from 0, of the table."""
    layout: str | None
    on_test: str | None
    unit: str | None
    until: str | None
    sheet: str | int | None
    header_rows: int | None
    transpose: bool | None
    hidden_rows: str | None
    decimal: str | None
    day_first: bool | None
    encoding: str | None

    @classmethod
    def of(cls, **keywords: Any) -> Self:
        given = {role: keywords[role] for role in _ROLES if keywords[role] is not None}
        _refuse_mixed_kinds(given)
        if all_failed := given.get("failed") is True:
            del given["failed"]
            if "censored" in given:
                raise DataError("failed=True says that no unit is censored, so it cannot go with censored=")
        if "time" in given and given.keys() & {"lower", "upper"}:
            raise DataError("give time=, or lower= and upper=, not both")
        if keywords["unit"] is not None:
            keywords["unit"] = str(keywords["unit"]).lower().removesuffix("s") + "s"
        for name, choices in _CHOICES.items():
            if keywords[name] not in (None, *choices):
                raise DataError(
                    f"{name}= must be one of {', '.join(map(repr, choices))}, not {keywords[name]!r}"
                )
        if not isinstance(histories := keywords["histories"], Mapping | None):
            raise DataError(
                "histories= takes a dict by the stress's name, as in {'volts': StepStress({0: 2, 250: 3})}"
            )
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
        keywords |= {
            name: text(as_cell(keywords[name])) for name in ("until", "on_test") if keywords[name] is not None
        }
        wanted = keywords["covariates"]
        if and_others := isinstance(wanted, list | tuple) and any(each is ... for each in wanted):
            wanted = [each for each in wanted if each is not ...]
        keywords |= {
            "columns": columns,
            "codes": codes,
            "all_failed": all_failed,
            "covariates": _names("covariates", wanted),
            "keeps_spare": wanted is None or and_others,
            "histories": {str(name): each for name, each in (histories or {}).items()},
            "profile": None if keywords["profile"] is None else _name("profile", keywords["profile"]),
            "ignore": list((_names("ignore", keywords["ignore"]) or {}).values()),
            "cells": None if keywords["cells"] is None else _range(keywords["cells"]),
        }
        return cls(**{each.name: keywords[each.name] for each in fields(cls)})

    def column_names(self) -> list[str]:
        return [*self.columns.values(), *self.kept(), *self.ignore]

    def kept(self) -> list[str]:
        """The columns that are named as the source of a covariate."""
        return [*(self.covariates or {}).values(), *([] if self.profile is None else [self.profile])]

    def for_another_table(self) -> Self:
        """With only what holds for a second file from the same hands."""
        kept = ("decimal", "encoding")
        unset: dict[str, Any] = {each.name: None for each in fields(self) if each.name not in kept}
        unset.update(columns={}, codes={}, histories={}, ignore=[], keeps_spare=True)
        return replace(self, **unset)


def column_position(letters: str) -> int:
    """0 for A, and 26 for AA."""
    return sum((ord(letter) - 64) * 26**power for power, letter in enumerate(reversed(letters))) - 1


def _range(cells: object) -> tuple[range, range]:
    found = re.fullmatch(r"([A-Z]{0,3})(\d{0,9}):([A-Z]{0,3})(\d{0,9})", str(cells).upper().replace("$", ""))
    if found:
        rows = range(int(found[2] or 1), int(found[4] or 10**9) + 1)
        columns = range(column_position(found[1] or "A"), column_position(found[3] or "ZZZ") + 1)
        if rows and columns:
            return rows, columns
    raise DataError(f"cells= takes a range such as 'B4:D40', 'A:C' or '3:40', not {cells!r}")


def _refuse_mixed_kinds(given: Mapping[str, Any]) -> None:
    if "response" in given and (others := [role for role in _LIFE_ONLY if role in given]):
        hint = "; mark censored readings with exact=" if others[0] == "failed" else ""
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


def _items(values: object) -> Iterable[Any]:
    return values if isinstance(values, Iterable) and not isinstance(values, str) else [values]


def _codes(values: object) -> frozenset[str]:
    return frozenset(word(as_cell(item)) for item in _items(values))


def _names(option: str, names: object) -> dict[str, str] | None:
    if isinstance(names, Mapping):
        return {str(name): _name(option, column) for name, column in names.items()}
    return None if names is None else {str(name): _name(option, name) for name in _items(names)}
