"""Parses a typed value. Nothing is executed: a served notebook must not run its visitors' code."""

from __future__ import annotations

import ast
from typing import Any

import reliframe
from reliframe import registry
from reliframe.data.histories import RampStress, StepStress
from reliframe.errors import DataError, ReliframeError
from reliframe.models.base import Model
from reliframe.models.relations import Relation

_LONGEST_LIST = 100_000
_HISTORIES = {cls.__name__: cls for cls in (StepStress, RampStress)}


class _Unparsable(Exception):
    pass


def parse(text: str, name: str, *, words: bool = False) -> Any:
    """A literal, `[0] * 9 + [5]`, a stress history, or a call of a model or plan class.

    With `words`, all but literals and histories is text.
    """
    text = text.strip()
    try:
        return _value(ast.parse(text, mode="eval").body, words)
    except ReliframeError:
        raise
    except (_Unparsable, SyntaxError, ValueError, TypeError, RecursionError, MemoryError) as error:
        if words and not any(f"{each}(" in text for each in _HISTORIES):
            return text
        cause = f" ({error})" if isinstance(error, TypeError) else ""
        raise DataError(
            f"{name}: cannot read {text!r}{cause}; write a number, a list such as [0, 0, 3] or [0] * 9 + [5], "
            "'text' in quotes, a dict, or a model or plan such as Weibull(scale=10, shape=2)"
        ) from None


def _value(node: ast.expr | None, words: bool) -> Any:
    match node:
        case ast.Constant(value=int() | float() | str() | None as value):
            return value
        case ast.UnaryOp(ast.USub(), ast.Constant(value=int() | float() as number)):
            return -number
        case ast.Name(word) if words:
            return word
        case ast.List(items):
            return [_value(each, words) for each in items]
        case ast.Tuple(items):
            return tuple(_value(each, words) for each in items)
        case ast.Dict(keys, values):
            return {_value(key, words): _value(each, words) for key, each in zip(keys, values, strict=True)}
        case ast.BinOp(left, ast.Add() | ast.Mult() as sign, right):
            return _combined(_value(left, words), sign, _value(right, words))
        case ast.Name() | ast.Attribute() if not words and isinstance(cls := _callable(node), type):
            # A class stands for a model, as in Mixture({"weak": Weibull, "main": Lognormal}).
            if issubclass(cls, Model):
                return cls
        case ast.Call(function, arguments, keywords) if not words or _history(function):
            options = {each.arg or "": _value(each.value, words) for each in keywords}
            return (_history(function) or _callable(function))(
                *(_value(each, words) for each in arguments), **options
            )
    raise _Unparsable


def _combined(left: Any, sign: ast.operator, right: Any) -> Any:
    match left, sign, right:
        case list(), ast.Add(), list():
            return left + right
        case (list(items), ast.Mult(), int(times)) | (int(times), ast.Mult(), list(items)):
            if len(repr(items)) * times <= 5 * _LONGEST_LIST:
                return items * times
    raise _Unparsable


def _history(node: ast.expr) -> Any:
    match node:
        case ast.Name(name) | ast.Attribute(ast.Name("rf" | "reliframe"), name):
            return _HISTORIES.get(name)
    return None


def _callable(node: ast.expr) -> Any:
    match node:
        case ast.Name(name) | ast.Attribute(ast.Name("rf" | "reliframe"), name):
            kinds = registry.models, registry.wrappers, registry.relations, registry.plans
            own = {cls.__name__: cls for kind in kinds for cls in kind.values()}
            found = own.get(name) if isinstance(node, ast.Name) else None
            found = found or vars(reliframe).get(name)
            if isinstance(found, type) and issubclass(found, Model | Relation | registry.plans.base):
                return found
        case ast.Attribute(owner, "given") if isinstance(model := _value(owner, False), Model):
            return model.given
    raise _Unparsable
