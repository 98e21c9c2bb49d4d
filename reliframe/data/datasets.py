"""Published life data to try the library on."""

from dataclasses import dataclass

import numpy as np

from reliframe.data.life import LifeData
from reliframe.errors import DataError

__all__ = ["describe", "load", "names"]


@dataclass(frozen=True)
class _Example:
    what: str
    units: str
    credit: str


_EXAMPLES = {
    "capacitor": _Example(
        "64 glass capacitors, eight at each of two temperatures and four voltages. "
        "Each group's test ended at its fourth failure.",
        "Times are in hours, temp_c in degrees Celsius and volts in volts.",
        "Zelen (1959)",
    ),
    "cracks": _Example(
        "167 turbine parts, inspected for cracks on eight occasions.",
        "Times are in days.",
        "Nelson (1982)",
    ),
    "genfan": _Example(
        "70 diesel generator fans in service, of which 12 failed.",
        "Times are in hours.",
        "Nelson (1982)",
    ),
    "ifluid": _Example(
        "41 times to the breakdown of an insulating fluid, at four voltages.",
        "Times are in minutes and kv in kilovolts.",
        "Nelson (1990)",
    ),
    "imotor": _Example(
        "40 specimens of motor insulation, ten at each of four temperatures.",
        "Times are in hours and temp_c in degrees Celsius.",
        "Nelson (1990)",
    ),
    "turbine": _Example(
        "432 turbine wheels, each inspected once and found either cracked or sound.",
        "Times are in hundreds of hours.",
        "Nelson (1982)",
    ),
}


def names() -> tuple[str, ...]:
    """The names that `load` and `describe` take."""
    return tuple(_EXAMPLES)


def describe(name: str) -> str:
    """What a data set holds, its units, and who published it."""
    example = _example(name)
    return f"{example.what} {example.units} Published by {example.credit}; as listed in R's survival package."


def load(name: str) -> LifeData:
    """One of the example data sets, such as `load("genfan")`."""
    from importlib.resources import files

    note = f"{name}: {describe(name)}"
    header, *rows = (files("reliframe.data") / "examples" / f"{name}.csv").read_text("ascii").splitlines()
    table = dict(zip(header.split(","), np.loadtxt(rows, delimiter=",").T, strict=True))
    if "lower" in table:
        return LifeData.intervals(table["lower"], table["upper"], table["count"]).with_notes(note)
    time, failed = table.pop("time"), table.pop("failed", None)
    return LifeData(time, failed=failed, covariates=table).with_notes(note)


def _example(name: str) -> _Example:
    if not isinstance(name, str) or name not in _EXAMPLES:
        raise DataError(f"there is no example data set {name!r}; choose from {', '.join(_EXAMPLES)}")
    return _EXAMPLES[name]
