"""Writes the Cython source of a likelihood kernel.

No name or text of the user's reaches the source: variables are numbered, and constants are floats.

Rows come in blocks of LANES: the weights, then each column. `prepare` overwrites a block's raw columns
with the terms that depend on data alone. `evaluate` sums value, score and Hessian in one pass, with an
accumulator for each lane, so the loop vectorises without leave to reorder arithmetic.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

from reliframe.expressions.calculus import jet
from reliframe.expressions.graph import ZERO, Node, depends_on, ordered
from reliframe.expressions.primitives import expand
from reliframe.expressions.schedule import Integrals, Step, Tails, largest_parts, schedule
from reliframe.laws.law import Law

LANES = 8
# The rows whose incomplete gamma or beta functions are computed in one call, as in ext/special.pxi.
_TAIL_ROWS = 120

_PRELUDE = """\
# cython: language_level=3, cdivision=True, binding=False, auto_pickle=False
from libc.math cimport INFINITY, NAN, sqrt, fabs, erf, erfc
from libc.math cimport sin, cos, tan, asin, acos, atan, asinh, atanh

from kernel cimport Segment, Special, exp, expm1, log, log1p, vectorised

cdef const Special* special

def bind(size_t table):
    global special
    special = <const Special*>table
    return <size_t>prepare, <size_t>evaluate
"""


@dataclass(frozen=True)
class KernelSource:
    text: str
    widths: tuple[int, ...]
    """For each term, the columns that a block must have room for beside the weights."""


def _number(value: float) -> str:
    if math.isfinite(value):
        return f"({value!r})" if value < 0 else repr(value)
    return "NAN" if value != value else "INFINITY" if value > 0 else "(-INFINITY)"


class _Function:
    """One cdef function being written."""

    def __init__(self, signature: str, helpers: list[str]) -> None:
        self._signature, self._helpers = signature, helpers
        self._declarations = ["cdef Py_ssize_t block, lane"]
        self._lines: list[str] = []
        self.names: dict[Node, str] = {}
        self._count = 0

    def line(self, depth: int, text: str) -> None:
        self._lines.append("    " * depth + text)

    def declare(self, prefix: str, c_type: str = "double", size: int | None = None) -> str:
        self._count += 1
        name = f"{prefix}{self._count}"
        self._declarations.append(f"cdef {c_type} {name}" + (f"[{size}]" if size else ""))
        return name

    def name(self, value: Node) -> str:
        return _number(value.data) if value.op == "constant" else self.names[value]

    def assign(self, depth: int, value: Node, code: str) -> None:
        self.names[value] = self.declare("v")
        self.line(depth, f"{self.names[value]} = {code}")

    def compute(self, depth: int, steps: Sequence[Step]) -> None:
        for step in steps:
            if isinstance(step, Node):
                self.assign(depth, step, self._expression(step))
                continue
            if isinstance(step, Tails):
                # The routine may keep its last arguments after its results.
                results = self.declare("tails", size=len(step.results) + 5)
                self._lines.insert(0, f"    {results}[{len(step.results)}] = NAN")
                arguments = ", ".join(map(self.name, step.inputs))
                self.line(depth, f"special.{step.routine}({arguments}, {results})")
            else:
                assert isinstance(step, Integrals)
                results = self.declare("results", size=len(step.results))
                context = self.declare("context", size=len(step.inputs) + 1)
                for index, value in enumerate(step.inputs):
                    self.line(depth, f"{context}[{index}] = {self.name(value)}")
                self.line(
                    depth,
                    f"special.integrate({self._integrand(step)}, {context}, {len(step.bodies)}, {results})",
                )
            for index, result in enumerate(step.results):
                if result is not None:
                    self.assign(depth, result, f"{results}[{index}]")

    def _integrand(self, group: Integrals) -> str:
        position = len(self._helpers)
        self._helpers.append("")
        name = f"integrand{position}"
        inner = _Function(
            f"cdef vectorised {name}_lanes(const double* context, const double* y, double* out)",
            self._helpers,
        )
        for index, value in enumerate(group.inputs):
            inner.assign(1, value, f"context[{index}]")
        inner.line(1, f"for lane in range({LANES}):")
        inner.assign(2, group.bound, "y[lane]")
        inner.compute(2, group.steps)
        for index, body in enumerate(group.bodies):
            inner.line(2, f"out[{index * LANES} + lane] = {inner.name(body)}")
        self._helpers[position] = (
            f"{inner.text()}\ncdef void {name}(void* context, const double* y, double* out) noexcept nogil:\n"
            f"    {name}_lanes(<const double*>context, y, out)\n"
        )
        return name

    def _expression(self, value: Node) -> str:
        op, args = value.op, [self.name(arg) for arg in value.args]
        if op == "sum":
            parts = [
                {1.0: f"+ {arg}", -1.0: f"- {arg}"}.get(coefficient, f"+ {_number(coefficient)} * {arg}")
                for coefficient, arg in zip(value.data[1:], args, strict=True)
            ]
            if value.data[0]:
                parts.append(f"+ {_number(value.data[0])}")
            return " ".join(parts).removeprefix("+ ")
        if op in ("lgamma", "digamma", "trigamma", "tetragamma"):
            return f"special.{op}({args[0]})"
        forms = {
            "multiply": "{} * {}",
            "reciprocal": "1.0 / {}",
            "abs": "fabs({})",
            "less": "1.0 if {} < {} else 0.0",
            "select": "{1} if {0} != 0.0 else {2}",
        }
        return forms.get(op, op + "({})").format(*args)

    def text(self) -> str:
        body = [f"    {each}" for each in self._declarations] + self._lines + ["    return 0"]
        return "\n".join([f"{self._signature} noexcept nogil:", *body, ""])


def _over_blocks(function: _Function, blocks: str, count: str, width: int, ahead: Sequence[str] = ()) -> str:
    row = function.declare("row", "double*")
    function.line(2, f"for block in range({count}):")
    for text in ahead:
        function.line(0, text)
    function.line(3, f"{row} = {blocks} + block * {(width + 1) * LANES}")
    function.line(3, f"for lane in range({LANES}):")
    return row


def _write_prepare(function: _Function, term: int, columns: list[Node], width: int) -> None:
    function.names.clear()
    function.line(1, f"if term == {term}:")
    row = _over_blocks(function, "blocks", "count", width)
    for raw in (each for each in ordered(columns) if each.op == "variable" and depends_on(each, "row")):
        function.assign(4, raw, f"{row}[{(raw.data[1] + 1) * LANES} + lane]")
    function.compute(4, schedule(columns))
    for index, column in enumerate(columns):
        function.line(4, f"{row}[{(index + 1) * LANES} + lane] = {function.name(column)}")
    function.line(4, "pass")


def _load(function: _Function, depth: int, columns: list[Node], row: str) -> None:
    for index, column in enumerate(columns):
        function.assign(depth, column, f"{row}[{(index + 1) * LANES} + lane]")


def _tails_ahead(
    function: _Function, outputs: list[Node], columns: list[Node], blocks: str, count: str, width: int
) -> tuple[list[str], dict[Node, str]]:
    """Lines that compute the tails of special functions for several blocks at once, and where each result is.

    A call for each row would keep the whole loop over lanes from being vectorised.
    """
    known, group = {*function.names, *columns}, _TAIL_ROWS // LANES
    calls = [
        step
        for step in schedule(outputs, known)
        if isinstance(step, Tails) and all(isinstance(each, Node) for each in schedule(step.inputs, known))
    ]
    if not calls:
        return [], {}
    names, start = dict(function.names), len(function._lines)
    size, part = function.declare("size", "int"), function.declare("part", "Py_ssize_t")
    row = function.declare("row", "double*")
    function.line(3, f"if block % {group} == 0:")
    function.line(4, f"{size} = min({count} - block, {group})")
    function.line(4, f"for {part} in range({size}):")
    function.line(5, f"{row} = {blocks} + (block + {part}) * {(width + 1) * LANES}")
    function.line(5, f"for lane in range({LANES}):")
    _load(function, 6, columns, row)
    function.compute(6, schedule([each for call in calls for each in call.inputs], known))
    arguments = [[function.declare("argument", size=_TAIL_ROWS) for _ in call.inputs] for call in calls]
    for call, arrays in zip(calls, arguments, strict=True):
        for value, array in zip(call.inputs, arrays, strict=True):
            function.line(6, f"{array}[{part} * {LANES} + lane] = {function.name(value)}")
    places, starts = {}, []
    for call, arrays in zip(calls, arguments, strict=True):
        end = len(call.results) * _TAIL_ROWS
        tails = function.declare("tails", size=end + 5)
        starts.append(f"    {tails}[{end}] = NAN")
        function.line(4, f"special.{call.routine}_of_rows({size}, {', '.join(arrays)}, {tails})")
        for index, result in enumerate(call.results):
            if result is not None:
                places[result] = f"{tails}[{index * _TAIL_ROWS} + block % {group} * {LANES} + lane]"
    lines = function._lines[start:]
    function.names, function._lines = names, starts + function._lines[:start]
    return lines, places


def _write_sums(function: _Function, term: int, outputs: list[Node], columns: list[Node], width: int) -> None:
    function.line(1, f"if segments[{term}].count:")
    function.compute(2, schedule(largest_parts(outputs, "coordinate"), set(function.names)))
    blocks, count = f"segments[{term}].blocks", f"segments[{term}].count"
    ahead, tails = _tails_ahead(function, outputs, columns, blocks, count, width)
    row = _over_blocks(function, blocks, count, width, ahead)
    for value, code in tails.items():
        function.assign(4, value, code)
    _load(function, 4, columns, row)
    function.compute(4, schedule(outputs, set(function.names)))
    for index, output in enumerate(outputs):
        if output is not ZERO or index == 0:
            function.line(4, f"sums[{index * LANES} + lane] += {row}[lane] * {function.name(output)}")


def kernel_source(law: Law) -> KernelSource:
    coordinates = law.coordinates
    terms = law.observation.terms(law)
    jets = [expand(jet(term.value, coordinates)) for term in terms]
    size = len(jets[0])
    helpers: list[str] = []
    prepare = _Function("cdef vectorised prepare(int term, double* blocks, Py_ssize_t count)", helpers)
    evaluate = _Function(
        "cdef vectorised evaluate(const double* u, const Segment* segments, double* out)", helpers
    )
    evaluate._declarations.append(f"cdef double sums[{size * LANES}]")
    evaluate.line(1, f"for lane in range({size * LANES}):")
    evaluate.line(2, "sums[lane] = 0.0")
    for index, each in enumerate(law.inputs):
        evaluate.assign(1, each, f"u[{index}]")
    evaluate.compute(1, schedule(largest_parts(jets[0], "coordinate")))
    shared = dict(evaluate.names)
    widths = []
    for term, outputs in enumerate(jets):
        columns = largest_parts(outputs, "row")
        widths.append(max(len(columns), len(terms[term].columns)))
        _write_prepare(prepare, term, columns, widths[-1])
        evaluate.names = dict(shared)
        _write_sums(evaluate, term, outputs, columns, widths[-1])
    evaluate.line(1, f"for block in range({size}):")
    lanes = [f"sums[block * {LANES} + {lane}]" for lane in range(LANES)]
    while len(lanes) > 1:
        lanes = [
            f"({left} + {right})"
            for left, right in zip(lanes[: len(lanes) // 2], lanes[len(lanes) // 2 :], strict=True)
        ]
    evaluate.line(2, f"out[block] = {lanes[0]}")
    return KernelSource("\n".join([_PRELUDE, *helpers, prepare.text(), evaluate.text()]), tuple(widths))
