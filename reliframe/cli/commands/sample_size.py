"""`reliframe sample-size`: the fewest units for a precision."""

import ast
import operator
import re
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from typing import Any

import reliframe
from reliframe import registry
from reliframe.cli import designs
from reliframe.cli.calls import find_class, parse_call
from reliframe.errors import DataError
from reliframe.plans import Plan
from reliframe.specification.parsing import parse

SUMMARY = "find how many units a test needs for a stated precision"
_ARITHMETIC: dict[type, Callable[[Any, Any], Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.FloorDiv: operator.floordiv,
}


def add_arguments(command: ArgumentParser) -> None:
    add = command.add_argument
    meaning = "a plan in terms of n: 'TypeI(n, end=1000)', 'TypeII(n, failures=n // 2)', or type-i:end=1000"
    add("--plan", required=True, help=meaning)
    wanted = command.add_mutually_exclusive_group().add_argument
    wanted("--precision", type=float, help="the limits are to be within this factor (default: 1.5)")
    wanted("--margin", type=float, help="or within plus or minus this")
    designs.add_arguments(command)


class _WithUnits(ast.NodeTransformer):
    """Puts a number for n, and does the arithmetic on it. Nothing is executed."""

    def __init__(self, n: int) -> None:
        self.n = n

    def visit_Name(self, node: ast.Name) -> ast.AST:
        return ast.Constant(self.n) if node.id == "n" else node

    def visit_BinOp(self, node: ast.BinOp) -> ast.AST:
        self.generic_visit(node)
        match node.left, node.right, _ARITHMETIC.get(type(node.op)):
            case ast.Constant(int() | float() as left), ast.Constant(int() | float() as right), rule if rule:
                return ast.Constant(rule(left, right))
        return node


def _maker(text: str) -> Callable[[int], Plan]:
    if not re.match(r"\s*[\w.]+\(", text):
        cls = find_class(text, registry.plans)
        return lambda n: parse_call(text, cls, n=n).make()
    if not re.search(r"\bn\b(?! *=)", text):
        raise DataError(
            f"--plan needs n for the number of units, as in 'TypeI(n, end=1000)', but is {text!r}"
        )
    return lambda n: parse(ast.unparse(_WithUnits(n).visit(ast.parse(text.strip(), mode="eval"))), "--plan")


def run(options: Namespace) -> str:
    model, target, at = designs.chosen(options)
    if target is None:
        raise DataError("give a target: --quantile, --reliability, --mean or --target")
    goal = {"precision": options.precision, "margin": options.margin, "level": options.level}
    result = reliframe.sample_size(_maker(options.plan), model, target, at=at, rng=options.seed, **goal)
    return designs.report(options, result, units=result.units)
