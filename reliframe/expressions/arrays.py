"""Evaluates graphs on NumPy arrays. Nothing is generated or compiled.

Plain arithmetic on arrays of one shape is interpreted by the runtime, and all else by NumPy.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np

from reliframe import _runtime
from reliframe.data.columns import Floats
from reliframe.expressions.graph import Node, ordered
from reliframe.expressions.primitives import expand
from reliframe.expressions.schedule import Integrals, Scan, Step, Tails, schedule
from reliframe.expressions.tape import native_tape, needs_scipy

_FEW_VALUES = 200


def _flat(array: Any) -> Floats:
    return np.ascontiguousarray(array, dtype=float).ravel()


def _native(name: str) -> Callable[[Any], Any]:
    return lambda x: _runtime.special(name, _flat(x)).reshape(np.shape(x))


_FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{op: getattr(np, op) for op in ("exp", "log", "expm1", "log1p", "sqrt", "abs", "sin", "cos", "tan")},
    **{op: getattr(np, "arc" + op[1:]) for op in ("asin", "acos", "atan", "asinh", "atanh")},
    **{op: _native(op) for op in ("erf", "erfc", "lgamma", "digamma", "trigamma", "tetragamma")},
    "multiply": operator.mul,
    "reciprocal": np.reciprocal,
    "less": lambda left, right: np.less(left, right).astype(float),
    "select": np.where,
}


def _summing(offset: float, coefficients: Sequence[float]) -> Callable[..., Any]:
    def total(first: Any, *rest: Any) -> Any:
        result = first if coefficients[0] == 1 else coefficients[0] * first
        for coefficient, term in zip(coefficients[1:], rest, strict=True):
            result = (
                result + term
                if coefficient == 1
                else result - term
                if coefficient == -1
                else result + coefficient * term
            )
        return result + offset if offset else result

    return total


def _from_scipy(name: str) -> Callable[..., Any]:
    from scipy import special

    return lambda *args: np.real(getattr(special, name)(*args))


def _several(function: Callable[[list[Floats]], Floats]) -> Callable[..., Any]:
    def results(*args: Any) -> list[Floats]:
        arrays = np.broadcast_arrays(*args)
        return [
            each.reshape(arrays[0].shape if arrays else ())
            for each in function([_flat(each) for each in arrays])
        ]

    return results


class _Routine:
    """Steps made ready to run. An array is dropped after its last use, so the next one reuses its memory."""

    def __init__(self, inputs: Sequence[Node], steps: Sequence[Step], outputs: Sequence[Node]) -> None:
        slots: dict[Node | None, int] = {value: index for index, value in enumerate(inputs)}

        def placed(values: Iterable[Node | None]) -> list[int]:
            return [slots.setdefault(value, len(slots)) for value in values]

        calls: list[tuple[Callable[..., Any], list[int], int | list[int]]] = []
        for step in steps:
            if not isinstance(step, Node):
                calls.append((_several(_many(step)), placed(step.inputs), placed(step.results)))
                continue
            if step.op == "sum":
                function = _summing(step.data[0], step.data[1:])
            else:
                function = _from_scipy(step.data) if step.op == "scipy" else _FUNCTIONS[step.op]
            calls.append((function, placed(step.args), placed([step])[0]))
        self._outputs = placed(outputs)
        last_use = {slot: index for index, call in enumerate(calls) for slot in call[1]} | dict.fromkeys(
            self._outputs
        )
        self._calls = [
            (*call, [slot for slot in call[1] if last_use[slot] == index]) for index, call in enumerate(calls)
        ]
        self._rest = [value.data if value and value.op == "constant" else None for value in slots][
            len(inputs) :
        ]

    def __call__(self, arrays: Iterable[Any]) -> list[Any]:
        values = [*arrays, *self._rest]
        for function, args, target, dead in self._calls:
            result = function(*[values[slot] for slot in args])
            if isinstance(target, int):
                values[target] = result
            else:
                for slot, each in zip(target, result, strict=True):
                    values[slot] = each
            for slot in dead:
                values[slot] = None
        return [values[slot] for slot in self._outputs]


def _many(group: Integrals | Tails | Scan) -> Callable[[list[Floats]], Floats]:
    if isinstance(group, Tails):
        return lambda flat: getattr(_runtime, group.routine)(*flat)
    if isinstance(group, Scan):
        tape = native_tape(group.inputs, [group.result], [group])
        return lambda flat: tape.map(np.array(flat))
    return partial(
        _integrate, _Routine([group.bound, *group.inputs], group.steps, group.bodies), len(group.bodies)
    )


def _integrate(integrands: _Routine, count: int, inputs: list[Floats]) -> Floats:
    """The rule of ext/quadrature.pxi, for all rows at once."""
    rows = len(inputs[0]) if inputs else 1
    totals = np.zeros((count, rows))
    pending = np.arange(rows)
    levels = _runtime.quadrature_levels()
    for level, (nodes, weights) in enumerate(levels):
        before = totals[0, pending]
        for part in np.array_split(pending, min(len(pending), 1 + len(pending) * len(nodes) // 30_000) or 1):
            found = integrands([nodes, *(each[part, None] for each in inputs)])
            bodies = np.array([np.broadcast_to(each, (len(part), len(nodes))) for each in found])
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
        self._inputs, self._outputs = inputs, expand(outputs)
        self._steps = schedule(self._outputs)
        self._tape, self._special = None, None
        self._is_long = any(each.op == "compound" for each in ordered(outputs)) and not needs_scipy(outputs)
        if all(isinstance(step, Node) for step in self._steps):
            # What only SciPy can compute is done first, and given to the tape as more inputs.
            special = [step for step in self._steps if isinstance(step, Node) and step.op == "scipy"]
            steps = schedule(self._outputs, set(special)) if special else self._steps
            self._tape = native_tape([*inputs, *special], self._outputs, steps)
            self._special = _Routine(inputs, schedule(special), special) if special else None

    @cached_property
    def _routine(self) -> _Routine:
        return _Routine(self._inputs, self._steps, self._outputs)

    @cached_property
    def _one_by_one(self) -> Callable[..., Any]:
        tape = native_tape(self._inputs, self._outputs, self._steps)
        return _several(lambda flat: tape.map(np.array(flat)))

    def __call__(self, *arrays: Any) -> list[Any]:
        """An output that depends on only some of the inputs has only their shape."""
        if self._tape is not None and self._special is None:
            outputs = _runtime.run_on_arrays(self._tape, arrays)
            return self._by_numpy(self._routine, arrays) if outputs is None else outputs
        if self._tape is not None and self._special is not None and _one_shape(arrays):
            return _runtime.run_on_arrays(self._tape, [*arrays, *self._by_numpy(self._special, arrays)]) or []
        # A compound is hundreds of operations, and on a few values NumPy's time is all in its calls.
        if self._is_long and 0 < math.prod(np.broadcast_shapes(*map(np.shape, arrays))) <= _FEW_VALUES:
            return [each[()] for each in self._one_by_one(*arrays)]
        return self._by_numpy(self._routine, arrays)

    @staticmethod
    def _by_numpy(routine: _Routine, arrays: Sequence[Any]) -> list[Any]:
        with np.errstate(all="ignore"):
            # [()] turns a single number into a NumPy scalar, whose arithmetic is far quicker.
            return routine([np.asarray(each, dtype=float)[()] for each in arrays])


def _one_shape(arrays: Sequence[Any]) -> bool:
    return len({np.shape(each) for each in arrays if not isinstance(each, float)} - {()}) < 2


def make_tape(inputs: Sequence[Node], outputs: Sequence[Node]) -> _runtime.Tape:
    """A native program, which calls back to NumPy only for functions that SciPy alone has."""
    if not needs_scipy(outputs):
        outputs = expand(outputs)
        return native_tape(inputs, outputs, schedule(outputs))
    code, results = np.zeros(0, np.int32), np.zeros(len(outputs), np.int32)
    return _runtime.Tape(code, np.zeros(len(inputs)), len(inputs), results, ArrayProgram(inputs, outputs))
