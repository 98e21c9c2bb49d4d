"""The values of covariates that users give as `at=`: a dict, a row of a table, or a frame."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from reliframe.data.columns import Array
from reliframe.data.durations import refuse_durations
from reliframe.data.histories import has_history
from reliframe.data.series import frame_columns, is_a, named_column, require_same_rows
from reliframe.errors import DataError


class Conditions(dict[str, Any]):
    """Values by covariate. Hashable, so that a target is."""

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(tuple(self))


class TableConditions(Conditions):
    """Conditions from a table, which may have other columns as well."""


def as_conditions(at: Any, covariates: Collection[str] = ()) -> Mapping[str, Any] | None:
    """`at` as a mapping. A table that has all of a model's `covariates` is cut down to those."""
    if at is None:
        return None
    if not isinstance(at, Mapping):
        at = _from_table(at, covariates)
    if isinstance(at, TableConditions) and covariates and all(name in at for name in covariates):
        # Only then can no spare column be a covariate's name, misspelt.
        at = {name: at[name] for name in covariates}
    if len(at) > 1:
        require_same_rows(at)
    return at  # type: ignore[no-any-return]


def _from_table(table: Any, covariates: Collection[str]) -> Mapping[str, Any]:
    if (columns := frame_columns(table)) is not None:
        return TableConditions(columns)
    column = named_column(table)
    is_row = is_a(table, "pandas", "Series") and all(isinstance(label, str) for label in table.index)
    if column is not None and (not is_row or (table.name in covariates and table.name not in table.index)):
        return column
    if not is_row:
        raise DataError(
            "at= must map covariates to values, as in at={'temp_c': 25}, or be a frame or a row of one"
        )
    if table.index.has_duplicates:
        raise DataError(f"at= gives {table.index[table.index.duplicated()][0]!r} twice")
    return TableConditions(table.to_dict())


def one_setting(at: Any) -> Conditions:
    """`at`, if it gives one value of each covariate."""
    found = as_conditions(at) or {}
    if not isinstance(at, Mapping) and all(np.shape(each) == (1,) for each in found.values()):
        found = TableConditions({name: each.to_list()[0] for name, each in found.items()})
    if any(hasattr(each, "__len__") and not isinstance(each, str) for each in found.values()):
        raise DataError("at= must map each covariate to one value, as in at={'temp_c': 25}")
    return TableConditions(found) if isinstance(found, TableConditions) else Conditions(found)


def settings_in(at: Any) -> list[Any]:
    """Each item of a list, each row of a frame, or else `at` alone."""
    if (columns := frame_columns(at)) is not None:
        rows = zip(*(each.to_list() for each in columns.values()), strict=True)
        return [TableConditions(zip(columns, row, strict=True)) for row in rows]
    return list(at) if isinstance(at, list | tuple) else [at]


def condition_values(values: Any, name: str) -> Array:
    """One covariate's values as numbers or text, where pandas keeps them as objects."""
    try:
        array = np.asarray(values)
    except ValueError:
        raise DataError(f"covariate {name!r} must be one value or an array of them") from None
    if array.dtype.kind in "OmM" and not has_history(array):
        refuse_durations(array, f"covariate {name!r}")
        if any(each is None for each in array.flat):
            raise DataError(f"missing value of covariate {name!r}")
        if len({isinstance(each, str) for each in array.flat}) == 1:
            return np.array(array.tolist())
    return array
