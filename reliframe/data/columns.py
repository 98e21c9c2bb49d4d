"""Turns users' columns into checked, read-only arrays."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from reliframe.data.durations import refuse_durations
from reliframe.data.histories import as_level, has_history
from reliframe.data.series import covariate_table
from reliframe.errors import DataError

Floats: TypeAlias = NDArray[np.float64]
Array: TypeAlias = NDArray[Any]


def row_name(row: int) -> str:
    return f"row {row} (counting from 0)"


def _figure(value: float) -> str:
    """Never a whole number for a value that is not one."""
    short = f"{value:.12g}"
    return repr(float(value)) if float(short).is_integer() and not value.is_integer() else short


def refuse(bad: Array, problem: str, values: Array | None = None) -> None:
    """Raise for the first row where `bad` holds. `{}` in `problem` stands for that row's value."""
    if not bad.any():
        return
    rows = np.flatnonzero(bad)
    row = int(rows[0])
    if values is not None:
        value = values[row]
        problem = problem.replace("{}", _figure(value) if isinstance(value, float) else repr(str(value)))
    others = f", and in {len(rows) - 1} more" if len(rows) > 1 else ""
    raise DataError(f"{problem} in {row_name(row)}{others}")


def frozen(array: Array) -> Array:
    array.setflags(write=False)
    return array


def _column(values: ArrayLike, name: str, rows: int | None) -> Array:
    if isinstance(values, np.ma.MaskedArray):
        refuse(np.ma.getmaskarray(values), f"missing (masked) {name}")
    try:
        array = np.asarray(values)
    except ValueError:
        raise DataError(f"{name} must be one flat column of values") from None
    if array.ndim == 0 and rows is not None:
        return np.full(rows, array)
    if array.ndim != 1:
        raise DataError(f"{name} must be one flat column of values, but has shape {array.shape}")
    if rows is not None and len(array) != rows:
        raise DataError(
            f"unequal lengths: {name} has {len(array)} values for {rows} times, "
            f"so {row_name(min(rows, len(array)))} is incomplete"
        )
    return array


def _is_missing(value: object) -> bool:
    return value is None or type(value).__name__ in ("NAType", "NaTType") or value != value


def _as_floats(array: Array, name: str) -> Floats:
    if array.dtype.kind in "fiub":
        return array.astype(np.float64)
    refuse_durations(array, name)
    if array.dtype.kind == "c":
        raise DataError(f"{name} holds {array.dtype} values, not plain numbers")
    converted = np.empty(len(array))
    for row, value in enumerate(array.tolist()):
        try:
            converted[row] = np.nan if _is_missing(value) else float(value)
        except (TypeError, ValueError, OverflowError):
            raise DataError(f"{name} {value!r} is not a number, in {row_name(row)}") from None
    return converted


def objects(values: ArrayLike, name: str, rows: int) -> Array:
    """A column of any values, with None for missing ones."""
    if isinstance(values, np.ma.MaskedArray):
        values = values.tolist()
    # Not through NumPy's own choice of type, which turns a NaN among labels into the label "nan".
    items = _column(np.array(values, dtype=object), name, rows).astype(object)
    for row, item in enumerate(items):
        if isinstance(item, list | tuple | set | dict | np.ndarray):
            raise DataError(f"{name} must be one value in each row, but is {item!r} in {row_name(row)}")
        if _is_missing(item):
            items[row] = None
    return items


def numbers(values: ArrayLike, name: str, rows: int | None = None) -> Floats:
    """A private copy as floats, with NaN for missing values."""
    return _as_floats(_column(values, name, rows), name)


def finite_numbers(values: ArrayLike, name: str, rows: int | None = None) -> Floats:
    array = numbers(values, name, rows)
    if not np.isfinite(array).all():
        refuse(np.isnan(array), f"missing (NaN) {name}")
        refuse(np.isinf(array), f"infinite {name}")
    return frozen(array)


def flags(values: ArrayLike, name: str, rows: int) -> NDArray[np.bool_]:
    array = _column(values, name, rows)
    if array.dtype.kind == "b":
        return array
    if array.dtype.kind not in "iuf":
        array = _as_floats(array, name)
    truth: NDArray[np.bool_] = array == 1
    if np.count_nonzero(array) != np.count_nonzero(truth):
        refuse(array != array, f"missing (NaN) value of {name}")
        refuse(~truth & (array != 0), f"{name} must be true/false or 1/0, but is {{}}", array.astype(float))
    return truth


def snapped(values: Any) -> Any:
    """Finite numbers, made whole where they miss that only by rounding, as 0.07 * 100 does."""
    whole = np.rint(values)
    miss = np.abs(values - whole)
    if not miss.any():
        return values
    return np.where(miss <= np.minimum(1e-9 + 1e-14 * np.abs(whole), 1e-3), whole + 0.0, values)


def counts(values: ArrayLike, rows: int) -> Floats:
    array = frozen(snapped(finite_numbers(values, "count", rows)))
    refuse(
        (array < 0) | (array != np.floor(array)), "a count must be a whole number of units, not {},", array
    )
    if not array.any():
        raise DataError("every count is 0, so the data hold no units")
    return array


def covariate_columns(covariates: Mapping[str, ArrayLike], rows: int) -> dict[str, Array]:
    """Each covariate as floats; where it holds labels, as text; and with stress histories, as objects."""
    covariates = covariate_table(covariates)
    return {str(name): _covariate(covariates[name], f"covariate {name!r}", rows) for name in covariates}


def _covariate(values: ArrayLike, name: str, rows: int) -> Array:
    array = _column(values, name, rows)
    refuse_durations(array, name)
    if array.dtype.kind in "OUST":
        # From the original: NumPy has by now turned a NaN among labels into the label "nan".
        items = np.broadcast_to(np.asarray(values, dtype=object), rows).tolist()
        refuse(np.array([_is_missing(item) for item in items]), f"missing value of {name}")
        if has_history(array):
            levels = [as_level(item, f"among stress histories, any other value of {name}") for item in items]
            return frozen(np.array(levels, dtype=object))
        if any(isinstance(item, str | bytes) for item in items):
            return frozen(array.astype(str))
    return finite_numbers(array, name)
