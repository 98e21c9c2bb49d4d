"""Writes a likelihood as a tape, which the runtime interprets on the same blocks of rows as a kernel reads.

The work is divided as in `source`: what depends on data alone is computed once, when a sample is packed, and what
depends on parameters alone once in each evaluation.
"""

from __future__ import annotations

from collections.abc import Sequence

from reliframe import _runtime
from reliframe.expressions.calculus import jet
from reliframe.expressions.graph import Node, ordered
from reliframe.expressions.primitives import expand
from reliframe.expressions.schedule import Integrals, Step, largest_parts, schedule
from reliframe.expressions.tape import BlockWriter, Summand, Writer
from reliframe.laws.law import Law
from reliframe.laws.observation import Term

# About how many nodes an integral needs.
_USUAL_NODES = 200


def _operations(steps: Sequence[Step]) -> int:
    return sum(_USUAL_NODES * _operations(each.steps) if isinstance(each, Integrals) else 1 for each in steps)


def interpreted_kernel(law: Law, terms: Sequence[Term]) -> tuple[_runtime.Kernel, int]:
    """The tape in a kernel's place, and its length: the operations for one row, on average over the terms."""
    writer, shared, length = Writer(law.inputs), set[Node](), 0
    widths, starts = [], []
    for term in terms:
        outputs = expand(jet(term.value, law.coordinates))
        columns = {value: index + 1 for index, value in enumerate(largest_parts(outputs, "row"))}
        widths.append(max(len(columns), len(term.columns)))
        raw = {each: each.data[1] + 1 for each in ordered(columns) if _is_raw(each)}
        prepare, evaluate = BlockWriter(writer, raw), BlockWriter(writer, columns)

        # Four parts follow each other: scalar and block code to prepare the rows, and the same to evaluate them.
        first = len(writer.code)
        prepare.write(schedule(list(columns)))
        prepare.store(columns)
        second = len(writer.code)
        writer.code += prepare.finish()[0]
        third, sums = len(writer.code), [Summand.of(each, columns) for each in outputs]
        needed = [value for each in sums for value in (each.number, *each.factors)]
        steps = schedule(needed, shared.union(columns))
        evaluate.write(steps, sums=sums)
        starts.append((first, second, third, len(writer.code)))
        writer.code += evaluate.finish()[0]
        if term is terms[0]:
            # The first term's scalar code always runs.
            shared = evaluate.hoisted
        length += _operations([each for each in steps if not _is_hoisted(each, evaluate)])
    kernel = _runtime.Kernel(
        len(law.names), terms, widths, tape=writer.tape([]), starts=starts, numbers=len(law.numbers)
    )
    return kernel, length // len(terms)


def _is_raw(value: Node) -> bool:
    return value.op == "variable" and value.data[0] == "row"


def _is_hoisted(step: Step, block: BlockWriter) -> bool:
    return not block.hoisted.isdisjoint([step] if isinstance(step, Node) else step.results)
