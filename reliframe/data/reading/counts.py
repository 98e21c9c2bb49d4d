"""Finds the columns that count units. A count that passed for a covariate would bias every estimate."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from reliframe.data.reading import headings
from reliframe.data.reading.table import Column, quoted
from reliframe.errors import DataError

if TYPE_CHECKING:
    from reliframe.data.reading.roles import Roles


def find(roles: Roles) -> None:
    if not roles.claim("count", "count"):
        for column in roles.headed("maybe_count"):
            _refuse_unless_count(roles, column)
        if not roles.claim("count", "maybe_count"):
            for column in roles.headed("doubtful_count"):
                if _holds_whole_numbers(roles, column):
                    raise _count_in_doubt(column)
    if roles.claim("removed", "removed"):
        roles.claim("group_size", "group_size")
    elif doubtful := [each for each in roles.headed("maybe_removed") if _may_be_removals(roles, each)]:
        name = quoted(doubtful[0].name)
        raise DataError(
            f"column {name} may count the survivors withdrawn at each failure; "
            f"give removed={name} if it does, and covariates=[{name}] if not"
        )
    elif sizes := roles.headed("group_size"):
        raise DataError(
            f"column {quoted(sizes[0].name)} suggests a first-failure test, which needs the groups "
            "withdrawn at each failure; name that column with removed= (all 0 if none), "
            "or list this one in covariates="
        )


def _refuse_unless_count(roles: Roles, column: Column) -> None:
    if not roles.numbers.is_numeric(column):
        roles.forget_heading(column)
        return
    steps = np.diff(roles.numbers.read(column, blanks=True).clip(-1e300, 1e300))
    is_serial = (
        len(steps) > 1
        and len(np.unique(np.cumsum(steps))) == len(steps)
        and (
            (steps > 0).all() or (steps < 0).all() or (len(steps) > 8 and headings.is_identifier(column.name))
        )
    )
    if is_serial or headings.plain(column.name).startswith("w"):
        raise _count_in_doubt(column)


def _may_be_removals(roles: Roles, column: Column) -> bool:
    return roles.status()[1] is None and not roles.has("response") and _holds_whole_numbers(roles, column)


def _holds_whole_numbers(roles: Roles, column: Column) -> bool:
    try:
        return bool(roles.numbers.counts(column, blank_is_zero=True).any())
    except DataError:
        return False


def _count_in_doubt(column: Column) -> DataError:
    name = quoted(column.name)
    return DataError(
        f"column {name} may or may not be the number of units in each row; "
        f"give count={name} if it is, and covariates=[{name}] if not"
    )
