"""A law's functions as array programs, and the search that inverts its cumulative hazard."""

import math
from functools import lru_cache
from typing import Any

import numpy as np

from reliframe.data.columns import Floats
from reliframe.expressions.arrays import ArrayProgram
from reliframe.expressions.calculus import gradient
from reliframe.expressions.graph import Node, variable
from reliframe.laws.law import Law
from reliframe.laws.moments import mean_of
from reliframe.laws.support import time_from
from reliframe.numerics.inversion import invert

_ARGUMENT = variable("target", 0, sign=1)
_WORKING = variable("target", 1)
_FOR_A_TABLE = 512


def _outputs(law: Law, name: str) -> tuple[Node, list[Node | None]]:
    if name == "inverse":
        return _ARGUMENT, [law.time_at(_ARGUMENT)]
    if name == "root":
        logged = law.at(time_from(law, _WORKING)).cumulative_hazard
        return _WORKING, [logged, *gradient(logged, [_WORKING])]
    if name == "time":
        return _WORKING, [time_from(law, _WORKING)]
    if name == "support":
        return _WORKING, list(map(law.lower, law.support))
    if name == "breaks":
        return _WORKING, [*law.breaks, *map(law.lower, law.inner_ends)]
    if name == "mean":
        return law.columns[0], [mean_of(law, law.columns[0])]
    return law.columns[0], [getattr(law.at(law.columns[0]), name)]


@lru_cache(maxsize=2048)
def program_of(law: Law, name: str) -> ArrayProgram | None:
    argument, outputs = _outputs(law, name)
    known = [output for output in outputs if output is not None]
    return ArrayProgram([argument, *law.coordinates, *law.columns[1:-1]], known) if known else None


def times_at(law: Law, inputs: list[Any], hazard: Floats) -> Floats:
    """Where the cumulative hazard has these values. `inputs` are the coordinates, and then the encoded covariates."""
    coordinates, covariates = inputs[: len(law.names)], inputs[len(law.names) :]
    shape = np.broadcast_shapes(hazard.shape, *map(np.shape, inputs))
    if (
        any(map(np.ndim, covariates))
        and not any(map(np.ndim, coordinates))
        and math.prod(shape) >= _FOR_A_TABLE
    ):
        settings = law.stresses.settings(covariates)
        if settings and math.prod(shape) >= _FOR_A_TABLE * len(settings[0]):
            # Many roots of one function are found from a table of it.
            hazard, codes, times = (
                np.broadcast_to(hazard, shape),
                np.broadcast_to(settings[1], shape),
                np.empty(shape),
            )
            for code, setting in enumerate(settings[0].tolist()):
                own = codes == code
                times[own] = times_at(law, [*coordinates, *setting], hazard[own])
            return times
    root, time = program_of(law, "root"), program_of(law, "time")
    assert root is not None and time is not None
    flat = [np.broadcast_to(each, shape).ravel() if np.ndim(each) else each for each in inputs]
    with np.errstate(all="ignore"):
        wanted = np.broadcast_to(np.log(hazard), shape).ravel()
        found = invert(root, wanted, flat, 1e-16 if law.t.is_positive else 1e-40).reshape(shape)
    return np.where(found == np.inf, np.inf, time(found, *inputs)[0])
