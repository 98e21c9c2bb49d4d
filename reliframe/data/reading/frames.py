"""From a pandas or polars frame to a table, importing neither."""

from typing import Any

import numpy as np

from reliframe.data.reading.table import Column, ColumnBuilder, NumberColumn, Table, as_cell
from reliframe.errors import DataError


def is_frame(source: object) -> bool:
    # Asked of the class, as a pandas frame answers to the names of its columns.
    kind = type(source)
    return hasattr(kind, "get_columns") or hasattr(kind, "iloc")


def read(frame: Any) -> Table:
    if hasattr(type(frame), "get_columns"):
        named = [(series.name, series) for series in frame.get_columns()]
    else:
        named = list((frame.to_frame() if frame.ndim == 1 else frame).items())
        index = frame.index
        named += [
            (name, index.get_level_values(level))
            for level, name in enumerate(index.names)
            if name is not None and all(name != taken for taken, _ in named)
        ]
    if not named or not len(frame):
        raise DataError("the frame is empty")
    return Table([_column(str(name), series) for name, series in named], len(frame), is_frame=True)


def _column(name: str, series: Any) -> Column:
    array = series.to_numpy()
    if array.ndim == 1 and array.dtype.kind in "fiu":
        return NumberColumn(name, array.astype(np.float64))
    if array.ndim == 1 and array.dtype.kind == "m":
        return NumberColumn(name, array / np.timedelta64(1, "s"), is_duration=True)
    builder = ColumnBuilder()
    builder.extend(map(as_cell, series.to_list()))
    return builder.build(name, None)
