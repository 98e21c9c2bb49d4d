"""Checks on what users pass to plans."""

from typing import Any

import numpy as np

from reliframe.data import columns
from reliframe.data.columns import Floats
from reliframe.errors import DataError
from reliframe.targets.base import whole_number


def failure_count(failures: Any, n: int) -> int:
    checked = whole_number(failures, "failures")
    if checked > n:
        raise DataError(f"a test of {n} units cannot wait for {checked} failures")
    return checked


def unit_counts(values: Any, name: str) -> Floats:
    array = columns.finite_numbers(values, name)
    bad = (array < 0) | (array != np.floor(array))
    columns.refuse(bad, f"{name} must be whole numbers of at least 0, not {{}},", array)
    return array


def as_integers(counts: Floats) -> tuple[int, ...]:
    return tuple(counts.astype(np.int64).tolist())
