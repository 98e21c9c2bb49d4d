"""What Jupyter shows of each kind of object. Importing a module registers its kinds with `render`."""

from reliframe.display.html import (
    adequacy,
    assurance,
    derivations,
    designs,
    forecasts,
    groups,
    inputs,
    results,
)
from reliframe.display.markup import render

__all__ = [
    "adequacy",
    "assurance",
    "derivations",
    "designs",
    "forecasts",
    "groups",
    "inputs",
    "render",
    "results",
]
