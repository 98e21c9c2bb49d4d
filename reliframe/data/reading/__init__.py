"""Reads life data and degradation data from files and data frames.

`sources` turns any input into a `Table` of named columns and knows nothing of lifetimes. `roles` decides
what each column is for, and `kinds` which kind of data they hold. `layouts`, `readings` and `pairing` build
life data, degradation data and stress–strength samples from them.
"""

from __future__ import annotations

import contextlib
from collections.abc import Mapping, Sequence
from datetime import date

from reliframe.data.degradation import DegradationData
from reliframe.data.life import LifeData
from reliframe.errors import DataError

__all__ = ["read"]


def read(
    source: object,
    *,
    time: str | tuple[str, str] | None = None,
    failed: str | Mapping[str, object] | bool | None = None,
    censored: str | Mapping[str, object] | None = None,
    lower: str | None = None,
    upper: str | None = None,
    count: str | None = None,
    entry: str | None = None,
    removed: str | None = None,
    response: str | None = None,
    exact: str | Mapping[str, object] | None = None,
    strength: str | Mapping[str, object] | None = None,
    stress: str | Mapping[str, object] | None = None,
    covariates: Mapping[str, str] | Sequence[str] | None = None,
    mode: str | float | Sequence[str | float] | Mapping[str, object] | None = None,
    unit: str | None = None,
    until: str | date | None = None,
    sheet: str | int | None = None,
    decimal: str | None = None,
    day_first: bool | None = None,
    encoding: str | None = None,
) -> LifeData | DegradationData:
    """Read life or degradation data from a text file, an xlsx workbook, or a pandas or polars frame.

    Columns are found by their headings, and the result's `notes` say how each was used. Whatever could be
    read in two ways raises `DataError`, naming the option that settles it.

    Parameters
    ----------
    source
        A path, an open file, a file's bytes, or a frame.
    time
        The column of times, or a pair of date columns: (in service, failed or last seen).
    failed, censored
        The status column, in which 1, true or yes means failed (or censored). For other codes, give the
        values too: `failed={"status": 2}`. Both together name two columns of times or, beside a time
        column, of counts. `failed=True` says that every unit failed.
    lower, upper
        The ends of the intervals in which units failed. A blank end is open.
    count, entry, removed
        The columns of units in each row, of ages on coming under observation, and of survivors withdrawn
        at each failure.
    response, exact
        The readings of a destructive degradation test, and the column in which 0, false or "Right" says
        that the true value is above the reading. For other codes: `exact={"break": "cohesive"}`.
    strength, stress
        Two columns of a stress–strength sample, or the labels that tell its rows apart:
        `strength={"gauge": 20}, stress={"gauge": 10}`. They give the covariate `role`.
    covariates
        Columns to keep, as a list or as {name: column}. By default, every complete spare column.
    mode
        The failure mode or modes to analyse, or {column: mode}. Other failures become right-censored.
    unit, until
        For dates: the unit of the resulting times, such as "days", and the date (or a column of dates) on
        which units with no end date were still running.
    sheet
        A worksheet's name, or its position from 0.
    decimal, day_first, encoding
        The decimal mark ("." or ","), the order in 01/02/2024, and the text encoding, where the file
        does not show them.
    """
    # Imported on first use, to keep `import reliframe` quick.
    from reliframe.data.reading import headings, kinds, layouts, pairing, readings, sources
    from reliframe.data.reading.request import Request
    from reliframe.data.reading.roles import Roles

    named = {
        "time": time,
        "failed": failed,
        "censored": censored,
        "lower": lower,
        "upper": upper,
        "count": count,
        "entry": entry,
        "removed": removed,
        "mode": mode,
        "response": response,
        "exact": exact,
        "strength": strength,
        "stress": stress,
    }
    request = Request.of(named, covariates, unit=unit, until=until, decimal=decimal, day_first=day_first)
    wanted = {headings.plain(name) for name in request.column_names()}

    def is_heading(text: str) -> bool:
        return headings.plain(text) in wanted or headings.role(text) is not None or headings.is_date(text)

    def build(roles: Roles) -> LifeData | DegradationData:
        if roles.has("strength"):
            return pairing.two_samples(roles)
        if not roles.has("response") and (found := kinds.find_response(roles)):
            roles.columns["response"] = found
        return readings.degradation_data(roles) if roles.has("response") else layouts.life_data(roles)

    with contextlib.suppress(MemoryError):
        return build(Roles(sources.load(source, is_heading, sheet=sheet, encoding=encoding), request))
    # Raised out here, so that no traceback keeps the half-read table alive.
    raise DataError("there is not enough memory to read this file; keep only the columns that you need")
