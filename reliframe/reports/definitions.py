"""The source of a user's class or function, with the imports, constants and helpers that it reads."""

import ast
import inspect
import linecache
import sys
import textwrap
from collections.abc import Callable
from types import FunctionType
from typing import Any, NamedTuple

from reliframe.core.description import UnknownCall


class Definition(NamedTuple):
    imports: list[str]
    statements: list[str]
    expression: str
    """What then stands for it."""


def _functions(made: Any) -> list[FunctionType]:
    """Those that were written in it. Only a function knows the file, or the notebook's cell, that it is from."""
    members = (
        [getattr(each, "fget", each) for each in vars(made).values()] if isinstance(made, type) else [made]
    )
    found = [inspect.unwrap(getattr(each, "__func__", each)) for each in members if callable(each)]
    return [
        each for each in found if inspect.isfunction(each) and linecache.getlines(each.__code__.co_filename)
    ]


def _node_of(made: Any) -> tuple[Any, str]:
    """The innermost definition of that name round its first function, and its text."""
    for function in _functions(made):
        text, line = (
            "".join(linecache.getlines(function.__code__.co_filename)),
            function.__code__.co_firstlineno,
        )
        try:
            nodes: list[Any] = list(ast.walk(ast.parse(text)))
        except SyntaxError:
            continue
        if made.__name__ == "<lambda>":
            found = [each for each in nodes if isinstance(each, ast.Lambda) and each.lineno == line]
            if len(found) == 1:
                return found[0], ast.unparse(found[0])
            break
        for node in reversed(nodes):
            if isinstance(node, ast.ClassDef | ast.FunctionDef) and node.name == made.__name__:
                first = min(each.lineno for each in [node, *node.decorator_list])
                if first <= line <= (node.end_lineno or 0):
                    return node, textwrap.dedent("\n".join(text.split("\n")[first - 1 : node.end_lineno]))
    raise UnknownCall


def _read_names(node: ast.AST) -> list[str]:
    names = [each for each in ast.walk(node) if isinstance(each, ast.Name)]
    own = {each.arg for each in ast.walk(node) if isinstance(each, ast.arg)}
    own |= {each.id for each in names if isinstance(each.ctx, ast.Store)}
    return list(dict.fromkeys(each.id for each in names if each.id not in own))


def definition_of(made: Any, written: Callable[[Any], str]) -> Definition:
    """`written` gives the expression for any other value. Raises UnknownCall if some source cannot be found."""
    node, source = _node_of(made)
    scope: dict[str, Any] = {}
    for function in _functions(made):
        scope |= {**function.__globals__, **inspect.getclosurevars(function).nonlocals}
    imports, statements = [], []
    for name in _read_names(node):
        if name not in scope or (value := scope[name]) is made:
            continue
        home, own_name = str(getattr(value, "__module__", "__main__")), getattr(value, "__name__", "")
        if inspect.ismodule(value):
            imports.append(f"import {own_name}" + (f" as {name}" if name != own_name else ""))
        elif (
            home not in ("__main__", made.__module__)
            and getattr(sys.modules.get(home), own_name, None) is value
        ):
            imports.append(f"from {home} import {own_name}" + (f" as {name}" if name != own_name else ""))
        elif (expression := written(value)) != name:
            statements.append(f"{name} = {expression}")
    if isinstance(node, ast.Lambda):
        return Definition(imports, statements, source)
    return Definition(imports, [*statements, source], made.__name__)
