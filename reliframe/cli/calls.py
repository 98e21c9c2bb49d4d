"""Parses a class and its arguments from the text of one flag: NAME:VALUE,KEY=VALUE."""

import re
from collections.abc import Mapping
from typing import Any

from reliframe.core.description import Argument, Call, Parameter, describe
from reliframe.errors import DataError
from reliframe.registry import Registry
from reliframe.specification.parsing import parse

_BRACKETS = {"(": 1, "[": 1, "{": 1, ")": -1, "]": -1, "}": -1}


def find_class(text: str, known: Registry, usable: Mapping[str, type] | None = None) -> type[Any]:
    """The class that the text names, which must be one of the `usable` if they are given."""
    name = text.partition(":")[0].strip()
    cls = known.find(name)
    if usable is not None and cls not in usable.values():
        raise DataError(f"{name!r} cannot be given in this way; choose from {', '.join(usable)}")
    return cls


def items_of(text: str) -> list[str]:
    """Split at the commas that are outside quotes and brackets."""
    items, depth = [""], 0
    for token in re.findall(r"""'[^']*'|"[^"]*"|.""", text):
        depth += _BRACKETS.get(token, 0)
        if token == "," and depth == 0:
            items.append("")
        else:
            items[-1] += token
    return [item.strip() for item in items if item.strip()]


def _value(text: str, name: str, argument: Argument) -> Any:
    """A word where a number or a switch belongs is refused here, as a plugin's class may not check."""
    value = parse(text, name, words=True)
    if argument.choices and value not in argument.choices:
        raise DataError(f"{name} must be one of {', '.join(map(str, argument.choices))}, not {text!r}")
    if argument.type is bool and not isinstance(value, bool):
        raise DataError(f"{name} must be True or False, not {text!r}")
    if argument.type in (int, float) and str not in argument.types and isinstance(value, str):
        raise DataError(f"{name} must be a number, not {text!r}")
    if argument.types == (float,) and type(value) is int:
        return float(value)
    return text if argument.types == (str,) and not isinstance(value, str) else value


def _arguments(items: list[str], offered: Mapping[str, Argument]) -> dict[str, Any]:
    named = {name: each for name, each in offered.items() if not each.variadic}
    unnamed = (name for name, each in named.items() if each.kind is not Parameter.KEYWORD_ONLY)
    rest = next((each for each in offered.values() if each.kind is Parameter.VAR_KEYWORD), None)
    values: dict[str, Any] = {}
    for item in items:
        keyed = re.fullmatch(r"([\w-]+) *= *(.*)", item)
        name, text = (keyed[1].replace("-", "_"), keyed[2]) if keyed else (next(unnamed, ""), item)
        if name in values:
            raise DataError(f"{name} is given twice")
        if name in named:
            values[name] = _value(text, name, named[name])
        elif name and rest is not None:
            values.setdefault(rest.name, {})[name] = _value(text, name, rest)
        else:
            raise DataError(
                f"there is no argument {name!r}" if name else f"{item!r} needs a name, as in KEY=VALUE"
            )
    if missing := [name for name, each in named.items() if each.required and name not in values]:
        raise DataError(f"give {' and '.join(missing)}")
    return values


def parse_call(text: str, cls: type[Any], **supplied: Any) -> Call[Any]:
    """The call of `cls` with the arguments after the colon, beside those `supplied`."""
    offered = {name: each for name, each in describe(cls).arguments.items() if name not in supplied}
    try:
        return Call(cls, supplied | _arguments(items_of(text.partition(":")[2]), offered))
    except DataError as error:
        names = ", ".join(name for name, each in offered.items() if not each.variadic)
        raise DataError(f"in {text!r}, {error}; {cls.__name__} takes {names or 'no options'}") from None


def parse_instance(text: str, known: Registry) -> Any:
    return parse_call(text, find_class(text, known)).make()
