"""Turns a graph into instructions for the interpreter in `ext/`, which needs no compiler and no GIL.

Scalar code acts on numbers, as a target does on one set of parameters. Block code acts on many numbers at once with
vector instructions: on a sample's rows, or on an integral's nodes. Both address one memory, in which numbers
have the places from 0 up, and blocks those below 0.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from reliframe import _runtime
from reliframe.expressions.graph import ONE, ZERO, Node, constant, depends_on, ordered, split_scale
from reliframe.expressions.schedule import Integrals, Scan, Step, Tails


def needs_scipy(outputs: Sequence[Node]) -> bool:
    return any(value.op == "scipy" for value in ordered(outputs))


def _operands(step: Step) -> Sequence[Node]:
    return step.args if isinstance(step, Node) else step.inputs


def _results(step: Step) -> list[Node]:
    return [step] if isinstance(step, Node) else [each for each in step.results if each is not None]


class Writer:
    """Writes scalar code, and lays out the memory. The inputs have its first places."""

    def __init__(self, inputs: Sequence[Node]) -> None:
        self.code: list[int] = []
        self._inputs, self._initial, self._blocks = len(inputs), [0.0] * len(inputs), 0
        self._places: dict[Node | None, int] = {value: index for index, value in enumerate(inputs)}

    def reserve(self, *initial: float) -> int:
        self._initial += initial
        return len(self._initial) - len(initial)

    def reserve_block(self) -> int:
        self._blocks += 1
        return -self._blocks * _runtime.BLOCK_WIDTH

    def place(self, value: Node | None) -> int:
        if value not in self._places:
            self._places[value] = self.reserve(value.data if value and value.op == "constant" else 0.0)
        return self._places[value]

    def apart(self, steps: Sequence[Step]) -> list[int]:
        """The code for these steps, which is not added to `code`."""
        outer, self.code = self.code, []
        self.write(steps)
        inner, self.code = self.code, outer
        return inner

    def _emit(self, op: str, *values: Node | None) -> None:
        self.code += [_runtime.OPCODES[op], *map(self.place, values)]

    def write_sum(self, place: int, offset: float, terms: Sequence[tuple[float, Node]]) -> None:
        self.code += [_runtime.OPCODES["sum"], place, self.place(constant(offset)), len(terms)]
        for coefficient, term in terms:
            self.code += [self.place(constant(coefficient)), self.place(term)]

    def _write_integrals(self, group: Integrals) -> None:
        block = BlockWriter(self, {})
        block.write(group.steps, given=group.bound)
        code, (bound, *bodies) = block.finish(group.bodies)
        self.code += [_runtime.OPCODES["integral"], bound, len(bodies), *bodies]
        self.code += [*map(self.place, group.results), len(code), *code]

    def write(self, steps: Sequence[Step]) -> None:
        for step in steps:
            if isinstance(step, Tails):
                self._emit(step.routine, *step.inputs, *step.results)
                # The routine's own places: its results, and then what it remembers of its last arguments.
                self.code.append(self.reserve(*[math.nan] * (len(step.results) + 5)))
            elif isinstance(step, Scan):
                (bound, body, limit), inner = step.result.args, self.apart(step.steps)
                self._emit("scan", bound)
                self.code += [step.result.data, *map(self.place, (body, limit, step.result))]
                self.code += [len(inner), *inner]
            elif isinstance(step, Integrals):
                self._write_integrals(step)
            elif step.op == "sum":
                terms = list(zip(step.data[1:], step.args, strict=True))
                self.write_sum(self.place(step), step.data[0], terms)
            else:
                self._emit(step.op, step, *step.args)

    def tape(self, outputs: Sequence[Node]) -> _runtime.Tape:
        results = np.array([self.place(output) for output in outputs], np.int32)
        code, initial = np.array(self.code, np.int32), np.array(self._initial)
        return _runtime.Tape(code, initial, self._inputs, results, None, self._blocks)


class _Instruction(NamedTuple):
    """Block code before its blocks have places. `encode` takes those of the blocks that it writes and reads."""

    writes: Sequence[Hashable]
    reads: Sequence[Hashable]
    encode: Callable[[list[int], list[int]], list[int]]


def _encode(op: str, numbers: Sequence[int], writes: list[int], reads: list[int]) -> list[int]:
    code = [0] * _runtime.BLOCK_INSTRUCTION_LENGTH
    code[0] = _runtime.BLOCK_OPCODES[op]
    code[1 : 1 + len(writes)] = writes
    code[2 : 2 + len(reads)] = reads
    code[5 : 5 + len(numbers)] = numbers
    return code


class Summand(NamedTuple):
    """A number times one or two blocks, which one instruction multiplies and adds up over the rows."""

    number: Node
    factors: tuple[Node, ...]

    @classmethod
    def of(cls, value: Node, columns: Collection[Node]) -> Summand:
        """`columns` are held by the rows, and so are not taken apart."""
        scale, rest = (1.0, value) if value in columns else split_scale(value)
        number, factors = constant(scale), [rest]
        for _ in range(2):
            if len(factors) == 1 and factors[0].op == "multiply" and factors[0] not in columns:
                steady, varying = sorted(factors[0].args, key=lambda each: depends_on(each, "row"))
                if depends_on(steady, "row"):
                    factors = [steady, varying]
                elif number.op == "constant" and depends_on(varying, "row"):
                    number, factors = number * steady, [varying]
        return cls(number, tuple(factors))


class BlockWriter:
    """Writes one run of block code. What does not vary along the block goes to the scalar code, which runs first.

    `columns` are the values that packed rows hold, with their columns' numbers.
    """

    def __init__(self, scalar: Writer, columns: Mapping[Node, int]) -> None:
        self._scalar, self._columns = scalar, columns
        self._instructions: list[_Instruction] = []
        self._varying, self._in_blocks = set(columns), set[Node]()
        self._given: list[Node] = []
        self._minus_zero = scalar.reserve(-0.0)
        self.hoisted: set[Node] = set()
        """What the scalar code computes for it."""

    def _emit(self, op: str, out: Hashable, reads: Sequence[Hashable] = (), *numbers: int) -> None:
        writes = [] if out is None else [out]
        self._instructions.append(_Instruction(writes, reads, partial(_encode, op, numbers)))

    def _block(self, value: Node) -> Node:
        """`value`, once it is sure to be in a block."""
        if value not in self._in_blocks:
            self._in_blocks.add(value)
            if value in self._columns:
                self._emit("load", value, (), self._columns[value])
            else:
                self._emit("spread", value, (), self._scalar.place(value))
        return value

    def _write_linear(self, out: Node, terms: list[tuple[Node, Node]], offset: int) -> None:
        """Σ number · block, three terms at a time. Adding −0 changes no number."""
        waiting: list[tuple[Node, Hashable]] = [(number, self._block(block)) for number, block in terms]
        while waiting:
            now, waiting = waiting[:3], waiting[3:]
            numbers = [self._scalar.place(number) for number, _ in now] + [0] * (3 - len(now))
            result, added = (object(), self._minus_zero) if waiting else (out, offset)
            self._emit(f"sum{len(now)}", result, [block for _, block in now], *numbers, added)
            if waiting:
                waiting.insert(0, (ONE, result))

    def _write_sum(self, step: Node) -> None:
        terms = list(zip(step.data[1:], step.args, strict=True))
        steady = [term for term in terms if term[1] not in self._varying]
        if steady:
            offset = self._scalar.reserve(0.0)
            self._scalar.write_sum(offset, step.data[0], steady)
        else:
            offset = self._scalar.place(constant(step.data[0])) if step.data[0] else self._minus_zero
        varying = [(constant(number), term) for number, term in terms if term in self._varying]
        self._write_linear(step, varying, offset)

    def _write_each(self, step: Step) -> None:
        inputs = [self._block(each) for each in _operands(step) if each in self._varying]
        results, inner = _results(step), self._scalar.apart([step])
        numbers = [self._scalar.place(each) for each in inputs + results]

        def encode(writes: list[int], reads: list[int]) -> list[int]:
            pairs = [place for pair in zip(reads + writes, numbers, strict=True) for place in pair]
            return [_runtime.BLOCK_OPCODES["each"], len(reads), len(writes), len(inner), *pairs, *inner]

        self._instructions.append(_Instruction(results, inputs, encode))

    def _write_tails(self, step: Tails) -> None:
        def encode(writes: list[int], reads: list[int]) -> list[int]:
            places = iter(writes)
            results = [0 if each is None else next(places) for each in step.results]
            return [_runtime.BLOCK_OPCODES[step.routine], *reads, *results]

        self._instructions.append(_Instruction(_results(step), list(map(self._block, step.inputs)), encode))

    def _write_step(self, step: Step) -> None:
        if isinstance(step, Tails):
            self._write_tails(step)
        elif not isinstance(step, Node) or (step.op != "sum" and step.op not in _runtime.BLOCK_OPCODES):
            self._write_each(step)
        elif step.op == "sum":
            self._write_sum(step)
        elif step.op == "multiply" and not self._varying.issuperset(step.args):
            number, block = sorted(step.args, key=self._varying.__contains__)
            self._write_linear(step, [(number, block)], self._minus_zero)
        else:
            self._emit(step.op, step, [self._block(each) for each in step.args])

    def write(self, steps: Sequence[Step], given: Node | None = None, sums: Sequence[Summand] = ()) -> None:
        """`given` is a block that the caller fills. `sums` are added up over the rows, with their weights."""
        if given is not None:
            self._given.append(given)
            self._varying.add(given)
            self._in_blocks.add(given)
        # Each is added as soon as its factors are known, which frees their blocks.
        known_after = {value: index for index, step in enumerate(steps) for value in _results(step)}
        due: dict[int, list[tuple[int, Summand]]] = {}
        for output, summand in enumerate(sums):
            if summand.number is not ZERO:
                index = max(known_after.get(each, -1) for each in summand.factors)
                # One that needs no step waits until its columns have been loaded for others.
                due.setdefault(index if index >= 0 else len(steps), []).append((output, summand))
        for index, step in enumerate([*steps, None]):
            if step is not None:
                self._write_or_hoist(step)
            for output, (number, factors) in due.get(index, ()):
                op = "accumulate_product" if len(factors) == 2 else "accumulate_scaled"
                blocks = [self._block(each) for each in factors]
                self._emit(op, None, blocks, output, self._scalar.place(number))

    def _write_or_hoist(self, step: Step) -> None:
        if self._varying.isdisjoint(_operands(step)):
            self._scalar.write([step])
            self.hoisted.update(_results(step))
        else:
            self._write_step(step)
            self._varying.update(_results(step))
            self._in_blocks.update(_results(step))

    def store(self, columns: Mapping[Node, int]) -> None:
        """Overwrite columns of the rows, after all that is needed has been read."""
        for value in [self._block(each) for each in columns]:
            self._emit("store", None, [value], columns[value])

    def finish(self, kept: Sequence[Node] = ()) -> tuple[list[int], list[int]]:
        """The code, with the places of the given block and of those `kept` to its end.

        A block's place is used again after its last reading, so that all of them stay in the processor's cache.
        """
        self._emit("end", None)
        end = self._instructions.pop()
        self._instructions.append(end._replace(reads=[self._block(each) for each in kept]))
        last = {value: index for index, each in enumerate(self._instructions) for value in each.reads}
        places: dict[Hashable, int] = {value: self._scalar.reserve_block() for value in self._given}
        free: list[int] = []
        code: list[int] = []
        for index, (writes, reads, encode) in enumerate(self._instructions[:-1]):
            free += [places[value] for value in dict.fromkeys(reads) if last[value] == index]
            for value in writes:
                places[value] = free.pop() if free else self._scalar.reserve_block()
            code += encode([places[value] for value in writes], [places[value] for value in reads])
        return code + end.encode([], []), [places[value] for value in (*self._given, *kept)]


def native_tape(inputs: Sequence[Node], outputs: Sequence[Node], steps: Sequence[Step]) -> _runtime.Tape:
    writer = Writer(inputs)
    writer.write(steps)
    return writer.tape(outputs)
