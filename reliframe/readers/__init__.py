"""Reads life data and degradation data from files and data frames, in four stages.

1. `formats`: from bytes, or a frame, to rows of cells.
2. `tables`: from rows to a table of named columns, apart from its titles, notes and summaries.
3. `roles`: the part that each column plays, with the evidence. `layouts` first reshapes wide tables, read-out
   tables and warranty charts.
4. `builders`: from columns with their roles to data.

Each stage adds to the table's notes what it did, and to its doubts what it could not be sure of.
"""

from __future__ import annotations

import contextlib
import warnings
from collections.abc import Mapping, Sequence
from datetime import date
from types import EllipsisType
from typing import Any

from reliframe.data.base import Data
from reliframe.data.degradation import DegradationData
from reliframe.data.life import LifeData
from reliframe.errors import DataError, ReliframeWarning

__all__ = ["read"]

WARNING = "warning: "
"""How a note begins if it was also warned of."""
MODE = "mode: "
"""How the note begins which says that failures of other modes were made survivors."""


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
    truncated_above: str | None = None,
    weight: str | None = None,
    cause: str | None = None,
    removed: str | None = None,
    response: str | None = None,
    exact: str | Mapping[str, object] | None = None,
    strength: str | Mapping[str, object] | None = None,
    stress: str | Mapping[str, object] | None = None,
    covariates: Mapping[str, str] | Sequence[str | EllipsisType] | None = None,
    histories: Mapping[str, object] | None = None,
    profile: str | None = None,
    mode: str | float | Sequence[str | float] | Mapping[str, object] | None = None,
    unit: str | None = None,
    until: str | date | None = None,
    sheet: str | int | None = None,
    decimal: str | None = None,
    day_first: bool | None = None,
    encoding: str | None = None,
    ignore: str | Sequence[str] | None = None,
    layout: str | None = None,
    on_test: int | str | None = None,
    cells: str | None = None,
    header_rows: int | None = None,
    transpose: bool | None = None,
    hidden_rows: str | None = None,
) -> LifeData | DegradationData:
    """Read life or degradation data from a text file, a workbook, or a pandas or polars frame.

    Columns are found by their headings and values, and the result's `notes` say how each was used. Most files
    need no option. Where one is needed, the error or the warning names it.

    Parameters
    ----------
    source : str, path, file, bytes or DataFrame
        A path, an open file, a file's bytes, or a frame. A file is delimited text or a workbook.
    time : str or (str, str), optional
        The column of times, or a pair of columns of dates or meter values: (in service, failed or last seen).
    failed : str, dict or True, optional
        The status column, in which 1, true or yes means failed. For other codes, give the values too:
        ``failed={"status": 2}``. ``failed=True`` says that every unit failed.
    censored : str or dict, optional
        As `failed`, for a column that marks the units still running. The two together name two columns of
        times or, beside a time column, of counts.
    lower, upper : str, optional
        The columns of the ends of the intervals in which units failed. A blank end is open.
    count : str, optional
        The column of the number of units in each row.
    entry : str, optional
        The column of ages on coming under observation (left truncation).
    truncated_above : str, optional
        The column of ages by which units had to fail to be in the data (right truncation). A blank is no limit.
        Where lives run between dates, it may hold dates.
    weight : str, optional
        The column of real weights on the rows' log-likelihoods, such as sampling weights.
    cause : str, optional
        The column of each failure's cause, for competing risks. A blank, "unknown", "masked" or "?" could be
        any cause. With no status column, a word such as "Censored" in it marks a survivor.
    removed : str, optional
        The column of survivors withdrawn at each failure (progressive censoring).
    response : str, optional
        The column of readings of a destructive degradation test.
    exact : str or dict, optional
        The column in which 0, false or "Right" says that the true response is above the reading. For other
        codes, give those of the exact readings: ``exact={"break": "cohesive"}``.
    strength, stress : str or dict, optional
        Two columns of a stress–strength sample, or the labels that tell its rows apart:
        ``strength={"gauge": 20}, stress={"gauge": 10}``. They give the covariate `role`.
    covariates : list of str or dict, optional
        Columns to keep, as a list or as ``{name: column}``. By default, every complete spare column;
        ``...`` in a list stands for those.
    histories : dict, optional
        Stresses that changed with time, as covariates by name. Each is a `StepStress` or `RampStress` for every
        row, a dict of them by profile, or a file or frame of steps with the columns profile, start and stress.
    profile : str, optional
        The column that says which of the `histories` each row had.
    mode : str, float, list or dict, optional
        The failure mode or modes to analyse, or ``{column: mode}``. Other failures become right-censored.
    unit : str, optional
        The unit of the resulting times, such as "hours" or "days", for dates, durations and cells with units.
    until : str, date or float, optional
        The date on which observation ended, in the dates' own time zone: units with no end date, or a later
        one, were running then. Or a column of dates on which units with no end date were last seen. For
        meter values, a number.
    sheet : str or int, optional
        A worksheet's name, or its position from 0.
    decimal : {".", ","}, optional
        The decimal mark, where the file does not show it.
    day_first : bool, optional
        Whether 01/02/2024 is the first of February, where the file does not show it.
    encoding : str, optional
        The text encoding, such as "cp1251", where the file does not show it.
    ignore : str or list of str, optional
        Columns that have no bearing on the lives, and are to be left out.
    layout : {"long", "wide", "readout", "cumulative", "survivors", "nevada"}, optional
        How the table is arranged:

        - "long": a row for each unit or group of units.
        - "wide": a column of lives for each stress level or supplier.
        - "readout", "cumulative" or "survivors": a row for each inspection, with the new failures, the
          failures so far, or the units still working.
        - "nevada": a warranty chart, of returns by period of shipment and period of return.
    on_test : int or str, optional
        For a read-out table, the number of units at the start, or the column that gives it for each group.
    cells : str, optional
        The table's range with its header, such as "B4:D40", "A:C" or "3:40".
    header_rows : {0, 1, 2, 3}, optional
        How many of the table's first rows are headings.
    transpose : bool, optional
        Whether the table lies on its side, with its headings in the first column.
    hidden_rows : {"keep", "skip"}, optional
        What to do with the rows of a worksheet that are hidden, as by a filter.

    Returns
    -------
    LifeData or DegradationData
        Degradation data if the table has a response, and otherwise life data.

    Raises
    ------
    DataError
        If a cell cannot be used, or the table can be interpreted in two ways. The message names the cell, or
        the option that settles it.

    Warns
    -----
    ReliframeWarning
        Once, if the interpretation is likely but not sure. The data's notes keep each doubt.

    See Also
    --------
    LifeData, DegradationData : For columns that you already have as arrays.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("fans.csv").write_text("Hours,Status\\n410,F\\n780,F\\n1000,S")
    >>> rf.read("fans.csv").describe_counts()
    '3 units: 2 failed, 1 right-censored'

    Codes that do not explain themselves, and a count for each row:

    >>> table = b"age,code,n\\n410,2,1\\n780,2,3\\n1000,1,16"
    >>> rf.read(table, time="age", failed={"code": 2}, count="n").describe_counts()
    '20 units: 4 failed, 16 right-censored'
    """
    keywords = dict(locals())
    with contextlib.suppress(MemoryError):
        data = _read(keywords)
        if doubts := doubts_of(data):
            warnings.warn(". Also, ".join(doubts), ReliframeWarning, stacklevel=2)
        return data
    # Raised out here, so that no traceback keeps the half-read table alive.
    raise DataError("there is not enough memory to read this file; keep only the columns that you need")


def keeps_some_modes(data: Data) -> bool:
    return any(note.startswith(MODE) for note in data.notes)


def doubts_of(data: Data) -> list[str]:
    return [note.removeprefix(WARNING) for note in data.notes if note.startswith(WARNING)]


def _read(keywords: dict[str, Any]) -> LifeData | DegradationData:
    # Imported on first use, to keep `import reliframe` quick.
    from reliframe.readers.stages import Stages

    return Stages().run(keywords)
