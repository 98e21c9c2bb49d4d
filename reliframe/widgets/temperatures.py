"""The menu for the unit of a column of temperatures."""

from __future__ import annotations

from collections.abc import Sequence

from reliframe.data.temperatures import UNITS, unit_of
from reliframe.errors import DataError
from reliframe.widgets.forms import Form

_UNSAID = "choose…"
# A test that is nowhere cooler than this is as likely to be in kelvins as in Celsius.
_HOTTEST_CELSIUS = 230


def choose_unit(form: Form, name: str, label: str, lowest: float, units: Sequence[str]) -> str:
    """It starts as the heading says. A wrong unit gives a wrong life that looks right, so a doubt must be settled."""
    start = unit_of(name, label) or ("C" if lowest < _HOTTEST_CELSIUS else _UNSAID)
    options = units if start in units else [_UNSAID, *units]
    unit = form.choice(
        f"{name}: unit", options, start, words=lambda key: UNITS[key].name if key in UNITS else key
    )
    if unit == _UNSAID:
        raise DataError(f"Choose the unit of the temperatures in {label!r}.")
    return unit
