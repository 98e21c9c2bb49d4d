"""The plain values that users give as arguments, options, levels and labels."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from numbers import Integral, Real
from typing import Any, NoReturn

import numpy as np

from reliframe.data.histories import has_history
from reliframe.errors import UnsupportedError
from reliframe.storage import limits
from reliframe.storage.fields import Field, write_number
from reliframe.storage.histories import read_history, write_history


def _not_plain(value: Any) -> NoReturn:
    raise UnsupportedError(f"a value of type {type(value).__name__} cannot be stored")


def _unknown(field: Field) -> NoReturn:
    raise field.expected("a plain value")


def write_value(value: Any, other: Callable[[Any], Any] = _not_plain) -> Any:
    """`other` writes what is not plain, as an object with one key."""
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, bool | str):
        return value
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, Real):
        return float(value) if math.isfinite(value) else {"number": write_number(float(value))}
    if isinstance(value, list | tuple | range):
        return [write_value(each, other) for each in value]
    if isinstance(value, Mapping):
        return {"map": [[write_value(key), write_value(each, other)] for key, each in value.items()]}
    if isinstance(value, np.ndarray) and value.ndim and value.dtype.kind in "fiub":
        return {"array": write_value(value.tolist())}
    return write_history(value) if has_history(value) and not np.ndim(value) else other(value)


def read_value(field: Field, other: Callable[[Field], Any] = _unknown, depth: int = 0) -> Any:
    limits.check(depth, limits.NESTING, "values inside each other")
    match field.value:
        case list(values):
            return [
                read_value(Field(each, f"{field.place}[{k}]", field.allowance), other, depth + 1)
                if isinstance(each, list | dict)
                else each
                for k, each in enumerate(values)
            ]
        case {"number": _}:
            return field.having("number")["number"].number()
        case {"map": _}:
            pairs = [each.items(2) for each in field.having("map")["map"].items()]
            found = {read_key(key): read_value(each, other, depth + 1) for key, each in pairs}
            if len(found) < len(pairs):
                raise field.fault("has a key twice")
            return found
        case {"array": _}:
            return _array(field, read_value(field.having("array")["array"], depth=depth + 1))
        case {"stress": _}:
            return read_history(field)
        case dict():
            return other(field)
    return field.value


def _array(field: Field, values: Any) -> Any:
    # As objects first: one long text among many numbers would be given room in every cell.
    if not set(map(type, np.array(values, dtype=object).flat)) <= {float, int, bool}:
        raise field.expected("an array of numbers")
    return np.array(values)


def read_key(field: Field) -> Any:
    """A value that can be a dict's key, in which a list stands for a tuple."""

    def hashable(value: Any) -> Any:
        if isinstance(value, dict | np.ndarray):
            raise field.expected("a number, text or a list of them")
        return tuple(map(hashable, value)) if isinstance(value, list) else value

    return hashable(read_value(field))
