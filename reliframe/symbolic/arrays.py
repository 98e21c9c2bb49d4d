"""Evaluates graphs on NumPy arrays. Nothing is generated or compiled."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from reliframe import _runtime
from reliframe.data.columns import Floats
from reliframe.symbolic.schedule import GammaTails, Integrals, Step, schedule
from reliframe.symbolic.graph import Node
from reliframe.symbolic.primitives import expand


def _flat(array: Any) -> Floats:
    return np.ascontiguousarray(array, dtype=float).ravel()


def _native(name: str) -> Callable[[Any], Any]:
    return lambda x: _runtime.special(name, _flat(x)).reshape(np.shape(x))


_FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{op: getattr(np, op) for op in ("exp", "log", "expm1", "log1p", "sqrt", "abs", "sin", "cos", "tan")},
    **{op: getattr(np, "arc" + op[1:]) for op in ("asin", "acos", "atan", "asinh", "atanh")},
    **{op: _native(op) for op in ("erf", "erfc", "lgamma", "digamma", "trigamma", "tetragamma")},
    "multiply": np.multiply,
    "reciprocal": np.reciprocal,
    "less": lambda left, right: np.less(left, right).astype(float),
    "select": np.where,
}


class _Values(dict[Node, Any]):
    def __missing__(self, value: Node) -> Any:
        if value.op != "constant":
            raise KeyError(value)
        return value.data


def _apply(step: Node, args: list[Any]) -> Any:
    if step.op == "sum":
        total = None
        for coefficient, arg in zip(step.data[1:], args, strict=True):
            if total is not None and coefficient == -1:
                total = total - arg
            else:
                term = arg if coefficient == 1 else coefficient * arg
                total = term if total is None else total + term
        return total + step.data[0] if step.data[0] else total
    if step.op == "scipy":
        from scipy import special

        return np.real(getattr(special, step.data)(*args))
    return _FUNCTIONS[step.op](*args)


def _run(steps: Sequence[Step], values: _Values) -> None:
    for step in steps:
        if isinstance(step, Node):
            values[step] = _apply(step, [values[arg] for arg in step.args])
            continue
        inputs = np.broadcast_arrays(*(values[arg] for arg in step.inputs))
        flat = [_flat(each) for each in inputs]
        results = _runtime.gamma_tails(*flat) if isinstance(step, GammaTails) else _integrate(step, flat)
        for target, result in zip(step.results, results, strict=True):
            if target is not None:
                values[target] = result.reshape(inputs[0].shape if inputs else ())


def _integrate(group: Integrals, inputs: list[Floats]) -> Floats:
    """The rule of ext/quadrature.pxi, for all rows at once."""
    rows = len(inputs[0]) if inputs else 1
    totals = np.zeros((len(group.bodies), rows))
    pending = np.arange(rows)
    levels = _runtime.quadrature_levels()
    for level, (nodes, weights) in enumerate(levels):
        before = totals[0, pending]
        for part in np.array_split(pending, -(-len(pending) * len(nodes) // 200_000)):
            values = _Values(zip(group.inputs, (each[part, None] for each in inputs), strict=True))
            values[group.bound] = nodes
            _run(group.steps, values)
            bodies = np.array([np.broadcast_to(values[body], (len(part), len(nodes))) for body in group.bodies])
            vanished = (bodies[0] == 0) | ((nodes > _runtime.FAR_NODE) & ~np.isinf(bodies[0]))
            bodies[vanished & ~np.isfinite(bodies)] = 0.0
            totals[:, part] = totals[:, part] / 2 + bodies @ weights
        if level:
            tolerance = _runtime.QUADRATURE_TOLERANCES[level == len(levels) - 1]
            pending = pending[np.abs(totals[0, pending] - before) > tolerance * np.abs(totals[0, pending])]
            if not len(pending):
                break
    totals[:, pending] = np.nan
    return totals


class ArrayProgram:
    """Computes `outputs` from arrays for `inputs`, broadcast against each other."""

    def __init__(self, inputs: Sequence[Node], outputs: Sequence[Node]) -> None:
        self._inputs, self._outputs = list(inputs), expand(outputs)
        self._steps = schedule(self._outputs)

    def __call__(self, *arrays: Any) -> list[Any]:
        """An output that depends on only some of the inputs has only their shape."""
        values = _Values(zip(self._inputs, (np.asarray(each, dtype=float) for each in arrays), strict=True))
        with np.errstate(all="ignore"):
            _run(self._steps, values)
        return [values[output] for output in self._outputs]
