"""The options of `read`, in the words of the workbench's controls."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from reliframe.readers.tables.table import listed
from reliframe.readers.vocabulary.units import SECONDS_IN

STATUS, LEAVE_OUT, OTHER = "Status", "Leave out", "Other options"
STATUSES = ("failed", "censored", "exact", "status")
COLUMNS = {
    "time": "Times",
    "start": "Counted from",
    "count": "Units in each row",
    "cause": "Cause of failure",
    "response": "Degradation readings",
    "lower": "Failed after",
    "upper": "Failed before",
    "entry": "Age at entry",
    "truncated_above": "Had to fail by",
    "removed": "Units withdrawn",
    "weight": "Weights",
    "strength": "Strengths",
    "stress": "Stresses",
}
"""Each takes a column. With a "start", `time` is a pair."""
PAIR = {"failed": "Column of failures", "censored": "Column of survivors"}
"""For a table that counts or lists the two apart."""
MENUS: dict[str, tuple[str, dict[Any, str]]] = {
    "layout": (
        "Layout",
        {
            "long": "a row for each unit or group",
            "wide": "a column for each group",
            "readout": "new failures at each inspection",
            "cumulative": "failures so far at each inspection",
            "survivors": "survivors at each inspection",
            "nevada": "a warranty (Nevada) chart",
        },
    ),
    "unit": ("Unit of time", {each: each for each in SECONDS_IN}),
    "decimal": ("Decimal mark", {".": "a point", ",": "a comma"}),
    "day_first": ("Dates", {True: "day first", False: "month first"}),
    "header_rows": ("Rows of headings", {each: str(each) for each in range(4)}),
    "transpose": ("Headings", {False: "across the top", True: "down the side"}),
    "hidden_rows": ("Hidden rows", {"keep": "keep them", "skip": "skip them"}),
}
BOXES = {
    "on_test": ("Units on test", "a number, or a column"),
    "until": ("Observed until", "a date, or a column"),
    "cells": ("Range of cells", "such as B4:D40"),
    "encoding": ("Encoding", "such as cp1251"),
}


def control_of(option: str) -> str:
    """The label of the control that sets it."""
    labels = {name: each[0] for name, each in (MENUS | BOXES).items()}
    labels |= COLUMNS | dict.fromkeys(STATUSES, STATUS) | {"sheet": "Sheet", "ignore": LEAVE_OUT}
    return labels.get(option, f"{OTHER}: {option}")


def _status_in_words(option: str, value: Any) -> str:
    meaning = "still running" if option == "censored" else option
    if value is True:
        return "Every unit failed"
    if isinstance(value, Mapping):
        ((column, codes),) = value.items()
        codes = [each if each != "" else "blank" for each in (codes if isinstance(codes, list) else [codes])]
        return f"{listed(codes)} in {column} means {meaning}"
    return f"1 in {value} means {meaning}"


def in_words(settings: Mapping[str, Any]) -> str:
    """As on a button that makes these settings."""
    if settings.keys() == PAIR.keys() and all(isinstance(each, str) for each in settings.values()):
        return f"{settings['failed']} has the failures, and {settings['censored']} the survivors"
    parts = []
    for option, value in settings.items():
        if option in STATUSES:
            parts.append(_status_in_words(option, value))
        elif option == "time" and isinstance(value, tuple):
            parts.append(f"Life runs from {value[0]} to {value[1]}")
        else:
            shown = ", ".join(map(str, value)) if isinstance(value, list) else value
            label = "Keep as a stress or group" if option == "covariates" else control_of(option)
            parts.append(f"{label}: {MENUS[option][1].get(value, value) if option in MENUS else shown}")
    return "; ".join(parts)
