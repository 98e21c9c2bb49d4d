"""A covariate that is a temperature, and the check that the data have it in the model's unit."""

from __future__ import annotations

import re
import warnings
from collections.abc import Mapping
from dataclasses import dataclass

from reliframe.data.base import Data
from reliframe.data.temperatures import UNITS, names_temperature, stated_unit, unit_of
from reliframe.errors import DataError, ReliframeWarning
from reliframe.laws.law import Law
from reliframe.laws.parameters import Covariate

RELATION_UNITS = ("C", "K", "F")
# In kelvins: a use temperature this far below a test that was not cryogenic was probably meant as Celsius.
_COLDEST_USE, _COLDEST_ORDINARY_TEST = 170.0, 230.0


@dataclass(frozen=True, eq=False, kw_only=True)
class Temperature(Covariate):
    """The formula reads it, and `use`, in `unit`. `adjustable` says that the user can choose that with unit=."""

    unit: str = "C"
    adjustable: bool = False


def names_harmful_stress(name: str) -> bool:
    """Whether a covariate's name says that it is a temperature or a voltage."""
    return names_temperature(name) or bool(re.search(r"(?i)(?<![a-z])(?:volt(?:s|age)?|kv)(?![a-z])", name))


def _mismatch(name: str, covariate: Covariate, label: str | None) -> str | None:
    """Why the column cannot be read as the model would, with what to do. A plain covariate goes by its name."""
    if isinstance(covariate, Temperature):
        expected: str | None = covariate.unit
    else:
        expected = stated_unit(name) if label and names_temperature(name) else None
    if expected is None or (found := unit_of(name, label)) in (None, expected):
        return None
    assert found is not None
    if isinstance(covariate, Temperature) and covariate.adjustable and found in RELATION_UNITS:
        advice = (
            f"pass unit={found!r} to the relation, and give the use temperature in {UNITS[found].name} too"
        )
    elif expected == "C":
        advice = f"convert it with data.in_celsius({name!r}, unit={found!r}), and give the use temperature in Celsius"
    else:
        advice = f"convert the column to {UNITS[expected].name}"
    source = "its name"
    if label and stated_unit(label):
        source = f"its heading {label!r}"
        corrected = {name: f"Temperature ({expected})"}
        advice += f"; if it has been converted already, say so with data.with_labels({corrected})"
    return (
        f"the covariate {name!r} is in {UNITS[found].name}, by {source}, but the model reads it in "
        f"{UNITS[expected].name}: {advice}"
    )


def require_same_units(law: Law, data: Data) -> None:
    """Refuse a temperature that the data state in another unit. `use` is in the model's, so neither is converted."""
    for name, covariate in law.covariates.items():
        if name not in data.covariates:
            _offer_conversion(name, covariate, data)
        elif reason := _mismatch(name, covariate, data.labels.get(name)):
            if isinstance(covariate, Temperature):
                raise DataError(reason)
            warnings.warn(f"going by names alone, {reason}", ReliframeWarning, stacklevel=3)
        elif isinstance(covariate, Temperature) and covariate.unit == "K" and covariate.use is not None:
            _doubt_cold_use(name, covariate, data)


def warn_of_other_units(law: Law, labels: Mapping[str, str]) -> None:
    """For a model with no data, or one that is fitted already."""
    for name, covariate in law.covariates.items():
        if reason := _mismatch(name, covariate, labels.get(name)):
            warnings.warn(reason, ReliframeWarning, stacklevel=4)


def _offer_conversion(name: str, covariate: Covariate, data: Data) -> None:
    """Merely renaming such a column is the mistake that a plainer refusal invites."""
    if not isinstance(covariate, Temperature) or covariate.adjustable:
        return
    for other in data.covariates:
        label = data.labels.get(other, other)
        if (unit := unit_of(other, label)) and (names_temperature(other) or names_temperature(label)):
            raise DataError(
                f"the model needs the covariate {name!r}, but the data have {other!r}, in {UNITS[unit].name}: "
                f"make one from the other with data.in_celsius({other!r})"
            )


def _doubt_cold_use(name: str, covariate: Temperature, data: Data) -> None:
    column = data.covariates[name]
    if covariate.use < _COLDEST_USE and column.dtype.kind == "f" and column.min() > _COLDEST_ORDINARY_TEST:
        warnings.warn(
            f"the use temperature is {covariate.use:g} kelvins, far below the test's {column.min():g}; "
            f"if {covariate.use:g} °C was meant, give {covariate.use + 273.15:g}",
            ReliframeWarning,
            stacklevel=4,
        )
