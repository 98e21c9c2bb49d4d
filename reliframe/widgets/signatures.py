"""Builds any class's controls from the description of its constructor."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar

from numpy.typing import ArrayLike

from reliframe.core.description import Argument, Call, Parameter, UnknownCall, describe
from reliframe.errors import DataError
from reliframe.specification.parsing import parse
from reliframe.specification.script import Script, inherited_options, options_call
from reliframe.widgets.forms import Form
from reliframe.widgets.words import option_in_words

Made = TypeVar("Made")
_SHARES = re.compile(r"p|.*(probability|share|fraction|chance)")
_TIMES = re.compile(r"t|(.*_)?(end|time|period|duration|horizon|age|interval|hours|days|stop|limit|length)")
_COUNTS = re.compile(r"n|(.*_)?(units|groups|size|count|items)")
_THOUSANDS = re.compile(r"(?<![\w.,])(\d{1,2}),(\d{3})(?!\d|,\d)")


def _first_value(argument: Argument, time: float) -> Any:
    """For an argument with no default, a value of the size that its name and type suggest."""
    name, kind = argument.name, argument.type
    if argument.choices:
        return argument.choices[0]
    if kind is bool:
        return False
    if kind is int or (kind is not float and _COUNTS.fullmatch(name)):
        return 20 if _COUNTS.fullmatch(name) and name != "group_size" else 3
    if _TIMES.fullmatch(name) and kind is not str:
        return [time] if argument.annotation == ArrayLike else time
    if _SHARES.fullmatch(name):
        return 0.1
    return 1.0 if kind is float else None


def _start(argument: Argument, guess: Any, time: float) -> Any:
    if argument.required:
        return _first_value(argument, time) if guess is None else guess
    # An optional list, such as a plan's removals, starts empty.
    return guess if argument.default is None and not isinstance(guess, list) else argument.default


def _typed(text: str, argument: Argument, words: bool) -> Any:
    if not words and (found := _THOUSANDS.search(text)):
        first, rest = found.groups()
        raise DataError(
            f"Is {found[0]} one number or two? Write {first}{rest}, or put a space after the comma."
        )
    if text:
        return parse(text, argument.name, words=words)
    if argument.required:
        raise DataError(f"give a value for {argument.name}")
    return argument.default


def _ask(form: Form, label: str, argument: Argument, start: Any, sliders: bool) -> Any:
    """The control's value or, for a text box, a function that parses it and may raise."""
    name = argument.name
    if argument.choices and (start is None or start in argument.choices):
        options = {str(each): each for each in (*argument.choices, start)}
        return options[form.choice(label, options, str(start), words=option_in_words)]
    if isinstance(start, bool):
        return form.flag(label, start)
    if isinstance(start, int | float) and math.isfinite(start):
        # An unannotated `period=12` may as well be 12.5.
        whole = isinstance(start, int) and argument.type is not float and not _TIMES.fullmatch(name)
        if not sliders:
            return form.box(label, start if whole else float(start))
        if whole:
            return form.number(label, start, min(start, 1), whole=True)
        high = 1 if _SHARES.fullmatch(name) and 0 <= start <= 1 else math.inf
        return form.number(label, start, 0 if start >= 0 else -math.inf, high)
    try:
        text = "" if start is None else Script().written(start)
        if text and parse(text, name) != start and not hasattr(start, "__len__"):
            raise UnknownCall
    except (UnknownCall, DataError):
        # Such as a function: it cannot be typed, so it stays as it is.
        return lambda: start
    if isinstance(start, str) and parse(start, name, words=True) == start:
        text = start
    typed = form.text(label, text, "required" if argument.required else "optional")
    return partial(_typed, typed, argument, words=argument.type is str or isinstance(start, str))


def ask_for(
    form: Form,
    cls: type[Made],
    *,
    given: Mapping[str, Any] = {},
    guesses: Mapping[str, Any] = {},
    fixed: Mapping[str, Any] = {},
    time: float = 1.0,
    sliders: bool = False,
    shared: bool = False,
    owner: str | None = None,
    labels: Mapping[str, str] = {},
    keywords: Mapping[str, str] = {},
) -> Made:
    """An instance of `cls`, from a control for each argument that is not `fixed`.

    A control starts at the `given` value, or else the default, or else one of the `guesses`. Its label is
    "owner: name", or one of the `labels`, or the argument's name.
    With `shared`, classes that start an argument alike use one control for it.
    If its `**options` take text, as formulas are, each of the `keywords` has a box, which starts with that text.
    """
    given = {**inherited_options(cls), **given}
    arguments = {name: each for name, each in describe(cls).arguments.items() if not each.variadic}
    answers = {}
    for name, each in arguments.items():
        if name not in fixed:
            start = given[name] if name in given else _start(each, guesses.get(name), time)
            label = f"{owner}: {name}" if owner else labels.get(name, name)
            with form.within(repr(start) if shared else cls):
                answers[name] = _ask(form, label, each, start, sliders)
    rest = next(
        (each for each in describe(cls).arguments.values() if each.kind is Parameter.VAR_KEYWORD), None
    )
    if rest is not None and str in rest.types:
        with form.within(cls):
            texts = {
                name: form.text(f"{owner}: {name}", start, "optional") for name, start in keywords.items()
            }
        answers[rest.name] = {name: text for name, text in texts.items() if text}
    # Parsed only now, so that a mistake in one box does not take the later boxes away.
    values = {name: each() if callable(each) else each for name, each in answers.items()}
    return Call(cls, values | {name: each for name, each in fixed.items() if name in arguments}).make()


def editable(made: Any) -> Mapping[str, Any] | None:
    """The arguments from which `ask_for` would rebuild this object, if it can."""
    with suppress(UnknownCall):
        call, described = options_call(made), describe(type(made)).arguments
        if not any(value for name, value in call.arguments.items() if described[name].variadic):
            return call.arguments
    return None
